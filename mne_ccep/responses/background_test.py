"""Each connection against its own background: the default test, and the size."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..preprocessing.artifact import artifact_span
from ..preprocessing.baseline import baseline_level, level_samples
from ..preprocessing.evidence import response_bins, site_artifact
from ..stats.matched import score_waves
from ..stats.medians import median_of_numbers
from ..stats.projections import divide
from ..stats.scores import Scores, difference_p, join_scores, polar_p
from ..trials.arrays import SiteTrials
from ..trials.model import Trials

#: The p-value under which the polarities differ.
POLAR_LEVEL = 0.001
#: What the test adds to a result. They are NaN at a site with one polarity.
POLAR_COLUMNS = {
    "p_normal": ("", "Uncorrected p-value of the trials of normal polarity"),
    "p_reversed": ("", "Uncorrected p-value of the trials of reversed polarity"),
    "p_polarity": ("", "Uncorrected p-value for a difference between the polarities"),
}
_CLEAR, _SHORTEST = 0.02, 0.4  # s: between background and artefact; of background
_RATE = 250.0  # Hz; enough samples for an SD


class _Part(NamedTuple):
    first: int
    scores: Scores
    out: dict[str, np.ndarray]


class BackgroundTest:
    """Tests sites, each when all of its ``channels`` have come, at once or in parts.

    A site's channels show together whether the pulse stirs up the background.
    """

    def __init__(self, trials: Trials, channels: list[str], tmin: float) -> None:
        self._trials, self._channels, self._tmin = trials, channels, tmin
        self._parts: dict[str, list[_Part]] = defaultdict(list)

    def add(self, site: SiteTrials, tmax: float, out: dict[str, np.ndarray]) -> None:
        """Take some channels, whose p-values are to go into ``out``."""
        trials, good = self._trials, site.good
        span = artifact_span(trials, trials.sites[site.name])
        bins = response_bins(site.times, span, self._tmin, tmax)
        if bins is None:
            out["reason"][out["reason"] == ""] = "window inside the artefact"
            return
        artifact = site_artifact(trials, site)
        scores = score_waves(bins, bins.reduce(site.data, good), good, artifact)
        parts = self._parts[site.name]
        parts.append(_Part(self._channels.index(site.ch_names[0]), scores, out))
        if sum(len(x.scores.trials) for x in parts) == len(self._channels):
            self._test(self._parts.pop(site.name, []), artifact.signs)

    def _test(self, parts: list[_Part], signs: np.ndarray) -> None:
        if not parts:  # another thread has them
            return
        scores = join_scores([x.scores for x in sorted(parts, key=lambda x: x.first)])
        p_value, *each = polar_p(scores, signs)
        differ = each[0] if np.isnan(each[0]).all() else difference_p(scores, signs > 0)
        columns = zip(
            ["p_value", *POLAR_COLUMNS], [p_value, *each, differ], strict=True
        )
        for name, values in columns:
            for first, _, out in parts:
                own = values[first : first + len(out[name])]
                out[name][:] = np.where(out["reason"] == "", own, np.nan)


def effect_sizes(
    trials: Trials, site: SiteTrials, tmin: float, tmax: float
) -> tuple[np.ndarray, np.ndarray]:
    """Get each channel's largest mean deflection, in SD of a trial's background.

    Second comes that of the polarity which has the larger.
    """
    start, end = artifact_span(trials, trials.sites[site.name])
    edges = np.add([start - _CLEAR, max(tmin, end), tmax], 1e-3 / site.sfreq)
    quiet, first, stop = np.searchsorted(site.times, edges)
    step, mean = max(1, int(site.sfreq / _RATE)), site.mean()
    with np.errstate(invalid="ignore"):
        before = site.data[..., :quiet:step].copy()
        padded = (before == before[..., :1]).all()
        if padded or quiet < _SHORTEST * site.sfreq:
            before = site.data[..., first - 1 :: step] - mean[:, first - 1 :: step]
        spread = median_of_numbers(np.where(site.good, before.std(axis=-1), np.nan).T)

    def size(mean: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            level = baseline_level(mean, level_samples(site.times, site.interval))
        return divide(np.abs(mean[:, first:stop] - level).max(1, initial=0), spread)

    signs, together = trials.polarity[site.rows, None], size(mean)
    each = [
        size(
            replace(site, problems=np.where(signs == x, site.problems, "other")).mean()
        )
        for x in ((1, -1) if np.ptp(signs) else ())
    ]
    return together, np.fmax.reduce([together, *each])
