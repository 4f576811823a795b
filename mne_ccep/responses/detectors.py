"""The published rules for a response, on arrays."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import find_peaks

_FALL = 4.0  # times the noise by which a first peak stands out; less is a ripple
_RISE = 2.0  # the same, above the start of a run that began before the window


@dataclass(frozen=True)
class Rule:
    """The values of one detector, in seconds and volts; ``None`` where it has none."""

    tmin: float
    tmax: float
    baseline: tuple[float, float] | None
    noise_window: tuple[float, float]
    threshold: float
    min_noise: float = 0.0
    prominence: float | None = None
    min_amplitude: float | None = None
    max_amplitude: float | None = None
    min_duration: float | None = None

    def passes(self, z_score: Any, amplitude: Any) -> Any:
        """Say which candidates are responses."""
        return (
            (z_score >= self.threshold)
            & (abs(amplitude) > (self.min_amplitude or 0))
            & (abs(amplitude) <= (self.max_amplitude or np.inf))
        )


def default_rules(sfreq: float) -> dict[str, Rule]:
    """Get each detector's published values."""
    before = (-0.5, -0.02)
    n1 = Rule(
        0.009,
        0.09,
        before,
        (-1.0, -0.1),
        threshold=3.4,
        min_noise=50e-6,
        prominence=20e-6 * sfreq / 2048,
        max_amplitude=3000e-6,
    )
    return {
        "early": Rule(0.015, 0.05, before, before, 3.4, 10e-6, prominence=20e-6),
        "n1": n1,
        "n2": replace(n1, tmin=0.05, tmax=0.3),
        "sustained": Rule(
            0.005,
            0.1,
            before,
            (-0.1, -0.005),
            threshold=3.0,
            min_amplitude=30e-6,
            min_duration=0.015,
        ),
        "zscore": Rule(0.01, 1.0, before, (-1.0, -0.005), threshold=6.0),
        "rms": Rule(0.01, 0.3, before, before, threshold=3.0),
        "first_peak": Rule(0.01, 0.2, before, before, threshold=5.0),
    }


class Found(NamedTuple):
    """A detector's candidate on each channel; NaN where there is none."""

    sample: np.ndarray
    amplitude: np.ndarray
    #: What is compared with the threshold times the noise.
    size: np.ndarray


def largest_peak(
    means: np.ndarray, sign: int, first: np.ndarray, stop: int, rule: Rule
) -> Found:
    """Find each trace's largest prominent peak of one sign in ``first:stop``."""
    sample, size = np.full((2, len(means)), np.nan)
    for row, trace in enumerate(sign * means):
        peaks = find_peaks(trace, height=0, prominence=rule.prominence)[0]
        peaks = peaks[(peaks >= first[row]) & (peaks < stop)]
        if len(peaks):
            sample[row], size[row] = peaks[trace[peaks].argmax()], trace[peaks].max()
    return Found(sample, sign * size, size)


def earlier_peak(positive: Found, negative: Found, needed: np.ndarray) -> Found:
    """Choose the earlier peak if both are large enough, and otherwise the larger."""
    both = (positive.size >= needed) & (negative.size >= needed)
    larger = (positive.size > negative.size) | np.isnan(negative.size)
    first = np.where(both, positive.sample < negative.sample, larger)
    return Found(*np.where(first, positive, negative))


def largest_deflection(means: np.ndarray, window: slice) -> Found:
    """Find each trace's largest absolute value (Crocker et al., 2021)."""
    sample = window.start + np.abs(means[:, window]).argmax(axis=1)
    amplitude = means[np.arange(len(means)), sample]
    return Found(sample, amplitude, np.abs(amplitude))


def departures(trials: np.ndarray) -> np.ndarray:
    """Take from trials (second-to-last axis) what they share, keeping their noise."""
    n = trials.shape[-2]
    return (trials - trials.mean(axis=-2, keepdims=True)) * np.sqrt(n / (n - 1))


def root_mean_square(traces: np.ndarray) -> np.ndarray:
    """Get the RMS over the last axis."""
    return np.sqrt(np.mean(traces**2, axis=-1))


def sustained_level(rectified: np.ndarray, n_samples: int) -> np.ndarray:
    """Get the highest level that each trace keeps for some consecutive samples."""
    runs = np.lib.stride_tricks.sliding_window_view(rectified, n_samples, axis=-1)
    return runs.min(axis=-1).max(axis=-1)


def first_run(
    trace: np.ndarray, noise: float, threshold: float, n_onsets: int
) -> tuple[int, slice] | None:
    """Find the first peak beyond ``threshold`` times the noise, and the run around it.

    The run must start within ``n_onsets`` samples. One that only falls from the first
    sample is an artefact's tail.
    """
    level, found = threshold * noise, []
    for signed in (trace, -trace):
        if signed[:n_onsets].max() < level:
            continue
        padded = np.concatenate([[0.0], signed, [0.0]])
        below = np.r_[-1, np.flatnonzero(signed < level), len(signed)]
        prominence = min(_FALL, threshold) * noise
        for peak in find_peaks(padded, level, prominence=prominence)[0] - 1:
            after = np.searchsorted(below, peak)
            run = slice(below[after - 1] + 1, below[after])
            rises = run.start > 0 or signed[peak] - signed[0] >= _RISE * noise
            if rises and run.start < n_onsets:
                found.append((peak, run))
                break
    return min(found, default=None)


def first_peaks(
    means: np.ndarray, window: slice, noise: np.ndarray, threshold: float
) -> tuple[Found, np.ndarray]:
    """Find each trace's first peak; also its run's first sample, length and area."""
    sample, amplitude, *run = values = np.full((5, len(means)), np.nan)
    for channel, trace in enumerate(means[:, window.start :]):
        found = first_run(trace, noise[channel], threshold, window.stop - window.start)
        if found:
            peak, own = found
            first, area = window.start + own.start, abs(trace[own].sum())
            length = own.stop - own.start
            values[:, channel] = window.start + peak, trace[peak], first, length, area
    return Found(sample, amplitude, np.abs(amplitude)), np.array(run)
