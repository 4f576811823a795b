"""Sorting the rows of an events table into pulses, trains, bad spans and the rest."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..io.names import ContactIndex
from ..io.tables import cell_error, cell_texts, column_key
from ..io.units import guess_current, guess_width, to_si
from ..utils import list_some, logger, warn
from .markers import (
    Marker,
    involved_channels,
    match_marker,
    read_marker,
    read_named_site,
)
from .timeline import (
    CUT,
    TRAIN,
    TRAIN_FREQUENCY,
    Span,
    Timeline,
    in_trains,
    join_trains,
    neighbour_times,
)

_BIDS = "electrical_stimulation_"
ONSET = ("onset", "time", "onset_time", "stim_onset", "stim_time")
#: The names under which each piece of information is found, the preferred one first.
COLUMNS = {
    "site": (
        *("stim_site", _BIDS + "site", "stimulation_site", "site", "stim_pair"),
        *("stim_contacts", "stim_channels", "stim_electrodes"),
    ),
    "contact_1": ("contact_1", "stim_anodes", "stim_anode", "anodes", "anode"),
    "contact_2": ("contact_2", "stim_cathodes", "stim_cathode", "cathodes", "cathode"),
    "current": (
        *("current", _BIDS + "current", "stim_current", "stimulation_current"),
        *("stim_amplitude", "stim_intensity", "intensity"),
        *("stimulation_amplitude", "stimulation_intensity"),
    ),
    "pulse_width": ("pulse_width", _BIDS + "pulsewidth", "stim_pulse_width"),
    "frequency": (_BIDS + "frequency", "stim_frequency", "frequency"),
    "kind": ("trial_type", "description", "annotation", "event", "label"),
    "status": ("status",),
    "reason": ("reason", "status_description"),
    "sample": ("sample_start", "sample"),
    "duration": ("duration",),
    "offset": ("offset",),
}
INVOLVED = ("electrodes_involved_onset", "electrodes_involved_offset", "channel")
KNOWN = (
    *(name for names in COLUMNS.values() for name in names),
    *INVOLVED,
    *("sub_type", "sample_end", "notes", "value", _BIDS + "type", _BIDS + "site_num"),
    *("previous_pulse", "next_pulse", "bad_channels"),
)
NO_SITE = "unknown"
BLOCK = "stimulation block"

_BAD = re.compile(r"bad|art[ei]fact|seizure", re.IGNORECASE)
_STIMULATION = re.compile(r"stim(?!ulus)|spes|ccep|pulse", re.IGNORECASE)
_NO_STIMULATION = re.compile(r"sham|(?<![a-z])(?:no|non|off|stop|end)(?![a-z])", re.I)
_AROUND = re.compile(
    r"(?<![a-z])(?:(?:pre|post|inter|before|after)[ _-]?(?:stim|spes|ccep|pulse)|"
    r"(?:stim|stimulation|spes|ccep|pulse)[ _-]?(?:pre|post)(?![a-z]))",
    re.IGNORECASE,
)
_ONLY_STIMULATION = re.compile(
    r"(?:comment/)?(?:(?:electrical|single|stim|stimulation|spes|ccep|pulse|train)"
    r"[ _-]?)+",
    re.IGNORECASE,
)
# What tells apart the columns of two poles, as in "stim_ch1" and "stim_ch2".
_POLE = re.compile(r"(?:[12ab+-]|pos|neg|positive|negative|plus|minus)$", re.I)
_PATTERNED = re.compile("complex|train|burst|continuous|sinus", re.IGNORECASE)
_DATE = re.compile(
    r"\d\d?[-. ]+(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?:[-. ]\d+)?"
    r"|\d{1,4}([-/.])\d\d?\1\d{1,4}(?: [\d:]+)?",
    re.IGNORECASE,
)
_LONGEST_PULSE = 10.0  # s; some labs give the trial's length as the duration


class NoPulsesError(ValueError):
    """A table or recording holds no single pulses."""


def find_column(table: pd.DataFrame, role: str) -> str | None:
    """Name the column that holds a piece of information, if any does."""
    present = [name for name in COLUMNS[role] if name in table]
    return next((name for name in present if any(table[name])), None)


def column_text(table: pd.DataFrame, role: str) -> list[str]:
    """Get the text of a column, all empty if the table does not have it."""
    name = find_column(table, role)
    return table[name].tolist() if name else [""] * len(table)


def with_site_column(table: pd.DataFrame, index: ContactIndex) -> pd.DataFrame:
    """Where no column is named as the site, take one or two that hold only sites."""
    named = any(find_column(table, x) for x in ("site", "contact_1", "contact_2"))
    if named or any(read_marker(x, index) for x in set(column_text(table, "kind"))):
        return table

    def is_pair(text: str) -> bool:
        if index.parse_pair(text, recorded=bool(index)):
            return True
        contacts = (read_marker(text, index) or Marker("")).contacts
        return len(contacts) == 2 and all(map(index.candidates, contacts))

    def holds(name: str, test: Callable[[str], Any]) -> bool:
        cells = [cell[:100] for cell in table[name] if cell]
        return len(cells) > len(table) / 2 and all(map(test, dict.fromkeys(cells)))

    others = table.columns.difference(KNOWN, sort=False)
    for name in others:
        if holds(name, is_pair):
            logger.info(f"The sites are taken from the column {name!r}.")
            return table.assign(stim_site=table[name])
    poles = [
        name
        for name in others
        if holds(name, lambda x: not x.isdecimal() and index.candidates(x))
    ]
    if len(poles) == 2 and len({_POLE.sub("", name) for name in poles}) == 1:
        logger.info(f"The sites are taken from the columns {list_some(poles)}.")
        return table.assign(contact_1=table[poles[0]], contact_2=table[poles[1]])
    return table


def _read_markers(
    table: pd.DataFrame, index: ContactIndex, pattern: re.Pattern[str] | None
) -> list[Marker | None]:
    """Find the site of each row that is stimulation."""
    kinds = column_text(table, "kind")
    roles = ("site", "contact_1", "contact_2")
    cells = list(zip(*(column_text(table, role) for role in roles), strict=True))
    named = cache(partial(read_named_site, index=index))
    free = {
        kind: match_marker(kind, index, pattern)
        if pattern
        else read_marker(kind, index)
        for kind in set(kinds)
    }
    stimulation = {
        kind
        for kind in free
        if free[kind]
        or (_STIMULATION.search(kind) and not pattern and not _BAD.match(kind))
    }
    stimulation -= {x for x in stimulation if not free[x] and _NO_STIMULATION.search(x)}
    # Beside the pulses these are windows; on their own they are conditions.
    around = {x for x in free if _AROUND.search(x)}
    sited = {kind for kind, own in zip(kinds, cells, strict=True) if any(own)}
    around = around if (stimulation | sited) - around and not pattern else set()
    has_sites = any(map(any, cells))
    stimulation -= around
    typed = any(k in stimulation and any(c) for k, c in zip(kinds, cells, strict=True))
    markers: list[Marker | None] = []
    for row, (kind, texts) in enumerate(zip(kinds, cells, strict=True)):
        if kind in around:
            markers.append(None)
        elif not any(texts):
            marker = free[kind]
            if not marker and not pattern and _ONLY_STIMULATION.fullmatch(kind):
                marker = Marker(NO_SITE if has_sites else kind)
            markers.append(marker if any(kinds) or has_sites else Marker("stim"))
        elif kind in stimulation or not (
            (kind and typed)
            or _BAD.match(kind)
            or _NO_STIMULATION.search(kind)
            or (pattern and any(kinds))
        ):
            markers.append(marker := named(*texts))
            if not marker.contacts and _DATE.fullmatch(texts[0]):
                problem = (
                    "a date, as spreadsheets make of 1-2. Restore the site's name."
                )
                raise cell_error(table, str(find_column(table, "site")), row, problem)
        else:
            markers.append(None)
    if not has_sites and any(x and x.contacts for x in markers) and not pattern:
        # Among markers that name their sites, a bare "stim" is a remark.
        markers = [x if x and x.contacts else None for x in markers]
    return markers


def read_setting(
    table: pd.DataFrame,
    markers: list[Marker],
    role: str,
    sidecar: Mapping[str, Any],
) -> np.ndarray:
    """Read a setting of the stimulator from its column, else from the markers."""
    base, guess = {
        "current": ("A", guess_current),
        "pulse_width": ("s", guess_width),
        "frequency": ("Hz", None),
    }[role]
    name = find_column(table, role) or role
    texts = zip(column_text(table, role), markers, strict=True)
    filled = table.assign(**{name: [x or getattr(y, role) for x, y in texts]})
    return to_si(filled, name, base, sidecar, guess)


def _durations(
    table: pd.DataFrame, onsets: np.ndarray, sidecar: Mapping[str, Any]
) -> np.ndarray:
    durations = np.full(len(table), np.nan)
    if "duration" in table:
        durations = to_si(table, "duration", "s", sidecar)
    if "offset" in table and np.isnan(durations).any():
        offsets = to_si(table, "offset", "s", sidecar)
        durations = np.where(np.isnan(durations), offsets - onsets, durations)
    return np.fmax(durations, 0)


def _bad_span(
    row: pd.Series, kind: str, start: float, stop: float, index: ContactIndex
) -> Span:
    """Make the span of an artefact or seizure, on the channels at either end of it."""
    cells = [row[name] for name in INVOLVED if row.get(name)]
    lists = [involved_channels(cell, index) for cell in cells]
    if not lists or None in lists:
        return Span(start, stop, kind)
    names = dict.fromkeys(name for names in lists for name in names or ())
    return Span(start, stop, kind, list(names))


def _find_blocks(
    onsets: np.ndarray,
    durations: np.ndarray,
    frequency: np.ndarray,
    markers: list[Marker],
) -> np.ndarray:
    """Mark the rows that stand for a whole series of pulses."""
    if not markers:
        return np.zeros(0, dtype=bool)
    previous, following = neighbour_times(onsets)
    # A row that lasts several periods is a series, unless each pulse is listed.
    listed = np.fmin(-previous, following) * frequency <= 1.5
    several = (durations * frequency >= 2) & ~listed
    encloses = (durations > following) & (durations > max(10 * np.median(durations), 1))
    vague = [x.label == NO_SITE or x.label.lower() == "stimulation" for x in markers]
    return several | encloses | (durations > np.where(vague, 1, _LONGEST_PULSE))


def _count_undated(rows: pd.DataFrame, timeline: Timeline) -> None:
    """Leave out rows whose onset is unknown, which BIDS allows."""
    timeline.count("unknown onset", len(rows))
    wanted = [x.lower() != "bad" for x in column_text(rows, "status")]
    if any(wanted):
        warn(
            f"{rows.attrs['where']} {list_some(rows.index[wanted], 4)}: the onset is "
            "missing, so the row is left out. Fill it in, or set its status to 'bad'."
        )


def _with_commas(table: pd.DataFrame, sidecar: Mapping[str, Any]) -> pd.DataFrame:
    """Rewrite the lists of contacts whose sidecar declares another ``Delimiter``."""
    listing = {
        *INVOLVED,
        *COLUMNS["site"],
        *COLUMNS["contact_1"],
        *COLUMNS["contact_2"],
    }
    for key, entry in sidecar.items():
        mark = entry.get("Delimiter") if isinstance(entry, dict) else None
        if isinstance(mark, str) and mark and (name := column_key(key)) in listing:
            cells = [x.replace(mark, ",") for x in cell_texts(table, name)]
            table = table.assign(**{name: cells}) if name in table else table
    return table


def sort_events(
    table: pd.DataFrame,
    index: ContactIndex,
    sidecar: Mapping[str, Any],
    pattern: re.Pattern[str] | None,
    timeline: Timeline,
) -> pd.DataFrame:
    """Find the single pulses of an events table; add all else to the timeline.

    Gives ``onset``, ``marker``, ``current`` and ``pulse_width``, indexed alike.
    """
    kinds = column_text(table, "kind")
    table = _with_commas(table, sidecar)
    table = table if pattern else with_site_column(table, index)
    found = _read_markers(table, index, pattern)
    marked = np.array([marker is not None for marker in found], dtype=bool)
    bad = np.array([bool(_BAD.match(x) or CUT.search(x)) for x in kinds], dtype=bool)
    bad &= ~marked
    for kind, count in Counter(np.array(kinds, dtype=object)[~marked]).items():
        timeline.count(kind or "no type or site", count)
    undated = (marked | bad) & (table["onset"] == "").to_numpy(bool)
    _count_undated(table[undated], timeline)
    marked, bad = marked & ~undated, bad & ~undated
    table = table[marked | bad]
    onsets = to_si(table, "onset", "s", sidecar)
    durations = _durations(table, onsets, sidecar)
    kinds = column_text(table, "kind")
    is_bad = bad[marked | bad]
    for row in np.flatnonzero(is_bad).tolist():
        start, stop = float(onsets[row]), float(onsets[row] + durations[row])
        if _BAD.match(kinds[row]):
            span = _bad_span(table.iloc[row], kinds[row], start, stop, index)
            timeline.spans.append(span)
        elif start > 0:  # the duration of a cut is that of what was removed
            timeline.spans.append(Span(start, start, kinds[row]))

    table, onsets, durations = table[~is_bad], onsets[~is_bad], durations[~is_bad]
    markers = [x for x, kept in zip(found, marked, strict=True) if x and kept]
    frequency = read_setting(table, markers, "frequency", sidecar)
    says_train = [
        bool(re.search("train", kind, re.I) or _PATTERNED.search(shape))
        for kind, shape in zip(
            column_text(table, "kind"), cell_texts(table, _BIDS + "type"), strict=True
        )
    ]
    train = (frequency >= TRAIN_FREQUENCY) | np.array(says_train, dtype=bool)
    block = ~train & _find_blocks(onsets, durations, frequency, markers)
    train[~block] |= in_trains(onsets[~block])
    timeline.trains += join_trains(onsets[train], (onsets + durations)[train])
    timeline.count(TRAIN, train.sum())
    timeline.count(BLOCK, block.sum())

    width = read_setting(table, markers, "pulse_width", sidecar)
    # Where there is no column for it, a duration this short is the pulse's width.
    brief = np.isnan(width) & (durations > 0) & (durations <= 0.005)
    pulses = pd.DataFrame(
        {
            "onset": onsets,
            "marker": pd.Series(markers, index=table.index, dtype=object),
            "current": read_setting(table, markers, "current", sidecar),
            "pulse_width": np.where(brief, durations, width),
        },
        index=table.index,
    )
    return pulses[~train & ~block]


def seem_announcements(pulses: pd.DataFrame) -> bool:
    """Say whether each site has one row, as far from the next as a series is long."""
    gaps = pulses["next_pulse"].dropna()
    once = pulses["stim_site"].is_unique
    return bool(len(gaps) and once and gaps.median() > _LONGEST_PULSE)


def check_announcements(pulses: pd.DataFrame) -> bool:
    """Warn, and say so, if annotations seem to announce series, not to mark pulses."""
    if seem_announcements(pulses):
        warn(
            f"Each of the {len(pulses)} sites has only one annotation. If these "
            "announce series, use mne_ccep.find_pulses(raw, sites='annotations')."
        )
        return True
    return False


def no_pulses(name: str, timeline: Timeline) -> NoPulsesError:
    """Make the error for a table without pulses, listing what it has instead."""
    counts = Counter(timeline.left_out).most_common()
    found = list_some(f"{kind[:40]!r} ({count})" for kind, count in counts)
    return NoPulsesError(
        f"No single pulses in {name}: found {found or 'no rows'}. If some of these are "
        "pulses, select them with a pattern; if nothing marks them, use "
        'mne_ccep.find_pulses(raw), or source="signal".'
    )
