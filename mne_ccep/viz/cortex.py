"""Shaded pictures of the cortex, drawn without a display or a 3D library."""

import io

import numpy as np

from ..anatomy.surfaces import Mesh, Surface

_CELL = 2.5  # mm
_PIXELS_PER_MM = 3
_LIGHT = np.array([-0.3, 0.4, 0.87])


def view_axes(azimuth: float, elevation: float) -> np.ndarray:
    """Get, as rows, the directions rightward, upward and toward a viewer (degrees)."""
    turn, tilt = np.radians([azimuth, elevation])
    toward = np.array(
        [np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)]
    )
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    return np.array([right, np.cross(toward, right), toward])


def coarsen(surface: Surface) -> Mesh:
    """Make one mesh in millimetres, in which vertices that share a cell are merged."""
    points: list[np.ndarray] = []
    faces = []
    for vertices, triangles in surface.meshes.values():
        cells = np.floor(1e3 * (vertices - vertices.min(axis=0)) / _CELL).astype(int)
        keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
        _, merged, counts = np.unique(keys, return_inverse=True, return_counts=True)
        kept = merged[triangles]
        kept = kept[(kept != np.roll(kept, 1, axis=1)).all(axis=1)]
        faces.append(kept + sum(map(len, points)))
        sums = [np.bincount(merged, 1e3 * x) for x in vertices.T]
        points.append(np.transpose(sums) / counts[:, None])
    return np.concatenate(points), np.concatenate(faces)


def draw_cortex(vertices: np.ndarray, triangles: np.ndarray, half: np.ndarray) -> bytes:
    """Draw a mesh as seen down its third axis, from -half to half in mm, as a JPEG."""
    from matplotlib.figure import Figure

    corners = vertices[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    # Files differ in which way their triangles wind; the enclosed volume tells.
    normals *= np.sign(np.vecdot(normals, corners[:, 0]).sum()) or 1
    smooth = np.zeros_like(vertices)
    np.add.at(smooth, triangles, normals[:, None])
    light = smooth @ _LIGHT / np.linalg.norm(smooth, axis=1).clip(1e-12)
    order = np.argsort(corners[..., 2].mean(axis=1))
    seen = triangles[order[normals[order, 2] >= 0]]
    fig = Figure(tuple(2 * half * _PIXELS_PER_MM / 100), dpi=100)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(-half[0], half[0]), ylim=(-half[1], half[1]))
    ax.set_axis_off()
    if len(seen):
        shades = dict(shading="gouraud", cmap="gray", vmin=-2.2, vmax=1.2)
        ax.tripcolor(*vertices.T[:2], light, triangles=seen, **shades)  # type: ignore[call-overload]
    image = io.BytesIO()
    fig.savefig(
        image,
        format="jpeg",
        dpi=100,
        facecolor="white",
        bbox_inches=fig.bbox_inches,
        pad_inches=0,
    )
    return image.getvalue()
