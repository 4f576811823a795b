"""How far judges agree, with intervals for judgements that come in groups."""

from itertools import combinations

import numpy as np
from scipy import stats

_UPPER = 0.975


def share_agreeing(ratings: np.ndarray) -> float:
    """Get the share of the pairs of raters that agree, averaged over the items."""
    return float(np.mean([x == y for x, y in combinations(ratings.T, 2)]))


def kappa(ratings: np.ndarray) -> float:
    """Get Cohen's kappa of (n_items, 2) ratings, or Fleiss' of more raters.

    It is NaN if all ratings are the same.
    """
    if len(np.unique(ratings)) < 2:
        return np.nan
    if ratings.shape[1] == 2:
        from sklearn.metrics import cohen_kappa_score

        return float(cohen_kappa_score(*ratings.T))
    from statsmodels.stats.inter_rater import aggregate_raters, fleiss_kappa

    return float(fleiss_kappa(aggregate_raters(ratings)[0]))


def _jackknife(values: np.ndarray, groups: np.ndarray) -> tuple[float, int]:
    """Get the variance of a mean by leaving out each group, and their number."""
    codes = np.unique(groups, return_inverse=True)[1]
    sums, sizes = np.bincount(codes, values), np.bincount(codes)
    if len(sizes) < 2:
        return np.nan, len(sizes)
    without = (sums.sum() - sums) / (sizes.sum() - sizes)
    return (len(sizes) - 1) * without.var(), len(sizes)


def share_interval(hits: np.ndarray, groups: np.ndarray) -> tuple[float, float, float]:
    """Get a share and its 95 % interval, where the items of a group may be alike.

    This is the interval of Korn and Graubard: Clopper and Pearson's, for as many
    independent items as would give the variance that is seen between the groups.
    """
    variance, n_groups = _jackknife(hits, groups)
    share, n = hits.mean() if n_groups else np.nan, len(hits)
    if n_groups < 2:
        return share, np.nan, np.nan
    n_free = min(n, share * (1 - share) / variance) if variance > 0 else n
    n_free *= (stats.t.ppf(_UPPER, n - 1) / stats.t.ppf(_UPPER, n_groups - 1)) ** 2
    yes, no = n_free * share, n_free * (1 - share)
    low = stats.beta.isf(_UPPER, yes, no + 1) if yes else 0.0
    return share, low, stats.beta.ppf(_UPPER, yes + 1, no) if no else 1.0


def mean_interval(
    values: np.ndarray, groups: np.ndarray, positive: bool = False
) -> tuple[float, float, float]:
    """Get a mean and its 95 % interval likewise; on a log scale if ``positive``."""
    variance, n_groups = _jackknife(values, groups)
    mean = values.mean() if n_groups else np.nan
    if n_groups < 2:
        return mean, np.nan, np.nan
    variance = max(variance, values.var(ddof=1) / len(values))
    reach = stats.t.ppf(_UPPER, n_groups - 1) * np.sqrt(variance)
    if positive and mean > 0:
        return mean, mean * np.exp(-reach / mean), mean * np.exp(reach / mean)
    return mean, mean - reach, mean + reach
