import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from mne_ccep.phase.components import find_components
from mne_ccep.phase.dependence import (
    Sample,
    bin_index,
    bin_names,
    interaction_test,
    matching_weights,
)
from mne_ccep.stats import mean_resultant
from mne_ccep.stats.circular import wrap

WINDOW = {"N1": (0.03, 0.05)}


def nominal(p_values):
    """Whether the share below 0.05 is within the 99 % range of chance."""
    assert not np.isnan(p_values).any()
    low, high = stats.binom.interval(0.99, len(p_values), 0.05)
    return low <= (np.asarray(p_values) < 0.05).sum() <= high


def rat_draws(rat, n_batches, seed, **response):
    """Analyse draws of 300 trials, 20 at a time as channels."""
    rng = np.random.default_rng(seed)
    rat = type(rat)(signal.decimate(rat.data, 5), 200.0)
    for _ in range(n_batches):
        epochs, _ = rat.epochs(rng.uniform(2, 148, (300, 20)), **response)
        result = epochs.ccep.theta_phase_bins(tmax=0.12, n_permutations=2)
        yield result.sel(component="early")


def collect(results, *names):
    return np.hstack([[x[name].values.ravel() for name in names] for x in results])


def test_rat_null_holds_its_level_where_the_raw_test_does_not(rat):
    names = "p_value", "peak_minus_trough_isolated_p", "circular_p"
    p_value, isolated, raw = collect(rat_draws(rat, 10, 0), *names)
    assert nominal(p_value)
    assert nominal(isolated)
    assert (raw < 0.05).all()


def test_rat_modulation_is_found_at_its_phase(rat):
    draws = rat_draws(rat, 3, 1, size=5, depth=0.3, best=2.0)
    p_value, best = collect(draws, "p_value", "preferred_phase")
    found = (p_value < 0.05) & (np.abs(wrap(best - 2.0)) < np.radians(20))
    assert found.mean() >= 0.9


@pytest.mark.parametrize("with_rest", [False, True])
def test_null_with_few_trials_and_overlapping_sham(background, with_rest):
    source = background([1.5] * 200, 110, sfreq=100.0)
    epochs, _ = source.epochs(np.arange(2, 62, 1.5))
    sham = source.raw(65) if with_rest else None
    result = epochs.ccep.theta_phase_bins(sham, WINDOW, tmax=0.2, n_permutations=2)
    assert nominal(result.to_data_frame()["p_value"].dropna())
    assert result["p_value"].count() > 193


def test_interaction_matches_a_robust_regression():
    rng = np.random.default_rng(0)
    n, stimulated = 400, np.repeat([1, 0], 400)
    phase = rng.uniform(-np.pi, np.pi, 2 * n)
    values = np.sin(phase) + stimulated * (3 + 0.3 * np.cos(phase - 1))
    values += (1 + stimulated) * rng.standard_normal(2 * n)
    wave, f_value, p_value = interaction_test(
        *(
            Sample(values[x, None], np.exp(1j * phase[x]), np.ones(n), x)
            for x in np.arange(2 * n).reshape(2, n)
        )
    )
    design = np.column_stack([np.ones(2 * n), np.cos(phase), np.sin(phase)])
    fit = sm.OLS(values, np.hstack([design, design * stimulated[:, None]]))
    fit = fit.fit(cov_type="HC3")
    test = fit.f_test(np.eye(6)[4:])
    assert_allclose([wave.real, wave.imag], fit.params[4:])
    assert f_value == pytest.approx(test.fvalue, rel=0.005)
    assert p_value == pytest.approx(test.pvalue, rel=0.03)


