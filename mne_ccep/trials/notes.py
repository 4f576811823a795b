"""What is known of a whole recording, and where that is kept.

Each note is a line of ``info["description"]``, the one field that takes free text and
comes through copying, averaging and FIF files. ``anonymize`` overwrites that field, so
Epochs also carry their notes in the metadata, packed since every trial repeats them.
"""

import base64
import json
import pickle
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.names import bipolar_contacts
from .identity import Renames, Roster, take_roster

CHANNEL_TABLE, PULSES, ROSTER, TIMES = "channel table", "pulses", "roster", "times"
Notes = Mapping[str, Any]


def _to_text(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), default=lambda value: None)


def read_notes(info: mne.Info) -> dict[str, Any]:
    """Get the notes in the description, by name."""
    text, notes = f"\n{info['description']}", {}
    for name in (CHANNEL_TABLE, PULSES, ROSTER):
        _, marker, stored = text.partition(f"\nmne-ccep {name}: ")
        if marker:
            notes[name] = json.JSONDecoder().raw_decode(stored)[0]
    return notes


def write_notes(info: mne.Info, notes: Notes) -> None:
    """Put notes in the description, after any text that is already there."""
    markers = tuple(f"mne-ccep {name}: " for name in notes)
    lines = (info["description"] or "").split("\n")
    kept = [line for line in lines if line and not line.startswith(markers)]
    added = map(str.__add__, markers, map(_to_text, notes.values()))
    info["description"] = "\n".join([*kept, *added])


def clear_description(info: mne.Info) -> None:
    """Remove the notes, and any free text beside them."""
    info["description"] = None


def pack(notes: Notes) -> str:
    """Make the metadata cell that holds some notes."""
    return base64.b64encode(zlib.compress(_to_text(notes).encode(), 1)).decode()


def unpack(cell: str) -> dict[str, Any]:
    """Undo :func:`pack`."""
    try:
        return dict(json.loads(zlib.decompress(base64.b64decode(cell))))
    except (ValueError, TypeError, zlib.error) as error:
        raise ValueError(
            "The metadata column 'ccep_notes' is damaged. Restore it, or remove it."
        ) from error


def roster_of(notes: Notes) -> Roster:
    """Get the roster; release 0.1.0 stored names without numbers."""
    return notes.get(ROSTER) or dict.fromkeys(
        notes.get(CHANNEL_TABLE, {}).get("name", ()), -1
    )


def follow_table(info: mne.Info, notes: Notes) -> dict[str, list[Any]]:
    """Get the columns of the channel table, under the present names."""
    columns = dict(notes.get(CHANNEL_TABLE, {}))
    renames = Renames(info, roster_of(notes))
    if not (columns and renames):
        return columns
    table = pd.DataFrame(columns, dtype=object).set_index("name")
    new = [renames(name) for name in table.index]
    moved = {x for x, old in zip(new, table.index, strict=True) if x != old}
    # A row without a channel gives way to the channel that has taken its name.
    kept = [x != old or x not in moved for x, old in zip(new, table.index, strict=True)]
    table = table.set_axis(new)[kept]
    pairs = {
        name: old
        for name, old in zip(info["ch_names"], renames.old_names, strict=True)
        if bipolar_contacts(old) and not bipolar_contacts(name)
    }
    if pairs:
        table = table.reindex(table.index.union(list(pairs), sort=False))
        table.loc[list(pairs), "bipolar"] = list(pairs.values())
    return table.rename_axis("name").reset_index().to_dict("list")


def channel_table(info: mne.Info, notes: Notes | None = None) -> pd.DataFrame:
    """Get the table that travels with a recording, indexed by contact name.

    It may be empty, and may list contacts that are no longer channels. Columns with
    a fixed meaning, each optional, are ``x``, ``y``, ``z`` (metres), ``space``,
    ``order`` (position in the acquisition, from 0), ``group`` (channels that share
    an amplifier) and ``bipolar`` (the former name of a renamed bipolar channel). Others
    come from ``electrodes.tsv``.
    """
    columns = follow_table(info, read_notes(info) if notes is None else notes)
    if not columns:
        return pd.DataFrame(index=pd.Index([], name="name", dtype=object))
    return _frame(pickle.dumps(columns)).copy()  # a quicker key than JSON


@lru_cache(maxsize=4)
def _frame(columns: bytes) -> pd.DataFrame:
    return pd.DataFrame(json.loads(_to_text(pickle.loads(columns)))).set_index("name")


def table_positions(table: pd.DataFrame) -> np.ndarray:
    """Get the positions in a channel table, shape (n_rows, 3), in metres or NaN."""
    if not {"x", "y", "z"} <= set(table.columns):
        return np.full((len(table), 3), np.nan)
    return np.transpose([table[x].to_numpy(float, na_value=np.nan) for x in "xyz"])


def set_channel_table(info: mne.Info, table: pd.DataFrame) -> None:
    """Store a table indexed by contact name; see :func:`channel_table`."""
    columns = table.rename_axis("name").reset_index().to_dict("list")
    write_notes(info, {CHANNEL_TABLE: columns, ROSTER: take_roster(info)})
