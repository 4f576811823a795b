"""Figures of decoded waveform signatures."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .cohort import pair_title
from .utils import BLUE, COLORS, GREY, finish, label_ticks, make_axes


def _draw_classes(values: xr.Dataset, shapes: Axes, plane: Axes) -> None:
    scores = values["score"].values
    shares = values["explained_variance"].to_series().items()
    names = [f"Component {n} ({share:.0%} of variance)" for n, share in shares]
    if len(names) == 1:
        scores, names = np.c_[scores, np.arange(len(scores))], [*names, "Waveform"]
    for at, label in enumerate(values["condition"].values):
        style: Any = {"color": COLORS[at % len(COLORS)], "label": pair_title(label)}
        shapes.plot(values["time"] * 1e3, values["mean_waveform"][at], **style)
        own = scores[values["label"].values == label]
        plane.scatter(own[:, 0], own[:, 1], s=14, alpha=0.7, linewidths=0, **style)
    shapes.legend(frameon=False)
    shapes.set(xlabel="Time (ms)", ylabel="Normalised response", title="Mean shapes")
    plane.set(xlabel=names[0], ylabel=names[1], title="Components of all subjects")


def plot_signatures(
    values: xr.Dataset, p_value: float, *, axes: Any, show: bool
) -> Figure:
    """Draw the classes' shapes and components, and each left-out subject's accuracy."""
    fig, (shapes, plane, bars) = make_axes(axes, 3, (11.5, 3.6))
    _draw_classes(values, shapes, plane)
    accuracy, significant = (
        100 * values["accuracy"].values,
        values["significant"].values,
    )
    at = np.arange(len(accuracy))
    tested = values["reason"].values == ""
    kinds = {
        "significant": (significant, BLUE),
        "n.s.": (tested & ~significant, GREY),
        "not tested": (~tested, "0.85"),
    }
    for label, (own, color) in kinds.items():
        if own.any():
            bars.bar(at[own], accuracy[own], color=color, label=label)
    bars.hlines(100 * values["chance"], at - 0.4, at + 0.4, "k", label="chance")
    label_ticks(bars.xaxis, values["subject"].values, rotation=90 * (len(at) > 10))
    bars.legend(
        ncols=4,
        frameon=False,
        loc="upper center",
        fontsize="small",
        columnspacing=0.8,
        handlelength=1,
    )
    bars.set(
        xlabel="Left-out subject",
        ylabel="Accuracy (%)",
        ylim=(0, 118),
        yticks=range(0, 101, 25),
        title=f"Mean {accuracy.mean():.1f} %, p = {p_value:.2g}",
    )
    return finish(fig, show)


def plot_feature_accuracy(
    accuracy: xr.DataArray, chance: float, *, axes: Any, show: bool
) -> Figure:
    """Draw the accuracy with each kind of features: the mean, and each subject."""
    fig, (ax,) = make_axes(axes, 1, (6.4, 3.6))
    percent = 100 * accuracy.transpose("features", "subject").values
    at = np.arange(len(percent))
    ax.bar(at, percent.mean(axis=1), color=BLUE, alpha=0.5)
    spread = np.linspace(-0.25, 0.25, percent.shape[1])
    ax.plot(at[:, None] + spread, percent, "k.", markersize=4)
    ax.axhline(100 * chance, color="k", linestyle="--", linewidth=0.8)
    names = [name.replace("_", " ") for name in accuracy["features"].values]
    label_ticks(ax.xaxis, names, rotation=30, ha="right")
    ax.set(ylabel="Left-out accuracy (%)", ylim=(0, 104))
    ax.set_title("Mean (bars), subjects (dots) and chance (dashed)", fontsize="medium")
    return finish(fig, show)
