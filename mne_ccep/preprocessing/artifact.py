"""Repair of the stimulation artefact."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.mne_private import own_array
from ..trials.caveats import BLANKED
from ..trials.intervals import clear_samples
from ..trials.metadata import add_removed, add_step, check_epochs, store
from ..trials.model import Site, Trials
from ..utils import check_option, verbose
from .extent import (
    LONGEST,
    artifact_signs,
    describe_end,
    find_jumps,
    look_near,
    measure_side,
    some_of,
)
from .inplace import load_trials, rejecting_afterwards

ARTIFACT = (-0.002, 0.008)
METHODS = ("linear", "mirror")
#: The keys of a measured span in the record of what was removed.
_START, END = "artifact_start", "artifact_end"
_REACH = 0.2  # s on either side of the pulse, in which the artefact is measured
_NOTHING = 2e-6  # V; less is not recorded
_CROWD = 5  # channels, for a transient to be shared
_EARLIEST_PEAK = 0.015  # s; a longer artefact may hide a usual first peak


def artifact_slice(times: np.ndarray, tmin: Any, tmax: Any, method: str) -> slice:
    """Find the samples to replace, and check that there is signal on both sides."""
    check_option("method", method, METHODS)
    if not (isinstance(tmin, Real) and isinstance(tmax, Real) and tmin < tmax):
        raise ValueError(
            f"Invalid artefact span {tmin!r} to {tmax!r}. Give rising times in seconds."
        )
    tiny = 1e-3 * (times[1] - times[0])
    start, stop = np.searchsorted(times, [float(tmin) - tiny, float(tmax) + tiny])
    margin = max(1, stop - start) if method == "mirror" else 1
    if start < margin or stop > len(times) - margin or start == stop:
        raise ValueError(
            f"The artefact span {tmin:g} to {tmax:g} s must hold a sample and leave "
            f"{margin} on each side. Choose times in seconds inside the epoch, "
            f"{times[0]:g} to {times[-1]:g} s."
        )
    return slice(int(start), int(stop))


def bridge(data: np.ndarray, gap: slice, method: str) -> np.ndarray:
    """Make the samples that replace a gap in the last axis, by fading its two sides."""
    n = gap.stop - gap.start
    width = n if method == "mirror" else 1
    before = data[..., gap.start - width : gap.start][..., ::-1]
    after = data[..., gap.stop : gap.stop + width][..., ::-1]
    fade = np.arange(1, n + 1) / (n + 1)
    with np.errstate(invalid="ignore"):
        return before + fade * (after - before)


def is_measured(trials: Trials) -> bool:
    """Say whether the artefact's span was measured, so that what follows is clean."""
    return any(step.get("measured") for step in trials.steps("repair_artifact"))


def artifact_span(trials: Trials, site: Site | None = None) -> tuple[float, float]:
    """Get the times that were repaired, or else those of a usual artefact.

    Without a site, they cover what was repaired at any.
    """
    spans = [(x["tmin"], x["tmax"]) for x in trials.steps("repair_artifact")]
    rows = range(len(trials.removed)) if site is None else site.rows
    for records in {id(trials.removed[x]): trials.removed[x] for x in rows}.values():
        spans += [(x[_START], x[END]) for x in records.values() if END in x]
    starts, ends = zip(*spans or [ARTIFACT], strict=True)
    return min(starts), max(ends)


def repairer(trials: Trials, site: Site) -> Callable[[np.ndarray], np.ndarray]:
    """Make what bridges a signal in place as a site's trials were, to subtract it."""
    gaps = []
    for step in trials.steps("repair_artifact"):
        span = step["tmin"], step["tmax"]
        span = artifact_span(trials, site) if step.get("measured") else span
        with suppress(ValueError):  # cropped away since
            gap = artifact_slice(trials.times, span[0], span[1], step["method"])
            gaps.append((gap, step))

    def repair(signal: np.ndarray) -> np.ndarray:
        for gap, step in gaps:
            signal[..., gap] = bridge(signal, gap, step["method"])
        return signal

    return repair


