"""Maximising mixedlm's likelihood, checking the maximum, and Satterthwaite's test.

``theta`` holds the Cholesky factors of the random effects' covariances, relative to the
residual SD. The fixed effects and that SD are profiled out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from .mixed_design import Block, Design

#: A relative SD below this is zero, as in lme4.
BOUNDARY = 1e-4
_STEP = 1e-3
#: From afar the optimiser can jump over a small SD, and back onto zero.
_RESTARTS = (0.1, 0.01, 0.001)


def cholesky_factors(theta: np.ndarray, blocks: Sequence[Block]) -> list[np.ndarray]:
    """Unpack ``theta`` into one lower triangular matrix per random term."""
    factors = []
    for block in blocks:
        factor, count = np.zeros((len(block.names),) * 2), len(block.entries[0])
        factor[block.entries], theta = theta[:count], theta[count:]
        factors.append(factor)
    return factors


def _pack(factors: Sequence[np.ndarray], blocks: Sequence[Block]) -> np.ndarray:
    pairs = zip(factors, blocks, strict=True)
    return np.concatenate([factor[block.entries] for factor, block in pairs])


def _mirror(
    theta: np.ndarray, blocks: Sequence[Block], distance: float
) -> np.ndarray | None:
    """Give a start beyond the bounds that ``theta`` rests on, if it rests on any.

    A column of a Cholesky factor may change sign, but the optimiser keeps diagonals
    positive, so it can stop at a zero that is no maximum.
    """
    factors = cholesky_factors(theta, blocks)
    stuck = [np.flatnonzero(np.diag(factor) < 100 * BOUNDARY) for factor in factors]
    for factor, columns in zip(factors, stuck, strict=True):
        factor[:, columns] *= -1
        factor[columns, columns] = distance
    return _pack(factors, blocks) if any(map(len, stuck)) else None


def make_optimizer(design: Design) -> Any:
    """Get mixedlm's maximum-likelihood optimiser for a design."""
    from mixedlm.estimation import LMMOptimizer

    return LMMOptimizer(design.matrices, REML=False)


def maximize(
    optimizer: Any, blocks: Sequence[Block], n_starts: int, max_iter: int = 1000
) -> Any:
    """Find the highest likelihood from several fixed starts."""

    def climb(start: np.ndarray) -> Any:
        return optimizer.optimize(
            start,
            "L-BFGS-B",
            max_iter,
            {"ftol": 1e-13, "gtol": 1e-6},
            restart_edge=False,
            use_analytic_gradient=True,
        )

    centre = _pack([0.5 * np.eye(len(block.names)) for block in blocks], blocks)
    noise = np.random.default_rng(0).standard_normal((n_starts - 1, len(centre)))
    fits = []
    for start in [centre, *np.where(centre, centre * np.exp(noise), 0.3 * noise)]:
        fit = climb(start)
        for distance in _RESTARTS:
            while (mirrored := _mirror(fit.theta, blocks, distance)) is not None:
                near = distance < _RESTARTS[0]
                if near and optimizer.objective(mirrored) >= fit.deviance:
                    break
                other = climb(mirrored)
                if other.deviance > fit.deviance - 1e-7:
                    break
                fit = other
        fits.append(fit)
    return min(fits, key=lambda fit: fit.deviance)


def _steps(theta: np.ndarray) -> np.ndarray:
    return np.diag(_STEP * np.maximum(np.abs(theta), 0.1))


def _jacobian(function: Callable[[np.ndarray], Any], theta: np.ndarray) -> np.ndarray:
    return np.array(
        [
            (function(theta + h) - function(theta - h)) / (2 * h.sum())
            for h in _steps(theta)
        ]
    )


def _hessian(function: Callable[[np.ndarray], float], theta: np.ndarray) -> np.ndarray:
    steps = _steps(theta)
    hessian = np.empty_like(steps)
    for i, j in combinations_with_replacement(range(len(theta)), 2):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        change = sum(function(theta + x) for x in (along, -along)) - sum(
            function(theta + x) for x in (across, -across)
        )
        hessian[i, j] = hessian[j, i] = change / (4 * steps[i, i] * steps[j, j])
    return hessian


@dataclass(frozen=True)
class Curvature:
    """What the likelihood around a fit says of its uncertainty."""

    covariance: np.ndarray  # of the fixed effects
    slopes: np.ndarray  # of that covariance, along each entry of theta
    theta_covariance: np.ndarray
    n_rows: int
    converged: bool

    def degrees_of_freedom(self, contrast: np.ndarray) -> float:
        """Match the estimated variance of one contrast to a scaled chi-square."""
        gradient = contrast @ self.slopes @ contrast
        gradient /= contrast @ self.covariance @ contrast
        # Given theta, the residual variance is chi-square on n_rows under ML.
        return 2 / (gradient @ self.theta_covariance @ gradient + 2 / self.n_rows)

    def f_test(self, beta: np.ndarray, contrasts: np.ndarray) -> tuple[float, float]:
        """Test several contrasts at once; give F and its denominator's freedom."""
        variances, axes = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)
        independent = axes.T @ contrasts
        f_value = np.mean((independent @ beta) ** 2 / variances)
        each = np.array([self.degrees_of_freedom(row) for row in independent])
        if len(each) == 1 or each.min() <= 2:
            return f_value, each.min()
        # The F distribution whose mean is that of the average of the squared t.
        mean = np.mean(each / (each - 2))
        return f_value, 2 * mean / (mean - 1)


def measure_curvature(design: Design, optimizer: Any, fit: Any) -> Curvature:
    """Differentiate the likelihood and the fixed effects' covariance at a fit."""
    from mixedlm.models import LmerResult

    def covariance(theta: np.ndarray) -> np.ndarray:
        model = LmerResult(
            design.formula,
            design.matrices,
            theta,
            fit.beta,
            1.0,
            fit.u,
            0,
            False,
            True,
            0,
        )
        return model.get_deviance_components().sigma2 * model.vcov()

    values, axes = np.linalg.eigh(_hessian(optimizer.objective, fit.theta))
    flat = 1e-7 * values.max() + 1e-4
    inverse = (axes[:, values > flat] / values[values > flat]) @ axes[
        :, values > flat
    ].T
    # Judged by what a Newton step would gain: optimisers' own flags err both ways.
    gradient = axes.T @ _jacobian(optimizer.objective, fit.theta)
    gain = np.sum(gradient**2 / np.maximum(values, flat)) / 2
    return Curvature(
        covariance(fit.theta),
        _jacobian(covariance, fit.theta),
        2 * inverse,
        design.matrices.n_obs,
        bool(gain < 1e-3 and values.min() > -1e-2),
    )


def simulate_response(design: Design, fit: Any, rng: np.random.Generator) -> np.ndarray:
    """Draw new random effects and residuals from a fitted model."""
    factors = cholesky_factors(fit.theta, design.blocks)
    effects = [
        (rng.standard_normal((block.n_levels, len(factor))) @ factor.T).ravel()
        for block, factor in zip(design.blocks, factors, strict=True)
    ]
    matrices = design.matrices
    noise = matrices.Z @ np.concatenate(effects) + rng.standard_normal(matrices.n_obs)
    return matrices.X @ fit.beta + fit.sigma * noise
