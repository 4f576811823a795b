"""The decay of the stimulation artefact, on arrays."""

from itertools import product
from typing import NamedTuple

import numpy as np

#: Time constants in seconds; a decay is the sum of two of them.
TAUS = np.geomspace(0.002, 0.4, 72)
#: Seconds after the artefact in which a decay shows and a response has hardly begun.
ONSET = 0.003

_N_BINS = 48
_MISFIT = 0.004  # share of its size by which a decay is no sum of exponentials
#: The responses that may lie on a decay: their SD in volts, and when they set in.
_RESPONSES = [(0.0, 0.02), *product((3e-5, 1e-4, 3e-4, 9e-4), (0.02, 0.011))]
#: Those that peak as the artefact ends, and so start like a decay.
_EARLY = list(product((1e-4, 3e-4, 9e-4), [0.004]))
#: Shares of a decay's height in further exponentials of either sign, as a high-pass
#: filter adds; each step up must add this much log-likelihood.
_ODD, _ODD_PRICE = (0.01, 0.05, 0.25), 2.0
#: Their waves: the width in log time, and the share of the variance.
_WAVES = ((0.1, 0.04), (0.3, 0.7), (1.0, 0.4))
_SLOW = 15.0  # log-likelihood per second of time constant: slow waves are no decays
_EVIDENCE = 4.0  # log-likelihood that a decay must add
_RISE = 1.25  # what grows to this many times its first level is a response
#: Shares of the first level: that a peak keeps for 2 ms, and by which it bulges in 8.
_LEVEL, _BEND = 0.985, 0.04
_OVER = 0.15  # share of it that is left after 6 ms
_FLAT = 0.01  # share of its level by which a saturated amplifier wavers
_LOWEST_RAIL = 5e-4  # V
_SHORTEST_RAIL = 0.005  # s


def decay_basis(times: np.ndarray, start: float, previous: float) -> np.ndarray:
    """Give exponentials that are 1 at ``start``, after this pulse and the last."""
    basis = np.zeros((len(TAUS), len(times)))
    for pulse in (0.0, previous):
        since = times - pulse - start
        first = np.searchsorted(since, -1e-9)  # the end, without a previous pulse
        basis[:, first:] += np.exp(-since[first:] / TAUS[:, None])
    return basis


def log_bins(times: np.ndarray) -> np.ndarray:
    """Make the matrix that averages samples in bins which widen with time."""
    edges = np.searchsorted(times, np.geomspace(times[0], times[-1], _N_BINS + 1)[1:-1])
    labels = np.searchsorted(np.unique(edges.clip(1)), np.arange(len(times)), "right")
    members = labels == np.unique(labels)[:, None]
    return members / members.sum(axis=1, keepdims=True)


