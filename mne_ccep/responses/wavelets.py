"""Changes of wavelet power, on one channel's array of (trials, frequencies, times)."""

import mne
import numpy as np
from scipy import special

_ODD = 3.0  # times the median power, above which a trial's weight in the mean falls
_FORMING = 0.05  # two-sided p of a point that joins a cluster
_FIRST_LOOK, _HOPELESS = 50, 0.2  # permutations, and the p above which they suffice
#: SDs of a wavelet's envelope that are masked beside the artefact and the ends.
ARTIFACT_REACH, EDGE_REACH = 4.0, 3.0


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


def _t_values(values: np.ndarray) -> np.ndarray:
    n, mean = len(values), values.mean(axis=0)
    variance = np.einsum("ij,ij->j", values, values) / n - mean**2
    return mean * np.sqrt((n - 1) / np.maximum(variance, 1e-12))


def cluster_test(
    changes: np.ndarray,
    tested: np.ndarray,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Give each tested point its cluster's p, or 1; and mark the heaviest cluster."""
    columns = np.flatnonzero(tested.any(axis=0))
    box = np.s_[:, columns[0] : columns[-1] + 1]
    values = np.where(tested, changes, 0.0)[:, *box]
    threshold = special.stdtrit(len(values) - 1, 1 - _FORMING / 2)
    p_values, heaviest = np.where(tested, 1.0, np.nan), np.zeros_like(tested)
    if np.abs(_t_values(values.reshape(len(values), -1))).max() <= threshold:
        return p_values, heaviest
    for n in sorted({min(_FIRST_LOOK, n_permutations), n_permutations}):
        t, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
            values,
            threshold,
            n,
            stat_fun=_t_values,
            out_type="mask",
            buffer_size=None,
            rng=rng,
            verbose="error",
        )
        if p.min() > _HOPELESS:
            break
    for cluster, own in zip(clusters, p, strict=True):
        p_values[box][cluster] = own
    heaviest[box] = max(clusters, key=lambda x: abs(t[x].sum()))
    return p_values, heaviest
