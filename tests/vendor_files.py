"""One recording, written in every format with the troubles that the format can have.

pymef, pynwb and MNE write their own; the others are laid out here, field by field.
"""

import struct
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise

import mne
import numpy as np
from pymef.mef_session import MefSession

RATE = 500


@dataclass
class Scene:
    """Whole microvolts, with notes and pauses at stored samples."""

    names: list
    data: np.ndarray
    notes: list
    #: Whole seconds of signal, and how long it pauses after them.
    pauses: dict = field(default_factory=dict)
    origin: float = 1000.0  # the first stamp
    drift: float = 0.0  # of the clock, against the stated rate
    digits: int = 6  # of the stamps, in seconds
    encoding: str = "utf-8"
    junk: bytes = b""  # after the NUL of a field
    blank_dates: bool = False
    renamed: bool = False
    late: int = 0  # samples by which the last channel starts later
    several_files: bool = False
    variant: bool = False  # the format's other layout

    def time(self, samples):
        paused = sum(x * (samples >= RATE * at) for at, x in self.pauses.items())
        return self.origin + samples / RATE * (1 + self.drift) + paused

    def stamp(self, samples):
        return np.round(self.time(samples), self.digits)

    def blocks(self, length, first=0):
        """Give the start and stop of blocks, of which none spans a pause."""
        ends = [first, *(RATE * x for x in sorted(self.pauses)), self.data.shape[1]]
        starts = [x for a, b in pairwise(ends) for x in range(a, b, length)]
        return list(pairwise([*starts, ends[-1]]))

    def first(self, row):
        return self.late * (row == len(self.names) - 1)

    def text(self, text, width, fill=b"\0"):
        content = text.encode(self.encoding)
        assert len(content) <= width
        return (content + b"\0" * bool(self.junk) + self.junk).ljust(width, fill)[
            :width
        ]

    def lines(self, path, lines):
        path.write_bytes("".join(f"{x}\r\n" for x in lines).encode(self.encoding))
        return path


