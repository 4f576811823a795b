"""Decoding MEF3's blocks of range-encoded differences (RED), compiled by numba.

pymef searches through 256 counts for each sample, where a table does. Within a block
each symbol waits for the one before, so blocks are decoded side by side, in lanes. Only
whole, lossless, unencrypted blocks are decoded here.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

# Places in a block's header, in words of four bytes.
_FLAGS, _TREND, _SCALE, _N_SYMBOLS, _N_SAMPLES, _N_BYTES = 1, 4, 6, 7, 8, 9
_COUNTS, _HEADER = 12, 76
_ENCRYPTED = 0b110
_ONE = 0x3F800000  # as a float32
_KEY = 128  # in place of a difference: the next four bytes are a whole sample
_MISSING = -(2**31)
_KOOPMAN = 0xEB31D82E  # the checksum's polynomial
_LANES = 32  # blocks that are decoded side by side
#: Where their states start, in one array.
_TOTAL, _AT, _LOW, _WIDTH, _UNIT, _PLACE, _ENTRY, _WORD, _VALUE, _OWED, _DONE = range(
    0, 11 * _LANES, _LANES
)
#: The variables of 32 bits, which wrap around as the format expects.
_UNSIGNED = (
    "checksum word total at last low width shift unit used entry symbol value owed"
)
_SIGNATURE = (
    "(u1[::1], u4[::1], u4[::1], i8[:, ::1], u4[::1], u4[::1], i4[::1], f8[:, ::1])"
)


def _decode(
    stream: np.ndarray,
    words: np.ndarray,
    checksums: np.ndarray,
    blocks: np.ndarray,
    table: np.ndarray,
    state: np.ndarray,
    samples: np.ndarray,
    out: np.ndarray,
) -> None:
    """Decode some blocks; the last column of each becomes 0 if it was sound.

    The others are its first word and its end, and in ``out`` its row, its first column
    and its end. ``words`` is the stream again. ``table``, ``state`` and ``samples`` are
    scratch; the last has a place for each lane and step.
    """
    n_steps, n_entries = len(samples) // len(blocks), len(table) // _LANES
    last = len(stream) - 4
    # An entry has the counts below a symbol, its own count, and the symbol. Each block
    # starts with this one, and so with the whole range and a whole sample.
    table[-1] = 128 << 8 | _KEY
    for lane in range(len(blocks)):
        start, checksum, at = blocks[lane, 0], 0xFFFFFFFF, lane * n_entries
        for word in range(start + 1, blocks[lane, 1]):
            checksum ^= words[word]
            checksum = (
                checksums[checksum & 255]
                ^ checksums[256 | checksum >> 8 & 255]
                ^ checksums[512 | checksum >> 16 & 255]
                ^ checksums[768 | checksum >> 24]
            )
        blocks[lane, 5], total = checksum != words[start], 0
        for symbol in range(256):
            used = stream[4 * (start + _COUNTS) + symbol]
            for word in range(at + total, at + total + used):
                table[word] = total << 16 | used << 8 | symbol
            total += used
        at = 4 * (start + _HEADER)
        state[_TOTAL + lane], state[_AT + lane] = total, at
        state[_LOW + lane], state[_UNIT + lane] = stream[at] >> 1, 1
        state[_PLACE + lane], state[_DONE + lane] = len(table) - 1, lane * n_steps
        state[_OWED + lane] = 0

    for _ in range(n_steps - 1):
        for lane in range(len(blocks)):
            at = state[_AT + lane]
            word = stream[at] << 24 | stream[at + 1] << 16
            state[_WORD + lane] = word | stream[at + 2] << 8 | stream[at + 3]
            state[_ENTRY + lane] = table[state[_PLACE + lane]]
            samples[state[_DONE + lane]] = state[_VALUE + lane]
        for lane in range(len(blocks)):  # with no look-ups, this runs as vectors
            entry, unit = state[_ENTRY + lane], state[_UNIT + lane]
            value, owed = state[_VALUE + lane], state[_OWED + lane]
            symbol, used = entry & 255, unit * (entry >> 16)
            state[_DONE + lane] += owed == 0
            if owed:
                value, owed = value >> 8 | symbol << 24, owed - 1
            else:
                value += (symbol ^ 128) - 128  # the byte is signed
                owed = 4 * (symbol == _KEY)
            state[_VALUE + lane], state[_OWED + lane] = value, owed

            low, width = state[_LOW + lane] - used, state[_WIDTH + lane] - used
            if symbol != 255:
                width = unit * (entry >> 8 & 255)
            shift = (width <= 2**23) + (width <= 2**15) + (width <= 2**7)
            at = state[_AT + lane] + shift
            # The coder's bytes lie one bit out of step with the file's.
            word = state[_WORD + lane] << 7
            low, width = (low << 32 | word) << 8 * shift >> 32, width << 8 * shift
            total = state[_TOTAL + lane]
            unit = width / total  # floats divide these exactly enough, and faster
            word, total = low / unit, total - 1
            state[_PLACE + lane] = lane * n_entries + min(word, total)
            state[_AT + lane], state[_UNIT + lane] = min(at, last), unit
            state[_LOW + lane], state[_WIDTH + lane] = low, width

    for lane in range(len(blocks)):
        row, first, stop = blocks[lane, 2], blocks[lane, 3], blocks[lane, 4]
        offset = lane * n_steps + 1 - first
        if state[_DONE + lane] < offset + stop:  # the next has not begun
            blocks[lane, 5] = 1
            continue
        first = max(first, 0)
        source, target = samples[offset + first :], out[row, first:stop]
        for step in range(len(target)):
            target[step] = np.nan if source[step] == _MISSING else source[step]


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
def decoder() -> Callable[..., np.ndarray] | None:
    """Get :func:`decode_blocks` with its kernel; ``None`` without numba."""
    try:
        import numba
    except ImportError:
        return None
    types = dict.fromkeys(_UNSIGNED.split(), numba.uint32)
    make: Any = partial(numba.njit, _SIGNATURE, locals=types, error_model="numpy")
    try:
        return partial(decode_blocks, make(cache=True)(_decode))
    except RuntimeError:  # no folder may be written to
        return partial(decode_blocks, make()(_decode))


def decode_blocks(
    kernel: Callable[..., None], content: bytes, blocks: np.ndarray, out: np.ndarray
) -> np.ndarray:
    """Fill ``out`` from some blocks, and say which of them were as expected.

    Each is a row of its first byte in ``content``, its bytes, its samples, and the row
    and column of the first one in ``out``. Samples beyond that are left out.
    """
    at, size, count, row, first = blocks.T
    sound = (at >= 0) & (size > 4 * _HEADER) & (at + size <= len(content))
    sound &= (at | size) % 4 == 0
    stream = np.frombuffer(bytearray().join([content, bytes(8)]), np.uint8)
    words = stream[: len(stream) // 4 * 4].view(np.uint32)
    head = words.take(at // 4 + np.arange(_HEADER)[:, None], mode="clip")
    sound &= (head[_FLAGS] & _ENCRYPTED | head[_TREND] | head[_TREND + 1]) == 0
    sound &= (head[_SCALE] <= _ONE) & (head[_N_BYTES] == size)
    totals = head[_COUNTS:].T.copy().view(np.uint8).sum(axis=1, dtype=int)
    sound &= (head[_N_SAMPLES] == count) & (totals > 0)
    stop = np.minimum(first + count, out.shape[1])
    needed = np.clip(head[_N_SYMBOLS], count, 5 * count) - count + stop - first
    table = np.empty(_LANES * totals.max() + 1, np.uint32)
    fixed = stream, words, _checksum_table()[-4:].ravel()
    described = np.c_[at // 4, (at + size) // 4, row, first, stop, at]
    every, dense = np.flatnonzero(sound), np.ascontiguousarray(out)
    for start in range(0, len(every), _LANES):
        chosen = every[start : start + _LANES]
        own, state = described[chosen], np.zeros(_DONE + _LANES, np.uint32)
        samples = np.empty(len(chosen) * (needed[chosen].max() + 4), np.int32)
        kernel(*fixed, own, table, state, samples, dense)
        sound[chosen] = own[:, 5] == 0
    out[:] = dense
    return sound
