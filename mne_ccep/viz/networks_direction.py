"""Figures of the prevailing direction between regions."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..anatomy.regions import region_name
from .networks import panel_grid
from .utils import (
    BLUE,
    GREY,
    ORANGE,
    axis_label,
    display_units,
    finish,
    label_ticks,
    make_axes,
    plain,
    region_lines,
    wrapped,
)

_MOST_PAIRS = 12


def plot_asymmetry(
    data: xr.Dataset, alpha: float, units: Mapping[str, str], axes: Any, show: bool
) -> Figure:
    """Draw the ``asymmetry`` of each ``pair`` by ``band``, a panel per ``measure``."""
    lowest = data["p_value"].fillna(2).min(["measure", "band"]).values
    data = data.isel(pair=np.sort(np.argsort(lowest, kind="stable")[:_MOST_PAIRS]))
    n_measures, x = data.sizes["measure"], np.arange(data.sizes["pair"])
    size = (max(5.0, 2.2 + 1.25 * len(x)), 1.3 + 1.7 * n_measures)
    fig, panels = make_axes(axes, n_measures, size, nrows=n_measures, sharex=True)
    named = list(data["band"].values[1:]) or list(data["band"].values)
    shades = mpl.colormaps["viridis"](np.linspace(0.85, 0.15, len(named)))
    colors = dict(zip(named, shades, strict=True))
    legend_drawn = False
    for ax, measure in zip(panels, data["measure"].values, strict=True):
        own = data.sel(measure=measure)
        factor, unit = display_units(units.get(measure))
        bands = list(own["band"].values[~own["absent"].values])
        bands = bands[1:] or bands  # the mean over all frequencies comes first
        width = min(0.8 / max(len(bands), 1), 0.4)
        for number, band in enumerate(bands):
            row = own.sel(band=band)
            at = x + width * (number - (len(bands) - 1) / 2)
            color = colors[band] if band in colors and len(named) > 1 else GREY
            mean, low, high = (
                factor * row[f"asymmetry{x}"] for x in ("", "_low", "_high")
            )
            ax.bar(at, mean, 0.92 * width, color=color, label=plain(band))
            ax.vlines(at, low, high, "k", linewidth=0.8)
            starred = at[row["significant"].values]
            top: dict[str, Any] = {
                "transform": ax.get_xaxis_transform(),
                "markeredgewidth": 0,
            }
            ax.plot(starred, np.full(len(starred), 0.96), "k*", markersize=6, **top)
        if len(bands) > 1 and not legend_drawn:
            ax.legend(
                loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
            )
            legend_drawn = True
        reach = 1.15 * np.abs(ax.get_ylim()).max()
        ax.axhline(0, color="k", linewidth=0.8)
        ax.set(ylim=(-reach, reach), xlim=(-0.6, len(x) - 0.4))
        ax.set_ylabel(f"Δ {wrapped(measure, 16)}" + f" ({unit})" * bool(unit))
    ends = zip(data["region_1"].values, data["region_2"].values, strict=True)
    labels = [
        plain(f"{region_lines(first, 14)}\n→ {region_lines(second, 14)}")
        for first, second in ends
    ]
    panels[-1].set_xticks(x, labels, fontsize="small")
    panels[0].set_title(
        f"Along minus against the arrow ({1 - alpha:.0%} CI; ★ significant)",
        fontsize="medium",
    )
    return finish(fig, show)


def plot_graph(data: xr.Dataset, axes: Any, show: bool) -> Figure:
    """Draw the regions on a circle, and each ``pair`` as an arrow, by ``measure``."""
    ends = list(zip(data["region_1"].values, data["region_2"].values, strict=True))
    regions = list(dict.fromkeys(region for pair in ends for region in pair))
    angles = np.pi * (0.75 - 2 * np.arange(len(regions)) / len(regions))
    spots = dict(zip(regions, np.c_[np.cos(angles), np.sin(angles)], strict=True))
    side = max(2.6, 0.6 * len(regions))
    fig, panels = panel_grid(axes, data.sizes["measure"], (side, side))
    box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": GREY}
    for ax, measure in zip(panels, data["measure"].values, strict=True):
        own = data.sel(measure=measure)
        text = {"ha": "center", "va": "center", "fontsize": "small", "bbox": box}
        nodes = {
            x: ax.text(*spot, plain(region_lines(x, 12)), **text)
            for x, spot in spots.items()
        }
        rows = own["asymmetry_index"].values, own["significant"].values
        for pair, index, significant in zip(ends, *rows, strict=True):
            if not abs(index) > 0:
                continue
            source, target = pair if index > 0 else pair[::-1]
            arrow = {
                "arrowstyle": "-|>",
                "linewidth": 0.6 + 3 * abs(index),
                "color": BLUE if significant else "0.8",
                "patchA": nodes[source].get_bbox_patch(),
                "patchB": nodes[target].get_bbox_patch(),
                "shrinkB": 4,
                "joinstyle": "miter",
            }
            # Drawn after the boxes, which take their size only then.
            order = 4 + significant
            ax.annotate(
                "", spots[target], spots[source], arrowprops=arrow, zorder=order
            )
        band = f", {own['band'].item()}" if own["band"].item() != "all" else ""
        ax.set(
            xlim=(-1.3, 1.3),
            ylim=(-1.2, 1.2),
        )
        ax.set_title(wrapped(measure, 24) + plain(band), size="medium")
        ax.set_axis_off()
    return finish(fig, show)


def plot_matrices(matrices: xr.DataArray, axes: Any, show: bool) -> Figure:
    """Draw ``source`` by ``target`` in each ``band``."""
    fig, panels = panel_grid(axes, len(matrices), (3.2, 3.1))
    known = matrices.values[np.isfinite(matrices.values)]
    low, high = known.min(initial=0), known.max(initial=0)
    high = max(high, -low) or 1
    colors = mpl.colormaps["RdBu_r" if low < 0 else "viridis"].with_extremes(bad="0.9")
    for ax, matrix in zip(panels, matrices, strict=True):
        image = ax.imshow(
            matrix,
            colors,
            vmin=-high if low < 0 else 0,
            vmax=high,
            aspect="auto",
            interpolation="nearest",
        )
        small: dict[str, Any] = {"limit": 16, "fontsize": "x-small"}
        label_ticks(ax.xaxis, matrix["target"].values, rotation=90, **small)
        label_ticks(ax.yaxis, matrix["source"].values, **small)
        ax.set(title=plain(matrix["band"].item()), xlabel="Target", ylabel="Source")
    fig.colorbar(image, ax=panels, label=axis_label(matrices.name), shrink=0.6)
    return finish(fig, show)


def plot_both_ways(means: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw columns of volts, named (source, target), each with its reverse."""
    pairs = [(first, second) for first, second in means if first < second]
    fig, panels = panel_grid(axes, len(pairs), (3.0, 3.1))
    for ax, pair in zip(panels, pairs, strict=True):
        for way, color in ((pair, BLUE), (pair[::-1], ORANGE)):
            label = plain("\n→ ".join(map(region_name, way)))
            ax.plot(1e3 * means.index, 1e6 * means[way], color=color, label=label)
        ax.set(xlabel="Time (ms)", ylabel="Mean response (µV)", xmargin=0)
        ax.legend(frameon=False, fontsize="small", loc=(0, 1.02))
    return finish(fig, show)
