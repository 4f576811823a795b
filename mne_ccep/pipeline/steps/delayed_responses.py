"""The ``[delayed_responses]`` step: late spikes in some trials."""

from collections.abc import Mapping

from ...reporting.methods import CORRECTIONS, span
from ...result import Result


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    result = results["delayedResponses"]
    used = result.parameters
    shorter = (result["window_end"] < used["tmax"]).any()
    return (
        f"Delayed responses were sharp transients of over {used['threshold']:g} robust "
        f"SD from {span(used['tmin'], used['tmax'])}"
        f"{' (less at fast stimulation)' if shorter else ''}, after subtraction of the "
        "median trial and with rejected trials included. They were compared with an "
        "equal window before each pulse by a one-sided signed-rank test without the "
        f"most extreme trial, at {used['alpha']:g} {CORRECTIONS[used['correction']]}."
    )
