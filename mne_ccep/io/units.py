"""Units as people write them, converted to SI."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..utils import warn
from .tables import cell_error, column_key, to_quantities

_PREFIXES = {
    "": 0,
    **dict.fromkeys(("k", "kilo"), 3),
    **dict.fromkeys(("c", "centi"), -2),
    **dict.fromkeys(("m", "milli"), -3),
    # The last two are µ after a trip through the wrong code page.
    **dict.fromkeys(("u", "µ", "μ", "micro", "âµ", "\x83ê"), -6),
    **dict.fromkeys(("n", "nano"), -9),
}
_NAMES = {
    "A": "a|amps?|amp[eè]res?",
    "V": "v|volts?",
    "s": "s|secs?|seconds?",
    "m": "m|met(?:er|re)s?",
    "Hz": "hz|hertz",
}
_PATTERNS = {
    base: re.compile(f"({'|'.join(_PREFIXES)})(?:{names})")
    for base, names in _NAMES.items()
}


def unit_exponent(text: str, base: str) -> int | None:
    """Get the power of ten of a unit, -3 for ``mA``; ``None`` if it is no such unit."""
    match = _PATTERNS[base].fullmatch(text.lower().replace(" ", "").rstrip("."))
    return _PREFIXES[match[1]] if match else None


def _sidecar_unit(sidecar: Mapping[str, Any], column: str, base: str) -> str:
    """Find a column's unit in its JSON entry: ``Units``, or prose such as "in mA"."""
    entry = next((v for k, v in sidecar.items() if column_key(k) == column), "")
    if isinstance(entry, dict):
        entry = {key.lower(): str(value) for key, value in entry.items()}
        if unit_exponent(entry.get("units", ""), base) is not None:
            return entry["units"]
        entry = entry.get("description", "")
    words = re.findall(r"(?:\bin |\()(?!a )(\w+)", str(entry))
    stated = [word for word in words if unit_exponent(word, base) is not None]
    return stated[0] if len(stated) == 1 else ""


def guess_current(values: np.ndarray) -> np.ndarray:
    """Tell amperes from milliamperes: stimulators deliver from 0.1 to 30 mA."""
    size = np.abs(values)
    if size.max() >= 100:
        warn(
            f"Currents up to {size.max():g} have no unit and are read as microamperes. "
            "State the unit, as in '500 uA'."
        )
        return np.full(len(values), -6)
    return np.where((size <= 0.03) | (size.max() < 0.1), 0, -3)


def guess_width(values: np.ndarray) -> np.ndarray:
    """Tell s from ms and µs: pulses last from 10 µs to 10 ms."""
    return np.select([values <= 0.01, values < 10], [0, -3], -6)


def to_si(
    table: pd.DataFrame,
    column: str,
    base: str,
    sidecar: Mapping[str, Any],
    guess: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """Read a column in SI units.

    The unit is that of the cell, else the header, else the JSON sidecar, else the power
    of ten that ``guess`` gives for the values, else ``base``.
    """
    values, units = to_quantities(table, column)
    stated = table.attrs["units"].get(column) or _sidecar_unit(sidecar, column, base)
    exponents = np.zeros(len(values), dtype=int)
    bare = np.isfinite(values)
    for row in np.flatnonzero(bare).tolist():
        if unit := units[row] or stated:
            exponent = unit_exponent(unit, base)
            if exponent is None:
                problem = f"in {unit!r}, which is no multiple of {base}. Convert it."
                raise cell_error(table, column, row, problem)
            exponents[row], bare[row] = exponent, False
    if guess and bare.any():
        exponents[bare] = guess(values[bare])
    return scale(values, exponents)


def scale(values: np.ndarray, exponents: np.ndarray | int) -> np.ndarray:
    """Multiply by powers of ten; dividing makes 6 mA exactly the float 0.006."""
    return values * 10.0 ** np.maximum(exponents, 0) / 10.0 ** -np.minimum(exponents, 0)
