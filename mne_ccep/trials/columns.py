"""Completing the metadata of any Epochs to a pulse table."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.mne_private import event_sfreq
from ..io.names import ContactIndex
from ..io.tables import cell_texts, read_table
from ..pulses.events import (
    COLUMNS,
    KNOWN,
    column_text,
    find_column,
    read_setting,
    with_site_column,
)
from ..pulses.markers import LIKE_A_PAIR, Marker, read_named_site, read_site
from ..pulses.sites import current_suffix, label_currents
from ..pulses.timeline import neighbour_times
from ..utils import list_some, warn

#: A trial's label as it was made here, or empty if its currents were pooled. While
#: ``stim_site`` equals it, the trial is kept apart from those of other currents.
OWN_LABEL = "ccep_site"

_ROW, _POLES = "ccep_row", ("contact_1", "contact_2")
_DEFAULTS = {
    "contact_1": None,
    "contact_2": None,
    "current": np.nan,
    "status": "good",
    "reason": "",
    "bad_channels": "",
    "previous_pulse": np.nan,
    "next_pulse": np.nan,
}


def complete_table(
    epochs: mne.BaseEpochs,
    table: pd.DataFrame,
    indices: Sequence[ContactIndex],
    check: bool,
) -> pd.DataFrame:
    """Fill in the sites, contacts, currents and neighbours that metadata lacks.

    ``indices`` has, for each trial, the channels as its site would name them. With
    ``check``, sites that may not have been understood give a warning.
    """
    added: dict[str, Any] = {x: y for x, y in _DEFAULTS.items() if x not in table}
    if len(table) and not {"stim_site", "contact_1", "current"} <= {*table}:
        added |= _read_sites(epochs, table, indices, check)
    else:
        added["stim_site"] = names = _filled(table, "stim_site")
        if OWN_LABEL in table:
            added["stim_site"] = _split_currents(names, table)
    if "next_pulse" not in table and _events_are_times(epochs):
        onsets = epochs.events[:, 0] / event_sfreq(epochs)
        added["previous_pulse"], added["next_pulse"] = neighbour_times(onsets)
    return table.assign(**added)


def _filled(table: pd.DataFrame, column: str) -> list[str]:
    names = cell_texts(table, column)
    if not all(names):
        raise ValueError(
            f"{names.count('')} epochs have no site in the metadata column "
            f"{column!r}. Fill it in, or drop those epochs."
        )
    return names


def _site_names(
    events: list[str], texts: pd.DataFrame, index: ContactIndex
) -> list[str]:
    """Take the sites from their column, or from whatever else tells them best."""
    for column in COLUMNS["site"][:2]:
        if column in texts:
            return _filled(texts, column)
    if "contact_1" in texts or find_column(texts, "contact_1"):
        # The names of the events stand if they tell these contacts' sites apart.
        poles = zip(events, *(cell_texts(texts, x) for x in _POLES), strict=True)
        apart = len({(x, frozenset(own)) for x, *own in poles}) == len(set(events))
        return events if apart and "contact_1" in texts else [""] * len(events)

    def merit(names: list[str]) -> tuple[bool, int]:
        return all(read_site(x, index).contacts for x in set(names)), len(set(names))

    options = [events]
    if not merit(events)[0]:
        kinds = column_text(texts, "kind")
        options += [kinds] if merit(kinds)[0] else []
    if named := find_column(texts, "site"):
        names = column_text(texts, "site")
        if merit(names)[0] or merit([x for x in names if x]) >= merit(events):
            return _filled(texts, named)
    return options[-1]


def _currents(texts: pd.DataFrame, markers: list[Marker]) -> np.ndarray:
    try:
        return read_setting(texts, markers, "current", {})
    except ValueError:
        if find_column(texts, "current") == COLUMNS["current"][1]:
            raise
    # A column such as "intensity" may hold the user's own words.
    return read_setting(texts[[]], markers, "current", {})


def _check_sites(markers: set[Marker], index: ContactIndex) -> None:
    strange = {
        label
        for label, contacts, *_ in markers
        if not all(index.has_shaft([x]) for x in contacts)
        or (not contacts and LIKE_A_PAIR.search(label))
    }
    if strange:
        warn(
            "These Epochs have no channel on the shafts of the sites "
            f"{list_some(map(repr, sorted(strange)), 4)}. If those were recorded, "
            "spell them as the channels, or their artefact is scored as a response."
        )


def _check_columns(
    markers: list[Marker], texts: pd.DataFrame, index: ContactIndex
) -> None:
    """Warn if trials are pooled that a column seems to put at different sites."""
    if any(marker.contacts for marker in markers):
        return
    labels = [marker.label for marker in markers]
    for name in texts:
        cells = [x[:100] for x in texts[name]]
        parts = len(set(zip(labels, cells, strict=True))) > len(set(labels))
        if parts and all(
            not x.isdecimal() and (index.candidates(x) or LIKE_A_PAIR.search(x))
            for x in set(cells) - {""}
        ):
            warn(
                f"The metadata column {name!r} names contacts, but is not read, so its "
                "trials are pooled. If these are the sites, call it stim_site."
            )
            return


def _read_sites(
    epochs: mne.BaseEpochs,
    table: pd.DataFrame,
    indices: Sequence[ContactIndex],
    check: bool,
) -> dict[str, Any]:
    """Read the sites and currents as those of a table of pulses are read."""
    # A column of numbers keeps rows that are otherwise empty.
    texts = read_table(table.assign(**{_ROW: 1}), [_ROW], KNOWN)
    if {"stim_site", "contact_1"} <= {*table}:
        currents = _currents(texts, [Marker("")] * len(texts))
        return {"stim_site": _filled(table, "stim_site"), "current": currents}
    by_code = {code: name for name, code in epochs.event_id.items()}
    events = [by_code[code] for code in epochs.events[:, 2]]
    if not all(read_site(x, indices[0]).contacts for x in set(events)):
        texts = with_site_column(texts, indices[0])
    names = _site_names(events, texts, indices[0])
    poles = [column_text(texts, role) for role in _POLES]
    markers = list(map(cache(read_named_site), names, *poles, indices))
    if not all(marker.label for marker in markers):
        _filled(texts, find_column(texts, "contact_1") or "contact_1")
    if check:
        _check_sites(set(markers), indices[0])
        _check_columns(markers, texts, indices[0])
    currents = _currents(texts, markers)
    labels = [marker.label for marker in markers]
    # A column of this name holds the user's own labels, whatever the currents.
    if "stim_site" not in table or any(marker.current for marker in markers):
        split = label_currents(labels, currents)
        labels = [
            name if name == label + current_suffix(current) != label else other
            for name, label, current, other in zip(
                names, labels, currents, split, strict=True
            )
        ]
    found: dict[str, Any] = {"stim_site": labels}
    if "status" in texts and "status" not in table:  # it is spelt otherwise
        found["status"] = texts["status"].tolist()
    if not {"stim_site", "current"} <= {*table}:  # else they are amperes as they stand
        found["current"] = currents
    for at, name in enumerate(_POLES):
        found[name] = [(*marker.contacts, None, None)[at] for marker in markers]
    return found


def _split_currents(names: list[str], table: pd.DataFrame) -> list[str]:
    """Label runs of one pair by their currents, as reading them together would have."""
    ours = np.flatnonzero(
        np.equal(names, cell_texts(table, OWN_LABEL)) if names else []
    )
    currents = pd.to_numeric(table["current"], errors="coerce").to_numpy(float)[ours]
    pairs = [
        names[row].removesuffix(current_suffix(current))
        for row, current in zip(ours, currents, strict=True)
    ]
    names = list(names)
    for row, pair, label in zip(
        ours, pairs, label_currents(pairs, currents), strict=True
    ):
        if label != pair:  # a subset keeps the labels that it had
            names[row] = label
    return names


def _events_are_times(epochs: mne.BaseEpochs) -> bool:
    """Say whether Epochs were cut from one Raw; only that gives them annotations."""
    return isinstance(epochs, mne.Epochs) or bool(epochs.annotations)
