"""The ``[traveling_wave]`` step: waves for each distance and feature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import propagation
from ...anatomy import site_distances
from ...anatomy.distances import DISTANCES
from ...anatomy.spaces import require_positions, space_of
from ...propagation.comparisons import MEASURE, VALUES
from ...propagation.waves import FEATURES, TESTS, check_settings
from ...reporting.methods import CORRECTIONS, span
from ...trials.metadata import read_trials
from ...utils import check_option
from ..anatomy import load_surface, load_tracts
from ..paths import resolve_path
from ..recording import Recording

if TYPE_CHECKING:
    import xarray as xr
    from mne import BaseEpochs
    from mne_bids import BIDSPath

    from ...propagation import TravelingWaveResult
    from ...reporting.section import Section
    from ...result import Result


_WORDS = {
    "euclidean": "Euclidean distance",
    "geodesic": "geodesic distance",
    "path_length": "path length",
    "custom": "a given distance",
    "voltage": "voltage",
    "high_gamma": "high-gamma power",
}
_CAMPBELL = ["repair_artifact", "filter", "set_reference"]
_PLACES = {
    "site_region": "stim_site",
    "site_zone": "stim_site",
    "channel_region": "channel",
}
_GROUP_TABLES = {
    "waves": "Means over subjects, with 95 % intervals (velocities in m/s)",
    "wave_subjects": "Waves of each subject",
    "wave_shares": "Tests of the shares",
    "wave_distributions": "Tests of velocity and R²",
    "wave_zones": "Test of the seizure-onset zone",
    "wave_latencies": "Correlation of the latencies (in s)",
}
_SHOWN_SITES = 3
_COLUMNS = [
    *("stim_site", "n_channels", "velocity", "velocity_corrected", "r_squared"),
    *("p_corrected", "significant", "significant_published", "caveat", "reason"),
]


@dataclass(frozen=True)
class Options:
    """Traveling waves after Campbell et al."""

    #: Any of "euclidean", "geodesic", "path_length" (see [anatomy]) and "custom".
    distances: tuple[str, ...] = ("euclidean",)
    #: For "custom": a TSV file in metres, with names in its first row and column.
    matrix: str | None = None
    #: Any of "voltage" and "high_gamma".
    features: tuple[str, ...] = ("voltage",)
    #: "robust" takes shafts as the units; "published" is the paper's test.
    test: str = "robust"
    #: Which channels respond: those "accepted" by the run (also called "crp"), those of
    #: its "detection", the paper's "sustained", or "all".
    responses: str = "accepted"
    #: "run" for that of [preprocessing], or "campbell" for the paper's.
    preprocessing: str = "run"
    #: Leave out the channels that are labelled as white matter.
    exclude_white_matter: bool = True
    #: Start of the search for the maximal descent, in seconds.
    tmin: float = 0.005
    #: Its end, in seconds.
    tmax: float = 0.15
    #: Lower edge of the high-gamma band, in hertz.
    fmin: float = 70.0
    #: Its upper edge, in hertz.
    fmax: float = 150.0
    #: SD of the Gaussian that smooths the slope, in seconds.
    smoothing: float = 0.002
    #: The fewest channels that make a regression.
    min_channels: int = 4
    #: The least delay across the channels of a wave, in seconds.
    min_delay: float = 0.002
    #: Number of shuffles of the distances.
    n_permutations: int = 1000
    #: Correction over sites: "fdr_by", "fdr_bh" or "bonferroni".
    correction: str | None = None
    #: Significance level.
    alpha: float = 0.05

    def __post_init__(self) -> None:
        for name, allowed in dict(
            distances=(*DISTANCES, "custom"), features=FEATURES
        ).items():
            values = getattr(self, name)
            if isinstance(values, str) or not 0 < len(set(values)) == len(values):
                raise ValueError(
                    f"Invalid {name}={values!r}. List each once, as in {list(allowed)}."
                )
            for value in values:
                check_option(name, value, allowed)
        if ("custom" in self.distances) != bool(self.matrix):
            raise ValueError(
                'matrix goes with distances = ["custom"]. Set both or none.'
            )
        rules = ["accepted", "sustained", "crp", "detection", "all"]
        check_option("responses", self.responses, rules)
        check_option("test", self.test, TESTS)
        check_option("preprocessing", self.preprocessing, ["run", "campbell"])
        check_settings(
            self.smoothing,
            self.min_channels,
            self.min_delay,
            self.n_permutations,
            self.correction,
            self.alpha,
        )


def inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the matrix, if there is one; surfaces and tracts belong to ``[anatomy]``."""
    return [resolve_path(options.matrix, bids_path)] if options.matrix else []


