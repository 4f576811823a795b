"""Differences between adjacent contacts."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..anatomy.contacts import contact_table
from ..io.channels import channel_positions, pick_channels
from ..io.names import ContactIndex, shaft_and_number
from ..pulses.sites import site_label
from ..trials.notes import channel_table, set_channel_table
from ..utils import list_some, warn

_FAR = 2.5  # times the usual spacing; the next row of a grid is at least three away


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


def _name_pairs(names: Sequence[str], pairs: Sequence[tuple[int, int]]) -> list[str]:
    """Name the pairs so that their contacts can be found again, to be excluded."""
    labels = [site_label([names[first], names[second]]) for first, second in pairs]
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


def make_bipolar(inst: Any, picks: Any = None) -> Any:
    """Turn the contacts of a Raw or Epochs into bipolar channels, in place.

    Each lies at the midpoint of its contacts and is bad if either is. Contacts without
    a neighbour are dropped, since they would keep the old reference.
    """
    channels = pick_channels(inst.info, picks, bads=True)
    names = [inst.ch_names[channel] for channel in channels]
    positions = channel_positions(inst.info)[channels]
    pairs = bipolar_pairs(names, positions)
    labels = _name_pairs(names, pairs)
    if alone := [x for at, x in enumerate(names) if at not in np.ravel(pairs)]:
        warn(f"Contacts {list_some(alone)} have no neighbour and are dropped.")

    def subtract(data: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            for first, second in pairs:
                data[..., first, :] -= data[..., second, :]
        return data

    with mne.use_log_level("warning"):
        inst.load_data().apply_function(subtract, channels, channel_wise=False)
        _keep_contact_positions(inst.info)
        bads = list(inst.info["bads"])
        for first, second in pairs:
            location = inst.info["chs"][channels[first]]["loc"]
            location[:3] = (positions[first] + positions[second]) / 2
            if names[second] in bads and names[first] not in inst.info["bads"]:
                inst.info["bads"].append(names[first])
        renamed = {names[x]: label for (x, _), label in zip(pairs, labels, strict=True)}
        inst.drop_channels([name for name in names if name not in renamed])
        inst.rename_channels(renamed)
    return inst
