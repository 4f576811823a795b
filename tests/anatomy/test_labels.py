"""Labels from any volume, and their names."""

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_ccep import anatomy
from mne_ccep.anatomy.labels import freesurfer_names, normalize_label
from mne_ccep.anatomy.regions import LOBES, lobe_of, region_order
from validation.anatomy import compare, template_atlas

XYZ = ["x", "y", "z"]
WHITE, GYRUS = "Cerebral-White-Matter", "G_temporal_middle"


def write_slabs(path, values=(11138, 2, 17, 11116, 12116)):
    """Along x: cortex from -60 mm, white from -56, a nucleus from -30, a fissure."""
    x = np.arange(-80, 20)
    edges = [-60, -56, -30, -20, -5, -2, 1, 4]
    row = np.array([0, *values[:3], values[1], values[3], 0, values[4], 0], "i4")
    volume = row[np.digitize(x, edges)][::-1, None, None] * np.ones((1, 21, 21), "i4")
    affine = nib.affines.from_matvec(np.diag([-1, 1, 1]), [19, -10, -10])
    path.parent.mkdir(parents=True, exist_ok=True)
    nib.save(nib.Nifti1Image(volume, affine), path)
    return path


def along_x(x, kind, space="MNI152", **columns):
    table = {"x": np.divide(x, 1e3), "y": 0.0, "z": 0.0, "type": kind, "space": space}
    return pd.DataFrame(table | columns, [f"A{n + 1}" for n in range(len(x))])


def test_depth_and_surface_contacts(tmp_path):
    atlas = write_slabs(tmp_path / "atlas.nii")
    depth = anatomy.contact_table(along_x([-25, -35, -52, -66], "depth"), atlas=atlas)
    assert list(depth["label"]) == ["Hippocampus", WHITE, WHITE, ""]
    assert list(depth["grey_label"]) == ["Hippocampus"] * 2 + [GYRUS] * 2
    assert_allclose(1e3 * depth["grey_distance"], [0, 5, 5, 6])
    assert list(depth["region"]) == ["Hippocampus", "", "", ""]
    assert set(depth["label_source"]) == {"template"}

    grid = along_x([-66, -52, -19, 0, -79], "grid", hemisphere="L")
    surface = anatomy.contact_table(grid, atlas=atlas, regions="lobes")
    assert list(surface["region"]) == ["Temporal"] * 2 + ["Frontal"] * 2 + [""]
    assert_allclose(1e3 * surface["grey_distance"], [6, 5, 14, 3, 19])

    info = mne.create_info(["A1", "A2", "A1-A2"], 100, ["ecog", "seeg", "seeg"])
    positions = {"A1": [-0.052, 0, 0], "A2": [-0.035, 0, 0]}
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    info.set_montage(montage, on_missing="ignore")
    own = anatomy.contact_table(info, space="ACPC", atlas=atlas, atlas_space="ACPC")
    assert list(own["label"]) == [GYRUS, WHITE, GYRUS]
    assert set(own["label_source"]) == {"patient"}


@pytest.mark.parametrize(
    "text",
    [
        "index\tabbr\tname\n1\tMT\tmy gyrus_L\n2\tW\tWhite matter\n3\tH\tHC_L\n",
        '"id","name"\r\n1,"Left my gyrus"\r\n2,"White matter"\r\n3,"L HC"\r\n',
        "# a table\n1  my gyrus (L) 9 9 9 0\n2  White matter 1 1 1 0\n3 HC 0 0 0 0\n",
        '1 9 0 0 1 1 1 "my gyrus"\n2 0 9 0 1 1 1 "White matter"\n3 0 0 9 1 1 1 "HC"',
    ],
)
def test_tables_of_names(tmp_path, text):
    atlas = write_slabs(tmp_path / "own.nii.gz", (1, 2, 3, 1, 1))
    contacts = along_x([-58, -40, -25], "seeg")
    with pytest.raises(ValueError, match="atlas_names"):
        anatomy.contact_table(contacts, atlas=atlas)
    (tmp_path / "own.tsv").write_text(text)
    table = anatomy.contact_table(contacts, atlas=atlas)
    assert list(table["region"]) == ["my gyrus", "", "HC"]
    assert list(table["white_matter"]) == [False, True, False]


