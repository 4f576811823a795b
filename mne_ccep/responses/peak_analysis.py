"""The classical table of a response's peaks: N1, P1, N2 and later ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import mne
import numpy as np
import xarray as xr

from ..io.channels import pick_channels
from ..preprocessing.baseline import (
    BASELINE,
    baseline_level,
    baseline_slice,
    is_default,
    level_samples,
)
from ..preprocessing.evidence import site_artifact
from ..result import Result
from ..stats.matched import Artifact
from ..stats.peaks import (
    FEWEST_SAMPLES,
    FLAT,
    THRESHOLD,
    Limits,
    follow_drift,
    make_bins,
    mean_noise,
    measure_peaks,
)
from ..trials.arrays import SiteTrials
from ..trials.averages import read_averages
from ..trials.caveats import POLAR, has_caveat
from ..trials.metadata import read_trials
from ..trials.model import Trials
from ..utils import check_fraction, check_positive, list_some, time_slice, verbose
from .canonical import crp
from .connections import score_connections, used_span
from .peak_result import MEASURES, N_PEAKS, PeaksResult
from .previews import PREVIEW_DIMENSIONS, PREVIEW_START, keep_previews, preview_coords

_RATE = 250.0  # Hz; enough samples for the level and the spread of a baseline
_FADING = (0.005, 0.03)  # s: of what ringing or a tail leaves; of a notch or a decay
_REVERSED = 1.5  # times the normal polarity's response, from which the other is taken
#: What decides whether a connection is accepted.
_DECISION = ("p_value", "significant", "verdict", "caveat")


@verbose
def peaks(
    epochs: mne.BaseEpochs | mne.Evoked | Mapping[str, mne.Evoked],
    responses: Result | str | None = "accepted",
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    threshold: float = THRESHOLD,
    confidence: float = 0.95,
    preview: bool = True,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> PeaksResult:
    """Measure the peaks of each response: N1, P1, N2 and later ones.

    See :doc:`/methods/peaks`.

    Parameters
    ----------
    epochs : instance of mne.Epochs | mne.Evoked | dict of mne.Evoked
        Trials with the pulse at time zero; or stored averages, which give no intervals.
    responses : 'accepted' | instance of Result | None
        The connections to measure: those that :func:`~mne_ccep.crp` accepts, those
        that are accepted in a result, or all. ``'accepted'`` takes all of averages,
        and of Epochs that have one for each site.
    tmin : float | None
        The window starts after this time, in seconds. ``None`` takes the end of the
        artefact at each site.
    tmax : float | None
        Its last time. ``None`` takes 1 s, or less if the epoch ends or the site's
        next pulse comes before.
    %(baseline)s
    threshold : float
        The least height and prominence of a peak, in multiples of the mean's noise.
    confidence : float
        That of the latencies' intervals.
    preview : bool
        Keep some trials, for ``plot_response``.
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.PeaksResult
        One row per site, channel and peak.

    Notes
    -----
    Trials are averaged in bins of 2.5 percent of their time. The noise is their spread
    in each bin, kept between one and two times that before the pulse; or, if that was
    blanked, near that of the window's calmest quarter.

    A parabola is fitted to each trial with Gaussian weights, over less of the peak the
    lower the noise is. At the vertex of their mean the trials' slopes average zero, so
    their standard error over the curvature is that of the latency. Student's interval
    is widened, in quadrature, by how far narrowing the fit moved the vertex, by what
    cleaning may have left, by a quarter of a sample and by a tenth of the peak's SD.

    Examples
    --------
    %(example_epochs)s
    >>> peaks = epochs.ccep.clean().ccep.peaks()
    >>> table = peaks.sel(stim_site="LA1-LA2", channel="LE8").to_data_frame()
    >>> table["name"].tolist()
    ['N1', 'P1', 'N2']
    >>> print(f"N1 at {table['latency'].iloc[0]:.2f} s")
    N1 at 0.03 s
    """
    stored = isinstance(epochs, mne.Evoked | Mapping)
    trials = read_averages(epochs) if stored else read_trials(epochs)
    check_positive("threshold", threshold)
    check_fraction("confidence", confidence)
    times = trials.times
    fit = baseline is None or is_default(baseline), tmax is None
    tmax = min(1.0, times[-1]) if tmax is None else tmax
    window = time_slice(times, (tmin or 0.0, tmax), include_start=False)
    before = baseline_slice(times, baseline)
    quiet = before or level_samples(times, np.inf)
    start, end = used_span(times, window, quiet)
    span = min(start, max(PREVIEW_START, times[0])), end
    most = max(len(site.rows) for site in trials.sites.values())
    if isinstance(responses, str) and responses == "accepted":
        responses = None if most == 1 else crp(epochs, picks=picks, n_jobs=n_jobs)
    names = [trials.info["ch_names"][at] for at in pick_channels(trials.info, picks)]
    decision, rule = _decision(responses, list(trials.sites), names)
    parameters = {
        "tmin": tmin,
        "tmax": tmax,
        "baseline": None if before is None else used_span(times, before),
        "threshold": threshold,
        "confidence": confidence,
        **rule,
        "preprocessing": trials.history,
    }
    coords = {"peak": 1 + np.arange(N_PEAKS), "trial": np.arange(most)}
    variables: dict[str, tuple[str, ...]] = dict.fromkeys(MEASURES, ("peak",))
    variables["trial_amplitude"] = ("peak", "trial")
    if preview:
        coords |= preview_coords(times[time_slice(times, span)], most)
        variables |= PREVIEW_DIMENSIONS

    def finish(arrays: dict[str, np.ndarray]) -> None:
        arrays.update({x: arrays[x].astype(float) for x in MEASURES})
        arrays["significant"] = np.isfinite(arrays["latency"][..., 0])
        arrays.update(decision)

    settings = parameters | {"baseline": baseline, "times": coords.get("preview_time")}
    dataset = score_connections(
        trials,
        partial(_score, trials, names, _wanted(decision, rule), decision, settings),
        variables,
        coords,
        picks=picks,
        span=span,
        min_trials=1,
        n_jobs=n_jobs,
        description="Peaks",
        fit=fit,
        finish=finish,
    )
    return PeaksResult(dataset, parameters)


def _decision(
    responses: Any, sites: list[str], channels: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Take from a result what accepts its connections, and how that is corrected."""
    if responses is None:
        return {}, {"responses": None}
    given: xr.Dataset = getattr(responses, "dataset", xr.Dataset())
    if "accepted" not in given or given["accepted"].dims != ("stim_site", "channel"):
        shown = responses if np.isscalar(responses) else type(responses)
        raise ValueError(
            f"Invalid responses={shown!r}. Use 'accepted', None, or a result such as "
            "that of crp() or detect()."
        )
    at = []
    for dim, labels in (("stim_site", sites), ("channel", channels)):
        at.append(given.indexes[dim].get_indexer(labels))
        if missing := [x for x, y in zip(labels, at[-1], strict=True) if y < 0]:
            raise ValueError(
                f"responses lacks the {dim} {list_some(missing)}. Compute it from the "
                "same Epochs, and with the same picks."
            )
    decision = {
        name: given.variables[name].values[np.ix_(*at)]
        for name in _DECISION
        if name in given
    }
    own = responses.parameters
    rule = {x: own[x] for x in ("correction", "alpha") if x in own}
    return decision, {"responses": type(responses).__name__, **rule}


