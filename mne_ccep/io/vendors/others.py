"""FIF, EEGLAB and the further formats that MNE reads."""

import warnings
from bisect import bisect
from pathlib import Path

import mne
import numpy as np

from ..recording import Channel, Note, Recording, named_file, unbroken, warn_of_invented
from ..samples import Decoded, Frames
from ..text import decode_text
from .containers import check_fif, check_mat


def _readable(raw: mne.io.BaseRaw) -> int:
    """Count the samples that are there, of those that the header promises."""

    def fails(sample: int) -> bool:
        try:
            raw.get_data([0], sample, sample + 1)
        except Exception:  # each reader fails in its own way
            return True
        return False

    if not fails(raw.n_times - 1):
        return raw.n_times
    return bisect(range(raw.n_times), False, key=fails)


def describe_other(path: Path) -> Recording:
    """Describe a recording as MNE reads it."""
    suffix = path.suffix.lower()
    options = {"ch_type": "eeg"} if suffix == ".data" else {}
    if suffix == ".set":
        check_mat(path)
    elif suffix == ".fif":
        check_fif(path)
    with warnings.catch_warnings():
        # These are about the names of files, positions, and cuts, which no trial spans.
        warnings.filterwarnings("ignore", "The data contains 'boundary'")
        warnings.filterwarnings("ignore", "This filename|Data file name in EEG.data")
        warnings.filterwarnings("ignore", "Not setting position|Channel names are not")
        raw = mne.io.read_raw(path, verbose="warning", **options)
    # MNE gives volts, or types a channel as "misc" and leaves it as it is.
    unit, gain = ("µV", 1e6) if suffix == ".set" else ("V", 1.0)
    recording = Recording(path, [], [], facts=dict(raw.info))
    recording.first_sample, rate = raw.first_samp, raw.info["sfreq"]
    rows, data = range(len(raw.ch_names)), raw.filenames[0]
    if suffix == ".set" and data.suffix.lower() != ".set":
        data = named_file(path, data.name, (".fdt",)) or data
        frames, gain = Frames(data, 0, "<f4", len(rows)), 1.0
        count = min(recording.records(data, 0, frames.size, raw.n_times), raw.n_times)
        recording.streams = [unbroken(rows, rate, count, frames)]
    else:
        count = _readable(raw)
        recording.damaged += raw.filenames[-1:] if count < raw.n_times else []
        recording.streams = [unbroken(rows, rate, count, Decoded(raw, np.array(rows)))]
    if suffix == ".set" and raw.ch_names == [f"EEG {row:03}" for row in rows]:
        warn_of_invented(path, raw.ch_names, "Label its channels in EEGLAB.")
    names = {name: decode_text(name) for name in raw.ch_names}
    recording.facts["bads"] = [names[x] for x in raw.info["bads"]]
    for name, kind in zip(names.values(), raw.get_channel_types(), strict=True):
        volts = kind != "misc" or suffix == ".set"
        recording.channels.append(Channel(name, unit if volts else "", gain, kind=kind))
    notes = raw.annotations
    recording.notes = [
        Note(onset - raw.first_time, duration, decode_text(text), on, extras)
        for onset, duration, text, on, extras in zip(
            *(notes.onset, notes.duration, notes.description.tolist()),
            *(notes.ch_names, notes.extras),
            strict=True,
        )
    ]
    return recording
