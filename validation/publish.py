"""Writing measured rows into the manual."""

import argparse
import importlib
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne

from mne_ccep.utils import atomic_write

MEASURED = Path(__file__).parents[1] / "doc" / "measured"
# A literal or a bold heading, which stays, or a character that needs a backslash.
_MARKUP = re.compile(r"(``.+?``|^\*\*[\w ,]+\*\*$)|[*|]|_(?!\w)|^[-+](?= )")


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
        print(*row, sep=" | ", flush=True)
        rows.append(row)
    print(f"{area}: {time.perf_counter() - start:.0f} s", flush=True)
    return rows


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
            text = _MARKUP.sub(lambda x: x[1] or f"\\{x[0]}", str(cell))
            lines.append(f"   {' ' if column else '*'} - {text}".rstrip())
    if note:
        lines += ["", note]
    with atomic_write(MEASURED / f"{name}.inc") as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_table(name: str) -> list[list[str]]:
    """Read back the rows of a table that :func:`write_table` wrote."""
    text = (MEASURED / f"{name}.inc").read_text(encoding="utf-8")
    rows = re.split(r"^   \* -", text, flags=re.MULTILINE)[2:]
    return [[cell.strip() for cell in row.split("\n     -")] for row in rows]
