"""The response windows of several sites at once, for analyses that compare sites."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..io.sites import trial_table
from ..io.trials import SiteTrials, iter_trials
from ..utils import time_slice


def read_windows(
    epochs: mne.BaseEpochs,
    picks: Any,
    sites: Sequence[str] | None,
    tmin: float,
    tmax: float,
    baseline: tuple[float | None, float | None] | None,
) -> list[SiteTrials]:
    """Read each site's trials from tmin to tmax, less their baseline medians."""
    trial_table(epochs)  # refuses what is not Epochs
    windows = [time_slice(epochs.times, (tmin, tmax))]
    if baseline is not None:
        windows.append(time_slice(epochs.times, baseline, "baseline", clip=True))
    span = epochs.times[
        [min(x.start for x in windows), max(x.stop for x in windows) - 1]
    ]
    read = []
    for site in iter_trials(epochs, picks, span, sites=sites):
        window = time_slice(site.times, (tmin, tmax))
        data = np.nan_to_num(site.data[..., window], posinf=0, neginf=0)
        if baseline is not None:
            before = site.data[..., time_slice(site.times, baseline, clip=True)]
            data -= np.median(before, axis=-1, keepdims=True)
        problems = np.where(site.good & ~data.any(axis=-1), "flat", site.problems)
        read.append(
            replace(site, data=data, times=site.times[window], problems=problems)
        )
    return read
