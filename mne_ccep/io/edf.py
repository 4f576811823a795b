"""EDF and BDF files with pauses, several rates, or notes in a Windows code page."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .header import Gap, Header, find_gaps
from .mne_private import ReaderRaw, edf_factors
from .names import auxiliary_type

_TAL = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_SLOWEST = 100  # Hz; a slower channel beside faster ones is a sensor


class _Layout(NamedTuple):
    """The signals of a file, its channels of notes among them."""

    units: list[str]
    counts: np.ndarray  # samples in a record
    is_note: np.ndarray
    seconds: float  # of a record
    paused: bool


def _read_layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(head[252:256].strip(b"\0 "))
        fields = file.read(256 * count)

    def field(offset: int, width: int) -> list[str]:
        starts = range(offset * count, (offset + width) * count, width)
        return [fields[x : x + width].strip(b"\0 ").decode("latin-1") for x in starts]

    return _Layout(
        units=field(96, 8),
        counts=np.array([int(x) for x in field(216, 8)]),
        is_note=np.array([x.endswith("DF Annotations") for x in field(0, 16)]),
        seconds=float(head[244:252].strip(b"\0 ")) or 1.0,
        paused=head[192:197].endswith(b"DF+D"),
    )


def decode_note(text: bytes) -> str:
    """Read a note as UTF-8 or, as older systems write it, as Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _read_notes(path: Path, layout: _Layout) -> tuple[np.ndarray, mne.Annotations]:
    """Read the time of each record and all notes, in seconds from the first record."""
    width = 3 if path.suffix.lower() == ".bdf" else 2
    ends = np.cumsum([0, *layout.counts]) * width
    offset = 256 * len(ends)
    times, notes = [], []
    with path.open("rb", buffering=0) as file:
        for start in range(offset, path.stat().st_size - ends[-1] + 1, ends[-1]):
            found = []
            for signal in np.flatnonzero(layout.is_note):
                file.seek(start + ends[signal])
                found += _TAL.findall(file.read(ends[signal + 1] - ends[signal]))
            stamped = found and found[0][2].startswith(b"\x14")
            times.append(float(found[0][0]) if stamped else np.nan)
            notes += [
                (float(onset), float(duration or 0), *decode_note(x).split("@@", 1))
                for onset, duration, texts in found
                for x in texts.split(b"\x14")
                if x
            ]
    first = np.nan_to_num(times[0])
    return np.array(times) - first, mne.Annotations(
        [note[0] - first for note in notes],
        [note[1] for note in notes],
        [note[2] for note in notes],
        ch_names=[note[3:] for note in notes],
    )


def edf_pauses(path: Path, sfreq: float) -> tuple[list[Gap], mne.Annotations | None]:
    """Find the pauses of a file that is read at some rate; if any, its notes too."""
    layout = _read_layout(path)
    if not (layout.paused and layout.is_note.any()):
        return [], None
    times, notes = _read_notes(path, layout)
    for record in np.flatnonzero(np.isnan(times)):
        times[record] = times[record - 1] + layout.seconds if record else 0
    counts = np.full(len(times), layout.seconds * sfreq)
    gaps = find_gaps(times, counts.round(6), sfreq, path.name)
    return gaps, notes if gaps else None


@dataclass(frozen=True)
class _OneRate:
    """Reads channels, which are open as one Raw for each rate, at a single rate."""

    raws: dict[int, mne.io.BaseRaw]  # by the samples in a record
    counts: np.ndarray  # of each channel
    signals: np.ndarray  # whether it is a contact
    count: int

    def __deepcopy__(self, memo: dict[int, Any]) -> "_OneRate":
        return self

    def __call__(self, picks: np.ndarray, start: int, stop: int) -> np.ndarray:
        out = np.empty((len(picks), stop - start))
        for count in set(self.counts[picks].tolist()):
            rows = np.flatnonzero(self.counts[picks] == count)
            own = (np.cumsum(self.counts == count) - 1)[picks[rows]]
            at, rest = np.divmod(np.arange(start, stop + 1) * count, self.count)
            data = self.raws[count].get_data(own, at[0], at[-1] + 2)
            at -= at[0]
            if count > self.count:
                # The extreme of each stretch keeps a trigger shorter than a sample.
                low = np.minimum.reduceat(data[:, : at[-1]], at[:-1], axis=1)
                high = np.maximum.reduceat(data[:, : at[-1]], at[:-1], axis=1)
                out[rows] = np.where(high >= -low, high, low)
                continue
            # Straight lines, since a filter would ring around the artefact. Codes and
            # other inputs are held.
            before = data[:, at[:-1]]
            after = data[:, np.minimum(at[:-1] + 1, data.shape[1] - 1)]
            weight = self.signals[picks[rows], None] * rest[:-1] / self.count
            out[rows] = before + weight * (after - before)
        return out


def _open(path: Path, **options: Any) -> mne.io.BaseRaw:
    # MNE would take the low 17 bits of an EDF channel called "Trigger", which makes
    # noise of an analogue one. Latin-1 decodes any note.
    if path.suffix.lower() == ".edf":
        options["stim_channel"] = None
    return mne.io.read_raw(path, encoding="latin-1", **options)


def _at_contacts_rate(
    path: Path, raw: mne.io.BaseRaw, counts: np.ndarray, seconds: float
) -> mne.io.BaseRaw:
    """Read all channels at the rate of the fastest contact."""
    names = np.array(raw.ch_names, dtype=object)
    sensors = counts < min(_SLOWEST * seconds, counts.max())
    signals = ~sensors & np.array([auxiliary_type(x) is None for x in names])
    count = int(counts[signals].max() if signals.any() else counts.max())
    raws = {
        own: _open(
            path,
            exclude=list(names[counts != own]),
            exclude_after_unique=True,
            verbose="error",
        )
        for own in set(counts.tolist())
    }
    kinds = np.where(sensors, "misc", raw.get_channel_types())
    info = mne.create_info(raw.ch_names, count / seconds, kinds.tolist())
    info.set_meas_date(raw.info["meas_date"])
    info["subject_info"] = raw.info["subject_info"]
    reader = _OneRate(raws, counts, signals, count)
    return ReaderRaw(info, raws[count].n_times, reader, path)


def open_edf(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    """Open an EDF or BDF file without loading it."""
    raw = _open(path, verbose="warning")
    layout, factors = _read_layout(path), edf_factors(raw)
    units = [x for x, y in zip(layout.units, layout.is_note, strict=True) if not y]
    counts = layout.counts[~layout.is_note]
    mixed = len(set(counts)) > 1
    plain = not mixed and "".join(raw.annotations.description).isascii()
    if mixed:
        raw = _at_contacts_rate(path, raw, counts, layout.seconds)
    gaps, notes = edf_pauses(path, raw.info["sfreq"])
    if notes is None and layout.is_note.any() and not plain:
        notes = _read_notes(path, layout)[1]
    return raw, Header(units, factors, gaps, notes)
