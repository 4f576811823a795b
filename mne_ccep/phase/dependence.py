"""How values depend on phase, and whether they do so more than in sham trials."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..stats.circular import wrap

#: The phase at which each contrast is taken; it is set against the opposite one.
CONTRASTS = {"peak_minus_trough": 0.0, "rising_minus_falling": -np.pi / 2}

_NAMES = {0: "peak", 90: "falling", 180: "trough", 270: "rising"}
_FEW_VALUES = 25  # per trial; with more, numpy.add.reduceat is slower than a loop
_MATCHING_GRID = 72
_MATCHING_KAPPA = 4.0  # an SD of about 30°


def bin_names(n_bins: int) -> list[str]:
    """Name equal bins, the first centred on the peak, by shape or else by degrees."""
    degrees = np.arange(n_bins) * 360 / n_bins
    return [_NAMES.get(x, f"{x:.4g}°") for x in degrees]


def bin_index(phase: np.ndarray, n_bins: int) -> np.ndarray:
    """Find the bin of each phase."""
    return np.floor(phase * n_bins / (2 * np.pi) + 0.5).astype(int) % n_bins


def matching_weights(phase: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Weigh trials so that their phases are distributed as the target's are."""
    grid = np.arange(_MATCHING_GRID) * 2 * np.pi / _MATCHING_GRID
    kernel = np.exp(_MATCHING_KAPPA * np.cos(grid[:, None] - grid))
    own, wanted = bin_index(phase, len(grid)), bin_index(target, len(grid))
    have, want = (kernel @ np.bincount(x, minlength=len(grid)) for x in (own, wanted))
    weights = (want / have)[own]
    return weights / weights.mean()


class Estimate(NamedTuple):
    """A value, and how far each independent group of trials moves it."""

    value: np.ndarray  # (n_values,)
    groups: np.ndarray  # (n_groups,)
    influence: np.ndarray  # (n_groups, n_values)
    dof: int

    def __neg__(self) -> "Estimate":
        return self._replace(value=-self.value, influence=-self.influence)


@dataclass(frozen=True)
class Sample:
    """Trials, stimulated or sham, of one channel.

    Attributes
    ----------
    values : ndarray, shape (n_trials, n_values)
        Traces or amplitudes.
    analytic : ndarray of complex, shape (n_trials,)
        The rhythm at time zero.
    weights : ndarray, shape (n_trials,)
        How much each trial counts.
    groups : ndarray of int, shape (n_trials,)
        Sorted labels. Trials that share one, here or in another sample, may depend on
        each other.
    """

    values: np.ndarray
    analytic: np.ndarray
    weights: np.ndarray
    groups: np.ndarray

    @property
    def phase(self) -> np.ndarray:
        """Radians at time zero."""
        return np.angle(self.analytic)

    def bin_means(self, n_bins: int) -> np.ndarray:
        """Average each bin, shape (n_bins, n_values); NaN where it is empty."""
        member = bin_index(self.phase, n_bins) == np.arange(n_bins)[:, None]
        shares = member * self.weights
        totals = shares.sum(axis=1, keepdims=True)
        return shares @ self.values / np.where(totals > 0, totals, np.nan)

    def sector_mean(self, centre: float, n_bins: int) -> Estimate:
        """Average the trials in a sector as wide as a bin."""
        inside = bin_index(wrap(self.phase - centre), n_bins) == 0
        groups, starts = np.unique(self.groups[inside], return_index=True)
        values, shares = self.values[inside], self.weights[inside]
        unknown = np.full((1, values.shape[1]), np.nan)
        if not groups.size:
            return Estimate(unknown[0], self.groups[:1], unknown, 1)
        shares = shares / shares.sum()
        mean = shares @ values
        if groups.size == 1:
            return Estimate(mean, groups, unknown, 1)
        values -= mean
        values *= shares[:, None]
        influence = _sum_groups(values, starts)
        influence /= np.sqrt(1 - _sum_groups(shares, starts))[:, None]
        return Estimate(mean, groups, influence, groups.size - 1)

    def contrast(self, centre: float, n_bins: int) -> list[Estimate]:
        """Give the two terms of the difference between opposite phases."""
        opposite = self.sector_mean(centre + np.pi, n_bins)
        return [self.sector_mean(centre, n_bins), -opposite]

    def sinusoid(self, *covariates: np.ndarray) -> Estimate:
        """Regress the values on the cosine and sine of phase, and on any covariates.

        The coefficients are flattened from (n_regressors, n_values). The influence of
        a group is the change when it is left out (the jackknife).
        """
        design = np.column_stack(
            [_with_intercept(np.exp(1j * self.phase)), *covariates]
        )
        weighted = design * self.weights[:, None]
        groups, starts = np.unique(self.groups, return_index=True)
        squares = _sum_groups(weighted[:, :, None] * design[:, None], starts)
        products = _sum_groups(weighted[:, :, None] * self.values[:, None], starts)
        total, moments = squares.sum(axis=0), products.sum(axis=0)
        if np.linalg.eigvalsh(total - squares).min() < 1e-9 * total[0, 0]:
            unknown = np.full((groups.size, moments[1:].size), np.nan)
            return Estimate(unknown[0], groups, unknown, 1)
        full = np.linalg.solve(total, moments)[1:].ravel()
        without = np.linalg.solve(total - squares, moments - products)[:, 1:]
        influence = full - without.reshape(groups.size, -1)
        influence *= np.sqrt(1 - 1 / groups.size)
        return Estimate(full, groups, influence, groups.size - len(total))


def merge(samples: list[Sample]) -> Sample:
    """Join samples, keeping their groups sorted."""
    order = np.concatenate([x.groups for x in samples]).argsort(kind="stable")
    columns = zip(*(vars(x).values() for x in samples), strict=True)
    return Sample(*(np.concatenate(parts)[order] for parts in columns))


