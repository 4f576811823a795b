"""Reading some rows of the averages that a run wrote.

MNE reads a file's whole index again for each average in it, and then every row. A
cohort needs only the responses, from thousands of averages.
"""

import html
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF

_WANTED = (FIFF.FIFF_COMMENT, FIFF.FIFF_FIRST_SAMPLE, FIFF.FIFF_EPOCH)


class Average(NamedTuple):
    """Some channels of one average, with the attributes of an Evoked."""

    ch_names: list[str]
    times: np.ndarray
    data: np.ndarray
    #: That of the whole file.
    info: mne.Info


class _Tag(NamedTuple):
    form: int
    start: int
    size: int

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.size)


def _evoked_blocks(file: BinaryIO) -> Iterator[dict[int, list[_Tag]]]:
    """Find the tags of each average, which follow each other without gaps."""
    at = 0
    tags: dict[int, list[_Tag]] = {}
    while file.seek(at) == at and len(header := file.read(20)) == 20:
        kind, form, size, _, value = struct.unpack(">iiIii", header)
        if kind == FIFF.FIFF_BLOCK_START and value == FIFF.FIFFB_EVOKED:
            tags = {x: [] for x in _WANTED}
        elif tags and kind == FIFF.FIFF_BLOCK_END and value == FIFF.FIFFB_EVOKED:
            yield tags
        elif tags and kind in tags:
            tags[kind].append(_Tag(form, at + 16, size))
        at += 16 + size


def _row(tag: _Tag, file: BinaryIO) -> np.ndarray:
    content = tag.read(file)
    if tag.form != FIFF.FIFFT_OLD_PACK:
        return np.frombuffer(content, ">f4")
    offset, step = struct.unpack_from(">ff", content)
    return offset + step * np.frombuffer(content, ">i2", offset=8)


def read_average_rows(
    path: Path, wanted: Mapping[str, Sequence[str]]
) -> dict[str, Average]:
    """Read some channels of each site, as far as the file has them."""
    info = mne.io.read_info(path, verbose="error")
    index = {name: at for at, name in enumerate(info["ch_names"])}
    cals = np.array([ch["cal"] for ch in info["chs"]])
    found = {}
    with path.open("rb", buffering=0) as file:
        for tags in _evoked_blocks(file):
            comments, firsts, epochs = tags.values()
            site = comments[0].read(file).decode("latin1")
            site = site if site in wanted else html.unescape(site)
            names = [x for x in wanted.get(site, ()) if x in index]
            rows = [index[name] for name in names]
            if len(epochs) == 1:  # a matrix, which ends with its dimensions
                matrix = np.frombuffer(epochs[0].read(file)[:-12], ">f4")
                data = matrix.reshape(len(index), -1)[rows]
            else:
                data = np.empty((len(rows), len(_row(epochs[0], file))))
                for row, at in zip(data, rows, strict=True):
                    row[:] = _row(epochs[at], file)
            (first,) = struct.unpack(">i", firsts[0].read(file))
            times = (first + np.arange(data.shape[1])) / info["sfreq"]
            found[site] = Average(names, times, data * cals[rows, None], info)
    return found
