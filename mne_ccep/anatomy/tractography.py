"""Probabilistic tractography from diffusion images, by DIPY."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..utils import (
    RNG,
    atomic_write,
    check_fraction,
    check_positive,
    fill_doc,
    import_extra,
    keyed_rng,
    progress,
    resolve_seed,
    verbose,
    warn,
)
from . import spaces
from .contacts import contact_table
from .diffusion import B0_LIMIT, choose_shell, read_gradients, read_image
from .pairs import describe, site_places
from .streamlines import Batch, passages
from .surfaces import PathLike
from .tracts import Tracts, read_tracts, sphere_pair_volume

_STEP, _SHORTEST, _LONGEST = 0.5, 5, 300  # mm
_MAX_ANGLE = 20  # degrees per step
_BATCH = 5000  # seeds
_RESPONSE_VOXELS, _MAX_FA = 300, 0.95  # a higher anisotropy is noise
_HEAD_LEVEL = 0.15  # of the bright end of the unweighted image


@contextmanager
def _dipy() -> Iterator[None]:
    """Import DIPY, and hide its notice about the basis that its own models use."""
    import_extra("dipy", "tractography", "Tractography")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The legacy descoteaux07")
        yield


@dataclass(frozen=True)
class Fibers:
    """The directions of fibres in each voxel; see :func:`fit_fibers`.

    Parameters
    ----------
    harmonics : ndarray, shape (n_x, n_y, n_z, n_coefficients)
        Their distribution along the voxels' axes, in DIPY's spherical harmonics.
    fa : ndarray, shape (n_x, n_y, n_z)
        Fractional anisotropy, 0 outside the mask.
    affine : ndarray, shape (4, 4)
        From voxels to millimetres in ``space``.
    space : str
        The coordinate space.
    min_fa : float
        Streamlines start where the anisotropy is above this, and end where it is not.
    """

    harmonics: np.ndarray = field(repr=False)
    fa: np.ndarray = field(repr=False)
    affine: np.ndarray = field(repr=False)
    space: str
    min_fa: float

    def _follow(self, voxels: np.ndarray, rng: int) -> list[np.ndarray]:
        """Track both ways from seeds given in voxels; the streamlines are in mm."""
        from nibabel.affines import apply_affine, voxel_sizes

        nearest = voxels.round().astype(int)
        inside = ((nearest >= 0) & (nearest < self.fa.shape)).all(axis=1)
        voxels = voxels[inside][self.fa[tuple(nearest[inside].T)] > self.min_fa]
        if not len(voxels):
            return []
        with _dipy():
            from dipy.tracking.stopping_criterion import ThresholdStoppingCriterion
            from dipy.tracking.tracker import probabilistic_tracking

            lines = probabilistic_tracking(
                voxels,
                ThresholdStoppingCriterion(self.fa, self.min_fa),
                np.eye(4),
                sh=self.harmonics,
                min_len=_SHORTEST,
                max_len=_LONGEST,
                step_size=_STEP,
                voxel_size=voxel_sizes(self.affine),
                max_angle=_MAX_ANGLE,
                nbr_threads=1,
                random_seed=1 + rng % 2**30,  # DIPY takes 0 for no seed
            )
            return [apply_affine(self.affine, line) for line in lines]

    @fill_doc
    def track(
        self,
        fname: PathLike,
        *,
        n_seeds: int = 500_000,
        radius: float = 0.005,
        rng: RNG = None,
        overwrite: bool = False,
    ) -> Tracts:
        """Track from all of the white matter, and write the streamlines.

        Parameters
        ----------
        fname : path-like
            The file, ending in ``.tck``.
        n_seeds : int
            Number of random starting points.
        radius : float
            As in :func:`read_tracts`.
        %(rng)s
        %(overwrite)s

        Returns
        -------
        tracts : Tracts
            For :func:`site_distances` and :func:`streamline_counts`.
        """
        import nibabel as nib

        check_positive("n_seeds", n_seeds, integer=True)
        check_positive("radius", radius)
        spaces.check_length("radius", radius)
        if Path(fname).suffix != ".tck":
            raise ValueError(f"Invalid fname={str(fname)!r}. End it in .tck.")
        seed = resolve_seed(rng)
        generator = np.random.default_rng(seed)
        voxels = generator.choice(np.argwhere(self.fa > self.min_fa), n_seeds)
        seeds = voxels + generator.uniform(-0.5, 0.5, voxels.shape)

        def lines() -> Iterator[np.ndarray]:
            for start in progress(range(0, n_seeds, _BATCH), "Tracking"):
                yield from self._follow(seeds[start : start + _BATCH], seed)

        tractogram = nib.streamlines.LazyTractogram(lines, affine_to_rasmm=np.eye(4))
        with atomic_write(fname, overwrite=overwrite) as scratch:
            nib.streamlines.TckFile(tractogram).save(str(scratch))
        return read_tracts(fname, self.space, radius=radius)

    @fill_doc
    def count(
        self,
        contacts: Any,
        names: Any = None,
        *,
        n_seeds: int = 5000,
        radius: float = 0.01,
        rng: RNG = None,
    ) -> pd.DataFrame:
        """Seed a sphere at each contact, and count the streamlines to the others.

        Parameters
        ----------
        %(contacts)s
        names : list of str | None
            The contacts, or the bipolar channels, to connect. ``None`` takes all
            contacts.
        n_seeds : int
            Number of random points in each sphere. Those in white matter are followed.
        radius : float
            That of the spheres, in metres.
        %(rng)s

        Returns
        -------
        counts : pandas.DataFrame
            Seeds by targets, over the summed volume of the two spheres in m³, as in
            Crocker et al. (2021). NaN without a position, or outside the image.
        """
        from nibabel.affines import apply_affine

        check_positive("n_seeds", n_seeds, integer=True)
        check_positive("radius", radius)
        spaces.check_length("radius", radius)
        table, seed = contact_table(contacts), resolve_seed(rng)
        remedy = (
            "Give fit_fibers the contacts' image as t1, or use positions in its own"
        )
        spaces.check_space(table, self.space, "the fibres", remedy)
        names = list(table.index if names is None else names)
        places = site_places(names, list(table.index))
        points = describe(table, places)[spaces.XYZ].to_numpy()
        to_voxels = np.linalg.inv(self.affine)
        centres = apply_affine(to_voxels, 1000 * points) + 0.5
        imaged = ((centres >= 0) & (centres <= self.fa.shape)).all(axis=1)
        counts = np.where(imaged & imaged[:, None], 0.0, np.nan)
        for row in progress(np.flatnonzero(imaged), "Tracking"):
            seeds = points[row] + radius * _in_ball(
                n_seeds, keyed_rng(seed, names[row])
            )
            if lines := self._follow(apply_affine(to_voxels, 1000 * seeds), seed):
                _, reached, _ = passages(Batch.from_millimetres(lines), points, radius)
                counts[row] += np.bincount(reached, minlength=len(names))
        np.fill_diagonal(counts, np.nan)
        if not np.nansum(counts):
            warn(
                "No streamline joins two contacts. Check that the image is this "
                f"subject's, in {self.space!r}."
            )
        return pd.DataFrame(counts / sphere_pair_volume(radius), names, names)


def _in_ball(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw points uniformly within the unit sphere."""
    points = rng.standard_normal((n, 3))
    return (
        points / np.linalg.norm(points, axis=1)[:, None] * rng.random((n, 1)) ** (1 / 3)
    )


