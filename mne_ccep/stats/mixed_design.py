"""From a formula and a table to the checked matrices of a mixed model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..utils import import_extra, list_some, warn

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Block:
    """One random term: effects that vary together over the levels of a group."""

    group: str
    names: list[str]
    n_levels: int
    correlated: bool
    scale: np.ndarray

    @property
    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The free entries of the Cholesky factor, in mixedlm's order."""
        size = len(self.names)
        return np.tril_indices(size) if self.correlated else (np.arange(size),) * 2


@dataclass(frozen=True)
class Design:
    """A model's matrices, with every column scaled to a root mean square of 1.

    Without that scaling the optimiser and the numerical derivatives would depend on
    the units of the predictors, which in SI are often tiny.
    """

    formula: Any  # mixedlm.Formula
    matrices: Any  # mixedlm.matrices.ModelMatrices
    data: pd.DataFrame
    terms: dict[str, list[str]]  # fixed term -> its coefficients
    scale: np.ndarray
    blocks: list[Block]


def make_design(data: pd.DataFrame, formula: str) -> Design:
    """Build the matrices of a model, refusing one that cannot be estimated."""
    mixedlm = import_extra("mixedlm", "mixed", "A mixed model")
    from mixedlm.matrices import build_model_matrices

    try:
        parsed = mixedlm.parse_formula(formula)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"Cannot read the formula {formula!r}: {error}. Write it as in lme4, such "
            "as 'y ~ a * b + (1 | subject)', and transform columns beforehand."
        ) from error
    if not parsed.random or not (parsed.fixed.terms or parsed.fixed.has_intercept):
        raise ValueError(
            f"The formula {formula!r} needs a fixed and a random part, as in "
            "'y ~ 1 + (1 | subject)'."
        )
    table, levels = _prepare_table(data, parsed)
    # Centred dummies: coefficients are differences, and F tests are of type III.
    contrasts: dict[str, Any] = {
        name: np.eye(len(x))[:, 1:] - 1 / len(x) for name, x in levels.items()
    }
    terms = _name_columns(parsed.fixed.terms, parsed.fixed.has_intercept, levels)
    matrices = build_model_matrices(parsed, table, contrasts=contrasts)

    scale = _root_mean_square((matrices.X**2).sum(axis=0), len(table))
    fixed = matrices.X / scale
    if np.linalg.matrix_rank(fixed) < fixed.shape[1]:
        raise ValueError(
            f"The fixed effects of {formula!r} cannot be told apart: a combination of "
            "levels has no data, or one column repeats others. Drop a term or a level."
        )
    residuals = matrices.y - fixed @ np.linalg.lstsq(fixed, matrices.y)[0]
    if np.linalg.norm(residuals) <= 1e-10 * np.linalg.norm(matrices.y):
        raise ValueError(
            f"The fixed effects leave no variance in {parsed.response!r}. Check that "
            "it is not constant, and that there are more rows than coefficients."
        )
    blocks = _describe_blocks(parsed, matrices, levels)
    spread = np.concatenate([np.tile(x.scale, x.n_levels) for x in blocks])
    random = sparse.csc_matrix(matrices.Z @ sparse.diags(1 / spread))
    scaled = replace(matrices, X=fixed, Z=random)
    return Design(parsed, scaled, table, terms, scale, blocks)


def _root_mean_square(squares: np.ndarray, count: int) -> np.ndarray:
    return np.where(squares > 0, np.sqrt(squares / count), 1.0)


def _prepare_table(
    data: pd.DataFrame, formula: Any
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Keep the complete rows of the columns in use, and list the factors' levels."""
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a pandas DataFrame, got {type(data).__name__}.")
    used = sorted(formula.all_variables)
    if missing := [name for name in used if name not in data]:
        raise ValueError(
            f"The table has no column {list_some(map(repr, missing))}. Its columns are "
            f"{list_some(data.columns, limit=30)}."
        )
    table = data[used].infer_objects().replace([np.inf, -np.inf], np.nan).dropna()
    if table.empty:
        raise ValueError(f"No row has a value for all of {list_some(used)}.")
    if len(table) < len(data):
        warn(
            f"{len(data) - len(table)} of {len(data)} rows have a missing or infinite "
            "value and are left out of the model."
        )
    if not pd.api.types.is_numeric_dtype(table[formula.response]):
        raise ValueError(f"The response {formula.response!r} must hold numbers.")
    levels = {}
    for name in sorted(formula.fixed_variables | formula.random_variables):
        if table[name].dtype.kind in "iuf":
            continue
        factor = table[name].astype("category").cat.remove_unused_categories()
        table[name] = factor.cat.rename_categories(str)
        levels[name] = list(table[name].cat.categories)
        if len(levels[name]) < 2:
            raise ValueError(
                f"{name!r} has the one level {levels[name][0]!r}. Drop it from the "
                "formula."
            )
    return table.reset_index(drop=True), levels


def _variables(term: Any) -> list[str]:
    """Name what a term multiplies; the intercept has nothing."""
    parts = getattr(term, "variables", [term] if hasattr(term, "name") else [])
    return [
        f"{part.name}^{part.exponent}"
        if hasattr(part, "exponent")
        else getattr(part, "name", part)
        for part in parts
    ]


def _name_columns(
    terms: Sequence[Any], has_intercept: bool, levels: dict[str, list[str]]
) -> dict[str, list[str]]:
    """Name the columns that mixedlm makes for each term, in its order."""
    products = [parts for parts in map(_variables, terms) if parts]
    present = {frozenset(parts) for parts in products}
    columns = {INTERCEPT: [INTERCEPT]} if has_intercept else {}
    contrasts = {
        name: [f"{name}[{level} - {own[0]}]" for level in own[1:]]
        for name, own in levels.items()
    }
    spans_mean = has_intercept
    for parts in products:
        term = ":".join(parts)
        for factor in filter(levels.__contains__, parts):
            # mixedlm would fit such a term with too few columns, unlike lme4.
            rest = [part for part in parts if part != factor]
            if rest and frozenset(rest) not in present:
                raise ValueError(
                    f"The term {term} needs {':'.join(rest)} beside it. Write "
                    f"{' * '.join(parts)}."
                )
        if term in levels and not spans_mean:
            columns[term] = [f"{term}[{level}]" for level in levels[term]]
            spans_mean = True
        else:
            choices = product(*(contrasts.get(part, [part]) for part in parts))
            columns[term] = [":".join(choice) for choice in choices]
    return columns


def _describe_blocks(
    formula: Any, matrices: Any, levels: dict[str, list[str]]
) -> list[Block]:
    squares = np.asarray(matrices.Z.power(2).sum(axis=0)).ravel()
    blocks = []
    for term, block in zip(formula.random, matrices.random_structures, strict=True):
        group, size = block.grouping_factor, block.n_levels * block.n_terms
        if block.n_levels < 2:
            raise ValueError(f"{group} has one level. A random effect needs several.")
        if size >= matrices.n_obs:
            raise ValueError(
                f"{group} has {size} random effects for {matrices.n_obs} rows, so they "
                "cannot be told from the residual. Drop a slope or the group, or give "
                "one row per trial."
            )
        own, squares = squares[:size].reshape(block.n_levels, -1), squares[size:]
        columns = _name_columns(term.expr, term.has_intercept, levels)
        names = [name for names in columns.values() for name in names]
        scale = _root_mean_square(own.sum(axis=0), matrices.n_obs)
        blocks.append(Block(group, names, block.n_levels, block.correlated, scale))
    return blocks
