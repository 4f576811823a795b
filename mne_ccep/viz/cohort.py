"""Figures of a cohort: waveforms by pair of regions and by subject, and shares."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..anatomy.regions import region_name
from .utils import BLUE, GREY, finish, label_ticks, make_axes, plain

_AFTER_ARTIFACT = 0.015  # s
_LAST_SHOWN = 1.0  # s


def pair_title(label: str) -> str:
    """Write the label of a pair of regions with an arrow."""
    return plain(label).replace("->", " → ")


def plot_pairs(values: xr.Dataset, tmin: float, *, axes: Any, show: bool) -> Figure:
    """Draw one panel for each pair of regions."""
    count = values.sizes["pair"]
    n_columns = min(count, 4)
    if axes is None:
        n_rows = -(-count // n_columns)
        size = (0.6 + 2.6 * n_columns, 0.6 + 2.1 * n_rows)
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
        ax.set_title(f"{pair_title(row['pair'].item())}\n{note}", fontsize="medium")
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


def plot_shares(table: pd.DataFrame, *, axes: Any, show: bool) -> Figure:
    """Draw the two shares as matrices of stimulated by recorded region."""
    fig, panels = make_axes(axes, 2, (9, 4.2))
    titles = {
        "share_significant": "Significant",
        "share_early": "Significant and early",
    }
    for ax, (name, title) in zip(panels, titles.items(), strict=True):
        matrix = 100 * table.pivot(
            index="site_region", columns="channel_region", values=name
        )
        ax.set_facecolor("0.85")
        image = ax.imshow(matrix, cmap="Blues", vmin=0, vmax=100, aspect="auto")
        label_ticks(
            ax.xaxis, list(map(region_name, matrix.columns)), rotation=45, ha="right"
        )
        label_ticks(ax.yaxis, list(map(region_name, matrix.index)))
        ax.set(title=title, xlabel="Recorded", ylabel="Stimulated")
        for (y, x), share in np.ndenumerate(matrix.to_numpy()):
            if np.isfinite(share) and max(matrix.shape) <= 12:
                color = "w" if share > 55 else "k"
                ax.text(x, y, f"{share:.0f}", color=color, ha="center", va="center")
    fig.colorbar(image, ax=panels, label="Share of scored connections (%)")
    return finish(fig, show)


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
