"""The steps of clean(), one at a time."""

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

import mne_ccep
from mne_ccep.preprocessing import exponentials

SFREQ = 1000.0
TIMES = np.arange(-1000, 1001) / SFREQ
AFTER = np.maximum(TIMES, 0)
WINDOW = (TIMES >= 0.015) & (TIMES <= 0.5)


def noise(n_channels=1, seed=0, sd=20e-6):
    white = np.random.default_rng(seed).normal(size=(10, n_channels, len(TIMES)))
    red = signal.lfilter([1], [1, -0.95], white)
    return sd * red / red.std()


def bump(latency, width):
    return np.exp(-0.5 * ((TIMES - latency) / width) ** 2) * (TIMES >= 0)


def decay(size, tau):
    return size * (np.exp(-AFTER / tau) + np.exp(-5 * AFTER / tau)) / 2 * (TIMES >= 0)


RESPONSE = -300e-6 * bump(0.03, 0.007) + 150e-6 * bump(0.2, 0.05)


def cleaned(data, **options):
    epochs = array_epochs(data.copy(), SFREQ, TIMES[0])
    return epochs.ccep.clean(**{"reference": None} | options)


def mean_of(epochs):
    return epochs.get_data().mean(axis=0)


def change(epochs, data):
    """The relative error of each channel's mean, against that of levelled data."""
    wanted = mean_of(cleaned(data, line_freq=None, decay=None))[:, WINDOW]
    error = mean_of(epochs)[:, WINDOW] - wanted
    return np.linalg.norm(error, axis=1) / np.linalg.norm(wanted, axis=1)


@pytest.mark.parametrize("stated", [None, 50.0])
@pytest.mark.parametrize("freq", [50.0, 59.95])
def test_the_line_is_found_whatever_is_stated_and_the_response_stays(freq, stated):
    data = noise() + RESPONSE
    phase = 2 * np.pi * freq * TIMES + 1
    line = 60e-6 * np.sin(phase) + 20e-6 * np.sin(3 * phase)
    epochs = array_epochs(data + line, SFREQ, TIMES[0])
    epochs.info["line_freq"] = stated
    epochs.ccep.remove_line_noise()
    assert np.abs(mean_of(epochs) - data.mean(axis=0)).max() < 6e-6
    removed = epochs.ccep.crp()["line_noise"].item()
    assert removed == pytest.approx(np.hypot(60e-6, 20e-6) / np.sqrt(2), rel=0.05)


def test_an_evoked_oscillation_at_the_line_frequency_is_no_line():
    data = noise() + 100e-6 * np.sin(2 * np.pi * 50 * TIMES) * bump(0.1, 0.04)
    assert change(cleaned(data), data) < 0.02


def test_the_best_pair_is_what_nonnegative_least_squares_finds():
    basis = exponentials.decay_basis(TIMES, 0.01, np.inf)[:, TIMES >= 0.01] * 1e3
    values = 2 * basis[10] + 0.5 * basis[50]
    weights, _ = exponentials.best_pair(basis, values)
    wanted = optimize.nnls(basis[[10, 50]].T, values)[0]
    np.testing.assert_allclose(weights[[10, 50]], wanted, rtol=1e-6)
    assert np.count_nonzero(weights) == 2


@settings(max_examples=15)
@given(st.floats(5e-4, 5e-3), st.sampled_from([-1, 1]), st.floats(0.02, 0.15))
def test_a_pure_decay_is_removed_recorded_and_not_accepted(size, sign, tau):
    planted = decay(sign * size, tau)
    epochs = cleaned(noise() + planted)
    assert np.abs(mean_of(epochs)[0, WINDOW]).max() < 30e-6
    row = epochs.ccep.crp().to_data_frame().iloc[0]
    assert row["decay"] == pytest.approx(abs(planted[TIMES >= 0.008][0]), rel=0.15)
    assert "decay" in row["caveat"] and not row["accepted"]


