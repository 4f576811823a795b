"""Likelihood-ratio comparison of mixed models."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from ..stats.mixed_design import Design
from ..stats.mixed_likelihood import make_optimizer, maximize, simulate_response
from ..utils import RNG, check_option, check_positive, progress, resolve_seed, verbose
from .mixed import MixedModel


@dataclass(frozen=True)
class ModelComparison:
    """A likelihood-ratio test made by :func:`compare_mixed_models`.

    Parameters
    ----------
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        Number of added parameters.
    p_value : float
        Probability of so large a gain under the smaller model.
    method : str
        ``"simulated"`` or ``"asymptotic"``.
    rng : int | None
        The seed of the simulations.
    null_distribution : ndarray, shape (n_simulations,)
        The simulated statistics; empty for the asymptotic test.
    """

    statistic: float
    df: int
    p_value: float
    method: str
    rng: int | None
    null_distribution: np.ndarray = field(repr=False, compare=False)


@verbose
def compare_mixed_models(
    smaller: MixedModel,
    larger: MixedModel,
    *,
    method: str = "simulated",
    n_simulations: int = 1000,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> ModelComparison:
    """Test by the likelihood ratio whether a larger mixed model fits better.

    Parameters
    ----------
    smaller : MixedModel
        The null model.
    larger : MixedModel
        A model of the same rows that contains it.
    method : 'simulated' | 'asymptotic'
        Refit both models to data drawn from the smaller one, or use the chi-square
        distribution. The latter is conservative for added variances, and liberal for
        added fixed effects when there are few subjects.
    n_simulations : int
        Number of simulated data sets.
    %(rng)s
    %(verbose)s

    Returns
    -------
    comparison : ModelComparison
        The statistic and its p-value.

    Examples
    --------
    Continuing the example of :func:`fit_mixed_model`:

    >>> from mne_ccep.stats import compare_mixed_models
    >>> null = fit_mixed_model(data, "latency ~ 1 + (1 | subject)")
    >>> test = compare_mixed_models(null, model, method="asymptotic")
    >>> print(test.df, test.p_value < 0.001)
    1 True
    """
    check_option("method", method, ("simulated", "asymptotic"))
    check_positive("n_simulations", n_simulations, integer=True)
    _check_nested(smaller, larger)
    statistic = max(0.0, 2 * (larger.log_likelihood - smaller.log_likelihood))
    df = larger.n_parameters - smaller.n_parameters
    if method == "asymptotic":
        p_value = float(stats.chi2.sf(statistic, df))
        return ModelComparison(statistic, df, p_value, method, None, np.empty(0))
    seed = resolve_seed(rng)
    generator = np.random.default_rng(seed)
    models = [(make_optimizer(x.design), x.design.blocks) for x in (smaller, larger)]
    null = np.empty(n_simulations)
    for draw in progress(range(n_simulations), "Simulations"):
        response = simulate_response(smaller.design, smaller.optimum, generator)
        first, second = (
            maximize(optimizer.with_response(response), blocks, 1).deviance
            for optimizer, blocks in models
        )
        null[draw] = max(0.0, first - second)
    # Gains of zero are common, and must count as ties despite rounding.
    p_value = float(1 + np.sum(null >= statistic - 1e-6)) / (1 + n_simulations)
    return ModelComparison(statistic, df, p_value, method, seed, null)


def _covariances(design: Design) -> set[tuple[frozenset[str], frozenset[Any]]]:
    """List the variances and covariances that a model estimates."""

    def parts(name: str) -> frozenset[str]:
        return frozenset(name.split(":"))

    return {
        (parts(block.group), frozenset(parts(block.names[k]) for k in entry))
        for block in design.blocks
        for entry in zip(*block.entries, strict=True)
    }


def _check_nested(smaller: MixedModel, larger: MixedModel) -> None:
    for model in (smaller, larger):
        if not isinstance(model, MixedModel):
            raise TypeError(f"Expected a fit of fit_mixed_model, got {model!r}.")
        if not model.converged:
            raise ValueError(
                f"The model {model.formula} did not converge, so its likelihood cannot "
                "be compared. Raise max_iter or simplify it."
            )
    first, second = smaller.design.matrices, larger.design.matrices
    if not np.array_equal(first.y, second.y):
        raise ValueError(
            "The models were fitted to different rows or responses. Drop incomplete "
            "rows first, and fit both to that table."
        )
    if (
        np.linalg.matrix_rank(np.hstack([first.X, second.X])) > second.X.shape[1]
        or not _covariances(smaller.design) <= _covariances(larger.design)
        or smaller.n_parameters >= larger.n_parameters
    ):
        raise ValueError(
            f"{smaller.formula} is not nested in {larger.formula}. Give the smaller "
            "model first, or compare their aic."
        )
