"""The group level of a run, and its ``[group]`` table in the configuration."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._version import __version__
from ..utils import (
    RNG,
    check_option,
    check_positive,
    logger,
    resolve_seed,
    warn,
    warn_once,
    write_tsv,
)
from .derivatives import Derivatives, digest, own_folders
from .steps.declared import declared_analyses, find_step

if TYPE_CHECKING:
    import mne
    import pandas as pd

    from ..cohort import Cohort, ZoneResult
    from ..cohort.mixed import MixedModel

_MODEL_TABLES = ("models", "anova", "coefficients")
_NO_REGIONS = (
    "No scored connection joins two regions. Give the contacts atlas labels, or list "
    "them by name as regions in [group]."
)

#: A subject, and the files of one of its recordings.
Listed = tuple[str, Derivatives]


@dataclass(frozen=True)
class Options:
    """What is asked of all subjects together."""

    #: "limbic", or a table from each region to its labels or contacts. Without it, the
    #: regions are those of the participant level.
    regions: str | dict[str, list[str]] | None = None
    #: Leave out channels nearer to the site than this, in metres.
    min_distance: float | None = None
    #: Keep only connections within a hemisphere.
    same_hemisphere: bool = False
    #: The regions in which to invert what superficial contacts recorded.
    flip: tuple[str, ...] = ()
    #: Whether a mean waveform is of "subjects" or of "connections".
    average: str = "subjects"
    #: Two or more pairs to tell apart by their waveforms, such as "HC->PCC".
    decode: tuple[str, ...] = ()
    #: Number of permutations that test the decoding.
    n_permutations: int = 100_000
    #: Mixed models of the table of connections, each nested in the next.
    models: tuple[str, ...] = ()
    #: The stimulated regions that enter the models; all if empty.
    model_site_regions: tuple[str, ...] = ()
    #: The recorded regions that enter the models; all if empty.
    model_regions: tuple[str, ...] = ()
    #: Number of simulations that compare each model with the one before.
    n_simulations: int = 1000
    #: The column by which to contrast the seizure onset zone, such as "significant".
    zone: str | None = None

    def __post_init__(self) -> None:
        if self.regions is not None and not isinstance(self.regions, dict):
            check_option("regions", self.regions, ["limbic"])
        if self.min_distance is not None:
            check_positive("min_distance", self.min_distance)
        check_option("average", self.average, ("subjects", "connections"))
        check_positive("n_permutations", self.n_permutations, integer=True)
        check_positive("n_simulations", self.n_simulations, integer=True)
        if len(self.decode) == 1 or any(len(_ends(x)) != 2 for x in self.decode):
            raise ValueError(
                f"Invalid decode={list(self.decode)}. List two or more pairs of "
                'regions, as in ["HC->PCC", "Amygdala->ACC"].'
            )


def _ends(pair: str) -> list[str]:
    return [region.strip() for region in pair.split("->")]


def _fit_models(cohort: Cohort, options: Options) -> list[MixedModel]:
    from ..cohort.mixed import fit_mixed_model

    table = cohort.select(
        site_region=options.model_site_regions or cohort.regions,
        region=options.model_regions or cohort.regions,
    ).to_data_frame()
    return [fit_mixed_model(table, formula) for formula in options.models]


def _model_tables(
    models: Sequence[MixedModel], n_simulations: int, seed: int
) -> dict[str, pd.DataFrame]:
    import pandas as pd

    from ..cohort.mixed_comparison import compare_mixed_models

    facts = ("formula", "log_likelihood", "aic", "converged", "singular")
    rows: list[dict[str, Any]] = [
        {"model": number, "n_rows": len(x.data), **{y: getattr(x, y) for y in facts}}
        for number, x in enumerate(models, 1)
    ]
    for row, pair in zip(rows[1:], pairwise(models), strict=True):
        if all(model.converged for model in pair):
            test = compare_mixed_models(*pair, n_simulations=n_simulations, rng=seed)
            row.update(likelihood_ratio=test.statistic, p_value=test.p_value)
    tables = {"models": pd.DataFrame(rows)}
    for name in _MODEL_TABLES[1:]:
        parts = {number: getattr(x, name) for number, x in enumerate(models, 1)}
        tables[name] = pd.concat(parts, names=["model"]).reset_index()
    return tables


def _add_regions(
    report: mne.Report,
    cohort: Cohort,
    results: dict[str, Any],
    models: Sequence[MixedModel],
    tables: dict[str, pd.DataFrame],
    options: Options,
) -> None:
    from ..reporting.section import Section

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
            site, region = _ends(pair)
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
    from ..reporting.section import Section

    section = Section(report, "Seizure onset zone")
    caption = (
        "Each dot is a subject, and each bar the 95 % interval of their mean. This "
        "describes the group, and predicts nothing of a patient."
    )
    section.add_figure(zone.plot(show=False), "Against the rest", caption)
    section.add_table(zone.to_data_frame(), "Contrasts")


def _analyse_regions(cohort: Cohort, options: Options, seed: int) -> dict[str, Any]:
    results: dict[str, Any] = {
        "regions": cohort.summarize(flip=options.flip, average=options.average)
    }
    if options.decode:
        results["signatures"] = cohort.decode(
            [_ends(pair) for pair in options.decode],
            flip=options.flip,
            n_permutations=options.n_permutations,
            rng=seed,
        )
    return results


def _steps_to_pool(found: dict[Path, str]) -> dict[str, list[Listed]]:
    """List the recordings of each step that has a group level."""
    steps: dict[str, list[Listed]] = {}
    for stem, subject in found.items():
        out = Derivatives(stem.parent, stem.name)
        for name in out.provenance().get("steps", ()):
            if name in declared_analyses() and find_step(name).pool:
                steps.setdefault(name, []).append((subject, out))
    for name, listed in steps.items():
        settings = {digest(out.provenance()["config"].get(name)) for _, out in listed}
        if len(listed) < len(found) or len(settings) > 1:
            warn(
                f"Not all recordings were analysed with the same [{name}] table; the "
                f"{len(listed)} of {len(found)} that had one are pooled. Run the "
                "participant level for all with one configuration."
            )
    return steps


def _pool(
    name: str, listed: Sequence[Listed], report: mne.Report | None, seed: int
) -> dict[str, pd.DataFrame]:
    from ..reporting.section import Section
    from ..result import read_result

    results: dict[str, list[dict[str, Any]]] = {}
    for subject, out in listed:
        keys = out.provenance()["steps"][name]
        own = {key: read_result(out.result(key)) for key in keys}
        results.setdefault(subject, []).append(own)
    step: Any = find_step(name)
    section = None if report is None else Section(report, step.analysis.title)
    try:
        return step.pool(results, section, seed)
    except ValueError as error:
        raise ValueError(f"In pooling [{name}]: {error}") from error


def run_group(
    out_dir: str | os.PathLike[str],
    options: Options,
    *,
    subjects: Sequence[str] | None = None,
    report: bool = True,
    rng: RNG = 0,
) -> Path:
    """Analyse together the subjects that the participant level has finished.

    Responses are summarised by region, and each step of the participant level that has
    a ``pool`` is pooled with subjects as the units.

    Parameters
    ----------
    out_dir : path-like
        The output folder of the participant level.
    options : Options
        The ``[group]`` table.
    subjects : list of str | None
        Their labels. ``None`` takes all.
    report : bool
        Whether to write ``group_report.html`` in ``out_dir``.
    rng : int | numpy.random.Generator | None
        Seed of the permutations and simulations.

    Returns
    -------
    folder : pathlib.Path
        The folder ``group``, with the tables and results.
    """
    from ..cohort import make_cohort
    from ..cohort.container import in_regions
    from ..cohort.derivatives import find_finished, read_recordings
    from ..reporting.section import new_report, save_report

    root, seed = Path(out_dir).expanduser(), resolve_seed(rng)
    with warn_once():
        found = find_finished(root, subjects or None)
        steps = _steps_to_pool(found)
        cohort = make_cohort(
            read_recordings(found), regions=options.regions, baseline=None
        ).select(
            min_distance=options.min_distance, same_hemisphere=options.same_hemisphere
        )
        connections = cohort.to_data_frame()
        # The lack of regions is an error if they were asked for, or are all there is.
        wanted = options.regions or options.flip or options.decode or options.models
        results = {}
        if wanted or not (steps or options.zone) or in_regions(connections).any():
            results = _analyse_regions(cohort, options, seed)
        if options.zone:
            results["zone"] = cohort.contrast_zone(options.zone)
        tables = {name: result.to_data_frame() for name, result in results.items()}
        tables["connections"] = connections
        models = _fit_models(cohort, options) if options.models else []
        if models:
            tables |= _model_tables(models, options.n_simulations, seed)
        page = None
        if report:
            page = new_report(f"CCEPs of {len(set(found.values()))} subjects")
            _add_regions(page, cohort, results, models, tables, options)
            if options.zone:
                _add_zone(page, results["zone"])
        for name, listed in steps.items():
            tables |= _pool(name, listed, page, seed)

    record = {
        "mne_ccep_version": __version__,
        "options": asdict(options),
        "rng": seed,
        "recordings": [stem.name for stem in found],
        "steps": list(steps),
    }
    out, html = Derivatives(root / "group", "group"), root / "group_report.html"
    with own_folders(root, ["group"]), out.replace(record) as scratch:
        for name, table in tables.items():
            write_tsv(table, scratch.path(f"{name}.tsv"))
        for name, result in results.items():
            result.save(scratch.result(name))
        # What an earlier run wrote must not pass for part of this one.
        if "outputs" not in out.provenance():
            for name in ("regions", "signatures", *_MODEL_TABLES):
                out.path(f"{name}.tsv").unlink(missing_ok=True)
                out.result(name).unlink(missing_ok=True)
        html.unlink(missing_ok=True)
        if page is not None:
            save_report(page, html)
    logger.info(
        f"Wrote the results of {len(cohort.subjects)} subjects to {out.folder}."
    )
    return out.folder
