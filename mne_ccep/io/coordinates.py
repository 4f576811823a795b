"""What localisation tools write, as a table with columns x, y and z in RAS."""

import csv
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from ..utils import list_some
from .spaces import SCANNER_RAS, is_template, known_space, same_space
from .tables import TableLike, read_table
from .text import read_json, read_text

NAME = ("name", "channel", "contact", "electrode", "ch_name", "label")
AXES = ["x", "y", "z"]
_KNOWN = (
    *(*AXES, "space", "size", "material", "manufacturer", "group", "hemisphere"),
    *("type", "impedance", "dimension", "silicon", "soz", "resected", "edge"),
    *("seizure_zone", "Destrieux_label", "Destrieux_label_text"),
)
_UNIT = re.compile(r"[\s_]*[(\[]?(?<![a-z])([cm]?m)[)\]]?$", re.IGNORECASE)
_FILLER = re.compile(r"coord(inate)?s?|pos(ition)?|loc(ation)?|[\W_]", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|mean|average|count)( *[:=(].*| \D+)?", re.IGNORECASE
)
_SIGNS = {"xyz": (1, 1, 1), "ras": (1, 1, 1), "lps": (-1, -1, 1)}
_SLICER = {"0": "ras", "1": "lps"}


def _orientation(word: str, name: str) -> str:
    """Read the coordinate system that 3D Slicer declares."""
    if (axes := _SLICER.get(word, word.lower())) not in ("ras", "lps"):
        raise ValueError(
            f"{name} is in the coordinate system {word!r}. Export it in RAS or LPS."
        )
    return axes


def _read_markups(path: Path) -> pd.DataFrame:
    """Read the points of 3D Slicer's .mrk.json."""
    rows = []
    try:
        for markup in read_json([path])["markups"]:
            axes = _orientation(markup.get("coordinateSystem", "LPS"), path.name)
            unit = markup.get("coordinateUnits", "mm")
            unit = unit if isinstance(unit, str) else unit[0]
            for point in markup.get("controlPoints", ()):
                cells = [""] * 3
                if point.get("positionStatus", "defined") == "defined":
                    position = np.multiply(point["position"], _SIGNS[axes])
                    cells = [f"{x} {unit}" for x in position]
                rows.append([point["label"], *cells])
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(
            f"{path.name} holds no markups of 3D Slicer ({error!r}). Give a .mrk.json "
            "file, or a table with the columns name, x, y and z."
        ) from error
    table = read_table(pd.DataFrame(rows, columns=["name", *AXES]), NAME, _KNOWN)
    table.attrs |= {"name": path.name, "where": f"{path.name}, point"}
    return table


def _read_fiducials(path: Path, text: str) -> pd.DataFrame:
    """Read 3D Slicer's .fcsv, whose rows may be longer than its header."""
    header = re.search(r"^#\s*columns\s*=\s*(.*\S)", text, re.MULTILINE)
    columns = header[1].split(",") if header else []
    if not {"label", *AXES} <= set(columns):
        raise ValueError(
            f"{path.name} has no line '# columns =' with label, x, y and z. Save it "
            "from 3D Slicer again."
        )
    lines = (x for x in text.splitlines() if x.strip() and not x.startswith("#"))
    rows = pd.DataFrame(csv.DictReader(lines, columns), columns=columns)
    table = read_table(rows[["label", *AXES]], NAME, _KNOWN)
    table.attrs |= {"name": path.name, "where": f"{path.name}, point"}
    table.attrs["units"] |= dict.fromkeys(AXES, "mm")
    return table


def _triples(table: pd.DataFrame) -> dict[tuple[str, str], list[tuple[str, str]]]:
    """Find sets of three columns, with their units, by their own name and axes."""
    found: dict[str, dict[str, tuple[str, str]]] = defaultdict(dict)
    for column in table:
        # The reader of tables takes what follows x in brackets for its unit.
        note = table.attrs["units"].get(column, "")
        named = known_space(note) or note.lower() == "lps"
        header, note = (f"{column} {note}", "") if named else (column, note)
        unit = _UNIT.search(header)
        text = _FILLER.sub("", header[: unit.start()] if unit else header)
        cell = column, unit[1] if unit else note
        for name, axis in {(text[:-1], text[-1:]), (text[1:], text[:1])}:
            found[name.lower()].setdefault(axis.lower(), cell)
    return {
        (name, axes): [own[x] for x in axes]
        for name, own in found.items()
        for axes in _SIGNS
        if set(axes) <= set(own)
    }


def _choose(table: pd.DataFrame, space: str | None) -> tuple[str, str]:
    """Choose a set of columns: that of a space, else a plain one, else a patient's."""
    found = list(_triples(table))
    named = [x for x in found if known_space(x[0])]
    for options in (
        [x for x in named if space and same_space(x[0], space)],
        [x for x in found if x[0] in ("", "lps")][:1],
        [x for x in named if not is_template(x[0])][:1],
        named[:1],
        [x for x in found if not re.search("vox|pix|ind|ijk|crs", x[0])],
    ):
        if len(options) == 1:
            return options[0]
    missing = next(x for x in (*AXES, "x") if x not in table)
    raise ValueError(
        f"{table.attrs['name']} has no column {missing!r}, only {list_some(table)}. "
        "Name the columns of the positions x, y and z."
    )


def read_coordinates(source: TableLike, space: str | None) -> pd.DataFrame:
    """Read a table of contacts as text, with the columns ``name``, x, y and z.

    In its ``attrs``, ``signs`` turn those into RAS, and ``space`` is what the file
    itself says of their space, if anything.
    """
    text, own = "", None
    if not isinstance(source, pd.DataFrame):
        source = Path(source).expanduser()
        text = read_text(source)
    if isinstance(source, Path) and source.suffix.lower() == ".json":
        table, own = _read_markups(source), SCANNER_RAS
    elif isinstance(source, Path) and source.suffix.lower() == ".fcsv":
        table, own = _read_fiducials(source, text), SCANNER_RAS
    else:
        table = read_table(source, NAME, _KNOWN)
    name, axes = chosen = _choose(table, space)
    columns, units = zip(*_triples(table)[chosen], strict=True)
    if declared := re.search(
        r"^\W*CoordinateSystem\s*[=:]\s*(\w+)", text, re.MULTILINE
    ):
        axes = _orientation(declared[1], table.attrs["name"]) if axes == "xyz" else axes
    attrs = table.attrs | {
        "signs": _SIGNS["lps" if "lps" in name else axes],
        # "RAS" in a header names the axes, and leaves the origin open.
        "space": None if name == "ras" else known_space(name),
        "assumed": own,
    }
    attrs["units"] |= dict(zip(AXES, units, strict=True))
    table = table.drop(columns=[x for x in AXES if x in table and x not in columns])
    table = table.rename(columns=dict(zip(columns, AXES, strict=True)))
    while len(table) and _TOTAL.fullmatch(table["name"].iloc[-1]):
        table = table[:-1]
    # Some tools give the shaft one column, and the contact's number another.
    shafts = [x for x in table if x.lower() in ("electrode", "shaft", "lead")]
    if shafts and table["name"].str.fullmatch(r"\d*").all():
        joined = (table[shafts[0]] + table["name"]).where(table["name"] != "", "")
        if not table[shafts[0]].str.fullmatch(r"\d*").any():
            table = table.assign(name=joined)
    table.attrs = attrs
    return table
