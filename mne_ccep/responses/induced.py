"""Band power that is not locked to the pulse, on arrays with time last."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..utils import check_band

_ODD_TRIAL = 3.0  # times the median trial's energy, above which its weight falls
_CHANCE = 0.01  # that a burst of one frequency and random phase passes for locked
_LARGE_STEP = 2.0  # SD of the background's steps
_ORDERS = 5  # terms of the Taylor series that shifts a waveform

#: Turns voltages into the analytic signal of the band, within the tested window.
Transform = Callable[[np.ndarray], np.ndarray]


def analytic_band(
    data: np.ndarray, sfreq: float, fmin: float, fmax: float
) -> np.ndarray:
    """Get the analytic signal after a zero-phase fourth-order Butterworth band-pass."""
    from scipy import fft, signal

    check_band(fmin, fmax, sfreq)
    sos = signal.butter(4, (fmin, fmax), "bandpass", fs=sfreq, output="sos")
    n_times = data.shape[-1]
    filtered = signal.sosfiltfilt(
        sos, data, padlen=min(n_times - 1, int(sfreq / fmin * 3))
    )
    return signal.hilbert(filtered, fft.next_fast_len(n_times))[..., :n_times]


def _energy(z: np.ndarray) -> np.ndarray:
    return np.vecdot(z, z).real


def steady_weights(z: np.ndarray) -> np.ndarray:
    """Weigh (..., trials, times) for a mean, with little on a trial that stands out.

    Subtracting a plain mean would put one trial's spike into all the others.
    """
    mean = z.mean(axis=-2, keepdims=True)
    for _ in range(3):
        energy = _energy(z - mean)[..., None, :]
        limit = _ODD_TRIAL * np.median(energy, axis=-1, keepdims=True) + 1e-300
        weights = limit / np.maximum(energy, limit)
        weights /= weights.sum(axis=-1, keepdims=True)
        mean = weights @ z
    return weights


def _without(z: np.ndarray, waveforms: np.ndarray, transform: Transform) -> np.ndarray:
    """Project each channel's waveform, at any size and small shift, out of ``z``."""
    from scipy.interpolate import make_interp_spline

    at = np.arange(waveforms.shape[-1])
    spline = make_interp_spline(at, waveforms, min(5, len(at) - 1), axis=-1)
    shapes = transform(np.stack([spline(at, order) for order in range(_ORDERS)], 1))
    basis = np.linalg.qr(shapes.copy().view(float).swapaxes(1, 2))[0][:, None]
    flat = z.view(float)
    return (flat - flat @ basis @ basis.swapaxes(-1, -2)).view(complex)


def induced_power(
    pieces: np.ndarray, step: np.ndarray, transform: Transform
) -> np.ndarray:
    """Get the power of what differs between trials, apart from size, sign and timing.

    ``pieces`` are voltages, shape (channels, pieces, trials, times): the response, then
    the baseline. All lose the same waveforms, so without a response they stay alike.
    ``step`` is each trial's change across the artefact, in SD of the background's.
    """
    n_trials, response = pieces.shape[2], pieces[:, 0]
    shared = special.fdtri(2, 2 * (n_trials - 2), 1 - _CHANCE)
    z = transform(pieces)
    weights = steady_weights(z)
    mean = weights @ z
    z = np.subtract(z, mean, order="C")
    # An artefact or evoked peak that varies between trials survives the subtraction.
    typical = np.median(_energy(z[:, 0]), axis=-1)
    locked = n_trials * _energy(mean[:, 0, 0]) > shared * typical
    if locked.any():
        waveforms = (weights[:, 0] @ response)[locked, 0]
        z[locked] = _without(z[locked], waveforms, transform)
    # One that changes sign with the pulse's polarity is not in the mean at all.
    signs = np.sign(step)
    flips = (np.median(np.abs(step), axis=1) > _LARGE_STEP) & (
        np.ptp(signs, axis=1) > 1
    )
    if flips.any():
        contrast = (signs - signs.mean(axis=1, keepdims=True))[:, None]
        z[flips] = _without(
            z[flips], ((contrast * weights[:, 0]) @ response)[flips, 0], transform
        )
    # Only now does a spike stand out, if the artefact was larger.
    z -= steady_weights(z) @ z
    return z.real**2 + z.imag**2
