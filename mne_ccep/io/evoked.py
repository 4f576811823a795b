"""Writing averages to FIF one at a time, in 16 bits where that holds them.

MNE writes 32 bits and needs all averages at once, but it reads the packed rows that the
format also has: each with an offset and a step of its own.
"""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import mne
import numpy as np
from mne.io.constants import FIFF

_LEVELS = 32000  # on either side of the offset
_COARSEST = 5e-8  # V; a row that would need a larger step keeps 32 bits


def _tag(kind: int, form: int, content: bytes) -> bytes:
    return struct.pack(">iiii", kind, form, len(content), 0) + content


def _integer(kind: int, value: int) -> bytes:
    return _tag(kind, FIFF.FIFFT_INT, struct.pack(">i", value))


def _block(kind: int, *tags: bytes) -> bytes:
    start, end = FIFF.FIFF_BLOCK_START, FIFF.FIFF_BLOCK_END
    return b"".join([_integer(start, kind), *tags, _integer(end, kind)])


def _escape(text: str, first: int) -> str:
    """Write the characters from some code on in the one way that MNE reads back."""
    return "".join(x if ord(x) < first else f"&#{ord(x):06};" for x in text)


def _rows(data: np.ndarray, cals: np.ndarray) -> list[bytes]:
    if len(data) == 1:  # MNE takes a lone row for a matrix
        content = (data / cals).astype(">f4").tobytes()
        content += struct.pack(">iii", data.size, 1, 2)
        return [_tag(FIFF.FIFF_EPOCH, FIFF.FIFFT_MATRIX | FIFF.FIFFT_FLOAT, content)]
    low, high = data.min(axis=1), data.max(axis=1)
    offsets = ((low + high) / 2 / cals).astype(np.float32)
    centres = offsets * cals
    steps = np.maximum(np.maximum(high - centres, centres - low) / _LEVELS, 1e-20)
    scales = (steps / cals).astype(np.float32)
    with np.errstate(invalid="ignore"):
        levels = data - centres[:, None]
        levels *= (1 / scales / cals)[:, None]
    levels[~np.isfinite(steps)] = 0  # the offset makes such a row NaN
    whole = np.rint(levels, out=levels).astype(np.int16).astype(">i2")
    rows = []
    for at, trace in enumerate(data):
        if steps[at] > _COARSEST:
            form, content = FIFF.FIFFT_FLOAT, (trace / cals[at]).astype(">f4").tobytes()
        else:
            form = FIFF.FIFFT_OLD_PACK
            content = struct.pack(">ff", offsets[at], scales[at]) + whole[at].tobytes()
        rows.append(_tag(FIFF.FIFF_EPOCH, form, content))
    return rows


def encode_average(
    data: np.ndarray, chs: list[dict], times: np.ndarray, comment: str, nave: int
) -> bytes:
    """Make the block of one average, (channels, times), whose rows may be all NaN."""
    cals = np.array([np.float32(ch["cal"]) for ch in chs], dtype=float)
    first = round(times[0] * (len(times) - 1) / (times[-1] - times[0]))
    text = _escape(comment, 256).encode("latin1")
    return _block(
        FIFF.FIFFB_EVOKED,
        _tag(FIFF.FIFF_COMMENT, FIFF.FIFFT_STRING, text),
        _tag(FIFF.FIFF_FIRST_TIME, FIFF.FIFFT_FLOAT, struct.pack(">f", times[0])),
        _integer(FIFF.FIFF_NO_SAMPLES, len(times)),
        _integer(FIFF.FIFF_FIRST_SAMPLE, first),
        _integer(FIFF.FIFF_LAST_SAMPLE, first + len(times) - 1),
        _block(
            FIFF.FIFFB_ASPECT,
            _integer(FIFF.FIFF_ASPECT_KIND, FIFF.FIFFV_ASPECT_AVERAGE),
            _integer(FIFF.FIFF_NAVE, nave),
            *_rows(data, cals),
        ),
    )


@contextmanager
def open_encoded(path: Path, info: mne.Info) -> Iterator[BinaryIO]:
    """Give a file that takes encoded averages, between MNE's header and its end."""
    stub = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    # MNE takes only ASCII for a name, and unescapes only those of over 15 characters.
    # The escape of code 1 is read as nothing.
    odd = [name for name in stub.ch_names if not name.isascii()]
    stub.rename_channels({name: _escape(f"{name}\1", 0) for name in odd})
    mne.write_evokeds(path, stub, verbose="warning")
    whole = path.read_bytes()
    start = whole.rindex(_integer(FIFF.FIFF_BLOCK_START, FIFF.FIFFB_EVOKED))
    end = whole.rindex(_integer(FIFF.FIFF_BLOCK_END, FIFF.FIFFB_PROCESSED_DATA))
    with path.open("wb") as file:
        file.write(whole[:start])
        yield file
        file.write(whole[end:])
