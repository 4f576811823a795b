"""The one reader of pulse, channel and electrode tables, however they were saved."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..utils import list_some, warn
from ..utils.files import unescape_cell
from .text import decode_text, read_text

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame

MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000

_TITLE_ROWS = 50
_SEPARATORS = "\t;,| "
_MISSING = frozenset({"", "n/a", "na", "nan", "#n/a", "null", "none", "<na>", "nat"})
_INVISIBLE = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"
_HEADER_UNIT = re.compile(
    r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[_ ](m?[asm]|[uµμ][as]|hz|sec))", re.IGNORECASE
)
_UNIT_CELL = re.compile(
    r"[(\[]?(-*|[cmuµμ]?[asmv]|hz|m?sec|(?:milli)?seconds|samples)[)\]]?", re.IGNORECASE
)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d*)?"
_COMMA_GROUPS = re.compile(_GROUPED.format(",", r"\."))
_POINT_GROUPS = re.compile(_GROUPED.format(r"\.", ","))
_SPACE_GROUPS = re.compile(_GROUPED.format("[ \u00a0\u202f'’]", "[.,]"))
# The minus sign, and full-width characters.
_PLAIN = {0x2212: "-", **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}}
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_QUANTITY = re.compile(r"([+-]?[.,]?\d[\d.,'’\s]{0,40}(?:[eE][+-]?\d+)?)\s*(\D*)")


def column_key(name: str) -> str:
    """Reduce a header to lower case and underscores."""
    return re.sub(r"[\s\-]+", "_", name.strip(_INVISIBLE + "#").lower())


@cache
def _spellings(known: tuple[str, ...]) -> dict[str, str]:
    return {x.lower().replace("_", ""): x for x in known}


def _known_as(name: str, known: tuple[str, ...]) -> tuple[str, str] | None:
    """Give the usual spelling of a header, and the unit that it states."""
    spellings = _spellings(known)
    if usual := spellings.get(column_key(name).replace("_", "")):
        return usual, ""
    # That form has plain brackets for full-width ones.
    name = unicodedata.normalize("NFKC", name[:200]).strip(_INVISIBLE)
    match = _HEADER_UNIT.fullmatch(name)
    if match and (usual := spellings.get(column_key(match[1]).replace("_", ""))):
        return usual, match[2] or match[3]
    return None


def _clean(cell: Any, missing: Collection[str] = _MISSING) -> str:
    if not isinstance(cell, str):
        if isinstance(cell, list | tuple | np.ndarray):
            return str([str(item) for item in cell])
        cell = decode_text(cell) if isinstance(cell, bytes) else str(cell)
    cell = cell.strip(_INVISIBLE)
    if len(cell) <= 4 and cell.lower() in missing:
        return ""
    return unescape_cell(cell) if cell[0] == "'" else cell


def _check_size(name: str, n_rows: int, n_columns: int) -> None:
    for what, count, limit in (
        ("rows", n_rows, MAX_ROWS),
        ("columns", n_columns, MAX_COLUMNS),
        ("cells", n_rows * n_columns, MAX_CELLS),
    ):
        if count > limit:
            raise ValueError(
                f"{name} has {count:,} {what}, above the limit of {limit:,}. Check "
                "that it is the right table, or split it."
            )


def _find_header(
    text: str, name: str, required: Sequence[str], known: tuple[str, ...]
) -> tuple[int, str, int]:
    """Find the header's line, separator and width: where most columns are known."""
    lines = [x[:20_000] for x in islice(io.StringIO(text, newline=""), _TITLE_ROWS)]
    best, found = 0, None
    for number, line in enumerate(lines):
        if not any(x.split("_")[0] in line.lower() for x in required):
            continue
        for separator in _SEPARATORS:
            cells = next(_rows(line, separator, strict=False))[1]
            names = {x[0] for c in cells[:MAX_COLUMNS] if (x := _known_as(c, known))}
            # Spaces come last, since a title such as "Onset and site" has them too.
            score = 2 * len(names) - (3 if separator == " " else 0)
            if names & set(required) and score > best:
                best, found = score, (number, separator, len(cells))
    if found is None:
        first = next((x.strip() for x in lines if x.strip()), "")
        seen = f"it starts with {first[:80]!r}" if first else "it is empty"
        raise ValueError(
            f"{name} has no column {required[0]!r}: {seen}. Add a header row that "
            "names the columns."
        )
    return found


