"""An average brain to draw behind contacts that are in a template's space."""

from importlib.resources import as_file, files
from importlib.util import find_spec

import mne

from .spaces import is_template
from .surfaces import Surface, read_surface


def template_surface(space: str) -> Surface | None:
    """Get fsaverage's cortex from nilearn or, without that, its inner skull from MNE.

    Both come with their package. Templates differ by some millimetres, so this is for
    figures only; a patient's own space gets none, since it may lie anywhere.
    """
    if not is_template(space):
        return None
    if find_spec("nilearn"):
        from nilearn.datasets import fetch_surf_fsaverage

        paths = fetch_surf_fsaverage("fsaverage5")
        return read_surface([paths["pial_left"], paths["pial_right"]], space)
    with as_file(files("mne") / "data/fsaverage/fsaverage-inner_skull-bem.fif") as path:
        (skull,) = mne.read_bem_surfaces(path, verbose="error")
    return Surface({"L": (skull["rr"], skull["tris"])}, space)
