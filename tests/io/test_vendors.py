"""Vendors' files: against MNE's and neo's readers, and the troubles of each."""

import gc
import re
import struct
import sys
from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymef.mef_session import MefSession
from scipy.io import loadmat, savemat
from vendor_files import RATE, WRITERS, make_scene

from mne_ccep import io, make_epochs, read_epochs_bids
from mne_ccep.pulses.sources import describe_source
from mne_ccep.trials.reading import How, open_run

SCENE = make_scene()
ONSETS = [at / RATE for at, _ in SCENE.notes]


def trials(scene):
    return [scene.data[:, x - RATE : x + RATE + 1] * 1e-6 for x, _ in scene.notes]


@pytest.mark.parametrize("form", ["brainvision", "persyst", "nihon", "mef", "eeglab"])
def test_plain_files_read_as_in_mne(tmp_path, form):
    path = WRITERS[form](tmp_path, SCENE)
    read = mne.io.read_raw_nihon if form == "nihon" else mne.io.read_raw
    ours, theirs = io.read_raw(path), read(path, verbose="error")
    assert ours.ch_names == theirs.ch_names
    assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-15)
    assert_allclose(ours.annotations.onset, theirs.annotations.onset, atol=1e-6)
    assert_array_equal(ours.annotations.description, theirs.annotations.description)
    assert ours.info["meas_date"] == theirs.info["meas_date"]


@pytest.mark.parametrize(
    ("form", "variant"),
    [
        ("micromed", False),
        ("micromed", True),
        ("neuralynx", False),
        ("blackrock", False),
    ],
)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_plain_files_read_as_in_neo(tmp_path, form, variant):
    from neo import rawio

    scene = replace(SCENE, variant=variant, data=SCENE.data[:, : 2 * RATE], notes=[])
    path = WRITERS[form](tmp_path, replace(scene, notes=[(9, "A1-A2")]))
    (tmp_path / "a.nev").unlink(missing_ok=True)
    theirs = getattr(rawio, f"{form.title()}RawIO")(str(path))
    theirs.parse_header()
    stored = theirs.get_analogsignal_chunk(0, 0, 0, 512, 0)
    ours, listed = io.read_raw(path), theirs.header["signal_channels"]
    assert ours.ch_names == listed["name"].tolist() == scene.names
    assert ours.info["sfreq"] == listed["sampling_rate"][0]
    microvolts = theirs.rescale_signal_raw_to_float(stored, "float64", 0).T
    assert_allclose(ours.get_data(stop=512) * 1e6, microvolts)
    del theirs, stored
    gc.collect()  # neo leaves its files open


@pytest.mark.parametrize("form", ["edf", "mef", "persyst", "nihon"])
def test_a_paused_file_that_mne_opened(tmp_path, form):
    scene = replace(SCENE, pauses={4: 2.5}, origin=0, names=["A1", "A2", "X1", "INA2"])
    path = WRITERS[form](tmp_path, scene)
    read = mne.io.read_raw_nihon if form == "nihon" else mne.io.read_raw
    epochs = make_epochs(read(path, verbose="error"))
    assert [bool(x) for x in epochs.drop_log] == [False, True, False, False]
    assert len(set(epochs.get_channel_types())) == 1
    assert_allclose(
        epochs.get_data(scene.names), np.delete(trials(scene), 1, 0), 0, 6e-8
    )


def test_a_cut_file_that_mne_opened_warns(tmp_path):
    path = WRITERS["brainvision"](tmp_path, SCENE)
    (data := path.with_suffix(".eeg")).write_bytes(data.read_bytes()[: 6 * RATE * 8])
    with pytest.warns(RuntimeWarning, match="2 of its 4 markers lie past the end"):
        assert len(make_epochs(mne.io.read_raw(path, verbose="error"))) == 2


@pytest.mark.parametrize("form", ["edf", "neuralynx", "blackrock", "persyst"])
def test_a_clock_that_is_reset(tmp_path, form):
    scene = replace(SCENE, pauses={6: -1006.0})
    with pytest.warns(RuntimeWarning, match="is reset at 6.0 s"):
        epochs = read_epochs_bids(WRITERS[form](tmp_path, scene))
    assert_allclose(epochs.metadata["onset"], ONSETS)
    assert_allclose(epochs.get_data(), trials(scene), atol=1e-12)


