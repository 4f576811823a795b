"""Undirected measures within epochs, and their thresholds from shuffled epochs.

Each measure is a pair of functions. The first turns the epochs of one channel,
(n_epochs, n_times), into features; the second combines two channels' features epoch
by epoch. Shuffling then only has to pair the features in another order.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

Statistic = Callable[[np.ndarray, np.ndarray], np.ndarray]

_HALF_BANDWIDTH, _N_TAPERS = 2, 3
_BATCH = 2**16  # values; keeps the shuffled features in the cache


def _unit(values: np.ndarray, axis: int) -> np.ndarray:
    norm = np.linalg.norm(values, axis=axis, keepdims=True)
    return values / np.where(norm > 0, norm, 1)


def unit_epochs(epochs: np.ndarray) -> np.ndarray:
    """Give each epoch zero mean and unit norm."""
    return _unit(epochs - epochs.mean(axis=-1, keepdims=True), -1)


def correlation(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Get Pearson's r in each epoch, from :func:`unit_epochs`."""
    return np.vecdot(x, y)


def padded_spectra(epochs: np.ndarray, max_lag: int) -> np.ndarray:
    """Transform unit epochs, padded to an even length at which no lag wraps around."""
    half = fft.next_fast_len((epochs.shape[-1] + max_lag + 1) // 2, real=True)
    return fft.rfft(unit_epochs(epochs), 2 * half)


def _lags(cross_spectra: np.ndarray, max_lag: int) -> np.ndarray:
    circular = fft.irfft(cross_spectra)
    return np.concatenate([circular[..., -max_lag:], circular[..., : max_lag + 1]], -1)


def max_cross_correlation(x: np.ndarray, y: np.ndarray, max_lag: int) -> np.ndarray:
    """Get the largest absolute cross-correlation in each epoch, from padded spectra."""
    return np.abs(_lags(x.conj() * y, max_lag)).max(axis=-1)


def signed_cross_correlation(x: np.ndarray, y: np.ndarray, max_lag: int) -> np.ndarray:
    """Get :func:`max_cross_correlation` with the sign that it has at its lag."""
    lags = _lags(x.conj() * y, max_lag)
    low, high = lags.min(axis=-1), lags.max(axis=-1)
    return np.where(high >= -low, high, low)


def peak_lag(x: np.ndarray, y: np.ndarray, max_lag: int) -> int:
    """Get the samples by which x leads y, at the peak of the mean cross-correlation."""
    return int(np.abs(_lags((x.conj() * y).mean(axis=0), max_lag)).argmax()) - max_lag


def tapered_spectra(epochs: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Get multitaper spectra, (n_epochs, n_tapers, n_bins), of unit power per bin."""
    from scipy.signal.windows import dpss

    tapers = dpss(epochs.shape[-1], _HALF_BANDWIDTH, _N_TAPERS).astype(epochs.dtype)
    return _unit(fft.rfft(unit_epochs(epochs)[:, None] * tapers)[..., bins], 1)


def squared_coherence(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Get magnitude-squared coherence in each epoch, from :func:`tapered_spectra`."""
    return np.abs((x.conj() * y).sum(axis=1)) ** 2


def draw_shuffles(n_epochs: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw pairs of different epochs with replacement, shape (2, count)."""
    first = np.sort(rng.integers(n_epochs, size=count))
    return np.array([first, (first + rng.integers(1, n_epochs, count)) % n_epochs])


def share_above_chance(
    statistic: Statistic,
    x: np.ndarray,
    y: np.ndarray,
    shuffles: np.ndarray,
    alpha: float,
    two_sided: bool,
) -> np.ndarray:
    """Get the share of epochs whose statistic is beyond that of shuffled epochs."""
    batches = np.array_split(shuffles, -(-shuffles.shape[1] * x[0].size // _BATCH), 1)
    null = np.concatenate([statistic(x[i], y[j]) for i, j in batches])
    null = np.sort(np.ascontiguousarray(null.T))
    observed = statistic(x, y)
    rank = max(1, int((alpha / 2 if two_sided else alpha) * (null.shape[-1] + 1)))
    beyond = observed > null[..., -rank]
    if two_sided:
        beyond |= observed < null[..., rank - 1]
    return beyond.mean(axis=0)
