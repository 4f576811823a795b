"""Recordings in Neurodata Without Borders, through pynwb."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...utils import import_extra, list_some, warn
from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    warn_of_invented,
)
from ..samples import Chain
from ..text import decode_text
from .containers import check_hdf5

_NAMES = ("channel_name", "label", "name", "electrode_name", "contact")
_LONGEST_STEP = 0.05  # s between the samples of several contacts
_KINDS = ("trial_type", "label", "labels", "annotation", "description", "tags")


@dataclass(frozen=True)
class _Series:
    """Reads a series in volts, and holds no file open in between."""

    path: str
    dataset: str
    gains: np.ndarray
    offset: float

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        import h5py

        try:
            with h5py.File(self.path, "r") as file:
                stored = file[self.dataset][start:stop].reshape(stop - start, -1)
        except OSError as error:
            raise OSError(
                f"The samples of {Path(self.path).name} cannot be read ({error}). Copy "
                "the file again, or close it in the program that has it open."
            ) from error
        out[:] = stored.T[picks] * self.gains[picks, None] + self.offset


def _text(value: Any) -> str:
    return decode_text(value if isinstance(value, bytes) else str(value))


def _channel_names(table: Any, rows: Any, path: Path) -> list[str]:
    columns = {name.lower(): name for name in table.colnames}
    if column := next((columns[x] for x in _NAMES if x in columns), None):
        return [_text(x) for x in np.asarray(table[column][:])[rows]]
    groups = [_text(x) for x in table["group_name"][:]]
    names = [f"{groups[row]}{groups[: row + 1].count(groups[row])}" for row in rows]
    warn_of_invented(path, names, "Add a column 'label' to its table of electrodes.")
    return names


def _blocks(series: Any) -> tuple[float, np.ndarray, np.ndarray]:
    """Get the rate of a series, and the start and the length of its blocks."""
    count = series.data.shape[0]
    if series.rate:
        start = float(series.starting_time or 0)
        return float(series.rate), np.array([start]), np.array([count])
    times = np.asarray(series.timestamps[:count], dtype=float)
    steps = np.diff(times)
    # Rounded stamps step by one unit more or less, and pauses by more than that.
    usual = steps[(steps >= 0) & (steps < 1.4 * np.nanquantile(steps, 0.99))]
    if not usual.any() or (usual.mean() > _LONGEST_STEP and len(series.electrodes) > 3):
        raise UnreadableError(
            f"The timestamps of the series {series.name!r} stand still, or count "
            "something other than seconds. Correct them, or state its rate instead."
        )
    rate = 1 / usual.mean()
    rate = round(rate) if np.isclose(rate, round(rate), 2e-4) else round(rate, 6)
    return rate, times, np.ones(len(times), dtype=np.int8)


def _describe_series(series: Any, path: Path) -> Stream:
    """Describe a series, with the rows of its electrodes for those of its channels."""
    data, rows = series.data, series.electrodes.data[:].tolist()
    if (*data.shape, 1)[1] != len(rows):
        raise UnreadableError(
            f"The data of {path.name} have the shape {data.shape}, for {len(rows)} "
            "electrodes. Store them as times by channels."
        )
    gains = np.full(len(rows), float(series.conversion))
    if series.channel_conversion is not None:
        gains *= series.channel_conversion[:]
    read = _Series(data.file.filename, data.name, gains, float(series.offset))
    return Stream(rows, *_blocks(series), read)


def _join(parts: list[Stream]) -> Stream | None:
    """Put series of the same electrodes end to end, unless they overlap."""
    parts = sorted(parts, key=lambda x: x.times[0])
    times = np.concatenate([x.times for x in parts])
    counts = np.concatenate([x.counts for x in parts])
    for before, own in pairwise(parts):
        end = before.times[-1] + (int(before.counts[-1]) - 1) / before.rate
        alike = own.rows == before.rows and np.isclose(own.rate, before.rate, 9e-4)
        if not alike or own.times[0] < end:
            return None
    read = Chain([x.read for x in parts], [x.counts.sum() for x in parts])
    return parts[0]._replace(times=times, counts=counts, read=read)


def _add_series(file: Any, recording: Recording) -> None:
    """Take the acquired voltages, else the processed; of two versions, the larger."""
    from pynwb.ecephys import ElectricalSeries

    path = recording.path
    every = [x for x in file.objects.values() if type(x) is ElectricalSeries]
    found = [x for x in every if x.data.name.startswith("/acquisition")] or every
    if not found:
        raise UnreadableError(
            f"{path.name} holds no ElectricalSeries. Give the file with the voltages."
        )
    groups: list[tuple[Any, list[Stream]]] = []
    left_out = []
    for series in sorted(found, key=lambda x: (-np.prod(x.data.shape), x.name)):
        own = _describe_series(series, path)
        shared = [x for _, x in groups if set(x[0].rows) & set(own.rows)]
        if not shared:
            groups.append((series, [own]))
        elif _join([*shared[0], own]):
            shared[0].append(own)
        else:
            left_out.append(series.name)
    if left_out:
        warn(
            f"The series {list_some(left_out)} of {path.name} repeat electrodes of "
            "another, and are not read. To analyse one, save it in a file of its own."
        )
    for series, parts in sorted(groups, key=lambda x: min(x[1][0].rows)):
        first = len(recording.channels)
        names = _channel_names(series.electrodes.table, series.electrodes.data[:], path)
        recording.channels += [Channel(x, "V") for x in names]
        rows = range(first, len(recording.channels))
        recording.streams.append((_join(parts) or parts[0])._replace(rows=rows))


def _read_rows(table: Any, file: Any, path: Path) -> list[dict[str, Any]]:
    """Give the rows of a table, with lists of names, or of electrodes, as text."""
    frame = table.to_dataframe(exclude={"timeseries"}, index=True)
    for name in frame:
        column = getattr(table[name], "target", table[name])
        cells: list[Any] = [np.ravel(x) for x in frame[name]]
        if getattr(column, "table", False) is file.electrodes:
            names = _channel_names(file.electrodes, range(len(column.table)), path)
            cells = [[names[row] for row in np.ravel(x)] for x in frame[name]]
        texts = all(isinstance(y, str | bytes) for x in cells for y in x)
        if cells and texts and name not in _KINDS:
            frame[name] = [",".join(map(_text, x)) for x in cells]
    return frame.to_dict("records")


def _read_notes(file: Any, path: Path) -> list[Note]:
    """Take the notes, and the rows of each table of events or of intervals."""
    from pynwb.misc import AnnotationSeries

    notes, tables = [], list((file.intervals or {}).values())
    for found in file.objects.values():
        if isinstance(found, AnnotationSeries):
            both = zip(found.get_timestamps()[:], found.data[:], strict=True)
            notes += [Note(time, 0.0, _text(text)) for time, text in both]
        elif "timestamp" in getattr(found, "colnames", ()):
            tables.append(found)
    for table in tables:
        for row in _read_rows(table, file, path):
            start = row.pop("start_time" if "start_time" in row else "timestamp")
            duration = row.pop("stop_time", start + row.get("duration", 0)) - start
            kinds = [" ".join(map(_text, np.ravel(row.pop(x, ())))) for x in _KINDS]
            kind = next(filter(None, kinds), table.name)
            extras = {
                key: _text(x) if isinstance(x, str | bytes) else x
                for key, x in row.items()
                if isinstance(x, str | bytes | int | float)
                and key not in ("onset", "duration", "ch_names")
            }
            kind = "BAD_invalid" if table.name == "invalid_times" else kind
            notes.append(Note(start, duration, kind, (), extras))
    return notes


def describe_nwb(path: Path) -> Recording:
    """Describe the recording in a file."""
    pynwb = import_extra("pynwb", "formats", f"Reading {path.name}")
    check_hdf5(path)
    recording = Recording(path, [], [])
    with pynwb.NWBHDF5IO(path, "r") as opened:
        file = opened.read()
        _add_series(file, recording)
        recording.notes = _read_notes(file, path)
        if file.subject is not None and file.subject.subject_id:
            recording.facts["subject_info"] = {"his_id": _text(file.subject.subject_id)}
    return recording
