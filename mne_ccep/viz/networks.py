"""Figures that compare the evoked network with others."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .utils import (
    BLUE,
    GREY,
    ORANGE,
    axis_label,
    display_units,
    finish,
    make_axes,
    plain,
    wrapped,
)

_DARK = "#333333"
_GROUPS = {"above": ("Responds", BLUE), "below": ("Does not respond", GREY)}
_MOST_POINTS = 5000
_COLUMNS = 4


def panel_grid(
    axes: Any, n_panels: int, size: tuple[float, float]
) -> tuple[Figure, Any]:
    """Lay panels in rows of at most four."""
    if axes is not None:
        return make_axes(axes, n_panels)
    n_rows = -(-n_panels // _COLUMNS)
    n_columns = -(-n_panels // n_rows)
    figsize = (0.6 + size[0] * n_columns, 0.3 + size[1] * n_rows)
    fig, panels = make_axes(None, n_rows * n_columns, figsize, nrows=n_rows)
    for spare in panels[n_panels:]:
        spare.remove()
    return fig, panels[:n_panels]


def _legend_above(ax: Axes, n_columns: int, **options: Any) -> None:
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0)}
    ax.legend(ncols=n_columns, frameon=False, fontsize="small", **place, **options)


def _bars_with_sites(
    ax: Axes, x: Any, sites: xr.DataArray, means: xr.Dataset, name: str, **bar: Any
) -> None:
    """Draw means with their intervals, and a dot for each site."""
    ax.bar(x, means[name], alpha=0.45, linewidth=0, **bar)
    values = sites.transpose("stim_site", ...).values
    # A fixed spread, so that a figure is the same each time it is drawn.
    spread = ((np.arange(len(values)) * 0.618 + 0.5) % 1 - 0.5) * 0.6 * bar["width"]
    ax.plot(spread[:, None] + x, values, ".", color=bar["color"], markersize=4)
    ax.vlines(
        x, means[f"{name}_low"], means[f"{name}_high"], "k", linewidth=1.5, zorder=3
    )


def plot_similarity(
    sites: xr.DataArray,
    means: xr.Dataset,
    radius: float,
    title: str | None,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw similarities along ``label``: plain and partial, then local and distant."""
    parts = (label.partition("\n") for label in sites["label"].values)
    labels = [plain(x) if title else wrapped(x, 12) + y + z for x, y, z in parts]
    stacked = len(labels) > 5
    size = (
        (1.5 + 0.85 * len(labels), 6.0) if stacked else (4.6 + 1.2 * len(labels), 3.6)
    )
    fig, panels = make_axes(axes, 2, size, nrows=1 + stacked, sharey=True)
    limit = f"{radius * 1e3:g} mm"
    kinds = (
        {"plain": ("Plain", _DARK), "partial": ("Given distance", GREY)},
        {"local": (f"Within {limit}", BLUE), "distant": (f"Beyond {limit}", ORANGE)},
    )
    x = np.arange(len(labels))
    for ax, pair, ylabel in zip(panels, kinds, ("r", "partial r"), strict=True):
        for shift, (kind, (label, color)) in zip(
            (-0.2, 0.2), pair.items(), strict=True
        ):
            own = sites.sel(kind=kind), means.sel(kind=kind)
            style: dict[str, Any] = {"width": 0.38, "color": color, "label": label}
            _bars_with_sites(ax, x + shift, *own, "similarity", **style)
        if sites.sel(kind=list(pair)).isnull().all():
            ax.text(0.5, 0.6, "Nothing to score", ha="center", transform=ax.transAxes)
        ax.axhline(0, color="k", linewidth=0.8)
        ax.set_xticks(x, labels, fontsize="small")
        ax.set(
            xlim=(-0.6, len(labels) - 0.4), ylabel=f"Similarity to evoked ({ylabel})"
        )
        ax.set_xlabel(f"{axis_label(title)}, by band" if title else "")
        _legend_above(ax, 2)
    return finish(fig, show)


def plot_spectra(
    similarity: xr.Dataset, strength: xr.Dataset, measure: str, axes: Any, show: bool
) -> Figure:
    """Draw the mean similarity and strength against ``frequency``, with intervals."""
    fig, (left, right) = make_axes(axes, 2, (8.5, 3.5))
    curves = [
        (left, similarity.sel(kind="plain"), "similarity", "Plain", _DARK),
        (left, similarity.sel(kind="partial"), "similarity", "Given distance", ORANGE),
        *((right, strength.sel(group=k), "strength", *x) for k, x in _GROUPS.items()),
    ]
    for ax, means, name, label, color in curves:
        means = means.dropna("frequency", subset=[name])
        limits = means[f"{name}_low"], means[f"{name}_high"]
        ax.fill_between(
            means["frequency"], *limits, color=color, alpha=0.2, linewidth=0
        )
        ax.plot(means["frequency"], means[name], color=color, label=label)
    left.axhline(0, color="k", linewidth=0.8)
    left.set_ylabel("Similarity to evoked (r)")
    right.set_ylabel(axis_label(measure))
    for ax in (left, right):
        ax.set_xlabel("Frequency (Hz)")
        ax.margins(x=0)
        _legend_above(ax, 2)
    return finish(fig, show)


def plot_strength(
    sites: xr.DataArray, means: xr.Dataset, suffix: str, axes: Any, show: bool
) -> Figure:
    """Draw each ``measure`` in the two ``group``, each on its own scale."""
    fig, panels = panel_grid(axes, sites.sizes["measure"], (2.2, 2.8))
    for ax, measure in zip(panels, sites["measure"].values, strict=True):
        for x, (group, (_, color)) in enumerate(_GROUPS.items()):
            chosen = {"measure": measure, "group": group}
            values = sites.sel(chosen).expand_dims("x"), means.sel(chosen)
            _bars_with_sites(
                ax, np.array([x]), *values, "strength", width=0.7, color=color
            )
        ax.set_xticks([0, 1], ["Responds", "Does not\nrespond"], size="small")
        ax.set(
            xlim=(-0.6, 1.6), ylabel=wrapped(measure, 26) + suffix.replace(" ", "\n", 1)
        )
    return finish(fig, show)


def plot_falloff(data: xr.Dataset, radius: float, axes: Any, show: bool) -> Figure:
    """Draw ``evoked`` and each measure in ``other`` against ``distance``."""
    factor, units = display_units(data["evoked"].attrs.get("units"))
    series = [
        ("Evoked response" + f" ({units})" * bool(units), factor * data["evoked"])
    ]
    for measure in data["measure"].values:
        own = data["other"].sel(measure=measure)
        band = own["band"].item()
        series.append(
            (wrapped(measure, 26) + f", {plain(band)}" * (band != "all"), own)
        )
    fig, panels = panel_grid(axes, len(series), (2.8, 2.7))
    distance, responds = (data[x].values for x in ("distance", "responds"))
    for ax, (name, values) in zip(panels, series, strict=True):
        for group, chosen in (("below", ~responds), ("above", responds)):
            label, color = _GROUPS[group]
            style = {"color": color, "label": label, "alpha": 0.6, "markersize": 4}
            many = bool(chosen.sum() > _MOST_POINTS)
            points = 1e3 * distance[chosen], values.values[chosen]
            ax.plot(*points, ".", markeredgewidth=0, rasterized=many, **style)
        ax.axvline(1e3 * radius, color=GREY, linestyle=":", linewidth=1)
        ax.set(xlabel="Distance (mm)", ylabel=name, xlim=(0, None))
    _legend_above(panels[0], 2, handletextpad=0, columnspacing=0.5, markerscale=2.5)
    return finish(fig, show)
