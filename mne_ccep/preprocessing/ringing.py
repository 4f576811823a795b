"""The ringing of a filter after the artefact, on arrays.

A filter rings as a few damped sines. Their frequencies and time constants are the
amplifier's, so they are learnt from several channels, and then fitted to each trace.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ..stats.background import MAINS, bin_matrix, log_edges
from ..stats.projections import divide, gram_matrix

_LOWEST = 80.0  # Hz; below, a brief ring cannot be told from a response
_CYCLES = (0.8, 1.6, 3.2, 6.4, 13.0)  # in a time constant
_NOTCH_TAUS = np.geomspace(0.02, 1.6, 31)  # s
_FIT_END = {"anti-alias": 0.12, "notch": 0.6}  # s
_FEWEST = 16  # bins
_MOST = 12  # sines
#: Energy over the noise's that the first sine must have, and each further one.
_FIRST, _FURTHER = 120.0, 16.0
_SMALLEST = 2e-6  # V
_LAG, _FIRST_CYCLES = 0.001, 0.006  # s
#: Seconds in which a removal must make a trace smoother, and the step that measures it.
_JUDGED = {"anti-alias": (0.018, _LAG), "notch": (0.15, 0.005)}
_LEFT = 0.65  # share of the roughness that removing a notch's ringing may leave
_LOBE = 0.15  # share of the sharpest bend that others must have, to count
_ROUGHER = 3.0  # times the later roughness, which ringing has in its first cycles
#: Volts: the SD of a response or decay, of the background, and of its white part.
_SMOOTH, _BACKGROUND, _WHITE = 300e-6, 15e-6, 3e-6


class _Dictionary(NamedTuple):
    poles: np.ndarray
    #: Bins the samples, and whitens all that is no ringing; (bins, samples).
    whiten: np.ndarray
    #: Each pole's whitened cosine and sine, (poles, 2, bins).
    atoms: np.ndarray


def _sines(poles: np.ndarray, since: np.ndarray) -> np.ndarray:
    waves = np.exp(poles[:, None] * since)
    return np.stack([waves.real, waves.imag], axis=1)


def _bends(traces: np.ndarray, lag: int) -> np.ndarray:
    """Get the second differences."""
    steps = traces[..., lag:] - traces[..., :-lag]
    return steps[..., lag:] - steps[..., :-lag]


def _rough(traces: np.ndarray, lag: int) -> np.ndarray:
    return _bends(traces, lag) ** 2


def _oscillates(traces: np.ndarray, sfreq: float) -> bool:
    """Say whether most traces start rough, and bend to and fro more than a peak does.

    Lines, spikes and early responses fit damped sines too.
    """
    bends = _bends(traces, max(1, round(_LAG * sfreq)))
    bends, n = bends.reshape(-1, bends.shape[-1]), max(4, round(_FIRST_CYCLES * sfreq))
    first, later = bends[:, :n] ** 2, bends[:, -len(bends.T) // 3 :] ** 2
    if not np.median(first.mean(axis=1) - _ROUGHER * later.mean(axis=1)) > 0:
        return False
    lobes = (x[np.abs(x) > _LOBE * np.abs(x).max()] > 0 for x in bends[:, : 5 * n])
    return bool(np.median([np.count_nonzero(np.diff(x)) for x in lobes]) >= 3)


def _poles(kind: str, sfreq: float) -> np.ndarray:
    if kind == "notch":
        freqs, taus = np.meshgrid(np.outer([1, 2, 3], MAINS), _NOTCH_TAUS)
    else:
        freqs = _LOWEST * 1.03 ** np.arange(120)
        freqs, taus = np.broadcast_arrays(freqs, np.divide.outer(_CYCLES, freqs))
    return (2j * np.pi * freqs - 1 / taus)[freqs < 0.495 * sfreq]


@lru_cache(maxsize=16)
def _dictionary(kind: str, start: float, n_times: int, sfreq: float) -> _Dictionary:
    since = np.arange(n_times) / sfreq
    edges = log_edges(start + since, 0.1 if kind == "notch" else 0.02, 0.002)
    bins = bin_matrix(edges[:-1], edges[1:], n_times)
    centres = bins @ since
    warped = np.log(centres + start + 0.005)
    apart = np.abs(centres[:, None] - centres)
    others = np.exp(-since / np.geomspace(0.004, 4, 11)[:, None]) @ bins.T
    covariance = 10 * others.T @ others
    covariance += np.exp(-0.5 * ((warped[:, None] - warped) / 0.25) ** 2)
    covariance *= _SMOOTH**2
    covariance += _BACKGROUND**2 * np.exp(-apart / 0.03) + _WHITE**2 * np.eye(len(bins))
    if kind != "notch":  # the mains are still there
        freqs = np.outer(np.arange(1, 8), MAINS).ravel()
        lines = _sines(2j * np.pi * freqs, since).reshape(-1, n_times) @ bins.T
        covariance += _BACKGROUND**2 * lines.T @ lines
    whiten = solve_triangular(np.linalg.cholesky(covariance), bins, lower=True)
    poles = _poles(kind, sfreq)
    return _Dictionary(poles, whiten, _sines(poles, since) @ whiten.T)


def _gains(atoms: np.ndarray, white: np.ndarray) -> np.ndarray:
    """Get the energy that each pole's two atoms explain of each trace."""
    along = (atoms.reshape(-1, atoms.shape[-1]) @ white.T).reshape(len(atoms), 2, -1)
    gram = gram_matrix(atoms) + 1e-12 * np.eye(2)
    return np.sum(along * (np.linalg.inv(gram) @ along), axis=1)


