"""Traveling waves in the reports of a subject and of the group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import propagation
from ..propagation import TravelingWaveResult
from ..propagation.comparisons import MEASURE, VALUES
from .methods import CORRECTIONS, span

if TYPE_CHECKING:
    from ..result import Result
    from .section import Section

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


def add_to_report(section: Section, results: Mapping[str, TravelingWaveResult]) -> None:
    """Show each result's sites, its best-fitting waves, and all velocities."""
    from ..viz import plot_wave_distributions

    for result in results.values():
        distance, feature = (result.parameters[x] for x in ("distance", "feature"))
        title = f"{_WORDS[feature].capitalize()} against {_WORDS[distance]}"
        table = result.to_data_frame()
        section.add_figure(result.plot(show=False), title)
        shown = table.filter(_COLUMNS)
        section.add_table(shown, f"{title}: sites", of=result)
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
    """Add the anatomy that a run keeps; older results have none of it."""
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
    from .. import viz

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
    """Write their part of the methods paragraph."""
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
        apart = " on either side of that span" if band.get("split") else ""
        prepared = (
            f"interpolating from {span(gap['tmin'], gap['tmax'])}, a {band['fmin']:g} "
            f"Hz high-pass{low_pass}{apart}, and a common median reference"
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
