"""The pulse table: one sorted row per single pulse."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.layout import find_sidecars
from ..io.names import ContactIndex, normalize_name
from ..io.tables import TableLike, cell_error, keyword, read_table, restore_types
from ..io.text import read_json
from ..utils import fill_doc, list_some, verbose, warn, write_tsv
from .annotations import annotation_table
from .events import (
    COLUMNS,
    KNOWN,
    NO_SITE,
    ONSET,
    column_text,
    no_pulses,
    sort_events,
)
from .markers import LIKE_A_PAIR, Marker, compile_pattern
from .marks import add_bad_channels
from .sites import contacts_of, label_currents, site_label
from .timeline import Timeline, add_neighbours, overlapping

_GOOD = frozenset({"", "good", "ok", "true", "yes"})
_BAD = re.compile(
    r"bad|wrong ?pair|no|false|(?:reject|exclu|discard|invalid|art[ei]fact|nois)\w*"
)
_SAME_TIME = 5e-5  # s; less than one sample of any clinical system
_CORE = (
    *("onset", "stim_site", "contact_1", "contact_2", "current", "pulse_width"),
    *("status", "reason"),
)


@verbose
def read_pulses(
    fname: TableLike | mne.io.BaseRaw,
    ch_names: Sequence[str] | None = None,
    *,
    pattern: str | re.Pattern[str] | None = None,
    pool_currents: bool = False,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Read the single pulses of an events table, or of a recording's annotations.

    Parameters
    ----------
    fname : path-like | pandas.DataFrame | instance of mne.io.Raw
        A TSV or CSV file or a DataFrame, with a column ``onset``; or a Raw, whose
        annotations are read. :doc:`/your_data` lists the accepted forms.
    ch_names : sequence of str | None
        The recording's channels. Contacts are then spelled as these are.
    pattern : str | re.Pattern | None
        A regular expression that selects the pulses by their annotation or
        ``trial_type``. It may have the groups ``site`` (or ``contact_1`` and
        ``contact_2``), ``current``, ``pulse_width`` and ``frequency``.
    pool_currents : bool
        Give a pair one label even if it was stimulated at several currents.
    %(verbose)s

    Returns
    -------
    pulses : pandas.DataFrame
        One row per pulse, in order of time, with ``onset`` (s from the first sample),
        ``stim_site``, ``contact_1``, ``contact_2``, ``current`` (A), ``pulse_width``
        (s), ``status``, ``reason``, the source's other columns, and the times (s) to
        the ``previous_pulse`` and ``next_pulse``. Artefacts, seizures and trains
        travel in its ``attrs``, for :func:`mne_ccep.make_epochs`.

    Raises
    ------
    NoPulsesError
        If no row is a single pulse.

    Notes
    -----
    Names may hold hyphens and primes, and ``K'7-8`` is short for ``K'7-K'8``. An ending
    that three or more channels share, as in ``EEG LA1-G2``, is their reference.
    Channels of one name, which MNE numbers ``F1-0`` and ``F1-1``, all count as that
    contact. Failing a better match, a zero in a shaft's name stands for O, a prime for
    ``p``, and ``LA_1`` for ``LA1``.

    Bare currents up to 0.03 are amperes, as are all if none reaches 0.1; if any reaches
    100 they are microamperes, with a warning; others are milliamperes. Bare widths are
    seconds up to 0.01, milliseconds below 10 and microseconds from there.

    A file may be in UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252, with tabs, commas,
    semicolons, bars or spaces between its cells. Title rows, empty rows, ``#`` remarks,
    padding, headers in any case, decimal commas and thousands marks are accepted, and
    the apostrophe that guards mne-ccep's own tables from spreadsheets is removed. An
    error or a warning comes of another code page, a row with more or fewer cells than
    the header, no header in the first 50 lines, two different columns of one name,
    clock times, and ``1,500`` when nothing tells what the comma means.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_ccep
    >>> events = pd.DataFrame({"onset": [10.0, 12.5], "trial_type": "LA1-LA2 6mA"})
    >>> pulses = mne_ccep.read_pulses(events)  # or "events.tsv", or a Raw
    >>> pulses["contact_1"].tolist(), pulses["current"].tolist()
    (['LA1', 'LA1'], [0.006, 0.006])
    """
    pulses, timeline, name = parse_events(fname, ch_names, pattern)
    if pulses.empty:
        raise no_pulses(name, timeline)
    timeline.pooled |= pool_currents
    if not timeline.pooled:
        pulses["stim_site"] = label_currents(pulses["stim_site"], pulses["current"])
    return timeline.attach(pulses)


