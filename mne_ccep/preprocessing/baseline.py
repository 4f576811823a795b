"""The median baseline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.mne_private import own_array
from ..stats.medians import median
from ..trials.arrays import index_of
from ..trials.intervals import MARGIN, is_fast, late_baseline
from ..trials.metadata import add_step, check_epochs, store
from ..trials.model import Derived, Site, Trials
from ..utils import time_slice, verbose
from .inplace import load_trials

BASELINE = (-0.5, -0.05)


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
    tiny = 1e-3 * (times[1] - times[0])
    start, end = start - tiny, end + tiny
    if np.searchsorted(times, end) < 2:
        end = -MARGIN
    first, stop = np.searchsorted(times, [start, end]).tolist()
    return slice(first, stop) if stop > first else None


def baseline_level(data: np.ndarray, samples: slice | None) -> np.ndarray:
    """Get what to subtract from each trace, with a last axis of length one."""
    if samples is None:
        return np.zeros((*data.shape[:-1], 1))
    return median(data[..., samples])[..., None]


def shared_slope(trials: Trials, site: Site, channels: Any, samples: slice) -> Any:
    """Get each channel's mean rise per second, from a baseline to the next pulse's.

    A slope for each trial would tie it to its neighbours, which share those baselines.
    """
    room = len(trials.times) - samples.stop
    shifts = np.round(trials.next_pulse[site.rows] * trials.sfreq)
    shifts[~(shifts <= room)] = round(site.interval * trials.sfreq)
    if len(shifts) < 3 or shifts.max() > room:
        return 0.0
    data, slopes = trials.epochs.get_data(copy=False), []
    for row, shift in zip(site.rows, shifts.astype(int), strict=True):
        trace = data[row, channels]
        with np.errstate(invalid="ignore"):
            rise = median(trace[:, shift:][:, samples]) - median(trace[:, samples])
        slopes.append(rise * trials.sfreq / shift)
    each = np.nan_to_num(np.transpose(slopes), posinf=0, neginf=0)
    distance = np.abs(each - median(each)[:, None])
    return each.mean(axis=1, where=distance <= 6 * median(distance)[:, None])[:, None]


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
        At 1 Hz or faster, first subtract the mean slope from one default baseline to
        the next. A train is then so short that drift slopes all its trials alike,
        which passes for a response.
    %(picks_all)s
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = epochs.ccep.apply_baseline((-0.2, -0.01))
    """
    check_epochs(epochs)
    if baseline is None:
        return epochs
    return store(level_trials(load_trials(epochs), baseline, detrend, picks)).epochs


def level_trials(
    trials: Trials, baseline: Sequence[float | None], detrend: bool, picks: Any
) -> Trials:
    """Do :func:`apply_baseline` to loaded trials."""
    epochs, data = trials.epochs, own_array(trials.epochs)
    samples = baseline_slice(epochs.times, baseline)
    channels = index_of(pick_channels(epochs.info, picks, bads=True))
    known, levelled = trials.derived.levels, True
    for site in trials.sites.values():
        own = baseline_slice(epochs.times, baseline, site.interval)
        usual = own == level_samples(epochs.times, site.interval)
        levelled &= usual
        slope = 0.0
        if detrend and own and is_default(baseline) and is_fast(site.interval):
            slope = shared_slope(trials, site, channels, own) * trials.times
        sloped = np.any(slope)
        for row in site.rows:
            if sloped:
                data[row, channels] -= slope
            if known is not None and usual and not sloped:
                level = known[row, channels, None]
            else:
                level = baseline_level(data[row, channels], own)
            data[row, channels] -= np.where(np.isfinite(level), level, 0)
    trials = add_step(trials, "apply_baseline", baseline=epochs.times[samples][[0, -1]])
    return replace(trials, derived=Derived(levelled=levelled))
