"""Clinical EDF files: pauses, several rates, missing units, and names."""

import json
import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from small_files import write_edf

from mne_ccep import io, make_epochs, read_epochs_bids, read_pulses
from mne_ccep.io.foreign import to_stored_time
from mne_ccep.io.names import ContactIndex, auxiliary_type, contact_names

NAMES, RATE = ["A1", "A2", "A3", "B1", "B2", "B3"], 200
DATA = np.random.default_rng(0).normal(0, 40, (6, 30 * RATE)).round()
SIGNALS = [(name, row, RATE) for name, row in zip(NAMES, DATA, strict=True)]
NOTES = [(x, "A1-A2") for x in (3.25, 12.5, 20.25, 27.5)]


def trials(onsets):
    starts = [round((onset - 1) * RATE) for onset in onsets]
    return np.array([DATA[:, x : x + 2 * RATE + 1] for x in starts]) * 1e-6


OPENERS = {
    "ours": io.read_raw,
    "lazy": lambda path: mne.io.read_raw(path, verbose="error"),
    "loaded": lambda path: mne.io.read_raw(path, preload=True, verbose="error"),
}


@pytest.mark.parametrize("opener", OPENERS.values(), ids=OPENERS)
def test_paused_edf(tmp_path, opener):
    path = write_edf(tmp_path / "a.edf", SIGNALS, NOTES, pause=(12, 6.5))
    epochs = make_epochs(opener(path))
    assert [bool(x) for x in epochs.drop_log] == [False, True, False, False]
    assert_allclose(epochs.get_data(), trials([3.25, 20.25, 27.5]), atol=1e-12)


def test_paused_edf_that_was_cropped_and_annotated_in_mne(tmp_path):
    raw = OPENERS["lazy"](write_edf(tmp_path / "a.edf", SIGNALS, NOTES, pause=(12, 6)))
    raw.annotations.append(20.5, 0.1, "BAD_movement")
    assert_allclose(make_epochs(raw.crop(5)).get_data(), trials([27.5]), atol=1e-12)


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 50)), max_size=4))
def test_clock_times_return_to_stored_ones(pauses):
    starts = np.cumsum([step for step, _ in pauses])
    gaps = np.reshape(
        [(x, y) for x, (_, y) in zip(starts, pauses, strict=True)], (-1, 2)
    )
    stored = np.arange(0.5, 220)
    clock = stored + (stored[:, None] > gaps[:, 0]) @ gaps[:, 1]
    assert_allclose(to_stored_time(clock, gaps), stored)


@pytest.mark.parametrize("text", ["New Segment/", "boundary", "EDGE boundary"])
@pytest.mark.parametrize("where", ["notes", "notes beside a table", "table"])
def test_no_trial_spans_a_cut(make_raw, text, where):
    table = pd.DataFrame(
        {"onset": [5, 10, 10.5, 15], "trial_type": ["A1-A2", "A1-A2", text, "A1-A2"]}
    ).assign(duration=[0, 0, 8, 0])  # of a cut, what was removed
    raw = make_raw()
    if where != "table":
        raw.set_annotations(mne.Annotations(*table.iloc[:, [0, 2, 1]].T.to_numpy()))
    given = {"notes": None, "notes beside a table": table.drop(2), "table": table}
    assert make_epochs(raw, given[where]).drop_log == ((), (text,), ())


@pytest.mark.parametrize("opener", OPENERS.values(), ids=OPENERS)
def test_a_faster_input_moves_no_trial(tmp_path, opener):
    ramp = np.abs(np.arange(30 * RATE) % 400 - 200.0)
    signals = [("A1", ramp, RATE), ("A2", -ramp, RATE), ("DC01", np.zeros(12000), 400)]
    epochs = make_epochs(opener(write_edf(tmp_path / "a.edf", signals, NOTES)))
    expected = [ramp[round(time * RATE)] for time, _ in NOTES]
    at = epochs.time_as_index(0)[0]
    assert_allclose(epochs.get_data("A1")[:, 0, at] * 1e6, expected, atol=0.1)


