"""Which channels form a common reference, from arrays of (trials, channels, times)."""

from collections.abc import Sequence

import numpy as np

from ..stats.projections import divide, gram_matrix


def concatenated_variance(data: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Get each channel's variance over its good trials, put end to end."""
    count = good.sum(axis=0) * data.shape[-1]
    with np.errstate(invalid="ignore", over="ignore"):
        sums, squares = data.sum(axis=-1), np.vecdot(data, data)
    mean = divide(sums.sum(axis=0, where=good), count)
    return divide(squares.sum(axis=0, where=good), count) - mean**2


def lowest_variance(variance: np.ndarray, fraction: float) -> np.ndarray:
    """Choose the quietest channels, at least one (Ojeda Valencia et al., 2023)."""
    return np.argsort(variance, kind="stable")[
        : max(1, round(fraction * len(variance)))
    ]


def remove_line(
    data: np.ndarray, sfreq: float, line_freqs: Sequence[float]
) -> np.ndarray:
    """Notch each line frequency and its next two harmonics."""
    from scipy import signal

    freqs = [f * k for f in line_freqs for k in (1, 2, 3) if f * k + 2 < sfreq / 2]
    if not freqs:
        return data
    notches = [signal.tf2sos(*signal.iirnotch(f, f / 4, sfreq)) for f in freqs]
    return signal.sosfiltfilt(np.concatenate(notches), data, padtype=None)


def trial_covariance(data: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Get each channel's mean covariance between distinct trials.

    The traces must be centred, and zero where they are not good. A single trial has
    no other, so its variance stands in.
    """
    total, n = data.sum(axis=0), good.sum(axis=0)
    own = np.vecdot(data, data).sum(axis=0)
    products = np.where(n > 1, divide(np.vecdot(total, total) - own, n * (n - 1)), own)
    return products / (data.shape[-1] - 1)


def anticorrelation(covariance: np.ndarray, n: int) -> np.ndarray:
    """Get ζ(n): how far the mean of the first n channels mirrors one in the rest."""
    within = covariance[:, :n, :n]
    variance = np.diagonal(within, axis1=1, axis2=2)
    with_mean = within.mean(axis=2)
    referenced = variance - 2 * with_mean + with_mean.mean(axis=1, keepdims=True)
    r = within - with_mean[:, :, None]
    r *= divide(np.ones(1), np.sqrt(variance))[:, :, None]
    r *= divide(np.ones(1), np.sqrt(np.maximum(referenced, 0)))[:, None, :]
    np.clip(r, -1 + 1e-12, 1 - 1e-12, out=r)
    r[:, np.arange(n), np.arange(n)] = 0
    # A sum of arctanh is half the logarithm of a product, which takes far less time.
    products = np.multiply.reduceat((1 + r) / (1 - r), np.arange(0, n, 16), axis=2)
    return np.log(products).sum(axis=2).min(axis=1) / 2 / (n - 1)


def first_peak(zeta: np.ndarray) -> int:
    """Find the first maximum of ζ, (sizes, bootstraps), that a clear fall follows."""
    mean, at = zeta.mean(axis=1), 0
    while True:
        while at + 1 < len(mean) and mean[at + 1] > mean[at]:
            at += 1
        higher = at + np.flatnonzero(mean[at:] > mean[at])
        if not higher.size:
            return at
        trough = at + mean[at : higher[0]].argmin()
        if np.mean(zeta[trough][:, None] < zeta[at]) >= 0.95:
            return at
        at = int(higher[0])


def least_anticorrelated(
    data: np.ndarray, good: np.ndarray, n_bootstraps: int, rng: np.random.Generator
) -> np.ndarray:
    """Choose channels by CARLA (Huang et al., 2024), from notched and cropped data."""
    n_trials, n_channels, _ = data.shape
    data = (data - data.mean(axis=-1, keepdims=True)) * good[..., None]
    order = np.argsort(trial_covariance(data, good), kind="stable")
    smallest = max(2, -(-n_channels // 10))
    if n_channels <= smallest:
        return order
    counts = rng.multinomial(n_trials, np.full(n_trials, 1 / n_trials), n_bootstraps)
    sums = np.tensordot(counts.astype(float), data[:, order], axes=1)
    covariance = gram_matrix(divide(sums, (counts @ good[:, order])[..., None]))
    zeta = [anticorrelation(covariance, n) for n in range(smallest, n_channels + 1)]
    return order[: smallest + first_peak(np.array(zeta))]
