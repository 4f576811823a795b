"""How far the artefact reaches, from one site's (trials, channels, times).

Each measure looks forward in time. On reversed traces it finds the artefact's start.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..stats.projections import divide
from .ringing import fit_ringing

_LAG = 0.001  # s; the step of the second difference
_LONGEST_BLANK = 0.1  # s
_SHORTEST_BLANK = 0.002  # s
#: Shares of the usual roughness under which one channel stands still, and most do.
_STILL, _MOSTLY_STILL = 0.1, 0.4
_ENOUGH = 10, 32  # trials and channels, to see a blank
_RAIL = 5e-4  # V
#: Seconds; a transient after this is not part of the pulse's artefact.
LONGEST = 0.025
_BRIEF = 0.02  # s; what is rough for longer is no jump
_COARSEST = 0.0022  # s between samples, beyond which a response may look as abrupt
_RISE, _STAY = 0.003, 0.005  # s in which a step is made, and for which it is kept
_STEP = 1e-4  # V
_RISING = 1.2  # times its level 2 ms earlier
_OVER = 5  # times _END, after which a brief response is over
_END = 0.002  # s before the gap's end, from which its tail is measured
_ROUGH = 6.0  # times the usual roughness
_ABRUPT = 0.45  # second difference over the range; a step has 1, a sharp response 0.3
_FEWEST = 5  # channels, for them to have a pattern
_ALIGNED = 0.7  # cosine between each trial's artefact and the first component


def _roughness(traces: np.ndarray, lag: int) -> np.ndarray:
    """Get the mean over trials of the absolute second difference around each sample."""
    second = (
        traces[..., 2 * lag :] - 2 * traces[..., lag:-lag] + traces[..., : -2 * lag]
    )
    return np.pad(np.abs(second).mean(axis=0), [(0, 0), (lag, lag)], mode="edge")


def _lag(times: np.ndarray) -> int:
    return max(1, round(_LAG / (times[1] - times[0])))


def some_of(channels: np.ndarray) -> np.ndarray:
    """Thin channels out to as many as show what most of them do."""
    return channels[:: -(-len(channels) // _ENOUGH[1])]


class Near(NamedTuple):
    """A site's trials around the pulse, and what both sides are measured by."""

    traces: np.ndarray
    times: np.ndarray
    #: (trials, channels); they give the mean in which the artefact adds up.
    weights: np.ndarray
    #: The channels that decide, and their means.
    usable: np.ndarray
    means: np.ndarray
    #: Some of their trials, with the roughness and the SD between these.
    few: np.ndarray
    rough: np.ndarray
    spread: np.ndarray

    def reversed(self) -> "Near":
        """Turn time around."""
        names = "traces", "means", "few", "rough", "spread"
        turned: dict[str, Any] = {x: getattr(self, x)[..., ::-1] for x in names}
        return self._replace(times=-self.times[::-1], **turned)


