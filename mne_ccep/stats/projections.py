"""Canonical response parameterization (Miller et al., 2023), on arrays.

Trials are the second-to-last axis and time is the last; any axes before them are
separate connections.
"""

import numpy as np
from scipy import special

_FIRST_LENGTH, _STEP = 10, 5  # samples
_FEW_TRIALS = 32
_RUN = 16  # terms
_UPPER = np.triu(np.ones((_RUN, _RUN)))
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
    across = trials.swapaxes(-1, -2)
    n_trials = trials.shape[-2]
    if not 2 < n_trials <= _FEW_TRIALS:
        return trials @ across
    # NumPy gives a square product to BLAS's syrk, which for a few long rows takes
    # twice the time of gemm. Leaving out a row gets gemm.
    gram = np.empty((*trials.shape[:-1], n_trials))
    np.matmul(trials[..., :-1, :], across, out=gram[..., :-1, :])
    gram[..., -1, :-1] = gram[..., :-1, -1]
    gram[..., -1, -1] = np.vecdot(trials[..., -1, :], trials[..., -1, :])
    return gram


def _running_sums(terms: np.ndarray) -> np.ndarray:
    """Add up along the last axis, faster than numpy.cumsum; ``terms`` is spoilt.

    One matrix product sums within all runs, each begun with the total before it.
    """
    # Matrices of one connection are too small for BLAS to start threads, which lose.
    runs = terms.reshape(*terms.shape[:-2], -1, _RUN)
    totals = (runs @ np.ones(_RUN)).reshape(*terms.shape[:-1], -1)
    terms[..., _RUN::_RUN] += totals[..., :-1].cumsum(axis=-1)
    return (runs @ _UPPER).reshape(terms.shape)


def projection_profile(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """Get the mean cross-projection at each length, in time linear in the trials."""
    *shape, n_trials, n_times = trials.shape
    n_steps, ones = n_times // _STEP, np.ones(n_trials)
    steps = trials[..., : n_steps * _STEP].reshape(*shape, n_trials, n_steps, _STEP)
    steps = steps.swapaxes(-1, -2).copy()
    total = (ones @ steps.reshape(*shape, n_trials, -1)).reshape(*shape, _STEP, -1)
    terms = np.empty((2, *shape, n_trials, n_steps + -n_steps % _RUN))
    terms[..., n_steps:] = 0
    np.einsum("...kjt,...kjt->...kt", steps, steps, out=terms[0, ..., :n_steps])
    np.einsum("...kjt,...jt->...kt", steps, total, out=terms[1, ..., :n_steps])
    energy, onto_others = _running_sums(terms)
    onto_others -= energy
    norm = np.sqrt(energy, out=energy)
    if not norm[..., 0].all():
        norm[norm == 0] = np.inf
    onto_others /= norm
    sums = (ones @ onto_others)[..., _FIRST_LENGTH // _STEP - 1 : n_steps]
    return sums / (n_trials * (n_trials - 1) * np.sqrt(sfreq))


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
    return np.array([x @ x.T for x in responses])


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


def _top_vector(gram: np.ndarray) -> np.ndarray:
    """Get a multiple of the first eigenvector, in a third of LAPACK's time.

    High powers of a matrix have no other; where two come too close, LAPACK decides.
    """
    power = gram
    for _ in range(3):
        power = divide(power, np.einsum("...ii", power)[..., None, None])
        for _ in range(4):
            power = power @ power
    power = divide(power, np.einsum("...ii", power)[..., None, None])
    column = np.einsum("...ii->...i", power).argmax(axis=-1)[..., None, None]
    vector = np.take_along_axis(power, column, -1)[..., 0]
    unclear = ~(np.einsum("...ij,...ij", power, power) > 1 - 1e-14)
    if unclear.any():
        vector[unclear] = np.linalg.eigh(gram[unclear])[1][..., -1]
    return vector


def shape_weights(gram: np.ndarray) -> np.ndarray:
    """Get the mix of trials that is their first uncentred singular vector.

    That shape has norm 1, and is signed for a positive mean weight.
    """
    n_trials = gram.shape[-1]
    if n_trials <= _FEW_TRIALS:
        mix = _top_vector(gram)
    else:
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