def run(recording: Recording, options: Options) -> dict[str, TravelingWaveResult]:
    """Find the waves for each distance and feature, preprocessing each site once."""
    settings = asdict(options)
    for name in ("distances", "matrix", "features", "preprocessing"):
        del settings[name]
    tested = (recording.crp["reason"] == "").any()
    settings["responses"] = {
        "accepted": recording.crp if tested else "sustained",
        "sustained": "sustained",
        "crp": recording.crp,
        "detection": recording.detection,
        "all": None,
    }[options.responses]
    settings.update(
        verdicts=recording.crp, contacts=recording.contacts, rng=recording.rng
    )
    preprocess = recording.preprocess
    if options.preprocessing == "campbell":
        preprocess = propagation.preprocess_campbell
    measures = list(product(options.distances, options.features))
    distances: dict[str, xr.DataArray] = {}

    def analyse(site: BaseEpochs) -> tuple[TravelingWaveResult, ...]:
        site = preprocess(site)
        # Measured once, but only now: a bipolar reference changes the channels.
        for name in options.distances:
            if name not in distances:
                distances[name] = _measure(name, site, recording, options)
        return tuple(
            propagation.traveling_wave(site, distances[name], feature, **settings)
            for name, feature in measures
        )

    keys = [
        "waves" + "".join(x.title() for x in pair).replace("_", "") for pair in measures
    ]
    results = recording.epochs.ccep.map_sites(analyse)
    placed = (_with_regions(result, recording.contacts) for result in results)
    return dict(zip(keys, placed, strict=True))


def review(
    recording: Recording,
    options: Options,
    results: Mapping[str, TravelingWaveResult],
    sites: Sequence[str],
) -> dict[str, TravelingWaveResult]:
    """Find the waves of some sites again, and keep those of the others."""
    trials = read_trials(recording.epochs)
    rows = np.sort(np.concatenate([trials.site(name).rows for name in sites]))
    found = run(replace(recording, epochs=recording.epochs[rows]), options)
    for key, old in results.items():
        order = list(old["stim_site"].values)
        if others := [name for name in order if name not in sites]:
            joined = old.concatenate([found[key], old.sel(stim_site=others)])
            found[key] = joined.sel(stim_site=order)
    return found


