"""The phase of a rhythm at the pulse, from arrays of trials."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import fft, linalg, signal

from ..utils import check_band, check_option, check_positive

#: The last time, in seconds from the pulse, that each estimator sees by default.
CUTOFFS = {"forecast": -0.005, "truncate": 0.05}

_SAMPLES_PER_CYCLE = 24  # at the top of the band; more add cost and no accuracy
_RIDGE = 1e-8  # keeps the fit defined on noiseless or low-passed data
_ROWS_PER_LAG = 4
_N_IN_BAND = 12


@lru_cache(maxsize=16)
def _butterworth(sfreq: float, fmin: float, fmax: float) -> np.ndarray:
    return signal.butter(2, (fmin, fmax), "bandpass", fs=sfreq, output="sos")


def analytic_signal(
    data: np.ndarray, sfreq: float, fmin: float, fmax: float
) -> np.ndarray:
    """Band-pass along the last axis without delay, and take the Hilbert transform."""
    sos = _butterworth(sfreq, fmin, fmax)
    return signal.hilbert(signal.sosfiltfilt(sos, data))


def band_weights(
    weights: np.ndarray, sfreq: float, fmin: float, fmax: float
) -> np.ndarray:
    """Turn weights on a trial's samples into those that see only its band."""
    n_fft = fft.next_fast_len(4 * len(weights))
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    _, gain = signal.sosfreqz(_butterworth(sfreq, fmin, fmax), freqs, fs=sfreq)
    # The filter halves the band's edges; this passes all of it, with the same flanks.
    spectrum = fft.rfft(weights, n_fft) * np.minimum(2 * np.abs(gain) ** 2, 1)
    return fft.irfft(spectrum, n_fft)[: len(weights)]


def fit_autoregression(trials: np.ndarray, order: int) -> np.ndarray:
    """Fit one model to all trials, forwards and backwards in time, by least squares.

    Gives the coefficients of lags 1 to ``order``. Every trial weighs the same, so
    that one with an artefact does not decide the model.
    """
    sizes = np.linalg.norm(trials, axis=1, keepdims=True)
    unit = trials / np.where(sizes > 0, sizes, 1.0)
    gram = unit.T @ unit
    windows = np.lib.stride_tricks.sliding_window_view(gram, (order + 1, order + 1))
    products = windows.trace()
    products = products + products[::-1, ::-1]
    ridge = _RIDGE * max(products[0, 0], 1.0) * np.eye(order)
    return np.linalg.solve(products[1:, 1:] + ridge, products[1:, 0])


