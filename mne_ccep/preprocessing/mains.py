"""Removal of the power line, by sines that are fitted away from the response."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import mne
import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg.blas import dgemm

from ..io.channels import pick_channels
from ..io.mne_private import own_array
from ..stats.background import MAINS
from ..stats.medians import median
from ..trials.arrays import index_of
from ..trials.intervals import MARGIN
from ..trials.metadata import add_removed, add_step, store
from ..trials.model import Site, Trials
from ..trials.screening import on_rail
from ..utils import check_option, check_positive, verbose
from .artifact import artifact_span, repairer
from .inplace import load_trials

_HIGHEST = 420.0  # Hz
_RESPONSE = 0.4  # s after a pulse that are kept out of the fit
_BESIDE = 4.0  # Hz from a harmonic, where the background is measured
_PRESENT = 4.0  # times the background's power
_FEWEST_CYCLES = 4
_RARE = 0.1  # share of the channels


def harmonics(line_freqs: Sequence[float], sfreq: float) -> np.ndarray:
    """List the multiples of the line frequencies that the sampling rate carries."""
    top = min(_HIGHEST, sfreq / 2 - _BESIDE)
    return np.unique([k * f for f in line_freqs for k in range(1, int(top // f) + 1)])


def quiet_steps(
    times: np.ndarray, neighbours: tuple[float, float], artifact: tuple[float, float]
) -> np.ndarray:
    """Mark the steps between samples that are clear of all pulses and responses.

    Beyond a neighbour there may be pulses that are not known, so those times are not.
    """
    previous = -np.inf if np.isnan(neighbours[0]) else neighbours[0]
    following = np.inf if np.isnan(neighbours[1]) else neighbours[1]
    before = min(artifact[0], -MARGIN)
    after = max(artifact[1], min(_RESPONSE, 0.4 * following, 0.4 * times[-1]))
    recovered = previous + max(artifact[1], min(_RESPONSE, -0.4 * previous))
    clear = (times > recovered) & (times < following + before)
    clear &= (times < before) | (times > after)
    return clear[1:] & clear[:-1]


@lru_cache(maxsize=4)
def _cached_sines(times: bytes, freqs: bytes) -> np.ndarray:
    phase = 2 * np.pi * np.frombuffer(freqs)[:, None] * np.frombuffer(times)
    sines = np.stack([np.cos(phase), np.sin(phase)], axis=1)
    sines.flags.writeable = False
    return sines


def _sines(times: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Give a cosine and a sine of each frequency, shape (n_freqs, 2, n_times)."""
    return _cached_sines(times.astype(float).tobytes(), freqs.astype(float).tobytes())


@lru_cache(maxsize=64)
def _stretches(marks: bytes) -> list[slice]:
    marked = np.frombuffer(marks, dtype=bool)
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(map(slice, edges[::2], edges[1::2]))


def _period(times: np.ndarray, freqs: np.ndarray) -> int:
    """Count the samples after which all sines repeat; at most the steps between all."""
    n_steps = len(times) - 1
    sfreq = n_steps / (times[-1] - times[0])
    for period in (round(sfreq / 2), round(sfreq)):
        cycles = freqs * period / sfreq
        if period < n_steps and np.abs(cycles - cycles.round()).max() < 1e-9:
            return period
    return n_steps


def _fold(steps: np.ndarray, quiet: np.ndarray, period: int) -> np.ndarray:
    """Add up the quiet steps that lie whole periods apart, which share each sine."""
    folded = np.zeros((len(steps), period), steps.dtype)
    for start in range(0, len(quiet), period):
        for stretch in _stretches(quiet[start : start + period].tobytes()):
            folded[:, stretch] += steps[:, start:][:, stretch]
    return folded


def find_lines(
    steps: Iterable[np.ndarray], quiet: np.ndarray, times: np.ndarray, freqs: np.ndarray
) -> np.ndarray:
    """Say which harmonics stand out on each channel, shape (n_channels, n_freqs).

    ``steps`` has each trial's differenced signal (channels, times), in which slow
    activity hardly leaks. Fitting a line that is not there would only add noise.
    """
    probed = np.add.outer([0, -_BESIDE, _BESIDE], freqs).ravel()
    period = _period(times, probed)
    probes = _sines(times[1 : 1 + period], probed).reshape(-1, period).astype("f4")
    found = [probes @ _fold(*x, period).T for x in zip(steps, quiet, strict=True)]
    squares = np.array(found, dtype=float) ** 2
    power = (squares[:, ::2] + squares[:, 1::2]).T
    line, *beside = np.split(median(power), 3, axis=1)
    return line > _PRESENT * np.mean(beside, axis=0)


def line_model(
    quiet: np.ndarray, times: np.ndarray, freqs: np.ndarray, chosen: Any = slice(None)
) -> tuple[np.ndarray, np.ndarray]:
    """Give a basis of chosen lines, and the matrix that fits it to the quiet steps.

    Amplitude and phase may wander, as a polynomial of one degree for each second.
    """
    start, end = times[1:][quiet][[0, -1]]
    degree = min(round(end - start), 5) if start < 0 < end else 0
    slow = legvander(np.interp(times, [start, end], [-1, 1]), degree).T
    basis = (_sines(times, freqs)[chosen][:, :, None] * slow).reshape(-1, len(times))
    design = np.diff(basis) * quiet
    return basis, (np.linalg.pinv(design @ design.T, 1e-10, hermitian=True) @ design).T


