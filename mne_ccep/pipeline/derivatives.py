"""Where a recording's outputs go, and the record of what made them."""

import hashlib
import json
import os
import platform
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from .._version import __version__
from ..result import read_result
from ..trials.fingerprint import FINGERPRINT
from ..utils import atomic_write, warn, write_json
from ..utils.files import (
    PARTIAL,
    explain_writing,
    remove_partials,
    scratch_folder,
    tidying,
    to_json,
)

_HASHED_BYTES = 2**22  # larger inputs are known by pieces
_PIECE, _N_PIECES = 2**12, 32
# BIDS has no name for these; the pulse tables are events.
_NOT_BIDS = (
    *("*_responses.tsv", "*_responses.json", "*_contacts.tsv", "*_table.tsv"),
    *("*_result.nc", "*_ave.fif", "*_provenance.json", "*_report.html", "/group"),
    "*_verdicts.tsv",
)
AGREEMENT = "desc-agreement_table.tsv"
_LIBRARIES = ("mne", "numpy", "scipy", "pandas", "xarray")


def digest(content: Any) -> str:
    """Reduce anything that JSON can hold to a fingerprint."""
    return hashlib.sha256(to_json(content, sort_keys=True).encode()).hexdigest()


def _sample(path: Path, status: os.stat_result) -> str:
    """Note a large file by its size, some of its bytes, and a trace of its time.

    The trace is too short to date the recording.
    """
    content = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        for at in range(0, status.st_size, max(_PIECE, status.st_size // _N_PIECES)):
            file.seek(at)
            content.update(file.read(_PIECE))
    stamp = digest(status.st_mtime_ns)[:4]
    return f"size:{status.st_size},sample:{content.hexdigest()[:32]},stamp:{stamp}"


def describe_files(paths: Iterable[Path]) -> dict[Path, str]:
    """Note each file so that a change shows, without reading all of the large ones.

    Some formats have a file for each channel, so files of one ending count together.
    """
    found = {path: path.stat() for path in sorted(set(paths))}
    sizes: Counter[str] = Counter()
    for path, status in found.items():
        sizes[path.suffix] += status.st_size
    return {
        path: f"sha256:{hashlib.sha256(path.read_bytes()).hexdigest()}"
        if sizes[path.suffix] <= _HASHED_BYTES
        else _sample(path, status)
        for path, status in found.items()
    }


def same_content(then: Mapping[str, str], now: Mapping[str, str]) -> bool:
    """Compare two runs' inputs but for their times; older ones have only a size."""
    notes = (x.partition(",stamp")[0].partition("mtime")[0] for x in then.values())
    pairs = zip(notes, now.values(), strict=False)
    return len(then) == len(now) and all(y.startswith(x) for x, y in pairs)


@contextmanager
def own_folders(out_dir: Path, names: Iterable[str]) -> Iterator[None]:
    """Be the only command that writes to some subfolders; wait for any other."""

    def remove_partials_of(name: str) -> None:
        for folder in list(out_dir.glob(f"{name}/**/{PARTIAL}*")):
            shutil.rmtree(folder, ignore_errors=True)

    def finish(name: str, lock: FileLock) -> None:
        remove_partials_of(name)  # of workers that were killed
        with suppress(OSError):
            os.unlink(lock.lock_file)

    with ExitStack() as stack:
        with explain_writing(out_dir):
            out_dir.mkdir(parents=True, exist_ok=True)
        for name in sorted(set(names)):  # in one order, so none waits in a circle
            lock = FileLock(out_dir / f".{name}.lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                warn(f"Waiting for another command that is writing {name}.")
                lock.acquire()
            stack.callback(lock.release)
            stack.enter_context(tidying(partial(finish, name, lock)))
            remove_partials_of(name)
        yield


def finished_in(folder: Path, pattern: str = "") -> list["Derivatives"]:
    """List the recordings that have a record in a folder, or below it by a pattern."""
    records = sorted(folder.glob(f"{pattern}sub-*_provenance.json"))
    return [Derivatives(x.parent, x.name.rpartition("_")[0]) for x in records]


@dataclass(frozen=True)
class Derivatives:
    """The output files of one recording, which share a folder and a stem."""

    folder: Path
    stem: str

    def path(self, ending: str) -> Path:
        """Locate one of the files. Scratch ones lack the stem, to fit where it does."""
        scratch = self.folder.name.startswith(PARTIAL)
        return self.folder / f"{'' if scratch else self.stem}_{ending}"

    def result(self, key: str) -> Path:
        """Name the file of a saved result."""
        return self.path(f"desc-{key}_result.nc")

    def read_step(self, table: str) -> dict[str, Any]:
        """Read the results of a further analysis."""
        return {
            x: read_result(self.result(x)) for x in self.provenance()["steps"][table]
        }

    @property
    def verdicts(self) -> Path:
        """The raters' rows. They are no output, so a new analysis leaves them be."""
        return self.path("verdicts.tsv")

    @property
    def _record(self) -> Path:
        return self.path("provenance.json")

    def provenance(self) -> dict[str, Any]:
        """Read the record of the finished run; it is empty if missing or damaged."""
        with suppress(OSError, ValueError):
            record = json.loads(self._record.read_text(encoding="utf-8"))
            kinds: dict[str, type] = {"outputs": dict}
            if self.stem.startswith("sub-"):
                kinds |= {"fingerprint": str, "inputs": dict, "found": str}
            if isinstance(record, dict) and all(
                isinstance(record.get(name), kind) for name, kind in kinds.items()
            ):
                return record
        return {}

    def signal(self) -> str | None:
        """Say which signal gave the outputs. A result knows if the record is lost."""
        if not (record := self.provenance()):
            with (
                suppress(OSError, ValueError),
                closing(read_result(self.result("crp"), preload=False)) as crp,
            ):
                return crp.dataset.attrs.get(FINGERPRINT)
        return record.get("signal")

    def is_current(self, fingerprint: str) -> bool:
        """Say whether the outputs are all there, and are of this very run."""
        record = self.provenance()
        return record.get("fingerprint") == fingerprint and all(
            (path := self.folder / name).is_file() and path.stat().st_size == size
            for name, size in record["outputs"].items()
        )

    @contextmanager
    def replace(
        self, record: dict[str, Any], keep: bool = False
    ) -> Iterator["Derivatives"]:
        """Give scratch outputs that replace these if all goes well, or some of them.

        The record is removed first and written last, so that it vouches for the rest.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(self._record, named=False) as folder:
            scratch = Derivatives(folder, self.stem)
            yield scratch
            sizes = {
                self.stem + x.name: x.stat().st_size for x in sorted(folder.iterdir())
            }
            libraries = {name: version(name) for name in _LIBRARIES}
            libraries["python"] = platform.python_version()
            earlier = self.provenance().get("outputs", {})
            outputs = earlier | sizes if keep else sizes
            write_json(
                record | {"libraries": libraries, "outputs": outputs}, scratch._record
            )
            for name in earlier:
                if name not in outputs and name.startswith(self.stem):
                    (self.folder / Path(name).name).unlink(missing_ok=True)
            self._record.unlink(missing_ok=True)
            for name in [*sizes, self._record.name]:
                os.replace(folder / name.removeprefix(self.stem), self.folder / name)


def check_folders(bids_dir: Path, out_dir: Path) -> None:
    """Refuse an output folder that would mix with the input or another data set."""
    source, target = bids_dir.resolve(), out_dir.resolve()
    inside = target.relative_to(source).parts if target.is_relative_to(source) else None
    if inside is not None and (not inside or inside[0].startswith("sub-")):
        raise ValueError(
            f"The output folder {out_dir} is part of the data set. Choose another, "
            f"such as {bids_dir / 'derivatives' / 'mne-ccep'}."
        )
    description = out_dir / "dataset_description.json"
    if description.exists() and b'"mne-ccep"' not in description.read_bytes():
        raise ValueError(
            f"{out_dir} holds a data set that mne-ccep did not make. Choose another "
            "output folder."
        )


def _write_ignore(path: Path) -> None:
    """List what the BIDS validator should pass over, after any lines of the user's."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
    if missing := [x for x in _NOT_BIDS if x not in lines]:
        with suppress(FileNotFoundError), atomic_write(path) as scratch:
            scratch.write_text("\n".join([*lines, *missing, ""]), encoding="utf-8")
    remove_partials(path)


def describe_dataset(out_dir: Path) -> None:
    """Make the output folder a BIDS derivative."""
    content = {
        "Name": "Cortico-cortical evoked potentials",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "mne-ccep", "Version": __version__}],
    }
    path = out_dir / "dataset_description.json"
    _write_ignore(out_dir / ".bidsignore")
    # Jobs that start together all write this, and the first tidies up after the rest.
    if not path.is_file() or f'"{__version__}"'.encode() not in path.read_bytes():
        with suppress(FileNotFoundError):
            write_json(content, path)
    remove_partials(path)
