"""Canonical response parameterization (Miller et al., 2023), on arrays.

Trials are the second-to-last axis and time is the last; any axes before them are
separate connections.
"""

import numpy as np
from scipy import special

_FIRST_LENGTH, _STEP = 10, 5  # samples
_FEW_TRIALS = 32
_TIE = 1e-14  # share by which rounding makes equal values of a profile differ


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


def projection_profile(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """Get the mean cross-projection at each length, in time linear in the trials."""
    n_trials, n_times = trials.shape[-2:]
    steps = trials[..., : n_times - n_times % _STEP]
    steps = steps.reshape(*trials.shape[:-1], -1, _STEP)
    energy, onto_all = (
        ((steps * other) @ np.ones(_STEP)).cumsum(axis=-1)
        for other in (steps, steps.sum(axis=-3, keepdims=True))
    )
    sums = divide(onto_all - energy, np.sqrt(energy)).sum(axis=-2)
    n_pairs = n_trials * (n_trials - 1)
    return sums[..., _FIRST_LENGTH // _STEP - 1 :] / (n_pairs * np.sqrt(sfreq))


def peak_index(profile: np.ndarray) -> np.ndarray:
    """Find where the profile first reaches its highest value."""
    top = profile.max(axis=-1, keepdims=True)
    return (profile >= top - _TIE * np.abs(top)).argmax(axis=-1)


def peak_bounds(profile: np.ndarray, level: float = 0.98) -> np.ndarray:
    """Find where the stretch around the peak that stays above ``level`` of it ends."""
    peak = peak_index(profile)[..., None]
    top = profile.max(axis=-1, keepdims=True)
    below = profile < top - (1 - level) * np.abs(top)
    index = np.arange(profile.shape[-1])
    first = np.where(below & (index < peak), index, -1).max(axis=-1) + 1
    last = np.where(below & (index > peak), index, len(index)).min(axis=-1) - 1
    return np.array([first, last])


def gram_until(trials: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Get the Gram matrix of each of a row of connections, over its own length."""
    responses = (x[:, :length] for x, length in zip(trials, lengths, strict=True))
    return np.array([gram_matrix(x) for x in responses])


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


def shape_weights(gram: np.ndarray) -> np.ndarray:
    """Get the mix of trials that is their first uncentred singular vector.

    That shape has norm 1, and is signed for a positive mean weight.
    """
    n_trials = gram.shape[-1]
    if n_trials <= _FEW_TRIALS:
        mix = np.linalg.eigh(gram)[1][..., -1]
    else:  # one by one, the other eigenvectors can be spared
        from scipy.linalg import eigh

        top = [n_trials - 1] * 2
        each = gram.reshape(-1, n_trials, n_trials)
        mix = np.array([eigh(x, subset_by_index=top)[1] for x in each])
        mix = mix.reshape(gram.shape[:-1])
    energy = np.vecdot(mix, np.vecdot(gram, mix[..., None, :]))
    sign = np.where(mix.sum(axis=-1) < 0, -1, 1)
    return divide(mix, (sign * np.sqrt(energy))[..., None])


def parameterize(
    gram: np.ndarray, mix: np.ndarray, sums: np.ndarray, lengths: np.ndarray
) -> dict[str, np.ndarray]:
    """Describe each trial as a multiple of the shape plus a residual.

    ``mix`` is from :func:`shape_weights`; ``sums`` add up each trial's samples.
    """
    alpha = np.vecdot(gram, mix[..., None, :])
    energy = np.diagonal(gram, axis1=-2, axis2=-1)
    residual = np.maximum(energy - alpha**2, 0)
    centred = energy - sums**2 / lengths[..., None]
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
