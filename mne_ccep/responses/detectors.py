"""The published rules for a response, on arrays."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..stats.extrema import find_maxima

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
    samples = np.arange(means.shape[1])
    inside = (samples >= first[:, None]) & (samples < stop)
    found = find_maxima(sign * means, np.where(inside, 0, np.inf), rule.prominence or 0)
    sample, size = found.best(-found.height).by_row(len(means))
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


def first_peaks(
    means: np.ndarray, window: slice, noise: np.ndarray, threshold: float
) -> tuple[Found, np.ndarray]:
    """Find each trace's first peak; also its run's first sample, length and area.

    A run stays beyond ``threshold`` times the noise, and must start in the window. One
    that only falls from the first sample is an artefact's tail.
    """
    n, traces = len(means), means[:, window.start :]
    signed = np.pad(np.concatenate([traces, -traces]), ((0, 0), (1, 1)))
    noise = np.tile(noise, 2)[:, None]
    level = threshold * noise
    found = find_maxima(signed, level, min(_FALL, threshold) * noise)
    below = signed < level
    below[:, [0, -1]] = True
    ends, offset = np.flatnonzero(below), found.row * signed.shape[1]
    after = np.searchsorted(ends, offset + found.sample)
    start, stop = ends[after - 1] + 1 - offset, ends[after] - offset
    rises = found.height - signed[found.row, 1] >= _RISE * noise[found.row, 0]
    counts = ((start > 1) | rises) & (start <= window.stop - window.start)
    sums = signed.cumsum(axis=1)
    area = sums[found.row, stop - 1] - sums[found.row, start - 1]
    amplitude = np.where(found.row < n, found.height, -found.height)
    each = [found.sample, amplitude, start, stop - start, area]
    values = np.full((len(each), n), np.nan)
    for at in np.flatnonzero(counts)[np.argsort(-found.sample[counts])]:
        values[:, found.row[at] % n] = [x[at] for x in each]  # the earliest comes last
    values[[0, 2]] += window.start - 1
    return Found(values[0], values[1], np.abs(values[1])), values[2:]
