"""Traveling waves from the maximal descent of responses (Campbell et al.)."""

from numbers import Integral, Real
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy import Surface, Tracts, contact_table, site_distances
from ..anatomy.pairs import channel_places, describe
from ..responses.power import band_power
from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import read_trials
from ..trials.sites import site_table
from ..utils import (
    RNG,
    check_band,
    check_fraction,
    check_option,
    check_positive,
    keyed_rng,
    map_threads,
    resolve_seed,
    time_slice,
    verbose,
)
from .regression import fit_wave, maximal_descent
from .result import FITTED, TravelingWaveResult
from .selection import ResponseFilter

FEATURES = ("voltage", "high_gamma")
_FILTER_ROOM = 0.1  # s after tmax, so that the filter's edge lies outside the window


@verbose
def traveling_wave(
    epochs: mne.BaseEpochs,
    distance: str | pd.DataFrame | xr.DataArray = "euclidean",
    feature: str = "voltage",
    *,
    responses: str | Result | None = "sustained",
    contacts: Any = None,
    surface: Surface | None = None,
    tracts: Tracts | None = None,
    exclude_white_matter: bool = True,
    tmin: float = 0.005,
    tmax: float = 0.15,
    fmin: float = 70.0,
    fmax: float = 150.0,
    smoothing: float = 0.002,
    min_channels: int = 4,
    min_delay: float = 0.002,
    n_permutations: int = 1000,
    correction: str | None = None,
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> TravelingWaveResult:
    """Test whether the responses to each site arrive later the farther they travel.

    A response arrives when its average falls fastest. A site evokes a wave if distance
    rises with that latency, by a linear regression and against shuffled distances
    (Campbell et al.).

    Parameters
    ----------
    %(epochs)s
    distance : 'euclidean' | 'geodesic' | 'path_length' | DataFrame | DataArray
        A straight line, the shortest path on ``surface``, the mean length of the
        streamlines of ``tracts``, or a labelled matrix in metres; see
        :func:`~mne_ccep.anatomy.site_distances`.
    feature : 'voltage' | 'high_gamma'
        What falls: the mean voltage, or the mean power between ``fmin`` and ``fmax``.
    responses : 'sustained' | instance of Result | None
        Which channels respond: those that pass the ``"sustained"`` rule of
        :func:`~mne_ccep.detect`, those that are ``significant`` in a result such as
        that of :func:`~mne_ccep.crp`, or all.
    contacts : pandas.DataFrame | path-like | None
        A :func:`~mne_ccep.contact_table` to use instead of that of the Epochs.
    surface : mne_ccep.anatomy.Surface | None
        The cortex, for geodesics.
    tracts : mne_ccep.anatomy.Tracts | None
        The streamlines, for path lengths.
    exclude_white_matter : bool
        Leave out the channels that are labelled as white matter.
    tmin, tmax : float
        Where to look for the maximal descent, in seconds. Nothing before ``tmin``
        enters a latency, so it should follow the artefact.
    fmin, fmax : float
        The high-gamma band in hertz.
    smoothing : float
        SD in seconds of the Gaussian that smooths the slope. The paper uses 0.
    min_channels : int
        The fewest channels that make a regression; at least 4.
    min_delay : float
        The least delay, in seconds, from the nearest to the farthest channel of a
        wave. Less counts as zero lag. The paper uses 0.
    %(n_permutations)s
    %(correction)s
    %(alpha)s
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    waves : mne_ccep.propagation.TravelingWaveResult
        One row per site. ``velocity`` is the paper's slope of distance on latency, in
        m/s, which noise in the latencies makes too slow. ``velocity_corrected``, the
        inverse slope of latency on distance, is free of that bias.
    """
    trials = read_trials(epochs)
    sites = site_table(trials)
    check_option("feature", feature, FEATURES)
    check_settings(
        smoothing, min_channels, min_delay, n_permutations, correction, alpha
    )
    check_positive("tmin", tmin)
    times = epochs.times[time_slice(epochs.times, (tmin, tmax))]
    if len(times) < 4:
        raise ValueError(
            f"The window {tmin:g} to {tmax:g} s holds {len(times)} samples, and a "
            "descent needs 4. Choose a longer one."
        )
    band = (fmin, fmax) if feature == "high_gamma" else None
    if band:
        check_band(*band, epochs.info["sfreq"])
    seed = resolve_seed(rng)

    contacts = contact_table(trials if contacts is None else contacts)
    anatomy = dict(contacts=contacts, surface=surface, tracts=tracts)
    distances = site_distances(epochs, distance, sites=sites, picks=picks, **anatomy)
    channels = list(distances["channel"].values)
    responding = ResponseFilter(responses, epochs, list(sites.index), channels)
    metres, unusable = distances.values, distances["reason"].values.copy()
    if exclude_white_matter:
        white = describe(contacts, channel_places(channels))["white_matter"]
        unusable[:, white.to_numpy(bool, na_value=False)] = "white matter"
    settings: dict[str, Any] = dict(
        min_channels=min_channels,
        min_delay=min_delay,
        n_permutations=n_permutations,
        alpha=alpha,
    )

    def analyse(numbered: tuple[int, SiteTrials]) -> dict[str, Any]:
        row, site = numbered
        reasons = responding.reasons(site)
        traces = _mean_feature(site, reasons == "", (tmin, tmax), band)
        latency = maximal_descent(traces, times, smoothing)
        reasons = np.where(reasons == "", unusable[row], reasons)
        reasons[np.isnan(latency) & (reasons == "")] = "no descent inside the window"
        used = reasons == ""
        generator = keyed_rng(seed, site.name)
        fit = fit_wave(latency[used], metres[row, used], rng=generator, **settings)
        if np.isnan(metres[row]).all():
            causes = pd.Series(distances["reason"].values[row])
            fit["reason"] = causes.mode()[0]
        return fit | dict(latency=latency, channel_reason=reasons, response=traces)

    span = responding.span(tmin, tmax + (_FILTER_ROOM if band else 0))
    parts = iter_trials(trials, picks, span, description="Traveling waves")
    rows = list(map_threads(analyse, enumerate(parts), n_jobs))
    dataset = _collect(rows, sites, distances, times, n_permutations)
    dataset["response"].attrs["units"] = "V^2" if band else "V"
    parameters = settings | {
        "distance": distances.attrs["distance"],
        "feature": feature,
        "responses": responding.description,
        "exclude_white_matter": bool(exclude_white_matter),
        "tmin": tmin,
        "tmax": tmax,
        "fmin": fmin if band else None,
        "fmax": fmax if band else None,
        "smoothing": smoothing,
        "correction": correction,
        "rng": seed,
        "preprocessing": trials.history,
    }
    return TravelingWaveResult(dataset, parameters).corrected()


def check_settings(
    smoothing: float,
    min_channels: int,
    min_delay: float,
    n_permutations: int,
    correction: str | None,
    alpha: float,
) -> None:
    """Refuse settings that are wrong for any recording."""
    for name, value in dict(smoothing=smoothing, min_delay=min_delay).items():
        if not (isinstance(value, Real) and 0 <= float(value) <= 0.1):
            raise ValueError(f"Invalid {name}={value!r}. Give seconds, from 0 to 0.1.")
    if not isinstance(min_channels, Integral) or min_channels < 4:
        raise ValueError(f"Invalid min_channels={min_channels!r}. Use 4 or more.")
    check_positive("n_permutations", n_permutations, integer=True)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    if 1 / (1 + n_permutations) > alpha:
        raise ValueError(
            f"With n_permutations={n_permutations}, no p-value can reach "
            f"alpha={alpha:g}. Use at least {np.ceil(1 / alpha):.0f} permutations."
        )


def _mean_feature(
    site: SiteTrials,
    wanted: np.ndarray,
    window: tuple[float, float],
    band: tuple[float, float] | None,
) -> np.ndarray:
    """Average the voltage or the power of some channels; the others are NaN."""
    samples = time_slice(site.times, window)
    n_times = samples.stop - samples.start
    traces = np.full((len(wanted), n_times), np.nan)
    for channels, _, block in site.blocks():
        own = wanted[channels]
        if band is None:
            traces[channels[own]] = block[..., samples].mean(axis=1)[own]
        elif own.any():
            # Cut before filtering, or the artefact would ring into the window.
            power = band_power(block[own, :, samples.start :], site.sfreq, *band)
            traces[channels[own]] = power[..., :n_times].mean(axis=1)
    return traces


def _collect(
    rows: list[dict[str, Any]],
    sites: pd.DataFrame,
    distances: xr.DataArray,
    times: np.ndarray,
    n_permutations: int,
) -> xr.Dataset:
    """Stack the sites' values; what a site lacks is NaN."""

    def stack(name: str, dtype: Any = float, blank: Any = np.nan) -> np.ndarray:
        return np.array([row.get(name, blank) for row in rows], dtype)

    site, both = "stim_site", ("stim_site", "channel")
    reasons = stack("channel_reason", object)
    null = stack("null_r_squared", "f4", np.full(n_permutations, np.nan))
    variables = {
        "n_channels": (site, (reasons == "").sum(axis=1)),
        **{name: (site, stack(name)) for name in FITTED},
        "p_corrected": (site, stack("p_value")),
        "significant": (site, np.zeros(len(rows), bool)),
        "reason": (site, stack("reason", object)),
        "distance": (both, distances.values),
        "latency": (both, stack("latency")),
        "used": (both, reasons == ""),
        "channel_reason": (both, reasons),
        "response": ((*both, "time"), stack("response", "f4")),
        "null_r_squared": ((site, "permutation"), null),
    }
    coords = {
        **{dim: distances[dim].values for dim in both},
        **{x: (site, sites[x].to_numpy(object)) for x in ("contact_1", "contact_2")},
        "time": times,
    }
    return xr.Dataset(variables, coords)
