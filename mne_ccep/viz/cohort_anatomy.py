"""Figures of a cohort's responses beside the places of their contacts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..anatomy import to_space
from ..anatomy.spaces import XYZ
from ..io.spaces import UNKNOWN, is_template, same_space
from ..utils import list_some, warn
from .contacts import plot_contacts
from .utils import COLORS, GREY, finish, group_colors, make_axes, plain

_SHOWN = (0.015, 0.8)  # s
_VIEWS = {"Coronal": "xz", "Sagittal": "yz"}
_MOST_GROUPS = 20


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


def plot_pooled(values: pd.Series, contacts: pd.DataFrame, **options: Any) -> Figure:
    """Draw the contacts of several subjects together, on the template if any fits it.

    ``values`` has the index of ``contacts``, which have a ``subject``.
    """
    rows = contacts.reindex(columns=["subject", *XYZ, "space", "hemisphere", "type"])
    rows = rows.dropna(subset=XYZ).fillna({"space": UNKNOWN})
    if rows.empty:
        raise ValueError(
            "No channel has a position. Give contact tables with x, y and z."
        )
    spaces = rows["space"].value_counts().index
    space = next(
        filter(is_template, spaces), spaces[0] if len(spaces) == 1 else UNKNOWN
    )
    parts, lost = [], set()
    for own, part in rows.rename(index=str).groupby("space"):
        try:
            fits = same_space(str(own), space) or not is_template(space)
            parts.append(part if fits else to_space(part, space))
        except ValueError:
            lost |= set(part["subject"])
    if lost:
        warn(
            f"The subjects {list_some(sorted(lost))} are not drawn, since their "
            f"contacts are not in {space}. Move them there with anatomy.to_space."
        )
    places = pd.concat(parts).assign(space=space)
    values = values.rename(index=str)[places.index]
    return plot_contacts(values, places, **{"names": False, **options})
