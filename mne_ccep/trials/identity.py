"""Which channel is which, whatever it has been renamed to.

A channel's ``logno`` comes through every MNE operation and FIF files. It is made unique
here, and whatever is stored by name is stored with a roster of the numbers behind the
names.
"""

import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import mne

from ..io.channels import channel_types
from ..io.names import ContactIndex, bipolar_contacts, normalize_name, shared_index

#: The ``logno`` of each name at the time of storing.
Roster = Mapping[str, int]

_FIRST = 2**30  # above any number that a reader gives, and within a FIF integer


def take_roster(info: mne.Info) -> dict[str, int]:
    """Give each channel a number of its own, unless it has one, and list them.

    A new number derives from the name, so that runs of one implant agree on it.
    """
    roster: dict[str, int] = {}
    taken = set()
    for ch, kind in zip(info["chs"], channel_types(info), strict=True):
        if kind in ("mag", "grad", "ref_meg"):  # their numbers mean something
            continue
        number, seed = int(ch["logno"]), 0
        while number < _FIRST or number in taken:
            number = _FIRST + zlib.crc32(ch["ch_name"].encode(), seed) % _FIRST
            seed += 1
        ch["logno"] = roster[ch["ch_name"]] = number
        taken.add(number)
    return roster


class Renames:
    """What has become of the names in a roster.

    Attributes
    ----------
    old_names : list of str
        Each present channel as the roster has it.
    strangers : list of int
        The channels that it does not know.
    """

    def __init__(self, info: mne.Info, roster: Roster) -> None:
        self._names = list(info["ch_names"])
        self._numbers = [int(ch["logno"]) for ch in info["chs"]]
        by_number = {number: name for name, number in roster.items()}
        self.old_names = list(self._names)
        self.strangers: list[int] = []
        self._new: dict[str, str] = {}
        for at, name in enumerate(self._names):
            old = by_number.get(self._numbers[at])
            if old is None:
                if not {name, *bipolar_contacts(name)} & roster.keys():
                    self.strangers.append(at)
            elif old != name:
                self._follow(at, old, name)
        for name, number in zip(self._names, self._numbers, strict=True):
            if roster.get(name) == number:  # a copy of it may bear its number too
                self._new.pop(name, None)
        self._new = {old: new for old, new in self._new.items() if old != new}
        # A dropped channel must not pass for the one that has taken its name.
        for name in set(self._new.values()) & roster.keys() - self._new.keys():
            self._new[name] = f"{name} (dropped)"

    def _follow(self, at: int, old: str, name: str) -> None:
        was, now = bipolar_contacts(old), bipolar_contacts(name)
        if now and not was:  # a bipolar channel inherits the number of its anode
            self._new.setdefault(old, now[0])
            return
        self.old_names[at] = old
        self._new[old] = name
        for before, after in zip(was, now, strict=False):
            self._new.setdefault(before, after)

    def __bool__(self) -> bool:
        return bool(self._new)

    @cached_property
    def index(self) -> ContactIndex:
        """Finds the present channels by their old names."""
        return shared_index(tuple(self.old_names))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {normalize_name(old): old for old in self._new}

    def __call__(self, name: str) -> str:
        """Give the present name of a channel or contact."""
        if not self._new:
            return name
        if name not in self.old_names:
            name = self._spellings.get(normalize_name(name), name)
        return self._new.get(name, name)

    def marks(self, marks: Mapping[str, Any]) -> Mapping[str, Any]:
        """Rename the keys, and add the channels whose new name hides that contact."""
        if not self._new:
            return marks
        renamed = {self(name): text for name, text in marks.items()}
        hidden = {x: text for name, text in marks.items() for x in self.hiding(name)}
        return hidden | renamed

    def hiding(self, contact: str) -> list[str]:
        """List the bipolar channels of a contact whose names no longer show it."""
        if not self._new:
            return []
        return [
            self._names[at]
            for at in self.index.channels_with([contact])
            if bipolar_contacts(self.old_names[at])
            and not bipolar_contacts(self._names[at])
        ]

    def came_from_other_epochs(self, channel: int) -> bool:
        """Say whether a stranger was numbered here, so that something was known."""
        return self._numbers[channel] >= _FIRST
