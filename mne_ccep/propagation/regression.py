"""The mathematics of traveling waves: maximal descent, and its regression."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

_BATCH = 2**18  # shuffled values held at once


def maximal_descent(
    traces: np.ndarray, times: np.ndarray, smoothing: float = 0.0
) -> np.ndarray:
    """Find when traces, shape (..., n_times), fall fastest, to a fraction of a sample.

    The slope is first smoothed by a Gaussian of SD ``smoothing`` seconds. The time is
    NaN if a trace never falls, or falls fastest at either end: the true descent is
    then outside ``times``.
    """
    step = times[1] - times[0]
    slope = np.diff(traces, axis=-1)
    if smoothing:
        slope = ndimage.gaussian_filter1d(slope, smoothing / step, mode="nearest")
    steepest = slope.argmin(axis=-1)
    last = slope.shape[-1] - 1
    around = np.clip(steepest[..., None] + [-1, 0, 1], 0, last)
    before, at, after = np.moveaxis(np.take_along_axis(slope, around, -1), -1, 0)
    inside = (steepest > 0) & (steepest < last) & (at < 0)
    # The vertex of the parabola through the three slopes.
    shift = (before - after) / np.where(inside, 2 * (before - 2 * at + after), np.nan)
    return times[0] + (steepest + 0.5 + shift) * step


class Line(NamedTuple):
    """A least-squares line."""

    slope: float
    intercept: float
    low: float  # the confidence interval of the slope
    high: float
    r: float
    p_value: float  # two-sided


def fit_line(x: np.ndarray, y: np.ndarray, alpha: float) -> Line:
    """Regress ``y`` on ``x``, with an interval of level ``1 - alpha``."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = (dx @ dy) / (dx @ dx)
    r = float(np.clip(slope * np.sqrt((dx @ dx) / (dy @ dy)), -1, 1))
    df = len(x) - 2
    error = np.sqrt((1 - r**2) * (dy @ dy) / (dx @ dx) / df)
    margin = special.stdtrit(df, 1 - alpha / 2) * error
    p_value = special.betainc(df / 2, 0.5, 1 - r**2)
    intercept = y.mean() - slope * x.mean()
    return Line(slope, intercept, slope - margin, slope + margin, r, p_value)


def invert_slope(line: Line) -> tuple[float, float, float]:
    """Turn a slowness into a velocity, and its interval on the same side of zero."""
    sign = -1.0 if line.slope < 0 else 1.0
    fastest, slowest = sorted([sign * line.low, sign * line.high])
    with np.errstate(divide="ignore"):
        velocity, *ends = sign / np.array([abs(line.slope), slowest, max(0.0, fastest)])
    return velocity, min(ends), max(ends)


def shuffled_r_squared(
    latency: np.ndarray,
    distance: np.ndarray,
    n_permutations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Get the R² of latency and distance for each shuffle of the distances."""
    x, y = ((v - v.mean()) / np.linalg.norm(v - v.mean()) for v in (latency, distance))
    null = np.empty(n_permutations)
    for part in np.array_split(null, -(-n_permutations * len(y) // _BATCH)):
        part[:] = rng.permuted(np.broadcast_to(y, (len(part), len(y))), axis=1) @ x
    return null**2


def permutation_p_value(observed: float, null: np.ndarray) -> float:
    """Get the share of shuffles, the data included, that do as well as the data."""
    return (1 + np.sum(null >= observed - 1e-12)) / (1 + len(null))