def _wanted(decision: dict[str, np.ndarray], rule: dict[str, Any]) -> Any:
    """Mark the connections that are accepted, or may be among other sites."""
    if not decision:
        return None
    could = decision.get("p_value", np.nan) <= rule.get("alpha", 0)
    return decision["significant"] | could | (decision.get("verdict", "") != "")


def _doubt(artifact: Artifact, channels: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Get the height that cleaning may have left, by channel and time."""
    fast = artifact.ringing + artifact.tail / 2 * (artifact.decay == 0)
    heights = np.abs([fast, artifact.notch + artifact.decay / 12]).T[channels]
    return heights @ np.exp(
        -(times - artifact.end).clip(0) / np.array(_FADING)[:, None]
    )


def _one_polarity(binned: np.ndarray, good: np.ndarray, signs: np.ndarray) -> Any:
    """Keep the polarity with the larger response, since the other may cancel it."""
    each = [good & (signs == x) for x in (1, -1)]
    normal, reverse = (
        np.abs(x[:, None] @ binned).max(axis=(1, 2)) / x.sum(axis=1).clip(1)
        for x in each
    )
    return np.where((_REVERSED * normal >= reverse)[:, None], *each)


def _score(
    trials: Trials,
    names: list[str],
    wanted: np.ndarray | None,
    decision: dict[str, np.ndarray],
    settings: dict[str, Any],
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    first = names.index(site.ch_names[0])
    place = (
        list(trials.sites).index(site.name),
        slice(first, first + len(site.ch_names)),
    )
    measured = (out["reason"] == "") & (wanted is None or wanted[place])
    if not len(channels := np.flatnonzero(measured)):
        return
    artifact, tmin = site_artifact(trials, site), settings["tmin"]
    if tmin is None:
        tmin = artifact.end
    edges = np.add([tmin, settings["tmax"]], 1e-3 / site.sfreq)
    start, stop = np.searchsorted(site.times, edges).tolist()
    if stop - start < FEWEST_SAMPLES:
        out["reason"][channels] = "window inside the artefact"
        return
    bins = make_bins(round(site.times[start], 9), stop - start, site.sfreq)
    before = baseline_slice(site.times, settings["baseline"], site.interval)
    samples = before or level_samples(site.times, site.interval) or slice(0, 1)
    samples = slice(samples.start, samples.stop, max(1, int(site.sfreq / _RATE)))
    good = site.good.T[channels]
    with np.errstate(invalid="ignore"):
        quiet = site.data[:, channels, samples].swapaxes(0, 1)
        centre = baseline_level(quiet, slice(None))
        level = centre * (before is not None)
        binned = np.array([bins.reduce(site.data[:, x, start:]) for x in channels])
        binned, quiet = binned - level, quiet - centre
    binned[~good] = 0
    if np.ptp(artifact.signs) and decision:
        polar = has_caveat(decision["caveat"][place][channels], POLAR)
        good[polar] = _one_polarity(binned[polar], good[polar], artifact.signs)
        out["n_trials"][channels] = good.sum(axis=1)
    limits = Limits(
        mean_noise(quiet, good),
        _doubt(artifact, channels, bins.times),
        np.abs(artifact.rise[channels]) * (tmin == artifact.end),
    )
    blank = (good.sum(axis=1) == 1) & (limits.noise <= FLAT)
    out["reason"][channels[blank]] = "flat before the pulse"
    if before:
        shift, noise, drift = follow_drift(quiet, good, site.times[samples], bins.times)
        binned, level = binned - shift, level + shift
        limits = limits._replace(noise=noise, drift=drift)
    found = measure_peaks(
        binned, good, bins, limits, settings["threshold"], settings["confidence"]
    )
    owner = found.pop("channel")
    number = np.arange(len(owner)) - np.searchsorted(owner, owner)
    kept = (number < N_PEAKS) & ~blank[owner]
    for name, values in found.items():
        own = out[name][..., : len(site.data)] if values.ndim > 1 else out[name]
        own[channels[owner[kept]], number[kept]] = values[kept]
    for at, used in enumerate(good if "preview" in out else ()):
        rows = np.flatnonzero(used)
        keep_previews(
            site, channels[[at]], rows, level[at, rows], settings["times"], out
        )
