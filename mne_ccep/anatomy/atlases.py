"""Labels from a volume and its table of names."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..io.text import read_text
from ..utils import list_some, warn
from . import labels
from .surfaces import PathLike

Names: TypeAlias = PathLike | Mapping[int, str] | None

_REACH = 3.0  # mm; a depth contact in an empty voxel takes a label this near
_SURFACE_REACH = 15.0  # mm; a grid may lie this far from a template's cortex
_ROW = re.compile(r'\s*"?(\d+)"?(?:\s*([\t,;])| +)(.*)')


def read_volume(path: PathLike) -> tuple[np.ndarray, np.ndarray]:
    """Read a 3D image, and the affine from its voxels to mm."""
    import nibabel as nib

    if not (path := Path(path).expanduser()).is_file():
        raise FileNotFoundError(f"There is no image {path}. Check the path.")
    try:
        image = nib.funcs.squeeze_image(nib.load(path))
        volume = np.asanyarray(image.dataobj)
    except Exception as error:  # nibabel's parsers raise many kinds
        raise ValueError(
            f"{path} holds no image ({error}). Give a NIfTI or MGZ file."
        ) from error
    if volume.ndim != 3:
        raise ValueError(
            f"{path} has {volume.ndim} dimensions. Give one volume; of a probabilistic "
            "atlas, that of its most probable labels."
        )
    if isinstance(image, nib.Nifti1Pair) and not (
        image.header["sform_code"] or image.header["qform_code"]
    ):
        raise ValueError(
            f"{path} does not say where it lies, so left may be right. Give an image "
            "with an sform or a qform."
        )
    return volume, image.affine


def names_file(atlas: Path) -> Path | None:
    """Find the table of names that lies beside a volume, as BIDS has it."""
    stem = re.sub(r"\.(nii|mgz|mgh|img|hdr)(\.gz)?$", "", atlas.name)
    paths = (atlas.with_name(stem + x) for x in (".tsv", ".csv", ".txt", ".nii.txt"))
    return next((x for x in paths if x.is_file()), None)


def _read_names(source: Any) -> dict[int, str]:
    """Read lines of a value and its name, as FreeSurfer, BIDS or ITK-SNAP write."""
    if not isinstance(source, str | os.PathLike):
        return {int(value): str(name) for value, name in dict(source).items()}
    path, names, column = Path(source).expanduser(), {}, 0
    for line in read_text(path).splitlines():
        if row := _ROW.fullmatch(line):
            cells = re.findall(rf'\s*"([^"]*)"|([^{row[2] or " "}]+)', row[3])
            texts = [(x or y).strip() for x, y in cells]
            words = [x for x in texts[column:] if re.search(r"[^\W\d]", x)]
            # Between spaces, a name of several words runs up to the next number.
            names[int(row[1])] = " ".join(words if not row[2] else words[:1])
        elif not names and "name" in (cells := re.split(r'[\t,;"]+', line.lower())):
            column = max([*filter(None, cells)].index("name") - 1, 0)
    if not any(names.values()):
        raise ValueError(
            f"{path.name} holds no names of labels. Give a table whose lines start "
            "with a value of the volume and its name."
        )
    return names


def _name_values(path: Path, values: np.ndarray, source: Names) -> pd.Series:
    """Name the values that a volume holds."""
    source = names_file(path) if source is None else source
    names = labels.freesurfer_names() if source is None else _read_names(source)
    unnamed = [x for x in values if x not in names]
    # Most atlases count from 1, which FreeSurfer's table would name without complaint.
    if source is None and ({1, 2, 3} <= {*values} or len(unnamed) > len(values) / 10):
        raise ValueError(
            f"The values of {path.name} are not those of FreeSurfer's lookup table. "
            "Give its table of values and names as atlas_names."
        )
    if unnamed and source is not None:
        warn(
            f"The table of names lacks the values {list_some(unnamed)} of {path.name}. "
            "Check that it is this atlas's."
        )
    return pd.Series([names.get(x, str(x)) for x in values], values, dtype=object)


def _nearest(
    volume: np.ndarray, affine: np.ndarray, values: Any, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Get the value of the nearest voxel that holds one of some, and its distance."""
    from scipy.spatial import KDTree

    voxels = np.argwhere(np.isin(volume, values))
    if not (len(voxels) and len(points)):
        return np.zeros(len(points), int), np.full(len(points), np.inf)
    centres = voxels @ affine[:3, :3].T + affine[:3, 3]
    tree = KDTree(centres, 64, balanced_tree=False, compact_nodes=False)
    gaps, found = tree.query(points)
    return volume[tuple(voxels[found].T)], gaps


