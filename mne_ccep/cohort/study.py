"""What is asked of all subjects together, and the answers: a run's group level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..anatomy.distances import DISTANCES
from ..anatomy.regions import GROUPINGS
from ..utils import check_option, check_positive

if TYPE_CHECKING:
    from .container import Cohort
    from .mixed import MixedModel
    from .trend import TrendResult


@dataclass(frozen=True)
class Options:
    """What is asked of all subjects together."""

    #: "lobes", "limbic", or a table from each region to its labels or contacts. Without
    #: it, the regions are those of the participant level.
    regions: str | dict[str, list[str]] | None = None
    #: Leave out channels nearer to the site than this, in metres.
    min_distance: float | None = None
    #: Keep only connections within a hemisphere.
    same_hemisphere: bool = False
    #: The regions in which to invert what superficial contacts recorded.
    flip: tuple[str, ...] = ()
    #: Whether a mean waveform is of "subjects" or of "connections".
    average: str = "subjects"
    #: A site or channel across two regions is left out ("omit"), counts in "both", or
    #: is a region of its "own".
    spanning: str | None = None
    #: The distance for conduction speeds: "euclidean", or through [anatomy] "geodesic"
    #: or "path_length".
    speed: str | None = None
    #: Whether a speed is of each "subject", each "pathway" or "both".
    speed_by: str = "subject"
    #: Whether to count each contact's in- and out-degree, and map the hubs.
    degree: bool = False
    #: The columns of participants.tsv to which the trends are related, such as "age".
    against: tuple[str, ...] = ()
    #: What is related to each: "speed", "degree" or columns of the connections.
    trends: tuple[str, ...] = ("latency",)
    #: 1 fits a line, 2 a parabola and 3 a cubic.
    order: int = 1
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
    #: The column by which to contrast the seizure onset zone, such as "significant";
    #: or "degree".
    zone: str | None = None
    #: The yes/no column of the electrodes that marks that zone, such as "resected".
    zone_column: str = "soz"

    def __post_init__(self) -> None:
        if self.regions is not None and not isinstance(self.regions, dict):
            check_option("regions", self.regions, GROUPINGS)
        if self.min_distance is not None:
            check_positive("min_distance", self.min_distance)
        check_option("average", self.average, ("subjects", "connections"))
        check_option("spanning", self.spanning, (None, "omit", "both", "own"))
        check_option("speed", self.speed, (None, *DISTANCES))
        check_option("speed_by", self.speed_by, ("subject", "pathway", "both"))
        check_option("order", self.order, (1, 2, 3))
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

    table = cohort.sel(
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
    trends: Sequence[TrendResult]


def _select(whole: Cohort, options: Options) -> tuple[Cohort, dict[str, Any]]:
    """Keep the connections that the options ask for, and count the others."""
    steps: dict[str, dict[str, Any]] = {
        "not scored": {},
        "within min_distance, or without one": {"min_distance": options.min_distance},
        "not known to stay in a hemisphere": {
            "same_hemisphere": options.same_hemisphere
        },
    }
    cohort, counts = whole, {}
    for reason, condition in steps.items():
        if all(condition.values()):
            before, cohort = cohort, cohort.sel(**condition)
            n, m = (x.to_data_frame()["significant"].sum() for x in (before, cohort))
            counts[reason] = {
                "n_connections": len(before) - len(cohort),
                "n_significant": int(n - m),
            }
    return cohort, counts


def _findings(
    cohort: Cohort, options: Options, anatomy: Mapping[str, Any]
) -> tuple[dict[str, Any], list[TrendResult]]:
    """Find the speeds, the hubs, the zone's contrasts and the trends."""
    results: dict[str, Any] = {}
    speed = partial(cohort.conduction_speed, options.speed or "euclidean", **anatomy)
    if options.speed:
        results["speed"] = speed(by=options.speed_by)
    if options.degree:
        results["degree"] = cohort.degree()
    if options.zone:
        results["zone"] = cohort.contrast_zone(options.zone, zone=options.zone_column)
    values: list[Any] = list(options.trends if options.against else ())
    if "speed" in values:
        known = options.speed and options.speed_by == "subject"
        values[values.index("speed")] = results["speed"] if known else speed()
    pairs = product(options.against, values)
    return results, [cohort.trend(y, x, order=options.order) for x, y in pairs]


def run_study(
    cohort: Cohort, options: Options, seed: int, more: bool, anatomy: Mapping[str, Any]
) -> Study:
    """Answer the options; ``more`` says that other analyses are pooled too.

    ``anatomy`` has the ``surface`` or the ``tracts`` of the conduction speed.
    """
    from .regions import in_regions

    cohort, left_out = _select(cohort, options)
    connections = cohort.to_data_frame()
    results, trends = _findings(cohort, options, anatomy)
    # The lack of regions is an error if they were asked for, or are all there is.
    wanted = options.regions or options.flip or options.decode or options.models
    if wanted or not (more or results or trends) or in_regions(connections).any():
        summary = results["regions"] = cohort.summarize(
            flip=options.flip, average=options.average, spanning=options.spanning
        )
        summary.parameters["left_out"] = left_out | summary.parameters["left_out"]
    if options.decode:
        results["signatures"] = cohort.decode(
            [pair_ends(pair) for pair in options.decode],
            flip=options.flip,
            n_permutations=options.n_permutations,
            rng=seed,
        )
    tables = {name: result.to_data_frame() for name, result in results.items()}
    tables["connections"] = connections
    if trends:
        parts = {
            (x.parameters["value"], x.parameters["against"]): x.to_data_frame()
            for x in trends
        }
        tables["trends"] = pd.concat(parts, names=["value", "against"]).reset_index(
            [0, 1]
        )
    models = _fit_models(cohort, options) if options.models else []
    if models:
        tables |= _model_tables(models, options.n_simulations, seed)
    return Study(cohort, options, results, tables, models, trends)
