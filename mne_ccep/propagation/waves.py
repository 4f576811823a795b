"""Traveling waves from the maximal descent of responses (Campbell et al.)."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy import Surface, Tracts, contact_table, site_distances
from ..anatomy.pairs import channel_places, describe
from ..anatomy.placing import with_positions
from ..anatomy.spaces import XYZ
from ..preprocessing.artifact import artifact_span
from ..responses.connections import common_span
from ..responses.power import band_power
from ..responses.site_windows import mostly_decay
from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.caveats import COPY
from ..trials.metadata import read_trials
from ..trials.sites import list_sites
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
    warn_once,
)
from .descent import MIN_Z, alignment_gain, power_descent, voltage_descent
from .layout import find_layout
from .regression import fit_wave, maximal_descent
from .result import FITTED, TravelingWaveResult
from .robust import fit_robust_wave
from .selection import ResponseFilter

FEATURES = ("voltage", "high_gamma")
TESTS = ("robust", "published")
_PUBLISHED = {
    "velocity": "velocity_published",
    "delay": "delay_published",
    "p_value": "p_published",
}
_TMAX = 0.15
_OF_ALL = {"median", "average"}  # references of all channels
_OF_QUIET = {"adjusted_car", "carla"}
_INVERTED = 0.1  # the share of channels of the other polarity that earns a caveat
_FILTER_ROOM = 0.1  # s after tmax, so that the filter's edge lies outside the window


@verbose
@warn_once()
def traveling_wave(
    epochs: mne.BaseEpochs,
    distance: str | pd.DataFrame | xr.DataArray = "euclidean",
    feature: str = "voltage",
    *,
    test: str = "robust",
    responses: str | Result | None = "accepted",
    verdicts: Result | None = None,
    contacts: Any = None,
    surface: Surface | None = None,
    tracts: Tracts | None = None,
    exclude_white_matter: bool = True,
    tmin: float = 0.005,
    tmax: float = _TMAX,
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
    rises with that latency (Campbell et al.); see :doc:`/methods/traveling_waves`.

    Parameters
    ----------
    %(epochs)s
    distance : 'euclidean' | 'geodesic' | 'path_length' | DataFrame | DataArray
        A straight line, the shortest path on ``surface``, the mean length of the
        streamlines of ``tracts``, or a labelled matrix in metres; see
        :func:`~mne_ccep.anatomy.site_distances`.
    feature : 'voltage' | 'high_gamma'
        What falls: the mean voltage, or the mean power between ``fmin`` and ``fmax``.
    test : 'robust' | 'published'
        ``'robust'`` aligns the responses' polarity, leaves out descents that are within
        the noise, and tests a median slope with shafts as the units. ``'published'`` is
        the paper's regression and shuffles of channels. It takes volume conduction
        after a common reference, or shafts with their own latency, for waves.
    responses : 'accepted' | 'sustained' | instance of Result | None
        Which channels respond: those that :func:`~mne_ccep.crp` accepts, those that
        pass the paper's ``"sustained"`` rule of :func:`~mne_ccep.detect`, those that
        are ``accepted`` in a given result, or all. Sites with too few trials for CRP
        fall back on the paper's rule.
    verdicts : instance of Result | None
        A result of :meth:`~mne_ccep.responses.ConnectionResult.with_review`. Where it
        has a rater's verdict, that overrules ``responses``.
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
        enters a latency, so it should follow the artefact. The default ``tmax`` gives
        way to the next pulse.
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
        inverse slope of latency on distance, is free of that bias. The columns ending
        in ``_published`` are the paper's test, whatever ``test`` is.
    """
    trials = read_trials(epochs)
    sites = list_sites(trials)
    check_option("feature", feature, FEATURES)
    check_option("test", test, TESTS)
    if not isinstance(verdicts, Result | None):
        raise TypeError("verdicts is no result. Give crp.with_review(review).")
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

    contacts = contact_table(epochs if contacts is None else contacts)
    anatomy = dict(contacts=contacts, surface=surface, tracts=tracts)
    distances = site_distances(epochs, distance, sites=sites, picks=picks, **anatomy)
    channels = list(distances["channel"].values)
    responding = ResponseFilter(
        responses, trials, list(sites.index), channels, verdicts
    )
    metres, unusable = distances.values, distances["reason"].values.copy()
    places = describe(contacts, channel_places(channels))
    if exclude_white_matter:
        white = places["white_matter"]
        unusable[:, white.to_numpy(bool, na_value=False)] = "white matter"
    settings: dict[str, Any] = dict(
        min_channels=min_channels,
        min_delay=min_delay,
        n_permutations=n_permutations,
        alpha=alpha,
    )

    layout = find_layout(channels, places[XYZ].to_numpy())
    repaired = bool(trials.steps("repair_artifact"))
    references = {x["method"] for x in trials.steps("set_reference")}

    def analyse(numbered: tuple[int, SiteTrials]) -> dict[str, Any]:
        row, site = numbered
        reasons = responding.reasons(site)
        n_responding = int(np.sum(reasons == ""))
        # A bridge over the artefact is a straight line, not a descent.
        bridged = repaired * artifact_span(trials, trials.sites[site.name])[1]
        traces = np.full((len(channels), len(times)), np.nan)
        latency, z = np.full((2, len(channels)), np.nan)
        clear = times[times <= site.times[-1]]
        for own, values in _features(site, reasons == "", clear, band):
            traces[own, : len(clear)] = values.mean(axis=1)
            if test == "robust":
                measure = power_descent if band else voltage_descent
                latency[own], z[own] = measure(values, clear, smoothing, bridged)
        reasons = np.where(reasons == "", unusable[row], reasons)
        generator = keyed_rng(seed, site.name)
        plain = maximal_descent(traces[:, : len(clear)], clear, smoothing)
        used = _with_latency(reasons, plain) == ""
        fit = fit_wave(plain[used], metres[row, used], rng=generator, **settings)
        published = {new: fit[old] for old, new in _PUBLISHED.items() if old in fit}
        if test == "robust":
            decay = mostly_decay(trials, site) & ~responding.confirmed(site)
            reasons[decay & (reasons == "")] = "artefact's decay"
            reasons = _with_latency(reasons, latency)
            reasons[(np.abs(z) < MIN_Z) & (reasons == "")] = "descent within the noise"
            used = reasons == ""
            points = latency[used], metres[row, used], layout.pick(used)
            fit = fit_robust_wave(*points, rng=generator, **settings)
            if not fit["reason"]:
                delays = fit["delay"] * points[1] / np.ptp(points[1])
                fit["alignment_gain"] = alignment_gain(
                    traces[used, : len(clear)], delays, 1 / site.sfreq, smoothing
                )
                mixed = _reference_responds(references, z[site.reasons() == ""])
                fit["caveat"] = COPY if mixed else ""
        else:
            latency, reasons = plain, _with_latency(reasons, plain)
        if fit["reason"].startswith(f"fewer than {min_channels} usable"):
            fit["reason"] += responding.why_few(site, n_responding)
        if np.isnan(metres[row]).all():
            causes = pd.Series(distances["reason"].values[row])
            fit["reason"] = causes.mode()[0]
        found = dict(latency=latency, channel_reason=reasons, response=traces)
        return fit | published | found

    span = responding.span(tmin, tmax + (_FILTER_ROOM if band else 0))
    fit = True, tmax == _TMAX or tmax <= common_span(trials)[1]
    parts = iter_trials(trials, picks, span, fit=fit, description="Traveling waves")
    rows = list(map_threads(analyse, enumerate(parts), n_jobs))
    dataset = _collect(rows, sites, distances, times, n_permutations)
    dataset = with_positions(dataset, trials.info, contacts)
    dataset["response"].attrs["units"] = "V^2" if band else "V"
    parameters = settings | {
        "distance": distances.attrs["distance"],
        "feature": feature,
        "test": test,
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


def _features(
    site: SiteTrials,
    wanted: np.ndarray,
    times: np.ndarray,
    band: tuple[float, float] | None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Give some channels in blocks, with the voltage or the power of their trials."""
    samples = time_slice(site.times, (times[0], times[-1]))
    for channels, _, block in site.blocks():
        own = wanted[channels]
        if own.any() and band:
            # Cut before filtering, or the artefact would ring into the window.
            power = band_power(block[own, :, samples.start :], site.sfreq, *band)
            yield channels[own], power[..., : samples.stop - samples.start]
        elif own.any():
            yield channels[own], block[own, :, samples]


def _reference_responds(references: set[str], z: np.ndarray) -> bool:
    """Judge from the channels' signed descents if a common reference holds a response.

    It then inverts some channels, or had few quiet ones to choose from.
    """
    down, up = np.sum(z >= MIN_Z), np.sum(z <= -MIN_Z)
    if references & _OF_ALL and min(down, up) >= _INVERTED * (down + up):
        return True
    return bool(references & (_OF_ALL | _OF_QUIET) and down + up > len(z) / 2)


def _with_latency(reasons: np.ndarray, latency: np.ndarray) -> np.ndarray:
    missing = np.isnan(latency) & (reasons == "")
    return np.where(missing, "no descent inside the window", reasons)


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
        "n_units": (site, stack("n_units", int, 0)),
        **{name: (site, stack(name)) for name in FITTED},
        "p_corrected": (site, stack("p_value")),
        "significant": (site, np.zeros(len(rows), bool)),
        "reason": (site, stack("reason", object)),
        "caveat": (site, stack("caveat", object, "")),
        **{name: (site, stack(name)) for name in _PUBLISHED.values()},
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
