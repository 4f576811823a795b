"""The pieces of a run that a worker takes: a recording, its review, or a report."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
from threadpoolctl import threadpool_limits

from .._version import __version__
from ..pulses.events import NoPulsesError
from ..utils import record_warnings, warn, warn_once
from ..utils.files import remove_partials
from . import anatomy
from .config import Config
from .derivatives import digest, same_content
from .jobs import Job
from .outcomes import Outcome, failure
from .pulse_tables import check_edits
from .steps.declared import find_step

# HDF5, matplotlib, warning filters and MNE's log level are not safe across threads.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _working(level: int) -> Iterator[list[warnings.WarningMessage]]:
    """Work alone in this process, on one thread, and collect the warnings."""
    with (
        _ONE_AT_A_TIME,
        # The matrices are small, and equal threads give equal results on any worker.
        threadpool_limits(1),
        mne.use_log_level(level),
        record_warnings() as caught,
        warn_once(),
    ):
        yield caught


def _texts(caught: list[warnings.WarningMessage]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(" ".join(str(x.message).split()) for x in caught))


@dataclass(frozen=True)
class RecordingTask:
    """Analyses a recording, unless that has been done."""

    job: Job
    config: Config
    overwrite: bool
    log_level: int
    #: The processes that share its sites.
    n_jobs: int = 1
    #: Whether to keep the trials before cleaning, which a report else reads again.
    for_report: bool = True

    @property
    def name(self) -> str:
        """The name of the signal file."""
        return self.job.name

    def __call__(self) -> Outcome:
        """Do the work; an error becomes the outcome."""
        try:
            with _working(self.log_level) as caught:
                return self._run(caught)
        except NoPulsesError as error:
            return failure(self.name, error, "no pulses")
        except Exception as error:
            return failure(self.name, error)

    def _run(self, caught: list[warnings.WarningMessage]) -> Outcome:
        job, config, out = self.job, self.config, self.job.out
        others = anatomy.inputs(job.bids_path, config.anatomy)
        for name, options in config.steps.items():
            others += find_step(name).inputs(job.bids_path, options)
        record: dict[str, Any] = {
            "version": __version__,
            "config": config.of_recordings(),
            "inputs": job.describe_inputs(others),
        }
        record["fingerprint"] = fingerprint = digest(record)
        earlier = out.provenance()
        if not self.overwrite:
            check_edits(job)
            if out.is_current(fingerprint):
                return Outcome(self.name, "up to date", self._found(out.provenance()))
        from .analysis import analyse
        from .opening import open_job, signal_key

        runs, scrub = open_job(job, config)
        record["signal"] = signal_key(runs[0].raw)
        unchanged = same_content(earlier.get("inputs", {}), record["inputs"])
        other = earlier.get("signal", record["signal"]) != record["signal"]
        if job.bare and other and not (unchanged or self.overwrite):
            raise FileExistsError(
                f"This is not the recording that gave {out.stem} under the same file "
                "name. For another patient's, give another --participant-label. For "
                "another of this patient's, rename the file. To replace those outputs, "
                "add --overwrite."
            )
        with out.replace(record) as scratch:
            record |= analyse(job, runs, config, scratch, self.n_jobs, self.for_report)
            record["warnings"] = [scrub(job.unnamed(x)) for x in _texts(caught)]
            record["config"] = scrub.paths(record["config"])
            record["inputs"] = {scrub(x): y for x, y in record["inputs"].items()}
            record["source"] = job.key
            if unchanged:
                from .reviews import former_keys

                if keys := former_keys(out, scratch):
                    record["former_keys"] = keys
        return Outcome(self.name, "done", self._found(record), _texts(caught))

    def _found(self, record: dict[str, Any]) -> str:
        where = f" in {self.job.out.path('responses.tsv')}" if self.job.bare else ""
        return f"{record['found']}{where}"


@dataclass(frozen=True)
class ReviewTask:
    """Brings a recording's outputs in line with the verdicts that are kept for it."""

    job: Job
    config: Config
    #: Whether this command gave the verdicts.
    given: bool
    log_level: int

    @property
    def name(self) -> str:
        """The name of the file of verdicts."""
        return self.job.out.verdicts.name

    def __call__(self) -> Outcome:
        """Do the work; an error becomes the outcome."""
        try:
            with _working(self.log_level) as caught:
                return self._run(caught)
        except Exception as error:
            return failure(self.name, error)

    def _run(self, caught: list[warnings.WarningMessage]) -> Outcome:
        out = self.job.out
        record, kept = out.provenance(), out.verdicts.is_file()
        mark = digest(out.verdicts.read_bytes().hex()) if kept else None
        how = "" if self.given else f". To drop the verdicts, delete {out.verdicts}."
        if mark == record.get("review"):
            return Outcome(self.name, "up to date", record["found"] + how)
        from .reviews import apply_verdicts

        if not kept:
            warn(f"{self.name} has been deleted, so its verdicts no longer count.")
        elif not self.given:
            warn(
                f"The verdicts in {self.name} are applied again, since that file or "
                "the results have changed. Check that they still hold, or delete it."
            )
        with out.replace(record, keep=True) as scratch:
            record |= apply_verdicts(self.job, self.config, scratch) | {"review": mark}
        known = record["warnings"]  # from opening the recording again
        new = tuple(x for x in _texts(caught) if self.job.unnamed(x) not in known)
        return Outcome(self.name, "done", record["found"], new)


@dataclass(frozen=True)
class ReportTask:
    """Writes a subject's report from the derivatives, unless it shows them already."""

    path: Path
    finished: tuple[Job, ...]
    #: The cause for each recording that failed.
    failed: dict[str, str]
    config: Config
    overwrite: bool
    log_level: int

    @property
    def name(self) -> str:
        """The name of the report."""
        return self.path.name

    def __call__(self) -> Outcome:
        """Do the work; an error becomes the outcome."""
        try:
            with _working(self.log_level) as caught:
                remove_partials(self.path)
                records = [job.out.provenance() for job in self.finished]
                runs = [(x["fingerprint"], x.get("review")) for x in records]
                mark = digest([runs, self.failed])
                there = self.path.is_file() and mark.encode() in self.path.read_bytes()
                if there and not self.overwrite:
                    return Outcome(self.name, "up to date", str(self.path))
                from .subject_report import write_report

                write_report(self.path, self.finished, self.failed, self.config, mark)
            return Outcome(self.name, "done", str(self.path), _texts(caught))
        except Exception as error:
            return failure(self.name, error)
