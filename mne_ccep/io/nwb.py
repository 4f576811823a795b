"""Recordings in Neurodata Without Borders, through pynwb."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..utils import import_extra, list_some, warn
from .header import Gap, Header, UnreadableError, find_gaps
from .mne_private import ReaderRaw

_NAMES = ("channel_name", "label", "name", "electrode_name", "contact")
_KINDS = ("trial_type", "label", "labels", "description", "tags")


@dataclass(frozen=True)
class _Reader:
    """Reads a series, and holds no file open in between."""

    path: str
    dataset: str
    gains: np.ndarray
    offset: float

    def __call__(self, picks: np.ndarray, start: int, stop: int) -> np.ndarray:
        import h5py

        with h5py.File(self.path, "r") as file:
            stored = file[self.dataset][start:stop].reshape(stop - start, -1)
        return stored.T[picks] * self.gains[picks, None] + self.offset


def _choose_series(file: Any, name: str) -> Any:
    """Take the largest series of voltages, an acquired one before a processed one."""
    from pynwb.ecephys import ElectricalSeries

    every = [x for x in file.objects.values() if type(x) is ElectricalSeries]
    found = [x for x in every if x.data.name.startswith("/acquisition")] or every
    if not found:
        raise UnreadableError(
            f"{name} holds no ElectricalSeries. Give the file that has the voltages."
        )
    found.sort(key=lambda x: (-np.prod(x.data.shape), x.name))
    if len(found) > 1:
        warn(
            f"{name} has the series {list_some(x.name for x in found)}, of which only "
            "the first is read. To analyse another, save it in a file of its own."
        )
    return found[0]


def _channel_names(series: Any) -> list[str]:
    table, rows = series.electrodes.table, series.electrodes.data[:]
    column = next((x for x in _NAMES if x in table.colnames), None)
    if column:
        return [str(x) for x in np.asarray(table[column][:])[rows]]
    groups = [str(x) for x in table["group_name"][:]]
    return [f"{groups[row]}{groups[: row + 1].count(groups[row])}" for row in rows]


def _clock(series: Any, name: str) -> tuple[float, float, list[Gap]]:
    """Get the rate, the first second and the pauses of a series."""
    if series.rate:
        return float(series.rate), float(series.starting_time or 0), []
    times = np.asarray(series.timestamps[:], dtype=float)
    steps = np.diff(times)
    usual = steps[np.abs(steps - np.median(steps)) < np.median(steps) / 2]
    sfreq = round(1 / usual.mean(), 6)
    return sfreq, times[0], find_gaps(times, np.ones(len(times)), sfreq, name)


def _read_notes(file: Any, first: float) -> mne.Annotations:
    """Make annotations of the notes and of the rows of each table of intervals."""
    from pynwb.misc import AnnotationSeries

    rows: list[tuple[float, float, str, dict[str, Any]]] = []
    for series in file.objects.values():
        if isinstance(series, AnnotationSeries):
            both = zip(series.timestamps[:], series.data[:], strict=True)
            rows += [(time, 0.0, str(text), {}) for time, text in both]
    for name, table in (file.intervals or {}).items():
        for row in table.to_dataframe(exclude={"timeseries"}).to_dict("records"):
            start, stop = row.pop("start_time"), row.pop("stop_time")
            kinds = (" ".join(map(str, np.ravel(row.pop(x, ())))) for x in _KINDS)
            kind = next(filter(None, list(kinds)), name)
            extras = {
                key: x
                for key, x in row.items()
                if isinstance(x, str | int | float)
                and key not in ("onset", "duration", "ch_names")
            }
            kind = "BAD_invalid" if name == "invalid_times" else kind
            rows.append((start, np.nan_to_num(stop - start), kind, extras))
    onsets, durations, texts, columns = ([row[x] for row in rows] for x in range(4))
    return mne.Annotations(np.array(onsets) - first, durations, texts, extras=columns)


def open_nwb(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    """Open an NWB file without loading it."""
    pynwb = import_extra("pynwb", "formats", f"Reading {path.name}")
    with pynwb.NWBHDF5IO(path, "r") as opened:
        file = opened.read()
        series = _choose_series(file, path.name)
        names = _channel_names(series)
        if (*series.data.shape, 1)[1] != len(names):
            raise UnreadableError(
                f"The data of {path.name} have the shape {series.data.shape}, for "
                f"{len(names)} electrodes. Store them as times by channels."
            )
        sfreq, first, gaps = _clock(series, path.name)
        gains = np.full(len(names), float(series.conversion))
        if series.channel_conversion is not None:
            gains *= series.channel_conversion[:]
        data = series.data
        reader = _Reader(data.file.filename, data.name, gains, float(series.offset))
        info = mne.create_info(names, sfreq, "eeg", verbose="error")
        if file.subject is not None and file.subject.subject_id:
            info["subject_info"] = {"his_id": file.subject.subject_id}
        raw = ReaderRaw(info, data.shape[0], reader, path)
        notes = _read_notes(file, first)
    return raw, Header(["V"] * len(names), np.ones(len(names)), gaps, notes)
