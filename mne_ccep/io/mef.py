"""Reading MEF3, whose samples are compressed in blocks."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .red import Blocks

_LONGEST = 2**23  # values that are kept, over all channels
_AHEAD = 3  # blocks that are decoded at once while trials share them
_LARGE = 2**26  # samples, for which compiling a decoder costs less than it saves


class Session:
    """A pymef session that shares decoded blocks among trials, and can be pickled.

    An open session points into C memory, so a copy opens the files again.
    """

    def __init__(self, path: str, password: str, session: Any = None) -> None:
        self.path, self.password, self._session = path, password, session
        self._ends: dict[str, memoryview] = {}
        self._blocks: dict[str, Blocks | None] = {}
        self._kept: dict[str, tuple[int, np.ndarray]] = {}

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Session, (self.path, self.password)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Session":
        return self

    def _open(self) -> Any:
        if self._session is None:
            from pymef.mef_session import MefSession

            self._session = MefSession(self.path, self.password)
        return self._session

    def __getattr__(self, name: str) -> Any:
        return getattr(self._open(), name)

    def read_ts_channels_sample(
        self, channels: Sequence[str], span: Sequence[int]
    ) -> list[np.ndarray]:
        """Read some samples of each channel, as MNE asks pymef to."""
        start, stop = map(int, span)
        return [self._read(x, start, stop, _LONGEST // len(channels)) for x in channels]

    def _read(self, channel: str, start: int, stop: int, room: int) -> np.ndarray:
        """Keep the rest of the last block, which the next trial may need."""
        first, kept = self._kept.get(channel) or (0, np.empty(0))
        end = first + len(kept)
        if first <= start and stop <= end:
            return kept[start - first : stop - first]
        if channel not in self._ends:
            # pymef decodes one more block if it is asked for the last sample of one.
            counts = self._open().get_channel_toc(channel)[1]
            self._ends[channel] = (counts.cumsum() - 1).data
        known = kept[start - first :] if first <= start < end else kept[:0]
        ends = self._ends[channel]
        ahead = ends[bisect_left(ends, stop) :][: _AHEAD if len(known) else 1]
        last = max((x for x in ahead if x - stop <= room), default=stop)
        if not len(known) and last - stop < (stop - start) / 2:  # it would serve none
            last = stop
        new = self._decode(channel, start + len(known), last)
        samples = np.concatenate([known, new]) if len(known) else new
        keep = max(0, len(samples) - room)
        self._kept[channel] = start + keep, samples[keep:].copy() if keep else samples
        return samples[: stop - start]

    def _decode(self, channel: str, start: int, stop: int) -> np.ndarray:
        if channel not in self._blocks:
            every = self._open().session_md["time_series_channels"]
            folder = Path(self.path, f"{channel}.timd")
            large = len(every) * self._ends[channel][-1] >= _LARGE and not self.password
            segments = every[channel]["segments"]
            self._blocks[channel] = Blocks(folder, segments) if large else None
        blocks = self._blocks[channel]
        samples = blocks.read(start, stop) if blocks else None
        if samples is None:
            return self._open().read_ts_channels_sample(channel, [start, stop])
        return samples
