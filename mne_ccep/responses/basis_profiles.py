"""Basis profile curves: the few shapes with which one channel answers all sites."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import xarray as xr

from ..preprocessing.baseline import BASELINE
from ..result import Result
from ..trials.metadata import read_trials
from ..utils import (
    RNG,
    check_positive,
    fill_doc,
    list_some,
    resolve_seed,
    verbose,
)
from .connections import response_end
from .site_windows import read_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIN_TRIALS = 3
_SAME_SHAPE = 0.9  # cosine


@fill_doc
class BPCResult(Result):
    """The basis profile curves of one channel; one row per stimulation site.

    %(result_parameters)s
    """

    row_dims = ("stim_site",)
    variables: ClassVar = {
        "bpc": ("", "Number of the site's curve, from 1; 0 for none"),
        "weight": ("", "Mean over trials of the curve's amplitude over the residual"),
        "loading": ("", "The site's largest loading in the factorisation"),
        "waveform": ("", "Basis profile curve, of unit length"),
        "mean_response": ("V", "Mean of the site's trials"),
        "similarity": ("", "Scaled t value of one site's projections into another's"),
    }

    @property
    def curves(self) -> xr.DataArray:
        """The curves, with the dimensions ``curve`` and ``time``."""
        return self["waveform"].copy()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the curves and the weight of each site, in two panels.

        %(plot_sections)s
        """
        from ..viz.basis_profiles import plot_basis_profiles

        channel = self.parameters["channel"]
        return plot_basis_profiles(self.dataset, channel, axes=axes, show=show)

    @classmethod
    def concatenate(cls, results: Sequence[BPCResult]) -> BPCResult:
        """Refuse, since the curves come from all sites together."""
        raise ValueError("bpc compares sites. Call it on all, not through map_sites.")

    def headline(self) -> str:
        """Count the curves too."""
        return f"{self.dataset.sizes['curve']} curves, {super().headline()}"


def projection_significance(sites: Sequence[np.ndarray]) -> np.ndarray:
    """Get the t value of the projections of site k's unit trials into site l's trials.

    Self-projections are left out; the matrix is clipped at 0 and scaled to 1.
    """
    trials = np.concatenate(sites)
    counts = np.array([len(site) for site in sites])
    starts = np.cumsum(counts) - counts
    sums, squares = np.empty((2, len(sites), len(sites)))
    for k, own in enumerate(sites):
        projections = own @ trials.T / np.linalg.norm(own, axis=1, keepdims=True)
        np.fill_diagonal(projections[:, starts[k] : starts[k] + counts[k]], 0)
        sums[k] = np.add.reduceat(projections.sum(axis=0), starts)
        squares[k] = np.add.reduceat((projections**2).sum(axis=0), starts)
    n = np.outer(counts, counts) - np.diag(counts)
    # The floor keeps t finite for trials without noise.
    scatter = np.maximum(squares - sums**2 / n, 1e-12 * squares + 1e-300)
    t_values = np.maximum(sums / np.sqrt(scatter * n / (n - 1)), 0)
    return t_values / (t_values.max() or 1)


def separate_loadings(
    similarity: np.ndarray, max_rank: int, n_starts: int, rng: np.random.Generator
) -> np.ndarray:
    """Factorise at the highest rank whose unit loadings overlap by less than 1."""
    from sklearn.decomposition import NMF
    from sklearn.exceptions import ConvergenceWarning

    for rank in range(min(max_rank, len(similarity)), 0, -1):
        seeds = rng.integers(2**31 - 1, size=n_starts)
        with warnings.catch_warnings():
            # Ranks that are too high have no unique optimum, and are discarded.
            warnings.simplefilter("ignore", ConvergenceWarning)
            fits = [
                NMF(rank, init="random", random_state=x).fit(similarity) for x in seeds
            ]
        loadings = min(fits, key=lambda fit: fit.reconstruction_err_).components_
        norms = np.linalg.norm(loadings, axis=1, keepdims=True)
        loadings = loadings / np.where(norms > 0, norms, 1)
        # Two equal rows overlap by exactly 1, which rounding must not let through.
        if np.triu(loadings @ loadings.T, 1).sum() < 1 - 1e-6:
            break
    return loadings


def basis_curve(sites: Sequence[np.ndarray]) -> tuple[np.ndarray, list[float]]:
    """Get the first uncentred singular vector of some sites, and their weights."""
    trials = np.concatenate(sites)
    curve = np.linalg.svd(trials, full_matrices=False)[2][0]
    curve *= np.copysign(1, np.sum(trials @ curve))
    weights = []
    for own in sites:
        alpha = own @ curve
        residual = np.linalg.norm(own - np.outer(alpha, curve), axis=1)
        weights.append(float(np.mean(alpha / np.maximum(residual, 1e-300))))
    return curve, weights


