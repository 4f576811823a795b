"""Undirected measures, and how a resting recording is read."""

import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from mne_connectivity import read_connectivity, spectral_connectivity_epochs
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_ccep import resting_connectivity
from mne_ccep.networks import split_half_stability
from mne_ccep.networks.measures import Estimator
from mne_ccep.networks.presets import METHODS, choose_settings
from mne_ccep.networks.segments import read_rest
from mne_ccep.simulation import simulate_resting


@pytest.fixture
def coupled(noise, as_raw):
    """A2 follows A1 by 20 ms, and A3 mirrors it."""
    data = noise.get_data()
    data[1, 5:] += data[0, :-5]
    data[2] -= data[0]
    return as_raw(data)


def dense(*args, **options):
    return resting_connectivity(*args, **options).get_data("dense")


def seconds(raw):
    data = raw.get_data().reshape(len(raw.ch_names), -1, 250).swapaxes(0, 1)
    return data - data.mean(axis=-1, keepdims=True)


def test_correlation(coupled):
    expected = np.mean([np.corrcoef(x) for x in seconds(coupled)], axis=0)
    assert_allclose(dense(coupled), expected, atol=1e-6)


def test_cross_correlation_and_its_lag(coupled):
    peaks = [
        np.abs(signal.correlate(x, y)[249 - 25 : 249 + 26]).max()
        / np.sqrt((x @ x) * (y @ y))
        for x, y in seconds(coupled)[:, :2]
    ]
    assert dense(coupled, "xcorr", max_lag=0.1)[0, 1] == pytest.approx(np.mean(peaks))
    lags = dense(coupled, "xcorr_lag")
    assert (lags[0, 1], lags[1, 0], lags[0, 2]) == (0.02, -0.02, 0)


@pytest.mark.parametrize("method", ["coh", "wpli"])
def test_spectral_measures_are_mne_connectivitys(coupled, method):
    band = {"fmin": 6, "fmax": 30}
    expected = spectral_connectivity_epochs(
        seconds(coupled), None, method, ([0], [1]), 250, mode="fourier", **band
    )
    ours = dense(coupled, method, duration=1, **band)
    assert_allclose(ours[0, 1], expected.get_data()[0], atol=1e-5)
    assert_array_equal(ours[0, 1], ours[1, 0])


@pytest.mark.parametrize("method", ["correlation_share", "xcorr_share", "coh_share"])
def test_shares_hold_their_level_and_find_coupling(as_raw, method):
    white = np.random.default_rng(0).standard_normal((9, 25_000))
    data = signal.lfilter([1], [1, -0.9], white)
    data[1] -= 5 * data[0]
    shares = dense(as_raw(data), method, fmax=30, rng=0)
    assert shares[0, 1].mean() > 0.95
    assert shares[1:, 1:][np.triu_indices(8, 1)].mean() == pytest.approx(
        0.05, abs=0.012
    )


def test_the_papers_threshold_of_cross_correlation_has_two_sides(as_raw):
    """Spikes of one sign skew the null, so that the two thresholds differ."""
    rng = np.random.default_rng(0)
    data = rng.standard_normal((5, 25_000)) + 12 * (rng.random((5, 25_000)) < 0.008)
    data[1] -= 0.25 * np.roll(data[0], 3)
    rest = read_rest(as_raw(data), None, False, None, None)
    settings = choose_settings("xcorr_share", "crocker", 50.0, n_permutations=4000)
    settings = replace(settings, l_freq=None, h_freq=None, notches=(), max_lag=0.1)
    estimate = Estimator(rest, np.arange(5), 0, None)(["xcorr_share"], settings)
    shares = estimate["xcorr_share"].values

    x, y = seconds(as_raw(data))[:, :2].swapaxes(0, 1)
    x, y = (z / np.linalg.norm(z, axis=1, keepdims=True) for z in (x, y))
    lags = np.array([[np.correlate(a, b, "same")[100:151] for b in y] for a in x])
    peaks = np.take_along_axis(lags, abs(lags).argmax(-1, keepdims=True), -1)[..., 0]
    low, high = np.percentile(peaks[~np.eye(100, dtype=bool)], [2.5, 97.5])
    expected = np.mean((peaks.diagonal() < low) | (peaks.diagonal() > high))
    assert shares[0, 1] == pytest.approx(expected, abs=0.04)
    one_sided = dense(as_raw(data), "xcorr_share", max_lag=0.1, rng=0)
    assert shares[0, 1] > one_sided[0, 1] + 0.3
    null = shares[1:, 1:][np.triu_indices(4, 1)]
    assert null.mean() == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_seeds_and_jobs_change_no_value(coupled, method):
    options = {"rng": 0, "n_permutations": 100, "picks": [0, 1, 2, 3]}
    whole = dense(coupled, method, **options)
    part = dense(coupled, method, seeds=["A2"], n_jobs=2, **options)
    others = [0, 2, 3]
    assert_allclose(part[1, others], whole[1, others], atol=1e-10)
    assert_allclose(part[others, 1], whole[others, 1], atol=1e-10)
    assert np.isnan(part[others][:, others]).all()


