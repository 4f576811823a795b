"""Every use of MNE's private API, so that a change there is mended in one place.

MNE has no public way to make a Raw that is read on demand by something else.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .recording import Note, Reader
from .samples import Decoded
from .vendors.mef import Session

#: The fields of an Info, and of a channel in it, that follow from the signal.
_OWN = ("sfreq", "nchan", "ch_names", "chs", "ch_name", "cal", "range")


class _Shared:
    """Holds a reader, which copies of a Raw share since it never changes."""

    def __init__(self, read: Reader, n_channels: int) -> None:
        self.read, self.channels = read, np.arange(n_channels)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Shared":
        return self


class ReaderRaw(mne.io.BaseRaw):
    """A recording whose samples a reader gives on demand."""

    def __init__(
        self,
        info: mne.Info,
        n_times: int,
        read: Reader,
        path: Path | None,
        first_sample: int = 0,
        damaged: bool = False,
    ) -> None:
        for ch in info["chs"]:
            ch["cal"] = ch["range"] = 1.0
        super().__init__(
            info,
            first_samps=[first_sample],
            last_samps=[first_sample + n_times - 1],
            filenames=[path if path and path.exists() else None],
            raw_extras=[{"own": _Shared(read, info["nchan"]), "first": first_sample}],
            verbose="error",
        )
        self._raw_extras[0]["damaged"] = damaged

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
        own, first = self._raw_extras[fi]["own"], self._raw_extras[fi]["first"]
        picks = own.channels[idx]
        block = data if mult is None else np.empty((len(picks), stop - start))
        own.read(picks, int(start - first), int(stop - first), block)
        if mult is not None:
            data[:] = mult @ block


def make_info(
    names: list[str], sfreq: float, kinds: list[str], facts: Mapping[str, Any]
) -> mne.Info:
    """Make an Info, also with fields that MNE lets only its own readers set."""
    info = mne.create_info(names, sfreq, kinds, verbose="error")
    with info._unlock():
        info.update({key: x for key, x in facts.items() if key not in _OWN})
        info["lowpass"] = min(info["lowpass"], sfreq / 2)
    for ch, known in zip(info["chs"], facts.get("chs", ()), strict=False):
        ch.update({key: x for key, x in known.items() if key not in _OWN})
    return info


def is_ours(raw: mne.io.BaseRaw) -> bool:
    """Say whether a Raw was put together here, and not by one of MNE's readers."""
    return isinstance(raw, ReaderRaw)


def is_damaged(raw: mne.io.BaseRaw) -> bool:
    """Say whether a Raw was put together here from files that are not whole."""
    return is_ours(raw) and any(x["damaged"] for x in raw._raw_extras)


def opened_name(raw: mne.io.BaseRaw) -> str | None:
    """Get the name of the file that one of MNE's readers was given."""
    given = next(iter((raw._init_kwargs or {}).values()), None)
    return Path(given).name if isinstance(given, str | Path) else None


def travels_light(inst: Any) -> bool:
    """Say whether Epochs, a Raw or a reader hold no samples, only names of files."""
    if getattr(inst, "preload", False):
        return False
    if isinstance(inst, mne.BaseEpochs):
        return isinstance(inst, mne.Epochs) and travels_light(inst._raw)
    if isinstance(inst, ReaderRaw):
        return all(travels_light(x["own"].read) for x in inst._raw_extras)
    if isinstance(inst, mne.io.BaseRaw):
        mef_session(inst)
    if isinstance(inst, Decoded):
        return travels_light(inst.raw)
    return all(map(travels_light, getattr(inst, "parts", ())))


def mef_session(raw: mne.io.BaseRaw) -> Any:
    """Get the pymef session behind a Raw, made safe to pickle; ``None`` if not MEF3."""
    for extras in raw._raw_extras:
        session = extras.get("session")
        if session is not None and not isinstance(session, Session):
            extras["session"] = Session(session.path, session.password, session)
    return raw._raw_extras[0].get("session")


def mef_notes(session: Any, start: int) -> Sequence[Note]:
    """Read the records of an open MEF3 session, also those that MNE cuts off."""
    from mne.io.mef._utils import _records_to_annotations

    channels = session.session_md["time_series_channels"]
    return list(map(Note, *_records_to_annotations(session, channels, start)[:4]))


def misreads_parts(raw: mne.io.BaseRaw) -> bool:
    """Say whether a Raw is right only if it is read whole.

    That holds for channels that an EDF has at a lower rate, and for Nihon Kohden's
    files of several blocks.
    """
    if raw.preload:
        return False
    if isinstance(header := raw._raw_extras[0].get("header"), dict):
        return any(x["n_datablocks"] > 1 for x in header.get("controlblocks", ()))
    return any(
        (x["n_samps"][x["sel"][picks]] != x["max_samp"]).any()
        for x, picks in zip(raw._raw_extras, raw._read_picks, strict=True)
        if "max_samp" in x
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
    make = np.empty if is_ours(raw) else np.zeros
    data = make((len(rows), len(epochs.picks), len(span)))
    for event, trial in zip(epochs.events[rows, 0], data, strict=True):
        first = round(event + epochs._raw_times[0] * raw.info["sfreq"]) - raw.first_samp
        raw._read_segment(first + span.start, first + span.stop, epochs.picks, trial)
    return data


def own_array(inst: mne.BaseEpochs | mne.io.BaseRaw) -> np.ndarray:
    """Get loaded samples, without the cost of picking all channels."""
    return inst._data


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Get the rate at which ``epochs.events`` counts; resampling leaves it alone."""
    return float(np.ravel(epochs._raw_sfreq)[0])  # an array, if read from a file


def rejection_done(epochs: mne.BaseEpochs) -> bool:
    """Say whether lazy Epochs have already applied their ``reject``."""
    return bool(epochs._bad_dropped)
