"""A site is the same in a table and in Epochs, in one run and in several."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from vendor_files import WRITERS, make_scene

from mne_ccep import make_epochs, read_pulses, set_reference
from mne_ccep.io.evoked import encode_average, open_encoded
from mne_ccep.pipeline import run

NAMES = ["1Ld1", "1Ld2", "1Ld3", "B1", "B2", "B3"]
FORMS = [
    "{} and {}, 5mA, Run 1",
    "stim_{}-{}",
    "Start Stimulation from {} to {}",
    "stim/{}-{}",
    "cond1_{}-{}",
    "{}-{}_left",
]
PAIRS = [("1Ld1", "1Ld2"), ("B2", "B1")] * 2
EVENTS = np.c_[[1000, 2000, 3000, 4000], [0] * 4, [1] * 4]


def epochs_of(raw, names=("stim",) * 4, **columns):
    codes = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    events = np.c_[EVENTS[:, :2], [codes[x] for x in names]]
    table = pd.DataFrame(columns) if columns else None
    return mne.Epochs(raw, events, codes, -1, 1, None, metadata=table, preload=True)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("where", ["events", "stim_site", "Stim Pair", "site"])
def test_labels_give_the_sites_of_a_table(make_raw, form, where):
    raw, labels = make_raw(NAMES), [form.format(*pair) for pair in PAIRS]
    named = {"names" if where == "events" else where: labels}
    found = epochs_of(raw, **named).ccep.site_table()
    table = pd.DataFrame({"onset": EVENTS[:, 0] / 200, "site": labels})
    pd.testing.assert_frame_equal(found, make_epochs(raw, table).ccep.site_table())
    contacts = found[["contact_1", "contact_2"]].to_numpy().tolist()
    assert contacts == [["1Ld1", "1Ld2"], ["B1", "B2"]]


def test_columns_of_contacts_and_currents(make_raw):
    raw, (anode, cathode) = make_raw(NAMES), zip(*PAIRS, strict=True)
    epochs = epochs_of(raw, anode=anode, cathode=cathode, intensity=[1, 2, 3, 2])
    assert epochs.ccep.sites == ["1Ld1-1Ld2 1mA", "1Ld1-1Ld2 3mA", "B1-B2"]
    pairs = list(map("-".join, PAIRS))
    for own in (epochs_of(raw, pairs, site=["Utrecht"] * 4), epochs_of(raw, x=pairs)):
        assert own.ccep.sites == ["1Ld1-1Ld2", "B1-B2"]


@pytest.mark.parametrize("label", ["C1-C2", "about C1 to C2?"])
def test_a_pair_that_matches_no_channel_warns(make_raw, label):
    with pytest.warns(RuntimeWarning, match="C1.*scored as a response"):
        epochs_of(make_raw(NAMES), [label] * 4).ccep.site_table()


@pytest.mark.parametrize("beside", ["n/a", "B1-B2"])
def test_windows_around_a_pulse_are_no_pulses(beside):
    table = pd.DataFrame(
        {"onset": [4, 5, 6], "stim_contacts": [beside, "B1-B2", beside]}
    )
    found = read_pulses(table.assign(label=["prestim", "2 mA", "post_stim"]), NAMES)
    assert found["onset"].tolist() == [5]
    conditions = table.assign(stim_contacts="B1-B2", trial_type="post_stim")
    assert len(read_pulses(conditions, NAMES)) == 3


def test_runs_are_joined_as_raws_or_as_epochs(make_raw):
    first = make_raw(NAMES, {5: "B1-B2 2mA", 59.5: "B1-B2 2mA", 20: "1Ld1-1Ld2"})
    second = make_raw(NAMES, {9: "B2-B3", 15: "B2-B1 4mA"}).crop(2)
    apart = [make_epochs(x).set_annotations(None) for x in (first, second)]
    joined, epochs = make_epochs([first, second]), mne.concatenate_epochs(apart)
    assert joined.ccep.sites == ["1Ld1-1Ld2", "B1-B2 2mA", "B1-B2 4mA", "B2-B3"]
    assert epochs.ccep.sites == joined.ccep.sites
    assert joined.metadata["recording"].tolist() == ["run 1"] * 2 + ["run 2"] * 2
    assert_allclose(joined.get_data(), epochs.get_data())
    with pytest.raises(ValueError, match="2 recordings and 1 tables"):
        make_epochs([first, second], read_pulses(first))


def test_mirrored_channels_are_one_connection(make_raw):
    raw = make_raw(["A1-A2", "A3-A4", "A4-A3", "A4-A5"], {5: "A1-A2"})
    assert make_epochs(raw).ccep.detect()["channel"].values.tolist() == [
        *("A1-A2", "A3-A4", "A4-A5")
    ]


@pytest.mark.parametrize("form", ["list", "names", "file"])
def test_a_labs_own_bipolar_pairs(make_raw, tmp_path, form):
    raw = make_raw(NAMES, dict.fromkeys([5, 10, 15], "1Ld3-B3"))
    raw.info["bads"] = ["1Ld2"]
    pairs = [
        ("B2", "B1"),
        ("1Ld1", "B2"),
        ("1Ld1", "1Ld2"),
        ("B1", "B3"),
        ("B2", "1Ld3"),
    ]
    labels = list(map("-".join, pairs))
    rows = "".join(f"{x.lower()};{y}\n" for x, y in pairs)
    (path := tmp_path / "montage.csv").write_text(f"Anode;Cathode\n{rows}")
    epochs = make_epochs(raw, preload=True)
    expected = [epochs.get_data(x) - epochs.get_data(y) for x, y in pairs]
    set_reference(epochs, pairs={"list": pairs, "names": labels, "file": path}[form])
    assert (epochs.ch_names, epochs.info["bads"]) == (labels, ["1Ld1-1Ld2"])
    assert_allclose(epochs.get_data(labels), np.hstack(expected))
    found = epochs.ccep.detect().to_data_frame()
    assert found.query("reason == 'stimulated'")["channel"].tolist() == labels[3:]


def test_faulty_tables_of_pairs(make_raw):
    epochs = make_epochs(make_raw(NAMES, {5: "B1-B2"}), preload=True)
    with pytest.raises(ValueError, match=r"None of the bipolar pairs \(C1-C2\)"):
        set_reference(epochs, pairs=["C1-C2"])
    with pytest.raises(ValueError, match="for a table of pairs='median'"):
        set_reference(epochs, "median", pairs=["B1-B2"])
    with (
        pytest.warns(RuntimeWarning, match="B3-B4 are not two of the channels"),
        pytest.warns(RuntimeWarning, match="B2-B1 repeat or mirror"),
    ):
        set_reference(epochs, pairs=["B1-B2", "B2-B1", "B3-B4"])
    assert epochs.ch_names == ["B1-B2"]


def test_any_name_comes_back_from_a_file_of_averages(tmp_path):
    info = mne.create_info(["é", "海馬1", "A′1", "B1", "𝛼" * 20], 100, "seeg")
    block = encode_average(
        np.ones((5, 9)), info["chs"], np.arange(9) / 100, "海馬1-é", 1
    )
    with open_encoded(path := tmp_path / "a_ave.fif", info) as file:
        file.write(block)
    (found,) = mne.read_evokeds(path)
    assert (found.ch_names, found.comment) == (info["ch_names"], "海馬1-é")


def test_a_run_takes_a_table_of_pairs_and_keeps_any_name(tmp_path):
    names = ["Hé1", "Hé2", "海馬1", "海馬2", "Гп1", "Гп2"]
    scene = make_scene(names=names, seconds=21)
    scene.data[:2, [at for at, _ in scene.notes]] += [[9000], [-9000]]
    path = WRITERS["brainvision"](tmp_path, scene)
    table = tmp_path / "Rossi.csv"
    config = {"preprocessing": {"reference_pairs": str(table)}}
    for labels in (["海馬2-海馬1", "Гп1-Гп2"], ["海馬2-海馬1", "Гп1-Гп2", "Гп1-海馬1"]):
        table.write_text("\n".join(["pair", *labels]), "utf-8")
        run(path, out := tmp_path / "out", config=config, report=len(labels) == 3)
        found = pd.read_csv(next(out.rglob("*_responses.tsv")), sep="\t")
        assert found["channel"].tolist() == labels
    assert mne.read_evokeds(next(out.rglob("*_ave.fif")))[0].ch_names == labels
    assert not any(b"Rossi" in x.read_bytes() for x in out.rglob("*") if x.is_file())


@pytest.mark.parametrize(
    ("label", "contacts"),
    [
        ("B1－B2 （5mA）", ["B1", "B2"]),
        ("stimB1-B2 [5 mA]", ["B1", "B2"]),
        ("SPES-B1-B2 5mA", ["B1", "B2"]),
        ("Stim of OF_1-OF_2 5mA", ["OF_1", "OF_2"]),
        ("('R-M1', 'R-M2') 5mA", ["R-M1", "R-M2"]),
    ],
)
def test_further_spellings(make_raw, label, contacts):
    raw = make_raw(["B1", "B2", "OF_1", "OF_2", "R-M1", "R-M2"], {5: label})
    for epochs in (make_epochs(raw), epochs_of(raw, condition=[label] * 4)):
        (found,) = epochs.ccep.site_table().to_numpy().tolist()
        assert found[:3] == [*contacts, 0.005]


def test_columns_of_contacts_under_other_names(make_raw):
    raw, (first, second) = make_raw(NAMES), zip(*PAIRS, strict=True)
    columns = {"stim_ch1": first, "stim_ch2": second}
    table = pd.DataFrame({"onset": EVENTS[:, 0] / 200, **columns})
    for epochs in (make_epochs(raw, table), epochs_of(raw, **columns)):
        assert epochs.ccep.sites == ["1Ld1-1Ld2", "B1-B2"]
    with pytest.warns(RuntimeWarning, match="'where' names contacts, but is not read"):
        assert epochs_of(raw, where=first, peak=second).ccep.sites == ["stim"]


@pytest.mark.parametrize(
    "kinds", ["pre_spes spes post_spes", "stim_pre stim stim_post"]
)
def test_other_names_of_windows(kinds):
    table = pd.DataFrame({"onset": [4, 5, 6], "trial_type": kinds.split()})
    assert read_pulses(table.assign(site="B1-B2"), NAMES)["onset"].tolist() == [5]


def test_a_montage_may_share_a_cathode(make_raw):
    epochs = make_epochs(make_raw(NAMES, {5: "1Ld3-B3"}), preload=True)
    pairs = {"1Ld1": "1Ld3", "1Ld2": "1Ld3", "B1": "1Ld3", "1Ld3": "B2", "B2": "B1"}
    found = set_reference(epochs, pairs=pairs).ccep.detect().to_data_frame()
    assert (found["reason"] == "stimulated").tolist() == [True] * 4 + [False]


@pytest.mark.parametrize("method", ["bipolar", "laplacian"])
def test_a_reference_in_each_name_cancels(make_raw, method):
    plain, found = [f"{x}{n}" for x in "AB" for n in (1, 2, 3, 4)], []
    for names in (plain, [f"EEG {x}-G2" for x in plain]):
        raw = make_raw(plain, dict.fromkeys([5, 10, 15, 20], "A1-A2"))
        raw.rename_channels(dict(zip(plain, names, strict=True)))
        raw.annotations.append([10, 15], 0.1, "BAD_x", [[names[5]], [names[7]]])
        epochs = set_reference(make_epochs(raw, preload=True), method)
        found.append(epochs.ccep.detect().to_data_frame().drop(columns="channel"))
    pd.testing.assert_frame_equal(*found)
    assert found[1]["n_trials"].tolist()[-3:] != [4, 4, 4]
