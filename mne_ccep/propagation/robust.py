"""A test for a wave whose units are shafts and patches, not channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from .layout import MIN_UNITS, Layout, groupings, pieces
from .regression import (
    EQUAL_LATENCIES,
    SAME_DISTANCE,
    Line,
    fit_line,
    fit_wave,
    invert_slope,
)

_N_CANDIDATES = 1000  # slopes that are tried for the interval


def pair_slopes(
    x: np.ndarray, y: np.ndarray, within: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sort the slopes of all pairs, or of those ``within`` a group; give their ends."""
    i, j = np.triu_indices(len(x), 1)
    usable = np.abs(x[i] - x[j]) > SAME_DISTANCE
    if within is not None:
        usable &= within[i] == within[j]
    i, j = i[usable], j[usable]
    slopes = (y[i] - y[j]) / (x[i] - x[j])
    order = np.argsort(slopes)
    return slopes[order], i[order], j[order]


def weighted_median(ordered: np.ndarray, weights: np.ndarray) -> float:
    """Get the median of sorted values; between two, their mean."""
    total = np.cumsum(weights)
    halves = total[-1] * (0.5 + np.array([-1e-9, 1e-9]))
    return ordered[np.searchsorted(total, halves)].mean()


def concordance(
    ordered: np.ndarray, weights: np.ndarray, candidates: np.ndarray
) -> np.ndarray:
    """Get the share of weight on slopes above each candidate, less that below it."""
    total = np.r_[0, np.cumsum(weights)]
    below, upto = (np.searchsorted(ordered, candidates, x) for x in ("left", "right"))
    return 1 - (total[below] + total[upto]) / total[-1]


def least_squares_slopes(x: np.ndarray, y: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Get the slope of each subset in ``kept``, shape (n_subsets, n_points)."""
    dx = kept * (x - (kept @ x / kept.sum(axis=1))[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        return dx @ y / np.vecdot(dx, dx)


def jackknife_errors(values: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """Get a standard error for each grouping, along the last axis.

    That axis has the value of all points first, then that without each unit of each
    grouping, whose numbers of units are ``sizes``.
    """
    n, squares = np.array(sizes), (values[..., 1:] - values[..., :1]) ** 2
    return np.sqrt(np.add.reduceat(squares, np.cumsum(n) - n, -1) * (n - 1) / n)


def _subsets(layout: Layout) -> tuple[np.ndarray, list[int], np.ndarray | None]:
    """Leave out each unit in turn; also say within which groups pairs must lie."""
    if len(np.unique(layout.line)) >= MIN_UNITS:
        units, within = groupings(layout), None
    else:
        # Too few shafts to compare, so only the slope along each is evidence.
        units, within = [pieces(layout)], layout.line
    left_out = [x != np.unique(x)[:, None] for x in units]
    kept = np.vstack([np.ones(len(layout.line), bool), *left_out])
    return kept, list(map(len, left_out)), within


def fit_robust_wave(
    latency: np.ndarray, distance: np.ndarray, layout: Layout, **settings: Any
) -> dict[str, Any]:
    """Fit as :func:`fit_wave`, with a median slope and errors from whole units."""
    fit = fit_wave(latency, distance, **settings)
    if fit["reason"]:
        return fit
    kept, sizes, within = _subsets(layout)
    slopes, i, j = pair_slopes(distance, latency, within)
    paired, weights = kept[:, i] & kept[:, j], np.abs(distance[i] - distance[j])
    if not paired.any(axis=1).all():
        return {"reason": f"fewer than {MIN_UNITS} shafts, with too few channels each"}
    slope = weighted_median(slopes, weights)
    delay = slope * np.ptp(distance)
    if max(abs(delay), latency.std()) < settings["min_delay"]:
        return {"reason": EQUAL_LATENCIES}

    # Zero is tried for the test, and the others for the interval.
    tried = np.r_[0, slopes[:: -(-len(slopes) // _N_CANDIDATES)], slopes[-1]]
    tau = np.transpose([concordance(slopes, weights * own, tried) for own in paired])
    errors, df = jackknife_errors(tau, sizes), np.array(sizes) - 1
    critical = special.stdtrit(df, 1 - settings["alpha"] / 2)
    refused = tried[np.abs(tau[:, 0]) > (critical * errors).max(axis=1)]
    low = refused[refused < slope].max(initial=-np.inf)
    high = refused[refused > slope].min(initial=np.inf)
    p_units = 2 * special.stdtr(df, -abs(tau[0, 0]) / (errors[0] + 1e-100)).max()
    # A few channels can fall into order by chance, and the jackknife sees no error.
    p_channels = fit_line(distance, stats.rankdata(latency), settings["alpha"]).p_value
    p_value = max(p_units, p_channels, 1 / special.factorial(min(len(latency), 100)))

    intercept = np.median(latency - slope * distance)
    corrected = invert_slope(Line(slope, intercept, low, high, tau[0, 0], p_value))
    speeds = least_squares_slopes(latency, distance, kept)
    margin = np.max(critical * jackknife_errors(speeds, sizes))
    return fit | {
        "n_units": min(sizes),
        "velocity_low": fit["velocity"] - margin,
        "velocity_high": fit["velocity"] + margin,
        "velocity_corrected": corrected[0],
        "velocity_corrected_low": corrected[1],
        "velocity_corrected_high": corrected[2],
        "intercept": intercept,
        "delay": delay,
        "p_value": p_value,
    }
