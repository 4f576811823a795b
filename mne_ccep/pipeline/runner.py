"""A run over a whole data set."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
from mne_bids import get_entities_from_fname

from ..io.names import natural_key
from ..io.participants import copy_participants
from ..io.reviews import read_review
from ..utils import (
    check_option,
    list_some,
    logger,
    progress,
    record_warnings,
    verbose,
    warn,
)
from ..utils.parallel import count_jobs
from .config import Config, read_config
from .derivatives import check_folders, describe_dataset, finished_in, own_folders
from .executors import connect, execute
from .jobs import Job, plan_jobs, warn_of_doubles
from .outcomes import Outcome
from .tasks import Task, do_recording, do_report, do_review

_Name = str | os.PathLike[str]
_FINISHED = ("done", "up to date")


@verbose
def run(
    bids_dir: str | os.PathLike[str],
    out_dir: str | os.PathLike[str],
    level: str = "participant",
    *,
    subjects: str | Sequence[str] | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    pulses: _Name | Sequence[_Name] | None = None,
    stim_channel: str | None = None,
    electrodes: _Name | None = None,
    space: str | None = None,
    freesurfer: _Name | None = None,
    atlas: _Name | None = None,
    bad_channels: Sequence[str] | None = None,
    join: bool = False,
    find_pulses: bool = False,
    review: _Name | Sequence[_Name] | None = None,
    report: bool = True,
    n_jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> list[Outcome]:
    """Analyse recordings, as ``mne-ccep run`` does.

    A recording that fails does not stop the others, and raises no error: look at the
    outcomes.

    Parameters
    ----------
    bids_dir : path-like
        A BIDS data set, one recording, or a folder of one patient's recordings.
    out_dir : path-like
        Where the derivatives go.
    level : 'participant' | 'group'
        Analyse each recording, or the finished subjects together.
    subjects : str | list of str | None
        Their labels. ``None`` takes all. Without BIDS, the one label that the outputs
        give the patient; by default ``"01"``.
    config : path-like | dict | None
        A TOML file, or a dict of the same form; see :doc:`/command_line`.
    pulses : path-like | list of path-like | None
        A table of pulses for each recording, to use instead of any other source.
    stim_channel : str | None
        The trigger channel that marks the pulses.
    electrodes : path-like | None
        A table of positions; see :func:`mne_ccep.io.read_electrodes`.
    space : str | None
        Their space, such as ``"MNI152"``.
    freesurfer, atlas : path-like | None
        Where their labels come from, as in :func:`mne_ccep.contact_table`.
    bad_channels : list of str | None
        Channels to leave out.
    join : bool
        Make one map of a patient's runs; in BIDS, of those of one session and task.
    find_pulses : bool
        In a BIDS data set too, search the signal of recordings that mark no pulses.
    review : path-like | list of path-like | None
        Tables of raters' verdicts, which are kept for later runs; see :doc:`/review`.
    report : bool
        Whether to write HTML reports.
    %(n_jobs)s
    scheduler : str | distributed.Client | None
        A dask scheduler's address, or a client, to run on instead of local jobs.
    overwrite : bool
        Repeat finished recordings, even if their inputs, their settings and the version
        of mne-ccep are unchanged.
    %(verbose)s

    Returns
    -------
    outcomes : list of Outcome
        One for each recording, each recording's review, and each report.

    Examples
    --------
    >>> import mne_ccep
    >>> config = {"preprocessing": {"reference": "bipolar"}}
    >>> outcomes = mne_ccep.pipeline.run("bids", "out", config=config, report=False)
    >>> [outcome.status for outcome in outcomes]
    ['done', 'done']
    """
    check_option("level", level, ("participant", "group"))
    settings, workers = read_config(config), count_jobs(n_jobs)
    tables = [pulses] if isinstance(pulses, str | os.PathLike) else pulses or ()
    names = [bad_channels] if isinstance(bad_channels, str) else bad_channels or ()
    chosen: dict[str, Any] = {
        "pulses": tuple(str(Path(x).expanduser().absolute()) for x in tables),
        "stim_channel": stim_channel,
        "electrodes": electrodes and str(Path(electrodes).expanduser().absolute()),
        "bad_channels": tuple(x.strip() for y in names for x in y.split(",") if x),
        "space": space,
        "join": join,
        "find_pulses": find_pulses,
    }
    chosen = {name: value for name, value in chosen.items() if value}
    settings = replace(settings, input=replace(settings.input, **chosen))
    settings = replace(settings, anatomy=settings.anatomy.given(freesurfer, atlas))
    source, target = (Path(x).expanduser().absolute() for x in (bids_dir, out_dir))
    labels = [subjects] if isinstance(subjects, str) else subjects
    check_folders(source, target)
    verdicts = _read_verdicts(review, level)
    if level == "group":
        from .group import run_group

        labels = labels and [label.removeprefix("sub-") for label in labels]
        given: dict[str, Any] = dict(subjects=labels, report=report, rng=settings.rng)
        folder = run_group(target, settings.group, source, settings.anatomy, **given)
        return [Outcome("group", "done", str(folder))]
    with record_warnings(), mne.use_log_level("error"):
        planned = plan_jobs(source, target, labels, settings.input)
    with (
        connect(scheduler) as client,
        own_folders(target, (f"sub-{job.bids_path.subject}" for job in planned)),
    ):
        # Again, since a command that was waited for has taken runs' numbers.
        jobs = plan_jobs(source, target, labels, settings.input)
        copy_participants(source, target)
        options = overwrite, report, workers, client
        return _run_jobs(jobs, settings, target, verdicts, *options)


def _run_jobs(
    jobs: Sequence[Job],
    settings: Config,
    target: Path,
    verdicts: Any,
    overwrite: bool,
    report: bool,
    workers: int,
    client: Any,
) -> list[Outcome]:
    # With more jobs than recordings, these come in turn and their sites share the jobs.
    for_sites = 1
    if client is None and len(jobs) < workers:
        for_sites, workers = workers, 1
    # Only a run in this process can show its own progress without garbling it.
    here = client is None and workers == 1
    log_level = (
        min(logger.getEffectiveLevel(), logging.WARNING) if here else logging.WARNING
    )

    def task(name: str, work: Callable[..., Any], *arguments: Any) -> Task:
        return Task(name, partial(work, *arguments), log_level)

    options = settings, overwrite, for_sites, report
    tasks = [task(job.name, do_recording, job, *options) for job in jobs]
    describe_dataset(target)
    before = [job.out.provenance().get("fingerprint") for job in jobs]
    outcomes = _judge_empty(_finish(tasks, workers, client), jobs, settings)
    ended = list(zip(jobs, outcomes, before, strict=True))
    finished = [job for job, x, _ in ended if x.status in _FINISHED]
    warn_of_doubles(finished)
    given: list[Job] = []
    try:
        if verdicts is not None and finished:
            from .reviews import share_out

            given = share_out(verdicts, finished, target)
            again = [job for job, x, old in ended if old and x.status == "done"]
            if names := list_some(job.name for job in again if job in given):
                warn(
                    f"The cleaning, CRP and all else of {names} were computed again, "
                    "since the earlier outputs were of other settings, inputs or "
                    "another release, or were overwritten. The verdicts are applied to "
                    "the new results, whose p-values may differ from those reviewed."
                )
    finally:  # a faulty table must not cost the verdicts that were kept
        reviews = [
            task(job.out.verdicts.name, do_review, job, settings, job in given)
            for job in finished
            if job.out.verdicts.is_file() or job.out.provenance().get("review")
        ]
        reviewed = _finish(reviews, workers, client)
    if any(x.status == "done" for x in reviewed) and (target / "group").is_dir():
        warn("The group's results predate these verdicts. Run the group level.")
    reports = [
        task(path.name, do_report, path, *shown, settings, overwrite)
        for path, *shown in (_plan_reports(jobs, outcomes, target) if report else ())
    ]
    return outcomes + reviewed + _finish(reports, workers, client)


def _read_verdicts(review: _Name | Sequence[_Name] | None, level: str) -> Any:
    """Read the tables before any work, so that a faulty one costs no time."""
    if review is None:
        return None
    if level == "group":
        raise ValueError(
            "Give --review to the participant level. The group level then uses those "
            "verdicts by itself."
        )
    verdicts = read_review(review)
    if verdicts.empty:
        warn("The review holds no verdict, and changes nothing.")
    return verdicts


def _finish(tasks: Sequence[Task], n_jobs: int, client: Any) -> list[Outcome]:
    """Run tasks, and say how each ends as it does."""
    outcomes = {}
    for number, outcome in progress(
        execute(tasks, n_jobs, client), "Files", len(tasks)
    ):
        outcomes[number] = outcome
        for message in outcome.warnings:
            warn(message if outcome.name in message else f"{outcome.name}: {message}")
        detail = f": {outcome.message}" if outcome.status in _FINISHED else ""
        logger.info(f"{outcome.name}: {outcome.status}{detail}")
    return [outcomes[number] for number in range(len(tasks))]


def _judge_empty(
    outcomes: list[Outcome], jobs: Sequence[Job], config: Config
) -> list[Outcome]:
    """Make a lack of pulses a failure wherever pulses were to be expected."""
    names = [job.bids_path.task for job in jobs]
    stimulated = {
        name
        for name, outcome in zip(names, outcomes, strict=True)
        if outcome.status != "no pulses"
    }
    bare = any(job.bare for job in jobs)
    searched = bare or config.input.find_pulses
    hint = "" if searched else " On the command line: --find-pulses."
    if bare and stimulated:  # nothing says which of these files are rest
        return outcomes
    return [
        replace(outcome, status="failed", message=outcome.message + hint)
        if outcome.status == "no pulses"
        and (name in stimulated or not stimulated or config.input.task)
        else outcome
        for name, outcome in zip(names, outcomes, strict=True)
    ]


def _plan_reports(
    jobs: Sequence[Job], outcomes: Sequence[Outcome], target: Path
) -> Iterator[tuple[Path, list[Job], list[str]]]:
    """Give each report's file, its recordings, and the labels of those that failed."""
    finished: dict[str, list[Job]] = defaultdict(list)
    failed: dict[str, list[str]] = defaultdict(list)
    for job, outcome in zip(jobs, outcomes, strict=True):
        if outcome.status in _FINISHED:
            finished[job.bids_path.subject].append(job)
        elif outcome.status == "failed":
            failed[job.bids_path.subject].append(job.label)
    for subject, own in finished.items():  # with those of earlier commands
        for out in finished_in(target / f"sub-{subject}", "**/"):
            if any(job.out == out for job in jobs):
                continue
            if {"summary", "pulses", "flags", "steps"} <= out.provenance().keys():
                session = get_entities_from_fname(out.stem, "ignore")["session"]
                own.append(
                    Job(own[0].bids_path.copy().update(session=session), (), out)
                )
            else:
                warn(f"The report leaves out {out.stem}. Run that recording again.")
        own.sort(key=lambda job: natural_key(job.out.stem))
        yield target / f"sub-{subject}_report.html", own, failed[subject]