def test_a_site_is_its_bipolar_channel_or_its_contacts(noise):
    def seeds(**options):
        result = resting_connectivity(noise, seeds="A3-A2", **options)
        return json.loads(result.attrs["parameters"])["seeds"]

    assert seeds() == ["A2", "A3"]
    assert seeds(reference="bipolar") == ["A2-A3"]
    with pytest.warns(RuntimeWarning, match="B1-B2 match no usable"):
        resting_connectivity(noise, seeds=["A1", "B1-B2"])


def test_epochs_and_files_give_the_same(coupled, tmp_path):
    before = coupled.get_data()
    expected = dense(coupled, "gc_time")
    coupled.save(tmp_path / "rest_raw.fif")
    lazy = mne.io.read_raw_fif(tmp_path / "rest_raw.fif")
    for inst in (lazy, mne.make_fixed_length_epochs(lazy)):
        assert_allclose(dense(inst, "gc_time"), expected, atol=1e-7)
    assert not lazy.preload
    assert_array_equal(coupled.get_data(), before)


def test_bad_spans_are_left_out(noise):
    data = noise.get_data()
    data[:, 2500:3000] += 1e-2 * np.random.default_rng(1).standard_normal(500)
    raw = mne.io.RawArray(data, noise.info, first_samp=1000)
    assert dense(raw)[0, 1] > 0.05
    raw.set_annotations(mne.Annotations([10], [2], ["BAD_spike"]))
    result = resting_connectivity(raw)
    assert result.n_epochs_used == 28
    assert abs(result.get_data("dense")[0, 1]) < 0.03
    # The stretches of 10 and 18 s would give only two epochs of 10 s.
    assert resting_connectivity(raw, "gc").n_epochs_used == 14


def test_dead_channels_are_left_out(noise, as_raw):
    data = noise.get_data()
    data[1], data[3, 100] = 0, np.nan
    with pytest.warns(RuntimeWarning, match="A2, A4 are flat or hold NaN"):
        assert resting_connectivity(as_raw(data), "gc").names == ["A1", "A3", "A5"]


def test_crocker_preset(as_raw):
    data = np.random.default_rng(0).standard_normal((4, 20_000))
    data[[0, 3]] += 20 * np.sin(2 * np.pi * 60 * np.arange(20_000) / 1000)
    raw = as_raw(data, 1000.0)
    result = resting_connectivity(raw, preset="crocker")
    assert result.names == ["A1-A2", "A2-A3", "A3-A4"]
    assert abs(result.get_data("dense")[0, 2]) < 0.1
    assert dense(raw, reference="bipolar")[0, 2] < -0.9


def test_novitskaya_preset(as_raw):
    raw = as_raw(np.random.default_rng(0).standard_normal((3, 60_000)), 2000.0)
    result = resting_connectivity(raw, "gc", preset="novitskaya")
    used = json.loads(result.attrs["parameters"])
    expected = {"sfreq": 250, "l_freq": 0.5, "duration": 10, "per_block": True}
    assert used.items() >= expected.items()
    assert_array_equal(result.freqs, np.arange(1, 41))


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_container_files(coupled, tmp_path):
    result = resting_connectivity(coupled, "pdc", seeds=["A1"])
    result.save(tmp_path / "pdc.nc")
    again = read_connectivity(tmp_path / "pdc.nc")
    assert_array_equal(again.get_data("dense"), result.get_data("dense"))


