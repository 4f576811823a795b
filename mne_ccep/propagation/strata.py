"""Two-sample tests that compare sites only within their subject."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..stats.resampling import permutation_p_value, shuffle_within

_MOST_ENUMERATED = 13  # subjects


class Outcome(NamedTuple):
    """A test's result, with the names that SciPy gives them."""

    statistic: float
    pvalue: float


def mantel_haenszel(
    group: np.ndarray, event: np.ndarray, subject: np.ndarray
) -> Outcome | None:
    """Test two flags for association by χ², with a 2 × 2 table for each subject.

    Gives ``None`` if no subject has both values of both flags.
    """
    n, a, b, both = (
        np.bincount(subject, x)
        for x in (np.ones(len(group)), group, event, group & event)
    )
    variance = np.sum(a * (n - a) * b * (n - b) / (n**2 * np.maximum(n - 1, 1)))
    if not variance:
        return None
    excess = max(abs(np.sum(both - a * b / n)) - 0.5, 0)  # Yates's correction
    return Outcome(excess**2 / variance, special.chdtrc(1, excess**2 / variance))


def signed_rank(change: np.ndarray) -> Outcome:
    """Do Wilcoxon's test; with few subjects exactly, as SciPy is slow with ties."""
    if len(change) > _MOST_ENUMERATED:
        return Outcome(*stats.wilcoxon(change))
    change = change[change != 0]
    ranks, sums = stats.rankdata(np.abs(change)), np.zeros(1)
    for rank in ranks:
        sums = np.r_[sums, sums + rank]
    smaller = min(ranks[change > 0].sum(), ranks[change < 0].sum())
    return Outcome(smaller, min(1.0, 2 * float(np.mean(sums <= smaller))))


def kolmogorov_smirnov(a: np.ndarray, b: np.ndarray) -> float:
    """Get D from two samples' running counts at each distinct value."""
    return np.abs(a / a[-1] - b / b[-1]).max()


def anderson_darling(a: np.ndarray, b: np.ndarray) -> float:
    """Get A² from the same (Scholz and Stephens, 1987, equation 6)."""
    n, below = a[-1] + b[-1], (a + b).astype(float)
    terms = np.diff(below, prepend=0) * (n * a - below * a[-1]) ** 2
    return np.sum(terms[:-1] / (below * (n - below))[:-1]) / (a[-1] * b[-1])


STATISTICS = {"ks": kolmogorov_smirnov, "anderson": anderson_darling}


def permutation_distance(
    values: np.ndarray,
    first: np.ndarray,
    unit: np.ndarray,
    statistic: str,
    *,
    paired: bool,
    n_permutations: int,
    rng: np.random.Generator,
) -> Outcome:
    """Test how far the distribution of ``values[first]`` is from the others.

    If ``paired``, each unit exchanges its two samples as wholes, or does not. Otherwise
    values are exchanged within each unit.
    """
    order = np.argsort(values)
    first, unit = first[order], unit[order]
    steps = np.diff(values[order], append=np.inf) > 0

    def distance(marks: np.ndarray) -> float:
        a, b = np.cumsum(marks), np.cumsum(~marks)
        return STATISTICS[statistic](a[steps], b[steps]) if a[-1] and b[-1] else 0.0

    def exchanged() -> np.ndarray:
        if paired:
            return first ^ (rng.random(unit.max() + 1) < 0.5)[unit]
        return shuffle_within(first, unit, rng)

    null = np.array([distance(exchanged()) for _ in range(n_permutations)])
    return Outcome(distance(first), permutation_p_value(distance(first), null))
