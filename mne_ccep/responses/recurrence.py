"""The state transitions of PCIst (Comolatti et al., 2019), on arrays."""

import numpy as np

_VARIANCE = 0.99
_MIN_SNR = 1.1
_PENALTY = 1.2
_N_STEPS = 100
_TIE = 1e-13  # of the signal's size; the first and last thresholds are distances


def strong_components(signal: np.ndarray, before: slice, window: slice) -> np.ndarray:
    """Project (channels, times) on the response's components above the baseline."""
    response = signal[:, window]
    energy, vectors = np.linalg.eigh(response @ response.T)
    held = np.cumsum(energy[::-1])
    n = np.searchsorted(held, _VARIANCE * held[-1]) + 1
    components = vectors[:, ::-1][:, :n].T @ signal
    after, ahead = (np.mean(components[:, x] ** 2, axis=1) for x in (window, before))
    return components[after > _MIN_SNR**2 * ahead]


def median_distance(trace: np.ndarray) -> float:
    """Get the median of |xᵢ - xⱼ| over all i and j."""
    from scipy.spatial.distance import pdist

    # The whole matrix has a zero for each sample, and each of these twice.
    n, distances = len(trace), pdist(trace[:, None], "cityblock")
    ranks = (np.array([(n * n - 1) // 2, n * n // 2]) - n) // 2
    distances.partition(ranks[1])
    high = distances[ranks[1]]
    low = high if ranks[0] == ranks[1] else distances[: ranks[1]].max(initial=0)
    return (low + high) / 2


def transitions(trace: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Count the changes along the rows of [|xᵢ - xⱼ| ≤ ε], over T², for each ε.

    Row i changes where the trace crosses xᵢ ± ε, unless one step crosses both. So the
    count follows from how many samples lie within ε of each turning point, and the
    matrix, which has T² values for each ε, is never made.
    """
    ordered, steps = np.sort(trace), np.diff(trace)
    reach = thresholds + _TIE * np.abs(trace).max()
    turns = -np.diff(np.sign(steps), prepend=0, append=0)
    at = np.flatnonzero(turns)
    at = at[np.argsort(trace[at])]
    tops = np.searchsorted(ordered, trace[at] + reach[:, None], "right")
    bottoms = np.searchsorted(ordered, trace[at] - reach[:, None])
    counts = (tops + bottoms) @ turns[at]
    step, level = np.nonzero(np.abs(steps)[:, None] > 2 * reach)
    low, high = np.sort([trace[step], trace[step + 1]], axis=0)
    jumped = np.searchsorted(ordered, high - reach[level])
    jumped -= np.searchsorted(ordered, low + reach[level], "right")
    return (counts - 2 * np.bincount(level, jumped, len(reach))) / len(trace) ** 2


def excess_transitions(baseline: np.ndarray, response: np.ndarray) -> float:
    """Get one component's part of the index."""
    thresholds = np.linspace(median_distance(baseline), np.ptp(response), _N_STEPS)
    excess = transitions(response, thresholds)
    excess -= _PENALTY * transitions(baseline, thresholds)
    return max(0.0, len(response) * excess.max())
