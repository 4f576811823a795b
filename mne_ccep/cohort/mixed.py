"""Linear mixed models: fitting and F tests."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from ..stats.mixed_design import INTERCEPT, Design, make_design
from ..stats.mixed_jackknife import jackknife, jackknife_p, outermost_group
from ..stats.mixed_likelihood import (
    BOUNDARY,
    Curvature,
    cholesky_factors,
    make_optimizer,
    maximize,
    measure_curvature,
)
from ..utils import (
    check_fraction,
    check_positive,
    fill_doc,
    verbose,
    warn,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_N_STARTS = 8


@dataclass(eq=False, repr=False)
class MixedModel:
    """A linear mixed model fitted by :func:`fit_mixed_model`.

    Parameters
    ----------
    formula : str
        The model.
    data : pandas.DataFrame
        The rows and columns that entered it.
    anova : pandas.DataFrame
        Type III tests, indexed by term: first ``robust_p``, which leaves out each
        subject and holds its level. Satterthwaite's ``F``, ``num_df``, ``den_df`` and
        ``p_value`` trust the formula, and mislead if it lacks a slope.
    coefficients : pandas.DataFrame
        The fixed effects: ``estimate``, with ``robust_low``, ``robust_high`` and
        ``robust_p`` from leaving out each subject; then Satterthwaite's
        ``estimate_low``, ``estimate_high``, ``standard_error``, ``df``, ``t_value`` and
        ``p_value``.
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
    #: The matrices and the optimiser's state, from which comparisons simulate.
    design: Design = field(init=False)
    optimum: Any = field(init=False)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (self.n_parameters - self.log_likelihood)

    @property
    def _flags(self) -> str:
        return ", singular" * self.singular + ", NOT CONVERGED" * (not self.converged)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each group's mean by condition and the fixed effects, in two panels.

        A numeric predictor has a numeric axis. The intervals are the robust ones.

        %(plot_sections)s
        """
        from ..viz.mixed import plot_mixed_model

        formula = self.design.formula
        return plot_mixed_model(
            self.data,
            formula.response,
            sorted(formula.fixed_variables, key=self.formula.find),
            outermost_group(self.design),
            self.coefficients,
            self._flags,
            axes=axes,
            show=show,
        )

    def __repr__(self) -> str:
        tests = self.anova.get("robust_p", pd.Series())
        listed = ", ".join(f"{term} {p:.2g}" for term, p in tests.items())
        return (
            f"<MixedModel | {self.formula}, {len(self.data)} rows, "
            + f"robust_p: {listed}, " * bool(listed)
            + f"log-likelihood {self.log_likelihood:.2f}{self._flags}>"
        )


@verbose
def fit_mixed_model(
    data: pd.DataFrame,
    formula: str,
    *,
    alpha: float = 0.05,
    max_iter: int = 1000,
    verbose: bool | str | int | None = None,
) -> MixedModel:
    """Fit a linear mixed model by maximum likelihood, and test its fixed effects.

    This needs the ``mixed`` extra. A singular or unconverged fit gives a warning and
    is marked in the result. The optimiser runs from eight starts, and again from beside
    any variance that ends at zero.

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

    Examples
    --------
    Latencies that rise by 0.5 ms with each millimetre, in eight subjects:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from mne_ccep.stats import fit_mixed_model
    >>> rng = np.random.default_rng(0)
    >>> subject, distance = np.arange(80) // 10, rng.uniform(10, 60, 80)
    >>> latency = 0.5 * distance + rng.normal(15, 3, 8)[subject] + rng.normal(0, 1, 80)
    >>> data = pd.DataFrame(dict(subject=subject, distance=distance, latency=latency))
    >>> model = fit_mixed_model(data, "latency ~ distance + (1 | subject)")
    >>> print(f"{model.coefficients.loc['distance', 'estimate']:.1f}")
    0.5
    """
    check_fraction("alpha", alpha)
    check_positive("max_iter", max_iter, integer=True)
    design = make_design(data, formula)
    optimizer = make_optimizer(design)
    fit = maximize(optimizer, design.blocks, _N_STARTS, max_iter)
    curvature = measure_curvature(design, optimizer, fit)
    factors = cholesky_factors(fit.theta, design.blocks)
    singular = any(
        np.linalg.svd(factor, compute_uv=False)[-1] < 10 * BOUNDARY
        for factor in factors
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
    changes = jackknife(design, fit)
    model = MixedModel(
        formula,
        design.data,
        _anova(design, fit.beta, changes, curvature),
        _coefficients(design, fit.beta, changes, curvature, alpha),
        *_random_effects(design, factors, fit.sigma),
        log_likelihood=-fit.deviance / 2,
        n_parameters=len(fit.beta) + len(fit.theta) + 1,
        converged=curvature.converged,
        singular=singular,
    )
    model.design, model.optimum = design, fit
    return model


def _anova(
    design: Design, beta: np.ndarray, changes: np.ndarray, curvature: Curvature
) -> pd.DataFrame:
    owners = np.array([term for term, names in design.terms.items() for _ in names])
    rows = {}
    for term in design.terms:
        if term != INTERCEPT:
            contrasts = np.diag(1 / design.scale)[owners == term]
            f_value, den_df = curvature.f_test(beta, contrasts)
            p_value = stats.f.sf(f_value, len(contrasts), den_df)
            robust = jackknife_p(beta[owners == term], changes[:, owners == term])
            rows[term] = (robust, f_value, len(contrasts), den_df, p_value)
    columns = ["robust_p", "F", "num_df", "den_df", "p_value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("term")


def _coefficients(
    design: Design,
    beta: np.ndarray,
    changes: np.ndarray,
    curvature: Curvature,
    alpha: float,
) -> pd.DataFrame:
    estimate = beta / design.scale
    error = np.sqrt(np.diag(curvature.covariance)) / design.scale
    df = [curvature.degrees_of_freedom(row) for row in np.eye(len(beta))]
    margin = stats.t.isf(alpha / 2, df) * error
    n = len(changes)
    spread = np.sqrt(np.sum(changes**2, axis=0) * (n - 1) / n) / design.scale
    reach = stats.t.isf(alpha / 2, n - 1) * spread
    names = [name for names in design.terms.values() for name in names]
    return pd.DataFrame(
        {
            "estimate": estimate,
            "robust_low": estimate - reach,
            "robust_high": estimate + reach,
            "robust_p": [
                jackknife_p(beta[[x]], changes[:, [x]]) for x in range(len(beta))
            ],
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
                correlations.append(
                    (block.group, name, block.names[j], unit[i] @ unit[j])
                )
    return (
        pd.DataFrame(
            [*spreads, ("Residual", "", sigma)], columns=["group", "term", "sd"]
        ),
        pd.DataFrame(correlations, columns=["group", "term", "other", "correlation"]),
    )
