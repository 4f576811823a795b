"""Writing files so that they are whole or absent, and so that text stays text."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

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
    # A scratch folder lets the file keep its name, which MNE's writers check.
    with scratch_folder(target) as folder:
        yield folder / target.name
        os.replace(folder / target.name, target)


def _partial_prefix(target: Path) -> str:
    return f".partial-{safe_name(target.name)}-"


@contextmanager
def scratch_folder(target: Path) -> Iterator[Path]:
    """Give a hidden folder beside a file that is being made, and remove it after."""
    prefix = _partial_prefix(target)
    with tempfile.TemporaryDirectory(prefix=prefix, dir=target.parent) as folder:
        yield Path(folder)


def remove_partials(target: Path) -> None:
    """Remove the scratch folders of a file that killed processes left behind."""
    for folder in target.parent.glob(_partial_prefix(target) + "*"):
        shutil.rmtree(folder, ignore_errors=True)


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
