"""Traveling waves from the maximal descent of responses (Campbell et al.)."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..aliases import with_aliases
from ..anatomy import Surface, Tracts, contact_table, site_distances
from ..anatomy.pairs import channel_places, describe
from ..anatomy.placing import with_positions
from ..anatomy.spaces import XYZ
from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..trials.caveats import COPY
from ..trials.metadata import read_trials
from ..trials.sites import list_sites
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    keyed_rng,
    map_threads,
    resolve_seed,
    verbose,
    warn_once,
)
from .arrivals import TMAX, Arrivals, SiteArrivals, measure_arrivals, search_window
from .descent import MIN_Z, alignment_gain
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
_OF_A_FIT = ("min_channels", "min_delay", "n_permutations", "alpha")
_OF_ALL = {"median", "average"}  # references of all channels
_OF_QUIET = {"adjusted_car", "carla"}
_INVERTED = 0.1  # the share of channels of the other polarity that earns a caveat


@with_aliases
@verbose
@warn_once()
def traveling_wave(
    epochs: mne.BaseEpochs,
    distance: str | pd.DataFrame | xr.DataArray = "euclidean",
    feature: str = "voltage",
    *,
    test: str = "robust",
    responses: str | Result | None = "accepted",
    review: Result | None = None,
    contacts: Any = None,
    surface: Surface | None = None,
    tracts: Tracts | None = None,
    exclude_white_matter: bool = True,
    tmin: float = 0.005,
    tmax: float = TMAX,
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
    review : instance of Result | None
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

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(
    ...     n_sites=1, shapes=["n1n2"], response_fraction=0.5, velocity=3.0, rng=0
    ... )
    >>> epochs = mne_ccep.make_epochs(raw, pulses).ccep.clean()
    >>> wave = epochs.ccep.traveling_wave(rng=0).to_data_frame().iloc[0]
    >>> print(wave["significant"], f"{wave['velocity_corrected']:.0f} m/s")
    True 3 m/s
    """
    settings = dict(locals())
    trials = read_trials(epochs)
    sites = list_sites(trials)
    check_option("feature", feature, FEATURES)
    if not isinstance(review, Result | None):
        raise TypeError("review is no result. Give crp.with_review(review).")
    check_settings(settings)
    search_window(trials, settings)
    contacts = contact_table(epochs if contacts is None else contacts)
    anatomy = dict(contacts=contacts, surface=surface, tracts=tracts)
    distances = site_distances(epochs, distance, sites=sites, picks=picks, **anatomy)
    channels = list(distances["channel"].values)
    only = ResponseFilter(responses, trials, list(sites.index), channels, review)
    arrivals = measure_arrivals(trials, settings, only.sustained, only, picks, n_jobs)
    return fit_waves(arrivals, only, sites, distances, contacts, settings, n_jobs)


