"""Figures of traveling waves."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ..utils import check_option, check_positive, fill_doc
from .utils import BLUE, COLORS, GREY, RED, finish, label_ticks, make_axes, plain

_LABELS = {
    "velocity": "Velocity (m/s)",
    "velocity_corrected": "Corrected velocity (m/s)",
    "r_squared": "R²",
}
FEATURES = {"voltage": "Voltage", "high_gamma": "High-gamma power"}
DISTANCES = {
    "euclidean": "Euclidean distance",
    "geodesic": "Geodesic distance",
    "path_length": "Path length",
    "custom": "Distance",
}


def say(ax: Axes, text: str) -> None:
    """Write, in an empty panel, why it is empty."""
    ax.text(0.5, 0.5, plain(text), ha="center", transform=ax.transAxes, wrap=True)
    ax.set(xticks=[], yticks=[])


def _used(site: xr.Dataset) -> xr.Dataset:
    """Keep the channels of the regression, nearest first."""
    return site.isel(channel=site["used"].values).sortby("distance")


def _draw_descents(ax: Axes, site: xr.Dataset, feature: str) -> None:
    """Stack one site's responses by distance, and mark their maximal descents."""
    used = _used(site)
    what = "High-gamma power" if feature == "high_gamma" else "Responses"
    ax.set_title(f"{what} to {plain(site['stim_site'].item())}", size="medium")
    ax.set(xlabel="Time (ms)", ylabel="Channel, nearest first (each scaled)")
    if not used.sizes["channel"]:
        return say(ax, "No usable response")
    used = used.dropna("time", how="all", subset=["response"])  # past the next pulse
    times, latency = 1000 * used["time"].values, 1000 * used["latency"].values
    traces = used["response"].values
    traces = traces - np.median(traces, axis=1, keepdims=True)
    traces *= max(1.1, len(traces) / 16) / np.abs(traces).max(axis=1, keepdims=True)
    traces += np.arange(len(traces))[:, None]
    colors = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(traces)))
    for trace, color in zip(traces, colors, strict=True):
        ax.plot(times, trace, color=color, lw=0.9)
    heights = [np.interp(t, times, y) for t, y in zip(latency, traces, strict=True)]
    ax.plot(latency, heights, "o", color=RED, ms=3.5, label="Maximal descent")
    labels = zip(used["channel"].values, 1000 * used["distance"].values, strict=True)
    label_ticks(
        ax.yaxis, [f"{x}, {mm:.0f} mm" for x, mm in labels], 16, fontsize="small"
    )
    ax.set_xlim(times[0], times[-1])
    ax.set_ylim(top=traces.max() + 0.1 * np.ptp(traces))
    ax.legend(loc="upper right", frameon=False, fontsize="small", handletextpad=0)


def _draw_regression(ax: Axes, site: xr.Dataset, distance: str, alpha: float) -> None:
    """Draw one site's distance against latency, with both lines."""
    used = _used(site)
    x, y = 1000 * used["latency"].values, 1000 * used["distance"].values
    ax.set_xlabel("Maximal descent (ms)")
    ax.set_ylabel(f"{plain(DISTANCES.get(distance, distance))} (mm)")
    ax.plot(x, y, "o", color="0.25", ms=4, zorder=3)
    if reason := site["reason"].item():
        ax.set_title(f"No wave: {reason}", size="medium", wrap=True)
        if len(x) and np.ptp(x) < 10:  # stretched, equal latencies would look unequal
            ax.set_xlim(x.mean() - 10, x.mean() + 10)
        return
    verdict = "Wave" if site["significant"] else "No wave"
    title = f"{verdict}: R² = {site['r_squared'].item():.2f}, n = {len(x)}"
    if site.get("n_units", 0):
        title += f"\np = {site['p_value'].item():.2g} over shafts and patches"
    if site.get("alignment_gain", 1) <= 0:
        title += "\nresponses are more alike without a delay"
    ax.set_title(title, size="medium")
    velocity, corrected = site["velocity"].item(), site["velocity_corrected"].item()
    grid = np.linspace(x.min(), x.max(), 60) - x.mean()
    line = y.mean() + velocity * grid
    # The band of the fitted mean widens from that of the slope by the spread of x.
    band = (site["velocity_high"].item() - velocity) * np.sqrt(x.var() + grid**2)
    ax.plot(grid + x.mean(), line, color=BLUE, label=f"{velocity:.3g} m/s")
    ax.fill_between(
        grid + x.mean(),
        line - band,
        line + band,
        color=BLUE,
        alpha=0.2,
        lw=0,
        label=f"{100 * (1 - alpha):g} % interval",
    )
    ends = np.array([y.min(), y.max()])
    latencies = 1000 * site["intercept"].item() + ends / corrected
    ax.plot(latencies, ends, "--", color=RED, label=f"{corrected:.3g} m/s, corrected")
    ax.legend(frameon=False, fontsize="small")


def _draw_null(ax: Axes, site: xr.Dataset) -> None:
    """Draw one site's R² among those of its shuffles."""
    ax.set(xlabel="R²", ylabel="Shuffles")
    if site["reason"].item():
        return say(ax, "Not tested")
    ax.hist(site["null_r_squared"], 40, range=(0, 1), color=GREY, label="Shuffled")
    ax.axvline(site["r_squared"].item(), color=BLUE, label="Observed")
    ax.set_title(
        f"Shuffled channels: p = {site['p_permutation'].item():.2g}", size="medium"
    )
    ax.set_xlim(0, 1.02)
    ax.legend(frameon=False, fontsize="small", loc="upper center")


