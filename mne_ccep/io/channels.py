"""Which channels to analyse, and what is known of them beyond MNE's own fields."""

import json
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..utils import list_some
from .names import auxiliary_type

_INTRACRANIAL = ("seeg", "ecog", "dbs")


def pick_channels(
    info: mne.Info, picks: Any = None, *, bads: bool = False
) -> np.ndarray:
    """Turn a ``picks`` argument into channel indices.

    Channels chosen by type leave out ``info["bads"]`` unless ``bads`` is true;
    channels chosen by name or index are all kept.
    """
    names = info["ch_names"]
    if isinstance(picks, slice):
        return np.arange(len(names))[picks]
    types = np.array(info.get_channel_types())
    usable = np.full(len(names), True) if bads else ~np.isin(names, info["bads"])
    if picks is None or (isinstance(picks, str) and picks == "data"):
        wanted = _INTRACRANIAL if np.isin(types, _INTRACRANIAL).any() else ("eeg",)
        found = np.flatnonzero(np.isin(types, wanted) & usable)
        if not found.size:
            raise ValueError(
                "There is no good sEEG, ECoG, DBS or EEG channel. Check info['bads'], "
                "set the types with set_channel_types(), or pass picks."
            )
        return found
    if isinstance(picks, str) and picks == "all":
        return np.flatnonzero(usable)
    position = {name: index for index, name in enumerate(names)}
    chosen: list[int] = []
    for pick in np.atleast_1d(np.asarray(picks, dtype=object)):
        if pick in position:
            chosen.append(position[pick])
        elif isinstance(pick, str) and pick in types:
            chosen.extend(np.flatnonzero((types == pick) & usable))
        elif np.issubdtype(type(pick), np.integer) and abs(pick + 0.5) < len(names):
            chosen.append(pick % len(names))
        else:
            raise ValueError(
                f"picks holds {pick!r}, which is no channel name, type or index. "
                f"The channels are {list_some(names)}."
            )
    if not chosen:
        raise ValueError(f"picks={picks!r} selects no good channel. Choose others.")
    return np.array(list(dict.fromkeys(chosen)), dtype=int)


def mistyped_channels(info: mne.Info, default: str = "eeg") -> dict[str, str]:
    """Give the true type of ECG, trigger and like channels left at a default type."""
    types = zip(info["ch_names"], info.get_channel_types(), strict=True)
    guesses = {name: auxiliary_type(name) for name, kind in types if kind == default}
    return {name: kind for name, kind in guesses.items() if kind}


def read_note(info: mne.Info, name: str) -> Any:
    """Get what :func:`write_note` stored under a name, or ``None``."""
    _, marker, stored = f"\n{info['description']}".partition(f"\nmne-ccep {name}: ")
    return json.JSONDecoder().raw_decode(stored)[0] if marker else None


def write_note(info: mne.Info, name: str, content: Any) -> None:
    """Store JSON as one line of ``info["description"]``, after any text already there.

    No other field takes free text and survives copying, averaging and FIF files.
    """
    marker = f"mne-ccep {name}: "
    lines = (info["description"] or "").split("\n")
    kept = [line for line in lines if line and not line.startswith(marker)]
    stored = json.dumps(content, separators=(",", ":"), default=lambda value: None)
    info["description"] = "\n".join([*kept, marker + stored])


def get_channel_table(info: mne.Info) -> pd.DataFrame:
    """Get the table that travels with a recording, indexed by contact name.

    It may be empty, and may list contacts that are no longer channels. Columns with
    a fixed meaning, each optional, are ``x``, ``y``, ``z`` (metres), ``space``,
    ``order`` (position in the acquisition, from 0) and ``group`` (channels that share
    an amplifier). Others come from ``electrodes.tsv``.
    """
    columns = read_note(info, "channel table")
    if columns is None:
        return pd.DataFrame(index=pd.Index([], name="name", dtype=object))
    return pd.DataFrame(columns).set_index("name")


def set_channel_table(info: mne.Info, table: pd.DataFrame) -> None:
    """Store a table indexed by contact name; see :func:`get_channel_table`."""
    columns = table.rename_axis("name").reset_index().to_dict("list")
    write_note(info, "channel table", columns)


def channel_positions(info: mne.Info) -> np.ndarray:
    """Get the positions in ``info``, shape (n_channels, 3), in metres or NaN."""
    positions = np.array([ch["loc"][:3] for ch in info["chs"]], dtype=float)
    positions[~positions.any(axis=1)] = np.nan  # older files write 0 for unknown
    return positions
