"""The stimulation artefact: what is one, when it starts, and how large it is."""

from typing import NamedTuple

import mne
import numpy as np

from ..stats.medians import median

_LAG = 0.001  # s; the step of the second difference
_SMALLEST = 50e-6  # V; a smaller second difference is never an artefact
_WIDESPREAD = 0.25  # of the channels; epileptic spikes seldom reach so many at once
# Abruptness is the second difference over the range: a step scores 1, and a spike of
# 12 ms half-width 0.04 at 1 kHz. Less is asked where a pulse is known to be, or where
# two poles stand out.
_ABRUPT, _ABRUPT_FOCAL, _ABRUPT_ALONE = 0.15, 0.3, 0.45
_SMALLEST_DIPOLE, _SMALLEST_FOCAL = 150e-6, 1e-3  # V; for what is not widespread
_POLES = 1.5  # times the third channel's curvature
_SUDDEN = 3  # times the largest curvature just before
_HELD = 0.9  # of its range, 40 ms after a step
_ALIKE, _REPEATS = 0.9, 4
_EVEN = 0.7  # of the artefacts with one pattern
_RINGING = 0.008  # s; crossings this close belong to one artefact
_SHORTEST_BLANK = 0.003  # s
_STILL = 0.3  # of the usual change over that time
_ONSET = 0.2  # of the largest deflection
#: A transient amid others of its size; one out of the blue; one that is also abrupt
#: between two poles, which leaves no doubt of a stimulator.
IN_BURST, POSSIBLE, PLAIN = range(3)
#: The share of the usual activity under which a channel records no brain.
SILENT = 0.15
#: Seconds of signal that :func:`find_transients` needs on either side of an artefact.
MARGIN = 0.05


def curvature(data: np.ndarray, lag: int) -> np.ndarray:
    """Get |x(t) - 2 x(t - lag) + x(t - 2 lag)|, zero where it is undefined."""
    out = np.zeros(data.shape, dtype=np.float32)
    with np.errstate(invalid="ignore"):
        slope = (data[:, lag:] - data[:, :-lag]).astype(np.float32)
        np.subtract(slope[:, lag:], slope[:, :-lag], out=out[:, 2 * lag :])
    np.abs(out, out=out)
    if not np.isfinite(out.max(initial=0)):
        out[~np.isfinite(out)] = 0
    return out


class _Candidate(NamedTuple):
    """What tells an artefact from a spike; sizes are curvatures."""

    abruptness: float
    size: float  # on the second strongest channel
    third: float
    n_channels: int  # that it reaches
    widespread: bool
    #: The two poles swing in opposite directions, the contacts under a spike together.
    opposite: bool
    #: The largest size in the moments before it.
    before: float

    @property
    def poles(self) -> bool:
        return self.opposite and self.size >= _POLES * self.third

    @property
    def grade(self) -> int:
        if self.size < _SUDDEN * self.before:
            return IN_BURST
        return PLAIN if self.poles and self.abruptness >= _ABRUPT_ALONE else POSSIBLE

    def is_artifact(self, expected: bool) -> bool:
        needed = _ABRUPT if self.widespread else _ABRUPT_FOCAL
        if not (expected or self.poles):
            needed = _ABRUPT_ALONE
        if self.abruptness < needed:
            return False
        if self.widespread:
            return True
        if self.opposite:
            return self.size >= _SMALLEST_DIPOLE
        # Two channels that move together while no other stirs are marker inputs.
        return self.size >= _SMALLEST_FOCAL and (expected or self.n_channels > 2)


def _are_steps(traces: np.ndarray) -> bool:
    """Say whether all traces jump to a level and hold it, as markers do."""
    return bool(
        (np.abs(traces[:, -1] - traces[:, 0]) > _HELD * np.ptp(traces, 1)).all()
    )


def _first_sample(traces: np.ndarray) -> int:
    """Find where the first main deflection leaves the level of the first sample."""
    deflection = traces - traces[:, :1]
    trace = deflection[np.abs(deflection).max(axis=1).argmax()]
    # Filters ring before an artefact, but at less than half its height.
    main = np.argmax(np.abs(trace) >= 0.5 * np.abs(trace).max())
    low = trace[: main + 1] * np.sign(trace[main]) < _ONSET * np.abs(trace).max()
    return int(np.flatnonzero(low).max(initial=-1)) + 1


