"""Every use of MNE's private API, so that a change there is mended in one place.

MNE has no public way to rescale, pad or join unlike recordings that are not loaded.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.io.brainvision.brainvision import RawBrainVision
from mne.io.mef.mef import RawMEF

from .mef import Session

_BRAINVISION = {"short": "<i2", "int": "<i4", "single": "<f4"}
_CACHED = 2**16  # values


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


class _QuickBrainVision(RawBrainVision):
    """Reads binary samples three times as fast, by transposing them in the cache."""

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
        dtype = _BRAINVISION.get(str(extras["fmt"]))
        if cals is None or dtype is None or extras["order"] != "F":
            RawBrainVision._read_segment_file(
                self, data, idx, fi, start, stop, cals, mult
            )
            return
        n_channels = extras["orig_nchan"]
        frames = np.empty((max(1, _CACHED // n_channels), n_channels), dtype)
        # Rows of a power of two in length would all compete for a few cache lines.
        spaced = np.empty((len(frames), n_channels // 32 * 32 + 48), dtype)
        with open(self.filenames[fi], "rb", buffering=0) as file:
            file.seek(start * frames[0].nbytes)
            for at in range(0, stop - start, len(frames)):
                own = frames[: stop - start - at]
                if file.readinto(own.data) != own.nbytes:
                    raise OSError(f"{file.name} has been cut short. Restore it.")
                spaced[: len(own), :n_channels] = own
                data[:, at : at + len(own)] = spaced[: len(own), :n_channels].T[idx]
        data *= cals


class _QuickMEF(RawMEF):
    """Scales each channel's samples straight into their place."""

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
        if cals is None or stop <= start:
            RawMEF._read_segment_file(self, data, idx, fi, start, stop, cals, mult)
            return
        names = np.array(extras["ch_names"], dtype=object)[idx]
        traces = extras["session"].read_ts_channels_sample(names, [start, stop])
        for trace, cal, row in zip(traces, cals[:, 0].tolist(), data, strict=True):
            np.multiply(trace, cal, out=row)


_QUICK = {RawBrainVision: _QuickBrainVision, RawMEF: _QuickMEF}


def read_quickly(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a Raw the quicker reader of its format, if there is one."""
    raw.__class__ = _QUICK.get(type(raw), type(raw))
    return raw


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


def mef_session(raw: mne.io.BaseRaw) -> Any:
    """Get the pymef session behind a Raw, made safe to pickle; ``None`` if not MEF3."""
    for extras in raw._raw_extras:
        session = extras.get("session")
        if session is not None and not isinstance(session, Session):
            extras["session"] = Session(session.path, session.password, session)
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


def is_plain(epochs: mne.BaseEpochs) -> bool:
    """Say whether lazy Epochs are pieces of a file, to which MNE does nothing more."""
    return (
        type(epochs) is mne.Epochs
        and not (epochs.preload or epochs._raw.preload or epochs.info["projs"])
        and epochs._bad_dropped
        and all(x is None for x in (epochs.baseline, epochs.detrend, epochs._offset))
        and len(epochs._raw_times) == len(epochs.times)
        and epochs._raw._dtype == np.float64
    )


def read_plain(epochs: mne.Epochs, rows: np.ndarray, samples: slice) -> np.ndarray:
    """Read only some samples of some plain trials, straight into their array."""
    raw, span = epochs._raw, range(len(epochs.times))[samples]
    # Some of MNE's readers leave values unwritten.
    make = np.empty if type(raw) in _QUICK.values() else np.zeros
    data = make((len(rows), len(epochs.picks), len(span)))
    for event, trial in zip(epochs.events[rows, 0], data, strict=True):
        first = round(event + epochs._raw_times[0] * raw.info["sfreq"]) - raw.first_samp
        raw._read_segment(first + span.start, first + span.stop, epochs.picks, trial)
    return data


def own_array(epochs: mne.BaseEpochs) -> np.ndarray:
    """Get the samples of loaded Epochs, without the cost of picking all channels."""
    return epochs._data


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Get the rate at which ``epochs.events`` counts; resampling leaves it alone."""
    return float(np.ravel(epochs._raw_sfreq)[0])  # an array, if read from a file


def rejection_done(epochs: mne.BaseEpochs) -> bool:
    """Say whether lazy Epochs have already applied their ``reject``."""
    return bool(epochs._bad_dropped)