def test_split_halves(rest, noise):
    stable = split_half_stability(rest, ["correlation", "gc"])
    assert list(stable["band"][1:]) == [
        "all",
        "delta",
        "theta",
        "alpha",
        "beta",
        "gamma",
    ]
    assert stable["early_late"].min() > 0.85
    data = noise.get_data()
    data[1, :3750] += data[0, :3750]
    data[3, 3750:] += data[2, 3750:]
    changing = mne.io.RawArray(data, noise.info)
    for inst in (changing, mne.make_fixed_length_epochs(changing)):
        row = split_half_stability(inst).iloc[0]
        assert row["early_late"] < 0.1 < 0.5 < row["early_whole"]


@pytest.mark.parametrize("method", ["gc", "gc_time", "pdc", "dtf"])
def test_the_planted_network_is_recovered(simulated, rest, method):
    truth = simulated[2]
    values = dense(rest, method).reshape(32, 32, -1).mean(axis=-1)
    planted = np.zeros((32, 32), bool)
    for site, rows in truth.groupby("stim_site"):
        source = rest.ch_names.index(site.split("-")[0])
        planted[source] = responds = rows["responds"].to_numpy()
        silent = ~responds & ~rows["stimulated"].to_numpy()
        assert (values[source, responds, None] > values[source, silent]).mean() > 0.95
    one_way = planted & ~planted.T
    assert one_way.sum() > 15
    assert (values[one_way] > values.T[one_way]).all()


def test_every_measure_runs_on_the_real_recording(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "background" / "sample_seeg.edf")
    picks = [name for name in raw.ch_names if name.startswith(("L'", "X'"))]
    options = {"seeds": ["L'1-L'2"], "picks": picks, "n_permutations": 100, "rng": 0}
    methods = [x for x in METHODS if x != "gc_geweke"]
    results = resting_connectivity(raw, methods, preset="crocker", **options)
    assert [result.method for result in results] == methods
    with pytest.warns(RuntimeWarning, match="Geweke's formula .* has no value"):
        unbounded = resting_connectivity(raw, "gc_geweke", preset="crocker", **options)
    assert np.isfinite(unbounded.get_data()).mean() > 0.9
    assert all(np.isfinite(result.get_data()).all() for result in results)
    row = np.abs(results[0].get_data("dense")[0])
    assert results[0].names[np.nanargmax(row)].startswith("L'")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "granger"}, "Invalid method='granger'"),
        ({"method": []}, "method is empty"),
        ({"preset": "other"}, "Invalid preset"),
        ({"method": "gc", "order": (9, 3)}, "Invalid order"),
        ({"method": "gc", "fmax": 200}, "raise model_sfreq"),
        ({"method": "coh", "fmax": 200}, "Nyquist"),
        ({"method": "coh", "fmin": 4.2, "fmax": 4.6}, "no frequency"),
        ({"method": "xcorr", "max_lag": 2}, "Invalid max_lag"),
        ({"method": "coh_share", "tmax": 5}, "needs 10 epochs"),
        ({"duration": 60}, "cannot be cut"),
        ({"tmax": 60}, "within 0 to 30 s"),
        ({"seeds": ["B1"]}, "match no usable"),
        ({"picks": ["A1"]}, "two usable channels"),
    ],
)
def test_bad_arguments(noise, options, message):
    with pytest.raises(ValueError, match=message):
        resting_connectivity(noise, **options)


def test_simulation_is_seeded_and_checks_its_truth(simulated):
    raw, _, truth = simulated
    first, second = (simulate_resting(raw, truth, duration=2, rng=3) for _ in range(2))
    assert_array_equal(first.get_data(), second.get_data())
    unconnected = simulate_resting(raw, truth.assign(responds=False), duration=2, rng=3)
    assert unconnected.get_data().var() < first.get_data().var()
    with pytest.raises(ValueError, match="lacks the columns responds"):
        simulate_resting(raw, truth.drop(columns="responds"))
    with pytest.raises(ValueError, match="which the recording lacks"):
        simulate_resting(raw, truth.replace({"LA1": "Z1"}))