def _within_reach(
    volume: np.ndarray, affine: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Get the value at points or, where that is 0, the nearest; and say which."""
    voxels = (points - affine[:3, 3]) @ np.linalg.inv(affine[:3, :3]).T
    reach = np.ceil(_REACH / np.linalg.norm(affine[:3, :3], axis=0)).astype(int)
    offsets = np.indices(2 * reach + 1).reshape(3, -1).T - reach
    values, inside = np.zeros(len(points), int), np.zeros(len(points), bool)
    for row, voxel in enumerate(voxels):
        near = np.rint(voxel).astype(int) + offsets
        near = near[((near >= 0) & (near < volume.shape)).all(axis=1)]
        near = near[volume[tuple(near.T)] != 0]
        gaps = np.linalg.norm((near - voxel) @ affine[:3, :3].T, axis=1)
        gaps[(near == np.rint(voxel)).all(axis=1)] = 0
        if gaps.min(initial=np.inf) <= _REACH:
            values[row], inside[row] = volume[tuple(near[gaps.argmin()])], not min(gaps)
    return values, inside


def look_up(
    path: Path, names: Names, contacts: pd.DataFrame, points: np.ndarray
) -> pd.DataFrame:
    """Get the labels of contacts that lie at some points, in the volume's mm."""
    volume, affine = read_volume(path)
    if volume.dtype.kind == "f":
        # A header's scale factor leaves whole numbers slightly off.
        volume, stored = np.rint(np.nan_to_num(volume)).astype(np.int32), volume
        if (np.abs(volume - stored) > 1e-2).any():
            raise ValueError(
                f"{path} holds no labels. Give a volume such as aparc+aseg."
            )
    values = np.setdiff1d(pd.unique(volume.ravel("K").astype(np.int32)), 0)
    parsed = _name_values(path, values, names).map(labels.normalize_label)
    known = pd.DataFrame(parsed.tolist(), values, ["label", "side"])
    grey = known[known["label"].map(labels.is_grey_matter).astype(bool)]
    cortex = grey[grey["label"].map(labels.is_cortex).astype(bool)]

    found, inside = _within_reach(volume, affine, points)
    nearest, gaps = found.copy(), np.zeros(len(points))
    on_surface = (contacts["type"] == "ecog").to_numpy()
    rows = ~on_surface & ~(inside & np.isin(found, grey.index))
    if rows.any():
        nearest[rows], gaps[rows] = _nearest(volume, affine, grey.index, points[rows])
    for side in contacts["hemisphere"][on_surface].unique():
        # Between the hemispheres, the other one's cortex may be nearer.
        rows = on_surface & (contacts["hemisphere"] == side).to_numpy()
        own = cortex.index[cortex["side"] != {"L": "R", "R": "L"}.get(side)]
        nearest[rows], gaps[rows] = _nearest(volume, affine, own, points[rows])
    gaps[inside & (found == nearest)] = 0
    found[on_surface] = np.where(gaps <= _SURFACE_REACH, nearest, 0)[on_surface]
    at, near = (known.reindex(x, fill_value="") for x in (found, nearest))
    return pd.DataFrame(
        {
            "label": at["label"].to_numpy(),
            "side": at["side"].to_numpy(),
            "grey_label": near["label"].to_numpy(),
            "grey_distance": np.where(np.isfinite(gaps), gaps / 1e3, np.nan),
        },
        contacts.index,
    )
