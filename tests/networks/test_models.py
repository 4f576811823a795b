"""Directed measures against closed forms and other implementations."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import select_order, vector_auto_regression
from numpy.testing import assert_allclose
from scipy.signal import freqz, lfilter
from statsmodels.tsa.stattools import grangercausalitytests

from mne_ccep import resting_connectivity
from mne_ccep.networks import var

# A1 resonates near 20 Hz and drives A2 three samples later; A3 is on its own.
OWN = ([1, -1.4, 0.64], [1, -0.5], [1, 0.3, 0.2])
LINK = [0, 0, 0, 0.4]
SD = np.array([1.0, 2.0, 0.5])


def known_process(n_times, seed=0):
    noise = SD[:, None] * np.random.default_rng(seed).standard_normal((3, n_times))
    source = lfilter([1], OWN[0], noise[0])
    target = lfilter([1], OWN[1], noise[1] + lfilter(LINK, [1], source))
    return np.array([source, target, lfilter([1], OWN[2], noise[2])])


def closed_form(method, freqs):
    """The measure from A1 to A2, worked out by hand."""
    gain = np.abs(freqz(LINK, OWN[0], freqs, fs=250)[1]) ** 2
    if method.startswith("gc"):
        return np.log1p(gain * (SD[0] / SD[1]) ** 2)
    return (gain / (1 + gain)) ** (0.5 if method == "pdc" else 1)


@pytest.mark.parametrize("scale", [1, 1e-5], ids=["unit", "volts"])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((x, {}) for x in ("gc", "gc_geweke", "pdc", "dtf", "gc_pairwise")),
        *((x, {"per_block": True, "order": 3}) for x in ("gc", "pdc", "dtf")),
    ],
)
def test_closed_forms_and_their_direction(as_raw, method, options, scale):
    raw = as_raw(scale * known_process(30_000))
    result = resting_connectivity(raw, method, **options)
    dense, expected = result.get_data("dense"), closed_form(method, result.freqs)
    assert np.median(np.abs(dense[0, 1] - expected)) < 0.03
    assert np.median(np.abs(dense[1, 0] - expected)) > 0.3  # swapped
    assert np.median(dense[[1, 0, 2, 1, 2], [0, 2, 0, 2, 1]]) < 0.03  # all absent
    assert dense[1, 0].mean() < 0.03


def test_granger_in_time_is_the_mean_over_frequencies(as_raw):
    raw = as_raw(1e-5 * known_process(30_000))
    dense = resting_connectivity(raw, "gc_time").get_data("dense")
    expected = closed_form("gc", np.linspace(0, 125, 1000)).mean()
    assert dense[0, 1] == pytest.approx(expected, abs=0.02)
    assert dense[1, 0] < 0.002 < 0.1 < expected


@pytest.mark.parametrize("method", ["gc", "gc_pairwise"])
def test_a_narrow_band_is_selected_not_fitted(as_raw, method):
    raw = as_raw(known_process(10_000))
    full = resting_connectivity(raw, method)
    narrow = resting_connectivity(raw, method, fmin=13, fmax=24)
    inside = np.isin(full.freqs, narrow.freqs)
    assert (narrow.freqs[0], narrow.freqs[-1]) == (13, 24)
    assert_allclose(narrow.get_data(), full.get_data()[..., inside], atol=1e-12)


@given(st.integers(0, 100))
def test_gewekes_formula_on_a_larger_model(seed):
    rng = np.random.default_rng(seed)
    h = np.eye(3) + 0.3 * rng.standard_normal((3, 3, 2)) @ [1, 1j]
    noise = np.cov(rng.standard_normal((3, 30)))
    power = (h @ noise @ h.conj().T)[1, 1].real
    left = power - (noise[0, 0] - noise[0, 1] ** 2 / noise[1, 1]) * abs(h[1, 0]) ** 2
    got = var.geweke_granger(h[None], noise)[0, 1, 0]
    assert_allclose(got, np.log(power / left) if left > 0 else np.nan)
    two = h[None, :2, :2], noise[:2, :2]
    assert_allclose(var.geweke_granger(*two), var.spectral_granger(*two), atol=1e-12)


def test_spectral_granger_with_shared_noise_matches_mne_connectivity(as_raw):
    mixed = np.array([[1, 0.2], [0.7, 1]]) @ known_process(60_000)[:2]
    ours, theirs = resting_connectivity(as_raw(mixed), ["gc", "gc_pairwise"], order=10)
    theirs = theirs.get_data("dense")[..., np.isin(theirs.freqs, ours.freqs)]
    assert theirs[0, 1].max() > 0.5
    for pair in ((0, 1), (1, 0)):
        assert_allclose(ours.get_data("dense")[pair], theirs[pair], atol=0.06)


def test_pdc_is_direct_and_dtf_is_not(as_raw):
    data = known_process(20_000)
    data[2, 2:] += 0.8 * data[1, :-2]
    pdc, dtf = (
        x.get_data("dense") for x in resting_connectivity(as_raw(data), ["pdc", "dtf"])
    )
    assert pdc[0, 2].mean() < 0.03 < 0.3 < dtf[0, 2].mean()
    assert_allclose((pdc**2).sum(axis=1), 1)  # of each source's outflow
    assert_allclose(dtf.sum(axis=0), 1)  # of each target's inflow


def test_only_standardized_measures_ignore_the_gain(as_raw):
    data = known_process(5000)
    raws = as_raw(data), as_raw(data * [[1], [30], [1]])
    for method, standardize in (("gc", False), ("pdc", True), ("pdc", False)):
        first, second = (
            resting_connectivity(x, method, standardize=standardize).get_data()
            for x in raws
        )
        same = np.allclose(first, second, atol=1e-5)
        assert same == (standardize or method == "gc")


def test_pairwise_granger_matches_statsmodels():
    data = known_process(2000)
    data -= data.mean(axis=1, keepdims=True)
    outgoing, incoming = var.pairwise_granger(data[:, None], np.array([0]), 10)
    for value, pair in ((outgoing[0, 1], [1, 0]), (incoming[0, 2], [0, 2])):
        restricted, full, _ = grangercausalitytests(data[pair].T, [10])[10][1]
        # statsmodels also fits a constant.
        assert value == pytest.approx(np.log(restricted.ssr / full.ssr), abs=1e-4)


def test_pooled_fit_matches_mne_connectivity():
    data = known_process(3000).reshape(3, 6, 500)
    model = vector_auto_regression(
        data.swapaxes(0, 1), lags=4, l2_reg=None, model="avg-epochs"
    )
    assert_allclose(var.fit_pooled(data, 4)[0], model.get_data("dense"), atol=1e-10)
    one = zip(var.fit_pooled(data[:, :1], 4), var.fit_block(data[:, 0], 4), strict=True)
    for pooled, block in one:
        assert_allclose(pooled, block, atol=1e-10)


@pytest.mark.parametrize(("lag", "expected"), [(3, 8), (14, 14), (33, 33)])
def test_order_selection(as_raw, lag, expected):
    data = known_process(5000, seed=lag)
    data[2] = np.random.default_rng(0).standard_normal(5000)
    data[2, lag:] += data[0, :-lag]
    chosen = 1 + var.bic_by_order(data[:, None], 40).argmin()
    assert chosen == select_order(data.T, 40)["bic"] == lag
    assert resting_connectivity(as_raw(data), "pdc").attrs["order"] == expected


def test_blocks_are_averaged(as_raw):
    data = known_process(7500)
    options = {"method": "dtf", "order": 4, "per_block": True}
    blocks = [as_raw(x) for x in np.split(data, 3, axis=1)]
    expected = np.mean(
        [resting_connectivity(x, **options).get_data() for x in blocks], 0
    )
    together = resting_connectivity(as_raw(data), n_jobs=2, **options)
    assert_allclose(together.get_data(), expected, atol=1e-9)


@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 6), st.booleans())
def test_lagged_products_are_the_plain_sums(n_channels, n_epochs, order, same):
    x, y = np.random.default_rng(order).standard_normal((2, n_channels, n_epochs, 9))
    y = x if same else y
    left, right = (
        np.array([z[..., order - lag : 9 - lag] for lag in range(order + 1)])
        for z in (x, y)
    )
    expected = np.einsum("iaet,jbet->iajb", left, right)
    assert_allclose(var.lagged_products(x, y, order), expected, atol=1e-12)


@pytest.mark.parametrize("step", [1e-12, 0.4e-6], ids=["exact", "rounded"])
def test_average_reference_is_refused(noise, as_raw, step):
    data = noise.get_data()
    raw = as_raw(np.round((data - data.mean(axis=0)) / step) * step)
    with pytest.raises(ValueError, match=r"have rank 4.*leave out 1"):
        resting_connectivity(raw, "pdc")
    # Both the remedy and models of pairs work.
    assert resting_connectivity(raw, "pdc", picks=[0, 1, 2, 3]).n_nodes == 4
    assert resting_connectivity(raw, "gc_time").get_data().max() < 0.01


@pytest.mark.parametrize("method", ["gc", "gc_time", "gc_pairwise"])
def test_copies_are_refused(noise, as_raw, method):
    data = noise.get_data()
    data[3] = -2 * data[1]
    with pytest.raises(ValueError, match=r"A2 and A4 are copies.*picks"):
        resting_connectivity(as_raw(data), method)


@pytest.mark.parametrize("method", ["gc", "gc_time"])
def test_a_pure_tone_is_refused(noise, as_raw, method):
    data = noise.get_data()
    data[0] = np.sin(2 * np.pi * 10 * noise.times)
    with pytest.raises(ValueError, match="pure tones"):
        resting_connectivity(as_raw(data), method)


def test_too_few_samples(noise):
    with pytest.raises(ValueError, match=r"order 40: 1 × 250 .* or lower order"):
        resting_connectivity(noise, "gc", order=40, duration=1, per_block=True)
    with pytest.raises(ValueError, match="Use more data"):
        resting_connectivity(noise, "gc", tmax=0.3)
    with pytest.warns(RuntimeWarning, match="samples per coefficient"):
        resting_connectivity(noise, "gc", tmax=0.8)


def test_low_passed_data_give_a_warning(noise):
    with pytest.warns(RuntimeWarning, match="low-passed at 40 Hz"):
        resting_connectivity(noise.filter(None, 40), "gc_time", order=2)


def test_real_recording(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "background" / "sample_seeg.edf")
    result = resting_connectivity(raw, method="gc")
    dense = result.get_data("dense")
    assert dense.shape == (98, 98, 40)
    assert np.isfinite(dense).all() and dense.min() >= 0
    shafts = np.array([name[:2] for name in result.names])
    same = (shafts == shafts[:, None]) & ~np.eye(98, dtype=bool)
    assert dense[same].mean() > 1.5 * dense[shafts != shafts[:, None]].mean()
    with pytest.raises(ValueError, match="rank-deficient"):
        resting_connectivity(raw.load_data().set_eeg_reference(), "gc")