@pytest.mark.parametrize("stamp", [0, 10**9 + 4_096_000 + 9000, 2**60])
def test_a_damaged_stamp_costs_its_block(tmp_path, stamp):
    file = WRITERS["neuralynx"](tmp_path, SCENE) / "CSC3.ncs"
    content = bytearray(file.read_bytes())
    struct.pack_into("<Q", content, 2**14 + 4 * 1044, stamp)
    file.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="blocks are damaged.*A3 lack up to 1.0 s"):
        raw = io.read_raw(tmp_path)
    expected = SCENE.data * 1e-6
    expected[2, 4 * 512 : 5 * 512] = np.nan
    assert_allclose(raw.get_data(), expected, atol=1e-12)
    bad = make_epochs(raw).metadata["bad_channels"].str.contains("A3")
    assert bad.tolist() == [False, True, False, False]


@pytest.mark.parametrize("form", ["brainvision", "persyst", "eeglab"])
def test_a_header_that_names_another_recordings_file(tmp_path, form):
    path = WRITERS[form](tmp_path, replace(SCENE, renamed=True))
    (own,) = (x for x in tmp_path.iterdir() if x.suffix in (".eeg", ".dat", ".fdt"))
    own.with_stem("old").write_bytes(own.read_bytes()[::-1])
    with pytest.warns(RuntimeWarning, match=f"names old{own.suffix}, but {own.name}"):
        assert_allclose(io.read_raw(path).get_data(), SCENE.data * 1e-6, atol=1e-12)


def test_channels_with_their_own_rate_start_and_length(tmp_path):
    session = MefSession(str(path := tmp_path / "a.mefd"), "", False, True)
    about = {
        "units_conversion_factor": 1.0,
        "units_description": b"uV",
        "start_sample": 0,
    }
    setups = {"A1": (500, 0, 8), "A2": (500, 0, 8), "A3": (500, 0.04, 6)}
    setups |= {"B1": (250, 0.012, 8), "uB1": (16000, 0.02, 8)}
    for name, (rate, start, stop) in setups.items():
        times = np.arange(round((stop - start) * rate)) / rate + start
        span = [10**15 + round(1e6 * x) for x in (start, stop)]
        section, hidden = (
            about | {"sampling_frequency": rate},
            {"recording_time_offset": 0},
        )
        session.write_mef_ts_segment_metadata(name, 0, "", "", *span, section, hidden)
        wave = (1000 * np.sin(2 * np.pi * 3 * times)).round().astype("int32")
        session.write_mef_ts_segment_data(name, 0, "", "", rate, wave)
    with (
        pytest.warns(RuntimeWarning, match="uB1 are averaged down to the 500 Hz"),
        pytest.warns(RuntimeWarning, match="A3 lack up to 2.0 s"),
    ):
        raw = io.read_raw(path)
    expected = np.tile(1e-3 * np.sin(2 * np.pi * 3 * raw.times), (5, 1))
    for row, (_, start, stop) in zip(expected, setups.values(), strict=True):
        row[(raw.times < start - 1e-9) | (raw.times >= stop)] = np.nan
    assert_allclose(raw.get_data(start=11)[:, :-1], expected[:, 11:-1], atol=3e-6)


def test_an_encrypted_session_is_read_through_mne(tmp_path):
    session = MefSession(str(path := tmp_path / "a.mefd"), "b", False, True)
    section = {"sampling_frequency": RATE, "units_conversion_factor": 1.0}
    section |= {"units_description": b"uV", "start_sample": 0}
    span, hidden = (10**15, 10**15 + 12 * 10**6), {"recording_time_offset": 0}
    for name, row in zip(SCENE.names, SCENE.data.astype("int32"), strict=True):
        session.write_mef_ts_segment_metadata(name, 0, "a", "b", *span, section, hidden)
        session.write_mef_ts_segment_data(name, 0, "a", "b", RATE, row)
    with pytest.raises(ValueError, match="is encrypted"):
        io.read_raw(path)
    raw = mne.io.read_raw_mef(path, password="b", verbose="error")
    raw.set_annotations(mne.Annotations(ONSETS, 0, "A1-A2"))
    assert_allclose(make_epochs(raw).get_data(SCENE.names), trials(SCENE), atol=1e-12)


@pytest.mark.parametrize("evidence", [None, "numbering", "positions", "stimulation"])
def test_a_shaft_with_the_name_of_inputs(tmp_path, evidence):
    names = ["A1", "A2", "A3", "DC1", "DC2", "DC3", "DC4"]
    scene = make_scene(names=names)
    if evidence != "numbering":
        scene.data[3:] *= 20
    if evidence == "positions":
        (tmp_path / "a_electrodes.tsv").write_text("name\tx\ty\tz\nDC2\t9\t20\t30\n")
    if evidence == "stimulation":
        scene.notes[0] = (scene.notes[0][0], "DC1-DC2")
    kinds = read_epochs_bids(WRITERS["edf"](tmp_path, scene)).get_channel_types()
    assert kinds == ["eeg"] * 3 + ["eeg" if evidence else "misc"] * 4


