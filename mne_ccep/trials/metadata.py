"""Reading the metadata of Epochs into :class:`Trials`, and recording steps in it."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from types import MappingProxyType
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.names import natural_key
from ..io.tables import cell_texts
from ..pulses.marks import Marks, marks_column, read_marks
from ..utils.files import to_json
from .caveats import merge_records
from .columns import complete_table
from .identity import Renames, take_roster
from .intervals import regular_interval
from .losses import warn_of_losses
from .model import STIMULATED, Derived, Reference, Site, Step, Trials
from .notes import (
    CHANNEL_TABLE,
    PULSES,
    ROSTER,
    TIMES,
    channel_table,
    follow_table,
    pack,
    read_notes,
    roster_of,
    unpack,
    write_notes,
)

HISTORY, REFERENCE, NOTES = "ccep_history", "ccep_reference", "ccep_notes"
REMOVED, POLARITY = "ccep_removed", "ccep_polarity"

_unchanging: ContextVar[Trials | None] = ContextVar("unchanging", default=None)


def check_epochs(epochs: Any) -> None:
    """Refuse anything but Epochs."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"Expected mne.Epochs, got {type(epochs).__name__}. Cut a Raw into trials "
            "with mne_ccep.make_epochs."
        )


@contextmanager
def unchanging(trials: Trials) -> Iterator[None]:
    """Let analyses share a description, in a block that leaves its Epochs alone."""
    token = _unchanging.set(trials)
    try:
        yield
    finally:
        _unchanging.reset(token)


def read_trials(epochs: mne.BaseEpochs, *, empty: bool = False) -> Trials:
    """Describe the trials of any Epochs, and warn of what MNE's methods have lost.

    Epochs without trials are refused unless ``empty`` is true.
    """
    check_epochs(epochs)
    if (known := _unchanging.get()) and known.epochs is epochs:
        return known
    if not (empty or len(epochs.events)):
        raise ValueError("These Epochs hold no trial. See epochs.drop_log for why.")
    table = _metadata(epochs).reset_index(drop=True)
    # Joined Epochs have trials from several sources, each with names of its own.
    cells, described = cell_texts(table, NOTES), read_notes(epochs.info)
    notes = {x: unpack(x) if x else described for x in dict.fromkeys(cells or [""])}
    found = {x: Renames(epochs.info, roster_of(own)) for x, own in notes.items()}
    renames = [found[cell] for cell in cells]
    indices = [own.index for own in renames]
    table = complete_table(epochs, table, indices, check=NOTES not in table)

    pairs = zip(*(cell_texts(table, f"contact_{n}") for n in (1, 2)), strict=True)
    contacts, marks = [], []
    for pair, own, follow in zip(pairs, read_marks(table), renames, strict=True):
        contacts.append(tuple(map(follow, filter(None, pair))))
        hidden = {x: STIMULATED for name in pair if name for x in follow.hiding(name)}
        marks.append({**follow.marks(own), **hidden})
    labels = cell_texts(table, "stim_site")
    current = _numbers(table, "current")
    status = [text.strip().lower() for text in cell_texts(table, "status")]
    packed = next(iter(notes.values()))
    neighbours = _numbers(table, "previous_pulse"), _numbers(table, "next_pulse")
    sites = _group(labels, contacts, current, neighbours)
    trials = Trials(
        epochs=epochs,
        sites=MappingProxyType(sites),
        labels=tuple(labels),
        contacts=tuple(contacts),
        polarity=_polarity(table, sites, contacts),
        current=current,
        previous_pulse=neighbours[0],
        next_pulse=neighbours[1],
        bad=np.isin(status, ["bad", "wrongpair"]),
        marks=tuple(marks),
        references=tuple(map(cache(_reference), cell_texts(table, REFERENCE), renames)),
        removed=tuple(map(cache(_removed), cell_texts(table, REMOVED), renames)),
        histories=tuple(map(cache(_history), cell_texts(table, HISTORY))),
        notes=packed | described if CHANNEL_TABLE in described else described | packed,
        stored=table,
    )
    if labels:
        warn_of_losses(trials, [(notes[x], found[x]) for x in notes])
    return trials


def recording_table(source: Any) -> pd.DataFrame:
    """Get the channel table of an Info, or of anything that has one."""
    info = source if isinstance(source, mne.Info) else source.info
    notes = read_notes(info)
    if CHANNEL_TABLE not in notes and isinstance(source, mne.BaseEpochs):
        cell = next(filter(None, cell_texts(_metadata(source), NOTES)), None)
        notes = unpack(cell) if cell else notes
    return channel_table(info, notes)


def _metadata(epochs: mne.BaseEpochs) -> pd.DataFrame:
    if epochs.metadata is None:
        return pd.DataFrame(index=range(len(epochs.events)))
    return epochs.metadata


def _numbers(table: pd.DataFrame, column: str) -> np.ndarray:
    values = pd.to_numeric(table[column], errors="coerce").astype(float).to_numpy()
    values = values.view()
    values.flags.writeable = False
    return values


def _polarity(
    table: pd.DataFrame, sites: Mapping[str, Site], contacts: Sequence[tuple[str, ...]]
) -> np.ndarray:
    signs = np.ones(len(table), dtype=int)
    if POLARITY in table:
        signs[_numbers(table, POLARITY) < 0] = -1
    for site in sites.values():
        pairs = [contacts[row] for row in site.rows]
        if len(set(pairs)) == 2:
            rising = [list(x) == sorted(x, key=natural_key) for x in pairs]
            signs[site.rows] = np.where(rising, 1, -1)
    return signs


