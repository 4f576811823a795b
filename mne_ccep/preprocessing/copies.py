"""Finding the channels to which a reference has given more than it took."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..trials.arrays import SiteTrials, index_of
from ..trials.caveats import COPY
from ..trials.model import Reference

_WINDOW = (0.015, 0.5)  # s


class CopyWatch:
    """Compares each mean response before and after a site's trials are referenced."""

    def __init__(self, site: SiteTrials, times: np.ndarray) -> None:
        self._site = site
        start, end = np.searchsorted(site.times, _WINDOW)
        offset = int(np.searchsorted(times, site.times[0]))
        self._samples = slice(offset + start, offset + end)
        self._before = self._energy(site.data[..., start:end])

    def _energy(self, data: np.ndarray) -> np.ndarray:
        good = self._site.good
        with np.errstate(invalid="ignore"):
            total = data.sum(axis=0)
        some = ~good.all(axis=0)
        total[some] = data[:, some].sum(axis=0, where=good[:, some, None])
        return total.var(axis=-1) if total.size else np.zeros(len(total))

    def caveats(
        self, data: np.ndarray, channels: np.ndarray, used: Sequence[Reference] = ()
    ) -> dict[str, Any]:
        """Name the channels on which most of the mean now comes from the reference.

        Two channels that form a reference alone end as each other's mirror image.
        """
        own = data[index_of(self._site.rows), :, self._samples]
        after = self._energy(own[:, index_of(channels)])
        copies = np.flatnonzero(after > 2 * self._before)
        names = [self._site.ch_names[at] for at in copies]
        names += [x for _, pair in used if len(pair) == 2 for x in pair]
        return {name: {"caveat": COPY} for name in names}
