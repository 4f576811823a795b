"""The stimulation artefact: when it starts, and which contacts it points to."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np

from ..io.names import bipolar_contacts, natural_key, shaft_and_number

_LAG = 0.001  # s; the step of the second difference
_SMALLEST = 50e-6  # V; a smaller second difference is never an artefact
_WIDESPREAD = 0.25  # of the channels; epileptic spikes seldom reach so many at once
# Abruptness is the second difference over the range: a step scores 1, and a spike of
# 12 ms half-width 0.04 at 1 kHz.
_ABRUPT, _ABRUPT_FOCAL = 0.15, 0.3
_SMALLEST_DIPOLE, _SMALLEST_FOCAL = 150e-6, 1e-3  # V; for what is not widespread
_RINGING = 0.008  # s; crossings this close belong to one artefact
_ONSET = 0.2  # of the largest deflection
_SILENT = 0.15  # of a channel's usual activity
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


def _is_artifact(traces: np.ndarray, sizes: np.ndarray, widespread: bool) -> bool:
    """Tell an artefact from a spike, by its two strongest traces and curvatures."""
    abruptness = (sizes / np.maximum(np.ptp(traces, axis=1), 1e-30)).max()
    if widespread:
        return bool(abruptness >= _ABRUPT)
    # The two poles swing in opposite directions, the contacts under a spike together.
    opposite = np.diff(traces[0]) @ np.diff(traces[-1]) < 0
    smallest = _SMALLEST_DIPOLE if opposite else _SMALLEST_FOCAL
    return bool(abruptness >= _ABRUPT_FOCAL and sizes.min() >= smallest)


def _first_sample(traces: np.ndarray) -> int:
    """Find where the first main deflection leaves the level of the first sample."""
    deflection = traces - traces[:, :1]
    trace = deflection[np.abs(deflection).max(axis=1).argmax()]
    # Filters ring before an artefact, but at less than half its height.
    main = np.argmax(np.abs(trace) >= 0.5 * np.abs(trace).max())
    low = trace[: main + 1] * np.sign(trace[main]) < _ONSET * np.abs(trace).max()
    return int(np.flatnonzero(low).max(initial=-1)) + 1


def find_transients(
    data: np.ndarray, sfreq: float, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find abrupt deflections that at least two channels share.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        Volts.
    sfreq : float
        Sampling rate in hertz.
    threshold : float
        Smallest curvature, in robust standard deviations of each channel's own.

    Returns
    -------
    onsets : ndarray of int, shape (n_transients,)
        The first sample of each.
    sizes : ndarray, shape (n_transients,)
        Its curvature in volts, on the second strongest channel.
    """
    lag = max(1, round(_LAG * sfreq))
    sharp = curvature(data, lag)
    spread = np.median(sharp[:, :: max(1, sharp.shape[1] // 1000) | 1], axis=1) / 0.6745
    # A disconnected contact has no noise of its own to be measured against.
    noise = threshold * np.maximum(spread, np.median(spread))
    limit = np.maximum(noise, _SMALLEST)
    needed = min(2, len(data))
    crossings = np.flatnonzero((sharp > limit[:, None]).sum(axis=0) >= needed)
    gap, reach = max(2, round(_RINGING * sfreq)), max(2, round(0.01 * sfreq))
    onsets, sizes = [], []
    for run in np.split(crossings, np.flatnonzero(np.diff(crossings) > gap) + 1):
        if not run.size:
            continue
        peaks = sharp[:, run].max(axis=1)
        top = np.argsort(np.where(peaks > limit, peaks, 0))[-needed:]
        peak = run[sharp[top][:, run].max(axis=0).argmax()]
        around = np.nan_to_num(data[top, max(peak - reach, 0) : peak + reach + 1])
        widespread = (peaks > noise / 2).sum() > max(_WIDESPREAD * len(data), 2)
        if not _is_artifact(around, peaks[top], widespread):
            continue
        start = max(run[0] - 2 * lag - 1, 0)
        early = np.nan_to_num(data[top, start : peak + 2 * lag + 1])
        onsets.append(start + _first_sample(early))
        sizes.append(peaks[top].min())
    return np.array(onsets, dtype=int), np.array(sizes, dtype=float)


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
        found.activity[row] = np.median(np.abs(np.diff(before[:, ::step])), axis=1)
    return found


def _steps_apart(first: str, second: str) -> float:
    """Count the contacts from one to another along a shaft; infinite across shafts."""
    a, b = shaft_and_number(first), shaft_and_number(second)
    return abs(a[1] - b[1]) if a and b and a[0] == b[0] else np.inf


def _spans_a_hole(first: str, second: str, names: Sequence[str]) -> bool:
    """Say whether two contacts of a shaft have only unrecorded ones between them."""
    steps = _steps_apart(first, second)
    return 1 < steps < np.inf and not any(
        max(_steps_apart(first, x), _steps_apart(second, x)) < steps for x in names
    )


class Site(NamedTuple):
    """The contacts that an artefact points to."""

    contacts: tuple[str, ...]
    #: "disconnected", "largest artefact", "uncertain", "switching" or "none".
    evidence: str


def _locate(
    size: np.ndarray,
    sign: np.ndarray,
    cut_off: Sequence[str],
    dead: Sequence[str],
    names: Sequence[str],
) -> Site:
    """Name the pair behind one artefact."""
    order = np.argsort(size)[::-1]
    largest = names[order[0]]
    if size[order[0]] <= 0:
        return Site((), "none")
    # Many stimulators take the pair off the amplifier, which leaves it silent.
    near = [name for name in dead if _steps_apart(name, largest) <= 2]
    for pair in (cut_off, [] if cut_off else near):
        if len(pair) == 2 and (pair is cut_off or _steps_apart(*pair) == 1):
            return Site(tuple(sorted(pair, key=natural_key)), "disconnected")
    if contacts := bipolar_contacts(largest):
        return Site(contacts, "largest artefact")
    if len(names) < 3:
        return Site((), "none")
    second, third = order[1:3]
    clear = size[second] > 1.25 * size[third]
    if not clear:  # as when several channels clip: a neighbour is the likeliest
        rivals = order[1:][size[order[1:]] * 1.25 >= size[second]]
        second = min(rivals, key=lambda x: _steps_apart(names[x], largest))
    both = sorted((order[0], second), key=lambda x: (-sign[x], x))
    # Where a stimulated contact was not recorded, a neighbour takes its place.
    partial = size[second] < size[order[0]] / 3 or _spans_a_hole(
        largest, names[second], names
    )
    evidence = "largest artefact" if clear and not partial else "uncertain"
    return Site(tuple(names[x] for x in both), evidence)


def locate_sites(found: Artifacts, names: Sequence[str]) -> list[Site]:
    """Name the stimulated pair of each pulse, the one that swings positive first."""
    if not len(found.size):
        return []
    size = np.maximum(found.size - 5 * found.activity, 0)
    usual = np.quantile(found.activity, 0.8, axis=0)
    dead = usual < _SILENT * np.median(usual)
    silent = (found.activity < _SILENT * usual) & (size < usual) & ~dead
    labels = np.array(names, dtype=object)
    sites = [
        _locate(x, sign, list(labels[off]), list(labels[dead]), names)
        if off.sum() < len(names) / 2
        else _locate(x, sign, [], [], names)
        for x, sign, off in zip(size, found.sign, silent, strict=True)
    ]
    # The relay that disconnects a pair leaves a transient on it, at either end.
    for row, site in enumerate(sites):
        nearby = sites[max(row - 3, 0) : row + 4]
        pairs = [x.contacts for x in nearby if x.evidence == "disconnected"]
        largest = names[size[row].argmax()]
        if site.evidence != "disconnected" and any(largest in x for x in pairs):
            sites[row] = Site((), "switching")
    return _adopt_strays(sites, size)


def _adopt_strays(sites: list[Site], size: np.ndarray) -> list[Site]:
    """Give a pulse that is alone at its site that of a neighbour with its pattern."""
    counts = Counter(frozenset(site.contacts) for site in sites)
    patterns = size - size.mean(axis=1, keepdims=True)
    patterns /= np.maximum(np.linalg.norm(patterns, axis=1, keepdims=True), 1e-30)
    mended = list(sites)
    for row, site in enumerate(sites):
        if site.contacts and counts[frozenset(site.contacts)] == 1:
            for other in {max(row - 1, 0), min(row + 1, len(sites) - 1)}:
                repeated = counts[frozenset(sites[other].contacts)] > 1
                alike = patterns[row] @ patterns[other] > 0.9
                if repeated and alike and sites[other].contacts:
                    mended[row] = sites[other]
    return mended