def parse_events(
    source: TableLike | mne.io.BaseRaw,
    ch_names: Sequence[str] | None,
    pattern: str | re.Pattern[str] | None = None,
) -> tuple[pd.DataFrame, Timeline, str]:
    """Give the pulses, if any, with currents pooled; all else; the source's name."""
    timeline = Timeline.of(source)
    sidecar: Mapping[str, Any] = {}
    name = "the table"
    if isinstance(source, mne.io.BaseRaw):
        ch_names = source.ch_names if ch_names is None else ch_names
        timeline.first_time = float(source.first_time)
        source, name = annotation_table(source), "the annotations"
    table = read_table(source, ONSET, KNOWN)
    if not isinstance(source, pd.DataFrame):
        path = Path(source).expanduser()
        sidecar, name = read_json(find_sidecars(path, "events", ".json")), path.name
    index = ContactIndex([] if ch_names is None else list(ch_names))
    compiled = None if pattern is None else compile_pattern(pattern)
    found = sort_events(table, index, sidecar, compiled, timeline)
    if not index:
        found["marker"] = _spell_alike(found["marker"])
    pulses = _assemble(table.loc[found.index], found)
    if isinstance(source, pd.DataFrame):
        # The user's own columns keep their types.
        for column in set(pulses) & set(source) - {*_CORE, *KNOWN}:
            pulses[column] = source[column].array[found.index.to_numpy()]
    pulses = pulses.sort_values("onset", kind="stable", ignore_index=True)
    same = np.diff(pulses["onset"], prepend=-np.inf) < _SAME_TIME
    pulses = merge_duplicates(pulses, same, timeline)
    for span in timeline.spans:
        if span.channels is None:
            rows = overlapping(pulses["onset"].to_numpy(), span, 0, 0)
            mark_bad(pulses, rows, span.reason)
    add_neighbours(pulses, timeline.trains)
    unnamed = pulses["stim_site"].nunique() == 1 and pulses["contact_1"].isna().all()
    if unnamed and "value" in pulses and pulses["value"].nunique() > 1:
        warn(
            f"The pulses of {name} differ in value but name no site, so they are taken "
            "as one site. If the values stand for sites, add a column stim_site."
        )
    if ch_names is not None:
        _check_sites(set(found["marker"]), index, list(ch_names))
    return pulses, timeline, name


def _spell_alike(markers: pd.Series) -> pd.Series:
    """Give one label to sites that differ only in case or padding."""
    labels: dict[frozenset[str], str] = {}
    spelled = {x: x for x in markers}
    for marker in spelled:
        if marker.label == site_label(marker.contacts):
            key = frozenset(map(normalize_name, marker.contacts))
            spelled[marker] = marker._replace(
                label=labels.setdefault(key, marker.label)
            )
    return pd.Series([spelled[x] for x in markers], markers.index, dtype=object)


