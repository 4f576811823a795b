"""From time stamps, as vendors write them, to unbroken stretches of samples.

A stamp's *lead* is its time less that of the samples stored before it. It stays the
same while the recording runs, creeps if the stated rate is off, trembles if stamps are
rounded, rises at a pause, and falls when the clock is reset.
"""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..utils import warn
from .recording import Note, Stream, UnreadableError

_DRIFT = 9e-4  # the most by which a stated rate is taken to be off
_EXACT = 1e-6  # s
_STRAY = 1.0  # s; less than this before a reset holds no trial
_HOUR = 3600.0
_THIN = 256  # samples


class Stretch(NamedTuple):
    """Samples that follow each other without a break."""

    start: float  # s
    first: int  # among the stored samples
    length: int


def slack(rate: float) -> float:
    """Give the seconds that stamps may be off without anything having happened."""
    return max(2e-3, 3 / rate)


def _multiples(values: np.ndarray, step: float) -> bool:
    return bool((np.abs(values - np.round(values / step) * step) < _EXACT).all())


def _noise(times: np.ndarray, firsts: np.ndarray, rate: float) -> float:
    """Give the seconds by which rounding or jitter may part two stamps."""
    spans = np.diff(firsts) / rate
    slips = np.diff(times) - spans
    small = slips[np.abs(slips) <= slack(rate)]
    back = -small[small < -_EXACT]
    # No sample is recorded twice, so stamps that keep stepping back are inexact,
    # unless they all step alike, as when the rate is off.
    uneven = len(back) > 2 and np.ptp(small) > back.max() / 4
    trembles = uneven or abs(small.sum()) < back.sum() / 2
    noise = 1.5 * back.max() if trembles else 0.0
    for step in (1, 0.1, 0.01, 1e-3, 1e-4):
        shown = step <= 1e-3 or ((-step < slips) & (slips < -_EXACT)).any()
        if shown and _multiples(times - times[0], step) and not _multiples(spans, step):
            return max(noise, step)
    return noise


