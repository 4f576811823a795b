"""Responses found by their size against the signal before the pulse."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np

from ..preprocessing.artifact import is_measured
from ..preprocessing.baseline import baseline_level, baseline_slice
from ..preprocessing.evidence import site_artifact
from ..preprocessing.rejection import MAX_DEVIATION, far_from_median
from ..stats.matched import Artifact
from ..stats.medians import median
from ..trials.arrays import SiteTrials
from ..trials.averages import read_averages
from ..trials.intervals import late_baseline
from ..trials.metadata import read_trials
from ..trials.model import Trials
from ..utils import check_option, fill_doc, time_slice, verbose
from . import detectors
from .connections import ConnectionResult, common_span, score_connections, used_span
from .detectors import Found, Rule
from .previews import (
    PREVIEW_DIMENSIONS,
    PREVIEW_VARIABLES,
    keep_previews,
    preview_coords,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOISES = ("auto", "baseline", "trials")
_RESPONSE = 1.0  # s for which a response may last
_FLAT = 1e-15  # V; below this, a z-score would measure rounding error
_COLUMNS = ("latency", "amplitude", "z_score", "noise")
_OF_A_RUN = ("onset", "peak_duration", "integral")
_BLOCK = 2**20  # values; the steps on their means cost mostly overhead
_SETTLING = 0.003  # s after a long artefact, in which a peak must be as clear
_CLEAR = 60e-6  # V, for a peak before 15 ms; cleaning leaves smaller decays alone
_OUTLIER_WINDOW = (0.015, 0.5)  # s
_PREVIEWS = (10, 128)  # trials and times
_PEAK_MARGIN = 0.05  # s after the window, in which a peak may complete its fall


@fill_doc
class DetectionResult(ConnectionResult):
    """The verdict of a detector on each connection; see :func:`~mne_ccep.detect`.

    Where ``significant`` is false, ``latency``, ``amplitude`` and ``z_score`` describe
    the candidate that failed, or are NaN if there was no peak at all.

    %(result_parameters)s
    """

    main_value = "amplitude"
    variables: ClassVar = {
        "latency": ("s", "Time of the peak"),
        "amplitude": ("V", "Amplitude of the response"),
        "z_score": ("", "Amplitude over the noise, or over its floor if higher"),
        "noise": ("V", "SD of the signal before the pulse"),
        "onset": ("s", "Start of the first peak's run beyond the threshold"),
        "peak_duration": ("s", "Length of that run"),
        "integral": ("V s", "Absolute area under that run"),
        "significant": ("", "Whether the detector finds a response"),
        **PREVIEW_VARIABLES,
    }

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's trials, the window, and the peak or failed candidate.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.responses import plot_peaks

        own = self.connection(stim_site, channel)
        row = self.sel(stim_site=stim_site, channel=channel).to_data_frame()
        verdict = "detected" if own["significant"] else "not detected"
        verdict += f" by {self.parameters['method']!r}"
        window = self.parameters["tmin"], self.parameters["tmax"]
        return plot_peaks(own, row, verdict, window, axes, show)


@verbose
def detect(
    epochs: mne.BaseEpochs | mne.Evoked | Mapping[str, mne.Evoked],
    method: str = "early",
    *,
    tmin: float | None = None,
    tmax: float | None = None,
    baseline: Sequence[float | None] | str | None = "auto",
    noise_window: Sequence[float | None] | None = None,
    noise: str = "auto",
    threshold: float | None = None,
    min_noise: float | None = None,
    prominence: float | None = None,
    min_amplitude: float | None = None,
    max_amplitude: float | None = None,
    min_duration: float | None = None,
    preview: bool = True,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> DetectionResult:
    """Detect responses by a published threshold rule.

    A value left at ``None`` is the method's own; :doc:`/methods/detectors` lists them.

    Parameters
    ----------
    epochs : instance of mne.Epochs | mne.Evoked | dict of mne.Evoked
        Trials with the pulse at time zero; or stored averages, named by their
        ``comment`` or by the keys.
    method : 'early' | 'n1' | 'n2' | 'sustained' | 'zscore' | 'rms' | 'first_peak'
        A peak of either sign in 15-50 ms; the first or the second negative peak; a
        rectified voltage that stays high; the largest deflection; the RMS; or the first
        peak of a run beyond the threshold that starts in the window.
    tmin, tmax : float | None
        The response window in seconds. Where the artefact was measured, ``'early'``
        also takes a clear peak between its end and 15 ms, unless ``tmin`` is given.
    baseline : tuple of float | 'auto' | None
        The span whose median is subtracted from each trial; ``'auto'`` is -500 to
        -20 ms, and as much of it as exists is used. ``None`` leaves the data alone.
    noise_window : tuple of float | None
        The span in which the noise is measured; as much of it as exists is used.
    noise : 'auto' | 'baseline' | 'trials'
        What gives the noise of the mean: its own SD in that span, as published, or
        the SD between trials, which the previous response does not enter.
        ``'auto'`` takes the latter where the previous pulse is within 1 s of the span.
    threshold : float | None
        The ``z_score`` that a response must reach.
    min_noise : float | None
        The floor under the noise, in volts.
    prominence : float | None
        The least prominence of a peak, in volts.
    min_amplitude, max_amplitude : float | None
        Limits of a response's absolute amplitude, in volts.
    min_duration : float | None
        How long ``'sustained'`` must stay above the threshold, in seconds.
    preview : bool
        Keep some trials, for ``plot_response``.
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.DetectionResult
        One row per site and channel.

    Examples
    --------
    %(example_epochs)s
    >>> n1 = epochs.ccep.clean().ccep.detect("n1")
    >>> table = n1.to_data_frame().set_index(["stim_site", "channel"])
    >>> print(f"{table.loc[('LA1-LA2', 'LE8'), 'latency']:.2f} s")
    0.03 s
    """
    stored = isinstance(epochs, mne.Evoked | Mapping)
    trials = read_averages(epochs) if stored else read_trials(epochs)
    check_option("noise", noise, NOISES)
    # A window that was left to the method gives way to the neighbouring pulses.
    fit = noise_window is None and isinstance(baseline, str | None), tmax is None
    times, rules = trials.times, detectors.default_rules(trials.sfreq)
    check_option("method", method, rules)
    rule = _adjust(
        rules[method],
        method,
        threshold=threshold,
        min_noise=min_noise,
        prominence=prominence,
        min_amplitude=min_amplitude,
        max_amplitude=max_amplitude,
        min_duration=min_duration,
    )
    if tmax is None:
        tmax = min(rule.tmax, times[-1]) if method == "zscore" else rule.tmax
    adaptive = method == "early" and tmin is None and is_measured(trials)
    tmin = rule.tmin if tmin is None else tmin
    window = time_slice(times, (tmin, tmax))
    if isinstance(baseline, str):
        check_option("baseline", baseline, ["auto"])
        baseline = rule.baseline
    before = baseline_slice(times, baseline)
    quiet = time_slice(
        times, noise_window or rule.noise_window, "noise window", clip=True
    )
    if rule.min_duration is not None and rule.min_duration > tmax - tmin:
        raise ValueError(
            f"min_duration={rule.min_duration:g} s exceeds the window, {tmin:g} to "
            f"{tmax:g} s. Shorten it, or widen the window."
        )
    rule = replace(
        rule,
        tmin=tmin,
        tmax=tmax,
        baseline=None if before is None else used_span(times, before),
        noise_window=used_span(times, quiet),
    )
    start, end = used_span(times, window, before, quiet)
    runs = _OF_A_RUN if method == "first_peak" else ()
    end = max(end, _RESPONSE) if runs else end  # a run may outlast the window
    span = start, end if rule.prominence is None else end + _PEAK_MARGIN
    variables: dict[str, tuple[str, ...]] = dict.fromkeys(_COLUMNS + runs, ())
    coords = {}
    if preview:
        most = max(len(site.rows) for site in trials.sites.values())
        shown = times[time_slice(times, span, clip=True)]
        coords = preview_coords(shown, min(most, _PREVIEWS[0]), _PREVIEWS[1])
        variables |= PREVIEW_DIMENSIONS
    cleaned = trials if adaptive else None
    dataset = score_connections(
        trials,
        partial(
            _score, method, rule, noise, fit[0], cleaned, coords.get("preview_time")
        ),
        variables,
        coords,
        picks=picks,
        span=span,
        min_trials=1,
        n_jobs=n_jobs,
        description="Detection",
        fit=(fit[0], fit[1] or tmax <= common_span(trials)[1]),
        finish=lambda x: x.update(
            significant=rule.passes(x["z_score"], x["amplitude"])
        ),
    )
    parameters = {"method": method, **asdict(rule), "noise": noise}
    parameters |= {"from_artifact": True} if adaptive else {}
    return DetectionResult(dataset, parameters | {"preprocessing": trials.history})


def detect_site(site: SiteTrials, method: str) -> np.ndarray:
    """Say which channels of a site that is already read respond, by the defaults."""
    rule = detectors.default_rules(site.sfreq)[method]
    out = {name: np.full(len(site.ch_names), np.nan) for name in _COLUMNS + _OF_A_RUN}
    _score(
        method, rule, "auto", True, None, None, site, out | {"reason": site.reasons()}
    )
    return rule.passes(out["z_score"], out["amplitude"])


def _adjust(rule: Rule, method: str, **values: Any) -> Rule:
    """Put the user's numbers in place of a rule's own."""
    given = {name: value for name, value in values.items() if value is not None}
    for name, value in given.items():
        if not (isinstance(value, Real) and float(value) >= 0):
            raise ValueError(f"Invalid {name}={value!r}. Use a number of at least 0.")
        if name in ("prominence", "min_duration") and getattr(rule, name) is None:
            raise ValueError(f"The method {method!r} has no {name}. Leave it out.")
    return replace(rule, **given)


def _score(
    method: str,
    rule: Rule,
    source: str,
    late: bool,
    cleaned: Trials | None,
    shown: np.ndarray | None,
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    """Apply a rule; ``late`` lets its baseline and noise window follow the pulses.

    Given the ``cleaned`` trials, it adapts to what was measured of their artefact. It
    keeps previews at the times ``shown``.
    """
    artifact = cleaned and site_artifact(cleaned, site)
    window = time_slice(site.times, (rule.tmin, rule.tmax), clip=True)
    baseline = rule.baseline
    if late and baseline is not None:
        baseline = late_baseline(baseline, site.interval)
    before = baseline_slice(site.times, baseline)
    quiet = time_slice(site.times, rule.noise_window, "noise window", clip=True)
    if source == "auto":
        overlaps = site.interval + site.times[quiet.start] < _RESPONSE
        source = "trials" if overlaps else "baseline"
    for channels, trials, block in site.blocks(size=_BLOCK):
        level = baseline_level(block, before)
        if shown is not None:
            keep_previews(site, channels, trials, level, shown, out)
        between = source == "trials" and len(trials) > 2
        earlier = block[..., quiet]
        if between:
            earlier = detectors.departures(earlier - baseline_level(block, quiet))
        if method == "sustained":
            rectified = np.abs(earlier if between else earlier - level)
            noise = median(rectified.reshape(len(block), -1))
            found = _sustained(np.abs(block[..., window] - level), window, rule, site)
        else:
            means = block.mean(axis=1) - level.mean(axis=1)
            if artifact and len(trials) == 3:
                _without_outlier(means, block - level, site.times)
            if between:
                noise = np.sqrt(np.mean(earlier**2, axis=(1, 2)) / len(trials))
            elif method == "rms":
                noise = detectors.root_mean_square(means[:, quiet])
            else:
                noise = means[:, quiet].std(axis=1, ddof=1)
            if artifact:
                found = _earliest_peak(means, noise, rule, site, artifact, channels)
            elif rule.prominence is not None:
                found = _peak(method, means, window, noise, rule, site)
            elif method == "first_peak":
                found = _first_peak(means, window, noise, rule, site, channels, out)
            else:
                found = detectors.largest_deflection(means, window)
            if method == "rms":
                size = detectors.root_mean_square(means[:, window])
                found = Found(found.sample, size, size)
        floored = np.maximum(noise, rule.min_noise)
        sound = floored > _FLAT
        out["reason"][channels[~sound]] = "flat before the pulse"
        channels = channels[sound]
        first = round(site.times[0] * site.sfreq)
        out["latency"][channels] = (first + found.sample[sound]) / site.sfreq
        out["amplitude"][channels] = found.amplitude[sound]
        out["z_score"][channels] = found.size[sound] / floored[sound]
        out["noise"][channels] = noise[sound]


def _peak(
    method: str,
    means: np.ndarray,
    window: slice,
    noise: np.ndarray,
    rule: Rule,
    site: SiteTrials,
) -> Found:
    # Prominence is judged after the pulse alone, so that the artefact adds none.
    start = min(window.start, int(np.searchsorted(site.times, 0.005)))
    peak = partial(detectors.largest_peak, means[:, start:], rule=rule)
    first, stop = np.full(len(means), window.start - start), window.stop - start
    needed = rule.threshold * np.maximum(noise, rule.min_noise)
    if method == "n2":
        n1 = detectors.default_rules(site.sfreq)["n1"]
        early = np.searchsorted(site.times[start:], [n1.tmin, n1.tmax])
        found = peak(-1, np.full(len(means), early[0]), early[1])
        first = np.where(found.size >= needed, np.fmax(first, found.sample + 1), first)
    found = peak(-1, first, stop)
    if method == "early":
        found = detectors.earlier_peak(peak(1, first, stop), found, needed)
    return found._replace(sample=found.sample + start)


def _without_outlier(means: np.ndarray, block: np.ndarray, times: np.ndarray) -> None:
    """Leave one of three trials out of the mean, since cleaning cannot spare it."""
    window = time_slice(times, _OUTLIER_WINDOW, clip=True)
    far = far_from_median(block[..., window], MAX_DEVIATION)
    some = far.any(axis=1)
    means[some] = block[some].mean(axis=1, where=~far[some, :, None])


def _earliest_peak(
    means: np.ndarray,
    noise: np.ndarray,
    rule: Rule,
    site: SiteTrials,
    artifact: Artifact,
    channels: np.ndarray,
) -> Found:
    """Prefer a peak soon after the artefact, if it is far more than that may leave."""
    edges = [artifact.end, max(rule.tmin, artifact.end + _SETTLING), rule.tmax]
    first, middle, stop = np.searchsorted(
        site.times, np.add(edges, np.array([1, -1, 1]) * 1e-3 / site.sfreq)
    )
    removed = (artifact.ringing + artifact.notch + artifact.decay / 12)[channels]
    left = (artifact.tail / 2 * (artifact.decay == 0))[channels] + removed
    # What a removal leaves may be the earlier of two peaks, but is never the larger.
    doubted = noise + removed / max(rule.threshold, 1)
    soon, usual = (
        _peak("early", means, window, doubted, rule, site)
        for window in (slice(first, middle), slice(middle, stop))
    )
    needed = np.maximum(rule.threshold * noise, _CLEAR) + left
    clear = soon.size >= np.fmax(needed, usual.size / 2)
    return Found(*np.where(clear, soon, usual))


def _first_peak(
    means: np.ndarray,
    window: slice,
    noise: np.ndarray,
    rule: Rule,
    site: SiteTrials,
    channels: np.ndarray,
    out: dict[str, np.ndarray],
) -> Found:
    floored = np.maximum(noise, rule.min_noise)
    floored[floored <= _FLAT] = np.inf
    found, run = detectors.first_peaks(means, window, floored, rule.threshold)
    run[0] += round(site.times[0] * site.sfreq)
    for name, values in zip(_OF_A_RUN, run, strict=True):
        out[name][channels] = values / site.sfreq
    return found


def _sustained(
    rectified: np.ndarray, window: slice, rule: Rule, site: SiteTrials
) -> Found:
    typical = median(rectified.swapaxes(1, 2))
    n_samples = int(np.ceil((rule.min_duration or 0) * site.sfreq - 1e-6))
    return Found(
        window.start + typical.argmax(axis=1),
        median(rectified.reshape(len(rectified), -1)),
        detectors.sustained_level(typical, np.clip(n_samples, 1, typical.shape[1])),
    )
