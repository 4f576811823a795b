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


def on_rail(traces: np.ndarray) -> np.ndarray:
    """Mark a trace's highest or lowest value, if it stays there for three samples."""
    rail = np.zeros(traces.shape, dtype=bool)
    for extreme in (np.max, np.min):
        on = traces == extreme(traces, axis=-1, keepdims=True)
        if np.count_nonzero(on) > on.size // on.shape[-1]:  # else each touches it once
            runs = on[..., 2:] & on[..., 1:-1] & on[..., :-2]
            rail |= on & runs.any(axis=-1, keepdims=True)
    return rail


def _rail_samples(times: np.ndarray) -> int:
    return max(5, round(_RAIL_DURATION / (times[1] - times[0])))


def _finite(traces: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.isfinite(np.vecdot(traces, traces))


def may_be_faulty(data: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Mark all traces in any span of which :func:`screen_trials` could find a fault.

    Those are not finite, or stand still between two points of a grid.
    """
    doubtful = np.empty(data.shape[:-1], dtype=bool)
    step = _rail_samples(times) // 2
    for trial in np.ndindex(data.shape[:-2]):  # one at a time, it stays in the cache
        traces, found = data[trial], doubtful[trial]
        found[:] = ~_finite(traces)
        with np.errstate(invalid="ignore", over="ignore"):
            changes = np.diff(traces[:, ::step].copy())
            still = np.abs(changes, out=changes) <= _FLAT_RANGE
            if still.any():
                rows, at = np.divmod(np.flatnonzero(still), still.shape[1])
                between = traces[rows, step * at + np.arange(step)[:, None]]
                found[rows[np.ptp(between, axis=0) <= _FLAT_RANGE]] = True
    return doubtful


def screen_trials(
    data: np.ndarray, times: np.ndarray, doubtful: np.ndarray | None = None
) -> np.ndarray:
    """Say what, if anything, is wrong with each trace.

    A trace is saturated if it stays exactly on its highest or lowest value, of at
    least 100 µV, for 10 ms and five samples, away from the pulse.

    Parameters
    ----------
    data : ndarray, shape (..., n_traces, n_times)
        Traces in volts.
    times : ndarray, shape (n_times,)
        Seconds from the pulse.
    doubtful : ndarray of bool, shape (..., n_traces) | None
        What :func:`may_be_faulty` gave for these traces, or for longer ones.

    Returns
    -------
    problems : ndarray of object, shape (..., n_traces)
        ``"not finite"``, ``"flat"``, ``"saturated"``, or empty.
    """
    problems = np.full(data.shape[:-1], "", dtype=object)
    run = _rail_samples(times)
    if len(times) < run:
        doubtful = np.ones(problems.shape, dtype=bool)
    elif doubtful is None:
        doubtful = may_be_faulty(data, times)
    for trial in np.ndindex(data.shape[:-2]):
        if (rows := np.flatnonzero(doubtful[trial])).size:
            traces = data[trial][rows]
            finite = _finite(traces)
            problems[trial][rows[~finite]] = NOT_FINITE
            problems[trial][rows[finite]] = _find_plateaus(
                traces[finite], away_from_pulse(times), run
            )
    return problems


def _find_plateaus(traces: np.ndarray, away: np.ndarray, run: int) -> np.ndarray:
    """Say which finite traces are flat, or on a rail for ``run`` samples."""
    problems = np.full(len(traces), "", dtype=object)
    high, low = traces.max(axis=-1), traces.min(axis=-1)
    for rail in (high, low):
        on_rail = (traces == rail[:, None]) & away
        check = (np.abs(rail) >= _RAIL_MINIMUM) & (on_rail.sum(axis=-1) >= run)
        count = np.cumsum(on_rail[check], axis=-1)
        check[check] = (count[:, run:] - count[:, :-run] == run).any(axis=-1)
        problems[check] = SATURATED
    problems[high <= low + _FLAT_RANGE] = FLAT
    return problems
