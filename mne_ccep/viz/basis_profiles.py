"""The figure of basis profile curves."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .utils import COLORS, GREY, finish, label_ticks, make_axes, plain


def plot_basis_profiles(
    values: xr.Dataset, channel: str, *, axes: Any, show: bool
) -> Figure:
    """Draw each curve over its sites' mean responses, and the weights of the sites."""
    fig, (left, right) = make_axes(axes, 2, (9, 4), width_ratios=[3, 2])
    curves, numbers = values["waveform"].values, values["bpc"].values
    times = values["time"].values * 1e3
    offsets = -1.1 * np.ptp(curves, axis=1).max(initial=0) * np.arange(len(curves))
    spare = mpl.colormaps["tab20b"](np.arange(0, 20, 4))
    palette = [*COLORS, *spare]
    for at, number in enumerate(values["curve"].values):
        color, members = palette[at % len(palette)], np.flatnonzero(numbers == number)
        means = values["mean_response"].values[members]
        shapes = means / np.linalg.norm(means, axis=1, keepdims=True)
        left.plot(times, shapes.T + offsets[at], color=GREY, linewidth=0.5, alpha=0.6)
        left.plot(times, curves[at] + offsets[at], color=color, linewidth=1.8)
        right.barh(members, values["weight"].values[members], color=color)
    left.set_yticks(offsets, [f"Curve {number}" for number in values["curve"].values])
    left.set(xlabel="Time (ms)", title=f"Basis profile curves of {plain(channel)}")
    notes = np.full(len(numbers), "no curve", dtype=object)
    if "accepted" in values:
        notes[~values["accepted"].values] = "mostly decay"
        notes[~values["significant"].values] = "no response"
    if not len(curves):
        left.plot(times, 0 * times, color=GREY, linewidth=0.5)
        left.text(0.5, 0.6, "No curve", ha="center", transform=left.transAxes)
    for site in np.flatnonzero(numbers == 0).tolist() if len(numbers) <= 32 else ():
        text = plain(values["reason"].values[site] or notes[site])
        right.text(0, site, f" {text}", color=GREY, va="center", fontsize="small")
    label_ticks(right.yaxis, values["stim_site"].values, limit=32)
    right.set(xlabel="Weight (signal over residual)", ylim=(len(numbers) - 0.4, -0.6))
    right.set(xlim=(0, None), title="Stimulation sites")
    return finish(fig, show)
