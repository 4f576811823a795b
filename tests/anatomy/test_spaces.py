"""Names of spaces, moves between them, and positions that cannot be right."""

import shutil
import struct

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep import anatomy
from mne_ccep.io.spaces import is_template, same_space

XYZ = ["x", "y", "z"]
SPACES = ["tkrRAS", "ScanRAS", "ACPC", "MNI305", "MNI152NLin2009cAsym"]


def table(points, space, **columns):
    names = [f"A{n + 1}" for n in range(len(points))]
    frame = pd.DataFrame(np.divide(points, 1e3), names, XYZ)
    return frame.assign(space=space, **columns)


@pytest.fixture(scope="module")
def tilted(subject_dir, tmp_path_factory):
    """A subject whose T1 lies obliquely in the scanner."""
    folder = tmp_path_factory.mktemp("subjects") / "tilted"
    shutil.copytree(subject_dir / "mri" / "transforms", folder / "mri" / "transforms")
    affine = mne.transforms.rotation(0.2, -0.1, 0.3) @ np.diag([-1.0, 1, 1, 1])
    affine[:3, 3] = 9, -14, 3
    nib.save(
        nib.MGHImage(np.zeros((8, 8, 8), "u1"), affine), folder / "mri" / "orig.mgz"
    )
    return folder


def test_other_names():
    for names in (
        ["mri", "tkrRAS", "fsnative", "surface RAS", "tkreg"],
        ["ScanRAS", "scanner_ras", "ras"],
        ["fsaverage", "MNI305", "mni_tal", "fsaverage5"],
        ["MNI152", "MNI", "MNI152NLin6Sym", "ICBM152", "IXI549Space"],
    ):
        assert all(same_space(names[0], x) for x in names)
        assert not same_space(names[0], "ACPC")
    assert not same_space("MNI305", "MNI152") and not same_space("MNIInfant", "MNI152")
    assert all(map(is_template, ["Talairach", "MNIPediatricAsym", "UNCInfant", "fsLR"]))
    assert not any(map(is_template, ["ACPC", "Other", "individual", "tkrRAS"]))


@pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")
def test_transforms_agree_with_mne_and_freesurfer(tilted, implant):
    points = implant[XYZ].to_numpy()[::10]
    contacts = table(1e3 * points, "mri")
    theirs = mne.read_talxfm(tilted.name, tilted.parent)
    expected = mne.transforms.apply_trans(theirs, points)
    for options in ({"freesurfer": tilted}, {"trans": theirs}):
        moved = anatomy.to_space(contacts, "MNI305", **options)
        assert_allclose(moved[XYZ], expected, atol=1e-7, rtol=0)
    scanner = anatomy.to_space(contacts, "ScanRAS", freesurfer=tilted)
    xfm = tilted / "mri" / "transforms" / "talairach.xfm"
    moved = anatomy.to_space(scanner, "MNI305", trans=xfm)
    assert_allclose(moved[XYZ], expected, atol=1e-7, rtol=0)
    # The example in FreeSurfer's account of its coordinate systems.
    moved = anatomy.to_space(table([[10, -20, 35]], "fsaverage"), "MNI152")
    assert_allclose(1e3 * moved[XYZ], [[10.695, -18.409, 36.137]], atol=0.01)


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(SPACES), min_size=2, max_size=3),
    st.tuples(*[st.floats(-25, 25)] * 3),
)
def test_round_trips(tilted, route, point):
    moved = start = table([point, [np.nan] * 3], route[0], label="Amygdala")
    for space in (*route[1:], route[0]):
        moved = anatomy.to_space(moved, space, freesurfer=tilted, t1_space="ACPC")
        assert list(moved["space"]) == [space, ""]
    assert_allclose(moved[XYZ], start[XYZ], atol=1e-12)
    assert (moved["label"] == "Amygdala").all()


def test_a_move_needs_its_transform(tilted):
    for space, options, message in [
        ("mri", {}, "patient's own"),
        ("ACPC", {"freesurfer": tilted}, "t1_space='ACPC'"),
        ("Talairach", {}, "No transform"),
        ("mri", {"trans": np.zeros((4, 4))}, "invertible"),
    ]:
        with pytest.raises(ValueError, match=message):
            anatomy.to_space(table([[1, 2, 3]], space), "MNI152", **options)
    shift = mne.transforms.translation(x=4)
    moved = anatomy.to_space(table([[1, 2, 3]], "Other"), "MNI152", trans=shift)
    assert_allclose(1e3 * moved[XYZ], [[5, 2, 3]])


