"""Distances along the cortex, by the heat method."""

import functools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..utils import import_extra, progress
from .surfaces import Mesh, Surface, nearest_vertices, remembered

# In squared edge lengths. The usual 1 makes paths on the cortex 3 % too long, and
# much less makes those on a regular mesh too short.
_TIME = 0.5
_REACH = 320  # diffusion lengths; from 370 the heat underflows and paths stop growing


def heat_solver(mesh: Mesh) -> Callable[[int, np.ndarray], np.ndarray]:
    """Prepare a mesh; the result gives the metres from one vertex to some others."""
    from scipy.sparse import coo_array, csgraph

    potpourri3d = import_extra("potpourri3d", "geodesic", "A geodesic distance")
    vertices, triangles = mesh
    edges = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    graph = coo_array((np.ones(triangles.size), edges), shape=(len(vertices),) * 2)
    _, parts = csgraph.connected_components(graph, directed=False)
    edge = np.linalg.norm(vertices[edges[0]] - vertices[edges[1]], axis=1).mean()

    @functools.cache
    def factorised(time: float) -> Any:
        return potpourri3d.MeshHeatMethodDistanceSolver(
            1000 * vertices, triangles, time
        )

    def solve(source: int, targets: np.ndarray) -> np.ndarray:
        distances = np.full(len(targets), np.nan)
        pending, time = parts[targets] == parts[source], _TIME
        # Only the targets that a short diffusion cannot reach get a longer one.
        while pending.any():
            everywhere = factorised(time).compute_distance(source) / 1000
            distances[pending] = everywhere[targets[pending]]
            pending &= distances > _REACH * np.sqrt(time) * edge
            time *= 2
        # Beside the source the method falls short, even of the straight line.
        straight = np.linalg.norm(vertices[targets] - vertices[source], axis=1)
        return np.maximum(distances, straight)

    return solve


def geodesic_distances(
    surface: Surface, sources: pd.DataFrame, targets: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Get the geodesics between rows of a contact table, and why some have none."""
    source_side, source_vertex, source_gap = nearest_vertices(surface, sources)
    target_side, target_vertex, target_gap = nearest_vertices(surface, targets)
    far = f"is over {1000 * surface.max_distance:g} mm from the surface"
    reasons = np.full((len(sources), len(targets)), "", dtype=object)
    reasons[:, target_gap > surface.max_distance] = f"channel {far}"
    reasons[source_side[:, None] != target_side] = "in the other hemisphere"
    reasons[source_gap > surface.max_distance] = f"site {far}"
    values = np.full(reasons.shape, np.nan)
    for row in progress(np.flatnonzero((reasons == "").any(axis=1)), "Geodesics"):
        build = partial(heat_solver, surface.meshes[source_side[row]])
        solve = remembered(surface, ("solver", source_side[row]), build)
        reached = reasons[row] == ""
        values[row, reached] = solve(source_vertex[row], target_vertex[reached])
    reasons[np.isnan(values) & (reasons == "")] = "on a separate piece of the surface"
    return values, reasons
