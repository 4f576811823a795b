"""Writing measured rows into the manual."""

import argparse
import csv
import importlib
import io
import re
import textwrap
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from mne_ccep.utils import atomic_write

from .tools import Line

MEASURED = Path(__file__).parents[1] / "doc" / "measured"
# A literal, which stays, or a character that needs a backslash.
_MARKUP = re.compile(r"(``.+?``)|[*|]|_(?!\w)|^[-+](?= )")


def choose(package: str, areas: Sequence[str]) -> list[str]:
    """Read from the command line which areas to measure."""
    parser = argparse.ArgumentParser(f"python -m {package}")
    parser.add_argument(
        "areas", nargs="*", help=f"any of {', '.join(areas)}; default all"
    )
    chosen = parser.parse_args().areas
    if unknown := set(chosen) - set(areas):
        parser.error(f"unknown area {unknown.pop()!r}; use any of {', '.join(areas)}")
    return chosen or list(areas)


def measure(package: str, area: str) -> list[Any]:
    """Run one area's module, showing its rows as they come."""
    mne.set_log_level("error")
    rows, start = [], time.perf_counter()
    for row in importlib.import_module(f"{package}.{area}").run():
        print(*(row.cells if isinstance(row, Line) else row), sep=" | ", flush=True)
        rows.append(row)
    print(f"{area}: {time.perf_counter() - start:.0f} s", flush=True)
    return rows


def _escape(cell: object) -> str:
    return _MARKUP.sub(lambda x: x[1] or f"\\{x[0]}", str(cell))


def write_text(name: str, text: str) -> None:
    """Write a file that a page of the manual includes."""
    with atomic_write(MEASURED / f"{name}.inc") as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_area(area: str, lines: Sequence[Line]) -> None:
    """Write a section for each table of an area, in the order of their first rows."""
    sections = []
    for title, table in {x.table.title: x.table for x in lines}.items():
        rows = [table.columns, *(x.cells for x in lines if x.table.title == title)]
        body = io.StringIO()
        csv.writer(body, lineterminator="\n").writerows(map(_escape, x) for x in rows)
        sections += [
            f"{title}\n{'-' * len(title)}",
            textwrap.fill(table.note, 88, break_on_hyphens=False),
            ".. csv-table::\n   :header-rows: 1",
            textwrap.indent(body.getvalue().rstrip(), "   "),
        ]
    write_text(f"validation_{area}", "\n\n".join(filter(None, sections)) + "\n")


def write_table(
    name: str, widths: dict[str, int], rows: Sequence[Sequence[str]], note: str = ""
) -> None:
    """Write a table that a page of the manual includes."""
    lines = [
        ".. list-table::",
        "   :header-rows: 1",
        f"   :widths: {' '.join(map(str, widths.values()))}",
        "",
    ]
    for row in [list(widths), *rows]:
        for column, cell in enumerate(row):
            lines.append(f"   {' ' if column else '*'} - {_escape(cell)}".rstrip())
    if note:
        lines += ["", note]
    write_text(name, "\n".join(lines) + "\n")


def read_area(area: str) -> dict[str, pd.DataFrame]:
    """Read back an area's tables by title, with their first column as the index."""
    text = (MEASURED / f"validation_{area}.inc").read_text(encoding="utf-8")
    pattern = r"^([^\n]+)\n-+\n.*?:header-rows: 1\n\n(.*?)(?:\n\n|\Z)"
    return {
        title: pd.read_csv(
            io.StringIO(textwrap.dedent(body)), na_values="–", keep_default_na=False
        ).pipe(lambda x: x.set_index(x.columns[0], drop=False))
        for title, body in re.findall(pattern, text, re.MULTILINE | re.DOTALL)
    }
