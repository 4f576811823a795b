"""Cortical surfaces, and where contacts lie relative to them."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np
import pandas as pd

from ..io.spaces import (
    MNI152,
    MNI305,
    MNI305_TO_MNI152,
    SCANNER_RAS,
    SURFACE_RAS,
    same_space,
)
from ..utils import list_some
from . import spaces
from .labels import as_hemisphere

PathLike: TypeAlias = str | os.PathLike[str]
Mesh: TypeAlias = tuple[np.ndarray, np.ndarray]

_SIDE = re.compile(r"(?:^|[._-])(lh|rh|left|right|l|r)(?=[._-])", re.IGNORECASE)
# The axes of FreeSurfer's voxels in surface RAS.
_SURFACE_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


class Surface:
    """The cortex as one triangle mesh per hemisphere; see :func:`read_surface`.

    Parameters
    ----------
    meshes : dict
        Maps ``"L"``, ``"R"`` or both to vertices in metres, shape (n_vertices, 3), and
        triangles, shape (n_triangles, 3).
    space : str
        The coordinate space of the vertices.
    max_distance : float
        Contacts farther from the surface than this, in metres, have no geodesic.
    """

    def __init__(
        self, meshes: Mapping[str, Mesh], space: str, *, max_distance: float = 0.01
    ) -> None:
        spaces.check_length("max_distance", max_distance)
        if not meshes or not set(meshes) <= {"L", "R"}:
            raise ValueError(f"Invalid hemispheres {list(meshes)}. Use 'L' and 'R'.")
        self.meshes: dict[str, Mesh] = {}
        for side, (vertices, triangles) in meshes.items():
            # Vertices outside every triangle would attract contacts and lead nowhere.
            used, corners = np.unique(triangles, return_inverse=True)
            vertices = np.asarray(vertices, float)[used]
            spaces.check_metres(vertices, "The surface's coordinates")
            self.meshes[side] = vertices, corners.reshape(-1, 3)
        self.space = space
        self.max_distance = max_distance
        self._cache: dict[tuple[str, str], Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": {}}  # solvers cannot be pickled

    def __repr__(self) -> str:
        sizes = ", ".join(f"{x}: {len(mesh[0])}" for x, mesh in self.meshes.items())
        return f"<Surface | vertices {sizes}; space {self.space!r}>"


def read_surface(
    source: PathLike | Sequence[PathLike],
    space: str | None = None,
    *,
    kind: str = "pial",
    max_distance: float = 0.01,
) -> Surface:
    """Read the cortical surface from FreeSurfer or GIFTI files.

    Parameters
    ----------
    source : path-like | list of path-like
        A subject's FreeSurfer folder, or one file per hemisphere, with the side in its
        name (``lh.pial``, ``hemi-L_pial.surf.gii``, ``pial.L.surf.gii``).
    space : str | None
        For GIFTI files, which do not reliably say, the space that they are in. For
        FreeSurfer files, ``None`` keeps surface RAS, which is called ``"mri"`` (or
        ``"fsaverage"``, for that subject). Any other name is taken as the space of the
        T1 image that FreeSurfer was run on, such as ``"ACPC"`` or ``"ScanRAS"``, and
        the vertices are moved into that image's coordinates.
    kind : str
        Which surface of a FreeSurfer folder to read, such as ``"pial"`` or ``"white"``.
    max_distance : float
        Contacts farther from the surface than this, in metres, have no geodesic.

    Returns
    -------
    surface : Surface
        The surface, in metres.

    Examples
    --------
    >>> import mne_ccep
    >>> surface = mne_ccep.anatomy.read_surface(["hemi-L_pial.surf.gii"], space="ACPC")
    >>> list(surface.meshes)
    ['L']
    """
    paths = surface_files(source, kind)
    if space is None:
        if any(".gii" in path.suffixes for path in paths):
            raise ValueError(
                "A GIFTI file does not say which coordinate space it is in. Name it, "
                "as in read_surface(files, space='ACPC')."
            )
        space = MNI305 if is_fsaverage(paths[0].parents[1]) else SURFACE_RAS
    spaces.check_anatomical(space)
    meshes: dict[str, Mesh] = {}
    for path in paths:
        sides = {as_hemisphere(x) for x in _SIDE.findall(path.name)}
        if len(sides) != 1 or sides & set(meshes):
            raise ValueError(
                f"Cannot tell the hemisphere of {path.name}. Give one file for each, "
                "with lh, rh, hemi-L or hemi-R in its name."
            )
        vertices, triangles = _read_mesh(path, space)
        meshes[sides.pop()] = vertices / 1000, triangles
    return Surface(meshes, space, max_distance=max_distance)


def is_fsaverage(folder: Path) -> bool:
    """Say whether a FreeSurfer folder is that of the average subject."""
    return re.fullmatch(r"fsaverage\d?", folder.name) is not None


def freesurfer_space(folder: Path, wanted: str, t1_space: str | None) -> str | None:
    """Choose the space in which to read a subject, for contacts in ``wanted``."""
    if is_fsaverage(folder):
        return wanted if same_space(wanted, MNI152) else None
    native = any(same_space(wanted, x) for x in (SURFACE_RAS, SCANNER_RAS))
    return wanted if native else t1_space


def surface_files(source: PathLike | Sequence[PathLike], kind: str) -> list[Path]:
    """List the files that :func:`read_surface` reads."""
    given = [source] if isinstance(source, str | os.PathLike) else source
    paths = [Path(x).expanduser().absolute() for x in given]
    if len(paths) == 1 and paths[0].is_dir():
        # FreeSurfer 7 makes lh.pial a link to lh.pial.T1, and copies often lose it.
        paths = [paths[0] / "surf" / f"{side}.{kind}" for side in ("lh", "rh")]
        paths = [
            x if x.is_file() or not (y := Path(f"{x}.T1")).is_file() else y
            for x in paths
        ]
    missing = [path for path in paths if not path.is_file()]
    if missing or not paths:
        raise FileNotFoundError(
            f"There is no surface {list_some(missing)}. Give a subject's FreeSurfer "
            "folder, which holds 'surf' and 'mri', or the surface files."
        )
    return paths


def _read_mesh(path: Path, space: str) -> Mesh:
    """Read vertices in millimetres, and triangles."""
    import nibabel as nib

    try:
        if ".gii" in path.suffixes:
            image = nib.GiftiImage.from_filename(path)
            vertices, triangles = image.agg_data(("pointset", "triangle"))
            return vertices.astype(float), triangles.reshape(-1, 3)
        vertices, triangles = nib.freesurfer.read_geometry(path)
    except Exception as error:  # nibabel's parsers raise many kinds
        raise ValueError(
            f"{path} holds no surface ({error}). Give a FreeSurfer surface, or a GIFTI "
            "file with vertices and triangles."
        ) from error
    wants_scanner = not (same_space(space, SURFACE_RAS) or same_space(space, MNI305))
    if wants_scanner != _footer(path)[0]:
        affine = surface_to_scanner(path)
        affine = affine if wants_scanner else np.linalg.inv(affine)
        vertices = mne.transforms.apply_trans(affine, vertices)
    if is_fsaverage(path.parents[1]) and same_space(space, MNI152):
        vertices = mne.transforms.apply_trans(MNI305_TO_MNI152, vertices)
    return vertices, triangles


def _footer(path: Path) -> tuple[bool, dict[str, str]]:
    """Read whether a FreeSurfer surface is in scanner RAS, and its T1's geometry.

    nibabel skips both if it is.
    """
    with path.open("rb") as file:
        if file.read(3) != b"\xff\xff\xfe":  # quadrangles, which have no footer
            return False, {}
        file.readline(), file.readline()
        file.seek(12 * int(np.frombuffer(file.read(8), ">i4").sum()), os.SEEK_CUR)
        tail = file.read(4096)
    fields = re.findall(r"([a-z]+) *= *(.*)", tail.decode("latin-1"))
    return tail.startswith(b"\0\0\0\2\0\0\0\1"), dict(reversed(fields))


def surface_to_scanner(path: Path) -> np.ndarray:
    """Get the affine, in mm, from surface RAS to the coordinates of a surface's T1."""
    if is_fsaverage(path.parents[1]):
        return np.eye(4)
    volume, names = _footer(path)[1], ("xras", "yras", "zras", "cras")
    if not (volume.get("valid", "").startswith("1") and set(names) <= set(volume)):
        raise ValueError(
            f"{path} does not say where it lies in its T1 image. Use the surface as "
            "recon-all wrote it."
        )
    affine = np.eye(4)
    affine[:3] = np.array([volume[name].split() for name in names], float).T
    affine[:3, :3] = affine[:3, :3] @ _SURFACE_AXES.T
    return affine


