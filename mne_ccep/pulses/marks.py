"""Columns of a pulse table that say something of some channels, such as why bad."""

import json
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ..io.tables import cell_texts

Marks = Mapping[str, str]


def read_marks(pulses: pd.DataFrame, column: str = "bad_channels") -> list[Marks]:
    """Get, for each pulse, what the column says of which channel."""
    texts = cell_texts(pulses, column)
    try:
        parsed = {text: dict(json.loads(text or "{}")) for text in set(texts)}
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"The metadata column {column!r} must hold JSON such as "
            '{"LA1": "spike"}. Rewrite it so, or rename the column.'
        ) from error
    return [parsed[text] for text in texts]


def marks_column(marks: Iterable[Marks]) -> list[str]:
    """Make the cells that :func:`read_marks` reads."""
    return [json.dumps(dict(own)) if own else "" for own in marks]


def add_bad_channels(pulses: pd.DataFrame, marks: Sequence[Marks]) -> None:
    """Add, for each pulse, channels on which its trial is bad, with the reasons."""
    both = zip(marks, read_marks(pulses), strict=True)
    pulses["bad_channels"] = marks_column({**new, **old} for new, old in both)
