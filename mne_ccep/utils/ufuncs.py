"""A setting of NumPy's loops that suits rows of a few thousand samples."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def unbuffered() -> Iterator[None]:
    """Let this thread's ufuncs work on rows where they lie.

    NumPy joins rows that are shorter than its buffer by copying them, which for ours
    takes as long as the arithmetic.
    """
    with np.errstate():  # which restores the size as well
        np.setbufsize(256)
        yield
