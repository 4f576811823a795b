"""The pieces of a run that a worker takes: a recording, its review, or a report."""

import re
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from warnings import WarningMessage

import mne
from threadpoolctl import threadpool_limits

from .._version import __version__
from ..pulses.events import NoPulsesError
from ..trials.fingerprint import signal_key
from ..utils import record_warnings, warn, warn_once
from ..utils.checks import counted
from ..utils.files import remove_partials
from . import anatomy
from .analysis import analyse
from .config import Config
from .derivatives import digest, same_content
from .jobs import Job
from .opening import open_job
from .outcomes import Outcome, PrivateWarning, failure, privately
from .pulse_tables import check_edits

# HDF5, matplotlib, warning filters and MNE's log level are not safe across threads.
_ONE_AT_A_TIME = threading.Lock()
_BIDS_FILE = re.compile(r"(?<!\S)(sub-[\w-]+|channels|electrodes|events)\.[a-z]+")
_QUOTED = re.compile(r"""[/\\"]|(?<!\w)'|\.[^\W\d]""")  # a path, a note or a file


def _texts(caught: Iterable[WarningMessage]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(" ".join(str(x.message).split()) for x in caught))


@dataclass(frozen=True)
class Task:
    """Work that can be repeated, in any process, and that reports its own errors."""

    name: str
    #: Gives the status and the message.
    work: Callable[[], tuple[str, str]]
    log_level: int

    def __call__(self) -> Outcome:
        """Do the work; an error becomes the outcome."""
        try:
            with (
                _ONE_AT_A_TIME,
                # The matrices are small, and equal threads give equal results anywhere.
                threadpool_limits(1),
                mne.use_log_level(self.log_level),
                record_warnings() as caught,
                warn_once(),
            ):
                return Outcome(self.name, *self.work(), _texts(caught))
        except NoPulsesError as error:
            return failure(self.name, error, "no pulses")
        except Exception as error:
            return failure(self.name, error)


def _to_keep(caught: Sequence[WarningMessage], bare: bool) -> list[str]:
    """Word the warnings for the outputs, which only count those that may name someone.

    Of the private ones, that is all but those that name nothing except BIDS files.
    """
    kept = list(
        _texts(
            x
            for x in caught
            if x.category is not PrivateWarning
            or not (bare or _QUOTED.search(_BIDS_FILE.sub("", str(x.message))))
        )
    )
    if count := len(_texts(caught)) - len(kept):
        kept.append(
            f"Reading the files gave {counted(count, 'warning')}. Those may "
            "quote names and notes, so only the command shows them; to see them again, "
            "repeat it with --overwrite."
        )
    return kept


def _refuse_another(job: Job, earlier: dict[str, Any]) -> None:
    """Keep the outputs of another signal, unless their own data set has changed."""
    if job.bare and earlier:
        remedy = (
            "For another patient's, give another --participant-label. For another of "
            "this patient's, rename the file."
        )
    elif job.bare:
        remedy = "Restore its provenance.json, or move those outputs away."
    elif earlier.get("folder") not in (None, job.origin()["folder"]):
        remedy = "Give each data set an output folder of its own."
    else:
        return
    raise FileExistsError(
        f"This is not the recording that gave {job.out.stem}. {remedy} To replace "
        "those outputs, add --overwrite."
    )


def do_recording(
    job: Job, config: Config, overwrite: bool, n_jobs: int, shown: bool
) -> tuple[str, str]:
    """Analyse a recording, unless that has been done."""
    out, others = job.out, anatomy.inputs(job.bids_path, config.anatomy)
    others += [path for step in config.steps() for path in step.inputs(job.bids_path)]
    others += filter(None, [config.pairs(job.bids_path)])
    record: dict[str, Any] = {
        "version": __version__,
        "config": config.of_recordings(),
        "inputs": job.describe_inputs(others),
    }
    record["fingerprint"] = digest(record)
    earlier = out.provenance()
    where = f" in {out.path('responses.tsv')}" if job.bare else ""
    if not overwrite:
        check_edits(job)
        if out.is_current(record["fingerprint"]):
            return "up to date", earlier["found"] + where
    with record_warnings() as caught:
        with privately():
            runs = open_job(job, config)
            record |= job.origin() | {"signal": signal_key(runs[0].raw)}
        unchanged = same_content(earlier.get("inputs", {}), record["inputs"])
        other = out.signal() not in (None, record["signal"])
        if other and not (unchanged or overwrite):
            _refuse_another(job, earlier)
        with out.replace(record) as scratch:
            record |= analyse(job, runs, config, scratch, n_jobs, shown)
            record["warnings"] = _to_keep(
                caught, bool(job.bare or job.pulses or job.electrodes)
            )
            if earlier and not other:
                from .reviews import former_keys

                if keys := former_keys(out, unchanged):
                    record["former_keys"] = keys
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return "done", record["found"] + where


def do_review(job: Job, config: Config, given: bool) -> tuple[str, str]:
    """Bring the outputs in line with the kept verdicts, perhaps ``given`` just now."""
    out, name = job.out, job.out.verdicts.name
    record, kept = out.provenance(), out.verdicts.is_file()
    mark = digest(out.verdicts.read_bytes().hex()) if kept else None
    if mark == record.get("review"):
        how = "" if given else f". To drop the verdicts, delete {out.verdicts}."
        return "up to date", record["found"] + how
    from .reviews import apply_verdicts

    if not kept:
        warn(f"{name} has been deleted, so its verdicts no longer count.")
    elif not given:
        warn(
            f"The verdicts in {name} are applied again, since that file or the results "
            "have changed. Check that they still hold, or delete it."
        )
    with out.replace(record, keep=True) as scratch:
        record |= apply_verdicts(job, config, scratch) | {"review": mark}
    return "done", record["found"]


def do_report(
    path: Path, jobs: Sequence[Job], failed: Sequence[str], config: Config, again: bool
) -> tuple[str, str]:
    """Write a subject's report from the derivatives, unless it shows them already."""
    remove_partials(path)
    records = [job.out.provenance() for job in jobs]
    mark = digest([[(x["fingerprint"], x.get("review")) for x in records], failed])
    if not again and path.is_file() and mark.encode() in path.read_bytes():
        return "up to date", str(path)
    from .subject_report import write_report

    write_report(path, jobs, failed, config, mark)
    return "done", str(path)
