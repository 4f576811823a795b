"""Working site by site: any function, the averages, and their figure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..preprocessing.baseline import BASELINE, baseline_level, baseline_slice
from ..result import Result
from ..trials.arrays import iter_trials
from ..trials.averages import to_evoked
from ..trials.intervals import clear_samples
from ..trials.metadata import check_epochs, read_trials
from ..trials.model import Trials
from ..trials.workers import apply_to_sites
from ..utils import (
    check_option,
    fill_doc,
    progress,
    time_slice,
    verbose,
    warn_once,
)
from .connections import common_span, used_span

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@verbose
def map_sites(
    epochs: mne.BaseEpochs,
    function: Callable[[mne.BaseEpochs], Any],
    *,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> Any:
    """Apply a function to each site's trials, loading one site at a time.

    Parameters
    ----------
    %(epochs)s
    function : callable
        Takes a loaded copy of one site's Epochs, which it may change.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    joined : instance of mne_ccep.Result | tuple | dict
        Results, alone or in a tuple or dict, are joined and corrected over all sites
        together. Anything else comes as a dict from each site to its value.

    Examples
    --------
    Clean and score a recording that is too large to load at once:

    %(example_epochs)s
    >>> crp = epochs.ccep.map_sites(lambda site: site.ccep.clean().ccep.crp())
    >>> len(crp.to_data_frame().query("accepted")), epochs.preload
    (18, False)
    """
    check_epochs(epochs)
    if not callable(function):
        raise TypeError(
            f"Expected a function of Epochs, got {function!r}. Pass, for example, "
            "lambda e: e.ccep.crp()."
        )
    with warn_once():
        trials = read_trials(epochs)
        calls = apply_to_sites(trials, lambda _, own: function(own), n_jobs)
        values = dict(progress(calls, "Sites", len(trials.sites)))
    if not values:
        raise ValueError("These Epochs hold no trial. See epochs.drop_log for why.")
    if all(isinstance(x, dict) and list(x) == [site] for site, x in values.items()):
        return {site: value[site] for site, value in values.items()}
    return _join(list(values.values())) or values


def _join(values: Sequence[Any]) -> Any:
    """Join results of one kind, or tuples or dicts of them; ``None`` for all else."""
    first = values[0]
    if any(type(value) is not type(first) for value in values):
        return None
    if isinstance(first, Result):
        return first.concatenate(values) if "stim_site" in first.dataset.dims else None
    if isinstance(first, tuple) and all(len(x) == len(first) for x in values):
        joined = tuple(map(_join, zip(*values, strict=True)))
        return joined if all(joined) else None
    if isinstance(first, dict) and all(x.keys() == first.keys() for x in values):
        joined = _join([tuple(value[key] for key in first) for value in values])
        return joined and dict(zip(first, joined, strict=True))
    return None


def _averages(
    trials: Trials,
    picks: Any,
    window: tuple[float | None, float | None],
    baseline: Any,
    sites: Sequence[str] | None = None,
) -> dict[str, mne.Evoked]:
    times = trials.times[time_slice(trials.times, window)]
    baseline_slice(times, baseline)
    info = mne.pick_info(trials.info, pick_channels(trials.info, picks), verbose=False)
    evokeds = {}
    for site in iter_trials(trials, picks, window, sites=sites, description="Averages"):
        if before := baseline_slice(times, baseline, site.interval):
            with np.errstate(invalid="ignore"):
                site = replace(site, data=site.data - baseline_level(site.data, before))
        evokeds[site.name] = to_evoked(site, info)
    return evokeds


@verbose
def average(
    epochs: mne.BaseEpochs,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> dict[str, mne.Evoked]:
    """Average the good trials of each site, channel by channel.

    Parameters
    ----------
    %(epochs)s
    tmin, tmax : float | None
        The times to keep, in seconds; ``None`` is that end of the epoch, or just short
        of the neighbouring pulses. Trials with another pulse between them are left out.
    %(baseline)s
    %(picks)s
    %(verbose)s

    Returns
    -------
    evokeds : dict of mne.Evoked
        By site. Channels without a good trial, such as the stimulated ones, hold the
        mean of all trials and are in ``info["bads"]``.

    Examples
    --------
    %(example_epochs)s
    >>> evoked = epochs.ccep.average(tmin=-0.1, tmax=0.5)["LA1-LA2"]
    >>> print(evoked.nave, evoked.info["bads"])
    10 ['LA1', 'LA2']
    """
    trials = read_trials(epochs)
    start, end = common_span(trials)
    window = start if tmin is None else tmin, end if tmax is None else tmax
    return _averages(trials, picks, window, baseline)


@fill_doc
def plot_site(
    epochs: mne.BaseEpochs,
    stim_site: str,
    kind: str = "traces",
    *,
    result: Result | None = None,
    tmin: float = -0.1,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    picks: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw all mean responses to one site.

    Parameters
    ----------
    %(epochs)s
    stim_site : str
        The site's label.
    kind : 'traces' | 'image' | 'butterfly'
        One trace above the other, :func:`mne.viz.plot_evoked_image`, or
        :func:`mne.viz.plot_evoked`.
    result : instance of mne_ccep.Result | None
        A result whose significant channels are highlighted among the traces.
    tmin, tmax : float | None
        The times to show, in seconds. ``None`` takes 0.5 s, or the end of a shorter
        epoch.
    %(baseline)s
    %(picks)s
    %(axes_show_returns)s

    Examples
    --------
    %(example_epochs)s
    >>> fig = epochs.ccep.plot_site("LA1-LA2", result=epochs.ccep.crp())
    """
    from ..viz.responses import plot_evoked

    trials = read_trials(epochs)
    check_option("kind", kind, ("traces", "image", "butterfly"))
    interval = trials.site(stim_site).interval
    times = epochs.times
    if tmax is None:
        times = times[clear_samples(times, interval)]
    shown = time_slice(times, (tmin, 0.5 if tmax is None else tmax), clip=tmax is None)
    span = used_span(times, shown, baseline_slice(times, baseline, interval))
    evoked = _averages(trials, picks, span, baseline, [stim_site])[stim_site]
    evoked.crop(*used_span(times, shown), verbose="error")
    marked = None
    if result is not None:
        table = result.sel(stim_site=stim_site).to_data_frame()
        marked = set(table.loc[table["significant"], "channel"])
    return plot_evoked(evoked, kind, marked, axes, show)
