"""Shuffles for permutation tests, and their p-value."""

import numpy as np

_BATCH = 2**16  # shuffled values held at once
_TIE = 1e-12  # a shuffle that repeats the data may differ from it by rounding


def shuffled_correlations(
    x: np.ndarray, y: np.ndarray, n_permutations: int, rng: np.random.Generator
) -> np.ndarray:
    """Get Pearson's r of ``x`` with each of some random orders of ``y``."""
    x, y = ((v - v.mean()) / np.linalg.norm(v - v.mean()) for v in (x, y))
    null = np.empty(n_permutations)
    for part in np.array_split(null, -(-n_permutations * len(y) // _BATCH)):
        shuffled = np.tile(y, (len(part), 1))
        part[:] = rng.permuted(shuffled, axis=1, out=shuffled) @ x
    return null


def permutation_p_value(observed: float, null: np.ndarray) -> float:
    """Get the share of shuffles, the data included, that reach the observed value."""
    return (1 + np.count_nonzero(null >= observed - _TIE)) / (1 + len(null))


def shuffle_within(
    values: np.ndarray, groups: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Shuffle values among the positions that share a group."""
    shuffled = np.empty_like(values)
    order = np.lexsort((rng.random(len(values)), groups))
    shuffled[np.argsort(groups, kind="stable")] = values[order]
    return shuffled
