import mne
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose

from mne_ccep import anatomy
from mne_ccep.anatomy.labels import normalize_label
from mne_ccep.trials.notes import set_channel_table
from mne_ccep.utils import write_tsv

XYZ = ["x", "y", "z"]


@pytest.fixture
def electrodes():
    labels = ["Left_Amygdala", "Left-Hippocampus", *["Left_Cerebral_White_Matter"] * 2]
    return pd.DataFrame(
        {
            "x": [-0.01, -0.02, -0.03, -0.04, np.nan],
            "y": 0.01,
            "z": 0.0,
            "space": "ACPC",
            "Destrieux_label_text": [*labels, "n/a"],
            "seizure_zone": ["IrritativeZone, SOZ", "n/a", "nonSOZ", None, None],
        },
        index=[f"A{n}" for n in range(1, 6)],
    )


@pytest.fixture
def epochs(electrodes):
    epochs = array_epochs(np.ones((2, 5, 10)), 100.0, 0, ["A1-A2", "A4-A5"])
    set_channel_table(epochs.info, electrodes)
    return epochs


def set_positions(inst, table):
    positions = dict(zip(table.index, table[XYZ].to_numpy(), strict=True))
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    inst.set_montage(montage, on_missing="ignore", verbose="error")


@pytest.mark.parametrize(
    ("text", "label", "side"),
    [
        ("lh_G&S_cingul-Ant", "G_and_S_cingul-Ant", "L"),
        ("ctx_rh_G_and_S_cingul-Ant", "G_and_S_cingul-Ant", "R"),
        ("G&S_cingul-Ant", "G_and_S_cingul-Ant", ""),
        ("uh_g_temp_sup-lateral", "G_temp_sup-Lateral", ""),
        ("Right_Thalamus_Proper", "Thalamus", "R"),
        ("Left_Cerebral_White_Matter", "Cerebral-White-Matter", "L"),
        ("wm-lh-insula", "wm_insula", "L"),
        ("Unknown", "", ""),
        ("my own area", "my own area", ""),
    ],
)
def test_label_spellings(text, label, side):
    assert normalize_label(text) == (label, side)


def test_real_sidecars_give_one_form(data_dir, tmp_path):
    files = sorted(data_dir.glob("sidecars/**/*electrodes.tsv"))
    assert len(files) > 10
    for fname in files:
        source = pd.read_csv(fname, sep="\t", dtype=str, keep_default_na=False)
        table = anatomy.contact_table(fname)
        assert list(table.index) == list(source["name"].str.strip())
        assert_allclose(table["x"] * 1000, pd.to_numeric(source["x"], errors="coerce"))
        assert not table["label"].str.contains("&|^[lr]h_|^Left|^Right").any()
        zones = source.get("seizure_zone", source.get("soz", pd.Series(dtype=str)))
        assert table["soz"].sum() == zones.isin(["SOZ", "yes"]).sum()
        text = source.get("Destrieux_label_text", pd.Series(dtype=str))
        assert table["white_matter"].sum() == text.str.contains("White|WM_").sum()
        write_tsv(table.reset_index(), tmp_path / "contacts.tsv")
        again = anatomy.contact_table(tmp_path / "contacts.tsv")
        pd.testing.assert_frame_equal(again, table)


def test_pairs_follow_the_stated_rule(electrodes, tmp_path):
    info = mne.create_info(["A1-A2", "A2-A3", "A3-A4", "A4-A5", "B1"], 100.0, "seeg")
    set_channel_table(info, electrodes)
    table = anatomy.contact_table(info, regions="limbic")
    pairs = table.iloc[:5]
    assert_allclose(pairs["x"], [-0.015, -0.025, -0.035, np.nan, np.nan])
    assert list(pairs["region"]) == ["Amygdala|HC", "HC", "", "", ""]
    assert list(pairs["label"][:2]) == ["Amygdala|Hippocampus", "Hippocampus"]
    assert list(pairs["white_matter"]) == [False, False, True, pd.NA, pd.NA]
    assert list(pairs["soz"]) == [True, False, False, False, pd.NA]
    assert list(pairs["space"]) == ["ACPC"] * 3 + [""] * 2
    write_tsv(table.reset_index(), tmp_path / "contacts.tsv")
    pd.testing.assert_frame_equal(
        anatomy.contact_table(tmp_path / "contacts.tsv"), table
    )


def test_own_regions(electrodes):
    regions = {"deep": ["amygdala", "Hippo*"], "lesion": "A2"}
    table = anatomy.contact_table(electrodes, regions=regions)
    assert list(table["region"]) == ["deep", "lesion", "", "", ""]
    for wrong, message in [
        ({"a": "Amygdala", "b": "Amy*"}, "one region only"),
        ({"a": "Left-Amygdala"}, "no side"),
        ("motor", "limbic"),
    ]:
        with pytest.raises(ValueError, match=message):
            anatomy.contact_table(electrodes, regions=wrong)
    with pytest.warns(RuntimeWarning, match="atlas label"):
        anatomy.contact_table(electrodes[XYZ], regions="limbic")


def test_a_later_montage_wins_without_mixing_spaces(epochs, electrodes):
    set_positions(epochs, electrodes[:4])
    assert anatomy.contact_table(epochs)["space"].iloc[0] == "ACPC"
    bipolar = mne.set_bipolar_reference(epochs, "A1", "A2")
    assert anatomy.contact_table(bipolar).loc["A1-A2", "x"] == pytest.approx(-0.015)

    set_positions(epochs, electrodes[:4].assign(y=[0.012, 0.01, 0.01, 0.01]))
    corrected = anatomy.contact_table(epochs)
    assert tuple(corrected.loc["A1", ["y", "space"]]) == (0.012, "ACPC")

    set_positions(epochs, electrodes[:3].assign(y=0.05))
    with pytest.warns(RuntimeWarning, match="lacks A4"):
        moved = anatomy.contact_table(epochs)
    assert_allclose(moved["y"], [0.05, 0.05, 0.05, np.nan, np.nan])
    assert tuple(moved.loc["A1", ["space", "label"]]) == ("head", "Amygdala")


