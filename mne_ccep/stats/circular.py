"""Statistics of angles. All angles are in radians."""

import numpy as np
from numpy.typing import ArrayLike

from ..utils import RNG, check_positive, fill_doc, resolve_seed

_BATCH_VALUES = 2**18


def wrap(angles: ArrayLike) -> np.ndarray:
    """Bring angles into the range from -π to π."""
    return (np.asarray(angles, dtype=float) + np.pi) % (2 * np.pi) - np.pi


def _vector(name: str, values: ArrayLike) -> np.ndarray:
    vector = np.asarray(values, dtype=float)
    if vector.ndim != 1 or np.isinf(vector).any():
        raise ValueError(
            f"{name} must be one-dimensional and not infinite, got shape "
            f"{vector.shape}. Pass one value per observation, NaN where it is missing."
        )
    return vector


def _observed(angles: ArrayLike) -> np.ndarray:
    vector = _vector("angles", angles)
    return vector[~np.isnan(vector)]


def mean_resultant(angles: ArrayLike) -> tuple[float, float]:
    """Average angles as unit vectors.

    Parameters
    ----------
    angles : array-like, shape (n,)
        Radians. NaN is left out.

    Returns
    -------
    direction : float
        The circular mean, from -π to π; NaN without any angle.
    length : float
        The mean resultant length: 1 if all angles are equal, near 0 if uniform.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_ccep.stats import mean_resultant
    >>> direction, length = mean_resultant(np.deg2rad([350, 50]))
    >>> print(f"{np.rad2deg(direction):.0f} degrees, length {length:.2f}")
    20 degrees, length 0.87
    """
    angles = _observed(angles)
    if not angles.size:
        return np.nan, np.nan
    mean = np.exp(1j * angles).mean()
    return float(np.angle(mean)), float(abs(mean))


def rayleigh_test(angles: ArrayLike) -> tuple[float, float]:
    """Test uniformity against one preferred direction.

    Parameters
    ----------
    angles : array-like, shape (n,)
        Independent angles in radians. NaN is left out.

    Returns
    -------
    z : float
        Rayleigh's statistic, *n* times the squared mean resultant length.
    p_value : float
        By Zar's approximation; NaN with fewer than two angles.

    Examples
    --------
    >>> from mne_ccep.stats import rayleigh_test
    >>> z, p_value = rayleigh_test([-0.9, -0.4, 0, 0.3, 0.6, 1.1])
    >>> print(f"z = {z:.1f}, p = {p_value:.2f}")
    z = 3.9, p = 0.01
    """
    angles = _observed(angles)
    n = angles.size
    if n < 2:
        return np.nan, np.nan
    z = n * mean_resultant(angles)[1] ** 2
    return z, float(np.exp(np.sqrt(1 + 4 * n + 4 * n * (n - z)) - (1 + 2 * n)))


def hodges_ajne_test(angles: ArrayLike) -> tuple[float, float]:
    """Test uniformity against any excess on one half of the circle.

    Parameters
    ----------
    angles : array-like, shape (n,)
        Independent angles in radians. NaN is left out.

    Returns
    -------
    m : float
        The smallest number of angles on one side of a diameter.
    p_value : float
        The exact probability of so small an ``m``; NaN with fewer than two angles.

    Examples
    --------
    >>> from mne_ccep.stats import hodges_ajne_test
    >>> angles = [-0.9, -0.5, -0.4, -0.1, 0, 0.2, 0.3, 0.6, 0.8, 1.1]
    >>> m, p_value = hodges_ajne_test(angles)
    >>> print(f"m = {m:.0f}, p = {p_value:.2f}")
    m = 0, p = 0.02
    """
    from scipy.stats import binom

    angles = np.sort(_observed(angles) % (2 * np.pi))
    n = angles.size
    if n < 2:
        return np.nan, np.nan
    twice = np.concatenate([angles, angles + 2 * np.pi])
    m = n - (np.searchsorted(twice, angles + np.pi) - np.arange(n)).max()
    excess = n - 2 * m
    if excess <= 1:
        return float(m), 1.0
    # The familiar formula is the first term, and is exact only for m < n / 3.
    terms = binom.pmf(np.arange(m, -1, -excess), n, 0.5)
    return float(m), float(min(1.0, 2 * excess * terms.sum()))