@settings(max_examples=25)
@given(
    st.floats(0.018, 0.06),
    st.floats(-2e-3, 2e-3).filter(lambda size: abs(size) > 1e-4),
    st.sampled_from(["narrow", "wide", "gamma", "ringing"]),
)
def test_a_response_without_a_decay_is_not_fitted_away(latency, size, shape):
    shapes = {
        "narrow": bump(latency, latency / 4) + 0.6 * bump(0.15, 0.05),
        "wide": bump(latency, latency / 2) - 0.5 * bump(0.15, 0.06),
        "gamma": (AFTER / latency) ** 2 * np.exp(2 * (1 - AFTER / latency)),
        "ringing": np.sin(np.pi / 2 * AFTER / latency) * np.exp(-AFTER / 0.12),
    }
    data = noise() + size * shapes[shape]
    assert change(cleaned(data), data) < 0.02


@pytest.mark.parametrize("size", [-8e-4, 8e-4])
def test_a_response_on_a_decay_keeps_its_latency(size):
    epochs = cleaned(noise() + RESPONSE + decay(size, 0.04))
    assert epochs.ccep.detect()["latency"].item() == pytest.approx(0.03, abs=0.002)
    assert epochs.ccep.crp()["accepted"].item()


def test_alternating_polarity_tells_the_decay_from_the_response():
    data = noise() + RESPONSE
    signs = np.resize([1, -1], 10)[:, None, None]
    epochs = cleaned(data + signs * decay(2e-3, 0.1))
    assert change(epochs, data) < 0.05
    single = epochs.get_data() - cleaned(data).get_data()
    assert np.abs(single[..., WINDOW]).max() < 80e-6


def test_the_fit_starts_where_a_saturated_amplifier_lets_go():
    late = 200e-6 * bump(0.25, 0.04)
    data = noise() + late + np.roll(decay(3e-3, 0.03), 40)
    data[..., (TIMES >= 0) & (TIMES <= 0.04)] = 3e-3
    epochs = cleaned(data)
    assert np.abs(mean_of(epochs)[0] - late)[WINDOW].max() < 50e-6
    row = epochs.ccep.crp().to_data_frame().iloc[0]
    assert row["significant"] and "saturated" in row["caveat"]


def test_a_spike_costs_one_trial_of_one_channel():
    data = noise(3) + RESPONSE
    data[4, 1] += 2e-3 * bump(0.08, 0.008)
    result = cleaned(data).ccep.crp()
    assert result["n_rejected"].values.tolist() == [[0, 1, 0]]
    assert result["n_trials"].values.tolist() == [[10, 9, 10]]
    assert np.isnan(result["trial_alpha"][0, 1, 4])


def test_a_channel_that_spikes_all_the_time_keeps_most_trials():
    data = noise(2) + RESPONSE
    for trial, latency in enumerate([0.1, 0.2, 0.6, 0.7, 0.8]):
        data[trial, 0] += 2e-3 * bump(latency, 0.008)
    used = np.isfinite(cleaned(data).ccep.crp()["trial_alpha"][0, 0])
    assert used.values.tolist() == [False] * 2 + [True] * 8


@pytest.mark.parametrize("edges", [{"highpass": 0.3}, {"lowpass": 100.0}])
def test_filters_come_after_the_repair_and_do_not_ring(edges):
    data = noise(sd=2e-6) + RESPONSE
    artefact = 20e-3 * ((TIMES >= 0) & (TIMES < 0.004))
    filtered = cleaned(data + artefact, **edges)
    np.testing.assert_allclose(
        filtered.get_data(), cleaned(data, **edges).get_data(), atol=1e-9
    )
    assert change(filtered, data) < 0.15
    assert filtered.ccep.detect()["latency"].item() == pytest.approx(0.03, abs=0.001)


