"""Reading MEF3, whose samples are compressed in blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_LONGEST = 2**23  # values that are kept, over all channels
_AHEAD = 3  # blocks that are decoded at once while trials share them


class Session:
    """A pymef session that shares decoded blocks among trials, and can be pickled.

    An open session points into C memory, so a copy opens the files again.
    """

    def __init__(self, path: str, password: str, session: Any = None) -> None:
        self.path, self.password, self._session = path, password, session
        self._ends: dict[str, np.ndarray] = {}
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
        start, stop = span
        return [self._read(x, start, stop, _LONGEST // len(channels)) for x in channels]

    def _read(self, channel: str, start: int, stop: int, room: int) -> np.ndarray:
        """Keep the rest of the last block, which the next trial may need."""
        first, kept = self._kept.get(channel, (0, np.empty(0)))
        end = first + len(kept)
        if first <= start and stop <= end:
            return kept[start - first : stop - first]
        if channel not in self._ends:
            # pymef decodes one more block if it is asked for the last sample of one.
            counts = self._open().get_channel_toc(channel)[1]
            self._ends[channel] = counts.cumsum() - 1
        known = kept[start - first :] if first <= start < end else kept[:0]
        ends = self._ends[channel]
        ahead = ends[np.searchsorted(ends, stop) :][: _AHEAD if len(known) else 1]
        last = int(ahead[ahead - stop <= room].max(initial=stop))
        new = self._open().read_ts_channels_sample(channel, [start + len(known), last])
        samples = np.concatenate([known, new]) if len(known) else new
        keep = max(0, len(samples) - room)
        self._kept[channel] = start + keep, samples[keep:].copy() if keep else samples
        return samples[: stop - start]
