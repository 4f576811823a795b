"""Checks of the time windows before an analysis, and of its assumptions after."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..preprocessing.artifact import artifact_span
from ..trials.model import Trials
from ..utils import check_positive, list_some, time_slice, warn
from .components import Window
from .estimators import CUTOFFS
from .rest import RECOVERY
from .sham import NO_SHAM, UNLIKE_SHAM, Layout

_SEARCH_END = 0.5  # s
_REACH = 1.0  # cycles of a low-pass edge, over which clean() spreads a sample
_FAR_BELOW = 0.1  # of the band's lower edge; a high-pass under it does no harm
_CLUSTERED = 0.15  # resultant length of the phases
_RARE = 1e-5  # a chance that no recording should meet by luck


def check_count(name: str, value: Any, least: int) -> None:
    """Refuse what is not an integer of at least some size."""
    check_positive(name, value, integer=True)
    if value < least:
        raise ValueError(f"Invalid {name}={value}. Use at least {least}.")


def last_quiet_time(trials: Trials) -> float:
    """Find the last time that no artefact, repair or low-pass filter has touched."""
    start = artifact_span(trials)[0] - 0.5 / trials.sfreq
    repairs = [start] if trials.steps("repair_artifact") else []
    edges = [x["lowpass"] for x in trials.steps("filter_trials") if x["lowpass"]]
    return min([CUTOFFS["forecast"], *repairs, *(-_REACH / x for x in edges)])


def altered_by_cleaning(
    trials: Trials, site: str, channels: np.ndarray, fmin: float
) -> np.ndarray:
    """Mark the channels on which preprocessing has mixed response and ongoing activity.

    A decay that is scaled to each trial takes some of that activity with it, and a
    high-pass filter may have carried the response back before the pulse.
    """
    removed = trials.removed_from(trials.sites[site])
    decayed = np.array([bool(removed[x].get("decay")) for x in channels])
    return decayed | (trials.info["highpass"] >= _FAR_BELOW * fmin)


def window_end(
    times: np.ndarray,
    tmin: float,
    tmax: float | None,
    given: Mapping[str, Window],
    cutoff: float,
) -> float:
    """Check the windows after the pulse, and give the last time that is needed."""
    tmax = min(_SEARCH_END, times[-1]) if tmax is None else tmax
    check_positive("tmin", tmin)
    time_slice(times, (0 if given else tmin, tmax))
    for name, window in given.items():
        time_slice(times, window, f"component {name!r},")
    if cutoff > times[-1]:
        time_slice(times, (0, cutoff), "span up to the cutoff,")
    return float(max(tmax, cutoff, *(end for _, end in given.values())))


def check_controls(times: np.ndarray, given: Mapping[str, Window]) -> None:
    """Refuse a window that starts before what stimulated and sham trials share."""
    for name, (start, _) in given.items():
        if start < times[0]:
            raise ValueError(
                f"The component {name!r} starts at {start:g} s, but the trials and "
                f"their sham are used from {times[0]:.3g} s. Start it later."
            )


def baseline_samples(trials: Trials, times: np.ndarray, baseline: Any) -> slice | None:
    """Find the baseline, which stimulated and sham trials must share."""
    if baseline is not None:
        samples = time_slice(times, baseline, "baseline", clip=True)
        if times[samples.stop - 1] > 0:
            raise ValueError(f"Invalid baseline={baseline!r}. End it before the pulse.")
        return samples
    if trials.epochs.baseline is not None or trials.steps("apply_baseline"):
        raise ValueError(
            "The Epochs are baseline-corrected, so sham trials must be too. Give a "
            "baseline instead of None."
        )
    return None


def _channels(flagged: xr.DataArray) -> str:
    others = [dim for dim in flagged.dims if dim != "channel"]
    return list_some(flagged["channel"].values[flagged.any(others)], 4)


def warn_of_missing_sham(data: xr.Dataset, layout: Layout | None) -> None:
    """Say what to pass if sham trials are few; ``layout`` is of those before pulses."""
    lacking = data["reason"].str.startswith(NO_SHAM)
    if not lacking.any():
        return
    if layout is None:
        warn(
            f"The sham holds too little clean data for {_channels(lacking)}, so "
            "p_value is NaN there. Pass as sham at least 30 s of rest in which those "
            "channels and their reference are good."
        )
        return
    cause = f"The epochs do not start by {np.floor(100 * layout.start) / 100:g} s"
    if layout.shift is not None:
        gap = RECOVERY - layout.start
        cause = f"Too many pulses come less than {gap:.3g} s apart or after bad data"
    warn(
        f"{cause}, which leaves no time for sham trials, so p_value is NaN. Pass a "
        "recording without stimulation as sham, or lower tmax."
    )


def warn_of_unlike_sham(data: xr.Dataset) -> None:
    """Say where the rhythm is stronger or weaker in the sham."""
    if (unlike := data["reason"] == UNLIKE_SHAM).any():
        warn(
            f"On {_channels(unlike)} the spectrum or the rhythm's amplitude in the "
            "sham is unlike that before the pulses (see sham_ratio), so p_value is NaN "
            "and the isolated responses may be biased. Use a sham from the same state, "
            "with the same reference."
        )


def warn_of_clustering(data: xr.Dataset) -> None:
    """Say where the phases suggest that the response has leaked into them."""
    clustered = (data["rayleigh_p"] < _RARE) & (data["resultant_length"] > _CLUSTERED)
    if clustered.any():
        warn(
            f"On {_channels(clustered)} the phases at the pulse cluster (see "
            "rayleigh_p). Unless pulses were timed to the rhythm, the response leaks "
            "into them and the tests do not hold: use estimator='forecast' on data "
            "that no zero-phase filter has touched."
        )
