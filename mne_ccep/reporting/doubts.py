"""Which connections a rater should see first, and why."""

import numpy as np

from ..responses.verdicts import automatic
from ..result import Result
from ..trials.caveats import BLANKED, CLIPPED, COPY, DECAY, FEW, NEAR, POLAR, has_caveat

_BORDERLINE = 5  # the factor around alpha
_CAVEATS = {
    CLIPPED: "saturated",
    BLANKED: "long artefact",
    POLAR: "differs with polarity",
    COPY: "may be the reference",
    NEAR: "near the site",
    FEW: "few trials",
}


def find_doubts(crp: Result, detection: Result) -> dict[str, tuple[int, np.ndarray]]:
    """Give the weight of each kind of doubt, and the connections that it concerns."""
    significant, detected = crp["significant"].values, detection["significant"].values
    found = significant | detected
    decay = has_caveat(crp["caveat"].values, DECAY)
    ratio = crp["p_corrected"].values / crp.parameters["alpha"]
    borderline = (ratio > 1 / _BORDERLINE) & (ratio < _BORDERLINE)
    return {
        "mostly decay": (8, found & decay),
        "found by CRP alone": (2, significant & ~detected),
        "found by the detector alone": (2, detected & ~significant),
        "borderline p-value": (2, borderline),
        **{
            text: (1, found & has_caveat(crp["caveat"].values, word))
            for word, text in _CAVEATS.items()
        },
    }


def review_order(crp: Result, doubts: dict[str, tuple[int, np.ndarray]]) -> np.ndarray:
    """List the scored cells: the doubtful, then the other responses, then the rest."""
    score = sum(2 * weight * cells for weight, cells in doubts.values())
    score = np.where(score, score, automatic(crp.dataset))
    order = np.argsort(-score.ravel(), kind="stable")
    return order[crp["reason"].values.ravel()[order] == ""]
