"""What every brain figure shows, and how it is drawn on one plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from scipy.spatial import KDTree

from ..anatomy.labels import as_text
from ..anatomy.pairs import describe, site_places
from ..anatomy.regions import place_name, region_name, region_order
from ..anatomy.spaces import XYZ, has_position, require_positions
from ..io.names import bipolar_contacts, shaft_and_number
from ..utils import list_some, warn
from .utils import RED, axis_label, display_units, group_colors, plain

ZONE_COLOR = "#E7298A"
_SITE = {"marker": "*", "ms": 11, "mfc": RED, "mec": "k", "mew": 0.6}
_CHANNEL = {"marker": "D", "ms": 7, "mfc": RED, "mec": "k", "mew": 0.6}
_NAME_SIZE = 7.5  # points


def millimetres(rows: pd.DataFrame) -> np.ndarray:
    """Get the positions of a contact table's rows."""
    return 1e3 * rows[XYZ].to_numpy(float)


@dataclass(frozen=True)
class Scene:
    """Rows of a contact table to draw, and their colours.

    The ``role`` of a row is ``contact`` (a small dot), ``value`` (coloured by that
    column; the largest come last), or ``site`` or ``channel``, which at most one has.
    """

    rows: pd.DataFrame
    colors: ScalarMappable
    label: str
    #: The names of the colours, if the values are groups and not numbers.
    groups: Sequence[str]

    def role(self, *roles: str) -> np.ndarray:
        """Say which rows have one of some roles."""
        return self.rows["role"].isin(roles).to_numpy()

    @property
    def zone(self) -> np.ndarray:
        """Say which rows are contacts in the seizure-onset zone."""
        return self.role("contact") & self.rows["soz"].to_numpy(bool, na_value=False)

    @property
    def diameter(self) -> float:
        """Get the size, in mm, at which neighbouring dots do not hide each other."""
        points = np.unique(millimetres(self.rows[self.role("contact")]), axis=0)
        gaps = KDTree(points).query(points, [2])[0]
        return float(np.clip(np.median(gaps), 3.6, 6))


