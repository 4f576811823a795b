"""What may pass for a pulse: seizure-like discharges, and square marker channels."""

import mne
import numpy as np

#: The waveform of each kind of discharge, as a function of seconds from its peak.
DISCHARGES = {
    "sharp spike": lambda t: np.exp(-0.5 * (t / 0.004) ** 2),
    "spike and wave": lambda t: (
        np.exp(-0.5 * (t / 0.006) ** 2) - 0.6 * np.exp(-0.5 * ((t - 0.1) / 0.04) ** 2)
    ),
    "triangular spike": lambda t: np.interp(t, [-0.008, 0, 0.025], [0, 1, 0]),
    "polyspike": lambda t: np.exp(-0.5 * (t / 0.025) ** 2) * np.cos(2 * np.pi * 80 * t),
    "spike with ripple": lambda t: (
        np.exp(-0.5 * (t / 0.01) ** 2) * (1 + 0.3 * np.cos(2 * np.pi * 180 * t))
    ),
}


def add_seizure(raw: mne.io.BaseRaw, kind: str, seed: int) -> mne.io.BaseRaw:
    """Add discharges of 0.3 to 3 mV at 1 to 8 Hz, on a few channels or on most."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]
    data, times = raw.get_data(), np.arange(round(0.4 * sfreq)) / sfreq - 0.1
    distance = np.abs(np.arange(len(data)) - rng.integers(len(data)))
    field = np.exp(-distance / rng.choice([1, 4, 30])) * rng.uniform(0.5, 1, len(data))
    field *= rng.choice([-1, 1], len(data), p=[0.8, 0.2]) * rng.uniform(3e-4, 3e-3)
    intervals = rng.uniform(0.85, 1.15, 8 * round(raw.times[-1])) / rng.uniform(1, 8)
    for onset in np.cumsum(intervals):
        if (start := int(onset * sfreq)) + len(times) < raw.n_times:
            wave = DISCHARGES[kind](times - onset % (1 / sfreq)) * rng.uniform(0.8, 1.2)
            data[:, start : start + len(times)] += np.outer(field, wave)
    return mne.io.RawArray(data, raw.info, verbose="error")


def add_square_channels(
    raw: mne.io.BaseRaw, names: list[str], noise: float, seed: int
) -> mne.io.BaseRaw:
    """Add channels, typed as contacts are, that switch together between two levels."""
    rng = np.random.default_rng(seed)
    switches = np.cumsum(rng.uniform(0.5, 3, raw.n_times // 100))
    level = np.searchsorted(switches, raw.times) % 2
    heights = rng.uniform(2e-3, 2e-2, (len(names), 1))
    data = heights * level + rng.normal(0, noise, (len(names), raw.n_times))
    kinds = [*raw.get_channel_types(), *raw.get_channel_types([0]) * len(names)]
    info = mne.create_info([*raw.ch_names, *names], raw.info["sfreq"], kinds)
    return mne.io.RawArray(np.vstack([raw.get_data(), data]), info, verbose="error")
