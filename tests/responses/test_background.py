"""The default test, and the size of a response against its background."""

import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

import mne_ccep
from mne_ccep.stats import scores
from mne_ccep.stats.background import Binning
from validation.responses import single_trials
from validation.ward import TRUE_RESPONSES

SFREQ, SD = 500.0, 30e-6
TIMES = np.arange(-500, 501) / SFREQ
WAVE = -np.exp(-0.5 * ((TIMES - 0.03) / 0.007) ** 2)


def noise(n_trials, n_channels, seed=0):
    white = np.random.default_rng(seed).normal(size=(n_trials, n_channels, 1201))
    return SD * np.sqrt(1 - 0.9**2) * signal.lfilter([1], [1, -0.9], white)[..., 200:]


def crp(data, **options):
    return array_epochs(data, SFREQ, TIMES[0]).ccep.crp(**options)


def test_the_modelled_covariance_is_that_of_an_autoregression():
    bins, good = Binning(505, 1001, 490, -1.0, SFREQ, SFREQ), np.ones((400, 1), bool)
    power = bins.power(bins.reduce(noise(400, 1), good), good)
    lags = np.abs(np.subtract.outer(*[np.arange(1001)] * 2))
    exact = bins.matrix @ (SD**2 * 0.9**lags) @ bins.matrix.T
    modelled = np.tensordot(power[0], bins.covariances, 1)
    # Steps between bins, since the level is left to each trial.
    steps = np.diff(np.eye(len(exact)), axis=0)[bins.first :]
    assert_allclose(*(np.diag(steps @ x @ steps.T) for x in (modelled, exact)), 0.15)


def test_the_energy_of_independent_scores_is_chi_squared():
    z = np.random.default_rng(0).normal(size=(20, 6))
    found = scores.energy_p(z, np.eye(6), np.full(6, 1 / 6))
    assert_allclose(found, stats.chi2.sf(np.sum(z**2, axis=1), 6))


def test_power_grows_with_the_size_where_the_rotation_test_is_capped():
    data = np.repeat(noise(3, 1), 4, axis=1)
    gains = np.array([1.0, 0.6, 1.3])[:, None, None]
    data += gains * SD * np.array([2, 4, 8, 16])[:, None] * WAVE
    ours, capped = (crp(data, test=x)["p_value"][0] for x in ("background", "rotation"))
    assert (np.diff(ours[:3]) < 0).all() and ours[2:].max() < 1e-3 < capped.min()


@pytest.mark.parametrize("n_trials", [3, 10])
@pytest.mark.parametrize("start", [-1.0, -0.1])
def test_the_level_holds_with_much_or_little_background(n_trials, start):
    epochs = array_epochs(noise(n_trials, 400), SFREQ, TIMES[0]).crop(start)
    p_values = epochs.ccep.crp()["p_value"].values
    assert np.mean(p_values < 0.05) <= 0.05 and np.mean(p_values < 0.002) <= 0.005


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([-30, -1, 0.1]), st.floats(-0.01, 0.01))
def test_gain_offset_and_the_order_of_trials_change_nothing(seed, gain, offset):
    data = noise(6, 6, seed) + SD * np.arange(6)[:, None] * WAVE
    plain, other = crp(data), crp(gain * data[::-1] + offset)
    for name in ("p_value", "effect_size"):
        assert_allclose(other[name], plain[name], rtol=0.01)


def test_real_connections_get_their_authors_verdicts(data_dir):
    def accepted(name):
        return single_trials(name).ccep.clean().ccep.crp()["accepted"].item()

    assert all(map(accepted, TRUE_RESPONSES))
    silent = "Fig5_sampledata_5", "Fig6_f_offset_corrected", "Fig6_c_earlycomponent"
    assert not any(accepted(f"{name}.mat") for name in silent)


def test_the_parameters_do_not_depend_on_the_test():
    data = noise(5, 2) + 5 * SD * WAVE
    ours, former = crp(data), crp(data, test="rotation")
    for name in ("duration", "canonical", "alpha", "t_value", "effect_size"):
        np.testing.assert_array_equal(ours[name], former[name])


def test_each_polarity_is_tested_and_the_row_says_so():
    data, signs = noise(10, 6), np.tile([1, -1], 5)
    data[:, 2] += 8 * SD * WAVE
    data[:, 3] += 8 * SD * WAVE * signs[:, None]
    data[signs < 0, 4] += 8 * SD * WAVE
    epochs = array_epochs(data, SFREQ, TIMES[0], np.where(signs > 0, "A1-A2", "A2-A1"))
    table = epochs.ccep.crp().to_data_frame()[2:]
    assert table["accepted"].tolist() == [True, True, True, False]
    assert table["caveat"].str.contains("polarity").tolist() == [0, 1, 1, 0]
    assert (table["p_normal"] < 0.001).tolist() == [True, True, False, False]
    assert (table["p_reversed"] < 0.001).tolist() == [True, True, True, False]
    assert_allclose(table["effect_size"][:3], 8, atol=3 / np.sqrt(5))  # 3 SE


def test_the_size_is_in_sd_of_the_background_and_selects():
    data = noise(40, 3) + SD * np.array([2, 5, 10])[:, None] * WAVE
    result = crp(data * np.array([3, 1, 0.5])[:, None])
    assert_allclose(result["effect_size"][0], [2, 5, 10], atol=3 / np.sqrt(40))
    assert result.to_data_frame(min_size=4)["channel"].tolist() == ["A2", "A3"]
    for options, message in [
        ({"min_size": "large"}, "Invalid min_size"),
        ({"region": "HC"}, "region needs anatomy"),
    ]:
        with pytest.raises(ValueError, match=message):
            result.to_data_frame(**options)
    with pytest.raises(ValueError, match="needs the column effect_size"):
        mne_ccep.detect(array_epochs(data, SFREQ, TIMES[0])).to_data_frame(min_size=1)