def _sound_blocks(stream: Stream) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the time, first sample and length of the blocks whose stamps can be true."""
    counts = stream.counts.astype(np.int64)
    kept = np.isfinite(stream.times) & (counts > 0)
    times, firsts = stream.times[kept], (counts.cumsum() - counts)[kept]
    counts, sound = counts[kept], np.ones(len(times), dtype=bool)
    if len(times) > 2:
        leads = times - firsts / stream.rate
        limit = slack(stream.rate) + _noise(times, firsts, stream.rate)
        limit += _DRIFT * (firsts[2:] - firsts[:-2]) / stream.rate
        before, own, after = leads[:-2], leads[1:-1], leads[2:]
        astray = (own < before - limit) | (own > after + limit)
        sound[1:-1] = ~astray | (after < before - limit)
        if counts[[0, -1]].max() < counts.sum() / 8:  # no one resumes for a moment
            sound[[0, -1]] = np.abs(leads[[0, -1]] - leads[[1, -2]]) < _HOUR
    return times[sound], firsts[sound], counts[sound]


def is_stopped(stream: Stream) -> bool:
    """Say whether records of one length all bear one stamp, which tells nothing."""
    counts, times = stream.counts, stream.times
    return len(times) > 3 and not (np.ptp(times) or np.ptp(counts[:-1]))


def true_rate(stream: Stream) -> float:
    """Give the stated rate, unless the stamps steadily creep away from it."""
    times, firsts, _ = _sound_blocks(stream)
    if len(times) < 2:
        return stream.rate
    rate, steps, spans = stream.rate, np.diff(times), np.diff(firsts) / stream.rate
    # No pause makes blocks overlap, so a rate that is stated much too low is plain.
    usual = np.abs(steps - spans * np.median(steps / spans)) <= slack(rate)
    pace = steps[usual].sum() / spans[usual].sum() if usual.sum() > 2 else 1
    if 0.95 < pace < 1 - _DRIFT / 2 and (1 - pace) * spans.sum() > 2 * slack(rate):
        rate, spans = rate / pace, spans * pace
    noise = _noise(times, firsts, rate)
    if _multiples(times - times[0], 1e-3):  # a creeping clock then moves in steps
        noise = max(noise, 1e-3)
    running = np.abs(steps - spans) <= noise + _DRIFT * spans + _EXACT
    if running.any():  # a pause of a sample or two stands out from the usual pace
        pace = np.median((steps / spans)[running])
        running &= steps - pace * spans <= noise + 0.5 / rate
    crept = (steps - spans)[running].sum()
    # One or two steps forward are as likely to be short pauses.
    if (running.sum() < 3 and crept > 0) or not running.any():
        return rate
    # One slope is fitted to all stretches between pauses, each about its own mean.
    stretch = np.r_[0, np.cumsum(~running)]
    x, y = (
        own - (np.bincount(stretch, own) / np.bincount(stretch))[stretch]
        for own in (firsts / rate, times - times[0] - firsts / rate)
    )
    slope = x @ y / (x @ x)
    steady = np.std(y - slope * x) < max(np.std(y) / 4, noise / 2)
    unsure = noise / np.sqrt(x @ x)  # of the slope, for the stamps' noise
    matters = rate != stream.rate or (
        abs(slope) > unsure and abs(slope) * spans[running].sum() > 0.5 / rate
    )
    return rate / (1 + slope) if steady and matters and abs(slope) < _DRIFT else rate


def find_stretches(stream: Stream) -> list[Stretch]:
    """Join blocks for as long as each stays within half a sample of its stamp."""
    times, firsts, counts = _sound_blocks(stream)
    if not len(times):
        return []
    noise = _noise(times, firsts, stream.rate)
    leads = times - firsts / stream.rate
    holes = 1 + np.flatnonzero(firsts[1:] != (firsts + counts)[:-1])
    stretches = []
    for at, end in pairwise([0, *holes, len(times)]):
        reach = 16
        while at < end:
            own = leads[at : min(at + reach, end)]
            apart = np.abs(own - own[0]) > noise + 0.5 / stream.rate
            if not apart.any() and at + reach < end:
                reach *= 8
                continue
            length = int(apart.argmax()) or len(own)
            start = times[at] + (np.mean(own[:length] - own[0]) if noise else 0)
            count = counts[at : at + length].sum()
            stretches.append(Stretch(float(start), int(firsts[at]), int(count)))
            at, reach = at + length, 16
    return stretches


def _split_at_resets(
    stretches: list[Stretch], rate: float, path: Path
) -> list[list[Stretch]]:
    """Part the stretches where the clock starts again."""
    eras = [stretches[:1]]
    for before, own in pairwise(stretches):
        length = before.length / rate
        if own.start >= before.start + length - slack(rate) - _DRIFT * length:
            eras[-1].append(own)
        elif own.start < eras[-1][0].start + _STRAY:
            eras.append([own])
        else:
            raise UnreadableError(
                f"The clock of {path.name} runs backwards after {own.first / rate:g} "
                "s, so onsets cannot be placed. Export each continuous part as a file "
                "of its own."
            )
    stray = sum(x.length for x in eras[0]) / rate
    if len(eras) > 1 and stray < _STRAY:
        del eras[0]
        if stray > slack(rate):
            warn(
                f"The clock of {path.name} is reset after its first {stray:.1g} s, "
                "which are left out. Onsets count from there."
            )
    return eras


class Clock:
    """Puts streams and notes on one axis, in seconds from the first sample.

    Parts between which the clock was reset are put end to end.

    Attributes
    ----------
    stretches : list of list of Stretch
        Those of each stream.
    resets : list of float
        Where the parts meet.
    damaged : bool
        Whether some blocks could not be placed.
    """

    def __init__(self, streams: Sequence[Stream], path: Path) -> None:
        self._path = path
        found = [(find_stretches(x), x) for x in streams]
        self.damaged = any(
            sum(y.length for y in own) < x.counts.sum() for own, x in found
        )
        every = [_split_at_resets(own, x.rate, path) for own, x in found]
        live = [at for at, eras in enumerate(every) if eras[0]]
        if len({len(every[at]) for at in live}) > 1:
            raise UnreadableError(
                f"The clock of {path.name} runs backwards on some channels only, so "
                "they cannot be aligned. Export each continuous part on its own."
            )
        self.stretches: list[list[Stretch]] = [[] for _ in streams]
        self._eras: list[tuple[float, float, float]] = []  # from, to, and the shift
        self.end, self.resets = 0.0, []
        for parts in zip(*(every[at] for at in live), strict=True):
            both = list(zip(live, parts, strict=True))
            low = min(own[0].start for own in parts)
            high = max(x[-1].start + x[-1].length / streams[at].rate for at, x in both)
            shift = self.end - low
            for at, own in both:
                self.stretches[at] += [x._replace(start=x.start + shift) for x in own]
            self._eras.append((low, high, shift))
            self.resets += [self.end] if self.end else []
            self.end += high - low
        stored = max(x.counts.sum() / x.rate for x in streams)
        if self.end > 1000 * stored + 24 * _HOUR:
            raise UnreadableError(
                f"The clock of {path.name} spreads {stored:g} s of signal over "
                f"{self.end / 24 / _HOUR:.0f} days, so its stamps cannot be true. Copy "
                "it again, or export each continuous part as a file of its own."
            )

    def place(self, notes: Sequence[Note]) -> list[Note]:
        """Move notes from the file's clock onto this one."""
        onsets = np.array([note.onset for note in notes])
        lows, highs, shifts = np.transpose(self._eras)
        # The notes start again with the clock, or else lie in one part only.
        eras = np.cumsum(np.diff(onsets, prepend=-np.inf) < -slack(np.inf))
        within = (lows <= onsets[:, None]) & (onsets[:, None] <= highs)
        clear = np.ones(len(notes), dtype=bool)
        if len(shifts) == 1 or eras.max(initial=0) != len(shifts) - 1:
            eras, clear = within.argmax(axis=1), within.sum(axis=1) < 2
        if not clear.all():
            warn(
                f"The clock of {self._path.name} was reset, and {(~clear).sum()} notes "
                "fit both before and after that, so they are left out. Take the pulses "
                'from a table, or with source="signal".'
            )
        moved = zip(notes, onsets + shifts[eras], clear, strict=True)
        return [note._replace(onset=onset) for note, onset, kept in moved if kept]


def place_stored(
    notes: Sequence[Note], stretches: Sequence[Stretch], stated: float, rate: float
) -> list[Note]:
    """Put notes on the clock that count stored samples, at the stated rate."""
    samples = np.array([note.onset for note in notes]) * stated
    starts, firsts, _ = np.array(stretches).T
    at = np.maximum(np.searchsorted(firsts, samples + 0.5) - 1, 0)
    moved = zip(notes, starts[at] + (samples - firsts[at]) / rate, strict=True)
    return [note._replace(onset=onset) for note, onset in moved]


def thin_stamps(stamps: Any, tick: float, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Make blocks of samples that each have a stamp, looking closely only at jumps.

    Gives the stamp and the length of each block; ``tick`` is a stamp's unit in seconds.
    """
    kept = np.unique(np.r_[0 : len(stamps) : _THIN, len(stamps) - 1])
    coarse = stamps[kept]
    slips = (coarse[1:].astype(float) - coarse[:-1]) * tick * rate - np.diff(kept)
    jumps = np.flatnonzero(~(np.abs(slips) < 0.5))
    kept = np.union1d(kept, (kept[jumps, None] + np.arange(_THIN)) % len(stamps))
    return stamps[kept], np.diff(kept, append=len(stamps))
