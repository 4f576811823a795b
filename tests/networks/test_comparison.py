"""The similarity of evoked and other networks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep import compare_networks, resting_connectivity
from mne_ccep.networks import make_network, pool_subjects
from mne_ccep.networks.similarity import influence, pearson

NAMES = [f"C{i + 1}" for i in range(120)]


def matrix(values):
    return pd.DataFrame(values, NAMES[: len(values)], NAMES)


@pytest.fixture(scope="module")
def layout():
    """Contacts, and the distances between them."""
    xyz = np.random.default_rng(0).uniform(-0.03, 0.03, (120, 3))
    distance = np.linalg.norm(xyz[:, None] - xyz, axis=-1)
    np.fill_diagonal(distance, np.nan)
    return pd.DataFrame(xyz, NAMES, list("xyz")), distance


@pytest.fixture(scope="module")
def pair(layout):
    """An evoked network of 30 sites, and a square one that partly predicts it."""
    contacts, distance = layout
    first, second = np.random.default_rng(1).gamma(2, size=(2, 120, 120))
    weights = first + 1e-3 / distance**2
    network = make_network(matrix(weights[:30]), threshold=4, contacts=contacts)
    return network, matrix(weights + 2 * second)


@pytest.fixture(scope="module")
def comparison(evoked, rest):
    others = resting_connectivity(rest, ["correlation", "coh", "gc"], seeds=evoked)
    return compare_networks(evoked, others, rng=0)


def partial(x, y, z):
    xy, xz, yz = (stats.pearsonr(*p)[0] for p in ((x, y), (x, z), (y, z)))
    return (xy - xz * yz) / np.sqrt((1 - xz**2) * (1 - yz**2))


def test_similarities_match_the_textbook(layout, pair):
    network, other = pair
    row = compare_networks(network, other).to_data_frame().iloc[0]
    x, d = network["weight"].values[0, 1:], layout[1][0, 1:]
    y, back = other.values[0, 1:], other.values[1:, 0]
    near = d <= 0.03
    expected = {
        "similarity": stats.pearsonr(x, y)[0],
        "similarity_reverse": stats.pearsonr(x, back)[0],
        "similarity_distance": stats.pearsonr(x, d**-2)[0],
        "similarity_partial": partial(x, y, d**-2),
        "similarity_local": partial(x[near], y[near], d[near] ** -2),
        "similarity_distant": partial(x[~near], y[~near], d[~near] ** -2),
        "strength_above": y[x >= 4].mean(),
        "strength_below": y[x < 4].mean(),
        "n_local": near.sum(),
        "n_channels": 119,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_tests_over_sites_match_scipy(pair):
    result = compare_networks(*pair, n_bootstraps=5000, rng=0)
    r, back = (result[x].values[:, 0] for x in ("similarity", "similarity_reverse"))
    row = result.summary().iloc[0]
    test = stats.ttest_1samp(np.arctanh(r), 0, alternative="greater")
    assert_allclose(row[["t_sites", "p_sites"]].astype(float), test[:2])
    interval = stats.bootstrap([r], np.mean, method="percentile", random_state=0)
    limits = row[["similarity_low", "similarity_high"]].astype(float)
    assert_allclose(limits, interval.confidence_interval, atol=0.005)
    contrast = result.contrasts().iloc[0]
    test = stats.ttest_rel(np.arctanh(r), np.arctanh(back))
    assert_allclose(contrast[["t_sites", "p_sites"]].astype(float), test[:2])
    assert_allclose(result.strength()["strength"][0], result["strength_above"].mean())


def test_influence_is_what_leaving_a_channel_out_does():
    x, y, z = np.random.default_rng(0).standard_normal((3, 400))
    y += x + z
    without = np.where(np.eye(400), np.nan, x)
    change = np.arctanh(pearson(x, y, z)) - np.arctanh(pearson(without, y, z))
    assert_allclose(influence(x, y, z), change, rtol=0.1, atol=1e-4)


def test_only_the_default_holds_its_level_when_channels_differ():
    rng = np.random.default_rng(0)

    def draw():
        return matrix(rng.standard_normal((15, 120)) + rng.standard_normal(120))

    evoked = draw()
    others = {str(n): draw() for n in range(150)} | {"planted": draw() + evoked}
    result = compare_networks(evoked, others, None, n_bootstraps=1)
    *null, planted = result.summary().to_dict("records")
    assert np.mean([row["p_value"] < 0.05 for row in null]) < 0.08
    assert np.mean([row["p_sites"] < 0.05 for row in null]) > 2 * 0.05
    assert planted["p_value"] < 1e-4


def test_a_shared_fall_off_leaves_no_partial_similarity(layout):
    contacts, distance = layout
    noise = np.random.default_rng(2).standard_normal((2, 120, 120))
    first, second = map(matrix, 10 + 5e-3 / distance**2 + noise)
    table = compare_networks(make_network(first, contacts=contacts), second)
    assert table["similarity"].mean() > 0.9
    for kind in ("partial", "local", "distant"):
        assert abs(table[f"similarity_{kind}"].mean()) < 0.04


def test_names_are_matched_whatever_their_order_or_spelling(pair):
    network, other = pair
    expected = compare_networks(network, other).to_data_frame()
    shuffled = other.sample(frac=1, random_state=0).iloc[:, ::-1]
    shuffled = shuffled.rename(index=str.lower, columns=str.lower)
    got = compare_networks(network, shuffled).to_data_frame()
    pd.testing.assert_frame_equal(got, expected)


def test_a_site_is_the_mean_of_its_contacts(pair):
    network, other = pair
    site = network["weight"].to_pandas().iloc[:1].set_axis(["C1-C2"])
    result = compare_networks(site, other, None)
    assert_allclose(
        result["other"].values[0, 0, 0, 0, 2:], other.values[:2, 2:].mean(0)
    )
    assert result["n_channels"].item() == 118


def test_sites_without_a_response_are_left_out(pair):
    weights = pair[0]["weight"].to_pandas().copy()
    weights.loc["C3"] = weights.loc["C3"].clip(upper=3)
    result = compare_networks(make_network(weights, threshold=4), pair[1], None)
    row = result.to_data_frame().iloc[2]
    assert row["reason"] == "no response above the threshold"
    assert np.isnan(row["similarity"])
    assert set(result.summary()["n_sites"]) == {29}
    with pytest.warns(RuntimeWarning, match="No site has a response"):
        empty = compare_networks(make_network(weights, threshold=1e9), pair[1], None)
    assert empty.summary().empty and empty.plot().axes


def test_a_site_that_was_no_seed_is_not_scored(evoked, rest):
    other = resting_connectivity(rest, seeds=list(evoked["stim_site"].values[1:]))
    reasons = compare_networks(evoked, other).to_data_frame()["reason"]
    assert list(reasons) == ["site is not in the other network", "", "", ""]


def test_the_planted_network_is_similar_in_its_own_direction(comparison):
    gc = comparison.sel(measure="gc")
    assert gc["similarity"].min() > 0.6 and gc["similarity_partial"].min() > 0.6
    assert gc["similarity"].mean() > gc["similarity_reverse"].mean() + 0.4
    assert (comparison["strength_above"] > comparison["strength_below"]).all()
    summary = comparison.summary().groupby("measure")
    assert summary["direction"].nunique().to_dict() == dict(coh=1, correlation=1, gc=2)
    assert summary["band"].nunique().to_dict() == dict(coh=7, correlation=1, gc=7)
    by_frequency = comparison.summary("frequency").groupby("measure")["frequency"]
    assert by_frequency.max().to_dict() == {"coh": 150, "gc": 40}


def test_the_calls_of_the_manual(epochs, rest):
    other = mne_ccep.resting_connectivity(rest, method="gc")
    figure = mne_ccep.compare_networks(epochs.ccep.network(), other).plot()
    assert [len(ax.patches) for ax in figure.axes] == [4, 4]


def test_bipolar_networks(epochs, evoked, rest):
    network = epochs.copy().ccep.set_reference("bipolar").ccep.network()
    other = resting_connectivity(rest, "gc_time", preset="crocker", seeds=network)
    assert compare_networks(network, other)["similarity_partial"].min() > 0.5
    with pytest.raises(ValueError, match="bipolar reference for both"):
        compare_networks(evoked, other)


def test_containers_of_mne_connectivity(evoked, rest):
    data = rest.get_data().reshape(32, 60, -1).swapaxes(0, 1)
    band = {"fmin": 8, "fmax": 12}
    theirs = spectral_connectivity_epochs(
        data, rest.ch_names, "coh", sfreq=512, mode="fourier", **band
    )
    ours = resting_connectivity(rest, "coh", **band)
    result = compare_networks(evoked, {"theirs": theirs, "ours": ours})
    assert_allclose(*result["similarity"].transpose("measure", ...), atol=1e-4)


def test_distances(layout, pair):
    network, other = pair
    given = compare_networks(network, other, matrix(layout[1]))
    expected = compare_networks(network, other)
    assert_allclose(given["similarity_local"], expected["similarity_local"])
    with pytest.warns(RuntimeWarning, match="no positions"):
        unplaced = compare_networks(network["weight"], other)
    assert unplaced["similarity_partial"].isnull().all()
    assert_allclose(unplaced["similarity"], expected["similarity"])
    with pytest.raises(ValueError, match="no distances"):
        unplaced.plot_distance()


def test_file_and_figures(comparison, tmp_path):
    comparison.save(tmp_path / "x.nc")
    again = mne_ccep.read_result(tmp_path / "x.nc")
    for table in ("to_data_frame", "summary", "strength", "contrasts"):
        first, second = (getattr(x, table)() for x in (again, comparison))
        pd.testing.assert_frame_equal(first, second)
    assert len(again.plot(measure="coh").axes[0].patches) == 14
    assert again.plot_frequency("gc").axes[0].get_xlim() == (1, 40)
    assert len(again.plot_strength().axes) == 3
    assert len(again.plot_distance().axes) == 4
    with pytest.raises(ValueError, match="has no frequencies"):
        again.plot_frequency("correlation")


def test_pooled_subjects(comparison, evoked, rest):
    other = compare_networks(evoked, resting_connectivity(rest, "wpli"))
    pooled = pool_subjects({"01": comparison, "02": comparison, "03": other})
    summary = pooled.summary().query("band == 'all' and kind == 'plain'")
    counts = summary.groupby("measure")["n_sites"].max().to_dict()
    assert counts == {"coh": 8, "correlation": 8, "gc": 8, "wpli": 4}
    assert pooled.plot().axes and pooled["stim_site"][0] == "01:LA1-LA2"
    near = compare_networks(evoked, resting_connectivity(rest), local_radius=0.01)
    with pytest.raises(ValueError, match="different local_radius"):
        pool_subjects({"01": comparison, "02": near})


@given(st.floats(1e-12, 1e12), st.floats(-100, 100), st.integers(0, 100))
def test_partial_similarity_ignores_scale_and_the_confound(scale, slope, seed):
    x, y, z = np.random.default_rng(seed).standard_normal((3, 20))
    assert pearson(scale * (x + slope * z), y, z) == pytest.approx(partial(x, y, z))
    assert np.isnan(pearson(scale * (1 + z), y, z))


def test_bad_input(pair, epochs):
    network, other = pair
    for arguments, error, message in [
        ((network, other.values), TypeError, "is no network"),
        ((epochs, other), TypeError, r"epochs.ccep.network\(\)"),
        ((network, []), ValueError, "No network"),
        ((network, [other, other]), ValueError, "same name"),
        ((network, other * np.inf), ValueError, "infinite"),
        ((network, other.add_prefix("X")), ValueError, "are none of"),
        ((network, other, "geodesic"), ValueError, "site_distances"),
    ]:
        with pytest.raises(error, match=message):
            compare_networks(*arguments)
    with pytest.raises(ValueError, match="Give metres"):
        compare_networks(network, other, local_radius=30)