def test_names_that_are_made_up_warn(tmp_path):
    path = WRITERS["nihon"](tmp_path, SCENE)
    path.with_suffix(".21E").unlink()
    with pytest.warns(RuntimeWarning, match="X12, X13, X14, X15: these names are made"):
        io.read_raw(path)
    path = WRITERS["micromed"](tmp_path, replace(SCENE, names=["A1", "A2", "", "B1"]))
    with pytest.warns(RuntimeWarning, match="channel 3: these names are made up"):
        io.read_raw(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.erd", "is in the Natus format, which mne-ccep does not read. Export it"),
        ("a.xyz", r"is in a format \(.xyz\), which mne-ccep does not read"),
        ("a.mat", "which mne-ccep does not read"),
    ],
)
def test_formats_that_are_not_read_are_not_called_damaged(tmp_path, name, message):
    (path := tmp_path / name).write_bytes(bytes(1000))
    with pytest.raises(ValueError, match=message) as caught:
        io.read_raw(path)
    assert "whole" not in str(caught.value)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (path := tmp_path / "a.nwb").touch()
    monkeypatch.setitem(sys.modules, "pynwb", None)
    with pytest.raises(ImportError, match="'formats' extra"):
        io.read_raw(path)


@pytest.mark.parametrize("form", ["brainvision", "persyst", "eeglab"])
def test_mne_follows_a_header_to_another_recording(tmp_path, form):
    path = WRITERS[form](tmp_path, replace(SCENE, renamed=True))
    for own in [x for x in tmp_path.iterdir() if x != path]:
        own.with_stem("old").write_bytes(own.read_bytes())
    path.write_bytes(path.read_bytes().replace(b"D:\\eeg\\", b""))
    with pytest.warns(RuntimeWarning, match="names old.*which MNE has read, but a"):
        make_epochs(mne.io.read_raw(path, verbose="error"))


def test_mne_ignores_the_byte_order(tmp_path):
    path = WRITERS["brainvision"](tmp_path, replace(SCENE, variant=True))
    raw = mne.io.read_raw(path, verbose="error")
    assert not np.allclose(raw.get_data(), SCENE.data * 1e-6)
    with pytest.warns(RuntimeWarning, match="big-endian"):
        make_epochs(raw, realign=0)


@pytest.mark.parametrize(("form", "name"), [("nihon", "A.EEG"), ("eeglab", "a.fdt")])
def test_a_cut_file_that_mne_cannot_finish(tmp_path, form, name):
    path = WRITERS[form](tmp_path, SCENE)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:40000])
    read = mne.io.read_raw_nihon if form == "nihon" else mne.io.read_raw
    with pytest.raises(ValueError, match=r"cut short\. Open it with mne_ccep"):
        make_epochs(read(path, verbose="error"))


def test_pulses_of_a_cut_recording_are_placed_but_in_doubt(tmp_path):
    scene = make_scene(seconds=30)
    samples = np.array([at for at, _ in scene.notes]) + 37 * (np.arange(10) % 3)
    scene.data[:2, samples] += [[9000], [-9000]]
    path = WRITERS["edf"](tmp_path, scene)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    with pytest.warns(RuntimeWarning) as caught:
        run = open_run(path, How())
    assert "not whole" in str(caught[0].message)
    text, sure = describe_source(run.raw, run.timeline, run.pulses, *run[-2:])
    assert "Confidence is low: the recording is not whole" in text and not sure
    rows = "".join(f"{at // RATE}\tA1-A2\n" for at in samples)
    (tmp_path / "a_events.tsv").write_text(f"onset\tsite\n{rows}")
    with pytest.warns(RuntimeWarning) as caught:
        epochs = read_epochs_bids(path, tmax=0.2)
    assert not any("misplaced" in str(x.message) for x in caught)
    assert_allclose(epochs.events[:, 0], samples[:6], atol=1)


def test_stamps_that_are_all_zero(tmp_path):
    path = WRITERS["edf"](tmp_path, replace(SCENE, origin=0, pauses={6: 0}))
    stamp = re.compile(rb"\+\d+\.0+(?=\x14\x14)")
    path.write_bytes(
        stamp.sub(lambda x: b"+".ljust(len(x[0]), b"0"), path.read_bytes())
    )
    with pytest.warns(RuntimeWarning, match="stamps of a.edf are all the same"):
        assert_allclose(read_epochs_bids(path).get_data(), trials(SCENE), atol=1e-12)


