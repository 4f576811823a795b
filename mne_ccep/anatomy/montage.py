"""Positions from a recording's montage, in which MNE leaves a pair on its anode."""

from collections.abc import Mapping
from itertools import compress

import mne
import numpy as np
from mne.io.constants import FIFF

from ..io.channels import channel_positions
from ..io.names import bipolar_contacts, shaft_and_number
from ..utils import list_some, warn

SAME_POSITION = 1e-6  # m; FIF files store single precision

Positions = Mapping[str, np.ndarray]


def _from_points(name: str, known: Positions, points: np.ndarray) -> np.ndarray | None:
    """Find a contact among a montage's nameless points, if they follow its shaft."""
    if not ((own := shaft_and_number(name)) and len(points)):
        return None
    taken = {x: np.abs(points - y).max(axis=1).argmin() for x, y in known.items()}
    found = {
        at + own[1] - other[1]
        for x, at in taken.items()
        if (other := shaft_and_number(x)) and other[0] == own[0]
    }
    free = found & set(range(len(points))) - set(taken.values())
    return points[free.pop()] if len(found) == len(free) == 1 else None


def montage_positions(info: mne.Info, read: Positions) -> dict[str, np.ndarray]:
    """Get the positions of channels, and of the contacts of MNE's bipolar ones.

    ``read`` has the positions that came with the recording.
    """
    positions = channel_positions(info)
    rows = zip(info["chs"], positions, strict=True)
    located = list(compress(rows, np.isfinite(positions).all(axis=1)))
    placed = {channel["ch_name"]: at for channel, at in located}
    pairs = {
        channel["ch_name"]: pair
        for channel, _ in located
        if channel["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR
        and (pair := bipolar_contacts(channel["ch_name"]))
    }
    if not pairs:
        return placed
    single = {name: at for name, at in placed.items() if name not in pairs}
    dig = [x["r"] for x in info["dig"] or () if x["kind"] == FIFF.FIFFV_POINT_EEG]
    points = np.reshape(dig, (-1, 3))
    n_places = len(np.unique(list(placed.values()), axis=0))
    if 0 < len(points) <= n_places and not any(x in single for x, _ in pairs.values()):
        return placed  # a montage that was set later, for the pairs themselves
    contacts = {anode: placed[name] for name, (anode, _) in pairs.items()} | single
    lost = []
    for name, (anode, cathode) in pairs.items():
        unmoved = np.allclose(read.get(anode, np.nan), placed[name], 0, SAME_POSITION)
        at = contacts.get(cathode, read.get(cathode) if unmoved else None)
        if at is None and (at := _from_points(cathode, contacts, points)) is None:
            lost.append(name)
            continue
        contacts[cathode], placed[name] = at, (contacts[anode] + at) / 2
    if lost:
        warn(
            f"Channels lie on their anode, as the cathode's position is lost: "
            f"{list_some(lost)}. Pass contacts, or use set_reference('bipolar')."
        )
    return contacts | placed
