"""The median over the last axis, as NumPy gives it, in less time."""

from collections.abc import Callable
from functools import cache, partial
from timeit import repeat

import numpy as np

_RUN = 256  # values that NumPy sorts in registers


def median(values: np.ndarray) -> np.ndarray:
    """Get the median of each row; NaN for one that has any."""
    n = values.shape[-1]
    if n > _RUN:
        return _quickest()(values)
    ordered = np.sort(values)
    middle = (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2
    return np.where(np.isnan(ordered[..., -1]), np.nan, middle)


def median_of_numbers(values: np.ndarray) -> np.ndarray:
    """Get the median of each row without its NaN, faster than numpy.nanmedian."""
    n = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(n - 1) // 2, n // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, -1).mean(axis=-1)


@cache
def _quickest() -> Callable[[np.ndarray], np.ndarray]:
    """Time two ways to the same numbers.

    Partitioning is three times as fast on some processors, and slower on AMD's Zen 4.
    """
    trial = np.sin(np.arange(16000.0) ** 2).reshape(16, -1)
    return min(
        (by_partition, by_runs),
        key=lambda way: min(repeat(partial(way, trial), number=1, repeat=4)),
    )


def by_partition(values: np.ndarray) -> np.ndarray:
    """Get the median by one partition, where numpy.median makes three."""
    n = values.shape[-1]
    parted = np.array(values, order="C")
    parted.partition((n - 1) // 2)
    high = parted[..., n // 2 :].min(axis=-1)  # any NaN is in this half
    return np.asarray(high if n % 2 else (parted[..., n // 2 - 1] + high) / 2)


def by_runs(values: np.ndarray) -> np.ndarray:
    """Get the median of a long row by dealing it into short runs, and sorting those.

    Their middles hold the median, unless the row repeats in step with the dealing.
    """
    *shape, n = values.shape
    n_runs = -(-n // _RUN)
    length = n // n_runs
    dealt, rest = np.split(values, [n_runs * length], axis=-1)
    runs = dealt.reshape(*shape, length, n_runs).swapaxes(-1, -2).copy()
    runs.sort()
    cut = int(length / 2 - 1.5 * length**0.5)  # 3 SD of the median's rank in a run
    kept = runs[..., cut:-cut]
    rows = np.concatenate([kept.reshape(*shape, -1), rest], axis=-1)
    middle = by_runs(rows) if rows.shape[-1] > _RUN else median(rows)
    low, high = kept[..., 0].max(axis=-1), kept[..., -1].min(axis=-1)
    sure = (low <= middle) & (middle <= high) & ~np.isnan(runs[..., -1]).any(axis=-1)
    if not sure.all():
        middle[~sure] = np.median(values[~sure], axis=-1)
    return middle
