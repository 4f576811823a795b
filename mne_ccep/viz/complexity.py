"""The figure of the perturbational complexity index."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .utils import BLUE, SKY, finish, label_ticks, make_axes


def plot_complexity(values: xr.Dataset, axes: Any, show: bool) -> Figure:
    """Draw a bar for each site, of one block for each component."""
    n_sites = values.sizes["stim_site"]
    fig, (ax,) = make_axes(axes, figsize=(6.4, np.clip(1.3 + 0.22 * n_sites, 2.4, 11)))
    parts = np.nan_to_num(values["contribution"].values)
    starts = parts.cumsum(axis=1) - parts
    ax.barh(np.arange(n_sites), parts.sum(axis=1), color=BLUE)
    rows, ranks = np.nonzero((parts > 0) & (np.arange(parts.shape[1]) % 2 == 1))
    ax.barh(rows, parts[rows, ranks], left=starts[rows, ranks], color=SKY)
    for row in np.flatnonzero(values["reason"].values != "").tolist():
        ax.text(0, row, " not scored", va="center", color="0.4", fontsize="small")
    label_ticks(ax.yaxis, values["stim_site"].values, limit=48)
    ax.set(ylim=(n_sites - 0.4, -0.6), ylabel="Stimulation site")
    ax.set_xlabel("PCIst, by component from the strongest")
    ax.set_xlim(left=0)
    return finish(fig, show)
