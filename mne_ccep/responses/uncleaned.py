"""The trials as they were recorded, to be shown beside the cleaned ones."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..preprocessing.baseline import baseline_level, level_samples
from ..trials.arrays import iter_trials
from ..trials.model import Derived, Trials
from ..utils import list_some


def uncleaned_preview(trials: Trials, like: xr.DataArray) -> np.ndarray:
    """Take the levelled trials at the sites, channels and times of a CRP preview."""
    sites, channels, times = (
        like.indexes[dim] for dim in ("stim_site", "channel", "preview_time")
    )
    if missing := [site for site in sites if site not in trials.sites]:
        raise ValueError(
            f"The uncleaned Epochs lack the sites {list_some(missing)}. Pass a copy of "
            "the analysed Epochs, made before they were cleaned."
        )
    before = np.full(like.shape, np.nan, np.float32)
    names = [name for name in channels if name in trials.info["ch_names"]]
    if not names:
        return before
    # Faulty traces are shown too, so none needs screening.
    trials = replace(
        trials, derived=Derived(doubtful=np.zeros(trials.mask.shape, bool))
    )
    for site in iter_trials(trials, names, sites=list(sites), check_neighbours=False):
        data = site.data[: like.sizes["preview_trial"]]
        samples = np.round((times.to_numpy() - site.times[0]) * site.sfreq).astype(int)
        inside = (samples >= 0) & (samples < len(site.times))
        with np.errstate(invalid="ignore"):
            level = baseline_level(data, level_samples(site.times, site.interval))
            values = np.where(
                inside, data.take(samples, -1, mode="clip") - level, np.nan
            )
        own = before[sites.get_loc(site.name)]
        own[channels.get_indexer(site.ch_names), : len(data)] = values.swapaxes(0, 1)
    return before
