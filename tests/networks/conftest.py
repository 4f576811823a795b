import mne
import numpy as np
import pytest

import mne_ccep
from mne_ccep.simulation import simulate_resting


@pytest.fixture(scope="session")
def as_raw():
    def make(data, sfreq=250.0, names=None):
        names = names or [f"A{i + 1}" for i in range(len(data))]
        return mne.io.RawArray(data, mne.create_info(names, sfreq, "seeg"))

    return make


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