def _check_sites(markers: set[Marker], index: ContactIndex, names: list[str]) -> None:
    """Warn where stimulated contacts may be among the channels without being known."""
    contacts = {x for marker in markers for x in marker.contacts}
    risk = "or their artefact is scored as a response."
    if contacts and not index.channels_with(contacts):
        warn(
            f"None of the stimulated contacts ({list_some(sorted(contacts), 4)}) is "
            f"among the channels ({list_some(names, 4)}). If they were recorded, spell "
            f"them alike, {risk}"
        )
    elif strange := sorted(x for x in contacts if not index.has_shaft([x])):
        warn(
            f"No channel is on the shaft of {list_some(strange, 4)}. If these were "
            f"recorded, spell them as the channels ({list_some(names, 4)}), {risk}"
        )
    unread = sorted({x.label for x in markers if not x.contacts} - {NO_SITE})
    if unread := [x for x in unread if contacts or LIKE_A_PAIR.search(x)]:
        which = "Unlike the other sites," if contacts else "The sites"
        warn(
            f"{which} {list_some(map(repr, unread), 4)} name no "
            f"contacts. If some were stimulated, name them as in 'LA1-LA2', {risk}"
        )


def _assemble(table: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Put the pulse table's own columns before the other columns of the source."""
    markers = found["marker"].tolist()
    status, reasons = [], []
    words = {keyword(x) for x in column_text(table, "status")} - _GOOD
    if odd := sorted(x for x in words if not (_BAD.fullmatch(x) or x[0].isdigit())):
        warn(
            f"The status {list_some(map(repr, odd), 4)} is not known, so those pulses "
            "are left out. Write 'good' or 'bad'."
        )
    cells = zip(column_text(table, "status"), column_text(table, "reason"), strict=True)
    for row, (word, why) in enumerate(cells):
        word = keyword(word)
        if word[:1].isdigit():
            problem = "which may mean good or bad. Write 'good' or 'bad'."
            raise cell_error(table, "status", row, problem)
        if markers[row].label == NO_SITE and word in _GOOD:
            word, why = "bad", "no site"
        status.append("good" if word in _GOOD else "bad")
        cause = ": ".join(filter(None, ["" if word == "bad" else word, why]))
        reasons.append("" if word in _GOOD else cause or "marked bad")
    pulses = found.drop(columns="marker").assign(
        stim_site=[marker.label for marker in markers],
        contact_1=[(*marker.contacts, None)[0] for marker in markers],
        contact_2=[(*marker.contacts, None, None)[1] for marker in markers],
        status=status,
        reason=reasons,
    )[list(_CORE)]
    others = restore_types(table.drop(columns=list(_CORE), errors="ignore"))
    if "channel" in others and others["channel"].isna().all():
        others = others.drop(columns="channel")
    pulses = pd.concat([pulses, others], axis=1)
    if any(len(marker.contacts) > 2 for marker in markers):
        further = [dict.fromkeys(x.contacts[2:], "stimulated") for x in markers]
        add_bad_channels(pulses, further)
    return pulses


def sample_offsets(pulses: pd.DataFrame, sfreq: float) -> np.ndarray:
    """Get how many samples a table's column of samples lies from its onsets."""
    for name in COLUMNS["sample"]:
        if name in pulses:
            samples = pd.to_numeric(pulses[name], errors="coerce").to_numpy(float)
            return samples - np.round(pulses["onset"].to_numpy(float) * sfreq)
    return np.full(len(pulses), np.nan)


def check_clock(raw: mne.io.BaseRaw, pulses: pd.DataFrame, name: str) -> None:
    """Refuse onsets that may have been counted in stored samples, across a gap."""
    notes = raw.annotations
    gaps = notes.description == "BAD_ACQ_SKIP"
    first_gap = notes.onset[gaps].min()
    warn(
        f"The recording pauses {gaps.sum()} times, for {notes.duration[gaps].sum():g} "
        "s in all. The gaps are kept, so onsets must be clock times since its start."
    )
    offsets = sample_offsets(pulses[pulses["onset"] > first_gap], raw.info["sfreq"])
    if (np.abs(offsets) < 2).any():
        raise ValueError(
            f"The recording has a gap at {first_gap:g} s, yet the samples in {name} "
            "equal its onsets times the sampling rate, so the onsets may ignore the "
            "gap. Make them clock times, and remove the column of samples."
        )


def mark_bad(pulses: pd.DataFrame, rows: Any, reason: str) -> None:
    """Mark pulses, given by position, as bad; those that are keep their reason."""
    if len(rows := pulses.index[rows]):
        good = rows[pulses.loc[rows, "status"] == "good"]
        pulses.loc[good, ["status", "reason"]] = "bad", reason


def merge_duplicates(
    pulses: pd.DataFrame, repeats: np.ndarray, timeline: Timeline
) -> pd.DataFrame:
    """Fold each row marked as a repeat into the row before it.

    The pulse is bad if any of its rows is, or if they differ in site or current.
    """
    if not repeats.any():
        return pulses
    timeline.count("duplicate", repeats.sum())
    pulse = np.cumsum(~repeats) - 1
    order = np.lexsort((pulses["status"] == "good", pulse))
    merged = pulses.iloc[order[~repeats]].reset_index(drop=True)
    differ = pulses.groupby(pulse)[["stim_site", "current"]].nunique().max(axis=1) > 1
    mark_bad(merged, np.flatnonzero(differ), "conflicting rows for one pulse")
    return merged


@fill_doc
def write_events(
    pulses: pd.DataFrame, fname: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a pulse table as a BIDS ``events.tsv``.

    Parameters
    ----------
    pulses : pandas.DataFrame
        The pulse table. Artefacts, seizures and trains that it was read with are
        written too.
    fname : path-like
        The file, which :func:`mne_ccep.read_pulses` reads back.
    %(overwrite)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.find_pulses`:

    >>> mne_ccep.io.write_events(pulses, "events.tsv")
    >>> len(mne_ccep.read_pulses("events.tsv"))
    20
    """
    write_tsv(events_table(pulses), fname, overwrite=overwrite)


def events_table(pulses: pd.DataFrame) -> pd.DataFrame:
    """Lay out a pulse table, and the spans that travel with it, as BIDS events."""
    # With its own contacts for channels, no name in the table is taken for a list.
    known = isinstance(pulses, pd.DataFrame) and {"contact_1", "contact_2"} <= {*pulses}
    contacts = contacts_of(pulses) if known else None
    pulses, timeline, _ = parse_events(pulses, contacts)
    pairs = zip(pulses["contact_1"], pulses["contact_2"], strict=True)
    names = ["-".join(x for x in pair if isinstance(x, str)) for pair in pairs]
    own = {
        "onset": pulses["onset"],
        "duration": pulses["pulse_width"].fillna(0.0),
        "trial_type": "electrical_stimulation",
        COLUMNS["site"][1]: np.where(names, names, pulses["stim_site"]),
        COLUMNS["current"][1]: [
            f"{x * 1e3:.12g} mA" if np.isfinite(x) else "" for x in pulses["current"]
        ],
        COLUMNS["pulse_width"][1]: pulses["pulse_width"],
        "status": pulses["status"],
        "status_description": pulses["reason"].where(
            pulses["status"] == "bad", pulses.get("status_description")
        ),
    }
    derived = ["current", "pulse_width", "reason", "previous_pulse", "next_pulse"]
    rest = pulses.drop(columns=[*own, *derived], errors="ignore")
    rows = [
        {
            "onset": span.start,
            "duration": span.stop - span.start,
            "trial_type": span.reason,
            "electrodes_involved_onset": ",".join(span.channels or ["all"]),
        }
        for span in timeline.spans + timeline.trains
    ]
    table = pd.concat([pd.DataFrame(own), rest], axis=1).astype(object)
    if rows:
        table = pd.concat([table, pd.DataFrame(rows, dtype=object)], ignore_index=True)
    return table.sort_values("onset", kind="stable")
