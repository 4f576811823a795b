"""A model of each channel's background: the covariance of a trial's binned samples."""

from functools import lru_cache

import numpy as np
from scipy import fft

from .medians import median_of_numbers

MAINS = (50.0, 60.0)  # Hz
_WIDTH = 0.09  # of a bin's latency
_LONGEST = 1.0  # s of background that are used
_SHORTEST = 0.25  # s; with less before the pulse, the window's own noise is used
_N_BANDS = 28
_CORNER = 0.5  # Hz; the spectrum is taken to be flat below
_SPIKE = 5.0  # times the median trial's power in a band, at which a trial's is cut


def log_edges(times: np.ndarray, width: float, widest: float = np.inf) -> np.ndarray:
    """Cut samples into bins that span some share of their time from the pulse."""
    step, edges = times[1] - times[0], [0]
    while edges[-1] < len(times):
        span = min(width * abs(times[edges[-1]]), widest)
        edges.append(edges[-1] + max(1, round(span / step)))
    return np.minimum(edges, len(times))


def bin_matrix(starts: np.ndarray, stops: np.ndarray, n_samples: int) -> np.ndarray:
    """Make the matrix, (bins, samples), that averages each bin."""
    at = np.arange(n_samples)
    members = (at >= starts[:, None]) & (at < stops[:, None])
    return members / members.sum(axis=1, keepdims=True)


class Binning:
    """Reduces trials to a few levels before the pulse and bins that widen after it.

    Noise is modelled by its power in some bands. Each band adds a fixed covariance
    between the bins, so a channel's covariance is one weighted sum.

    Parameters
    ----------
    first, stop, end : int
        The first sample and the end of the window, and the end of the background
        before the pulse, counted from the trials' first sample.
    start, sfreq : float
        The time of that sample, and the sampling rate.
    rate : float
        Samples are first averaged down to no less than this rate.
    """

    def __init__(
        self, first: int, stop: int, end: int, start: float, sfreq: float, rate: float
    ) -> None:
        self.sfreq = sfreq
        self._step = step = max(1, int(sfreq / rate))
        self._samples = slice(first % step, stop - (stop - first) % step)
        first, stop, end = first // step, self._samples.stop // step, end // step - 1
        rate = sfreq / step
        offset = (self._samples.start + (step - 1) / 2) / sfreq
        #: The times of the reduced samples.
        self.times = start + offset + np.arange(stop) / rate
        self.before = slice(max(0, end - round(_LONGEST * rate)), max(0, end))
        self.window = slice(first, stop)
        reach = np.round(rate * np.array([0.45, 0.15, 0.05, 0])).astype(int)
        early = np.unique((self.before.stop - reach).clip(0))
        late = first + log_edges(self.times[first:], _WIDTH)
        starts, stops = np.r_[early[:-1], late[:-1]], np.r_[early[1:], late[1:]]
        self.matrix = bin_matrix(starts, stops, stop)
        self.centres = self.matrix @ self.times
        #: The position of the window's first bin.
        self.first = len(early) - 1
        self._n_fft = fft.next_fast_len(round(_LONGEST * rate), real=True)
        edges = np.geomspace(1.5, self._n_fft // 2 + 1, _N_BANDS).round().astype(int)
        edges = np.unique([0, *edges])
        self._bands = bin_matrix(edges[:-1], edges[1:], edges[-1]).T
        self._leak = np.exp(-2 * np.pi * _CORNER / rate)
        self._quiet = self.before.stop - self.before.start >= _SHORTEST * rate
        #: The seconds that the noise is learnt from. The window's count for less, since
        #: they are the ones that are tested.
        self.known = (self.before.stop - self.before.start) / rate
        if not self._quiet:
            self.known = min(_LONGEST, (stop - first) / rate) / 3
        #: Each band's covariance for a power of 1, (bands, bins, bins).
        self.covariances = self._band_covariances(edges)

    def _band_covariances(self, edges: np.ndarray) -> np.ndarray:
        finer = 2 * -(-len(self.times) // self._n_fft) + 2
        n = finer * self._n_fft
        gains = fft.rfft(self.matrix, n)
        gains /= np.abs(1 - self._leak * np.exp(-2j * np.pi * fft.rfftfreq(n)))
        gains[:, 0] /= np.sqrt(2)
        parts = np.split(gains, finer * edges[1:-1] - finer // 2, axis=1)
        return np.array([2 / n * (x @ x.conj().T).real for x in parts])

    def reduce(self, data: np.ndarray, good: np.ndarray) -> np.ndarray:
        """Average (trials, channels, times) down; what is not good becomes 0."""
        own = data[..., self._samples]
        with np.errstate(invalid="ignore", over="ignore"):
            own = own.reshape(*good.shape, -1, self._step) @ np.full(
                self._step, 1 / self._step
            )
            own -= own[..., -1:].copy()
        own[~good] = 0
        if not np.isfinite(own.sum()):  # before the times that were screened
            np.nan_to_num(own, copy=False, posinf=0, neginf=0)
        return own

    def power(self, reduced: np.ndarray, good: np.ndarray) -> np.ndarray:
        """Get the power, (channels, bands), of what differs between the trials.

        It is that of the steps from sample to sample, whose spectrum is nearly flat and
        so does not leak.
        """
        power = np.zeros((reduced.shape[1], self._bands.shape[1]))
        if self._quiet:
            power = self._power(reduced[..., self.before], good)
        if (unknown := ~power.any(axis=1)).any():  # as where an export has padded
            own = reduced[:, unknown, self.window][..., : self._n_fft]
            power[unknown] = self._power(own, good[:, unknown])
        return np.maximum(power, 1e-6 * power.max(axis=1, keepdims=True) + 1e-26)

    def _power(self, traces: np.ndarray, good: np.ndarray) -> np.ndarray:
        steps = -self._leak * traces[..., :-1]
        steps += traces[..., 1:]
        steps = np.multiply(steps, 1e6, out=steps).astype("f4")
        counts = good.sum(axis=0).clip(2)[:, None]
        steps -= steps.sum(axis=0) / counts.astype("f4")
        steps -= steps.mean(axis=-1, keepdims=True)
        taper = np.hanning(steps.shape[-1] + 2)[1:-1] ** 0.5
        steps *= (taper / np.linalg.norm(taper)).astype("f4")
        spectra = fft.rfft(steps, self._n_fft)
        each = (spectra.real**2 + spectra.imag**2) @ self._bands.astype("f4")
        each[~good] = np.nan
        usual = median_of_numbers(np.moveaxis(each, 0, -1))
        total = np.nansum(np.minimum(each, _SPIKE * usual), axis=0, dtype=float)
        return 1e-12 * total / (counts - 1)


#: Makes a :class:`Binning` once for all sites that share their times.
binning = lru_cache(maxsize=8)(Binning)
