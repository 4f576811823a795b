"""The tables of pulses that a run writes, for the user to correct and pass back."""

import hashlib
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..io.names import ContactIndex
from ..pulses.markers import read_site
from ..pulses.table import events_table
from ..trials.reading import OpenRun
from ..utils import write_json, write_tsv
from .derivatives import Derivatives
from .jobs import Job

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


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_given(path: Path, job: Job) -> bool:
    return path.is_file() and any(x.exists() and path.samefile(x) for x in job.pulses)


def _editable(run: OpenRun) -> pd.DataFrame:
    """Lay out the pulses with each site in one place, so that one edit corrects it."""
    table = events_table(run.timeline.attach(run.pulses.filter(_KEPT)))
    index = ContactIndex(run.raw.ch_names)
    sites = table[[_SITE, *_NAMES]].dropna(subset=_SITE).drop_duplicates()
    with suppress(ValueError):  # an ambiguous name needs the columns of contacts
        if all(
            read_site(text, index)[:2] == (label, tuple(filter(pd.notna, contacts)))
            for text, label, *contacts in sites.to_numpy()
        ):
            return table.drop(columns=_NAMES)
    return table.drop(columns=_SITE)


def write_pulses(
    job: Job, runs: Sequence[OpenRun], accounts: Sequence[str], out: Derivatives
) -> dict[str, str]:
    """Write each run's pulses, and give what shows later if a table was edited."""
    written = {}
    for run, account in zip(runs, accounts, strict=True):
        number = job.files.index(run.path) + 1
        part = f"desc-part{number}_" if len(job.files) > 1 else ""
        path = out.path(f"{part}events.tsv")
        table = _editable(run)
        if _is_given(final := job.out.path(f"{part}events.tsv"), job):
            shutil.copy2(final, path)
            written[final.name] = "the user's"
        else:
            write_tsv(table, path)
            written[final.name] = _checksum(path)
        meanings = {x: {"Description": y} for x, y in _MEANINGS.items() if x in table}
        write_json({"Description": account} | meanings, path.with_suffix(".json"))
    return written


def check_edits(job: Job) -> None:
    """Refuse to overwrite a table of pulses that the user has corrected in place."""
    for name, checksum in job.out.provenance().get("pulse_tables", {}).items():
        path = job.out.folder / name
        if path.is_file() and _checksum(path) != checksum and not _is_given(path, job):
            raise ValueError(
                f"{path} has been edited. Use it with --pulses, or replace it with "
                "--overwrite."
            )