def noise_covariance(
    before: np.ndarray, centres: np.ndarray, sfreq: float
) -> np.ndarray:
    """Model one trial's noise at some times, from levelled stretches before pulses.

    It has a part that forgets exponentially, a white part and a drift.
    """

    def variogram(lag: int) -> float:
        steps = before[:, lag:] - before[:, :-lag]
        return float(np.median(np.mean(steps**2, axis=1))) / 2

    n = before.shape[1]
    if n < 4:
        return 1e-10 * np.eye(len(centres))
    lag = int(np.clip(round(0.005 * sfreq), 1, n // 2))
    variance = max(variogram(n // 2), 1.1 * variogram(lag), 1e-18)
    memory = lag / sfreq / -np.log1p(-max(variogram(lag) / variance, 1e-6))
    drift = variance * np.outer(centres, centres) / 0.5**2
    near = np.exp(-np.abs(centres[:, None] - centres) / memory)
    white = variogram(1) / np.gradient(centres * sfreq) / 2
    return variance * (near + 0.3) + drift + np.diag(white)


def response_covariance(centres: np.ndarray, onset: float) -> np.ndarray:
    """Model an unknown response: waves that are the wider, the later they come."""
    envelope = 1 / (1 + (onset / centres) ** 5) / (1 + (centres / 0.4) ** 3)
    apart = np.log(centres[:, None] / centres)
    waves = sum(share * np.exp(-0.5 * (apart / width) ** 2) for width, share in _WAVES)
    return np.outer(envelope, envelope) * waves


def best_pair(basis: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
    """Fit at most two whitened exponentials, with positive weights; give the gain.

    The gain is in log-likelihood, less a price for the slower time constant.
    """
    gram, along = basis @ basis.T, basis @ values
    own = np.diag(gram)
    determinant = np.outer(own, own) - gram**2
    with np.errstate(divide="ignore", invalid="ignore"):
        first = (along[:, None] * own - gram * along) / determinant
        taken = first * along[:, None] + first.T * along
    taken[
        ~((first > 0) & (first.T > 0) & (determinant > 1e-9 * np.outer(own, own)))
    ] = 0
    single = np.maximum(along, 0) / own
    np.fill_diagonal(first, single / 2)
    np.fill_diagonal(taken, single * along)
    gain = taken / 2 - _SLOW * np.maximum.outer(TAUS, TAUS)
    i, j = np.unravel_index(gain.argmax(), gain.shape)
    weights = np.zeros(len(basis))
    np.add.at(weights, [i, j], [first[i, j], first[j, i]])
    return weights, float(gain[i, j])


def is_rising(values: np.ndarray, centres: np.ndarray, noise: np.ndarray) -> bool:
    """Say whether a trace starts on the flank of a response, as a decay never does."""
    since = centres - centres[0]
    soon = max(1, int(np.searchsorted(since, ONSET)))
    error = np.sqrt(noise[0, 0] + noise[soon, soon] - 2 * noise[0, soon])
    peak = values[since < 10 * ONSET].max()
    return bool(values[soon] > values[0] - error and peak > _RISE * values[0])


def is_peaking(values: np.ndarray, centres: np.ndarray) -> bool:
    """Say whether a trace starts level and then bends down, as on top of a peak.

    What is over at once may be a peak's flank too, and does no harm as a decay.
    """
    since = centres - centres[0]
    soon, middle, over, end = np.interp(
        [2e-3, 4e-3, 6e-3, 8e-3], since, values / values[0]
    )
    peak = soon > _LEVEL and middle - (1 + end) / 2 > _BEND
    return bool(peak or (since[1] < 2e-3 and max(abs(over), abs(end)) < _OVER))


class _Fit(NamedTuple):
    likelihood: float
    weights: np.ndarray
    covariance: np.ndarray
    #: The log-likelihood of no decay, under the same covariance.
    without: float


def _fit_pair(values: np.ndarray, basis: np.ndarray, covariance: np.ndarray) -> _Fit:
    from scipy.linalg import solve_triangular

    root = np.linalg.cholesky(covariance)
    both = np.column_stack([values, basis.T])
    white = solve_triangular(root, both, lower=True, check_finite=False)
    likelihood = -np.log(np.diag(root)).sum() - white[:, 0] @ white[:, 0] / 2
    weights, gain = best_pair(white[:, 1:].T, white[:, 0])
    return _Fit(likelihood + gain, weights, covariance, likelihood)


def _with_odd_terms(values: np.ndarray, basis: np.ndarray, fits: list[_Fit]) -> _Fit:
    """Let all exponentials share in the decay, where that explains it better."""
    ranked = sorted(fits, key=lambda fit: -fit.likelihood)
    best, spread = ranked[0], basis.T @ basis
    # A misfit passes for a large response, so smaller ones are tried with the terms.
    for plain in {id(x): x for x in (*fits[:1], *fits[1:7:2], ranked[0])}.values():
        for step, share in enumerate(_ODD, 1):
            variance = (share * values[0]) ** 2 / len(basis)
            fit = _fit_pair(values, basis, plain.covariance + variance * spread)
            if (likelihood := fit.likelihood - step * _ODD_PRICE) > best.likelihood:
                left = np.linalg.solve(fit.covariance, values - fit.weights @ basis)
                weights = fit.weights + variance * basis @ left
                best = _Fit(likelihood, weights, plain.covariance, fit.without)
    return best


def fit_decay(
    values: np.ndarray,
    basis: np.ndarray,
    centres: np.ndarray,
    noise: np.ndarray,
    alone: bool = False,
    adaptive: bool = True,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Fit two exponentials of one sign to a binned mean, if they explain it better.

    The fit is generalised least squares, in which a possible response counts as noise.
    So the decay is taken from where a response cannot be, above all its first
    milliseconds, and one that has no response on it is fitted all along. ``alone``
    says that there is none. If ``adaptive``, the response may also peak at once, and
    the decay may have further terms.

    Gives the weights of the basis, and the vector that measures a trace's gain.
    """
    sign = np.sign(values[0])
    values = sign * values
    if not alone and is_rising(values, centres, noise):
        return None
    if adaptive and is_peaking(values, centres):
        return None
    noise = noise + np.diag((_MISFIT * values) ** 2 + 1e-18)
    responses = _RESPONSES[:1] if alone else _RESPONSES + _EARLY * adaptive
    fits = [
        _fit_pair(values, basis, noise + size**2 * response_covariance(centres, onset))
        for size, onset in responses
    ]
    best = max(fits, key=lambda fit: fit.likelihood)
    if adaptive:
        best = _with_odd_terms(values, basis, fits)
    if best.likelihood < max(fit.without for fit in fits) + _EVIDENCE:
        return None
    found = sign * best.weights
    probe = np.linalg.solve(best.covariance, found @ basis)
    return found, probe / (probe @ (found @ basis))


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
    for own in levels.T[(np.isfinite(levels) & (np.abs(levels) > 1e-4)).all(axis=0)]:
        positive = own > 0
        if min(positive.sum(), (~positive).sum()) >= 2:
            clusters = own[positive], own[~positive]
            spread = np.sqrt(sum(x.var() * len(x) for x in clusters) / (len(own) - 2))
            apart = (clusters[0].mean() - clusters[1].mean()) / max(spread, 1e-9)
            if apart > best:
                best, found = apart, positive
    return found
