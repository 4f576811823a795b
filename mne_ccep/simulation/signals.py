"""The waveforms and noises that simulations are made of."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..utils import check_band


class Shape(NamedTuple):
    """A response as a sum of Gaussian waves, each (height, lag in s, SD in s)."""

    waves: tuple[tuple[float, float, float], ...]
    delay: float = 0.0  # s; how much later than an early response it first peaks

    @property
    def sign(self) -> float:
        """The polarity of the first peak."""
        return self.waves[0][0]


SHAPES = {
    "n1n2": Shape(((-1, 0, 0.005), (0.3, 0.04, 0.012), (-0.6, 0.16, 0.04))),
    "positive": Shape(((1, 0, 0.006), (0.45, 0.07, 0.02), (-0.35, 0.25, 0.06))),
    "slow": Shape(((-1, 0, 0.04), (0.4, 0.25, 0.07)), delay=0.16),
    "oscillation": Shape(
        ((-1, 0, 0.006), *((-((-0.75) ** k), 0.05 * k, 0.013) for k in range(1, 7)))
    ),
}


def response(times: np.ndarray, shape: str, latency: float) -> np.ndarray:
    """Make a response whose first peak, of size 1, is at ``latency``."""
    height, lag, width = np.array(SHAPES[shape].waves).T[..., None]
    return (height * np.exp(-0.5 * ((times - latency - lag) / width) ** 2)).sum(axis=0)


def artifact(sfreq: float) -> np.ndarray:
    """Make the first 6 ms of a biphasic artefact of size 1."""
    times = np.arange(max(1, int(0.006 * sfreq))) / sfreq
    return np.where(times == 0, 1.0, -0.8 * np.exp(-(times - 1 / sfreq) / 0.001))


def _spectrum(
    n_times: int, sfreq: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, int]:
    n_fft = fft.next_fast_len(n_times, real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    return freqs, rng.standard_normal(2 * len(freqs)).view(complex), n_fft


def pink_noise(n_times: int, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make noise of SD 1 whose power falls as 1/f from 1 Hz and as 1/f³ from 60 Hz."""
    freqs, spectrum, n_fft = _spectrum(n_times, sfreq, rng)
    spectrum /= np.sqrt(np.maximum(freqs, 1.0) * (1 + (freqs / 60) ** 2))
    spectrum[0] = 0
    noise = fft.irfft(spectrum, n_fft)[:n_times]
    return noise / noise.std()


def narrowband(
    n_times: int, sfreq: float, band: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """Make the analytic signal of band-limited noise whose real part has SD 1."""
    check_band(*band, sfreq)
    freqs, spectrum, n_fft = _spectrum(n_times, sfreq, rng)
    spectrum[(freqs < band[0]) | (freqs > band[1])] = 0
    analytic = fft.ifft(spectrum, n_fft)[:n_times]
    return analytic / analytic.real.std()
