"""Tractography, on a phantom whose bundles are known."""

import sys

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial.transform import Rotation

from mne_ccep import anatomy
from mne_ccep.anatomy.diffusion import choose_shell, read_gradients
from mne_ccep.simulation import simulate_diffusion

# Two oblique bundles that cross, and above them half a circle.
ANGLE = np.linspace(0, np.pi, 20)
ARCH = np.c_[0.016 * np.cos(ANGLE), 0.016 * np.sin(ANGLE) - 0.008, 0 * ANGLE + 0.014]
CROSS = 0.014 * np.array([[[-1, -1, 0], [1, 1, 0]], [[-1, 1, 0], [1, -1, 0]]])
BUNDLES = [*CROSS, ARCH]
NAMES = ["A1", "A2", "B1", "B2", "C1", "C2"]
ENDS = np.concatenate([x[[0, -1]] for x in BUNDLES])
CONTACTS = pd.DataFrame(ENDS, NAMES, list("xyz")).assign(space="ACPC")
JOINED = np.kron(np.eye(3), [[0, 1], [1, 0]]).astype(bool)
APART = ~JOINED & ~np.eye(6, dtype=bool)
TILTED = Rotation.from_euler("xz", [15, 25], degrees=True).as_matrix()


def fit(image, bvals, bvecs, **options):
    return anatomy.fit_fibers(image, "ACPC", bvals=bvals, bvecs=bvecs, **options)


@pytest.fixture(scope="module")
def phantom():
    return simulate_diffusion(BUNDLES, rng=0)


@pytest.fixture(scope="module")
def fibers(phantom, tmp_path_factory):
    stem = tmp_path_factory.mktemp("dwi") / "sub-01_dwi"
    nib.save(phantom[0], f"{stem}.nii.gz")
    np.savetxt(f"{stem}.bval", phantom[1][None])
    np.savetxt(f"{stem}.bvec", phantom[2])
    return anatomy.fit_fibers(f"{stem}.nii.gz", "ACPC")


def assert_finds_the_bundles(fibers, fname):
    tracts = fibers.track(fname, n_seeds=600, rng=0)
    counts = anatomy.streamline_counts(CONTACTS, tracts, normalize=False).values
    assert counts[JOINED].min() > 20 and counts[JOINED].min() > 5 * counts[APART].max()
    lengths = anatomy.site_distances(CONTACTS, "path_length", tracts=tracts).values
    true = np.repeat([0.028 * 2**0.5, 0.028 * 2**0.5, 0.016 * np.pi], 2)
    assert_allclose(lengths[JOINED], true, rtol=0.08)


def test_lengths_and_counts_of_known_bundles(fibers, tmp_path):
    assert_finds_the_bundles(fibers, tmp_path / "a.tck")
    with pytest.raises(FileExistsError, match="overwrite"):
        fibers.track(tmp_path / "a.tck")
    for name in "bc":
        fibers.track(tmp_path / f"{name}.tck", n_seeds=20, rng=1)
    assert (tmp_path / "b.tck").read_bytes() == (tmp_path / "c.tck").read_bytes()


def test_tilted_left_handed_and_oblong_voxels(tmp_path):
    voxel = TILTED * [-0.002, 0.0016, 0.0026]
    phantom = simulate_diffusion(BUNDLES, voxel=voxel, rng=0)
    assert_finds_the_bundles(fit(*phantom), tmp_path / "a.tck")


def test_the_convention_of_bids():
    """Flipping an image's first axis leaves its bvec file as it is."""
    bvecs = [[0, 0.6], [0, 0.8], [0, 0]]
    for sign, expected in ((-1, [0.6, 0.8, 0]), (1, [-0.6, 0.8, 0])):
        image = nib.Nifti1Image(np.ones((2, 2, 2, 2)), np.diag([sign, 1.0, 1, 1]))
        assert_allclose(read_gradients(image, [0, 1000], bvecs)[1][1], expected)


def test_counts_from_seeds_at_the_contacts(fibers):
    contacts = CONTACTS.copy()
    contacts.loc["far"] = 0.2, 0, 0, "ACPC"
    counts = fibers.count(contacts, n_seeds=300, radius=0.005, rng=0)
    assert counts["far"].isna().all() and counts.loc["far"].isna().all()
    values = counts.values[:6, :6] * 2 * 4 / 3 * np.pi * 0.005**3
    assert_allclose(values, values.round())
    assert 300 > values[JOINED].min() > 3 * max(values[APART].max(), 1)
    with pytest.raises(ValueError, match="coordinate space 'mri'"):
        fibers.count(CONTACTS.assign(space="mri"))


def test_registration_to_the_contacts_image(phantom):
    """The head lay otherwise in the scanner; the T1 has the opposite contrast."""
    image, bvals, bvecs = phantom
    noise = np.random.default_rng(0).standard_normal(image.shape[:3])
    texture = ndimage.gaussian_filter(noise, 1.5)
    texture = np.tanh(texture / texture.std()) / 3
    turn = Rotation.from_euler("z", 6, degrees=True).as_matrix()
    moved = nib.affines.from_matvec(turn, [3, -2, 1.5]) @ image.affine
    dwi = nib.Nifti1Image(image.get_fdata() * (1 + texture[..., None]), moved)
    t1 = nib.Nifti1Image(1 - texture, image.affine)
    found = fit(dwi, bvals, bvecs, t1=t1).affine
    voxels = nib.affines.apply_affine(np.linalg.inv(image.affine), 1000 * ENDS)
    assert_allclose(nib.affines.apply_affine(found, voxels), 1000 * ENDS, atol=0.5)


def test_tissue_without_fibres_is_refused(phantom):
    image, bvals, bvecs = phantom
    with pytest.raises(ValueError, match="No voxel inside the brain"):
        fit(image.slicer[:, :, :3], bvals, bvecs, min_fa=0.5)


def test_the_fullest_shell_is_used(phantom):
    _, bvals, bvecs = phantom
    values = np.r_[bvals + 20 * (np.arange(34) % 2), np.full(10, 3000)]
    used, order = choose_shell(values, np.r_[bvecs.T, bvecs.T[2:12]])
    assert list(used) == [True] * 34 + [False] * 10 and order == 6


def test_bad_input(phantom, fibers, tmp_path, monkeypatch):
    image, bvals, bvecs = phantom
    for arguments, message in [
        ((image.slicer[..., 0], bvals, bvecs), "Give a 4D image"),
        ((image, bvals[1:], bvecs), "34 volumes, but there are 33"),
        ((image, bvals / 1000, bvecs), "Give them in s/mm²"),
        ((image, bvals, 2 * bvecs), "must have length 1"),
        ((image.slicer[..., :8], bvals[:8], bvecs[:, :8]), "has 6 directions"),
        ((image.slicer[1:], None, None), "Give bvals"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit(*arguments)
    with pytest.raises(ValueError, match="not on the voxels"):
        fit(*phantom, mask=image.slicer[1:, :, :, 0])
    with pytest.raises(ValueError, match=r"End it in \.tck"):
        fibers.track(tmp_path / "a.trk")
    monkeypatch.setitem(sys.modules, "dipy", None)
    with pytest.raises(ImportError, match="'tractography' extra"):
        fit(*phantom)
