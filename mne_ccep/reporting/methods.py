"""The methods paragraph, written from the parameters that were used."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..responses.verdicts import CONSENSUS
from ..result import Result

SETTLING = (
    "Disagreements were settled by the raters' consensus where one was given, and else "
    "by their majority; a tie left the automatic decision."
)
CORRECTIONS = {
    "fdr_by": "after Benjamini–Yekutieli control of the false discovery rate",
    "fdr_bh": "after Benjamini–Hochberg control of the false discovery rate",
    "bonferroni": "after Bonferroni correction",
    None: "without correction for multiple testing",
}
_REFERENCES = {
    "Campbell et al.": "Campbell JM, Davis TS, Anderson DN, et al. Subsets of "
    "cortico-cortical evoked potentials propagate as traveling waves.",
    "Crocker et al., 2021": "Crocker B, Ostrowski L, Williams ZM, et al. (2021). Local "
    "and distant responses to single pulse electrical stimulation reflect different "
    "forms of connectivity. NeuroImage 237:118094.",
    "Huang et al., 2024": "Huang H, et al. (2024). CARLA: adjusted common average "
    "referencing for cortico-cortical evoked potential data.",
    "Lurie et al.": "Lurie SM, Kragel JE, Schuele SU, Voss JL. Human hippocampal "
    "responses to network stimulation vary with theta phase.",
    "Miller et al., 2023": "Miller KJ, Müller KR, Ojeda Valencia G, et al. (2023). "
    "Canonical response parameterization: quantifying the structure of responses to "
    "single-pulse intracranial electrical brain stimulation. PLoS Comput Biol "
    "19:e1011105.",
    "Novitskaya et al., 2024": "Novitskaya Y, Schulze-Bonhage A, David O, Dümpelmann M "
    "(2024). Intracranial EEG-based directed functional connectivity in alpha to gamma "
    "frequency range reflects local circuits of the human mesiotemporal network. "
    "doi:10.1007/s10548-024-01084-w.",
    "Ojeda Valencia et al., 2023": "Ojeda Valencia G, Gregg NM, Huang H, et al. "
    "(2023). Signatures of electrical stimulation driven network interactions in the "
    "human limbic system. J Neurosci. doi:10.1523/JNEUROSCI.2201-22.2023.",
    "van Blooijs et al., 2023": "van Blooijs D, van den Boom MA, van der Aar JF, et "
    "al. (2023). Developmental trajectory of transmission speed in the human brain. "
    "Nat Neurosci 26:537–541.",
}
_TESTS = {
    "background": "matched filters for waves of many latencies, against each channel's "
    "noise before the pulse and what the artefact could have left, combined with a "
    "rotation test by the Cauchy rule, and for each polarity too where there were two",
    "rotation": "a rotation test of the trials' Gram matrix at about seven durations, "
    "combined by the Cauchy rule",
    "permutation": "a sign-flip permutation test of the largest standardised "
    "cross-projection over all durations",
    "t": "the published one-sample t test of the cross-projections, which is "
    "anticonservative",
}
_FILTERS = {
    "filter": (("fmin", "Butterworth"), ("fmax", "Butterworth")),
    "filter_trials": (("highpass", "first order"), ("lowpass", "Bessel")),
}
_EARLIER = " A clear peak between the artefact's end and that window counted too."
_NEGATIVE_PEAK = "the largest negative peak of the mean"
_DETECTORS = {
    "first_peak": ("A response", "the first run of the mean that started", ""),
    "early": ("An early response", "a peak of the mean", "Ojeda Valencia et al., 2023"),
    "n1": ("An N1", _NEGATIVE_PEAK, "van Blooijs et al., 2023"),
    "n2": ("An N2", f"{_NEGATIVE_PEAK} after the N1", "van Blooijs et al., 2023"),
    "sustained": ("A response", "the median rectified voltage", "Campbell et al."),
    "zscore": ("A response", "the largest absolute mean", "Crocker et al., 2021"),
    "rms": ("A response", "the RMS of the mean", ""),
}


def span(start: float, end: float) -> str:
    """Word a time window."""
    first, last = (
        f"{round(1e3 * x, 0 if abs(x) > 0.02 else 1):g}" for x in (start, end)
    )
    return f"{first} to {last} ms".replace("-", "−")


def _reference(step: Mapping[str, Any]) -> str:
    method, by = step["method"], step.get("by")
    if "pairs" in step:
        return (
            f"Channels were re-referenced as {len(step['pairs'])} given bipolar pairs."
        )
    if method == "bipolar":
        return (
            "Channels were re-referenced to their neighbours on each shaft (bipolar)."
        )
    if method == "laplacian":
        return (
            "Each contact was re-referenced to the mean of its neighbours (Laplacian), "
            "leaving out stimulated and bad ones."
        )
    if method == "silent":
        what = (
            "the mean of the channels that tested silent, if there were enough of them "
            "and it lowered the noise or held a response of the hardware reference"
        )
    elif method == "adjusted_car":
        what = (
            f"the mean of the {100 * step['fraction']:g} % of channels with the lowest "
            f"variance from {span(step['tmin'], step['tmax'])}"
            + (", disregarding drift" if step.get("ignore_drift") else "")
            + " (Ojeda Valencia et al., 2023)"
        )
    elif method == "carla":
        what = (
            f"the mean of the channels that CARLA chose from "
            f"{span(step['tmin'], step['tmax'])} with {step['n_bootstraps']} bootstrap "
            "means (Huang et al., 2024)"
        )
    else:
        what = f"the common {method}"
    where = ""
    if isinstance(by, int):
        where = f" within blocks of {by} channels"
    elif by != "all":
        where = (
            f" within each {'hemisphere' if by == 'hemisphere' else 'channel group'}"
        )
    return (
        f"For each site, signals were re-referenced{where} to {what}, leaving out "
        "stimulated and bad channels."
    )


def _rejection(step: Mapping[str, Any]) -> str:
    rules = []
    for name, limit in step["limits"].items():
        within = f"from {span(*step['windows'][name])}"
        far = (
            f"their largest distance from the median trial {within} was over {limit:g} "
            "times the median of those distances"
        )
        rules.append(
            {
                "range": f"their range {within} exceeded {1e6 * limit:g} µV "
                "(Lurie et al.)",
                "kurtosis": f"their kurtosis {within} was over {limit:g} SD above the "
                "channel's mean (Lurie et al.)",
                "outlier": far,
                "sporadic": f"{far}, unless a quarter of the trials strayed alike",
                "crp": f"their projections on the other trials were lower at p < "
                f"{limit:g} (Miller et al., 2023)",
            }[name]
        )
    return f"Trials were rejected for a channel if {' or if '.join(rules)}."


def _decay(step: Mapping[str, Any]) -> str:
    fitted = (
        f"Where the artefact left a decay of over {1e6 * step['min_amplitude']:g} µV, "
        "exponentials were fitted under the median trial and subtracted; a connection "
        "of which they made up most was not accepted"
    )
    if step.get("model") != "adaptive":
        return f"{fitted}."
    return (
        "Any ringing of a notch filter, and then any decay that most channels shared, "
        f"was fitted and subtracted. {fitted}, unless they could not explain the rest."
    )


def _preprocessing(step: Mapping[str, Any]) -> str:
    if step["step"] == "repair_artifact":
        how = (
            "linear interpolation" if step["method"] == "linear" else "mirrored signal"
        )
        if step.get("measured"):
            return (
                "The stimulation artefact was measured at each site and replaced by "
                f"{how}, from at least {span(step['tmin'], step['tmax'])}; any ringing "
                "beyond that was fitted by damped sines and subtracted."
            )
        return (
            f"The stimulation artefact, from {span(step['tmin'], step['tmax'])}, was "
            f"replaced by {how}."
        )
    if step["step"] == "apply_baseline":
        return f"Each trial's median from {span(*step['baseline'])} was subtracted."
    if step["step"] == "remove_line_noise":
        return (
            "Where the power line or a harmonic stood out, it was fitted to each trial "
            "away from the response and subtracted."
        )
    if step["step"] == "remove_decay":
        return _decay(step)
    if step["step"] in _FILTERS:
        edges = zip(_FILTERS[step["step"]], ("high-pass", "low-pass"), strict=True)
        parts = [
            f"a {step[x]:g} Hz {kind} ({how})" for (x, how), kind in edges if step[x]
        ]
        return f"Trials were filtered forward and backward by {' and '.join(parts)}."
    return _reference(step) if step["step"] == "set_reference" else _rejection(step)


def _measured(crp: Result) -> list[str]:
    """Say what the steps that adapt to each site came to."""
    steps, said = crp.parameters["preprocessing"], []
    if any(x.get("measured") for x in steps) and "artifact_end" in crp.dataset:
        last = 1e3 * crp["artifact_end"].max().item()
        said.append(f"The replaced span ended by {last:.3g} ms.")
    if any(x.get("method") == "silent" for x in steps) and "n_reference" in crp.dataset:
        used = (crp["n_reference"] > 0).any("channel")
        n_sites = f"{int(used.sum())} of {used.size} sites"
        said.append(f"A reference was subtracted at {n_sites}.")
    return said


def _crp(result: Result) -> str:
    used = result.parameters
    baseline = ""
    if used["baseline"]:
        baseline = f", relative to each trial's median from {span(*used['baseline'])}"
    patterns = ""
    if used["test"] == "permutation":
        patterns = f" (up to {used['n_permutations']} sign patterns)"
    return (
        f"Responses from {span(used['tmin'], used['tmax'])}{baseline} were described "
        "by canonical response parameterization (Miller et al., 2023). Their "
        f"reliability across trials was judged by {_TESTS[used['test']]}{patterns}, at "
        f"{used['alpha']:g} {CORRECTIONS[used['correction']]} over the "
        f"{int((result['reason'] == '').sum())} connections that could be scored."
    )


def _detection(used: Mapping[str, Any]) -> str:
    name, measure, source = _DETECTORS[used["method"]]
    noise = {"sustained": "its median", "rms": "its RMS"}.get(used["method"], "the SD")
    limits = {
        "the noise counting as at least": used["min_noise"],
        "a prominence of at least": used["prominence"],
        "an amplitude above": used["min_amplitude"],
        "an amplitude of at most": used["max_amplitude"],
    }
    extras = [f"{text} {1e6 * value:.4g} µV" for text, value in limits.items() if value]
    if used["min_duration"]:
        extras.append(f"a duration of at least {1e3 * used['min_duration']:g} ms")
    return (
        f"{name} was counted where {measure} from {span(used['tmin'], used['tmax'])} "
        f"reached {used['threshold']:g} times {noise} from "
        + span(*used["noise_window"])
        + (f", with {' and '.join(extras)}" if extras else "")
        + (f" ({source})." if source else ".")
        + _EARLIER * bool(used.get("from_artifact"))
    )


def _fast(crp: Result) -> list[str]:
    if "interval" not in crp.dataset.coords or not (
        n := int((crp["interval"] <= 1.5).sum())
    ):
        return []
    return [
        f"At {n} sites the pulses were as little as {crp['interval'].min().item():.3g} "
        "s apart; there, default windows were kept between the neighbouring pulses, "
        "and the detector's noise was the standard error between trials."
    ]


def _review(crp: Result) -> list[str]:
    review = crp.parameters.get("review", {})
    if not review.get("raters"):
        return []
    n_raters = len({*review["raters"]} - {CONSENSUS})
    who = f"{n_raters} raters" if n_raters > 1 else "a rater"
    text = (
        f"{review['n_verdicts'] + review['n_tied']} connections were judged by {who}, "
        "whose verdicts took the place of the test's decision."
    )
    return [text, SETTLING] if len(review["raters"]) > 1 else [text]


def write_methods(
    crp: Result,
    detection: Result,
    sentences: Sequence[str] = (),
) -> tuple[str, list[str]]:
    """Give the paragraph and the papers that it cites, in the sentences given too."""
    paragraph = " ".join(
        [
            f"Responses to single-pulse stimulation were analysed with mne-ccep "
            f"{crp.version}, on MNE-Python.",
            *map(_preprocessing, crp.parameters["preprocessing"]),
            *_measured(crp),
            _crp(crp),
            _detection(detection.parameters),
            *_fast(crp),
            *_review(crp),
            *sentences,
        ]
    )
    cited = [text for key, text in _REFERENCES.items() if key in paragraph]
    return paragraph, sorted(cited, key=str.casefold)
