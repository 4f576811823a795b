"""Broadband responses: a rise of high-frequency power after the pulse."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
from scipy import special

from ..preprocessing.artifact import ARTIFACT, artifact_slice, artifact_span, bridge
from ..preprocessing.baseline import BASELINE, is_default
from ..stats.multiple import CORRECTIONS, correct_p_values
from ..trials.arrays import SiteTrials
from ..trials.intervals import MARGIN
from ..trials.metadata import read_trials
from ..utils import (
    check_band,
    check_fraction,
    check_option,
    fill_doc,
    time_slice,
    verbose,
    warn,
)
from .connections import ConnectionResult, common_span, score_connections, used_span
from .induced import analytic_band, induced_power

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIN_TRIALS = 3
_TMAX = 0.1
_NO_ROOM = "no baseline as long as the window between the pulses"
_MARGIN = 0.1  # s read beyond the windows, for the filter's edges
_ROOM = 0.03  # s of that which follow a piece


def band_power(data: np.ndarray, sfreq: float, fmin: float, fmax: float) -> np.ndarray:
    """Get the Hilbert power after a zero-phase fourth-order Butterworth band-pass."""
    analytic = analytic_band(data, sfreq, fmin, fmax)
    return analytic.real**2 + analytic.imag**2


def power_change(power: np.ndarray, window: slice, before: slice) -> np.ndarray:
    """Get each trial's power in a window, in dB over its baseline.

    The logarithm of a shorter mean is lower on average. The baseline is therefore cut
    into pieces as long as the window, which makes the change zero without a response.
    """
    n = window.stop - window.start
    start = before.stop - (before.stop - before.start) // n * n
    pieces = power[..., start : before.stop].reshape(*power.shape[:-1], -1, n)
    baseline = np.log10(pieces.mean(axis=-1)).mean(axis=-1)
    return 10 * (np.log10(power[..., window].mean(axis=-1)) - baseline)


@fill_doc
class BroadbandResult(ConnectionResult):
    """The rise in power of each connection; see :func:`~mne_ccep.broadband`.

    Beside the table, :meth:`to_xarray` has ``power``, its time course.

    %(result_parameters)s
    """

    main_value = "power_change"
    variables: ClassVar = {
        "power_change": ("dB", "Power in the window over the baseline"),
        "latency": ("s", "Time of the highest power in the window"),
        "t_value": ("", "t of the change over trials"),
        "power": ("dB", "Mean power over its baseline"),
        "power_change_published": ("dB", "Change of total power, evoked part included"),
        "p_published": ("", "Uncorrected p-value of the change of total power"),
        "significant_published": ("", "Whether total power rises"),
    }

    def corrected(self) -> Self:
        """Correct the test of total power too, as a family of its own."""
        dataset, used = super().corrected().dataset, self.parameters
        if "p_published" in dataset:
            p = correct_p_values(dataset["p_published"].values, used["correction"])
            passes = (self.row_dims, p <= used["alpha"])
            dataset = dataset.assign(significant_published=passes)
        return type(self)(dataset, used, self.version)

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw the time course of one connection's power.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.responses import plot_power

        own = self.connection(stim_site, channel)
        # At fast stimulation, this site's windows may be shorter than those asked for.
        start, end = own["time"].values[own["power"].notnull()][[0, -1]]
        used = {"baseline": (start, 0), "tmax": min(end, self.parameters["tmax"])}
        return plot_power(own, self.parameters | used, axes, show)


@verbose
def broadband(
    epochs: mne.BaseEpochs,
    fmin: float = 70.0,
    fmax: float = 150.0,
    *,
    tmin: float = 0.015,
    tmax: float = _TMAX,
    baseline: Sequence[float | None] = BASELINE,
    artifact: Sequence[float] | None = ARTIFACT,
    induced: bool = True,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> BroadbandResult:
    """Find the channels whose high-frequency power rises after the pulse.

    Each trial's change in dB enters a right-tailed t test; see
    :doc:`/methods/broadband`. A connection needs three good trials.

    Parameters
    ----------
    %(epochs)s
    fmin, fmax : float
        The band in hertz.
    tmin, tmax : float
        The response window in seconds. The default ends earlier at sites where it would
        leave no time for the default baseline.
    baseline : tuple of float | None
        The span to compare with, at least as long as the window; as much of it as
        exists is used. The default keeps to the second half of the time between pulses.
    artifact : tuple of float | None
        The span that is kept out of the filter, with any that was repaired before.
    induced : bool
        Count only power that is not locked to the pulse. ``False`` takes the total
        power, as published, with the artefact interpolated; the artefact's tail, its
        ringing and sharp evoked peaks then count as responses.
    %(correction)s
    %(alpha)s
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.BroadbandResult
        One row per site and channel. The columns ending in ``_published`` are those of
        total power, whatever ``induced`` is.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(
    ...     n_sites=1, broadband=50e-6, rng=0
    ... )
    >>> result = mne_ccep.make_epochs(raw, pulses).ccep.broadband(fmin=70, fmax=150)
    >>> result.to_data_frame().query("accepted")["channel"].tolist()
    ['LA7', 'LB2', 'LC1', 'LC5', 'LD6', 'LE8', 'LF2', 'LF3']
    """
    trials = read_trials(epochs)
    check_band(fmin, fmax, trials.sfreq)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    times = trials.times
    window = time_slice(times, (tmin, tmax))
    before = time_slice(times, baseline, "baseline", clip=True)
    if before.stop - before.start < window.stop - window.start:
        raise ValueError(
            "The baseline, {:g} to {:g} s, is shorter than the window. Lengthen it, or "
            "shorten the window.".format(*used_span(times, before))
        )
    start, end = used_span(times, window, before)
    span = (start - _MARGIN, end + _MARGIN)
    used = times[time_slice(times, span, clip=True)]
    spans = [artifact_span(trials)] if trials.steps("repair_artifact") else []
    spans = [x for x in spans if used[0] < x[0] and x[1] < used[-1]]
    if artifact is not None:
        artifact_slice(used, artifact[0], artifact[1], "linear")
        spans.append((artifact[0], artifact[1]))
    left_out = (min(x[0] for x in spans), max(x[1] for x in spans)) if spans else None
    if induced and left_out and left_out[0] <= tmax < left_out[1] + 1 / fmin:
        raise ValueError(
            f"The window ends at {tmax:g} s, less than a cycle after the artefact, "
            f"which lasts until {left_out[1]:g} s. Choose a later tmax."
        )
    parameters = {
        "fmin": fmin,
        "fmax": fmax,
        "tmin": tmin,
        "tmax": tmax,
        "baseline": used_span(times, before),
        "follows_pulses": is_default(baseline),
        "artifact": artifact,
        "left_out": left_out,
        "induced": induced,
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    names = "power_change latency t_value p_value power_change_published p_published"
    columns = dict.fromkeys(names.split(), ())
    course, clear = used[time_slice(used, (start, end))], common_span(trials)
    dataset = score_connections(
        trials,
        partial(_score, parameters, course),
        {**columns, "power": ("time",)},
        {"time": course},
        picks=picks,
        span=span,
        min_trials=_MIN_TRIALS,
        n_jobs=n_jobs,
        description="Broadband",
        fit=(is_default(baseline) or start >= clear[0], end <= clear[1]),
    )
    if n_sites := (dataset["reason"] == _NO_ROOM).any("channel").sum().item():
        warn(
            f"At {n_sites} sites there is {_NO_ROOM}, so they are not scored. Shorten "
            "the window."
        )
    return BroadbandResult(dataset, parameters).corrected()


def _windows(site: SiteTrials, parameters: dict[str, Any]) -> tuple[slice, slice]:
    """Find a site's window and baseline, with the defaults between its pulses."""
    window, before = (
        time_slice(site.times, span, clip=True)
        for span in [(parameters["tmin"], parameters["tmax"]), parameters["baseline"]]
    )
    if not parameters["follows_pulses"]:
        return window, before
    # The first half of the time between two pulses belongs to the response.
    start = max(before.start, int(np.searchsorted(site.times, -site.interval / 2)))
    stop = before.stop
    if stop - start < window.stop - window.start:
        end = min(-MARGIN, (parameters["left_out"] or [0])[0])
        stop = int(np.searchsorted(site.times, end))
    if parameters["tmax"] == _TMAX and stop > start:
        window = slice(window.start, min(window.stop, window.start + stop - start))
    return window, slice(start, stop)


