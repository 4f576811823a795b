"""Which channels to analyse, and where they are."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from operator import itemgetter
from typing import Any

import mne
import numpy as np

from ..utils import list_some
from .amplitudes import CONTACT_TYPES, spreads
from .names import (
    ContactIndex,
    auxiliary_type,
    bipolar_contacts,
    contact_names,
    normalize_name,
    shaft_and_number,
)

_INTRACRANIAL = ("seeg", "ecog", "dbs")
_FEWEST = 4  # contacts, for their numbering to show a shaft
_ALIKE = 4  # times the other contacts' usual spread, either way
#: Names of inputs that are short enough to be those of shafts too.
_SHAFT_LIKE = re.compile("dc|din|dig|adc|evt|trg")


def _type_list(info: mne.Info) -> list[str]:
    keys = list(map(itemgetter("kind", "unit", "coil_type"), info["chs"]))
    types = {key: mne.channel_type(info, keys.index(key)) for key in set(keys)}
    return [types[key] for key in keys]


def channel_types(info: mne.Info) -> np.ndarray:
    """Get each channel's type, asking MNE once for all that are described alike."""
    return np.array(_type_list(info))


@lru_cache(maxsize=16)
def mirrored_channels(names: tuple[str, ...], bads: tuple[str, ...]) -> frozenset[int]:
    """Find the bipolar channels, such as ``A2-A1``, that repeat an earlier good one."""
    seen, found = set(), set()
    for at, name in enumerate(names):
        pair = tuple(map(normalize_name, bipolar_contacts(name)))
        if pair and pair[::-1] in seen:
            found.add(at)
        elif name not in bads:
            seen.add(pair)
    return frozenset(found)


def pick_channels(
    info: mne.Info, picks: Any = None, *, bads: bool = False
) -> np.ndarray:
    """Turn a ``picks`` argument into channel indices.

    Channels chosen by type leave out ``info["bads"]`` unless ``bads`` is true;
    channels chosen by name or index are all kept. By default, two bipolar channels
    that mirror each other count once.
    """
    names = info["ch_names"]
    if isinstance(picks, slice):
        return np.arange(len(names))[picks]
    types, skipped = _type_list(info), set(() if bads else info["bads"])
    usable = [at for at, name in enumerate(names) if name not in skipped]
    if picks is None or (isinstance(picks, str) and picks == "data"):
        wanted = set(types).intersection(_INTRACRANIAL) or {"eeg"}
        again = mirrored_channels(tuple(names), tuple(info["bads"]))
        found = np.array(
            [at for at in usable if types[at] in wanted and at not in again]
        )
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
    """Give the type that the names of ECG, trigger and like channels suggest."""
    types = zip(info["ch_names"], info.get_channel_types(), strict=True)
    guesses = {name: auxiliary_type(name) for name, kind in types if kind == default}
    return {name: kind for name, kind in guesses.items() if kind}


def _shaft(name: str) -> tuple[str, int]:
    """Give the shaft and the number of a contact, or of the first of a pair."""
    first = (*bipolar_contacts(name), name)[0]
    return shaft_and_number(normalize_name(first)) or ("", 0)


def true_types(
    raw: mne.io.BaseRaw,
    default: str = "eeg",
    known: Iterable[str] = (),
    doubted: Iterable[str] = (),
) -> dict[str, str]:
    """Give the types to change, of inputs taken for contacts and the reverse.

    A name such as ``DC1`` is that of an input, unless its shaft has a position or one
    of the ``known`` contacts, or is numbered through and has the signal of contacts.
    The same goes for ``doubted`` channels, which a reader has typed by their names.
    """
    before = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    types = before | mistyped_channels(raw.info, default)
    contacts = [at for at, x in enumerate(types.values()) if x in CONTACT_TYPES]
    usual = Counter(x for x in types.values() if x in CONTACT_TYPES).most_common(1)
    doubted = set(doubted)
    shafts: dict[str, dict[int, int]] = defaultdict(dict)
    for at, name in enumerate(contact_names(raw.ch_names)):
        own = raw.ch_names[at]
        guessed = types[own] in ("misc", "stim") and auxiliary_type(own)
        if (guessed or own in doubted) and (parts := _shaft(name))[0]:
            shafts[parts[0]][at] = parts[1]
    vouched = set(ContactIndex(raw.ch_names).channels_with(known)) if shafts else set()
    vouched |= {*np.flatnonzero(np.isfinite(channel_positions(raw.info)[:, 0]))}
    for shaft, numbers in shafts.items():
        names = [raw.ch_names[at] for at in numbers]
        real = bool(vouched & numbers.keys())
        counted = len(set(numbers.values())) >= max(_FEWEST, max(numbers.values()) - 2)
        open_to_doubt = before[names[0]] == default or names[0] in doubted
        if names[0] in doubted and not auxiliary_type(names[0]):
            real = True
        elif not real and counted and open_to_doubt and _SHAFT_LIKE.fullmatch(shaft):
            real = _like(raw, list(numbers), contacts)
        if real:
            types |= dict.fromkeys(names, usual[0][0] if usual else "eeg")
    return {name: kind for name, kind in types.items() if kind != before[name]}


def _like(raw: mne.io.BaseRaw, picks: list[int], contacts: list[int]) -> bool:
    """Say whether most of some channels vary about as much as the contacts do."""
    sizes = spreads(raw, np.array([*picks, *contacts]))
    own, others = sizes[: len(picks)], sizes[len(picks) :]
    if np.isnan(others).all():
        return False
    return np.mean(np.abs(np.log(own / np.nanmedian(others))) < np.log(_ALIKE)) > 0.7


def channel_positions(info: mne.Info) -> np.ndarray:
    """Get the positions in ``info``, shape (n_channels, 3), in metres or NaN."""
    positions = np.array([ch["loc"][:3] for ch in info["chs"]], dtype=float)
    positions[~positions.any(axis=1)] = np.nan  # older files write 0 for unknown
    return positions
