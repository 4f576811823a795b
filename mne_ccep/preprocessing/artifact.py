"""Repair of the stimulation artefact."""

from numbers import Real
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..trials.metadata import add_step
from ..trials.model import Trials
from ..utils import check_option, verbose
from .inplace import epochs_of, hand_back, load_trials, rejecting_afterwards

ARTIFACT = (-0.002, 0.008)
METHODS = ("linear", "mirror")


def artifact_slice(times: np.ndarray, tmin: Any, tmax: Any, method: str) -> slice:
    """Find the samples to replace, and check that there is signal on both sides."""
    check_option("method", method, METHODS)
    if not (isinstance(tmin, Real) and isinstance(tmax, Real) and tmin < tmax):
        raise ValueError(
            f"Invalid artefact span {tmin!r} to {tmax!r}. Give rising times in seconds."
        )
    tiny = 1e-3 * (times[1] - times[0])
    start, stop = np.searchsorted(times, [float(tmin) - tiny, float(tmax) + tiny])
    margin = max(1, stop - start) if method == "mirror" else 1
    if start < margin or stop > len(times) - margin or start == stop:
        raise ValueError(
            f"The artefact span {tmin:g} to {tmax:g} s must hold a sample and leave "
            f"{margin} on each side. Choose times in seconds inside the epoch, "
            f"{times[0]:g} to {times[-1]:g} s."
        )
    return slice(int(start), int(stop))


def bridge(data: np.ndarray, gap: slice, method: str) -> np.ndarray:
    """Make the samples that replace a gap in the last axis, by fading its two sides."""
    n = gap.stop - gap.start
    width = n if method == "mirror" else 1
    before = data[..., gap.start - width : gap.start][..., ::-1]
    after = data[..., gap.stop : gap.stop + width][..., ::-1]
    fade = np.arange(1, n + 1) / (n + 1)
    with np.errstate(invalid="ignore"):
        return before + fade * (after - before)


def as_repaired(signal: np.ndarray, trials: Trials) -> np.ndarray:
    """Bridge a signal, in place, as the trials were, so that it can be subtracted."""
    for step in trials.steps("repair_artifact"):
        try:
            gap = artifact_slice(
                trials.times, step["tmin"], step["tmax"], step["method"]
            )
        except ValueError:  # cropped away since
            continue
        signal[..., gap] = bridge(signal, gap, step["method"])
    return signal


def artifact_span(trials: Trials) -> tuple[float, float]:
    """Get the times that were repaired, or else those of a usual artefact."""
    spans = [(x["tmin"], x["tmax"]) for x in trials.steps("repair_artifact")]
    starts, ends = zip(*spans or [ARTIFACT], strict=True)
    return min(starts), max(ends)


@verbose
def repair_artifact(
    epochs: mne.BaseEpochs,
    tmin: float = ARTIFACT[0],
    tmax: float = ARTIFACT[1],
    *,
    method: str = "linear",
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Replace the samples around the pulse, in place.

    Do this before any filter, or the artefact rings into the response.

    Parameters
    ----------
    %(epochs)s
    tmin, tmax : float
        The first and last time to replace, in seconds.
    method : 'linear' | 'mirror'
        A straight line between the neighbouring samples, or a cross-fade of the
        time-reversed signal on both sides, which keeps its fast activity.
    %(picks_all)s
    %(verbose_returns_epochs)s
    """
    given, epochs = epochs, epochs_of(epochs)
    gap = artifact_slice(epochs.times, tmin, tmax, method)
    channels = pick_channels(epochs.info, picks, bads=True)
    with rejecting_afterwards(epochs):
        trials, data = load_trials(given)
        data[:, channels, gap] = bridge(data, gap, method)[:, channels]
        trials = add_step(
            trials, "repair_artifact", tmin=tmin, tmax=tmax, method=method
        )
        return hand_back(given, trials)
