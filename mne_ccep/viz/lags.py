"""The figure of a lag between two responses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..utils import list_some
from .utils import GREEN, GREY, ORANGE, RED, finish, make_axes, plain


def plot_lag(
    values: xr.Dataset, parameters: Mapping[str, Any], *, axes: Any, show: bool
) -> Figure:
    """Draw one channel's responses, and their cross-correlation with the lag."""
    fig, (left, right) = make_axes(axes, 2, (9, 3.4))
    for side, color in (("a", GREEN), ("b", ORANGE)):
        label = plain(list_some(parameters[f"site_{side}"], 2))
        left.plot(values["time"] * 1e3, values[f"response_{side}"], color, label=label)
    left.legend(title="Stimulated", frameon=False)
    left.set(
        xlabel="Time (ms)",
        ylabel="Mean normalised response",
        title=plain(values["channel"].item()),
    )
    shifts = values["shift"].values * 1e3
    right.axvline(0, color=GREY, linewidth=0.8)
    right.plot(shifts, values["cross_correlation"], "k")
    title = plain(values["reason"].item())
    if not title:
        lag, low, high = (
            1e3 * values[x].item() for x in ("lag", "lag_low", "lag_high")
        )
        right.axvspan(*np.clip([low, high], *shifts[[0, -1]]), color=RED, alpha=0.25)
        right.axvline(lag, color=RED, linewidth=1)
        level = 100 * (1 - parameters["alpha"])
        title = f"Lag {lag:.1f} ms ({level:g} % interval {low:.1f} to {high:.1f})"
        if not values.get("significant_published", values["significant"]):
            title += "\nno significant response to both sites"
        elif not values["significant"]:
            title += f"\nnot to be trusted: {values['caveat'].item()}"
    right.set(xlabel="Shift (ms)", ylabel="Mean cross-correlation", title=title)
    return finish(fig, show)
