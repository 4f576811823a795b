"""Checks of positions, and the refusal to mix coordinate spaces."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from ..io.spaces import (
    ACPC,
    MNI152,
    MNI305,
    UNKNOWN,
    is_template,
    same_space,
    usual_name,
)
from ..utils import list_some, warn

XYZ = ["x", "y", "z"]
MIDLINE = 0.01  # m; a contact this near to it may belong to either side

#: The centre and half axes, in metres, of an egg that holds the templates' brains
#: with about 15 mm to spare.
_EGG = np.array([[0, -0.018, 0.004], [0.088, 0.108, 0.096]])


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


class PositionError(ValueError):
    """Positions that cannot be used; its ``for_command`` advises no Python call."""

    def __init__(self, problem: str, call: str = "", flag: str = "") -> None:
        super().__init__(f"{problem} {call}".strip())
        self.for_command = f"{problem} {flag}"


def require_positions(contacts: pd.DataFrame, purpose: str) -> None:
    """Refuse a table without any position."""
    if not has_position(contacts).any():
        raise PositionError(
            f"{purpose} needs contact positions, and there are none.",
            "Add an electrodes.tsv to the data set, call set_montage(), or pass "
            "contacts=mne_ccep.anatomy.contact_table(electrodes_file).",
            "Give them with --electrodes, or add an electrodes.tsv to the data set.",
        )


def check_space(contacts: pd.DataFrame, space: str, what: str, remedy: str) -> None:
    """Refuse to use contacts with anatomy that is in another space."""
    require_positions(contacts, f"Using {what}")
    own = space_of(contacts)
    if same_space(own, space):
        return
    flag = (
        f"If that was made from an image in {own!r}, say so in [anatomy], with "
        "t1_space, atlas_space, surfaces_space or tracts_space."
    )
    if own in ("head", UNKNOWN):
        choices = "Say which they are really in, such as MNI152, ScanRAS or tkrRAS"
        flag = f"{choices}, with --space."
        remedy = (
            f"{choices}: if it is this one, with contact_table(..., space={space!r}). "
            "From MNE's head frame, give the head-to-MRI transform as trans"
        )
    elif is_template(own):
        flag = "Use --freesurfer fsaverage or --atlas, or the patient's own positions."
        remedy = f"Use anatomy in {own!r}, or move the contacts with anatomy.to_space"
    elif is_template(space):
        flag += " Otherwise give the patient's own folder with --freesurfer."
    raise PositionError(
        f"The contacts are in the coordinate space {own!r} but {what} in {space!r}.",
        f"{remedy}.",
        flag,
    )


def has_midline(space: str) -> bool:
    """Say whether a space has the midline at x = 0."""
    return is_template(space) or same_space(space, ACPC)


def warn_of_sides(names: Sequence[str]) -> None:
    """Warn of contacts that lie opposite to their stated hemisphere."""
    if len(names):
        warn(
            f"Contacts lie opposite to their stated hemisphere: {list_some(names)}. "
            "Correct that column or, if the positions are in LPS, name their columns "
            "L, P and S."
        )


def check_places(contacts: pd.DataFrame) -> None:
    """Warn of contacts on the wrong side, or far outside a template's brain."""
    space, x = space_of(contacts), contacts["x"]
    left, right = (contacts["hemisphere"] == side for side in "LR")
    if has_midline(space):
        warn_of_sides(contacts.index[left & (x > MIDLINE) | right & (x < -MIDLINE)])
    elif x[left].mean() > x[right].mean() + MIDLINE:
        warn_of_sides(contacts.index[left | right])
    if usual_name(space) in (MNI305, MNI152):
        scaled = (contacts[XYZ].to_numpy() - _EGG[0]) / _EGG[1]
        if len(far := contacts.index[(np.abs(scaled) ** 2.5).sum(axis=1) > 1]):
            warn(
                f"Contacts lie far outside the brain of {space!r}: {list_some(far)}. "
                "Check that they are in that space, and not in voxels or the patient's."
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