def _sinusoid_basis(
    angles: ArrayLike, values: ArrayLike
) -> tuple[np.ndarray, np.ndarray] | None:
    """Give an orthonormal basis of the centred cosine and sine, and unit values.

    The correlation is then the length of the values' projection on the basis.
    """
    angles, values = _vector("angles", angles), _vector("values", values)
    if angles.size != values.size:
        raise ValueError(
            f"There are {angles.size} angles and {values.size} values. Pass pairs."
        )
    paired = ~np.isnan(angles + values)
    angles, values = angles[paired], values[paired]
    if angles.size < 4 or not np.ptp(values):
        return None
    design = np.column_stack([np.cos(angles), np.sin(angles)])
    basis, sizes, _ = np.linalg.svd(design - design.mean(axis=0), full_matrices=False)
    if sizes[1] < 1e-10:  # fewer than three distinct angles
        return None
    values = values - values.mean()
    return basis, values / np.linalg.norm(values)


def circular_linear_correlation(
    angles: ArrayLike, values: ArrayLike
) -> tuple[float, float]:
    """Correlate values with the best-fitting sinusoid of angles.

    Parameters
    ----------
    angles : array-like, shape (n,)
        Radians.
    values : array-like, shape (n,)
        A linear quantity. Pairs with a NaN are left out.

    Returns
    -------
    r : float
        From 0 to 1. NaN with fewer than four pairs or three distinct angles, or with
        constant values.
    p_value : float
        From the large-sample χ² distribution of *n r²*.

    References
    ----------
    Berens P (2009). CircStat: a MATLAB toolbox for circular statistics. Journal of
    Statistical Software 31, 1-21.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_ccep.stats import circular_linear_correlation
    >>> phases = np.linspace(-np.pi, np.pi, 20, endpoint=False)
    >>> r, p_value = circular_linear_correlation(phases, 3 + np.cos(phases - 1))
    >>> print(f"{r:.2f}", p_value < 0.001)
    1.00 True
    """
    prepared = _sinusoid_basis(angles, values)
    if prepared is None:
        return np.nan, np.nan
    basis, unit = prepared
    r = min(1.0, float(np.linalg.norm(unit @ basis)))
    return r, float(np.exp(-len(unit) * r**2 / 2))


@fill_doc
def circular_linear_z(
    angles: ArrayLike, values: ArrayLike, *, n_permutations: int = 500, rng: RNG = None
) -> float:
    """Standardise the circular-linear correlation against random pairings.

    Parameters
    ----------
    angles : array-like, shape (n,)
        Radians.
    values : array-like, shape (n,)
        A linear quantity. Pairs with a NaN are left out.
    %(n_permutations)s
    %(rng)s

    Returns
    -------
    z : float
        The correlation minus its mean over the permutations, over their SD. It is
        skewed under the null, so do not read a p-value from the normal distribution.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_ccep.stats import circular_linear_z
    >>> phases = np.linspace(-np.pi, np.pi, 20, endpoint=False)
    >>> print(circular_linear_z(phases, 3 + np.cos(phases - 1), rng=0) > 3)
    True
    """
    check_positive("n_permutations", n_permutations, integer=True)
    prepared = _sinusoid_basis(angles, values)
    if prepared is None or n_permutations < 2:
        return np.nan
    basis, unit = prepared
    generator = np.random.default_rng(resolve_seed(rng))
    step = max(1, _BATCH_VALUES // len(unit))
    null = np.empty(n_permutations)
    for start in range(0, n_permutations, step):
        batch = np.tile(unit, (min(step, n_permutations - start), 1))
        generator.permuted(batch, axis=1, out=batch)
        null[start : start + step] = np.linalg.norm(batch @ basis, axis=1)
    return float((np.linalg.norm(unit @ basis) - null.mean()) / null.std(ddof=1))
