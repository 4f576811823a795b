"""The site × channel matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch, Patch
from matplotlib.transforms import offset_copy

from ..anatomy.pairs import BETWEEN
from ..anatomy.regions import region_name, region_order
from ..io.names import shaft_and_number
from ..trials.caveats import DECAY, has_caveat
from .utils import axis_label, display_units, finish, label_ticks, make_axes, plain

_UNSCORED = "0.75"
_MARGINS = np.array([3.8, 2.8])  # inches, across and up, for the names of regions


def _shaft_edges(names: Sequence[str]) -> np.ndarray:
    shafts = [(shaft_and_number(name.split("-")[0]) or ("",))[0] for name in names]
    return np.flatnonzero(np.array(shafts[1:]) != np.array(shafts[:-1])) + 0.5


def by_region(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Order a contact table's rows by side, lobe and region, and name their groups.

    A pair that spans two regions is put with the first.
    """
    regions = np.array([x.split(BETWEEN)[0] for x in rows["region"]], object)
    if not any(regions):
        raise ValueError(
            "No contact has a region. Pass as contacts a mne_ccep.contact_table made "
            "with freesurfer, atlas or regions."
        )
    sides = rows["hemisphere"].to_numpy(object)
    order = region_order(regions, sides)
    names = (region_name(regions[at], sides[at]) or "No region" for at in order)
    return order, np.array(list(names), object)


def estimate_note(rows: pd.DataFrame) -> str:
    """Say so if a contact table's regions come from a template."""
    estimated = rows["label_source"].str.contains("template").any()
    return " (regions estimated from a template)" if estimated else ""


def _spread(places: np.ndarray, gap: float, high: float) -> np.ndarray:
    """Move ascending places as little as will keep them apart, and from 0 to high."""
    from scipy.optimize import isotonic_regression

    steps = gap * (np.arange(len(places)) + 0.5)
    slack = max(high - gap * len(places), 0)
    return isotonic_regression(places - steps).x.clip(0, slack) + steps


def _label_groups(ax: Any, names: np.ndarray, across: bool) -> None:
    """Part an axis's runs of one name, and write each name with a line to its run."""
    edges = np.flatnonzero(np.r_[True, names[1:] != names[:-1], True])
    for edge in edges[1:-1]:
        (ax.axvline if across else ax.axhline)(edge - 0.5, color="0.85", linewidth=0.5)
    middles = (edges[1:] + edges[:-1]) / 2
    inches = ax.figure.get_size_inches()[1 - across] - _MARGINS[1 - across]
    size = min(7.5, 72 * max(inches, 1) / len(middles) / 1.15)
    gap = len(names) * min(1.15 * size / 72 / max(inches, 1), 1 / len(middles))
    places = _spread(middles, gap, len(names)) - 0.5
    axis = ax.xaxis if across else ax.yaxis
    labels = list(map(plain, names[edges[:-1]]))
    axis.set_ticks(places, labels, size=size, rotation=90 * across)
    axis.set_tick_params(length=0, pad=24)
    edge = ax.get_xaxis_transform() if across else ax.get_yaxis_transform()
    aside = offset_copy(edge, ax.figure, -22 * (not across), -22 * across, "points")
    for ends in zip(middles - 0.5, places, strict=True):
        start, stop = ((x, 0) if across else (0, x) for x in ends)
        line = ConnectionPatch(start, stop, edge, aside, lw=0.5, color="0.4")
        ax.add_artist(line).set_in_layout(False)


def _mark_caveats(ax: Any, caveats: np.ndarray) -> list[Any]:
    """Cross the cells with the caveat decay, and dot those with another."""
    decay = has_caveat(caveats, DECAY)
    size = float(np.clip(380 / caveats.shape[1], 2.5, 7))
    kinds = (decay, "X", 1.1, "decay: not accepted"), (~decay, "o", 0.6, "other caveat")
    lines = []
    for cells, marker, scale, label in kinds:
        rows, columns = np.nonzero(cells & (caveats != ""))
        if rows.size:
            style = dict(mfc="white", mec="black", mew=0.5, ms=scale * size, ls="")
            lines += ax.plot(columns, rows, marker=marker, label=label, **style)
    return lines


def plot_matrix(
    values: xr.DataArray,
    *,
    shown: np.ndarray | None = None,
    unscored: np.ndarray | None = None,
    caveats: np.ndarray | None = None,
    blank: str = "not significant",
    regions: Sequence[pd.DataFrame] | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw values of ``stim_site`` × ``channel``; those not ``shown`` stay white.

    ``regions`` has the contact table's rows of the sites and of the channels, to order
    and name them by.
    """
    if regions is not None:
        (rows, row_names), (columns, column_names) = map(by_region, regions)
        values = values[rows, columns]
        shown, unscored, caveats = (
            None if x is None else x[rows][:, columns]
            for x in (shown, unscored, caveats)
        )
    sites, channels = (list(map(str, values[dim].values)) for dim in values.dims)
    labels = 0.08 * min(max(map(len, channels)), 22)
    size = (
        np.clip(3 + 0.13 * len(channels), 6.4, 12),
        np.clip(1.5 + 0.2 * len(sites), 2.7, 10) + labels,
    )
    if regions is not None:
        counts = [len(set(names)) for names in (column_names, row_names)]
        size = tuple(np.clip(0.27 * np.array(counts), [5, 3], [10, 9]) + _MARGINS)
    fig, (ax,) = make_axes(axes, figsize=size)
    factor, _ = display_units(values.attrs.get("units"))
    numbers = factor * values.values.astype(float)
    if shown is not None:
        numbers[~shown] = np.nan
    finite = numbers[np.isfinite(numbers)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if values.name in ("explained_variance", "r_squared"):
        low, high = 0.0, 1.0
    elif low < 0:
        high = max(-low, high)
        low = -high
    style: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(
        numbers,
        cmap=cmap or ("RdBu_r" if low < 0 else "viridis"),
        vmin=low if vlim[0] is None else vlim[0],
        vmax=high if vlim[1] is None else vlim[1],
        **style,
    )
    keys = {}
    if shown is not None:
        keys[blank] = "white"
    if unscored is not None and unscored.any():
        grey = ListedColormap([_UNSCORED])
        ax.imshow(np.where(unscored, 1.0, np.nan), cmap=grey, **style)
        keys["not scored"] = _UNSCORED
    ax.spines[:].set_visible(True)
    if regions is None:
        for edge in _shaft_edges(channels):
            ax.axvline(edge, color="0.85", linewidth=0.6)
        label_ticks(ax.xaxis, channels, rotation=90)
        label_ticks(ax.yaxis, sites, limit=48)
    else:
        _label_groups(ax, column_names, across=True)
        _label_groups(ax, row_names, across=False)
    note = "" if regions is None else estimate_note(regions[1])
    ax.set(xlabel=f"Channel{note}", ylabel="Stimulation site")
    label = axis_label(values.name, values.attrs.get("units"))
    fig.colorbar(image, ax=ax, pad=0.015, label=label)
    patches: list[Any] = [Patch(fc=y, ec="0.4", label=x) for x, y in keys.items()]
    if caveats is not None:
        patches += _mark_caveats(ax, np.where(np.isfinite(numbers), caveats, ""))
    if patches:
        ax.legend(
            handles=patches,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )
    return finish(fig, show)