def _sum_groups(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    if len(starts) == len(values):
        return values
    if values[0].size <= _FEW_VALUES:
        return np.add.reduceat(values, starts)
    return np.array([part.sum(axis=0) for part in np.split(values, starts[1:])])


def _with_intercept(analytic: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(analytic)), analytic.real, analytic.imag])


def balanced_average(sample: Sample, n_bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Average the bin averages; also give the standard error."""
    counts = np.bincount(bin_index(sample.phase, n_bins), minlength=n_bins)
    error = sample.values.std(axis=0, ddof=1) * np.sqrt((1 / counts).sum()) / n_bins
    return sample.bin_means(n_bins).mean(axis=0), error


def total_influence(terms: list[Estimate]) -> np.ndarray:
    """Add up influences by group, which accounts for terms that share trials."""
    groups = np.unique(np.concatenate([term.groups for term in terms]))
    total = np.zeros((len(groups), terms[0].influence.shape[1]))
    for term in terms:
        total[np.searchsorted(groups, term.groups)] += term.influence
    return total


def _satterthwaite(variances: np.ndarray, terms: list[Estimate]) -> np.ndarray:
    dofs = np.array([term.dof for term in terms])
    return variances.sum(axis=0) ** 2 / (1 / dofs @ variances**2)


def _variance(influence: np.ndarray) -> np.ndarray:
    return np.einsum("gv,gv->v", influence, influence)


def t_test(terms: list[Estimate]) -> tuple[np.ndarray, np.ndarray]:
    """Add up estimates and test the sum, two-sided; for two means, Welch's test."""
    value = np.sum([term.value for term in terms], axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = value / np.sqrt(_variance(total_influence(terms)))
        dof = _satterthwaite(np.array([_variance(x.influence) for x in terms]), terms)
    return value, 2 * special.stdtr(dof, -np.abs(t))


def amplitude_ratio(first: Sample, second: Sample) -> tuple[float, float]:
    """Divide the geometric means of the values; also give the logarithm's error."""
    terms = [
        replace(x, values=np.log(x.values)).sector_mean(0.0, 1) for x in (first, second)
    ]
    error = np.sqrt(_variance(total_influence([terms[0], -terms[1]])))
    return float(np.exp(terms[0].value - terms[1].value)[0]), float(error[0])


def ongoing_part(sham: Sample, analytic: np.ndarray) -> np.ndarray:
    """Predict values from the rhythm at time zero, as they go on in sham trials."""
    scale = np.abs(sham.analytic).mean()  # volts would look like a rank defect
    root = np.sqrt(sham.weights)[:, None]
    design = _with_intercept(sham.analytic / scale) * root
    return (
        _with_intercept(analytic / scale)
        @ np.linalg.lstsq(design, sham.values * root)[0]
    )


def hotelling_test(
    distance: float, n_tested: int, terms: list[Estimate]
) -> tuple[float, float, float]:
    """Turn a squared Mahalanobis distance into F, its p-value and its denominator dof.

    ``terms`` are the regressions whose influences gave the covariance.
    """
    variances = np.array([(x.influence**2).sum() for x in terms])
    dof = float(_satterthwaite(variances, terms))
    # A trial and its sham are one group.
    n_groups = len(np.unique(np.concatenate([term.groups for term in terms])))
    dof = min(dof, n_groups - 1 - terms[0].influence.shape[1])
    left = dof - n_tested + 1
    f_value = float(distance * left / (n_tested * dof))
    return f_value, float(special.fdtrc(n_tested, left, f_value)), left


def _interaction(stimulated: Sample, sham: Sample) -> tuple[np.ndarray, list[Estimate]]:
    # Without this step, a rhythm that is merely weaker at rest would be significant.
    first, second = (
        replace(x, values=x.values - ongoing_part(sham, x.analytic)).sinusoid()
        for x in (stimulated, sham)
    )
    return first.value - second.value, [first, -second]


def _covariance(terms: list[Estimate]) -> np.ndarray | None:
    influence = total_influence(terms)
    covariance = influence.T @ influence
    sound = np.isfinite(covariance).all() and np.linalg.matrix_rank(covariance) == 2
    return covariance if sound else None


def interaction_test(stimulated: Sample, sham: Sample) -> tuple[complex, float, float]:
    """Test whether amplitude follows phase otherwise with stimulation than without.

    Gives the difference of the two sinusoids, whose angle is the preferred phase and
    whose modulus is the modulation, with its F value and p-value.
    """
    difference, terms = _interaction(stimulated, sham)
    if (covariance := _covariance(terms)) is None:
        return complex(np.nan, np.nan), np.nan, np.nan
    distance = difference @ np.linalg.solve(covariance, difference)
    return complex(*difference), *hotelling_test(distance, 2, terms)[:2]


def modulation_interval(
    stimulated: Sample, sham: Sample, alpha: float
) -> tuple[float, float]:
    """Give the least and largest modulation within the sinusoid's confidence ellipse.

    The lower end is zero unless :func:`interaction_test` is significant.
    """
    difference, terms = _interaction(stimulated, sham)
    if (covariance := _covariance(terms)) is None:
        return np.nan, np.nan
    per_distance, _, dof = hotelling_test(1.0, 2, terms)
    limit = special.fdtri(2, dof, 1 - alpha) / per_distance
    around = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    circle = np.sqrt(limit) * np.array([np.cos(around), np.sin(around)])
    radii = np.hypot(*(difference[:, None] + np.linalg.cholesky(covariance) @ circle))
    holds_zero = difference @ np.linalg.solve(covariance, difference) <= limit
    return 0.0 if holds_zero else float(radii.min()), float(radii.max())