def blank_start(data: np.ndarray, sample: int, sfreq: float) -> int:
    """Find where a blank began that holds ``sample`` or ends at it; else give that.

    An amplifier that holds its last value shows no artefact, but a jump on its release.
    """
    first = max(sample - round(MARGIN * sfreq), 0)
    still = np.mean(np.diff(data[:, first : sample + 3]) == 0, axis=0) > 0.75
    moving = np.flatnonzero(~still[: np.flatnonzero(still).max(initial=0)])
    if not len(moving):
        return sample
    start, end = first + moving[-1] + 2, first + np.flatnonzero(still)[-1] + 2
    blank = end - start >= max(2, _SHORTEST_BLANK * sfreq)
    blank &= len(moving) >= np.sum(still[: moving[-1]])  # else there is no signal
    near = end >= sample - 1 - _LAG * sfreq
    return int(min(start, sample)) if blank and near else sample


def is_held(data: np.ndarray, sample: int, sfreq: float) -> bool:
    """Say whether most channels stand still after a sample, but for some ringing."""
    n = max(1, round(_SHORTEST_BLANK * sfreq))
    own = data[:, max(0, sample - 20 * n) : sample + 3 * n + 1]
    if len(own) < 4 or own.shape[1] < 10 * n:
        return False
    sums = np.cumsum(np.nan_to_num(own), axis=1)
    levels = sums[:, n:] - sums[:, :-n]
    changes = np.abs(levels[:, n:] - levels[:, :-n])
    usual = np.median(changes[:, : -4 * n], axis=1)
    return bool(np.mean(changes[:, -1] < _STILL * usual) > 0.5)


