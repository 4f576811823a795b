import pickle

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, Delaunay

from mne_ccep import anatomy
from mne_ccep.anatomy.surfaces import nearest_vertices, signed_distances
from mne_ccep.viz.contacts import plot_brain, plot_contacts

XYZ = ["x", "y", "z"]
RADIUS = 0.03


@pytest.fixture(scope="module")
def sphere():
    """A Fibonacci sphere."""
    z = np.linspace(-1, 1, 4000)
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(len(z))
    ring = np.sqrt(1 - z**2)
    vertices = RADIUS * np.c_[ring * np.cos(angle), ring * np.sin(angle), z]
    return vertices, ConvexHull(vertices).simplices


@pytest.fixture(scope="module")
def labelled(implant, subject_dir):
    return anatomy.contact_table(implant, freesurfer=subject_dir, regions="limbic")


def test_signed_distance_from_a_sphere(sphere):
    points = np.random.default_rng(0).normal(0, 0.02, (200, 3))
    expected = np.linalg.norm(points, axis=1) - RADIUS
    assert_allclose(signed_distances(sphere, points), expected, atol=1e-4)


def test_geodesics_on_gifti_spheres(sphere, tmp_path):
    files = [tmp_path / "hemi-L_pial.surf.gii", tmp_path / "pial.R.surf.gii"]
    for fname, x in zip(files, (-40, 40), strict=True):
        vertices = (1000 * sphere[0] + [x, 0, 0]).astype("f4")
        arrays = {"pointset": vertices, "triangle": sphere[1].astype("i4")}
        darrays = [nib.gifti.GiftiDataArray(v, k) for k, v in arrays.items()]
        nib.GiftiImage(darrays=darrays).to_filename(fname)
    with pytest.raises(ValueError, match="which coordinate space"):
        anatomy.read_surface(files)
    with pytest.raises(ValueError, match="hemisphere"):
        anatomy.read_surface(files[:1] * 2, "ACPC")
    surface = anatomy.read_surface(files, "ACPC")
    points = [[-40, 0, 30], [-40, 33, 0], [-40, 0, -28], [-40, 0, 5], [40, 0, 30]]
    contacts = pd.DataFrame(np.divide(points, 1000), list("abcde"), XYZ)
    contacts["space"] = "ACPC"
    found = anatomy.site_distances(contacts, "geodesic", surface=surface)
    expected = np.array([0, 0.5, 1, np.nan, np.nan]) * np.pi * RADIUS
    assert_allclose(found[0], expected, rtol=0.03)
    assert list(found["reason"].values[0, 3:]) == [
        "channel is over 10 mm from the surface",
        "in the other hemisphere",
    ]
    assert (found["reason"][3] == "site is over 10 mm from the surface").all()
    assert repr(pickle.loads(pickle.dumps(surface))) == repr(surface)


def test_no_geodesic_between_separate_pieces(sphere):
    vertices = np.r_[sphere[0], sphere[0] + [0, 0.1, 0]]
    triangles = np.r_[sphere[1], sphere[1] + len(sphere[0])]
    surface = anatomy.Surface({"L": (vertices, triangles)}, "mri")
    contacts = pd.DataFrame(vertices[[0, 3999, 4000]], list("abc"), XYZ).assign(
        space="mri"
    )
    found = anatomy.site_distances(contacts, "geodesic", surface=surface)[0]
    assert_allclose(found, [0, np.pi * RADIUS, np.nan], rtol=0.03)
    assert "separate piece" in found["reason"].values[2]


def test_long_paths_on_a_fine_mesh():
    """With a fixed diffusion time, these would all stop growing at 150 mm."""
    along, across = np.mgrid[0:0.3:0.0005, 0:0.005:0.0005].reshape(2, -1)
    vertices = np.c_[0.06 * np.cos(along / 0.06), 0.06 * np.sin(along / 0.06), across]
    triangles = Delaunay(np.c_[along, across]).simplices
    surface = anatomy.Surface({"L": (vertices, triangles)}, "mri")
    chosen = [0, 1000, 3000, 5990]
    contacts = pd.DataFrame(vertices[chosen], list("abcd"), XYZ).assign(space="mri")
    found = anatomy.site_distances(contacts, "geodesic", surface=surface)[0]
    assert_allclose(found, along[chosen], rtol=0.03)


def test_real_geodesics_agree_with_an_exact_solver(implant, pial):
    geodesic = pytest.importorskip("pygeodesic.geodesic")
    far = pd.DataFrame([[0.08, 0, 0]], ["scalp"], XYZ)
    contacts = anatomy.contact_table(pd.concat([implant, far]), space="mri")
    found = anatomy.site_distances(contacts, "geodesic", surface=pial, sites="G120")[0]
    sides, vertex, gaps = nearest_vertices(pial, contacts)
    assert (sides == "L").any() and gaps[-1] > 0.01
    assert_allclose(np.isnan(found), (sides == "L") | (gaps > 0.01))
    assert_allclose(np.isnan(found), found["reason"] != "")

    # No path shorter than 50 mm leaves this patch, which the exact solver is quick on.
    vertices, triangles = pial.meshes["R"]
    source = vertex[contacts.index.get_loc("G120")]
    inside = np.linalg.norm(vertices - vertices[source], axis=1) < 0.05
    kept, patch = np.unique(
        triangles[inside[triangles].all(axis=1)], return_inverse=True
    )
    solver = geodesic.PyGeodesicAlgorithmExact(vertices[kept], patch.reshape(-1, 3))
    near = ((found > 0) & (found < 0.045)).values
    targets = np.searchsorted(kept, vertex[near])
    exact, _ = solver.geodesicDistances(np.searchsorted(kept, [source]), targets)
    assert near.sum() > 30
    assert np.median(np.abs(found[near] / exact - 1)) < 0.03


