import mne
import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep.responses import connections
from mne_ccep.stats import projections, reliability
from validation import responses as checks

seeds = st.integers(0, 2**32 - 1)


def noise(n_trials=10, n_channels=3, seed=0):
    """White noise of 10 µV from -0.5 to 1 s at 200 Hz."""
    return 1e-5 * np.random.default_rng(seed).normal(size=(n_trials, n_channels, 301))


def test_equals_the_authors_matlab_on_every_field(data_dir):
    errors = checks.matlab_errors()
    assert errors.shape == (9, 11)
    assert (errors.to_numpy() < 1e-6).all()


@pytest.mark.parametrize(
    ("name", "responds"),
    [
        ("Fig1_sampledata.mat", True),
        ("Fig6_a_significant_example.mat", True),
        ("Fig5_sampledata_5.mat", False),
        ("Fig6_f_offset_corrected.mat", False),
    ],
)
def test_agrees_with_the_authors_verdicts(data_dir, name, responds):
    result = checks.single_trials(name).ccep.crp(baseline=None)
    assert result["significant"].item() == responds


def test_default_test_holds_its_level_on_real_background(data_dir):
    p = checks.sham_p_values("rotation", 3000)
    assert 0.03 < np.mean(p < 0.05) <= 0.08
    assert np.mean(p < 0.01) <= 0.02
    assert np.mean(p < 0.001) <= 0.003


def test_permutation_test_holds_its_level_and_the_published_one_does_not(data_dir):
    assert np.mean(checks.sham_p_values("permutation", 500) <= 0.05) < 0.08
    assert np.mean(checks.sham_p_values("t", 500) < 0.05) > 0.15


@pytest.mark.parametrize("test", ["rotation", "permutation", "t"])
def test_planted_response_gives_its_duration_shape_and_size(test):
    data = noise()
    data[:, 0, 104:161] += 2e-4  # 20 to 300 ms
    result = array_epochs(data, 200, -0.5).ccep.crp(test=test)
    row = result.to_data_frame().iloc[0]
    assert row["significant"]
    assert row["duration_low"] <= row["duration"] <= row["duration_high"]
    assert row["duration"] == pytest.approx(0.3, abs=0.025)
    assert row["alpha_prime"] == pytest.approx(2e-4, rel=0.05)
    shape = result["canonical"][0, 0].dropna("time")
    assert shape["time"][-1] == row["duration"]
    assert np.linalg.norm(shape) == pytest.approx(1)
    trials = result.to_trial_frame().query("channel == 'A1'")
    assert trials["r_squared"].median() == pytest.approx(row["r_squared"])
    response = data[:, 0] - np.median(data[:, 0, :91], axis=1, keepdims=True)
    response = response[:, 104 : 104 + len(shape)]
    residual = response - np.outer(trials["alpha"], shape)
    centred = response.var(axis=1) * len(shape)
    assert_allclose(trials["r_squared"], 1 - (residual**2).sum(1) / centred, atol=1e-6)


@given(seeds, st.integers(3, 8), st.integers(10, 60))
def test_profile_equals_its_definition(seed, n_trials, n_times):
    trials = np.random.default_rng(seed).normal(size=(n_trials, n_times))
    trials[0, :15] = 0
    expected = []
    for length in range(10, n_times + 1, 5):
        part = trials[:, :length]
        norms = np.linalg.norm(part, axis=1, keepdims=True)
        every = (part / np.where(norms, norms, 1)) @ part.T / np.sqrt(100)
        expected.append(every[~np.eye(n_trials, dtype=bool)].mean())
    assert_allclose(projections.projection_profile(trials, 100), expected, atol=1e-12)


@pytest.mark.parametrize(("m", "n"), [(1, 9), (3, 7), (5, 5), (20, 80)])
def test_saddlepoint_follows_the_f_distribution_into_its_tail(m, n):
    exact = np.array([0.9, 0.5, 0.05, 1e-3, 1e-6, 1e-10])
    ratios = stats.f.isf(exact, m, n)
    weights = np.hstack([np.full((6, m), 1 / m), np.tile(-ratios[:, None] / n, n)])
    assert_allclose(reliability.chi_squared_tail(weights), exact, rtol=0.2)


@given(seeds, st.floats(1e-9, 1e3), st.sampled_from([4, 12, 40]))
def test_rotation_p_ignores_scale_sign_and_trial_order(seed, scale, n_trials):
    rng = np.random.default_rng(seed)
    trials = rng.normal(size=(n_trials, 50)) + rng.uniform(0, 0.3)

    def p(x):
        tails = reliability.chi_squared_tail(reliability.rotation_weights(x)[0])
        return reliability.combine_p(tails)

    assert 0 < p(trials) < 1
    assert p(-scale * rng.permutation(trials)) == pytest.approx(p(trials), rel=1e-4)


def test_permutation_p_equals_scipys_exact_test(monkeypatch):
    trials = np.random.default_rng(1).normal(size=(6, 32)) + 0.15

    def statistic(signs):
        values = []
        for length in range(10, 33, 5):
            part = signs[:, None] * trials[:, :length]
            every = part / np.linalg.norm(part, axis=1, keepdims=True) @ part.T
            off = (every + every.T)[~np.eye(6, dtype=bool)]
            values.append(off.sum() / np.linalg.norm(off))
        return max(values)

    expected = stats.permutation_test(
        [np.ones(6)], statistic, permutation_type="samples", alternative="greater"
    ).pvalue
    signs = reliability.sign_patterns(6, 1000, None)
    assert reliability.sign_flip_p(trials[None], signs) == pytest.approx(expected)
    monkeypatch.setattr(reliability, "_BATCH", 80)
    assert reliability.sign_flip_p(trials[None], signs) == pytest.approx(expected)


