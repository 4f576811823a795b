"""The figure of a mixed model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .utils import BLUE, GREY, finish, group_colors, label_ticks, make_axes, plain

_MOST_LEVELS = 6


def _draw_levels(
    ax: Axes, data: pd.DataFrame, response: str, factors: list[str], group: str
) -> None:
    cells = [data[name] for name in factors] or [pd.Series("all", data.index)]
    by_group = data[response].groupby([data[group], *cells], observed=True).mean()
    means = by_group.unstack(0)
    at = np.arange(len(means))
    ax.plot(at, means.to_numpy(), ".-", color=GREY, linewidth=0.6)
    ax.plot(at, means.mean(axis=1), "o", color=BLUE, markersize=8)
    names = ["\n".join(map(str, np.atleast_1d(cell))) for cell in means.index]
    label_ticks(ax.xaxis, names)
    ax.set(xlabel=plain(" / ".join(factors)), xlim=(-0.5, len(at) - 0.5))


def _draw_numbers(
    ax: Axes,
    data: pd.DataFrame,
    response: str,
    number: str,
    factors: list[str],
    group: str,
) -> None:
    """Draw each group's means along a predictor, in colours by the factors."""
    x = data[number]
    many = x.groupby(data[group], observed=True).nunique().max() > _MOST_LEVELS
    steps = pd.qcut(x, _MOST_LEVELS, labels=False, duplicates="drop") if many else x
    cells = (
        data[factors].astype(str).agg(" / ".join, axis=1)
        if factors
        else pd.Series("", data.index)
    )
    for cell, color in group_colors(sorted(cells.unique())).items():
        rows = data[cells == cell].groupby([data[group], steps], observed=True)
        for _, own in rows[[number, response]].mean().groupby(level=0, observed=True):
            (line,) = ax.plot(*own.to_numpy().T, "o-", color=color, ms=4, linewidth=0.6)
        line.set_label(plain(cell))
    if factors:
        ax.legend(title=plain(" / ".join(factors)), frameon=False, fontsize="small")
    ax.set_xlabel(plain(number))


def plot_mixed_model(
    data: pd.DataFrame,
    response: str,
    predictors: Sequence[str],
    group: str,
    coefficients: pd.DataFrame,
    note: str,
    *,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw each group's mean in each condition, and the fixed effects."""
    fig, (left, right) = make_axes(axes, 2, (10, 3.8))
    counts = data[list(predictors)].nunique()
    # Two numbers are as far apart on any axis, and may well be the codes of a factor.
    numbers = [x for x in predictors if data[x].dtype.kind in "iuf" and counts[x] > 2]
    factors = [x for x in predictors if counts[x] <= _MOST_LEVELS and x not in numbers]
    if numbers:
        _draw_numbers(left, data, response, numbers[0], factors, group)
    else:
        _draw_levels(left, data, response, factors, group)
    left.set(ylabel=plain(response), title=f"Mean of each {plain(group)}")
    at = np.arange(len(coefficients))
    right.axvline(0, color=GREY, linewidth=0.8)
    right.hlines(at, coefficients["robust_low"], coefficients["robust_high"], BLUE)
    right.plot(coefficients["estimate"], at, "o", color=BLUE)
    labels = [
        plain(name).replace(":", " ×\n")
        + f"\nrobust p = {p:.2g}" * bool(np.isfinite(p))
        for name, p in coefficients["robust_p"].items()
    ]
    right.set_yticks(at, labels, fontsize="small")
    right.set_xlabel(f"Estimate, and interval from leaving out each {plain(group)}")
    right.set(title=f"Fixed effects{note}", ylim=(len(at) - 0.5, -0.5))
    return finish(fig, show)
