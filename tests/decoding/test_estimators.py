import numpy as np
import pywt
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA
from sklearn.feature_selection import f_classif
from sklearn.utils.estimator_checks import parametrize_with_checks

from mne_ccep.decoding import DiscriminantPCA, SignatureClassifier, WaveletFeatures


@parametrize_with_checks([WaveletFeatures(), DiscriminantPCA(), SignatureClassifier()])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@given(st.integers(60, 900), st.floats(1e-7, 1e3))
def test_wavelet_features_are_the_largest_coefficients(n_times, scale):
    waveform = np.random.default_rng(n_times).normal(size=n_times)
    full = np.concatenate(pywt.wavedec(waveform / np.linalg.norm(waveform), "sym4"))
    expected = full * (np.abs(full) >= np.percentile(np.abs(full), 95))
    found = WaveletFeatures().fit_transform([scale * waveform])[0]
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_components_are_those_with_the_largest_f():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], [120, 80])
    features = rng.normal(size=(200, 8)) * [20, 10, 5, 2.5, 1, 0.1, 0.1, 0.1]
    features[:, [1, 3]] += np.outer(labels, [8, 3])
    scores = PCA(5).fit_transform(features)
    best = np.sort(np.argsort(f_classif(scores, labels)[0])[-2:])
    fitted = DiscriminantPCA().fit(features, labels)
    assert list(fitted.selected_) == list(best) == [1, 3]
    np.testing.assert_allclose(abs(fitted.transform(features)), abs(scores[:, best]))
