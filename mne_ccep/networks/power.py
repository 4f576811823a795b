"""The size of responses and of their background, each free of the other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..preprocessing.baseline import baseline_level, baseline_slice
from ..responses.connections import score_connections
from ..stats.projections import gram_matrix
from ..trials.arrays import SiteTrials
from ..trials.intervals import late_baseline
from ..trials.model import Trials
from ..utils import time_slice


def response_power(trials: np.ndarray) -> np.ndarray:
    """Get the mean square of what the trials of (..., trials, times) have in common.

    It is the mean product of different trials, to which noise adds nothing on average,
    so without a response it can be negative. Successive trials are not multiplied if
    there are others, since the slow end of one is the baseline of the next.
    """
    n, n_times = trials.shape[-2:]
    if n < 2:
        return np.full(trials.shape[:-2], np.nan)
    first, second = np.triu_indices(n, min(2, n - 1))
    return gram_matrix(trials)[..., first, second].mean(axis=-1) / n_times


def score_power(trials: Trials, used: Mapping[str, Any], picks: Any) -> xr.Dataset:
    """Get ``power`` and ``background`` in the windows that an analysis ``used``."""
    span, baseline = (used["tmin"], used["tmax"]), used["baseline"]
    quiet = used.get("noise_window") or baseline
    windows = [x for x in (span, baseline, quiet) if x]

    def score(site: SiteTrials, out: dict[str, np.ndarray]) -> None:
        during = time_slice(site.times, span, clip=True)
        late = baseline and late_baseline(baseline, site.interval)
        before, noise = (baseline_slice(site.times, x) for x in (late, quiet))
        for channels, _, block in site.blocks():
            levelled = block[..., during] - baseline_level(block, before)
            out["power"][channels] = response_power(levelled)
            if noise is not None:
                out["background"][channels] = (
                    block[..., noise].std(axis=-1).mean(axis=-1)
                )

    dataset = score_connections(
        trials,
        score,
        {"power": (), "background": ()},
        {},
        picks=picks,
        span=(min(x[0] for x in windows), max(x[1] for x in windows)),
        min_trials=1,
        n_jobs=None,
        description="Response power",
        fit=(True, True),
    )
    return dataset[["power", "background"]]
