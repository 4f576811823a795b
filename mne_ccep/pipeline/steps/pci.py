"""The ``[pci]`` step: the complexity of each site's response."""

from collections.abc import Mapping

from ...reporting.methods import span
from ...result import Result


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["pci"].parameters
    trials = f"first {used['n_trials']}" if used["n_trials"] else "good"
    return (
        "The perturbational complexity index PCIst (Comolatti et al., 2019) was "
        f"computed on the mean of each site's {trials} trials at {used['sfreq']:g} Hz, "
        f"for {span(used['tmin'], used['tmax'])} against {span(*used['baseline'])}."
    )
