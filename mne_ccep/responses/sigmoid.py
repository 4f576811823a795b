"""A response's rise with the dose, on arrays with channels first."""

import numpy as np
from scipy import special

from ..stats.projections import divide

_THRESHOLD = 0.1  # of the plateau
_REACHED = 0.9  # of the plateau, at the highest dose
_N_HALVES, _N_WIDTHS = 160, 48
_BEYOND = 2.0  # times the highest dose, up to which the half-maximal one is looked for


def held_out_sizes(data: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Project each of (channels, trials, times) on the mean shape of all the others.

    The sizes are scaled so that a trial of that shape gets the height of its peak.
    """
    total = data.sum(axis=1)
    onto_all = np.vecdot(data, (weights * total)[:, None])
    own = np.einsum("ckt,ckt,t->ck", data, data, weights)
    whole = np.vecdot(weights * total, total)[:, None]
    others = np.sqrt((whole - 2 * onto_all + own).clip(0))
    peak = divide(np.abs(total).max(axis=1, keepdims=True), np.sqrt(whole))
    return divide(onto_all - own, others) * peak


def rise_test(sizes: np.ndarray, doses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get Spearman's correlation and its right-tailed p; NaN sizes are left out."""
    from scipy.stats import rankdata

    used = ~np.isnan(sizes)
    n = used.sum(axis=1)
    x, y = (
        np.nan_to_num(rankdata(v, axis=1, nan_policy="omit") - (n[:, None] + 1) / 2)
        for v in (np.where(used, doses, np.nan), sizes)
    )
    rho = divide(np.vecdot(x, y), np.sqrt(np.vecdot(x, x) * np.vecdot(y, y)))
    p = special.stdtr(n - 2, -rho * np.sqrt((n - 2) / (1 - rho**2).clip(1e-15)))
    # Student's approximation can fall below the chance of the one best order.
    counts = used @ (doses[:, None] == np.unique(doses)).astype(float)
    least = special.gammaln(counts + 1).sum(axis=1) - special.gammaln(n + 1)
    return rho, np.maximum(p, np.exp(least))


def sigmoid(doses: np.ndarray, half: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Get the logistic curve that is 0.5 at ``half`` and 0.1 at ``threshold``."""
    return special.expit(
        special.logit(_THRESHOLD) * (doses - half) / (threshold - half)
    )


def candidate_curves(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List half-maximal and threshold doses, as dense as the levels are."""
    knots = np.unique([0, *levels])
    inside = np.interp(
        np.linspace(0, len(knots) - 1, _N_HALVES), np.arange(len(knots)), knots
    )
    halves = np.r_[inside, levels[-1] * np.geomspace(1.02, _BEYOND, 16)]
    step = max(np.diff(levels).min(), levels[-1] / 100)
    widths = np.geomspace(step / 8, levels[-1], _N_WIDTHS)
    return np.repeat(halves, _N_WIDTHS), (halves[:, None] - widths).ravel()


def fit_sigmoid(
    means: np.ndarray, weights: np.ndarray, levels: np.ndarray, limit: np.ndarray
) -> dict[str, np.ndarray]:
    """Fit means (channels, levels), weighted by their inverse variances.

    The height enters linearly, so all curves of a fine grid are tried, and no start
    can mislead. An interval spans the curves whose χ² is within ``limit`` of the least.
    """
    half, threshold = candidate_curves(levels)
    curves = sigmoid(levels[:, None], half, threshold)
    overlap = ((weights * means) @ curves).clip(0)
    height = divide(overlap, weights @ curves**2)
    explained = overlap * height
    best, rows = explained.argmax(axis=1), np.arange(len(means))
    close = explained >= (explained[rows, best] - limit)[:, None]
    found = {"max_amplitude": height[rows, best]}
    for name, values in {"half": half, "threshold": threshold}.items():
        every = np.broadcast_to(values, close.shape)
        found[name] = values[best]
        found[f"{name}_low"] = every.min(axis=1, where=close, initial=np.inf)
        found[f"{name}_high"] = every.max(axis=1, where=close, initial=-np.inf)
    found["plateau"] = ~(close & (curves[-1] < _REACHED)).any(axis=1)
    found["half_high"][found["half_high"] == half[-1]] = np.nan
    found["rise"] = found["half"] - found["threshold"]
    for end in ("", "_low", "_high"):
        found[f"threshold{end}"] = found[f"threshold{end}"].clip(0)
    return found
