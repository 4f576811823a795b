"""Tests of fixed effects that hold when the random effects are left incomplete."""

from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import splu

from .mixed_design import Design
from .mixed_likelihood import cholesky_factors


def outermost_group(design: Design) -> str:
    """Name the column of the random term that has fewest levels."""
    return min(design.blocks, key=lambda block: block.n_levels).group.split(":")[0]


def jackknife(design: Design, fit: Any) -> np.ndarray:
    """Get the change in the fixed effects when each outermost group is left out.

    The variances stay as fitted. Gives (n_groups, n_effects); NaN if some effect
    rests on one group.
    """
    x, y = design.matrices.X, design.matrices.y
    factors = cholesky_factors(fit.theta, design.blocks)
    pairs = zip(design.blocks, factors, strict=True)
    z = design.matrices.Z @ sparse.block_diag(
        [sparse.kron(sparse.identity(block.n_levels), own) for block, own in pairs]
    )
    # Woodbury's identity gives V⁻¹X without V, which has a row for each observation.
    inner = sparse.csc_matrix(z.T @ z + sparse.identity(z.shape[1]))
    weighted = x - z @ splu(inner).solve(z.T @ x)
    groups = design.data.groupby(outermost_group(design), observed=True).indices
    squares = np.array([weighted[rows].T @ x[rows] for rows in groups.values()])
    products = np.array([weighted[rows].T @ y[rows] for rows in groups.values()])
    total, moments = squares.sum(axis=0), products.sum(axis=0)
    smallest = np.linalg.svd(total - squares, compute_uv=False)[:, -1]
    if smallest.min() < 1e-10 * np.linalg.norm(total):
        return np.full(products.shape, np.nan)
    without = np.linalg.solve(total - squares, (moments - products)[..., None])[..., 0]
    return without - np.linalg.solve(total, moments)


def jackknife_p(effects: np.ndarray, changes: np.ndarray) -> float:
    """Test some effects together by Hotelling's T², with the groups as the units."""
    n, count = changes.shape
    covariance = changes.T @ changes * (n - 1) / n
    if n <= count or np.isnan(covariance).any():
        return np.nan
    if np.linalg.matrix_rank(covariance) < count:
        return np.nan
    distance = effects @ np.linalg.solve(covariance, effects)
    f_value = distance * (n - count) / (count * (n - 1))
    return float(special.fdtrc(count, n - count, f_value))
