"""Windows that follow the time between pulses."""

import numpy as np

#: Seconds kept clear on either side of a neighbouring pulse, for its artefact.
MARGIN = 0.01
_SHORTEST = 0.15  # s; a window of less holds no response, so such trials are left out


def regular_interval(previous: np.ndarray, following: np.ndarray) -> float:
    """Get the shortest time between a site's pulses; infinite if unknown.

    A stray pulse, at less than half the usual interval, costs its trials instead of
    shortening the window of all.
    """
    gaps = np.abs(np.concatenate([previous, following]))
    gaps = gaps[np.isfinite(gaps)]
    if not gaps.size or (usual := np.median(gaps)) < _SHORTEST:
        return np.inf
    return float(gaps[gaps >= max(usual / 2, _SHORTEST)].min())


def clear_samples(times: np.ndarray, interval: float) -> slice:
    """Find the samples between the neighbouring pulses; all, if those lie outside."""
    step = times[1] - times[0]
    reach = interval - max(MARGIN, step) + step / 1e3
    first, stop = np.searchsorted(times, [-reach, reach]).tolist()
    inside = np.abs(times[[0, -1]]) > interval - step / 2
    return slice(first if inside[0] else 0, stop if inside[1] else len(times))


def clear_span(times: np.ndarray, interval: float) -> tuple[float, float]:
    """Get the first and the last time between the neighbouring pulses."""
    clear = times[clear_samples(times, interval)]
    return float(clear[0]), float(clear[-1])


def is_fast(interval: float) -> bool:
    """Say whether pulses come so fast that a response lasts into the next baseline."""
    return bool(interval <= 1.0 + MARGIN)


def late_baseline(
    baseline: tuple[float, float], interval: float
) -> tuple[float, float]:
    """Keep a default baseline to the last quarter of an interval of a second or less.

    Most of the previous response has passed by then.
    """
    if not is_fast(interval):
        return baseline
    return max(baseline[0], -interval / 4), max(baseline[1], -interval / 10)