def _with_regions(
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


def _measure(
    name: str, site: BaseEpochs, recording: Recording, options: Options
) -> xr.DataArray:
    """Measure from every site of the recording to the channels of ``site``."""
    path, contacts = recording.bids_path, recording.contacts
    given: dict[str, Any] = dict(
        contacts=contacts, sites=recording.epochs.ccep.site_table(), picks=slice(None)
    )
    if name == "custom":
        return site_distances(site, _read_matrix(*inputs(path, options)), **given)
    require_positions(contacts, "[traveling_wave]")
    if name == "geodesic":
        given["surface"] = load_surface(path, recording.anatomy, space_of(contacts))
    elif name == "path_length":
        given["tracts"] = load_tracts(path, recording.anatomy)
    return site_distances(site, name, **given)


def _read_matrix(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, sep="\t", index_col=0, dtype=str).astype(float)
    except ValueError as error:
        raise ValueError(
            f"{path} is not a matrix of distances ({str(error).strip()}). Give a TSV "
            "file of numbers, with names in its first row and column."
        ) from error


def add_to_report(section: Section, results: Mapping[str, TravelingWaveResult]) -> None:
    """Show each result's sites, its best-fitting waves, and all velocities."""
    from ...viz import plot_wave_distributions

    for result in results.values():
        distance, feature = (result.parameters[x] for x in ("distance", "feature"))
        title = f"{_WORDS[feature].capitalize()} against {_WORDS[distance]}"
        table = result.to_data_frame()
        section.add_figure(result.plot(show=False), title)
        shown = table.filter(_COLUMNS)
        section.add_table(shown, f"{title}: sites", "Velocities are in m/s.")
        best = table[table["significant"]].nlargest(_SHOWN_SITES, "r_squared")
        for site in best["stim_site"]:
            figure = result.plot_site(site, show=False)
            caption = "One of the waves with the highest R²."
            section.add_figure(figure, f"{title}: {site}", caption)
    table = propagation.wave_table({"": list(results.values())})
    for feature, rows in table[table["significant"]].groupby("feature", sort=False):
        figure = plot_wave_distributions(rows, show=False)
        section.add_figure(figure, f"Velocities of {_WORDS[str(feature)]} waves")


def _regions(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """Add what :func:`_with_regions` kept; older results have none of it."""
    for name, key in _PLACES.items():
        if key in table:
            known = result.dataset.coords.get(name)
            table[name] = "" if known is None else table[key].map(known.to_series())
    return table


def _compare(table: pd.DataFrame, rng: int) -> dict[str, pd.DataFrame]:
    """Make each of the paper's comparisons for which there are two groups."""

    def varies(by: str) -> bool:
        others = [name for name in MEASURE if name != by]
        return (table[table[by] != ""].groupby(others)[by].nunique() > 1).any()

    def stack(parts: list[pd.DataFrame]) -> pd.DataFrame:
        joined = pd.concat(parts, ignore_index=True)
        first = [x for x in ("by", "value", *MEASURE) if x in joined]
        return joined[[*first, *joined.columns.drop(first)]]

    found = {
        "wave_shares": [
            propagation.compare_wave_shares(table, by).assign(by=by)
            for by in filter(varies, MEASURE)
        ],
        "wave_distributions": [
            propagation.compare_wave_distributions(table, value, by, rng=rng).assign(
                by=by, value=value
            )
            for by, value in product(filter(varies, (*MEASURE, "site_zone")), VALUES)
        ],
    }
    for key, by in {"wave_regions": "site_region", "wave_zones": "site_zone"}.items():
        found[key] = [propagation.compare_wave_regions(table, by)] if varies(by) else []
    return {key: stack(parts) for key, parts in found.items() if parts}


def pool(
    results: Mapping[str, Sequence[Mapping[str, Result]]],
    section: Section | None,
    rng: int,
) -> dict[str, pd.DataFrame]:
    """Summarise and compare the waves of all subjects, who are the units."""
    every: list[tuple[str, Any]] = [
        (subject, result)
        for subject, recordings in results.items()
        for recording in recordings
        for result in recording.values()
    ]
    if not every:
        return {}
    sites, latencies = (
        pd.concat(
            [_regions(x, make({name: x})) for name, x in every], ignore_index=True
        )
        for make in (propagation.wave_table, propagation.latency_table)
    )
    # A site or a connection that was recorded twice is still one.
    keys = ["subject", "stim_site", "channel"]
    how = {x: "first" if x in _PLACES else "mean" for x in latencies.columns.drop(keys)}
    latencies = latencies.groupby(keys, sort=False).agg(how).reset_index()
    once = sites.sort_values("reason", key=lambda x: x != "", kind="stable")
    once = once.drop_duplicates(["subject", *MEASURE, "stim_site"]).sort_index()
    tables = {
        "waves": propagation.pool_waves(sites),
        "wave_subjects": propagation.waves_by_subject(sites),
        "wave_sites": sites,
        "wave_normality": propagation.check_wave_normality(once, rng=rng),
        **_compare(once, rng),
    }
    if sites["feature"].nunique() > 1:
        tables["wave_latencies"] = propagation.compare_wave_latencies(latencies)
    if section is not None:
        _add_group(section, tables, latencies)
    return tables


def _add_group(
    section: Section, tables: Mapping[str, pd.DataFrame], latencies: pd.DataFrame
) -> None:
    from ... import viz

    section.add_figure(
        viz.plot_wave_shares(tables["wave_subjects"], show=False), "Sites with a wave"
    )
    sites = tables["wave_sites"]
    for feature, rows in sites[sites["significant"]].groupby("feature", sort=False):
        figure = viz.plot_wave_distributions(rows, "velocity_corrected", show=False)
        section.add_figure(figure, f"Velocities of {_WORDS[str(feature)]} waves")
    if "wave_regions" in tables:
        figure = viz.plot_wave_regions(tables["wave_regions"], show=False)
        section.add_figure(figure, "Waves by region", "Stars: unlike other regions.")
        figure = viz.plot_response_counts(latencies, show=False)
        section.add_figure(figure, "Robust responses between regions")
    if "wave_latencies" in tables:
        figure = viz.plot_wave_latencies(latencies, show=False)
        section.add_figure(figure, "Voltage and high gamma")
    for key, title in _GROUP_TABLES.items():
        if key in tables:
            section.add_table(tables[key], title)


def describe(results: Mapping[str, TravelingWaveResult]) -> str:
    """Write the step's part of the methods paragraph."""
    every = [result.parameters for result in results.values()]
    own = every[0]
    features = dict.fromkeys(
        f"{x['fmin']:g}-{x['fmax']:g} Hz power" if x["fmin"] else "voltage"
        for x in every
    )
    distances = dict.fromkeys(_WORDS[x["distance"]] for x in every)
    chosen = own["responses"]
    if chosen is None:
        channels = "all channels"
    elif "method" in chosen:
        channels = f"channels with a response by the {chosen['method']!r} detector"
    else:
        channels = "channels whose response was accepted"
    if own["exclude_white_matter"]:
        channels += ", except those labelled as white matter"
    steps = {step["step"]: step for step in own["preprocessing"]}
    prepared = "the same preprocessing"
    if [x["step"] for x in own["preprocessing"]] == _CAMPBELL and (
        steps["set_reference"]["method"] == "median" and steps["filter"].get("fmin")
    ):
        gap, band = steps["repair_artifact"], steps["filter"]
        low_pass = f" and a {band['fmax']:g} Hz low-pass" if band["fmax"] else ""
        prepared = (
            f"interpolating from {span(gap['tmin'], gap['tmax'])}, a {band['fmin']:g} "
            f"Hz high-pass{low_pass}, and a common median reference"
        )
    fitted = (
        f"{' or '.join(distances)} was regressed on latency, and tested by the "
        f"regression's t test and against {own['n_permutations']} shuffles"
    )
    if own.get("test") == "robust":
        fitted = (
            f"latency was regressed on {' or '.join(distances)} by a Theil-Sen "
            "slope, after aligning the polarity of voltages and leaving out descents "
            "within the noise, and tested by a jackknife over shafts and patches; "
            "undoing the fitted delays had to make the responses more alike"
        )
    return (
        f"Traveling waves (Campbell et al.) were sought, after {prepared}, on "
        f"{channels}. Latency was the time of maximal descent of the mean "
        f"{' and of the mean '.join(features)} from {span(own['tmin'], own['tmax'])}, "
        f"with the slope smoothed by a Gaussian of SD {1000 * own['smoothing']:g} ms. "
        f"For each site with at least {own['min_channels']} such channels, "
        f"{fitted}. A wave had a positive slope and a fitted delay of at least "
        f"{1000 * own['min_delay']:g} ms across its channels, and was significant at "
        f"{own['alpha']:g} {CORRECTIONS[own['correction']]}."
    )
