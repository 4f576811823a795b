"""What a report opens with: pulses, responses, caveats, verdicts and warnings."""

import html
from collections.abc import Iterable, Sequence

from ..responses.verdicts import automatic
from ..result import Result
from ..trials.caveats import BLANKED, CLIPPED, COPY, DECAY, FEW, NEAR, POLAR, has_caveat
from ..trials.summary import Summary
from ..utils import list_some

_CAVEATS = {
    DECAY: "mostly the artefact's decay, accepted only by a verdict",
    CLIPPED: "the amplifier was on its rail",
    BLANKED: "it lasted beyond 15 ms, and may hide an early peak",
    POLAR: "the two polarities give different responses",
    COPY: "may be a copy of the reference",
    NEAR: "may be volume conduction",
    FEW: "fewer than five",
}


def items(texts: Iterable[str]) -> str:
    """Make a list in HTML."""
    return f"<ul>{''.join(f'<li>{html.escape(text)}</li>' for text in texts)}</ul>"


def _pulses(summary: Summary, accounts: Sequence[str]) -> str:
    n_dropped = sum(summary.dropped.values())
    why = list_some(f"{reason}: {n}" for reason, n in summary.dropped.items())
    dropped = f"{n_dropped} dropped ({why})" if n_dropped else "none dropped"
    recorded = f"Recorded on {summary.n_channels} channels at {summary.sfreq:g} Hz."
    found = f"{summary.n_trials + n_dropped} found, {dropped}."
    return " ".join([found, recorded, *(f"Read: {x}" for x in accounts)])


def _responses(crp: Result, detection: Result) -> str:
    both = int((crp["significant"] & detection["significant"]).sum())
    return (
        f"{int(crp['accepted'].sum())} of {int((crp['reason'] == '').sum())} scored "
        f"connections, from {crp['stim_site'].size} sites, are accepted. CRP "
        "(canonical response parameterization), which tests whether trials share a "
        f"waveform, finds {int(crp['significant'].sum())} significant; the "
        f"{detection.parameters['method']} detector finds {both} of these, and "
        f"{int(detection['significant'].sum()) - both} others."
    )


def _caveats(crp: Result) -> str:
    caveats = crp["caveat"].values[crp["significant"].values]
    counts = {word: has_caveat(caveats, word).sum() for word in _CAVEATS}
    listed = [f"{n} {word} ({_CAVEATS[word]})" for word, n in counts.items() if n]
    return f"Of the significant ones: {'; '.join(listed) or 'none'}."


def _verdicts(crp: Result) -> str:
    review = crp.parameters.get("review", {})
    if not review.get("raters"):
        return "No verdict has been applied yet."
    overruled = int((crp["accepted"] != automatic(crp.dataset)).sum())
    raters = list_some(name or "an unnamed rater" for name in review["raters"])
    tied = f" The raters are split on {review['n_tied']}." if review["n_tied"] else ""
    return (
        f"{review['n_verdicts']} connections have a verdict, by {raters}; {overruled} "
        f"of these overrule the automatic decision.{tied}"
    )


def overview_html(
    crp: Result,
    detection: Result,
    summary: Summary,
    notes: Sequence[str],
    accounts: Sequence[str] = (),
) -> str:
    """Say what must be known before any figure is believed."""
    lines = {
        "Pulses": _pulses(summary, accounts),
        "Responses": _responses(crp, detection),
        "Caveats": _caveats(crp),
        "Review": _verdicts(crp),
    }
    rows = "".join(
        f'<tr><th class="pe-3 align-top">{name}</th><td>{html.escape(text)}</td></tr>'
        for name, text in (lines | ({} if notes else {"Warnings": "None."})).items()
    )
    box = '<div class="alert alert-warning mt-2 mb-0 py-1 pb-0"><b>Warnings</b>'
    warnings = f"{box}{items(notes)}</div>" if notes else ""
    return f'<div class="ccep-overview"><table>{rows}</table>{warnings}</div>'
