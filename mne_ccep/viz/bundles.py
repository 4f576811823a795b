"""Bundles of streamlines, with the contacts among them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..anatomy import contact_table, region_name
from ..anatomy.spaces import XYZ, require_positions
from ..anatomy.surfaces import Surface
from ..anatomy.tracts import Tracts, check_tracts
from ..utils import check_option, check_positive, fill_doc
from .contacts import plot_contacts
from .utils import finish, group_colors, make_axes, plain
from .views import PLANES


def _some_streamlines(path: Path, most: int) -> list[np.ndarray]:
    """Take evenly spaced streamlines, in mm, without holding the whole file."""
    import nibabel as nib

    kept: list[np.ndarray] = []
    step = 1
    file = nib.streamlines.load(str(path), lazy_load=True)
    for number, line in enumerate(file.streamlines):
        if number % step == 0:
            kept.append(line)
        if len(kept) > most:
            kept, step = kept[::2], 2 * step
    return kept


@fill_doc
def plot_bundles(
    tracts: Tracts,
    contacts: Any,
    *,
    surface: Surface | None = None,
    views: Sequence[str] = ("sagittal", "coronal", "axial"),
    max_streamlines: int = 300,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw each bundle in its own colour, and the contacts, projected on planes.

    Parameters
    ----------
    tracts : mne_ccep.anatomy.Tracts
        The bundles, from :func:`~mne_ccep.anatomy.read_tracts`.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table` in the same space, or anything that it takes.
        The first view names each region at the middle of its contacts.
    surface : mne_ccep.anatomy.Surface | None
        The cortex to draw behind them.
    views : list of str
        Any of ``"sagittal"``, ``"coronal"`` and ``"axial"``.
    max_streamlines : int
        The most to draw of a bundle.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.anatomy.read_tracts`:

    >>> fig = mne_ccep.viz.plot_bundles(tracts, contacts, views=["sagittal"])
    """
    contacts = contact_table(contacts)
    require_positions(contacts, "Drawing contacts")
    check_tracts(tracts, contacts)
    check_positive("max_streamlines", max_streamlines, integer=True)
    views = [views] if isinstance(views, str) else list(views)
    for view in views:
        check_option("view", view, PLANES)
    planes = [PLANES[view].plane for view in views]
    lines = {
        x: _some_streamlines(y, max_streamlines) for x, y in tracts.bundles.items()
    }
    fig, panels = make_axes(axes, len(views), (3.5 * len(views) + 1.5, 3.8))
    options: dict[str, Any] = {"views": views, "axes": panels, "names": False}
    plot_contacts(None, contacts, surface=surface, show=False, **options)
    points = 1000 * contacts[XYZ].dropna()
    middles = points.groupby(contacts["region"]).mean().drop("", errors="ignore")
    for ax, plane in zip(panels, planes, strict=True):
        for name, color in group_colors(list(lines)).items():
            flat = [line[:, plane] for line in lines[name]]
            ax.add_collection(LineCollection(flat, colors=color, lw=0.5, alpha=0.3))
            ax.plot([], [], color=color, label=plain(name))
        across, up = points.to_numpy()[:, plane].T
        ax.scatter(across, up, s=22, c="w", ec="k", zorder=3)
        if not ax.images:  # without a cortex, the bundles set the limits
            ax.autoscale()
    for name, middle in middles.iterrows():
        at = middle.to_numpy()[planes[0]]
        panels[0].annotate(
            plain(region_name(str(name))), at, (6, 6), textcoords="offset points"
        )
    panels[-1].legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return finish(fig, show)
