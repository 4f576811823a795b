"""Shaded pictures of the cortex, drawn without a display or a 3D library."""

import io

import numpy as np

from ..anatomy.surfaces import Mesh, Surface

_CELL = 2.5  # mm
_PIXELS_PER_MM = 3
_SULCUS = 2.5  # mm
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


def _rasterize(
    corners: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the nearest triangle in each pixel, its corners' weights, and its height.

    ``corners`` has shape (n_triangles, 3, 3); its first two coordinates are in pixels.
    """
    flat, first = corners[..., :2], corners[:, 0]
    low = np.ceil(flat.min(axis=1)).astype(int).clip(0)
    spans = np.minimum(flat.max(axis=1) // 1 + 1, shape).astype(int) - low
    u, v = corners[:, 1] - first, corners[:, 2] - first
    area = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
    counts = spans.clip(0).prod(axis=1) * (area != 0)
    # One row for each pixel in each triangle's box.
    own = np.repeat(np.arange(len(corners)), counts)
    x, y = np.divmod(
        np.arange(len(own)) - (counts.cumsum() - counts)[own], spans[own, 1]
    )
    x, y = x + low[own, 0], y + low[own, 1]
    dx, dy = x - first[own, 0], y - first[own, 1]
    b = (dx * v[own, 1] - dy * v[own, 0]) / area[own]
    c = (dy * u[own, 0] - dx * u[own, 1]) / area[own]
    inside = (b > -1e-9) & (c > -1e-9) & (b + c < 1 + 1e-9)
    own, b, c, pixel = own[inside], b[inside], c[inside], (x * shape[1] + y)[inside]
    heights = first[own, 2] + b * u[own, 2] + c * v[own, 2]
    height = np.full(np.prod(shape), -np.inf)
    np.maximum.at(height, pixel, heights)
    nearest = np.flatnonzero(heights == height[pixel])
    winner = np.full(len(height), -1)
    winner[pixel[nearest]] = nearest
    own, b, c = (x[winner[winner >= 0]] for x in (own, b, c))
    return own, np.column_stack([1 - b - c, b, c]), height.reshape(shape)


def shade_cortex(
    vertices: np.ndarray, triangles: np.ndarray, box: np.ndarray, scale: float
) -> np.ndarray:
    """Get the brightness of a mesh in mm, seen down its third axis; NaN beside it.

    ``box`` has the lower left and the upper right corner, and ``scale`` the pixels per
    mm. The image's first row is its lowest.
    """
    from scipy.ndimage import gaussian_filter

    corners = vertices[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    # Files differ in which way their triangles wind; the enclosed volume tells.
    normals *= np.sign(np.vecdot(normals, corners[:, 0] - vertices.mean(0)).sum()) or 1
    smooth = np.transpose(
        [np.bincount(triangles.ravel(), x.repeat(3), len(vertices)) for x in normals.T]
    )
    smooth = smooth / np.linalg.norm(smooth, axis=1, keepdims=True).clip(1e-12)
    width, rows = np.rint(scale * (box[1] - box[0])).astype(int)
    facing = normals[:, 2] > 0
    corners = corners[facing]
    corners[..., :2] = (corners[..., :2] - box[0]) * [width, rows] / np.ptp(
        box, 0
    ) - 0.5
    seen, weights, height = _rasterize(corners, (width, rows))
    covered = np.isfinite(height)
    normal = np.einsum("pc,pcx->px", weights, smooth[triangles[facing][seen]])
    light = (normal @ _LIGHT / np.linalg.norm(normal, axis=1).clip(1e-12)).clip(0)
    # Less light reaches what lies below its surroundings, which brings out the sulci.
    around, share = (
        gaussian_filter(x, _SULCUS * scale, truncate=2.5)[covered]
        for x in (np.where(covered, height, 0), covered.astype(float))
    )
    sunk = (around / share - height[covered]).clip(0)
    image = np.full(height.shape, np.nan)
    image[covered] = (0.42 + 0.55 * light) * (0.55 + 0.45 * np.exp(-sunk / _SULCUS))
    return image.T


def draw_cortex(vertices: np.ndarray, triangles: np.ndarray, half: np.ndarray) -> bytes:
    """Draw a mesh as seen down its third axis, from -half to half in mm, as a JPEG."""
    from PIL import Image

    shade = shade_cortex(vertices, triangles, np.array([-half, half]), _PIXELS_PER_MM)
    pale = 1 - 0.65 * np.nan_to_num(1 - shade[::-1])  # contacts are seen through it
    image = io.BytesIO()
    Image.fromarray((255 * pale).astype(np.uint8)).save(image, "jpeg", quality=85)
    return image.getvalue()
