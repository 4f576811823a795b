"""The few downsampled trials that a result keeps for its figures."""

import numpy as np
import pandas as pd
import xarray as xr

from ..stats import peaks
from ..trials.arrays import SiteTrials

MAX_PREVIEWS = 20  # trials
PREVIEW_START = -0.1  # s
_BEFORE = -0.01  # s; the end of the trials' background
PREVIEW_DIMENSIONS = {
    "preview": ("preview_trial", "preview_time"),
    "preview_mean": ("preview_time",),
}
PREVIEW_VARIABLES = {
    "preview": ("V", "The first trials, downsampled"),
    "preview_mean": ("V", "Mean of all trials used, downsampled"),
    "preview_trial": ("", "Position among the site's trials"),
    "preview_time": ("s", "Time from the pulse"),
}


def preview_coords(
    times: np.ndarray, n_trials: int, n_times: int = 256
) -> dict[str, np.ndarray]:
    """Choose what to keep, most densely after the pulse, where responses are fast."""
    warped = np.arcsinh(times / 0.08)
    first = min(np.searchsorted(times, PREVIEW_START), len(times) - 2)
    wanted = np.linspace(warped[first], warped[-1], n_times)
    kept = np.unique(np.searchsorted(warped, wanted).clip(max=len(times) - 1))
    return {
        "preview_trial": np.arange(min(n_trials, MAX_PREVIEWS)),
        "preview_time": times[kept],
    }


def keep_previews(
    site: SiteTrials,
    channels: np.ndarray,
    trials: np.ndarray,
    level: np.ndarray,
    times: np.ndarray,
    out: dict[str, np.ndarray],
) -> None:
    """Keep some trials of some channels, less a ``level`` (channels, trials, 1)."""
    shown = slice(*np.searchsorted(times, site.times[[0, -1]] + [-1e-9, 1e-9]))
    samples = np.searchsorted(site.times, times[shown] - 1e-9)
    values = site.data[np.ix_(trials, channels, samples)].swapaxes(0, 1) - level
    out["preview_mean"][channels, shown] = values.mean(axis=1)
    first = trials[trials < out["preview"].shape[1]]
    out["preview"][channels[:, None], first, shown] = values[:, : len(first)]


def preview_peaks(own: xr.Dataset) -> pd.DataFrame:
    """Find the peaks in the trials that are kept of a connection, for its figure."""
    trials = own["preview"].dropna("preview_trial", how="all").dropna("preview_time")
    times, step = trials["preview_time"].values, float(np.diff(own["time"])[0])
    start = own.get("artifact_end", own["time"][0]).item()
    even = np.arange(start + step, times.max(initial=0), step)
    quiet = trials.values[None, :, times < _BEFORE]
    if not (own["accepted"] and quiet.size and len(even) >= peaks.FEWEST_SAMPLES):
        return pd.DataFrame(columns=["name", "latency", "amplitude"])
    bins = peaks.make_bins(even[0], len(even), 1 / step)
    binned = bins.reduce(np.array([[np.interp(even, times, x) for x in trials.values]]))
    good, none = np.ones(binned.shape[:2], bool), np.zeros(binned.shape[::2])
    limits = peaks.Limits(peaks.mean_noise(quiet, good), none, none[:, 0])
    found = peaks.measure_peaks(binned, good, bins, limits, peaks.THRESHOLD, 0.95)
    table = pd.DataFrame({x: found[x] for x in ("latency", "amplitude")})
    return table.assign(name=peaks.peak_names(*table.to_numpy().T))
