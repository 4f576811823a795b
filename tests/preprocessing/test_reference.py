import json

import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_ccep
from mne_ccep.io.channels import channel_positions
from mne_ccep.preprocessing import selection
from mne_ccep.preprocessing.bipolar import bipolar_pairs
from mne_ccep.trials.notes import set_channel_table
from validation import responses as checks

COMMON = ["adjusted_car", "carla", "median", "average"]


def noise(n_channels=24, n_trials=6, seed=0):
    return 1e-5 * np.random.default_rng(seed).normal(size=(n_trials, n_channels, 301))


def make(data, site="A1-A2"):
    return array_epochs(data.copy(), 200, -0.5, site)


def members(epochs, trial=0):
    groups = json.loads(epochs.metadata["ccep_reference"].iloc[trial])
    return [group["reference"] for group in groups]


def test_average_equals_mnes_without_stimulated_and_bad_channels():
    epochs = make(noise())
    epochs.info["bads"] = ["A3"]
    expected = epochs.copy().set_eeg_reference(epochs.ch_names[3:], ch_type="seeg")
    assert epochs.ccep.set_reference("average") is epochs
    assert_allclose(epochs.get_data()[:, 3:], expected.get_data()[:, 3:], atol=1e-18)


def test_median_equals_numpys():
    data = noise()
    expected = data - np.median(data[:, 2:], axis=1, keepdims=True)
    assert_allclose(make(data).ccep.set_reference("median").get_data(), expected)


def test_adjusted_car_takes_the_quietest_fifth_of_each_block_in_acquisition_order():
    data = noise(128) * np.random.default_rng(1).uniform(1, 9, (128, 1))
    epochs = make(data)
    order = np.random.default_rng(2).permutation(128)
    set_channel_table(epochs.info, pd.DataFrame({"order": order}, epochs.ch_names))
    epochs.ccep.set_reference("adjusted_car")
    for block in (order < 64, order >= 64):
        usable = np.flatnonzero(block & (np.arange(128) > 1))
        variance = data[:, usable, 103:201].var(axis=(0, 2))
        chosen = usable[variance.argsort()[: round(0.2 * len(usable))]]
        expected = data[:, block] - data[:, chosen].mean(axis=1, keepdims=True)
        assert_allclose(epochs.get_data()[:, block], expected, atol=1e-18)


@pytest.mark.parametrize("by", ["hemisphere", "group", "names", 12])
def test_groups_have_their_own_reference(by):
    epochs = make(noise(), "stim")
    sides = ["L"] * 12 + ["R"] * 12
    table = pd.DataFrame({"hemisphere": sides, "group": sides}, epochs.ch_names)
    set_channel_table(epochs.info, table)
    if by == "names":
        by = {"one": epochs.ch_names[:12], "two": epochs.ch_names[12:]}
    data = epochs.ccep.set_reference("average", by=by).get_data()
    assert_allclose(data.reshape(6, 2, 12, -1).mean(axis=2), 0, atol=1e-18)


def test_unknown_groups_are_refused_and_nothing_changes():
    epochs = make(noise())
    with pytest.raises(ValueError, match=r"The hemisphere of A1, A2.* is unknown"):
        epochs.ccep.set_reference("average", by="hemisphere")
    assert_array_equal(epochs.get_data(), noise())


@given(st.sampled_from(["median", "average"]), st.integers(0, 1000))
def test_a_signal_common_to_all_channels_is_removed(method, seed):
    data = noise(8, 2, seed)
    first, second = (
        make(x).ccep.set_reference(method).get_data()
        for x in (data, data + 50 * noise(1, 2, seed + 1))
    )
    assert_allclose(first, second, atol=1e-15)


@pytest.mark.parametrize("method", [*COMMON, "bipolar"])
def test_broken_channels_neither_spread_nor_hide(method):
    data = noise(40)
    data[:, 5], data[0, 10, 50], data[:, 15, 150:170] = 0, np.nan, 5e-3
    epochs = make(data).ccep.set_reference(method)
    table = epochs.ccep.crp().to_data_frame().set_index("channel")
    twice = 2 if method == "bipolar" else 1
    counts = table["reason"].value_counts()
    assert counts.drop("").to_dict() == {
        "stimulated": 2,
        "flat": twice,
        "saturated": twice,
    }
    assert (table["n_trials"] == 5).sum() == twice


