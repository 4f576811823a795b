"""Figures of how one connection's response depends on phase."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .utils import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, finish, make_axes, plain

_ARTIFACT = (-0.005, 0.01)  # s; left blank, or it would set the voltage axis
_BIN_COLORS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
_SIGNAL_COLORS = {"stimulated": BLUE, "sham": ORANGE, "isolated": "black"}


def make_panels(
    axes: Any, polar: list[bool], figsize: tuple[float, float], nrows: int = 1
) -> tuple[Figure, list[Axes]]:
    """Check the user's axes, or make them, where some panels must be polar."""
    fig, panels = make_axes(axes, len(polar), figsize, nrows=nrows)
    for number in np.flatnonzero(polar):
        if axes is None:
            place: Any = panels[number].get_subplotspec()
            panels[number].remove()
            panels[number] = fig.add_subplot(place, projection="polar")
        elif panels[number].name != "polar":
            raise ValueError(
                f"Panel {number + 1} of this figure needs polar axes, got "
                f"{panels[number].name} ones. Make them with projection='polar'."
            )
    return fig, panels


def style_polar(ax: Any, labels: tuple[str, str, str, str]) -> None:
    """Put 0 at the top, run clockwise as time does, and name the four quarters."""
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_xticks(np.arange(4) * np.pi / 2, labels)
    for label, side in zip(ax.get_xticklabels()[1::2], ("left", "right"), strict=True):
        label.set_horizontalalignment(side)
    ax.tick_params(axis="x", pad=-2)
    ax.tick_params(axis="y", labelsize="small", labelcolor="0.35")
    ax.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    ax.set_rlabel_position(225)
    ax.set_axisbelow("line")
    ax.grid(color="0.88")
    ax.spines["polar"].set_color(GREY)


def legend_below(ax: Axes, ncols: int) -> None:
    """Put the legend under polar axes, which have no free corner."""
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.06)}
    ax.legend(frameon=False, fontsize="small", ncols=ncols, **below)


def _bin_colors(n_bins: int) -> list[Any]:
    if n_bins <= len(_BIN_COLORS):
        return list(_BIN_COLORS[:n_bins])
    return list(
        mpl.colormaps["hsv"](np.arange(n_bins) / n_bins) * [0.85, 0.85, 0.85, 1]
    )


def _say(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, plain(text), transform=ax.transAxes, ha="center", color="0.35")
    ax.tick_params(labelleft=False)


def _name(connection: xr.Dataset) -> str:
    return plain(f"{connection['stim_site'].item()} → {connection['channel'].item()}")


def microvolts(traces: xr.DataArray) -> xr.DataArray:
    """Convert traces, and blank the artefact."""
    times = traces["time"]
    return 1e6 * traces.where((times < _ARTIFACT[0]) | (times > _ARTIFACT[1]))


def contrast_label(name: str) -> str:
    """Word a contrast for an axis, with the meaning of its sign."""
    words = name.replace("_minus_", " − ").replace("_", ", ")
    first = name.partition("_")[0]
    return f"{words.capitalize()} (µV)\n> 0: larger response at {first} phase"


def time_axes(ax: Axes, connection: xr.Dataset) -> None:
    """Label the time axis, and shade the components."""
    times = connection["time"].values
    for start, end in zip(
        *(connection[x].values for x in ("tmin", "tmax")), strict=True
    ):
        if np.isfinite(start):
            ax.axvspan(1e3 * start, 1e3 * end, color="0.92", lw=0, zorder=0)
    ax.axvline(0, color=GREY, lw=0.8, zorder=1)
    ax.axhline(0, color=GREY, lw=0.8, zorder=1)
    ax.set(xlabel="Time (ms)", xlim=(1e3 * max(times[0], -0.3), 1e3 * times[-1]))


def _draw_averages(first: Axes, second: Axes, connection: xr.Dataset) -> None:
    times = 1e3 * connection["time"].values
    stimulated = microvolts(connection["bin_average"]).values
    sham = microvolts(connection["sham_average"]).values
    names = connection["bin"].values
    for number, color in enumerate(_bin_colors(len(names))):
        first.plot(times, stimulated[number], color=color, lw=1.3, label=names[number])
        first.plot(times, sham[number], color=color, lw=0.9, ls="--")
        second.plot(times, stimulated[number] - sham[number], color=color, lw=1.3)
    handles = first.get_legend_handles_labels()[0]
    handles.append(Line2D([], [], color="0.35", lw=0.9, ls="--", label="sham"))
    first.legend(
        handles=handles, frameon=False, fontsize="small", ncols=1 + len(names) // 7
    )
    first.set(title="Averages by phase at the pulse", ylabel="Voltage (µV)")
    second.set(title="Isolated responses: sham subtracted", ylabel="Voltage (µV)")
    second.sharey(first)
    for ax in (first, second):
        time_axes(ax, connection)
    if np.isnan(sham).all():
        _say(second, "no sham average")


