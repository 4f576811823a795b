import json

import mne
import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_ccep.stats import projections
from mne_ccep.stats.medians import median
from validation import responses as checks


def noise(n_trials=20, n_channels=3):
    return 1e-5 * np.random.default_rng(0).normal(size=(n_trials, n_channels, 1501))


def make(data):
    return array_epochs(data.copy(), 1000, -0.5)


def rejected(epochs):
    return {
        (trial, name): why
        for trial, text in enumerate(epochs.metadata.get("bad_channels", []))
        for name, why in json.loads(text or "{}").items()
    }


def test_linear_repair_equals_mnes():
    expected = mne.preprocessing.fix_stim_artifact(
        make(noise()), tmin=-0.0035, tmax=0.0085, picks="seeg"
    )
    assert_allclose(
        make(noise()).ccep.repair_artifact().get_data(), expected.get_data()
    )


@pytest.mark.parametrize("method", ["linear", "mirror"])
def test_repair_removes_the_artefact_and_touches_nothing_else(method):
    data = noise()
    data[..., 498:509] = np.nan
    repaired = make(data).ccep.repair_artifact(method=method).get_data()
    assert np.abs(repaired).max() < 1e-4
    assert_array_equal(repaired[np.isfinite(data)], data[np.isfinite(data)])


def test_repair_refuses_milliseconds():
    with pytest.raises(ValueError, match=r"-2 to 8 s.*-0\.5 to 1 s"):
        make(noise()).ccep.repair_artifact(-2, 8)


@given(arrays(float, array_shapes(), elements=st.floats(-1, 1) | st.just(np.nan)))
def test_median_equals_numpys(values):
    assert_allclose(median(values), np.median(values, axis=-1), atol=1e-300)


@given(
    n=st.integers(250, 1100) | st.integers(250, 30000),
    period=st.integers(1, 8),
    seed=st.integers(0, 2**32),
)
def test_median_of_long_rows_equals_numpys(n, period, seed):
    rng = np.random.default_rng(seed)
    white = rng.normal(size=n)
    in_step = np.arange(n) % period
    rows = np.array(
        [
            white,
            white.cumsum(),
            white.round(),
            np.sort(white),
            in_step,
            *(white + size * in_step for size in (0.1, 0.3, 1, 10)),
            *(np.where(np.arange(n) == rng.integers(n), np.nan, white) for _ in "ab"),
            np.append(white[1:], np.nan),
            np.append(np.inf, white[1:]),
        ]
    )
    assert_array_equal(median(rows), np.median(rows, axis=-1))
    assert_array_equal(median(rows[period]), np.median(rows[period]))


def test_baseline_uses_what_exists():
    data = noise() + 1e-3
    epochs = make(data).ccep.apply_baseline((-9, -0.05))
    assert_allclose(epochs.get_data(), data - np.median(data[..., :451], -1)[..., None])
    (step,) = epochs.ccep.crp().parameters["preprocessing"]
    assert step == {"step": "apply_baseline", "baseline": [-0.5, -0.05]}


def test_a_trial_is_rejected_for_its_own_channel_alone():
    data = noise()
    data[..., 500] = 0.1  # the artefact counts for nothing
    data[3, 1] += 1e-3 * np.sin(np.arange(1501) / 50)
    data[7, 2, 700] = 3e-4
    epochs = make(data).ccep.drop_bad_trials(max_kurtosis=3.5)
    assert rejected(epochs) == {
        (3, "A2"): "rejected by range",
        (7, "A3"): "rejected by kurtosis",
    }
    assert list(epochs.ccep.crp()["n_trials"].values[0]) == [20, 19, 19]


def test_kurtosis_rule_equals_scipys():
    data = noise(200)
    kurtosis = stats.kurtosis(data[..., 520:], axis=-1)
    expected = np.argwhere(stats.zscore(kurtosis, ddof=1) > 2)
    epochs = make(data).ccep.drop_bad_trials("kurtosis", tmin=0.02, tmax=1.0)
    assert set(rejected(epochs)) == {(row, f"A{x + 1}") for row, x in expected}


def test_a_trial_bad_everywhere_is_dropped_unless_it_is_the_last():
    data = noise()
    data[4, :, 800] = 1e-3
    epochs = make(data).ccep.drop_bad_trials("range")
    assert epochs.drop_log[4] == ("rejected on every channel",)
    epochs.ccep.drop_bad_trials("range", max_range=1e-6)
    assert len(epochs) == 19
    assert (epochs.ccep.detect()["reason"] == "rejected by range").all()


def test_crp_finds_the_authors_artefactual_trial(data_dir):
    epochs = checks.single_trials("Fig9_eeg_data_zeropad.mat")
    assert len(epochs.ccep.drop_bad_trials("crp")) == 9
    assert epochs.drop_log[5]


def test_crp_rejects_a_wrong_shape_but_not_a_small_trial():
    data = noise(10)
    gains = np.ones((10, 3, 1))
    gains[2, 0], gains[5, 1] = -1, 0.5
    data[..., 520:700] += 2e-4 * gains
    assert rejected(make(data).ccep.drop_bad_trials("crp")) == {
        (2, "A1"): "rejected by crp"
    }


def test_outlier_p_equals_scipys_t_test():
    gram = projections.gram_matrix(noise(8)[:, 0])
    rows = projections.cross_projections(gram)[~np.eye(8, dtype=bool)].reshape(8, 7)
    expected = [
        stats.ttest_ind(rows[k], np.delete(rows, k, 0).ravel(), alternative="less")[1]
        for k in range(8)
    ]
    assert_allclose(projections.outlier_p(gram), np.minimum(2 * np.array(expected), 1))
