"""Canonical response parameterization (Miller et al., 2023), on arrays.

Trials are the second-to-last axis and time is the last; any axes before them are
separate connections.
"""

import numpy as np
from scipy import special

_FIRST_LENGTH, _STEP = 10, 5  # samples


def profile_lengths(n_times: int) -> np.ndarray:
    """List the numbers of samples over which trials are compared: 10, 15, 20..."""
    return np.arange(_FIRST_LENGTH, n_times + 1, _STEP)


def check_length(samples: slice, sfreq: float) -> None:
    """Refuse a window that is shorter than the first length."""
    if (n := samples.stop - samples.start) < _FIRST_LENGTH:
        raise ValueError(
            f"The window holds {n} samples, and CRP needs {_FIRST_LENGTH}. Choose tmin "
            f"and tmax at least {_FIRST_LENGTH / sfreq:g} s apart."
        )


def divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Divide, giving 0 where the denominator is, as for a trial of zeros."""
    return numerator / np.where(denominator == 0, np.inf, denominator)


def gram_matrix(trials: np.ndarray) -> np.ndarray:
    """Get the inner products of all trials."""
    return trials @ trials.swapaxes(-1, -2)


def _running_sums(values: np.ndarray) -> np.ndarray:
    """Sum up to each profile length."""
    steps = values.reshape(-1, _STEP) @ np.ones(_STEP)
    sums = steps.reshape(*values.shape[:-1], -1).cumsum(axis=-1)
    return sums[..., _FIRST_LENGTH // _STEP - 1 :]


def projection_profile(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """Get the mean cross-projection at each length, in time linear in the trials."""
    n_trials, n_times = trials.shape[-2:]
    trials = trials[..., : n_times - n_times % _STEP]
    energy = _running_sums(trials * trials)
    onto_others = _running_sums(trials * trials.sum(axis=-2, keepdims=True)) - energy
    total = divide(onto_others, np.sqrt(energy)).sum(axis=-2)
    return total / (n_trials * (n_trials - 1) * np.sqrt(sfreq))


def peak_bounds(profile: np.ndarray, level: float = 0.98) -> np.ndarray:
    """Find where the stretch around the peak that stays above ``level`` of it ends."""
    peak = profile.argmax(axis=-1)[..., None]
    top = profile.max(axis=-1, keepdims=True)
    below = profile < top - (1 - level) * np.abs(top)
    index = np.arange(profile.shape[-1])
    first = np.where(below & (index < peak), index, -1).max(axis=-1) + 1
    last = np.where(below & (index > peak), index, len(index)).min(axis=-1) - 1
    return np.array([first, last])


def truncate(trials: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Zero each connection beyond its own length, and cut all at the longest."""
    longest = lengths.max()
    return trials[..., :longest] * (np.arange(longest) < lengths[..., None, None])


def cross_projections(gram: np.ndarray) -> np.ndarray:
    """Project each normalised trial (row) into each trial (column)."""
    return divide(gram, np.sqrt(np.diagonal(gram, axis1=-2, axis2=-1))[..., None])


def projection_t(gram: np.ndarray) -> np.ndarray:
    """Get the one-sample t of the projections, taking one for each pair of trials."""
    index = np.arange(gram.shape[-1])
    lag = index - index[:, None]
    values = cross_projections(gram)[..., np.where(lag % 2, lag < 0, lag > 0)]
    with np.errstate(divide="ignore", invalid="ignore"):
        error = values.std(axis=-1, ddof=1) / np.sqrt(values.shape[-1])
        return values.mean(axis=-1) / error


def canonical_shape(trials: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """Get the first uncentred singular vector, signed for a positive mean weight."""
    n_trials = gram.shape[-1]
    if n_trials <= 32:
        weights = np.linalg.eigh(gram)[1][..., -1]
    else:
        from scipy.linalg import eigh

        top = [n_trials - 1] * 2
        each = gram.reshape(-1, n_trials, n_trials)
        weights = np.array([eigh(x, subset_by_index=top)[1] for x in each])
        weights = weights.reshape(gram.shape[:-1])
    weights = np.where(weights.sum(axis=-1, keepdims=True) < 0, -weights, weights)
    shape = (weights[..., None, :] @ trials)[..., 0, :]
    return divide(shape, np.linalg.norm(shape, axis=-1, keepdims=True))


def parameterize(
    trials: np.ndarray, shape: np.ndarray, lengths: np.ndarray
) -> dict[str, np.ndarray]:
    """Describe each truncated trial as a multiple of the shape plus a residual."""
    alpha = (trials @ shape[..., None])[..., 0]
    energy = np.vecdot(trials, trials)
    residual = np.maximum(energy - alpha**2, 0)
    centred = energy - trials.sum(axis=-1) ** 2 / lengths[..., None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "alpha": alpha,
            "alpha_prime": alpha / np.sqrt(lengths[..., None]),
            "snr": alpha / np.sqrt(residual),
            "explained_variance": 1 - residual / energy,
            "r_squared": 1 - residual / centred,
        }


def outlier_p(gram: np.ndarray) -> np.ndarray:
    """Test whether each trial's projections are lower than those of the others.

    The two-sample t test is two-sided, and 1 for a trial whose projections are higher.
    It takes the projections of the normalised trial, not those into it, which would
    also flag trials of the right shape that are merely small.
    """
    n_trials = gram.shape[-1]
    projections = cross_projections(gram) * ~np.eye(n_trials, dtype=bool)
    n_own, n_rest = n_trials - 1, (n_trials - 1) ** 2
    own = projections.sum(axis=-1)
    rest = projections.sum(axis=(-1, -2))[..., None] - own
    squares = (projections**2).sum(axis=(-1, -2))[..., None]
    df = n_own + n_rest - 2
    pooled = (squares - own**2 / n_own - rest**2 / n_rest) / df
    # Equal trials differ by rounding error alone, which is no evidence.
    pooled = np.maximum(pooled, 1e-12 * squares / df)
    t = divide(own / n_own - rest / n_rest, np.sqrt(pooled * (1 / n_own + 1 / n_rest)))
    return np.minimum(2 * special.stdtr(df, t), 1)
