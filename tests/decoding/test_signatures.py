import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline

from mne_ccep import decode_signatures, read_result
from mne_ccep.decoding import DiscriminantPCA, SignatureClassifier, WaveletFeatures
from mne_ccep.decoding.agreement import agreement_p
from mne_ccep.decoding.folds import Folds
from mne_ccep.simulation.signals import pink_noise, response

TIMES = np.arange(200) / 256
WINDOW = (TIMES >= 0.1) & (TIMES < 0.5)
QUICK = dict(n_permutations=199, compare=False, rng=0)


def planted(size, seed=0, shares=(0.5, 0.5), n_subjects=6, count=20):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(n_subjects), count)
    labels = rng.choice(len(shares), len(groups), p=shares)
    shapes = np.array([response(TIMES, x, 0.2) for x in ("slow", "positive", "n1n2")])
    noise = pink_noise(len(groups) * len(TIMES), 256, rng).reshape(len(groups), -1)
    sizes = np.broadcast_to(size, n_subjects)[groups, None]
    return noise + sizes * shapes[labels], labels, groups


def test_planted_shapes_decode(tmp_path):
    result = decode_signatures(*planted(6), TIMES, n_permutations=999, rng=0)
    assert result.accuracy > 0.9 and result.p_value == 0.001
    assert result["significant"].all() and 0.45 < result.chance < 0.55
    assert len(result.comparisons) == 8 and result.comparisons["accuracy"].notna().all()
    result.save(tmp_path / "x.nc")
    read = read_result(tmp_path / "x.nc")
    assert (read.accuracy, read.p_value) == (result.accuracy, result.p_value)
    assert read.comparisons.equals(result.comparisons)
    assert "p = 0.001" in read.plot(show=False).axes[2].get_title()
    assert len(read.plot_comparisons(show=False).axes[0].patches) == 8


def test_noise_decodes_at_chance_with_valid_p_values():
    results = [
        decode_signatures(*planted(0, seed, count=10), TIMES, **QUICK)
        for seed in range(100)
    ]
    assert np.mean([x.accuracy for x in results]) == pytest.approx(0.5, abs=0.03)
    p_values = np.array([x.p_permutation for x in results])
    assert np.mean(p_values <= 0.05) <= 0.09 and 0.42 < p_values.mean() < 0.62
    assert np.mean([x["p_permutation"] <= 0.05 for x in results]) <= 0.06


def test_near_copies_of_each_subjects_own_shapes_are_no_signature():
    rng, found = np.random.default_rng(0), []
    for seed in range(50):
        waveforms, labels, groups = planted(0, seed)
        latencies = rng.uniform(0.12, 0.35, (6, 2))[groups, labels]
        waveforms += [8 * response(TIMES, "slow", x) for x in latencies]
        result = decode_signatures(waveforms, labels, groups, TIMES, **QUICK)
        found.append([result.p_value, result.p_permutation, result["p_value"].min()])
    default, published, any_subject = np.less_equal(found, 0.05).sum(axis=0)
    assert any_subject <= default <= 6 and published > 10
    paper = decode_signatures(
        waveforms, labels, groups, TIMES, unit="waveforms", **QUICK
    )
    assert paper.p_value == result.p_permutation
    np.testing.assert_array_equal(paper["p_value"], result["p_permutation"])


def test_agreement_on_one_feature_is_a_paired_t_test():
    values = np.random.default_rng(0).normal(size=(10, 2)) + np.array([0, 1])
    subjects = list(np.arange(20).reshape(10, 2))
    found = agreement_p(values.reshape(-1, 1), np.arange(20) % 2, subjects)
    assert found == pytest.approx(stats.ttest_rel(*values.T).pvalue, rel=0.15)


def test_one_subject_with_both_labels_gives_no_p_value():
    waveforms, labels, groups = planted(6)
    keep = (groups == 0) | (labels == groups % 2)
    result = decode_signatures(
        waveforms[keep], labels[keep], groups[keep], TIMES, **QUICK
    )
    assert np.isnan(result.p_value) and not result["significant"].any()
    assert result["reason"][0] == "no other subject has these labels"


