"""A network of regions on mne-connectivity's circle."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..anatomy.regions import LOBES, lobe_of
from .matrix import by_region, estimate_note
from .utils import GREY, finish, group_colors, make_axes, plain


def plot_circle(
    responds: np.ndarray,
    ends: Sequence[pd.DataFrame],
    n_lines: int | None,
    axes: Any,
    show: bool,
) -> Figure:
    """Join regions by the share of their site × channel connections that respond.

    ``responds`` is NaN where untested; ``ends`` describes its rows and its columns.
    """
    from mne.viz import circular_layout
    from mne_connectivity.viz import plot_connectivity_circle

    both = pd.concat(ends, ignore_index=True)
    order, names = by_region(both)
    nodes = both.iloc[order].assign(node=names).query("region != ''")
    members = pd.get_dummies(nodes["node"]).reindex(both.index, fill_value=False)
    nodes = nodes.drop_duplicates("node")
    sites, channels = np.split(members[nodes["node"]].to_numpy(float), [len(responds)])
    found, tested = (
        sites.T @ x @ channels for x in (responds > 0, ~np.isnan(responds))
    )
    found, tested = found + found.T, tested + tested.T
    pairs = np.nonzero(np.tril(found, -1))
    if not len(pairs[0]):
        raise ValueError("No region responds to another, so there is nothing to join.")

    shares = found[pairs] / tested[pairs]
    # The left hemisphere runs down the left side, and the right one mirrors it.
    labels, left = list(nodes["node"]), (nodes["hemisphere"] == "L").to_numpy()
    around = [*nodes["node"][left], *nodes["node"][~left][::-1]]
    gaps = sorted({0, int(left.sum()) % len(labels)})
    lobes = list(map(lobe_of, nodes["region"]))
    colors = group_colors(LOBES)
    fig, (ax,) = make_axes(axes, figsize=(8.5, 8), subplot_kw={"projection": "polar"})
    plot_connectivity_circle(
        shares,
        [plain(fill(x, 18 if len(labels) < 50 else 80)) for x in labels],
        pairs,
        n_lines,
        circular_layout(labels, around, start_pos=90, group_boundaries=gaps),
        node_colors=[colors.get(x, GREY) for x in lobes],
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap="Blues",
        vmin=0,
        vmax=shares.max(),
        colorbar=False,
        fontsize_names=int(np.clip(300 / len(labels), 6, 9)),
        padding=0,
        ax=ax,
        interactive=False,
        show=False,
    )
    scale = ScalarMappable(Normalize(0, shares.max()), "Blues")
    label = f"Share of connections that respond{estimate_note(both)}"
    fig.colorbar(scale, ax=ax, label=label, location="bottom", shrink=0.4, pad=0.02)
    if keys := [
        Patch(fc=colors[x], label=x) for x in LOBES if x in lobes and axes is None
    ]:
        fig.legend(
            handles=keys,
            loc="outside upper center",
            ncols=8,
            frameon=False,
            fontsize="small",
        )
    return finish(fig, show)
