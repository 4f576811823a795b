"""Linear mixed models: fitting, F tests and likelihood-ratio comparison."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    progress,
    resolve_seed,
    verbose,
    warn,
)
from .mixed_design import INTERCEPT, Design, make_design
from .mixed_likelihood import (
    BOUNDARY,
    Curvature,
    cholesky_factors,
    maximize,
    measure_curvature,
    simulate_response,
)

_N_STARTS = 8


@dataclass(frozen=True, eq=False, repr=False)
class MixedModel:
    """A linear mixed model fitted by :func:`fit_mixed_model`.

    Attributes
    ----------
    formula : str
        The model.
    data : pandas.DataFrame
        The rows and columns that entered it.
    anova : pandas.DataFrame
        Type III tests, indexed by term: ``F``, ``num_df``, ``den_df``, ``p_value``.
    coefficients : pandas.DataFrame
        The fixed effects: ``estimate``, ``estimate_low``, ``estimate_high``,
        ``standard_error``, ``df``, ``t_value`` and ``p_value``.
    random_effects : pandas.DataFrame
        The ``sd`` of each ``group`` and ``term``, and last of the residual.
    correlations : pandas.DataFrame
        The ``correlation`` of each ``term`` with each ``other`` of its ``group``.
    log_likelihood : float
        The maximised log-likelihood.
    n_parameters : int
        Number of fixed effects, variances and correlations.
    converged : bool
        Whether the fit is at a maximum of the likelihood.
    singular : bool
        Whether some combination of the random effects has no variance.
    """

    formula: str
    data: pd.DataFrame
    anova: pd.DataFrame
    coefficients: pd.DataFrame
    random_effects: pd.DataFrame
    correlations: pd.DataFrame
    log_likelihood: float
    n_parameters: int
    converged: bool
    singular: bool
    _design: Design
    _fit: Any

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (self.n_parameters - self.log_likelihood)

    def __repr__(self) -> str:
        flags = ", singular" * self.singular + ", NOT CONVERGED" * (not self.converged)
        return (
            f"<MixedModel | {self.formula}, {len(self.data)} rows, "
            f"log-likelihood {self.log_likelihood:.2f}{flags}>"
        )


@dataclass(frozen=True)
class ModelComparison:
    """A likelihood-ratio test made by :func:`compare_mixed_models`.

    Attributes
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
def fit_mixed_model(
    data: pd.DataFrame,
    formula: str,
    *,
    alpha: float = 0.05,
    max_iter: int = 1000,
    verbose: bool | str | int | None = None,
) -> MixedModel:
    """Fit a linear mixed model by maximum likelihood, with Satterthwaite F tests.

    This needs the ``mixed`` extra. A singular or unconverged fit gives a warning and
    is marked in the result.

    Parameters
    ----------
    data : pandas.DataFrame
        One row per observation. Text, boolean and categorical columns are factors,
        whose coefficients are differences from the first level, averaged over the
        other factors. Incomplete rows are left out, with a warning.
    formula : str
        The model as in lme4: ``(1 | subject)`` is a random intercept,
        ``(x || subject)`` adds an independent slope, ``(x | subject)`` a correlated
        one, and ``(x | subject/channel)`` nests channels in subjects.
    alpha : float
        The coefficients' intervals have the confidence ``1 - alpha``.
    max_iter : int
        Most iterations of the optimiser from each start.
    %(verbose)s

    Returns
    -------
    model : MixedModel
        The estimates and tests.

    See Also
    --------
    compare_mixed_models : Test whether a larger model fits better.

    References
    ----------
    Ojeda Valencia et al. (2023), J. Neurosci., doi:10.1523/JNEUROSCI.2201-22.2023.
    """
    check_fraction("alpha", alpha)
    check_positive("max_iter", max_iter, integer=True)
    design = make_design(data, formula)
    optimizer = _optimizer(design)
    fit = maximize(optimizer, design.blocks, _N_STARTS, max_iter)
    curvature = measure_curvature(design, optimizer, fit)
    factors = cholesky_factors(fit.theta, design.blocks)
    singular = any(
        np.linalg.svd(factor, compute_uv=False)[-1] < 10 * BOUNDARY for factor in factors
    )
    if not curvature.converged:
        warn(
            f"The model {formula} did not converge, so its estimates and tests are "
            "unreliable. Raise max_iter or simplify the random effects."
        )
    elif singular:
        warn(
            f"The fit of {formula} is singular: a random effect has no variance or is "
            "perfectly correlated with others. Consider fewer random slopes, or '||'."
        )
    return MixedModel(
        formula,
        design.data,
        _anova(design, fit.beta, curvature),
        _coefficients(design, fit.beta, curvature, alpha),
        *_random_effects(design, factors, fit.sigma),
        log_likelihood=-fit.deviance / 2,
        n_parameters=len(fit.beta) + len(fit.theta) + 1,
        converged=curvature.converged,
        singular=singular,
        _design=design,
        _fit=fit,
    )