def refine_groups(
    groups: list[np.ndarray], trials: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Join groups whose curves are one shape; then give each site its closest curve.

    Any two unequal loadings overlap by less than 1, so the rule for the rank never
    finds a single curve. And loadings follow reliability as well as shape, so among
    similar curves a site's largest can be the wrong one.
    """
    while len(groups) > 1:
        curves = np.array([basis_curve([trials[x] for x in own])[0] for own in groups])
        cosines = np.triu(curves @ curves.T, 1)
        if cosines.max() <= _SAME_SHAPE:
            sites = np.sort(np.concatenate(groups))
            best = np.array([np.argmax(curves @ trials[x].mean(axis=0)) for x in sites])
            return [sites[best == curve] for curve in np.unique(best)]
        pair = np.unravel_index(cosines.argmax(), cosines.shape)
        joined = np.sort(np.concatenate([groups[x] for x in pair]))
        groups = [joined, *(own for x, own in enumerate(groups) if x not in pair)]
    return groups


@verbose
def bpc(
    epochs: mne.BaseEpochs,
    channel: str,
    *,
    sites: Sequence[str] | None = None,
    tmin: float = 0.015,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    max_rank: int = 10,
    n_starts: int = 20,
    refine: bool = True,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> BPCResult:
    """Group the sites by the shape of the response that they evoke in one channel.

    This is a clustering, not a test: a channel that responds to nothing still gets
    curves. Judge them by their weights, or give only the sites with a response.

    Parameters
    ----------
    %(epochs)s
    channel : str
        The recording channel.
    sites : list of str | None
        The sites to group. ``None`` takes all.
    tmin : float
        Start of the window in seconds.
    tmax : float | None
        Its end. ``None`` takes 1 s, or the end of a shorter epoch.
    %(baseline)s
    max_rank : int
        Most curves to look for.
    n_starts : int
        Random starts of the factorisation at each rank.
    refine : bool
        Join curves whose cosine exceeds 0.9, and move each site to the curve that fits
        it best. The published method does neither, and can split one shape in two.
    %(rng)s
    %(verbose)s

    Returns
    -------
    result : BPCResult
        The ``curves``, and for each site the number of its curve and its weight.

    References
    ----------
    Miller et al. (2021), PLoS Comput. Biol.
    """
    check_positive("max_rank", max_rank, integer=True)
    check_positive("n_starts", n_starts, integer=True)
    described = read_trials(epochs)
    seed, tmax = resolve_seed(rng), response_end(described, tmax)
    if sites is not None and (isinstance(sites, str) or len(sites) < 2):
        raise ValueError(f"Invalid sites={sites!r}. Give a list of two or more.")
    if channel not in epochs.ch_names:
        raise ValueError(
            f"There is no channel {channel!r}. Use one of {list_some(epochs.ch_names)}."
        )
    read = read_windows(described, [channel], sites, tmin, tmax, baseline)
    reasons = np.array([site.reasons(_MIN_TRIALS)[0] for site in read], dtype=object)
    scored = np.flatnonzero(reasons == "")
    if len(scored) < 2:
        raise ValueError(
            f"bpc needs two sites with {_MIN_TRIALS} good trials on {channel}, and has "
            f"{len(scored)}. Call it on Epochs that hold more sites."
        )
    times = read[0].times
    trials = [site.data[site.good[:, 0], 0] for site in read]
    similarity = np.full((len(read), len(read)), np.nan)
    matrix = projection_significance([trials[site] for site in scored])
    similarity[np.ix_(scored, scored)] = matrix
    loadings = separate_loadings(
        matrix, max_rank, n_starts, np.random.default_rng(seed)
    )
    loading, weight = np.full((2, len(read)), np.nan)
    loading[scored] = loadings.max(axis=0)
    winners = np.full(len(read), -1)
    winners[scored] = loadings.argmax(axis=0)
    winners[loading <= 1 / (2 * np.sqrt(len(scored)))] = -1

    groups = [np.flatnonzero(winners == x) for x in np.unique(winners[winners >= 0])]
    if refine:
        groups = refine_groups(groups, trials)
    numbers, curves = np.zeros(len(read), dtype=int), []
    # Numbered by their first site, so that the numbers do not depend on the seed.
    for number, members in enumerate(sorted(groups, key=np.min), 1):
        curve, weight[members] = basis_curve([trials[site] for site in members])
        numbers[members] = number
        curves.append(curve)
    means = np.full((len(read), len(times)), np.nan)
    means[scored] = [trials[site].mean(axis=0) for site in scored]
    names = [site.name for site in read]
    contacts = np.array([(*site.contacts, "", "")[:2] for site in read])
    dataset = xr.Dataset(
        {
            "n_trials": ("stim_site", [len(own) for own in trials]),
            "bpc": ("stim_site", numbers),
            "weight": ("stim_site", weight),
            "loading": ("stim_site", loading),
            "reason": ("stim_site", reasons),
            "waveform": (("curve", "time"), np.reshape(curves, (-1, len(times)))),
            "mean_response": (("stim_site", "time"), means),
            "similarity": (("stim_site", "other_site"), similarity),
        },
        {
            "stim_site": names,
            "other_site": names,
            "contact_1": ("stim_site", contacts[:, 0]),
            "contact_2": ("stim_site", contacts[:, 1]),
            "curve": np.arange(1, len(curves) + 1),
            "time": times,
        },
    )
    parameters = {
        "channel": channel,
        "tmin": tmin,
        "tmax": tmax,
        "baseline": baseline,
        "max_rank": max_rank,
        "n_starts": n_starts,
        "refine": refine,
        "rng": seed,
        "preprocessing": described.history,
    }
    return BPCResult(dataset, parameters)
