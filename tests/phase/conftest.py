import mne
import numpy as np
import pytest
from helpers import array_epochs
from scipy import signal

import mne_ccep
from mne_ccep.simulation.signals import narrowband, pink_noise, response


class Background:
    """Channels without stimulation, from which to cut trials with a known response."""

    def __init__(self, data, sfreq):
        self.data, self.sfreq = 50e-6 * data / data.std(), sfreq
        sos = signal.butter(2, (3, 8), "bandpass", fs=sfreq, output="sos")
        self.phase = np.angle(signal.hilbert(signal.sosfiltfilt(sos, self.data)))
        self.names = [f"A{i + 1}" for i in range(len(data))]

    def raw(self, start=0.0, end=None):
        info = mne.create_info(self.names, self.sfreq, "seeg")
        return mne.io.RawArray(self.data.copy(), info).crop(start, end)

    def wave(self, times, size):
        """A response whose first peak is ``size`` SD of the background."""
        return 50e-6 * size * response(times, "n1n2", 0.04)

    def epochs(self, onsets, size=5, depth=0.0, best=1.0, tmin=-1.0):
        """Give Epochs and their true phases.

        ``onsets`` are in seconds. With two dimensions, each column makes a channel
        from the one channel of the background.
        """
        onsets = np.round(np.asarray(onsets) * self.sfreq).astype(int)
        onsets = onsets.reshape(len(onsets), -1)
        samples = np.arange(round(tmin * self.sfreq), round(0.5 * self.sfreq) + 1)
        channels = np.arange(len(self.data))
        phase = self.phase[channels, onsets]
        data = self.data[channels[:, None], onsets[..., None] + samples]
        gain = 1 + depth * np.cos(phase - best)
        data += gain[..., None] * self.wave(samples / self.sfreq, size)
        return array_epochs(data, self.sfreq, samples[0] / self.sfreq), phase


@pytest.fixture(scope="session")
def rat(data_dir):
    trace = np.load(data_dir / "background" / "rat_ca1_1000hz.npy").astype(float)
    return Background(trace[None], 1000.0)


@pytest.fixture(scope="session")
def background():
    """Make simulated channels, each with a rhythm of the given size in pink noise."""

    def make(sizes=(1.5,), duration=400, band=(4.5, 6.5), sfreq=200.0, seed=0):
        rng, n = np.random.default_rng(seed), round(duration * sfreq)
        data = [
            pink_noise(n, sfreq, rng) + size * narrowband(n, sfreq, band, rng).real
            for size in sizes
        ]
        return Background(np.array(data), sfreq)

    return make


@pytest.fixture(scope="session")
def modulated():
    """A (raw, pulses, truth) of two sites, whose responses are largest at 1 radian."""
    return mne_ccep.simulate_recording(
        n_shafts=2,
        n_contacts=4,
        n_sites=2,
        n_trials=80,
        sfreq=256.0,
        interval=2.0,
        response_fraction=0.35,
        shapes=["n1n2"],
        velocity=0.8,
        rhythm=60e-6,
        phase_modulation=0.5,
        preferred_phase=1.0,
        rng=0,
    )


@pytest.fixture(scope="session")
def rest():
    """Rest with the channels and the rhythm of ``modulated``."""
    raw, _, _ = mne_ccep.simulate_recording(
        n_shafts=2,
        n_contacts=4,
        n_sites=1,
        n_trials=60,
        sfreq=256.0,
        response_fraction=0,
        artifact_amplitude=0,
        rhythm=60e-6,
        rng=1,
    )
    return raw.set_annotations(None)


@pytest.fixture
def epochs(modulated):
    return mne_ccep.make_epochs(*modulated[:2])


@pytest.fixture(scope="session")
def result(modulated):
    return mne_ccep.make_epochs(*modulated[:2]).ccep.theta_phase_bins(rng=0)