def _locate(contacts: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Get the rows of contacts, channels or sites."""
    others = [name for name in names if name not in contacts.index]
    if others:
        found = describe(contacts, site_places(others, list(contacts.index)))
        contacts = pd.concat([contacts, found])
    return contacts.loc[list(names)]


def _as_series(values: Any) -> pd.Series:
    if hasattr(values, "dims"):
        values = values.squeeze([x for x in values.dims[:-1] if values.sizes[x] == 1])
        values = (values.squeeze() if values.ndim > 1 else values).to_series()
    values = pd.Series(values)
    if values.index.nlevels > 1 or values.index.has_duplicates:
        raise ValueError(
            "values must have one entry for each contact, channel or site. Choose one "
            "site, or summarise over the sites."
        )
    return values.set_axis(values.index.astype(str))


def _scale(
    values: pd.Series, cmap: Any, vlim: Sequence[float | None]
) -> ScalarMappable:
    """Choose colours: diverging around zero if the values have both signs."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if signed := low < 0 < high:
        low, high = -max(-low, high), max(-low, high)
    vmin, vmax = [
        auto if x is None else x for x, auto in zip(vlim, (low, high), strict=True)
    ]
    colors = mpl.colormaps.get_cmap(cmap or ("RdBu_r" if signed else "viridis"))
    return ScalarMappable(Normalize(vmin, vmax), colors)


def _number_groups(values: pd.Series) -> tuple[pd.Series, list[str]]:
    """Turn text into numbers from 0, in the order of the categories or the lobes."""
    texts = pd.Series(as_text(values), values.index, dtype=object)
    groups = sorted(set(texts) - {""})
    if isinstance(values.dtype, pd.CategoricalDtype):
        groups = [x for x in as_text(values.cat.categories) if x in groups]
    else:
        groups = [groups[at] for at in region_order(groups)]
    return texts.map({x: at for at, x in enumerate(groups)}).astype(float), groups


def make_scene(
    values: Any,
    contacts: pd.DataFrame,
    stim_site: str | None,
    channel: str | None,
    label: str | None,
    units: str | None,
    cmap: Any,
    vlim: Sequence[float | None],
) -> Scene:
    """Place values, and the site or channel that they belong to, among contacts."""
    require_positions(contacts, "Drawing contacts")
    if stim_site is not None and channel is not None:
        raise ValueError("Give stim_site or channel, not both.")
    units = units or getattr(values, "attrs", {}).get("units")
    values = _as_series({} if values is None else values)
    factor, unit = display_units(units)
    text = axis_label(values.name) if label is None else plain(label)
    groups: list[str] = []
    if isinstance(values.dtype, pd.CategoricalDtype) or any(
        isinstance(x, str) for x in values
    ):
        values, groups = _number_groups(values)
    else:
        values = factor * pd.Series(
            values.to_numpy(float, na_value=np.nan), values.index
        )
    marks = _locate(contacts, list(values.index)).assign(role="value", value=values)
    placed, known = has_position(marks), np.isfinite(values.to_numpy())
    if len(values) and not placed.any():
        raise ValueError(
            f"None of {list_some(values.index, 4)} has a position. Index the values by "
            f"names such as {list_some(contacts.index[has_position(contacts)], 4)}."
        )
    marks = marks[known].sort_values("value", key=np.abs, kind="stable")
    # A pair is no contact of its own, unless the table has nothing else of it.
    pairs = (bipolar_contacts(name.split(" (")[0]) for name in contacts.index)
    single = [not (x and all(y in contacts.index for y in x)) for x in pairs]
    parts = [contacts[single & has_position(contacts)].assign(role="contact"), marks]
    for role, name in (("site", stim_site), ("channel", channel)):
        if name is not None:
            parts.append(_locate(contacts, [name]).assign(role=role))
    rows = pd.concat(parts)
    if len(lost := rows.index[~has_position(rows)]):
        warn(f"Left out, without a position: {list_some(lost)}.")
    rows = rows[has_position(rows)]
    if groups:
        palette = group_colors(groups) | dict(cmap if isinstance(cmap, Mapping) else {})
        listed = ListedColormap([palette[x] for x in groups])
        colors = ScalarMappable(Normalize(-0.5, len(groups) - 0.5), listed)
    else:
        cmap = None if isinstance(cmap, Mapping) else cmap
        colors = _scale(rows["value"].dropna(), cmap, vlim)
    return Scene(rows, colors, f"{text} ({unit})" if unit else text, groups)


def shaft_names(scene: Scene, wanted: bool) -> np.ndarray:
    """Get each contact's shaft or grid; nothing if there are too many to write."""
    firsts = ((*bipolar_contacts(x), x)[0] for x in scene.rows.index)
    shafts = np.array([(shaft_and_number(x) or ("",))[0] for x in firsts], object)
    few = bool(wanted) and len({*shafts}) < 40
    return np.where(scene.role("contact") & few, shafts, "")


def _write_names(
    ax: Axes, points: np.ndarray, names: np.ndarray, per_mm: float, dark: bool
) -> None:
    """Write each name beside its points, where it covers least."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    around = np.column_stack([np.cos(angles), np.sin(angles)])
    limits = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    ink, halo = ("white", "black") if dark else ("0.1", "white")
    boxes = np.empty((0, 2, 2))
    for name in filter(None, dict.fromkeys(names)):
        own = points[names == name]
        half = np.array([0.3 * len(name) + 0.2, 0.62]) * _NAME_SIZE / per_mm
        # From the outermost point in each direction, at three distances.
        anchors = np.tile(own[(own @ around.T).argmax(axis=0)], (3, 1))
        gaps = np.repeat([5, 10, 17], len(around))
        steps = np.tile(around, (3, 1))
        spots = anchors + steps * gaps[:, None] + (1.5 * steps).clip(-1, 1) * half
        apart = np.abs(spots[:, None] - boxes[:, 0]) - boxes[:, 1]
        cost = (
            (np.abs(spots[:, None] - points) < half + 1.5).all(axis=2).sum(axis=1)
            + 30 * (apart < half).all(axis=2).sum(axis=1)
            + 30 * ((spots - half < limits[0]) | (spots + half > limits[1])).any(axis=1)
            + gaps / 10
            # Best at the end of a shaft, on the side away from the other contacts.
            - 0.3
            * np.vecdot(steps, anchors - own.mean(axis=0))
            / (1 + np.ptp(own, 0).max())
            - 0.2 * np.tanh(steps @ (own.mean(axis=0) - points.mean(axis=0)) / 30)
        )
        best = cost.argmin()
        boxes = np.concatenate([boxes, [[spots[best], half]]])
        halos = [withStroke(linewidth=1.8, foreground=halo, alpha=0.8)]
        text = {"ha": "center", "va": "center", "size": _NAME_SIZE, "color": ink}
        text["snap"] = False  # snapping to pixels breaks the outlines of L and F
        x, y = spots[best]
        ax.text(x, y, plain(name), text, path_effects=halos, zorder=7, in_layout=False)
        leader = anchors[best] + np.outer([1.5, gaps[best]], steps[best])
        ax.plot(*leader.T, color=ink, lw=0.5, zorder=6)


def draw_scene(
    ax: Axes,
    scene: Scene,
    plane: Sequence[int],
    shown: np.ndarray,
    *,
    names: np.ndarray,
    lines: bool = False,
    dark: bool = False,
) -> None:
    """Draw some rows of a scene along two of its axes; ``ax`` has its limits."""
    points, values = millimetres(scene.rows)[:, plane], scene.rows["value"].to_numpy()
    x, y = points.T
    spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    per_mm = 72 / ax.figure.dpi * (ax.bbox.size / spans).min()
    size = float(np.clip(scene.diameter * per_mm, 4.5, 8))
    contacts, marks = shown & scene.role("contact"), shown & scene.role("value")
    dots: dict[str, Any] = {"ec": "0.15", "lw": 0.4, "zorder": 3}
    ax.scatter(x[contacts], y[contacts], (0.52 * size) ** 2, "white", **dots)
    if (zone := shown & scene.zone).any():
        ring: dict[str, Any] = {"fc": "none", "ec": ZONE_COLOR, "lw": 1.1, "zorder": 3}
        ax.scatter(x[zone], y[zone], (size + 2.5) ** 2, **ring)
    colors: dict[str, Any] = {"cmap": scene.colors.cmap, "norm": scene.colors.norm}
    for at in np.flatnonzero(shown & scene.role("site", "channel")):
        style: dict[str, Any] = (
            _SITE | {"ms": 2.4 * size} if scene.role("site")[at] else _CHANNEL
        )
        ax.plot(*points[at], ls="", zorder=5, **style)
        if lines:
            ends = [(points[at], point) for point in points[marks]]
            faint = np.clip(6 / np.sqrt(1 + len(ends)), 0.3, 0.8)
            rays = LineCollection(ends, lw=0.9, alpha=faint, zorder=2, **colors)
            rays.set_array(values[marks])
            ax.add_collection(rays, autolim=False)
    ax.scatter(x[marks], y[marks], size**2, values[marks], **dots, **colors)
    _write_names(ax, points[shown], names[shown], per_mm, dark)


def _place(row: Any) -> str:
    """Name a site or a channel with its region, and say if that is an estimate."""
    region = place_name(row)
    estimate = ", estimated from a template" * ("template" in row["label_source"])
    return f"{row.name}: {region}{estimate}" if region else str(row.name)


def add_keys(fig: Figure, panels: list[Axes], scene: Scene, own: bool) -> None:
    """Add the colour bar and the legend, below the figure if it is all ``own``."""
    dot: dict[str, Any] = {"marker": "o", "mec": "0.15", "mew": 0.4}
    keys: dict[str, dict[str, Any]] = {}
    for _, row in scene.rows[scene.role("site", "channel")].iterrows():
        site = row["role"] == "site"
        name = f"{'Stimulated' if site else 'Recorded'} {_place(row)}"
        keys[name] = _SITE if site else _CHANNEL
    for number, name in enumerate(scene.groups):
        keys[region_name(name)] = dot | {"mfc": scene.colors.cmap(number), "ms": 6}
    if scene.zone.any():
        ring = {"mfc": "none", "mec": ZONE_COLOR, "mew": 1.1, "ms": 7}
        keys["Seizure-onset zone"] = dot | ring
    if scene.role("value").any() and not scene.groups:
        bar = fig.colorbar(scene.colors, ax=panels, shrink=0.6, aspect=22, pad=0.02)
        bar.set_label(scene.label)
        bar.outline.set_linewidth(0.5)
    if not keys:
        return
    valued = scene.rows.index[scene.role("value")]
    if not scene.rows.index[scene.role("contact")].isin(valued).all():
        keys["Other contacts"] = dot | {"mfc": "white", "ms": 3.5}
    handles = [Line2D([], [], ls="", label=plain(x), **y) for x, y in keys.items()]
    style: dict[str, Any] = {
        "frameon": False,
        "fontsize": "small",
        "handletextpad": 0.2,
    }
    if own:
        widths = sorted(0.065 * len(name) + 0.55 for name in keys)[::-1]
        fitting = int((np.cumsum(widths) < fig.get_figwidth()).sum()) or 1
        n_rows = -(-len(keys) // fitting)
        fig.set_figheight(fig.get_figheight() + 0.19 * n_rows)
        style |= {"loc": "outside lower center", "ncols": -(-len(keys) // n_rows)}
        fig.legend(handles=handles, **style)
    else:
        style |= {"loc": "upper left", "bbox_to_anchor": (0, -0.15 * panels[0].axison)}
        panels[0].legend(handles=handles, **style)
