import mne
import numpy as np
import pytest
import xarray as xr
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import mne_ccep
from mne_ccep.propagation.lags import cross_correlation, likeness, peak_shift
from mne_ccep.simulation.signals import pink_noise, response
from validation.planting import shape_trials

FAST = dict(n_bootstraps=400, n_permutations=200, rng=0)


def planted(delay=0.037, n_channels=2, sfreq=256.0, sizes=(8, 8), shape="slow", seed=0):
    rng = np.random.default_rng(seed)
    times = np.arange(-round(0.2 * sfreq), round(sfreq) + 1) / sfreq
    noise = [pink_noise(20 * len(times), sfreq, rng) for _ in range(n_channels)]
    data = np.reshape(noise, (n_channels, 20, -1)).swapaxes(0, 1)
    latency = 0.2 if shape == "slow" else 0.03
    data[:10] += sizes[0] * response(times, shape, latency)
    data[10:] += sizes[1] * response(times, shape, latency + delay)
    return array_epochs(1e-5 * data, sfreq, times[0], np.repeat(["a", "b"], 10))


@pytest.mark.parametrize("sfreq", [256.0, 2048.0])
@pytest.mark.parametrize("shape", ["slow", "n1n2", "oscillation"])
def test_planted_lag_within_a_millisecond(sfreq, shape):
    epochs = planted(sfreq=sfreq, shape=shape, sizes=(30, 20))
    result = epochs.ccep.lag("a", "b", **FAST)
    np.testing.assert_allclose(result["lag"], 0.037, atol=1e-3)
    assert result["significant"].all()
    reverse = epochs.ccep.lag("b", "a", **FAST)
    np.testing.assert_allclose(reverse["lag"], -result["lag"], atol=1e-12)


def test_interval_covers_the_truth():
    result = planted(n_channels=400).ccep.lag("a", "b", **FAST)
    covered = (result["lag_low"] <= 0.037) & (result["lag_high"] >= 0.037)
    assert 0.92 <= covered.mean() <= 0.98


def test_no_response_to_one_site_is_not_significant():
    epochs = planted(n_channels=300, sizes=(8, 0))
    result = epochs.ccep.lag("a", "b", **{**FAST, "n_bootstraps": 10})
    assert result["significant"].mean() <= 0.08


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("n1n2", "n1n2", True),
        ("n1n2", "slow", False),
        ("oscillation", "-oscillation", False),
    ],
)
def test_unlike_shapes_have_a_caveat(data_dir, first, second, alike):
    epochs = shape_trials([(first, 0), (second, 0.02)], 80, np.random.default_rng(0))
    options = dict(picks=np.arange(0, 80, 4), **FAST | {"n_bootstraps": 10})
    result = epochs.ccep.lag("S1-S2", "S3-S4", **options)
    assert (result["significant"] == alike).mean() >= 0.85
    assert result["significant_published"].mean() > 0.9
    assert ((result["caveat"] == "unlike shapes") != result["significant"]).mean() > 0.9
    published = epochs.ccep.lag("S1-S2", "S3-S4", min_likeness=None, **options)
    assert (published["significant"] == result["significant_published"]).all()
    assert ("unlike" in result.plot(show=False).axes[1].get_title()) != alike


@given(st.floats(0, 1.5), st.integers(-20, 20))
def test_likeness_is_the_cosine_whatever_the_noise(angle, shift):
    rng = np.random.default_rng(0)
    first, other = np.linalg.qr(rng.normal(size=(60, 2)))[0].T
    second = np.cos(angle) * first + np.sin(angle) * other
    a, b = (np.pad(x, 20) + rng.normal(0, 0.1, (400, 100)) for x in (first, second))
    found = likeness(a, np.roll(b, shift, axis=1), shift)
    assert found == pytest.approx(np.cos(angle), abs=0.02)


def test_curve_is_the_mean_over_pairs_of_trials():
    epochs = planted()
    result = epochs.ccep.lag("a", "b", baseline=None, **FAST)
    trials = epochs.get_data()[:, 0, epochs.times >= 0.015]
    trials /= np.linalg.norm(trials, axis=1, keepdims=True)
    pairs = [signal.correlate(b, a) for a in trials[:10] for b in trials[10:]]
    shifts = signal.correlation_lags(trials.shape[1], trials.shape[1]) / 256
    expected = np.mean(pairs, axis=0)[np.abs(shifts) <= 0.2]
    np.testing.assert_allclose(result["cross_correlation"][0], expected, atol=1e-12)


@given(st.floats(0, 0.15), st.sampled_from(["n1n2", "positive", "oscillation"]))
def test_a_window_that_cuts_the_response_leaves_no_bias(delay, shape):
    times = np.arange(31, 2048) / 2048
    a, b = (response(times, shape, 0.018 + x)[None] for x in (0, delay))
    assert peak_shift(a, b, 400)[0] / 2048 == pytest.approx(delay, abs=1e-4)
    assert cross_correlation(a, b, 400).shape == (1, 801)


def test_same_for_picks_jobs_and_files(tmp_path):
    epochs = planted(n_channels=3)
    before = epochs.get_data()
    result = epochs.ccep.lag("a", "b", **FAST)
    np.testing.assert_array_equal(epochs.get_data(), before)
    epochs.save(tmp_path / "x-epo.fif", fmt="double")
    lazy = mne.read_epochs(tmp_path / "x-epo.fif", preload=False)
    other = lazy.ccep.lag(["a"], "b", picks=["A2", "A3"], n_jobs=2, **FAST)
    xr.testing.assert_allclose(
        other.to_xarray(), result.sel(channel=["A2", "A3"]).to_xarray()
    )
    result.save(tmp_path / "lag.nc")
    read = mne_ccep.read_result(tmp_path / "lag.nc")
    assert read.to_data_frame().equals(result.to_data_frame())
    assert read.plot(show=False).axes[1].get_title().startswith("Lag 3")


def test_unscorable_channels_say_why():
    data = planted(n_channels=4).get_data()
    data[:, 2] = np.nan
    epochs = array_epochs(data, 256.0, -51 / 256, np.repeat(["A1-A2", "b"], 10))
    result = epochs.ccep.lag("A1-A2", "b", max_lag=0.02, **FAST)
    reasons = ["stimulated", "stimulated", "not finite", "no peak within max_lag"]
    assert list(result["reason"].values) == reasons
    assert result["lag"].isnull().all() and not result["significant"].any()
    assert result.plot("A3", show=False).axes[1].get_title() == "not finite"


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        (("a", "a"), {}, "no site to both"),
        (("a", "c"), {}, "no site 'c'"),
        (("a", "b"), {"max_lag": 0.6}, "half the window"),
        (("a", "b"), {"tmax": 2}, "outside the epoch"),
        (("a", "b"), {"n_bootstraps": 0}, "n_bootstraps"),
    ],
)
def test_bad_input(sites, options, message):
    with pytest.raises(ValueError, match=message):
        planted().ccep.lag(*sites, **options)
