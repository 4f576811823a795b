"""Tests of whether trials score above their background, robust to outliers."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .medians import median_of_numbers
from .projections import divide, gram_matrix
from .reliability import chi_squared_tail, combine_p

_WORST = 4.0  # times the second worst trial's squared distance from the median trial
_CLIPPED = 0.34  # share of the trials that pull the mean no more than the next
_CLIP = 2.0  # SD, below which no score is clipped
_NEIGHBOURS = 0.5  # SD in log time, over which waves share their noise
#: The degrees of freedom that the background counts for: while the trials vary as it
#: does, when they vary far more, and at least, with those of the trials.
_TRUSTED, _DOUBTED, _FEWEST = 50.0, 6.0, 8.0
_BURSTS = 0.05  # share of the level that late oscillations have
_PER_SECOND = 15.0  # and at most, for each second of it
_CROWD = 5  # channels, for there to be a typical one
_BIAS = 0.003  # variance of the clipped mean of skewed noise, for any number of trials


class Scores(NamedTuple):
    """How much of each wave the trials hold, in SD of the background's scores."""

    #: (channels, waves, trials); NaN for a trial that is not good.
    trials: np.ndarray
    #: The variance that the artefact may add to their mean, (channels, waves).
    doubt: np.ndarray
    #: Between the waves' scores, (waves, waves), for each channel or for all.
    correlation: np.ndarray
    #: Each wave's time in seconds, and its share of the test.
    latencies: np.ndarray
    weights: np.ndarray
    #: Each channel's p-value for late oscillations, in all trials.
    burst_p: np.ndarray
    #: The trials less what the artefact may explain, (channels, bins, trials), and the
    #: bins' weights in each span that is tested, (spans, bins).
    traces: np.ndarray
    spans: np.ndarray
    #: The seconds of each trial from which the background is known.
    known: float

    def of(self, rows: np.ndarray) -> "Scores":
        """Keep some trials."""
        return self._replace(
            trials=self.trials[..., rows], traces=self.traces[..., rows]
        )


def join_scores(parts: list[Scores]) -> Scores:
    """Join the scores of different channels, each with its own correlation."""
    names = "trials", "doubt", "correlation", "burst_p", "traces"
    joined: dict[str, Any] = {
        x: np.concatenate([getattr(y, x) for y in parts]) for x in names
    }
    return parts[0]._replace(**joined)


def _without_worst(trials: np.ndarray) -> np.ndarray:
    """Leave out a trial that deviates far more than any other, even one of three."""
    if trials.shape[-1] < 3:
        return trials
    strays = np.mean((trials - median_of_numbers(trials)[..., None]) ** 2, axis=1)
    second = np.sort(np.nan_to_num(strays))[:, -2:-1]
    return np.where((strays > _WORST * second.clip(1))[:, None], np.nan, trials)


