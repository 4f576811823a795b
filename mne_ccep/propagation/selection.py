"""Which channels respond robustly enough to have a latency."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..responses.detection import detect_site
from ..responses.detectors import default_rules
from ..result import Result
from ..trials.arrays import SiteTrials
from ..utils import list_some, time_slice

_SILENT = "no robust response"


class ResponseFilter:
    """The ``responses`` argument of traveling_wave, applied to one site at a time.

    The sustained rule runs on the trials that are already read, since ``detect`` would
    read lazy Epochs a second time.
    """

    def __init__(
        self,
        responses: Any,
        epochs: mne.BaseEpochs,
        sites: Sequence[str],
        channels: Sequence[str],
    ) -> None:
        self._rule = None
        self._given: dict[str, np.ndarray] = {}
        #: What a result records of the choice.
        self.description: dict[str, Any] | None = None
        if isinstance(responses, Result):
            self._given = _given_reasons(responses, sites, channels)
            own = {k: v for k, v in responses.parameters.items() if k != "rng"}
            self.description = {"result": type(responses).__name__, **own}
        elif isinstance(responses, str) and responses == "sustained":
            self._rule = rule = default_rules(epochs.info["sfreq"])["sustained"]
            needed = rule.noise_window[0], rule.tmax
            time_slice(epochs.times, needed, "span of responses='sustained',")
            self.description = {"method": "sustained"}
        elif responses is not None:
            given = responses if np.isscalar(responses) else type(responses)
            raise ValueError(
                f"Invalid responses={given!r}. Use 'sustained', None, or a result such "
                "as that of crp() or detect()."
            )

    def span(self, tmin: float, tmax: float) -> tuple[float, float]:
        """Widen a window to the times that the choice needs."""
        if self._rule is None or self._rule.baseline is None:
            return tmin, tmax
        return self._rule.baseline[0], max(tmax, self._rule.tmax)

    def reasons(self, site: SiteTrials) -> np.ndarray:
        """Say why each channel has no latency; empty where it responds."""
        own = site.reasons()
        if self._given:
            return np.where(own == "", self._given[site.name], own)
        if self._rule:
            own[~detect_site(site, "sustained") & (own == "")] = _SILENT
        return own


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
