"""Networks in the reports of a subject and of the group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import networks
from ..networks.presets import ALL, MODELLED
from ..utils import list_some

if TYPE_CHECKING:
    from ..result import Result
    from .section import Section

_NAMES = {
    "correlation": "correlation",
    "xcorr": "maximal cross-correlation",
    "xcorr_lag": "cross-correlation lag",
    "coh": "coherence",
    "coh_squared": "magnitude-squared coherence",
    "correlation_share": "the share of epochs with above-chance correlation",
    "xcorr_share": "the share of epochs with above-chance cross-correlation",
    "coh_share": "the share of epochs with above-chance coherence",
    "wpli": "the weighted phase lag index",
    "gc_time": "time-domain pairwise Granger causality",
    "gc_pairwise": "pairwise spectral Granger causality",
    "gc": "spectral Granger causality",
    "gc_geweke": "spectral Granger causality by Geweke's two-channel formula",
    "pdc": "partial directed coherence",
    "dtf": "the directed transfer function",
}


def add_to_report(section: Section, results: Mapping[str, Any]) -> None:
    """Add the network, its similarities, and the directions if they were tested."""
    evoked, comparison = results["network"], results["similarity"]
    section.add_figure(evoked.plot(show=False), "Evoked network")
    degrees = evoked.out_degree().reset_index()
    section.add_table(degrees, "Out-degree", "Channels that respond to each site.")
    _add_similarity(
        section,
        comparison,
        "Dots are sites; bars are their mean, with its interval.",
        "p_value allows for the channels and shafts that sites share.",
    )
    if direction := results.get("direction"):
        _add_direction(section, direction)


def _add_similarity(section: Section, comparison: Any, marks: str, test: str) -> None:
    summary = comparison.summary()
    if summary.empty:
        reasons = sorted(set(comparison.to_data_frame()["reason"]))
        text = f"No site could be compared: {list_some(reasons)}."
        section.add_text(text, "Similarity to other networks")
        return
    section.add_figure(
        comparison.plot(show=False), "Similarity to other networks", marks
    )
    section.add_table(
        summary[summary["band"] == ALL].drop(columns="band"),
        "Similarity over sites",
        f"One-sided t tests of Fisher's z, not corrected. {test} p_published takes "
        "sites as independent and the fall-off as 1/distance², as Crocker et al. do.",
    )
    section.add_figure(
        comparison.plot_strength(show=False), "Channels with and without a response"
    )


def _add_direction(section: Section, direction: Any) -> None:
    section.add_figure(direction.plot(show=False), "Direction between regions")
    if len(agreement := direction.agreement()):
        section.add_table(agreement, "Agreement on directions")


def pool(
    results: Mapping[str, Sequence[Mapping[str, Result]]],
    section: Section | None,
    rng: int,
) -> dict[str, pd.DataFrame]:
    """Pool the similarities and the directions, with subjects as the units."""
    # Tests over subjects need no channels, whose union would take much memory.
    comparisons = {
        subject: [x["similarity"].sel(channel=[]) for x in own]
        for subject, own in results.items()
    }
    comparison = networks.pool_subjects(comparisons)
    comparison.parameters["rng"] = rng
    tables = {
        "network_similarity": comparison.summary(),
        "network_strength": comparison.strength(),
        "network_contrasts": comparison.contrasts("partial"),
    }
    if section is not None:
        _add_similarity(
            section,
            comparison,
            "Dots are sites; bars are the mean over subjects, with its interval.",
            "p_value is over subjects.",
        )
    directions = {
        subject: found
        for subject, own in results.items()
        if (found := [x["direction"] for x in own if "direction" in x])
    }
    if directions:
        direction = networks.pool_subjects(directions)
        tables["network_direction"] = direction.to_data_frame()
        if section is not None:
            _add_direction(section, direction)
    return tables


def describe(results: Mapping[str, Any]) -> str:
    """Write their sentences for the methods paragraph."""
    used = results["similarity"].parameters
    measure = used["evoked"]["measure"].replace("z_score", "z-score").replace("_", " ")
    resting = ", ".join(_NAMES[name] for name in used["other"] if name in _NAMES)
    tracts = " and with streamline counts" if "streamlines" in used["other"] else ""
    text = (
        f"For each site with a response, the {measure} was correlated across channels "
        f"with resting connectivity ({resting}){tracts} (Crocker et al., 2021). "
    )
    if model := next((used["other"][x] for x in MODELLED if x in used["other"]), None):
        fits = (
            f"each {model['duration']:g} s block" if model["per_block"] else "the rest"
        )
        text += (
            "An autoregressive model of all channels, of order "
            f"{model['fitted_order']} at {model['sfreq']:g} Hz, was fitted to {fits} "
            "(Novitskaya et al., 2024). "
        )
    if used["distance"]:
        confound = {
            "spline": "of ranks controlled for a spline of log distance, the site's "
            "shaft and, where known, each channel's background",
            "inverse_square": "controlled for the inverse square of distance",
        }[used.get("confound", "inverse_square")]
        text += (
            f"Partial correlations {confound}, over all channels and over those within "
            f"and beyond {1e3 * used['local_radius']:g} mm. "
        )
    if "direction" in results:
        text += (
            "The asymmetry between each two regions (Novitskaya et al., 2024) was "
            "tested against its jackknife standard error over contacts, with "
            "Bonferroni's correction over the pairs of regions. "
        )
        if "control" in results["direction"].dataset:
            text += (
                "Evoked connections counted by their amplitude. A direction also had "
                "to hold in the responses' noise-free power or, at rest, against the "
                "time-reversed data. "
            )
    return text.strip()
