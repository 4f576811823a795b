"""Building the Raw of any recording: one rate, one clock, and what is lost marked."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from math import ceil
from typing import Any, NamedTuple

import mne
import numpy as np

from ..utils import list_some, logger, warn
from .amplitudes import CONTACT_TYPES
from .clock import Clock, Stretch, is_stopped, place_stored, true_rate
from .mne_private import ReaderRaw, make_info
from .names import auxiliary_type
from .recording import Note, Recording, Stream, refuse_damaged, warn_of_invented
from .samples import Stack

PAUSE, NO_SIGNAL = "BAD_ACQ_SKIP", "BAD_no_signal"
_SLOWEST = 100  # Hz; a slower channel beside faster ones is a sensor
_MICROWIRE = 10_000  # Hz
_FASTEST = 1e6  # Hz
_LATE = 1.0  # s by which a note with a clock time may trail a whole recording
_BRIEF = 0.1  # s that a channel may lack, as when it starts a little after the others

#: The first sample of something, and the one after its last.
Span = tuple[int, int]


class Track:
    """A stream, read at the rate and on the samples of the Raw."""

    def __init__(
        self, stream: Stream, stretches: list[Stretch], sfreq: float, smooth: np.ndarray
    ) -> None:
        self.rows, self.read = np.array(stream.rows), stream.read
        self.stretches, self._smooth = stretches, smooth[self.rows]
        self._ratio = (
            1.0 if np.isclose(stream.rate, sfreq, 1e-9) else stream.rate / sfreq
        )
        self.rate, self._sfreq = stream.rate, sfreq
        self.starts = [round(x.start * sfreq) for x in stretches]
        self.stops = [
            start + ceil(x.length / self._ratio - 1e-6)
            for start, x in zip(self.starts, stretches, strict=True)
        ]
        #: Where damaged blocks lie between sound ones.
        self.holes: list[Span] = []
        slip = max(2, 1e-3 * sfreq, 1 / self._ratio)
        for at, start in enumerate(self.starts[1:]):
            before, after = stretches[at : at + 2]
            if after.first > before.first + before.length:
                self.stops[at] = min(self.stops[at], start)
                self.holes.append((self.stops[at], start))
            elif start - self.stops[at] <= slip:  # no pause: the last sample is held
                self.stops[at] = start

    def fill(self, picks: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
        """Write the samples that there are, and leave the rest of ``out`` alone."""
        for at in range(bisect(self.stops, start), bisect(self.starts, stop - 1)):
            low, high = max(start, self.starts[at]), min(stop, self.stops[at])
            stretch, own = self.stretches[at], out[:, low - start : high - start]
            if self._ratio != 1:
                places = np.arange(low, high + 1) - stretch.start * self._sfreq
                own[:] = self._resample(picks, stretch, places * self._ratio)
            elif low < high:
                first = min(low - self.starts[at], stretch.length - 1)
                count = min(high - low, stretch.length - first)
                first += stretch.first
                self.read(picks, first, first + count, own[:, :count])
                own[:, count:] = own[:, count - 1 : count]

    def _resample(
        self, picks: np.ndarray, stretch: Stretch, places: np.ndarray
    ) -> np.ndarray:
        """Give the signal at all but the last of some places among its own samples."""
        reach = ceil(self._ratio) // 2
        at = np.floor(places + 1e-6).astype(int).clip(0, stretch.length - 1)
        low, high = max(at[0] - reach, 0), min(at[-1] + 2, stretch.length)
        data = np.empty((len(picks), high - low))
        self.read(picks, stretch.first + low, stretch.first + high, data)
        smooth, rest = self._smooth[picks, None], (places - at)[:-1].clip(0, 1)
        at -= low
        if self._ratio < 1:
            # Straight lines, since a filter would ring around the artefact. Codes and
            # other inputs are held.
            after = data[:, np.minimum(at[:-1] + 1, high - low - 1)]
            return data[:, at[:-1]] + smooth * rest * (after - data[:, at[:-1]])
        around = (at[:-1, None] + np.arange(-reach, reach + 1)).clip(0, high - low - 1)
        # The extreme of each stretch keeps a trigger shorter than a sample.
        least = np.minimum.reduceat(data, at, axis=1)[:, :-1]
        most = np.maximum.reduceat(data, at, axis=1)[:, :-1]
        extreme = np.where(most >= -least, most, least)
        return np.where(smooth, data[:, around].mean(axis=-1), extreme)


class Signal:
    """Reads all channels. What one lacks is NaN, and a pause of all is zero."""

    def __init__(
        self, recording: Recording, tracks: list[Track], pauses: list[Span], whole: bool
    ) -> None:
        self.parts = [track.read for track in tracks]
        self._tracks, self._pauses, self._whole = tracks, pauses, whole
        self._gains = np.array([x.gain for x in recording.channels], dtype=float)
        self._offsets = np.array([x.offset for x in recording.channels], dtype=float)
        self._homes = np.full((2, len(self._gains)), -1)
        for number, track in enumerate(tracks):
            self._homes[0, track.rows] = number
            self._homes[1, track.rows] = range(len(track.rows))

    def rescale(self, factors: np.ndarray) -> None:
        """Multiply each channel by a factor from now on."""
        self._gains, self._offsets = self._gains * factors, self._offsets * factors
        self._gains[np.isclose(self._gains, 1, rtol=1e-12, atol=0)] = 1

    def __call__(
        self, picks: np.ndarray, start: int, stop: int, out: np.ndarray
    ) -> None:
        """Fill ``out`` with some samples of some channels."""
        homes, places = self._homes[:, picks]
        if not self._whole:
            out.fill(np.nan)
        for number in set(homes.tolist()) - {-1}:
            rows = np.flatnonzero(homes == number)
            adjacent = rows[-1] - rows[0] < len(rows)
            own = out[rows[0] : rows[-1] + 1] if adjacent else out[rows]
            self._tracks[number].fill(places[rows], start, stop, own)
            if not adjacent:
                out[rows] = own
        out *= self._gains[picks, None]
        if self._offsets.any():
            out += self._offsets[picks, None]
        first = bisect(self._pauses, start, key=lambda pause: pause[1])
        for low, high in self._pauses[first : bisect(self._pauses, (stop, 0))]:
            own = out[:, max(low - start, 0) : high - start]
            own[np.isnan(own)] = 0


def _bundle(streams: Sequence[Stream]) -> list[Stream]:
    """Join single channels that have the same blocks, so that they are placed once."""
    groups: dict[Any, list[Stream]] = defaultdict(list)
    for at, stream in enumerate(streams):
        blocks = stream.rate, stream.times.tobytes(), stream.counts.tobytes()
        groups[blocks if len(stream.rows) == 1 else at].append(stream)
    return [
        x[0]._replace(rows=[y.rows[0] for y in x], read=Stack([y.read for y in x]))
        if len(x) > 1
        else x[0]
        for x in groups.values()
    ]


def _lacking(spans: Sequence[Span], end: int) -> list[Span]:
    """Give the parts of a recording that none of some spans covers."""
    found, at = [], 0
    for start, stop in sorted([*spans, (end, end)]):
        if start > at:
            found.append((at, start))
        at = max(at, stop)
    return found


class Layout(NamedTuple):
    """Where a recording's samples and notes lie."""

    sfreq: float
    n_times: int
    kinds: list[str]
    tracks: list[Track]
    #: The track that has most of the contacts' samples.
    main: Track
    notes: list[Note]
    #: Where no contact was recorded.
    pauses: list[Span]
    #: Where only some were not, or their blocks are damaged, with their rows.
    lacks: dict[Span, list[int]]
    clock: Clock