def test_labels_confounded_with_subjects_are_no_signature():
    waveforms, _, groups = planted(0)
    waveforms += 10 * np.outer(groups % 2, response(TIMES, "slow", 0.2))
    labels = (groups % 2) ^ (np.arange(len(groups)) % 10 == 0)
    result = decode_signatures(waveforms, labels, groups, TIMES, **QUICK)
    assert result.accuracy > 0.85 and result.chance > 0.85 and result.p_value > 0.05


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.8, 0.2), (0.5, 0.3, 0.2)])
def test_batches_equal_a_scikit_learn_loop(shares):
    waveforms, labels, groups = planted(1.5, shares=shares)
    subjects = [np.flatnonzero(groups == x) for x in range(6)]
    rng = np.random.default_rng(0)
    codes = np.array(
        [
            labels,
            *(rng.permuted(labels.reshape(6, -1), axis=1).ravel() for _ in range(5)),
        ]
    )
    features = WaveletFeatures().fit_transform(waveforms[:, WINDOW])
    batched = Folds(features, subjects, 2, 5).predict(codes)
    for y, found in zip(codes, batched, strict=True):
        expected = cross_val_predict(
            SignatureClassifier(),
            waveforms[:, WINDOW],
            y,
            groups=groups,
            cv=LeaveOneGroupOut(),
        )
        np.testing.assert_array_equal(found, expected)
    result = decode_signatures(waveforms, labels, groups, TIMES, **QUICK)
    np.testing.assert_array_equal(result["predicted"].astype(int), batched[0])


def test_theta_comparison_equals_filtfilt_and_scikit_learn():
    waveforms, labels, groups = planted(1.5)
    unit = waveforms / np.linalg.norm(waveforms[:, WINDOW], axis=1, keepdims=True)
    after = TIMES >= 0.015
    b, a = signal.butter(4, (4, 8), "bandpass", fs=256)
    features = signal.filtfilt(b, a, unit[:, after], padlen=24)[:, WINDOW[after]]
    model = make_pipeline(DiscriminantPCA(), LinearDiscriminantAnalysis("lsqr"))
    guess = cross_val_predict(
        model, features, labels, groups=groups, cv=LeaveOneGroupOut()
    )
    result = decode_signatures(waveforms, labels, groups, TIMES, n_permutations=1)
    assert result.comparisons["accuracy"]["theta"] == pytest.approx(
        np.mean(guess == labels)
    )


def test_jobs_change_nothing():
    data = planted(1)
    options = {**QUICK, "n_permutations": 5000}
    one, two = (decode_signatures(*data, TIMES, n_jobs=n, **options) for n in (1, 2))
    xr.testing.assert_identical(one.to_xarray(), two.to_xarray())


def test_subject_with_one_label_is_scored_but_not_tested():
    waveforms, labels, groups = planted(6)
    keep = (groups > 0) | (labels == 0)
    result = decode_signatures(
        waveforms[keep], labels[keep], groups[keep], TIMES, **QUICK
    )
    row = result.to_data_frame().iloc[0]
    assert row["accuracy"] > 0.9 and np.isnan(row["p_value"]) and not row["significant"]
    assert row["reason"] == "only one label in this subject"


def test_bad_input():
    waveforms, labels, groups = planted(1)
    holed = waveforms.copy()
    holed[3, 60] = np.nan
    for arguments, message in [
        ((waveforms.T, labels, groups, TIMES), "n_waveforms, n_times"),
        ((holed, labels, groups, TIMES), "rows 3 are zero or not finite"),
        ((waveforms, labels[1:], groups, TIMES), "one value for each"),
        ((waveforms, labels, 0 * groups, TIMES), "two different groups"),
        ((waveforms, groups % 2, groups, TIMES), "No subject has two"),
        ((waveforms, labels * (groups == 0), groups, TIMES), "Only one subject"),
        ((waveforms, labels, groups, TIMES * 1e3), "fewer than two samples"),
    ]:
        with pytest.raises(ValueError, match=message):
            decode_signatures(*arguments)
