"""Opening the files of a job, without what in them tells who the patient is."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..io.patient import Scrub, identifiers
from ..pulses.annotations import annotation_table
from ..pulses.events import NoPulsesError
from ..pulses.sources import describe_source
from ..pulses.timeline import OTHER, kind_of
from ..trials.metadata import read_trials
from ..trials.notes import channel_table, clear_description, set_channel_table
from ..trials.reading import How, OpenRun, cut_runs, open_run
from ..utils import logger, record_warnings, warn
from .config import Config
from .jobs import Job

_REACH = 1.0  # s on either side of the pulse
_PERSONAL = re.compile(
    r"patient|subject|birth|(?:first|last|sur|family|given).?name|comment|remark|"
    r"^(?:mrn|dob|notes?)$",
    re.IGNORECASE,
)


def _open(path: Path, how: How, like: list[str]) -> OpenRun:
    try:
        return open_run(path, how, like)
    except NoPulsesError:
        if not how.search or how.pulses or how.source in ("auto", "signal"):
            raise
    return open_run(path, replace(how, source="signal", stim_channel=None), like)


def _without_patient(run: OpenRun, scrub: Scrub) -> OpenRun:
    """Clear all that outputs quote: reasons, kinds of note, columns of the contacts."""
    raw, pulses, timeline = run.raw, run.pulses, run.timeline
    texts = annotation_table(raw)["trial_type"].tolist()
    notes = {*texts, *(x.reason for x in timeline.spans)}
    kinds = {x: kind for x in notes if (kind := kind_of(x)) != OTHER}
    pulses = pulses.assign(reason=[kinds.get(x) or scrub(x) for x in pulses["reason"]])
    timeline.spans = [x._replace(reason=kind_of(x.reason)) for x in timeline.spans]
    left_out, timeline.left_out = timeline.left_out, {}
    for kind, count in left_out.items():
        timeline.count(kind_of(kind), count)
    # What follows the text of a note says on which channels it holds.
    whole = zip(raw.annotations.description.tolist(), texts, strict=True)
    raw.annotations.rename({x: x.replace(text, kind_of(text), 1) for x, text in whole})
    table = channel_table(raw.info)
    clear_description(raw.info)
    if len(table.columns):
        table = table.drop(columns=list(filter(_PERSONAL.search, table.columns)))
        set_channel_table(
            raw.info, table.map(lambda x: scrub(x) if isinstance(x, str) else x)
        )
    return run._replace(pulses=pulses)


def give_account(run: OpenRun, bare: bool) -> str:
    """Say where the pulses are from, with a warning if they are in doubt."""
    text, sure = describe_source(
        run.raw, run.timeline, run.pulses, run.source, run.check
    )
    # Amplifiers may blank the artefact; a curated table is then taken at its word.
    unchecked = run.check is None or not (bare or run.check.checked)
    if sure or (unchecked and run.source.times != "the signal"):
        logger.info(f"{run.path.name}: {text}")
    else:
        warn(f"{run.path.name}: {text} Check the pulse table in the outputs.")
    return text


def open_job(job: Job, config: Config) -> list[OpenRun]:
    """Open each file and find its pulses."""
    runs: list[OpenRun] = []
    for number, path in enumerate(job.files):
        table = job.pulses[number] if job.pulses else None
        how = config.input.how(table, job.electrodes, job.bare)
        try:
            run = _open(path, how, runs[0].raw.ch_names if runs else [])
        except NoPulsesError:
            if table or (not runs and path == job.files[-1]):
                raise
            warn(f"{path.name} has no single pulses, and is not joined to the others.")
            continue
        runs.append(run)
    scrub = Scrub({x for run in runs for x in identifiers(run.path, run.raw.info)})
    return [_without_patient(x, scrub) for x in runs]


def open_epochs(job: Job, runs: Sequence[OpenRun], config: Config) -> mne.Epochs:
    """Cut lazy Epochs, which are shorter if the pulses follow each other fast."""
    if job.bare:  # joined trials are labelled by their file
        runs = [x._replace(path=Path(f"part{n}")) for n, x in enumerate(runs, 1)]

    def cut(tmin: float, tmax: float) -> mne.Epochs:
        with mne.use_log_level("warning"):
            return cut_runs(runs, tmin, tmax, config.input.pool_currents)

    def window(reach: float) -> tuple[float, float]:
        tmin, tmax = config.epochs.tmin, config.epochs.tmax
        return -reach if tmin is None else tmin, reach if tmax is None else tmax

    epochs = cut(*window(_REACH))
    gaps = read_trials(epochs).next_pulse
    gaps = gaps[np.isfinite(gaps)]
    if gaps.size and np.median(gaps) <= _REACH + 1 / epochs.info["sfreq"]:
        reach = np.floor(95 * np.quantile(gaps, 0.1)) / 100
        if reach >= 0.1 and window(reach) != window(_REACH):
            epochs = cut(*window(reach))
            warn(
                f"The pulses are about {np.median(gaps):.3g} s apart, so epochs and "
                "windows are cut to {:g} to {:g} s. Set tmin and tmax in [epochs] to "
                "choose others.".format(*window(reach))
            )
    return epochs


def reopen(job: Job, config: Config) -> mne.Epochs:
    """Give the Epochs of a finished job, without saying again what was said then."""
    with record_warnings(), mne.use_log_level("error"):
        epochs = open_epochs(job, open_job(job, config), config)
    if config.input.exclude_flagged:
        epochs.info["bads"] += [x["channel"] for x in job.out.provenance()["flags"]]
    return epochs
