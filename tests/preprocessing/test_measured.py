"""Cleaning that measures the artefact, and the reference of silent channels."""

import json

import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

SFREQ = 1000.0
TIMES = np.arange(-600, 601) / SFREQ
AFTER = TIMES.clip(0)


def noise(n_channels=16, seed=0):
    white = np.random.default_rng(seed).normal(size=(8, n_channels, len(TIMES)))
    return 5e-6 * signal.lfilter([1], [1, -0.97], white)


def bump(latency, width):
    return np.exp(-0.5 * ((TIMES - latency) / width) ** 2)


def make(data):
    return array_epochs(data.copy(), SFREQ, TIMES[0])


def error(epochs, wanted, start=0.012):
    """The largest error of each channel's mean, from some time on."""
    left = (epochs.get_data() - wanted).mean(axis=0)
    return np.abs(left - np.median(left[:, :500], axis=1, keepdims=True))[
        :, start <= TIMES
    ].max(1)


@settings(max_examples=12)
@given(
    st.integers(10, 40), st.sampled_from(["zeros", "held", "NaN"]), st.integers(0, 9)
)
def test_the_repair_ends_where_the_blank_does(length, how, seed):
    data = noise(seed=seed) + 2e-4
    values = {"zeros": 0, "NaN": np.nan, "held": data[..., [599]]}
    data[..., 600 : 600 + length] = values[how]
    epochs = make(data).ccep.repair_artifact()
    result = epochs.ccep.crp()
    assert 0 <= result["artifact_end"][0, 0] - (length - 1) / SFREQ <= 0.00201
    assert_array_equal(
        epochs.get_data()[..., 603 + length :], data[..., 603 + length :]
    )
    assert not result["accepted"].any()
    if abs(length - 16) > 2:
        assert ("long artifact" in result["caveat"][0, 0].item()) == (length > 16)


@pytest.mark.parametrize("freq", [120, 230, 400])
def test_ringing_is_subtracted_and_the_response_stays(freq):
    wanted = noise() - 3e-4 * bump(0.03, 0.006) * (np.arange(16) % 4 == 0)[:, None]
    ring = np.cos(2 * np.pi * freq * TIMES) * np.exp(-AFTER / 0.012) * (TIMES >= 0)
    epochs = make(wanted + np.linspace(-2e-3, 1.5e-3, 16)[:, None] * ring)
    assert error(epochs, wanted).max() > 5e-4
    assert error(epochs.ccep.repair_artifact(), wanted).max() < 4e-5
    result = epochs.ccep.crp()
    assert np.flatnonzero(result["accepted"]).tolist() == [0, 4, 8, 12]
    assert result["ringing"][0, 0] == pytest.approx(2e-3 * np.exp(-9 / 12), rel=0.3)


@pytest.mark.parametrize("latency", [0.009, 0.011, 0.014])
def test_an_early_peak_on_most_channels_is_neither_decay_nor_ringing(latency):
    sizes = np.linspace(2e-4, 5e-4, 16)[:, None] * (np.arange(16) > 3)[:, None]
    wanted = noise() - sizes * (bump(latency, latency / 5) + bump(0.15, 0.04) / 2)
    epochs = make(wanted + 2e-3 * (TIMES == 0)).ccep.clean()
    assert error(epochs, wanted, 0.009).max() < 1e-5
    found = epochs.ccep.detect()
    assert_allclose(found["latency"][0, 4:], latency, atol=0.0011)
    assert_allclose(found["amplitude"][0, 4:], -sizes[4:, 0], rtol=0.15)
    assert not epochs.ccep.detect(tmin=0.015)["significant"].any()


def test_a_spike_in_one_of_three_trials_is_neither_ringing_nor_a_peak():
    data = noise()[:3]
    data[0] += 2e-3 * bump(0.03, 0.008) * np.sign(np.arange(16) - 7.5)[:, None]
    epochs = make(data).ccep.clean()
    assert error(epochs, data).max() < 1e-5
    assert not (epochs.ccep.detect()["amplitude"] > 1e-4).any()
    assert not epochs.ccep.crp()["accepted"].any()


def test_outliers_that_repeat_are_a_response():
    data = noise(2)
    data[:3, 0] -= 1e-3 * bump(0.03, 0.007)
    for trial, latency in enumerate((0.05, 0.15, 0.3)):
        data[trial, 1] -= 1e-3 * bump(latency, 0.007)
    for rule, kept in (("sporadic", [8, 5]), ("outlier", [5, 5])):
        epochs = make(data).ccep.drop_bad_trials(rule)
        assert epochs.ccep.crp()["n_trials"][0].values.tolist() == kept


def sources(epochs):
    groups = json.loads(epochs.metadata["ccep_reference"].iloc[0])
    return [[int(name[1:]) - 1 for name in x["reference"]] for x in groups]


@pytest.mark.parametrize("n_responding", [4, 20])
@pytest.mark.parametrize("on_reference", [0, 1e-4])
def test_the_reference_is_of_silent_channels_alone(n_responding, on_reference):
    wanted, rng = noise(30), np.random.default_rng(0)
    for at in range(n_responding):
        wanted[:, at] -= rng.uniform(1e-4, 4e-4) * bump(rng.uniform(0.02, 0.04), 0.006)
    common = 2 * noise(1, 1) + on_reference * bump(0.05, 0.01)
    epochs = make(wanted + common).ccep.set_reference()
    (used,) = sources(epochs)
    assert min(used) >= n_responding and len(used) >= 29 - n_responding
    assert error(epochs, wanted).max() < 1.5e-5
    result = epochs.ccep.crp()
    assert (result["n_reference"] == len(used)).all()
    assert np.flatnonzero(result["accepted"]).tolist() == list(range(n_responding))


@pytest.mark.parametrize(("n_channels", "common"), [(30, 0), (5, 2)])
def test_no_reference_is_subtracted_if_it_is_useless_or_of_too_few(n_channels, common):
    data = noise(n_channels) + common * noise(1, 1)
    epochs = make(data).ccep.set_reference()
    assert_array_equal(epochs.get_data(), data)
    assert sources(epochs) == [] and not epochs.ccep.crp()["n_reference"].any()


def test_a_few_last_channels_share_the_reference_of_the_headbox_before():
    data = noise(68) + 2 * noise(1, 1)
    data[:, 64:] -= 3e-4 * bump(0.03, 0.007)
    epochs = make(data).ccep.set_reference()
    (used,) = sources(epochs)
    assert max(used) < 64
    assert_allclose(epochs.ccep.detect()["amplitude"][0, 64:], -3e-4, rtol=0.1)
