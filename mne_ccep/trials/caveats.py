"""The words that qualify a scored connection; several are joined by commas."""

import numpy as np

DECAY = "decay"


def has_caveat(caveats: np.ndarray, word: str) -> np.ndarray:
    """Say which cells of a column of caveats hold a word."""
    found = [word in str(cell).split(",") for cell in caveats.ravel()]
    return np.reshape(np.array(found, dtype=bool), caveats.shape)
