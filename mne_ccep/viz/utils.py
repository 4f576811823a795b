"""What all figures share: axes, units, colours and labels."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..anatomy.regions import region_name

#: Figures show µV, ms and mm: the factor and the label for each SI unit.
DISPLAY_UNITS = {"V": (1e6, "µV"), "s": (1e3, "ms"), "m": (1e3, "mm")}

# Okabe and Ito's palette, which is safe for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#999999"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)

_LABELS = {
    "r_squared": "R²",
    "snr": "Signal-to-noise ratio",
    "n_trials": "Trials",
    "p_value": "p-value",
    "p_corrected": "Corrected p-value",
    "correlation_share": "Share of epochs correlated",
    "xcorr": "Cross-correlation",
    "xcorr_lag": "Cross-correlation lag",
    "xcorr_share": "Share of epochs cross-correlated",
    "coh": "Coherence",
    "coh_squared": "Squared coherence",
    "coh_share": "Share of epochs coherent",
    "wpli": "Weighted phase lag index",
    "gc": "Granger causality",
    "gc_time": "Granger causality in time",
    "gc_pairwise": "Pairwise Granger causality",
    "gc_geweke": "Geweke's Granger causality",
    "pdc": "Partial directed coherence",
    "dtf": "Directed transfer function",
}


def group_colors(names: Sequence[str]) -> dict[str, Any]:
    """Give each name a colour, from the safe palette while it lasts."""
    colors: Any = (*COLORS, "#F0E442", "#332288")
    if len(names) > len(colors):
        paired = mpl.colormaps["tab20"](range(20))
        colors = np.delete([*paired[::2], *paired[1::2]], [7, 17], axis=0)  # no greys
    if len(names) > len(colors):
        colors = mpl.colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))
    return dict(zip(names, colors, strict=False))


def make_axes(
    axes: Any,
    n_panels: int = 1,
    figsize: tuple[float, float] = (6.4, 4.2),
    **subplots: Any,
) -> tuple[Figure, list[Axes]]:
    """Check the user's axes, or make ``n_panels`` of them, by default in a row."""
    if axes is None:
        import matplotlib.pyplot as plt

        subplots.setdefault("ncols", n_panels // subplots.get("nrows", 1))
        _, axes = plt.subplots(figsize=figsize, layout="constrained", **subplots)
        for ax in np.ravel(axes):
            if ax.name == "rectilinear":
                ax.spines[["top", "right"]].set_visible(False)
    panels = list(np.ravel(axes))
    if len(panels) != n_panels or not all(isinstance(ax, Axes) for ax in panels):
        raise ValueError(f"This figure needs {n_panels} matplotlib axes, got {axes!r}.")
    fig = panels[0].figure
    return fig.figure, panels


def finish(fig: Figure, show: bool) -> Figure:
    """Show a figure if that is wanted and possible, and return it."""
    if show and mpl.get_backend().lower() != "agg":
        import matplotlib.pyplot as plt

        plt.show()
    return fig


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's name as mathematics."""
    return str(text).replace("$", r"\$")


def display_units(units: str | None) -> tuple[float, str]:
    """Get the factor and the label with which to show values in an SI unit."""
    return DISPLAY_UNITS.get(units or "", (1.0, units or ""))


def axis_label(name: Any, units: str | None = None) -> str:
    """Spell the name of a variable or a measure for a reader, with its unit."""
    text = _LABELS.get(name) or str(name or "").replace("_", " ")
    if text[1:2] not in " -":  # a symbol, such as p, keeps its case
        text = text[:1].upper() + text[1:]
    unit = display_units(units)[1]
    return plain(f"{text} ({unit})" if unit else text)


def wrapped(name: Any, width: int) -> str:
    """Spell a variable or a measure for a reader, on lines of some characters."""
    return fill(axis_label(name), width, break_long_words=False)


def region_lines(label: Any, width: int = 20) -> str:
    """Name a region for a reader, on lines of some characters."""
    return fill(region_name(str(label)), width, break_long_words=False)


def _shorten(text: str, limit: int = 22) -> str:
    return "\n".join(
        line if len(line) <= limit else f"{line[: limit - 9]}…{line[-8:]}"
        for line in text.split("\n")
    )


def label_ticks(
    axis: Any, names: Sequence[Any] | np.ndarray, limit: int = 64, **text: Any
) -> None:
    """Put names at 0, 1, 2... on an axis, skipping some if there are too many."""
    ticks = range(0, len(names), -(-len(names) // limit) or 1)
    size = "medium" if len(ticks) <= 16 else "small" if len(ticks) <= 32 else "x-small"
    labels = [plain(_shorten(str(names[tick]))) for tick in ticks]
    axis.set_ticks(ticks, labels, **{"fontsize": size, **text})