def test_channels_at_several_rates(tmp_path):
    trigger = np.zeros(30 * 1000)
    trigger[[3251, 12502]] = -500
    others = [
        ("C1", np.arange(3000) * 2.0, 100),
        ("SYNC", trigger, 1000),
        ("Temp", np.arange(30.0), 1),
    ]
    raw = io.read_raw(write_edf(tmp_path / "a.edf", [*SIGNALS, *others], NOTES))
    assert raw.info["sfreq"] == RATE
    assert raw.get_channel_types() == ["eeg"] * 7 + ["misc"] * 2
    raw = pickle.loads(pickle.dumps(raw))
    assert_allclose(raw.get_data(NAMES), DATA * 1e-6, atol=1e-12)
    assert_allclose(raw.get_data("C1", 333, 999)[0] * 1e6, np.arange(333, 999))
    assert_allclose(raw.get_data("Temp", 399, 401)[0] * 1e6, [1, 2])
    found = io.read_triggers(raw, "SYNC", sites={1: "A1-A2"})
    assert found["onset"].tolist() == [3.25, 12.5]


def test_notes_in_a_windows_code_page(tmp_path):
    notes = [(1, "réveil"), (5, "A1-A2 500µA")]
    raw = io.read_raw(write_edf(tmp_path / "a.edf", SIGNALS, notes))
    assert list(raw.annotations.description) == [text for _, text in notes]
    assert read_pulses(raw)["current"].tolist() == [0.0005]


def test_units_missing_on_some_channels(tmp_path):
    path = write_edf(tmp_path / "a.edf", SIGNALS, NOTES, ["uV"] * 4 + ["", "?"])
    assert_allclose(io.read_raw(path).get_data(), DATA * 1e-6, atol=1e-12)
    with pytest.warns(
        RuntimeWarning, match="signal of B2, B3 varies by .* implausible"
    ):
        make_epochs(OPENERS["lazy"](path))
    write_edf(path, SIGNALS, NOTES, [""] * 6)
    with pytest.warns(RuntimeWarning, match="have no unit. By their size .* in µV"):
        assert_allclose(io.read_raw(path).get_data(), DATA * 1e-6, atol=1e-12)
    write_edf(path, SIGNALS, NOTES, ["uV"] * 5 + ["mV"])
    with pytest.warns(RuntimeWarning, match="signal of B3 varies"):
        io.read_raw(path)


def test_inputs_are_no_contacts():
    inputs = [
        "POL $A1",
        "POL E",
        "MKR1+",
        "MKR+-MKR-",
        "ainp1",
        "SYNC",
        "TTL 2",
        "DC03",
    ]
    inputs += ["EEG ECG1-G2", "Status", "Trigger Event", "Patient Event", "DC1-Ref"]
    assert all(map(auxiliary_type, inputs))
    contacts = ["E1", "E'2", "PR1", "STI1", "AI3", "HR2", "DCA1", "A1", "EEG E1-G2"]
    assert not any(map(auxiliary_type, contacts))


@pytest.mark.parametrize(
    "form", ["EEG {}-G2", "{}-Cz", "{} - AVG", "{}-B3", "{}_G2", "{}:G2", "EEG_{} Ref"]
)
def test_one_reference_on_every_name(tmp_path, form):
    names = [form.format(name) for name in NAMES]
    assert contact_names(names) == NAMES
    signals = [(name, *x[1:]) for name, x in zip(names, SIGNALS, strict=True)]
    path = write_edf(tmp_path / "pt.1.edf", signals, NOTES)
    table = pd.DataFrame({"name": NAMES, "x": np.arange(6) * 3.5, "y": 20, "z": 10})
    table.to_csv(tmp_path / "pt.1_electrodes.tsv", sep="\t", index=False)
    (tmp_path / "pt_events.tsv").write_text("onset\tsite\n5\tB1-B2\n")  # another's
    epochs = read_epochs_bids(path)
    assert epochs.ch_names == names
    assert_allclose(epochs.info["chs"][2]["loc"][:3], [0.007, 0.02, 0.01])
    found = epochs.ccep.detect().to_data_frame()
    assert set(found["stim_site"]) == {"A1-A2"}
    assert (found["reason"] == "stimulated").tolist() == [True] * 2 + [False] * 4


