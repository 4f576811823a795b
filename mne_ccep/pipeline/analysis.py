"""The analysis of one recording, from its files to its derivatives."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._version import __version__
from ..anatomy import contact_table
from ..anatomy.placing import region_columns
from ..responses import CRPResult, DetectionResult
from ..trials.flags import flag_channels
from ..trials.metadata import read_trials
from ..trials.reading import OpenRun
from ..trials.summary import summarize
from ..utils import logger, warn, write_json, write_tsv
from .anatomy import load_contacts
from .config import Config
from .derivatives import Derivatives
from .jobs import Job
from .opening import give_account, open_epochs, reopen
from .outcomes import privately
from .pulse_tables import write_pulses
from .steps.base import Recording, Results, Step, run_steps

_SHARED = ("stim_site", "channel", "n_trials", "caveat", "accepted", "verdict")
_RENAMED = {"significant": "detected", "reason": "detection_reason"}


def analyse(
    job: Job,
    runs: Sequence[OpenRun],
    config: Config,
    out: Derivatives,
    n_jobs: int,
    shown: bool,
) -> dict[str, Any]:
    """Write a recording's outputs, and give what its provenance should say of them."""
    epochs = open_epochs(job, runs, config)
    flags = flag_channels(epochs, verbose="warning")
    if config.input.exclude_flagged:
        epochs.info["bads"] += list(flags["channel"])
    with privately():
        accounts = [give_account(run, job.bare) for run in runs]
        contacts = load_contacts(epochs.info, job.bids_path, config.anatomy)
    summary = summarize(epochs)
    logger.info(f"{job.name}: {summary!r}")
    if len(flags):
        listed = (f"{row.channel} ({row.flag})" for row in flags.itertuples())
        fate = "are left out" if config.input.exclude_flagged else "are still analysed"
        warn(
            f"Flagged channels {fate}: {', '.join(listed)}. Review them, and use "
            "--bad-channels, a status in channels.tsv or exclude_flagged in [input]."
        )
    write_tsv(contacts.reset_index(), out.path("contacts.tsv"))
    tables, steps = write_pulses(job, runs, accounts, out), config.steps()
    trials = read_trials(epochs)
    recording = Recording(job.bids_path, config, trials, contacts, out, n_jobs, shown)
    found = run_steps(recording, steps)
    for step in steps:
        step.write(found[step.analysis.table], out)
    shapes, detection = recording.results["crp"], recording.results["detection"]
    write_responses(shapes, detection, job, out)
    further = [x.analysis.table for x in steps if not x.analysis.always]
    return {
        "found": count_responses(shapes),
        "pulses": accounts,
        "pulse_tables": tables,
        "summary": summary.to_dict(),
        "flags": flags.to_dict("records"),
        "steps": {table: list(found[table]) for table in further},
    }


def update_steps(
    job: Job, config: Config, scores: Results, sites: list[str], to: Derivatives
) -> None:
    """Repeat, for the sites with other verdicts, the steps that go by them."""
    steps = [x for x in config.steps() if type(x).review is not Step.review]
    if not (steps and sites):
        return
    logger.info(f"{job.name}: updating the analyses of {len(sites)} sites")
    trials = read_trials(reopen(job, config))
    contacts = contact_table(job.out.path("contacts.tsv"))
    recording = Recording(job.bids_path, config, trials, contacts, to)
    recording.results.update(scores)
    for step in steps:
        old = job.out.read_step(step.analysis.table)
        step.write(step.review(recording, old, sites), to)


def count_responses(shapes: CRPResult) -> str:
    """Say in a line what was found."""
    scored = int((shapes["reason"] == "").sum())
    text = f"{int(shapes['accepted'].sum())} of {scored} connections respond"
    if n := shapes.parameters.get("review", {}).get("n_verdicts"):
        text += f" ({n} with a rater's verdict)"
    return text


def write_responses(
    shapes: CRPResult, detection: DetectionResult, job: Job, out: Derivatives
) -> None:
    """Write the two results side by side, with a sidecar that explains the columns."""
    table = shapes.to_data_frame()
    attributes = {name: shapes[name].attrs for name in table}
    for name, column in detection.to_data_frame().items():
        if name not in _SHARED:
            table[_RENAMED.get(name, name)] = column
            attributes[_RENAMED.get(name, name)] = detection[name].attrs
    # A review writes beside the run's outputs, and leaves their contacts there.
    saved = next(filter(Path.is_file, (x.path("contacts.tsv") for x in (out, job.out))))
    for name, x in region_columns(shapes.dataset, saved).items():
        table[name], attributes[name] = table[x.dims[0]].map(x.to_series()), x.attrs
    write_tsv(table, out.path("responses.tsv"))
    sidecar: dict[str, Any] = {
        name: {"Description": x["long_name"]}
        | ({"Units": x["units"]} if "units" in x else {})
        for name, x in attributes.items()
    }
    if not job.bare:  # the name of a clinic's file may be that of the patient
        root = job.bids_path.root
        sidecar["Sources"] = [x.relative_to(root).as_posix() for x in job.files]
    sidecar["GeneratedBy"] = [{"Name": "mne-ccep", "Version": __version__}]
    sidecar["Parameters"] = {"crp": shapes.parameters, "detect": detection.parameters}
    write_json(sidecar, out.path("responses.json"))
