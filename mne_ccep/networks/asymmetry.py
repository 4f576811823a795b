"""Tests of whether one direction between two regions is the stronger.

Arrays end in an axis of bands, and NaN is a connection that was not measured.
"""

import numpy as np
from scipy import special

from .similarity import moments


def jackknife_variances(values: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """Get the variance of a table's mean due to its rows, and to its columns.

    Each comes with its degrees of freedom, and is NaN without two rows or columns.
    """
    parts = []
    for axis in (1, 0):
        counts = (~np.isnan(values)).sum(axis)
        measured = counts.any(axis=-1)
        sums, counts, n = (
            np.nansum(values, axis)[measured],
            counts[measured],
            measured.sum(),
        )
        variance = np.full(values.shape[-1], np.nan)
        if n > 1:
            with np.errstate(invalid="ignore", divide="ignore"):
                means = (sums.sum(axis=0) - sums) / (counts.sum(axis=0) - counts)
            variance = (n - 1) * means.var(axis=0)
        parts.append((variance, max(n - 1, 1)))
    return parts


def satterthwaite(parts: list[tuple[np.ndarray, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Add independent variances; give the standard error and its degrees of freedom."""
    total = np.sum([variance for variance, _ in parts], axis=0)
    total = np.where(total > 0, total, np.nan)
    return np.sqrt(total), 1 / np.sum(
        [(x / total) ** 2 / df for x, df in parts], axis=0
    )


def anova(n: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, ...]:
    """Get F and p of a one-way analysis of variance, from groups on the last axis."""
    total, _, spread = pool_moments(n, mean, sd)
    within = np.nansum((n - 1) * sd**2, axis=-1)
    groups = (n > 0).sum(axis=-1)
    valid = (groups > 1) & (total > groups) & (within > 0)
    df_between = np.where(valid, groups - 1, np.nan)
    df_within = np.where(valid, total - groups, np.nan)
    between = np.maximum((total - 1) * spread**2 - within, 0)
    f_value = between / df_between / (within / df_within)
    return f_value, special.fdtrc(df_between, df_within, f_value)


def pool_moments(
    n: np.ndarray, mean: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get the count, mean and SD of the groups on the last axis taken together."""
    total = n.sum(axis=-1)
    grand = np.nansum(n * mean, axis=-1) / np.where(total > 0, total, np.nan)
    squares = np.nansum((n - 1) * sd**2, axis=-1)
    squares += np.nansum(n * (mean - grand[..., None]) ** 2, axis=-1)
    return total, grand, np.sqrt(squares / np.where(total > 1, total - 1, np.nan))


def describe_directions(
    forward: np.ndarray, backward: np.ndarray, differences: np.ndarray, paired: bool
) -> np.ndarray:
    """Summarise two regions' connections by all that the tests need, (12, n_bands).

    Gives the count, mean and SD of each table, then the asymmetry, its standard error
    over contacts and the degrees of freedom. ``paired`` says that the sources of one
    direction are the targets of the other.
    """
    tables = (forward, backward, differences)
    ahead, back, net = (moments(x.reshape(-1, x.shape[-1])) for x in tables)
    if paired:
        asymmetry, parts = net[1], jackknife_variances(differences)
    else:
        asymmetry = ahead[1] - back[1]
        parts = jackknife_variances(forward) + jackknife_variances(backward)
    return np.array([*ahead, *back, *net, asymmetry, *satterthwaite(parts)])
