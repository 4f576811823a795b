"""Differences between adjacent contacts, or between those that a table pairs."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..anatomy.contacts import contact_table
from ..io.channels import channel_positions, pick_channels
from ..io.mne_private import own_array
from ..io.names import ContactIndex, bare_name, shaft_and_number, without_reference
from ..io.tables import read_table
from ..trials.metadata import read_trials, store
from ..trials.model import Trials
from ..trials.notes import channel_table, set_channel_table
from ..utils import list_some, warn

_FAR = 2.5  # times the usual spacing; the next row of a grid is at least three away
_FIRST = (
    *("anode", "contact_1", "channel_1", "ch_1", "plus", "positive", "first", "active"),
    *("pair", "bipolar", "channel", "name", "label"),
)
_SECOND = (
    *("cathode", "contact_2", "channel_2", "ch_2", "minus", "negative", "second"),
    "reference",
)


def bipolar_pairs(
    names: Sequence[str], positions: np.ndarray | None = None
) -> list[tuple[int, int]]:
    """Find the consecutive contacts of each shaft, as indices, in order along it.

    Given positions, pairs that are far apart, as at the end of a grid's row, are none.
    """
    shafts: dict[str, dict[int, int]] = {}
    for index, name in enumerate(names):
        if parts := shaft_and_number(name):
            shafts.setdefault(parts[0].casefold(), {})[parts[1]] = index
    pairs = []
    for contacts in shafts.values():
        own = [
            (contacts[n], contacts[n + 1])
            for n in sorted(contacts)
            if n + 1 in contacts
        ]
        if own and positions is not None:
            gaps = np.linalg.norm(np.subtract(*positions[np.transpose(own)]), axis=1)
            if np.isfinite(gaps).any():
                far = gaps > _FAR * np.nanmedian(gaps)
                own = [pair for pair, skip in zip(own, far, strict=True) if not skip]
        pairs += own
    if not pairs:
        raise ValueError(
            f"No two channels among {list_some(names)} are adjacent contacts, such as "
            "LA1 and LA2. Rename them so or, if they are bipolar already, leave them."
        )
    return pairs


def read_pairs(source: Any, names: Sequence[str]) -> list[tuple[int, int]]:
    """Find, as indices, the contacts that a table or a list pairs."""
    if isinstance(source, Mapping):
        by_anode = all(isinstance(x, str) for x in source.values())
        source = list(source.items()) if by_anode else pd.DataFrame(source)
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        rows = [(x, "") if isinstance(x, str) else tuple(x) for x in source]
        if odd := [x for x in rows if len(x) != 2]:
            raise ValueError(f"Invalid pair {odd[0]!r}. Give an anode and a cathode.")
        source = pd.DataFrame(rows, columns=[_FIRST[0], _SECOND[0]])
    table, index = read_table(source, _FIRST, _SECOND), ContactIndex(names)
    seconds = next((table[x] for x in _SECOND if x in table), [""] * len(table))
    pairs: dict[frozenset[int], tuple[int, int]] = {}
    unknown, repeated = [], []
    for cells in zip(table[_FIRST[0]], seconds, strict=True):
        contacts = index.parse_pair(cells[0], recorded=True) or cells
        found = [index.channels_with([x]) for x in contacts]
        if any(len(x) != 1 for x in found) or found[0] == found[1]:
            unknown.append("-".join(filter(None, cells))[:40])
        elif (key := frozenset(found[0] + found[1])) in pairs:
            repeated.append("-".join(contacts))
        else:
            pairs[key] = found[0][0], found[1][0]
    if not pairs:
        raise ValueError(
            f"None of the bipolar pairs ({list_some(unknown, 4)}) is two of the "
            f"channels {list_some(names, 4)}. Give the columns anode and cathode, or "
            "one column pair, with the channels' names."
        )
    if unknown:
        warn(
            f"The pairs {list_some(unknown)} are not two of the channels, and are left "
            "out. If they were recorded, spell them alike."
        )
    if repeated:
        warn(
            f"The pairs {list_some(repeated)} repeat or mirror others, and count once."
        )
    return list(pairs.values())


def _name_pairs(names: Sequence[str], pairs: Sequence[tuple[int, int]]) -> list[str]:
    """Name the pairs so that their contacts can be found again, to be excluded."""
    labels = ["-".join(bare_name(names[x]) for x in pair) for pair in pairs]
    index = ContactIndex(labels)
    for at, pair in enumerate(pairs):
        if any(at not in index.channels_with([names[contact]]) for contact in pair):
            raise ValueError(
                f"The bipolar name {labels[at]!r} cannot be read back as two contacts. "
                "Rename the channels to a shaft and a number, such as LA1."
            )
    return labels


def _keep_contact_positions(info: mne.Info) -> None:
    """Store positions under the contacts' names, where sites can still find them."""
    if np.isfinite(channel_positions(info)).any():
        stored = channel_table(info)
        placed = contact_table(info)[["x", "y", "z", "space"]]
        others = stored.drop(columns=placed.columns, errors="ignore")
        set_channel_table(info, placed.join(others, how="outer").loc[placed.index])


