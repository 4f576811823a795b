"""How two sets of trials differ, on arrays of (channels, trials, times)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..stats.projections import divide

_WIDTHS = (0.12, 0.25, 0.6)  # SDs of the filters, in the logarithm of time
_OFFSET = 0.01  # s added to time, so that the first filters span a few samples


class Sample(NamedTuple):
    """One condition's trials."""

    #: Shape (channels, trials, times), and 0 in bad trials.
    data: np.ndarray
    #: Shape (channels, trials).
    good: np.ndarray

    @property
    def n(self) -> np.ndarray:
        """The number of good trials of each channel."""
        return self.good.sum(axis=1)

    def mean(self) -> np.ndarray:
        """Average the good trials."""
        return self.data.sum(axis=1) / self.n[:, None]

    def moments(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Get the mean of values (..., channels, trials), and that mean's variance."""
        mean = np.sum(values * self.good, axis=-1) / self.n
        squares = np.sum((values - mean[..., None]) ** 2 * self.good, axis=-1)
        return mean, squares / (self.n * (self.n - 1))


def filter_bank(times: np.ndarray) -> np.ndarray:
    """Make bells and Mexican hats (filters, times) that widen with time.

    A hat ignores the slow background, and so finds a small change of a sharp peak.
    """
    age = np.log(times - min(times[0], 0) + _OFFSET)
    filters = []
    for width in _WIDTHS:
        centres = np.linspace(age[0], age[-1], 1 + int(np.ptp(age) / width))
        bell, wide = (
            special.softmax(-0.5 * ((age - centres[:, None]) / x) ** 2 - age, axis=1)
            for x in (width, 2 * width)
        )
        filters += [bell, bell - wide]
    return np.concatenate(filters)


def difference_p(a: Sample, b: Sample, filters: np.ndarray) -> np.ndarray:
    """Combine Welch's tests of all filters' outputs by Simes's rule."""
    (mean_a, error_a), (mean_b, error_b) = (
        x.moments(np.moveaxis(x.data @ filters.T, -1, 0)) for x in (a, b)
    )
    error = error_a + error_b
    with np.errstate(divide="ignore", invalid="ignore"):
        df = error**2 / (error_a**2 / (a.n - 1) + error_b**2 / (b.n - 1))
        # Welch's are too many just when the fewer trials happen to agree.
        df = np.minimum(df, 2 * (np.minimum(a.n, b.n) - 1))
        p = 2 * special.stdtr(df, -np.abs(mean_b - mean_a) / np.sqrt(error))
    ordered = np.sort(np.where(error > 0, p, 1.0), axis=0).T
    return np.min(ordered * len(p) / np.arange(1, len(p) + 1), axis=1)


def _shifted(values: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Give (..., lags, times): the values that many samples later, or 0."""
    reach, n = np.abs(lags).max(), values.shape[-1]
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)])
    return np.lib.stride_tricks.sliding_window_view(padded, n, -1)[..., lags + reach, :]


def best_lag(a: np.ndarray, b: np.ndarray, root: np.ndarray, reach: int) -> np.ndarray:
    """Find by how many samples the means ``b`` follow ``a``; NaN beyond ``reach``.

    ``root`` is the root of the weights. The correlation is normalised over the overlap
    at each lag, so that neither the weights nor the window's edges pull at its peak.
    """
    lags = np.arange(-reach - 1, reach + 2)
    cross = np.vecdot((root * a)[:, None], _shifted(root * b, lags))
    energy = (root * a**2) @ _shifted(root, lags).T
    energy *= (root * b**2) @ _shifted(root, -lags).T
    curve = np.abs(divide(cross, np.sqrt(energy)))
    top = curve.argmax(axis=1)
    inner = top.clip(1, len(lags) - 2)
    left, peak, right = np.take_along_axis(curve, inner[:, None] + [-1, 0, 1], 1).T
    between = divide(right - left, 2 * (2 * peak - left - right))
    return np.where(top == inner, lags[top] + between, np.nan)


class _Energy(NamedTuple):
    """A mean response's weighted energy, from products of different trials alone."""

    mean: np.ndarray
    energy: np.ndarray
    energy_error: np.ndarray
    #: Each trial's product with the mean of the others.
    products: np.ndarray
    amplitude: np.ndarray
    #: Of the amplitude.
    variance: np.ndarray


def _energy(x: Sample, weights: np.ndarray) -> _Energy:
    mean, weighted = x.mean(), x.data * weights[..., None, :]
    products = x.n[:, None] * np.vecdot(weighted, mean[:, None])
    products = (products - np.vecdot(weighted, x.data)) / (x.n[:, None] - 1)
    energy, error = x.moments(products)
    # The products share their trials; this factor gives the jackknife's variance.
    error *= ((x.n - 1) / (x.n - 2)) ** 2
    variance = divide(error, np.vecdot(weights * mean, mean))
    amplitude = np.sqrt(energy.clip(0))
    return _Energy(mean, energy, 2 * np.sqrt(error), products, amplitude, variance)


def _ratio_interval(a: _Energy, b: _Energy, t: np.ndarray) -> np.ndarray:
    """Get Fieller's interval of the amplitudes' ratio."""
    firm_a, firm_b = (x.amplitude**2 - t**2 * x.variance for x in (a, b))
    middle = a.amplitude * b.amplitude
    half = np.sqrt((middle**2 - firm_a * firm_b).clip(0))
    return (np.array([middle - half, middle + half]) / firm_a).clip(0)


def effects(
    a: Sample, b: Sample, weights: np.ndarray, reach: int, alpha: float
) -> dict[str, np.ndarray]:
    """Get the size, lag in samples and likeness of ``b`` against ``a``, with intervals.

    The errors are those of the delta method over trials.
    """
    t = special.stdtrit(np.minimum(a.n, b.n) - 1, 1 - alpha / 2)
    plain = [_energy(x, weights / weights.sum()) for x in (a, b)]
    in_a, in_b = (x.energy > t * x.energy_error for x in plain)
    root, both = np.sqrt(weights), in_a & in_b
    lag = np.where(both, best_lag(plain[0].mean, plain[1].mean, root, reach), np.nan)

    whole = np.nan_to_num(lag).round().astype(int)
    shared = root * _shifted(root, whole)
    shared /= shared.sum(axis=1, keepdims=True)
    later = np.arange(len(root)) + whole[:, None, None]
    b = Sample(np.take_along_axis(b.data, later.clip(0, len(root) - 1), -1), b.good)
    one, two = _energy(a, shared), _energy(b, shared)
    slope_a, slope_b = (np.gradient(x.mean, axis=1) for x in (one, two))

    def onto(x: Sample, shape: np.ndarray) -> np.ndarray:
        return np.vecdot(x.data, (shared * shape)[:, None])

    with np.errstate(divide="ignore", invalid="ignore"):
        scale = one.amplitude * two.amplitude
        likeness = np.vecdot(shared * one.mean, two.mean) / scale
        likeness_error = lag_error = 0.0
        for x, own, other, slope in ((a, one, two, slope_b), (b, two, one, slope_a)):
            pull = onto(x, other.mean) / scale[:, None]
            pull -= (likeness / own.energy)[:, None] * own.products
            likeness_error += x.moments(pull)[1]
            # A change of size alone moves no peak.
            along = np.vecdot(shared * slope, other.mean) / other.energy
            lag_error += x.moments(onto(x, slope - along[:, None] * other.mean))[1]
        curvature = np.abs(np.vecdot(shared * slope_a, slope_b))
        ends = np.array([[0], [-1], [1]]) * t
        found = {
            "amplitude_ratio": np.where(
                in_a & (one.amplitude > t * np.sqrt(one.variance)),
                [two.amplitude / one.amplitude, *_ratio_interval(one, two, t)],
                np.nan,
            ),
            "latency_shift": lag + ends * np.sqrt(lag_error) / curvature,
            "likeness": np.where(
                both & (scale > 0),
                np.clip(likeness + ends * np.sqrt(likeness_error), -1, 1),
                np.nan,
            ),
        }
    return {
        "amplitude_a": one.amplitude,
        "amplitude_b": two.amplitude,
        "amplitude_change": two.amplitude - one.amplitude,
    } | {
        name + end: row
        for name, rows in found.items()
        for end, row in zip(("", "_low", "_high"), rows, strict=True)
    }