def _draw_amplitudes(ax: Any, row: xr.Dataset, trials: pd.DataFrame) -> None:
    ax.set_title(plain(f"Amplitude, {row['component'].item()} (µV)"))
    if trials.empty:
        _say(ax, "not scored")
        return
    n_bins = row.sizes["bin"]
    centres = np.arange(n_bins) * 2 * np.pi / n_bins
    bins = trials.groupby("bin", observed=False)
    raw, isolated = 1e6 * bins[["amplitude", "amplitude_isolated"]].mean().to_numpy().T
    ax.plot(centres, raw, "o", mfc="none", color="0.35", label="as recorded")
    radii = [raw, isolated]
    if np.isfinite(isolated).all():
        colors = _bin_colors(n_bins)
        ax.scatter(centres, isolated, c=colors, zorder=3, label="isolated")
    if np.isfinite(p_value := row["p_value"].item()):
        around, best = np.linspace(0, 2 * np.pi, 181), row["preferred_phase"].item()
        wave = 1e6 * row["modulation"].item() * np.cos(around - best)
        radii.append(isolated.mean() + wave)
        ax.plot(
            around, radii[-1], color="black", lw=1.2, label=f"fit, p = {p_value:.2g}"
        )
        if row["significant"].item():
            ax.axvline(best, color="black", lw=1, ls=":", label="preferred phase")
    low, high = np.nanpercentile(np.concatenate([[0], *radii]), [0, 100])
    ax.set_ylim(1.2 * low, high + 0.12 * (high - low))
    legend_below(ax, 2)


def _draw_histogram(ax: Any, connection: xr.Dataset) -> None:
    phase = connection["phase"].dropna("trial").values
    ax.set_title(f"Phases of {len(phase)} trials")
    if not phase.size:
        _say(ax, "no phase")
        return
    n_bins = connection.sizes["bin"]
    per_bin = max(1, 16 // n_bins)
    first = -np.pi / n_bins
    counts, edges = np.histogram(
        (phase - first) % (2 * np.pi), n_bins * per_bin, (0, 2 * np.pi)
    )
    colors = [color for color in _bin_colors(n_bins) for _ in range(per_bin)]
    bars = {"align": "edge", "color": colors, "edgecolor": "white", "alpha": 0.7}
    ax.bar(edges[:-1] + first, counts, edges[1], **bars)
    ax.yaxis.set_major_locator(MaxNLocator(3, integer=True, prune="lower"))
    if np.isfinite(p_value := connection["rayleigh_p"].item()):
        ax.set_title(f"{ax.get_title()} (Rayleigh p = {p_value:.2g})")


def plot_connection(
    connection: xr.Dataset, component: str, trials: pd.DataFrame, axes: Any, show: bool
) -> Figure:
    """Draw bin averages, isolated responses, and amplitude and trials by phase."""
    fig, panels = make_panels(axes, [False, False, True, True], (9.5, 7.0), nrows=2)
    row = connection.sel(component=component)
    for ax in panels[2:]:
        style_polar(ax, ("peak", "falling", "trough", "rising"))
    _draw_averages(panels[0], panels[1], connection)
    _draw_amplitudes(panels[2], row, trials)
    _draw_histogram(panels[3], connection)
    if axes is None:
        reason = row["reason"].item()
        fig.suptitle(_name(connection) + (plain(f": {reason}") if reason else ""))
    return finish(fig, show)


def plot_contrast(
    connection: xr.Dataset, alpha: float, axes: Any, show: bool
) -> Figure:
    """Draw one contrast over time, and mark where its p-value is below ``alpha``."""
    fig, (ax,) = make_axes(axes, figsize=(7.0, 4.2))
    times = 1e3 * connection["time"].values
    differences = microvolts(connection["difference"])
    time_axes(ax, connection)
    high = 1.08 * (abs(differences).fillna(0).max().item() or 1.0)
    low, step = -high, 0.06 * high
    for number, (signal, color) in enumerate(_SIGNAL_COLORS.items(), 1):
        width = 1.8 if signal == "isolated" else 1.1
        ax.plot(times, differences.sel(signal=signal), c=color, lw=width, label=signal)
        below = connection["difference_p"].sel(signal=signal).values < alpha
        level = low - number * step
        ax.fill_between(times, level, level + 0.6 * step, below, color=color, lw=0)
    label = contrast_label(connection["contrast"].item())
    ax.set(ylim=(low - 4 * step, high), ylabel=label)
    ax.set_title(f"{_name(connection)} (bars: p < {alpha:g}, uncorrected)")
    ax.legend(frameon=False, fontsize="small")
    if differences.isnull().all():
        _say(ax, connection["reason"].values[0])
    return finish(fig, show)
