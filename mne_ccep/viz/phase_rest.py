"""Figures of phases at rest: offsets between channels, and an estimator's errors."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .phase import legend_below, make_panels, style_polar
from .utils import BLUE, GREY, finish, plain

_MAX_LABELS = 6


def _draw_vectors(ax: Any, angles: Any, lengths: Any, color: str, label: str) -> None:
    """Draw a line from the centre for each pair of angle and length."""
    ax.vlines(angles, 0, lengths, color=color, lw=1.1)
    ax.plot(angles, lengths, "o", color=color, ms=4, label=label)


def plot_offsets(table: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw each connection's phase offset as a line as long as its locking."""
    fig, (ax,) = make_panels(axes, [True], (5.6, 5.0))
    style_polar(ax, ("0°", "90°\nleads", "180°", "−90°\nlags"))
    table = table.dropna(subset="plv")
    locked = table[table["significant"]]
    for rows, color, label in [
        (table[~table["significant"]], GREY, "not significant"),
        (locked, BLUE, "significant"),
    ]:
        if len(rows):
            _draw_vectors(ax, rows["offset"], rows["plv"], color, label)
    if len(locked) <= _MAX_LABELS:
        for row in locked.itertuples():
            place: dict[str, Any] = {"xytext": (4, 4), "textcoords": "offset points"}
            ax.annotate(
                plain(row.channel), (row.offset, row.plv), size="small", **place
            )
    if len(table):
        mean = np.angle(np.exp(1j * table["offset"]).sum())
        ax.axvline(mean, color="black", ls="--", lw=1, label="mean of all")
        ax.set_ylim(0, min(1.0, 1.2 * table["plv"].max()))
        legend_below(ax, 3)
    ax.set_title("Phase offset from the site, and locking value")
    return finish(fig, show)


def plot_errors(data: xr.Dataset, estimator: str, axes: Any, show: bool) -> Figure:
    """Draw each channel's mean error, and estimated against true phases."""
    fig, (polar, ax) = make_panels(axes, [True, False], (8.4, 4.0))
    style_polar(polar, ("0°", "90°", "180°", "−90°"))
    scored = data.dropna("channel", subset=["bias"])
    _draw_vectors(polar, scored["bias"], scored["resultant_length"], BLUE, estimator)
    polar.set(ylim=(0, 1), title=f"Bias and resultant length: {estimator}")
    true, estimated = (
        np.degrees(scored[name].values.ravel())
        for name in ("true_phase", "estimated_phase")
    )
    ax.hist2d(true, estimated, bins=24, range=[(-180, 180)] * 2, cmap="Blues", vmin=0)
    ax.axline((0, 0), slope=1, color="black", lw=0.8)
    ticks = np.arange(-180, 181, 90)
    ax.set(
        xticks=ticks, yticks=ticks, aspect="equal", title=f"{true.size} pseudotrials"
    )
    ax.set(xlabel="True phase (°)", ylabel="Estimated phase (°)")
    return finish(fig, show)
