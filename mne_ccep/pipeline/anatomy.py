"""The contact table, cortex and tracts of a recording, as configured."""

from functools import partial
from pathlib import Path

import mne
import pandas as pd
from mne_bids import BIDSPath

from ..anatomy import contact_table
from ..anatomy.options import Options as Options
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface, freesurfer_space, read_surface
from ..anatomy.tracts import Tracts, read_tracts, tract_files
from ..io.spaces import is_template
from ..utils import logger, warn
from .inputs import resolve_path


def inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the configured anatomy."""
    resolve = partial(resolve_path, bids_path=bids_path)
    tracts = tract_files(resolve(options.tracts)) if options.tracts else []
    return options.surface_files(resolve) + tracts + options.label_files(resolve)


def load_contacts(
    info: mne.Info, bids_path: BIDSPath, options: Options
) -> pd.DataFrame:
    """Make a recording's contact table, indexed by ``name``."""
    if labelling := options.labelling(partial(resolve_path, bids_path=bids_path)):
        return contact_table(info, regions=options.regions, **labelling)
    try:
        contacts = contact_table(info)
    except ValueError as error:
        # Responses do not depend on anatomy, so a faulty sidecar must not stop them.
        warn(f"The contacts' positions and labels are not used. {error}")
        contacts = contact_table(
            pd.DataFrame({"name": info["ch_names"], "type": info.get_channel_types()})
        )
    if is_template(space_of(contacts)) and not any(contacts["label"]):
        logger.info("To name the contacts' regions, add --freesurfer fsaverage.")
    if options.regions is None:
        return contacts
    return contact_table(contacts, regions=options.regions)


def surface_inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the cortical surface; none if it is not configured."""
    return options.surface_files(partial(resolve_path, bids_path=bids_path))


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
    files = tract_files(resolve_path(options.tracts, bids_path))
    return read_tracts(files, options.tracts_space, radius=options.tracts_radius)
