"""Trials without stimulation, from before each pulse or from another recording."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import repeat
from typing import NamedTuple

import mne
import numpy as np

from ..io.mne_private import event_sfreq
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import read_trials
from ..trials.model import Trials
from ..trials.screening import screen_trials
from ..utils import time_slice
from .likeness import (
    Preprocessing,
    Subtraction,
    outliers,
    rejection_limits,
    share_of_outliers,
)
from .rest import RECOVERY, Rest, clean_starts, cut_windows

NO_SHAM = "too few sham trials"
UNLIKE_SHAM = "the rhythm differs in the sham"

STEP = 0.1  # s between the sham trials of a Raw
_MAX_TRIALS = 3000  # beyond it the step grows, since overlap adds only cost
_MAX_BLOCKS = 60


class ShamTrials(NamedTuple):
    """The sham trials of one channel, with sorted labels of dependent trials.

    A label below the site's number of trials is that of a stimulated trial.
    """

    data: np.ndarray
    groups: np.ndarray


#: Gives the sham trials of one of a site's channels, or says why there are none.
ChannelSham = Callable[[int], ShamTrials | str]
#: Cuts a signal made from the named channels into trials; also gives their onsets.
_Cut = Callable[[np.ndarray, list[str]], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Layout:
    """The samples of an epoch that make a trial, and how much earlier its sham is."""

    samples: slice
    #: None if the epoch has no room for a sham.
    shift: int | None
    #: Seconds at which the sham starts or, without room, the epoch would have to.
    start: float


def lay_out(
    times: np.ndarray, history: float, min_history: float, quiet: float, end: float
) -> Layout:
    """Find room for a sham trial that ends by ``quiet``, before the artefact.

    Both trials get the same history, so that the phase estimate means the same in
    both; it is shortened as far as ``min_history`` to make room.
    """
    samples = time_slice(times, (-history, end), clip=True)
    shift = samples.stop - int(np.searchsorted(times, quiet, side="right"))
    if shift >= len(times) or times[shift] > -min_history:
        return Layout(samples, None, -min_history - (shift + 1) * (times[1] - times[0]))
    first = max(samples.start, shift)
    return Layout(slice(first, samples.stop), shift, times[first - shift])


def sham_before_pulses(
    trials: Trials, picks: np.ndarray, layout: Layout
) -> Iterator[ChannelSham]:
    """Cut, site by site, one sham trial from before each pulse."""
    if layout.shift is None:
        yield from repeat(lambda channel: NO_SHAM)
        return
    span = trials.times[np.r_[layout.samples][[0, -1]] - layout.shift]
    recovered = ~(trials.previous_pulse > layout.start - RECOVERY)
    limits = rejection_limits(trials)

    def cut(early: SiteTrials, good: np.ndarray, channel: int) -> ShamTrials:
        kept = np.flatnonzero(good[:, channel])
        # Its start lies before the span in which the trial itself was judged.
        kept = kept[~outliers(early.data[kept, channel], limits)]
        return ShamTrials(early.data[kept, channel], kept)

    for early in iter_trials(trials, picks, span, check_neighbours=False):
        yield partial(cut, early, early.good & recovered[early.rows, None])


def _blocks(onsets: np.ndarray, duration: float) -> np.ndarray:
    """Label sorted trials so that those that overlap mostly share a label."""
    if len(onsets) < 2 or np.diff(onsets).min() >= duration:
        return np.arange(len(onsets))
    covered = np.r_[0, np.minimum(np.diff(onsets), duration).cumsum()]
    return (covered // max(2 * duration, covered[-1] / _MAX_BLOCKS)).astype(int)


def _read_raw(
    raw: mne.io.BaseRaw, names: list[str], length: int, pulse_names: Collection[str]
) -> tuple[np.ndarray, _Cut]:
    """Cut overlapping trials from the clean stretches of a recording."""
    rest, sfreq = Rest(raw, pulse_names), raw.info["sfreq"]

    def cut(trace: np.ndarray, used: list[str]) -> tuple[np.ndarray, np.ndarray]:
        starts = clean_starts(rest.clean(*used), length, max(1, round(STEP * sfreq)))
        starts = starts[:: 1 + len(starts) // _MAX_TRIALS]
        return cut_windows(trace, starts, length), starts / sfreq

    return raw.get_data(names), cut


def _read_epochs(
    sham: mne.BaseEpochs, names: list[str], times: np.ndarray
) -> tuple[np.ndarray, _Cut]:
    """Take one trial from each epoch, around time zero if it reaches so far."""
    if len(sham.times) < len(times):
        raise ValueError(
            f"The sham epochs last {np.ptp(sham.times):.3g} s, but a trial runs from "
            f"{times[0]:.3g} to {times[-1]:.3g} s. Cut longer ones, or lower history."
        )
    first = min(np.abs(sham.times - times[0]).argmin(), len(sham.times) - len(times))
    span = sham.times[[first, first + len(times) - 1]]
    parts = list(iter_trials(read_trials(sham), names, span, check_neighbours=False))
    data, good, rows = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("data", "good", "rows")
    )
    # Only Epochs cut from a Raw are sure to have events that are real times.
    onsets = rows * 2 * np.ptp(times)
    if isinstance(sham, mne.Epochs):
        onsets = sham.events[rows, 0] / event_sfreq(sham)
    order = onsets.argsort(kind="stable")

    def cut(trials: np.ndarray, used: list[str]) -> tuple[np.ndarray, np.ndarray]:
        kept = order[good[np.ix_(order, np.isin(names, used))].all(axis=1)]
        return trials[kept], onsets[kept]

    return data.swapaxes(0, 1), cut


def sham_from_rest(
    sham: mne.io.BaseRaw | mne.BaseEpochs,
    preprocessing: Preprocessing,
    pulse_names: Collection[str],
    names: list[str],
    times: np.ndarray,
) -> Callable[[SiteTrials], ChannelSham]:
    """Cut sham trials from other data, under the reference that each site has."""
    references = preprocessing.references
    wanted = set(names).union(*(x.sources for y in references.values() for x in y))
    usable = [x for x in sham.ch_names if x in wanted and x not in sham.info["bads"]]
    if not usable:
        return lambda site: lambda channel: f"{NO_SHAM} (no good channel in the sham)"
    if isinstance(sham, mne.BaseEpochs):
        data, cut = _read_epochs(sham, usable, times)
    else:
        data, cut = _read_raw(sham, usable, len(times), pulse_names)
    traces = dict(zip(usable, data, strict=True))

    def of_site(site: SiteTrials) -> ChannelSham:
        @cache
        def level(reference: Subtraction) -> np.ndarray:
            return reference.average([traces[x] for x in reference.sources], axis=0)

        spared: dict[tuple[Subtraction, bytes], np.ndarray] = {}

        def of_channel(channel: int) -> ShamTrials | str:
            name = site.ch_names[channel]
            own = [x for x in references.get(site.name, ()) if name in x.targets]
            used = [name, *(source for x in own for source in x.sources)]
            if absent := [x for x in used if x not in traces]:
                return f"{NO_SHAM} ({absent[0]} is missing or bad in the sham)"
            trials, onsets = cut(traces[name] - sum(map(level, own)), used)
            if not len(trials):
                return NO_SHAM
            for reference in filter(preprocessing.spares_outliers, own):
                if (key := (reference, onsets.tobytes())) not in spared:
                    sources = (cut(traces[x], used)[0] for x in reference.sources)
                    spared[key] = share_of_outliers(sources, preprocessing.limits)
                trials = trials + spared[key]
            good = screen_trials(trials, times) == ""
            if not good.any():
                return NO_SHAM
            trials = preprocessing.apply(trials if good.all() else trials[good], times)
            kept = preprocessing.accepts(trials)
            groups = len(site.rows) + _blocks(onsets[good][kept], times[-1] - times[0])
            return ShamTrials(trials if kept.all() else trials[kept], groups)

        return of_channel

    return of_site
