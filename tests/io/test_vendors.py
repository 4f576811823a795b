"""Blackrock, Neuralynx, Micromed and NWB files, and those that are not read.

Only NWB has a library that writes it; the others are laid out here, field by field.
"""

import pickle
import struct
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ccep import io, read_epochs_bids

NAMES, RATE = ["A1", "A2", "A3", "B1"], 512
DATA = np.random.default_rng(0).normal(0, 40, (4, 20 * RATE)).round()
#: It pauses for 7 s after 10 s; the notes are at 3 and 15 s of what is stored.
SPLIT, PAUSE, NOTES = 10 * RATE, 7, [(3, "A1-A2 2mA"), (15, "A2-A1 2mA")]


def write_blackrock(folder):
    path = folder / "a.ns4"
    head = struct.pack("<I16s256sII", 314 + 66 * 4, b"", b"", 60, 60 * RATE)
    content = b"NEURALCD\2\3" + head + struct.pack("<8HI", 2020, 1, 3, 1, *[0] * 4, 4)
    for number, name in enumerate(NAMES, 1):
        content += struct.pack("<2sH16sBB", b"CC", number, name.encode(), 1, number)
        content += struct.pack("<4h16s", -8000, 8000, -2000, 2000, b"uV")
        content += struct.pack("<IIHIIH", 300, 1, 1, 250000, 3, 1)
    for start, part in zip(
        (0, SPLIT + PAUSE * RATE), np.split(DATA, 2, 1), strict=True
    ):
        content += struct.pack("<BII", 1, 60 * start, SPLIT)
        content += (4 * part.T).astype("<i2").tobytes()
    path.write_bytes(content)
    (folder / "a_events.tsv").write_text("onset\tsite\n3\tA1-A2 2mA\n22\tA2-A1 2mA\n")
    return path


def write_neuralynx(folder):
    def header(lines):
        text = [
            "######## Neuralynx Data File Header",
            '-ApplicationName Pegasus "2.1.1"',
            "-TimeCreated 2020/01/01 10:00:00",
            "-TimeClosed 2020/01/01 10:01:00",
            *lines,
        ]
        return "\r\n".join(text).encode().ljust(2**14, b"\0")

    def stamp(second):
        return round((1000 + second + PAUSE * (second >= 10)) * 1e6)

    (folder := folder / "2020-01-01_10-00-00").mkdir()
    for number, (name, row) in enumerate(zip(NAMES, DATA, strict=True)):
        lines = ["-FileType NCS", f"-AcqEntName {name}", f"-ADChannel {number}"]
        lines += [f"-SamplingFrequency {RATE}", "-ADBitVolts 0.0000005"]
        lines += ["-InputInverted True", f"-InputRange {1000}", "-NumADChannels 1"]
        records = (
            struct.pack("<QIII", stamp(second), number, RATE, 512)
            + (-2 * part).astype("<i2").tobytes()
            for second, part in enumerate(row.reshape(-1, 512))
        )
        (folder / f"{name}.ncs").write_bytes(header(lines) + b"".join(records))
    events = (
        struct.pack("<3hQ5h32x128s", 0, 0, 0, stamp(time), 4, 0, 0, 0, 0, text.encode())
        for time, text in NOTES
    )
    lines = ["-FileType Event", "-AcqEntName Events"]
    (folder / "Events.nev").write_bytes(header(lines) + b"".join(events))
    return folder


def write_micromed(folder):
    labels = b"".join(
        struct.pack(
            "<2x6s6s5ih8xH", x.encode(), b"G2", 0, 65535, 32768, -16384, 16384, 0, 1
        ).ljust(128, b"\0")
        for x in NAMES
    )
    zones = {
        "ORDER": struct.pack("<4H", 0, 1, 2, 3),
        "LABCOD": labels,
        "NOTE": b"".join(struct.pack("<I40s", t * RATE, x.encode()) for t, x in NOTES),
        "FLAGS": b"",
        "TRONCA": struct.pack("<6I", 900, 0, 900 + SPLIT + PAUSE * RATE, SPLIT, 0, 0),
        **dict.fromkeys(("IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE"), b""),
        **dict.fromkeys(("HISTORY", "DVIDEO", "EVENT A", "EVENT B"), bytes(12)),
        "TRIGGER": struct.pack("<IH", 2**32 - 1, 2**16 - 1),
    }
    index, body = b"", b""
    for name, content in zones.items():
        place = (640 + len(body), len(content))
        index += struct.pack("<8sII", name.ljust(8).encode(), *place)
        body += content
    head = struct.pack("<64x22s20s22x6b4x", b"Rossi", b"Maria", 1, 1, 120, 0, 0, 0)
    head += struct.pack("<I4H25xb", 640 + len(body), 4, 8, RATE, 2, 4)
    samples = (2 * DATA.T + 32768).astype("<u2").tobytes()
    (path := folder / "EEG_1.TRC").write_bytes(
        (head + index).ljust(640, b"\0") + body + samples
    )
    return path


def write_nwb(folder):
    import pynwb

    file = pynwb.NWBFile("", "a", datetime(2020, 1, 1, tzinfo=UTC))
    device = file.create_device(name="amplifier")
    group = file.create_electrode_group("all", "", "brain", device)
    file.add_electrode_column("label", "The contact's name")
    for name in NAMES[::-1]:
        file.add_electrode(group=group, location="brain", label=name)
    times = 100 + np.arange(DATA.shape[1]) / RATE
    times[SPLIT:] += PAUSE
    series = pynwb.ecephys.ElectricalSeries(
        name="ieeg",
        data=(DATA.T * [1, 2, 4, 1]).astype("int16"),
        electrodes=file.create_electrode_table_region([3, 2, 1, 0], "all"),
        timestamps=times,
        conversion=1e-6,
        channel_conversion=[1.0, 0.5, 0.25, 1.0],
    )
    file.add_acquisition(series)
    file.add_trial_column("stim_site", "The pair")
    file.add_trial_column("current", "Amperes")
    for time, site in ((103.0, "A1-A2"), (122.0, "A2-A1")):
        file.add_trial(time, time + 1, stim_site=site, current=0.002)
    with pynwb.NWBHDF5IO(path := folder / "a.nwb", "w") as opened:
        opened.write(file)
    return path


@pytest.mark.parametrize(
    "write", [write_blackrock, write_neuralynx, write_micromed, write_nwb]
)
def test_volts_notes_and_pauses(tmp_path, write):
    epochs = read_epochs_bids(path := write(tmp_path))
    assert not epochs.preload
    assert epochs.ch_names == NAMES
    table = epochs.metadata
    assert_allclose(table["onset"], [3, 22], atol=1e-6)
    assert table["contact_1"].tolist() == ["A1", "A2"]
    assert set(table["current"]) == {0.002}
    expected = [DATA[:, (x - 1) * RATE : (x + 1) * RATE + 1] * 1e-6 for x, _ in NOTES]
    for same in (epochs, pickle.loads(pickle.dumps(epochs))):
        assert_allclose(same.get_data(), expected, atol=1e-11)
    notes = io.read_raw(path).annotations
    (pause,) = notes[notes.description == "BAD_ACQ_SKIP"]
    assert_allclose([pause["onset"], pause["duration"]], [10, PAUSE], atol=0.005)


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


@pytest.mark.parametrize(
    ("name", "module"), [("a.trc", "neo.rawio"), ("a.nwb", "pynwb")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, name, module):
    (path := tmp_path / name).touch()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="'formats' extra"):
        io.read_raw(path)
