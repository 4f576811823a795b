"""The peak finder, the table of peaks, and a rater's latency."""

import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import mne_ccep
from mne_ccep.stats.extrema import find_maxima
from validation import cohorts
from validation.responses import single_trials
from validation.scenes import Scene

TIMES = np.arange(-500, 601) / 1000
#: Height in µV, time and SD of an N1, a P1 and an N2.
WAVES = np.array([(-300, 0.0234, 0.003), (120, 0.0617, 0.007), (-150, 0.2, 0.025)])


def bell(height, centre, width):
    return 1e-6 * height * np.exp(-0.5 * ((TIMES - centre) / width) ** 2)


def classical():
    return sum(bell(*wave) for wave in WAVES)


def trials(*waves, n=10, noise=1e-6):
    """Make a site whose channels hold these waves, or these trials."""
    data = noise * np.random.default_rng(0).normal(size=(n, len(waves), len(TIMES)))
    for channel, wave in enumerate(waves):
        data[:, channel] += wave
    return array_epochs(
        data, 1000, TIMES[0], "C8-C9", [f"C{x + 1}" for x in range(len(waves))]
    )


@given(arrays(float, (3, 12), elements=st.integers(-4, 4)), st.integers(0, 4))
def test_maxima_are_those_of_scipy_trace_by_trace(traces, prominence):
    found = find_maxima(traces, 1, prominence)
    for row, trace in enumerate(traces):
        at, facts = signal.find_peaks(trace, 1, prominence=prominence)
        own = found.take(found.row == row)
        assert_array_equal(own.sample, at)
        assert_array_equal(own.left, facts["left_bases"])
        assert_array_equal(own.right, facts["right_bases"])


def test_gaussian_waves_have_their_closed_form():
    table = trials(classical(), -classical()).ccep.peaks().to_data_frame()
    assert list(table["name"]) == ["N1", "P1", "N2", "P1", "N1", "P2"]
    assert list(table["peak"]) == [1, 2, 3] * 2
    height, centre, width = np.tile(WAVES, (2, 1)).T
    assert (np.abs(table["latency"] - centre) < 0.03 * width).all()
    assert_allclose(table["amplitude"], 1e-6 * height * np.repeat([1, -1], 3), 0.02)
    assert_allclose(table["width"], np.sqrt(8 * np.log(2)) * width, rtol=0.02)
    assert_allclose(centre - table["onset"], np.sqrt(2 * np.log(5)) * width, rtol=0.03)


@settings(max_examples=20)
@given(st.floats(0.012, 0.09), st.floats(0.1, 0.25), st.sampled_from([-400, 80]))
def test_latency_is_finer_than_a_sample(latency, share, height):
    row = trials(bell(height, latency, share * latency), n=3, noise=1e-8).ccep.peaks(
        None
    )
    assert len(table := row.to_data_frame()) == 1
    assert table["latency"][0] == pytest.approx(latency, abs=2e-4)
    assert table["latency_low"][0] < latency < table["latency_high"][0]


def test_trials_give_the_interval_and_their_own_heights():
    lags, gains = np.linspace(-0.003, 0.003, 10)[:, None], np.linspace(0.5, 1.5, 10)
    waves = bell(-300, 0.06 + lags, 0.008), gains[:, None] * bell(-300, 0.06, 0.008)
    result = trials(*waves).ccep.peaks(None)
    half = (result["latency_high"] - result["latency"]).values[0, :, 0]
    student = stats.t.ppf(0.975, 9) * stats.sem(lags.ravel())
    assert half[0] ** 2 - half[1] ** 2 == pytest.approx(student**2, rel=0.25)
    own = result.to_trial_frame().groupby("channel")["amplitude"].agg(list).iloc[1]
    assert_allclose(own, -3e-4 * gains, rtol=0.02)


def test_what_does_not_stand_out_is_not_listed():
    spike = np.outer(np.arange(10) == 3, bell(2000, 0.03, 0.004))
    tail = 5e-4 * np.exp(-TIMES.clip(0) / 0.02) * (TIMES > 0)
    slow = bell(-300, 0.25, 0.03)
    epochs = trials(0, bell(10, 0.03, 0.004) + slow, spike + slow, tail, noise=3e-5)
    table = epochs.ccep.peaks(None).to_data_frame()
    assert list(table["channel"]) == epochs.ch_names[1:3]
    assert list(table["name"]) == ["N2", "N2"] and list(table["peak"]) == [1, 1]


@pytest.mark.parametrize(
    "name", ["real shapes", "2-3 SD, other patients' rest", "8-15 ms"]
)
def test_first_peaks_on_real_background(data_dir, name):
    table = cohorts.first_peaks(cohorts.PEAK_SCENES[name], [0])
    assert table["right"].mean() >= 0.9 and table["covered"].mean() >= 0.88


def test_real_background_has_few_peaks(data_dir):
    assert (cohorts.false_peaks(Scene(), [0]) < 0.1).all()


@pytest.mark.parametrize("n", [1, 10])
def test_a_drifting_baseline_neither_hides_a_peak_nor_makes_one(n):
    drift = 8e-4 * TIMES.clip(max=-0.02)
    waves = drift + bell(-150, 0.025, 0.004), drift + bell(-20, 0.15, 0.03)
    table = trials(*waves, n=n, noise=3e-6).ccep.peaks(None).to_data_frame()
    assert list(table["name"]) == ["N1"]
    assert table["latency"][0] == pytest.approx(0.025, abs=3e-4)
    assert table["amplitude"][0] == pytest.approx(-150e-6 + 0.03 * 8e-4, rel=0.1)


