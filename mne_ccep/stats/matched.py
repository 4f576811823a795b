"""Matched filters: scores of trials for waves of many latencies and widths.

A filter weights a wave by what the channel's background lacks, and by what the artefact
cannot make. :mod:`.scores` tests the scores.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .background import MAINS, Binning
from .projections import divide
from .scores import Scores

_WIDTHS = (0.17, 0.36)  # SD of a wave, over its latency
_NARROWEST = 0.0025  # s
_USUAL = (0.015, 0.06)  # s; most first peaks lie here, so these waves count double
_LATE = 0.3  # s; waves after this are rare, and count for less and less
#: Wavelets for late oscillations, which the bins are too wide for: hertz and seconds.
_BURST_FREQS, _BURST_TIMES = np.arange(12.0, 37, 6), np.arange(0.14, 0.6, 0.07)
_BURST_WIDTH, _BURST_DF = 0.04, 0.85
#: The share of the background's SD that any wave may have by crosstalk, or through the
#: reference. No number of trials makes so little a response.
_LEAST = 0.1
_ENDS = np.array([0.1, 0.35, np.inf])  # s; of the spans for the rotation test
_TAUS = np.geomspace(0.003, 1.0, 14)  # s
#: Shares of a decay's height: what is no sum of exponentials, what a notch makes of it,
#: and how far its first samples may be off, through the anti-alias filter.
_MISFIT, _NOTCH, _SMEAR = 0.02, 0.002, 0.1
#: The share that may swing to the other side, as after a steep high-pass filter, and
#: the SD in log time of that swing's pace.
_SWING, _PACES = 0.5, 0.7
_SMEARED = 3.0  # samples
#: The shares of the step at the artefact's end that may be its tail, and for how long.
_TAILS = ((0.2, 0.004), (0.1, 0.015))
_TAIL_TIME = 0.004  # s for which a tail keeps its course
#: The shares of ringing that its removal may leave, each with its time constant.
_RUNG = ((0.25, 0.005), (0.02, 0.04))
_HUM = ((0.4, 0.012), (0.1, 0.03))  # the same for a notch's
_FADE = 0.005  # s; the time constant of a low-pass filter's tail


class Artifact(NamedTuple):
    """What is known of the artefact at a site."""

    #: Its last time, in seconds.
    end: float
    #: Each trial's polarity, as 1 or -1.
    signs: np.ndarray
    #: How long each channel's decay lasted, in seconds; 0 if that is unknown.
    decay_time: np.ndarray
    #: Each channel's heights in volts: of the decay and of the ringing of an anti-alias
    #: filter and a notch, which were removed, and of a tail, which was not.
    decay: np.ndarray
    ringing: np.ndarray
    notch: np.ndarray
    tail: np.ndarray
    #: The height to which a response was seen to rise before that time.
    rise: np.ndarray


class _Waves(NamedTuple):
    binned: np.ndarray  # (bins, waves)
    latencies: np.ndarray
    weights: np.ndarray


@lru_cache(maxsize=8)
def _waves(bins: Binning) -> _Waves:
    times = bins.times
    first = times[bins.window.start]
    start = max(first, _NARROWEST)
    end = max(start, times[-1])
    waves, parts = [], []
    for share in _WIDTHS:
        count = max(1, round(np.log(end / start) / share))
        own = np.geomspace(start, end, 2 * count + 1)[1::2, None]
        width = np.maximum(share * own, _NARROWEST)
        waves.append(np.exp(-0.5 * ((times - own) / width) ** 2) * (times >= first))
        parts.append(own[:, 0])
    latencies = np.concatenate(parts)
    usual = (latencies > _USUAL[0]) & (latencies < _USUAL[1])
    weights = (1 + usual) / (1 + (latencies / _LATE) ** 2)
    return _Waves(bins.matrix @ np.vstack(waves).T, latencies, weights / weights.sum())


def _covariance(bins: Binning, *shapes: np.ndarray) -> np.ndarray:
    """Get the covariance of a sum of shapes, each with a random weight of SD 1."""
    binned = np.vstack(shapes) @ bins.matrix.T
    return binned.T @ binned


def _mains(times: np.ndarray) -> np.ndarray:
    phases = 2 * np.pi * np.outer(MAINS, times)
    return np.vstack([np.cos(phases), np.sin(phases)])


@lru_cache(maxsize=8)
def _steady(bins: Binning) -> np.ndarray:
    """Model what all trials may share without a pulse: a level, a slope, the mains.

    The unit is the background's variance.
    """
    times = bins.times
    return _covariance(bins, np.full(len(times), 100.0), 3 * times, _mains(times))


@lru_cache(maxsize=8)
def _remains(bins: Binning, end: float) -> list[np.ndarray]:
    """Model what may follow a step of 1, each of the artefact's heights, and swings."""
    start = bins.times[bins.window.start]
    after, since = bins.times >= start, (bins.times - start).clip(0)
    decays = _covariance(bins, after * np.exp(-since / _TAUS[:, None])) / len(_TAUS)
    phases = since / _TAUS[:, None]
    swings = np.exp(-phases) * np.sin(1.3 * phases)
    notch = _covariance(bins, after * np.exp(-since / 0.15) * _mains(bins.times))
    inside, late = np.arange(len(bins.centres)) >= bins.first, bins.centres.clip(start)
    tail = inside * sum(x * np.exp(-(late - start) / tau) for x, tau in _TAILS)
    rough = np.exp(-np.abs(late[:, None] - late) / _TAIL_TIME)
    misfit = _MISFIT * inside / (1 + late / 0.1)
    apart = np.log((late[:, None] + _NARROWEST) / (late + _NARROWEST))
    smear = _SMEAR * inside * np.exp(-(((late - end) * bins.sfreq / _SMEARED) ** 2) / 2)
    removed = np.outer(misfit, misfit) * np.exp(-(apart**2)) + np.diag(smear**2)
    rung = inside * sum(x * np.exp(-(late - end) / tau) for x, tau in _RUNG)
    fading = inside * np.exp(-(late - end) / _FADE)
    hum = inside * sum(x * np.exp(-(late - end) / tau) for x, tau in _HUM)
    close = np.exp(-np.abs(late[:, None] - late) / 0.002)
    return [
        decays + np.outer(tail, tail) * rough,
        decays + _NOTCH**2 * notch + removed,
        np.outer(rung, rung) * close,
        0.01 * notch + np.outer(hum, hum) * rough,
        decays + np.outer(fading, fading) * rough,
        *(_covariance(bins, x) for x in swings),
    ]


