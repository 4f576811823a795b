"""Which channels to analyse, and where they are."""

from operator import itemgetter
from typing import Any

import mne
import numpy as np

from ..utils import list_some
from .names import auxiliary_type

_INTRACRANIAL = ("seeg", "ecog", "dbs")


def _type_list(info: mne.Info) -> list[str]:
    keys = list(map(itemgetter("kind", "unit", "coil_type"), info["chs"]))
    types = {key: mne.channel_type(info, keys.index(key)) for key in set(keys)}
    return [types[key] for key in keys]


def channel_types(info: mne.Info) -> np.ndarray:
    """Get each channel's type, asking MNE once for all that are described alike."""
    return np.array(_type_list(info))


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
    types, skipped = _type_list(info), set(() if bads else info["bads"])
    usable = [at for at, name in enumerate(names) if name not in skipped]
    if picks is None or (isinstance(picks, str) and picks == "data"):
        wanted = set(types).intersection(_INTRACRANIAL) or {"eeg"}
        found = np.array([at for at in usable if types[at] in wanted])
        if not found.size:
            raise ValueError(
                "There is no good sEEG, ECoG, DBS or EEG channel. Check info['bads'], "
                "set the types with set_channel_types(), or pass picks."
            )
        return found
    if isinstance(picks, str) and picks == "all":
        return np.array(usable, dtype=int)
    position = {name: index for index, name in enumerate(names)}
    chosen: list[int] = []
    for pick in np.atleast_1d(np.asarray(picks, dtype=object)):
        if pick in position:
            chosen.append(position[pick])
        elif isinstance(pick, str) and pick in types:
            chosen.extend(at for at in usable if types[at] == pick)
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


def channel_positions(info: mne.Info) -> np.ndarray:
    """Get the positions in ``info``, shape (n_channels, 3), in metres or NaN."""
    positions = np.array([ch["loc"][:3] for ch in info["chs"]], dtype=float)
    positions[~positions.any(axis=1)] = np.nan  # older files write 0 for unknown
    return positions
