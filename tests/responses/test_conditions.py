import numpy as np
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from mne_ccep import compare_conditions
from mne_ccep.responses.differences import Sample, difference_p, filter_bank
from validation import further
from validation.planting import n1_n2

TIMES = np.arange(-150, 251) / 500


def trials(sizes, latencies=0.035, n=8, seed=0, sites="S1-S2", noise=2e-6):
    """Give each channel a response of its size in µV."""
    waves = n1_n2(TIMES, np.reshape(latencies, (-1, 1))) * 1e-6 * np.c_[sizes]
    data = waves + np.random.default_rng(seed).normal(0, noise, (n, *waves.shape))
    return array_epochs(data, 500, TIMES[0], sites)


def test_p_is_welchs_and_simess():
    data = np.random.default_rng(0).normal(size=(2, 1, 9, 100))
    data[1] *= 2
    good, filters = np.ones((1, 9), dtype=bool), filter_bank(TIMES[160:260])
    outputs = data[:, 0] @ filters.T
    each = stats.ttest_ind(*outputs, equal_var=False).pvalue
    ours = difference_p(Sample(data[0], good), Sample(data[1], good), filters)
    assert_allclose(ours, stats.false_discovery_control(each).min())


def test_size_shift_and_shape_are_told_apart():
    a = trials([300, 300, 300, 300, 0, 300])
    latencies = [0.035, 0.0403, 0.028, 0.035, 0.035, 0.035]
    b = trials([420, 300, 150, 0, 300, -300], latencies, seed=1)
    result = compare_conditions(a, b)
    table = result.to_data_frame()
    assert table["significant"].all() and table["p_value"].max() < 1e-12
    assert_allclose(table["amplitude_ratio"], [1.4, 1, 0.5, 0, np.nan, 1], atol=0.02)
    shifts = [0, 0.0053, -0.007, np.nan, np.nan, 0]
    assert_allclose(table["latency_shift"], shifts, atol=2e-4)
    assert_allclose(table["likeness"], [1, 1, 1, np.nan, np.nan, -1], atol=0.01)
    assert table["amplitude_change"][3] < 0 < table["amplitude_change"][4]
    back = compare_conditions(b, a).to_data_frame()
    assert_allclose(back["p_value"], table["p_value"])
    assert_allclose(back["latency_shift"], -table["latency_shift"], atol=1e-9)
    for channel in ("A1", "A5"):
        assert result.plot_response("S1-S2", channel, show=False).axes[0].has_data()


def test_intervals_cover():
    a = trials([300] * 300, noise=4e-5)
    b = trials([420] * 300, 0.039, n=12, seed=1, noise=6e-5)
    table = compare_conditions(a, b).to_data_frame()
    for name, value in dict(
        amplitude_ratio=1.4, latency_shift=0.004, likeness=1
    ).items():
        assert further.covers(table, name, value).mean() > 0.92
    assert (table["amplitude_ratio_low"] > 1.1).all()


def test_rates_on_real_background(data_dir):
    rows = further.scored(
        further.compare, further.states(), further.CONDITIONS, "cleaned", range(2)
    )
    assert further.below(rows["alike"]) + further.below(rows["silent"]) <= 2 * 0.09
    assert rows["larger"]["significant"].mean() >= 0.85


def test_a_column_or_the_polarity_gives_what_two_epochs_do():
    epochs = trials([300, 200], n=13)
    state = [1, 2] * 6 + [np.nan]
    first = np.where(np.arange(13) % 2, "S2", "S1")
    epochs.metadata = epochs.metadata.assign(
        state=state, contact_1=first, contact_2=np.where(first == "S1", "S2", "S1")
    )
    apart = compare_conditions(epochs[0:12:2], epochs[1:12:2]).to_data_frame()
    assert_frame_equal(compare_conditions(epochs, "state").to_data_frame(), apart)
    assert_frame_equal(epochs[:12].ccep.compare_conditions().to_data_frame(), apart)
    turned = epochs.ccep.compare_conditions("state", levels=[2, 1])
    assert_allclose(turned["amplitude_ratio"][0], 1 / apart["amplitude_ratio"])


def test_channels_and_sites_are_matched_by_name():
    a = trials([100, 200, 300, 400], n=16, sites=["S1-S2"] * 8 + ["S3-S4"] * 8)
    b = trials([100, 200, 300, 400], n=4, seed=1).reorder_channels(["A4", "A3", "A1"])
    b.crop(-0.2, 0.4).info["bads"] = ["A3"]
    result = compare_conditions(a, b)
    assert_allclose(result["amplitude_ratio"][0], [1, np.nan, np.nan, 1], atol=0.03)
    assert result["reason"][0, 1] == result["reason"][0, 2] == "bad or absent in b"
    assert set(result["reason"].values[1]) == {"not stimulated in b"}
    assert result["caveat"][0, 0] == "few trials" and result["n_trials"][0, 0] == 12


def test_what_cannot_be_tested_has_a_reason():
    few = compare_conditions(
        trials([300]), trials([300], n=2), levels=["wake", "sleep"]
    )
    assert few["reason"].item() == "fewer than 3 good trials in sleep"
    same = compare_conditions(trials([300], noise=0), trials([400], noise=0))
    assert same["reason"].item() == "no variation between trials"


def test_unlike_inputs_are_refused_or_warned_of():
    a = trials([300])
    for b, message in (
        (trials([300]).resample(250), "not sampled at the same times"),
        (trials([300], sites="S5-S6"), "share no site"),
        ("state", "no column 'state'"),
        ("stim_site", "Name the two"),
    ):
        with pytest.raises(ValueError, match=message):
            compare_conditions(a, b)
    with pytest.raises(ValueError, match="too short"):
        compare_conditions(a, a, tmax=0.02)
    with pytest.warns(RuntimeWarning, match="different preprocessing"):
        compare_conditions(a, trials([300]).ccep.repair_artifact())
