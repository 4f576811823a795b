"""Labels and cortical depth from a subject's FreeSurfer folder."""

from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from nibabel.affines import apply_affine

from ..utils import warn
from . import labels, spaces, surfaces
from .pairs import SUPERFICIAL_DEPTH
from .surfaces import PathLike

_REACH = 3.0  # mm; grids lie on the brain, just outside every labelled voxel


def atlas_file(folder: PathLike, atlas: PathLike) -> Path:
    """Find a label volume by its name in a FreeSurfer folder, or by its path."""
    inside = Path(folder).expanduser() / "mri" / atlas
    for path in (Path(f"{inside}.mgz"), inside, Path(atlas).expanduser()):
        if path.is_file():
            return path
    raise FileNotFoundError(
        f"There is no atlas {str(atlas)!r} in {Path(folder) / 'mri'}. Give the "
        "subject's FreeSurfer folder, and as atlas the name or path of a label volume."
    )


def voxel_labels(
    volume: np.ndarray, affine: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """Get the value at points in mm or, where that is 0, the nearest within reach."""
    voxels = apply_affine(np.linalg.inv(affine), points)
    reach = np.ceil(_REACH / nib.affines.voxel_sizes(affine)).astype(int)
    offsets = np.indices(2 * reach + 1).reshape(3, -1).T - reach
    values = np.zeros(len(points), dtype=int)
    for row, voxel in enumerate(voxels):
        near = np.rint(voxel).astype(int) + offsets
        near = near[((near >= 0) & (near < volume.shape)).all(axis=1)]
        found = volume[tuple(near.T)]
        gaps = np.linalg.norm((near - voxel) @ affine[:3, :3].T, axis=1)
        gaps[found == 0] = np.inf
        if gaps.min(initial=np.inf) <= _REACH:
            values[row] = found[gaps.argmin()]
    return values


def _atlas_names(path: Path, points: np.ndarray) -> list[str]:
    image = nib.funcs.squeeze_image(nib.load(path))
    volume = np.asanyarray(image.dataobj)
    if volume.ndim != 3 or (volume.dtype.kind == "f" and (volume % 1).any()):
        raise ValueError(f"{path} holds no labels. Give a volume such as aparc+aseg.")
    names = labels.freesurfer_names()
    return [names.get(x, str(x)) for x in voxel_labels(volume, image.affine, points)]


def add_freesurfer(
    contacts: pd.DataFrame, folder: PathLike, atlas: PathLike, t1_space: str | None
) -> pd.DataFrame:
    """Fill in the labels and depths of the contacts that have a position."""
    own = spaces.space_of(contacts)
    path = atlas_file(folder, atlas)
    space = surfaces.freesurfer_space(Path(folder), own, t1_space)
    white = surfaces.read_surface(folder, space, kind="white")
    remedy = (
        f"If FreeSurfer was run on an image in {own!r}, pass t1_space={own!r}; "
        "otherwise use positions in the space of its T1"
    )
    spaces.check_space(contacts, white.space, "the FreeSurfer subject", remedy)

    rows = contacts[spaces.has_position(contacts)].copy()
    points = rows[spaces.XYZ].to_numpy()
    scanner = 1000 * points
    if spaces.same_space(own, spaces.SURFACE_RAS):
        first = surfaces.surface_files(folder, "white")[0]
        scanner = apply_affine(surfaces.surface_to_scanner(first), scanner)
    names = _atlas_names(path, scanner)
    rows["label"], sides = zip(*map(labels.normalize_label, names), strict=True)
    rows["white_matter"] = pd.array(
        [*map(labels.is_white_matter, rows["label"])], "boolean"
    )
    if (outside := (rows["label"] == "").sum()) > len(rows) / 2:
        warn(
            f"{outside} of {len(rows)} contacts lie outside the atlas. "
            f"Check that they are this subject's, and really in {own!r}."
        )

    rows["hemisphere"] = rows["hemisphere"].mask(
        rows["hemisphere"] == "", np.array(sides)
    )
    rows["hemisphere"], _, _ = surfaces.nearest_vertices(white, rows)
    # In a nucleus or a ventricle, the nearest cortex says nothing about layers.
    layered = [
        name.lower().startswith("ctx")
        or "Cerebral-Cortex" in name
        or not label
        or is_white
        for name, label, is_white in zip(
            names, rows["label"], rows["white_matter"].fillna(False), strict=True
        )
    ]
    rows["depth"] = np.nan
    for side, mesh in white.meshes.items():
        if (chosen := (rows["hemisphere"] == side).to_numpy() & layered).any():
            rows.loc[chosen, "depth"] = surfaces.signed_distances(mesh, points[chosen])
    rows["superficial"] = rows["depth"].astype("Float64") > SUPERFICIAL_DEPTH
    return pd.concat([rows, contacts.drop(rows.index)]).loc[contacts.index]