def _optimizer(design: Design) -> Any:
    from mixedlm.estimation import LMMOptimizer

    return LMMOptimizer(design.matrices, REML=False)


def _anova(design: Design, beta: np.ndarray, curvature: Curvature) -> pd.DataFrame:
    owners = np.array([term for term, names in design.terms.items() for _ in names])
    rows = {}
    for term in design.terms:
        if term != INTERCEPT:
            contrasts = np.diag(1 / design.scale)[owners == term]
            f_value, den_df = curvature.f_test(beta, contrasts)
            p_value = stats.f.sf(f_value, len(contrasts), den_df)
            rows[term] = (f_value, len(contrasts), den_df, p_value)
    columns = ["F", "num_df", "den_df", "p_value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("term")


def _coefficients(
    design: Design, beta: np.ndarray, curvature: Curvature, alpha: float
) -> pd.DataFrame:
    estimate = beta / design.scale
    error = np.sqrt(np.diag(curvature.covariance)) / design.scale
    df = [curvature.degrees_of_freedom(row) for row in np.eye(len(beta))]
    margin = stats.t.isf(alpha / 2, df) * error
    names = [name for names in design.terms.values() for name in names]
    return pd.DataFrame(
        {
            "estimate": estimate,
            "estimate_low": estimate - margin,
            "estimate_high": estimate + margin,
            "standard_error": error,
            "df": df,
            "t_value": estimate / error,
            "p_value": 2 * stats.t.sf(np.abs(estimate / error), df),
        },
        index=pd.Index(names, name="coefficient"),
    )


def _random_effects(
    design: Design, factors: list[np.ndarray], sigma: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    spreads, correlations = [], []
    for block, factor in zip(design.blocks, factors, strict=True):
        norms = np.linalg.norm(factor, axis=1)
        unit = factor / np.where(norms > BOUNDARY, norms, np.nan)[:, None]
        for i, j in zip(*block.entries, strict=True):
            name = block.names[i]
            if i == j:
                spreads.append((block.group, name, sigma * norms[i] / block.scale[i]))
            else:
                correlations.append((block.group, name, block.names[j], unit[i] @ unit[j]))
    return (
        pd.DataFrame([*spreads, ("Residual", "", sigma)], columns=["group", "term", "sd"]),
        pd.DataFrame(correlations, columns=["group", "term", "other", "correlation"]),
    )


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
    models = [(_optimizer(x._design), x._design.blocks) for x in (smaller, larger)]
    null = np.empty(n_simulations)
    for draw in progress(range(n_simulations), "Simulations"):
        response = simulate_response(smaller._design, smaller._fit, generator)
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
    first, second = smaller._design.matrices, larger._design.matrices
    if not np.array_equal(first.y, second.y):
        raise ValueError(
            "The models were fitted to different rows or responses. Drop incomplete "
            "rows first, and fit both to that table."
        )
    if (
        np.linalg.matrix_rank(np.hstack([first.X, second.X])) > second.X.shape[1]
        or not _covariances(smaller._design) <= _covariances(larger._design)
        or smaller.n_parameters >= larger.n_parameters
    ):
        raise ValueError(
            f"{smaller.formula} is not nested in {larger.formula}. Give the smaller "
            "model first, or compare their aic."
        )
