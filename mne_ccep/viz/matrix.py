"""The site × channel matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..io.names import shaft_and_number
from .utils import display_units, finish, label_ticks, make_axes, plain

_UNSCORED = "0.75"


def _shaft_edges(names: Sequence[str]) -> np.ndarray:
    shafts = [(shaft_and_number(name.split("-")[0]) or ("",))[0] for name in names]
    return np.flatnonzero(np.array(shafts[1:]) != np.array(shafts[:-1])) + 0.5


def plot_matrix(
    values: xr.DataArray,
    *,
    shown: np.ndarray | None = None,
    unscored: np.ndarray | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw values of ``stim_site`` × ``channel``; those not ``shown`` stay white."""
    sites, channels = (list(map(str, values[dim].values)) for dim in values.dims)
    labels = 0.08 * min(max(map(len, channels)), 22)
    size = (
        np.clip(3 + 0.13 * len(channels), 6.4, 12),
        np.clip(1.5 + 0.2 * len(sites), 2.7, 10) + labels,
    )
    fig, (ax,) = make_axes(axes, figsize=size)
    factor, units = display_units(values.attrs.get("units"))
    numbers = factor * values.values.astype(float)
    if shown is not None:
        numbers[~shown] = np.nan
    finite = numbers[np.isfinite(numbers)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if values.name in ("explained_variance", "r_squared"):
        low, high = 0.0, 1.0
    elif low < 0:
        high = max(-low, high)
        low = -high
    style: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(
        numbers,
        cmap=cmap or ("RdBu_r" if low < 0 else "viridis"),
        vmin=low if vlim[0] is None else vlim[0],
        vmax=high if vlim[1] is None else vlim[1],
        **style,
    )
    keys = {}
    if shown is not None:
        keys["not significant"] = "white"
    if unscored is not None and unscored.any():
        grey = ListedColormap([_UNSCORED])
        ax.imshow(np.where(unscored, 1.0, np.nan), cmap=grey, **style)
        keys["not scored"] = _UNSCORED
    for edge in _shaft_edges(channels):
        ax.axvline(edge, color="0.85", linewidth=0.6)
    ax.spines[:].set_visible(True)
    label_ticks(ax.xaxis, channels, rotation=90)
    label_ticks(ax.yaxis, sites, limit=48)
    ax.set(xlabel="Channel", ylabel="Stimulation site")
    name = plain(values.name or "").replace("_", " ")
    label = name[:1].upper() + name[1:] if name[1:2] != " " else name
    fig.colorbar(
        image, ax=ax, pad=0.015, label=f"{label} ({units})" if units else label
    )
    if keys:
        patches = [Patch(fc=color, ec="0.4", label=x) for x, color in keys.items()]
        ax.legend(
            handles=patches,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )
    return finish(fig, show)