def _total(
    data: np.ndarray, site: SiteTrials, parameters: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Get the trials' changes and the time course, from whole repaired trials."""
    window, before = _windows(site, parameters)
    if span := parameters["artifact"]:
        gap = artifact_slice(site.times, span[0], span[1], "linear")
        data = data.copy()
        data[..., gap] = bridge(data, gap, "linear")
    power = band_power(data, site.sfreq, parameters["fmin"], parameters["fmax"])
    course = power.mean(axis=1)
    course /= course[:, before].mean(axis=1, keepdims=True)
    return power_change(power, window, before), course


def _induced(
    data: np.ndarray, site: SiteTrials, parameters: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Get the same from pieces that are cut, filtered and cleaned alike."""
    window, before = _windows(site, parameters)
    start, stop = _gap(site.times, parameters["left_out"])
    first = max(window.start, stop) if window.stop > stop else window.start
    n, room = window.stop - first, round(_ROOM * site.sfreq)

    # Nothing before a piece is filtered with it, or late ringing would leak in.
    free = (
        (start if end <= start else len(site.times)) - end
        for end in (window.stop, before.stop)
    )
    starts = [first, *range(before.stop - n, before.start - 1, -n)]
    samples = np.add.outer(starts, np.arange(n + min(room, *free)))
    band = site.sfreq, parameters["fmin"], parameters["fmax"]
    power = induced_power(
        data[..., samples].swapaxes(1, 2),
        _artifact_step(data, start, stop, before),
        lambda x: analytic_band(x, *band)[..., :n],
    )
    level = 10 * np.log10(power.mean(axis=-1))
    course = np.full((len(data), len(site.times)), np.nan)
    course[:, samples[:, :n]] = power.mean(axis=2)
    course /= power[:, 1:].mean(axis=(1, 2, 3))[:, None]
    return level[:, 0] - level[:, 1:].mean(axis=1), course


def _artifact_step(
    data: np.ndarray, start: int, stop: int, before: slice
) -> np.ndarray:
    """Get each trial's change across the artefact, in SD of the baseline's changes."""
    quiet, lag = (
        data[..., before],
        min(stop - start + 1, before.stop - before.start - 1),
    )
    spread = (quiet[..., lag:] - quiet[..., :-lag]).std(axis=(1, 2))
    return (data[..., stop] - data[..., max(start - 1, 0)]) / spread[:, None]


def _gap(times: np.ndarray, span: Sequence[float] | None) -> tuple[int, int]:
    """Find the artefact's samples; without one, none, ahead of the first."""
    if span is None:
        return 0, 0
    gap = artifact_slice(times, span[0], span[1], "linear")
    return gap.start, gap.stop


def _t_value(change: np.ndarray) -> np.ndarray:
    return change.mean(axis=1) / change.std(axis=1, ddof=1) * change.shape[1] ** 0.5


def _score(
    parameters: dict[str, Any],
    times: np.ndarray,
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    if (out["reason"] != "").all():
        return
    window, before = _windows(site, parameters)
    if before.stop - before.start < window.stop - window.start:
        out["reason"][out["reason"] == ""] = _NO_ROOM
        return
    kept = slice(min(before.start, window.start), max(before.stop, window.stop))
    shown = time_slice(times, used_span(site.times, kept))
    for channels, trials, block in site.blocks(_MIN_TRIALS):
        df = len(trials) - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            total, course = _total(block, site, parameters)
            change, t = total, _t_value(total)
            published = special.stdtr(df, -t)
            if parameters["induced"]:
                change, course = _induced(block, site, parameters)
                # Trials that lose their mean correlate in power, by 1 / df².
                t = _t_value(change) * np.sqrt((df - 1) / df)
            course = 10 * np.log10(course)
        sound = np.isfinite(t) & (block != block[:, :1]).any(axis=(1, 2))
        out["reason"][channels[~sound]] = "no variation between trials"
        peak = np.nan_to_num(course[:, window], nan=-np.inf).argmax(axis=1)
        out["power"][channels[sound], shown] = course[sound, kept]
        found = {
            "power_change": change.mean(axis=1),
            "latency": site.times[window][peak],
            "t_value": t,
            "p_value": special.stdtr(df, -t),
            "power_change_published": total.mean(axis=1),
            "p_published": published,
        }
        for name, values in found.items():
            out[name][channels[sound]] = values[sound]
