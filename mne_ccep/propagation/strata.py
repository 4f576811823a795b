"""Two-sample tests that compare sites only within their subject."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..stats.resampling import permutation_p_value, shuffle_within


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


def permutation_ks(
    values: np.ndarray,
    first: np.ndarray,
    unit: np.ndarray,
    *,
    paired: bool,
    n_permutations: int,
    rng: np.random.Generator,
) -> Outcome:
    """Test the Kolmogorov-Smirnov distance of ``values[first]`` from the others.

    If ``paired``, each unit exchanges its two samples as wholes, or does not. Otherwise
    values are exchanged within each unit.
    """
    order = np.argsort(values)
    first, unit = first[order], unit[order]
    steps = np.diff(values[order], append=np.inf) > 0

    def distance(marks: np.ndarray) -> float:
        a, b = np.cumsum(marks), np.cumsum(~marks)
        return np.abs(a / a[-1] - b / b[-1])[steps].max() if a[-1] and b[-1] else 0.0

    def exchanged() -> np.ndarray:
        if paired:
            return first ^ (rng.random(unit.max() + 1) < 0.5)[unit]
        return shuffle_within(first, unit, rng)

    null = np.array([distance(exchanged()) for _ in range(n_permutations)])
    return Outcome(distance(first), permutation_p_value(distance(first), null))
