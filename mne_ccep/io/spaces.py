"""The names of coordinate spaces: which mean the same, and which are templates."""

import re

import numpy as np
from mne.io.constants import FIFF

SURFACE_RAS, SCANNER_RAS, ACPC = "mri", "ScanRAS", "ACPC"
MNI305, MNI152, UNKNOWN = "fsaverage", "MNI152", "unknown"

#: FreeSurfer's registration of fsaverage to MNI152, in mm.
MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
        [0, 0, 0, 1],
    ]
)
#: Other names, in lower case and without separators. The variants of MNI152, and the
#: adult templates that were registered to it, differ by less than brains do.
_NAMES = {
    SURFACE_RAS: r"mri|fsnative|(fs|freesurfer)?(tkr?(eg)?(ras)?|surf(ace)?ras)",
    SCANNER_RAS: r"ras|scan(ner)?(ras)?|world",
    ACPC: r"acpc",
    MNI305: r"fsaverage(\d|sym)?|mni305|mnital",
    MNI152: r"mni|(mni|icbm)+152.*|(mni)?colin27|ixi549(space)?|fslr",
    "Talairach": r"tal(airach)?",
}
#: BIDS's templates that no fixed transform links to those above.
_OTHER_TEMPLATES = r"talairach|mni|icbm|nihpd|oasis30|uncinfant"
_FRAMES = {
    "head": FIFF.FIFFV_COORD_HEAD,
    SURFACE_RAS: FIFF.FIFFV_COORD_MRI,
    SCANNER_RAS: FIFF.FIFFV_MNE_COORD_RAS,
    ACPC: FIFF.FIFFV_MNE_COORD_RAS,
    MNI305: FIFF.FIFFV_MNE_COORD_MNI_TAL,
}


def known_space(name: str) -> str | None:
    """Get the usual name of a space, if it is one of those that are known."""
    key = re.sub(r"[\W_]", "", name).casefold()
    return next((x for x, names in _NAMES.items() if re.fullmatch(names, key)), None)


def usual_name(space: str) -> str:
    """Get the one name that stands for all names of a space."""
    return known_space(space) or space.casefold()


def same_space(first: str, second: str) -> bool:
    """Say whether two names mean one space."""
    return usual_name(first) == usual_name(second)


def is_template(space: str) -> bool:
    """Say whether a space belongs to an average brain."""
    name = usual_name(space)
    return name in (MNI305, MNI152) or bool(re.match(_OTHER_TEMPLATES, name.lower()))


def check_axes(space: object) -> None:
    """Refuse a space in which left would be taken for right."""
    if re.search(r"(?<![a-z])lps(?![a-z])", str(space).lower()):
        raise ValueError(
            f"The space {space!r} has the axes L, P and S. Give the columns of the "
            "positions those names instead, and name the space otherwise."
        )


def frame_name(frame: int) -> str:
    """Name one of MNE's coordinate frames."""
    return next((x for x, own in _FRAMES.items() if own == frame), UNKNOWN)


def frame_of(space: str) -> int:
    """Get MNE's coordinate frame for a space."""
    return _FRAMES.get(known_space(space) or UNKNOWN, FIFF.FIFFV_COORD_UNKNOWN)
