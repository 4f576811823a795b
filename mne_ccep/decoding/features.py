"""What is decoded: the largest wavelet coefficients, or the filtered waveform."""

import warnings
from numbers import Integral, Real

import numpy as np
import pywt
from scipy import signal

from ..utils import check_band, time_slice

#: The time-domain comparisons of Ojeda Valencia et al.: pass bands in hertz.
FILTERS = {
    "unfiltered": (),
    "lowpass_4": (4.0,),
    "lowpass_8": (8.0,),
    "lowpass_13": (13.0,),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
}
_FILTER_SPAN = (0.015, 1.5)  # s; after the artefact, and long enough to settle


def half_open(times: np.ndarray, tmin: float, tmax: float) -> slice:
    """Find the samples of [tmin, tmax)."""
    samples = time_slice(times, (tmin, tmax))
    on_end = times[samples.stop - 1] > tmax - 1e-3 * (times[1] - times[0])
    return slice(samples.start, samples.stop - int(on_end))


def _norms(waveforms: np.ndarray) -> np.ndarray:
    norms = np.linalg.norm(waveforms, axis=-1, keepdims=True)
    return np.where(norms > 0, norms, 1)


def largest_wavelet_coefficients(
    waveforms: np.ndarray, wavelet: str, level: int | None, percentile: float
) -> np.ndarray:
    """Normalise and transform each row, and zero all but its largest coefficients."""
    if not (isinstance(percentile, Real) and 0 <= percentile <= 100):
        raise ValueError(f"Invalid percentile={percentile!r}. Use 0 to 100.")
    if not (level is None or (isinstance(level, Integral) and level >= 0)):
        raise ValueError(f"Invalid level={level!r}. Use a whole number, or None.")
    with warnings.catch_warnings():
        # Boundary effects are the same for all waveforms, and do a classifier no harm.
        warnings.filterwarnings("ignore", "Level value of")
        levels = pywt.wavedec(
            waveforms / _norms(waveforms), wavelet, "symmetric", level
        )
    coefficients = np.concatenate(levels, axis=-1)
    sizes = np.abs(coefficients)
    threshold = np.percentile(sizes, percentile, axis=-1, keepdims=True)
    return np.where(sizes < threshold, 0, coefficients)


def filtered_waveforms(
    waveforms: np.ndarray, times: np.ndarray, window: slice, band: tuple[float, ...]
) -> np.ndarray:
    """Normalise by the window, filter forwards and backwards, and keep the window."""
    waveforms = waveforms / _norms(waveforms[:, window])
    if not band:
        return waveforms[:, window]
    sfreq = 1 / (times[1] - times[0])
    check_band(band[0] if len(band) == 2 else band[0] / 2, band[-1], sfreq)
    first, last = np.searchsorted(times, _FILTER_SPAN)
    first, last = min(first, window.start), max(last, window.stop)
    span = waveforms[:, first:last]
    if not np.isfinite(span).all():
        raise ValueError(
            f"Filtering needs finite values from {times[first]:.3g} to "
            f"{times[last - 1]:.3g} s. Crop the waveforms to where they are."
        )
    kind, edges = ("bandpass", band) if len(band) == 2 else ("lowpass", band[0])
    sos = signal.butter(4, edges, kind, fs=sfreq, output="sos")
    padding = min(6 * len(sos), span.shape[1] - 1)
    filtered = signal.sosfiltfilt(sos, span, padlen=padding)
    return filtered[:, window.start - first : window.stop - first]
