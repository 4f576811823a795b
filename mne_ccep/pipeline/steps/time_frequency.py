"""The ``[time_frequency]`` step: maps of power, and their cluster test."""

from collections.abc import Mapping

from ...reporting.methods import CORRECTIONS, span
from ...result import Result


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["timeFrequency"].parameters
    freqs, cycles = used["freqs"], sorted(set(used["n_cycles"]))
    text = (
        f"Power at {len(freqs)} frequencies from {freqs[0]:g} to {freqs[-1]:g} Hz was "
        f"taken with Morlet wavelets of {cycles[0]:g}"
        f"{f' to {cycles[-1]:g}' if cycles[1:] else ''} cycles, masked within four SD "
        f"of the artefact, and related to {span(*used['baseline'])}."
    )
    if not used["n_permutations"]:
        return text
    return (
        f"{text} Changes of {used['power']} power from "
        f"{span(used['tmin'], used['tmax'])} were tested over trials by a cluster test "
        f"on ranks (up to {used['n_permutations']} sign patterns), at "
        f"{used['alpha']:g} {CORRECTIONS[used['correction']]}."
    )