def test_too_few_channels_warn_and_a_lone_reference_is_not_scored():
    with pytest.warns(RuntimeWarning, match="too few channels"):
        epochs = make(noise(6)).ccep.set_reference("adjusted_car")
    ((name,),) = members(epochs)
    assert epochs.ccep.crp()["reason"].sel(channel=name) == "its own reference"


def test_anticorrelation_equals_its_definition():
    means = np.random.default_rng(0).normal(size=(7, 50))
    means -= means.mean(axis=1, keepdims=True)
    for n in range(2, 8):
        r = np.corrcoef(means[:n], means[:n] - means[:n].mean(axis=0))[:n, n:]
        expected = np.arctanh(r[~np.eye(n, dtype=bool)]).reshape(n, -1).mean(1).min()
        zeta = selection.anticorrelation((means @ means.T)[None], n)
        assert zeta == pytest.approx(expected)


def test_carla_passes_a_shallow_dip_and_stops_at_a_clear_one():
    jitter = np.linspace(-1, 1, 100)
    assert selection.first_peak(np.add.outer([0, 5, 4.9, 6, 1], jitter)) == 3
    assert selection.first_peak(np.add.outer([0, 5, 1.0, 6, 1], jitter)) == 1


@pytest.mark.parametrize("fraction", [0.1, 0.5])
def test_carla_takes_most_silent_channels_and_no_response(fraction):
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_sites=1, sfreq=512.0, response_fraction=fraction, rng=0
    )
    epochs = mne_ccep.make_epochs(raw, pulses).ccep.repair_artifact()
    (chosen,) = members(epochs.ccep.set_reference("carla"))
    silent = set(truth.loc[~truth["responds"] & ~truth["stimulated"], "channel"])
    assert set(chosen) <= silent
    assert len(chosen) > len(silent) / 2


@pytest.mark.parametrize("method", ["adjusted_car", "carla"])
def test_reference_and_crp_hold_the_level_on_reference_channels_too(method):
    for _, rows in checks.null_after_reference(method, 3).groupby("in_reference"):
        limit = 0.05 + 3 * np.sqrt(0.05 * 0.95 / len(rows))
        assert np.mean(rows["p_value"] < 0.05) < limit


def test_bipolar_channels_are_differences_at_midpoints(simulated):
    epochs = mne_ccep.make_epochs(*simulated[:2])
    epochs.info["bads"] = ["LB5"]
    data, positions = epochs.get_data(), channel_positions(epochs.info)
    epochs.ccep.set_reference("bipolar")
    assert epochs.ch_names[6:8] == ["LA7-LA8", "LB1-LB2"]
    assert sorted(epochs.info["bads"]) == ["LB4-LB5", "LB5-LB6"]
    assert_allclose(epochs.get_data()[:, :7], data[:, :7] - data[:, 1:8])
    assert_allclose(channel_positions(epochs.info)[0], positions[:2].mean(axis=0))
    table = epochs.ccep.crp().sel(stim_site="LA1-LA2").to_data_frame(contacts=epochs)
    assert list(table["reason"][:3]) == ["stimulated", "stimulated", ""]
    assert table["distance"][2] == pytest.approx(0.007)
    with pytest.raises(ValueError, match="bipolar already"):
        epochs.ccep.set_reference("bipolar")


def test_bipolar_excludes_stimulated_contacts_whose_names_start_with_digits():
    names = [f"23Ld{number}" for number in range(1, 6)]
    epochs = array_epochs(noise(5), 200, -0.5, "23Ld2-23Ld1", names)
    reasons = epochs.ccep.set_reference("bipolar").ccep.crp()["reason"]
    assert list(reasons.values[0]) == ["stimulated", "stimulated", "", ""]


def test_bipolar_skips_gaps_and_the_ends_of_grid_rows():
    names = ["G2", "G1", "G3", "G4", "G5", "G6", "G8", "H01", "H02"]
    pairs = [(1, 0), (0, 2), (2, 3), (3, 4), (4, 5), (7, 8)]
    assert bipolar_pairs(names) == pairs
    x, y = [1, 0, 2, 3, 0, 1, 3, 9, 9], [0, 0, 0, 0, 1, 1, 1, 0, 1]
    assert bipolar_pairs(names, np.c_[x, y, np.zeros(9)]) == pairs[:3] + pairs[4:]
