"""Diffusion images and their gradients, read and checked."""

import os
from pathlib import Path
from typing import Any

import numpy as np

#: b-values, in s/mm², up to which a volume counts as unweighted.
B0_LIMIT = 50
_SHELL_WIDTH = 100
#: The order of spherical harmonics that each number of directions supports.
ORDERS = {45: 8, 28: 6, 15: 4}


def read_image(image: Any, name: str, ndim: int) -> Any:
    """Open an image, or pass on one of nibabel's."""
    import nibabel as nib

    if isinstance(image, str | os.PathLike):
        path = Path(image).expanduser()
        if not path.is_file():
            raise FileNotFoundError(f"There is no file {path}. Check the path.")
        try:
            image = nib.load(path)
        except nib.filebasedimages.ImageFileError as error:
            raise ValueError(f"{path} is no image. Give a NIfTI file.") from error
    if not isinstance(image, nib.spatialimages.SpatialImage):
        raise TypeError(
            f"{name} must be a path or an image of nibabel, got {type(image).__name__}."
        )
    if len(image.shape) != ndim:
        raise ValueError(f"{name} has the shape {image.shape}. Give a {ndim}D image.")
    return image


def _numbers(source: Any, name: str, image: Any) -> np.ndarray:
    """Read gradients from an array, a file, or the file beside the image."""
    if source is None:
        own = image.get_filename()
        if not own:
            raise ValueError(f"The image has no file to find {name}s by. Give {name}s.")
        source = f"{own.removesuffix('.gz').removesuffix('.nii')}.{name}"
    if not isinstance(source, str | os.PathLike):
        return np.array(source, float)
    path = Path(source).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Give its path as {name}s.")
    try:
        return np.loadtxt(path)
    except ValueError as error:
        raise ValueError(f"{path} is no table of numbers. Give a .{name}.") from error


def read_gradients(image: Any, bvals: Any, bvecs: Any) -> tuple[np.ndarray, np.ndarray]:
    """Get b-values, and unit vectors along the axes of the voxels, (n_volumes, 3)."""
    values = _numbers(bvals, "bval", image).ravel()
    vectors = _numbers(bvecs, "bvec", image)
    n = image.shape[-1]
    vectors = vectors.T if vectors.shape == (3, n) else vectors
    if len(values) != n or vectors.shape != (n, 3):
        raise ValueError(
            f"The image has {n} volumes, but there are {len(values)} b-values and "
            f"b-vectors of shape {vectors.shape}. Give the gradients of this image."
        )
    weighted = values > B0_LIMIT
    vectors = np.where(weighted[:, None], vectors, 0)
    norms = np.linalg.norm(vectors, axis=1)
    if (
        weighted.all()
        or not weighted.any()
        or not 0 <= values.min() <= values.max() < 1e5
    ):
        raise ValueError(
            f"The b-values run from {values.min():g} to {values.max():g}. Give them in "
            f"s/mm², with a volume of at most {B0_LIMIT} and weighted ones."
        )
    if not np.allclose(norms[weighted], 1, atol=0.02):
        raise ValueError(
            "The b-vectors of weighted volumes must have length 1. Leave out derived "
            "volumes such as the trace, and put any scaling into the b-values."
        )
    vectors[weighted] /= norms[weighted, None]
    # FSL and BIDS give the vectors as if the voxels' axes were left-handed.
    if np.linalg.det(image.affine[:3, :3]) > 0:
        vectors[:, 0] *= -1
    return values, vectors


def choose_shell(bvals: np.ndarray, bvecs: np.ndarray) -> tuple[np.ndarray, int]:
    """Mark the unweighted volumes and the shell with most; give the order it bears."""
    weighted = bvals > B0_LIMIT
    shells = [
        weighted & (abs(bvals - b) <= _SHELL_WIDTH) for b in np.unique(bvals)[::-1]
    ]
    shell = max(shells, key=np.sum)
    repeats = np.triu(abs(bvecs[shell] @ bvecs[shell].T) > 0.9999, 1).any(axis=0)
    n = (~repeats).sum()
    if n < min(ORDERS):
        raise ValueError(
            f"The fullest shell has {n} directions, and crossing fibres take "
            f"{min(ORDERS)}. Use another acquisition, or streamlines from read_tracts."
        )
    return shell | ~weighted, max(x for fewest, x in ORDERS.items() if n >= fewest)
