"""What is asked of all subjects together, and the answers: a run's group level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..utils import check_option, check_positive

if TYPE_CHECKING:
    from .container import Cohort
    from .mixed import MixedModel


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
        if len(self.decode) == 1 or any(len(pair_ends(x)) != 2 for x in self.decode):
            raise ValueError(
                f"Invalid decode={list(self.decode)}. List two or more pairs of "
                'regions, as in ["HC->PCC", "Amygdala->ACC"].'
            )


def pair_ends(pair: str) -> list[str]:
    """Split a pair of regions, such as ``HC->PCC``."""
    return [region.strip() for region in pair.split("->")]


def _fit_models(cohort: Cohort, options: Options) -> list[MixedModel]:
    from .mixed import fit_mixed_model

    table = cohort.select(
        site_region=options.model_site_regions or cohort.regions,
        region=options.model_regions or cohort.regions,
    ).to_data_frame()
    return [fit_mixed_model(table, formula) for formula in options.models]


def _model_tables(
    models: Sequence[MixedModel], n_simulations: int, seed: int
) -> dict[str, pd.DataFrame]:
    from .mixed_comparison import compare_mixed_models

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
    for name in ("anova", "coefficients"):
        parts = {number: getattr(x, name) for number, x in enumerate(models, 1)}
        tables[name] = pd.concat(parts, names=["model"]).reset_index()
    return tables


@dataclass(frozen=True)
class Study:
    """A cohort, and what was found in it."""

    cohort: Cohort
    options: Options
    results: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    models: Sequence[MixedModel]


def run_study(cohort: Cohort, options: Options, seed: int, more: bool) -> Study:
    """Answer the options; ``more`` says that other analyses are pooled too."""
    from .container import in_regions

    cohort = cohort.select(
        min_distance=options.min_distance, same_hemisphere=options.same_hemisphere
    )
    connections = cohort.to_data_frame()
    # The lack of regions is an error if they were asked for, or are all there is.
    wanted = options.regions or options.flip or options.decode or options.models
    results: dict[str, Any] = {}
    if wanted or not (more or options.zone) or in_regions(connections).any():
        results["regions"] = cohort.summarize(
            flip=options.flip, average=options.average
        )
    if options.decode:
        results["signatures"] = cohort.decode(
            [pair_ends(pair) for pair in options.decode],
            flip=options.flip,
            n_permutations=options.n_permutations,
            rng=seed,
        )
    if options.zone:
        results["zone"] = cohort.contrast_zone(options.zone)
    tables = {name: result.to_data_frame() for name, result in results.items()}
    tables["connections"] = connections
    models = _fit_models(cohort, options) if options.models else []
    if models:
        tables |= _model_tables(models, options.n_simulations, seed)
    return Study(cohort, options, results, tables, models)
