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
    warn_once,
    write_json,
    write_tsv,
)

if TYPE_CHECKING:
    import pandas as pd

    from ..cohort import Cohort, RegionResult
    from ..cohort.mixed import MixedModel
    from ..decoding import SignatureResult

_MODEL_TABLES = ("models", "anova", "coefficients")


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


def _write_report(
    fname: Path,
    cohort: Cohort,
    regions: RegionResult,
    signatures: SignatureResult | None,
    models: Sequence[MixedModel],
    tables: dict[str, pd.DataFrame],
    options: Options,
) -> None:
    from ..reporting.section import Section, new_report, save_report

    report = new_report(f"CCEPs of {len(cohort.subjects)} subjects")
    section = Section(report, "Regions")
    counts = tables["connections"].groupby("subject", as_index=False)["significant"]
    section.add_table(counts.agg(n_scored="size", n_significant="sum"), "Subjects")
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
        section.add_table(tables["anova"], "F tests", "Satterthwaite's approximation.")
        for number, model in enumerate(models, 1):
            section.add_figure(model.plot(show=False), f"Model {number}", model.formula)
    save_report(report, fname)


def run_group(
    out_dir: str | os.PathLike[str],
    options: Options,
    *,
    subjects: Sequence[str] | None = None,
    report: bool = True,
    rng: RNG = 0,
) -> Path:
    """Analyse together the subjects that the participant level has finished.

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
    from ..cohort import read_cohort

    root, seed = Path(out_dir).expanduser(), resolve_seed(rng)
    with warn_once():
        cohort = read_cohort(root, subjects=subjects or None, regions=options.regions)
        cohort = cohort.select(
            min_distance=options.min_distance, same_hemisphere=options.same_hemisphere
        )
        regions = cohort.summarize(flip=options.flip, average=options.average)
        results: dict[str, Any] = {"regions": regions}
        if options.decode:
            results["signatures"] = cohort.decode(
                [_ends(pair) for pair in options.decode],
                flip=options.flip,
                n_permutations=options.n_permutations,
                rng=seed,
            )
        signatures = results.get("signatures")
        tables = {name: result.to_data_frame() for name, result in results.items()}
        tables["connections"] = cohort.to_data_frame()
        models = _fit_models(cohort, options) if options.models else []
        if models:
            tables |= _model_tables(models, options.n_simulations, seed)

        folder, html = root / "group", root / "group_report.html"
        folder.mkdir(exist_ok=True)
        # What an earlier configuration wrote must not pass for part of this run.
        stale = [f"{name}.tsv" for name in ("signatures", *_MODEL_TABLES)]
        for name in ("provenance.json", "desc-signatures_result.nc", *stale):
            (folder / f"group_{name}").unlink(missing_ok=True)
        html.unlink(missing_ok=True)
        for name, table in tables.items():
            write_tsv(table, folder / f"group_{name}.tsv")
        for name, result in results.items():
            result.save(folder / f"group_desc-{name}_result.nc", overwrite=True)
        if report:
            _write_report(html, cohort, regions, signatures, models, tables, options)
    provenance = {
        "mne_ccep_version": __version__,
        "options": asdict(options),
        "rng": seed,
        "recordings": tables["connections"]["recording"].unique().tolist(),
    }
    write_json(provenance, folder / "group_provenance.json")
    logger.info(f"Wrote the results of {len(cohort.subjects)} subjects to {folder}.")
    return folder
