import mne
import numpy as np
import pytest

import mne_ccep
from mne_ccep.simulation import simulate_resting
from mne_ccep.simulation.background import real_background


@pytest.fixture(scope="session")
def as_raw():
    def make(data, sfreq=250.0, names=None):
        names = names or [f"A{i + 1}" for i in range(len(data))]
        return mne.io.RawArray(data, mne.create_info(names, sfreq, "seeg"))

    return make


@pytest.fixture(scope="session")
def seeg(data_dir):
    """Human sEEG without stimulation, at 250 Hz."""
    raw = mne.io.read_raw_edf(data_dir / "background" / "sample_seeg.edf", preload=True)
    return raw.pick([name for name in raw.ch_names if "'" in name]).resample(250.0)


@pytest.fixture
def background(seeg):
    """Draw (n_channels, n_times) of it, of 30 µV."""
    rng = np.random.default_rng(0)
    return lambda *shape: 30e-6 * real_background(seeg, *shape, 250.0, rng)


@pytest.fixture
def noise(as_raw):
    """Five independent channels, 30 s at 250 Hz."""
    return as_raw(20e-6 * np.random.default_rng(0).standard_normal((5, 7500)))


@pytest.fixture(scope="session")
def rest(simulated):
    raw, _, truth = simulated
    return simulate_resting(raw, truth, duration=60, rng=1)


@pytest.fixture(scope="session")
def epochs(simulated):
    raw, pulses, _ = simulated
    return mne_ccep.make_epochs(raw, pulses).load_data()


@pytest.fixture(scope="session")
def evoked(epochs):
    return epochs.ccep.network()
