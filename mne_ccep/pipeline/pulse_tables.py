"""The tables of pulses that a run writes, for the user to correct and pass back."""

import hashlib
import shutil
from collections.abc import Sequence
from pathlib import Path

from ..pulses.editable import column_meanings, editable_table
from ..trials.reading import OpenRun
from ..utils import write_json, write_tsv
from .derivatives import Derivatives
from .jobs import Job


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_given(path: Path, job: Job) -> bool:
    return path.is_file() and any(x.exists() and path.samefile(x) for x in job.pulses)


def write_pulses(
    job: Job, runs: Sequence[OpenRun], accounts: Sequence[str], out: Derivatives
) -> dict[str, str]:
    """Write each run's pulses, and give what shows later if a table was edited."""
    written = {}
    for run, account in zip(runs, accounts, strict=True):
        number = job.files.index(run.path) + 1
        part = f"desc-part{number}_" if len(job.files) > 1 else ""
        path = out.path(f"{part}events.tsv")
        table = editable_table(run.pulses, run.timeline, run.raw.ch_names)
        if _is_given(final := job.out.path(f"{part}events.tsv"), job):
            shutil.copy2(final, path)
            written[final.name] = "the user's"
        else:
            write_tsv(table, path)
            written[final.name] = _checksum(path)
        meanings = column_meanings(table)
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