def test_a_real_average_has_its_peak_on_a_drift(data_dir):
    epochs = mne_ccep.datasets.averages.read_epochs("Pt3", data_dir, download=False)
    table = epochs.ccep.peaks().to_data_frame()
    row = table.query("stim_site == '21Ld1-21Ld2' and channel == '5Ld3'").iloc[0]
    assert row["name"] == "P1" and row["latency"] == pytest.approx(0.024, abs=0.002)
    # The stimulated shafts are bad, so the averages lack them; that is no fault.
    stored = mne_ccep.peaks(epochs.ccep.average()).to_data_frame()
    assert len(stored) == len(table)


def test_a_blank_baseline_does_not_make_noise_stand_out(data_dir):
    epochs = single_trials("Fig9_eeg_data_zeropad.mat")
    for own in (epochs, epochs.copy().ccep.clean()):
        table = own.ccep.peaks(None).to_data_frame()
        assert table["latency"].max() == pytest.approx(0.114, abs=0.003)
        assert table["z_score"].max() < 15
    stored = trials(classical() * (TIMES > 0), n=1, noise=0).ccep.peaks()
    assert stored["reason"].item() == "flat before the pulse"
    assert stored.to_data_frame().empty


def test_tops_of_one_wave_stay_in_order():
    rng = np.random.default_rng(0)
    ripples = signal.lfilter([1], [1, -1.9, 0.905], rng.normal(size=(40, len(TIMES))))
    waves = bell(1, 0.35, 0.1) * (200 + ripples) * (TIMES > 0)
    table = trials(*waves, n=3).ccep.peaks(None).to_data_frame()
    gaps = table.groupby("channel")["latency"].diff().dropna()
    assert len(gaps) > 20 and (gaps > 0).all()
    assert (table["latency_high"] - table["latency_low"]).max() < 0.25


def test_a_response_that_inverts_with_polarity_is_not_averaged_away(data_dir):
    scene = Scene(polarity="turns", polar=(1.0, -1), n_sites=1)
    assert cohorts.first_peaks(scene, [0])["right"].all()


def test_real_responses_peak_where_their_mean_does(data_dir):
    for name, latency in [
        ("Fig2_sampledata.mat", 0.0183),
        ("Fig3_sampledata.mat", 0.0155),
    ]:
        first = single_trials(name).ccep.peaks(tmin=0.012).to_data_frame().iloc[0]
        assert first["latency"] == pytest.approx(latency, abs=0.001)


def test_only_accepted_connections_are_listed_and_averages_will_do():
    epochs = trials(classical(), classical(), 0)
    first, second, _ = epochs.ccep.crp()["channel"].values
    site = epochs.ccep.sites[0]
    refusal = pd.DataFrame({"stim_site": site, "channel": [first], "verdict": "none"})
    reviewed = epochs.ccep.crp().with_review(refusal)
    table = epochs.ccep.peaks(reviewed).to_data_frame()
    assert set(table["channel"]) == {second}
    stored = mne_ccep.peaks(epochs.ccep.average(), picks=[second]).to_data_frame()
    assert_allclose(stored["latency"], WAVES[:, 1], rtol=0.01)
    assert stored["latency_low"].isna().all()
    with pytest.raises(ValueError, match="responses lacks the channel"):
        epochs.ccep.peaks(epochs.ccep.crp(picks=[first]))
    with pytest.raises(ValueError, match="Invalid responses='all'"):
        epochs.ccep.peaks("all")


@pytest.mark.parametrize(
    ("latency", "names", "height"),
    [(0.025, "N1 P1 N2", -300), (0.06, "P1 N2", 120), (0.08, "P1 N2", 3.9)],
)
def test_a_raters_latency_takes_the_first_peaks_place(latency, names, height):
    epochs = trials(classical())
    found = epochs.ccep.peaks()
    row = {"stim_site": epochs.ccep.sites, "channel": epochs.ch_names}
    rated = found.with_review(
        pd.DataFrame(row).assign(verdict="response", latency=latency)
    )
    table = rated.to_data_frame()
    assert list(table["name"]) == names.split() and table["latency"][0] == latency
    assert table["amplitude"][0] == pytest.approx(1e-6 * height, abs=3e-6)
    assert list(table.index[table["rated"]]) == [0] and np.isnan(
        table["latency_low"][0]
    )
    undone = rated.with_review(pd.DataFrame(row).assign(verdict="response"))
    pd.testing.assert_frame_equal(undone.to_data_frame(), found.to_data_frame())


def test_figures_mark_the_peaks_on_the_trials():
    epochs = trials(classical())
    pair, ccep = (epochs.ccep.sites[0], epochs.ch_names[0]), epochs.ccep
    bare = ccep.detect(preview=False)
    for fig, n in [
        (ccep.peaks().plot_response(*pair), 3),
        (ccep.crp().plot_response(*pair), 3),
        (ccep.detect().plot_response(*pair), 1),
        (ccep.crp().plot_response(*pair, peaks=bare), 1),
    ]:
        ax = fig.axes[0]
        times, heights = ax.collections[0].get_offsets().T
        assert_allclose(times, 1e3 * WAVES[:n, 1], rtol=0.03)
        assert_allclose(heights, WAVES[:n, 0], rtol=0.06)
        assert [x.get_text() for x in ax.texts] == ["N1", "P1", "N2"] * (n == 3)
        assert len(ax.lines) > 10
    silent = trials(0, n=1).ccep.peaks(threshold=6).plot_response(*pair)
    assert silent.axes[0].get_title().splitlines()[0].endswith("0 peaks (1 trial)")
    with pytest.raises(ValueError, match="peaks=result"):
        bare.plot_response(*pair)
