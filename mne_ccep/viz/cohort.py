"""Figures of a cohort: waveforms by pair of regions and by subject, and shares."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..anatomy.regions import region_name, region_order
from .utils import BLUE, GREY, finish, make_axes, plain

_AFTER_ARTIFACT = 0.015  # s
_LAST_SHOWN = 1.0  # s
_MOST_WRITTEN, _MOST_NAMED = 12, 90  # regions on an axis: with numbers, and with names


def pair_title(label: str, width: int = 40) -> str:
    """Name a pair of regions with an arrow, on lines of some characters."""
    ends = [plain(region_name(x)) for x in str(label).split("->")]
    if len(whole := " → ".join(ends)) <= width:
        return whole
    return fill(ends[0], width) + "".join(
        f"\n{fill(f'→ {x}', width)}" for x in ends[1:]
    )


def plot_pairs(values: xr.Dataset, tmin: float, *, axes: Any, show: bool) -> Figure:
    """Draw one panel for each pair of regions."""
    count = values.sizes["pair"]
    n_columns = min(count, 4)
    if axes is None:
        n_rows = -(-count // n_columns)
        size = (0.6 + 2.6 * n_columns, 0.6 + 2.2 * n_rows)
        _, grid = make_axes(None, n_rows * n_columns, size, nrows=n_rows, sharey=True)
        for unused in grid[count:]:
            unused.remove()
        axes = grid[:count]
    fig, panels = make_axes(axes, count)
    values = values.sel(time=slice(tmin, _LAST_SHOWN))
    times = values["time"].values * 1e3
    for at, ax in enumerate(panels):
        row = values.isel(pair=at)
        ax.axhline(0, color=GREY, linewidth=0.6)
        low, high = row["waveform_low"], row["waveform_high"]
        ax.fill_between(times, low, high, color=BLUE, alpha=0.25, linewidth=0)
        ax.plot(times, row["waveform"], color=BLUE)
        note = f"{row['share_significant'].item():.0%} of {row['n_scored'].item()}"
        if np.isfinite(early := row["share_early"].item()):
            note += f", {early:.0%} early"
        note += f", n = {row['n_responding'].item()}/{row['n_subjects'].item()}"
        ax.set_title(f"{pair_title(row['pair'].item(), 32)}\n{note}", fontsize=9)
        ax.set_xlim(0, times.max(initial=1))
        if at >= count - n_columns:
            ax.set_xlabel("Time (ms)")
        if at % n_columns == 0:
            ax.set_ylabel("Normalised response")
    # An interval from two subjects is so wide that it would flatten every waveform.
    if limit := 1.6 * np.abs(values["waveform"].fillna(0).values).max(initial=0):
        for ax in panels:
            ax.set_ylim(-limit, limit)
    return finish(fig, show)


def _plot_regions(
    table: pd.DataFrame, kinds: Mapping[str, str], axes: Any, show: bool
) -> Figure:
    """Draw two labelled columns as matrices of stimulated by recorded region."""
    ends = [table[x].unique() for x in ("site_region", "channel_region")]
    rows, columns = (x[region_order(x)] for x in ends)
    names = [[plain(region_name(x)) for x in own] for own in (rows, columns)]
    left, below = (0.06 * max(map(len, own)) for own in names)  # inches
    few = max(len(rows), len(columns)) <= _MOST_WRITTEN
    cell = 0.45 if few else 0.13
    height, width = (np.clip(cell * len(x), 2.6, cell * _MOST_NAMED) for x in names)
    size = 2 * width + left + 2.8, height + below + 0.7
    if not few:
        size = width + left + 1.6, 2 * height + below + 0.8
    grid = {"nrows": 2 - few, "sharex": True, "sharey": True}
    fig, panels = make_axes(axes, 2, size, **grid)
    for ax, (name, label) in zip(panels, kinds.items(), strict=True):
        matrix = table.pivot(index="site_region", columns="channel_region", values=name)
        share = label.endswith("(%)")
        values = (100 if share else 1e3) * matrix.loc[rows, columns].to_numpy()
        style: dict[str, Any] = {"cmap": "Blues", "vmin": 0, "vmax": 100}
        image = ax.imshow(
            values, aspect="auto", **style if share else {"cmap": "Oranges"}
        )
        for axis, own, turn in zip((ax.yaxis, ax.xaxis), names, (0, 90), strict=True):
            at = range(0, len(own), -(-len(own) // _MOST_NAMED))
            axis.set_ticks(at, own[:: at.step], size=9 if few else 7.5, rotation=turn)
        ax.set(xlabel="Recorded", ylabel="Stimulated", facecolor="0.85")
        if axes is None:
            ax.label_outer()
        for (y, x), value in np.ndenumerate(values):
            if few and np.isfinite(value):
                color = "w" if np.asarray(image.norm(value)) > 0.55 else "k"
                ax.text(x, y, f"{value:.0f}", color=color, ha="center", va="center")
        fig.colorbar(image, ax=ax, label=label, pad=0.02)
    return finish(fig, show)


def plot_shares(table: pd.DataFrame, *, axes: Any, show: bool) -> Figure:
    """Draw the shares of the scored connections that respond, and do so early."""
    kinds = {
        "share_significant": "Significant (%)",
        "share_early": "Significant and early (%)",
    }
    return _plot_regions(table, kinds, axes, show)


def plot_delays(table: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw the probability and the delay of first peaks."""
    kinds = {
        "probability": "Probability of a response (%)",
        "median_delay": "Median delay of its first peak (ms)",
    }
    return _plot_regions(table, kinds, axes, show)


def plot_subjects(
    times: np.ndarray,
    waveforms: np.ndarray,
    owners: pd.Series,
    n_scored: pd.Series,
    pair: str,
    *,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw each subject's waveforms on a line of their own, with a scale bar."""
    fig, (ax,) = make_axes(axes, 1, (5, 1.5 + 0.55 * len(n_scored)))
    shown = (times >= _AFTER_ARTIFACT) & (times <= _LAST_SHOWN)
    times, waveforms = times[shown] * 1e3, waveforms[:, shown] * 1e6
    spacing = 1.8 * np.percentile(np.abs(waveforms).max(axis=1), 80)
    offsets = -spacing * np.arange(len(n_scored))
    labels = []
    for offset, (subject, count) in zip(offsets, n_scored.items(), strict=True):
        own = waveforms[(owners == subject).to_numpy()]
        ax.axhline(offset, color=GREY, linewidth=0.4)
        if len(own):
            ax.plot(times, own.T + offset, color=BLUE, linewidth=0.6, alpha=0.7)
        share = f"{len(own)} of {count}" if count else "not covered"
        labels.append(f"{plain(subject)} ({share})")
    ax.set_yticks(offsets, labels)
    size = float(f"{spacing / 2:.1g}")
    ax.plot([times[-1]] * 2, spacing * 0.2 + np.array([0, size]), "k", linewidth=2)
    ax.text(
        times[-1], spacing * 0.2 + size / 2, f"{size:g} µV  ", ha="right", va="center"
    )
    ax.set(xlabel="Time (ms)", ylabel="Subject (significant)", title=pair_title(pair))
    return finish(fig, show)
