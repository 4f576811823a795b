"""A subject's report, made from the derivatives and the configured cortex."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd

from ..accessor import declared_analyses
from ..anatomy import contact_table
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface, check_surface, is_fsaverage
from ..reporting.analyses import add_results, name_the_call
from ..reporting.explorer import Reviewed
from ..reporting.review import add_methods, add_quality, add_responses
from ..reporting.section import Section, new_report, save_report
from ..reporting.traces import BYTES
from ..result import read_result
from ..trials.summary import Summary
from ..utils import warn
from . import anatomy
from .config import Config
from .derivatives import Derivatives
from .jobs import Job
from .opening import reopen
from .outcomes import one_line
from .reviews import kept_rows


def write_report(
    path: Path,
    finished: Sequence[Job],
    failed: Sequence[str],
    config: Config,
    mark: str,
) -> None:
    """Write the report, with a mark by which a later run knows what it shows."""
    several = len(finished) > 1
    title = path.name.partition("_")[0] if several else finished[0].out.stem
    report = new_report(title)
    if failed:  # the cause may quote a file's name or a note
        text = f"{', '.join(failed)}. Run the command again to see why."
        Section(report, None).add_text(text, "Failed recordings")
    for job in finished:
        section = Section(report, job.out.stem if several else None)
        _add_recording(section, job, config, BYTES / len(finished))
    report.add_custom_css(f"/* {mark} */")
    save_report(report, path)


def _cortex(
    job: Job, options: anatomy.Options, contacts: pd.DataFrame
) -> Surface | None:
    paths = anatomy.surface_inputs(job.bids_path, options)
    if not paths or is_fsaverage(paths[0].parents[1]):  # the report has its own
        return None
    try:
        surface = anatomy.load_surface(job.bids_path, options, space_of(contacts))
        return check_surface(surface, contacts)
    except ValueError as error:
        warn(f"The report lacks the patient's cortex. {one_line(error)}")
        return None


def _add_recording(section: Section, job: Job, config: Config, room: float) -> None:
    """Add a recording's sections, whose traces take at most ``room`` bytes."""
    out, record = job.out, job.out.provenance()
    summary, keys = Summary(**record["summary"]), record.get("former_keys", ())
    detection = read_result(out.result("detection"))
    contacts = contact_table(out.path("contacts.tsv"))
    surface = _cortex(job, config.anatomy, contacts)
    with closing(read_result(out.result("crp"), preload=False)) as crp:
        rows = kept_rows(out, crp) if record.get("review") else None
        if job.files and "preview_before" not in crp.dataset:  # its run had no report
            crp = crp.with_uncleaned(reopen(job, config))
        shown = Reviewed(crp, detection, contacts, surface, out.stem, rows, room, keys)
        add_responses(section, shown, summary, record["warnings"], record["pulses"])
        add_quality(section, summary, pd.DataFrame(record["flags"]), crp)
        sentences = [_add_analysis(section, x, out) for x in record["steps"]]
        add_methods(section, crp, detection, sentences)


def _add_analysis(section: Section, table: str, out: Derivatives) -> str:
    """Add the results of a further analysis, and give its sentence of the methods."""
    analysis, results = declared_analyses()[table], out.read_step(table)
    show, describe = analysis.part("report"), analysis.part("describe")
    title = analysis.title
    (show or partial(add_results, title=title))(section, results)
    describe = describe or partial(name_the_call, title=title, name=analysis.name)
    return describe(results)
