"""Sharp transients in single trials, on arrays of (..., trials, times)."""

from functools import cache

import numpy as np
from scipy import special

from ..stats.medians import median
from ..stats.projections import divide

_WIDTHS = (0.008, 0.022)  # s; SDs of a spike and of a sharp wave
_VARIATION = 0.2  # of a response, by which its parts may differ between trials
_MOST_EXACT = 300  # trials


@cache
def sharpness_filters(n_times: int, sfreq: float) -> np.ndarray:
    """Make Mexican hats, shape (widths, times, times), that ignore level and slope."""
    lags = np.subtract.outer(*[np.arange(n_times) / sfreq] * 2)
    banks = []
    for width in _WIDTHS:
        width = max(width, 0.7 / sfreq)
        bell, wide = (
            special.softmax(-0.5 * (lags / x) ** 2, 0) for x in (width, 2 * width)
        )
        hats = bell - wide
        # At the window's edges, the hats are lopsided.
        offset = lags - (wide * lags).sum(axis=0)
        hats -= (
            wide * offset * (hats * lags).sum(axis=0) / (wide * offset**2).sum(axis=0)
        )
        banks.append(hats)
    return np.array(banks)


def without_typical(trials: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Subtract the median trial, and any change of its size or small shift in time.

    Its envelope comes second, for waves whose SD is about ``width`` samples.
    """
    typical = median(trials.swapaxes(-1, -2))
    slope, rest = np.gradient(typical, axis=-1), trials - typical[..., None, :]
    basis = np.linalg.qr(np.stack([typical, slope], -1))[0]
    rest -= rest @ basis @ basis.swapaxes(-1, -2)
    return rest, np.hypot(typical, width * slope)[..., None, :]


def sharpness(windows: np.ndarray, sfreq: float) -> np.ndarray:
    """Score (channels, windows, trials, times) in robust SDs of each channel.

    All windows are treated alike and share one scale, so that without an effect of the
    pulse they can be exchanged.
    """
    n_times = windows.shape[-1]
    scores = np.zeros(windows.shape)
    floor = 1e-9 * np.abs(windows).max(axis=(1, 2, 3))  # less is rounding error
    for width, hats in zip(_WIDTHS, sharpness_filters(n_times, sfreq), strict=True):
        filtered = (windows.reshape(-1, n_times) @ hats).reshape(windows.shape)
        rest, envelope = without_typical(filtered, 1.5 * width * sfreq)
        size = np.abs(rest)
        spread = median(size[..., ::3].reshape(len(size), -1)) / special.ndtri(0.75)
        spread = np.maximum(spread, floor)[:, None, None, None]
        spread = np.hypot(spread, _VARIATION * envelope)
        np.maximum(scores, divide(size, spread), out=scores)
    return scores


@cache
def _rank_sum_tail(n: int) -> np.ndarray:
    """Get the chance that a random subset of the ranks 1 to n sums to at least each."""
    chances = np.zeros(n * (n + 1) // 2 + 1)
    chances[0] = 1
    for rank in range(1, n + 1):
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return np.minimum(np.cumsum(chances[::-1])[::-1], 1)


def signed_rank_p(differences: np.ndarray) -> float:
    """Get the exact right-tailed p of Wilcoxon's test, which leaves out zeros."""
    kept = differences[differences != 0]
    n = len(kept)
    # Among ties, the negative differences get the higher ranks.
    order = np.lexsort((kept < 0, np.abs(kept)))
    total = np.sum(1 + np.flatnonzero(kept[order] > 0))
    if n <= _MOST_EXACT:
        return _rank_sum_tail(n)[total]
    spread = np.sqrt(n * (n + 1) * (2 * n + 1) / 24)
    return special.ndtr((n * (n + 1) / 4 - total + 0.5) / spread)


def excess_p(differences: np.ndarray) -> float:
    """Test for more after the pulse, without the trial that has most.

    One discharge proves nothing, and leaving it out can only raise the p-value.
    """
    top = differences.argmax()
    return signed_rank_p(
        np.delete(differences, top) if differences[top] > 0 else differences
    )