def test_many_trials_take_the_same_shape_as_an_svd():
    data = noise(60, 1) + 1e-5 * np.sin(np.arange(301) / 9)
    result = array_epochs(data, 200, -0.5).ccep.crp(baseline=None)
    shape = result["canonical"][0, 0].dropna("time").values
    expected = np.linalg.svd(data[:, 0, 104 : 104 + len(shape)])[2][0]
    assert abs(shape @ expected) == pytest.approx(1)


def test_unscorable_connections_keep_a_row_outside_the_family():
    data = noise(12, 7)
    data[:, 2], data[:, 3, 200] = 0, np.nan
    data[:, 4, 150:170] = 5e-3
    data[0, 5, 200] = np.inf
    epochs = array_epochs(data, 200, -0.5, ["A1-A2"] * 10 + ["other"] * 2)
    table = epochs.ccep.crp().to_data_frame()
    own = table[table["stim_site"] == "A1-A2"]
    reasons = ["stimulated"] * 2 + ["flat", "not finite", "saturated", "", ""]
    assert list(own["reason"]) == reasons
    assert list(own["n_trials"]) == [0, 0, 0, 0, 0, 9, 10]
    assert table["reason"].iloc[-1] == "fewer than 3 good trials"
    unscored = table[table["reason"] != ""]
    assert unscored["p_value"].isna().all()
    assert not unscored["significant"].any()
    expected = stats.false_discovery_control(table["p_value"].dropna(), method="by")
    assert_allclose(table["p_corrected"].dropna(), expected)


def test_identical_trials_are_significant_and_silent_windows_are_flat():
    data = np.tile(noise(1, 2), (5, 1, 1))
    data[:, 1, 100:] = 0
    table = array_epochs(data, 200, -0.5).ccep.crp(baseline=None).to_data_frame()
    assert list(table["significant"]) == [True, False]
    assert list(table["reason"]) == ["", "flat"]


def test_one_trial_warns_and_gives_reasons():
    with pytest.warns(RuntimeWarning, match="use detect"):
        result = array_epochs(noise(1), 200, -0.5).ccep.crp()
    assert (result["reason"] == "fewer than 3 good trials").all()


def test_trials_with_another_pulse_in_the_window_do_not_count():
    data = noise()
    data[:4, :, 200:220] += 1.0
    epochs = array_epochs(data, 200, -0.5)
    epochs.metadata = epochs.metadata.assign(
        previous_pulse=np.nan, next_pulse=[0.5] * 4 + [3.0] * 6
    )
    with pytest.warns(RuntimeWarning, match="4 of 10 trials have another pulse"):
        result = epochs.ccep.crp()
    assert_allclose(result["t_value"], epochs[4:].ccep.crp()["t_value"])


def test_a_site_read_in_parts_gives_the_same(monkeypatch):
    epochs = array_epochs(noise(10, 7), 200, -0.5, "A3-A4")
    whole = epochs.ccep.crp().to_xarray()
    monkeypatch.setattr(connections, "_PART_BYTES", 50_000)
    assert_allclose(epochs.ccep.crp()["p_value"], whole["p_value"])


def test_plain_mne_epochs_take_their_sites_from_the_events(simulated):
    raw, _, truth = simulated
    epochs = mne.Epochs(raw, baseline=None)
    result = epochs.ccep.crp()
    assert result.parameters["tmax"] == 0.5
    assert result["significant"].values.ravel()[truth["responds"]].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tmax": 2.0}, "0.015 to 2 s lies outside.*-0.5 to 1 s"),
        ({"tmin": 0.5, "tmax": 0.4}, "fewer than two samples"),
        ({"tmax": 0.04}, "holds 5 samples, and CRP needs 10"),
        ({"baseline": (-3, -2)}, "baseline -3 to -2 s"),
        ({"test": "z"}, "test='z'.*'rotation'"),
        ({"correction": "fdr"}, "correction='fdr'"),
        ({"alpha": 5}, "alpha=5"),
        ({"picks": ["B1"]}, "picks holds 'B1'"),
        ({"n_jobs": 0}, "n_jobs=0"),
    ],
)
def test_bad_arguments_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        mne_ccep.crp(array_epochs(noise(), 200, -0.5), **options)


def test_figures_show_the_values_in_their_units(simulated):
    raw, pulses, truth = simulated
    epochs = mne_ccep.make_epochs(raw, pulses)
    result = epochs.ccep.crp()
    drawn = result.plot("duration").axes[0].images[0].get_array().filled(np.nan)
    assert_allclose(drawn, 1e3 * result["duration"].where(result["significant"]))
    site, channel = truth[truth["responds"]].iloc[0][["stim_site", "channel"]]
    top = result.plot_response(site, channel).axes[0]
    assert len(top.lines) == 10 + 3
    assert f"{site} → {channel}: significant" in top.get_title()
    with pytest.raises(ValueError, match="not scored: stimulated"):
        result.plot_response("LA1-LA2", "LA1")
    for kind in ("traces", "image", "butterfly"):
        fig = epochs.ccep.plot_site(site, kind, result=result)
        assert site in fig.axes[0].get_title()
    assert len(result.plot_contacts("duration", epochs, stim_site=site).axes) == 4
    with pytest.raises(ValueError, match="Pass stim_site"):
        result.plot_contacts("duration", epochs)
