"""Which files make which map, and what its outputs are called."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path

from mne_bids import BIDSPath

from ..io.layout import (
    data_set_of,
    entities,
    find_recordings,
    is_data_set,
    loose_recordings,
    recording_files,
    signal_file,
)
from ..io.patient import several_patients
from ..utils import list_some, warn
from .derivatives import Derivatives, describe_files, digest, finished_in, same_content
from .inputs import Input, resolve_path

_TASK = "ccep"


@dataclass(frozen=True)
class Job:
    """The recording, or the joined runs, behind one map."""

    #: The first of them or, without BIDS, what stands for it.
    bids_path: BIDSPath
    files: tuple[Path, ...]
    out: Derivatives
    #: Whether the files are outside BIDS, so that their names may be the patient's.
    bare: bool = False
    #: A table for each file, or none.
    pulses: tuple[Path, ...] = ()
    electrodes: Path | None = None

    @property
    def name(self) -> str:
        """What messages call it."""
        return " + ".join(path.name for path in self.files)

    @property
    def label(self) -> str:
        """What outputs call it."""
        return self.out.stem if self.bare else self.name

    def origin(self) -> dict[str, str]:
        """Give what a later run knows these files, and their data set, by."""
        source = _key(self.files) if self.bare else self.name
        return {"source": source, "folder": _key([self.bids_path.root])}

    def describe_inputs(self, others: Iterable[Path]) -> dict[str, str]:
        """Note each input so that a change shows; only BIDS files go by their name."""
        own = [x for file in self.files for x in recording_files(file)]
        given = [*self.pulses, *([self.electrodes] if self.electrodes else [])]
        if missing := [path for path in given if not path.is_file()]:
            raise FileNotFoundError(f"There is no file {missing[0]}. Check the path.")
        first, last = ([], own) if self.bare else (own, [])
        paths = [*sorted({*others, *first}), *last, *given]
        notes, root = describe_files(paths), self.bids_path.root
        names = {
            x: x.relative_to(root).as_posix()
            for x in first
            if x.is_relative_to(root) and x.name.startswith("sub-")
        }
        return {names.get(x, f"file {n}"): notes[x] for n, x in enumerate(paths, 1)}


def _key(files: Iterable[Path]) -> str:
    return digest([str(path.resolve()) for path in files])


def _bids_jobs(recordings: Sequence[BIDSPath], target: Path, join: bool) -> list[Job]:
    groups = defaultdict(list)
    for path in recordings:
        folder = target / path.fpath.parent.relative_to(path.root)
        stem = path.fpath.name.rpartition("_")[0]
        groups[folder, re.sub("_run-[^_]+", "", stem) if join else stem].append(path)
    return [
        Job(paths[0], tuple(map(signal_file, paths)), Derivatives(*place))
        for place, paths in groups.items()
    ]


def _bare_jobs(
    files: Sequence[Path], target: Path, labels: Sequence[str] | None, join: bool
) -> list[Job]:
    """Give each file a run's number, which it keeps from one command to the next."""
    labels = [label.removeprefix("sub-") for label in labels or ()]
    if len(labels) > 1 or not all(x.isascii() and x.isalnum() for x in labels):
        raise ValueError(
            f"Invalid participant label {list_some(map(repr, labels))}. Without BIDS, "
            "give one, of letters and digits, for the outputs to call the patient by."
        )
    subjects = defaultdict(list)
    for file in files:
        named = re.sub("[^A-Za-z0-9]", "", entities(file).get("sub", ""))
        subjects[labels[0] if labels else named or "01"].append(file)
    jobs = []
    for subject, own in subjects.items():
        if not join and several_patients(own):  # joining them is refused
            warn(
                "The headers of these recordings name different patients, but all "
                f"outputs are called sub-{subject}. Run each patient's files apart, "
                "each with a --participant-label."
            )
        folder, stem = target / f"sub-{subject}" / "ieeg", f"sub-{subject}_task-{_TASK}"
        done = _sources(folder)
        known = {key: name for name, key in done.items()}
        free = (x for n in count(1) if (x := f"{stem}_run-{n}") not in done)
        for group in [own] if join else [[file] for file in own]:
            out = Derivatives(folder, known.get(_key(group)) or next(free))
            path = BIDSPath(subject, task=_TASK, root=group[0].parent, datatype="ieeg")
            jobs.append(Job(path, tuple(group), out, bare=True))
    return jobs


