"""Labels and cortical depth, from a patient's own anatomy or from a template's."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..io.spaces import MNI152, MNI305, SCANNER_RAS, is_template, same_space
from ..utils import list_some, warn
from . import labels, spaces, surfaces
from .atlases import Names, look_up, names_file
from .pairs import SUPERFICIAL_DEPTH
from .surfaces import PathLike
from .transforms import affine_between

DEFAULT_ATLAS = "aparc.a2009s+aseg"
_FAR = 0.02  # m from all grey matter; no white matter is as deep


def subject_folder(freesurfer: PathLike) -> Path:
    """Get a FreeSurfer folder; ``"fsaverage"`` is MNE's, downloaded if need be."""
    if freesurfer == "fsaverage":
        try:
            return Path(mne.datasets.fetch_fsaverage(verbose="warning"))
        except OSError as error:
            raise OSError(
                f"MNE could not download fsaverage ({error}). Give the path of a copy "
                "as freesurfer, such as FreeSurfer's subjects/fsaverage."
            ) from error
    return Path(freesurfer).expanduser()


def label_files(folder: Path | None, atlas: PathLike, names: Path | None) -> list[Path]:
    """List the files from which :func:`add_labels` takes labels and depths."""
    volume = atlas_file(folder, atlas)
    others = [names or names_file(volume)]
    if folder:
        others += [*folder.glob("surf/?h.white"), *folder.glob("mri/*/talairach.xfm")]
    return [volume, *filter(None, others)]


def atlas_file(folder: Path | None, atlas: PathLike) -> Path:
    """Find a label volume by its name in a FreeSurfer folder, or by its path."""
    inside = [folder / "mri" / f"{atlas}{x}" for x in (".mgz", "")] if folder else []
    for path in (*inside, Path(atlas).expanduser()):
        if path.is_file():
            return path
    where = f" in {folder / 'mri'}" if folder else ""
    raise FileNotFoundError(
        f"There is no atlas {str(atlas)!r}{where}. Give the path of a label volume or, "
        "with the subject's FreeSurfer folder, its name."
    )


def _check_subject(contacts: pd.DataFrame, t1_space: str | None) -> None:
    """Refuse positions that are in none of a patient's own spaces."""
    own = spaces.space_of(contacts)
    if not any(same_space(own, x) for x in (SCANNER_RAS, t1_space or SCANNER_RAS)):
        remedy = (
            f"If FreeSurfer was run on an image in {own!r}, pass t1_space={own!r}; "
            "otherwise use positions in the space of its T1"
        )
        spaces.check_space(contacts, "mri", "the FreeSurfer subject", remedy)


def add_labels(
    contacts: pd.DataFrame,
    freesurfer: PathLike | None,
    t1_space: str | None,
    atlas: PathLike,
    atlas_space: str | None,
    names: Names,
) -> pd.DataFrame:
    """Fill in the labels, and with a subject the depths, of placed contacts."""
    spaces.require_positions(contacts, "Using an atlas")
    own = spaces.space_of(contacts)
    average = freesurfer is not None and surfaces.is_fsaverage(Path(freesurfer))
    subject = None if freesurfer is None or average else subject_folder(freesurfer)
    if subject:
        _check_subject(contacts, t1_space)
    space = atlas_space or (SCANNER_RAS if subject else MNI305 if average else MNI152)
    try:
        affine = affine_between(own, space, subject, t1_space if subject else None)
    except ValueError:
        if not subject:
            remedy = (
                f"If the atlas is in {own!r} too, say so with atlas_space; otherwise "
                "move the contacts with anatomy.to_space, or give the patient's "
                "FreeSurfer folder"
            )
            spaces.check_space(contacts, space, "the atlas", remedy)
        raise
    folder = subject_folder(freesurfer) if freesurfer else None
    path = atlas_file(folder, atlas)
    rows = contacts[spaces.has_position(contacts)].copy()
    points = mne.transforms.apply_trans(affine, 1e3 * rows[spaces.XYZ].to_numpy())
    found = look_up(path, names, rows, points)
    for name in ("label", "grey_label", "grey_distance"):
        rows[name] = found[name]
    rows["white_matter"] = found["label"].map(labels.is_white_matter).astype("boolean")
    source = "template" if is_template(space) else "patient"
    rows["label_source"] = np.where(found["grey_label"] + found["label"], source, "")
    rows["hemisphere"] = rows["hemisphere"].mask(
        rows["hemisphere"] == "", found["side"]
    )
    outside = found["label"] == ""
    if outside.mean() > 0.5:
        warn(
            f"{outside.sum()} of {len(rows)} contacts lie outside the atlas. "
            f"Check that they are this subject's, and really in {own!r}."
        )
    elif subject and (far := outside & (found["grey_distance"] > _FAR)).any():
        warn(
            f"Contacts lie far outside the brain: {list_some(rows.index[far])}. Check "
            f"their positions, and that these are in {own!r}."
        )
    if folder and (subject or (folder / "surf" / "lh.white").is_file()):
        _add_depths(rows, surfaces.read_surface(folder, own, kind="white"))
    return pd.concat([rows, contacts.drop(rows.index)]).loc[contacts.index]


def _add_depths(rows: pd.DataFrame, white: surfaces.Surface) -> None:
    """Measure the signed distance from the white surface."""
    _, _, gaps = surfaces.nearest_vertices(white, rows.assign(hemisphere=""))
    rows["hemisphere"], _, stated = surfaces.nearest_vertices(white, rows)
    spaces.warn_of_sides(rows.index[stated > gaps + spaces.MIDLINE])
    # In a nucleus or a ventricle, the nearest cortex says nothing about layers.
    layered = [
        not x or labels.is_cortex(x) or bool(labels.is_white_matter(x))
        for x in rows["label"]
    ]
    points = rows[spaces.XYZ].to_numpy()
    rows["depth"] = np.nan
    for side, mesh in white.meshes.items():
        if (chosen := (rows["hemisphere"] == side).to_numpy() & layered).any():
            rows.loc[chosen, "depth"] = surfaces.signed_distances(mesh, points[chosen])
    rows["superficial"] = rows["depth"].astype("Float64") > SUPERFICIAL_DEPTH