def fit_waves(
    arrivals: Arrivals,
    responding: ResponseFilter,
    sites: pd.DataFrame,
    distances: xr.DataArray,
    contacts: pd.DataFrame,
    arguments: Mapping[str, Any],
    n_jobs: int | None,
) -> TravelingWaveResult:
    """Test each site's arrivals, by the ``arguments`` of :func:`traveling_wave`."""
    channels, times, smoothing = (
        arrivals.channels,
        arrivals.times,
        arguments["smoothing"],
    )
    seed, settings = (
        resolve_seed(arguments["rng"]),
        {x: arguments[x] for x in _OF_A_FIT},
    )
    metres, unusable = distances.values, distances["reason"].values.copy()
    places = describe(contacts, channel_places(channels))
    if arguments["exclude_white_matter"]:
        white = places["white_matter"]
        unusable[:, white.to_numpy(bool, na_value=False)] = "white matter"
    layout = find_layout(channels, places[XYZ].to_numpy())
    references = {x["method"] for x in arrivals.history if x["step"] == "set_reference"}

    def analyse(numbered: tuple[int, SiteArrivals]) -> dict[str, Any]:
        row, site = numbered
        reasons = responding.reasons(site.name, site.problems, site.sustained)
        responds, clear = reasons == "", times[: site.traces.shape[1]]
        traces = np.full((len(channels), len(times)), np.nan)
        traces[responds, : len(clear)] = site.traces[responds]
        latency, z = np.where(responds, [site.latency, site.z], np.nan)
        reasons = np.where(responds, unusable[row], reasons)
        generator = keyed_rng(seed, site.name)
        plain = maximal_descent(traces[:, : len(clear)], clear, smoothing)
        used = _with_latency(reasons, plain) == ""
        fit = fit_wave(plain[used], metres[row, used], rng=generator, **settings)
        published = {new: fit[old] for old, new in _PUBLISHED.items() if old in fit}
        if arguments["test"] == "robust":
            decay = site.decay & ~responding.confirmed(site.name)
            reasons[decay & (reasons == "")] = "artefact's decay"
            reasons = _with_latency(reasons, latency)
            reasons[(np.abs(z) < MIN_Z) & (reasons == "")] = "descent within the noise"
            used = reasons == ""
            points = latency[used], metres[row, used], layout.pick(used)
            fit = fit_robust_wave(*points, rng=generator, **settings)
            if not fit["reason"]:
                delays = fit["delay"] * points[1] / np.ptp(points[1])
                fit["alignment_gain"] = alignment_gain(
                    traces[used, : len(clear)],
                    delays,
                    1 / arrivals.info["sfreq"],
                    smoothing,
                )
                mixed = _reference_responds(references, z[site.problems == ""])
                fit["caveat"] = COPY if mixed else ""
        else:
            latency, reasons = plain, _with_latency(reasons, plain)
        if fit["reason"].startswith(f"fewer than {settings['min_channels']} usable"):
            fit["reason"] += responding.why_few(site.name, int(responds.sum()))
        if np.isnan(metres[row]).all():
            causes = pd.Series(distances["reason"].values[row])
            fit["reason"] = causes.mode()[0]
        found = dict(latency=latency, channel_reason=reasons, response=traces)
        return fit | published | found

    rows = list(map_threads(analyse, enumerate(arrivals.sites), n_jobs))
    dataset = _collect(rows, sites, distances, times, settings["n_permutations"])
    dataset = with_positions(dataset, arrivals.info, contacts)
    power = arguments["feature"] == "high_gamma"
    dataset["response"].attrs["units"] = "V^2" if power else "V"
    parameters = settings | {
        "distance": distances.attrs["distance"],
        **{name: arguments[name] for name in ("feature", "test")},
        "responses": responding.description,
        "exclude_white_matter": bool(arguments["exclude_white_matter"]),
        **{name: arguments[name] for name in ("tmin", "tmax")},
        **{name: arguments[name] if power else None for name in ("fmin", "fmax")},
        **{name: arguments[name] for name in ("smoothing", "correction")},
        "rng": seed,
        "preprocessing": arrivals.history,
    }
    return TravelingWaveResult(dataset, parameters).corrected()


def with_regions(
    result: TravelingWaveResult, contacts: pd.DataFrame
) -> TravelingWaveResult:
    """Keep, as coordinates, the anatomy that the group level compares."""
    sites = result.to_data_frame(contacts=contacts)
    channels = pd.DataFrame({"channel": result["channel"].values})
    channels = result.with_anatomy(channels, contacts)
    zone = sites["site_soz"].map({True: "onset zone", False: "other"})
    dataset = result.dataset.assign_coords(
        site_region=("stim_site", sites["site_region"].to_numpy(object)),
        site_zone=("stim_site", zone.to_numpy(object, na_value="")),
        channel_region=("channel", channels["channel_region"].to_numpy(object)),
    )
    return type(result)(dataset, result.parameters, result.version)


def check_settings(arguments: Mapping[str, Any]) -> None:
    """Refuse arguments of :func:`traveling_wave` that are wrong for any recording."""
    min_channels, _, n_permutations, alpha = (arguments[x] for x in _OF_A_FIT)
    check_option("test", arguments["test"], TESTS)
    for name in ("smoothing", "min_delay"):
        value = arguments[name]
        if not (isinstance(value, Real) and 0 <= float(value) <= 0.1):
            raise ValueError(f"Invalid {name}={value!r}. Give seconds, from 0 to 0.1.")
    if not isinstance(min_channels, Integral) or min_channels < 4:
        raise ValueError(f"Invalid min_channels={min_channels!r}. Use 4 or more.")
    check_positive("n_permutations", n_permutations, integer=True)
    check_option("correction", arguments["correction"], CORRECTIONS)
    check_fraction("alpha", alpha)
    if 1 / (1 + n_permutations) > alpha:
        raise ValueError(
            f"With n_permutations={n_permutations}, no p-value can reach "
            f"alpha={alpha:g}. Use at least {np.ceil(1 / alpha):.0f} permutations."
        )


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
