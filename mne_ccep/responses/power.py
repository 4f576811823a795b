"""Broadband responses: a rise of high-frequency power after the pulse."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
from scipy import special

from ..preprocessing.artifact import ARTIFACT, artifact_slice, bridge
from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials
from ..trials.metadata import read_trials
from ..utils import (
    check_band,
    check_fraction,
    check_option,
    fill_doc,
    time_slice,
    verbose,
)
from .connections import ConnectionResult, score_connections, used_span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIN_TRIALS = 3
_MARGIN = 0.1  # s read beyond the windows, for the filter's edges


def band_power(data: np.ndarray, sfreq: float, fmin: float, fmax: float) -> np.ndarray:
    """Get the Hilbert power after a zero-phase fourth-order Butterworth band-pass."""
    from scipy import fft, signal

    check_band(fmin, fmax, sfreq)
    sos = signal.butter(4, (fmin, fmax), "bandpass", fs=sfreq, output="sos")
    n_times = data.shape[-1]
    filtered = signal.sosfiltfilt(
        sos, data, padlen=min(n_times - 1, int(sfreq / fmin * 3))
    )
    analytic = signal.hilbert(filtered, fft.next_fast_len(n_times))[..., :n_times]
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
    }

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
        return plot_power(own, self.parameters, axes, show)


@verbose
def broadband(
    epochs: mne.BaseEpochs,
    fmin: float = 70.0,
    fmax: float = 150.0,
    *,
    tmin: float = 0.015,
    tmax: float = 0.1,
    baseline: Sequence[float | None] = (-0.5, -0.05),
    artifact: Sequence[float] | None = ARTIFACT,
    induced: bool = False,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> BroadbandResult:
    """Find the channels whose high-frequency power rises after the pulse.

    Each trial's change in dB enters a right-tailed t test; see
    :doc:`/methods/detectors`. A connection needs three good trials.

    Parameters
    ----------
    %(epochs)s
    fmin, fmax : float
        The band in hertz.
    tmin, tmax : float
        The response window in seconds.
    baseline : tuple of float | None
        The span to compare with, at least as long as the window; as much of it as
        exists is used.
    artifact : tuple of float | None
        The span that is bridged before filtering, on a copy. ``None`` bridges nothing.
    induced : bool
        Subtract the mean response first, so that a sharp evoked peak does not count.
    %(correction)s
    %(alpha)s
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.BroadbandResult
        One row per site and channel.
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
    if artifact is not None:
        artifact_slice(used, artifact[0], artifact[1], "linear")
    parameters = {
        "fmin": fmin,
        "fmax": fmax,
        "tmin": tmin,
        "tmax": tmax,
        "baseline": used_span(times, before),
        "artifact": artifact,
        "induced": induced,
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    columns = dict.fromkeys(["power_change", "latency", "t_value", "p_value"], ())
    dataset = score_connections(
        trials,
        partial(_score, parameters),
        {**columns, "power": ("time",)},
        {"time": used[time_slice(used, (start, end))]},
        picks=picks,
        span=span,
        min_trials=_MIN_TRIALS,
        n_jobs=n_jobs,
        description="Broadband",
    )
    return BroadbandResult(dataset, parameters).corrected()


def _score(
    parameters: dict[str, Any], site: SiteTrials, out: dict[str, np.ndarray]
) -> None:
    window = time_slice(site.times, (parameters["tmin"], parameters["tmax"]))
    before = time_slice(site.times, parameters["baseline"])
    kept = slice(min(before.start, window.start), max(before.stop, window.stop))
    for channels, trials, block in site.blocks(_MIN_TRIALS):
        data = block.copy()
        if parameters["induced"]:
            data -= data.mean(axis=1, keepdims=True)
        if span := parameters["artifact"]:
            gap = artifact_slice(site.times, span[0], span[1], "linear")
            data[..., gap] = bridge(data, gap, "linear")
        power = band_power(data, site.sfreq, parameters["fmin"], parameters["fmax"])
        with np.errstate(divide="ignore", invalid="ignore"):
            change = power_change(power, window, before)
            t = change.mean(axis=1) / change.std(axis=1, ddof=1) * len(trials) ** 0.5
            course = power.mean(axis=1)
            course = 10 * np.log10(course / course[:, before].mean(1, keepdims=True))
        sound = np.isfinite(t)
        out["reason"][channels[~sound]] = "no variation between trials"
        channels, t, course = channels[sound], t[sound], course[sound]
        out["power"][channels] = course[:, kept]
        out["power_change"][channels] = change[sound].mean(axis=1)
        out["latency"][channels] = site.times[window][course[:, window].argmax(axis=1)]
        out["t_value"][channels] = t
        out["p_value"][channels] = special.stdtr(len(trials) - 1, -t)