def plot_wave_site(
    site: xr.Dataset, parameters: Mapping[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw one site's responses, its regression and its shuffles."""
    fig, panels = make_axes(axes, 3, (11, 4), width_ratios=[1.2, 1.1, 0.8])
    _draw_descents(panels[0], site, parameters["feature"])
    _draw_regression(panels[1], site, parameters["distance"], parameters["alpha"])
    _draw_null(panels[2], site)
    return finish(fig, show)


def plot_wave_sites(
    table: pd.DataFrame, parameters: Mapping[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw the velocities of the sites that have a wave, and the R² of all."""
    height = np.clip(1.6 + 0.2 * len(table), 2.8, 10)
    fig, (left, right) = make_axes(
        axes, 2, (7.5, height), sharey=True, width_ratios=[2, 1]
    )
    table = table.reset_index(drop=True)
    waves = table[table["significant"]]
    top = 1.4 * waves["velocity_corrected"].max() if len(waves) else 1.0
    for name, shift, color, marker, label in [
        ("velocity", -0.15, BLUE, "o", "Distance on latency"),
        ("velocity_corrected", 0.15, RED, "D", "Corrected"),
    ]:
        rows = waves.index + shift
        ends = waves[f"{name}_low"], waves[f"{name}_high"].clip(upper=top)
        left.hlines(rows, *ends, color=color, lw=1)
        left.plot(waves[name], rows, marker, color=color, ms=4, label=label)
    for row, reason in table.loc[~table["significant"], "reason"].items():
        if len(table) <= 40:
            text = reason or "no wave"
            left.text(0.02 * top, row, text, color="0.45", size="small", va="center")
    colors = np.where(table["significant"], BLUE, GREY)
    right.barh(table.index, table["r_squared"].fillna(0), 0.7, color=colors)
    level = 100 * (1 - parameters["alpha"])
    left.set(xlabel=f"Velocity (m/s), with {level:g} % interval", xlim=(0, top))
    right.set(xlabel="R²", xlim=(0, 1))
    label_ticks(left.yaxis, list(table["stim_site"]))
    left.set_ylabel("Stimulation site")
    for ax in (left, right):
        ax.set_ylim(len(table) - 0.5, -0.5)
    left.legend(
        frameon=False,
        fontsize="small",
        ncols=2,
        loc="lower left",
        bbox_to_anchor=(0, 1),
    )
    right.set_title(f"Waves at {len(waves)} of {len(table)} sites", size="medium")
    return finish(fig, show)


@fill_doc
def plot_wave_distributions(
    table: pd.DataFrame,
    value: str = "velocity",
    by: str | None = "distance",
    *,
    bins: int | None = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw the distribution of the waves' velocity or R², one curve per group.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`~mne_ccep.propagation.wave_table`. Only sites with a wave are shown.
    value : 'velocity' | 'velocity_corrected' | 'r_squared'
        What to show.
    by : str | None
        The column of groups, or ``None`` for one group.
    bins : int | None
        The number of bins of a histogram; ``None`` draws a Gaussian kernel density.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.propagation.wave_table`:

    >>> fig = mne_ccep.viz.plot_wave_distributions(table, "velocity", by="feature")
    """
    check_option("value", value, _LABELS)
    check_option("by", by, [*table.columns, None])
    if bins is not None:
        check_positive("bins", bins, integer=True)
    fig, (ax,) = make_axes(axes, figsize=(5.2, 3.6))
    ax.set(xlabel=_LABELS[value], ylabel="Density")
    waves = table[table["significant"]]
    if waves.empty:
        say(ax, "No site has a wave")
        return finish(fig, show)
    top = 1.0 if value == "r_squared" else 1.25 * waves[value].max()
    grid = np.linspace(0, top, 400)
    groups = waves.groupby(by, sort=False) if by else [("waves", waves)]
    names = {"distance": DISTANCES, "feature": FEATURES}.get(by or "", {})
    for number, (name, rows) in enumerate(groups):
        values, color = rows[value].to_numpy(), COLORS[number % len(COLORS)]
        if bins is not None:
            ax.hist(values, bins, range=(0, top), density=True, color=color, alpha=0.4)
        elif len(values) > 2 and np.ptp(values) > 1e-3 * top:
            kernel = stats.gaussian_kde(values)
            # Mirroring keeps the mass that would fall beyond the possible values.
            density = kernel(grid) + kernel(-grid)
            density += kernel(2 - grid) if value == "r_squared" else 0
            ax.plot(grid, density, color=color)
            ax.fill_between(grid, density, color=color, alpha=0.15, lw=0)
        text = f"{by}: {name}" if isinstance(name, bool | np.bool_) else str(name)
        text = plain(names.get(text, text))
        ax.plot(
            values,
            np.full(len(values), 0.025 + 0.04 * number),
            "|",
            color=color,
            transform=ax.get_xaxis_transform(),
            label=f"{text} (n = {len(values)}, median {np.median(values):.2f})",
        )
    ax.set(xlim=(0, top), ylim=(0, 1.2 * ax.get_ylim()[1]))
    ax.legend(frameon=False, fontsize="small")
    return finish(fig, show)
