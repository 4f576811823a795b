"""Changes of wavelet power, on one channel's array of (trials, frequencies, times)."""

import mne
import numpy as np
from scipy import fft, ndimage, special

from ..stats.reliability import sign_patterns

_ODD = 3.0  # times the median power, above which a trial's weight in the mean falls
_FORMING = 0.05  # two-sided p of a point that joins a cluster
_FIRST_LOOK, _HOPELESS = 50, 0.2  # permutations, and the p above which they suffice
#: Points join over frequency and time, and never from one pattern to the next.
_NEIGHBOURS = np.pad(
    ndimage.generate_binary_structure(2, 1)[None], [(1, 1), (0, 0), (0, 0)]
)
#: SDs of a wavelet's envelope that are masked beside the artefact and the ends.
ARTIFACT_REACH, EDGE_REACH = 4.0, 3.0


class Morlet:
    """MNE's Morlet transform of traces of one length, at the ``kept`` samples alone.

    Thinning a signal folds its spectrum, so each inverse transform is a short one.
    """

    def __init__(
        self, sfreq: float, freqs: np.ndarray, n_cycles: np.ndarray, n: int, kept: slice
    ) -> None:
        first, _, self._step = kept.indices(n)
        self._count = len(range(n)[kept])
        waves = mne.time_frequency.morlet(sfreq, freqs, n_cycles, zero_mean=True)
        longest = max(map(len, waves))
        self._n_fft = self._step * fft.next_fast_len(-(-(n + longest) // self._step))
        padded = [np.pad(x, (0, self._n_fft - len(x))) for x in waves]
        shifts = [-(len(x) // 2 + first) for x in waves]
        spectra = fft.fft(list(map(np.roll, padded, shifts))) / self._step
        self._spectra = (
            spectra.reshape(len(waves), self._step, -1).transpose(2, 1, 0).copy()
        )

    def __call__(self, traces: np.ndarray) -> np.ndarray:
        """Turn (trials, times) into (trials, frequencies, kept times)."""
        spectra = fft.fft(traces, self._n_fft).reshape(len(traces), self._step, -1)
        folded = spectra.transpose(2, 0, 1).copy() @ self._spectra
        return fft.ifft(folded.transpose(1, 2, 0))[..., : self._count]


def clear_points(
    times: np.ndarray,
    widths: np.ndarray,
    artifact: tuple[float, float],
    ends: tuple[float, float],
) -> np.ndarray:
    """Say which of (frequencies, times) neither the artefact nor an end can reach."""
    wide, edge = ARTIFACT_REACH * widths[:, None], EDGE_REACH * widths[:, None]
    clear = (times < artifact[0] - wide) | (times > artifact[1] + wide)
    return clear & (times >= ends[0] + edge) & (times <= ends[1] - edge)


def power_of(z: np.ndarray) -> np.ndarray:
    """Get the squared magnitude."""
    return z.real**2 + z.imag**2


def without_evoked(z: np.ndarray) -> np.ndarray:
    """Subtract a mean over trials in which one that stands out weighs little.

    A plain mean would copy one trial's spike into all the others.
    """
    rest = z - z.mean(axis=0)
    for _ in range(2):
        power = power_of(rest)
        limit = _ODD * np.sort(power, axis=0)[len(z) // 2] + 1e-300
        weights = limit / np.maximum(power, limit)
        rest -= (weights * rest).sum(axis=0) / weights.sum(axis=0)
    return rest


def decibels(power: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Get the trials' mean power over that of each frequency's baseline points."""
    mean = power.mean(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = (mean * before).sum(axis=1) / before.sum(axis=1)
        return 10 * np.log10(mean / level[:, None])


def rank_changes(
    power: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Get each point's rank within its trial and frequency, less the baseline's mean.

    Flipping signs needs values that are symmetric without an effect. Power and its
    logarithm are skewed, and ranks are not.
    """
    used = before | after
    ranks = np.where(used, power, np.inf).argsort(axis=-1).argsort(axis=-1)
    ranks = ranks / used.sum(axis=1, keepdims=True).clip(1)
    level = (ranks * before).sum(axis=-1) / before.sum(axis=-1).clip(1)
    return ranks - level[..., None]


def _clusters(
    values: np.ndarray, signs: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the clusters of t under each pattern of signs, (patterns, trials).

    Gives their labels, (patterns, frequencies, times), and for each label from 1 on its
    absolute mass and its pattern.
    """
    n, flat = len(values), values.reshape(len(values), -1)
    # Flipping leaves the sum of squares, so t rises with the sum over its root.
    sums = signs @ (flat / np.sqrt(np.sum(flat**2, axis=0) + 1e-300))
    least = threshold * np.sqrt(n / (n - 1 + threshold**2))
    sums = sums.reshape(len(signs), *values.shape[1:])
    # Rises and falls lie in rows of their own, with an empty one between.
    beyond = np.concatenate([sums > least, sums[:, :1] > np.inf, sums < -least], axis=1)
    labels, count = ndimage.label(beyond, _NEIGHBOURS)
    n_freqs = values.shape[1]
    labels = labels[:, :n_freqs] + labels[:, n_freqs + 1 :]
    at = np.flatnonzero(labels)
    own, size = labels.ravel()[at] - 1, np.abs(sums.ravel()[at])
    t_values = size * np.sqrt((n - 1) / np.maximum(n - size**2, 1e-12))
    patterns = np.empty(count, dtype=int)
    patterns[own] = at // flat.shape[1]
    return labels, np.bincount(own, t_values, count), patterns


def cluster_test(
    changes: np.ndarray,
    tested: np.ndarray,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Give each tested point its cluster's p, or 1; and mark that of most mass.

    This is :func:`mne.stats.permutation_cluster_1samp_test`, on many patterns at once.
    """
    columns = np.flatnonzero(tested.any(axis=0))
    box = np.s_[:, columns[0] : columns[-1] + 1]
    values = np.where(tested, changes, 0.0)[:, *box]
    threshold = special.stdtrit(len(values) - 1, 1 - _FORMING / 2)
    p_values, heaviest = np.where(tested, 1.0, np.nan), np.zeros_like(tested)
    (labels,), masses, _ = _clusters(values, np.ones((1, len(values))), threshold)
    if not len(masses):
        return p_values, heaviest
    signs = rng.permutation(sign_patterns(len(values), n_permutations, rng)[1:])
    null = np.array([masses.max()])
    p = np.ones(len(masses))
    for start in range(0, len(signs), _FIRST_LOOK):
        batch = signs[start : start + _FIRST_LOOK]
        _, found, patterns = _clusters(values, batch, threshold)
        largest = np.zeros(len(batch))
        np.maximum.at(largest, patterns, found)
        null = np.r_[null, largest]
        p = np.mean(null >= masses[:, None] * (1 - 1e-12), axis=1)
        if not start and p.min() > _HOPELESS:
            break
    p_values[box][labels > 0] = p[labels[labels > 0] - 1]
    heaviest[box] = labels == 1 + masses.argmax()
    return p_values, heaviest
