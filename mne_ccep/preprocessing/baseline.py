"""The median baseline."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.sites import add_history
from ..io.trials import check_epochs
from ..utils import time_slice, verbose
from .inplace import index_of, writable_data

BASELINE = (-0.5, -0.05)


def median(values: np.ndarray) -> np.ndarray:
    """Get the median over the last axis, several times faster than numpy.median."""
    n = values.shape[-1]
    # NumPy vectorises a partition at one place, but not at the two or three of median.
    parted = np.partition(values, n // 2, axis=-1)
    middle = parted[..., n // 2]
    if n % 2 == 0:
        middle = (parted[..., : n // 2].max(axis=-1) + middle) / 2
    return np.where(np.isnan(parted[..., n // 2 :].max(axis=-1)), np.nan, middle)


def baseline_slice(
    times: np.ndarray, baseline: Sequence[float | None] | None
) -> slice | None:
    """Find as much of a baseline as the epoch holds."""
    if baseline is None:
        return None
    return time_slice(times, baseline, "baseline", clip=True)


def baseline_level(data: np.ndarray, samples: slice | None) -> np.ndarray:
    """Get what to subtract from each trace, with a last axis of length one."""
    if samples is None:
        return np.zeros((*data.shape[:-1], 1))
    return median(data[..., samples])[..., None]


@verbose
def apply_baseline(
    epochs: mne.BaseEpochs,
    baseline: Sequence[float | None] | None = BASELINE,
    *,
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
    %(picks_all)s
    %(verbose)s

    Returns
    -------
    %(epochs_changed)s
    """
    check_epochs(epochs)
    samples = baseline_slice(epochs.times, baseline)
    channels = index_of(pick_channels(epochs.info, picks, bads=True))
    if samples is not None:
        for trial in writable_data(epochs):
            level = baseline_level(trial[channels], samples)
            trial[channels] -= np.where(np.isfinite(level), level, 0)
        add_history(epochs, "apply_baseline", baseline=epochs.times[samples][[0, -1]])
    return epochs
