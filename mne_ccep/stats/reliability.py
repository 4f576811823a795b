"""Tests of whether trials share a waveform, on arrays of (..., trials, times)."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import special

from .projections import cross_projections, divide, gram_matrix, profile_lengths

_N_LENGTHS = 7
_BATCH = 2**22  # values held at once


def t_test_p(t_value: np.ndarray, n_trials: int) -> np.ndarray:
    """Get the published p-value, which is too small: the projections are dependent."""
    return special.stdtr(n_trials * (n_trials - 1) // 2 - 1, -t_value)


@cache
def _rotation_lengths(n_times: int) -> tuple[int, ...]:
    every = profile_lengths(n_times)
    lengths = np.geomspace(every[0], every[-1], _N_LENGTHS).round()
    return tuple(np.unique(lengths).astype(int))


def rotation_weights(trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get λ - q of the rotation test, shape (..., n_lengths, n_trials).

    Without a response, the direction in trial space that averages the trials is no
    different from a random one. The energy along a random one exceeds the observed q
    when Σ(λ - q)χ² > 0, where λ are the eigenvalues of the Gram matrix.

    The Gram matrix at the last profile length comes second, to save computing it again.
    """
    *shape, n_trials, n_times = trials.shape
    lengths = _rotation_lengths(n_times)
    grams = np.empty((len(lengths), *shape, n_trials, n_trials))
    for index, (start, stop) in enumerate(pairwise((0, *lengths))):
        grams[index] = gram_matrix(trials[..., start:stop])
        if index:
            grams[index] += grams[index - 1]
    weights = np.zeros(grams.shape[:-1])
    # With fewer samples than trials, their Gram matrix has all eigenvalues but the 0s.
    short = [length for length in lengths if length < n_trials]
    for index, length in enumerate(short):
        smaller = gram_matrix(trials[..., :length].swapaxes(-1, -2))
        weights[index, ..., :length] = np.linalg.eigvalsh(smaller)
    weights[len(short) :] = np.linalg.eigvalsh(grams[len(short) :])
    weights -= grams.sum(axis=(-1, -2))[..., None] / n_trials
    return np.moveaxis(weights, 0, -2), grams[-1].copy()


def chi_squared_tail(weights: np.ndarray) -> np.ndarray:
    """Get Pr(Σ wχ²₁ > 0) over the last axis, by Barndorff-Nielsen's saddlepoint."""
    # With the weights first, sums run along the many tests and not the few trials.
    w = np.moveaxis(weights, -1, 0).copy()
    w = divide(w, np.abs(w).max(axis=0))
    # Rounding can leave no weight on one side, where the tail is as good as 0 or 1.
    w = np.concatenate([w, np.multiply.outer([1e-15, -1e-15], np.ones(w.shape[1:]))])
    low, high = 1 / w.min(axis=0), 1 / w.max(axis=0)
    s = np.zeros_like(low)
    for _ in range(100):  # Newton's method, kept between the poles by bisection
        terms = w / (1 - s * w)
        slope, curvature = terms.sum(axis=0), np.square(terms).sum(axis=0)
        open_ = slope**2 > 1e-20 * curvature
        if not open_.any():
            break
        low, high = np.where(slope < 0, s, low), np.where(slope < 0, high, s)
        step = s - slope / curvature
        quick = (step > low) & (step < high) & (slope**2 < curvature)
        s = np.where(open_, np.where(quick, step, (low + high) / 2), s)
    root = np.sign(s) * np.sqrt(np.abs(np.log1p(-s * w).sum(axis=0)))
    score = s * np.sqrt(curvature / 2)
    skewness = 8 * (w * w * w).sum(axis=0) / (2 * (w * w).sum(axis=0)) ** 1.5
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.where(
            np.abs(root) < 1e-4, skewness / 6, root + np.log(score / root) / root
        )
    return special.ndtr(-z)


def combine_p(p_values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Combine dependent p-values over the last axis by the Cauchy rule."""
    p = np.clip(p_values, 1e-300, 1 - 1e-15)
    return np.arctan2(1, np.average(1 / np.tan(np.pi * p), -1, weights)) / np.pi


def sign_patterns(
    n_trials: int, n_permutations: int, rng: np.random.Generator
) -> np.ndarray:
    """List signs for the trials, all +1 first; every pattern if they are few enough."""
    if n_trials - 1 <= np.log2(n_permutations):
        bits = np.arange(2 ** (n_trials - 1))[:, None] >> np.arange(n_trials) & 1
    else:
        bits = rng.integers(2, size=(n_permutations + 1, n_trials))
        bits[0] = 0
    return 1.0 - 2 * bits


def _running_grams(trials: np.ndarray) -> Iterator[np.ndarray]:
    """Give the Gram matrices of one connection at all profile lengths, in batches."""
    n_trials, n_times = trials.shape
    first, *rest = profile_lengths(n_times)
    gram = gram_matrix(trials[None, :, :first])
    yield gram
    if rest:
        steps = trials[:, first : rest[-1]].reshape(n_trials, len(rest), -1)
        batch = max(1, _BATCH // n_trials**2)
        for start in range(0, len(rest), batch):
            added = gram_matrix(steps[:, start : start + batch].swapaxes(0, 1))
            gram = gram[-1] + added.cumsum(axis=0)
            yield gram


def sign_flip_p(trials: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Get the permutation p of connections, shape (n_connections, trials, times)."""
    n_trials = signs.shape[1]
    i, j = np.triu_indices(n_trials, 1)
    # One product with the signs of all pairs is fastest, while those fit in memory.
    pairs = signs[:, i] * signs[:, j] if len(signs) * len(i) <= _BATCH else None
    largest = np.full((len(trials), len(signs)), -np.inf)
    for connection, best in zip(trials, largest, strict=True):
        for grams in _running_grams(connection):
            both = cross_projections(grams)
            both = both + both.swapaxes(-1, -2)
            upper = both[:, i, j]
            if pairs is None:
                sums = np.array([np.vecdot(signs @ np.triu(x, 1), signs) for x in both])
            else:
                sums = upper @ pairs.T
            scaled = divide(sums, np.linalg.norm(upper, axis=1, keepdims=True))
            np.maximum(best, scaled.max(axis=0), out=best)
    return np.mean(largest >= largest[:, :1] - 1e-12, axis=1)
