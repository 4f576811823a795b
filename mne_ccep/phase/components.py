"""The time windows over which a response's amplitude is measured."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import ndimage, signal

Window = tuple[float, float]
#: The window of each component, or None where there is no such component.
Found = Sequence[Window | None]

FOUND = ("early", "late")
POLARITIES = {"auto": 0, "negative": -1, "positive": 1}

_SMOOTHING = 0.002  # s; SD
_REACH = 0.15  # s from a peak to its edge, at most
_LATE = 0.11  # s; a lone peak after this is the late component
_MIN_ERRORS = 4.0  # standard errors by which a peak must stand out
_MIN_SHARE = 0.1  # of the largest peak; below it lie ripples, however many the trials


def name_components(components: Any) -> dict[str, Window]:
    """Name the windows that a user gave as a dict, a list of pairs or one pair."""
    named = isinstance(components, Mapping)
    try:
        windows = np.array(list(components.values()) if named else components, float)
    except (TypeError, ValueError):
        windows = np.empty(0)
    windows = np.atleast_2d(windows)
    if windows.shape[1:] != (2,) or not (windows.prod(axis=1) >= 0).all():
        raise ValueError(
            f"Invalid components={components!r}. Use 'auto', 'pooled', or windows in "
            "seconds after the pulse, such as {'early': (0.02, 0.1)}. A control window "
            "may end at the pulse, but none may span it."
        )
    numbers = range(1, len(windows) + 1)
    names = components if named else FOUND if len(windows) <= 2 else numbers
    return {
        str(name): (start, end)
        for name, (start, end) in zip(names, windows.tolist(), strict=False)
    }


def _smooth(trace: np.ndarray, width: float) -> np.ndarray:
    return ndimage.gaussian_filter1d(trace, width, mode="nearest")


def _first_inflection(flank: np.ndarray) -> int:
    """Count the samples from a peak, down one flank, to where it falls fastest."""
    slope = np.diff(flank)
    turns = np.flatnonzero((slope[:-1] < 0) & (slope[1:] > slope[:-1]))
    return int(turns[0]) + 1 if turns.size else len(slope)


def find_components(
    average: np.ndarray, error: np.ndarray, times: np.ndarray, sign: int = 0
) -> tuple[Found, int]:
    """Find the first two peaks of one polarity, each between its inflection points.

    Parameters
    ----------
    average : ndarray, shape (n_times,)
        The response within the search window, relative to its baseline.
    error : ndarray, shape (n_times,)
        Its standard error.
    times : ndarray, shape (n_times,)
        Seconds from the pulse.
    sign : int
        -1 for negative peaks, 1 for positive ones, 0 for those like the largest.

    Returns
    -------
    windows : list of tuple | None
        Start and end in seconds of the early and the late component, which do not
        overlap; ``None`` for one that is not there.
    sign : int
        Their polarity.
    """
    sfreq = 1 / (times[1] - times[0])
    smooth = _smooth(average, _SMOOTHING * sfreq)
    if not sign:
        # Only true peaks count: the window may open on the tail of the artefact.
        tops = signal.find_peaks(np.abs(smooth))[0]
        sign = 1 if tops.size and smooth[tops].max() > -smooth[tops].min() else -1
    smooth = sign * smooth
    peaks = signal.find_peaks(smooth, height=_MIN_ERRORS * error)[0]
    if not peaks.size:
        return [None, None], sign
    least = np.maximum(_MIN_ERRORS * error[peaks], _MIN_SHARE * smooth[peaks].max())
    # A flank that the window cuts short must not count against a peak.
    prominences = signal.peak_prominences(np.pad(smooth, 1), peaks + 1)[0]
    peaks = peaks[prominences >= least][:2]
    widths = signal.peak_widths(np.pad(smooth, 1), peaks + 1)[0]
    limits = [0, len(times) - 1]
    if len(peaks) == 2:
        valley = peaks[0] + smooth[peaks[0] : peaks[1]].argmin()
        limits = [0, valley, valley + 1, len(times) - 1]
    reach = round(_REACH * sfreq)
    windows: list[Window | None] = []
    for number, (peak, width) in enumerate(zip(peaks, widths, strict=True)):
        low = max(limits[2 * number], peak - reach)
        high = min(limits[2 * number + 1], peak + reach)
        # Noise has inflections everywhere, so each peak is seen at its own scale.
        own = _smooth(smooth, width / 8)[low : high + 1]
        near = np.abs(np.arange(low, high + 1) - peak) <= width / 4
        top = int(np.where(near, own, -np.inf).argmax())
        start = low + top - _first_inflection(own[top::-1])
        end = low + top + _first_inflection(own[top:])
        windows.append((float(times[start]), float(times[end])))
    if len(peaks) == 1 and times[peaks[0]] > _LATE:
        windows.insert(0, None)
    return [*windows, None, None][:2], sign