def test_montage_alone_and_transform(epochs, electrodes):
    epochs.info["description"] = None
    assert anatomy.contact_table(epochs)["x"].isna().all()
    with pytest.raises(ValueError, match="needs contact positions"):
        anatomy.site_distances(epochs)
    set_positions(epochs, electrodes[:4])
    trans = mne.transforms.Transform("mri", "head", mne.transforms.translation(y=0.03))
    table = anatomy.contact_table(epochs, trans=trans)
    assert tuple(table.loc["A1", ["y", "space"]]) == (pytest.approx(-0.02), "mri")
    with pytest.raises(ValueError, match="contacts are in 'ACPC'"):
        anatomy.contact_table(electrodes, trans=trans)
    epochs.info["chs"][0]["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_MRI
    with pytest.raises(ValueError, match="different coordinate spaces"):
        anatomy.contact_table(epochs)


def test_bad_tables(electrodes):
    for table, message in [
        (electrodes.assign(y=40.0), "divide by 1000"),
        (electrodes.assign(space=["ACPC", "MNI305", *["ACPC"] * 3]), "different"),
        (electrodes.iloc[[0, 0]], "several rows"),
        (electrodes.reset_index(drop=True), "no names"),
    ]:
        with pytest.raises(ValueError, match=message):
            anatomy.contact_table(table)
    with pytest.raises(TypeError, match="ndarray"):
        anatomy.contact_table(np.zeros((3, 3)))


def test_euclidean_distance_is_nan_only_without_a_position(epochs):
    distances = anatomy.site_distances(epochs)
    assert_allclose(distances[0], [0.005, 0.005, 0.015, 0.025, np.nan])
    assert list(distances["reason"].values[0]) == [""] * 4 + ["channel has no position"]
    assert (distances["reason"][1] == "site has no position").all()
    assert anatomy.site_distances(epochs, distances).identical(distances)
    labelled = anatomy.site_distances(epochs.info, sites=["a02-A01 (6 mA)", "A3 2mA"])
    assert_allclose(labelled[:, 3], [0.025, 0.01])
    epochs.metadata = pd.DataFrame({"stim_site": ["stim", "1"]})
    with pytest.raises(ValueError, match="name no contacts"):
        anatomy.site_distances(epochs)


def test_labelled_matrix(epochs):
    names = ["A4", "A3", "a2", "A1"]
    matrix = pd.DataFrame(np.arange(16).reshape(4, 4) / 1000, names, names)
    distances = anatomy.site_distances(epochs, matrix)
    assert_allclose(distances[0] * 1000, [13, 12, 11, 10, np.nan])
    assert "no entry" in distances["reason"].values[0, 4]
    transposed = anatomy.site_distances(epochs, distances.T)
    assert_allclose(transposed, distances)
    for wrong, message in [
        (matrix * 1000, "divide by 1000"),
        (matrix.reset_index(drop=True), "none of the sites"),
        (matrix.set_axis(list("pqrs"), axis=1), "none of the channels"),
        ("manhattan", "euclidean"),
    ]:
        with pytest.raises(ValueError, match=message):
            anatomy.site_distances(epochs, wrong)
    with pytest.raises(TypeError, match="labelled"):
        anatomy.site_distances(epochs, matrix.to_numpy())


def test_join_select_and_summarize(electrodes):
    contacts = anatomy.contact_table(electrodes, regions="limbic")
    table = pd.DataFrame(
        {
            "stim_site": ["A1-A2 6mA", "A1-A2 6mA", "deep", "deep", "deep", "deep"],
            "channel": ["A3", "A5", "A1", "A2", "A1-A2", "A2-A3"],
            "significant": [True, False, True, True, False, False],
            "latency": [1.0, 2, 3, 4, 5, 6],
            "reason": [""] * 5 + ["stimulated"],
        },
        index=[5, 5, 4, 3, 2, 1],
    )
    sites = pd.DataFrame({"stim_site": ["deep"], "contact_1": "A3", "contact_2": None})
    joined = anatomy.join_contacts(table, contacts, sites)
    assert_allclose(joined["distance"] * 1000, [15, np.nan, 20, 10, 15, 5])
    assert "distance" not in table

    def kept(**conditions):
        return list(np.flatnonzero(anatomy.select_rows(joined, **conditions)))

    assert kept(region="HC") == [3, 4, 5]
    assert kept(site_region=["Amygdala"], min_distance=0.012) == [0]
    with pytest.raises(ValueError, match="Amygdala, HC"):
        kept(region="hippocampus")
    with pytest.raises(ValueError, match="metres"):
        kept(min_distance=10)
    summary = anatomy.summarize_regions(joined, "latency", by="channel_region")
    assert list(summary["channel_region"]) == ["Amygdala", "Amygdala|HC", "HC"]
    assert_allclose(
        summary.iloc[:, 1:], [[1, 1, 1, 3], [1, 0, 0, np.nan], [1, 1, 1, 4]]
    )
    by_zone = anatomy.summarize_regions(joined, by="channel_soz")
    assert list(by_zone["n_scored"]) == [3, 2]
    own = anatomy.join_contacts(table.assign(distance=1.0), contacts, sites)
    assert (own["distance"] == 1).all()
    assert_allclose(own["euclidean_distance"], joined["distance"])
