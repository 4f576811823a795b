"""The pieces of a run that a worker takes: one recording, or one subject's report."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import mne
from threadpoolctl import threadpool_limits

from .._version import __version__
from ..io.layout import recording_files
from ..pulses.events import NoPulsesError
from ..utils import record_warnings, warn_once
from ..utils.files import remove_partials
from . import anatomy
from .config import Config
from .derivatives import Derivatives, describe_inputs, digest
from .outcomes import Outcome, failure
from .steps.declared import find_step

if TYPE_CHECKING:
    from mne_bids import BIDSPath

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

    bids_path: BIDSPath
    out: Derivatives
    config: Config
    overwrite: bool
    log_level: int

    @property
    def name(self) -> str:
        """The name of the signal file."""
        return self.bids_path.fpath.name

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
        path, config = self.bids_path, self.config
        files = recording_files(path) + anatomy.inputs(path, config.anatomy)
        for name, options in config.steps.items():
            files += find_step(name).inputs(path, options)
        record = {
            "version": __version__,
            "config": config.of_recordings(),
            "inputs": describe_inputs(files, Path(path.root)),
        }
        record["fingerprint"] = fingerprint = digest(record)
        self.out.tidy()
        if not self.overwrite and self.out.is_current(fingerprint):
            return Outcome(self.name, "up to date", self.out.provenance()["found"])
        from .analysis import analyse

        with self.out.replace(record) as scratch:
            record |= analyse(path, config, scratch)
            record["warnings"] = _texts(caught)
        return Outcome(self.name, "done", str(record["found"]), _texts(caught))


@dataclass(frozen=True)
class ReportTask:
    """Writes a subject's report from the derivatives, unless it shows them already."""

    path: Path
    finished: tuple[Derivatives, ...]
    #: The cause for each recording that failed.
    failed: dict[str, str]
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
                runs = [out.provenance()["fingerprint"] for out in self.finished]
                mark = digest([runs, self.failed])
                there = self.path.is_file() and mark.encode() in self.path.read_bytes()
                if there and not self.overwrite:
                    return Outcome(self.name, "up to date", str(self.path))
                from .subject_report import write_report

                write_report(self.path, self.finished, self.failed, mark)
            return Outcome(self.name, "done", str(self.path), _texts(caught))
        except Exception as error:
            return failure(self.name, error)