def test_a_chain_of_bipolar_channels_has_no_common_reference():
    names = ["A1-A2", "A3-A2", "A3-A4", "A4-G2"]
    assert contact_names(names) == names
    grids = [f"Grid{x}_A{y}" for x in (1, 2, 3) for y in (1, 2)]
    assert contact_names(grids) == grids


def test_a_reference_that_is_stimulated_is_in_every_channel():
    index = ContactIndex(["A1-B3", "A2-B3", "B1-B3", "B2-B3"])
    assert index.channels_with(index.parse_site("B2-B3")) == [0, 1, 2, 3]


def test_repeated_names(tmp_path):
    names = ["F1", "F2", "F3", "F1", "F2", "F3"]
    signals = [(name, *x[1:]) for name, x in zip(names, SIGNALS, strict=True)]
    epochs = read_epochs_bids(write_edf(tmp_path / "a.edf", signals, [(5, "F2-F1")]))
    for some, expected in (
        (epochs, [True, True, False] * 2),
        (epochs.copy().load_data().pick([3, 4, 5]), [True, True, False]),
    ):
        found = some.ccep.detect().to_data_frame()
        assert set(found["stim_site"]) == {"F1-F2"}
        assert (found["reason"] == "stimulated").tolist() == expected


@pytest.mark.parametrize("shaft", ["Ap", "A'_", "Ap-", "EEG-A'"])
def test_punctuation_in_the_name_of_a_shaft(shaft):
    index = ContactIndex([f"{x}{n}" for x in ("A", shaft) for n in (1, 2, 3)])
    assert index.channels_with(index.parse_site("A'1-A'2")) == [3, 4]
    assert index.channels_with(index.parse_site("A1-A2")) == [0, 1]


def test_a_shaft_typed_differently(make_raw):
    raw = make_raw(["LOF1", "LOF2", "B'1", "B'2"])
    table = pd.DataFrame({"onset": [5, 10], "site": ["L0F1-L0F2", "B'1-B'2"]})
    assert make_epochs(raw, table).ccep.sites == ["B'1-B'2", "LOF1-LOF2"]
    with pytest.warns(RuntimeWarning, match="No channel is on the shaft of B1, B2"):
        make_epochs(raw, table.assign(site=["LOF1-LOF2", "B1-B2"]))


@pytest.mark.parametrize(
    ("system", "unit", "step", "spacing"),
    [
        ("ACPC", "cm", 0.35, 3.5),
        ("ACPC", "n/a", 3.5, 3.5),
        ("ACPC", "n/a", 0.35, "0.35 mm apart"),
        ("ACPC", "n/a", 1.02, "1 mm apart"),
        ("ACPC", "voxels", 7, "is in voxels"),
        ("Pixels", "n/a", 12, "is in pixels"),
    ],
)
def test_positions_are_never_taken_for_mm(tmp_path, system, unit, step, spacing):
    fields = {"iEEGCoordinateSystem": system, "iEEGCoordinateUnits": unit}
    (tmp_path / "sub-01_coordsystem.json").write_text(json.dumps(fields))
    path = tmp_path / f"sub-01_space-{system}_electrodes.tsv"
    table = pd.DataFrame({"name": NAMES, "x": np.arange(6) * step, "y": 2, "z": 1})
    table.to_csv(path, sep="\t", index=False)
    if isinstance(spacing, str):
        with pytest.warns(RuntimeWarning, match=spacing):
            assert io.read_electrodes(path)["x"].isna().all()
    else:
        assert_allclose(np.diff(io.read_electrodes(path)["x"]), spacing * 1e-3)


def test_epoched_recordings_are_cut_at_each_epoch(dataset):
    path = dataset.write()
    sidecar = {"RecordingType": "epoched", "EpochLength": 7.5}
    path.with_suffix(".json").write_text(json.dumps(sidecar))
    assert read_epochs_bids(path).metadata["onset"].tolist() == [3, 9, 21]
