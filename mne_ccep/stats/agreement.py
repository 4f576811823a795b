"""How far raters agree beyond chance."""

from itertools import combinations

import numpy as np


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
