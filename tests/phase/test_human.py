"""On human sEEG, whose theta is weak, and where the pulse changes what goes on."""

import mne
import numpy as np
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose
from scipy import signal, stats

import mne_ccep
from mne_ccep.phase.dependence import Sample, interaction_test, modulation_interval
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.signals import response

SFREQ, N_CHANNELS = 128.0, 24
TIMES = np.arange(-128, 40) / SFREQ
EARLY = {"components": (0.03, 0.05), "n_permutations": 2, "rng": 0}


@pytest.fixture(scope="module")
def seeg(data_dir):
    """Give the continuous signal in volts, and its 3-8 Hz band as an analytic one."""
    raw = mne.io.read_raw(data_dir / "background" / "sample_seeg.edf", preload=True)
    rng = np.random.default_rng(0)
    data = 40e-6 * real_background(raw, N_CHANNELS, 500 * 128, SFREQ, rng)
    return data, signal.hilbert(mne.filter.filter_data(data, SFREQ, 3, 8))


def cut(seeg, depth=0.0, damping=0.0, suppression=0.0, decay=0.0):
    """Make 280 trials with a response of 5 SD, largest at each channel's own phase."""
    at = np.arange(280)[:, None] * 200 + 256 + np.arange(-128, 40)
    data, band = (x[:, at].swapaxes(0, 1) for x in seeg)
    best = np.linspace(-np.pi, np.pi, N_CHANNELS, endpoint=False)
    gain = 1 + depth * np.cos(np.angle(band[..., 128]) - best)
    data = data - (TIMES > 0) * (damping * data + suppression * band.real)
    data += 200e-6 * gain[..., None] * response(TIMES, "n1n2", 0.04)
    data[:, ::3] += decay * (TIMES >= 0) * np.exp(-abs(TIMES) / 0.05)
    return array_epochs(data, SFREQ, -1.0)


def at_level(p_values):
    assert p_values.notna().mean() > 0.9
    return (p_values < 0.05).sum() <= stats.binom.ppf(0.99, len(p_values), 0.05)


def test_a_weak_rhythm_is_a_caveat_and_no_bar(seeg):
    null = cut(seeg).ccep.theta_phase_bins(**EARLY).to_data_frame()
    assert null["caveat"].str.contains("weak rhythm").mean() > 0.5
    assert at_level(null["p_value"]) and (null["circular_p"] < 0.05).mean() > 0.9
    planted = cut(seeg, depth=0.5).ccep.theta_phase_bins(**EARLY).to_data_frame()
    assert (planted["p_value"] < 0.05).mean() >= 0.9
    assert planted["accepted"].equals(planted["significant"])
    assert (planted["modulation_low"] > 0).equals(planted["additive_p"] < 0.05)


@pytest.mark.parametrize("change", [{"damping": 0.5}, {"suppression": 1.0}])
def test_a_pulse_that_only_quiets_the_background_is_no_dependence(seeg, change):
    table = cut(seeg, **change).ccep.theta_phase_bins(**EARLY).to_data_frame()
    assert not at_level(table["additive_p"])
    assert (table["ongoing_p"] < 0.1).all() and at_level(table["p_value"])
    assert table["p_value"].equals(table["damped_p"])


def test_a_modulation_shows_through_damping(seeg):
    result = cut(seeg, depth=0.5, damping=0.5).ccep.theta_phase_bins(**EARLY)
    assert (result["p_value"] < 0.05).mean() > 0.75


@pytest.mark.parametrize("test", ["additive", "damped", "circular"])
def test_any_test_can_be_asked_for(seeg, test):
    result = cut(seeg).ccep.theta_phase_bins(test=test, picks=[0], **EARLY)
    assert result["p_value"].item() == result[f"{test}_p"].item()


@pytest.mark.parametrize("with_rest", [False, True])
@pytest.mark.filterwarnings("ignore:.*amplitude in the sham is unlike")
def test_the_level_holds_after_clean(seeg, with_rest):
    epochs = cut(seeg, decay=1e-3).ccep.clean("average")
    rest = mne.io.RawArray(seeg[0][:, -58 * 128 :], epochs.info) if with_rest else None
    table = epochs.ccep.theta_phase_bins(rest, **EARLY).to_data_frame()
    assert at_level(table["p_value"])
    # Removing a decay trial by trial takes some of the ongoing activity with it.
    assert table["p_value"][::3].equals(table["damped_p"][::3])


@pytest.mark.parametrize(
    ("memory", "n_scored"), [(0.6, range(18, 25)), (0.95, range(7))]
)
@pytest.mark.filterwarnings("ignore:.*amplitude in the sham is unlike")
def test_rest_from_another_state_is_allowed_for_or_refused(seeg, memory, n_scored):
    epochs = cut(seeg)
    # Slower activity, with the same amplitude in the band.
    slower = signal.lfilter([1], [1, -memory], seeg[0][:, ::-1])
    band = mne.filter.filter_data(slower, SFREQ, 3, 8)
    slower *= (abs(seeg[1].real).mean(axis=1) / abs(band).mean(axis=1))[:, None]
    result = epochs.ccep.theta_phase_bins(mne.io.RawArray(slower, epochs.info), **EARLY)
    table = result.to_data_frame().dropna(subset="p_value")
    assert len(table) in n_scored and (table["ongoing_p"] < 0.1).all()
    assert (table["p_value"] < 0.05).sum() <= 4


def test_rest_gets_the_filters_and_the_line_removal_of_clean(background):
    source = background(duration=300)
    quiet = source.raw(200)
    source.data += 100e-6 * np.sin(2 * np.pi * 50 * np.arange(60000) / 200 + 1)
    epochs = source.epochs(np.arange(3, 197, 2.0))[0]
    epochs.ccep.clean(None, lowpass=45.0, highpass=1.0)
    found, expected = (
        epochs.ccep.theta_phase_bins(x, **EARLY) for x in (source.raw(200), quiet)
    )
    assert_allclose(found["sham_average"], expected["sham_average"], atol=3e-6)
    assert found["sham_ratio"].item() == pytest.approx(1, abs=0.15)
    assert found["p_value"].item() == found["damped_p"].item()


def test_the_interval_of_the_modulation_covers():
    rng, n = np.random.default_rng(0), 80
    covered = []
    for _ in range(150):
        phase = rng.uniform(-np.pi, np.pi, (2, n))
        values = np.sin(phase) + rng.standard_normal((2, n))
        values[0] += 0.8 * np.cos(phase[0] - 1)
        samples = [
            Sample(y[:, None], np.exp(1j * x), np.ones(n), np.arange(n))
            for x, y in zip(phase, values, strict=True)
        ]
        low, high = modulation_interval(*samples, 0.05)
        assert low <= abs(interaction_test(*samples)[0]) <= high < low + 1.6
        covered.append(low <= 0.8 <= high)
    assert np.mean(covered) >= 0.95


def test_locking_through_a_shared_source_is_not_accepted(seeg):
    site, first, second, shared = seeg[0][::6, : 60 * 128]
    data = [site + shared, first + shared, second + np.roll(shared, 6)]
    raw = mne.io.RawArray(data, mne.create_info(["A1", "B1", "C1"], SFREQ, "seeg"))
    table = mne_ccep.phase.phase_locking(raw, "A1", rng=0).to_data_frame()[1:]
    assert table["significant"].all()
    assert list(table["caveat"]) == ["zero lag", ""]
    assert list(table["accepted"]) == [False, True]
