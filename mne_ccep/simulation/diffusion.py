"""A diffusion image of known bundles."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..anatomy.spaces import check_length, check_metres
from ..utils import RNG, check_positive, fill_doc, resolve_seed

_ALONG, _ACROSS, _FREE = 1.7e-3, 0.3e-3, 0.9e-3  # diffusivities in mm²/s
_B_VALUE = 1500.0  # s/mm²
_MARGIN = 6.0  # mm of other tissue around the bundles


def _directions(n: int) -> np.ndarray:
    """Spread unit vectors over half a sphere, along a golden spiral."""
    z, angle = (np.arange(n) + 0.5) / n, np.pi * (3 - 5**0.5) * np.arange(n)
    return np.c_[np.sqrt(1 - z**2)[:, None] * np.c_[np.cos(angle), np.sin(angle)], z]


def _nearest(path: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get each point's distance from a path, and the path's direction there."""
    gaps, tangents = np.full(len(points), np.inf), np.zeros_like(points)
    for start, step in zip(path[:-1], np.diff(path, axis=0), strict=True):
        along = np.clip((points - start) @ step / (step @ step), 0, 1)
        gap = np.linalg.norm(points - start - along[:, None] * step, axis=1)
        tangents[gap < gaps] = step / np.linalg.norm(step)
        gaps = np.minimum(gap, gaps)
    return gaps, tangents


@fill_doc
def simulate_diffusion(
    bundles: Sequence[Any],
    *,
    radius: float = 0.004,
    voxel: Any = None,
    n_directions: int = 32,
    snr: float = 30.0,
    rng: RNG = None,
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Simulate a diffusion image of bundles that run through isotropic tissue.

    Parameters
    ----------
    bundles : list of array-like, shape (n_points, 3)
        The path of each, in metres. Where they cross, they share the voxel equally.
    radius : float
        That of a bundle, in metres.
    voxel : array-like, shape (3, 3) | None
        The three edges of a voxel as orthogonal columns, in metres. ``None`` gives
        cubes of 2 mm along x, y and z.
    n_directions : int
        Number of weighted volumes, at 1500 s/mm². Two unweighted ones come first.
    snr : float
        The unweighted signal over the SD of the Rician noise.
    %(rng)s

    Returns
    -------
    dwi : nibabel.Nifti1Image
        The image.
    bvals : ndarray, shape (n_volumes,)
        Its b-values.
    bvecs : ndarray, shape (3, n_volumes)
        Its b-vectors, in the convention of BIDS.

    Examples
    --------
    One straight bundle, 3 cm long:

    >>> import mne_ccep
    >>> bundle = [[0, 0, 0], [0.03, 0, 0]]
    >>> dwi, bvals, bvecs = mne_ccep.simulation.simulate_diffusion([bundle], rng=0)
    >>> bvecs.shape
    (3, 34)
    """
    import nibabel as nib

    check_length("radius", radius)
    check_positive("n_directions", n_directions, integer=True)
    check_positive("snr", snr)
    paths = [1000 * np.asarray(x, float) for x in bundles]
    if not paths or not all(
        x.shape[1:] == (3,) and len(x) > 1 and np.diff(x, axis=0).any(axis=1).all()
        for x in paths
    ):
        raise ValueError("Invalid bundles. Give each as two or more distinct points.")
    check_metres(np.concatenate(paths) / 1000, "The bundles")
    edges = 2 * np.eye(3) if voxel is None else 1000 * np.asarray(voxel, float)
    sizes, width = np.linalg.norm(edges, axis=0), 1000 * radius
    voxels = np.concatenate(paths) @ np.linalg.inv(edges).T
    pad = (width + _MARGIN) / sizes
    shape = np.ceil(np.ptp(voxels, axis=0) + 2 * pad).astype(int)
    affine = nib.affines.from_matvec(edges, edges @ (voxels.min(axis=0) - pad))
    points = nib.affines.apply_affine(affine, np.indices(shape).reshape(3, -1).T)

    gradients = np.r_[np.zeros((2, 3)), _directions(n_directions)]
    bvals = _B_VALUE * gradients.any(axis=1)
    total, count = np.zeros((len(points), len(bvals))), np.zeros((len(points), 1))
    for path in paths:
        gaps, tangents = _nearest(path, points)
        cosines = tangents[gaps <= width] @ gradients.T
        total[gaps <= width] += np.exp(
            -bvals * (_ACROSS + (_ALONG - _ACROSS) * cosines**2)
        )
        count[gaps <= width] += 1
    signal = np.where(count, total / np.maximum(count, 1), np.exp(-bvals * _FREE))
    noise = np.random.default_rng(resolve_seed(rng)).normal(
        0, 1 / snr, (2, *signal.shape)
    )
    data = 1000 * np.hypot(signal + noise[0], noise[1]).reshape(*shape, -1)
    bvecs = (gradients @ (edges / sizes)).T
    bvecs[0] *= -np.sign(np.linalg.det(edges))
    return nib.Nifti1Image(data.astype(np.float32), affine), bvals, bvecs
