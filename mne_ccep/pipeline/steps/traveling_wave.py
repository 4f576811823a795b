"""The ``[traveling_wave]`` step: waves for each distance and feature."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ... import propagation
from ...anatomy import site_distances
from ...anatomy.distances import DISTANCES
from ...anatomy.spaces import require_positions, space_of
from ...propagation.waves import FEATURES, check_settings
from ...reporting.methods import CORRECTIONS, span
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


_WORDS = {
    "euclidean": "Euclidean distance",
    "geodesic": "geodesic distance",
    "path_length": "path length",
    "custom": "a given distance",
    "voltage": "voltage",
    "high_gamma": "high-gamma power",
}
_SHOWN_SITES = 3
_COLUMNS = [
    *("stim_site", "n_channels", "velocity", "velocity_corrected", "r_squared"),
    *("p_corrected", "significant", "reason"),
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
    #: Which channels respond: "sustained", the run's "crp" or "detection", or "all".
    responses: str = "sustained"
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
        check_option(
            "responses", self.responses, ["sustained", "crp", "detection", "all"]
        )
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
    settings["responses"] = {
        "sustained": "sustained",
        "crp": recording.crp,
        "detection": recording.detection,
        "all": None,
    }[options.responses]
    settings.update(contacts=recording.contacts, rng=recording.rng)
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
    return dict(zip(keys, recording.epochs.ccep.map_sites(analyse), strict=True))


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
        section.add_table(table[_COLUMNS], f"{title}: sites", "Velocities are in m/s.")
        best = table[table["significant"]].nlargest(_SHOWN_SITES, "r_squared")
        for site in best["stim_site"]:
            figure = result.plot_site(site, show=False)
            caption = "One of the waves with the highest R²."
            section.add_figure(figure, f"{title}: {site}", caption)
    table = propagation.wave_table({"": list(results.values())})
    for feature, rows in table[table["significant"]].groupby("feature", sort=False):
        figure = plot_wave_distributions(rows, show=False)
        section.add_figure(figure, f"Velocities of {_WORDS[str(feature)]} waves")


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
        channels = "channels with a significant CRP response"
    if own["exclude_white_matter"]:
        channels += ", except those labelled as white matter"
    steps = {step["step"]: step for step in own["preprocessing"]}
    prepared = "the same preprocessing"
    if band := steps.get("filter"):  # only the paper's preprocessing filters
        gap = steps["repair_artifact"]
        low_pass = f" and a {band['fmax']:g} Hz low-pass" if band["fmax"] else ""
        prepared = (
            f"interpolating from {span(gap['tmin'], gap['tmax'])}, a {band['fmin']:g} "
            f"Hz high-pass{low_pass}, and a common median reference"
        )
    return (
        f"Traveling waves (Campbell et al.) were sought, after {prepared}, on "
        f"{channels}. Latency was the time of maximal descent of the mean "
        f"{' and of the mean '.join(features)} from {span(own['tmin'], own['tmax'])}, "
        f"with the slope smoothed by a Gaussian of SD {1000 * own['smoothing']:g} ms. "
        f"For each site with at least {own['min_channels']} such channels, "
        f"{' or '.join(distances)} was regressed on latency. A wave had a positive "
        f"slope and a fitted delay of at least {1000 * own['min_delay']:g} ms across "
        "its channels, and passed both the regression's t test and a test against "
        f"{own['n_permutations']} shuffles of the distances, at {own['alpha']:g} "
        f"{CORRECTIONS[own['correction']]}."
    )
