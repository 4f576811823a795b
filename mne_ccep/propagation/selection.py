"""Which channels respond robustly enough to have a latency."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..io.reviews import RESPONSE
from ..responses.canonical import MIN_TRIALS, crp
from ..responses.detectors import default_rules
from ..result import Result
from ..trials.model import Trials
from ..utils import list_some, time_slice, warn

_NEEDED = (-0.1, 0.1)  # s
_SILENT = "no robust response"
_REJECTED = "rejected by a rater"


def sustained_span(trials: Trials, tmax: float) -> tuple[float, float]:
    """Widen a window that ends at ``tmax`` to the times that the paper's rule needs."""
    rule: Any = default_rules(trials.sfreq)["sustained"]
    return rule.baseline[0], max(tmax, rule.tmax)


class ResponseFilter:
    """The ``responses`` argument of traveling_wave, applied to one site at a time."""

    def __init__(
        self,
        responses: Any,
        trials: Trials,
        sites: Sequence[str],
        channels: Sequence[str],
        verdicts: Result | None = None,
    ) -> None:
        self._verdicts = _given_verdicts(verdicts or responses, sites, channels)
        self._given: dict[str, np.ndarray] = {}
        #: What a result records of the choice.
        self.description: dict[str, Any] | None = None
        named = responses if isinstance(responses, str) else None
        if named in ("accepted", "sustained"):
            time_slice(trials.times, _NEEDED, f"span of responses={named!r},")
        if named == "accepted":
            sites = [x for x in sites if len(trials.sites[x].rows) >= MIN_TRIALS]
            responses = crp(trials.epochs, picks=list(channels)) if sites else None
            named = "sustained" if len(sites) < len(trials.sites) else None
        #: Whether some site goes by the paper's rule.
        self.sustained = named == "sustained"
        if self.sustained:
            self.description = {"method": "sustained"}
        elif not isinstance(responses, Result | None):
            given = responses if np.isscalar(responses) else type(responses)
            raise ValueError(
                f"Invalid responses={given!r}. Use 'accepted', 'sustained', None, or a "
                "result such as that of crp() or detect()."
            )
        if isinstance(responses, Result):
            self._given = _given_reasons(responses, sites, channels)
            own = {k: v for k, v in responses.parameters.items() if k != "rng"}
            self.description = {"result": type(responses).__name__, **own}

    def reasons(
        self, site: str, own: np.ndarray, sustained: np.ndarray | None
    ) -> np.ndarray:
        """Say why each channel has no latency; empty where it responds."""
        why = self._given.get(site, np.full(len(own), ""))
        if sustained is not None and site not in self._given:
            why = np.where(sustained, "", _SILENT)
        verdicts = self._verdicts[site]
        why = np.select([verdicts == RESPONSE, verdicts != ""], ["", _REJECTED], why)
        return np.where(own == "", why, own)

    def why_few(self, site: str, n_responding: int) -> str:
        """Word, for a site's reason, how many channels the rule has left."""
        if self.description is None:
            return ""
        rule = "pass the 'sustained' rule"
        if site in self._given:
            method = self.description.get("method")
            kind = self.description["result"].removesuffix("Result")
            rule = f"pass the {method!r} rule" if method else f"are accepted by {kind}"
        return f" ({n_responding} {rule})"

    def confirmed(self, site: str) -> np.ndarray:
        """Say on which channels a rater saw a response."""
        return self._verdicts[site] == RESPONSE


def _given_verdicts(
    result: Any, sites: Sequence[str], channels: Sequence[str]
) -> dict[str, np.ndarray]:
    """Read, for each site, the raters' verdict on each channel; mostly it is empty."""
    if not isinstance(result, Result) or "verdict" not in result.dataset:
        return dict.fromkeys(sites, np.full(len(channels), ""))
    verdicts = result["verdict"]
    if (verdicts != "").any() and not verdicts.indexes["channel"].isin(channels).any():
        warn(
            "The verdicts are on other channels than the waves, and are not used. "
            "Review the responses with the same reference."
        )
    own = verdicts.reindex(stim_site=list(sites), channel=list(channels), fill_value="")
    return dict(zip(sites, own.values, strict=True))


def _given_reasons(
    result: Result, sites: Sequence[str], channels: Sequence[str]
) -> dict[str, np.ndarray]:
    """Read, for each site, why another result finds no response on each channel."""
    dims = ("stim_site", "channel")
    significant = result.dataset.get("accepted", result.dataset.get("significant"))
    if significant is None or significant.dims != dims:
        raise ValueError(
            f"A {type(result).__name__} does not say what is significant by stim_site "
            "and channel. As responses, give the result of crp() or detect()."
        )
    if missing := [x for x in sites if x not in significant.indexes["stim_site"]]:
        raise ValueError(
            f"responses lacks the sites {list_some(missing)}. Compute it from the same "
            "Epochs."
        )
    if not significant.indexes["channel"].isin(channels).any():
        raise ValueError(
            f"responses has none of the channels ({list_some(channels, 4)}). Compute "
            "it with the same reference."
        )
    reasons = significant.copy(data=np.where(significant, "", _SILENT).astype(object))
    reasons = reasons.sel(stim_site=list(sites)).reindex(
        channel=list(channels), fill_value="not among the responses"
    )
    return dict(zip(sites, reasons.values, strict=True))
