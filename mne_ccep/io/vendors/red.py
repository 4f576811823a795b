"""Decoding MEF3's blocks of range-encoded differences (RED), compiled by numba.

pymef searches through 256 counts for each sample, where a table does. Only whole,
lossless, unencrypted blocks are decoded here. Other sound ones are left to pymef, as
are small sessions; a damaged one is NaN.
"""

import os
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...utils import warn
from ..recording import UnreadableError

#: What is used of the entry of a block in an index.
INDEX = np.dtype(
    {
        "names": ["offset", "time", "count", "size"],
        "formats": ["<i8", "<i8", "<u4", "<u4"],
        "offsets": [0, 8, 24, 28],
        "itemsize": 56,
    }
)
# Places in a block's header, in words of four bytes.
_FLAGS, _TREND, _SCALE, _N_SAMPLES, _N_BYTES, _COUNTS, _HEADER = 1, 4, 6, 8, 9, 12, 76
_ENCRYPTED = 0b110
_ONE = 0x3F800000  # as a float32
_KEY = 128  # in place of a difference: the next four bytes are a whole sample
_MISSING = -(2**31)
_KOOPMAN = 0xEB31D82E  # the checksum's polynomial
_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)
#: The variables of 32 bits, which wrap around as the format expects.
_UNSIGNED = "checksum total top shift inverse at last low width unit used symbol value"