def test_wrong_atlases_are_refused(tmp_path):
    atlas, contacts = write_slabs(tmp_path / "atlas.nii"), along_x([-25], "seeg")
    for name, volume in (("t1", np.full((3,) * 3, 0.5)), ("4d", np.ones((3,) * 4))):
        nib.save(nib.Nifti1Image(volume, np.eye(4)), tmp_path / f"{name}.nii")
    for options, message in [
        ({"atlas": atlas, "space": "ACPC"}, "atlas_space"),
        ({"atlas": atlas, "space": "unknown"}, "Say which"),
        ({"atlas": tmp_path / "t1.nii"}, "holds no labels"),
        ({"atlas": tmp_path / "4d.nii"}, "4 dimensions"),
        ({"atlas_space": "MNI152"}, "Give atlas"),
    ]:
        with pytest.raises(ValueError, match=message):
            anatomy.contact_table(contacts, **options)
    with pytest.warns(RuntimeWarning, match="lacks the values 2, "):
        anatomy.contact_table(contacts, atlas=atlas, atlas_names={17: "HC"})


def test_fsaverage_is_fetched_only_on_request(tmp_path, monkeypatch):
    image = nib.load(write_slabs(tmp_path / "fsaverage" / "mri" / "slabs.nii"))
    nib.save(image, tmp_path / "fsaverage" / "mri" / "aparc.a2009s+aseg.mgz")
    calls = []

    def fetch(**options):
        calls.append(options)
        return tmp_path / "fsaverage"

    monkeypatch.setattr(mne.datasets, "fetch_fsaverage", fetch)
    contacts = along_x([-25, -58], "seeg")
    assert not anatomy.contact_table(contacts)["label"].any()
    with pytest.raises(ValueError, match="coordinate space 'mri'"):
        anatomy.contact_table(contacts, space="mri", freesurfer="fsaverage")
    assert not calls
    table = anatomy.contact_table(contacts, freesurfer="fsaverage")
    assert list(table["label"]) == ["Hippocampus", GYRUS] and len(calls) == 1
    assert set(table["label_source"]) == {"template"}
    assert_allclose(table[XYZ], contacts[XYZ])


def test_template_labels_agree_with_the_patients_own(data_dir):
    table = compare("ds004080", "fsaverage", "ecog")
    assert len(table) > 300
    assert (table["label"] == table["theirs"]).mean() >= 0.73


def test_another_atlas_agrees_with_its_voxels():
    image = nib.load(atlas := template_atlas("atlas_aal.nii.gz"))
    volume, names = np.asanyarray(image.dataobj), template_atlas("labels_aal.csv")
    voxels = np.argwhere(volume)[::2000]
    points = nib.affines.apply_affine(image.affine, voxels) / 1e3
    contacts = pd.DataFrame(points, [f"A{n}" for n in range(len(points))], XYZ)
    table = anatomy.contact_table(contacts, space="MNI", atlas=atlas, atlas_names=names)
    expected = pd.read_csv(names, index_col=0)["name"][volume[tuple(voxels.T)]]
    found = (table["label"] + "_" + table["hemisphere"]).str.lower()
    assert all(map(str.startswith, found, expected.str.lower()))


def test_every_cortical_label_has_a_name_and_a_lobe():
    names = freesurfer_names()
    values = {*range(11101, 11176), *range(2001, 2036), 10, 17, 54} - {11142, 2004}
    for label in (normalize_label(names[x])[0] for x in values):
        assert lobe_of(label) in LOBES and "_" not in anatomy.region_name(label)
    assert anatomy.region_name(f"Amygdala|{GYRUS}", "R") == (
        "Right amygdala / middle temporal gyrus"
    )
    assert anatomy.region_name("HC", "L") == "Left HC"
    pairs = pd.DataFrame({"label": [f"Amygdala|{GYRUS}", "insula|Putamen"]}, ["A", "B"])
    lobes = anatomy.contact_table(pairs, regions="lobes")["region"]
    assert list(lobes) == ["Temporal", "Insula|Subcortical"]
    regions = ["", "Thalamus", "precentral", "Amygdala"]
    assert list(region_order(regions, "LLRL")) == [3, 1, 2, 0]
