"""EDF and BDF. MNE decodes the samples; names, stamps and notes are read here."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..mne_private import edf_factors
from ..recording import Channel, Note, Recording, Stream, read_bytes, refuse_damaged
from ..samples import Decoded
from ..text import decode_text

_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*)?)?\x14([^\0]*)")
#: MNE's warnings about what is read or checked here, or is no fault of the signal.
_MENDED = (
    r"(Omitted|Limited) \d+ annotation|Number of records|Channel names are not unique|"
    "Channels contain different|Invalid (patient|measurement date)|.*in annotations"
)


def _read_notes(
    path: Path, starts: range, spans: list[tuple[int, int]]
) -> tuple[np.ndarray, list[Note]]:
    """Read the stamp of each record, NaN if it has none, and all notes."""
    times, notes = [], []
    with path.open("rb", buffering=0) as file:
        for start in starts:
            found = []
            for offset, size in spans:
                file.seek(start + offset)
                found += _TAL.findall(file.read(size))
            stamped = found and found[0][2].startswith(b"\x14")
            times.append(float(found[0][0]) if stamped else np.nan)
            for onset, duration, texts in found:
                for text in filter(None, map(decode_text, texts.split(b"\x14"))):
                    text, *on = text.split("@@", 1)
                    notes.append(Note(float(onset), float(duration or 0), text, on))
    return np.array(times), notes


def _record_times(stamps: np.ndarray, seconds: float, paused: bool) -> np.ndarray:
    """Trust the stamps, unless most are missing or they go back in an EDF+C."""
    known = stamps[np.isfinite(stamps)]
    if len(known) > len(stamps) / 2 and (paused or (np.diff(known) > 0).all()):
        return stamps
    return np.nan_to_num(stamps[:1]).sum() + seconds * np.arange(len(stamps))


def outline_edf(path: Path) -> Recording:
    """Describe a file, but for the readers of its samples."""
    head = read_bytes(path, 0, 256)

    def number(field: bytes) -> float:
        try:
            return float(decode_text(field).replace(",", "."))
        except ValueError:
            raise refuse_damaged(path, "its header is not that of an EDF") from None

    n_signals = int(number(head[252:256]))
    fields = read_bytes(path, 256, 256 * n_signals)

    def column(offset: int, width: int) -> list[bytes]:
        starts = range(offset * n_signals, (offset + width) * n_signals, width)
        return [fields[x : x + width] for x in starts]

    names = [decode_text(x) for x in column(0, 16)]
    units = [decode_text(x.replace(b"\x83\xca", b"u")) for x in column(96, 8)]
    counts = np.array([int(number(x)) for x in column(216, 8)])
    is_note = np.array([x.endswith("DF Annotations") for x in names], dtype=bool)
    if is_note.all() or counts.min() < 1:
        raise refuse_damaged(path, "its header lists no signal")
    channels = [Channel(names[x], units[x]) for x in np.flatnonzero(~is_note)]
    recording = Recording(path, channels, [])
    ends = np.cumsum([0, *counts]) * (3 if path.suffix.lower() == ".bdf" else 2)
    start, size = 256 * len(ends), int(ends[-1])
    n_records = recording.records(path, start, size, int(number(head[236:244])))
    if n_records == number(head[236:244]):
        recording.sizes.clear()  # what follows the last record is padding
    spans = [(ends[x], ends[x + 1] - ends[x]) for x in np.flatnonzero(is_note)]
    starts = range(start, start + n_records * size, size)
    stamps, recording.notes = _read_notes(path, starts, spans)
    seconds = number(head[244:252]) or 1.0
    times = _record_times(stamps, seconds, head[192:197].endswith(b"DF+D"))
    counts = counts[~is_note]
    for count in dict.fromkeys(counts.tolist()):
        rows, each = np.flatnonzero(counts == count).tolist(), np.full(n_records, count)
        recording.streams.append(Stream(rows, count / seconds, times, each))
    return recording


def _open(path: Path, **options: Any) -> mne.io.BaseRaw:
    # MNE would take the low 17 bits of an EDF channel called "Trigger", which makes
    # noise of an analogue one. Latin-1 decodes any note.
    read = mne.io.read_raw_bdf
    if path.suffix.lower() == ".edf":
        read, options["stim_channel"] = mne.io.read_raw_edf, None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MENDED)
        return read(path, encoding="latin-1", exclude_after_unique=True, **options)


def describe_edf(path: Path) -> Recording:
    """Describe an EDF or BDF file, which MNE opens once for each rate in it."""
    recording = outline_edf(path)
    if not len(recording.streams[0].counts):
        return recording
    whole = _open(path, verbose="warning")
    if len(whole.ch_names) != len(recording.channels):
        raise refuse_damaged(path, "the label of its notes is garbled")
    known = zip(edf_factors(whole), whole.get_channel_types(), strict=True)
    recording.channels = [
        channel._replace(gain=1 / factor, kind=None if kind == "eeg" else kind)
        for channel, (factor, kind) in zip(recording.channels, known, strict=True)
    ]
    for at, stream in enumerate(recording.streams):
        others = np.delete(np.array(whole.ch_names, dtype=object), stream.rows).tolist()
        raw = _open(path, exclude=others, verbose="error") if others else whole
        read = Decoded(raw, np.arange(len(stream.rows)))
        recording.streams[at] = stream._replace(read=read)
    kept = ("meas_date", "subject_info", "highpass", "lowpass")
    recording.facts = {key: whole.info[key] for key in kept}
    return recording
