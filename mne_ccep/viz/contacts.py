"""Values on the contacts: the one drawing of a brain, and its 3D view."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..anatomy import contact_table, region_name
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface, check_surface
from ..anatomy.templates import template_surface
from ..utils import check_option, fill_doc, import_extra
from .cortex import shade_cortex
from .scene import (
    ZONE_COLOR,
    add_keys,
    draw_scene,
    make_scene,
    millimetres,
    shaft_names,
)
from .utils import RED, finish, make_axes
from .views import PLANES, VIEWS, View, choose_views, footnote, frame

_TRANSLUCENT = 0.45
_PIXELS_PER_MM = 5


def _cortex(surface: Surface | None, contacts: pd.DataFrame) -> Surface | None:
    if surface is None:
        return template_surface(space_of(contacts))
    return check_surface(surface, contacts)


def _draw_cortex(
    ax: Axes, surface: Surface, view: View, box: np.ndarray, opacity: float
) -> None:
    """Shade the hemispheres of a view."""
    meshes = [x for side, x in surface.meshes.items() if side in view.sides]
    meshes = meshes or list(surface.meshes.values())
    starts = np.cumsum([0, *(len(x) for x, _ in meshes)])
    triangles = np.concatenate(
        [x[1] + at for x, at in zip(meshes, starts, strict=False)]
    )
    vertices = 1e3 * np.concatenate([x for x, _ in meshes])[:, [*view.plane, view.axis]]
    signs = np.array([-1 if view.mirrored else 1, 1, view.sign])
    corners = np.sort(box[:, view.plane] * signs[:2], axis=0)
    scale = min(_PIXELS_PER_MM, 1200 / np.ptp(corners, axis=0).max())
    shade = shade_cortex(vertices * signs, triangles, corners, scale)
    tint = np.nan_to_num(shade, nan=0.7)[..., None] * [1, 0.975, 0.955]
    image = np.dstack([tint, opacity * np.isfinite(shade)])
    extent = (*ax.get_xlim(), *ax.get_ylim())
    ax.imshow(np.rint(255 * image).astype(np.uint8), origin="lower", extent=extent)


@fill_doc
def plot_contacts(
    values: Any,
    contacts: Any,
    *,
    stim_site: str | None = None,
    channel: str | None = None,
    surface: Surface | None = None,
    views: Sequence[str] | None = ("sagittal", "coronal", "axial"),
    lines: bool = False,
    names: bool = True,
    opacity: float | None = None,
    label: str | None = None,
    units: str | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw values at their contacts, on a shaded cortex. No display is needed.

    Parameters
    ----------
    values : pandas.Series | xarray.DataArray | dict | None
        One number per contact, channel or site, by name; or text, such as its region,
        for a colour each. Contacts without a value are small and white.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table`, or anything that it takes. Those in the
        seizure-onset zone get a ring.
    stim_site : str | None
        A stimulation site to mark with a star.
    channel : str | None
        Instead, a recording channel to mark with a diamond.
    surface : mne_ccep.anatomy.Surface | None
        The patient's cortex. Without it, contacts in a template's space are drawn on
        the template, and others alone.
    views : list of str | None
        Projections of all contacts (``"sagittal"``, ``"coronal"``, ``"axial"``), or
        what is seen from ``"left"``, ``"right"``, ``"left medial"``,
        ``"right medial"``, ``"front"``, ``"back"``, ``"top"`` or ``"bottom"``. ``None``
        takes those that show the contacts.
    lines : bool
        Join the site or channel to each value.
    names : bool
        Name the shafts and grids, if there are under 40.
    opacity : float | None
        That of the cortex, from 0 to 1; at 1 it hides contacts behind it. ``None`` is 1
        unless some contacts lie in the depth.
    label : str | None
        The text of the colour bar. ``None`` takes the name of ``values``.
    units : str | None
        The SI unit of the values; V, s and m are shown as µV, ms and mm.
    cmap : str | matplotlib.colors.Colormap | dict | None
        The colours, or that of each text. ``None`` takes diverging ones for values of
        both signs.
    vlim : tuple of float | None
        The ends of the colour bar, in the units shown.
    %(axes_show_returns)s

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=1, rng=0)
    >>> latency = truth.set_index("channel")["latency"]
    >>> fig = mne_ccep.viz.plot_contacts(latency, raw, stim_site="LA1-LA2", units="s")
    """
    wanted = [views] if isinstance(views, str) else list(views or ())
    for name in wanted:
        check_option("view", name, PLANES | VIEWS)
    if opacity is not None and not 0 <= opacity <= 1:
        raise ValueError(f"Invalid opacity={opacity!r}. Use a number from 0 to 1.")
    contacts = contact_table(contacts)
    scene = make_scene(values, contacts, stim_site, channel, label, units, cmap, vlim)
    named, template = shaft_names(scene, names), surface is None
    surface = _cortex(surface, contacts)
    solid = None if opacity is None else opacity == 1
    chosen, opaque = choose_views(scene, surface, wanted or None, solid)
    if opacity is None:
        opacity = 1 if opaque else _TRANSLUCENT

    meshes = [1e3 * x for x, _ in surface.meshes.values()] if surface else []
    points = np.concatenate([millimetres(scene.rows), *meshes])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = (np.ptp(points, axis=0) / 2).clip(20) + (6 if surface else 12)
    n_rows = 1 + (len(chosen) > 3)
    n_columns = -(-len(chosen) // n_rows)
    sizes = np.zeros((n_rows, n_columns, 2))
    sizes.reshape(-1, 2)[: len(chosen)] = [half[view.plane] for view, _ in chosen]
    widths, heights = sizes[..., 0].max(axis=0), sizes[..., 1].max(axis=1)
    inches = min(4.6 / half.max(), (4 + 2 * n_columns) / widths.sum())
    margins = np.array([1, 0.35 * n_rows]) + (0 if surface else [0.6 * n_columns, 0.9])
    fig, panels = make_axes(
        axes,
        n_rows * n_columns if axes is None else len(chosen),
        tuple(inches * np.array([widths.sum(), heights.sum()]) + margins),
        nrows=n_rows,
        width_ratios=widths,
        height_ratios=heights,
    )
    for spare in panels[len(chosen) :]:
        spare.set_axis_off()
    for at, (ax, (view, shown)) in enumerate(zip(panels, chosen, strict=False)):
        box = np.array([middle - half, middle + half])
        frame(ax, view, box, "0.4" if surface else None)
        if surface:
            _draw_cortex(ax, surface, view, box, opacity)
        if axes is None:  # panels of one height have their titles in line
            ax.set_ylim(middle[view.plane[1]] + heights[at // n_columns] * np.r_[-1, 1])
        draw_scene(ax, scene, view.plane, shown, names=named, lines=lines)
        ax.set_title(view.title, size="medium")
    if surface and template:
        footnote(panels[0], "Template", "0.4")
    add_keys(fig, panels, scene, axes is None)
    return finish(fig, show)


def _open_brain(surface: Surface, opacity: float, show: bool) -> Any:
    """Show a surface in MNE's viewer, which reads only a FreeSurfer subject's files."""
    from nibabel.freesurfer import write_geometry

    with TemporaryDirectory() as root:
        (folder := Path(root, "subject", "surf")).mkdir(parents=True)
        for side, (vertices, triangles) in surface.meshes.items():
            write_geometry(folder / f"{side.lower()}h.pial", 1e3 * vertices, triangles)
        return mne.viz.Brain(
            "subject",
            "both" if len(surface.meshes) == 2 else f"{side.lower()}h",
            title="mne-ccep",
            cortex="#cccccc",
            alpha=opacity,
            size=(900, 700),
            background="white",
            subjects_dir=root,
            show=show,
        )


@fill_doc
def plot_brain(
    values: Any,
    contacts: Any,
    surface: Surface | None,
    *,
    stim_site: str | None = None,
    channel: str | None = None,
    view: str | None = None,
    lines: bool = False,
    names: bool = True,
    opacity: float = 0.2,
    label: str | None = None,
    units: str | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    show: bool = True,
) -> Any:
    """Draw values at their contacts in a brain that turns. Needs the ``3d`` extra.

    Parameters
    ----------
    values : pandas.Series | xarray.DataArray | dict | None
        One number per contact, channel or site, as in :func:`plot_contacts`.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table`, or anything that it takes.
    surface : mne_ccep.anatomy.Surface | None
        The cortex, in the space of the contacts. ``None`` takes the template, if they
        are in its space.
    stim_site : str | None
        A stimulation site to mark with a red cube.
    channel : str | None
        Instead, a recording channel to mark so.
    view : 'left' | 'right' | 'front' | 'back' | 'top' | 'bottom' | None
        Where to look from. ``None`` takes the side with more contacts.
    lines : bool
        Join the site or channel to each value.
    names : bool
        Name the shafts and grids.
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
    fig : mne.viz.Brain | mne.viz.Figure3D
        The scene, in millimetres; a plain figure if there is no cortex.
        ``fig.plotter.screenshot(fname)`` saves it.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.anatomy.read_surface`:

    >>> contacts = mne_ccep.contact_table("electrodes.tsv", space="ACPC")
    >>> values = {"LA7": 290e-6, "LB2": 340e-6}
    >>> mne_ccep.viz.plot_brain(values, contacts, surface, units="V")  # doctest: +SKIP
    """
    check_option("view", view, [None, *(x for x in VIEWS if "medial" not in x)])
    contacts = contact_table(contacts)
    scene = make_scene(values, contacts, stim_site, channel, label, units, cmap, vlim)
    named, surface = shaft_names(scene, names), _cortex(surface, contacts)
    pyvista = import_extra("pyvista", "3d", "A 3D figure")
    import_extra("pyvistaqt", "3d", "A 3D figure")

    if surface is None:
        fig = mne.viz.create_3d_figure((900, 700), bgcolor="white", show=show)
    else:
        fig = _open_brain(surface, opacity, show)
    add, points = fig.plotter.add_mesh, millimetres(scene.rows)

    def spheres(rows: np.ndarray, radius: float, **style: Any) -> None:
        if rows.any():
            cloud = pyvista.PolyData(points[rows])
            cloud.point_data["value"] = scene.rows["value"].to_numpy()[rows]
            ball = pyvista.Sphere(radius=radius)
            mesh = cloud.glyph(orient=False, scale=False, geom=ball)
            add(mesh, ambient=0.4, smooth_shading=True, **style)

    marks, norm = scene.role("value"), scene.colors.norm
    spheres(scene.role("contact"), 0.8, color="#555555")
    spheres(scene.zone, 2.4, color=ZONE_COLOR, opacity=0.3)
    spheres(
        marks,
        1.7,
        scalars="value",
        cmap=scene.colors.cmap,
        clim=(norm.vmin, norm.vmax),
        show_scalar_bar=not scene.groups,
        scalar_bar_args=dict(
            title=f"{scene.label}\n",
            color="black",
            fmt="%.3g",
            position_x=0.2,
            n_labels=4,
        ),
    )
    if scene.groups:
        keys = [
            (region_name(x), scene.colors.cmap(n)) for n, x in enumerate(scene.groups)
        ]
        fig.plotter.add_legend(keys, face="circle", size=(0.2, 0.03 * len(keys)))
    for centre in points[scene.role("site", "channel")]:
        add(pyvista.Cube(center=centre, x_length=4, y_length=4, z_length=4), color=RED)
        if lines and marks.any():
            ends = np.stack(np.broadcast_arrays(centre, points[marks]), axis=1)
            add(pyvista.line_segments_from_points(ends.reshape(-1, 3)), color="#777777")
    meshes = [1e3 * x for x, _ in surface.meshes.values()] if surface else [points]
    middle = np.mean([f(np.concatenate(meshes), axis=0) for f in (np.min, np.max)], 0)
    outermost = np.argsort(np.linalg.norm(points - middle, axis=1))
    if spots := {named[at]: points[at] for at in outermost if named[at]}:
        style = dict(shape=None, show_points=False, always_visible=True, font_size=14)
        fig.plotter.add_point_labels(list(spots.values()), list(spots), **style)
    view = view or ("left" if np.median(points[:, 0]) < middle[0] else "right")
    axis, toward = VIEWS[view].axis, VIEWS[view].sign * np.eye(3)
    up = np.eye(3)[VIEWS[view].plane[1]]
    fig.plotter.camera_position = [middle + 400 * toward[axis], middle, up]
    fig.plotter.render_window.Render()  # Qt would wait, and a screenshot would not
    return fig
