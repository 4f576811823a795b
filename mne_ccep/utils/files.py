"""Writing files so that they are whole or absent, and so that text stays text."""

from __future__ import annotations

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

PARTIAL = ".partial-"
_KEPT = 16  # characters of a name, so that a scratch path is hardly longer than its own
_FULL = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EROFS}
_LIBRARY = re.compile(r"^NetCDF: HDF error|write failed|[Uu]nable to (extend|flush)")
_pending: list[Callable[[], Any]] = []
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomic_write(
    fname: str | os.PathLike[str], *, overwrite: bool = True
) -> Iterator[Path]:
    """Give a scratch path that becomes ``fname`` if the block succeeds."""
    target = Path(fname).expanduser()
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists. Pass overwrite=True to replace it.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {target.parent} does not exist. Create it first."
        )
    if target.parent.name.startswith(PARTIAL):  # whose files appear together, or never
        yield target
        return
    # In a scratch folder the file keeps the end of its name, which MNE's writers check.
    with scratch_folder(target) as folder:
        yield (scratch := folder / target.name[-_KEPT:])
        os.replace(scratch, target)


def _partial_prefix(target: Path) -> str:
    return f"{PARTIAL}{safe_name(target.name)[-8:]}-"


@contextmanager
def scratch_folder(target: Path, named: bool = True) -> Iterator[Path]:
    """Give a hidden folder beside a file that is being made, and remove it after.

    If it is ``named`` after the file, :func:`remove_partials` finds it. Otherwise its
    name is shorter.
    """
    prefix = _partial_prefix(target) if named else PARTIAL
    folder = target.with_name(prefix + secrets.token_hex(3))
    with explain_writing(target if named else target.parent):
        folder.mkdir()
        with tidying(partial(shutil.rmtree, folder, ignore_errors=True)):
            yield folder


def remove_partials(target: Path) -> None:
    """Remove the scratch folders of a file that killed processes left behind."""
    for prefix in (_partial_prefix(target), f"{PARTIAL}{safe_name(target.name)}-"):
        for folder in target.parent.glob(prefix + "*"):
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def tidying(tidy: Callable[[], Any]) -> Iterator[None]:
    """Call something after a block, or from :func:`abandon` if it never ends."""
    _pending.append(tidy)
    try:
        yield
    finally:
        tidy()
        _pending.remove(tidy)


def abandon() -> None:
    """Tidy up after all that is being written, since the process is about to end."""
    for tidy in _pending[::-1]:
        tidy()


class WriteError(OSError):
    """An output could not be written."""


@contextmanager
def explain_writing(target: Path) -> Iterator[None]:
    """Say where a write failed and why; HDF5 and netCDF report a full disk as a bug."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        number, name = getattr(error, "errno", None), getattr(error, "filename", None)
        ours = number in _FULL or (number is not None and PARTIAL in str(name))
        if isinstance(error, WriteError) or not (ours or _LIBRARY.search(str(error))):
            raise
        cause = os.strerror(number) if number and number > 0 else "the disk may be full"
        failure = WriteError(
            f"Could not write to {target}: {cause}. Check the free space, any quota "
            "and the permissions there."
        )
        failure.errno = number
        raise failure from error


def safe_name(text: str) -> str:
    """Make a file-name part from any text; distinct texts give distinct parts."""
    plain = re.sub(r"[^A-Za-z0-9]", "", text)[:40]
    return plain + hashlib.sha256(text.encode()).hexdigest()[:8]


def escape_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def unescape_cell(text: str) -> str:
    """Undo :func:`escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_tsv(
    table: pd.DataFrame, fname: str | os.PathLike[str], *, overwrite: bool = True
) -> None:
    """Write a table as BIDS does: UTF-8, tabs, and ``n/a`` for what is missing."""
    table = table.rename(columns=escape_cell)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = [
            None if isinstance(cell, str) and not cell else escape_cell(cell)
            for cell in table[name]
        ]
    # Python writes the same digits as NumPy, in less time.
    table = table.astype({x: object for x, y in table.dtypes.items() if y == "f8"})
    with atomic_write(fname, overwrite=overwrite) as scratch:
        table.to_csv(scratch, sep="\t", na_rep="n/a", index=False, lineterminator="\n")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")


def to_json(content: Any, **options: Any) -> str:
    """Serialise content that may hold NumPy values and paths."""
    return json.dumps(content, default=_plain, **options)


def write_json(content: Any, fname: str | os.PathLike[str]) -> None:
    """Write a JSON file."""
    with atomic_write(fname) as scratch:
        scratch.write_text(to_json(content, indent=2) + "\n", encoding="utf-8")
