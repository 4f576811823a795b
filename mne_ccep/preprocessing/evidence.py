"""Where the default test looks in a site's trials, for cleaning and for CRP alike."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..stats.background import Binning, binning
from ..stats.matched import Artifact
from ..trials.arrays import SiteTrials
from ..trials.model import Trials
from .artifact import artifact_span

_CLEAR = 0.02  # s before the artefact, where the background ends
_FEWEST = 4  # samples in a window


def response_bins(
    times: np.ndarray,
    artifact: tuple[float, float],
    tmin: float = 0.0,
    tmax: float = 1.0,
    rate: float = 500.0,
) -> Binning | None:
    """Bin the samples after both ``tmin`` and the artefact; ``None`` if too few are."""
    sfreq = round(1 / (times[1] - times[0]), 6)
    edges = [artifact[0] - _CLEAR, max(tmin, artifact[1]), tmax]
    end, first, stop = np.searchsorted(times, np.add(edges, 1e-3 / sfreq)).tolist()
    if stop - first < max(_FEWEST, 0.008 * sfreq):
        return None
    return binning(first, stop, end, round(times[0], 9), sfreq, rate)


def describe_artifact(
    end: float, records: Sequence[Mapping[str, Any]], signs: np.ndarray
) -> Artifact:
    """Gather, from the records of some channels, what cleaning found on them."""
    kinds = ("decay_time", "decay", "ringing", "tail", "rise", "notch")
    heights = {x: np.array([own.get(x, 0.0) for own in records]) for x in kinds}
    return Artifact(end, signs, **heights)


def site_artifact(trials: Trials, site: SiteTrials) -> Artifact:
    """Gather that for the channels and trials of a site that is read."""
    described = trials.sites[site.name]
    names = trials.info["ch_names"]
    removed = dict(zip(names, trials.removed_from(described), strict=True))
    return describe_artifact(
        artifact_span(trials, described)[1],
        [removed[name] for name in site.ch_names],
        trials.polarity[site.rows],
    )
