"""The median baseline."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..trials.intervals import MARGIN, is_fast, late_baseline
from ..trials.metadata import check_epochs, record_step
from ..utils import time_slice, verbose
from .inplace import index_of, load_trials

BASELINE = (-0.5, -0.05)
_RUN = 256  # values that NumPy sorts in registers


def median(values: np.ndarray) -> np.ndarray:
    """Get what numpy.median gives over the last axis, in less time.

    NumPy sorts short rows quickly, whereas its partition of long ones is slow on some
    processors (AMD Zen 4). So a long row is dealt into short runs, whose middles hold
    its median unless the row repeats in step with the dealing.
    """
    *shape, n = values.shape
    if n <= _RUN:
        ordered = np.sort(values)
        middle = (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2
        return np.where(np.isnan(ordered[..., -1]), np.nan, middle)
    n_runs = -(-n // _RUN)
    length = n // n_runs
    dealt, rest = np.split(values, [n_runs * length], axis=-1)
    runs = dealt.reshape(*shape, length, n_runs).swapaxes(-1, -2).copy()
    runs.sort()
    cut = int(length / 2 - 1.5 * length**0.5)  # 3 SD of the median's rank in a run
    kept = runs[..., cut:-cut]
    middle = median(np.concatenate([kept.reshape(*shape, -1), rest], axis=-1))
    low, high = kept[..., 0].max(axis=-1), kept[..., -1].min(axis=-1)
    sure = (low <= middle) & (middle <= high) & ~np.isnan(runs[..., -1]).any(axis=-1)
    if not sure.all():
        middle[~sure] = np.median(values[~sure], axis=-1)
    return middle


def is_default(baseline: Any) -> bool:
    """Say whether a baseline is the default one, which may follow the pulses."""
    return np.array_equal(baseline, BASELINE)


def baseline_slice(
    times: np.ndarray, baseline: Sequence[float | None] | None, interval: float = np.inf
) -> slice | None:
    """Find as much of a baseline as the epoch holds; the default follows the pulses."""
    if baseline is None:
        return None
    if is_default(baseline):
        baseline = late_baseline(BASELINE, interval)
    return time_slice(times, baseline, "baseline", clip=True)


def level_samples(times: np.ndarray, interval: float) -> slice | None:
    """Find the samples from which a step takes each trace's level, if there are any."""
    start, end = late_baseline(BASELINE, interval)
    if np.searchsorted(times, end) < 2:
        end = -MARGIN
    first, stop = np.searchsorted(times, [start, end]).tolist()
    return slice(first, stop) if stop > first else None


def baseline_level(data: np.ndarray, samples: slice | None) -> np.ndarray:
    """Get what to subtract from each trace, with a last axis of length one."""
    if samples is None:
        return np.zeros((*data.shape[:-1], 1))
    return median(data[..., samples])[..., None]


def drift_line(trace: np.ndarray, samples: slice, shift: int) -> np.ndarray | float:
    """Draw a line through the baseline and the one ``shift`` samples later.

    It is 0 at the first, and 0 throughout if the trace ends before the second.
    """
    later = slice(samples.start + shift, samples.stop + shift)
    if later.stop > trace.shape[-1]:
        return 0.0
    rise = baseline_level(trace, later) - baseline_level(trace, samples)
    since = np.arange(trace.shape[-1]) - (samples.start + samples.stop - 1) / 2
    return np.where(np.isfinite(rise), rise, 0) * since / shift


@verbose
def apply_baseline(
    epochs: mne.BaseEpochs,
    baseline: Sequence[float | None] | None = BASELINE,
    *,
    detrend: bool = False,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Subtract the median before the pulse from each trial, in place.

    Unlike the mean, which :meth:`mne.Epochs.apply_baseline` takes, the median is
    hardly moved by an epileptic spike.

    Parameters
    ----------
    %(epochs)s
    %(baseline)s
    detrend : bool
        At 1 Hz or faster, subtract the line from the default baseline to that of the
        next pulse. A train is then so short that drift slopes all its trials alike,
        which passes for a response.
    %(picks_all)s
    %(verbose_returns_epochs)s
    """
    check_epochs(epochs)
    samples = baseline_slice(epochs.times, baseline)
    channels = index_of(pick_channels(epochs.info, picks, bads=True))
    if samples is not None:
        trials, data = load_trials(epochs)
        for site in trials.sites.values():
            own = baseline_slice(epochs.times, baseline, site.interval)
            sloped = detrend and is_default(baseline) and is_fast(site.interval)
            for row in site.rows:
                trace = data[row, channels]
                level = baseline_level(trace, own)
                level[~np.isfinite(level)] = 0
                if sloped and own is not None:
                    gap = trials.next_pulse[row]
                    gap = gap if is_fast(gap) else site.interval
                    level = level + drift_line(trace, own, round(gap * trials.sfreq))
                data[row, channels] = trace - level
        record_step(trials, "apply_baseline", baseline=epochs.times[samples][[0, -1]])
    return epochs
