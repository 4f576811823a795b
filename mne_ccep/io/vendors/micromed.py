"""Micromed's TRC files: a header of zones, and the samples."""

import struct
from pathlib import Path

import numpy as np

from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    known_date,
    read_bytes,
    refuse_damaged,
)
from ..samples import Frames
from ..text import decode_text

_UNITS = {-1: "nV", 0: "µV", 1: "mV", 2: "V"}
_ELECTRODE = struct.Struct("<2x6s6x5ih8xH82x")
_UNUSED = (0, 2**32 - 1)


def _entries(zone: bytes, form: str) -> list[tuple]:
    size = struct.calcsize(form)
    return list(struct.iter_unpack(form, zone[: len(zone) // size * size]))


def _read_notes(zones: dict[str, bytes], rate: float) -> list[Note]:
    found = [
        (x, x, "Note", decode_text(y)) for x, y in _entries(zones["NOTE"], "<I40s")
    ]
    found += [(x, x, "Trigger", str(y)) for x, y in _entries(zones["TRIGGER"], "<IH")]
    for name in ("Event A", "Event B"):
        spans = _entries(zones[name.upper()], "<3I")
        found += [(start, stop, name, str(code)) for code, start, stop in spans]
    # A bare number would not say what it is the number of.
    return [
        Note(start / rate, (stop - start) / rate, f"{kind} {x}" if x.isdecimal() else x)
        for start, stop, kind, x in found
        if start not in _UNUSED
    ]


def describe_micromed(path: Path) -> Recording:
    """Describe the recording of a ``.trc`` file."""
    head = read_bytes(path, 0, 416)
    start, count, _, slowest, width = struct.unpack_from("<I4H", head, 138)
    if head[175] != 4:
        raise UnreadableError(
            f"{path.name} is not in version 4 of Micromed's format, the only one that "
            "is read. Export it as EDF."
        )
    index = {decode_text(x): y for x, *y in _entries(head[176:], "<8sII")}
    wanted = ("ORDER", "LABCOD", "NOTE", "TRONCA", "EVENT A", "EVENT B", "TRIGGER")
    if not index.keys() >= set(wanted) or width not in (1, 2, 4) or not count:
        raise refuse_damaged(path, "its header is garbled")
    zones = {name: read_bytes(path, *index[name]) for name in wanted}
    recording, rates = Recording(path, [], [], notes_skip_pauses=True), set()
    for code in np.frombuffer(zones["ORDER"], "<u2", count).tolist():
        entry = _ELECTRODE.unpack_from(zones["LABCOD"], code * _ELECTRODE.size)
        name, low, high, ground, least, most, unit, multiple = entry
        gain = (most - least) / (high - low + 1)
        kind = "misc" if unit >= 100 else None  # per cent, or beats a minute
        own = Channel(
            decode_text(name), _UNITS.get(unit, ""), gain, -ground * gain, kind
        )
        recording.channels.append(own)
        rates.add(slowest * multiple)
    if len(rates) > 1:
        raise UnreadableError(
            f"{path.name} has channels at several rates, which is not read in this "
            "format. Export it as EDF."
        )
    if not (rate := rates.pop()):
        raise refuse_damaged(path, "its header gives no sampling rate")

    # Each part has its time and its place in the file, both in samples.
    parts = [*_entries(zones["TRONCA"], "<II"), (0, 0)]
    parts = parts[: parts.index((0, 0), 1 if len(parts) > 1 else 0)]
    if not parts or parts[0][1]:
        parts.insert(0, (0, 0))
    times, firsts = np.transpose(parts)
    if (np.diff(firsts) < 0).any():
        raise refuse_damaged(path, "its list of parts is garbled")
    frames = Frames(path, start, f"<u{width}", count)
    n_times = recording.records(path, start, frames.size, int(firsts[-1]))
    counts = np.diff(np.r_[firsts, n_times].clip(0, n_times))
    recording.streams = [Stream(range(count), rate, times / rate, counts, frames)]
    recording.notes = _read_notes(zones, rate)
    day, month, year, *time = head[128:134]
    names = {"last_name": head[64:86], "first_name": head[86:106]}
    recording.facts = {
        "meas_date": known_date(1900 + year, month, day, *time),
        "subject_info": {key: decode_text(x) for key, x in names.items()},
    }
    return recording