def forecast_weights(coefficients: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Turn weights on forecast samples into weights on the last observed samples.

    The forecast is linear in the data, so running the model backwards over the
    kernel once replaces running it forwards over every trial.
    """
    order = len(coefficients)
    carried = signal.lfilter([1.0], np.r_[1.0, -coefficients], kernel[::-1])[::-1]
    return (linalg.hankel(coefficients) @ carried[:order])[::-1]


@lru_cache(maxsize=16)
def _analytic_kernel(
    sfreq: float, fmin: float, fmax: float, step: int, start: float, n_times: int
) -> np.ndarray:
    """Get the weights that give :func:`analytic_signal` at time zero.

    They are for an endless signal that is known at ``start + k * step / sfreq``.
    """
    n_fft = fft.next_fast_len(4 * n_times)
    freqs = fft.rfftfreq(n_fft, step / sfreq)
    _, gain = signal.sosfreqz(_butterworth(sfreq, fmin, fmax), freqs, fs=sfreq)
    spectrum = 2 * np.abs(gain) ** 2 * np.exp(-2j * np.pi * freqs * start)
    return fft.fft(spectrum, n_fft)[:n_times] / n_fft


@dataclass(frozen=True)
class Estimator:
    """A way to get the analytic signal at the pulse; see ``theta_phase_bins``."""

    method: str
    sfreq: float
    fmin: float
    fmax: float
    lags: float
    cutoff: float

    @classmethod
    def checked(
        cls,
        method: str,
        sfreq: float,
        fmin: float,
        fmax: float,
        lags: float,
        cutoff: float | None,
    ) -> "Estimator":
        """Make one from a user's arguments."""
        check_option("estimator", method, CUTOFFS)
        check_band(fmin, fmax, sfreq)
        check_positive("lags", lags)
        cutoff = CUTOFFS[method] if cutoff is None else cutoff
        if not (-1 / fmin < cutoff < 0 if method == "forecast" else cutoff >= 0):
            allowed = f"between {-1 / fmin:.3g} and 0 s"
            raise ValueError(
                f"Invalid cutoff={cutoff!r} for estimator={method!r}. Use a time "
                f"{allowed if method == 'forecast' else 'from 0 s on'}."
            )
        return cls(method, sfreq, fmin, fmax, lags, cutoff)

    @property
    def min_history(self) -> float:
        """The seconds before the pulse that an estimate needs."""
        needed = max(1 / self.fmin, 2 * self.lags if self.method == "forecast" else 0)
        return needed - min(self.cutoff, 0.0)

    @property
    def cycle(self) -> float:
        """The seconds that a cycle lasts in the middle of the band."""
        return float(1 / np.sqrt(self.fmin * self.fmax))

    def check_history(self, history: float) -> None:
        """Refuse a ``history`` argument that is too short for the band or the lags."""
        check_positive("history", history)
        if history < self.min_history:
            raise ValueError(
                f"Invalid history={history!r} for fmin={self.fmin:g} and "
                f"lags={self.lags:g}. Use more than {self.min_history:.3g} s."
            )

    def fit(
        self, trials: np.ndarray, times: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Make the function from trials on ``times`` to their value at the pulse.

        The value is complex: its angle is the phase, its modulus the amplitude. It is
        NaN if ``trials`` are too few to fit the forecast.
        """
        stop = int(np.searchsorted(times, self.cutoff + 1e-3 / self.sfreq))
        if self.method == "truncate":
            return partial(self._truncated, times=times[:stop])
        # Means of blocks lower the rate without the look-ahead of a filter.
        step = max(1, int(self.sfreq / (_SAMPLES_PER_CYCLE * self.fmax)))
        seen = slice(stop % step, stop)

        def coarse(data: np.ndarray) -> np.ndarray:
            blocks = data[:, seen].reshape(len(data), stop // step, step)
            means = blocks @ np.full(step, 1 / step)
            return means - means.mean(axis=1, keepdims=True)

        weights = self._weights(coarse(trials), times[seen][:step].mean(), step)
        return lambda data: coarse(data) @ weights

    def _truncated(self, trials: np.ndarray, times: np.ndarray) -> np.ndarray:
        band = (self.sfreq, self.fmin, self.fmax)
        analytic = analytic_signal(trials[:, : len(times)], *band)
        return analytic[:, np.abs(times).argmin()].copy()

    def _weights(self, trials: np.ndarray, start: float, step: int) -> np.ndarray:
        """Fold extending both ends, filtering and the Hilbert transform into one."""
        n_trials, n_times = trials.shape
        rate = self.sfreq / step
        order = max(2, round(self.lags * rate))
        if n_trials * (n_times - order) < _ROWS_PER_LAG * order:
            return np.full(n_times, np.nan + 0j)
        coefficients = fit_autoregression(trials, order)
        ringing = 3 / min(self.fmin, self.fmax - self.fmin)
        extra = max(order, round(ringing * rate))
        band = (self.sfreq, self.fmin, self.fmax)
        kernel = _analytic_kernel(
            *band, step, start - extra / rate, n_times + 2 * extra
        )
        weights = kernel[extra:-extra].copy()
        weights[-order:] += forecast_weights(coefficients, kernel[-extra:])
        weights[:order] += forecast_weights(coefficients, kernel[:extra][::-1])[::-1]
        return weights


@lru_cache(maxsize=4)
def _spectral_basis(
    n_times: int, sfreq: float, fmin: float, fmax: float
) -> tuple[np.ndarray, np.ndarray]:
    """Get frequencies beside a band, then in it, and tapered sinusoids of them."""
    low = min(max(fmin / 2, sfreq / n_times), fmin)
    around = np.geomspace(low, min(3 * fmax, max(sfreq / 3, fmax)), 40)
    beside = around[(around <= fmin) | (around >= fmax)]
    freqs = np.r_[beside, np.linspace(fmin, fmax, _N_IN_BAND)]
    waves = np.exp(2j * np.pi * np.outer(np.arange(n_times) / sfreq, freqs))
    tapered = waves.view(float) * signal.get_window("hann", n_times)[:, None]
    # Detrending these is the same as detrending every trial.
    return freqs, signal.detrend(tapered, axis=0)


def band_amplitude(
    trials: np.ndarray, sfreq: float, fmin: float, fmax: float
) -> np.ndarray:
    """Measure the amplitude of each trial within a band, up to a common factor."""
    basis = _spectral_basis(trials.shape[1], sfreq, fmin, fmax)[1]
    return np.linalg.norm(trials @ basis[:, -2 * _N_IN_BAND :], axis=1)


def spectral_peak(trials: np.ndarray, sfreq: float, fmin: float, fmax: float) -> float:
    """Measure how far the power in a band rises above the aperiodic background.

    The background is the power law through the spectrum on either side of the band.
    Gives the largest ratio within the band, which is near 1 without a rhythm.
    """
    freqs, basis = _spectral_basis(trials.shape[1], sfreq, fmin, fmax)
    power = np.abs((trials @ basis).view(complex)) ** 2
    log_power = np.log(power + np.finfo(float).tiny).mean(axis=0)
    line = np.polyfit(np.log(freqs[:-_N_IN_BAND]), log_power[:-_N_IN_BAND], 1)
    excess = log_power - np.polyval(line, np.log(freqs))
    return float(np.exp(excess[-_N_IN_BAND:].max()))
