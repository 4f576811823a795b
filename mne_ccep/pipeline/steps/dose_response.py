"""The ``[dose_response]`` step: the rise of responses with the current."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ...reporting.methods import CORRECTIONS, span
from ...responses import DoseResponseResult, dose_response
from ...responses.dose import pair_sites
from ...result import Result
from ...trials.metadata import read_trials
from ...utils import warn_once
from ..recording import Recording


def run(recording: Recording, options: Any) -> dict[str, Result]:
    """Load one pair of contacts at a time, with all its currents."""
    trials = read_trials(recording.epochs)
    with warn_once():
        results = [
            dose_response(recording.preprocess(own), **asdict(options))
            for own in (trials.epochs[x.rows] for x in pair_sites(trials).values())
        ]
    return {"doseResponse": DoseResponseResult.concatenate(results)}


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["doseResponse"].parameters
    return (
        f"Each trial's size was its projection, from {span(used['tmin'], used['tmax'])}"
        f", on the mean of the other trials. A rise with the {used['dose']} was tested "
        f"by Spearman's correlation, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}, and described by a logistic curve whose "
        "threshold is at 10 % of its plateau."
    )
