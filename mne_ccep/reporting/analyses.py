"""What the report shows of an analysis unless it has a module here, and its methods."""

from collections.abc import Mapping

from ..result import Result
from .methods import CORRECTIONS, span
from .section import Section

_N_ROWS = 200


def add_results(section: Section, results: Mapping[str, Result], title: str) -> None:
    """Add the main figure, and the significant rows if there is a test."""
    for result in results.values():
        section.add_figure(result.plot(show=False), title)
        table = result.to_data_frame()
        if "significant" in table:
            table = table[table["significant"]]
        if len(table):
            caption = f"In SI units; at most {_N_ROWS} of {len(table)} rows."
            section.add_table(table.head(_N_ROWS), f"{title}: table", caption, result)


def name_the_call(results: Mapping[str, Result], title: str, name: str) -> str:
    """Describe an analysis by its function, and the arguments that it recorded."""
    used = next(iter(results.values())).parameters
    listed = (f"{key}={x!r}" for key, x in used.items() if key != "preprocessing")
    return f"{title}: {name}({', '.join(listed)})."


def describe_broadband(results: Mapping[str, Result]) -> str:
    """Describe the test of broadband power."""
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


def describe_pci(results: Mapping[str, Result]) -> str:
    """Describe the complexity index."""
    used = results["pci"].parameters
    trials = f"first {used['n_trials']}" if used["n_trials"] else "good"
    return (
        "The perturbational complexity index PCIst (Comolatti et al., 2019) was "
        f"computed on the mean of each site's {trials} trials at {used['sfreq']:g} Hz, "
        f"for {span(used['tmin'], used['tmax'])} against {span(*used['baseline'])}."
    )


def describe_conditions(results: Mapping[str, Result]) -> str:
    """Describe the comparison of conditions."""
    used = results["conditions"].parameters
    return (
        f"Trials whose {used['column']} was {' or '.join(used['levels'])} were "
        f"compared from {span(used['tmin'], used['tmax'])} by Welch's tests on a fixed "
        f"bank of filters, combined by Simes's rule, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}. Conditions that were recorded in blocks "
        "are confounded with time."
    )


def describe_dose(results: Mapping[str, Result]) -> str:
    """Describe the test of a rise with the dose."""
    used = results["doseResponse"].parameters
    return (
        f"Each trial's size was its projection, from {span(used['tmin'], used['tmax'])}"
        f", on the mean of the other trials. A rise with the {used['dose']} was tested "
        f"by Spearman's correlation, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}, and described by a logistic curve whose "
        "threshold is at 10 % of its plateau."
    )


def describe_delayed(results: Mapping[str, Result]) -> str:
    """Describe the search for delayed responses."""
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


def describe_time_frequency(results: Mapping[str, Result]) -> str:
    """Describe the maps of power and their test."""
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
