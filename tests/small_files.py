"""Fixtures of small recordings in each format."""

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from pymef.mef_session import MefSession

SFREQ = 200
STEM = "sub-01_task-ccep_run-{}"


def write_mef(path, names, data, unit, gap=None):
    """Write integers as MEF3; ``gap`` is the sample at which it pauses, and seconds."""
    session = MefSession(str(path), "", read_metadata=False, new_session=True)
    split, pause = gap or (data.shape[1], 0)
    parts = [(0, split, 0), (split, data.shape[1], pause)][: 2 if gap else 1]
    for name, trace in zip(names, data, strict=True):
        for number, (start, stop, delay) in enumerate(parts):
            times = [10**15 + round((x / SFREQ + delay) * 1e6) for x in (start, stop)]
            section = {
                "sampling_frequency": SFREQ,
                "units_conversion_factor": 1.0,
                "units_description": unit.encode(),
                "start_sample": start,
            }
            offset = {"recording_time_offset": 0}
            session.write_mef_ts_segment_metadata(
                name, number, "", "", *times, section, offset
            )
            part = trace[start:stop].astype("int32")
            session.write_mef_ts_segment_data(name, number, "", "", SFREQ, part)


def write_signal(path, names, data, unit="uV", gap=None):
    """Store microvolts as they are, under a header that says ``unit``."""
    if path.suffix == ".mefd":
        write_mef(path, names, data, unit, gap)
    elif path.suffix == ".edf":
        limits = {"physical_range": (-32768, 32767), "physical_dimension": unit}
        signals = zip(data, names, strict=True)
        edfio.Edf(
            [edfio.EdfSignal(x, SFREQ, label=name, **limits) for x, name in signals],
            annotations=[],
        ).write(path)
    elif path.suffix == ".vhdr":
        pybv.write_brainvision(
            data=data * 1e-6,
            sfreq=SFREQ,
            ch_names=names,
            fname_base=path.stem,
            folder_out=path.parent,
        )
        path.write_text(path.read_text("utf-8").replace("µV", unit), "utf-8")
    else:
        mne.io.RawArray(data * 1e-6, mne.create_info(names, SFREQ, "eeg")).save(path)


class Dataset:
    """A small BIDS data set whose files a test can replace."""

    names = ("A1", "A2", "A3", "A10", "B1", "B2")
    sfreq = SFREQ

    def __init__(self, root):
        self.root, self.folder = root, root / "sub-01" / "ieeg"
        self.folder.mkdir(parents=True)
        #: Whole microvolts, which every format stores exactly.
        self.data = np.random.default_rng(0).normal(0, 40, (6, 30 * SFREQ)).round()

    def table(self, suffix, run=1, **columns):
        stem = STEM.format(run) if run else "sub-01"
        path = self.folder / f"{stem}_{suffix}.tsv"
        pd.DataFrame(columns).to_csv(path, sep="\t", index=False, na_rep="n/a")
        return path

    def write(self, extension=".vhdr", run=1, names=None, data=None, **options):
        names = list(names or self.names)
        data = self.data[: len(names)] if data is None else data
        path = self.folder / f"{STEM.format(run)}_ieeg{extension}"
        write_signal(path, names, data, **options)
        self.table("channels", run, name=names, type="SEEG", units="µV")
        sites = ["A1-A2", "A1-A2", "B1-B2", "B2-B1"]
        self.table(
            "events", run, onset=[3, 9, 15, 21], electrical_stimulation_site=sites
        )
        return path

    def trials(self, onsets=(3, 9, 15, 21)):
        starts = [(onset - 1) * SFREQ for onset in onsets]
        return np.array([self.data[:, x : x + 2 * SFREQ + 1] for x in starts]) * 1e-6


@pytest.fixture
def dataset(tmp_path):
    return Dataset(tmp_path / "bids")


@pytest.fixture
def make_raw():
    """Make a minute of noise at 200 Hz, with annotations given as onset: text."""

    def make(names=Dataset.names, notes=None, kind="seeg"):
        data = np.random.default_rng(0).normal(0, 4e-5, (len(names), 60 * SFREQ))
        raw = mne.io.RawArray(data, mne.create_info(list(names), SFREQ, kind))
        notes = notes or {}
        return raw.set_annotations(mne.Annotations(list(notes), 0, [*notes.values()]))

    return make


@pytest.fixture(scope="session")
def real_path(data_dir):
    return next((data_dir / "real_recording").rglob("*.mefd"))


def write_edf(path, signals, notes=(), units=None, pause=None, patient="X X X X"):
    """Write 1 s records of whole microvolts, as clinical systems do and edfio cannot.

    ``signals`` lists name, samples and rate; ``notes`` lists stored seconds and text,
    which is written as Latin-1; ``pause`` is the record after one, and its seconds.
    """
    names, rows, rates = zip(*signals, strict=True)
    n_records, count = len(rows[0]) // rates[0], len(names) + 1
    at, lost = pause or (n_records, 0)
    fields = [
        (["0"], 8),
        ([patient, "Startdate X X X X"], 80),
        (["01.01.20", "00.00.00", 256 * (count + 1)], 8),
        (["EDF+D" if pause else "EDF+C"], 44),
        ([n_records, 1], 8),
        ([count], 4),
        ([*names, "EDF Annotations"], 16),
        ([""] * count, 80),
        ([*(units or ["uV"] * len(names)), ""], 8),
        (([-32768] * count + [32767] * count) * 2, 8),
        ([""] * count, 80),
        ([*rates, 100], 8),
        ([""] * count, 32),
    ]
    with path.open("wb") as file:
        for values, width in fields:
            file.write("".join(str(x).ljust(width) for x in values).encode("latin-1"))
        for record in range(n_records):
            for row, rate in zip(rows, rates, strict=True):
                part = np.clip(row[record * rate :][:rate], -32768, 32767)
                file.write(part.round().astype("<i2").tobytes())
            late = lost * (record >= at)
            own = [(record, ""), *(x for x in notes if int(x[0]) == record)]
            text = "".join(f"+{time + late}\x14{note}\x14\0" for time, note in own)
            file.write(text.encode("latin-1").ljust(200, b"\0"))
    return path


def edf_signals(raw, names=None):
    """List the channels of a Raw for :func:`write_edf`."""
    rate = round(raw.info["sfreq"])
    rows = zip(names or raw.ch_names, raw.get_data() * 1e6, strict=True)
    return [(name, row, rate) for name, row in rows]