def moderated_t(scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """Get the t of each channel and wave, and its degrees of freedom.

    The mean is of clipped scores, so that a response must be in over a third of the
    trials. Its variance lies between the background's and the trials' own. The
    background counts for less where the trials differ by more than a gain, as they do
    when the pulse stirs up activity; above all if they do so on most channels.
    """
    own = _without_worst(scores.trials)
    valid = np.isfinite(own)
    n = valid[:, :1].sum(axis=-1)
    df = (n - 1).clip(1)
    kept = (n - 1 - np.floor(_CLIPPED * (n + 1))).astype(int)[..., None]
    limit = np.fmax(np.take_along_axis(np.sort(np.abs(own)), kept, -1), _CLIP)
    own = np.where(valid, own, 0)
    mean = (
        np.clip(own, -limit, limit).sum(axis=-1, keepdims=True) / n.clip(1)[..., None]
    )

    gains = divide(np.sum(own * mean, axis=1), np.sum(mean**2, axis=1)).clip(0)
    unlike = np.minimum((own - gains[:, None] * mean) ** 2, 2.25 * limit**2)
    apart = np.log(scores.latencies[:, None] / scores.latencies) / _NEIGHBOURS
    near = np.exp(-0.5 * apart**2)
    local = unlike.sum(axis=-1) / df @ (near / near.sum(axis=0))
    others = local[n[:, 0] > 1]
    site = np.median(others, axis=0).clip(1) if len(others) >= _CROWD else 1.0
    local = np.maximum(local, site)
    prior = (_DOUBTED + (_TRUSTED - _DOUBTED) / local) / site**3
    prior = np.maximum(np.minimum(prior, _PER_SECOND * scores.known * df), _FEWEST - df)

    seen = np.sum(np.minimum((own - mean) ** 2, 1.5 * limit**2) * valid, axis=-1)
    variance = (prior * local + seen) / (prior + df) / n.clip(1) + _BIAS + scores.doubt
    return (n > 1) * mean[..., 0] / np.sqrt(variance), prior + df


def cauchy_p(p_values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Combine p-values so that one near 1 cannot cancel a small one."""
    return combine_p(p_values.clip(max=0.95), weights)


def energy_p(z: np.ndarray, correlation: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Test a weighted sum of correlated z², by a χ² of the same three moments."""
    weighted = correlation * weights
    squared = weighted @ weighted
    second = np.trace(squared, axis1=-2, axis2=-1)
    third = np.sum(squared * weighted.swapaxes(-1, -2), axis=(-1, -2))
    df = second**3 / third**2
    return special.chdtrc(
        df, ((z**2 @ weights - 1) * np.sqrt(df / second) + df).clip(0)
    )


def rotation_p(scores: Scores) -> np.ndarray:
    """Test whether the trials' mean is more than any other mix of them would be.

    This is CRP's rotation test. It needs no background and fears no shape, so it finds
    slow responses that vary far more than the background does.
    """
    valid = np.isfinite(scores.trials[:, 0])
    n = valid.sum(axis=-1, keepdims=True)
    own = scores.traces * valid[:, None]
    own = np.sqrt(scores.spans)[:, None, :, None] * own
    # With more trials than bins, the bins' Gram matrix has all eigenvalues but the 0s.
    short = own if own.shape[2] < own.shape[3] else own.swapaxes(2, 3)
    weights = np.zeros((*own.shape[:2], own.shape[3]))
    weights[..., -short.shape[2] :] = np.linalg.eigvalsh(gram_matrix(short))
    weights -= np.sum(own.sum(axis=3) ** 2, axis=2)[..., None] / n.clip(1)
    weights[:, np.arange(len(valid.T))[::-1] >= n] = 0  # the trials that are not good
    tested = (n[:, 0] > 2) & (weights.min(axis=-1) < 0)
    p_values = np.ones(tested.shape)
    p_values[tested] = chi_squared_tail(weights[tested])
    return cauchy_p(p_values.T)


def response_p(scores: Scores) -> np.ndarray:
    """Test each channel for one wave that stands out, or many that add up or repeat."""
    t_values, df = moderated_t(scores)
    tails = special.stdtr(df, -np.abs(t_values)).clip(1e-300)
    one = cauchy_p(2 * tails, scores.weights)
    many = energy_p(special.ndtri(tails), scores.correlation, scores.weights)
    tests = [one, many, rotation_p(scores)] if len(scores.spans) else [one, many]
    return cauchy_p(np.column_stack(tests))


def difference_p(scores: Scores, rows: np.ndarray) -> np.ndarray:
    """Test each channel for a difference between the marked trials and the others."""
    first, second = (np.ma.masked_invalid(scores.of(x).trials) for x in (rows, ~rows))
    counts = [x.count(axis=-1) for x in (first, second)]
    df = (counts[0] + counts[1] - 2).clip(1)
    pooled = (first.var(axis=-1) * counts[0] + second.var(axis=-1) * counts[1]) / df
    share = 1 / counts[0].clip(1) + 1 / counts[1].clip(1)
    error = np.sqrt(pooled.filled(np.inf).clip(1) * share + 4 * scores.doubt)
    difference = (first.mean(axis=-1) - second.mean(axis=-1)).filled(0)
    return cauchy_p(2 * special.stdtr(df, -np.abs(difference) / error), scores.weights)


def polar_p(scores: Scores, signs: np.ndarray) -> np.ndarray:
    """Test all trials, and those of each polarity; shape (3, channels).

    First comes the p-value of them together, then those of the polarities 1 and -1,
    which are NaN unless there are two trials of each.
    """
    every = np.minimum(response_p(scores) / (1 - _BURSTS), scores.burst_p / _BURSTS)
    every = every.clip(max=1)
    if min(np.sum(signs > 0), np.sum(signs < 0)) < 2:
        return np.stack([every, *np.full((2, len(every)), np.nan)])
    each = [response_p(scores.of(signs == sign)) for sign in (1, -1)]
    joined = cauchy_p(np.column_stack([every, *each]), np.array([0.6, 0.2, 0.2]))
    return np.stack([joined, *each])