def test_blackrocks_offset_and_a_damaged_packet(tmp_path):
    path = WRITERS["blackrock"](tmp_path, replace(SCENE, notes=[]))
    ranges = [struct.pack("<2h", x - 2000, x + 2000) for x in (0, 100)]
    content = bytearray(path.read_bytes().replace(*ranges, 4))
    content[-(9 + 2 * RATE * 8)] = 7
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match=r"is damaged.*read, up to 8\.0 s"):
        found = io.read_raw(path).get_data()
    assert_allclose(found * 1e6, SCENE.data[:, : 8 * RATE] + 100, atol=1e-6)


@pytest.mark.parametrize(("count", "seconds"), [(1500, 2), (2**31, 2), (1000, 12)])
def test_a_packets_wrong_length_or_padding_gives_no_samples(tmp_path, count, seconds):
    path = WRITERS["blackrock"](tmp_path, replace(SCENE, notes=[]))
    content = bytearray(path.read_bytes() + bytes(500))
    struct.pack_into("<I", content, 314 + 4 * 66 + 9 + 2 * RATE * 8 + 5, count)
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="is damaged"):
        found = io.read_raw(path).get_data()
    assert_allclose(found * 1e6, SCENE.data[:, : seconds * RATE], atol=1e-6)


def test_nihon_kohdens_unlisted_samples_and_last_name(tmp_path):
    path = WRITERS["nihon"](tmp_path, SCENE)
    path.write_bytes(path.read_bytes() + bytes(10000))
    (names := path.with_suffix(".21E")).write_bytes(names.read_bytes().rstrip())
    with (
        pytest.warns(RuntimeWarning, match="goes on for 10000 bytes after the 12 s"),
        pytest.warns(RuntimeWarning, match="A.21E ends within a line"),
    ):
        assert io.read_raw(path).ch_names == SCENE.names


def test_eeglab_without_labels_warns(tmp_path):
    path = WRITERS["eeglab"](tmp_path, SCENE)
    fields = loadmat(path, simplify_cells=True)["EEG"] | {"chanlocs": [], "event": []}
    savemat(path, {"EEG": fields}, appendmat=False)
    with pytest.warns(RuntimeWarning, match="EEG 000.*these names are made up"):
        io.read_raw(path)


@pytest.mark.parametrize("kind", [0, 14, 200])
def test_a_garbled_eeglab_file_does_not_reach_scipy(tmp_path, kind):
    path = WRITERS["eeglab"](tmp_path, SCENE)
    rate = struct.pack("<IId", 9, 8, RATE)
    path.write_bytes(path.read_bytes().replace(rate, bytes([kind]) + rate[1:]))
    with pytest.raises(ValueError, match="its variables are garbled"):
        io.read_raw(path)


def test_damage_on_which_a_library_would_never_return(tmp_path):
    content = bytearray((path := WRITERS["fif"](tmp_path, SCENE)).read_bytes())
    struct.pack_into(">i", content, 68, 56)  # the third tag leads to itself
    path.write_bytes(content)
    with pytest.raises(ValueError, match="its tags run in a circle"):
        io.read_raw(path)
    content = bytearray((path := WRITERS["nwb"](tmp_path, SCENE)).read_bytes())
    struct.pack_into("16x", content, content.index(b"GCOL") + 16)
    path.write_bytes(content)
    with pytest.raises(ValueError, match="its text is garbled"):
        io.read_raw(path)


@pytest.mark.parametrize("rows", [False, True])
def test_nwb_lists_of_contacts(tmp_path, rows):
    import pynwb

    path = WRITERS["nwb"](tmp_path, replace(SCENE, notes=[(0, "start")]))
    with pynwb.NWBHDF5IO(path, "a") as opened:
        file = opened.read()
        table = file.create_time_intervals("stimulation", "Pulses")
        table.add_column("poles", "", index=True, table=rows and file.electrodes)
        for onset in np.add(ONSETS, SCENE.origin):
            table.add_row(
                start_time=onset,
                stop_time=onset,
                poles=[2, 3] if rows else ["A2", "A1"],
            )
        opened.write(file)
    notes = io.read_raw(path).annotations
    assert [x.get("poles") for x in notes.extras] == [None] + ["A2,A1"] * 4


def test_nwb_stamps_that_are_not_seconds(tmp_path):
    path = WRITERS["nwb"](tmp_path, replace(SCENE, drift=999.0))
    with pytest.raises(ValueError, match="something other than seconds"):
        io.read_raw(path)
