"""The ``[broadband]`` step: rises of high-frequency power."""

from collections.abc import Mapping

from ...reporting.methods import CORRECTIONS, span
from ...result import Result


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["broadband"].parameters
    first = ", after subtraction of the mean response," if used["induced"] else ""
    return (
        f"Hilbert power at {used['fmin']:g}–{used['fmax']:g} Hz{first} was compared "
        f"between {span(used['tmin'], used['tmax'])} and {span(*used['baseline'])} by "
        f"a right-tailed t test of each trial's change in dB, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}."
    )
