"""What amplifiers, contacts and exports do to a signal."""

from collections.abc import Callable

import mne
import numpy as np
from scipy import signal

from mne_ccep.simulation.signals import narrowband

#: Takes (channels, times), the pulses' samples, the rate and a random generator.
Stage = Callable[[np.ndarray, np.ndarray, float, np.random.Generator], np.ndarray]


def elliptic(edge: float) -> Callable[[float], np.ndarray]:
    """Make a steep anti-alias filter, which rings for long."""
    return lambda sfreq: signal.ellip(8, 0.1, 70, edge, fs=sfreq, output="sos")


def chebyshev(edge: float) -> Callable[[float], np.ndarray]:
    """Make an anti-alias filter with ripple in its pass band."""
    return lambda sfreq: signal.cheby1(6, 0.5, edge, fs=sfreq, output="sos")


def butterworth(edge: float, order: int = 8) -> Callable[[float], np.ndarray]:
    """Make an anti-alias filter that rings briefly."""
    return lambda sfreq: signal.butter(order, edge, fs=sfreq, output="sos")


def blank(end: float, how: str, start: float = 0.0, share: float = 1.0) -> Stage:
    """Put ``"zeros"``, the ``"held"`` last value, a ``"line"`` or ``"NaN"`` there."""

    def stage(data, pulses, sfreq, rng):
        own = data[: round(share * len(data))]
        for pulse in pulses:
            first, stop = pulse + round(start * sfreq), pulse + round(end * sfreq)
            before, after = own[:, [first - 1]], own[:, [stop]]
            fade = np.linspace(0, 1, stop - first + 2)[1:-1] * (how == "line")
            line = before + fade * (after - before)
            own[:, first:stop] = {"zeros": 0, "NaN": np.nan}.get(how, line)
        return data

    return stage


def filtered(design: Callable[[float], np.ndarray], causal: bool = True) -> Stage:
    """Filter all channels, forward alone or also backward."""
    apply = signal.sosfilt if causal else signal.sosfiltfilt
    return lambda data, pulses, sfreq, rng: apply(design(sfreq), data)


def notch(*freqs: float, quality: float = 30.0, causal: bool = True) -> Stage:
    """Filter out the mains."""
    return filtered(
        lambda sfreq: np.vstack(
            [signal.tf2sos(*signal.iirnotch(x, quality, sfreq)) for x in freqs]
        ),
        causal,
    )


def highpass(edge: float, order: int = 1, causal: bool = True) -> Stage:
    """Filter out what is slow, as an AC-coupled amplifier does."""
    return filtered(
        lambda sfreq: signal.butter(order, edge, "high", fs=sfreq, output="sos"), causal
    )


def fir_lowpass(edge: float) -> Stage:
    """Filter as resampling does, which also rings before the pulse."""
    return lambda data, pulses, sfreq, rng: mne.filter.filter_data(
        data, sfreq, None, edge, h_trans_bandwidth=edge / 5, verbose="error"
    )


def offsets(size: float) -> Stage:
    """Give each channel a constant offset, as a DC amplifier does."""
    return lambda data, pulses, sfreq, rng: data + rng.normal(0, size, (len(data), 1))


def digitized(step: float, rail: float = np.inf) -> Stage:
    """Round to a converter's steps, and clip at its range."""
    return lambda data, pulses, sfreq, rng: (
        step * np.round(data.clip(-rail, rail) / step)
    )


def mains(size: float, freq: float) -> Stage:
    """Add a power line that is exactly in step with whole seconds."""

    def stage(data, pulses, sfreq, rng):
        phase = 2 * np.pi * freq * np.arange(data.shape[1]) / sfreq
        line = np.sin(phase + 1) + 0.3 * np.sin(3 * phase)
        return data + size * rng.uniform(0.3, 1.7, (len(data), 1)) * line

    return stage


def second_artifact(delay: float, size: float) -> Stage:
    """Add the transient of a relay that opens, or of a pulse's second phase."""

    def stage(data, pulses, sfreq, rng):
        shape = np.exp(-np.arange(round(0.004 * sfreq)) / sfreq / 0.0007)
        sizes = rng.normal(0, size, (len(data), 1))
        for first in pulses + round(delay * sfreq):
            data[:, first : first + len(shape)] += sizes * shape
        return data

    return stage


def ringing(freq: float, tau: float, size: float) -> Stage:
    """Add one damped sine, as a resonant input does."""

    def stage(data, pulses, sfreq, rng):
        times = np.arange(round(8 * tau * sfreq)) / sfreq
        shape = np.exp(-times / tau) * np.cos(2 * np.pi * freq * times)
        sizes = rng.normal(0, size, (len(data), 1))
        for first in pulses:
            data[:, first : first + len(shape)] += sizes * shape
        return data

    return stage


def rhythm(freq: float, size: float) -> Stage:
    """Add a rhythm that all channels share, each with its own gain."""

    def stage(data, pulses, sfreq, rng):
        wave = narrowband(data.shape[1], sfreq, (freq - 1, freq + 1), rng).real
        return data + size * rng.uniform(0, 1.5, (len(data), 1)) * wave

    return stage


def heartbeat(size: float) -> Stage:
    """Add an ECG that reaches all channels through their reference."""

    def stage(data, pulses, sfreq, rng):
        beats = np.zeros(data.shape[1])
        at = np.cumsum(rng.normal(0.85, 0.04, len(beats) // round(sfreq))) * sfreq
        beats[at.astype(int)] = size
        shape = signal.windows.gaussian(round(0.08 * sfreq), 0.008 * sfreq)
        return data + np.convolve(beats, shape, "same")

    return stage


def gains(spread: float) -> Stage:
    """Scale each channel by a factor between 1 / ``spread`` and ``spread``."""
    return lambda data, pulses, sfreq, rng: (
        data * spread ** rng.uniform(-1, 1, (len(data), 1))
    )


def jittered_markers(reach: float) -> Stage:
    """Let each pulse come up to some seconds before or after its marker."""

    def stage(data, pulses, sfreq, rng):
        half = round(1.4 * sfreq)
        for pulse in pulses:
            own = data[:, pulse - half : pulse + half]
            own[:] = np.roll(own, round(rng.uniform(-reach, reach) * sfreq), axis=1)
        return data

    return stage


def late_markers(delay: float) -> Stage:
    """Let the signal come earlier than its markers say."""
    return lambda data, pulses, sfreq, rng: np.roll(data, -round(delay * sfreq), axis=1)


def bad_contacts(data, pulses, sfreq, rng):
    """Leave unmarked two dead contacts, two loose ones and two that pop."""
    dead, loose, popping = rng.permutation(len(data))[:6].reshape(3, 2)
    data[dead] = rng.normal(0, 1e-6, data[dead].shape)
    line = np.sin(2 * np.pi * 50.02 * np.arange(data.shape[1]) / sfreq)
    data[loose] += 3e-4 * line + rng.normal(0, 1e-4, data[loose].shape)
    pops = rng.random(data[popping].shape) < 0.5 / sfreq
    pops = pops * rng.uniform(2e-4, 1e-3, pops.shape)
    data[popping] += signal.lfilter([1], [1, -np.exp(-1 / (0.1 * sfreq))], pops)
    return data
