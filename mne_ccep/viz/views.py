"""The directions from which a brain is seen, and the contacts that each shows."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from scipy.spatial import KDTree

from ..anatomy.surfaces import Surface, nearest_vertices
from .scene import Scene, millimetres

_VISIBLE = 5.0  # mm of cortex above a contact that still counts as on the surface
_SULCUS = 25.0  # mm


@dataclass(frozen=True)
class View:
    """A view along an axis, from its positive or negative end, of some hemispheres."""

    title: str
    axis: int
    sign: int
    sides: str = "LR"

    @property
    def plane(self) -> list[int]:
        """Get the axes that run across and up the page."""
        return [axis for axis in range(3) if axis != self.axis]

    @property
    def mirrored(self) -> bool:
        """Say whether the axis across the page runs to the left."""
        return (self.sign > 0) == (self.axis == 1)


#: In the order in which they are preferred.
VIEWS = {
    "left": View("Left", 0, -1, "L"),
    "right": View("Right", 0, 1, "R"),
    "bottom": View("From below", 2, -1),
    "left medial": View("Left, medial", 0, 1, "L"),
    "right medial": View("Right, medial", 0, -1, "R"),
    "top": View("From above", 2, 1),
    "front": View("From the front", 1, 1),
    "back": View("From behind", 1, -1),
}
#: Projections, in which no contact is hidden.
PLANES = {
    "sagittal": View("Sagittal", 0, 1),
    "coronal": View("Coronal", 1, -1),
    "axial": View("Axial", 2, 1),
}


def _sides(scene: Scene, surface: Surface | None) -> np.ndarray:
    """Get each row's hemisphere: the stated one, else that of the nearest cortex."""
    stated = scene.rows["hemisphere"].to_numpy(object)
    if surface is None or len(surface.meshes) < 2 or all(stated):
        return stated
    return nearest_vertices(surface, scene.rows)[0]


def _cover(points: np.ndarray, surface: Surface) -> dict[str, np.ndarray]:
    """Get, for each view, how many mm of brain lie between the viewer and points."""
    cover = {name: np.zeros(len(points)) for name in VIEWS}
    for side, (vertices, _) in surface.meshes.items():
        vertices = 1e3 * vertices[:: 1 + len(vertices) // 15_000]
        for plane in PLANES.values():
            tree = KDTree(vertices[:, plane.plane])
            near = tree.query(points[:, plane.plane], 32, distance_upper_bound=2.5)[1]
            rise = np.append(vertices[:, plane.axis], np.nan)[near]
            rise -= points[:, [plane.axis]]
            for name, view in VIEWS.items():
                if view.axis == plane.axis and side in view.sides:
                    above = np.fmax.reduce(view.sign * rise, axis=1)
                    cover[name] = np.fmax(cover[name], above)
    return cover


def _outward(points: np.ndarray, sides: np.ndarray, surface: Surface) -> np.ndarray:
    """Get the directions in which points face, taking each hemisphere as an egg."""
    outward = np.zeros_like(points)
    for side, (vertices, _) in surface.meshes.items():
        offsets = points[sides == side] / 1e3 - vertices.mean(axis=0)
        outward[sides == side] = offsets / vertices.var(axis=0).clip(1e-9)
    return outward / np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-9)


def choose_views(
    scene: Scene, surface: Surface | None, names: list[str] | None, opaque: bool | None
) -> tuple[list[tuple[View, np.ndarray]], bool]:
    """Pair views with the rows that they show, and decide if the cortex is opaque."""
    sides = _sides(scene, surface)
    known = VIEWS | PLANES
    shown = {x: np.isin(sides, [*view.sides, ""]) for x, view in known.items()}
    if surface is None or set(names or ()) & set(PLANES):
        names, opaque = names or list(PLANES), False
    elif opaque is not False:
        cover = _cover(points := millimetres(scene.rows), surface)
        cover = {x: np.where(shown[x], own, np.inf) for x, own in cover.items()}
        least = np.min(list(cover.values()), axis=0)
        buried, types = least > _VISIBLE, scene.rows["type"].to_numpy()
        if opaque is None:
            deep = (buried & (types == "seeg")).any()
            opaque = not deep and (buried & (types != "ecog")).mean() < 0.15
        if opaque:
            outward = _outward(points, sides, surface)
            for name, view in VIEWS.items():
                # A contact in a sulcus is drawn from the side that it faces.
                facing = view.sign * outward[:, view.axis] > 0.3
                reach = np.where(facing, _SULCUS, _VISIBLE)
                shown[name] = cover[name] <= np.fmax(reach, least)
    if names is None and opaque:
        names, left = [], np.ones(len(sides), bool)
        while left.any():
            # Seen edge-on, a grid is in sight and yet says nothing.
            worth = 1 / (1 + 0.15 * np.arange(len(VIEWS)).clip(1))
            gains = worth * [(shown[x] & left).sum() for x in VIEWS]
            names.append(list(VIEWS)[gains.argmax()])
            left &= ~shown[names[-1]]
        names.sort(key=lambda x: (VIEWS[x].axis, list(VIEWS).index(x)))
    elif names is None:
        names = [x for x in ("left", "right") if (sides == known[x].sides).mean() > 0.1]
        names = [*(names or ["sagittal"]), "back", "top"]
    if surface is not None and (sides == "L").mean() > 0.5:
        known["sagittal"] = replace(known["sagittal"], sign=-1)
    return [(known[x], shown[x]) for x in names], bool(opaque)


def frame(ax: Axes, view: View, box: np.ndarray, ink: str | None) -> None:
    """Set a view's limits, from a box's corners; name its sides, or draw its axes."""
    across, up = box[:, view.plane].T
    ax.set(xlim=across[:: -1 if view.mirrored else 1], ylim=up, aspect="equal")
    if ink is None:
        labels = ("x, to the right (mm)", "y, to the front (mm)", "z, upwards (mm)")
        ax.set(xlabel=labels[view.plane[0]], ylabel=labels[view.plane[1]])
        return
    ax.set(xticks=[], yticks=[])  # or they would still be laid out
    ax.set_axis_off()
    ends = "LR" if view.axis else "PA"
    for x, letter in zip(across + np.r_[8, -8], ends, strict=True):
        ax.text(x, up[1] - 10, letter, ha="center", va="center", size="small", c=ink)


def footnote(ax: Axes, text: str, ink: str) -> None:
    """Write in a panel's lower left corner."""
    ax.text(0.02, 0.02, text, size="x-small", color=ink, transform=ax.transAxes)
