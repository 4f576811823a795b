"""Measuring the peaks of mean responses, with intervals from their trials."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .extrema import crossings, find_maxima

FEWEST_SAMPLES = 5
THRESHOLD = 3.5  # times the noise of the mean
_BIN = 0.025  # of its time from the pulse; later waves are slower
_BLUR, _MOST_BLUR = 0.05, 0.004  # SD of the smoothing for the search: that share; s
_LOUDER = 2.0  # the most by which the pulse may stir up the background
_WANDER = 0.2  # s by which the noise of a stored average has grown by that much
_STEEP = 1.5  # SD of a baseline's line over the noise, from which it is a drift
_AGREE = 2.0  # t of the trials' heights; a spike in one trial gives 1
_SMALLEST = 0.05  # of the largest peak; the reference and cleaning may leave as much
FLAT = 1e-15  # V
_ONSET = 0.2  # of the height
_FWHM = np.sqrt(8 * np.log(2))  # of a Gaussian, in SD
_REACH = np.arange(-20, 21)  # bins that a parabola may use
_HIDDEN = 0.002  # s; the furthest that a top is followed back into the artefact
_WIDEST = 0.7  # SD of a fit's weights, over that of the peak
_DRIFT = 1.5  # times the bias that narrowing the fit has shown
_ROUGH = 0.1  # of a peak's SD; the top of a real wave is no parabola
_TILT = 0.01  # s in which what cleaning has left may change by its own height
LAST_N1 = 0.1  # s


class Limits(NamedTuple):
    """What is known of each channel beside its trials, in volts."""

    #: That of its mean, before the pulse.
    noise: np.ndarray
    #: The height that cleaning may have left in each bin.
    doubt: np.ndarray
    #: The height to which a response was seen to rise before the first bin.
    rise: np.ndarray
    #: How far a drifting level may have moved by each bin.
    drift: np.ndarray | float = 0.0


class Bins(NamedTuple):
    """Runs of samples that are averaged: single ones at first, and then ever more."""

    edges: np.ndarray
    times: np.ndarray
    #: Smooths binned traces from the right.
    blur: np.ndarray

    def reduce(self, data: np.ndarray) -> np.ndarray:
        """Average the samples of the last axis, which starts with the first bin."""
        sums = np.add.reduceat(data[..., : self.edges[-1]], self.edges[:-1], axis=-1)
        return sums / np.diff(self.edges)


@lru_cache(maxsize=8)
def make_bins(start: float, n_samples: int, sfreq: float) -> Bins:
    """Bin the samples from the time ``start`` on."""
    edges = [0]
    while edges[-1] < n_samples:
        step = max(1, int(_BIN * (start * sfreq + edges[-1])))
        edges.append(min(edges[-1] + step, n_samples))
    counts = np.diff(edges)
    times = start + (edges[:-1] + (counts - 1) / 2) / sfreq
    spread = np.clip(_BLUR * times, 1e-6, _MOST_BLUR)
    blur = counts[:, None] * _bell((times[:, None] - times) / spread)
    return Bins(np.array(edges), times, blur / blur.sum(axis=0))


def _bell(x: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * np.minimum(x * x, 100))  # denormal numbers are slow


def _mean_and_error(values: np.ndarray, good: np.ndarray) -> tuple[np.ndarray, ...]:
    """Get both over the good trials, which are axis 1; one trial has no error."""
    n = good.sum(axis=1)
    mean = (values * good).sum(axis=1) / n
    squares = ((values - mean[:, None]) ** 2 * good).sum(axis=1)
    return mean, np.sqrt(squares / (n * np.maximum(n - 1, 1)))


def mean_noise(quiet: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Get the noise of each channel's mean from levelled (channels, trials, times).

    It comes from the spread between trials, which the previous response does not enter.
    """
    quiet, n = np.where(good[..., None], quiet, 0), good.sum(axis=1)
    own = np.mean(quiet.sum(axis=1) ** 2, axis=1) / n**2
    between = (np.mean(quiet**2, axis=2).sum(axis=1) / n - own) / np.maximum(n - 1, 1)
    return np.sqrt(np.where(n > 1, between, own).clip(FLAT**2))


