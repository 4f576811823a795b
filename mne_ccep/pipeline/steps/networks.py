"""The ``[networks]`` step: the evoked network against rest and streamlines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import pandas as pd

from ... import networks
from ...anatomy import streamline_counts
from ...anatomy.pairs import BETWEEN, channel_places
from ...anatomy.pairs import describe as describe_places
from ...anatomy.spaces import check_length
from ...io.channels import pick_channels
from ...io.layout import find_recordings, is_data_set, recording_files
from ...io.names import bipolar_contacts
from ...networks.confounds import CONFOUNDS
from ...networks.containers import site_frame
from ...networks.presets import ALL, METHODS, MODELLED, PRESETS
from ...trials.reading import read_raw
from ...utils import check_option, check_positive, list_some, logger
from ..anatomy import load_tracts

if TYPE_CHECKING:
    from mne_bids import BIDSPath

    from ...reporting.section import Section
    from ...result import Result
    from ..recording import Recording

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


@dataclass(frozen=True)
class Options:
    """How the evoked network is compared with a resting recording."""

    #: The BIDS task of the resting recording, in the same session if there is one.
    rest_task: str = "rest"
    #: Its run, if there are several.
    rest_run: str | int | None = None
    #: The resting measures.
    methods: tuple[str, ...] = ("correlation", "coh", "gc_time", "gc", "pdc", "dtf")
    #: A paper's filters and model fits: "crocker" or "novitskaya".
    preset: str | None = None
    #: The start of the rest to use, in seconds.
    tmin: float = 0.0
    #: The most seconds of rest to use.
    max_duration: float = 600.0
    #: Leave out the 10 s blocks of rest that hold spikes, slowing or artefacts.
    reject_spikes: bool = False
    #: The order of the autoregressive models, instead of each measure's default.
    order: int | None = None
    #: The evoked weights: the z-score ("zscore"), or the run's "crp" or "detection".
    evoked: str = "zscore"
    #: Channels up to this many metres from a site are local.
    local_radius: float = 0.03
    #: What partial similarities take out: "spline", or the paper's "inverse_square".
    confound: str = "spline"
    #: The regions between which directions are tested; none named means all.
    regions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.methods, str) or not self.methods:
            raise ValueError(
                f'Invalid methods={self.methods!r}. Give a list such as ["coh", "gc"].'
            )
        for method in self.methods:
            check_option("methods", method, METHODS)
        check_option("preset", self.preset, PRESETS)
        check_option("evoked", self.evoked, ("zscore", "crp", "detection"))
        check_option("confound", self.confound, CONFOUNDS)
        check_positive("max_duration", self.max_duration)
        check_length("local_radius", self.local_radius)
        if self.order is not None:
            check_positive("order", self.order, integer=True)


def _find_rest(bids_path: BIDSPath, options: Options) -> BIDSPath:
    if not is_data_set(Path(bids_path.root)):
        raise ValueError(
            "[networks] needs a resting recording, and finds one only in a BIDS data "
            "set. Lay the files out so, or remove that table."
        )
    own = find_recordings(bids_path.root, bids_path.subject)
    found = [path for path in own if path.task == options.rest_task]
    if options.rest_run is not None:
        run = str(options.rest_run).lstrip("0")
        found = [x for x in found if x.run is not None and x.run.lstrip("0") == run]
    found = [path for path in found if path.session == bids_path.session] or found
    if not found:
        run = "" if options.rest_run is None else f" and run {options.rest_run}"
        raise FileNotFoundError(
            f"sub-{bids_path.subject} has no recording of task {options.rest_task!r}"
            f"{run}, only {list_some(x.basename for x in own)}. Set rest_task and "
            "rest_run in [networks]."
        )
    if len(found) > 1:
        raise ValueError(
            f"Several resting recordings fit: {list_some(x.basename for x in found)}. "
            "Choose one with rest_run in [networks]."
        )
    return found[0]


def inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the resting recording."""
    return recording_files(_find_rest(bids_path, options))


def run(recording: Recording, options: Options) -> dict[str, Result]:
    """Build the evoked network, compare it, and test directions between regions."""
    sizes = recording.map_sites(lambda x: networks.network(x, test=None))
    return _compare(sizes, recording, options)


def review(
    recording: Recording,
    options: Options,
    results: Mapping[str, Result],
    sites: Sequence[str],
) -> dict[str, Result]:
    """Compare again; the saved network has the responses' sizes if it is of those."""
    if options.evoked != "zscore":
        return run(recording, options)
    return _compare(results["network"], recording, options)


def _compare(
    sizes: Result, recording: Recording, options: Options
) -> dict[str, Result]:
    evoked = measured = networks.make_network(
        sizes, "response", verdicts=recording.crp, contacts=recording.contacts
    )
    if options.evoked != "zscore":
        source = getattr(recording, options.evoked)
        evoked = networks.make_network(source, contacts=recording.contacts)
    channels = list(evoked["channel"].values)
    others = _resting_networks(recording, options, evoked)
    directed = {x: others[x] for x in MODELLED if x in others}
    if recording.anatomy.tracts:
        others["streamlines"] = streamline_counts(
            mne.create_info(channels, 1.0, "seeg"),
            load_tracts(recording.bids_path, recording.anatomy),
            contacts=recording.contacts,
            sites=site_frame(evoked),
        )
    results: dict[str, Result] = {"network": evoked}
    results["similarity"] = networks.compare_networks(
        evoked,
        others,
        "euclidean" if evoked["distance"].notnull().any() else None,
        local_radius=options.local_radius,
        confound=options.confound,
        rng=recording.rng,
    )
    regions = describe_places(recording.contacts, channel_places(channels))["region"]
    if options.regions or len({x for x in regions if x and BETWEEN not in x}) > 1:
        results["direction"] = networks.network_direction(
            {"evoked": measured, **directed},
            recording.contacts,
            regions=options.regions or None,
        )
    else:
        logger.info("Directions are not tested, since there are no two regions.")
    return results


def _resting_networks(
    recording: Recording, options: Options, evoked: Result
) -> dict[str, Any]:
    raw = read_raw(_find_rest(recording.bids_path, options))
    # Channels are matched by name, so rest must be bipolar if the responses are.
    bipolar = [
        all(map(bipolar_contacts, names))
        for names in (
            evoked["channel"].values,
            [raw.ch_names[x] for x in pick_channels(raw.info)],
        )
    ]
    shared: dict[str, Any] = {
        "preset": options.preset,
        "reference": "bipolar" if bipolar == [True, False] else None,
        "tmin": options.tmin,
        "tmax": min(options.tmin + options.max_duration, raw.duration),
        "order": options.order,
        "rng": recording.rng,
    }
    if options.reject_spikes:
        spikes = networks.annotate_spikes(raw, tmin=shared["tmin"], tmax=shared["tmax"])
        shift = raw.first_time if spikes.orig_time is None else 0
        raw.annotations.append(
            spikes.onset + shift, spikes.duration, spikes.description
        )
    found: dict[str, Any] = {}
    # A model of all channels gives every pair at no extra cost; directions use them.
    for seeds, modelled in ((evoked, False), (None, True)):
        if names := [x for x in options.methods if (x in MODELLED) == modelled]:
            estimates = networks.resting_connectivity(raw, names, seeds=seeds, **shared)
            found |= dict(zip(names, estimates, strict=True))
    return {name: found[name] for name in options.methods}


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
    """Write the step's sentences for the methods paragraph."""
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
