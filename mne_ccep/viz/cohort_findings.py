"""Figures of a cohort's conduction speeds, and of what changes between subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..anatomy.regions import region_name
from ..utils.checks import counted
from .utils import (
    BLUE,
    GREY,
    display_units,
    finish,
    group_colors,
    label_ticks,
    make_axes,
    plain,
)

_DISTANCES = {
    "euclidean": "Straight distance",
    "geodesic": "Distance along the cortex",
    "path_length": "Distance along the tract",
}
_VALUES = {
    "latency": "Latency of the first peak",
    "amplitude": "Size of the first peak",
    "speed": "Conduction speed",
    "significant": "Share that responds",
    "degree": "Share that responds",
}
_MOST_PATHWAYS = 24


def in_words(column: str) -> str:
    """Word a column's name for an axis."""
    text = _VALUES.get(column, column.replace("_", " "))
    return plain(text[:1].upper() + text[1:])


def plot_speeds(
    table: pd.DataFrame, points: xr.Dataset, distance: str, axes: Any, show: bool
) -> Figure:
    """Draw each row's connections and line, beside its speed and interval."""
    table, names = table[table.index.isin(points["point_row"].values)], None
    if "pathway" in table:
        if table["speed"].notna().any():
            table = table.dropna(subset="speed")
        table = table.nlargest(_MOST_PATHWAYS, "n_connections").sort_index()
        names = [" → ".join(map(region_name, x.split("->"))) for x in table["pathway"]]
        names = [
            f"{x} {y}".strip()
            for x, y in zip(table.get("subject", [""] * len(names)), names, strict=True)
        ]
    size = (13, 2.5 + 0.16 * len(table)) if names else (9.6, 4.2)
    fig, (left, right) = make_axes(axes, 2, size, width_ratios=(3, 2))
    owners = points["point_row"].values
    x, y = (1e3 * points[f"point_{name}"].values for name in ("distance", "latency"))
    colors = group_colors(list(table.index))
    style = {"s": 8, "lw": 0, "alpha": np.clip(30 / np.sqrt(len(x) + 1), 0.1, 0.5)}
    for at, (label, row) in enumerate(table.iterrows()):
        own, color = owners == label, colors[str(label)]
        left.scatter(x[own], y[own], color=color, rasterized=True, **style)
        ends = np.array([0, x[own].max()])
        left.plot(
            ends, 1e3 * row["intercept"] + ends / row["speed"], color=color, lw=1.2
        )
        right.hlines(at, row["speed_low"], min(row["speed_high"], 1e3), color)
        right.plot(row["speed"], at, "o", color=color, ms=4 if len(table) > 30 else 6)
    what = _DISTANCES.get(distance) or in_words(distance)
    left.set(xlabel=f"{what} (mm)", ylabel="Latency of the first peak (ms)")
    left.set(xlim=(0, None), ylim=(0, None))
    if names:
        right.set_yticks(range(len(names)), map(plain, names), fontsize="small")
    else:
        label_ticks(right.yaxis, table.index.to_numpy(), limit=30)
        right.set_ylabel("Subject")
    most = 1.5 * np.nanquantile([1, *table["speed"]], 0.95 if len(table) > 20 else 1)
    right.set(xlabel="Conduction speed (m/s)", xlim=(0, most))
    right.set_ylim(max(len(table), 1) - 0.5, -0.5)
    return finish(fig, show)


def plot_trend(
    values: xr.Dataset, parameters: Mapping[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw the subjects at their own place on a numeric axis, with the curve."""
    fig, (ax,) = make_axes(axes, figsize=(5.4, 3.9))
    factor, units = display_units(parameters["units"])
    x, row = values["variable"], values.isel(term=0)
    low, high = factor * values["curve_low"], factor * values["curve_high"]
    ax.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(x, factor * values["curve"], color=BLUE)
    each = values["subject_variable"], factor * values["subject_value"]
    ax.plot(*each, "o", color="0.25", mec="white", mew=0.5, ms=6)
    if levels := parameters["levels"]:
        ax.set_xticks(range(len(levels)), map(plain, levels))
        ax.set_xlim(-0.5, 1.5)
    against = parameters["against"]
    ax.set_xlabel("Age (years)" if against == "age" else in_words(against))
    ax.set_ylabel(in_words(parameters["value"]) + f" ({units})" * bool(units))
    test = "not tested" if row["reason"].item() else f"p = {row['p_curve'].item():.2g}"
    ax.set_title(
        f"{counted(row['n_subjects'].item(), 'subject')}, {test}",
        size="medium",
        loc="left",
    )
    if adjust := parameters["adjust"]:
        note = f"Adjusted for {' and '.join(adjust)}"
        ax.set_title(note, size="small", loc="right", color=GREY)
    return finish(fig, show)