def check_surface(surface: Surface | None, contacts: pd.DataFrame) -> Surface:
    """Refuse a surface that is missing or not in the space of the contacts."""
    if not isinstance(surface, Surface):
        raise ValueError(
            f"A cortical surface is needed, got surface={surface!r}. Pass "
            "surface=mne_ccep.anatomy.read_surface(freesurfer_folder)."
        )
    own = spaces.space_of(contacts)
    remedy = (
        f"If FreeSurfer was run on an image in {own!r}, read the surface with "
        f"space={own!r}; otherwise use positions in the surface's space"
    )
    spaces.check_space(contacts, surface.space, "the surface", remedy)
    return surface


def remembered(surface: Surface, key: tuple[str, str], make: Callable[[], Any]) -> Any:
    """Get something that is slow to make from a surface, making it once."""
    if key not in surface._cache:
        surface._cache[key] = make()
    return surface._cache[key]


def nearest_vertices(
    surface: Surface, contacts: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get each contact's hemisphere, nearest vertex there, and distance from it.

    A stated hemisphere is kept: between the hemispheres, the other may be nearer.
    """
    from scipy.spatial import KDTree

    stated = contacts["hemisphere"].to_numpy(object)
    points = contacts[spaces.XYZ].to_numpy()
    sides, vertices = stated.copy(), np.zeros(len(points), dtype=int)
    gaps = np.full(len(points), np.inf)
    for side, (mesh, _) in surface.meshes.items():
        build = partial(KDTree, mesh, balanced_tree=False)
        tree = remembered(surface, ("tree", side), build)
        rows = np.flatnonzero(
            np.isin(stated, [side, ""]) & spaces.has_position(contacts)
        )
        gap, vertex = tree.query(points[rows])
        nearer = gap < gaps[rows]
        rows = rows[nearer]
        sides[rows], vertices[rows], gaps[rows] = side, vertex[nearer], gap[nearer]
    return sides, vertices, gaps


def signed_distances(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """Get the distance of points from a closed mesh, negative inside it."""
    from scipy.spatial import KDTree

    corners = mesh[0][mesh[1]]
    tree = KDTree(corners.mean(axis=1), balanced_tree=False)
    _, near = tree.query(points, min(64, len(corners)))
    gaps = _triangle_distances(corners[near] - points[:, None, None]).min(axis=1)
    return np.where(_inside(corners, points), -gaps, gaps)


def _triangle_distances(corners: np.ndarray) -> np.ndarray:
    """Get the distance from the origin to triangles of shape (..., 3, 3)."""
    edges = np.roll(corners, -1, axis=-2) - corners
    tiny = np.finfo(float).tiny
    along = np.clip(-np.vecdot(corners, edges) / (np.vecdot(edges, edges) + tiny), 0, 1)
    to_edge = np.linalg.norm(corners + along[..., None] * edges, axis=-1).min(axis=-1)
    normal = np.cross(edges[..., 0, :], edges[..., 1, :])
    above = (np.vecdot(np.cross(corners, edges), normal[..., None, :]) > 0).all(axis=-1)
    height = np.vecdot(corners[..., 0, :], normal) / (
        np.linalg.norm(normal, axis=-1) + tiny
    )
    return np.where(above, np.abs(height), to_edge)


def _inside(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Say which points have an odd number of triangles above them."""
    low, high = (np.ascontiguousarray(f(corners, axis=1).T) for f in (np.min, np.max))
    inside = np.zeros(len(points), dtype=bool)
    # The nudge keeps the ray off edges when points and vertices share a grid.
    for row, point in enumerate(points + np.sqrt([2, 3, 0]) * 1e-10):
        x, y, _ = point
        own = corners[(low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1])]
        own = own - point
        weights = np.cross(np.roll(own, 1, axis=1), np.roll(own, 2, axis=1))[..., 2]
        weights *= np.sign(weights.sum(axis=1, keepdims=True))
        crossed = (weights > 0).all(axis=1) & (np.vecdot(weights, own[..., 2]) > 0)
        inside[row] = crossed.sum() % 2
    return inside