def _decode(
    stream: np.ndarray,
    words: np.ndarray,
    checksums: np.ndarray,
    symbols: np.ndarray,
    below: np.ndarray,
    out: np.ndarray,
) -> bool:
    """Fill ``out`` from consecutive blocks, and say whether all were as expected.

    ``words`` is the stream as 32-bit integers; ``symbols`` and ``below`` are scratch.
    """
    start = done = 0
    while done < len(out):
        if start + _HEADER >= len(words):
            return False
        end = start + words[start + _N_BYTES] // 4
        if (
            not start + _HEADER < end <= len(words)
            or words[start + _FLAGS] & _ENCRYPTED
            or words[start + _TREND] | words[start + _TREND + 1]
            or words[start + _SCALE] > _ONE
        ):
            return False
        checksum = 0xFFFFFFFF
        for word in range(start + 1, end):
            checksum ^= words[word]
            checksum = (
                checksums[checksum & 255]
                ^ checksums[256 | checksum >> 8 & 255]
                ^ checksums[512 | checksum >> 16 & 255]
                ^ checksums[768 | checksum >> 24]
            )
        total = 0
        for symbol in range(256):
            below[symbol] = total
            for _ in range(stream[4 * (start + _COUNTS) + symbol]):
                symbols[total] = symbol
                total += 1
        below[256], top = total, total - 1
        if checksum != words[start] or not total:
            return False
        # Multiplying by this and shifting divides any width by the total, exactly.
        shift = 31
        while 1 << shift - 31 < total:
            shift += 1
        inverse = ((1 << shift) + top) // total

        # The coder's bytes lie one bit out of step with the file's.
        at, last = 4 * (start + _HEADER), 4 * end - 1
        low, width = stream[at] >> 1, 128
        stop = min(done + words[start + _N_SAMPLES], len(out))
        value, owed = 0, 4  # a block starts with a whole sample
        while done < stop:
            while width <= 2**23:
                low = low << 8 | (stream[at] & 1) << 7
                at += at < last
                low |= stream[at] >> 1
                width <<= 8
            unit = width * inverse >> shift
            symbol = symbols[min(low // unit, top)]
            used = unit * below[symbol]
            low -= used
            width = (width if symbol == 255 else unit * below[symbol + 1]) - used
            if owed:
                owed -= 1
                value = value >> 8 | symbol << 24
                if owed:
                    continue
            elif symbol == _KEY:
                owed = 4
                continue
            else:
                value += (symbol ^ 128) - 128  # the byte is signed
            out[done] = np.nan if np.int32(value) == _MISSING else np.int32(value)
            done += 1
        start = end
    return True


@cache
def _checksum_table() -> np.ndarray:
    """Give what each value of each byte of a row of 256 adds to the row's checksum."""
    last = np.arange(256, dtype="u4")
    for _ in range(8):
        last = last >> 1 ^ (last & 1) * _KOOPMAN
    rows = [last]
    for _ in range(255):
        rows.append(rows[-1] >> 8 ^ last[rows[-1] & 255])
    return np.array(rows[::-1])


def checksum(content: bytes) -> int:
    """Compute the CRC-32 that MEF3 uses, 256 bytes at a time."""
    table = _checksum_table()
    rows = np.frombuffer(bytearray(-len(content) % 256) + content, np.uint8)
    rows[len(rows) - len(content) :][:4] ^= 255
    places = np.add(rows.reshape(-1, 256), 256 * np.arange(256, dtype=np.uint16))
    a, b, c, d = (row.data for row in table[:4])
    total = 0 if content else 0xFFFFFFFF
    for own in np.bitwise_xor.reduce(table.take(places), axis=1).tolist():
        own ^= a[total & 255] ^ b[total >> 8 & 255] ^ c[total >> 16 & 255]
        total = own ^ d[total >> 24]
    return total


@cache
def decoder() -> Callable[[bytes, np.ndarray], bool] | None:
    """Get the function that fills an array from blocks; ``None`` without numba."""
    try:
        import numba
    except ImportError:
        return None
    types = dict.fromkeys(_UNSIGNED.split(), numba.uint32)
    make: Any = partial(numba.njit, _decode, locals=types, error_model="numpy")
    try:
        kernel = make(cache=True)
    except RuntimeError:  # no folder may be written to
        kernel = make()
    checksums = _checksum_table()[-4:].ravel()
    # The kernel holds the interpreter's lock, so threads may share these.
    scratch = np.empty(255 * 256, np.uint8), np.empty(257, np.uint32)

    def decode(blocks: bytes, out: np.ndarray) -> bool:
        words = np.frombuffer(blocks, np.uint32, len(blocks) // 4)
        return kernel(np.frombuffer(blocks, np.uint8), words, checksums, *scratch, out)

    return decode


class Blocks:
    """Reads one channel, and keeps what is left of a block for the next trial.

    Parameters
    ----------
    folder : pathlib.Path
        The channel.
    segments : sequence of tuple
        The file, the index and a factor of each segment.
    plain : bool
        Whether pymef can be trusted with its metadata.
    """

    #: Whether the compiled decoder comes first, and how many samples may be kept.
    compiled, room = True, 2**16

    def __init__(
        self,
        folder: Path,
        segments: Sequence[tuple[Path, np.ndarray, float]],
        plain: bool,
    ) -> None:
        self.folder, self._plain = folder, plain
        self._files = [(str(file), factor) for file, _, factor in segments]
        self._ends = np.cumsum([len(index) for _, index, _ in segments]).tolist()
        offsets, sizes, counts = (
            np.concatenate([index[x] for _, index, _ in segments]).astype(np.int64)
            for x in ("offset", "size", "count")
        )
        self._index = offsets, sizes, np.r_[0, counts.cumsum()]
        self._forget()

    def _forget(self) -> None:
        # Single values come from a memoryview in a fraction of NumPy's time.
        self._offsets, self._sizes, self._starts = (x.data for x in self._index)
        self._kept: tuple[int, np.ndarray] = 0, np.empty(0)
        self._pymef: Any = None
        self._last, self._warned = -2, False

    def __getstate__(self) -> dict[str, Any]:
        passing = ("_offsets", "_sizes", "_starts", "_kept", "_pymef")
        return {key: x for key, x in vars(self).items() if key not in passing}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Decode from the start of a block, unless its samples were kept."""
        (first, kept), starts, row = self._kept, self._starts, out[0]
        if first <= start < first + len(kept):
            known = kept[start - first : stop - first]
            row[: len(known)] = known
            start, row = start + len(known), row[len(known) :]
        if start == stop:
            return
        low, high = bisect(starts, start) - 1, bisect(starts, stop - 1)
        first, end = starts[low], starts[high]
        # The rest of a block is worth decoding once reads have come to share blocks.
        shared, self._last = row.size < out.size or low <= self._last < high, high - 1
        if end - stop > self.room or not shared:
            end = stop
        samples, at = np.empty(end - first), low
        while at < high:
            segment = bisect(self._ends, at)
            last = min(high, self._ends[segment])
            own = samples[starts[at] - first : starts[last] - first]
            self._decode(at, last, own)
            if (factor := self._files[segment][1]) != 1:
                own *= factor
            at = last
        row[:] = samples[start - first : stop - first]
        keep = starts[high - 1] - first if len(samples) > self.room // 16 else 0
        if shared and len(samples) - keep <= self.room:
            self._kept = first + keep, samples[keep:].copy() if keep else samples

    def _bytes(self, low: int, high: int) -> bytes:
        """Read some blocks of one segment."""
        start = self._offsets[low]
        size = self._offsets[high - 1] + self._sizes[high - 1] - start
        # open() takes twice as long.
        file = os.open(self._files[bisect(self._ends, low)][0], _READ)
        try:
            os.lseek(file, start, os.SEEK_SET)
            return os.read(file, max(size, 0))
        finally:
            os.close(file)

    def _sound(self, block: int) -> bool:
        content = self._bytes(block, block + 1)
        return int.from_bytes(content[:4], "little") == checksum(content[4:])

    def _ask_pymef(self, low: int, high: int, out: np.ndarray) -> bool:
        """Have pymef decode blocks, if they and those that it may touch are sound."""
        near = range(max(low - 1, 0), min(high + 1, self._ends[-1]))
        if not (self._plain and all(map(self._sound, near))):
            return False
        from pymef.mef_file import pymef3_file

        if self._pymef is None:
            self._pymef = pymef3_file.read_mef_channel_metadata(str(self.folder), "")
        channel, start = self._pymef["channel_specific_metadata"], self._starts[low]
        out[:] = pymef3_file.read_mef_ts_data(channel, start, start + len(out))
        return True

    def _decode(self, low: int, high: int, out: np.ndarray) -> None:
        """Fill ``out`` from blocks of one segment; a damaged one moves no other."""
        if not self.compiled and self._ask_pymef(low, high, out):
            return
        if (decode := decoder()) and decode(self._bytes(low, high), out):
            return
        if self._ask_pymef(low, high, out):
            return
        if high - low > 1:
            middle = (low + high) // 2
            split = self._starts[middle] - self._starts[low]
            self._decode(low, middle, out[:split])
            self._decode(middle, high, out[split:])
            return
        if self._sound(low) and not self._plain:
            raise UnreadableError(
                f"pymef cannot read {self.folder.name}, whose segments are damaged or "
                "irregular, and only lossless blocks are read without it, if numba is "
                "installed. Install numba, or write the session again."
            )
        out[:] = np.nan
        if not self._warned:
            self._warned = True
            with mne.use_log_level("warning"):  # trials are often loaded in silence
                warn(
                    f"The channel {self.folder.stem} has damaged blocks, which are "
                    "NaN, so it loses their trials. Copy the recording again."
                )
