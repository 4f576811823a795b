"""The ``[compare_conditions]`` step: two conditions within a recording."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from ...preprocessing.baseline import BASELINE
from ...reporting.methods import CORRECTIONS, span
from ...responses import compare_conditions
from ...responses.conditions import POLARITY, choose_levels, read_conditions
from ...result import Result
from ...trials.metadata import read_trials
from ..recording import Recording


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`mne_ccep.compare_conditions`."""

    #: The column of the events table that holds the conditions, or "polarity".
    column: str = POLARITY
    #: Its values for a and for b; by default the two that it has, sorted.
    levels: tuple[str | float, str | float] | None = None
    #: The start of the window in seconds.
    tmin: float = 0.015
    #: Its end; 1 s, or less if the epoch ends or the next pulse comes before.
    tmax: float | None = None
    #: The span whose median is subtracted from each trial, or false.
    baseline: tuple[float, float] | None = BASELINE
    #: The largest latency shift that is looked for, in seconds.
    max_lag: float = 0.03
    #: "fdr_by", "fdr_bh", "bonferroni", or false.
    correction: str | None = "fdr_by"
    #: The significance level.
    alpha: float = 0.05


def run(recording: Recording, options: Options) -> dict[str, Result]:
    """Compare the same two conditions at every site."""
    arguments = asdict(options)
    column = arguments.pop("column")
    present = read_conditions(read_trials(recording.epochs), column)[1]
    arguments["levels"] = choose_levels(present, column, options.levels)
    result = recording.map_sites(lambda x: compare_conditions(x, column, **arguments))
    return {"conditions": result}


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["conditions"].parameters
    return (
        f"Trials whose {used['column']} was {' or '.join(used['levels'])} were "
        f"compared from {span(used['tmin'], used['tmax'])} by Welch's tests on a fixed "
        f"bank of filters, combined by Simes's rule, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}. Conditions that were recorded in blocks "
        "are confounded with time."
    )
