"""Readers of stored samples. They hold no file open, so they can be pickled."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import mne
import numpy as np

from .recording import Reader

_CACHED = 2**16  # values


@dataclass(frozen=True)
class Frames:
    """Plain numbers, with all channels of one sample side by side."""

    path: Path
    start: int
    dtype: str
    n_channels: int
    #: Bytes of something else after each frame.
    skip: int = 0

    @property
    def size(self) -> int:
        """The bytes from one frame to the next."""
        return self.n_channels * np.dtype(self.dtype).itemsize + self.skip

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Transpose a few frames at a time, in the processor's cache."""
        size, width = self.size, self.n_channels
        length = min(stop - start, max(1, _CACHED // width))
        content = np.empty((length, size), np.uint8)
        frames = content[:, : size - self.skip].view(self.dtype)
        # Rows of a power of two in length would all compete for a few cache lines.
        spaced = np.empty((length, width // 32 * 32 + 48), self.dtype)[:, :width]
        rows = slice(None) if np.array_equal(picks, range(width)) else picks
        with open(self.path, "rb", buffering=0) as file, np.errstate(invalid="ignore"):
            file.seek(self.start + start * size)
            for at in range(0, stop - start, length):
                count = min(length, stop - start - at)
                if file.readinto(content[:count].data) < count * size - self.skip:
                    raise OSError(f"{self.path.name} has been cut short. Restore it.")
                spaced[:count] = frames[:count]
                out[:, at : at + count] = spaced[:count].T[rows]


@dataclass(frozen=True)
class Decoded:
    """Some channels of a Raw."""

    raw: mne.io.BaseRaw
    channels: np.ndarray

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Have MNE read them."""
        out[:] = self.raw.get_data(self.channels[picks], start, stop)


class Chain:
    """Readers of the same channels, end to end."""

    def __init__(self, parts: Sequence[Reader], counts: Sequence[int]) -> None:
        self.parts = list(parts)
        self._starts = [0, *accumulate(map(int, counts))]

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Read from each part that has some of the samples."""
        at = start
        while at < stop:
            part = bisect(self._starts, at) - 1
            first, end = self._starts[part], min(stop, self._starts[part + 1])
            own = out[:, at - start : end - start]
            self.parts[part](picks, at - first, end - first, own)
            at = end


@dataclass(frozen=True)
class Stack:
    """Readers of one channel each, side by side."""

    parts: Sequence[Reader]

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Read each channel into its row."""
        only = np.zeros(1, dtype=int)
        for pick, row in zip(picks.tolist(), out[:, None], strict=True):
            self.parts[pick](only, start, stop, row)
