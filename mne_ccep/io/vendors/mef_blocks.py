"""Reading the samples of MEF3 channels from their blocks.

Sound blocks that :mod:`.red` does not decode are left to pymef, as are small sessions;
a damaged one is NaN.
"""

import os
from bisect import bisect
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ...utils import warn
from ..recording import UnreadableError
from . import red

#: What is used of the entry of a block in an index.
INDEX = np.dtype(
    {
        "names": ["offset", "time", "count", "size"],
        "formats": ["<i8", "<i8", "<u4", "<u4"],
        "offsets": [0, 8, 24, 28],
        "itemsize": 56,
    }
)
_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_AT_ONCE = 2**22  # samples, which bounds the bytes that are held


class Stored(NamedTuple):
    """Where the samples of a channel are."""

    folder: Path
    #: The file, the index and a factor of each segment.
    segments: Sequence[tuple[Path, np.ndarray, float]]
    #: Whether pymef can be trusted with its metadata.
    plain: bool

    def column(self, name: str) -> np.ndarray:
        """Get a field of all blocks."""
        return np.concatenate([x[name] for _, x, _ in self.segments]).astype(np.int64)


class Blocks:
    """Reads channels whose blocks and segments are equally long.

    What is left of a block is kept for the next trial.
    """

    #: Whether the compiled decoder comes first; how many samples a channel may keep.
    compiled, room = True, 2**16

    def __init__(self, channels: Sequence[Stored]) -> None:
        self.folders = [x.folder for x in channels]
        self._plain = [x.plain for x in channels]
        self._files = [[str(file) for file, *_ in x.segments] for x in channels]
        self._factors = np.array([[y for *_, y in x.segments] for x in channels])
        self._offsets = np.array([x.column("offset") for x in channels])
        self._sizes = np.array([x.column("size") for x in channels])
        self._ends = np.cumsum([len(x) for _, x, _ in channels[0].segments]).tolist()
        self._starts = np.r_[0, channels[0].column("count").cumsum()]
        self._forget()

    def _forget(self) -> None:
        self._kept: tuple[Any, int, np.ndarray] = None, 0, np.empty((0, 0))
        self._pymef: dict[int, Any] = {}
        self._warned: set[int] = set()
        self._last = -2

    def __getstate__(self) -> dict[str, Any]:
        return {x: y for x, y in vars(self).items() if x not in ("_kept", "_pymef")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def _around(self, start: int, stop: int) -> tuple[int, int]:
        """Give the first block of some samples, and the one after their last."""
        low, high = np.searchsorted(self._starts, [start, stop - 1], "right").tolist()
        return low - 1, high

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Decode the samples that were not kept."""
        which, first, kept = self._kept
        if shared := np.array_equal(which, picks) and 0 <= start - first < len(kept.T):
            known = kept[:, start - first : stop - first]
            out[:, : len(known.T)] = known
            start, out = start + len(known.T), out[:, len(known.T) :]
        if start == stop:
            return
        low, high = self._around(start, stop)
        # The rest of a block is worth decoding once reads have come to share blocks.
        shared, self._last = shared or low <= self._last < high, high - 1
        first, last, end = self._starts[[low, high - 1, high]].tolist()
        first = first if end - first <= self.room // 16 else last
        if shared and end - first <= self.room:
            self._fill(picks, first, kept := np.empty((len(picks), end - first)))
            self._kept, at = (np.array(picks), first, kept), max(start, first)
            out[:, at - start :] = kept[:, at - first : stop - first]
            out = out[:, : at - start]
        self._fill(picks, start, out)

    def _fill(self, picks: np.ndarray, start: int, out: np.ndarray) -> None:
        """Decode some blocks at a time, each time from one segment."""
        while out.size:
            most = min(len(out.T), 1 + _AT_ONCE // len(picks))
            low, high = self._around(start, start + most)
            high = min(high, self._ends[segment := bisect(self._ends, low)])
            own, out = np.split(out, [self._starts[high] - start], axis=1)
            self._decode(np.asarray(picks), low, high, start, own)
            if ((factors := self._factors[picks, segment]) != 1).any():
                own *= factors[:, None]
            start = self._starts[high]

    def _decode(
        self, picks: np.ndarray, low: int, high: int, start: int, out: np.ndarray
    ) -> None:
        """Fill ``out`` from blocks of one segment; a damaged one moves no other."""
        left = np.ones((len(picks), high - low), dtype=bool)

        def ask_pymef() -> None:
            for row in np.flatnonzero(left.all(axis=1)):
                left[row] = not self._ask_pymef(picks[row], low, high, start, out[row])

        if not self.compiled:
            ask_pymef()
        if (rows := np.flatnonzero(left[:, 0])).size and (decode := red.decoder()):
            parts = [self._bytes(x, low, high) for x in picks[rows].tolist()]
            parts = [x[: len(x) // 4 * 4] for x in parts]  # if a file was cut
            place, edges = (picks[rows], slice(low, high)), self._starts[low : high + 1]
            at = self._offsets[place] - self._offsets[place][:, :1]
            at += np.cumsum([0, *map(len, parts[:-1])])[:, None]
            each = (
                at,
                self._sizes[place],
                np.diff(edges),
                rows[:, None],
                edges[:-1] - start,
            )
            # Those of one time come together, since they take equally long.
            blocks = np.transpose(np.broadcast_arrays(*each)).reshape(-1, len(each))
            left[rows] = ~decode(b"".join(parts), blocks, out).reshape(-1, len(rows)).T
        ask_pymef()
        for row, block in np.argwhere(left) + np.array([0, low]):
            first = max(start, self._starts[block])
            own = out[row, first - start : self._starts[block + 1] - start]
            if not self._ask_pymef(picks[row], block, block + 1, first, own):
                self._give_up(picks[row], block)
                own[:] = np.nan

    def _bytes(self, pick: int, low: int, high: int) -> bytes:
        """Read some blocks of one segment."""
        start = self._offsets[pick, low]
        size = self._offsets[pick, high - 1] + self._sizes[pick, high - 1] - start
        # open() takes twice as long.
        file = os.open(self._files[pick][bisect(self._ends, low)], _READ)
        try:
            os.lseek(file, start, os.SEEK_SET)
            return os.read(file, max(size, 0))
        finally:
            os.close(file)

    def _sound(self, pick: int, block: int) -> bool:
        content = self._bytes(pick, block, block + 1)
        return int.from_bytes(content[:4], "little") == red.checksum(content[4:])

    def _ask_pymef(
        self, pick: int, low: int, high: int, start: int, out: np.ndarray
    ) -> bool:
        """Have pymef decode blocks, if they and those that it may touch are sound."""
        near = range(max(low - 1, 0), min(high + 1, self._ends[-1]))
        if not (self._plain[pick] and all(self._sound(pick, x) for x in near)):
            return False
        from pymef.mef_file import pymef3_file

        if pick not in self._pymef:
            folder = str(self.folders[pick])
            self._pymef[pick] = pymef3_file.read_mef_channel_metadata(folder, "")
        channel, first = (
            self._pymef[pick]["channel_specific_metadata"],
            self._starts[low],
        )
        span = int(first), int(start) + len(out)
        out[:] = pymef3_file.read_mef_ts_data(channel, *span)[start - first :]
        return True

    def _give_up(self, pick: int, block: int) -> None:
        """Refuse a sound block that nothing decodes, and warn once of damaged ones."""
        folder = self.folders[pick]
        if self._sound(pick, block) and not self._plain[pick]:
            raise UnreadableError(
                f"pymef cannot read {folder.name}, whose segments are damaged or "
                "irregular, and only lossless blocks are read without it, if numba is "
                "installed. Install numba, or write the session again."
            )
        if pick not in self._warned:
            self._warned.add(pick)
            with mne.use_log_level("warning"):  # trials are often loaded in silence
                warn(
                    f"The channel {folder.stem} has damaged blocks, which are NaN, so "
                    "it loses their trials. Copy the recording again."
                )