def look_near(
    traces: np.ndarray, times: np.ndarray, weights: np.ndarray, usable: np.ndarray
) -> Near:
    """Work out what does not depend on the direction of time."""
    means = np.einsum("kc,kct->ct", weights, traces)[usable]
    few = traces[:: -(-len(traces) // _ENOUGH[0])].take(some_of(usable), axis=1)
    rough = _roughness(few, _lag(times))
    return Near(traces, times, weights, usable, means, few, rough, few.std(axis=0))


def blank_end(near: Near, stop: int) -> int:
    """Find the sample after a stretch of zeros, a held value or a straight line.

    The stretch must reach back to ``stop``, the first sample after a usual artefact.
    Channels that are on their rail do not count, unless nearly all are.
    """
    traces, times = near.few, near.times
    lag, n_traces = _lag(times), len(near.traces) * len(near.usable)

    def relative(values: np.ndarray) -> np.ndarray:
        usual = np.sort(values[:, :: 2 * lag])
        return divide(values, usual[:, [int(0.7 * usual.shape[1])]])

    ratio = relative(near.rough)
    exact = np.mean(ratio < _STILL, axis=0) >= 0.25
    own = traces[..., exact]
    level = np.minimum(*(np.abs(x).mean(axis=0) for x in (own, own - traces[..., :1])))
    exact[exact] = np.mean((ratio[:, exact] < _STILL) & (level <= _RAIL), 0) >= 0.25
    still = exact.copy()
    if n_traces >= 15:  # else it may be so by chance
        still |= np.mean(ratio < _MOSTLY_STILL, axis=0) > 0.7
    if len(traces) > 2 and n_traces >= 15:  # a shorted input has noise
        alike = np.mean(relative(near.spread) < _STILL, axis=0) > 0.5
        still |= ndimage.binary_erosion(alike, iterations=lag)
    labels = ndimage.label(still)[0]
    for (run,) in ndimage.find_objects(labels):
        long = times[run.stop - 1] - times[run.start] >= _SHORTEST_BLANK - 1e-9
        if long and run.start <= stop + lag and times[run.stop - 1] < _LONGEST_BLANK:
            # The last still sample's neighbours are blank too, and the next may settle.
            beyond = run.stop + lag * exact[run.stop - 1] > stop
            stop = run.stop + 2 * lag if beyond else stop
    return stop


def find_jumps(means: np.ndarray, times: np.ndarray) -> list[slice]:
    """Find transients that most channels share, and that are too abrupt for a brain."""
    lag = _lag(times)
    if times[1] - times[0] > _COARSEST or len(times) < 20 * lag:
        return []
    means = some_of(means)
    rough = _roughness(means[None], lag)
    usual = np.median(rough[:, :: max(1, len(times) // 64)], axis=1, keepdims=True)
    shares = np.mean(rough > _ROUGH * usual, axis=0)
    jumps = np.zeros(len(times), dtype=bool)
    for at in np.flatnonzero(shares > 0.5):
        extent = np.ptp(means[:, max(0, at - 5 * lag) : at + 5 * lag + 1], axis=1)
        least = np.maximum(_ROUGH * usual[:, 0], _ABRUPT * extent)
        jumps[at] = np.mean(rough[:, at] > least) > 0.5
    if not jumps.any():
        return []
    # A jump goes on for as long as a tenth of the channels stay rough.
    runs = ndimage.label(ndimage.binary_dilation(shares > 0.1, iterations=lag))[0]
    found = [run for (run,) in ndimage.find_objects(runs) if jumps[run].any()]
    return [run for run in found if times[run.stop - 1] - times[run.start] < _BRIEF]


def release_end(means: np.ndarray, times: np.ndarray, stop: int) -> int:
    """Find the sample after a step that several channels make at once, and keep.

    That is how a blank ends if a filter hides it. Unlike a response, the step is the
    first that they show of the pulse.
    """
    lag = _lag(times)
    if times[1] - times[0] > _COARSEST:
        return stop
    rise, stay = (round(x / (times[1] - times[0])) for x in (_RISE, _STAY))
    pulse, last = np.searchsorted(times, [-_END, LONGEST])
    ends = np.arange(stop, last)
    ends = ends[(ends - rise > pulse) & (ends + stay < len(times))]
    before = means[:, pulse:last]
    moved = np.maximum.accumulate(before, 1) - np.minimum.accumulate(before, 1)
    after = means[:, ends[:, None] + np.arange(stay)] - before[:, :1, None]
    size = np.abs(after.mean(axis=-1))
    steps = (size > _STEP) & (moved[:, ends - rise - pulse] < 0.2 * size)
    steps &= np.ptp(after, axis=-1) < 0.5 * size
    steps &= np.abs(after[..., -1]) < 1.05 * np.abs(after[..., : 2 * lag]).max(axis=-1)
    shared = ends[steps.sum(axis=0) >= max(2, 0.05 * len(means))]
    return int(shared[-1]) + lag if len(shared) else stop


def describe_end(
    means: np.ndarray, times: np.ndarray, gap: slice
) -> dict[str, np.ndarray]:
    """Get each channel's heights as the gap ends: the artefact's ``tail``, a ``rise``.

    A low-pass filter leaves a tail that is too smooth to be told from a response by its
    shape, but has the artefact's pattern over the channels. A channel's own brief decay
    still falls steeply. An early response instead rises after the pulse has passed.
    """
    own = means[:, gap.start : gap.stop + 1] - means[:, [gap.start - 1]]
    n = max(1, round(_END / (times[1] - times[0])))
    tail, rise = np.zeros((2, len(own)))
    if times[gap.stop - 2 * n] > _END:
        earlier, later = (own[:, x : x + n or None].mean(axis=1) for x in (-2 * n, -n))
        tail = 2 * np.abs(earlier - later) * (earlier * (earlier - later) > 0)
        pulse = np.abs(own[:, : -2 * n]).max(axis=1)
        rising = (np.abs(later) > np.maximum(_STEP, _RISING * np.abs(earlier))) & (
            pulse > np.maximum(np.abs(earlier), np.abs(later) / 2)
        )
        after = np.abs(means[:, gap.stop :][:, : _OVER * n] - means[:, [gap.start - 1]])
        brief = (
            after[:, -1] < after.max(axis=1) / 3
        )  # a longer one is seen without this
        rise = np.abs(later) * (rising & brief & (earlier * later > 0))
    if len(own) >= _FEWEST:
        pattern = own[:, [np.median(np.abs(own), axis=0).argmax()]]
        strong = np.abs(pattern[:, 0]) >= np.median(np.abs(pattern))
        ratios = divide(own[strong, -n - 2 :], pattern[strong])
        shape = np.median(ratios, axis=0)
        shared = np.abs(shape) - np.median(np.abs(ratios - shape), axis=0)
        tail = np.maximum(tail, np.abs(pattern[:, 0]) * shared.max())
    return {"tail": tail, "rise": rise * (rise > 3 * tail)}


def artifact_signs(artifacts: np.ndarray) -> np.ndarray:
    """Tell trials of two polarities apart by their artefact; else all are 1."""
    flat = artifacts.reshape(len(artifacts), -1)
    flat = divide(flat, np.linalg.norm(flat, axis=1, keepdims=True))
    values, vectors = np.linalg.eigh(flat @ flat.T)
    cosines = vectors[:, -1] * np.sqrt(values[-1].clip(0))
    signs = np.where(cosines * cosines[0] < 0, -1, 1)
    clear = np.mean(np.abs(cosines) > _ALIGNED) >= 0.9
    return signs if clear and len(signs) - abs(signs.sum()) >= 4 else np.abs(signs)


def measure_side(near: Near, gap: slice) -> tuple[int, np.ndarray | None]:
    """Find the sample after the artefact, and the ringing that goes on from there.

    ``gap`` is the least that it covers.
    """
    traces, times, weights, usable, means, *_ = near
    stop = blank_end(near, gap.stop)
    stop = release_end(means, times, stop) if stop == gap.stop else stop
    size = np.ptp(traces[:, usable, gap.start - 1 : stop + 1], axis=-1).mean(axis=0)
    witnesses = usable[np.argsort(-size)[: np.clip(len(size) // 4, 1, 8)]]

    def ringing_from(first: int) -> np.ndarray | None:
        lag, n = _lag(times), round(_END / (times[1] - times[0]))
        if first == gap.stop and n:  # unlike a peak, it is no weaker in the gap
            rough = _roughness(traces[:, witnesses], lag)
            sides = rough[:, first - 2 * n : first], rough[:, first : first + 3 * n]
            if np.median(sides[0].mean(axis=1) - sides[1].mean(axis=1)) < 0:
                return None
        after = traces[..., first:], times[first:]
        return fit_ringing(*after, weights, witnesses, "anti-alias")

    jumps = find_jumps(means[:, stop:], times[stop:])
    jumps = [run for run in jumps if times[stop + run.start] < LONGEST]
    if not jumps:
        return stop, ringing_from(stop)
    # Fast ringing is as rough as a jump, but is roughest at its start.
    rough = np.median(_roughness(means[None, :, stop:], _lag(times)), axis=0)
    first = rough[: 3 * _lag(times)].max()
    fading = 2 * first > rough[: jumps[-1].stop].max()
    if fading and (ringing := ringing_from(stop)) is not None:
        return stop, ringing
    stop += jumps[-1].stop
    return stop, ringing_from(stop)
