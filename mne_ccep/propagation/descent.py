"""Latencies that depend neither on a response's polarity nor on noise alone."""

import numpy as np
from scipy import fft, ndimage

from .regression import maximal_descent, smoothed_slope

_PEAK_WIDTH = 0.005  # s; the SD of a typical early peak
_FALL = 0.005  # s on either side of a descent
_BURST = 0.02  # s before a descent of power in which its peak lies
_SHARES = (0.25, 0.5, 1.0)  # of a delay, that are tried in aligning responses
#: Standard errors by which a descent must stand out. Noise has many tries in a window.
MIN_Z = 3.5


def peak_polarity(traces: np.ndarray, step: float) -> np.ndarray:
    """Get the sign of the sharpest peak of traces, shape (..., n_times).

    Curvature marks an early peak whatever the offset, drift or slow wave under it.
    """
    width = max(_PEAK_WIDTH / step, 0.5)
    bend = ndimage.gaussian_filter1d(np.diff(traces, 2), width)
    size = np.abs(bend)
    # An artefact's tail bends most at the edge, and has no peak.
    peaks = (size[..., 1:-1] >= size[..., :-2]) & (size[..., 1:-1] >= size[..., 2:])
    if not peaks.size:
        return -np.ones(traces.shape[:-1])
    sharpest = 1 + np.where(peaks, size[..., 1:-1], 0).argmax(axis=-1, keepdims=True)
    return np.where(np.take_along_axis(bend, sharpest, -1)[..., 0] < 0, 1.0, -1.0)


def _z_scores(values: np.ndarray) -> np.ndarray:
    """Divide the mean of (channels, trials, times) by its standard error.

    That of all times together is steady with few trials; that of each time keeps a
    spike in one trial from counting.
    """
    n_trials = values.shape[1]
    variance = values.var(axis=1, ddof=1) if n_trials > 1 else 0 * values[:, 0]
    variance = np.maximum(variance, variance.mean(axis=-1, keepdims=True))
    return values.mean(axis=1) / np.sqrt(variance / n_trials + 1e-300)


def voltage_descent(
    trials: np.ndarray, times: np.ndarray, smoothing: float, earliest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find the descent of (channels, trials, times) towards their sharpest peak.

    Also gives the fall there in standard errors, negative where the peak is positive.
    A mean that is steepest at its start or before ``earliest``, in either direction, is
    an artefact's tail and has no latency.
    """
    step, mean = times[1] - times[0], trials.mean(axis=1)
    turned = -peak_polarity(mean, step)[:, None] * mean
    latency = maximal_descent(turned, times, smoothing)
    steepest = np.abs(smoothed_slope(mean, smoothing / step)).argmax(axis=-1)
    reach = int(np.clip(round(_FALL / step), 1, len(times) // 4))
    z = _z_scores(trials[..., : -2 * reach] - trials[..., 2 * reach :])
    at = np.abs(times[reach:-reach] - np.nan_to_num(latency)[:, None]).argmin(axis=1)
    inside = (steepest > 0) & (times[steepest] >= earliest)
    return np.where(inside, latency, np.nan), z[np.arange(len(z)), at]


def power_descent(
    power: np.ndarray, times: np.ndarray, smoothing: float, earliest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find the descent of power, and the log peak before it in standard errors."""
    latency = maximal_descent(power.mean(axis=1), times, smoothing)
    level = np.log(power + 1e-300)
    level = ndimage.gaussian_filter1d(level, _PEAK_WIDTH / (times[1] - times[0]))
    z = _z_scores(level - np.median(level, axis=-1, keepdims=True))
    ahead = latency[:, None] - times
    peak = np.where((ahead >= 0) & (ahead <= _BURST), z, 0).max(axis=1, initial=0)
    return np.where(latency > earliest, latency, np.nan), peak


def alignment_gain(
    traces: np.ndarray, delays: np.ndarray, step: float, smoothing: float
) -> float:
    """Say how much more alike (channels, times) become when their delays are undone.

    Similarity is the mean squared correlation of two channels' slopes.
    Copies of one source only lose by a shift, even if noise has moved their descents.
    """
    slopes = smoothed_slope(traces, smoothing / step)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    n = slopes.shape[1]
    shifts = np.clip((delays - delays.min()) / step, 0, n)
    phases = 2j * np.pi * np.outer(shifts, fft.rfftfreq(2 * n))
    spectra, pairs = fft.rfft(slopes, 2 * n), np.triu_indices(len(slopes), 1)

    def likeness(share: float) -> float:
        aligned = fft.irfft(spectra * np.exp(share * phases))
        return np.mean((aligned @ aligned.T)[pairs] ** 2)

    # A reference mixes a part without delay into every channel.
    return max(map(likeness, _SHARES)) - likeness(0)
