"""Trials without stimulation, from before each pulse or from another recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import mne
import numpy as np

from ..io.screening import screen_trials
from ..io.sites import read_history, trial_table
from ..io.trials import SiteTrials, iter_trials
from ..utils import list_some, time_slice
from ..utils.mne_private import event_sfreq
from .rest import RECOVERY, Rest, clean_starts, cut_windows

NO_SHAM = "no sham trials"

_STEP = 0.1  # s between the sham trials of a Raw
_MAX_BLOCKS = 60


class ShamTrials(NamedTuple):
    """The sham trials of one channel, with sorted labels of dependent trials.

    A label below the site's number of trials is that of a stimulated trial.
    """

    data: np.ndarray
    groups: np.ndarray


#: Gives the sham trials of one of a site's channels, or says why there are none.
ChannelSham = Callable[[int], ShamTrials | str]
SiteSham = Callable[[SiteTrials], ChannelSham]


@dataclass(frozen=True)
class Layout:
    """The samples of an epoch that make a trial, and how much earlier its sham is."""

    samples: slice
    shift: int | None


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
        return Layout(samples, None)
    return Layout(slice(max(samples.start, shift), samples.stop), shift)


def sham_before_pulses(
    epochs: mne.BaseEpochs, picks: np.ndarray, layout: Layout
) -> Iterator[SiteSham]:
    """Cut, site by site, one sham trial from before each pulse."""
    if layout.shift is None:
        yield from repeat(lambda site: lambda channel: NO_SHAM)
        return
    span = epochs.times[np.r_[layout.samples][[0, -1]] - layout.shift]
    previous = trial_table(epochs)["previous_pulse"].to_numpy(float)
    recovered = ~(previous > span[0] - RECOVERY)

    def cut(early: SiteTrials, good: np.ndarray, channel: int) -> ShamTrials:
        trials = np.flatnonzero(good[:, channel])
        return ShamTrials(early.data[trials, channel], trials)

    for early in iter_trials(epochs, picks, span, check_neighbours=False):
        own = partial(cut, early, early.good & recovered[early.rows, None])
        yield lambda site, own=own: own  # type: ignore[misc]


def _blocks(onsets: np.ndarray, duration: float) -> np.ndarray:
    """Label sorted trials so that those that overlap mostly share a label."""
    if len(onsets) < 2 or np.diff(onsets).min() >= duration:
        return np.arange(len(onsets))
    covered = np.r_[0, np.minimum(np.diff(onsets), duration).cumsum()]
    return (covered // max(2 * duration, covered[-1] / _MAX_BLOCKS)).astype(int)


def _usable(
    data: np.ndarray, onsets: np.ndarray, times: np.ndarray, site: SiteTrials
) -> ShamTrials:
    good = screen_trials(data, times) == "" if len(data) else np.zeros(0, bool)
    groups = len(site.rows) + _blocks(onsets[good], times[-1] - times[0])
    return ShamTrials(data if good.all() else data[good], groups)


def _absence(name: str, info: mne.Info) -> str:
    if name not in info["ch_names"]:
        return f"{NO_SHAM} (the sham lacks the channel)"
    return f"{NO_SHAM} (bad in the sham)" if name in info["bads"] else ""


def sham_from_raw(
    raw: mne.io.BaseRaw, epochs: mne.BaseEpochs, names: list[str], times: np.ndarray
) -> SiteSham:
    """Cut overlapping sham trials from the clean stretches of a recording."""
    rest, sfreq = Rest(raw, epochs.event_id), raw.info["sfreq"]
    present = [name for name in names if not _absence(name, raw.info)]
    traces = dict(zip(present, raw.get_data(present), strict=True)) if present else {}

    def cut(site: SiteTrials, channel: int) -> ShamTrials | str:
        name = site.ch_names[channel]
        if name not in traces:
            return _absence(name, raw.info)
        starts = clean_starts(rest.clean(name), len(times), max(1, round(_STEP * sfreq)))
        data = cut_windows(traces[name], starts, len(times))
        return _usable(data, starts / sfreq, times, site)

    return lambda site: partial(cut, site)


def sham_from_epochs(
    sham: mne.BaseEpochs, names: list[str], times: np.ndarray
) -> SiteSham:
    """Take one sham trial from each epoch, around time zero if it reaches so far."""
    if len(sham.times) < len(times):
        raise ValueError(
            f"The sham epochs last {np.ptp(sham.times):.3g} s, but a trial runs from "
            f"{times[0]:.3g} to {times[-1]:.3g} s. Cut longer ones, or lower history."
        )
    first = min(np.abs(sham.times - times[0]).argmin(), len(sham.times) - len(times))
    span = sham.times[[first, first + len(times) - 1]]
    present = [name for name in names if not _absence(name, sham.info)]
    parts = list(iter_trials(sham, present, span, check_neighbours=False)) if present else []
    # Only Epochs cut from a Raw are sure to have events that are real times.
    onsets = np.arange(len(sham.events)) * 2 * np.ptp(times)
    if isinstance(sham, mne.Epochs):
        onsets = sham.events[:, 0] / event_sfreq(sham)
    goods = [part.good for part in parts]

    def cut(site: SiteTrials, channel: int) -> ShamTrials | str:
        name = site.ch_names[channel]
        if name not in present:
            return _absence(name, sham.info)
        at = present.index(name)
        kept = [(part, good[:, at]) for part, good in zip(parts, goods, strict=True)]
        data = np.concatenate([part.data[good, at] for part, good in kept])
        own = onsets[np.concatenate([part.rows[good] for part, good in kept])]
        order = own.argsort(kind="stable")
        return _usable(data[order], own[order], times, site)

    return lambda site: partial(cut, site)


def _references(inst: Any) -> list[str]:
    history = read_history(inst) if isinstance(inst, mne.BaseEpochs) else []
    return [step["method"] for step in history if step["step"] == "set_reference"]


def check_sham(
    sham: Any, epochs: mne.BaseEpochs, names: list[str], band: tuple[float, float]
) -> None:
    """Refuse a sham in which the rhythm would go on otherwise than in the Epochs."""
    if not isinstance(sham, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"Invalid sham of type {type(sham).__name__}. Use a Raw, Epochs, or None to "
            "cut sham trials from before the pulses."
        )
    info, other = epochs.info, sham.info
    if not np.isclose(info["sfreq"], other["sfreq"], rtol=1e-6):
        raise ValueError(
            f"The sham is sampled at {other['sfreq']:g} Hz and the Epochs at "
            f"{info['sfreq']:g} Hz. Use sham.resample({info['sfreq']:g})."
        )
    if not set(names) & set(other["ch_names"]):
        raise ValueError(
            f"The sham has {list_some(other['ch_names'], 4)} and none of the channels "
            f"{list_some(names, 4)}. Give it the same names and montage."
        )
    # Edges far from the band do not matter, and headers often disagree about them.
    edges = [
        (max(x["highpass"], band[0] / 10), min(x["lowpass"], 5 * band[1]))
        for x in (info, other)
    ]
    if not np.allclose(*edges, rtol=0.01):
        raise ValueError(
            f"The sham is filtered to {other['highpass']:g}-{other['lowpass']:g} Hz and "
            f"the Epochs to {info['highpass']:g}-{info['lowpass']:g} Hz. Filter alike."
        )
    if _references(epochs) != _references(sham) or bool(
        info["custom_ref_applied"]
    ) != bool(other["custom_ref_applied"]):
        raise ValueError("The sham and the Epochs have different references.")