def _rows(
    text: str, separator: str, *, strict: bool = True, quoted: bool = True
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    for cells in reader:
        yield reader.line_num, cells


def _split(text: str, separator: str, name: str) -> list[tuple[int, list[str]]]:
    """Split into numbered rows, without letting a stray quote swallow any."""
    try:
        rows = list(_rows(text, separator))
        if '"' not in text or not any(
            "\n" in cell and cell.count(separator) >= max(len(rows[0][1]) - 1, 1)
            for _, cells in rows
            for cell in cells
        ):
            return rows
    except csv.Error:
        pass
    try:
        rows = list(_rows(text, separator, quoted=False))
    except csv.Error as error:
        raise ValueError(f"{name} is no table ({error}). Check the file.") from error
    return [(n, [re.sub(r'^"(.*)"\s*$', r"\1", x) for x in row]) for n, row in rows]


def _read_file(
    path: Path, required: Sequence[str], known: tuple[str, ...]
) -> pd.DataFrame:
    text = read_text(path)
    skip, separator, width = _find_header(text, path.name, required, known)
    _check_size(path.name, max(text.count("\n"), text.count("\r")) - skip - 1, width)
    if separator != " " and text.count(separator) > 2 * MAX_CELLS:
        _check_size(path.name, text.count(separator) // width, width)
    stream = io.StringIO(text, newline="")
    for _ in range(skip):
        stream.readline()
    (_, header), *rest = _split(stream.read(), separator, path.name)
    named = max(i for i, cell in enumerate(header) if cell.strip()) + 1
    rows, short = {}, []
    for line, cells in rest:
        filled = [cell for cell in cells if cell.strip(_INVISIBLE)]
        remark = len(filled) == 1 and filled[0].startswith(("#", "```"))
        if not filled or remark or cells == header:
            continue
        if any(cell.strip(_INVISIBLE) for cell in cells[named:]):
            raise ValueError(
                f"{path.name}, line {line + skip}, has more cells than the {named} of "
                f"the header. Quote cells that hold {separator!r}, or save it as TSV."
            )
        if len(cells) < named:
            short.append(line + skip)
        rows[line + skip] = cells[:named] + [""] * (named - len(cells))
    if short:
        warn(
            f"In {path.name}, line {list_some(short, 4)} has fewer cells than the "
            "header; the last columns are taken as empty. Check that none is missing."
        )
    table = pd.DataFrame(
        list(rows.values()), index=list(rows), columns=header[:named], dtype=object
    )
    table.attrs = {"where": f"{path.name}, line", "semicolons": separator == ";"}
    return table


def read_table(
    source: TableLike,
    required: Sequence[str],
    known: Collection[str] = (),
    *,
    literal: Collection[str] = (),
) -> pd.DataFrame:
    """Read a TSV or CSV file, or a DataFrame, as text.

    Parameters
    ----------
    source : path-like | pandas.DataFrame
        The table. Title rows, empty rows and padding are ignored.
    required : sequence of str
        The name of the column that marks the header, then other names for it.
    known : collection of str
        Columns to recognise in any letter case and to spell as given here.
    literal : collection of str
        Known columns in which words such as "none" and "NA" are not missing values.

    Returns
    -------
    table : pandas.DataFrame
        Text, with ``""`` for what is missing, indexed by line number. Get numbers
        with :func:`to_numbers`. ``attrs["units"]`` has the units that the header, or a
        row below it, states.
    """
    known = (*required, *known)
    if isinstance(source, pd.DataFrame):
        name = "The table"
        _check_size(name, *source.shape)
        indexed = source.index.name in required and source.index.name not in source
        table = source.reset_index(drop=not indexed)
        table.attrs = {"where": "The table, row"}
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        name, table = path.name, _read_file(path, required, known)
    else:
        raise TypeError(
            f"Expected a file name or a DataFrame, got {type(source).__name__}."
        )
    columns: dict[str, list[str]] = {}
    units = {}
    for position, header in enumerate(map(str, table.columns)):
        header = unescape_cell(header.strip(_INVISIBLE))
        usual, unit = _known_as(header, known) or (header, "")
        missing = ("", "n/a", "#n/a") if usual in literal else _MISSING
        cells = [_clean(cell, missing) for cell in table.iloc[:, position].tolist()]
        if columns.setdefault(usual, cells) != cells and usual:
            raise ValueError(f"{name} has two columns {usual!r}. Remove or rename one.")
        units[usual] = unit
    columns.pop("", None)  # the row numbers that pandas and R write
    present = [x for x in required if x in columns]
    if not present:
        raise ValueError(
            f"{name} has no column {required[0]!r}, only {list_some(columns)}. Add it."
        )
    clean = pd.DataFrame(columns, index=table.index, dtype=object)
    clean = clean[(clean.to_numpy() != "").any(axis=1)]
    below = clean.iloc[0].str.translate(_PLAIN) if len(clean) > 1 else None
    if below is not None and all(map(_UNIT_CELL.fullmatch, below)):
        stated = {key: cell.strip("[]()-") for key, cell in below.items()}
        units |= {key: unit for key, unit in stated.items() if unit}
        clean = clean.iloc[1:]
    clean = clean.rename(columns={present[0]: required[0]})
    units[required[0]] = units[present[0]]
    clean.attrs = {**table.attrs, "name": name, "units": units}
    return clean


def cell_texts(table: pd.DataFrame, column: str) -> list[str]:
    """Read a column of any type as text, with "" for what is missing."""
    if column not in table:
        return [""] * len(table)
    cells = table[column].to_numpy(dtype=object, na_value="").tolist()
    return ["" if x == "n/a" else str(x) for x in cells]


def keyword(cell: str) -> str:
    """Reduce a word such as "Good." to what it says, however it was typed."""
    return cell.translate(_PLAIN).lower().removesuffix(".")


def cell_error(table: pd.DataFrame, column: str, row: int, problem: str) -> ValueError:
    """Make the error for the cell at a position, naming its line and its value."""
    return ValueError(
        f"{table.attrs['where']} {table.index[row]}: {column} is "
        f"{table[column].iloc[row][:60]!r}, {problem}"
    )


def _decimal_marks(numbers: Collection[str]) -> set[str]:
    """Find the marks that some number uses in a way that only a decimal mark can be."""
    return {
        mark
        for mark, groups in ((".", _POINT_GROUPS), (",", _COMMA_GROUPS))
        for x in numbers
        if re.fullmatch(rf"[+-]?[\d.,]*\{mark}\d+(?:[eE][+-]?\d+)?", x)
        and x.count(mark) == 1
        and not groups.fullmatch(x)
    }


def _has_decimal_commas(table: pd.DataFrame, numbers: Sequence[str]) -> bool | None:
    """Decide what a comma means in a column; ``None`` if nothing tells."""
    if not any("," in x for x in numbers):
        return False
    marks = _decimal_marks(numbers)
    if not marks and any("." in x for x in numbers):
        return None
    marks = marks or _decimal_marks(set(table.head(1000).to_numpy().ravel()))
    if len(marks) == 1:
        return marks == {","}
    return True if table.attrs.get("semicolons") and not marks else None


def to_quantities(table: pd.DataFrame, column: str) -> tuple[np.ndarray, list[str]]:
    """Read a column as numbers (NaN where empty), and the text that follows each."""
    cells = table[column].tolist()
    numbers, suffixes = [], []
    for row, cell in enumerate(cells):
        plain = cell if cell.isascii() else cell.translate(_PLAIN)
        match = _QUANTITY.fullmatch(plain)
        if cell and not match:
            raise cell_error(table, column, row, "not a number. Correct it.")
        number = match[1].strip() if match else ""
        if _SPACE_GROUPS.fullmatch(number):
            number = re.sub(r"[^\d.,+-]", "", number)
        numbers.append(number)
        suffixes.append(match[2].strip().strip("()[]") if match else "")
    commas = _has_decimal_commas(table, numbers)
    values = np.full(len(cells), np.nan)
    for row, number in enumerate(numbers):
        if commas is None and _COMMA_GROUPS.fullmatch(number):
            raise cell_error(
                table,
                column,
                row,
                "whose comma may mark decimals or thousands. Write decimal points.",
            )
        if commas and _POINT_GROUPS.fullmatch(number):
            number = number.replace(".", "")
        elif not commas and _COMMA_GROUPS.fullmatch(number):
            number = number.replace(",", "")
        number = number.replace(",", ".")
        if number:
            values[row] = float(number) if _NUMBER.fullmatch(number) else np.inf
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise cell_error(table, column, row, "not a number. Correct it.")
    return values, suffixes


def to_numbers(table: pd.DataFrame, column: str) -> np.ndarray:
    """Read a column as plain numbers, with NaN where it is empty."""
    values, suffixes = to_quantities(table, column)
    for row, suffix in enumerate(suffixes):
        if suffix:
            raise cell_error(table, column, row, "not a number. Correct it.")
    return values


def restore_types(table: pd.DataFrame) -> pd.DataFrame:
    """Turn columns of numbers into numbers, and empty cells into missing values."""
    columns: dict[str, Any] = {}
    for name in table:
        cells = table[name].tolist()
        try:
            if any(re.match(r"0\d", cell) for cell in set(cells)):
                raise ValueError("A code such as 007 is text.")
            values = to_numbers(table, name)
        except ValueError:
            columns[name] = pd.Series([x or None for x in cells], index=table.index)
        else:
            whole = (np.abs(values) < 2**53).all() and not (values % 1).any()
            columns[name] = values.astype(np.int64) if whole else values
    return pd.DataFrame(columns, index=table.index)
