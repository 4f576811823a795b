"""The similarity of evoked and other networks."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep import compare_networks, resting_connectivity
from mne_ccep.networks import make_network, pool_subjects
from mne_ccep.networks.confounds import Surroundings, rank_residuals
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
    row = compare_networks(*pair, confound="inverse_square").to_data_frame().iloc[0]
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
    beside = compare_networks(*pair).to_data_frame().iloc[0]
    for kind in ("partial", "local", "distant"):
        assert beside[f"published_{kind}"] == row[f"similarity_{kind}"]


def test_tests_over_sites_match_scipy(pair):
    result = compare_networks(*pair, n_bootstraps=5000, rng=0)
    r, back = (result[x].values[:, 0] for x in ("similarity", "similarity_reverse"))
    row = result.summary().iloc[0]
    test = stats.ttest_1samp(np.arctanh(r), 0, alternative="greater")
    assert_allclose(row[["t_sites", "p_sites"]].astype(float), test[:2])
    interval = stats.bootstrap([r], np.mean, method="percentile", random_state=0)
    limits = row[["published_low", "published_high"]].astype(float)
    assert_allclose(limits, interval.confidence_interval, atol=0.005)
    chosen = compare_networks(*pair, interval="bootstrap", n_bootstraps=5000, rng=0)
    assert_allclose(
        chosen.summary()[["similarity_low", "similarity_high"]][:1], [limits]
    )
    margin = np.arctanh(r).mean() / row["t_value"] * stats.t.isf(0.025, 29)
    limits = row[["similarity_low", "similarity_high"]].astype(float)
    assert_allclose(
        np.arctanh(limits), np.arctanh(r.mean()) + np.array([-margin, margin])
    )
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


def implant(rng, n_sites=16):
    """Eight shafts of ten contacts, half of them beyond a gap; and sites on them."""
    tips = rng.uniform(0.01, 0.05, (8, 1, 3)) - np.tile([0, 0.1], 4)[:, None, None]
    xyz = (tips + np.outer(np.arange(10), [0.0035, 0, 0])).reshape(80, 3)
    names = [f"{shaft}{n + 1}" for shaft in "ABCDEFGH" for n in range(10)]
    rows = rng.choice(80, n_sites, replace=False)
    distance = np.linalg.norm(xyz[rows, None] - xyz, axis=-1)
    return pd.DataFrame(xyz, names, list("xyz")), rows, distance


@pytest.mark.parametrize("shared", ["step", "own shaft", "shafts"])
def test_what_lies_beyond_distance(shared):
    rng = np.random.default_rng(0)
    contacts, rows, d = implant(rng)
    scatter = rng.standard_normal((17, *d.shape))
    scatter[-1] += 0.6 * scatter[0]
    if shared == "own shaft":
        scatter += 2 * (rows[:, None] // 10 == np.arange(80) // 10)
    elif shared == "shafts":
        scatter[:-1] += rng.standard_normal((16, 1, 8)).repeat(10, -1)
    fall = (
        1 / (1 + np.exp((d - 0.03) / 0.003)) if shared == "step" else np.exp(-d / 0.02)
    )
    first, *others = (
        pd.DataFrame(x, contacts.index[rows], contacts.index)
        for x in (0.05 + fall) * np.exp(0.3 * scatter)
    )
    network = make_network(first, contacts=contacts)
    result = compare_networks(network, dict(enumerate(others)), n_bootstraps=1)
    summary = result.sel(kind="partial").summary()
    null, planted = summary[:-1], summary.iloc[-1]
    assert (null["p_value"] < 0.05).mean() < 0.13 and planted["p_value"] < 0.001
    assert ((null["similarity_low"] < 0) & (null["similarity_high"] > 0)).mean() > 0.87
    assert (null["p_published"] < 0.05).mean() > 0.9


def test_the_spline_matches_a_regression_of_ranks():
    rng = np.random.default_rng(0)
    (x, y), d, own = (
        rng.gamma(2, size=(2, 24)),
        rng.uniform(4, 80, 24),
        np.arange(24) < 6,
    )
    knots = np.quantile(np.log(d), (np.arange(7) / 6) ** 1.5)
    hats = np.array([np.interp(np.log(d), knots, unit) for unit in np.eye(7)])
    fits = [sm.OLS(stats.rankdata(v), np.c_[hats.T, own]).fit() for v in (x, y)]
    around = Surroundings(d / 1000, own, np.full(24, np.nan), np.ones((24, 1)), {})
    assert_allclose(
        rank_residuals(x, y, around)[:2], [fit.resid for fit in fits], atol=1e-8
    )


@given(st.integers(0, 100), st.floats(0.1, 5))
def test_ranks_ignore_the_scale_of_either_network(seed, power):
    x, y, d, noise = np.random.default_rng(seed).uniform(0.01, 0.1, (4, 40))
    around = Surroundings(d, d < 0.02, noise, np.ones((40, 1)), {})
    first, second = (
        rank_residuals(*v, around) for v in ((x, y), (x**power, np.log(y)))
    )
    assert_allclose(first[:2], second[:2])


def test_lags_of_channels_that_respond(evoked, rest):
    others = resting_connectivity(rest, ["xcorr_lag", "xcorr"], seeds=evoked, tmax=20)
    result = compare_networks(evoked, others, None)
    lags, responds = result["xcorr_lag"].values.copy(), result["responds"].values
    dense = others[0].get_data("dense")
    assert_allclose(lags[0, 2:], dense[:2, 2:].mean(axis=0))
    rng = np.random.default_rng(0)
    lags = np.where(responds, 0.01, 0.1) * rng.standard_normal(lags.shape)
    dataset = result.dataset.assign(xcorr_lag=(result["xcorr"].dims, lags))
    table = type(result)(dataset, result.parameters).lag_test(
        limit := float(result["xcorr"].median())
    )
    below = lags[~responds & result["evoked"].notnull().values]
    f_value = lags[responds].var(ddof=1) / below.var(ddof=1)
    p_value = 2 * stats.f.cdf(f_value, responds.sum() - 1, len(below) - 1)
    assert_allclose(table.loc[0, ["f_value", "p_f"]], [f_value, p_value])
    assert table["r"][0] < -0.3 and table["p_value"][0] < 0.05
    assert list(table["min_xcorr"]) == [0, limit] and table["n_below"][1] < len(below)
    with pytest.raises(ValueError, match="holds no lags"):
        compare_networks(evoked, others[1], None).lag_test()


def test_shares_of_epochs_reach_the_comparison(evoked, rest):
    methods = ["correlation_share", "xcorr_share", "coh_share", "coh_squared"]
    options = {"seeds": evoked, "n_permutations": 100, "fmax": 20, "tmax": 30, "rng": 0}
    result = compare_networks(evoked, resting_connectivity(rest, methods, **options))
    assert (result["similarity"].mean("stim_site") > 0.3).all()
    assert (result["strength_above"] > result["strength_below"]).all()
    assert result.plot_frequency("coh_share").axes[0].get_xlim() == (1, 20)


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
    assert gc["similarity"].min() > 0.6 and gc["published_partial"].min() > 0.6
    assert gc["similarity_partial"].min() > 0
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
    result = compare_networks(network, other)
    assert (
        result["published_partial"].min() > 0.5
        and result["similarity_partial"].min() > 0
    )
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
    assert len(again.plot_strength(direction="incoming").axes) == 1
    labels = [ax.get_ylabel() for ax in again.plot_distance(band="alpha").axes]
    assert labels[1:] == ["Correlation", "Coherence, alpha", "Granger causality, alpha"]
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


def test_subjects_are_the_units_of_a_pooled_comparison(pair):
    result = compare_networks(*pair, n_bootstraps=1)
    sites = result["stim_site"].values
    a, b, c, d = (result.sel(stim_site=x) for x in np.split(sites, [3, 8, 20]))
    pooled = pool_subjects({"1": [a, b], "1:x": c, "2": d})
    r = np.split(result["similarity"].values[:, 0], [8, 20])
    test = stats.ttest_1samp(
        [np.arctanh(x).mean() for x in r], 0, alternative="greater"
    )
    row = pooled.summary().iloc[0]
    assert (row["n_subjects"], row["n_sites"]) == (3, 30)
    assert_allclose(row[["t_value", "p_value"]].astype(float), test[:2])
    assert row["similarity"] == pytest.approx(np.mean([x.mean() for x in r]))
    assert row["p_published"] == pytest.approx(result.summary()["p_sites"][0])
    assert pool_subjects({"1": result}).summary()["p_value"].isna().all()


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