def _history(cell: str) -> tuple[Step, ...]:
    return tuple(json.loads(cell or "[]"))


def _removed(cell: str, follow: Renames) -> Mapping[str, Any]:
    return follow.marks(json.loads(cell or "{}"))


def _reference(cell: str, follow: Renames) -> tuple[Reference, ...] | None:
    if not cell:
        return None
    return tuple(
        Reference(*(tuple(map(follow, group[x])) for x in ("channels", "reference")))
        for group in json.loads(cell)
    )


def _reference_cell(groups: tuple[Reference, ...] | None) -> str:
    if groups is None:
        return ""
    return json.dumps([{"channels": x, "reference": y} for x, y in groups])


def _group(
    labels: Sequence[str],
    contacts: Sequence[tuple[str, ...]],
    current: np.ndarray,
    neighbours: Sequence[np.ndarray],
) -> dict[str, Site]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    sites = {}
    for name in sorted(rows, key=natural_key):
        own = np.array(rows[name])
        names = sorted({x for row in own for x in contacts[row]}, key=natural_key)
        amperes = current[own[0]] if np.ptp(current[own]) == 0 else np.nan
        interval = regular_interval(*(times[own] for times in neighbours))
        sites[name] = Site(name, tuple(names), float(amperes), own, interval)
    return sites


def add_marks(trials: Trials, marks: Mapping[int, Marks]) -> Trials:
    """Describe trials, given by position, as bad on more channels too."""
    merged = ({**marks.get(row, {}), **old} for row, old in enumerate(trials.marks))
    return replace(trials, marks=tuple(merged))


def add_removed(trials: Trials, records: Mapping[str, Mapping[str, Any]]) -> Trials:
    """Describe what was removed, given by site and then by channel."""
    merged: dict[tuple[str, int], Mapping[str, Any]] = {}
    rows = list(zip(trials.labels, trials.removed, strict=True))
    for label, old in rows:
        if (label, id(old)) not in merged:
            new = records.get(label, {})
            both = {x: merge_records(old.get(x, {}), own) for x, own in new.items()}
            merged[label, id(old)] = {**old, **both}
    return replace(trials, removed=tuple(merged[x, id(old)] for x, old in rows))


def _json_cells(values: Sequence[Any]) -> list[str]:
    """Write each object once, however many trials share it."""
    distinct = {id(value): value for value in values}
    cells = {key: json.dumps(value) for key, value in distinct.items()}
    return [cells[id(value)] for value in values]


def add_step(trials: Trials, step: str, **parameters: Any) -> Trials:
    """Describe trials that have been through one more step."""
    entry = json.loads(to_json({"step": step, **parameters}))
    longer = {id(steps): (*steps, entry) for steps in trials.histories}
    histories = tuple(longer[id(steps)] for steps in trials.histories)
    return replace(trials, histories=histories, derived=Derived())


def record_step(trials: Trials, step: str, **parameters: Any) -> Trials:
    """Store a description in its Epochs, with one more step in the history."""
    return store(add_step(trials, step, **parameters))


def store(trials: Trials) -> Trials:
    """Write a description into its Epochs, under the channels' present names.

    Other columns of the metadata stay, and a frame that the user holds is not changed.
    """
    epochs, info = trials.epochs, trials.info
    notes = {PULSES: trials.notes.get(PULSES)}
    notes[CHANNEL_TABLE] = follow_table(info, trials.notes)
    notes = {name: note for name, note in notes.items() if note}
    roster = {ROSTER: take_roster(info)}
    if notes:  # an empty description is left so, for add_channels to merge
        write_notes(info, notes | roster)
    notes |= roster | {
        TIMES: [float(epochs.tmin), float(epochs.tmax), 1 / trials.sfreq]
    }

    columns: dict[str, Any] = {NOTES: pack(notes)}
    if any(trials.histories):
        columns[HISTORY] = _json_cells(trials.histories)
    if any(trials.removed):
        columns[REMOVED] = _json_cells(trials.removed)
    if (trials.polarity < 0).any():
        columns[POLARITY] = trials.polarity.copy()
    if any(trials.marks):
        columns["bad_channels"] = marks_column(trials.marks)
    if any(groups is not None for groups in trials.references):
        columns[REFERENCE] = list(map(cache(_reference_cell), trials.references))
    # Once trials are dropped or joined, the events no longer tell these.
    if np.isfinite(trials.next_pulse).any():
        columns.update(previous_pulse=trials.previous_pulse.copy())
        columns.update(next_pulse=trials.next_pulse.copy())
    for at, name in enumerate(("contact_1", "contact_2")):
        names = [(*pair, "", "")[at] for pair in trials.contacts]
        if names != cell_texts(trials.stored, name):
            kept = ("stim_site", "contact_1", "contact_2")
            columns = {x: trials.stored[x].array for x in kept} | columns
            columns[name] = [x or None for x in names]
    with mne.use_log_level("error"):
        epochs.metadata = _metadata(epochs).assign(**columns)
    return replace(trials, notes=notes, stored=trials.stored.assign(**columns))
