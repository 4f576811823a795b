"""The description of an Epochs' trials that every analysis works from."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

import mne
import numpy as np
import pandas as pd

from ..io.names import ContactIndex, shared_index
from ..pulses.marks import Marks
from ..utils import list_some
from .caveats import merge_records
from .notes import Notes, channel_table

STIMULATED = "stimulated"
BAD_TRIAL = "bad trial"

#: A preprocessing step: its name under ``"step"``, and its parameters.
Step = Mapping[str, Any]
F = TypeVar("F", bound=Callable[..., Any])


class Reference(NamedTuple):
    """Channels from which the average of some of them was subtracted."""

    channels: tuple[str, ...]
    sources: tuple[str, ...]


class Derived(NamedTuple):
    """What is known of the present samples of loaded trials, so it is found once.

    It is never stored, and each step of preprocessing replaces it.
    """

    #: Each trace's median before the pulse, (trials, channels).
    levels: np.ndarray | None = None
    #: Whether that is zero, on the channels that are being worked on.
    levelled: bool = False
    #: The traces that screening must look at; see :func:`may_be_faulty`.
    doubtful: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Site:
    """One stimulation site."""

    name: str
    #: The stimulated contacts, in natural order; may be empty.
    contacts: tuple[str, ...]
    #: Amperes; NaN if unknown or mixed.
    current: float
    #: Where its trials are in the Epochs.
    rows: np.ndarray
    #: Seconds between its pulses; see :func:`regular_interval`.
    interval: float


def derived_once(function: F) -> F:
    """Keep the values of a function of :class:`Trials` for as long as those last."""
    kept: WeakKeyDictionary[Trials, dict[Any, Any]] = WeakKeyDictionary()

    @wraps(function)
    def look_up(trials: "Trials", *others: Hashable) -> Any:
        if others not in (known := kept.setdefault(trials, {})):
            known[others] = function(trials, *others)
        return known[others]

    return cast(F, look_up)


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    """All that is known of some Epochs' trials, under the channels' present names.

    :func:`read_trials` makes it. Arrays and tuples have one entry for each trial.
    """

    epochs: mne.BaseEpochs
    #: By label, in natural order.
    sites: Mapping[str, Site]
    #: The label of the trial's site.
    labels: tuple[str, ...]
    #: The stimulated contacts, in the order that gives the pulse's polarity.
    contacts: tuple[tuple[str, ...], ...]
    #: 1 or -1: by that order or, where a site has only one, by the artefact's sign.
    polarity: np.ndarray
    #: Amperes, or NaN.
    current: np.ndarray
    #: Seconds to the neighbouring pulses, the previous one negative; NaN if unknown.
    previous_pulse: np.ndarray
    next_pulse: np.ndarray
    #: Whether the trial is bad on all channels.
    bad: np.ndarray
    #: The channels or contacts on which it is bad, and why.
    marks: tuple[Marks, ...]
    #: Its last common reference; ``None`` if there is none on record.
    references: tuple[tuple[Reference, ...] | None, ...]
    #: What preprocessing removed from each of its channels, and the ``"caveat"``.
    removed: tuple[Mapping[str, Mapping[str, Any]], ...]
    #: Its preprocessing.
    histories: tuple[tuple[Step, ...], ...]
    #: What is known of the whole recording, as stored.
    notes: Notes
    #: The metadata as a pulse table, as stored, for handing on to other Epochs.
    stored: pd.DataFrame
    derived: Derived = field(default_factory=Derived)

    @property
    def info(self) -> mne.Info:
        """The description of the channels."""
        return self.epochs.info

    @property
    def times(self) -> np.ndarray:
        """Seconds from the pulse."""
        return self.epochs.times

    @property
    def sfreq(self) -> float:
        """The sampling rate in hertz."""
        return self.epochs.info["sfreq"]

    @property
    def history(self) -> list[Step]:
        """The preprocessing steps, as results record them."""
        return list(self.histories[0])

    def steps(self, name: str) -> list[Step]:
        """List the preprocessing steps of one kind."""
        return [step for step in self.history if step["step"] == name]

    def site(self, name: str) -> Site:
        """Get a site by a label that a user gave."""
        if name not in self.sites:
            raise ValueError(
                f"There is no site {name!r}. Use one of {list_some(self.sites)}."
            )
        return self.sites[name]

    @derived_once
    def removed_from(self, site: Site) -> list[dict[str, Any]]:
        """Get, for each channel, what preprocessing recorded at a site.

        A bipolar channel has the larger amounts of its contacts, and all their caveats.
        """
        found: list[dict[str, Any]] = [{} for _ in self.info["chs"]]
        distinct = {id(self.removed[row]): self.removed[row] for row in site.rows}
        for records in distinct.values():
            for name, record in records.items():
                for channel in self.index.channels_with([name]):
                    found[channel] = merge_records(found[channel], record)
        return found

    @cached_property
    def index(self) -> ContactIndex:
        """Finds the channels that are, or contain, a contact."""
        return shared_index(tuple(self.info["ch_names"]))

    @cached_property
    def channel_table(self) -> pd.DataFrame:
        """What was read of each contact; see :func:`channel_table`."""
        return channel_table(self.info, self.notes)

    @cached_property
    def mask(self) -> np.ndarray:
        """Why a trial must not be used on a channel, or ""; (trials, channels)."""
        mask = np.full((len(self.labels), len(self.info["chs"])), "", dtype=object)
        channels_with = cache(lambda name: self.index.channels_with([name]))
        for row, marks in zip(mask, self.marks, strict=True):
            for name, reason in marks.items():
                row[channels_with(name)] = reason or BAD_TRIAL
        mask[self.bad] = BAD_TRIAL
        for site in self.sites.values():
            stimulated = self.index.channels_with(site.contacts)
            mask[site.rows[:, None], stimulated] = STIMULATED
        mask.flags.writeable = False
        return mask
