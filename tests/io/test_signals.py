"""Signal files: names, units, clocks, and runs that are joined."""

import json
import pickle
import subprocess
import sys

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath
from numpy.testing import assert_allclose

from mne_ccep import io, make_epochs, read_epochs_bids
from mne_ccep.trials.notes import channel_table

FORMATS = (".vhdr", ".edf", ".mefd", ".fif")


def assert_trials(epochs, expected):
    assert_allclose(epochs.get_data(), expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("extension", FORMATS)
def test_formats_are_lazy_exact_and_portable(dataset, tmp_path, extension):
    path = dataset.write(extension)
    dataset.table("electrodes", None, name=dataset.names, x=range(1, 7), y=2, z=3)
    before = {x: x.read_bytes() for x in io.recording_files(path)}
    epochs = read_epochs_bids(BIDSPath(subject="01", root=dataset.root))
    assert not epochs.preload
    assert epochs.ch_names == list(dataset.names)
    assert epochs.ccep.sites == ["A1-A2", "B1-B2"]
    epochs.save(tmp_path / "saved-epo.fif")
    for same in (
        epochs,
        epochs.copy(),
        pickle.loads(pickle.dumps(epochs)),
        mne.read_epochs(tmp_path / "saved-epo.fif"),
        make_epochs(io.read_raw(path)),
        read_epochs_bids(path, preload=True),
    ):
        assert_trials(same, dataset.trials())
        assert same.metadata["contact_1"].tolist() == ["A1", "A1", "B1", "B2"]
        assert io.summarize(same).sites == io.summarize(epochs).sites
        assert_allclose(same.info["chs"][3]["loc"][:3], [0.004, 0.002, 0.003])
    assert before == {x: x.read_bytes() for x in io.recording_files(path)}


def test_real_mef(real_path):
    from pymef.mef_session import MefSession

    with pytest.warns(RuntimeWarning, match="4800 Hz, but the signal has 100 Hz") as w:
        epochs = read_epochs_bids(real_path)
    assert len(w) == 1
    assert epochs.ch_names == [f"ROC{i}" for i in range(1, 16)]
    assert io.site_table(epochs)["n_trials"].tolist() == [12] * 10
    session = MefSession(str(real_path), "")
    for name in ("ROC2", "ROC10"):  # these trade places in alphabetical order
        section = session.session_md["time_series_channels"][name]["section_2"]
        stored = session.read_ts_channels_sample(name, [1112, 1313])
        volts = stored * section["units_conversion_factor"][0] * 1e-6
        assert_allclose(epochs[0].get_data(name)[0, 0], volts)


@pytest.mark.parametrize("extension", [".edf", ".mefd"])
@pytest.mark.parametrize("unit", ["", "UV", "microV", "counts"])
def test_unit_comes_from_channels_tsv(dataset, extension, unit):
    assert_trials(
        read_epochs_bids(dataset.write(extension, unit=unit)), dataset.trials()
    )


@pytest.mark.parametrize("extension", [".vhdr", ".edf", ".mefd"])
def test_wrong_unit_warns_and_can_be_overruled(dataset, extension):
    path = dataset.write(extension, unit="V")
    with pytest.warns(RuntimeWarning, match="implausible for iEEG"):
        read_epochs_bids(path)
    assert_trials(read_epochs_bids(path, units="uV"), dataset.trials())
    # Stating the unit that the header has already must not apply it twice.
    right = dataset.write(extension, run=2)
    assert_trials(read_epochs_bids(right, units="uV"), dataset.trials())


def test_raw_from_mne_with_a_wrong_unit_warns(dataset):
    raw = mne.io.read_raw(dataset.write(".edf", unit=""))
    with pytest.warns(RuntimeWarning, match="implausible for iEEG"):
        make_epochs(raw, next(dataset.folder.glob("*events.tsv")))


def test_mef_gap_keeps_onsets_aligned(dataset):
    path = dataset.write(".mefd", gap=(12 * dataset.sfreq, 5))
    onsets = np.array([3, 9, 14, 20, 26])
    events = dataset.table("events", onset=onsets, stim_site="A1-A2")
    with pytest.warns(RuntimeWarning, match="pauses 1 times, for 5 s"):
        epochs = read_epochs_bids(path)
    assert epochs.drop_log[2] == ("BAD_ACQ_SKIP",)
    assert_trials(epochs, dataset.trials([3, 9, 15, 21]))
    with pytest.warns(RuntimeWarning, match="has gaps, which MNE closes"):
        make_epochs(mne.io.read_raw(path), events)
    dataset.table("events", onset=onsets, sample=onsets * 200, stim_site="A1-A2")
    with (
        pytest.warns(RuntimeWarning, match="pauses"),
        pytest.raises(ValueError, match="onsets may ignore the gap"),
    ):
        read_epochs_bids(path)


def test_edf_that_is_marked_discontinuous_but_is_not(dataset):
    path = dataset.write(".edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content)
    assert_trials(read_epochs_bids(path), dataset.trials())
    path.write_bytes(content.replace(b"+29\x14\x14", b"+20\x14\x14"))
    with pytest.raises(ValueError, match="runs backwards after 29 s"):
        read_epochs_bids(path)


def test_channels_are_matched_by_name(dataset):
    path = dataset.write(".edf", names=[f"EEG {x}-Ref" for x in dataset.names])
    dataset.table(
        "channels",
        name=["B2", "B1", "A10", "A3", "A2", "A1"],
        type=["SEEG", "ecog", "ECG", "OTHER", "TRIG", "EMG"],
        status=["good", "BAD", "n/a", "good", "good", "good"],
        headbox=[1, 1, 2, 2, 2, 2],
    )
    epochs = read_epochs_bids(path)
    assert epochs.get_channel_types() == ["seeg", "ecog", "ecg", "misc", "stim", "emg"]
    assert epochs.info["bads"] == ["B1"]
    assert channel_table(epochs.info)["group"].tolist() == list("112222")
    assert_trials(epochs, dataset.trials()[:, ::-1])


def test_one_warning_for_each_kind_of_mismatch(dataset):
    path = dataset.write()
    names = ["A1", "A2", "B1", "B2", "C1", "C2"]
    dataset.table("channels", name=names, type=["SEEG"] * 2 + ["depht"] * 4)
    with pytest.warns(RuntimeWarning) as caught:
        epochs = read_epochs_bids(path)
    odd, absent, unlisted = (str(x.message) for x in caught)
    assert "unknown type 'depht'" in odd
    assert "C1, C2, which the signal lacks" in absent
    assert "does not list A3, A10" in unlisted
    assert io.summarize(epochs).other_channels == ["B1", "B2", "A3", "A10"]


def test_export_without_sidecars(dataset, make_raw):
    names = ["POL A1", "POL A2", "POL B1", "POL B2", "POL EKG1", "POL DC01"]
    path = dataset.write(".edf", names=names)
    next(dataset.folder.glob("*channels.tsv")).unlink()
    raw = make_raw(names, {5: "A1-A2"}, "eeg")
    for epochs in (read_epochs_bids(path), make_epochs(raw)):
        assert epochs.get_channel_types() == ["eeg"] * 4 + ["ecg", "misc"]
    assert set(raw.get_channel_types()) == {"eeg"}
    # A type that somebody chose stands, whatever the name.
    shaft = make_epochs(make_raw(["DC1", "DC2", "DC3"], {5: "DC1-DC2"}))
    assert set(shaft.get_channel_types()) == {"seeg"}


def test_runs_are_joined(dataset):
    first = dataset.write(".vhdr")
    second = dataset.write(
        ".edf", run=2, names=dataset.names[::-1], data=-dataset.data[::-1], unit=""
    )
    status = ["bad" if name == "A3" else "good" for name in dataset.names]
    dataset.table(
        "channels", 2, name=dataset.names, type="SEEG", units="uV", status=status
    )
    dataset.table("events", 1, onset=[3, 29.5], stim_site="A1-A2", current="2 mA")
    dataset.table("events", 2, onset=[0.5, 9], stim_site="A2-A1", current="6 mA")
    epochs = read_epochs_bids([first, second])
    assert not epochs.preload
    assert epochs.ccep.sites == ["A1-A2 2mA", "A1-A2 6mA"]
    assert [bool(x) for x in epochs.drop_log] == [False, True, True, False]
    assert epochs.metadata["recording"].tolist() == [first.stem, second.stem]
    assert epochs.metadata["bad_channels"].str.contains("A3").tolist() == [False, True]
    expected = dataset.trials([3, 9]) * np.array([1, -1])[:, None, None]
    assert_trials(pickle.loads(pickle.dumps(epochs)), expected)
    assert read_epochs_bids([first, second], pool_currents=True).ccep.sites == ["A1-A2"]


def test_runs_that_spell_a_contact_differently(dataset):
    paths = [dataset.write(), dataset.write(run=2, names=map(str.lower, dataset.names))]
    epochs = read_epochs_bids(paths)
    assert epochs.ch_names == list(dataset.names)
    assert io.site_table(epochs)["n_trials"].to_dict() == {"A1-A2": 4, "B1-B2": 4}


def test_runs_that_do_not_belong_together(dataset):
    first = dataset.write()
    fewer = dataset.write(run=2, names=["A1", "A2", "B1", "B2"])
    with pytest.warns(RuntimeWarning, match="A10, A3 are not in every run"):
        assert len(read_epochs_bids([first, fewer]).ch_names) == 4
    other = dataset.write(run=3, names=["A1", "B5", "C1", "C2", "C3", "C4"])
    with pytest.raises(ValueError, match="two implantations"):
        read_epochs_bids([first, other])
    fewer.write_text(fewer.read_text("utf-8").replace("=5000", "=2500"), "utf-8")
    with (
        pytest.warns(RuntimeWarning, match="outside the recording"),
        pytest.raises(ValueError, match=r"sampling rate \(200 Hz, 400 Hz\)"),
    ):
        read_epochs_bids([first, fewer])
    with pytest.raises(ValueError, match="each of them once"):
        read_epochs_bids([first, first])


def test_sidecars_are_inherited(dataset):
    path = dataset.write()
    dataset.table("events", onset=[3], stim_site="A1-A2", current=500)
    for name, content in {
        "task-ccep_events.json": {"current": {"Units": "uA"}},
        "task-other_events.json": {"current": {"Units": "mA"}},
        "task-ccep_ieeg.json": {"PowerLineFrequency": 50},
    }.items():
        (dataset.root / name).write_text(json.dumps(content))
    epochs = read_epochs_bids(path)
    assert epochs.metadata["current"].tolist() == [0.0005]
    assert epochs.info["line_freq"] == 50
    assert dataset.root / "task-ccep_events.json" in io.recording_files(path)


def test_missing_and_damaged_files(dataset):
    path = dataset.write()
    edf = dataset.write(".edf", run=2)
    assert len(io.find_recordings(dataset.root, "sub-01", "ccep")) == 2
    with pytest.raises(ValueError, match=r"subject '02'\. Choose from '01'"):
        io.find_recordings(dataset.root, "02")
    edf.write_bytes(b"not a recording")
    path.with_suffix(".eeg").unlink()
    for given, error, message in (
        (dataset.root / "none.edf", FileNotFoundError, "There is no file"),
        (dataset.root, ValueError, "is a folder"),
        (BIDSPath("01", root=dataset.root), ValueError, "Name the session, task"),
        (BIDSPath("01", run=3, root=dataset.root), FileNotFoundError, "subject has"),
        (path, FileNotFoundError, "needs a file that is missing"),
        (3, TypeError, "got int"),
    ):
        with pytest.raises(error, match=message) as caught:
            read_epochs_bids(given)
        assert "\n" not in str(caught.value)
    with pytest.raises(ValueError, match="cannot be read"):
        read_epochs_bids(edf)


def test_reading_imports_nothing_heavy(dataset):
    script = (
        "import sys, mne_ccep\n"
        "epochs = mne_ccep.read_epochs_bids(sys.argv[1], verbose=False)\n"
        "mne_ccep.io.summarize(epochs), mne_ccep.io.flag_channels(epochs)\n"
        "list(epochs.ccep.iter_sites())\n"
        "heavy = {'mne_bids', 'scipy.signal', 'scipy.stats', 'matplotlib'}\n"
        "print(sorted(heavy & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, dataset.write()])
    assert output.split()[-1] == b"[]"
