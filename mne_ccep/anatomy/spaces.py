"""Coordinate spaces: naming them, and refusing to mix them."""

from numbers import Real

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from ..utils import list_some

XYZ = ["x", "y", "z"]
SURFACE_RAS, SCANNER_RAS, UNKNOWN = "mri", "ScanRAS", "unknown"

_FRAMES = {
    FIFF.FIFFV_COORD_HEAD: "head",
    FIFF.FIFFV_COORD_MRI: SURFACE_RAS,
    FIFF.FIFFV_MNE_COORD_RAS: SCANNER_RAS,
    FIFF.FIFFV_MNE_COORD_MNI_TAL: "fsaverage",
}
_SYNONYMS = {
    "fsnative": "mri",
    "ras": "scanras",
    "mni305": "fsaverage",
    "mni_tal": "fsaverage",
}


def frame_name(frame: int) -> str:
    """Name one of MNE's coordinate frames."""
    return _FRAMES.get(frame, UNKNOWN)


def same_space(first: str, second: str) -> bool:
    """Say whether two names mean one space."""
    first, second = first.casefold(), second.casefold()
    return _SYNONYMS.get(first, first) == _SYNONYMS.get(second, second)


def is_template(space: str) -> bool:
    """Say whether a space belongs to an average brain."""
    return space.casefold().startswith(("mni", "fsaverage", "icbm", "talairach", "ixi"))


def has_position(contacts: pd.DataFrame) -> np.ndarray:
    """Say which rows have all three coordinates."""
    return np.isfinite(contacts[XYZ].to_numpy(float)).all(axis=1)


def space_of(contacts: pd.DataFrame) -> str:
    """Get the one space of a table's positions; empty if it names none."""
    found = [x for x in contacts["space"][has_position(contacts)].unique() if x]
    if not all(same_space(found[0], other) for other in found[1:]):
        raise ValueError(
            f"The positions are in different coordinate spaces ({list_some(found)}). "
            "Give all contacts in one space."
        )
    return found[0] if found else ""


def require_positions(contacts: pd.DataFrame, purpose: str) -> None:
    """Refuse a table without any position."""
    if not has_position(contacts).any():
        raise ValueError(
            f"{purpose} needs contact positions, and there are none. Add an "
            "electrodes.tsv to the data set, call set_montage(), or pass "
            "contacts=mne_ccep.anatomy.contact_table(electrodes_file)."
        )


def check_space(contacts: pd.DataFrame, space: str, what: str, remedy: str) -> None:
    """Refuse to use contacts with anatomy that is in another space."""
    require_positions(contacts, f"Using {what}")
    own = space_of(contacts)
    if same_space(own, space):
        return
    if own in ("head", UNKNOWN):
        remedy = (
            f"If the positions are really in {space!r}, say so with contact_table(..., "
            f"space={space!r}); otherwise give it the head-to-MRI transform as trans"
        )
    elif is_template(own):
        remedy = f"Use anatomy in {own!r}, or the contacts' positions in {space!r}"
    raise ValueError(
        f"The contacts are in the coordinate space {own!r} but {what} in {space!r}. "
        f"{remedy}."
    )


def transform_contacts(
    contacts: pd.DataFrame, trans: mne.transforms.Transform
) -> pd.DataFrame:
    """Move positions by a transform that starts, or ends, in their space."""
    if not isinstance(trans, mne.transforms.Transform):
        raise TypeError(
            f"trans must be a Transform, got {type(trans).__name__}. Read it with "
            "mne.read_trans or mne.channels.compute_native_head_t."
        )
    own = space_of(contacts)
    for option in (trans, mne.transforms.invert_transform(trans)):
        if same_space(frame_name(option["from"]), own):
            moved = contacts.assign(space=frame_name(option["to"]))
            moved[XYZ] = mne.transforms.apply_trans(option, contacts[XYZ].to_numpy())
            return moved
    raise ValueError(
        f"trans links {frame_name(trans['from'])!r} and {frame_name(trans['to'])!r}, "
        f"but the contacts are in {own!r}. Give a transform from that space."
    )


def check_length(name: str, value: float) -> None:
    """Refuse a length that cannot be in metres."""
    if not (isinstance(value, Real) and 0 <= value < 0.5):
        raise ValueError(f"Invalid {name}={value!r}. Give metres: 0.01 is 10 mm.")


def check_metres(coordinates: np.ndarray, what: str) -> None:
    """Refuse coordinates that are too large to be metres."""
    # Generous, since scanners may put the origin far from the head.
    if (largest := np.nanmax(np.abs(coordinates), initial=0)) > 1:
        raise ValueError(
            f"{what} reach {largest:.4g}, which is too far for metres. Convert them "
            "to metres; from millimetres, divide by 1000."
        )


def check_anatomical(space: str) -> None:
    """Refuse a name that cannot be the space of an image."""
    if not isinstance(space, str) or space in ("", "head", UNKNOWN):
        raise ValueError(
            f"Invalid space={space!r}. Name the space of the image, such as 'ACPC', "
            "'ScanRAS' or 'mri', and bring the contacts into it with contact_table."
        )
