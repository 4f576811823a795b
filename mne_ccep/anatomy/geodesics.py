"""Distances along the cortex, by the heat method."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..utils import import_extra, progress
from .surfaces import Mesh, Surface, nearest_vertices


def heat_solver(mesh: Mesh) -> Callable[[int], np.ndarray]:
    """Factorise a mesh; the result gives the metres from one vertex to all."""
    from scipy.sparse import coo_array, csgraph

    potpourri3d = import_extra("potpourri3d", "geodesic", "A geodesic distance")
    vertices, triangles = mesh
    edges = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    graph = coo_array((np.ones(triangles.size), edges), shape=(len(vertices),) * 2)
    _, parts = csgraph.connected_components(graph, directed=False)
    solver = potpourri3d.MeshHeatMethodDistanceSolver(1000 * vertices, triangles)

    def solve(source: int) -> np.ndarray:
        distances = np.maximum(solver.compute_distance(source), 0) / 1000
        return np.where(parts == parts[source], distances, np.nan)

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
        key = "solver", source_side[row]
        if key not in surface._cache:
            surface._cache[key] = heat_solver(surface.meshes[source_side[row]])
        reached = reasons[row] == ""
        everywhere = surface._cache[key](source_vertex[row])
        values[row, reached] = everywhere[target_vertex[reached]]
    reasons[np.isnan(values) & (reasons == "")] = "on a separate piece of the surface"
    return values, reasons
