from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mne_ccep.propagation.regression import fit_wave, maximal_descent

SETTINGS = dict(min_channels=4, min_delay=0.002, n_permutations=1000, alpha=0.05)


def fit(latency, distance, **settings):
    rng = np.random.default_rng(0)
    return fit_wave(latency, distance, rng=rng, **SETTINGS | settings)


@given(st.floats(0.03, 0.12), st.sampled_from([500, 1000, 4800]), st.floats(0, 0.003))
def test_descent_of_a_gaussian_is_one_sd_before_its_trough(trough, sfreq, smoothing):
    times = np.arange(0.005, 0.15, 1 / sfreq)
    trace = -np.exp(-0.5 * ((times - trough) / 0.008) ** 2)
    expected = trough - np.hypot(0.008, smoothing)
    assert maximal_descent(trace, times, smoothing) == pytest.approx(expected, abs=2e-4)


def test_unsmoothed_descent_is_within_the_papers_sample():
    traces = np.random.default_rng(0).standard_normal((200, 50)).cumsum(axis=1)
    found = maximal_descent(traces, np.arange(50.0))
    steepest = np.diff(traces).argmin(axis=1)
    inside = (steepest > 0) & (steepest < 48)
    assert_allclose(np.floor(found), np.where(inside, steepest, np.nan))


@pytest.mark.parametrize("smoothing", [0, 0.002])
def test_no_descent(smoothing):
    times = np.arange(5, 150) / 1000
    traces = [times, 0 * times, np.nan * times, np.exp(-times / 0.01), -(times**4)]
    assert np.isnan(maximal_descent(np.array(traces), times, smoothing)).all()


@given(st.integers(0, 10_000), st.integers(4, 60), st.sampled_from([-1.0, 0.5, 4.0]))
def test_regressions_agree_with_scipy(seed, n, velocity):
    rng = np.random.default_rng(seed)
    distance = rng.uniform(0.005, 0.08, n)
    latency = 0.1 + distance / velocity + rng.normal(0, 0.008, n)
    found = fit(latency, distance, min_delay=0, n_permutations=20)
    paper, inverse = (stats.linregress(*x) for x in permutations([latency, distance]))
    t = stats.t.ppf(0.975, n - 2) * np.array([-1, 0, 1])
    assert_allclose(
        [found[f"velocity{x}"] for x in ("_low", "", "_high")],
        paper.slope + t * paper.stderr,
    )
    assert_allclose(found["r_squared"], paper.rvalue**2)
    assert_allclose(found["p_regression"], paper.pvalue)
    assert_allclose(found["intercept"], inverse.intercept)
    assert_allclose(found["velocity_corrected"], paper.slope / paper.rvalue**2)
    ends = np.array([found[f"velocity_corrected_{x}"] for x in ("low", "high")])
    assert ends[0] < found["velocity_corrected"] < ends[1]
    assert np.isinf(ends).any() == (paper.pvalue > 0.05)
    if paper.pvalue <= 0.05:
        assert_allclose(1 / ends[::-1], inverse.slope + t[::2] * inverse.stderr)


def test_shuffles_agree_with_all_permutations():
    distance = np.arange(1, 7) / 100
    latency = np.array([2, 1, 5, 3, 4, 9]) / 100
    every = np.corrcoef(distance, list(permutations(latency)))[0, 1:] ** 2
    found = fit(latency, distance, n_permutations=50_000)
    exact = np.mean(every >= every[0] - 1e-12)
    assert found["p_permutation"] == pytest.approx(exact, abs=0.004)
    assert found["p_value"] == max(found["p_permutation"], found["p_regression"])


def test_corrected_velocity_is_free_of_the_bias_and_covered():
    rng = np.random.default_rng(0)
    distance = np.linspace(0.005, 0.08, 40)
    latencies = distance / 2 + rng.normal(0, 0.01, (600, 40))
    fits = [fit(x, distance, n_permutations=20) for x in latencies]
    paper, corrected, low, high = (
        np.array([x[f"velocity{name}"] for x in fits])
        for name in ("", "_corrected", "_corrected_low", "_corrected_high")
    )
    assert np.median(paper) < 1.3
    assert np.median(corrected) == pytest.approx(2, rel=0.03)
    assert np.mean((low < 2) & (high > 2)) == pytest.approx(0.95, abs=0.025)


def test_what_cannot_be_fitted():
    distance = np.arange(1, 9) / 100
    assert fit(distance[:3], distance[:3]) == {"reason": "fewer than 4 usable channels"}
    assert fit(distance, 0 * distance + 0.01) == {"reason": "equal distances"}
    for latency, min_delay in [(0 * distance, 0), (distance / 100, 0.002)]:
        reason = fit(0.02 + latency, distance, min_delay=min_delay)["reason"]
        assert "equal latencies" in reason
    assert fit(distance / 100, distance, min_delay=0)["velocity"] == pytest.approx(100)
