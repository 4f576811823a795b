"""The site × channel matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..io.names import shaft_and_number
from ..trials.caveats import DECAY, has_caveat
from .utils import display_units, finish, label_ticks, make_axes, plain

_UNSCORED = "0.75"


def _shaft_edges(names: Sequence[str]) -> np.ndarray:
    shafts = [(shaft_and_number(name.split("-")[0]) or ("",))[0] for name in names]
    return np.flatnonzero(np.array(shafts[1:]) != np.array(shafts[:-1])) + 0.5


def _mark_caveats(ax: Any, caveats: np.ndarray) -> list[Any]:
    """Cross the cells with the caveat decay, and dot those with another."""
    decay = has_caveat(caveats, DECAY)
    size = float(np.clip(380 / caveats.shape[1], 2.5, 7))
    kinds = (decay, "X", 1.1, "decay: not accepted"), (~decay, "o", 0.6, "other caveat")
    lines = []
    for cells, marker, scale, label in kinds:
        rows, columns = np.nonzero(cells & (caveats != ""))
        if rows.size:
            style = dict(mfc="white", mec="black", mew=0.5, ms=scale * size, ls="")
            lines += ax.plot(columns, rows, marker=marker, label=label, **style)
    return lines


def plot_matrix(
    values: xr.DataArray,
    *,
    shown: np.ndarray | None = None,
    unscored: np.ndarray | None = None,
    caveats: np.ndarray | None = None,
    blank: str = "not significant",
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
        keys[blank] = "white"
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
    patches: list[Any] = [Patch(fc=y, ec="0.4", label=x) for x, y in keys.items()]
    if caveats is not None:
        patches += _mark_caveats(ax, np.where(np.isfinite(numbers), caveats, ""))
    if patches:
        ax.legend(
            handles=patches,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )
    return finish(fig, show)
