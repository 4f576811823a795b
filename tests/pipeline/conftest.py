import pytest

import mne_ccep
from mne_ccep.simulation import write_bids


@pytest.fixture(scope="session")
def cohort_dir(tmp_path_factory):
    """Four small subjects, shared by all tests: copy before changing them."""
    root = tmp_path_factory.mktemp("cohort")
    for seed in range(4):
        raw, pulses, _ = mne_ccep.simulate_recording(
            n_shafts=3, n_sites=3, n_trials=6, sfreq=256.0, rng=seed
        )
        write_bids(raw, pulses, root, subject=f"0{seed + 1}")
    return root