@verbose
def remove_line_noise(
    epochs: mne.BaseEpochs,
    line_freq: float | str = "auto",
    *,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Subtract line noise and its harmonics from each trial, in place.

    A notch filter rings into the response. Here sines are fitted outside the 400 ms
    after each pulse, and only where they exceed the background; see
    :doc:`/methods/preprocessing`.

    Parameters
    ----------
    %(epochs)s
    line_freq : float | 'auto'
        The line frequency in hertz. ``'auto'`` looks for 50 Hz, 60 Hz and
        ``info["line_freq"]``.
    %(picks_all)s
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = epochs.ccep.repair_artifact().ccep.remove_line_noise(60)
    """
    return store(subtract_mains(load_trials(epochs), line_freq, picks)).epochs


def subtract_mains(trials: Trials, line_freq: float | str, picks: Any) -> Trials:
    """Do :func:`remove_line_noise` to loaded trials."""
    if isinstance(line_freq, str):
        check_option("line_freq", line_freq, ["auto"])
        stated = trials.info["line_freq"] or MAINS[0]
        other = np.abs(np.subtract(MAINS, stated)).min() > 1
        line_freqs = [*MAINS, stated] if other else list(MAINS)
    else:
        check_positive("line_freq", line_freq)
        line_freqs = [line_freq]
    channels = pick_channels(trials.info, picks, bads=True)
    data = own_array(trials.epochs)
    freqs = harmonics(line_freqs, trials.sfreq)
    records = {
        name: _remove_from_site(trials, site, data, channels, freqs)
        for name, site in trials.sites.items()
        if freqs.size
    }
    trials = add_removed(trials, records)
    return add_step(trials, "remove_line_noise", line_freq=line_freq)


def _remove_from_site(
    trials: Trials,
    site: Site,
    data: np.ndarray,
    channels: np.ndarray,
    freqs: np.ndarray,
) -> dict[str, dict[str, float]]:
    times, artifact = trials.times, artifact_span(trials, site)
    pulses = zip(
        trials.previous_pulse[site.rows], trials.next_pulse[site.rows], strict=True
    )
    quiet = np.array([quiet_steps(times, own, artifact) for own in pulses])
    enough = quiet.sum(axis=1) >= _FEWEST_CYCLES * trials.sfreq / freqs[0]
    if not enough.any():
        return {}
    rows, quiet = site.rows[enough], quiet[enough]
    still = np.zeros((len(rows), len(channels)), dtype=bool)

    def each_steps() -> Iterator[np.ndarray]:
        # Single precision is ample for finding lines, and takes half the time.
        own = np.empty((len(channels), len(times)), np.float32)
        steps = np.empty((len(channels), len(times) - 1), np.float32)
        for row, stands in zip(rows, still, strict=True):
            with np.errstate(invalid="ignore", over="ignore"):
                own[:] = data[row, index_of(channels)]
                np.subtract(own[:, 1:], own[:, :-1], out=steps)
                steps[~np.isfinite(np.vecdot(steps, steps))] = 0
            same = steps == 0
            stands[:] = (same[:, 1:] & same[:, :-1]).any(axis=1)
            yield steps

    present = find_lines(each_steps(), quiet, times, freqs)
    noisy, found = np.flatnonzero(present.any(axis=1)), present.any(axis=0)
    if not noisy.size:
        return {}
    present, targets = present[np.ix_(noisy, found)], index_of(channels[noisy])
    power = np.zeros(len(noisy))
    for at, row in enumerate(rows):
        if not (at and np.array_equal(quiet[at], quiet[at - 1])):
            model = line_model(quiet[at], times, freqs, found)
            lines = _Lines(trials, site, present, *model)
        data[row, targets], taken = lines.subtract(data[row, targets], still[at, noisy])
        power += taken / len(rows)
    return {
        trials.info["ch_names"][channel]: {"line_noise": float(f"{rms:.3g}")}
        for channel, rms in zip(channels[noisy], np.sqrt(power), strict=True)
    }


class _Lines:
    """Fits and subtracts the harmonics that are ``present`` on each channel."""

    def __init__(
        self,
        trials: Trials,
        site: Site,
        present: np.ndarray,
        basis: np.ndarray,
        fit: np.ndarray,
    ) -> None:
        self.basis, self.repair = basis, repairer(trials, site)
        self.bridged = self.repair(basis.copy())
        self.gram = self.bridged @ self.bridged.T / basis.shape[1]
        self.fit = -np.diff(fit.T, prepend=0, append=0)  # of samples, not their steps
        self.wanted = np.repeat(present, len(basis) // present.shape[1], axis=1)
        # Most harmonics stand out on a few channels, and are worked out for those.
        self.common = self.wanted.mean(axis=0) > _RARE
        self.few = np.flatnonzero(self.wanted[:, ~self.common].any(axis=1))

    def subtract(
        self, traces: np.ndarray, still: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Clean one trial, in place if it can be, and give the power that was taken.

        ``still`` marks at least the traces that have three equal samples in a row.
        """
        common, few = self.common, self.few
        weights = np.zeros(self.wanted.shape)
        with np.errstate(invalid="ignore", over="ignore"):
            weights[:, common] = traces @ self.fit[common].T
            weights[few] = traces[few] @ self.fit.T
        weights[~(self.wanted & np.isfinite(weights).all(axis=1, keepdims=True))] = 0
        power = np.vecdot(weights @ self.gram, weights)
        # An amplifier on its rail records no line, and must still be seen to be there.
        rail = on_rail(traces[still])
        if rail.any():
            railed, rail = np.flatnonzero(still)[rail.any(1)], rail[rail.any(1)]
            lines = np.where(rail, 0, weights[railed] @ self.basis)
            traces[railed] -= self.repair(lines)
            weights[railed] = 0
        traces[few] -= weights[few] @ self.bridged
        weights[few] = 0
        if common.any():  # this subtracts the product without making it first
            factors = self.bridged[common].T, weights[:, common].T
            traces = dgemm(-1.0, *factors, 1.0, traces.T, overwrite_c=True).T
        return traces, power