def make_scene(seed=0, names=("A1", "A2", "A3", "B1"), seconds=12, **troubles):
    data = np.random.default_rng(seed).normal(0, 40, (len(names), seconds * RATE))
    sites = ["{}-{} 2mA".format(*names), "{1}-{0} 2mA".format(*names)]
    samples = range(3 * RATE // 2 + 7, (seconds - 1) * RATE, 3 * RATE)
    notes = [(x, sites[at % 2]) for at, x in enumerate(samples)]
    return Scene(list(names), data.round(), notes, **troubles)


def write_edf(folder, scene, width=2):
    count, n_records = len(scene.names) + 1, scene.data.shape[1] // RATE
    kind, top = ("EDF", 2**15) if width == 2 else ("BDF", 2**23)
    dates = ["", ""] if scene.blank_dates else ["01.01.20", "10.00.00"]
    fields = [
        (["X X X X", "Startdate X X X X"], 80),
        ([*dates, 256 * (count + 1)], 8),
        ([f"{kind}+{'D' if scene.pauses else 'C'}"], 44),
        ([-1 if scene.variant else n_records, 1], 8),
        ([count], 4),
        ([*(scene.text(x, 16, b" ") for x in scene.names), f"{kind} Annotations"], 16),
        ([""] * count, 80),
        (["uV"] * (count - 1) + [""], 8),
        (([-top] * count + [top - 1] * count) * 2, 8),
        ([""] * count, 80),
        ([RATE] * (count - 1) + [60], 8),
        ([""] * count, 32),
    ]
    parts = [b"0       " if width == 2 else b"\xffBIOSEMI"]
    for values, size in fields:
        parts += [
            (x if isinstance(x, bytes) else str(x).encode()).ljust(size) for x in values
        ]
    for start, stop in scene.blocks(RATE):
        samples = scene.data[:, start:stop].astype("<i4")[..., None].view("u1")
        text = f"+{scene.stamp(start):.6f}\x14\x14\0"
        for at, note in scene.notes:
            text += f"+{scene.time(at):.6f}\x14{note}\x14\0" * (start <= at < stop)
        notes = text.encode(scene.encoding).ljust(60 * width, b"\0")
        parts += [samples[..., :width].tobytes(), notes]
    (path := folder / f"a.{kind.lower()}").write_bytes(b"".join(parts))
    return path


def write_bdf(folder, scene):
    return write_edf(folder, scene, 3)


def write_brainvision(folder, scene):
    stem = "old" if scene.renamed else "a"
    stored = (2 * scene.data).astype(">i2") if scene.variant else (2 * scene.data.T)
    (folder / "a.eeg").write_bytes(
        stored.astype(">i2" if scene.variant else "<i2").tobytes()
    )
    date = "0" * 20 if scene.blank_dates else "20200101100000000000"
    marks = [f"New Segment,,1,1,0,{date}"]
    marks += [f"Comment,{text},{at + 1},1,0" for at, text in scene.notes]
    marks += [f"New Segment,,{RATE * at + 1},1,0,{date}" for at in scene.pauses]
    top = "Brain Vision Data Exchange {} File Version 1.0\r\n[Common Infos]"
    marks = [f"Mk{n}={x}" for n, x in enumerate(marks, 1)]
    scene.lines(folder / "a.vmrk", [top.format("Marker"), "[Marker Infos]", *marks])
    lines = [top.format("Header"), f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk"]
    lines += ["DataFormat=BINARY", f"NumberOfChannels={len(scene.names)}"]
    lines += [f"DataOrientation={'VECTORIZED' if scene.variant else 'MULTIPLEXED'}"]
    lines += [f"DataPoints={scene.data.shape[1]}"] * scene.variant
    lines += [f"SamplingInterval={1e6 / RATE}", "[Binary Infos]", "BinaryFormat=INT_16"]
    lines += ["UseBigEndianOrder=YES"] * scene.variant + ["[Channel Infos]"]
    lines += [f"Ch{n}={x},,0.5,µV" for n, x in enumerate(scene.names, 1)]
    return scene.lines(folder / "a.vhdr", lines)


def write_persyst(folder, scene):
    (2 * scene.data.T).astype("<i4" if scene.variant else "<i2").tofile(
        folder / "a.dat"
    )
    born, day = ("", "?") if scene.blank_dates else ("01/02/80", "01/01/2020")
    lines = ["[FileInfo]", "File=" + (r"D:\eeg\old.dat" if scene.renamed else "a.dat")]
    lines += ["FileType=Interleaved", f"SamplingRate={RATE}", "HeaderLength=0"]
    lines += ["Calibration=0.5", f"WaveformCount={len(scene.names)}"]
    lines += [f"DataType={7 * scene.variant}", "[Patient]", "Sex=m", "Hand=r", "ID=0"]
    lines += [
        f"BirthDate={born}",
        f"TestDate={day}",
        "TestTime=10:00:00",
        "[ChannelMap]",
    ]
    lines += [f"{x}={n}" for n, x in enumerate(scene.names, 1)] + ["[SampleTimes]"]
    lines += [f"{x}={scene.stamp(x) % 86400:.6f}" for x, _ in scene.blocks(RATE + 13)]
    lines += ["[Comments]", *(f"{x / RATE},0,0,100,{text}" for x, text in scene.notes)]
    return scene.lines(folder / "a.lay", lines)


def write_nihon(folder, scene):
    device, count = b"EEG-1100C V01.00", len(scene.names)
    head, spans = bytearray(0x17FE), scene.blocks(10**9)
    head[:16] = head[0x81:0x91] = device
    head[0x91:0x96], head[0x411], body = struct.pack("<BI", 1, 0x400), len(spans), b""
    for number, (start, stop) in enumerate(spans):
        struct.pack_into("<I", head, 0x412 + 20 * number, len(head) + len(body))
        tenths = (stop - start) * 10 // RATE
        body += struct.pack("<B25xHI6xB", 1, RATE | 0xC000, tenths, count)
        body += b"".join(struct.pack("<B9x", 100 + row) for row in range(count))
        steps = np.c_[scene.data.T, 0 * scene.data[0]][start:stop] * 10.24 + 32768
        body += steps.round().astype("<u2").tobytes()
    (path := folder / "A.EEG").write_bytes(head + body)
    names = [f"{100 + row:04}={x}" for row, x in enumerate(scene.names)]
    scene.lines(folder / "A.21E", ["[ELECTRODE]", *names])
    date = b"" if scene.blank_dates else b"20200101100000"
    (folder / "A.PNT").write_bytes(
        (device.ljust(0x40, b"\0") + date).ljust(0x700, b"\0")
    )
    log, blocks = bytearray(0x400), [b"", b""]
    for at, text in scene.notes:
        text, (seconds, rest) = scene.text(text, 40), divmod(at, RATE)
        clock = b"00%02d%02d" % divmod(seconds, 60)
        blocks[0] += (text[:20] + clock).ljust(45)
        blocks[1] += (text[20:] + b"0000%06d" % (rest * 10**6 // RATE)).ljust(45)
    log[:16], log[0x91] = device, 1
    for place, block in zip((0, 22), blocks, strict=True):
        struct.pack_into("<I", log, 0x92 + 20 * place, len(log))
        log += b"\0" + device + bytes([0, len(scene.notes), 0]) + block
    (folder / "A.LOG").write_bytes(log)
    return path


def write_micromed(folder, scene):
    count, spans = len(scene.names), scene.blocks(10**9)
    scale = (0, 65535, 32768, -16384, 16384, 0, 1)
    labels = [scene.text(x, 6) for x in scene.names]
    unused = 512 * scene.variant  # electrodes that the system has, but did not record
    zones = {
        "ORDER": (unused + np.arange(count)).astype("<u2").tobytes(),
        "LABCOD": b"".join(
            struct.pack("<2x6s6s5ih8xH82x", x, b"G2", *scale)
            for x in [b"none"] * unused + labels
        ),
        "NOTE": b"".join(
            struct.pack("<I", x) + scene.text(y, 40) for x, y in scene.notes
        ),
        "FLAGS": b"",
        "TRONCA": b"".join(
            struct.pack("<II", round(scene.time(x) * RATE), x) for x, _ in spans
        )
        + bytes(8),
        **dict.fromkeys(("IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE"), b""),
        **dict.fromkeys(("HISTORY", "DVIDEO", "EVENT A", "EVENT B"), bytes(12)),
        "TRIGGER": struct.pack("<IH", 2**32 - 1, 2**16 - 1),
    }
    index, body = b"", b""
    for name, content in zones.items():
        place = (640 + len(body), len(content))
        index += struct.pack("<8sII", name.ljust(8).encode(), *place)
        body += content
    date = (0, 0, 0) if scene.blank_dates else (1, 1, 120)
    head = struct.pack("<64x22s20s22x3b7x", b"Rossi", b"Maria", *date)
    head += struct.pack("<I4H25xb", 640 + len(body), count, 2 * count, RATE, 2, 4)
    samples = (2 * scene.data.T + 32768).astype("<u2").tobytes()
    path = folder / "EEG_1.TRC"
    path.write_bytes((head + index).ljust(640, b"\0") + body + samples)
    return path


def write_blackrock(folder, scene):
    """Write packets or, as a variant, a stamp in nanoseconds on each sample."""
    count, new = len(scene.names), scene.variant
    ticks, stamp = (10**9, "Q") if new else (30000, "I")
    date = [0] * 8 if scene.blank_dates else [2020, 1, 3, 1, 10, 0, 0, 0]
    parts = [b"BRSMPGRP\3\0" if new else b"NEURALCD\2\3"]
    parts += [
        struct.pack("<I272xII8HI", 314 + 66 * count, 30000 // RATE, ticks, *date, count)
    ]
    for number, name in enumerate(scene.names, 1):
        parts += [struct.pack("<2sH16s2x", b"CC", number, scene.text(name, 16))]
        parts += [
            struct.pack("<4h16s20x", -8000, 8000, -2000, 2000, scene.text("uV", 16))
        ]
    frames = (4 * scene.data.T).astype("<i2")
    stamps = (scene.stamp(np.arange(len(frames))) * ticks).round().astype(int).tolist()
    for start, stop in scene.blocks(1 if new else 2 * RATE):
        parts += [struct.pack(f"<B{stamp}I", 1, stamps[start], stop - start)]
        parts += [frames[start:stop].tobytes()]
    (path := folder / "a.ns1").write_bytes(b"".join(parts))
    head = struct.pack("<2x4I", 336, 104, ticks, 30000).ljust(326, b"\0")
    comments = [
        struct.pack(f"<{stamp}H6x", round(scene.time(at) * ticks), 0xFFFF)
        + scene.text(x, 99)
        for at, x in scene.notes
    ]
    sign = b"BREVENTS\3\0" if new else b"NEURALEV\2\3"
    (folder / "a.nev").write_bytes(sign + head + b"".join(x[:104] for x in comments))
    return path


def write_neuralynx(folder, scene):
    def write(name, lines, records):
        date = (
            "File was not closed properly"
            if scene.blank_dates
            else "2020/01/01 10:00:00"
        )
        top = [
            "######## Neuralynx Data File Header",
            '-ApplicationName Pegasus "2.1.1"',
        ]
        lines = [*top, f"-TimeCreated {date}", f"-TimeClosed {date}", *lines]
        head = "\r\n".join(lines).encode(scene.encoding).ljust(2**14, b"\0")
        half = len(records) // 2 if scene.several_files else len(records)
        (folder / name).write_bytes(head + b"".join(records[:half]))
        if scene.several_files:
            name = name.replace(".", "_0001.")
            (folder / name).write_bytes(head + b"".join(records[half:]))

    for row, name in enumerate(scene.names):
        lines = ["-FileType NCS", f"-AcqEntName {name}", f"-ADChannel {row}"]
        lines += [f"-SamplingFrequency {RATE}", "-ADBitVolts 0.0000005"]
        lines += ["-InputInverted True", "-InputRange 1000", "-NumADChannels 1"]
        records = [
            struct.pack(
                "<QIII", round(1e6 * scene.stamp(start)), row, RATE, stop - start
            )
            + (-2 * scene.data[row, start:stop])
            .astype("<i2")
            .tobytes()
            .ljust(1024, b"U")
            for start, stop in scene.blocks(
                300 if scene.variant else 512, scene.first(row)
            )
        ]
        write(f"CSC{row + 1}.ncs", lines, records)
    events = [
        struct.pack("<6xQh40x", round(1e6 * scene.time(at)), 4) + scene.text(text, 128)
        for at, text in scene.notes
    ]
    write("Events.nev", ["-FileType Event", "-AcqEntName Events"], events)
    return folder


def write_mef(folder, scene):
    session = MefSession(str(path := folder / "a.mefd"), "", False, True)
    start = round(1e6 * scene.origin)
    offset = start * scene.variant
    for row, name in enumerate(scene.names):
        first = scene.first(row)
        spans = scene.blocks(5 * RATE if scene.several_files else 10**9, first)
        for number, (low, high) in enumerate(spans):
            times = [
                round(1e6 * scene.time(low)) + x * 10**6 // RATE
                for x in (0, high - low)
            ]
            section = {
                "sampling_frequency": RATE,
                "units_conversion_factor": 0.5,
                "units_description": scene.text("µV", 128),
                "acquisition_channel_number": row + 1,
                "start_sample": 0 if scene.variant else low - first,
            }
            hidden = {"recording_time_offset": offset}
            session.write_mef_ts_segment_metadata(
                name, number, "", "", *times, section, hidden
            )
            samples = (2 * scene.data[row, low:high]).astype("int32")
            session.write_mef_ts_segment_data(name, number, "", "", 300, samples)
    # pymef makes room for characters, not for bytes.
    notes = [
        {"type": "Note", "time": round(1e6 * scene.time(at)), "text": text + "\0" * 9}
        for at, text in scene.notes
    ]
    session.write_mef_records("", "", start, start + 10**8, offset, notes)
    return path


def write_nwb(folder, scene):
    import pynwb

    file = pynwb.NWBFile("", "a", datetime(2020, 1, 1, tzinfo=UTC))
    group = file.create_electrode_group(
        "all", "", "brain", file.create_device(name="a")
    )
    file.add_electrode_column("label", "The contact's name")
    for name in scene.names[::-1]:
        label = name.encode(scene.encoding) if scene.variant else name
        file.add_electrode(group=group, location="brain", label=label)
    count, n_times = scene.data.shape
    gains = 2.0 ** -np.arange(count)
    for start in range(0, n_times, length := n_times // (1 + scene.several_files)):
        samples = np.arange(start, start + length)
        series = pynwb.ecephys.ElectricalSeries(
            name=f"ieeg{start}",
            data=(scene.data.T[samples] / gains).astype("int16"),
            electrodes=file.create_electrode_table_region([*range(count)][::-1], "all"),
            timestamps=scene.stamp(samples),
            conversion=1e-6,
            channel_conversion=gains,
        )
        file.add_acquisition(series)
    file.add_trial_column("stim_site", "The pair")
    for at, text in scene.notes:
        text = text.encode(scene.encoding) if scene.variant else text
        file.add_trial(float(scene.time(at)), scene.time(at) + 1.0, stim_site=text)
    with pynwb.NWBHDF5IO(path := folder / "a.nwb", "w") as opened:
        opened.write(file)
    return path


def write_fif(folder, scene):
    raw = mne.io.RawArray(scene.data * 1e-6, mne.create_info(scene.names, RATE, "seeg"))
    cuts = [(RATE * at, "BAD boundary") for at in scene.pauses]
    samples, texts = zip(*scene.notes, *cuts, strict=True)
    raw.set_annotations(mne.Annotations(np.divide(samples, RATE), 0, texts))
    raw.save(path := folder / "a_raw.fif")
    return path


def write_eeglab(folder, scene):
    from scipy.io import savemat

    scene.data.T.astype("<f4").tofile(folder / "a.fdt")
    cuts = [(RATE * at, "boundary") for at in scene.pauses]
    events = [(text, at + 1.0, 0.0) for at, text in [*scene.notes, *cuts]]
    fields = {
        "nbchan": len(scene.names),
        "pnts": scene.data.shape[1],
        "trials": 1,
        "srate": float(RATE),
        "data": "old.fdt" if scene.renamed else "a.fdt",
        "chanlocs": np.array([(x,) for x in scene.names], [("labels", "O")]),
        "event": np.array(events, [(x, "O") for x in ("type", "latency", "duration")]),
    }
    savemat(path := folder / "a.set", {"EEG": fields}, appendmat=False)
    return path


WRITERS = {
    name.removeprefix("write_"): write
    for name, write in globals().items()
    if name.startswith("write_")
}
