"""Figures of phase over the electrodes of many subjects."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .cohort_anatomy import group_colors
from .phase import (
    contrast_label,
    legend_below,
    make_panels,
    microvolts,
    style_polar,
    time_axes,
)
from .utils import COLORS, GREY, finish, make_axes, plain

_MOST_NAMED = 12


def _draw_band(ax: Axes, trace: xr.Dataset, color: Any, label: str) -> None:
    times = 1e3 * trace["time"].values
    mean, error = microvolts(trace["mean"]).values, microvolts(trace["error"]).values
    ax.fill_between(times, mean - error, mean + error, color=color, alpha=0.2, lw=0)
    ax.plot(times, mean, color=color, lw=1.4, label=label)


def _counted(trace: xr.Dataset, unit: str) -> str:
    return f"mean ± SE of {trace['n_channels'].max().item()} {unit}"


def plot_average(
    average: xr.Dataset, windows: xr.Dataset, unit: str, axes: Any, show: bool
) -> Figure:
    """Draw the grand average, and name its components."""
    fig, (ax,) = make_axes(axes, figsize=(6.4, 3.8))
    time_axes(ax, windows.assign_coords(time=average["time"]))
    _draw_band(ax, average, "black", "average")
    middles = 500 * (windows["tmin"] + windows["tmax"])
    for name, middle in middles.to_series().items():
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "va": "top"}
        ax.text(middle, 1, plain(name), ha="center", **place)
    ax.set_title(f"Phase-balanced average, {_counted(average, unit)}")
    ax.set_ylabel("Voltage (µV)")
    ax.margins(y=0.12)
    return finish(fig, show)


def plot_bins(
    traces: Mapping[str, xr.Dataset],
    windows: xr.Dataset,
    unit: str,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw two bins with their shams, and then less them."""
    fig, panels = make_axes(axes, 2, (9.5, 3.8), sharey=True)
    stimulated = traces["stimulated"]
    times = stimulated["time"]
    for name, color in zip(stimulated["bin"].values, COLORS, strict=False):
        _draw_band(panels[0], stimulated.sel(bin=name), color, name)
        sham = microvolts(traces["sham"]["mean"].sel(bin=name))
        panels[0].plot(1e3 * times, sham, "--", c=color, lw=0.9, label=f"{name}, sham")
        _draw_band(panels[1], traces["isolated"].sel(bin=name), color, name)
    titles = f"As recorded, {_counted(stimulated, unit)}", "Isolated: sham subtracted"
    for ax, title in zip(panels, titles, strict=True):
        time_axes(ax, windows.assign_coords(time=times))
        ax.set_title(title)
    panels[0].set_ylabel("Voltage (µV)")
    panels[0].legend(frameon=False, fontsize="small")
    return finish(fig, show)


def plot_differences(
    tests: xr.Dataset, windows: xr.Dataset, unit: str, axes: Any, show: bool
) -> Figure:
    """Draw a contrast of each signal, and mark where its p-value is low."""
    fig, panels = make_axes(axes, 3, (10.5, 3.6), sharey=True)
    times, alpha = tests["time"], tests.attrs["alpha"]
    for ax, name in zip(panels, tests["signal"].values, strict=True):
        time_axes(ax, windows.assign_coords(time=times))
        _draw_band(ax, tests.sel(signal=name), COLORS[0], name)
        below = tests["p_value"].sel(signal=name).values < alpha
        bars: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "black"}
        ax.fill_between(1e3 * times, 0.01, 0.03, below, lw=0, **bars)
        ax.set_title(name.capitalize())
        ax.margins(y=0.1)
    panels[0].set_ylabel(contrast_label(tests.attrs["contrast"]))
    if axes is None:
        fig.suptitle(f"The {_counted(tests, unit)}; bars: p < {alpha:g}, uncorrected")
    return finish(fig, show)


def plot_electrodes(
    table: pd.DataFrame,
    statistic: str,
    tests: pd.DataFrame,
    unit: str,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a dot for each electrode, a column for each subject, and the mean."""
    fig, (ax,) = make_axes(axes, figsize=(6.0, 4.0))
    scale, label = 1.0, "Circular-linear correlation (z)"
    if statistic != "circular_z":
        scale, label = 1e6, contrast_label(statistic)
    places = {name: place for place, name in enumerate(tests["component"])}
    colors = group_colors(list(table["subject"].unique()))
    shifts = np.linspace(-0.35, 0.35, len(colors) + 2)[1:-1]
    ax.axhline(0, color=GREY, lw=0.8)
    for shift, (subject, color) in zip(shifts, colors.items(), strict=True):
        own = table[table["subject"] == subject]
        x = own["component"].map(places) + shift
        ax.plot(x, scale * own[statistic], "o", color=color, ms=5, label=plain(subject))
    centres = np.arange(len(tests))
    ax.hlines(scale * tests["mean"], centres - 0.38, centres + 0.38, color="black")
    names = [f"{plain(x.component)}\np = {x.p_value:.2g}" for x in tests.itertuples()]
    ax.set_xticks(centres, [x.removesuffix("\np = nan") for x in names])
    ax.set(ylabel=label, title=f"Electrodes, with the mean and test over {unit}")
    if len(colors) <= _MOST_NAMED:
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        ax.legend(title="Subject", frameon=False, fontsize="small", **beside)
    return finish(fig, show)


def _draw_vectors(
    ax: Any, table: pd.DataFrame, angle: str, length: str, mean: float
) -> None:
    colors = group_colors(list(table["subject"].unique()))
    for subject, color in colors.items():
        own = table[table["subject"] == subject]
        label = plain(subject) if len(colors) <= _MOST_NAMED else None
        ax.vlines(own[angle], 0, own[length], color=color, lw=1)
        ax.plot(own[angle], own[length], "o", color=color, ms=4, label=label)
    ax.axvline(mean, color="black", ls="--", lw=1, label="mean of subjects")
    ax.set_ylim(0, min(1.0, 1.2 * table[length].max()))
    legend_below(ax, 4)


def plot_offsets(table: pd.DataFrame, mean: float, axes: Any, show: bool) -> Figure:
    """Draw each electrode's offset and locking in the colour of its subject."""
    fig, (ax,) = make_panels(axes, [True], (5.6, 5.2))
    style_polar(ax, ("0°", "90°\nleads", "180°", "−90°\nlags"))
    _draw_vectors(ax, table, "offset", "plv", mean)
    ax.set_title("Phase offset from the site, and locking value")
    return finish(fig, show)


def plot_errors(
    table: pd.DataFrame,
    mean: float,
    averages: Sequence[xr.Dataset],
    axes: Any,
    show: bool,
) -> Figure:
    """Draw each electrode's mean error, and averages by true and by estimated phase."""
    fig, (polar, *panels) = make_panels(axes, [True, False, False], (11.0, 3.9))
    style_polar(polar, ("0°", "90°", "180°", "−90°"))
    _draw_vectors(polar, table, "bias", "resultant_length", mean)
    polar.set_title("Bias and resultant length")
    for ax, average, kind in zip(panels, averages, ("true", "estimated"), strict=True):
        for name, color in zip(average["bin"].values, COLORS, strict=False):
            trace = 1e6 * average["mean"].sel(bin=name)
            ax.plot(1e3 * average["time"], trace, color=color, lw=1.2, label=name)
        ax.axvline(0, color=GREY, lw=0.8)
        ax.set(xlabel="Time (ms)", title=f"Rest by {kind} phase")
    panels[1].sharey(panels[0])
    panels[0].set_ylabel("Voltage (µV)")
    panels[1].legend(frameon=False, fontsize="small")
    return finish(fig, show)
