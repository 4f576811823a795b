"""Delayed responses: late spikes in some trials, which the average hides."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np

from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials
from ..trials.intervals import MARGIN
from ..trials.metadata import read_trials
from ..trials.model import STIMULATED, Trials
from ..utils import (
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    time_slice,
    verbose,
)
from .coarse import run_length, run_means
from .connections import ConnectionResult, score_connections
from .transients import excess_p, sharpness

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIN_TRIALS = 6  # with fewer, no p-value reaches 0.05
_RATE = 160.0  # Hz
_GAP = 0.02  # s between the earlier window and the pulse
_SHORTEST = 0.15  # s
_NO_FAULT = {"bad neighbour", "no reference channel", STIMULATED}
_COLUMNS = {
    "share_of_trials": ("", "Share of the trials with a transient in the window"),
    "share_before": ("", "Share with one in an equal window before the pulse"),
    "latency": ("s", "Median time of the trials' largest transients"),
    "window_end": ("s", "End of the window at this site"),
}
_PER_TRIAL = {
    "trial_latency": ("s", "Time of the sharpest point in the window"),
    "trial_z": ("", "Its size in robust SDs of the channel"),
    "trial_latency_before": ("s", "Time of the sharpest point before the pulse"),
    "trial_z_before": ("", "Its size in robust SDs of the channel"),
}


@fill_doc
class DelayedResult(ConnectionResult):
    """The late spikes of each connection; see :func:`~mne_ccep.delayed_responses`.

    Beside the table, :meth:`to_xarray` has the time and size of each trial's sharpest
    point: ``trial_latency`` and ``trial_z``, and the same ending in ``_before``.

    %(result_parameters)s
    """

    main_value = "share_of_trials"
    variables: ClassVar = {
        **_COLUMNS,
        **_PER_TRIAL,
        "trial": ("", "Position among the site's trials"),
    }

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's trials as a raster of their largest transients.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.contrasts import plot_raster

        own, used = self.connection(stim_site, channel), self.parameters
        after = used["tmin"], own["window_end"].item()
        before = -_GAP - (after[1] - after[0]), -_GAP
        return plot_raster(own, before, after, used["threshold"], axes, show)


@verbose
def delayed_responses(
    epochs: mne.BaseEpochs,
    tmin: float = 0.1,
    tmax: float | None = None,
    *,
    threshold: float = 6.0,
    correction: str | None = "fdr_bh",
    alpha: float = 0.05,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> DelayedResult:
    """Find the channels that have more spikes after the pulse than before it.

    After Valentín et al. (2002); see :doc:`/methods/delayed_responses`. A connection
    needs six trials. Those that :func:`~mne_ccep.clean` or
    :func:`~mne_ccep.drop_bad_trials` rejected are used, since a spike is what rejects.

    Parameters
    ----------
    %(epochs)s
    tmin : float
        The start of the window in seconds.
    tmax : float | None
        Its end. ``None`` takes 1 s, or less if an equal window would not fit before the
        pulse, within the epoch and after the previous pulse's window.
    threshold : float
        The size of a transient, in robust SDs of the channel's filtered background.
    %(correction)s
    %(alpha)s
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.DelayedResult
        One row per site and channel.

    Examples
    --------
    The simulation has no spikes, so none are found:

    %(example_epochs)s
    >>> result = epochs.ccep.delayed_responses(tmin=0.1)
    >>> len(result.to_data_frame().query("accepted"))
    0
    """
    trials = _with_rejected(read_trials(epochs))
    check_positive("tmin", tmin)
    check_positive("threshold", threshold)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    times, follows = trials.times, tmax is None
    longest = tmin - times[0] - _GAP
    if tmax is None:
        tmax = min(1.0, times[-1], longest)
    else:
        time_slice(times, (tmin, tmax))
    if not tmin + _SHORTEST <= tmax + 1e-9 <= longest + 1 / trials.sfreq:
        raise ValueError(
            f"The window from {tmin:g} s needs at least {_SHORTEST:g} s, and as much "
            f"before -{_GAP:g} s, but the epoch is {times[0]:g} to {times[-1]:g} s. "
            "Cut longer epochs, or choose another tmin and tmax."
        )
    parameters = {
        "tmin": tmin,
        "tmax": tmax,
        "follows_pulses": follows,
        "threshold": threshold,
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    dataset = score_connections(
        trials,
        partial(_score, parameters),
        dict.fromkeys(["p_value", *_COLUMNS], ())
        | dict.fromkeys(_PER_TRIAL, ("trial",)),
        {"trial": np.arange(max(len(site.rows) for site in trials.sites.values()))},
        picks=picks,
        span=(tmin - tmax - _GAP, tmax),
        min_trials=_MIN_TRIALS,
        n_jobs=n_jobs,
        description="Delayed responses",
        fit=(follows, follows),
    )
    return DelayedResult(dataset, parameters).corrected()


def _with_rejected(trials: Trials) -> Trials:
    """Take back the automatic rejections, and keep all other marks."""
    marks = []
    for own in trials.marks:
        kept = {x: why for x, why in own.items() if not why.startswith("rejected by")}
        # The Laplacian passes a rejection on to the neighbours.
        if kept != own and set(kept.values()) <= _NO_FAULT:
            kept = {x: why for x, why in kept.items() if why != "bad neighbour"}
        marks.append(kept)
    return replace(trials, marks=tuple(marks))


def _score(
    parameters: dict[str, Any], site: SiteTrials, out: dict[str, np.ndarray]
) -> None:
    tmin, tmax, threshold = (parameters[x] for x in ("tmin", "tmax", "threshold"))
    if parameters["follows_pulses"]:
        # Both windows must fit between two pulses.
        tmax = min(tmax, (site.interval - _GAP - MARGIN + tmin) / 2)
    if tmax + 1e-9 < tmin + _SHORTEST:
        out["reason"][out["reason"] == ""] = "next pulse too soon"
        return
    after = time_slice(site.times, (tmin, tmax), clip=True)
    stop = time_slice(site.times, (None, -_GAP)).stop
    n = min(after.stop - after.start, stop)
    windows = slice(after.start, after.start + n), slice(stop - n, stop)
    length = run_length(site.sfreq, _RATE)
    times = [run_means(site.times[x], length) for x in windows]
    for channels, trials, block in site.blocks(_MIN_TRIALS):
        pieces = np.stack([run_means(block[..., x], length) for x in windows], axis=1)
        scores = sharpness(pieces, site.sfreq / length)
        peaks, at = scores.max(axis=-1), scores.argmax(axis=-1)
        for side, end in enumerate(("", "_before")):
            place = channels[:, None], trials
            out[f"trial_z{end}"][place] = peaks[:, side]
            out[f"trial_latency{end}"][place] = times[side][at[:, side]]
        found = peaks > threshold
        shares = found.mean(axis=-1).T
        out["share_of_trials"][channels], out["share_before"][channels] = shares
        out["window_end"][channels] = tmax
        excess = (scores - threshold).clip(0).sum(axis=-1)
        for row, channel in enumerate(channels):
            out["p_value"][channel] = excess_p(excess[row, 0] - excess[row, 1])
            if found[row, 0].any():
                out["latency"][channel] = np.median(times[0][at[row, 0, found[row, 0]]])
