"""The ``[broadband]`` step: rises of high-frequency power."""

from collections.abc import Mapping

from ...reporting.methods import CORRECTIONS, span
from ...result import Result


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["broadband"].parameters
    first = ""
    if used["induced"]:
        cut = ", cut clear of the artefact and" if used.get("left_out") else ","
        first = f"{cut} after removal of the mean response,"
    fast = ""
    if used.get("follows_pulses") and (results["broadband"]["interval"] < 1).any():
        fast = (
            " Where pulses were under 1 s apart, the baseline was kept to the second "
            "half of their interval, and the window to the baseline's length."
        )
    return (
        f"Hilbert power at {used['fmin']:g}–{used['fmax']:g} Hz{first} was compared "
        f"between {span(used['tmin'], used['tmax'])} and {span(*used['baseline'])} by "
        f"a right-tailed t test of each trial's change in dB, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}.{fast}"
    )