def find_transients(
    data: np.ndarray, sfreq: float, threshold: float, *, expected: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find abrupt deflections that at least two channels share.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        Volts.
    sfreq : float
        Sampling rate in hertz.
    threshold : float
        Smallest curvature, in robust standard deviations of each channel's own.
    expected : bool
        Whether a marker says that there is a pulse, so that less proof is needed.

    Returns
    -------
    onsets : ndarray of int, shape (n_transients,)
        The first sample of each.
    sizes : ndarray, shape (n_transients,)
        Its curvature in volts, on the second strongest channel.
    grades : ndarray of int, shape (n_transients,)
        ``IN_BURST``, ``POSSIBLE`` or ``PLAIN``.
    """
    lag = max(1, round(_LAG * sfreq))
    sharp = curvature(data, lag)
    spread = median(sharp[:, :: max(1, sharp.shape[1] // 1000) | 1]) / 0.6745
    # Marker inputs and disconnected contacts have no background, and are no witnesses.
    live = spread[spread > 0]
    usual = np.median(live) if len(live) > 2 else np.median(spread)
    sharp[spread < SILENT * usual] = 0
    noise = threshold * np.maximum(spread, usual)
    limit = np.maximum(noise, _SMALLEST)
    needed = min(2, len(data))
    crossings = np.flatnonzero((sharp > limit[:, None]).sum(axis=0) >= needed)
    gap, reach = max(2, round(_RINGING * sfreq)), max(2, round(0.01 * sfreq))
    onsets, sizes, grades = [], [], []
    for run in np.split(crossings, np.flatnonzero(np.diff(crossings) > gap) + 1):
        if not run.size:
            continue
        peaks = sharp[:, run].max(axis=1)
        top = np.argsort(np.where(peaks > limit, peaks, 0))[-needed:]
        peak = run[sharp[top][:, run].max(axis=0).argmax()]
        around = np.nan_to_num(data[top, max(peak - reach, 0) : peak + reach + 1])
        reached = int((peaks > noise / 2).sum())
        # Filters ring just ahead of an artefact.
        clear = peak - max(reach, 6)
        ahead = slice(max(clear - 3 * reach, 0), max(clear, 0))
        found = _Candidate(
            abruptness=(peaks[top] / np.maximum(np.ptp(around, axis=1), 1e-30)).max(),
            size=peaks[top].min(),
            third=np.delete(peaks, top).max(initial=0),
            n_channels=reached,
            widespread=reached > max(_WIDESPREAD * len(data), 2),
            opposite=np.diff(around[0]) @ np.diff(around[-1]) < 0,
            before=sharp[top, ahead].max(axis=1, initial=0).min(),
        )
        if not found.is_artifact(expected):
            continue
        stretch = data[peaks > limit, max(peak - reach, 0) : peak + 4 * reach]
        if not (expected or found.widespread) and _are_steps(np.nan_to_num(stretch)):
            continue
        start = max(run[0] - 2 * lag - 1, 0)
        early = np.nan_to_num(data[top, start : peak + 2 * lag + 1])
        onsets.append(blank_start(data, start + _first_sample(early), sfreq))
        sizes.append(found.size)
        grades.append(found.grade)
    return np.array(onsets, int), np.array(sizes, float), np.array(grades, int)


class Artifacts(NamedTuple):
    """The artefact of each pulse on each channel; arrays of (n_pulses, n_channels)."""

    size: np.ndarray  # V; root mean square deflection over the first 10 ms
    sign: np.ndarray  # of the first deflection
    activity: np.ndarray  # V; median change over 10 ms, in the 0.3 s before the pulse


def measure_artifacts(
    raw: mne.io.BaseRaw, samples: np.ndarray, picks: np.ndarray
) -> Artifacts:
    """Measure the signal around some samples, reading one at a time."""
    sfreq = raw.info["sfreq"]
    step, lead = max(1, round(0.01 * sfreq)), max(1, round(0.002 * sfreq))
    found = Artifacts(*np.zeros((3, len(samples), len(picks))))
    for row, sample in enumerate(samples):
        start = max(sample - lead - 30 * step, 0)
        if not start + lead + 2 * step <= sample < raw.n_times:
            continue
        data = np.nan_to_num(raw.get_data(picks, start, sample + step + 2))
        before, after = np.split(data, [sample - lead - start], axis=1)
        after = after - before[:, -1:]
        found.size[row] = np.sqrt(np.mean(after**2, axis=1))
        first = (np.abs(after) >= 0.5 * np.abs(after).max(axis=1)[:, None]).argmax(1)
        found.sign[row] = np.sign(after[np.arange(len(after)), first])
        found.activity[row] = median(np.abs(np.diff(before[:, ::step])))
    return found


def paced(samples: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark the artefacts that follow each other as a stimulator's do.

    Discharges come about once a second or faster, but never by the clock. Where the
    rate is too low to tell a spike by its shape, slow ones must be roughly even too.
    """
    gaps = np.diff(samples) / sfreq
    slack = np.where(gaps < 1.2, 2 / sfreq, 0.35 * gaps if sfreq < 500 else np.inf)
    if sfreq < 1000:  # a seizure's rhythm can be even to within such long samples
        slack[gaps < 0.45] = -1
    even = np.abs(np.diff(gaps)) <= np.minimum(slack[1:], slack[:-1])
    # Three even intervals in a row vouch for their four artefacts.
    runs = even[1:] & even[:-1]
    return (
        np.convolve(runs, np.ones(4)) > 0 if runs.size else np.zeros(len(samples), bool)
    )


def in_series(found: Artifacts, even: np.ndarray) -> np.ndarray:
    """Mark the even artefacts whose pattern over the channels recurs, mostly evenly.

    A stimulator repeats itself. A touched cable does not, and of many like discharges
    only a few are evenly spaced, by chance.
    """
    size = found.size - found.size.mean(axis=1, keepdims=True)
    size /= np.maximum(np.linalg.norm(size, axis=1, keepdims=True), 1e-30)
    series = np.zeros(len(size), dtype=bool)
    for row in np.flatnonzero(even):
        near = slice(max(row - 500, 0), row + 500)
        alike = even[near][size[near] @ size[row] > _ALIKE]
        series[row] = len(alike) >= _REPEATS and alike.mean() >= _EVEN
    return series
