"""Where a batch of streamlines passes a set of points."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np


class Batch(NamedTuple):
    """Streamlines laid end to end."""

    points: np.ndarray  # (n_points, 3), in metres
    sizes: np.ndarray  # points per streamline

    @classmethod
    def from_millimetres(cls, lines: Sequence[np.ndarray]) -> Self:
        """Join streamlines as nibabel gives them."""
        points = np.concatenate(lines, dtype=float) / 1000
        if not np.isfinite(points).all():
            raise ValueError("some points are not finite")
        return cls(points, np.array([len(line) for line in lines]))

    def ends(self) -> np.ndarray:
        """Get the first and the last points, shape (2, n_streamlines, 3)."""
        stops = np.cumsum(self.sizes)
        return self.points[np.array([stops - self.sizes, stops - 1])]


def _runs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Repeat each index by its count, and number the repeats from 0."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _maybe_near(probes: np.ndarray, points: np.ndarray, reach: float) -> np.ndarray:
    """Rule out, on a coarse grid, most probes that are beyond reach of every point."""
    cell = max(reach / 2, np.ptp(points, axis=0).max() / 128)
    origin = points.min(axis=0) - 4 * cell
    own = ((points - origin) / cell).astype(int)
    grid = np.zeros(own.max(axis=0) + 4, dtype=bool)
    around = np.indices((5, 5, 5)).reshape(3, 1, -1) - 2
    grid[tuple(own.T[..., None] + around)] = True
    cells = ((probes - origin) / cell).astype(int)
    return np.flatnonzero(
        grid.ravel()[np.ravel_multi_index(cells.T, grid.shape, "clip")]
    )


def passages(
    batch: Batch, points: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find each streamline's closest approach to each point that it passes.

    Gives the streamline (ascending), the point, and the arc length at the approach.
    Segments count, not only vertices, since compressed files keep few of those.
    """
    from scipy.spatial import KDTree

    steps = np.diff(batch.points, axis=0)
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    lengths[np.cumsum(batch.sizes)[:-1] - 1] = 0  # from one streamline to the next
    arc = np.cumsum(lengths) - lengths
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if not placed.size:
        return placed, placed, np.empty(0)

    # Every point of a segment is within half a spacing of one of its probes.
    spacing = radius / 2
    n_probes = np.ceil(lengths / spacing).astype(int)
    segment, number = _runs(n_probes)
    share = (number + 0.5) / n_probes[segment]
    probes = batch.points.take(segment, 0) + share[:, None] * steps.take(segment, 0)
    reach = radius + spacing / 2
    kept = _maybe_near(probes, points[placed], reach)
    near = KDTree(probes[kept], balanced_tree=False).sparse_distance_matrix(
        KDTree(points[placed]), reach, output_type="ndarray"
    )
    segment, point = segment[kept[near["i"]]], placed[near["j"]]

    offset, step = points[point] - batch.points[segment], steps[segment]
    along = np.clip(np.vecdot(offset, step) / lengths[segment] ** 2, 0, 1)
    gap = np.linalg.norm(offset - along[:, None] * step, axis=1)
    line = np.repeat(np.arange(len(batch.sizes)), batch.sizes)[segment]
    key = line * len(points) + point
    order = np.flatnonzero(gap <= radius)
    order = order[np.lexsort((gap[order], key[order]))]
    best = order[np.diff(key[order], prepend=-1) > 0]
    segment = segment[best]
    return line[best], point[best], arc[segment] + along[best] * lengths[segment]


def shared_paths(
    line: np.ndarray, point: np.ndarray, arc: np.ndarray, n_sources: int
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """Pair the sources (the first points) and the targets that a streamline passes.

    Gives the indices of each pair, and the streamline's length between them.
    """
    sources, targets = (
        np.flatnonzero(point < n_sources),
        np.flatnonzero(point >= n_sources),
    )
    first = np.searchsorted(line[targets], line[sources])
    owner, number = _runs(
        np.searchsorted(line[targets], line[sources], "right") - first
    )
    start, end = sources[owner], targets[first[owner] + number]
    return (point[start], point[end] - n_sources), np.abs(arc[end] - arc[start])
