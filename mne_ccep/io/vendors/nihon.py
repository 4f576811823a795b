"""Nihon Kohden: blocks of samples, with names, notes and patient in further files."""

import re
import struct
from pathlib import Path
from typing import Any

from ...utils import warn
from ..recording import (
    Channel,
    Note,
    Recording,
    UnreadableError,
    beside,
    known_date,
    read_bytes,
    refuse_damaged,
    unbroken,
    warn_of_invented,
    warn_of_open_end,
)
from ..samples import Chain, Frames
from ..text import decode_text, read_sections, settings

_DEVICE = re.compile(rb"(EEG|QI|DAE)-\w+ +V0\d\.\d\d")
_SCALP = (
    "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2"
)
#: What the system calls each of its inputs, by their codes.
_INPUTS = [
    *_SCALP.split(),
    *(f"X{n}" for n in range(1, 12)),
    *(f"NA{n}" for n in range(1, 6)),
    *(f"DC{n:02}" for n in range(1, 33)),
    *("BN1", "BN2", "Mark1", "Mark2"),
    *(f"NA{n}" for n in range(6, 28)),
    *(f"X{n}" for n in range(12, 166)),
    *("NA28", "Z"),
]
_DC = (*range(42, 74), 76, 77)
_PADDING = 4096  # bytes
_MORE_TEXT = 22  # this many places after a block of notes lies the rest of each


def _addresses(path: Path, at: int) -> list[int]:
    """Read a count, and that many entries which each start with an address."""
    entries = read_bytes(path, at + 1, 20 * read_bytes(path, at, 1)[0])
    return [x for (x,) in struct.iter_unpack("<I16x", entries)]


def _read_channels(path: Path, codes: bytes, recording: Recording) -> None:
    given: dict[str, str] = {}
    if file := beside(path, f"{path.stem}.21E"):
        sections, cut = read_sections(file)
        for section in ("electrode", "reference"):
            own = settings(sections.get(section, []))
            given |= {key.lstrip("0") or "0": x for key, x in own.items() if x}
            if cut == section and own and [*own][-1].lstrip("0") in map(str, codes):
                warn_of_open_end(file)
    invented = []
    for code in codes:
        name = given.get(str(code), _INPUTS[code])
        scale = ("mV", -12002.9, 12002.56) if code in _DC else ("µV", -3200, 3199.902)
        unused = name == _INPUTS[code] and name.startswith("NA")
        gain, kind = (scale[2] - scale[1]) / 65535, "misc" if unused else None
        kind = "stim" if name in ("Mark1", "Mark2") else kind
        recording.channels.append(Channel(name, scale[0], gain, scale[1], kind))
        invented += [name] if str(code) not in given and code not in _DC else []
    warn_of_invented(path, invented, f"Put the whole {path.stem}.21E beside it.")


def _log_block(log: Path, number: int) -> list[bytes]:
    (address,) = struct.unpack("<I", read_bytes(log, 0x92 + 20 * number, 4))
    count = read_bytes(log, address + 18, 1)[0] if address else 0
    entries = read_bytes(log, address + 20, 45 * count)
    return [entries[x : x + 45] for x in range(0, len(entries), 45)]


def _read_notes(log: Path, recording: Recording) -> None:
    try:
        n_blocks = read_bytes(log, 0x91, 1)[0]
        for number in range(n_blocks):
            entries = _log_block(log, number)
            rests = (
                _log_block(log, number + _MORE_TEXT) if n_blocks < _MORE_TEXT else []
            )
            if len(rests) != len(entries):
                rests = [b""] * len(entries)
            for entry, rest in zip(entries, rests, strict=True):
                hours, minutes, seconds = (int(entry[x : x + 2]) for x in (20, 22, 24))
                fraction = int(rest[24:30].strip(b"\0 ") or 0) / 1e6
                onset = 3600 * hours + 60 * minutes + seconds + fraction
                text = decode_text(entry[:20] + rest[:20])
                recording.notes.append(Note(onset, 0, text))
    except ValueError:
        recording.damaged.append(log)


def _read_facts(file: Path) -> dict[str, Any]:
    with file.open("rb") as opened:
        content = opened.read(0x642)
    date = re.findall(r"^\d{4}|\d\d", decode_text(content[0x40:0x4E]))
    fields = {"his_id": content[0x604:0x60E], "last_name": content[0x62E:]}
    person = {key: text for key, x in fields.items() if (text := decode_text(x))}
    return {"meas_date": known_date(*date), "subject_info": person or None}


def describe_nihon(path: Path) -> Recording:
    """Describe the recording of a ``.EEG`` file."""
    if not _DEVICE.match(read_bytes(path, 0, 16)):
        raise UnreadableError(
            f"{path.name} is in no version of Nihon Kohden's format that is read. If "
            "it is from BrainVision, put its .vhdr beside it; else export it as EDF."
        )
    recording = Recording(path, [], [], notes_skip_pauses=True)
    blocks = [y for x in _addresses(path, 0x91) for y in _addresses(path, x + 17)]
    parts: list[Frames] = []
    counts, setups = [], set()
    for address in blocks:
        if parts and address + 0x27 + 10 * parts[0].n_channels > path.stat().st_size:
            recording.sizes[path] = max(blocks) + 0x27 + 10 * parts[0].n_channels
            break
        head = struct.unpack("<B25xHI6xB", read_bytes(path, address, 0x27))
        sign, rate, tenths, n_channels = head
        codes = read_bytes(path, address + 0x27, 10 * n_channels)[::10]
        setups.add((rate := rate & 0x3FFF, codes))
        # Each frame ends in a word of marks.
        frames = Frames(path, address + 0x27 + 10 * n_channels, "<u2", n_channels, 2)
        stated = tenths * rate // 10
        counts.append(min(stated, recording.records(path, frames.start, frames.size)))
        recording.sizes[path] = end = frames.start + stated * frames.size
        if (
            sign != 1
            or not (codes and rate)
            or any(address < other < end for other in blocks)
        ):
            raise refuse_damaged(path, "its blocks are not where its index says")
        parts.append(frames)
    if not parts:
        raise refuse_damaged(path, "its index lists no block")
    if len(setups) > 1:
        raise UnreadableError(
            f"The channels or the rate of {path.name} change between its blocks. "
            "Export each as an EDF of its own."
        )
    ((rate, codes),) = setups
    # Newer systems keep a stub where the index points, and the signal after it.
    listed = max(x.start + x.size * y for x, y in zip(parts, counts, strict=True))
    if (rest := path.stat().st_size - listed) > max(rate * parts[0].size, _PADDING):
        warn(
            f"{path.name} goes on for {rest} bytes after the {sum(counts) / rate:g} s "
            "that its index lists, and these are not read. Export it as EDF to get "
            "them."
        )
    _read_channels(path, codes, recording)
    read = Chain(parts, counts)
    recording.streams = [unbroken(range(len(codes)), rate, sum(counts), read)]
    # The blocks' starts are known only to the second, so their pauses stay closed.
    for at in range(1, len(counts)):
        recording.notes.append(Note((sum(counts[:at]) - 0.5) / rate, 0, "BAD boundary"))
    if log := beside(path, f"{path.stem}.LOG"):
        _read_notes(log, recording)
    else:
        warn(
            f"The notes of {path.name} are not read, since {path.stem}.LOG is missing."
        )
    if file := beside(path, f"{path.stem}.PNT"):
        recording.facts = _read_facts(file)
    return recording
