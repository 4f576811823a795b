"""The response windows of several sites at once, for analyses that compare sites."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..preprocessing.baseline import baseline_level, baseline_slice
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.model import Trials
from ..trials.screening import FLAT
from ..utils import time_slice
from .connections import used_span


def read_windows(
    trials: Trials,
    picks: Any,
    sites: Sequence[str] | None,
    tmin: float,
    tmax: float,
    baseline: Sequence[float | None] | None,
) -> list[SiteTrials]:
    """Read each site's trials from tmin to tmax, less their baseline medians."""
    times = trials.times
    window = time_slice(times, (tmin, tmax))
    span = used_span(times, window, baseline_slice(times, baseline))
    read = []
    for site in iter_trials(trials, picks, span, sites=sites):
        window = time_slice(site.times, (tmin, tmax))
        with np.errstate(invalid="ignore"):  # infinite trials are not good ones
            level = baseline_level(site.data, baseline_slice(site.times, baseline))
            data = site.data[..., window] - level
        problems = np.where(site.good & ~data.any(axis=-1), FLAT, site.problems)
        read.append(
            replace(site, data=data, times=site.times[window], problems=problems)
        )
    return read
