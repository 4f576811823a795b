"""The report of a cohort's study."""

import mne

from ..cohort import ZoneResult
from ..cohort.study import Study, pair_ends
from .section import Section

_NO_REGIONS = (
    "No scored connection joins two regions. Give the contacts atlas labels, or list "
    "them by name as regions in [group]."
)


def add_study(report: mne.Report, study: Study) -> None:
    """Add a section for each question that the study answered."""
    _add_regions(report, study)
    if "zone" in study.results:
        _add_zone(report, study.results["zone"])


def _add_regions(report: mne.Report, study: Study) -> None:
    cohort, options, models = study.cohort, study.options, study.models
    results, tables = study.results, study.tables
    section = Section(report, "Regions")
    counts = tables["connections"].groupby("subject", as_index=False)["significant"]
    section.add_table(counts.agg(n_scored="size", n_significant="sum"), "Subjects")
    if "regions" not in results:
        section.add_text(_NO_REGIONS, "Pairs of regions")
        return
    regions, signatures = results["regions"], results.get("signatures")
    section.add_figure(
        regions.plot_shares(show=False), "Shares", "Grey: no scored connection."
    )
    section.add_figure(
        regions.plot(show=False),
        "Waveforms",
        f"Mean over {options.average} of the normalised significant responses, with "
        "its 95 % interval, in up to 16 pairs. Titles give the shares of the scored "
        "connections, and n subjects with a response of those covered.",
    )
    if "probability" in regions.dataset:
        caption = "Of the first peak, with all subjects' connections pooled."
        section.add_figure(
            regions.plot_delays(show=False), "Probability and delay", caption
        )
    section.add_table(tables["regions"], "Pairs of regions")
    if signatures is not None:
        section = Section(report, "Signatures")
        section.add_figure(signatures.plot(show=False), "Decoding")
        section.add_table(tables["signatures"], "Left-out subjects")
        section.add_figure(signatures.plot_comparisons(show=False), "Other features")
        for pair in options.decode:
            site, region = pair_ends(pair)
            fig = cohort.plot(site, region, flip=options.flip, show=False)
            section.add_figure(fig, f"{site} to {region}")
    if models:
        section = Section(report, "Mixed models")
        caption = "Each p-value compares a model with the one before, by simulation."
        section.add_table(tables["models"], "Models", caption)
        caption = (
            "p_value is by Satterthwaite's approximation, and trusts the random "
            "effects. Report robust_p, which has subjects as the units."
        )
        section.add_table(tables["anova"], "F tests", caption)
        for number, model in enumerate(models, 1):
            section.add_figure(model.plot(show=False), f"Model {number}", model.formula)


def _add_zone(report: mne.Report, zone: ZoneResult) -> None:
    section = Section(report, "Seizure onset zone")
    caption = (
        "Each dot is a subject, and each bar the 95 % interval of their mean. This "
        "describes the group, and predicts nothing of a patient."
    )
    section.add_figure(zone.plot(show=False), "Against the rest", caption)
    section.add_table(zone.to_data_frame(), "Contrasts")
