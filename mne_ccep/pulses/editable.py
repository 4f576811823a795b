"""Pulses laid out as a table that the user can correct and pass back."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from ..io.names import ContactIndex
from .markers import read_site
from .table import events_table
from .timeline import Timeline

_SITE = "electrical_stimulation_site"
_NAMES = ["stim_site", "contact_1", "contact_2"]
# Other columns of the source are left behind, since they may name the patient.
_KEPT = [
    *("onset", *_NAMES, "current", "pulse_width", "status", "reason"),
    *("bad_channels", "site_evidence", "onset_shift"),
]
_MEANINGS = {
    "trial_type": "A single pulse, or a span that spoils the trials that overlap it",
    _SITE: "The stimulated contacts, in the order that gives the polarity",
    "electrical_stimulation_current": "The current, with its unit",
    "electrical_stimulation_pulsewidth": "The width of the pulse in seconds",
    "status": "Whether the pulse is used: good or bad",
    "status_description": "Why it is bad",
    "stim_site": "The label of the site",
    "contact_1": "The first stimulated contact",
    "contact_2": "The second stimulated contact",
    "bad_channels": "The channels on which the trial is not used, and why",
    "site_evidence": "What in the artefact points to the site",
    "onset_shift": "Seconds by which the marker was moved onto the artefact",
    "electrodes_involved_onset": "The channels that a span spoils",
}


def editable_table(
    pulses: pd.DataFrame, timeline: Timeline, ch_names: Sequence[str]
) -> pd.DataFrame:
    """Lay out the pulses with each site in one place, so that one edit corrects it."""
    table = events_table(timeline.attach(pulses.filter(_KEPT)))
    index = ContactIndex(ch_names)
    sites = table[[_SITE, *_NAMES]].dropna(subset=_SITE).drop_duplicates()
    with suppress(ValueError):  # an ambiguous name needs the columns of contacts
        if all(
            read_site(text, index)[:2] == (label, tuple(filter(pd.notna, contacts)))
            for text, label, *contacts in sites.to_numpy()
        ):
            return table.drop(columns=_NAMES)
    return table.drop(columns=_SITE)


def column_meanings(table: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Describe the columns of such a table, as its JSON sidecar does."""
    return {x: {"Description": text} for x, text in _MEANINGS.items() if x in table}