def test_filters_take_what_lies_beyond_their_edges():
    fast = 50e-6 * np.sin(2 * np.pi * 300 * TIMES)
    epochs = cleaned(noise(sd=1e-7) + fast, lowpass=80.0, line_freq=None)
    assert np.abs(mean_of(epochs)[0, WINDOW]).max() < 2e-6
    assert epochs.info["lowpass"] == 80.0


def test_the_laplacian_takes_the_neighbours_that_are_not_stimulated():
    data = noise(6)
    names = ["A1", "A2", "A3", "A4", "A5", "B1"]
    epochs = array_epochs(data.copy(), SFREQ, TIMES[0], "A1-A2", names)
    found = epochs.ccep.set_reference("laplacian").get_data()
    np.testing.assert_allclose(found[:, 2], data[:, 2] - data[:, 3])
    np.testing.assert_allclose(found[:, 3], data[:, 3] - (data[:, 2] + data[:, 4]) / 2)
    assert epochs.ccep.crp()["reason"][0, 5] == "no reference channel"


def test_drift_does_not_choose_the_reference():
    data = noise(20)
    data[:, :4] += 0.3 * RESPONSE
    data[:, 4:] += np.random.default_rng(0).normal(0, 300e-6, (10, 16, 1))
    for ignore, responding in ((True, [0, 1, 2, 3]), (False, list(range(4, 20)))):
        epochs = array_epochs(data.copy(), SFREQ, TIMES[0])
        result = epochs.ccep.set_reference(
            "adjusted_car", ignore_drift=ignore
        ).ccep.crp()
        assert np.flatnonzero(result["significant"]).tolist() == responding


def test_a_copy_of_the_reference_has_its_caveat():
    data = noise(8)
    data[:, :3] += 3 * RESPONSE
    result = cleaned(data, reference="average").ccep.crp()
    assert result["significant"].all()
    assert result["caveat"].values[0].tolist() == [""] * 3 + ["reference"] * 5


def test_both_channels_of_a_reference_of_two_have_its_caveat():
    data = noise(10)
    data[:, 2:] += 3 * RESPONSE
    data[:, 0] += RESPONSE
    data[:, 1] += 0.5 * RESPONSE[::-1]
    with pytest.warns(RuntimeWarning, match="too few channels"):
        result = cleaned(data, reference="adjusted_car").ccep.crp()
    assert result["duration"][0, 0] == result["duration"][0, 1]
    assert result["caveat"].values[0].tolist() == ["reference"] * 2 + [""] * 8


def test_mnes_average_reference_is_warned_of():
    epochs = array_epochs(noise(8), SFREQ, TIMES[0], "A1-A2")
    epochs.set_eeg_reference("average", ch_type="seeg")
    with pytest.warns(RuntimeWarning, match="average reference"):
        epochs.ccep.crp()


def test_near_channels_and_few_trials_are_caveats_that_leave_a_response_accepted():
    epochs = array_epochs((noise(7) + RESPONSE)[:4], SFREQ, TIMES[0], "A1-A2")
    table = epochs.ccep.crp().to_data_frame()
    assert table["caveat"].tolist() == (
        ["", ""] + ["near,few trials"] * 3 + ["few trials"] * 2
    )
    assert table["accepted"].tolist() == [False] * 2 + [True] * 5


def test_stored_averages_are_detected_as_their_trials_are():
    data = noise(5)
    data[:, 3] += RESPONSE
    epochs = array_epochs(data, SFREQ, TIMES[0], "A1-A2")
    evoked = mne.EvokedArray(data.mean(axis=0), epochs.info, TIMES[0], "A1-A2")
    columns = ["stim_site", "channel", "significant", "latency", "amplitude", "reason"]
    wanted = epochs.ccep.detect(baseline=None).to_data_frame()[columns]
    assert wanted["significant"].tolist() == [False] * 3 + [True, False]
    for stored in (evoked, {"A1-A2": evoked}):
        found = mne_ccep.detect(stored, baseline=None).to_data_frame()
        pd.testing.assert_frame_equal(found[columns], wanted)
