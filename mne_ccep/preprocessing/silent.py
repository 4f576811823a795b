"""Choosing a reference of channels that do not respond, on arrays."""

import numpy as np

from ..stats.background import Binning
from ..stats.matched import score_waves
from ..stats.scores import polar_p

#: The fewest channels that lower noise, and that show a response on the hardware's.
FEWEST, _FEWEST_ALIKE = 6, 4
#: Hertz; the choice needs no finer samples.
RATE = 250.0
_ALIKE = 0.2  # share of the channels that must be alike, to be taken for silent
_SILENT = 0.02  # p-value above which a channel is silent
_PLAIN = 0.001  # p-value under which the reference plainly responds
_LOUD = 3.0  # times the median channel's SD
_GAIN = 0.97  # share of the noise's power that a reference must leave, at most


def _mean(reduced: np.ndarray, good: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Average some channels over their good trials, shape (trials, 1, times)."""
    weights = good * chosen
    return (weights / weights.sum(axis=1, keepdims=True).clip(1))[:, None] @ reduced


class Candidates:
    """One group of a site's channels, from (trials, channels, reduced times)."""

    def __init__(
        self, bins: Binning, reduced: np.ndarray, good: np.ndarray, signs: np.ndarray
    ) -> None:
        self.bins, self.reduced, self.good, self.signs = bins, reduced, good, signs

    def _less(self, reference: np.ndarray) -> np.ndarray:
        referenced = self.reduced - reference
        referenced[~self.good] = 0
        return referenced

    def _silent(self, reduced: np.ndarray) -> np.ndarray:
        scores = score_waves(self.bins, reduced, self.good)
        p_values = polar_p(scores, self.signs)[0]
        # Among a handful of channels, one must not drop out by chance.
        return p_values > (_SILENT if np.sum(p_values > _SILENT) >= FEWEST else _PLAIN)

    def _responds(self, reference: np.ndarray, level: float) -> bool:
        scores = score_waves(self.bins, reference, self.good.max(axis=1, keepdims=True))
        return bool(polar_p(scores, self.signs)[0, 0] < level)

    def _alike(self) -> np.ndarray:
        """Mark the fifth of the channels whose means are most like each other."""
        weights = (self.good / self.good.sum(axis=0)).T[:, None]
        means = (weights @ self.reduced.swapaxes(0, 1))[:, 0] @ self.bins.matrix.T
        steps = np.diff(means)
        gram = steps @ steps.T
        distance = np.diag(gram) + np.diag(gram)[:, None] - 2 * gram
        count = max(_FEWEST_ALIKE, round(_ALIKE * len(means)))
        reach = np.sort(distance)[:, count - 1]
        return distance[reach.argmin()] <= reach.min()

    def choose(self) -> np.ndarray:
        """Mark the channels that should form the reference, if there is to be one.

        Silent channels are alike, so they are sought against the most typical ones. If
        those share a response, it is the hardware reference's, unless some channels
        lack it: then it is a dense grid's, and those are the silent ones.
        """
        n = self.good.shape[1]
        if n < _FEWEST_ALIKE:
            return np.zeros(n, dtype=bool)
        typical = _mean(self.reduced, self.good, self._alike())
        referenced = self._less(typical)
        silent = self._silent(referenced)
        if self._responds(typical, _SILENT):
            flat = self._silent(self.reduced)
            if silent.sum() < max(_FEWEST_ALIKE, _ALIKE * n) or np.sum(
                flat & ~silent
            ) >= max(2, 0.08 * n):
                silent, referenced = flat, self.reduced
        spread = self._spread(referenced)
        silent &= (spread < _LOUD * np.median(spread)) & (
            spread > np.median(spread) / 10
        )
        if silent.sum() < _FEWEST_ALIKE:
            return np.zeros(n, dtype=bool)
        reference = _mean(self.reduced, self.good, silent)
        if self._responds(reference, _PLAIN):
            return silent
        return silent & (
            silent.sum() >= FEWEST and self._lowers_noise(reference, silent)
        )

    def _spread(self, reduced: np.ndarray) -> np.ndarray:
        """Get each channel's typical change over some 8 ms, in the background."""
        quiet = self.bins.before if self.bins.before.stop > 20 else self.bins.window
        steps = np.diff(reduced[..., quiet][..., ::2])
        return np.sqrt(np.vecdot(steps, steps).sum(axis=0) / self.good.sum(axis=0))

    def _lowers_noise(self, reference: np.ndarray, chosen: np.ndarray) -> bool:
        """Say if most channels get quieter, other than by losing their own part."""
        own_part = np.where(chosen, 1 - 1 / chosen.sum(), 1)
        after = self._spread(self._less(reference)) / own_part
        return bool(
            np.median(after / self._spread(self.reduced).clip(1e-15)) ** 2 < _GAIN
        )
