"""What the validation modules share."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

DATA = Path(
    os.environ.get("MNE_CCEP_TEST_DATA")
    or Path(__file__).parents[2] / "shared" / "data"
)


@dataclass
class Table:
    """A table of the manual, with one number in a cell under a heading that names it.

    An area's ``run()`` yields rows of any tables, in any order::

        table = Table(
            "CRP on sham connections",
            {"Test": "s", "Connections": "d", "p < 0.05 (%)": ".1f"},
            "What holds for all rows.",
        )
        yield table.row("rotation", len(p), np.mean(p < 0.05))
    """

    title: str
    #: Headings with their formats; ``"s"`` is text. A heading in ``(%)`` takes shares.
    columns: dict[str, str]
    #: Stands above the table. It must say so if the background is simulated.
    note: str = ""

    def row(self, *values: Any) -> "Line":
        """Format one value for each column; None and NaN become a dash."""
        cells = []
        for (heading, spec), value in zip(self.columns.items(), values, strict=True):
            if value is None or (spec != "s" and math.isnan(value)):
                cells.append("–")
            else:
                cells.append(format(100 * value if "(%)" in heading else value, spec))
        return Line(self, cells)


class Line(NamedTuple):
    """A row of a table."""

    table: Table
    cells: list[str]


_LEVELS = (0.05, 0.01, 0.001)
#: The columns that :func:`below_levels` fills.
LEVELS = {f"p < {level} (%)": ".2g" for level in _LEVELS}


def below_levels(p_values: Any) -> list[float]:
    """Get the shares of p-values below 0.05, 0.01 and 0.001."""
    return [float(np.mean(np.less(p_values, x))) for x in _LEVELS]


def percents(*headings: str, digits: int = 0) -> dict[str, str]:
    """Make columns that take shares."""
    return {f"{heading} (%)": f".{digits}f" for heading in headings}


def significant(*tests: str, digits: int = 0) -> dict[str, str]:
    """Make a column for the share that each test calls significant."""
    return percents(*(f"Significant, {test}" for test in tests), digits=digits)
