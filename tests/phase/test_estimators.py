import mne
import numpy as np
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_ccep import read_result
from mne_ccep.phase import check_phase_estimator
from mne_ccep.phase.estimators import fit_autoregression, forecast_weights
from mne_ccep.stats import mean_resultant

ONSETS = np.arange(3, 397, 2.0)


def evoked(source, size):
    times = np.arange(500) / source.sfreq
    return mne.EvokedArray(source.wave(times, size)[None], source.raw().info)


@pytest.mark.parametrize("size", [1, 5])
@pytest.mark.parametrize("with_rest", [False, True])
def test_default_estimator_on_rat_theta(rat, size, with_rest):
    epochs, true = rat.epochs(np.linspace(2, 148, 1000), size)
    phase = epochs.ccep.theta_phase_bins(rat.raw() if with_rest else None).phase
    assert phase.shape == (1000, 1)
    bias, length = mean_resultant((phase - true).ravel())
    assert abs(np.degrees(bias)) < 10
    assert length >= 0.88


def test_pseudotrials_show_the_leak_into_the_papers_estimator(rat):
    def check(estimator, size):
        errors = check_phase_estimator(rat.raw(), evoked(rat, size), estimator, rng=0)
        return errors.to_data_frame().iloc[0]

    forecast = check("forecast", 5)
    assert abs(np.degrees(forecast["bias"])) < 10
    assert forecast["resultant_length"] >= 0.88
    assert check("forecast", 50)["bias"] == pytest.approx(forecast["bias"], abs=1e-6)
    lengths = [check("truncate", x)["resultant_length"] for x in (0, 5, 15)]
    assert lengths[0] > lengths[1] > 0.6 > lengths[2]


def test_truncate_is_the_papers_recipe(background):
    epochs, _ = background().epochs(ONSETS, 1)
    result = epochs.ccep.theta_phase_bins(estimator="truncate")
    cut = epochs.copy().crop(-result.parameters["history"], 0.05)
    filtered = signal.filtfilt(
        *signal.butter(2, (3, 8), "band", fs=200), cut.get_data()
    )
    expected = np.angle(signal.hilbert(filtered))[..., cut.time_as_index(0, True)[0]]
    assert_allclose(np.exp(1j * result.phase), np.exp(1j * expected), atol=1e-6)


def test_forecast_never_sees_the_pulse(background):
    epochs, _ = background().epochs(ONSETS)
    data = epochs.get_data()
    data[..., epochs.times > -0.004] *= -7
    other = array_epochs(data, 200.0, -1.0)
    assert_array_equal(*(x.ccep.theta_phase_bins().phase for x in (epochs, other)))


@pytest.mark.parametrize(
    ("sfreq", "freq", "band"),
    [
        (100.0, 6, (3, 8)),
        (512.0, 4, (3, 8)),
        (4800.0, 7, (3, 8)),
        (1000.0, 20, (13, 30)),
    ],
)
def test_phase_of_a_cosine_is_zero_at_its_peak(sfreq, freq, band):
    true = np.linspace(-3, 3, 40)[:, None, None]
    times = np.arange(-sfreq, 0.5 * sfreq + 1) / sfreq
    epochs = array_epochs(1e-4 * np.cos(2 * np.pi * freq * times + true), sfreq, -1.0)
    phase = epochs.ccep.theta_phase_bins(fmin=band[0], fmax=band[1]).phase
    assert_allclose(phase, true[..., 0], atol=np.radians(4))


def test_autoregression_recovers_its_process():
    noise = np.random.default_rng(0).standard_normal((200, 600))
    trials = signal.lfilter([1], [1, -1.2, 0.6], noise)[:, 100:]
    assert_allclose(fit_autoregression(trials, 3), [1.2, -0.6, 0], atol=0.015)


def test_folded_weights_equal_an_explicit_forecast():
    rng = np.random.default_rng(0)
    coefficients, kernel = np.array([1.2, -0.6, 0.1]), rng.standard_normal(20)
    series = list(rng.standard_normal(3))
    for _ in kernel:
        series.append(coefficients @ series[:-4:-1])
    folded = forecast_weights(coefficients, kernel) @ series[:3]
    assert folded == pytest.approx(kernel @ series[3:])


def test_pseudotrials_give_reasons_and_avoid_bad_spans(background, tmp_path):
    source = background([2, 2, 2], 60)
    response = mne.EvokedArray(np.zeros((2, 50)), source.raw().pick([0, 1]).info)
    source.data[0, 4000:6000] *= 1000
    source.data[1] = 0
    raw = source.raw().set_annotations(mne.Annotations(20, 10, "BAD_noise"))
    errors = check_phase_estimator(raw, response, rng=0)
    table = errors.to_data_frame()
    assert list(table["reason"]) == ["", "too little clean data", "no response to add"]
    assert table["resultant_length"][0] > 0.85
    assert table["bias"][1:].isna().all()
    errors.save(tmp_path / "errors.nc")
    polar, plain = read_result(tmp_path / "errors.nc").plot().axes[::-1]
    assert_allclose(
        polar.lines[0].get_xydata(), table[["bias", "resultant_length"]][:1]
    )
    assert plain.get_title() == "500 pseudotrials"


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ({"raw": np.zeros(9)}, TypeError, "Expected mne.io.Raw"),
        ({"response": np.zeros(9)}, TypeError, "mne.Evoked"),
        ({"n_trials": 5}, ValueError, "at least 20"),
        ({"history": 0.1}, ValueError, "history=0.1"),
    ],
)
def test_pseudotrials_refuse(rest, arguments, error, match):
    with pytest.raises(error, match=match):
        check_phase_estimator(**{"raw": rest, **arguments})
