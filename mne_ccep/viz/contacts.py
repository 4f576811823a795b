"""Values on the contacts: as flat projections, and on the brain in 3D."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..anatomy import contact_table
from ..anatomy.pairs import describe, site_places
from ..anatomy.spaces import XYZ, has_position, require_positions, space_of
from ..anatomy.surfaces import Surface, check_surface
from ..utils import check_option, fill_doc, import_extra, list_some, warn
from .utils import GREY, RED, display_units, finish, make_axes, plain

_VIEWS = {"sagittal": (1, 2), "coronal": (0, 2), "axial": (0, 1)}
_AXES = ("x, left to right (mm)", "y, back to front (mm)", "z, upwards (mm)")
_CAMERAS = {
    "left": (180, 90),
    "right": (0, 90),
    "front": (90, 90),
    "back": (270, 90),
    "top": (270, 0.01),
    "bottom": (90, 179.99),
}


def _locate(contacts: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """Get the positions, in mm, of contacts, channels or sites."""
    places = site_places(map(str, names), list(contacts.index))
    return 1000 * describe(contacts, places)[XYZ].to_numpy()


def _place_values(
    values: Any, contacts: pd.DataFrame, label: str | None, units: str | None
) -> tuple[np.ndarray, np.ndarray, str]:
    """Get the positions in mm, the values in display units, and their label."""
    require_positions(contacts, "Drawing contacts")
    if values is None:
        return np.empty((0, 3)), np.empty(0), ""
    units = units or getattr(values, "attrs", {}).get("units")
    values = (
        values.squeeze().to_series() if hasattr(values, "dims") else pd.Series(values)
    )
    if values.index.nlevels > 1 or values.index.has_duplicates:
        raise ValueError(
            "values must have one entry for each contact, channel or site. Choose one "
            "site, or summarise over the sites."
        )
    positions = _locate(contacts, list(values.index))
    placed = np.isfinite(positions).all(axis=1)
    if len(values) and not placed.any():
        raise ValueError(
            f"None of {list_some(values.index, 4)} has a position. Index the values by "
            f"names such as {list_some(contacts.index[has_position(contacts)], 4)}."
        )
    factor, unit = display_units(units)
    numbers = factor * values.to_numpy(float, na_value=np.nan)
    known = np.isfinite(numbers)
    if (known & ~placed).any():
        warn(
            f"Left out, without a position: {list_some(values.index[known & ~placed])}."
        )
    name = str(values.name or "").replace("_", " ")
    text = label or name[:1].upper() + name[1:]
    drawn = known & placed
    return positions[drawn], numbers[drawn], f"{text} ({unit})" if unit else text


def _scale(
    values: np.ndarray, cmap: Any, vlim: Sequence[float | None]
) -> tuple[Any, Normalize]:
    """Choose colours: diverging around zero if the values have both signs."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if signed := low < 0 < high:
        low, high = -max(-low, high), max(-low, high)
    vmin, vmax = [
        auto if x is None else x for x, auto in zip(vlim, (low, high), strict=True)
    ]
    colors = mpl.colormaps.get_cmap(cmap or ("RdBu_r" if signed else "viridis"))
    return colors, Normalize(vmin, vmax)


def _draw_outline(ax: Axes, surface: Surface, view: tuple[int, int]) -> None:
    """Shade the shadow of the cortex."""
    from scipy import ndimage

    flat = 1000 * np.concatenate([v[:, view] for v, _ in surface.meshes.values()])
    # A coarse mesh, such as a template's, would leave gaps between smaller cells.
    cell = max(1.5, 1.5 * np.sqrt(np.prod(np.ptp(flat, axis=0)) / len(flat)))
    edges = [np.arange(x.min() - 5 * cell, x.max() + 5 * cell, cell) for x in flat.T]
    filled = np.histogramdd(flat, edges)[0] > 0
    filled = ndimage.binary_fill_holes(ndimage.binary_closing(filled))
    shadow = ndimage.gaussian_filter(filled.astype(float), 1).T
    centres = [(x[1:] + x[:-1]) / 2 for x in edges]
    ax.contourf(*centres, shadow, [0.5, 2], colors=["0.93"], zorder=0)


