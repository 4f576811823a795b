"""Trials at a few hundred hertz, which hold a response's shape at little cost."""

import numpy as np

from ..preprocessing.baseline import baseline_level
from ..trials.arrays import SiteTrials

_EARLIEST = 0.015  # s; earlier samples weigh as much as this one


def run_length(sfreq: float, rate: float) -> int:
    """Count the samples whose mean becomes one, for about ``rate`` hertz or more."""
    return max(1, int(sfreq / rate))


def run_means(values: np.ndarray, length: int) -> np.ndarray:
    """Average consecutive runs along the last axis, without an incomplete last one."""
    n_runs = values.shape[-1] // length
    runs = values[..., : n_runs * length].reshape(*values.shape[:-1], n_runs, length)
    return runs @ np.full(length, 1 / length)


def coarse_trials(
    site: SiteTrials, window: slice, before: slice | None, length: int
) -> np.ndarray:
    """Get (channels, trials, times) less their baselines, with 0 for bad trials."""
    with np.errstate(invalid="ignore", over="ignore"):
        data = run_means(site.data[..., window], length)
        if before is not None:
            n = min(length, before.stop - before.start)
            data -= baseline_level(run_means(site.data[..., before], n), slice(None))
    data[~site.good] = 0
    return np.ascontiguousarray(data.swapaxes(0, 1))


def time_weights(times: np.ndarray) -> np.ndarray:
    """Weigh each doubling of the time from the pulse alike.

    Responses slow down as they age. With equal weights, the long late part of a window,
    which is mostly background, would drown the early peaks.
    """
    return 1 / np.maximum(times, _EARLIEST)
