"""A subject's report, made from the derivatives and the configured cortex."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import pandas as pd

from ..anatomy import contact_table
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface, check_surface
from ..reporting.explorer import Reviewed
from ..reporting.review import add_methods, add_quality, add_responses
from ..reporting.section import Section, new_report, save_report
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
    subject = path.name.partition("_")[0]
    report = new_report(finished[0].out.stem if len(finished) == 1 else subject)
    if failed:
        table = pd.DataFrame(failed.items(), columns=["recording", "cause"])
        Section(report, None).add_table(table, "Failed recordings")
    for job in finished:
        section = Section(report, job.out.stem if len(finished) > 1 else None)
        _add_recording(section, job, config, share=1 / len(finished))
    report.add_custom_css(f"/* {mark} */")
    save_report(report, path)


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
    if "preview_before" in crp.dataset:
        return crp
    # What opening has to say is in the provenance already.
    with record_warnings(), mne.use_log_level("error"):
        return crp.with_uncleaned(open_epochs(open_job(job, config).runs, config)[0])


def _add_recording(section: Section, job: Job, config: Config, share: float) -> None:
    out = job.out
    record = out.provenance()
    crp = read_result(out.result("crp"), preload=False)
    try:
        detection = read_result(out.result("detection"))
        contacts = contact_table(out.path("contacts.tsv"))
        rows = kept_rows(out, crp) if record.get("review") else None
        surface = _cortex(job, config.anatomy, contacts)
        both = _with_uncleaned(crp, job, config)
        shown = Reviewed(both, detection, contacts, surface, out.stem, rows)
        summary = Summary(**record["summary"])
        notes, accounts = record["warnings"], record["pulses"]
        add_responses(section, shown, summary, notes, accounts, share)
        add_quality(section, summary, pd.DataFrame(record["flags"]), crp)
        sentences = []
        for name, keys in record["steps"].items():
            step = find_step(name)
            results = {key: read_result(out.result(key)) for key in keys}
            step.add_to_report(section, results)
            sentences.append(step.describe(results))
        add_methods(section, crp, detection, sentences)
    finally:
        crp.close()