def _choose(atoms: np.ndarray, white: np.ndarray, kinds: np.ndarray) -> list[int]:
    """Pick, one by one, the poles that most of some traces of unit noise share.

    No two are of one of the ``kinds``.
    """
    chosen: list[int] = []
    while len(chosen) < _MOST:
        gains = _gains(atoms, white) * ~np.isin(kinds, kinds[chosen])[:, None]
        best = int(np.log1p(gains).sum(axis=1).argmax())
        if np.median(gains[best]) < (_FURTHER if chosen else _FIRST):
            break
        chosen.append(best)
        basis = np.linalg.qr(atoms[best].T)[0]
        white = white - white @ basis @ basis.T
        atoms = atoms - atoms @ basis @ basis.T
    return chosen


def fit_ringing(
    traces: np.ndarray,
    times: np.ndarray,
    weights: np.ndarray,
    witnesses: np.ndarray,
    kind: str,
) -> np.ndarray | None:
    """Find the ringing in (trials, channels, times) that start after the artefact.

    ``weights``, (trials, channels), give the mean in which it repeats. It is learnt
    from the ``witnesses``, on which the artefact is largest. ``kind`` is the filter's:
    ``"anti-alias"`` or ``"notch"``.
    """
    n_times = int(np.searchsorted(times, _FIT_END[kind]))
    if n_times < _FEWEST or not len(witnesses):
        return None
    sfreq = round(1 / (times[1] - times[0]), 6)
    if kind != "notch" and not _oscillates(traces[:, witnesses, :n_times], sfreq):
        return None
    poles, whiten, atoms = _dictionary(kind, round(times[0], 9), n_times, sfreq)
    if not len(poles):
        return None

    def measure(channels: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        own = np.nan_to_num(traces[:, channels, :n_times], posinf=0, neginf=0)
        white, shares = (own - own[..., -1:]) @ whiten.T, weights[:, channels]
        mean = np.einsum("kc,kcb->cb", shares, white)
        rest = white - np.sign(shares)[..., None] * mean * (len(white) > 2)
        noise = np.median(np.mean(rest[..., -len(whiten) // 3 :] ** 2, axis=-1), axis=0)
        error = np.sqrt(noise.clip(0.01) * np.sum(shares**2, axis=0))
        return white, mean / error.clip(1e-9)[:, None]

    # A notch has one pole for each frequency; with two, a response could pass as well.
    kinds = poles.imag if kind == "notch" else poles
    chosen = _choose(atoms, measure(witnesses)[1], kinds)
    # Beside its two harmonics, a notch has the line's own frequency.
    lowest = poles[chosen[:3]].imag.min(initial=np.inf) / (2 * np.pi)
    if not chosen or (kind == "notch" and lowest > 1.5 * min(MAINS)):
        return None
    white, means = measure(slice(None))
    design = atoms[chosen].reshape(-1, len(whiten))
    # A prior of 10 mV keeps sines that are nearly alike from cancelling each other.
    fit = np.linalg.solve(design @ design.T + 1e4 * np.eye(len(design)), design)
    amplitudes = white @ fit.T
    sines = _sines(poles[chosen], times - times[0]).reshape(len(design), -1)
    rings = np.sum((means @ fit.T @ design) ** 2, axis=1) > _FURTHER + 2 * len(design)
    rings &= np.abs(amplitudes @ sines[:, :_FEWEST]).max(axis=-1).mean(0) > _SMALLEST
    ringing = amplitudes * rings[:, None] @ sines
    # A response or a spike may mislead the fit, which then makes a trace rougher.
    n_judged, lag = (max(1, round(x * sfreq)) for x in _JUDGED[kind])
    own = traces[..., : max(8, n_judged)]
    both = np.stack([own, own - ringing[..., : own.shape[-1]]])
    before, after = _rough(both, lag).sum(axis=-1)
    sound = after < before
    if kind == "notch":  # which is as slow as they are, but lasts longer
        each = _share_left(_rough(both, lag))
        shared = _share_left(_rough(np.einsum("kc,skct->sct", weights, both), lag))
        left = np.fmin(np.median(each, axis=0), shared)
        if not np.median(left[witnesses]) < _LEFT:
            return None
        sound &= left < 1
    ringing[~sound] = 0
    return ringing if ringing.any() else None


def _share_left(rough: np.ndarray) -> np.ndarray:
    """Divide the typical roughness after a removal, ``rough[1]``, by that before.

    A wide notch rings briefly. There a response weighs more, so more must go. An early
    peak, which is much like a first cycle, is not judged.
    """
    n = rough.shape[-1] // 6
    long, brief = (np.median(rough[..., n : x * n + 1], axis=-1) for x in (6, 3))
    return np.minimum(divide(long[1], long[0]), 3 * divide(brief[1], brief[0]))
