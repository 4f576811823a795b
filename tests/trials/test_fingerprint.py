import mne
import numpy as np

import mne_ccep
from mne_ccep.trials.fingerprint import signal_key


def test_a_blank_or_calibrating_start_does_not_make_patients_alike():
    def key(seed, scale=1.0, n_channels=12):
        data = np.random.default_rng(seed).normal(size=(12, 20_000))
        data[:, :4000] = 0
        data[:, 4000:9000] = np.arange(5000) // 250 % 2
        data[0] = np.nan
        info = mne.create_info(n_channels, 1000.0, "seeg")
        return signal_key(mne.io.RawArray(scale * data[:n_channels], info))

    assert key(0) == key(0, scale=1e-6, n_channels=5) != key(1)
    assert key(0, scale=0) == ""


def test_results_keep_the_fingerprint_of_their_recording(simulated, tmp_path):
    raw, pulses, _ = simulated
    epochs = mne_ccep.make_epochs(raw, pulses[3:20], preload=True).anonymize()
    found = epochs.ccep.map_sites(lambda x: x.ccep.repair_artifact().ccep.detect())
    found.save(tmp_path / "found.nc")
    read = mne_ccep.read_result(tmp_path / "found.nc").sel(channel="LB3")
    assert read.dataset.attrs == {"fingerprint": signal_key(raw)} != {"fingerprint": ""}
