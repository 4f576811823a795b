"""The words that qualify a scored connection; several are joined by commas."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

DECAY = "decay"
CLIPPED = "saturated"
BLANKED = "long artifact"
POLAR = "polarity"
COPY = "reference"
NEAR = "near"
FEW = "few trials"


def has_caveat(caveats: np.ndarray, word: str) -> np.ndarray:
    """Say which cells of a column of caveats hold a word."""
    cells = caveats.ravel().tolist()
    having = {cell for cell in set(cells) if word in str(cell).split(",")}
    found = [cell in having for cell in cells]
    return np.reshape(np.array(found, dtype=bool), caveats.shape)


@lru_cache(maxsize=256)
def join_caveats(*cells: str) -> str:
    """Make one cell of several, with each word once."""
    words = (word for cell in cells for word in cell.split(",") if word)
    return ",".join(dict.fromkeys(words))


def merge_records(
    first: Mapping[str, Any], second: Mapping[str, Any]
) -> dict[str, Any]:
    """Join two records of what was removed: all caveats, and the larger amounts."""
    merged = {**first, **second}
    for key in first.keys() & second.keys():
        both = first[key], second[key]
        merged[key] = join_caveats(*both) if key == "caveat" else max(both, key=abs)
    return merged