def _sources(folder: Path) -> dict[str, str | None]:
    """Say which files have taken each run's number."""
    found = {x.stem: x.provenance().get("source") for x in finished_in(folder)}
    if damaged := [stem for stem, source in found.items() if source is None]:
        raise ValueError(
            f"{folder / damaged[0]}_provenance.json is damaged, so it is unknown which "
            "recording gave those outputs. Restore it, or move them out of that folder."
        )
    # Verdicts without their results must not pass to another recording.
    kept = folder.glob("sub-*_run-*[0-9]_verdicts.tsv")
    return {x.name.rpartition("_")[0]: None for x in kept} | found


def _repeats(job: Job, earlier: Derivatives) -> bool:
    """Say whether a job has the runs of other outputs, now joined or moved."""
    then, now = earlier.provenance(), job.out.provenance()
    if then.get("source") in {_key([x]) if job.bare else x.name for x in job.files}:
        return True
    alike = now.get("signal") and then.get("signal") == now["signal"]
    return bool(alike) and same_content(then["inputs"], now["inputs"])


def warn_of_doubles(jobs: Sequence[Job]) -> None:
    """Warn where finished jobs have outputs of earlier commands too."""
    present = {job.out for job in jobs}
    for job in jobs:
        others = (x for x in finished_in(job.out.folder) if x not in present)
        if old := list_some(x.stem for x in others if _repeats(job, x)):
            warn(
                f"The outputs of {old} are of runs that are now joined or moved, in "
                f"{job.out.stem}. Remove them, or the group level counts these twice."
            )


def _find_jobs(
    source: Path, target: Path, labels: Sequence[str] | None, options: Input
) -> list[Job]:
    if not source.exists():
        raise FileNotFoundError(f"There is no folder or file {source}. Check the path.")
    files = [signal_file(source)] if source.is_file() else loose_recordings(source)
    if len(files) == 1 and (root := data_set_of(files[0])):
        every = find_recordings(root, entities(files[0])["sub"])
        return _bids_jobs([x for x in every if x.fpath == files[0]], target, False)
    if files and not is_data_set(source):
        return _bare_jobs(files, target, labels, options.join)
    if not is_data_set(source):
        raise FileNotFoundError(
            f"{source} has no recording, such as an EDF file, directly in it or as "
            "sub-01/ieeg/sub-01_task-ccep_ieeg.edf. Give a recording, the folder that "
            "holds it, or the top folder of a BIDS data set."
        )
    recordings = find_recordings(source, labels, options.task)
    return _bids_jobs(recordings, target, options.join)


def plan_jobs(
    source: Path, target: Path, labels: Sequence[str] | None, options: Input
) -> list[Job]:
    """List the maps to be made of a data set, a folder or one recording."""
    jobs = _find_jobs(source, target, labels, options)
    tables = [options.pulses] if isinstance(options.pulses, str) else options.pulses
    names = [file.name for job in jobs for file in job.files]
    if tables and len(tables) != len(names):
        raise ValueError(
            f"There are {len(tables)} pulse tables for the {len(names)} recordings "
            f"{list_some(names)}. Give one for each, in that order."
        )
    left, electrodes = iter(tables or ()), options.electrodes
    return [
        replace(
            job,
            pulses=tuple(
                resolve_path(x, job.bids_path) for x in islice(left, len(job.files))
            ),
            electrodes=resolve_path(electrodes, job.bids_path) if electrodes else None,
        )
        for job in jobs
    ]
