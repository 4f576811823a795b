"""Figures of one connection by condition, dose, trial and frequency."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..utils.checks import counted
from .utils import BLUE, GREY, ORANGE, RED, finish, make_axes, plain

_DOSE_UNITS = {"current": (1e3, "mA"), "charge": (1e6, "µC")}


def _verdict(own: xr.Dataset, *notes: str) -> str:
    p = own["p_corrected"].item()
    verdict = "significant" if own["significant"] else "not significant"
    test = "not tested" if np.isnan(p) else f"{verdict} (corrected p = {p:.2g})"
    caveat = own["caveat"].item().replace(",", ", ")
    first = f"{own['stim_site'].item()} → {own['channel'].item()}: {test}"
    lines = [first, "; ".join(filter(None, notes)), caveat and f"Caveat: {caveat}"]
    return plain("\n".join(filter(None, lines)))


def _estimate(own: xr.Dataset, name: str, label: str, factor: float = 1.0) -> str:
    """Word a value with its interval; nothing if there is none."""
    value, low, high = (factor * own[name + x].item() for x in ("", "_low", "_high"))
    if np.isnan(value):
        return ""
    span = f"{low:.2f} or more" if np.isnan(high) else f"{low:.2f} to {high:.2f}"
    return f"{label.format(f'{value:.2f}')} ({span})".replace("-", "−")


def plot_conditions(
    own: xr.Dataset, levels: Sequence[str], axes: Any, show: bool
) -> Figure:
    """Draw the two mean responses, each with its standard error."""
    fig, (ax,) = make_axes(axes, figsize=(6.8, 3.6))
    times, lines = 1e3 * own["time"].values, []
    ax.axhline(0, color=GREY, linewidth=0.8)
    for letter, color in zip("ab", (BLUE, ORANGE), strict=True):
        mean, error = (1e6 * own[f"{x}_{letter}"].values for x in ("mean", "error"))
        ax.fill_between(
            times, mean - error, mean + error, color=color, alpha=0.25, lw=0
        )
        lines += ax.plot(times, mean, color=color)
    counts = (own[f"n_trials_{letter}"].item() for letter in "ab")
    labels = [
        plain(f"{x}, {counted(n, 'trial')}")
        for x, n in zip(levels, counts, strict=True)
    ]
    ax.legend(lines, labels, frameon=False, fontsize="small")
    ax.set(xlabel="Time (ms)", ylabel="Mean ± SE (µV)", xlim=(0, times[-1]))
    ratio = _estimate(own, "amplitude_ratio", "Ratio {}")
    shift = _estimate(own, "latency_shift", "shift {} ms", 1e3)
    ax.set_title(_verdict(own, ratio, shift), fontsize="medium")
    return finish(fig, show)


def plot_dose(
    own: xr.Dataset, dose: str, curve: Sequence[np.ndarray], axes: Any, show: bool
) -> Figure:
    """Draw the trials' sizes against the dose, and the sigmoid if there is one."""
    fig, (ax,) = make_axes(axes, figsize=(6.4, 3.8))
    factor, units = _DOSE_UNITS[dose]
    ax.axhline(0, color=GREY, linewidth=0.8)
    doses, sizes = factor * own["trial_dose"], 1e6 * own["trial_size"]
    ax.plot(doses, sizes, "o", color="0.3", ms=3, alpha=0.6, label="Trials")
    if np.isfinite(curve[1]).all():
        ax.plot(factor * curve[0], 1e6 * curve[1], color=RED, label="Sigmoid")
        for point, color in (("threshold", ORANGE), ("half", BLUE)):
            name = f"{point}_{dose}"
            value, *ends = (
                factor * own[name + x].item() for x in ("", "_low", "_high")
            )
            label = _estimate(own, name, f"{point.title()} {{}} {units}", factor)
            ax.axvline(value, color=color, label=label)
            ends[1] = max(doses.max(), value) if np.isnan(ends[1]) else ends[1]
            ax.axvspan(*ends, color=color, alpha=0.15, lw=0)
    ax.set(xlabel=f"{dose.title()} ({units})", ylabel="Size (µV)")
    ax.set_xlim(left=0)
    ax.legend(fontsize="small", loc="upper left", edgecolor="none")
    ax.set_title(_verdict(own), fontsize="medium")
    return finish(fig, show)


def plot_raster(
    own: xr.Dataset,
    before: tuple[float, float],
    after: tuple[float, float],
    threshold: float,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a row for each trial, with its largest transient in each window."""
    fig, (ax,) = make_axes(axes, figsize=(6.8, 3.6))
    used = own["trial_z"].notnull().values
    rows = 1 + own["trial"].values[used]
    for end, span, color in (("_before", before, "0.4"), ("", after, RED)):
        ax.hlines(rows, 1e3 * span[0], 1e3 * span[1], color="0.88", linewidth=0.8)
        times, z = (own[f"trial_{x}{end}"].values[used] for x in ("latency", "z"))
        found = z > threshold
        sizes = 14 * np.minimum(z[found] / threshold, 6)
        ax.scatter(1e3 * times[found], rows[found], sizes, color, zorder=3)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Time (ms)", ylabel="Trial", ylim=(rows[-1] + 0.8, 0.2))
    shares = (100 * own[x].item() for x in ("share_of_trials", "share_before"))
    note = "A transient in {:.0f} % of trials, and before the pulse in {:.0f} %"
    ax.set_title(_verdict(own, note.format(*shares)), fontsize="medium")
    return finish(fig, show)


def plot_maps(
    own: xr.Dataset, parameters: Mapping[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw total and induced power; the mask is grey, and clusters are outlined."""
    fig, panels = make_axes(axes, 2, (8.4, 3.6), sharey=True)
    times, freqs = 1e3 * own["time"].values, own["freq"].values
    rows = np.arange(len(freqs))
    limit = np.nanmax(np.abs([own["total"], own["induced"]]))
    for ax, name in zip(panels, ("total", "induced"), strict=True):
        ax.set_facecolor("0.8")
        image = ax.pcolormesh(times, rows, own[name], cmap="RdBu_r")
        image.set_clim(-limit, limit)
        inside = own["cluster_p"].values <= parameters["alpha"]
        if name == parameters["power"] and inside.any() and len(freqs) > 1:
            ax.contour(times, rows, inside, [0.5], colors="black", linewidths=0.9)
        ax.set_xlabel("Time (ms)")
        ax.set_title(f"{name.title()} power", fontsize="medium")
        ticks = rows[:: -(-len(rows) // 8)]
        ax.set_yticks(ticks, [f"{x:.3g}" for x in freqs[ticks]])
    panels[0].set_ylabel("Frequency (Hz)")
    fig.colorbar(image, ax=panels, pad=0.015, label="Power over the baseline (dB)")
    if axes is None:
        fig.suptitle(_verdict(own), fontsize="medium")
    return finish(fig, show)