@fill_doc
def plot_contacts(
    values: Any,
    contacts: Any,
    *,
    stim_site: str | None = None,
    surface: Surface | None = None,
    views: Sequence[str] = ("sagittal", "coronal", "axial"),
    label: str | None = None,
    units: str | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw values at their contacts, projected on planes. No display is needed.

    Parameters
    ----------
    values : pandas.Series | xarray.DataArray | dict | None
        One number per contact, channel or site, by name. Contacts without one are
        small and grey.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table`, or anything that it takes.
    stim_site : str | None
        A stimulation site to mark with a star.
    surface : mne_ccep.anatomy.Surface | None
        A cortex whose shadow is drawn behind the contacts.
    views : list of str
        Any of ``"sagittal"``, ``"coronal"`` and ``"axial"``.
    label : str | None
        The text of the colour bar. ``None`` takes the name of ``values``.
    units : str | None
        The SI unit of the values; V, s and m are shown as µV, ms and mm.
    cmap : str | matplotlib.colors.Colormap | None
        The colours. ``None`` takes diverging ones for values of both signs.
    vlim : tuple of float | None
        The ends of the colour bar, in the units shown.
    %(axes_show_returns)s
    """
    views = [views] if isinstance(views, str) else list(views)
    for name in views:
        check_option("view", name, _VIEWS)
    contacts = contact_table(contacts)
    positions, numbers, label = _place_values(values, contacts, label, units)
    if surface is not None:
        check_surface(surface, contacts)
    cmap, norm = _scale(numbers, cmap, vlim)
    order = np.argsort(np.abs(numbers))  # the largest values go on top
    fig, panels = make_axes(axes, len(views), (3.3 * len(views) + 1, 3.6))
    for ax, name in zip(panels, views, strict=True):
        view = _VIEWS[name]
        if surface is not None:
            _draw_outline(ax, surface, view)
        across, up = 1000 * contacts[XYZ].to_numpy()[:, view].T
        ax.scatter(across, up, s=7, color=GREY, lw=0)
        dots = ax.scatter(
            positions[order, view[0]],
            positions[order, view[1]],
            c=numbers[order],
            s=np.clip(4000 / len(contacts), 14, 45),
            cmap=cmap,
            norm=norm,
            edgecolors="0.2",
            linewidths=0.4,
        )
        if stim_site is not None:
            star = _locate(contacts, [stim_site])[0, view]
            ax.plot(
                *star, "*", ms=14, color=RED, mec="k", mew=0.5, label=plain(stim_site)
            )
        ax.set(xlabel=_AXES[view[0]], ylabel=_AXES[view[1]])
        ax.set_title(
            f"{name.capitalize()} ({plain(space_of(contacts))})", size="medium"
        )
        ax.set_aspect("equal", adjustable="datalim")
    if stim_site is not None:
        panels[0].legend(fontsize="small", handletextpad=0.2, markerscale=0.7)
    if len(numbers):
        fig.colorbar(dots, ax=panels, label=plain(label), shrink=0.85, pad=0.02)
    return finish(fig, show)


@fill_doc
def plot_brain(
    values: Any,
    contacts: Any,
    surface: Surface | None,
    *,
    stim_site: str | None = None,
    view: str | None = None,
    opacity: float = 0.2,
    label: str | None = None,
    units: str | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    show: bool = True,
) -> Any:
    """Draw values at their contacts in a transparent brain. Needs the ``3d`` extra.

    Parameters
    ----------
    values : pandas.Series | xarray.DataArray | dict | None
        One number per contact, channel or site, as in :func:`plot_contacts`.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table`, or anything that it takes.
    surface : mne_ccep.anatomy.Surface | None
        The cortex, in the space of the contacts. ``None`` draws them alone.
    stim_site : str | None
        A stimulation site to mark with a red cube.
    view : 'left' | 'right' | 'front' | 'back' | 'top' | 'bottom' | None
        Where to look from. ``None`` takes the side with more contacts.
    opacity : float
        That of the cortex, from 0 to 1.
    label : str | None
        The text of the colour bar.
    units : str | None
        The SI unit of the values.
    cmap : str | matplotlib.colors.Colormap | None
        The colours.
    vlim : tuple of float | None
        The ends of the colour bar, in the units shown.
    %(show)s

    Returns
    -------
    fig : mne.viz.Figure3D
        The scene, in millimetres. ``fig.plotter.screenshot(fname)`` saves it.
    """
    check_option("view", view, [*_CAMERAS, None])
    contacts = contact_table(contacts)
    positions, numbers, label = _place_values(values, contacts, label, units)
    meshes = (
        [] if surface is None else [*check_surface(surface, contacts).meshes.values()]
    )
    pyvista = import_extra("pyvista", "3d", "A 3D figure")
    import_extra("pyvistaqt", "3d", "A 3D figure")

    fig = mne.viz.create_3d_figure((900, 700), bgcolor="white", show=show)
    add = fig.plotter.add_mesh

    def spheres(points: np.ndarray, radius: float, **data: np.ndarray) -> Any:
        cloud = pyvista.PolyData(points)
        cloud.point_data.update(data)
        return cloud.glyph(
            orient=False, scale=False, geom=pyvista.Sphere(radius=radius)
        )

    for vertices, triangles in meshes:
        cortex = pyvista.PolyData.from_regular_faces(1000 * vertices, triangles)
        add(cortex, color="#bbbbbb", opacity=opacity, smooth_shading=True)
    everything = 1000 * contacts.loc[has_position(contacts), XYZ].to_numpy()
    add(spheres(everything, 0.8), color="#555555")
    if len(numbers):
        cmap, norm = _scale(numbers, cmap, vlim)
        add(
            spheres(positions, 1.7, value=numbers),
            scalars="value",
            cmap=cmap,
            clim=(norm.vmin, norm.vmax),
            ambient=0.4,
            smooth_shading=True,
            scalar_bar_args=dict(
                title=f"{label}\n",
                color="black",
                fmt="%.3g",
                position_x=0.2,
                n_labels=4,
            ),
        )
    if (
        stim_site is not None
        and np.isfinite(centre := _locate(contacts, [stim_site])[0]).all()
    ):
        add(
            pyvista.Cube(center=centre, x_length=4, y_length=4, z_length=4),
            color="red",
        )
    cortex = np.concatenate([1000 * x for x, _ in meshes] or [everything])
    middle = (cortex.min(axis=0) + cortex.max(axis=0)) / 2
    view = view or ("left" if np.median(everything[:, 0]) < middle[0] else "right")
    mne.viz.set_3d_view(fig, *_CAMERAS[view], focalpoint=middle, distance=310)
    return fig
