"""An average brain to draw behind contacts that are in a template's space."""

from importlib.resources import as_file, files
from importlib.util import find_spec

import mne

from ..io.spaces import MNI152, MNI305_TO_MNI152, is_template, same_space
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
        meshes = read_surface([paths["pial_left"], paths["pial_right"]], space).meshes
    else:
        bem = files("mne") / "data/fsaverage/fsaverage-inner_skull-bem.fif"
        with as_file(bem) as path:
            (skull,) = mne.read_bem_surfaces(path, verbose="error")
        meshes = {"L": (skull["rr"], skull["tris"])}
    if same_space(space, MNI152):
        meshes = {
            side: (mne.transforms.apply_trans(MNI305_TO_MNI152, 1e3 * x) / 1e3, faces)
            for side, (x, faces) in meshes.items()
        }
    return Surface(meshes, space)
