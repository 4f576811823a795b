"""The ``[anatomy]`` table of the configuration, and the contact table made from it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from mne_bids import BIDSPath

from ..anatomy import contact_table
from ..anatomy.labelling import DEFAULT_ATLAS, label_files, subject_folder
from ..anatomy.regions import GROUPINGS
from ..anatomy.surfaces import (
    Surface,
    freesurfer_space,
    is_fsaverage,
    read_surface,
    surface_files,
)
from ..anatomy.tracts import Tracts, read_tracts, tract_files
from ..utils import check_option, warn
from .paths import resolve_path


@dataclass(frozen=True)
class Options:
    """Where a subject's anatomy is.

    Paths may hold ``{subject}`` and ``{session}``; relative ones start at the data set.
    """

    #: The subject's FreeSurfer folder, or "fsaverage" for positions on a template.
    freesurfer: str | None = None
    #: A label volume, or the name of one in that folder's ``mri``.
    atlas: str = DEFAULT_ATLAS
    #: Its space; by default the FreeSurfer subject's or, without one, "MNI152".
    atlas_space: str | None = None
    #: Its table of values and names, unless that lies beside it or is FreeSurfer's.
    atlas_names: str | None = None
    #: The space of the T1 that FreeSurfer was run on, such as "ACPC".
    t1_space: str | None = None
    #: "lobes", "limbic", or a table from each region to its labels or contacts.
    regions: str | dict[str, list[str]] | None = None
    #: Surface files, one per hemisphere, instead of FreeSurfer's pial surface.
    surfaces: tuple[str, ...] = ()
    #: The space of those files.
    surfaces_space: str | None = None
    #: A file of streamlines, or a folder of them.
    tracts: str | None = None
    #: The space of the streamlines.
    tracts_space: str | None = None
    #: How near, in metres, a streamline must come to a contact.
    tracts_radius: float = 0.005

    def __post_init__(self) -> None:
        if self.regions is not None and not isinstance(self.regions, dict):
            check_option("regions", self.regions, GROUPINGS)
        if self.tracts and not self.tracts_space:
            raise ValueError(
                "tracts needs tracts_space, since the files do not name their space. "
                'Add, for example, tracts_space = "ACPC".'
            )


def _folder(bids_path: BIDSPath, options: Options) -> Path | None:
    if options.freesurfer == "fsaverage":
        return subject_folder("fsaverage")
    return resolve_path(options.freesurfer, bids_path) if options.freesurfer else None


def _labelling(bids_path: BIDSPath, options: Options) -> dict[str, Any]:
    """Find the files that give labels, as arguments; none if there are none."""
    folder, names = _folder(bids_path, options), options.atlas_names
    if folder is None and options.atlas == DEFAULT_ATLAS:
        return {}
    atlas = resolve_path(options.atlas, bids_path)
    return {
        "freesurfer": folder,
        "atlas": atlas if atlas.is_file() else options.atlas,
        "atlas_names": resolve_path(names, bids_path) if names else None,
    }


def inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the configured anatomy."""
    paths = surface_inputs(bids_path, options) + tract_inputs(bids_path, options)
    files = _labelling(bids_path, options)
    return paths + (label_files(*files.values()) if files else [])


def load_contacts(
    info: mne.Info, bids_path: BIDSPath, options: Options
) -> pd.DataFrame:
    """Make a recording's contact table, indexed by ``name``."""
    if files := _labelling(bids_path, options):
        named = {x: getattr(options, x) for x in ("regions", "t1_space", "atlas_space")}
        return contact_table(info, **files, **named)
    try:
        contacts = contact_table(info)
    except ValueError as error:
        # Responses do not depend on anatomy, so a faulty sidecar must not stop them.
        warn(f"The contacts' positions and labels are not used. {error}")
        contacts = contact_table(
            pd.DataFrame({"name": info["ch_names"], "type": info.get_channel_types()})
        )
    if options.regions is None:
        return contacts
    return contact_table(contacts, regions=options.regions)


def surface_inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the cortical surface; none if it is not configured."""
    paths = [resolve_path(x, bids_path) for x in options.surfaces]
    folder = _folder(bids_path, options)
    if folder and ((folder / "surf").is_dir() or not is_fsaverage(folder)):
        paths = paths or [folder]
    return surface_files(paths, "pial") if paths else []


def tract_inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of streamlines; none if they are not configured."""
    return (
        tract_files(resolve_path(options.tracts, bids_path)) if options.tracts else []
    )


def load_surface(bids_path: BIDSPath, options: Options, space: str) -> Surface:
    """Read the cortical surface, for contacts in the given space."""
    if not (paths := surface_inputs(bids_path, options)):
        raise ValueError(
            "Geodesics need a surface. Set freesurfer or surfaces in [anatomy]."
        )
    if options.surfaces:
        return read_surface(paths, options.surfaces_space)
    return read_surface(
        paths, freesurfer_space(paths[0].parents[1], space, options.t1_space)
    )


def load_tracts(bids_path: BIDSPath, options: Options) -> Tracts:
    """Open the streamlines."""
    if not (options.tracts and options.tracts_space):
        raise ValueError(
            "Streamlines are needed. Set tracts and tracts_space in [anatomy]."
        )
    return read_tracts(
        tract_inputs(bids_path, options),
        options.tracts_space,
        radius=options.tracts_radius,
    )