def test_raw_statistics_and_averages_match_a_direct_computation(background):
    epochs, _ = background().epochs(np.arange(3, 397, 2.0), depth=0.3)
    result = epochs.ccep.theta_phase_bins(components=WINDOW, baseline=(-0.3, -0.1))
    row, phase = result.to_data_frame().iloc[0], result.phase[:, 0]
    times, data = epochs.times.round(6), epochs.get_data()[:, 0]
    data -= np.median(data[:, (times >= -0.3) & (times <= -0.1)], 1, keepdims=True)
    amplitude = -data[:, (times >= 0.03) & (times <= 0.05)].mean(axis=1)
    centres = {"peak": 0, "falling": 90, "trough": 180, "rising": 270}
    inside = {k: np.cos(phase - np.radians(x)) > 0.5**0.5 for k, x in centres.items()}
    data = data[:, times >= -result.parameters["history"] - 1e-6]
    for a, b in [("peak", "trough"), ("rising", "falling")]:
        name, first, second = f"{a}_minus_{b}", inside[a], inside[b]
        welch = stats.ttest_ind(amplitude[first], amplitude[second], equal_var=False)
        assert_allclose(row[name], amplitude[first].mean() - amplitude[second].mean())
        assert_allclose(row[f"{name}_p"], welch.pvalue)
        assert_allclose(
            result["difference_p"].sel(contrast=name, signal="stimulated").squeeze(),
            stats.ttest_ind(data[first], data[second], equal_var=False).pvalue,
        )
    fit = sm.OLS(amplitude, sm.add_constant(np.c_[np.cos(phase), np.sin(phase)])).fit()
    assert row["circular_r"] == pytest.approx(np.sqrt(fit.rsquared))
    assert_allclose(result.to_trial_frame()["amplitude"], amplitude)
    means = {name: data[trials].mean(axis=0) for name, trials in inside.items()}
    for name, evoked in result.bin_averages().items():
        assert_allclose(evoked.data[0], means[name], atol=1e-15)
        assert evoked.nave == inside[name].sum()
    balanced = np.mean(list(means.values()), axis=0)
    assert_allclose(result.balanced_average().data[0], balanced, atol=1e-15)


def test_subtracting_the_sham_leaves_the_planted_response(background):
    source = background([3], 2400)
    epochs, _ = source.epochs(np.arange(3, 2397, 1.5))
    result = epochs.ccep.theta_phase_bins()
    for kind, low, high in [("stimulated", 40e-6, 1), ("isolated", 0, 12e-6)]:
        for evoked in result.bin_averages(signal=kind).values():
            assert low < np.abs(evoked.data - source.wave(evoked.times, 5)).max() < high


def test_any_band_and_number_of_bins(background):
    source = background([2], band=(9, 11))
    epochs, _ = source.epochs(np.arange(3, 397, 1.5))
    result = epochs.ccep.theta_phase_bins(fmin=8, fmax=13, n_bins=6)
    names = ["peak", "60°", "120°", "trough", "240°", "300°"]
    assert list(result.bin_averages(signal="sham")) == names
    assert result["p_value"].notnull().all()
    # Each bin's average, at the pulse, is the cosine of its centre.
    at_pulse = result["bin_average"].sel(time=-0.005, method="nearest").values.ravel()
    expected = np.cos(np.arange(6) * np.pi / 3 - 2 * np.pi * 10 * 0.005)
    assert np.corrcoef(at_pulse, expected)[0, 1] > 0.98


@given(st.floats(-np.pi, np.pi), st.integers(2, 24))
def test_a_phase_falls_in_the_bin_with_the_nearest_centre(phase, n_bins):
    centre = bin_index(np.array(phase), n_bins) * 2 * np.pi / n_bins
    assert abs(wrap(phase - centre)) <= np.pi / n_bins + 1e-12
    assert len(set(bin_names(n_bins))) == n_bins


def test_weights_match_the_stimulated_phases():
    rng = np.random.default_rng(0)
    sham, target = rng.uniform(-np.pi, np.pi, 4000), rng.vonmises(2, 1, 4000)
    weighted = np.average(np.exp(1j * sham), weights=matching_weights(sham, target))
    direction, length = mean_resultant(target)
    assert abs(weighted - length * np.exp(1j * direction)) < 0.08


@pytest.mark.parametrize("sign", [-1, 1])
def test_components_end_at_inflection_points(sign):
    times = np.arange(20, 500) / 1000
    early, late = (
        np.exp(-0.5 * ((times - mean) / sd) ** 2)
        for mean, sd in [(0.06, 0.015), (0.25, 0.04)]
    )
    error = np.full(len(times), 0.02)
    windows, found = find_components(sign * (early + 0.6 * late), error, times)
    assert found == sign
    assert_allclose(windows, [(0.045, 0.075), (0.21, 0.29)], atol=0.003)
    assert find_components(sign * early, error, times)[0][1] is None
    assert find_components(sign * late, error, times)[0][0] is None
    assert find_components(sign * early, error, times, -sign)[0] == [None, None]
    assert find_components(0.05 * early, error, times)[0] == [None, None]


def test_rat_null_against_a_separate_rest(rat):
    # Each channel splits the recording elsewhere into 90 s of pulses and 60 s of rest.
    shifts = np.random.default_rng(0).integers(rat.data.size, size=60)
    source = type(rat)(np.array([np.roll(rat.data[0], x)[::4] for x in shifts]), 250.0)
    epochs, _ = source.epochs(np.arange(2, 88, 1.0))
    result = epochs.ccep.theta_phase_bins(source.raw(90), WINDOW, n_permutations=2)
    assert nominal(result["p_value"].values.ravel())
    assert (result["circular_p"] < 0.05).all()