@verbose
def fit_fibers(
    dwi: Any,
    space: str,
    *,
    bvals: Any = None,
    bvecs: Any = None,
    mask: Any = None,
    t1: Any = None,
    min_fa: float = 0.2,
    verbose: bool | str | int | None = None,
) -> Fibers:
    """Find the directions of fibres in a diffusion image. Needs ``tractography``.

    The model is DIPY's constrained spherical deconvolution of the shell with the most
    volumes, which resolves crossing fibres and needs 15 directions. The response of a
    single fibre comes from the most anisotropic voxels.

    Tracking is probabilistic, in steps of 0.5 mm that turn by at most 20°, and keeps
    streamlines of 5 to 300 mm. :func:`~mne_ccep.simulation.simulate_diffusion` makes a
    phantom to try it on.

    Parameters
    ----------
    dwi : path-like | nibabel.Nifti1Image
        The 4D image, already corrected for motion and distortion.
    space : str
        The space of ``t1`` if that is given, and otherwise of ``dwi``, such as
        ``"ACPC"``. Contacts in another space are refused.
    bvals, bvecs : path-like | array-like | None
        The gradients, in s/mm² and in the convention of BIDS and FSL. ``None`` reads
        the ``.bval`` or ``.bvec`` file beside the image.
    mask : path-like | nibabel.Nifti1Image | None
        The brain, on the voxels of ``dwi``. ``None`` takes all that is not dark in the
        unweighted volumes.
    t1 : path-like | nibabel.Nifti1Image | None
        The image in which the contacts were located. The diffusion image is
        registered to it rigidly.
    min_fa : float
        The fractional anisotropy above which a voxel is white matter.
    %(verbose)s

    Returns
    -------
    fibers : Fibers
        Its methods track streamlines, and count those between contacts.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.simulation.simulate_diffusion`:

    >>> fibers = mne_ccep.anatomy.fit_fibers(dwi, "ACPC", bvals=bvals, bvecs=bvecs)
    >>> tracts = fibers.track("streamlines.tck", n_seeds=100, rng=0)
    """
    spaces.check_anatomical(space)
    check_fraction("min_fa", min_fa)
    with _dipy():
        from dipy.core.gradients import gradient_table
        from dipy.reconst import csdeconv, dti
        from scipy import ndimage

        image = read_image(dwi, "dwi", 4)
        values, vectors = read_gradients(image, bvals, bvecs)
        used, order = choose_shell(values, vectors)
        data = np.nan_to_num(np.asarray(image.dataobj)[..., used].astype(np.float32))
        unweighted = data[..., values[used] <= B0_LIMIT].mean(axis=-1)
        brain, affine = _brain(mask, image, unweighted), image.affine
        if t1 is not None:
            affine = _register(unweighted, affine, read_image(t1, "t1", 3)) @ affine
        table = gradient_table(values[used], bvecs=vectors[used], b0_threshold=B0_LIMIT)
        tensors = dti.TensorModel(table).fit(data, mask=brain)
        fa = np.nan_to_num(tensors.fa).astype(float)
        single = ndimage.binary_erosion(brain) & (fa > min_fa) & (fa < _MAX_FA)
        if not single.any():
            raise ValueError(
                f"No voxel inside the brain has an anisotropy above min_fa={min_fa:g}. "
                "Check the mask, and that the gradients are those of this image."
            )
        n_voxels = min(_RESPONSE_VOXELS, -(-single.sum() // 10))
        single &= fa >= np.sort(fa[single])[-n_voxels]
        response, _ = csdeconv.response_from_mask_ssst(table, data, single)
        model = csdeconv.ConstrainedSphericalDeconvModel(
            table, response, sh_order_max=order
        )
        harmonics = model.fit(data, mask=fa > min_fa).shm_coeff
    return Fibers(harmonics, fa, affine, space, min_fa)


def _brain(mask: Any, image: Any, unweighted: np.ndarray) -> np.ndarray:
    if mask is None:
        return unweighted > _HEAD_LEVEL * np.percentile(unweighted, 98)
    mask = read_image(mask, "mask", 3)
    if mask.shape != unweighted.shape or not np.allclose(
        mask.affine, image.affine, atol=0.01
    ):
        raise ValueError("The mask is not on the voxels of dwi. Resample it to them.")
    return np.asarray(mask.dataobj) > 0


def _register(unweighted: np.ndarray, affine: np.ndarray, t1: Any) -> np.ndarray:
    """Get the rigid transform from the diffusion image's millimetres to the T1's."""
    import nibabel as nib

    moving = nib.Nifti1Image(unweighted, affine)
    zooms = float(max(2, *t1.header.get_zooms()))
    to_moving, _ = mne.transforms.compute_volume_registration(
        moving, t1, "rigids", zooms
    )
    return np.linalg.inv(to_moving)
