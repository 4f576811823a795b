"""The evoked network and its graph measures."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import read_connectivity
from numpy.testing import assert_allclose, assert_array_equal

import mne_ccep
from mne_ccep.networks import make_network
from mne_ccep.networks.power import response_power

NAN = np.nan


@pytest.fixture
def small():
    """A and B reach each other, A reaches C, and D is never stimulated."""
    weights = [[NAN, 8, 7, 1], [9, NAN, 2, NAN], [1, 2, NAN, 10]]
    channels = ["A1-A2", "B1-B2", "C1-C2", "D1-D2"]
    return make_network(pd.DataFrame(weights, channels[:3], channels), threshold=6)


def test_the_planted_network_is_recovered(simulated, evoked):
    table = evoked.to_data_frame().merge(simulated[2], on=["stim_site", "channel"])
    assert len(table) == 4 * 32
    assert_array_equal(table["significant"], table["responds"])
    assert_array_equal(table["weight"].isna(), table["stimulated"])
    assert_allclose(table["distance_x"], table["distance_y"], atol=1e-6)


def test_the_weight_is_the_z_score_of_the_mean():
    data = 1e-5 * np.random.default_rng(0).standard_normal((4, 3, 400))
    data[:, 0, 210] -= 1e-4
    options = {"baseline": None, "noise_window": (-1, -0.005), "tmax": 0.11}
    network = array_epochs(data, 200.0, -1).ccep.network(**options)
    mean = data.mean(axis=0)
    expected = np.abs(mean[:, 202:223]).max(axis=1) / mean[:, :200].std(axis=1, ddof=1)
    assert_allclose(network["weight"][0], expected)
    assert list(network["above_threshold"][0]) == [True, False, False]
    assert network["distance"].isnull().all()


@pytest.mark.parametrize("method", ["zscore", "early", "crp", "broadband"])
def test_sites_one_at_a_time_and_results_give_the_same(epochs, method):
    epochs = epochs.copy().pick(epochs.ch_names[:12])
    options = {"edges": "thresholded", "contacts": mne_ccep.contact_table(epochs)}
    whole = epochs.ccep.network(method, **options).to_data_frame()
    mapped = epochs.ccep.map_sites(lambda x: x.ccep.network(method, **options))
    analysis = getattr(epochs.ccep, method, lambda: epochs.ccep.detect(method))()
    judge = epochs.ccep.crp() if method == "zscore" else None
    made = make_network(analysis, responses=judge, **options).to_data_frame()
    pd.testing.assert_frame_equal(mapped.to_data_frame(), whole)
    pd.testing.assert_frame_equal(
        made, whole.drop(columns=["power", "background"], errors="ignore")
    )
    assert_array_equal(
        whole["significant"], (judge or analysis)["significant"].values.ravel()
    )
    assert_array_equal(whole["weight"].isna(), whole["reason"] != "")


def test_measures_thresholds_and_edges(epochs):
    detection = epochs.ccep.detect("early")
    size = abs(detection["amplitude"].values)
    scored, large = detection["reason"].values == "", size >= 2e-4
    expected = {
        "weighted": np.nan_to_num(size),
        "thresholded": np.where(large, size, 0),
        "binary": large,
    }
    assert 0 < large.sum() < scored.sum() and np.isnan(size[scored]).any()
    for edges, weights in expected.items():
        network = make_network(detection, "amplitude", threshold=2e-4, edges=edges)
        assert_array_equal(network["weight"], np.where(scored, weights, NAN))
        units = network["weight"].attrs.get("units")
        assert units == (None if edges == "binary" else "V")


def test_degrees_count_only_what_was_tested(small):
    expected = {"n_tested": [2] * 4, "degree": [1] * 4, "share": [0.5] * 4}
    assert small.in_degree().to_dict("list") == expected | {"weight": [5, 5, 4.5, 5.5]}
    outgoing = small.out_degree()
    assert list(outgoing.index) == ["A1-A2", "B1-B2", "C1-C2"]
    assert_allclose(outgoing["share"], [2 / 3, 1 / 2, 1 / 3])
    assert np.isnan(small.sel(stim_site="A1-A2").in_degree().loc["A1-A2", "degree"])


def test_reciprocity(small):
    r = np.corrcoef([8, 7, 9, 2, 1, 2], [9, 1, 8, 2, 7, 2])[0, 1]
    counts = {"n_pairs": 3, "n_one_way": 1, "n_both_ways": 1}
    assert small.reciprocity() == pytest.approx(
        counts | {"reciprocity": 2 / 3, "chance": 2 / 5, "weight_r": r}
    )
    assert np.isnan(small.sel(stim_site="A1-A2").reciprocity()["reciprocity"])


def test_reciprocity_of_contacts():
    weights = pd.DataFrame(
        0.0, ["A1-A2", "A2-A3", "B1-B2"], ["A1", "A2", "A3", "B1", "B2"]
    )
    weights.loc["A1-A2", ["A3", "B2"]] = weights.loc["B1-B2", "A1"] = 1
    found = make_network(weights).reciprocity()
    assert (found["n_pairs"], found["n_both_ways"], found["n_one_way"]) == (2, 1, 0)


def test_pooling_by_region(small):
    names = [f"{shaft}{n}" for shaft in "ABCD" for n in (1, 2)]
    contacts = pd.DataFrame({"region": list("xxxxyyyy")}, names)
    table = small.pool_regions(contacts).set_index(["site_region", "channel_region"])
    assert_allclose(table.loc["x", "y"], [3, 1, 1 / 3, 10 / 3])
    assert_allclose(table.loc["y", "x"], [2, 0, 0, 1.5])
    with pytest.raises(ValueError, match="Define regions"):
        small.pool_regions(contacts.assign(region=""))


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_container(evoked, small, tmp_path):
    dense = small.to_connectivity().get_data("dense")
    assert (dense[0, 2], dense[2, 0]) == (7, 1) and np.isnan(dense[3]).all()
    container = evoked.to_connectivity()
    container.plot_circle(show=False)
    assert len(plt.gcf().axes[0].texts) == 32 + 4
    container.save(tmp_path / "network.nc")
    again = make_network(read_connectivity(tmp_path / "network.nc"), threshold=6)
    channels = list(evoked["channel"].values)
    assert_array_equal(again.sel(channel=channels)["weight"], evoked["weight"])


def test_file_and_figure(evoked, tmp_path):
    evoked.save(tmp_path / "x.nc")
    again = mne_ccep.read_result(tmp_path / "x.nc")
    pd.testing.assert_frame_equal(again.in_degree(), evoked.in_degree())
    np.testing.assert_equal(again.reciprocity(), evoked.reciprocity())
    assert again.plot().axes[0].images[0].get_array().count() == 24


def test_real_recording(data_dir):
    (path,) = mne_ccep.io.find_recordings(data_dir / "real_recording")
    with mne.use_log_level("error"):
        epochs = mne_ccep.read_epochs_bids(path)
        network = epochs.ccep.network()
    table = network.to_data_frame().dropna(subset=["weight", "distance"])
    assert 0 < table["significant"].mean() < 1
    assert table["weight"].corr(table["distance"], "spearman") < -0.2


def test_silent_sites_get_edges_only_from_the_papers_threshold(background):
    trials = background(40, 12 * 8 * 376).reshape(40, 12 * 8, -1).swapaxes(0, 1)
    trials[:8, 0, 130:150] += 3e-4
    sites = np.repeat([f"S{n}-S{n + 1}" for n in range(1, 13)], 8)
    epochs = array_epochs(trials, 250.0, -0.5, sites)
    network, published = (epochs.ccep.network(test=x) for x in ("auto", None))
    assert_array_equal(np.argwhere(network["accepted"].values), [[0, 0]])
    assert_array_equal(network["p_value"], epochs.ccep.crp()["p_value"])
    assert_array_equal(network["above_threshold"], published["significant"])
    assert published["significant"].any("channel").mean() > 0.4


def test_averages_fall_back_on_the_threshold():
    data = 1e-6 * np.random.default_rng(0).standard_normal((7, 2, 300))
    data[:, 0, 110:120] += 1e-4
    epochs = array_epochs(data, 200.0, -0.5, ["S1-S2"] + 6 * ["S3-S4"])
    for analyse in (mne_ccep.network, lambda x: x.ccep.map_sites(mne_ccep.network)):
        with pytest.warns(RuntimeWarning, match="S1-S2 cannot be tested"):
            network = analyse(epochs)
        assert_array_equal(network["accepted"], [[True, False]] * 2)
        assert_array_equal(network["p_value"].isnull().all("channel"), [True, False])


def test_fast_stimulation_keeps_its_trials():
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_shafts=2,
        n_sites=2,
        n_trials=20,
        interval=0.5,
        jitter=0,
        sfreq=400.0,
        shapes=["n1n2"],
        rng=0,
    )
    with pytest.warns(RuntimeWarning, match="another pulse"):
        epochs = mne_ccep.make_epochs(raw, pulses)
    table = epochs.ccep.network().to_data_frame()
    table = table.merge(truth, on=["stim_site", "channel"])
    assert_array_equal(table["accepted"], table["responds"])
    assert_array_equal(table["power"].isna(), table["stimulated"])


def test_a_decay_is_no_edge_anywhere(small):
    dataset = small.to_xarray()
    dataset["caveat"].values[0, 1] = "decay"
    network = make_network(type(small)(dataset, small.parameters), "response")
    assert np.isnan(network["weight"][0, 1])
    assert list(network.out_degree()["degree"]) == [1, 1, 1]
    assert network.reciprocity()["n_both_ways"] == 0
    names = [f"{shaft}{n}" for shaft in "ABCD" for n in (1, 2)]
    regions = pd.DataFrame({"region": list("xxxxyyyy")}, names)
    assert network.pool_regions(regions)["n_significant"][0] == 1
    comparison = mne_ccep.compare_networks(network, small["weight"], None)
    assert not comparison["responds"][0, 1]


@given(st.integers(2, 8), st.integers(0, 100))
def test_power_is_the_mean_product_of_different_trials(n, seed):
    trials = np.random.default_rng(seed).standard_normal((n, 9))
    pairs = [(i, j) for i in range(n) for j in range(i - 1)] or [(0, 1)]
    products = np.array([np.mean(trials[i] * trials[j]) for i, j in pairs])
    assert response_power(trials) == pytest.approx(products.mean())


def test_bad_input(epochs, evoked):
    for options, message in [
        ({"method": "n3"}, "Invalid method='n3'"),
        ({"measure": "size"}, "Invalid measure='size'.*'amplitude'"),
        ({"test": "t"}, "Invalid test"),
        ({"edges": True}, "Invalid edges"),
        ({"threshold": "6"}, "Invalid threshold"),
    ]:
        with pytest.raises(ValueError, match=message):
            epochs.ccep.network(**options)
    with pytest.raises(ValueError, match="responses lack the stim_site"):
        make_network(evoked, responses=evoked.sel(stim_site="LA1-LA2"))
    comparison = mne_ccep.compare_networks(evoked, evoked["weight"])
    with pytest.raises(TypeError, match="does not score each site and channel"):
        make_network(comparison)
