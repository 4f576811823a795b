"""Basis profile curves: the few shapes with which one channel answers all sites."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import xarray as xr

from ..preprocessing.baseline import BASELINE
from ..result import Result, say_sizes
from ..stats import reliability
from ..stats.multiple import CORRECTIONS, correct_p_values
from ..stats.projections import check_length, profile_lengths
from ..trials.caveats import DECAY
from ..trials.metadata import read_trials
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    list_some,
    resolve_seed,
    verbose,
)
from .connections import response_end
from .site_windows import mostly_decay, read_windows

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
        "p_value": ("", "Uncorrected p-value of a response to the site"),
        "significant": ("", "Whether the site evokes a response"),
        "bpc_published": ("", "The site's curve by the published method"),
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
        return f"{say_sizes(self.dataset, 'curve')}, {super().headline()}"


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


def response_p(trials: np.ndarray) -> float:
    """Test whether one site's trials share a waveform, as :func:`crp` does."""
    weights, _ = reliability.rotation_weights(trials)
    return float(reliability.combine_p(reliability.chi_squared_tail(weights)))


def group_sites(
    similarity: np.ndarray, max_rank: int, n_starts: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], np.ndarray]:
    """Group sites by their largest loading, if it is large enough; give that too."""
    if len(similarity) < 2:
        return [np.zeros(1, int)] * len(similarity), np.ones(len(similarity))
    scaled = similarity / (similarity.max() or 1)
    loadings = separate_loadings(scaled, max_rank, n_starts, rng)
    largest = loadings.max(axis=0)
    joins = largest > 1 / (2 * np.sqrt(len(similarity)))
    winners = np.where(joins, loadings.argmax(axis=0), -1)
    return [np.flatnonzero(winners == x) for x in np.unique(winners[joins])], largest


def _numbers(groups: list[np.ndarray], n_sites: int) -> np.ndarray:
    """Count groups in the order of their first site, so that no seed matters."""
    numbers = np.zeros(n_sites, dtype=int)
    for number, members in enumerate(sorted(groups, key=np.min), 1):
        numbers[members] = number
    return numbers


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
    screen: bool = True,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> BPCResult:
    """Group the sites by the shape of the response that they evoke in one channel.

    Only the sites that evoke a response, by the test of :func:`~mne_ccep.crp`, are
    grouped; see :doc:`/methods/basis_profile_curves`.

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
    screen : bool
        Group only the sites whose response is significant and not mostly an artefact's
        decay. The published method groups all, and gives curves to silent sites too.
    %(correction)s
    %(alpha)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    result : BPCResult
        The ``curves``, and for each site the number of its curve and its weight.
        ``bpc_published`` is that number with neither ``screen`` nor ``refine``.

    References
    ----------
    Miller et al. (2021), PLoS Comput. Biol.

    Examples
    --------
    Three sites evoke one shape in this channel, and three another:

    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(
    ...     n_contacts=3, sfreq=256, response_fraction=1, shapes=["n1n2", "slow"], rng=0
    ... )
    >>> result = mne_ccep.make_epochs(raw, pulses).ccep.bpc("LA3", rng=0)
    >>> sorted(result.to_data_frame().groupby("bpc")["stim_site"].agg(list))
    [['LA1-LA2', 'LB1-LB2', 'LC1-LC2'], ['LD1-LD2', 'LE1-LE2', 'LF1-LF2']]
    """
    check_positive("max_rank", max_rank, integer=True)
    check_positive("n_starts", n_starts, integer=True)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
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
    if screen:
        check_length(slice(0, len(times)), described.sfreq)
    trials = [site.data[site.good[:, 0], 0] for site in read]
    similarity = np.full((len(read), len(read)), np.nan)
    matrix = projection_significance([trials[site] for site in scored])
    similarity[np.ix_(scored, scored)] = matrix
    p_value, loading, weight = np.full((3, len(read)), np.nan)
    if profile_lengths(len(times)).size:
        p_value[scored] = [response_p(trials[site]) for site in scored]
    p_corrected = correct_p_values(p_value, correction)
    decay = np.array([mostly_decay(described, site)[0] for site in read])
    accepted = (p_corrected <= alpha) & ~decay

    def group(members: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        own, generator = (
            similarity[np.ix_(members, members)],
            np.random.default_rng(seed),
        )
        found, loadings = group_sites(own, max_rank, n_starts, generator)
        return [members[x] for x in found], loadings

    published, loading[scored] = group(scored)
    groups = published
    if screen and not accepted[scored].all():
        loading[:] = np.nan
        groups, loading[accepted] = group(np.flatnonzero(accepted))
    if refine:
        groups = refine_groups(groups, trials)
    numbers, curves = _numbers(groups, len(read)), []
    for members in sorted(groups, key=np.min):
        curve, weight[members] = basis_curve([trials[site] for site in members])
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
            "p_value": ("stim_site", p_value),
            "p_corrected": ("stim_site", p_corrected),
            "significant": ("stim_site", p_corrected <= alpha),
            "caveat": ("stim_site", np.where(decay & (reasons == ""), DECAY, "")),
            "accepted": ("stim_site", accepted),
            "bpc_published": ("stim_site", _numbers(published, len(read))),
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
        "screen": screen,
        "correction": correction,
        "alpha": alpha,
        "rng": seed,
        "preprocessing": described.history,
    }
    return BPCResult(dataset, parameters)
