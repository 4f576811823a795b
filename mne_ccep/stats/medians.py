"""Medians over the last axis, as NumPy gives them, in less time."""

import numpy as np

_SHORT = 256  # values, up to which sorting is quicker than partitioning


def median(values: np.ndarray) -> np.ndarray:
    """Get the median of each row; NaN for one that has any.

    This takes one partition, where numpy.median makes three.
    """
    n, ordered = values.shape[-1], np.array(values, order="C")
    if n > _SHORT:
        ordered.partition((n - 1) // 2)
        high = ordered[..., n // 2 :].min(axis=-1)  # any NaN is in this half
    else:
        ordered.sort()
        high = np.where(np.isnan(ordered[..., -1]), np.nan, ordered[..., n // 2])
    return np.asarray(high if n % 2 else (ordered[..., n // 2 - 1] + high) / 2)


def median_of_numbers(values: np.ndarray) -> np.ndarray:
    """Get the median of each row without its NaN, faster than numpy.nanmedian."""
    n = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(n - 1) // 2, n // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, -1).mean(axis=-1)
