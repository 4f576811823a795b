"""What two networks share without sharing connections: distance, shafts and noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..io.names import bipolar_contacts, shaft_and_number
from .similarity import linear_residuals

KINDS = ("plain", "partial", "local", "distant")
CONFOUNDS = ("spline", "inverse_square")
_CHANNELS_PER_KNOT, _MOST_KNOTS = 4, 64
_FEWEST_FREE = 3  # dimensions that the residuals must keep
_LONGEST_SHAFT, _ROW = 20, 8  # contacts


class Surroundings(NamedTuple):
    """What is known of the channels, as seen from one site."""

    distance: np.ndarray
    #: Whether each lies on the site's shaft.
    own: np.ndarray
    #: The size of each one's background.
    noise: np.ndarray
    #: Marks the channels of each shaft: (n_channels, n_shafts).
    shafts: np.ndarray
    #: The regressions made so far, by the channels used; networks mostly share them.
    designs: dict[bytes, tuple[np.ndarray, tuple[float, float]]]


class Residuals(NamedTuple):
    """Two networks without their confounds, NaN wherever one of them is."""

    x: np.ndarray
    y: np.ndarray
    #: The share of a channel's own level, and of a shaft's, that is left in them.
    channel_kept: np.ndarray | float = 1.0
    shaft_kept: np.ndarray | float = 1.0


def inverse_square(distance: np.ndarray) -> np.ndarray:
    """Get 1 / distance², NaN at zero distance."""
    return np.where(distance > 0, distance, np.nan) ** -2.0


def falloff_basis(distance: np.ndarray) -> np.ndarray:
    """Get a linear spline of log distance, with its knots densest near the site.

    A spline of the distance's rank would miss the step across a gap between shafts.
    """
    x = np.log(distance)
    n_pieces = np.clip(len(x) // _CHANNELS_PER_KNOT, 1, _MOST_KNOTS)
    knots = np.quantile(x, np.linspace(0, 1, n_pieces + 1)[1:-1] ** 1.5)
    return np.column_stack([np.ones(len(x)), x, np.maximum(x[:, None] - knots, 0)])


def _design(distance: np.ndarray, own: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Get an orthonormal basis of the confounds, of as many as the channels bear."""
    from scipy import linalg, stats

    terms = [own]
    if (noise > 0).all():
        # Noise lowers a z-score and a correlation alike, by more where they are large.
        level = np.log(noise / np.median(noise))
        far = stats.rankdata(distance) / len(own)
        terms += [level, level * far, level**2, level * far**2]
    terms = terms[: len(own) // (2 * _CHANNELS_PER_KNOT)]
    return linalg.orth(np.column_stack([falloff_basis(distance), *terms]), 1e-10)


def _share_kept(basis: np.ndarray, shafts: np.ndarray) -> tuple[float, float]:
    """Get how much of a channel's own level, and a shaft's, outlasts a regression."""
    shafts = shafts[:, shafts.any(axis=0)]
    lost = ((basis.T @ shafts) ** 2).sum(axis=0) / shafts.sum(axis=0)
    kept = (1 - lost).sum() / max(len(lost) - 1, 1)  # the mean is always lost
    return 1 - (basis.shape[1] - 1) / (len(basis) - 1), max(kept, 0.1)


def rank_residuals(x: np.ndarray, y: np.ndarray, around: Surroundings) -> Residuals:
    """Rank one site's channels, and take out what their surroundings predict.

    ``x`` is (n_channels,) and ``y`` is (..., n_channels).
    """
    from scipy import stats

    distance, own, noise, shafts, designs = around
    layers = y.reshape(-1, len(x))
    used = np.isfinite(layers) & np.isfinite(x) & np.isfinite(distance)
    groups: dict[bytes, list[int]] = {}
    for row, mask in enumerate(used):
        groups.setdefault(mask.tobytes(), []).append(row)
    u, v = np.full((2, *layers.shape), np.nan)
    kept = np.ones((len(layers), 2))
    for key, rows in groups.items():
        at = np.flatnonzero(used[rows[0]])
        if len(at) <= _FEWEST_FREE:
            continue
        if key not in designs:
            basis = _design(distance[at], own[at], noise[at])
            designs[key] = basis, _share_kept(basis, shafts[at])
        basis, kept[rows] = designs[key]
        if len(at) - basis.shape[1] < _FEWEST_FREE:
            continue
        block = np.ix_(np.array(rows), at)
        ranks = stats.rankdata(np.vstack([x[at], layers[block]]), axis=1)
        left = ranks - ranks @ basis @ basis.T
        left[np.abs(left).max(axis=1) < 1e-6] = np.nan  # only rounding error is left
        u[block], v[block] = left[0], left[1:]
    shares = kept.T.reshape(2, *y.shape[:-1], 1)
    return Residuals(u.reshape(y.shape), v.reshape(y.shape), *shares)


def residuals(
    x: np.ndarray,
    y: np.ndarray,
    around: Surroundings,
    kind: str,
    radius: float,
    confound: str,
) -> Residuals:
    """Get what one kind of similarity correlates, for one site."""
    if kind == "plain":
        return Residuals(x, y)
    distance = around.distance
    low, high = {"local": (0, radius), "distant": (radius, np.inf)}.get(
        kind, (0, np.inf)
    )
    distance = np.where((distance > low) & (distance <= high), distance, np.nan)
    if np.isnan(distance + x).all():
        return Residuals(
            *np.full((2, *y.shape), np.nan), *np.ones((2, *y.shape[:-1], 1))
        )
    if confound == "inverse_square":
        return Residuals(*linear_residuals(x, y, inverse_square(distance)))
    return rank_residuals(x, y, around._replace(distance=distance))


def _place(name: str) -> tuple[str, int]:
    return shaft_and_number((*bipolar_contacts(name), name)[0]) or (name, 0)


def shaft_members(channels: Sequence[str]) -> np.ndarray:
    """Mark the channels of each shaft, or row of a grid: (n_channels, n_shafts)."""
    table = pd.DataFrame(map(_place, channels), columns=["shaft", "number"])
    grid = table.groupby("shaft")["number"].transform("size") > _LONGEST_SHAFT
    table["row"] = grid * ((table["number"] - 1) // _ROW)
    units = table.groupby(["shaft", "row"]).ngroup().to_numpy()
    return (units[:, None] == np.unique(units)).astype(float)


def surroundings(dataset: xr.Dataset) -> list[Surroundings]:
    """Describe the channels from each site, by ``distance`` and any ``background``."""
    channels, distance = list(dataset["channel"].values), dataset["distance"].values
    noise = (
        dataset["background"].values if "background" in dataset else distance * np.nan
    )
    names, shafts = np.array([_place(x)[0] for x in channels]), shaft_members(channels)
    return [
        Surroundings(lengths, names == _place(contact)[0], level, shafts, {})
        for contact, lengths, level in zip(
            dataset["contact_1"].values, distance, noise, strict=True
        )
    ]