def _choose_rate(
    recording: Recording, streams: Sequence[Stream]
) -> tuple[float, list[str], np.ndarray]:
    """Give the rate of the fastest contact, all types, and which are contacts."""
    channels = recording.channels
    rates = np.full(len(channels), max(x.rate for x in streams))
    for stream in streams:
        rates[stream.rows] = stream.rate
    sensors = rates < min(_SLOWEST, rates.max())
    kinds = [
        x.kind or ("misc" if sensor else recording.default_type)
        for x, sensor in zip(channels, sensors, strict=True)
    ]
    contacts = np.isin(kinds, CONTACT_TYPES)
    contacts &= [auxiliary_type(x.name) is None for x in channels]
    contacts |= not contacts.any()
    wires = contacts & (rates > _MICROWIRE)
    wires &= wires.sum() < contacts.sum() / 2
    sfreq = rates[contacts & ~wires].max()
    if wires.any():
        warn(
            f"The channels {list_some(channels[x].name for x in np.flatnonzero(wires))}"
            f" are averaged down to the {sfreq:g} Hz of most. To keep their rate, save "
            "them as a recording of their own."
        )
    return sfreq, kinds, contacts


def lay_out(recording: Recording) -> Layout:
    """Put the streams and the notes of a recording on one row of samples."""
    path, streams = recording.path, _bundle(recording.streams)
    rates = [x.rate for x in streams]
    if not all(0 < x < _FASTEST for x in rates) or max(rates, default=1) < 1:
        raise refuse_damaged(path, "its header gives no possible sampling rate")
    if not any(x.counts[np.isfinite(x.times)].any() for x in streams):
        raise refuse_damaged(path, list_some(recording.faults(), 2) or "it is empty")
    if all(map(is_stopped, streams)):
        warn(
            f"The time stamps of {path.name} are all the same, so it is read as if it "
            "had never paused. If it did, export it again."
        )
        streams = [
            x._replace(times=x.times[:1], counts=x.counts.sum(keepdims=True))
            for x in streams
        ]
    stated, kinds, contacts = _choose_rate(recording, streams)
    main = int(np.argmax([contacts[x.rows].sum() * x.counts.sum() for x in streams]))
    # One oscillator drives all channels.
    drift = true_rate(streams[main]) / streams[main].rate
    streams = [x._replace(rate=x.rate * drift) for x in streams]
    sfreq, clock = stated * drift, Clock(streams, path)
    if drift != 1:
        logger.info(f"By its clock, the rate is {sfreq:.8g} Hz, not {stated:g} Hz.")
    both = zip(streams, clock.stretches, strict=True)
    tracks = [Track(stream, own, sfreq, contacts) for stream, own in both]
    notes = [x for x in recording.notes if np.isfinite(x.onset)]
    if recording.notes_skip_pauses:
        first = recording.streams[0]
        notes = place_stored(notes, clock.stretches[0], first.rate, streams[0].rate)
    else:
        notes = clock.place(notes)

    n_times = max(x.stops[-1] for x in tracks if x.stops)
    held = {x: list(zip(x.starts, x.stops, strict=True)) for x in tracks}
    live = [x for x in tracks if contacts[x.rows].any()]
    pauses = _lacking([y for x in live for y in held[x] + x.holes], n_times)
    pauses = [x for x in pauses if x[0] > 0 and x[1] < n_times]
    lacks: dict[Span, list[int]] = defaultdict(list)
    for track in live:
        for span in _lacking(held[track] + pauses, n_times):
            lacks[span] += track.rows[contacts[track.rows]].tolist()
    return Layout(
        sfreq, n_times, kinds, tracks, tracks[main], notes, pauses, lacks, clock
    )


