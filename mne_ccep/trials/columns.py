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
from ..io.units import guess_current, to_si
from ..pulses.sites import current_suffix, label_currents, label_site
from ..pulses.timeline import neighbour_times

#: A trial's label as it was made here, or empty if its currents were pooled. While
#: ``stim_site`` equals it, the trial is kept apart from those of other currents.
OWN_LABEL = "ccep_site"

_DEFAULTS = {
    "contact_2": None,
    "current": np.nan,
    "status": "good",
    "reason": "",
    "bad_channels": "",
    "previous_pulse": np.nan,
    "next_pulse": np.nan,
}


def complete_table(
    epochs: mne.BaseEpochs, table: pd.DataFrame, indices: Sequence[ContactIndex]
) -> pd.DataFrame:
    """Fill in the sites, contacts, currents and neighbours that metadata lacks.

    ``indices`` has, for each trial, the channels as its site would name them.
    """
    added: dict[str, Any] = {x: y for x, y in _DEFAULTS.items() if x not in table}
    names = _site_names(epochs, table)
    if "contact_1" not in table:
        contacts = list(map(cache(ContactIndex.parse_site), indices, names))
        added["contact_1"] = [(*own, None)[0] for own in contacts]
        added["contact_2"] = [(*own, None, None)[1] for own in contacts]
        names = list(map(cache(label_site), names, contacts))
    if "current" not in table and (column := "electrical_stimulation_current") in table:
        texts = read_table(table[[column]].assign(row=1), [column])
        added["current"] = to_si(texts, column, "A", {}, guess_current)
        if "stim_site" not in table:
            names = label_currents(names, added["current"])
    elif OWN_LABEL in table and "current" in table:
        names = _split_currents(names, table)
    if "next_pulse" not in table and _events_are_times(epochs):
        onsets = epochs.events[:, 0] / event_sfreq(epochs)
        added["previous_pulse"], added["next_pulse"] = neighbour_times(onsets)
    return table.assign(**added, stim_site=names)


def _site_names(epochs: mne.BaseEpochs, table: pd.DataFrame) -> list[str]:
    for column in ("stim_site", "electrical_stimulation_site"):
        if column in table:
            names = cell_texts(table, column)
            if not all(names):
                raise ValueError(
                    f"{names.count('')} epochs have no site in the metadata column "
                    f"{column!r}. Fill it in, or drop those epochs."
                )
            return names
    by_code = {code: name for name, code in epochs.event_id.items()}
    return [by_code[code] for code in epochs.events[:, 2]]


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
