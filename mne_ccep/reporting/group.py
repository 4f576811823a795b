"""The report of a cohort's study."""

import mne
import pandas as pd

from ..cohort import DegreeResult, SpeedResult, ZoneResult
from ..cohort.regions import left_out_table
from ..cohort.study import Study, pair_ends
from .section import Section

_NO_REGIONS = (
    "No scored connection joins two regions. Give the contacts atlas labels, or list "
    "them by name as regions in [group]."
)
_PLACES = (
    "Contacts in a template's space are drawn on the template brain. If no subject has "
    "such positions, each subject's own are overlaid."
)
# In a cohort, what is called significant is what was accepted.
_ACCEPTED = {"n_significant": "n_accepted", "share_significant": "share_accepted"}
_HUBS = 20  # rows


def add_study(report: mne.Report, study: Study) -> None:
    """Add a section for each question that the study answered."""
    _add_regions(report, study)
    for name, add in (
        ("speed", _add_speed),
        ("degree", _add_hubs),
        ("zone", _add_zone),
    ):
        if name in study.results:
            add(report, study.results[name])
    if study.trends:
        _add_trends(Section(report, "Between subjects"), study)


def _add_subjects(section: Section, connections: pd.DataFrame) -> None:
    verdicts = connections.reindex(columns=["verdict"])["verdict"]
    judged = verdicts.notna() & (verdicts != "")
    columns = {
        "Scored": 1,
        "Accepted": connections["significant"],
        "With a verdict": judged,
    }
    counts = (
        pd.DataFrame(columns).groupby(connections["subject"].rename("Subject")).sum()
    )
    review = "No connection has been reviewed."
    if judged.any():
        review = (
            f"Raters judged {judged.sum()} connections, in "
            f"{(counts['With a verdict'] > 0).sum()} of {len(counts)} subjects."
        )
    caption = (
        "This report counts the accepted connections: those with the verdict response "
        f"or, without a verdict, significant and not mostly decay. {review}"
    )
    section.add_table(counts.reset_index(), "Subjects", caption)


def _add_regions(report: mne.Report, study: Study) -> None:
    cohort, options, models = study.cohort, study.options, study.models
    results, tables = study.results, study.tables
    section = Section(report, "Regions")
    _add_subjects(section, tables["connections"])
    if tables["connections"]["channel_x"].notna().any():
        section.add_figure(cohort.plot_coverage(show=False), "Coverage", _PLACES)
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
        f"Mean over {options.average} of the normalised accepted responses, with "
        "its 95 % interval, in up to 16 pairs. Titles give the shares of the scored "
        "connections, and n subjects with a response of those covered.",
    )
    if "probability" in regions.dataset or "median_latency" in regions.dataset:
        caption = "Of the first peak, with all subjects' connections pooled."
        section.add_figure(
            regions.plot_delays(show=False), "Probability and delay", caption
        )
    section.add_table(
        tables["regions"].rename(columns=_ACCEPTED), "Pairs of regions", of=regions
    )
    caption = "These are in no pair. Those across two regions need spanning in [group]."
    section.add_table(regions.left_out.rename(columns=_ACCEPTED), "Left out", caption)
    if signatures is not None:
        section = Section(report, "Signatures")
        section.add_figure(signatures.plot(show=False), "Decoding")
        section.add_table(tables["signatures"], "Left-out subjects", of=signatures)
        section.add_figure(signatures.plot_comparisons(show=False), "Other features")
        for pair in options.decode:
            site, region = pair_ends(pair)
            fig = cohort.plot(site, region, flip=options.flip, show=False)
            section.add_figure(fig, f"{site} to {region}")
    if models:
        section = Section(report, "Mixed models")
        caption = (
            "Report robust_p, which has subjects as the units. The other columns are "
            "Satterthwaite's F tests: they trust the formula, and find effects that "
            "are not there if subjects differ in a way that it lacks."
        )
        section.add_table(tables["anova"], "Robust tests and F tests", caption)
        for number, model in enumerate(models, 1):
            section.add_figure(model.plot(show=False), f"Model {number}", model.formula)
        caption = (
            "Each p-value compares a model with the one before, by simulation. It "
            "trusts the smaller one's formula too."
        )
        section.add_table(tables["models"], "Models", caption)


def _add_speed(report: mne.Report, speed: SpeedResult) -> None:
    section = Section(report, "Conduction speed")
    caption = (
        "Each dot is a response's first peak. The 95 % intervals allow for connections "
        "that share a site or a channel."
    )
    section.add_figure(speed.plot(show=False), "Latency and distance", caption)
    section.add_table(speed.to_data_frame(), "Speeds", of=speed)
    left_out = left_out_table(speed.parameters["left_out"])
    section.add_table(
        left_out.drop(columns="n_connections").rename(columns=_ACCEPTED),
        "Responses left out",
    )


def _add_hubs(report: mne.Report, degree: DegreeResult) -> None:
    section, table = Section(report, "Hubs"), degree.to_data_frame()
    for name, title in (
        ("out", "Contacts that drive"),
        ("in", "Contacts that respond"),
    ):
        if table[f"{name}_excess"].notna().any():
            fig = degree.plot(f"{name}_excess", show=False)
            section.add_figure(fig, title, _PLACES)
        own = [f"n_{name}", f"n_{name}_tested", f"{name}_degree", f"{name}_excess"]
        rows = table.sort_values(own[:1:-1], ascending=False).head(_HUBS)
        caption = "The excess is the share that responds, less that at equal distance."
        columns = ["subject", "contact", "region", *own]
        section.add_table(rows[columns], f"{title} most", caption, degree)


def _add_trends(section: Section, study: Study) -> None:
    for trend in study.trends:
        own = trend.parameters
        caption = "Each dot is a subject; the band is the curve's 95 % interval."
        if own["without"]:
            caption += f" Without a value: {', '.join(own['without'])}."
        title = f"{own['value']} against {own['against']}".capitalize()
        section.add_figure(trend.plot(show=False), title, caption)
    caption = "In SI units. The p-values are not corrected for the number of trends."
    section.add_table(study.tables["trends"], "Trends", caption, study.trends[0])


def _add_zone(report: mne.Report, zone: ZoneResult) -> None:
    name = zone.parameters["zone"]
    section = Section(
        report, "Seizure onset zone" if name == "soz" else f"Zone: {name}"
    )
    caption = (
        "Each dot is a subject, and each bar the 95 % interval of their mean. This "
        "describes the group, and predicts nothing of a patient."
    )
    section.add_figure(zone.plot(show=False), "Against the rest", caption)
    section.add_table(zone.to_data_frame(), "Contrasts", of=zone)