# MNE reads the volume in a way that NumPy deprecates.
@pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")
def test_labels_agree_with_mne(labelled, subject_dir):
    positions = dict(zip(labelled.index, labelled[XYZ].to_numpy(), strict=True))
    montage = mne.channels.make_dig_montage(positions, coord_frame="mri")
    theirs, _ = mne.get_montage_volume_labels(
        montage, subject_dir.name, subject_dir.parent, "aparc.a2009s+aseg", dist=0
    )
    known = {k: v[0] for k, v in theirs.items() if v and v[0] != "Unknown"}
    # A grid's contact that reaches the white matter takes the nearest cortex.
    grid = labelled.index[labelled["type"] == "ecog"]
    known = {k: v for k, v in known.items() if k not in grid or "ctx" in v}
    assert len(known) > 200
    assert all(name.endswith(labelled.loc[k, "label"]) for k, name in known.items())
    assert list(labelled.loc[["AD3", "HD4", "G1"], "region"]) == ["Amygdala", "HC", ""]


def test_depth(labelled):
    depth = labelled["depth"]
    assert depth[labelled["white_matter"]].median() < 0
    assert 0.001 < depth[labelled["label"].str.startswith("G_")].median() < 0.004
    assert depth[labelled["label"].isin(["Amygdala", "Hippocampus"])].isna().all()
    assert labelled["superficial"].isna().equals(depth.isna())
    assert labelled["superficial"].sum() == (depth > 0.0023).sum() > 50


def test_scanner_coordinates_must_be_declared(labelled, subject_dir, pial):
    image = nib.load(subject_dir / "mri" / "aparc.a2009s+aseg.mgz")
    affine = image.affine @ np.linalg.inv(image.header.get_vox2ras_tkr())
    acpc = labelled[[*XYZ, "type"]].assign(space="ACPC")[::8]
    acpc[XYZ] = nib.affines.apply_affine(affine, 1000 * acpc[XYZ].to_numpy()) / 1000
    with pytest.raises(ValueError, match="t1_space='ACPC'"):
        anatomy.contact_table(acpc, freesurfer=subject_dir)
    table = anatomy.contact_table(acpc, freesurfer=subject_dir, t1_space="ACPC")
    assert table["label"].equals(labelled["label"][::8])
    assert_allclose(table["depth"], labelled["depth"][::8], atol=1e-6)
    for space, remedy in [
        ("ACPC", "read the surface with space='ACPC'"),
        ("MNI152NLin6Sym", "Use anatomy in"),
        ("head", "trans"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            anatomy.site_distances(acpc.assign(space=space), "geodesic", surface=pial)


def test_missing_anatomy(implant, subject_dir, tmp_path):
    with pytest.raises(ValueError, match="read_surface"):
        anatomy.site_distances(implant, "geodesic")
    with pytest.raises(FileNotFoundError, match="no surface"):
        anatomy.read_surface(tmp_path)
    with pytest.raises(FileNotFoundError, match="no atlas"):
        anatomy.contact_table(implant, freesurfer=subject_dir, atlas="wmparc")
    (tmp_path / "lh.pial").write_text("text")
    with pytest.raises(ValueError, match="holds no surface"):
        anatomy.read_surface(tmp_path / "lh.pial")
    with pytest.warns(RuntimeWarning, match="outside the atlas"):
        anatomy.contact_table(implant[:3].assign(x=0.2), freesurfer=subject_dir)


def test_plot_contacts(implant, pial):
    values = pd.Series({"G1": 1e-4, "G2-G3": -2e-4, "G4": np.nan}, name="amplitude")
    fig = plot_contacts(values, implant, stim_site="G5-G6", surface=pial, units="V")
    dots = fig.axes[0].collections[-1]
    assert_allclose(dots.get_array(), [100, -200])
    assert_allclose(dots.get_offsets()[1], 1000 * implant[["y", "z"]][1:3].mean())
    assert dots.get_clim() == (-200, 200)
    assert fig.axes[-1].get_ylabel() == "Amplitude (µV)"
    with pytest.warns(RuntimeWarning, match="without a position: X9"):
        plot_contacts({"G1": 1, "X9": 2}, implant, views="axial")
    with pytest.raises(ValueError, match="one entry for each"):
        plot_contacts(values.iloc[[0, 0]], implant)
    with pytest.raises(ValueError, match="coordinate space"):
        plot_brain(values, implant.assign(space="ACPC"), pial)
