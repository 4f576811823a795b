"""The decay of the stimulation artefact, on arrays."""

import numpy as np

#: Time constants in seconds. They lie so close that any between two is their mixture.
TAUS = np.geomspace(0.002, 0.4, 24)
#: Seconds after the artefact in which a decay shows and a response has hardly begun.
ONSET = 0.003

_RISE = 1.25  # what grows to this many times its first level is a response
_MATCH = 0.15  # share of the first level by which the fit may miss it
_FLAT = 0.01  # share of its level by which a saturated amplifier wavers
_LOWEST_RAIL = 5e-4  # V
_SHORTEST_RAIL = 0.005  # s


def decay_basis(times: np.ndarray, start: float, previous: float) -> np.ndarray:
    """Give exponentials that are 1 at ``start``, after this pulse and the last."""
    basis = np.zeros((len(TAUS), len(times)))
    for pulse in (0.0, previous):
        since = times - pulse - start
        after = since > -1e-9  # never, if there is no previous pulse
        basis[:, after] += np.exp(-since[after] / TAUS[:, None])
    return basis


def fit_decay(
    trace: np.ndarray,
    basis: np.ndarray,
    n_onset: int,
    noise: float,
    alone: bool = False,
) -> np.ndarray | None:
    """Get the weights of the exponentials under a trace, or None if it is no decay.

    All have the sign of the trace's start, so their sum only ever falls. Samples count
    by the logarithm of time, and ever less the further they lie from the fit: it passes
    under a response instead of through it. ``alone`` says that there is no response.
    """
    from scipy.optimize import nnls

    level = trace[:n_onset].mean()
    values = np.sign(level) * trace
    level = abs(level)
    growing = values[n_onset - 1 : 2 * n_onset].mean() > values[0] + noise / 2
    if not alone and growing and values[: 8 * n_onset].max() > _RISE * level:
        return None
    picks = np.unique(np.geomspace(n_onset, len(trace) - 1 + n_onset, 160).astype(int))
    picks -= n_onset
    design, wanted = basis[:, picks].T, values[picks]
    importance = np.sqrt(np.gradient(picks) / (picks + n_onset))
    robust = np.ones(len(picks))
    scales = np.geomspace(max(level, noise), noise, 6)
    for scale in (*scales, noise, noise):
        root = importance * robust
        weights = nnls(design * root[:, None], wanted * root, maxiter=2000)[0]
        robust = 1 / (1 + ((wanted - design @ weights) / (2.5 * scale)) ** 2)
        robust[picks < n_onset] = 2
    miss = np.abs(weights @ basis[:, :n_onset] - values[:n_onset]).max()
    if not alone and miss > max(_MATCH * level, 2 * noise):
        return None
    return np.sign(trace[:n_onset].mean()) * weights


def rail_length(traces: np.ndarray, sfreq: float) -> np.ndarray:
    """Count the first samples for which each levelled trace stays on a rail."""
    first = traces[..., :1]
    off = np.abs(traces - first) > _FLAT * np.abs(first)
    length = np.where(off.any(axis=-1), off.argmax(axis=-1), traces.shape[-1])
    long = length >= max(3, _SHORTEST_RAIL * sfreq)
    return np.where(long & (np.abs(first[..., 0]) >= _LOWEST_RAIL), length, 0)


def find_polarity(levels: np.ndarray) -> np.ndarray | None:
    """Tell trials of two polarities apart by their first levels, (trials, channels).

    Some channel must show two tight clusters of opposite sign, of two trials or more.
    """
    best, found = 8.0, None
    for own in levels.T[np.isfinite(levels).all(axis=0)]:
        positive = own > 0
        if min(positive.sum(), (~positive).sum()) >= 2 and np.abs(own).min() > 1e-4:
            clusters = own[positive], own[~positive]
            spread = np.sqrt(sum(x.var() * len(x) for x in clusters) / (len(own) - 2))
            apart = (clusters[0].mean() - clusters[1].mean()) / max(spread, 1e-9)
            if apart > best:
                best, found = apart, positive
    return found
