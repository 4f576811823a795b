"""Decoding MEF3's blocks of range-encoded differences (RED), compiled by numba.

pymef searches through 256 counts for each sample, where a table does. Only whole,
lossless, unencrypted blocks are decoded here; all others are left to pymef.
"""

import os
from bisect import bisect
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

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
    # What each value of each of a word's four bytes adds to the checksum.
    checksums = np.concatenate([np.arange(256, dtype="u4") << 8 * x for x in range(4)])
    for _ in range(32):
        checksums = checksums >> 1 ^ (checksums & 1) * _KOOPMAN
    # The kernel holds the interpreter's lock, so threads may share these.
    scratch = np.empty(255 * 256, np.uint8), np.empty(257, np.uint32)

    def decode(blocks: bytes, out: np.ndarray) -> bool:
        words = np.frombuffer(blocks, np.uint32, len(blocks) // 4)
        return kernel(np.frombuffer(blocks, np.uint8), words, checksums, *scratch, out)

    return decode


class Blocks:
    """Where the blocks of one channel lie, from the index that pymef has read."""

    def __init__(self, folder: Path, segments: dict[str, Any]) -> None:
        self._files = [
            str(folder / f"{x}.segd" / f"{x}.tdat") for x in sorted(segments)
        ]
        indices = [segments[x]["indices"] for x in sorted(segments)]
        counts = [x["number_of_samples"].astype(int) for x in indices]
        firsts = np.cumsum([0, *map(np.sum, counts)])
        #: Whether the samples are numbered through, as the counts alone would have it.
        self.regular = all(
            segments[name]["section_2"]["start_sample"] == first
            and np.array_equal(np.diff(index["start_sample"]), own[:-1])
            for name, first, index, own in zip(
                sorted(segments), firsts, indices, counts, strict=False
            )
        )
        # Single values come from a memoryview in a fraction of NumPy's time.
        self._starts = np.concatenate([[0], *counts]).cumsum().data
        self._ends = np.cumsum(list(map(len, counts))).tolist()
        self._offsets = np.concatenate([x["file_offset"] for x in indices]).data
        self._sizes = np.concatenate([x["block_bytes"] for x in indices]).data

    def read(self, start: int, stop: int) -> np.ndarray | None:
        """Decode some samples of one segment; ``None`` if pymef must."""
        decode, starts, offsets = decoder(), self._starts, self._offsets
        if not (decode and self.regular and 0 <= start < stop <= starts[-1]):
            return None
        first, last = bisect(starts, start) - 1, bisect(starts, stop - 1) - 1
        segment = bisect(self._ends, first)
        size = offsets[last] + self._sizes[last] - offsets[first]
        if last >= self._ends[segment] or size <= 0:
            return None
        file = os.open(self._files[segment], _READ)  # open() takes twice as long
        try:
            os.lseek(file, offsets[first], os.SEEK_SET)
            blocks = os.read(file, size)
        finally:
            os.close(file)
        out = np.empty(stop - starts[first])
        return out[start - stop :] if decode(blocks, out) else None
