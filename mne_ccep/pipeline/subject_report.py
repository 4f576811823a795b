"""A subject's report, made from the derivatives and the configured cortex."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..anatomy import contact_table
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface, check_surface
from ..reporting.explorer import Reviewed
from ..reporting.review import add_methods, add_quality, add_responses
from ..reporting.section import Section, new_report, save_report
from ..reporting.traces import BYTES
from ..responses import CRPResult
from ..result import read_result
from ..trials.summary import Summary
from ..utils import record_warnings, warn
from . import anatomy
from .analysis import open_epochs
from .config import Config
from .jobs import Job
from .opening import open_job
from .reviews import kept_rows
from .steps.declared import find_step


def write_report(
    path: Path,
    finished: Sequence[Job],
    failed: Mapping[str, str],
    config: Config,
    mark: str,
) -> None:
    """Write the report, with a mark by which a later run knows what it shows."""
    several = len(finished) > 1
    title = path.name.partition("_")[0] if several else finished[0].out.stem
    report = _start(title, failed)
    for job in finished:
        record = job.out.provenance()
        with _reviewed(job, record, config, BYTES / len(finished)) as shown:
            section = Section(report, job.out.stem if several else None)
            _add_recording(section, job, record, shown)
    report.add_custom_css(f"/* {mark} */")
    save_report(report, path)


def _start(title: str, failed: Mapping[str, str]) -> mne.Report:
    report = new_report(title)
    if failed:
        table = pd.DataFrame(failed.items(), columns=["recording", "cause"])
        Section(report, None).add_table(table, "Failed recordings")
    return report


def _cortex(
    job: Job, options: anatomy.Options, contacts: pd.DataFrame
) -> Surface | None:
    if not anatomy.surface_inputs(job.bids_path, options):
        return None
    try:
        surface = anatomy.load_surface(job.bids_path, options, space_of(contacts))
        return check_surface(surface, contacts)
    except ValueError as error:
        warn(f"The report shows the contacts without the patient's cortex. {error}")
        return None


def _with_uncleaned(crp: CRPResult, job: Job, config: Config) -> CRPResult:
    """Read the trials before cleaning, if the run that made no report left them out."""
    if "preview_before" in crp.dataset or not job.files:
        return crp
    # What opening has to say is in the provenance already.
    with record_warnings(), mne.use_log_level("error"):
        return crp.with_uncleaned(open_epochs(open_job(job, config).runs, config)[0])


@contextmanager
def _reviewed(
    job: Job, record: Mapping[str, Any], config: Config, room: float
) -> Iterator[Reviewed]:
    """Open what a rater is shown, with traces that take at most ``room`` bytes."""
    out = job.out
    with closing(read_result(out.result("crp"), preload=False)) as crp:
        detection = read_result(out.result("detection"))
        contacts = contact_table(out.path("contacts.tsv"))
        rows = kept_rows(out, crp) if record.get("review") else None
        surface = _cortex(job, config.anatomy, contacts)
        both = _with_uncleaned(crp, job, config)
        keys = record.get("former_keys", ())
        yield Reviewed(both, detection, contacts, surface, out.stem, rows, room, keys)


def _add_recording(
    section: Section, job: Job, record: Mapping[str, Any], shown: Reviewed
) -> None:
    summary = Summary(**record["summary"])
    add_responses(section, shown, summary, record["warnings"], record["pulses"])
    add_quality(section, summary, pd.DataFrame(record["flags"]), shown.crp)
    sentences = []
    for name, keys in record["steps"].items():
        step = find_step(name)
        results = {key: read_result(job.out.result(key)) for key in keys}
        step.add_to_report(section, results)
        sentences.append(step.describe(results))
    add_methods(section, shown.crp, shown.detection, sentences)