def test_wrong_sides_and_far_places_are_warned_of(implant, subject_dir):
    points = [[30, 0, 0], [-3, 0, 0], [-30, 0, 0]]
    anatomy.contact_table(table(points, "MNI152", hemisphere=list("RRL")))
    with pytest.warns(RuntimeWarning, match=r"hemisphere: A1\. "):
        anatomy.contact_table(table(points, "MNI152", hemisphere=list("LLL")))
    with pytest.warns(RuntimeWarning, match="opposite"):
        anatomy.contact_table(
            table(np.add(points, 90), "Other", hemisphere=list("LRR"))
        )
    with pytest.warns(RuntimeWarning, match=r"far outside .*: A2\. "):
        anatomy.contact_table(table([[60, -20, 40], [90, 110, 70]], "MNI152"))
    with pytest.warns(RuntimeWarning, match=r"hemisphere: G1, G2\. "):
        anatomy.contact_table(
            implant[:2].assign(hemisphere="L", type=""), freesurfer=subject_dir
        )


@pytest.mark.parametrize("real_ras", [0, 1])
def test_a_surface_is_read_in_either_of_its_spaces(tmp_path, real_ras):
    centre, corners = np.array([5.0, 20, -10]), 10 * np.eye(4, 3)
    volume = dict(head=[2, 0, 20], valid="1", filename="x", volume=[256] * 3)
    volume |= dict(voxelsize=[1] * 3, xras=[-1, 0, 0], yras=[0, 0, -1], zras=[0, 1, 0])
    faces = np.array([[0, 1, 2], [0, 1, 3]])
    nib.freesurfer.write_geometry(
        path := tmp_path / "lh.pial",
        corners + real_ras * centre,
        faces,
        volume_info=volume | {"cras": centre},
    )
    tags = (struct.pack(">3i", 2, flag, 20) for flag in (0, real_ras))
    path.write_bytes(path.read_bytes().replace(*tags))
    for space, shift in ((None, 0), ("tkrRAS", 0), ("ScanRAS", centre)):
        vertices = anatomy.read_surface(path, space).meshes["L"][0]
        assert_allclose(1e3 * vertices, corners + shift, atol=1e-5)


def test_mnes_bipolar_channels_lie_at_the_midpoint():
    names = ["G1", "G2", "G3", "G4", "B1", "B2"]
    points = 0.01 * np.array(
        [[1, 0, 0], [2, 0, 0], [1, 1, 0], [2, 1, 0], [5, 5, 5], [5, 5, 6]]
    )
    info = mne.create_info(names, 100, "ecog")
    positions = dict(zip(names, points, strict=True))
    info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    data = np.random.default_rng(0).normal(0, 1e-5, (4, 6, 200))
    events = np.c_[1000 * np.arange(4), [0] * 4, [1] * 4]
    epochs = mne.EpochsArray(data, info, events, -1, {"G1-G2": 1})
    pairs = mne.set_bipolar_reference(epochs, ["G1", "G3", "B2"], ["G2", "G4", "B1"])
    middles = (points[::2] + points[1::2]) / 2
    contacts = anatomy.contact_table(pairs)
    assert_allclose(contacts.loc[pairs.ch_names, XYZ], middles, atol=1e-7)
    assert_allclose(contacts.loc[names, XYZ], points, atol=1e-7)
    result = mne_ccep.crp(pairs, rng=0)
    assert_allclose(result["channel_z"], middles[:, 2], atol=1e-7)
    assert_allclose(result["site_x"], 0.015)

    across = mne.set_bipolar_reference(epochs.copy().pick(["G4", "B1"]), "G4", "B1")
    with pytest.warns(RuntimeWarning, match=r"on their anode.*G4-B1"):
        anatomy.contact_table(across)
    own = dict(zip(pairs.ch_names, middles + 0.001, strict=True))
    pairs.set_montage(mne.channels.make_dig_montage(own, coord_frame="head"))
    assert_allclose(anatomy.contact_table(pairs)[XYZ], middles + 0.001, atol=1e-7)
