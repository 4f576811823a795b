"""How alike two networks are, and tests of that over sites. NaN is always missing."""

import numpy as np
from scipy import special

_MIN_CHANNELS = 4  # Fisher's z has variance 1 / (n - 3)
_TOLERANCE = 1e-20  # of a sum of squares, below which a residual is rounding error


def _centred(values: np.ndarray, used: np.ndarray) -> np.ndarray:
    values = np.where(used, values, 0.0)
    count = np.maximum(used.sum(axis=-1, keepdims=True), 1)
    return np.where(used, values - values.sum(axis=-1, keepdims=True) / count, 0.0)


def _unit_residuals(
    x: np.ndarray, y: np.ndarray, confound: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get both with zero mean, no confound and unit norm; and where that can be."""
    used = np.isfinite(x) & np.isfinite(y)
    if confound is not None:
        used = used & np.isfinite(confound)
        z = _centred(confound, used)
        z /= np.maximum(np.linalg.norm(z, axis=-1, keepdims=True), 1e-300)
    valid = used.sum(axis=-1) >= _MIN_CHANNELS + (confound is not None)
    residuals = []
    for values in (x, y):
        residual = _centred(values, used)
        if confound is not None:
            residual -= np.vecdot(residual, z)[..., None] * z
        power = np.vecdot(residual, residual)
        valid &= power > _TOLERANCE * (np.where(used, values, 0.0) ** 2).sum(axis=-1)
        residuals.append(residual / np.sqrt(np.where(valid, power, 1.0))[..., None])
    return residuals[0], residuals[1], valid


def pearson(
    x: np.ndarray, y: np.ndarray, confound: np.ndarray | None = None
) -> np.ndarray:
    """Correlate along the last axis, after regressing both on a confound if given.

    Gives NaN for too few values, or where nothing is left to vary.
    """
    u, v, valid = _unit_residuals(x, y, confound)
    return np.where(valid, np.clip(np.vecdot(u, v), -1, 1), np.nan)


def linear_residuals(
    x: np.ndarray, y: np.ndarray, confound: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Regress both on a confound; NaN where :func:`pearson` would not use a value."""
    u, v, valid = _unit_residuals(x, y, confound)
    used = np.isfinite(x + y + confound) & valid[..., None]
    return np.where(used, u, np.nan), np.where(used, v, np.nan)


def influence(
    x: np.ndarray, y: np.ndarray, confound: np.ndarray | None = None
) -> np.ndarray:
    """Get how far each value moves Fisher's z of :func:`pearson`, to first order."""
    u, v, valid = _unit_residuals(x, y, confound)
    r = np.vecdot(u, v)[..., None]
    moves = (u * v - r * (u**2 + v**2) / 2) / np.maximum(1 - r**2, 1e-12)
    return np.where(valid[..., None], moves, 0.0)


def fisher_z(r: np.ndarray) -> np.ndarray:
    """Make correlations about normal; ±1 stays finite."""
    return np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12))


def mean_known(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Average what is not NaN; NaN, without a warning, where nothing is."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / (~np.isnan(values)).sum(axis)


def moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get the count, the mean and the standard deviation over the first axis."""
    n, mean = (~np.isnan(values)).sum(axis=0), mean_known(values)
    squares = np.nansum((values - mean) ** 2, axis=0)
    return n, mean, np.sqrt(squares / np.where(n > 1, n - 1, np.nan))


def t_test(
    n: np.ndarray, mean: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Test a mean against zero from its moments; give t and the two-sided p."""
    t = mean * np.sqrt(n) / np.where(sd > 0, sd, np.nan)
    return t, 2 * special.stdtr(n - 1, -np.abs(t))


def variance_ratio_test(
    first: tuple[np.ndarray, ...], second: tuple[np.ndarray, ...]
) -> tuple[float, float]:
    """Get F of two samples' variances and its two-sided p, from their moments."""
    f_value = (first[2] / np.where(second[2] > 0, second[2], np.nan)) ** 2
    tails = (
        x(first[0] - 1, second[0] - 1, f_value) for x in (special.fdtr, special.fdtrc)
    )
    return float(f_value), float(2 * np.minimum(*tails))


def shaft_influence(x: np.ndarray, y: np.ndarray, shafts: np.ndarray) -> np.ndarray:
    """Get how far Fisher's z moves as each shaft of x meets each shaft of y.

    A few shafts are too few to learn that from the pairs that did meet, so they count
    as exchangeable. ``shafts`` marks their channels; the last axis is n_shafts².
    """
    u, v, valid = _unit_residuals(x, y, None)
    sizes = np.isfinite(x + y) @ shafts
    a, b = (w @ shafts / np.sqrt(np.maximum(sizes, 1)) for w in (u, v))
    a *= (valid / np.sqrt(np.maximum((sizes > 0).sum(axis=-1) - 1, 1)))[..., None]
    return (a[..., None] * b[..., None, :]).reshape(*valid.shape, shafts.shape[1] ** 2)


def crossed_error(
    values: np.ndarray, *influences: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Get the error of a mean over sites that share channels, and its df.

    A channel or a shaft that stands out in both networks moves every site alike, so
    the variance gains the covariances between sites. Sites are the first axis, and
    channels or shafts the last of each array of influences. Without any, this is the
    usual error of independent values.
    """
    n, _, sd = moments(values)
    df, variance = np.where(n > 1, n - 1, np.nan), sd**2
    for each in influences:
        moves = np.where(np.isnan(values)[..., None], 0.0, each)
        between = (moves.sum(axis=0) ** 2 - (moves**2).sum(axis=0)).sum(axis=-1)
        # The sites' own SD lacks what they share, hence n - 1.
        variance = variance + np.maximum(between, 0) / df
    return np.sqrt(np.where(variance > 0, variance, np.nan) / (df + 1)), df


def bootstrap_mean(
    values: np.ndarray, n_bootstraps: int, alpha: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get the mean over the first axis, and its percentile interval.

    Each column is resampled among its own known values; one value has no interval.
    """
    columns = values.reshape(len(values), -1)
    mean, low, high = np.full((3, columns.shape[1]), np.nan)
    patterns, which = np.unique(np.isfinite(columns), axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        same, n = which.ravel() == number, known.sum()
        sample = columns[known][:, same]
        if n:
            mean[same] = sample.mean(axis=0)
        if n > 1:
            means = rng.multinomial(n, np.full(n, 1 / n), n_bootstraps) @ sample / n
            low[same], high[same] = np.quantile(means, [alpha / 2, 1 - alpha / 2], 0)
    shape = values.shape[1:]
    return mean.reshape(shape), low.reshape(shape), high.reshape(shape)
