"""The one peak finder: SciPy's, on many traces in one call.

``scipy.signal`` takes over half a second to import, so it waits until it is needed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_WALL = np.finfo(float).max  # between the traces; no prominence reaches across it


class Maxima(NamedTuple):
    """Local maxima of some traces, in order of trace and then of time."""

    row: np.ndarray
    sample: np.ndarray
    height: np.ndarray
    #: The lowest samples on either side, before the trace rises higher or ends.
    left: np.ndarray
    right: np.ndarray

    def take(self, which: np.ndarray) -> "Maxima":
        """Keep some of them."""
        return Maxima(*(values[which] for values in self))

    def best(self, cost: np.ndarray) -> "Maxima":
        """Keep in each row the one that costs least; of equals, the first."""
        order = np.lexsort((cost, self.row))
        return self.take(order[np.diff(self.row[order], prepend=-1) > 0])

    def by_row(self, n_rows: int) -> np.ndarray:
        """Give each row's only sample and height, shape (2, n_rows); NaN if none."""
        values = np.full((2, n_rows), np.nan)
        values[:, self.row] = self.sample, self.height
        return values


def _end_to_end(values: ArrayLike, shape: tuple[int, ...], wall: float) -> np.ndarray:
    joined = np.full((shape[0], shape[1] + 1), wall)
    joined[:, :-1] = values
    return joined.ravel()


def find_maxima(
    traces: np.ndarray, height: ArrayLike = 0.0, prominence: ArrayLike = 0.0
) -> Maxima:
    """Find the maxima of (traces, samples) that reach limits which broadcast to it.

    The end of a trace is no maximum, however large the wave that it cuts.
    """
    from scipy.signal import find_peaks

    least, prominent = (_end_to_end(x, traces.shape, 0.0) for x in (height, prominence))
    at, found = find_peaks(
        _end_to_end(traces, traces.shape, _WALL),
        (least, _WALL / 2),
        prominence=prominent,
    )
    step = traces.shape[1] + 1
    bases = found["left_bases"] % step, found["right_bases"] % step
    return Maxima(at // step, at % step, found["peak_heights"], *bases)


def crossings(traces: np.ndarray, maxima: Maxima, share: float) -> np.ndarray:
    """Find the fractional samples at which each maximum falls to a share of its height.

    Gives shape (2, n_maxima). Where it does not fall so far, they are its bases.
    """
    from scipy.signal import peak_widths

    start = maxima.row * traces.shape[1]
    at, left, right = (start + x for x in (maxima.sample, maxima.left, maxima.right))
    ends = peak_widths(traces.ravel(), at, 1 - share, (maxima.height, left, right))[2:]
    return np.array(ends) - start
