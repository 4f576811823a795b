"""Downloading a data set, so that its files appear together and as published."""

import csv
import logging
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

import mne
import pooch
from filelock import FileLock

from ..utils import list_some, logger, verbose, warn
from ..utils.files import PARTIAL, explain_writing
from ..utils.logs import bar_class

TABLE = Path(__file__).with_name("files.tsv")

_DOC = """Get the folder of {content}.

    {size}; {licence}. Cite {citation}. See :doc:`/datasets`.

    Parameters
    ----------
    path : path-like | None
        The folder in which each data set has its own. ``None`` takes the environment
        variable ``MNE_CCEP_DATA``, or else ``MNE-ccep-data`` in MNE's data folder.
    download : bool
        Whether to download files that are missing or changed. If not, they are an
        error.
    %(verbose)s

    Returns
    -------
    folder : pathlib.Path
        The data set, in which every file has its published hash.

    Examples
    --------
    >>> folder = mne_ccep.datasets.{name}.data_path()  # doctest: +SKIP
    """


class File(NamedTuple):
    """A file as it was published."""

    path: str
    size: int
    hash: str
    url: str

    def is_in(self, folder: Path) -> bool:
        """Tell whether the folder has it, unchanged."""
        file = folder / self.path
        return (
            file.is_file()
            and file.stat().st_size == self.size
            and f"sha256:{pooch.file_hash(str(file))}" == self.hash
        )


def published(name: str) -> list[File]:
    """List the files of a data set."""
    with TABLE.open(encoding="utf-8", newline="") as table:
        return [
            File(row["path"], int(row["bytes"]), row["hash"], row["url"])
            for row in csv.DictReader(table, delimiter="\t")
            if row["dataset"] == name
        ]


def _megabytes(files: list[File]) -> str:
    return f"{sum(file.size for file in files) / 1e6:,.1f} MB"


def _root(path: str | os.PathLike[str] | None) -> Path:
    shared = Path(mne.get_config("MNE_DATA") or "~/mne_data", "MNE-ccep-data")
    root = path or mne.get_config("MNE_CCEP_DATA") or shared
    return Path(root).expanduser().absolute()


def _by_hand(files: list[File], folder: Path) -> str:
    text = f"Or get {files[0].url} yourself, and put it at {folder / files[0].path}"
    if len(files) > 1:
        text += f" ({len(files)} files are missing; {TABLE} has all addresses)"
    return text + "."


class _Progress:
    """One file's share of a bar, which pooch would otherwise reset and close."""

    def __init__(self, bar: Any, size: int) -> None:
        self.bar, self.end = bar, bar.n + size

    def update(self, n: int) -> None:
        self.bar.update(min(n, self.end - self.bar.n))

    def reset(self) -> None: ...

    close = reset


def _download(files: list[File], waiting: Path, folder: Path) -> None:
    """Download into ``waiting`` what an earlier attempt has not left there."""
    from requests import RequestException

    files = [file for file in files if not file.is_in(waiting)]
    bar = bar_class()(
        desc=folder.name,
        total=sum(file.size for file in files),
        unit="B",
        unit_scale=True,
        mininterval=1.0,
        disable=logger.getEffectiveLevel() > logging.INFO,
    )
    level = pooch.get_logger().level
    pooch.get_logger().setLevel(logging.WARNING)  # or it prints a line for each file
    try:
        for file in files:
            target = waiting / file.path
            target.parent.mkdir(parents=True, exist_ok=True)
            get = pooch.HTTPDownloader(_Progress(bar, file.size), chunk_size=2**18)
            pooch.retrieve(
                file.url, file.hash, target.name, target.parent, downloader=get
            )
    except (RequestException, ValueError) as error:
        if not isinstance(error, RequestException):
            cause = "what arrived does not have the published hash"
        elif error.response is not None:
            cause = f"the server answered {error.response.status_code}"
        else:
            cause = "there is no connection, or it broke"
        raise ConnectionError(
            f"Could not download {target.name}: {cause}. Try again; what has arrived "
            f"is kept. {_by_hand(files[files.index(file) :], folder)}"
        ) from error
    finally:
        bar.close()
        pooch.get_logger().setLevel(level)


def _install(files: list[File], waiting: Path, folder: Path) -> None:
    """Move the downloads into place, and set aside what someone may have edited."""
    changed = [file.path for file in files if (folder / file.path).exists()]
    if changed:
        aside = Path(mkdtemp(prefix=f"{folder.name}-changed-", dir=folder.parent))
    for file in files:
        target = folder / file.path
        if file.path in changed:
            (aside / file.path).parent.mkdir(parents=True, exist_ok=True)
            target.replace(aside / file.path)
        target.parent.mkdir(parents=True, exist_ok=True)
        (waiting / file.path).replace(target)
    shutil.rmtree(waiting, ignore_errors=True)
    if changed:
        warn(
            f"{list_some(changed, 3)} differed from what was published, and had to be "
            f"downloaded again. What was there is now in {aside}."
        )


class Dataset(NamedTuple):
    """A data set of the table, and what its users must know."""

    name: str
    content: str
    licence: str
    citation: str

    def fetch(
        self, path: str | os.PathLike[str] | None, download: bool, only: str = ""
    ) -> Path:
        """Give the data set's folder, once it has all its files, or ``only`` one."""
        folder = _root(path) / self.name
        files = [x for x in published(self.name) if only in ("", x.path)]
        missing = [file for file in files if not file.is_in(folder)]
        if not missing:
            return folder
        if not download:
            raise FileNotFoundError(
                f"{missing[0].path} is missing or changed. Pass download=True to fetch "
                f"{_megabytes(missing)}. {_by_hand(missing, folder)}"
            )
        logger.info(
            f"Fetching {_megabytes(missing)} of {self.content}, into {folder}\n"
            f"Licence: {self.licence}. Cite {self.citation}."
        )
        # Half of a recording's files could pass for a recording, so they wait apart.
        waiting = folder.with_name(f"{PARTIAL}{self.name}")
        with explain_writing(folder):
            waiting.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{waiting}.lock"):
                missing = [file for file in missing if not file.is_in(folder)]
                _download(missing, waiting, folder)
                _install(missing, waiting, folder)
        return folder

    def make_data_path(self) -> Callable[..., Path]:
        """Make the ``data_path`` function of its module."""

        def data_path(
            path: str | os.PathLike[str] | None = None,
            *,
            download: bool = True,
            verbose: bool | str | int | None = None,
        ) -> Path:
            return self.fetch(path, download)

        size = _megabytes(published(self.name))
        data_path.__doc__ = _DOC.format(size=size, **self._asdict())
        data_path.__module__ = f"{__package__}.{self.name}"
        data_path.__qualname__ = "data_path"
        return verbose(data_path)
