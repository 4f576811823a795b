import mne
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

import mne_ccep
from mne_ccep.responses.induced import steady_weights
from mne_ccep.responses.power import band_power
from validation.planting import bell, broadband_site, tail

TIMES = np.arange(-600, 301) / 1000


def noise(n_trials=20, n_channels=1):
    return 1e-5 * np.random.default_rng(0).normal(size=(n_trials, n_channels, 901))


def broadband(data, **options):
    return array_epochs(data, 1000, TIMES[0]).ccep.broadband(**options)


def test_band_power_is_the_squared_amplitude_inside_the_band():
    sines = 3 * np.sin(2 * np.pi * np.outer([105, 20], TIMES))
    power = band_power(sines, 1000, 70, 150)
    assert_allclose(power[:, 200:700].mean(axis=1), [9, 0], atol=0.02)


@pytest.mark.parametrize("induced", [True, False])
def test_doubled_amplitude_is_six_decibels(induced):
    data = noise(200)
    data[..., TIMES > -0.02] *= 2
    result = broadband(data, artifact=None, induced=induced)
    assert result["power_change"].item() == pytest.approx(6.02, abs=0.3)
    assert result["power"].sel(time=slice(0.02, 0.1)).mean() == pytest.approx(
        6, abs=0.4
    )
    assert "70–150 Hz" in result.plot_response("stim", "A1").axes[0].get_ylabel()


def test_the_published_test_agrees_with_scipy_and_is_reported_beside():
    data = noise()
    sos = signal.butter(4, [70, 150], "bandpass", fs=1000, output="sos")
    power = np.abs(signal.hilbert(signal.sosfiltfilt(sos, data[:, 0]))) ** 2
    pieces = np.log10(power[:, 121:551].reshape(20, 5, 86).mean(axis=-1)).mean(axis=1)
    change = 10 * (np.log10(power[:, 615:701].mean(axis=1)) - pieces)
    expected = stats.ttest_1samp(change, 0, alternative="greater").pvalue
    published = broadband(data, artifact=None, induced=False)
    assert published["p_value"].item() == pytest.approx(expected, abs=0.002)
    assert broadband(data, artifact=None)["p_published"] == published["p_value"]


@pytest.mark.parametrize(
    "scene",
    ["tail+ringing", "tail+alternating", "evoked", "spike", "burst+tail+ringing"],
)
def test_only_bursts_count_on_real_background(data_dir, scene):
    found = [
        broadband_site(scene, 12, np.random.default_rng(seed), 32).ccep.broadband(
            picks=np.arange(0, 32, 4)
        )
        for seed in range(8)
    ]
    ours, published = (
        np.mean([x[name] for x in found])
        for name in ("significant", "significant_published")
    )
    assert ours > 0.9 if "burst" in scene else ours <= 0.05
    assert published > 0.8 or scene == "spike"


@pytest.mark.parametrize("n_trials", [3, 10])
def test_the_level_holds_with_few_trials(n_trials):
    p_value = broadband(noise(n_trials, 1000), baseline=(-0.25, -0.05))["p_value"]
    assert 0.025 < (p_value < 0.05).mean() < 0.07


def test_a_burst_of_one_frequency_and_random_phase_is_found():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (20, 30, 1))
    burst = 3e-5 * bell(TIMES, 0.05, 0.015) * np.sin(2 * np.pi * 100 * TIMES + phases)
    result = broadband(noise(20, 30) + burst)
    assert result["significant"].mean() > 0.9
    assert result["latency"].median() == pytest.approx(0.05, abs=0.005)


@settings(max_examples=15)
@given(st.floats(-5e-3, 5e-3), st.floats(0.003, 0.1))
def test_nothing_locked_to_the_pulse_raises_the_power(height, tau):
    locked = height * (tail(TIMES, tau) + bell(TIMES, 0.04, 0.002))
    data = noise(40) + np.array([0 * locked, locked])
    plain, found = broadband(data)["power_change"].values[0]
    assert found == pytest.approx(plain, abs=0.7)


def test_ringing_before_the_window_does_not_leak_into_it():
    ringing = 100 * noise()[::-1] * ((TIMES > 0.009) & (TIMES < 0.0145))
    plain, found = (broadband(noise() + x) for x in (0, ringing))
    assert found["power_change"].item() == pytest.approx(plain["power_change"].item())
    assert found["significant_published"].item()


def test_a_longer_repair_is_left_out_too():
    data = noise() + 1e-3 * (np.abs(TIMES - 0.01) < 0.012) * noise()[::-1] / 1e-5
    epochs = array_epochs(data, 1000, TIMES[0]).ccep.repair_artifact(-0.003, 0.025)
    result = epochs.ccep.broadband()
    assert result.parameters["left_out"] == [-0.003, 0.025]
    assert abs(result["power_change"].item()) < 1.5
    with pytest.raises(ValueError, match="later tmax"):
        epochs.ccep.broadband(tmax=0.03)


def test_a_spike_has_little_weight_in_the_mean():
    data = noise(10)[:, 0]
    assert_allclose(steady_weights(data), 0.1)
    data[3] *= 30
    assert steady_weights(data)[0, 3] < 0.001


def test_equal_trials_are_not_scored():
    result = broadband(noise(1).repeat(7, axis=0))
    assert result["reason"].item() == "no variation between trials"


@pytest.mark.parametrize("induced", [True, False])
@pytest.mark.parametrize("interval", [0.55, 0.2, 0.16])
def test_windows_follow_each_sites_pulses(interval, induced):
    """The first channel has a burst after each pulse, and all have its artefact."""
    onsets = np.r_[1 + interval * np.arange(20), 14 + 2 * np.arange(5)]
    data = 1e-5 * np.random.default_rng(0).normal(size=(8, 25_000))
    for at in np.round(1000 * onsets).astype(int):
        data[0, at + 15 : at + 70] *= 3
        data[:, at] = 5e-3
    info = mne.create_info(
        ["A1", "A2", "A3", "A4", "F1", "F2", "S1", "S2"], 1000.0, "seeg"
    )
    pulses = pd.DataFrame(
        {"onset": onsets, "stim_site": ["F1-F2"] * 20 + ["S1-S2"] * 5}
    )
    with pytest.warns(RuntimeWarning, match="Analyses shorten their default windows"):
        epochs = mne_ccep.make_epochs(mne.io.RawArray(data, info), pulses, tmin=-0.7)
    result = epochs.ccep.broadband(induced=induced)
    fast, slow = (result.to_xarray().sel(stim_site=x) for x in ("F1-F2", "S1-S2"))
    assert fast["n_trials"][0] == 20
    assert fast["significant"].values.tolist() == [True] + [False] * 7
    assert fast["power_change"][0] == pytest.approx(8, abs=2)
    assert fast["power"][0].dropna("time")["time"][0] >= -interval / 2 - 1e-9
    alone = epochs[20:].ccep.broadband(induced=induced)
    assert_allclose(slow["power_change"], alone["power_change"][0])
    if interval < 0.3:
        with pytest.warns(RuntimeWarning, match="At 1 sites .* Shorten the window"):
            epochs.ccep.broadband(tmax=0.14)


def test_a_band_above_nyquist_is_refused():
    with pytest.raises(ValueError, match=r"70-150 Hz.*Nyquist frequency, 50 Hz"):
        mne_ccep.broadband(array_epochs(np.ones((3, 1, 200)), 100, -1))
