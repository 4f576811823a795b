"""What happens between the pulses: trains, artefacts and seizures."""

import json
import re
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

_KEY = "mne_ccep"
#: Pulses that follow each other faster than this, in hertz, are a train.
TRAIN_FREQUENCY = 10.0
TRAIN = "stimulation train"
#: What the formats call a place where the recording was cut, paused or joined.
CUT = re.compile(
    r"(?<![a-z])boundary|new segment|acq_skip|discontinuit|rec(?:ording)? "
    r"(?:start|pause|resume|gap)|start(?:ing)? recording",
    re.IGNORECASE,
)
#: All that outputs repeat of a note or of a row's type, since the rest may name anyone.
_KINDS = re.compile(
    r"stimulation(?: train| block)?|trigger \d{1,5}|duplicate|unknown onset|"
    r"no type or site|relay switching|artefact of the relay|bad boundary|"
    r"(?:bad|art[ei]fact|seizure)s?(?:[_/-](?:acq_skip|no_signal|invalid|boundary|"
    r"art[ei]fact|seizure|onset|spike|movement|muscle|noise|flat|peak|segment)s?)?",
    re.IGNORECASE,
)
OTHER = "other notes"


def kind_of(note: str) -> str:
    """Say what a note is in fixed words; X stands for the rest of its first word."""
    if note[:3].lower() != "bad" and CUT.search(note):
        return "boundary"
    if not (found := _KINDS.match(note)):
        return OTHER
    return found[0] + "_X" * bool(re.match(r"[^\s:,;]", note[found.end() :]))


class Span(NamedTuple):
    """A stretch of time, in seconds, that spoils the trials that overlap it."""

    start: float
    stop: float
    reason: str
    channels: list[str] | None = None  # None: all


@dataclass
class Timeline:
    """What a pulse table knows beyond its rows; it travels in the table's ``attrs``."""

    spans: list[Span] = field(default_factory=list)
    trains: list[Span] = field(default_factory=list)
    #: Rows of the source that are no single pulses, counted by kind.
    left_out: dict[str, int] = field(default_factory=dict)
    #: ``first_time`` of the Raw from whose start the onsets count, if that is known.
    first_time: float | None = None
    #: Whether the user asked for one label for a pair, whatever the current.
    pooled: bool = False

    @classmethod
    def of(cls, table: object) -> "Timeline":
        """Get the timeline of a table; an empty one if it has none."""
        stored = json.loads(getattr(table, "attrs", {}).get(_KEY, "{}"))
        for name in ("spans", "trains"):
            stored[name] = [Span(*span) for span in stored.get(name, ())]
        return cls(**stored)

    def attach(self, table: pd.DataFrame) -> pd.DataFrame:
        """Store it in a table, as text because pandas copies ``attrs`` at each step."""
        table.attrs = {_KEY: json.dumps(asdict(self))}
        return table

    def offset(self, first_time: float) -> float:
        """Get what to add to the onsets for a Raw that may have been cropped since."""
        return 0.0 if self.first_time is None else self.first_time - first_time

    def count(self, kind: str, number: int = 1) -> None:
        """Note rows that were left out."""
        if number:
            self.left_out[kind] = self.left_out.get(kind, 0) + int(number)


def neighbour_times(onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get the time to each pulse's predecessor (negative) and to its successor."""
    distinct, position = np.unique(onsets, return_inverse=True)
    gaps = np.concatenate([[np.nan], np.diff(distinct), [np.nan]])
    return -gaps[position], gaps[position + 1]


def in_trains(onsets: np.ndarray) -> np.ndarray:
    """Mark the pulses that are among three or more in quick succession."""
    previous, following = neighbour_times(onsets)
    close = 1.001 / TRAIN_FREQUENCY
    inner = onsets[(-previous <= close) & (following <= close)]
    inner = np.concatenate([[-np.inf], np.sort(inner), [np.inf]])
    after = np.searchsorted(inner, onsets)
    return np.minimum(onsets - inner[after - 1], inner[after] - onsets) <= close


def join_trains(starts: np.ndarray, stops: np.ndarray) -> list[Span]:
    """Merge the pulses or pieces of trains into one span for each train."""
    trains: list[Span] = []
    for start, stop in sorted(zip(starts.tolist(), stops.tolist(), strict=True)):
        if trains and start - trains[-1].stop <= 1.001 / TRAIN_FREQUENCY:
            trains[-1] = trains[-1]._replace(stop=max(stop, trains[-1].stop))
        else:
            trains.append(Span(start, stop, TRAIN))
    return trains


def add_neighbours(pulses: pd.DataFrame, trains: list[Span]) -> None:
    """Set the times to the nearest stimulation of any kind before and after each pulse.

    Nearer ones that the table already has are kept: its other rows may be gone.
    """
    onsets = pulses["onset"].to_numpy(float)
    previous, following = neighbour_times(onsets)
    if trains:
        starts, stops = np.sort([train[:2] for train in trains], axis=0).T
        begun = np.searchsorted(starts, onsets, side="right")
        previous = np.fmax(
            previous, np.minimum(np.r_[np.nan, stops][begun] - onsets, 0)
        )
        following = np.fmin(following, np.r_[starts, np.nan][begun] - onsets)
        following[previous == 0] = 0
    for name, times, nearest in (
        ("previous_pulse", previous, np.fmax),
        ("next_pulse", following, np.fmin),
    ):
        known = (
            pd.to_numeric(pulses[name], errors="coerce") if name in pulses else times
        )
        pulses[name] = nearest(times, np.asarray(known, dtype=float))


def overlapping(onsets: np.ndarray, span: Span, tmin: float, tmax: float) -> range:
    """Find which of the sorted onsets have a window that touches a span."""
    first = np.searchsorted(onsets, span.start - tmax)
    return range(first, np.searchsorted(onsets, span.stop - tmin, side="right"))
