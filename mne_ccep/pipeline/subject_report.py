"""A subject's report, made from the derivatives alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..anatomy import contact_table
from ..reporting.review import add_methods, add_quality, add_responses
from ..reporting.section import Section, new_report, save_report
from ..result import read_result
from ..trials.summary import Summary
from .derivatives import Derivatives
from .steps.declared import find_step


def write_report(
    path: Path, finished: Sequence[Derivatives], failed: Mapping[str, str], mark: str
) -> None:
    """Write the report, with a mark by which a later run knows what it shows."""
    subject = path.name.partition("_")[0]
    report = new_report(finished[0].stem if len(finished) == 1 else subject)
    if failed:
        table = pd.DataFrame(failed.items(), columns=["recording", "cause"])
        Section(report, None).add_table(table, "Failed recordings")
    for out in finished:
        section = Section(report, out.stem if len(finished) > 1 else None)
        _add_recording(section, out, share=1 / len(finished))
    report.add_custom_css(f"/* {mark} */")
    save_report(report, path)


def _add_recording(section: Section, out: Derivatives, share: float) -> None:
    record = out.provenance()
    crp = read_result(out.result("crp"), preload=False)
    try:
        detection = read_result(out.result("detection"))
        contacts = contact_table(out.path("contacts.tsv"))
        add_responses(section, crp, detection, contacts, record["warnings"], share)
        flags = pd.DataFrame(record["flags"])
        add_quality(
            section, Summary(**record["summary"]), flags, record["warnings"], crp
        )
        sentences = []
        for name, keys in record["steps"].items():
            step = find_step(name)
            results = {key: read_result(out.result(key)) for key in keys}
            step.add_to_report(section, results)
            sentences.append(step.describe(results))
        add_methods(section, crp, detection, sentences)
    finally:
        crp.close()
