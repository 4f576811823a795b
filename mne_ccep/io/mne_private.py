"""Every use of MNE's private API, so that a change there is mended in one place.

MNE has no public way to rescale, pad or join unlike recordings that are not loaded.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np


class Piece(NamedTuple):
    """Samples ``start`` to ``stop`` of some channels of a Raw; without one, zeros."""

    raw: mne.io.BaseRaw | None
    start: int
    stop: int
    picks: np.ndarray = np.empty(0, dtype=int)
    factors: np.ndarray = np.empty(0)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Piece":
        return self  # never changed, so copies may share it


class StitchedRaw(mne.io.BaseRaw):
    """Pieces of recordings, end to end, read on demand."""

    def __init__(self, info: mne.Info, pieces: Sequence[Piece]) -> None:
        info = info.copy()
        for ch in info["chs"]:
            ch["cal"] = ch["range"] = 1.0
        names = [x.raw.filenames[0] if x.raw is not None else None for x in pieces]
        super().__init__(
            info,
            first_samps=[0] * len(pieces),
            last_samps=[piece.stop - piece.start - 1 for piece in pieces],
            filenames=[name or names[0] for name in names],
            raw_extras=[{"piece": piece} for piece in pieces],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: slice | np.ndarray,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        piece = self._raw_extras[fi]["piece"]
        if piece.raw is None:
            data[:] = 0
            return
        block = piece.raw.get_data(
            piece.picks[idx], piece.start + start, piece.start + stop
        )
        factors = piece.factors[idx, None]
        if mult is None:
            np.multiply(block, factors * cals, out=data)
        else:
            data[:] = mult @ (block * factors)


class ReaderRaw(mne.io.BaseRaw):
    """A recording whose samples ``read(channels, start, stop)`` gives on demand."""

    def __init__(
        self,
        info: mne.Info,
        n_times: int,
        read: Callable[[np.ndarray, int, int], np.ndarray],
        path: Path,
    ) -> None:
        super().__init__(
            info,
            last_samps=[n_times - 1],
            filenames=[path],
            raw_extras=[{"read": read, "channels": np.arange(info["nchan"])}],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: slice | np.ndarray,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        extras = self._raw_extras[fi]
        block = extras["read"](extras["channels"][idx], int(start), int(stop))
        data[:] = block * cals if mult is None else mult @ block


def is_ours(raw: mne.io.BaseRaw) -> bool:
    """Say whether a Raw was put together here, and not by one of MNE's readers."""
    return isinstance(raw, StitchedRaw | ReaderRaw)


def travels_light(inst: Any) -> bool:
    """Say whether Epochs or a Raw hold only the names of files that MNE reads."""
    if inst.preload or isinstance(inst, ReaderRaw):
        return False
    if isinstance(inst, StitchedRaw):
        sources = (extras["piece"].raw for extras in inst._raw_extras)
        return all(raw is None or travels_light(raw) for raw in sources)
    if isinstance(inst, mne.Epochs):
        return travels_light(inst._raw)
    if isinstance(inst, mne.io.BaseRaw):
        mef_session(inst)
    return isinstance(inst, mne.io.BaseRaw)


class _Session:
    """A MEF3 session that reopens itself, since an open one points into C memory."""

    def __init__(self, path: str, password: str, session: Any = None) -> None:
        self.path, self.password, self._session = path, password, session

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return _Session, (self.path, self.password)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Session":
        return self

    def __getattr__(self, name: str) -> Any:
        if self._session is None:
            from pymef.mef_session import MefSession

            self._session = MefSession(self.path, self.password)
        return getattr(self._session, name)


def mef_session(raw: mne.io.BaseRaw) -> Any:
    """Get the pymef session behind a Raw, made safe to pickle; ``None`` if not MEF3."""
    for extras in raw._raw_extras:
        session = extras.get("session")
        if session is not None and not isinstance(session, _Session):
            extras["session"] = _Session(session.path, session.password, session)
    return raw._raw_extras[0].get("session")


def mef_notes(session: Any) -> mne.Annotations:
    """Read the records of a MEF3 session, also those that MNE cuts off its end."""
    from mne.io.mef._utils import _records_to_annotations

    channels = session.session_md["time_series_channels"]
    start = session.get_channel_toc(next(iter(channels)))[3, 0]
    found = _records_to_annotations(session, channels, int(start))
    return mne.Annotations(*found[:3], ch_names=found[3])


def reads_slow_channels(raw: mne.io.BaseRaw) -> bool:
    """Say whether a Raw reads channels on demand that its EDF has at a lower rate."""
    return not raw.preload and any(
        (x["n_samps"][x["sel"][picks]] != x["max_samp"]).any()
        for x, picks in zip(raw._raw_extras, raw._read_picks, strict=True)
        if "max_samp" in x
    )


def nsx_runs_backwards(raw: mne.io.BaseRaw) -> bool:
    """Say whether the packets of a Blackrock file overlap, as after a reset."""
    extras = raw._raw_extras[0]
    return bool(
        (np.diff(extras["timestamp"]) < extras["nb_data_points"][:-1] - 1).any()
    )


def edf_factors(raw: mne.io.BaseRaw) -> np.ndarray:
    """Get the factor by which MNE turned each channel of an EDF file into volts."""
    return np.asarray(raw._raw_extras[0]["units"], dtype=float)


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Get the rate at which ``epochs.events`` counts; resampling leaves it alone."""
    return float(np.ravel(epochs._raw_sfreq)[0])  # an array, if read from a file


def rejection_done(epochs: mne.BaseEpochs) -> bool:
    """Say whether lazy Epochs have already applied their ``reject``."""
    return bool(epochs._bad_dropped)
