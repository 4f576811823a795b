"""The affine transforms between a patient's spaces and the templates', in mm."""

import os
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.spaces import (
    MNI152,
    MNI305,
    MNI305_TO_MNI152,
    SCANNER_RAS,
    SURFACE_RAS,
    frame_name,
    same_space,
    usual_name,
)
from ..io.text import read_text
from .spaces import XYZ, space_of
from .surfaces import PathLike, is_fsaverage, surface_to_scanner

#: One transform links each of these to the next.
_CHAIN = (SURFACE_RAS, SCANNER_RAS, MNI305, MNI152)


def _read_xfm(path: Path) -> np.ndarray:
    """Read a linear transform in the MNI's format."""
    found = re.findall(r"Linear_Transform\s*=([-+.\deE\s]*)", text := read_text(path))
    if len(found) != 1 or len(found[0].split()) != 12 or "Grid_Transform" in text:
        raise ValueError(
            f"{path.name} does not hold one linear transform. Give an .xfm file such "
            "as FreeSurfer's talairach.xfm, or a 4 × 4 matrix."
        )
    return np.vstack([np.array(found[0].split(), float).reshape(3, 4), [0, 0, 0, 1]])


def _subject_to_scanner(folder: Path) -> np.ndarray:
    """Get the affine from surface RAS to the T1, from a surface or a volume."""
    import nibabel as nib

    # The surfaces come last: other programs rewrite them without their geometry.
    for name in ("orig.mgz", "T1.mgz", "brain.mgz", "aseg.mgz", "aparc*+aseg.mgz"):
        for path in sorted((folder / "mri").glob(name)):
            header = nib.MGHImage.from_filename(path).header
            return header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    for path in sorted((folder / "surf").glob("?h.white")):
        return surface_to_scanner(path)
    raise FileNotFoundError(
        f"{folder} has no mri/orig.mgz, mri/T1.mgz or surf/lh.white. Give the "
        "subject's FreeSurfer folder."
    )


def _link(step: int, folder: Path | None) -> np.ndarray:
    """Get the affine from one space of the chain to the next."""
    if _CHAIN[step] == MNI305:
        return MNI305_TO_MNI152
    assert folder is not None
    if is_fsaverage(folder):
        return np.eye(4)
    if _CHAIN[step] == SURFACE_RAS:
        return _subject_to_scanner(folder)
    return _read_xfm(folder / "mri" / "transforms" / "talairach.xfm")


def affine_between(
    start: str, end: str, folder: PathLike | None = None, t1_space: str | None = None
) -> np.ndarray:
    """Get the affine from one space to another, through a FreeSurfer subject's files.

    ``t1_space`` is a further name for that subject's scanner RAS.
    """
    if same_space(start, end):
        return np.eye(4)
    steps = {name: at for at, name in enumerate(_CHAIN)}
    if t1_space and not same_space(t1_space, SURFACE_RAS):
        steps[usual_name(t1_space)] = steps[SCANNER_RAS]
    for name in (start, end):
        if usual_name(name) not in steps:
            raise ValueError(
                f"No transform leads from {start!r} to {end!r}. If FreeSurfer was run "
                f"on an image in {name!r}, give freesurfer and t1_space={name!r}. "
                "Otherwise give trans, or say which space the positions are really in: "
                "'ScanRAS', 'tkrRAS', 'MNI305' or 'MNI152'."
            )
    first, last = steps[usual_name(start)], steps[usual_name(end)]
    if folder is None and min(first, last) < _CHAIN.index(MNI305):
        raise ValueError(
            f"The transform from {start!r} to {end!r} is the patient's own. Give their "
            "FreeSurfer folder as freesurfer, or give trans."
        )
    affine = np.eye(4)
    for step in range(*sorted((first, last))):
        affine = _link(step, Path(folder).expanduser() if folder else None) @ affine
    return affine if first < last else np.linalg.inv(affine)


def move(contacts: pd.DataFrame, affine: np.ndarray, space: str) -> pd.DataFrame:
    """Apply an affine in mm to a table's positions, and name their new space."""
    moved = contacts.assign(space=space)
    points = 1e3 * contacts[XYZ].to_numpy(float)
    moved[XYZ] = mne.transforms.apply_trans(affine, points) / 1e3
    return moved


def apply_transform(contacts: pd.DataFrame, trans: Any) -> pd.DataFrame:
    """Move positions by a Transform that starts, or ends, in their space."""
    if not isinstance(trans, mne.transforms.Transform):
        raise TypeError(
            f"trans must be a Transform, got {type(trans).__name__}. Read it with "
            "mne.read_trans or mne.channels.compute_native_head_t."
        )
    own = space_of(contacts)
    for option in (trans, mne.transforms.invert_transform(trans)):
        if same_space(frame_name(option["from"]), own):
            affine = option["trans"].copy()
            affine[:3, 3] *= 1e3
            return move(contacts, affine, frame_name(option["to"]))
    raise ValueError(
        f"trans links {frame_name(trans['from'])!r} and {frame_name(trans['to'])!r}, "
        f"but the contacts are in {own!r}. Give a transform from that space."
    )


def as_affine(trans: Any) -> np.ndarray:
    """Check a 4 × 4 matrix, or read it from an .xfm file."""
    if isinstance(trans, str | os.PathLike):
        trans = _read_xfm(Path(trans).expanduser())
    affine = np.asarray(trans, float)
    if (
        affine.shape != (4, 4)
        or not np.isfinite(affine).all()
        or not np.allclose(affine[3], [0, 0, 0, 1])
        or np.linalg.matrix_rank(affine) < 4
    ):
        raise ValueError(
            f"Invalid trans={trans!r}. Give an invertible 4 × 4 matrix in mm whose "
            "last row is 0, 0, 0, 1, an .xfm file or a Transform."
        )
    return affine
