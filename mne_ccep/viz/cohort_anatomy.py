"""Figures of a cohort's responses beside the places of their contacts."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .utils import COLORS, GREY, finish, make_axes, plain

_SHOWN = (0.015, 0.8)  # s
_VIEWS = {"Coronal": "xz", "Sagittal": "yz", "Axial": "xy"}
_MOST_GROUPS = 20


def group_colors(names: Sequence[str]) -> dict[str, Any]:
    """Give each name a colour, from the safe palette while it lasts."""
    colors: Any = COLORS
    if len(names) > len(COLORS):
        colors = mpl.colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))
    return dict(zip(names, colors, strict=False))


def _draw_places(
    ax: Axes, rows: pd.DataFrame, end: str, view: str, **style: Any
) -> None:
    across, up = (1e3 * rows[f"{end}_{axis}"] for axis in _VIEWS[view])
    ax.scatter(across, up, linewidths=0, **style)
    ax.set(xlabel=f"{_VIEWS[view][0]} (mm)", ylabel=f"{_VIEWS[view][1]} (mm)")
    ax.set_aspect("equal", adjustable="datalim")


def _labels(rows: pd.DataFrame, by: str | None) -> pd.Series:
    if by is None:
        return pd.Series("all", rows.index)
    values = rows[by].astype(object)
    if by.endswith("_superficial"):
        values = values.map({True: "superficial", False: "deep"})
    labels = values.where(values.notna() & (values != ""), "unknown").astype(str)
    if labels.groupby(rows["subject"]).nunique().max() > _MOST_GROUPS:
        raise ValueError(
            f"The column {by!r} has over {_MOST_GROUPS} values in a subject. Choose "
            "one that sorts the connections into a few groups."
        )
    return labels


def plot_groups(
    times: np.ndarray,
    waveforms: np.ndarray,
    rows: pd.DataFrame,
    everything: pd.DataFrame,
    subjects: Sequence[str],
    by: str | None,
    *,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a row for each subject: its waveforms by group, and two views of them."""
    end = "site" if by and by.startswith(("site_", "stim_")) else "channel"
    views = ["Coronal", "Sagittal"] if rows[f"{end}_x"].notna().any() else []
    labels, n_rows = _labels(rows, by), len(subjects)
    fig, panels = make_axes(
        axes,
        n_rows * (1 + len(views)),
        (5.2 + 2.2 * len(views), 0.4 + 2.1 * n_rows),
        nrows=n_rows,
        width_ratios=[2.2, *[1] * len(views)],
    )
    shown = (times >= _SHOWN[0]) & (times <= _SHOWN[1])
    names = sorted(labels[rows["subject"].isin(subjects)].unique())
    grid = np.reshape(np.array(panels), (n_rows, -1))
    for subject, (first, *maps) in zip(subjects, grid, strict=True):
        own = (rows["subject"] == subject).to_numpy()
        present = sorted(labels[own].unique())
        # A group keeps its colour between subjects, unless each has its own groups.
        colors = group_colors(names if len(names) <= len(COLORS) else present)
        first.axhline(0, color=GREY, linewidth=0.6)
        around = everything[everything["subject"] == subject].drop_duplicates("channel")
        for ax, view in zip(maps, views, strict=True):
            _draw_places(ax, around, "channel", view, s=6, color=GREY)
            ax.set_title(f"{view}: {end}s", fontsize="medium")
        for name in present:
            chosen, color = own & (labels == name).to_numpy(), colors[name]
            traces = waveforms[chosen][:, shown].T
            lines = first.plot(1e3 * times[shown], traces, c=color, lw=0.8, alpha=0.8)
            lines[0].set_label(f"{plain(name)} ({len(lines)})")
            for ax, view in zip(maps, views, strict=True):
                _draw_places(ax, rows[chosen], end, view, s=28, color=color)
        first.legend(frameon=False, fontsize="small", loc="upper right")
        first.set(xlabel="Time (ms)", ylabel="Normalised response")
        first.set_title(f"Subject {plain(subject)}", fontsize="medium")
    return finish(fig, show)


def plot_coverage(
    channels: pd.DataFrame, regions: Sequence[str], *, axes: Any, show: bool
) -> Figure:
    """Draw three views of the channels, in the colours of their regions."""
    fig, panels = make_axes(axes, 3, (10.5, 3.4))
    owners = channels["channel_region"]
    colors = group_colors([name for name in regions if (owners == name).any()])
    for ax, view in zip(panels, _VIEWS, strict=True):
        others = channels[~owners.isin(regions)]
        _draw_places(ax, others, "channel", view, s=6, color=GREY)
        for name, color in colors.items():
            style = {"s": 14, "color": color, "label": plain(name)}
            _draw_places(ax, channels[owners == name], "channel", view, **style)
        ax.set_title(view, fontsize="medium")
    if 0 < len(colors) <= _MOST_GROUPS:
        panels[-1].legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return finish(fig, show)