def _own_channels(inst: Any, anodes: Sequence[str]) -> list[str]:
    """Give each pair a channel to take over: its anode, or a copy if that is taken."""
    own = [x + " again" * anodes[:at].count(x) for at, x in enumerate(anodes)]
    if copies := [(x, y) for x, y in zip(anodes, own, strict=True) if x != y]:
        shared = inst.copy().pick(list(dict.fromkeys(x for x, _ in copies)))
        added = [shared.copy().pick([x]).rename_channels({x: y}) for x, y in copies]
        inst.add_channels(added, force_update_info=True)
    return own


def drop_reference_name(trials: Trials, channels: np.ndarray) -> Trials:
    """Rename stored channels such as ``LA1-G2``, since their reference cancels."""
    names = [trials.info["ch_names"][channel] for channel in channels]
    if (plain := without_reference(names)) == names:
        return trials
    trials.epochs.rename_channels(dict(zip(names, plain, strict=True)))
    return store(read_trials(trials.epochs))


def make_bipolar(inst: Any, picks: Any = None, table: Any = None) -> list[list[str]]:
    """Turn the contacts of a Raw or Epochs into bipolar channels, in place.

    Each lies at the midpoint of its contacts and is bad if either is. Contacts without
    a neighbour, or outside the ``table`` of pairs, are dropped, since they
    would keep the old reference. Gives the contacts of each new channel.
    """
    channels = pick_channels(inst.info, picks, bads=True)
    names = [inst.ch_names[channel] for channel in channels]
    positions = channel_positions(inst.info)[channels]
    pairs = (
        bipolar_pairs(names, positions) if table is None else read_pairs(table, names)
    )
    labels = _name_pairs(names, pairs)
    alone = [x for at, x in enumerate(names) if at not in np.ravel(pairs)]
    if alone and table is None:
        warn(f"Contacts {list_some(alone)} have no neighbour and are dropped.")
    contacts = [[names[at] for at in pair] for pair in pairs]

    with mne.use_log_level("warning"):
        _keep_contact_positions(inst.load_data().info)
        bads = set(inst.info["bads"])
        own = _own_channels(inst, [anode for anode, _ in contacts])
        rows = [inst.ch_names.index(name) for name in own]
        data = own_array(inst)
        with np.errstate(invalid="ignore"):
            for part in data if data.ndim > 2 else np.array_split(data, 64, axis=1):
                part[rows] -= part[channels[[cathode for _, cathode in pairs]]]
        for row, pair in zip(rows, pairs, strict=True):
            inst.info["chs"][row]["loc"][:3] = positions[list(pair)].mean(axis=0)
        bads |= {x for x, pair in zip(own, contacts, strict=True) if bads & set(pair)}
        inst.info["bads"] = [name for name in inst.ch_names if name in bads]
        inst.drop_channels([name for name in names if name not in own])
        if table is not None:
            inst.reorder_channels([*own, *(x for x in inst.ch_names if x not in own)])
        inst.rename_channels(dict(zip(own, labels, strict=True)))
    return contacts
