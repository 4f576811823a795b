"""The figure of a mixed model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .utils import BLUE, GREY, finish, label_ticks, make_axes, plain

_MOST_LEVELS = 6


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
    factors = [name for name in predictors if data[name].nunique() <= _MOST_LEVELS]
    cells = [data[name] for name in factors] or [pd.Series("all", data.index)]
    by_group = data[response].groupby([data[group], *cells], observed=True).mean()
    means = by_group.unstack(0)
    at = np.arange(len(means))
    left.plot(at, means.to_numpy(), ".-", color=GREY, linewidth=0.6)
    left.plot(at, means.mean(axis=1), "o", color=BLUE, markersize=8)
    names = ["\n".join(map(str, np.atleast_1d(cell))) for cell in means.index]
    label_ticks(left.xaxis, names)
    left.set(
        xlabel=plain(" / ".join(factors)),
        ylabel=plain(response),
        xlim=(-0.5, len(at) - 0.5),
        title=f"Mean of each {plain(group)}",
    )
    at = np.arange(len(coefficients))
    right.axvline(0, color=GREY, linewidth=0.8)
    right.hlines(at, coefficients["estimate_low"], coefficients["estimate_high"], BLUE)
    right.plot(coefficients["estimate"], at, "o", color=BLUE)
    right.set_yticks(at, [plain(x).replace(":", " ×\n") for x in coefficients.index])
    right.set(xlabel="Estimate and interval", ylim=(len(at) - 0.5, -0.5))
    right.set_title(f"Fixed effects{note}")
    return finish(fig, show)
