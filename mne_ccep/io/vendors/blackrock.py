"""Blackrock: packets of samples in an NSx file, and comments in a NEV file."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..clock import thin_stamps
from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    beside,
    known_date,
    read_bytes,
    refuse_damaged,
)
from ..samples import Chain, Frames
from ..text import decode_text

_HEAD = struct.Struct("<8sBxI272xII8HI")
_CHANNEL = struct.Struct("<2s2x16s2x4h16sI6xI6x")
_TICKS = 30_000  # in a second; a period counts these even if stamps are nanoseconds
_LONGEST = 2 * 86400  # s in one packet
_COMMENT = 0xFFFF


def _read_comments(path: Path, origin: float, recording: Recording) -> None:
    try:
        head = struct.unpack("<8sB3x3I", read_bytes(path, 0, 24))
    except UnreadableError:
        head = (b"", 0, 0, 0, 0)
    sign, version, start, size, ticks = head
    if sign not in (b"NEURALEV", b"BREVENTS") or size < 12 or not ticks:
        recording.damaged.append(path)
    elif count := recording.records(path, start, size):
        stamp = np.dtype("<u8" if version >= 3 else "<u4")
        rest = ("rest", "u1", size - stamp.itemsize - 2)
        form = [("stamp", stamp), ("kind", "<u2"), rest]
        packets: Any = np.memmap(path, form, "r", start, count)
        for time, _, body in packets[packets["kind"] == _COMMENT]:
            text = body[6:].tobytes()
            text = text.decode("utf-16-le", "replace") if body[0] == 1 else text
            recording.notes.append(Note(time / ticks - origin, 0, decode_text(text)))


def _read_packets(
    recording: Recording, start: int, header: struct.Struct, most: float
) -> list[tuple[int, int, Frames]]:
    """Give the stamp, the length (up to ``most``) and the reader of each packet."""
    path = recording.path
    packets: list[tuple[int, int, Frames]] = []
    with path.open("rb") as file:
        while file.seek(start) < path.stat().st_size:
            frames = Frames(path, start + header.size, "<i2", len(recording.channels))
            there = recording.records(path, frames.start, frames.size)
            if len(head := file.read(header.size)) < header.size:
                break
            sign, stamp, count = header.unpack(head)
            if sign != 1 or count > most:  # nothing tells where the next one starts
                recording.sizes.pop(path)
                recording.damaged.append(path)
                # Unless this is padding, the length of the last one may be the fault.
                padding = not any(head + file.read(2**12))
                return packets if sign == 1 or padding else packets[:-1]
            # The length is filled in when the recording is stopped, if it ever is.
            if not count and file.read(1) not in (b"", b"\1"):
                return [*packets, (stamp, there, frames)]
            recording.sizes[path] = start = frames.start + count * frames.size
            packets.append((stamp, min(count, there), frames))
    return packets


def describe_blackrock(path: Path) -> Recording:
    """Describe the recording of an NSx file."""
    if read_bytes(path, 0, 8) == b"NEURALSG":
        raise UnreadableError(
            f"{path.name} is in version 2.1 of Blackrock's format, which holds neither "
            "names nor units. Save it in a later version, or as EDF."
        )
    head = _HEAD.unpack(read_bytes(path, 0, _HEAD.size))
    sign, version, start, period, ticks, year, month, _, *day, _, count = head
    entries = list(_CHANNEL.iter_unpack(read_bytes(path, 314, count * _CHANNEL.size)))
    sound = {x[0] for x in entries} == {b"CC"} and period and ticks
    if sign not in (b"NEURALCD", b"BRSMPGRP") or not sound:
        raise refuse_damaged(path, "its header is not that of an NSx file")
    recording = Recording(path, [], [], default_type="seeg")
    for _, name, low, high, least, most, unit, *_ in entries:
        gain = (most - least) / (high - low)
        own = Channel(decode_text(name), decode_text(unit), gain, least - low * gain)
        recording.channels.append(own)
    rate = (ticks if ticks < 1e6 else _TICKS) / period
    recording.facts = {
        "meas_date": known_date(year, month, *day),
        "highpass": max(x[-2] for x in entries) / 1e3,
        "lowpass": min(x[-1] for x in entries) / 1e3 or rate / 2,
    }

    header = struct.Struct("<BQI" if version >= 3 else "<BII")
    form = [("sign", "u1"), ("stamp", f"<u{header.size - 5}"), ("count", "<u4")]
    single = np.dtype([*form, ("frame", "<i2", (count,))])
    n_single = recording.records(path, start, single.itemsize)
    every = np.memmap(path, single, "r", start, n_single) if n_single > 1 else None
    if every is not None and (every["count"][[0, 1, -1]] == 1).all():
        stamps, counts = thin_stamps(every["stamp"], 1 / ticks, rate)
        firsts = every[counts.cumsum() - counts]
        damaged = (firsts["sign"] != 1) | (firsts["count"] != 1)
        read = Chain(
            [Frames(path, start + header.size, "<i2", count, header.size)], [n_single]
        )
    else:
        packets = _read_packets(recording, start, header, _LONGEST * rate)
        stamps = np.array([x[0] for x in packets], dtype=np.uint64)
        counts, damaged = np.array([x[1] for x in packets], dtype=int), np.False_
        read = Chain([x[2] for x in packets], counts.tolist())
    origin = int(stamps[0]) if len(stamps) else 0
    times = (stamps.astype(np.uint64) - np.uint64(origin)).view(np.int64) / ticks
    times = np.where(damaged, np.nan, times)
    recording.streams = [Stream(range(count), rate, times, counts, read)]
    if events := beside(path, f"{path.stem}.nev"):
        _read_comments(events, origin / ticks, recording)
    return recording
