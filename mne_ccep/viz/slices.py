"""Values on the contacts, on slices of an MRI."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import map_coordinates

from ..anatomy.atlases import read_volume
from ..anatomy.spaces import check_space, space_of
from ..anatomy.surfaces import PathLike
from ..anatomy.transforms import affine_between
from ..io.spaces import MNI152, MNI305, SURFACE_RAS, is_template, same_space, usual_name
from ..utils import check_positive, import_extra, warn
from .scene import Scene, add_keys, draw_scene, make_scene, millimetres, shaft_names
from .utils import finish, make_axes
from .views import PLANES, footnote, frame

_SLAB = 5.0  # mm; a slice shows the contacts that are this near to it
_PIXEL = 0.5  # mm


def _read_image(
    t1: PathLike | None, t1_space: str | None, contacts: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Read an image, and the affine from its voxels to the contacts' space in mm."""
    import nibabel as nib

    own = space_of(contacts)
    if t1 is None:
        if usual_name(own) not in (MNI152, MNI305):
            raise ValueError(
                f"The contacts are in {own!r}, which is no template. Give the "
                "patient's MRI as t1, or move them with anatomy.to_space."
            )
        import_extra("nilearn", "template", "The template's MRI")
        from nilearn.datasets import MNI152_FILE_PATH

        t1, t1_space = MNI152_FILE_PATH, MNI152
    path = Path(t1).expanduser()
    path = path / "mri" / "T1.mgz" if path.is_dir() else path
    volume, affine = read_volume(path)
    header: Any = nib.load(path).header
    if same_space(own, SURFACE_RAS) and hasattr(header, "get_vox2ras_tkr"):
        return volume, header.get_vox2ras_tkr()
    # Only the user knows whether an image is a template, or a patient's own.
    if t1_space is None and (
        is_template(own) or usual_name(own) in (SURFACE_RAS, "head")
    ):
        if "sform_code" not in header.keys() or header["sform_code"] != 4:  # noqa: SIM118
            raise ValueError(
                f"The contacts are in {own!r}, and {path.name} does not say that it "
                f"is. If so, pass t1_space={own!r}; otherwise move them into its space "
                "with anatomy.to_space."
            )
        t1_space = MNI152
    try:
        return volume, affine_between(t1_space or own, own) @ affine
    except ValueError:
        check_space(
            contacts, str(t1_space), "the MRI", "Move them with anatomy.to_space"
        )
        raise


def _choose_cuts(scene: Scene, most: int) -> list[tuple[int, float]]:
    """Cut through the site, then wherever most values are left; as axis and place."""
    points = millimetres(scene.rows)
    cuts = [x for at in points[scene.role("site", "channel")] for x in enumerate(at)]
    left = points[scene.role("value")]
    for axis, place in cuts:
        left = left[np.abs(left[:, axis] - place) > _SLAB]
    left = left if len(left) or cuts else points
    while len(left) and len(cuts) < most:
        near = np.abs(left[:, None] - left) <= _SLAB
        row, axis = np.unravel_index(near.sum(axis=1).argmax(), (len(left), 3))
        own = left[near[row, :, axis], axis]
        cuts.append((int(axis), (own.min() + own.max()) / 2))
        left = left[~near[row, :, axis]]
    return cuts[:most]


def plot_slices(
    t1: PathLike | None,
    t1_space: str | None,
    n_slices: int,
    *,
    values: Any,
    contacts: pd.DataFrame,
    stim_site: str | None = None,
    channel: str | None = None,
    names: bool = True,
    label: str | None = None,
    units: str | None = None,
    cmap: Any = None,
    vlim: Sequence[float | None] = (None, None),
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw values on the slices that pass through them; see ``Result.plot_slices``."""
    check_positive("n_slices", n_slices, integer=True)
    scene = make_scene(values, contacts, stim_site, channel, label, units, cmap, vlim)
    volume, affine = _read_image(t1, t1_space, contacts)
    volume, inverse = np.nan_to_num(volume.astype(np.float32)), np.linalg.inv(affine)

    def sample(points: np.ndarray) -> np.ndarray:
        voxels = mne.transforms.apply_trans(inverse, points.reshape(-1, 3))
        return map_coordinates(volume, voxels.T, order=1).reshape(points.shape[:-1])

    points, coarse = millimetres(scene.rows), volume[::3, ::3, ::3]
    white = np.percentile(coarse[coarse >= coarse.mean()], 99.5)
    if (sample(points) == 0).mean() > 0.9 and (scene.rows["type"] != "ecog").any():
        warn(
            "The contacts lie outside the head of this MRI. Check that it is this "
            f"patient's, and in {space_of(contacts)!r}."
        )
    head = mne.transforms.apply_trans(affine, 3 * np.argwhere(coarse >= coarse.mean()))
    ends = [f(np.concatenate([head, points]), axis=0) for f in (np.min, np.max)]
    box = np.mean(ends, axis=0) + np.array([[-1], [1]]) * (
        np.ptp(ends, 0).max() / 2 + 5
    )

    cuts = _choose_cuts(scene, n_slices if axes is None else np.size(axes))
    n_columns = 2 if len(cuts) == 4 else min(len(cuts), 3)
    n_rows = -(-len(cuts) // n_columns)
    n_panels = n_rows * n_columns if axes is None else np.size(axes)
    size = (3 * n_columns + 1, 3.2 * n_rows)
    fig, panels = make_axes(axes, n_panels, size, nrows=n_rows)
    for spare in panels[len(cuts) :]:
        spare.set_axis_off()
    named, missed = shaft_names(scene, names), scene.role("value")
    for ax, (axis, place) in zip(panels, cuts, strict=False):
        view = list(PLANES.values())[axis]
        steps = [np.arange(low, high, _PIXEL) + _PIXEL / 2 for low, high in box.T]
        steps[axis] = np.array([place])
        image = sample(np.stack(np.meshgrid(*steps, indexing="ij"), -1).squeeze(axis))
        extent = tuple(box[:, view.plane].T.ravel())
        ax.imshow(
            image.T / white, "gray", clim=(0.15, 1.1), origin="lower", extent=extent
        )
        frame(ax, view, box, "white")
        shown = np.abs(points[:, axis] - place) <= _SLAB + 1e-9
        draw_scene(ax, scene, view.plane, shown, names=named, dark=True)
        title = f"{'xyz'[axis]} = {round(place)} mm".replace("-", "−")
        ax.set_title(title, size="medium")
        missed = missed & ~shown
    notes = ["Template"] * (t1 is None)
    notes += [f"{missed.sum()} more on other slices"] * int(missed.any())
    footnote(panels[0], "; ".join(notes), "0.8")
    add_keys(fig, panels, scene, axes is None)
    return finish(fig, show)