def follow_drift(
    quiet: np.ndarray, good: np.ndarray, before: np.ndarray, after: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find in levelled baselines a steep slope that their trials share.

    A slow wave of the previous pulse leaves one. ``quiet`` is (channels, trials,
    ``before``). Gives each trial's level at the baseline's end, which is zero without
    a drift; the noise; and how far the level may have moved by the times ``after``.
    """
    quiet, x = np.where(good[..., None], quiet, 0), before - before.mean()
    slopes = quiet @ x / max(x @ x, FLAT)
    slope, n = np.vecdot(slopes, good) / good.sum(axis=1), good.sum(axis=1)
    noise, offsets = mean_noise(quiet, good), quiet.mean(axis=2)
    # One average has no spread between trials, so its noise is what the line leaves.
    rest = np.sqrt(
        (noise**2 - offsets.sum(axis=1) ** 2 - (slope * x.std()) ** 2).clip(0)
    )
    rest = np.where(n > 1, noise, np.maximum(rest, FLAT))
    steep = (np.abs(slope) * x.std() > _STEEP * rest) & (len(x) >= FEWEST_SAMPLES)
    level = (offsets + slopes * x[-1]) * steep[:, None]
    span = np.minimum(after - before[-1], np.ptp(before))
    drift = np.outer(np.abs(slope) * steep, span)
    return level[..., None], np.where(steep, rest, noise), drift


def peak_names(latency: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Name peaks by their sign and their order along the last axis; N1 is early."""
    negative, positive = amplitude < 0, amplitude > 0
    late = ~(negative & (latency <= LAST_N1)).any(axis=-1, keepdims=True)
    numbers = np.where(negative, negative.cumsum(-1) + late, positive.cumsum(-1))
    letters = np.where(negative, "N", "P")
    return np.where(negative | positive, letters + numbers.astype(str), "")


def _search(
    trials: np.ndarray, good: np.ndarray, bins: Bins, limits: Limits, threshold: float
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Find the peaks that stand out; give their bins, and their rough measures."""
    times, n_channels = bins.times, len(trials)
    mean, error = _mean_and_error(trials, good[..., None])
    # A baseline may have been blanked, and then only the window shows the noise.
    error, counts = error @ bins.blur, np.diff(bins.edges)
    calm = np.quantile(error, 0.25, 1, weights=counts, method="inverted_cdf")
    quiet = np.maximum(limits.noise, calm / _LOUDER)[:, None]
    noise = np.clip(error, quiet, _LOUDER * np.maximum(quiet, calm[:, None]))
    # A short baseline of one average lacks the slow waves that move its level later.
    noise[good.sum(axis=1) == 1] *= np.interp(times, [0, _WANDER], [1, _LOUDER])
    smooth = mean @ bins.blur
    least = _SMALLEST * np.abs(smooth).max(axis=1, keepdims=True)
    # Starting at zero lets a peak count whose rise the artefact has hidden.
    signed, needed = np.zeros((2, 2, n_channels, len(times) + 1))
    signed[0, :, 1:], signed[1, :, 1:] = smooth, -smooth
    needed[..., 1:] = np.maximum(threshold * noise + limits.doubt + limits.drift, least)
    signed, needed = (x.reshape(2 * n_channels, -1) for x in (signed, needed))
    found = find_maxima(signed, needed, needed)
    found = found.take(np.lexsort((found.sample, found.row % n_channels)))
    channel, at = found.row % n_channels, found.sample - 1
    sign = np.where(found.row < n_channels, 1.0, -1.0)

    # Such a peak must be seen to rise, or to be round where an artefact's tail is not.
    own, used = sign[:, None] * trials[channel, :, at], good[channel]
    y = sign[:, None, None] * trials[channel, :, :3]
    shown = np.stack([own, own - y[..., 0], y @ [-1, 2, -1]], axis=-1)
    size, spread = _mean_and_error(shown, used[..., None])
    agree, rises, bends = (size > _AGREE * spread).T
    rises &= size[:, 1] > limits.doubt[channel, at] / 2
    bends &= (at < 2) & (size[:, 2] > limits.doubt[channel, 0] / 2)
    seen = limits.rise[channel] > found.height / 2
    keep = agree & ((found.left > 0) | rises | bends | (seen & (at < 2)))
    found, channel, at = found.take(keep), channel[keep], at[keep]
    samples = 1 + np.arange(len(times))
    first, last = np.interp(crossings(signed, found, 0.5), samples, times)
    return at, {
        "channel": channel,
        "amplitude": sign[keep] * found.height,
        "onset": np.interp(crossings(signed, found, _ONSET)[0], samples, times),
        "z_score": found.height / noise[channel, at],
        "first": first,
        "last": last,
    }


class _Top(NamedTuple):
    """The vertices of parabolas, with their standard errors and the trials' heights."""

    latency: np.ndarray
    error: np.ndarray
    heights: np.ndarray


def _fit_tops(
    values: np.ndarray,
    used: np.ndarray,
    times: np.ndarray,
    counts: np.ndarray,
    centre: np.ndarray,
    scale: np.ndarray,
) -> _Top:
    """Fit a parabola to each of (peaks, bins, trials), with weights around ``centre``.

    At the mean's vertex the trials' slopes average zero. Their scatter, over the
    curvature, is the error of its time.
    """
    x = (times - centre[:, None]) / scale[:, None]
    powers = np.stack([np.ones_like(x), x, x * x], axis=1)
    weighted = powers * (counts * _bell(x))[:, None]
    inverse = np.linalg.inv(weighted @ powers.mT + 1e-9 * np.eye(3))
    a, b, c = np.moveaxis(inverse @ (weighted @ values), 1, 0)
    height, slope, bend = (
        np.vecdot(x, used) / used.sum(axis=1) for x in (a, b, -2 * c)
    )
    bend = np.maximum(bend, 1e-6 * np.abs(height))
    shift = (slope / bend).clip(-1, 1)
    x = shift[:, None]
    error = _mean_and_error(b + 2 * c * x, used)[1] / bend
    return _Top(centre + scale * shift, scale * error, a + b * x + c * x * x)


def _before_first(heights: np.ndarray) -> np.ndarray:
    """Place a Gaussian's top by three samples of its fall, counting from 0."""
    y = np.log(np.maximum(heights, 0.02 * heights.max(axis=1, keepdims=True)))
    bend = np.maximum(y @ [-1, 2, -1], 1e-9)
    return 1 + (y[:, 2] - y[:, 0]) / (2 * bend)


def _between_neighbours(
    found: np.ndarray,
    channel: np.ndarray,
    sign: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Keep each top's upper half apart from the next top's, on the same wave."""
    shared = (np.diff(channel) == 0) & (np.diff(sign) == 0)
    gap, start, end = np.diff(found), first.copy(), last.copy()
    start[1:] = np.maximum(first[1:], (found[1:] - 0.45 * gap) * shared)
    end[:-1] = np.minimum(last[:-1], np.where(shared, found[:-1] + 0.45 * gap, np.inf))
    return start, end


def measure_peaks(
    trials: np.ndarray,
    good: np.ndarray,
    bins: Bins,
    limits: Limits,
    threshold: float,
    confidence: float,
) -> dict[str, np.ndarray]:
    """Measure the peaks of either sign in binned trials, (channels, trials, bins).

    ``good`` is (channels, trials); the other trials must be finite too. Gives one value
    for each peak, in order of ``channel`` and time.
    """
    at, found = _search(trials, good, bins, limits, threshold)
    channel, first, last = found["channel"], found.pop("first"), found.pop("last")
    times, used, sign = bins.times, good[channel], np.sign(found["amplitude"])
    near = at[:, None] + _REACH
    inside = (near >= 0) & (near < len(times))
    near = near.clip(0, len(times) - 1)
    values = sign[:, None, None] * trials[channel[:, None], :, near]
    fit = partial(
        _fit_tops, values, used, times[near], np.diff(bins.edges)[near] * inside
    )

    # A wide fit resists noise, but a lopsided peak draws it aside. So it narrows as far
    # as the noise allows, and what it moves by doing so widens the interval.
    start, end = _between_neighbours(times[at], channel, sign, first, last)
    finest = 0.8 * np.gradient(times)[at]
    size = np.maximum((end - start) / _FWHM, finest)
    wide = np.maximum(_WIDEST * size, finest)
    rough = fit(times[at], wide)
    scale = np.sqrt(size * rough.error).clip(finest, wide)
    top = fit(fit(times[at], scale).latency.clip(start, end), scale)
    latency = top.latency.clip(start, end)
    n, step = used.sum(axis=1), times[1] - times[0]
    doubt = limits.doubt[channel, at] / np.abs(found["amplitude"])
    margin = np.sqrt(
        (special.stdtrit(n - 1, (1 + confidence) / 2) * top.error) ** 2
        + (_DRIFT * (rough.latency - latency) * scale / wide) ** 2
        + (_ROUGH * size) ** 2
        + (size**2 * doubt / _TILT) ** 2
        + (step / 4) ** 2
    )
    heights, low, high = top.heights, latency - margin, latency + margin
    # A top so flat that no parabola has a vertex there stays where it was found.
    flat = margin > 2 * (end - start)
    latency[flat], low[flat], high[flat] = times[at][flat], start[flat], end[flat]
    if (edge := (at == 0) & (latency < times[1])).any():
        heights[edge] = values[edge, -_REACH[0]]
        flank = _mean_and_error(
            values[edge, -_REACH[0] :][:, :3].mT, used[edge, :, None]
        )
        offset = (step * _before_first(flank[0])).clip(-_HIDDEN, step / 2)
        latency[edge] = times[0] + offset
        blind = np.where(n[edge] > 1, step / 2 + np.abs(offset), np.nan)
        low[edge], high[edge] = latency[edge] - blind, latency[edge] + blind
    width = np.where(first > times[0], last - first, 2 * (last - latency))
    # The search's smoothing has widened the peaks, and variances add.
    blurred = np.vecdot(bins.blur.T[at], (times - times[at, None]) ** 2)
    sharper = np.sqrt(np.maximum(1 - blurred * (_FWHM / width.clip(step)) ** 2, 0.25))
    seen = found["onset"] > times[0]
    return found | {
        "latency": latency,
        "latency_low": low.clip(0),
        "latency_high": high.clip(max=times[-1]),
        "amplitude": sign * _mean_and_error(heights, used)[0],
        "onset": np.where(seen, latency - sharper * (latency - found["onset"]), np.nan),
        "width": sharper * width,
        "trial_amplitude": np.where(used, sign[:, None] * heights, np.nan),
    }
