"""The response windows of several sites at once, for analyses that compare sites."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..preprocessing.baseline import baseline_level, baseline_slice
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.caveats import DECAY, has_caveat
from ..trials.model import Trials
from ..trials.screening import FLAT
from ..utils import time_slice
from .connections import used_span


def mostly_decay(trials: Trials, site: SiteTrials) -> np.ndarray:
    """Say which of a site's channels have the caveat of an artefact's decay."""
    removed = trials.removed_from(trials.site(site.name))
    index = {name: at for at, name in enumerate(trials.info["ch_names"])}
    caveats = [removed[index[name]].get("caveat", "") for name in site.ch_names]
    return has_caveat(np.array(caveats, dtype=object), DECAY)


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
    interval = min(trials.site(x).interval for x in sites or trials.sites)
    span = used_span(times, window, baseline_slice(times, baseline, interval))
    read = []
    for site in iter_trials(trials, picks, span, sites=sites):
        window = time_slice(site.times, (tmin, tmax))
        with np.errstate(invalid="ignore"):  # infinite trials are not good ones
            before = baseline_slice(site.times, baseline, interval)
            data = site.data[..., window] - baseline_level(site.data, before)
        problems = np.where(site.good & ~data.any(axis=-1), FLAT, site.problems)
        read.append(
            replace(site, data=data, times=site.times[window], problems=problems)
        )
    return read
