"""Finding the trials of a channel that carry no usable signal."""

import numpy as np

NOT_FINITE, FLAT, SATURATED = "not finite", "flat", "saturated"

_FLAT_RANGE = 1e-13  # V; far below any amplifier's step, far above rounding error
_RAIL_DURATION = 0.01  # s
_RAIL_MINIMUM = 1e-4  # V; a plateau near zero is padding, not a rail
_ARTIFACT = (-0.005, 0.015)  # s; clipping here is expected and does no harm


def away_from_pulse(times: np.ndarray) -> np.ndarray:
    """Say which times are clear of the stimulation artefact."""
    return (times < _ARTIFACT[0]) | (times > _ARTIFACT[1])


def screen_trials(data: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Say what, if anything, is wrong with each trace.

    A trace is saturated if it stays exactly on its highest or lowest value, of at
    least 100 µV, for 10 ms and five samples, away from the pulse.

    Parameters
    ----------
    data : ndarray, shape (..., n_times)
        Traces in volts.
    times : ndarray, shape (n_times,)
        Seconds from the pulse.

    Returns
    -------
    problems : ndarray of object, shape (...)
        ``"not finite"``, ``"flat"``, ``"saturated"``, or empty.
    """
    problems = np.full(data.shape[:-1], "", dtype=object)
    high, low = data.max(axis=-1), data.min(axis=-1)
    finite = np.isfinite(high) & np.isfinite(low)
    run = max(5, round(_RAIL_DURATION / (times[1] - times[0])))
    # Any plateau of that length holds two neighbours of this sparse grid.
    sparse = data[..., :: run // 2]
    suspect = (sparse[..., 1:] == sparse[..., :-1]).any(axis=-1) & finite
    away = away_from_pulse(times)
    for rail in (high, low):
        check = suspect & (np.abs(rail) >= _RAIL_MINIMUM)
        count = np.cumsum((data[check] == rail[check, None]) & away, axis=-1)
        check[check] = (count[:, run:] - count[:, :-run] == run).any(axis=-1)
        problems[check] = SATURATED
    problems[high <= low + _FLAT_RANGE] = FLAT
    problems[~finite] = NOT_FINITE
    return problems