def report_losses(recording: Recording, layout: Layout) -> bool:
    """Say whether a recording is not whole; warn, once, why and of what is lost."""
    faults, end = recording.faults(), layout.n_times / layout.sfreq
    if layout.clock.damaged and not faults:
        faults.append("some of its blocks are damaged")
    last = end + (_BRIEF if recording.notes_skip_pauses else _LATE)
    if late := [x.onset for x in layout.notes if x.onset > last]:
        faults.append(
            f"{len(late)} of its {len(layout.notes)} markers lie past the end of the "
            f"signal, up to {max(late):.1f} s"
        )
    seconds = np.zeros(len(recording.channels))
    for (start, stop), rows in layout.lacks.items():
        seconds[rows] += (stop - start) / layout.sfreq
    names = [recording.channels[x].name for x in np.flatnonzero(seconds > _BRIEF)]
    lacking = (
        f" {list_some(names)} lack up to {seconds.max():.1f} s of signal, and trials "
        "there are left out for them."
    )
    if faults:
        warn(
            f"{recording.path.name} is not whole: {list_some(faults, 4)}. What is "
            f"sound is read, up to {end:.1f} s.{lacking if names else ''} Copy or "
            "export it again to get the rest."
        )
    elif names:
        warn(f"In {recording.path.name},{lacking}")
    return bool(faults)


def _annotate(raw: mne.io.BaseRaw, notes: Sequence[Note]) -> None:
    known = set(raw.ch_names)
    raw.annotations.append(
        [x.onset + raw.first_time for x in notes],
        np.nan_to_num([x.duration for x in notes], posinf=0).clip(0),
        [x.text for x in notes],
        [[name for name in x.channels if name in known] for x in notes],
        extras=[dict(x.extras or {}) for x in notes],
    )


def build_raw(recording: Recording) -> tuple[mne.io.BaseRaw, Signal, bool]:
    """Make a Raw in the channels' own units; give its reader, and whether it pauses."""
    layout, path = lay_out(recording), recording.path
    sfreq, pauses = layout.sfreq, layout.pauses
    damaged = report_losses(recording, layout)
    names = [x.name or f"channel {n}" for n, x in enumerate(recording.channels, 1)]
    invented = [x for x, y in zip(names, recording.channels, strict=True) if not y.name]
    warn_of_invented(path, invented, "Name them with raw.rename_channels.")
    info = make_info(names, sfreq, layout.kinds, recording.facts)
    whole = all(
        x.starts[:1] == [0] and [*x.starts[1:], layout.n_times] == x.stops
        for x in layout.tracks
    )
    signal = Signal(recording, layout.tracks, pauses, whole)
    raw = ReaderRaw(info, layout.n_times, signal, path, recording.first_sample, damaged)

    marks = [Note(x / sfreq, (y - x) / sfreq, PAUSE) for x, y in pauses]
    marks += [Note(x, 0, "BAD boundary") for x in layout.clock.resets]
    for (start, stop), rows in layout.lacks.items():
        some = [raw.ch_names[x] for x in rows]
        marks.append(Note(start / sfreq, (stop - 1 - start) / sfreq, NO_SIGNAL, some))
    _annotate(raw, layout.notes + marks)
    if pauses:
        logger.info(
            f"The recording pauses {len(pauses)} times, for "
            f"{np.diff(pauses).sum() / sfreq:g} s in all. The gaps are kept, so onsets "
            "are clock times since its start."
        )
    if resets := layout.clock.resets:
        warn(
            f"The clock of {path.name} is reset at {resets[0]:.1f} s. Its parts "
            "are put end to end, and the onsets of a table must count through them."
        )
    return raw, signal, bool(pauses)
