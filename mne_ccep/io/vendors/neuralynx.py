"""Neuralynx: a folder with files for each channel, and for the events."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...utils import list_some, warn
from ..names import natural_key
from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    warn_of_invented,
)
from ..samples import Chain
from ..text import decode_text

_HEADER, _BLOCK = 2**14, 512
_STAMP = [("time", "<u8"), ("source", "<u8"), ("count", "<u4")]
_RECORD = np.dtype([*_STAMP, ("samples", "<i2", _BLOCK)])
_EVENT = np.dtype([("", "V6"), ("time", "<u8"), ("", "V42"), ("text", "S128")])


@dataclass(frozen=True)
class _Records:
    """The samples of one file, in microvolts; a record need not be full."""

    path: Path
    gain: float
    counts: np.ndarray
    ends: np.ndarray

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        first, last = np.searchsorted(self.ends, [start, stop - 1], side="right")
        counts, offset = self.counts[first : last + 1], first * _RECORD.itemsize
        records = np.fromfile(self.path, _RECORD, len(counts), offset=_HEADER + offset)
        if len(records) < len(counts):
            raise OSError(f"{self.path.name} has been cut short. Restore it.")
        samples = records["samples"][np.arange(_BLOCK) < counts[:, None]]
        skip = start - (self.ends[first] - counts[0])
        out[:] = samples[skip : skip + stop - start] * self.gain


class _File(NamedTuple):
    number: int
    rate: float
    times: np.ndarray
    read: _Records


def _read_header(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        lines = map(decode_text, file.read(_HEADER).partition(b"\0")[0].splitlines())
    found = (re.fullmatch(r"-(\w+)\s+(.*)", line) for line in lines)
    return {x[1].lower(): x[2].strip('"') for x in found if x}


def _read_file(path: Path, header: dict[str, str], count: int) -> _File:
    gain = float(header["adbitvolts"].split()[0]) * 1e6
    gain *= -1 if header.get("inputinverted", "").lower() == "true" else 1
    records = np.memmap(path, _RECORD, "r", _HEADER, count)
    times, sources, counts = (np.array(records[x]) for x, _ in _STAMP)
    # Each record repeats the number and the rate of its channel.
    values, often = np.unique(sources[sources > 0], return_counts=True)
    sound = (counts <= _BLOCK) & (
        sources == (values[often.argmax()] if len(often) else 0)
    )
    counts = np.where(sound, counts, _BLOCK).astype(np.int16)
    read = _Records(path, gain, counts, counts.cumsum(dtype=np.int64))
    number = int(header.get("adchannel", "0").split()[0])
    rate = float(header["samplingfrequency"])
    return _File(number, rate, np.where(sound, times / 1e6, np.nan), read)


def _files(folder: Path, ending: str) -> list[tuple[str, Path]]:
    """List files with their stems; one that goes on in ``_0001`` comes before that."""
    paths = (x for x in folder.iterdir() if x.suffix.lower() == ending)
    found = [(re.sub(r"_0\d{3}$", "", x.stem), x) for x in paths if x.name[0] != "."]
    return sorted(found, key=lambda x: (natural_key(x[0]), x[1].stem))


def _in_order(files: list[_File]) -> list[_File]:
    """Order the files of a channel by their times, unless these overlap."""
    timed = sorted(files, key=lambda x: np.fmin.reduce(x.times))
    times = np.concatenate([x.times for x in timed])
    return files if (np.diff(times) < 0).any() else timed


def describe_neuralynx(folder: Path) -> Recording:
    """Describe the recording in a folder."""
    recording = Recording(folder, [], [])
    found: dict[tuple[str, str], list[_File]] = defaultdict(list)
    empty, unnamed = {}, []
    for stem, path in _files(folder, ".ncs"):
        header = _read_header(path)
        name = header.get("acqentname", stem)
        if not (count := recording.records(path, _HEADER, _RECORD.itemsize)):
            empty[stem] = name
            continue
        try:
            file = _read_file(path, header, count)
        except (KeyError, ValueError):
            recording.damaged.append(path)
            continue
        found[name, stem].append(file)
        unnamed += [] if "acqentname" in header else [name]
    warn_of_invented(folder, unnamed, "They are the names of their files.")
    if idle := [empty[x] for x in sorted(empty.keys() - {stem for _, stem in found})]:
        warn(f"The files of {list_some(idle)} hold no samples, so they are left out.")
    for name, stem in sorted(found, key=lambda key: found[key][0].number):
        files = _in_order(found[name, stem])
        if len({x.rate for x in files}) > 1:
            raise UnreadableError(
                f"The files of {name} in {folder.name} differ in their rate. Move "
                "those of each rate to a folder of their own."
            )
        times = np.concatenate([x.times for x in files])
        counts = np.concatenate([x.read.counts for x in files])
        read = Chain([x.read for x in files], [x.read.ends[-1] for x in files])
        rows = [len(recording.channels)]
        recording.streams.append(Stream(rows, files[0].rate, times, counts, read))
        recording.channels.append(Channel(name, "µV"))
    for _, path in _files(folder, ".nev"):
        if count := recording.records(path, _HEADER, _EVENT.itemsize):
            events = np.fromfile(path, _EVENT, count, offset=_HEADER)[["time", "text"]]
            notes = (Note(x / 1e6, 0, decode_text(text)) for x, text in events.tolist())
            recording.notes += notes
    # A copy of a file of events would repeat them.
    recording.notes = list(dict.fromkeys(recording.notes))
    return recording
