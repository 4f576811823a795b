"""The mathematics of traveling waves: maximal descent, and its regression."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, special

from ..stats.resampling import permutation_p_value, shuffled_correlations

SAME_DISTANCE = 1e-6  # m
_SAME_LATENCY = 1e-9  # s
EQUAL_LATENCIES = "equal latencies (volume conduction)"


def smoothed_slope(traces: np.ndarray, width: float) -> np.ndarray:
    """Smooth the differences of traces by a Gaussian of SD ``width`` samples."""
    slope = np.diff(traces, axis=-1)
    # A kernel narrower than this is one sample long.
    return ndimage.gaussian_filter1d(slope, width) if width > 1 / 8 else slope


def maximal_descent(
    traces: np.ndarray, times: np.ndarray, smoothing: float = 0.0
) -> np.ndarray:
    """Find when traces, shape (..., n_times), fall fastest, to a fraction of a sample.

    The slope is first smoothed by a Gaussian of SD ``smoothing`` seconds. The time is
    NaN if a trace never falls, or falls fastest at either end: the true descent is
    then outside ``times``.
    """
    step = times[1] - times[0]
    slope = smoothed_slope(traces, smoothing / step)
    steepest = slope.argmin(axis=-1)
    last = slope.shape[-1] - 1
    around = np.clip(steepest[..., None] + [-1, 0, 1], 0, last)
    before, at, after = np.moveaxis(np.take_along_axis(slope, around, -1), -1, 0)
    inside = (steepest > 0) & (steepest < last) & (at < 0)
    # The vertex of the parabola through the three slopes.
    shift = (before - after) / np.where(inside, 2 * (before - 2 * at + after), np.nan)
    return times[0] + (steepest + 0.5 + shift) * step


class Line(NamedTuple):
    """A fitted line."""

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


def fit_wave(
    latency: np.ndarray,
    distance: np.ndarray,
    *,
    min_channels: int,
    min_delay: float,
    n_permutations: int,
    alpha: float,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Regress one site's distances and latencies on each other, and test the fit.

    Gives the site's variables of a TravelingWaveResult, or only a ``reason``.
    """
    if len(latency) < min_channels:
        return {"reason": f"fewer than {min_channels} usable channels"}
    if np.ptp(distance) < SAME_DISTANCE:
        return {"reason": "equal distances"}
    equal = {"reason": EQUAL_LATENCIES}
    if np.ptp(latency) < _SAME_LATENCY:
        return equal
    speed = fit_line(latency, distance, alpha)
    slowness = fit_line(distance, latency, alpha)
    delay = slowness.slope * np.ptp(distance)
    if max(abs(delay), latency.std()) < min_delay:
        return equal
    null = shuffled_correlations(latency, distance, n_permutations, rng) ** 2
    p_permutation = permutation_p_value(speed.r**2, null)
    corrected, corrected_low, corrected_high = invert_slope(slowness)
    return {
        "velocity": speed.slope,
        "velocity_low": speed.low,
        "velocity_high": speed.high,
        "velocity_corrected": corrected,
        "velocity_corrected_low": corrected_low,
        "velocity_corrected_high": corrected_high,
        "intercept": slowness.intercept,
        "delay": delay,
        "r_squared": speed.r**2,
        "p_regression": speed.p_value,
        "p_permutation": p_permutation,
        "p_value": max(speed.p_value, p_permutation),
        "null_r_squared": null,
        "reason": "",
    }