def _step(bins: Binning, binned: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Get the square of the mean step across the pulse, less what noise explains."""
    steps = weights * (binned[..., bins.first] - binned[..., bins.first - 1])
    noise = np.sum((steps - steps.mean(axis=0)) ** 2, axis=0)
    return (steps.sum(axis=0) ** 2 - 2 * noise).clip(0)


@lru_cache(maxsize=8)
def _bursts(bins: Binning) -> np.ndarray:
    """Make complex wavelets, (times, wavelets), that are blind to slow changes."""
    times = bins.times[bins.window]
    centres = _BURST_TIMES[
        np.abs(_BURST_TIMES - times.mean()) < np.ptp(times) / 2 - 0.1
    ]
    since = (times[:, None] - centres)[..., None]
    envelope = np.exp(-0.5 * (since / _BURST_WIDTH) ** 2) * (np.abs(since) < 0.1)
    freqs = _BURST_FREQS[0.4 * bins.sfreq > _BURST_FREQS]
    wavelets = envelope * np.exp(2j * np.pi * freqs * since)
    for at in range(len(centres)):
        slow = np.linalg.qr(envelope[:, at] * since[:, at] ** np.arange(3))[0]
        plain = np.linalg.qr((envelope[:, at] > 0) * since[:, at] ** np.arange(3))[0]
        wavelets[:, at] -= slow @ np.linalg.solve(
            plain.T @ slow, plain.T @ wavelets[:, at]
        )
    return wavelets.reshape(len(times), -1)


@lru_cache(maxsize=8)
def _spans(bins: Binning) -> np.ndarray:
    """Weight the window's bins by their length, up to each of a few times."""
    inside = np.arange(len(bins.centres)) >= bins.first
    spans = inside * (bins.centres < _ENDS[:, None]) / bins.matrix.max(axis=1)
    return np.unique(spans[np.count_nonzero(spans, axis=1) > 2], axis=0)


def _burst_p(bins: Binning, reduced: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Test each channel for late oscillations in step with the pulse, by their F."""
    wavelets = _bursts(bins)
    if not wavelets.size:
        return np.ones(good.shape[1])
    reach = slice(*np.flatnonzero(wavelets.any(axis=1))[[0, -1]] + [0, 1])
    own = reduced[..., bins.window][..., reach]
    scores = (own @ wavelets[reach].view(float)).view(complex)
    n = good.sum(axis=0)[:, None]
    locked = divide(np.abs(scores.sum(axis=0)) ** 2, n * np.sum(np.abs(scores) ** 2, 0))
    # Real and imaginary parts differ in variance, which costs degrees of freedom.
    tails = (1 - locked).clip(0) ** (_BURST_DF * (n - 1).clip(0))
    return (tails.min(axis=1) * tails.shape[1]).clip(max=1)


def score_waves(
    bins: Binning,
    reduced: np.ndarray,
    good: np.ndarray,
    artifact: Artifact | None = None,
) -> Scores:
    """Score reduced trials, (trials, channels, times), against each wave.

    Without an ``artifact``, whatever follows the pulse counts, and the channels share
    their filters, which is quicker.
    """
    waves, steady = _waves(bins), _steady(bins)
    binned, power = reduced @ bins.matrix.T, bins.power(reduced, good)
    burst_p = _burst_p(bins, reduced, good)
    del reduced  # the covariances need its memory
    if artifact is None:
        usual = np.median(power / power.mean(axis=1, keepdims=True), axis=0)
        noise = np.tensordot(usual, bins.covariances, 1)
        filters = np.linalg.solve(noise + noise[-1, -1] * steady, waves.binned)
        joint = filters.T @ noise @ filters
        variance = power @ np.sum(filters * (bins.covariances @ filters), axis=1)
        doubt, traces = np.zeros(variance.shape), binned.transpose(1, 2, 0)
    else:
        counts = good.sum(axis=0).clip(1)
        step = _step(bins, binned, good / counts)
        if np.ptp(artifact.signs):
            step += _step(bins, binned, artifact.signs[:, None] * good / counts)
        step[artifact.rise > 0] = 0
        noise = np.tensordot(power, bins.covariances, 1)
        # On a decay, a notch's harmonics may have been taken for other ringing.
        notch = artifact.notch + artifact.ringing * (artifact.decay > 0)
        heights = artifact.decay, artifact.ringing, notch, artifact.tail
        # A decay swings at its own pace, so a brief one explains no slow wave.
        pace = np.log(_TAUS / (artifact.decay_time[:, None] + 1e-4))
        swings = _SWING * artifact.decay[:, None] * np.exp(-0.5 * (pace / _PACES) ** 2)
        sizes = np.column_stack(
            [noise[:, -1, -1], step, *np.square(heights), swings**2]
        )
        other = np.tensordot(sizes, [steady, *_remains(bins, artifact.end)], 1)
        other += noise / counts[:, None, None]
        inverse = np.linalg.inv(other)
        filters = inverse @ waves.binned
        traces = noise @ (inverse @ binned.transpose(1, 2, 0))
        joint = filters.swapaxes(1, 2) @ noise @ filters
        variance = np.diagonal(joint, axis1=1, axis2=2)
        # The filters solve for the waves, so their gain is their whole variance.
        gain = np.sum(filters * waves.binned, axis=-2)
        doubt = (gain / variance - 1 / counts[:, None]).clip(0)
        doubt += _LEAST**2 * noise[:, -1:, -1] * gain**2 / variance
    scores = binned.swapaxes(0, 1) @ filters / np.sqrt(variance)[:, None]
    scores[~good.T] = np.nan
    spread = np.sqrt(np.diagonal(joint, axis1=-2, axis2=-1))
    correlation = joint / spread[..., None] / spread[..., None, :]
    return Scores(
        scores.swapaxes(1, 2),
        doubt,
        correlation,
        waves.latencies,
        waves.weights,
        burst_p,
        traces,
        _spans(bins)[: 0 if artifact is None else None],
        bins.known,
    )
