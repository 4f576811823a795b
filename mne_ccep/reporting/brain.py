"""The brain of a report: pictures of the cortex, and where the contacts lie on them.

The page only lays the contacts over the pictures, so it needs no WebGL, which the
remote desktops of hospitals often lack.
"""

import base64
from typing import Any

import numpy as np
import pandas as pd

from ..anatomy.regions import region_name
from ..anatomy.spaces import XYZ, space_of
from ..anatomy.surfaces import Surface
from ..anatomy.templates import template_surface
from ..viz.cortex import coarsen, draw_cortex, view_axes

#: Azimuth and elevation in degrees. Dragging turns through the first eight.
_VIEWS = {
    **dict(
        zip(
            (
                "Right",
                "Right front",
                "Front",
                "Left front",
                "Left",
                "Left back",
                "Back",
                "Right back",
            ),
            ((azimuth, 0) for azimuth in range(0, 360, 45)),
            strict=True,
        )
    ),
    "Top": (270, 90),
    "Bottom": (90, -90),
}
_APART = 3.0  # mm at which two contacts can be told apart


def name_regions(places: pd.DataFrame) -> list[str]:
    """Name each place by its label, or else by the region that a user gave it."""
    texts = places["label"].where(places["label"] != "", places["region"])
    marks = np.where(places["label_source"] == "template", " (estimated)", "")
    return [
        text and region_name(text, hemisphere=side) + mark
        for text, side, mark in zip(texts, places["hemisphere"], marks, strict=True)
    ]


def _listed(points: np.ndarray) -> list[list[float] | None]:
    return [x.round(1).tolist() if np.isfinite(x).all() else None for x in points]


def _clearest(points: np.ndarray, middle: np.ndarray) -> str:
    """Name the view in which fewest contacts hide each other."""
    from scipy.spatial.distance import pdist

    side = "Left" if np.median(points[:, 0]) < middle[0] else "Right"
    return min(
        (side, "Top", "Front"),
        key=lambda x: (pdist(points @ view_axes(*_VIEWS[x])[:2].T) < _APART).sum(),
    )


def brain_content(
    places: dict[str, pd.DataFrame], contacts: pd.DataFrame, surface: Surface | None
) -> dict[str, Any] | None:
    """Describe the scene in millimetres; ``None`` if no channel has a position."""
    sites, channels = (1e3 * places[x][XYZ].to_numpy() for x in ("sites", "channels"))
    if not len(placed := channels[np.isfinite(channels).all(axis=1)]):
        return None
    space = space_of(contacts)
    what = "Seen through the patient's cortex" if surface else "Seen through a template"
    surface = surface or template_surface(space)
    mesh = coarsen(surface) if surface else None
    points = np.concatenate([placed, sites, *(mesh[:1] if mesh else ())])
    middle = (np.nanmin(points, axis=0) + np.nanmax(points, axis=0)) / 2
    views = []
    for name, angles in _VIEWS.items():
        axes = view_axes(*angles)
        half = np.nanmax(np.abs((points - middle) @ axes[:2].T), axis=0).clip(15) + 4
        view = {"name": name, "axes": axes.round(4), "half": half.round(1)}
        if mesh:
            image = draw_cortex((mesh[0] - middle) @ axes.T, mesh[1], half)
            view["image"] = "data:image/jpeg;base64," + base64.b64encode(image).decode()
        views.append(view)
    caption = f"{what if mesh else 'No cortex is known'}; space {space}."
    if n_missing := len(channels) - len(placed):
        caption += f" Without a position: {n_missing} channels."
    return {
        "channels": _listed(channels - middle),
        "sites": _listed(sites - middle),
        "views": views,
        "first": _clearest(placed, middle if mesh else np.zeros(3)),
        "caption": caption,
    }
