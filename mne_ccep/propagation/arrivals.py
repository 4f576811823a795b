"""When each channel's response arrives: all that waves need of the trials."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import mne
import numpy as np

from ..io.channels import pick_channels
from ..preprocessing.artifact import artifact_span
from ..responses.connections import common_span
from ..responses.detection import detect_site
from ..responses.power import band_power
from ..responses.site_windows import mostly_decay
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.model import Step, Trials
from ..utils import check_band, check_positive, map_threads, time_slice
from .descent import power_descent, voltage_descent
from .selection import ResponseFilter, sustained_span

TMAX = 0.15
_FILTER_ROOM = 0.1  # s after tmax, so that the filter's edge lies outside the window


class SiteArrivals(NamedTuple):
    """One site's; each array has a row for each channel."""

    name: str
    #: Why a channel cannot be scored, and whether it passes the paper's rule.
    problems: np.ndarray
    sustained: np.ndarray | None
    #: The mean feature, up to the next pulse.
    traces: np.ndarray
    #: The robust test's time of the descent, and its size against the noise.
    latency: np.ndarray
    z: np.ndarray
    decay: np.ndarray


class Arrivals(NamedTuple):
    """Those of some sites, which are small enough to keep until all are scored."""

    info: mne.Info
    channels: list[str]
    times: np.ndarray
    history: list[Step]
    sites: list[SiteArrivals]


def search_window(
    trials: Trials, settings: Mapping[str, Any]
) -> tuple[np.ndarray, Any]:
    """Check the times that are searched and the band, if there is one; give both."""
    tmin, tmax = settings["tmin"], settings["tmax"]
    check_positive("tmin", tmin)
    times = trials.times[time_slice(trials.times, (tmin, tmax))]
    if len(times) < 4:
        raise ValueError(
            f"The window {tmin:g} to {tmax:g} s holds {len(times)} samples, and a "
            "descent needs 4. Choose a longer one."
        )
    if settings["feature"] != "high_gamma":
        return times, None
    check_band(settings["fmin"], settings["fmax"], trials.sfreq)
    return times, (settings["fmin"], settings["fmax"])


def measure_arrivals(
    trials: Trials,
    settings: Mapping[str, Any],
    sustained: bool,
    only: ResponseFilter | None = None,
    picks: Any = None,
    n_jobs: int | None = None,
) -> Arrivals:
    """Measure all channels, or ``only`` those that respond.

    ``settings`` are arguments of :func:`traveling_wave`. The paper's ``sustained`` rule
    is applied here, since ``detect`` would read lazy Epochs a second time.
    """
    times, band = search_window(trials, settings)
    repaired = bool(trials.steps("repair_artifact"))
    descent = power_descent if band else voltage_descent

    def measure(site: SiteTrials) -> SiteArrivals:
        clear, count = times[times <= site.times[-1]], len(site.ch_names)
        found = SiteArrivals(
            site.name,
            site.reasons(),
            detect_site(site, "sustained") if sustained else None,
            np.full((count, len(clear)), np.nan),
            np.full(count, np.nan),
            np.full(count, np.nan),
            mostly_decay(trials, site),
        )
        reasons = only.reasons(*found[:3]) if only else found.problems
        # A bridge over the artefact is a straight line, not a descent.
        bridged = repaired * artifact_span(trials, trials.sites[site.name])[1]
        for own, values in _features(site, reasons == "", clear, band):
            found.traces[own] = values.mean(axis=1)
            if settings["test"] == "robust":
                fall = descent(values, clear, settings["smoothing"], bridged)
                found.latency[own], found.z[own] = fall
        return found

    tmax = settings["tmax"]
    span = settings["tmin"], tmax + (_FILTER_ROOM if band else 0)
    span = sustained_span(trials, span[1]) if sustained else span
    fit = True, tmax == TMAX or tmax <= common_span(trials)[1]
    parts = iter_trials(trials, picks, span, fit=fit, description="Traveling waves")
    channels = [trials.info["ch_names"][at] for at in pick_channels(trials.info, picks)]
    sites = list(map_threads(measure, parts, n_jobs))
    return Arrivals(trials.info, channels, times, trials.history, sites)


def _features(
    site: SiteTrials,
    wanted: np.ndarray,
    times: np.ndarray,
    band: tuple[float, float] | None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Give some channels in blocks, with the voltage or the power of their trials."""
    samples = time_slice(site.times, (times[0], times[-1]))
    for channels, _, block in site.blocks():
        own = wanted[channels]
        if own.any() and band:
            # Cut before filtering, or the artefact would ring into the window.
            power = band_power(block[own, :, samples.start :], site.sfreq, *band)
            yield channels[own], power[..., : samples.stop - samples.start]
        elif own.any():
            yield channels[own], block[own, :, samples]