def mean_weights(good: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Get the weights, (trials, channels), of the mean in which artefacts add up."""
    return good * signs[:, None] / good.sum(axis=0).clip(1)


@verbose
def repair_artifact(
    epochs: mne.BaseEpochs,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    method: str = "linear",
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Replace the samples around the pulse, in place.

    Do this before any filter, or the artefact rings into the response. By default the
    artefact is measured at each site: a blanked or held stretch and later jumps
    lengthen the span, and ringing beyond it is subtracted. See
    :doc:`/methods/preprocessing`.

    Parameters
    ----------
    %(epochs)s
    tmin, tmax : float | None
        The first and last time to replace, in seconds. If both are ``None``, they are
        measured, and cover at least -2 to 8 ms. If one is, it is that end of this span.
    method : 'linear' | 'mirror'
        A straight line between the neighbouring samples, or a cross-fade of the
        time-reversed signal on both sides, which keeps its fast activity.
    %(picks_all)s
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = epochs.ccep.repair_artifact()  # or with tmin=-0.002, tmax=0.008
    """
    check_epochs(epochs)
    with rejecting_afterwards(epochs):
        store(bridge_trials(load_trials(epochs), tmin, tmax, method, picks))
    return epochs


def bridge_trials(
    trials: Trials, tmin: float | None, tmax: float | None, method: str, picks: Any
) -> Trials:
    """Do :func:`repair_artifact` to loaded trials."""
    measured = {"measured": True} if tmin is None and tmax is None else {}
    tmin = ARTIFACT[0] if tmin is None else tmin
    tmax = ARTIFACT[1] if tmax is None else tmax
    gap = artifact_slice(trials.times, tmin, tmax, method)
    channels = pick_channels(trials.info, picks, bads=True)
    data, records, polarity = own_array(trials.epochs), {}, trials.polarity.copy()
    for name, site in trials.sites.items():
        own = gap
        if measured:
            own, records[name] = _measure(trials, site, channels, gap, polarity)
        fits = 2 * own.start >= own.stop and 2 * own.stop - own.start <= len(data.T)
        for row in site.rows:
            made = bridge(data[row], own, method if fits else "linear")
            data[row, channels, own] = made[channels]
    trials = replace(add_removed(trials, records), polarity=polarity)
    return add_step(
        trials, "repair_artifact", tmin=tmin, tmax=tmax, method=method, **measured
    )


def _measure(
    trials: Trials, site: Site, channels: np.ndarray, gap: slice, polarity: np.ndarray
) -> tuple[slice, dict[str, dict[str, Any]]]:
    """Find a site's artefact and subtract its ringing; give its samples and records.

    The trials' ``polarity`` is filled in from the artefact, where no label gave it.
    """
    data = own_array(trials.epochs)
    reach = min(_REACH, site.interval / 2)
    first, stop = np.searchsorted(trials.times, [-reach, reach]).tolist()
    times, near = trials.times[first:stop], slice(gap.start - first, gap.stop - first)
    _bridge_jumps(trials, site, channels, gap)
    traces = data[site.rows[:, None], channels, first:stop]
    traces[~np.isfinite(traces)] = 0  # as some exports blank the artefact
    good = trials.mask[site.rows[:, None], channels] == ""
    good &= np.ptp(traces[..., near.stop :], axis=-1) > 0
    names = np.array(trials.info["ch_names"], dtype=object)[channels]
    usable = np.flatnonzero(
        (2 * good.sum(axis=0) > len(good)) & ~np.isin(names, trials.info["bads"])
    )
    if not len(usable):
        return gap, {}
    if not np.ptp(polarity[site.rows]):
        around = traces[:, usable, near.start - 1 : near.stop + 2]
        polarity[site.rows] = artifact_signs(around - around[..., :1])
    seen = look_near(traces, times, mean_weights(good, polarity[site.rows]), usable)

    ends, rang = [], np.zeros(len(channels))
    mirrored = slice(len(times) - near.stop, len(times) - near.start)
    for step, own, least in ((-1, seen.reversed(), mirrored), (1, seen, near)):
        end, ringing = measure_side(own, least)
        ends.append(end)
        if ringing is not None:
            side = data[..., first:stop][..., ::step]
            side[site.rows[:, None], channels, end : end + ringing.shape[-1]] -= ringing
            rang = np.maximum(rang, np.abs(ringing).max(axis=-1).mean(axis=0))
    found = slice(stop - ends[0], first + ends[1])
    heights = {"ringing": rang}
    at_end = describe_end(seen.means, times, slice(near.start, ends[1]))
    for key, values in at_end.items():
        heights[key] = np.zeros(len(channels))
        heights[key][usable] = values * (key == "tail" or ends[1] == near.stop)
    span: dict[str, Any] = {}
    if found != gap:
        start, end = trials.times[[found.start, found.stop - 1]].tolist()
        span = {_START: start, END: end, "caveat": BLANKED * (end > _EARLIEST_PEAK)}
    records = {}
    for at, name in enumerate(names):
        has = {x: float(f"{y[at]:.3g}") for x, y in heights.items() if y[at] > _NOTHING}
        if has or span:
            records[name] = span | has
    return found, records


def _bridge_jumps(trials: Trials, site: Site, channels: np.ndarray, gap: slice) -> None:
    """Bridge later transients, such as that of a relay which opens."""
    data, times = own_array(trials.epochs), trials.times
    first = max(gap.stop, int(np.searchsorted(times, LONGEST)))
    stop = min(clear_samples(times, site.interval).stop, np.searchsorted(times, 1.0))
    used = channels[(trials.mask[site.rows[:, None], channels] == "").any(axis=0)]
    if len(used) < _CROWD:
        return

    def sums(chosen: np.ndarray, samples: slice) -> np.ndarray:
        """Add the trials up; a relay's transient does not follow the polarity."""
        with np.errstate(invalid="ignore"):
            total = sum(data[row, chosen, samples] for row in site.rows)
        return np.where(np.isfinite(total), total, 0)

    for run in find_jumps(sums(some_of(used), slice(first, stop)), times[first:stop]):
        means = sums(used, own := slice(first + run.start, first + run.stop))
        # One that does not return is the end of a long blank.
        moved = np.abs(means[:, -1] - means[:, 0])
        returns = np.mean(2 * moved < np.ptp(means, axis=1)) > 0.5
        if returns and run.start and own.stop < stop:
            for row in site.rows:
                data[row, channels, own] = bridge(data[row], own, "linear")[channels]
