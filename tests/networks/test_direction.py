"""The prevailing direction between regions."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep.networks import make_network, network_direction, pool_subjects
from mne_ccep.simulation import simulate_resting

NAMES = [f"{region}{i + 1}" for region in "ABC" for i in range(6)]
CONTACTS = pd.DataFrame({"region": [name[0] for name in NAMES]}, NAMES)
A, B, C = (slice(start, start + 6) for start in (0, 6, 12))


def draw(seed, effect=0.0):
    values = np.random.default_rng(seed).normal(5, 1, (18, 18))
    values[A, B] += effect
    return pd.DataFrame(values, NAMES, NAMES)


def test_statistics_match_scipy():
    values = draw(0, 0.5).values
    row = network_direction(draw(0, 0.5), CONTACTS).to_data_frame().iloc[0]
    forward, backward = values[A, B], values[B, A].T
    net = forward - backward
    blocks = [values[x, y].ravel() for x in (A, B, C) for y in (A, B, C) if x != y]
    variances = [net.mean(axis).var(ddof=1) / 6 for axis in (0, 1)]
    expected = {
        ("f_value", "p_anova"): stats.f_oneway(forward.ravel(), backward.ravel()),
        ("t_value", "p_t"): stats.ttest_1samp(net.ravel(), 0),
        ("f_omnibus", "p_omnibus"): stats.f_oneway(*blocks),
        ("asymmetry", "asymmetry_se"): (net.mean(), np.sqrt(sum(variances))),
    }
    assert row["pair"] == "A → B"
    for names, reference in expected.items():
        assert_allclose(row[list(names)].astype(float), reference[:2])
    assert row["p_corrected"] == pytest.approx(min(1, 3 * row["p_value"]))


@pytest.mark.parametrize(("test", "column"), [("anova", "p_anova"), ("t", "p_t")])
def test_the_papers_tests_can_decide(test, column):
    result = network_direction(draw(0), CONTACTS, test=test)
    assert_allclose(result["p_value"], result[column])


def test_only_the_default_holds_its_level_when_contacts_differ():
    rng = np.random.default_rng(0)
    networks = {str(n): draw(n) + rng.standard_normal((18, 1)) for n in range(150)}
    result = network_direction(networks, CONTACTS)
    assert (result["p_value"] < 0.05).mean() < 0.06
    assert (result["p_anova"] < 0.05).mean() > 0.2


def test_sites_against_channels():
    values = (
        draw(0, 3)
        .iloc[::2]
        .set_axis([f"{x}-{x[0]}{int(x[1]) + 1}" for x in NAMES[::2]])
    )
    for network in (make_network(values), values):
        row = network_direction(network, CONTACTS).to_data_frame().iloc[0]
        forward, backward = values.values[:3, B], values.values[3:6, A]
        assert row["asymmetry"] == pytest.approx(forward.mean() - backward.mean())
        assert row["difference"] == pytest.approx(row["asymmetry"])
        assert (row["n_forward"], row["n_pairs"], row["significant"]) == (18, 9, True)
    unstimulated = network_direction(values.iloc[:6], CONTACTS).to_data_frame()
    assert list(unstimulated["reason"][1:]) == ["not measured in both directions"] * 2


def test_seizure_onset_contacts():
    values = draw(0)
    values.iloc[:3, B] += 10
    result = network_direction(values, CONTACTS.assign(soz=np.arange(18) < 3))
    included, excluded = result.to_data_frame().query("pair == 'A → B'").itertuples()
    assert (included.n_forward, excluded.n_forward) == (36, 18)
    assert included.asymmetry > 4 and abs(excluded.asymmetry) < 1
    with pytest.raises(ValueError, match="Invalid soz"):
        network_direction(values, CONTACTS).plot(soz="excluded")


def test_hemispheres():
    contacts = CONTACTS.assign(hemisphere=list("LR" * 9))
    for within, count in ((True, 18), (False, 36)):
        result = network_direction(draw(0), contacts, within_hemisphere=within)
        assert (result["n_forward"] == count).all()


def test_agreement():
    values = draw(0, 5)
    networks = {"first": values, "same": 2 * values, "opposite": values.T}
    table = network_direction(networks, CONTACTS).agreement()
    assert list(table["same_direction"]) == [1, 0, 0]
    assert list(table["n_conflicting"]) == [0, 1, 1]


def test_pooled_subjects():
    networks = [draw(seed, 1) for seed in range(6)]
    results = {f"0{n}": network_direction(x, CONTACTS) for n, x in enumerate(networks)}
    row = pool_subjects(results).to_data_frame().iloc[0]
    forward, backward = (
        np.array([x.values[pair] for x in networks]) for pair in ((A, B), (B, A))
    )
    anova = stats.f_oneway(forward.ravel(), backward.ravel())
    by_subject = stats.ttest_1samp((forward - backward).mean(axis=(1, 2)), 0)
    assert_allclose([row["f_value"], row["p_value"]], [anova[0], by_subject[1]])
    assert row["n_subjects"] == 6


def test_a_subjects_recordings_count_once():
    results = [network_direction(draw(seed, 1), CONTACTS) for seed in range(4)]
    each = np.array([x["asymmetry"].values.flat[0] for x in results])
    pooled = pool_subjects({"a": results[:2], "b": results[2], "c": results[3]})
    row = pooled.to_data_frame().iloc[0]
    test = stats.ttest_1samp([each[:2].mean(), *each[2:]], 0)
    assert (row["n_subjects"], row["n_forward"]) == (3, 4 * 36)
    assert row["p_value"] == pytest.approx(test.pvalue)
    with pytest.raises(ValueError, match="already pooled"):
        pool_subjects({"all": pooled})


def test_results_of_the_first_release_are_pooled_and_warned_of():
    folder = Path(__file__).parents[1] / "data" / "format_1"
    for kind in ("Direction", "Comparison"):
        old = mne_ccep.read_result(folder / f"{kind}Result.nc")
        assert pool_subjects({"a": old, "b": old}).plot().axes
    summary = old.summary()
    assert_allclose(summary["published"], summary["similarity"])
    network = mne_ccep.read_result(folder / "NetworkResult.nc")
    names = list(network["channel"].values)
    contacts = pd.DataFrame({"region": [x[:2] for x in names]}, names)
    with pytest.warns(RuntimeWarning, match="holds no amplitudes"):
        network_direction(network, contacts)


@pytest.mark.parametrize(
    ("size", "ratio", "n"), [(300e-6, 1, 1), (25e-6, 1, 8), (200e-6, 1.6, 1)]
)
def test_unequal_background_is_no_evoked_direction(background, size, ratio, n):
    """The second region has thrice the background, and ``ratio`` the response."""
    times, rng = np.arange(-60, 29) / 250, np.random.default_rng(0)
    sites = [f"{x}{n}-{x}{n + 1}" for x in "AB" for n in range(1, 6)]
    metadata = pd.DataFrame({"stim_site": np.repeat(sites, 10)})
    info, networks = mne.create_info(NAMES[:12], 250.0, "seeg"), {}
    for name in range(n):
        trials = background(12, 100 * len(times)).reshape(12, 100, -1).swapaxes(0, 1)
        trials[:, B] *= 3
        sizes = size * rng.uniform(0.8, 1.2, (10, 12, 1))
        sizes[:5, B] *= ratio
        trials -= sizes.repeat(10, 0) * np.exp(-0.5 * ((times - 0.04) / 0.012) ** 2)
        epochs = mne.EpochsArray(trials, info, tmin=times[0], metadata=metadata)
        networks[name] = epochs.ccep.network()
    ours, paper = (
        network_direction(networks, CONTACTS, **x).to_data_frame()
        for x in ({}, {"weights": "network", "test": "anova"})
    )
    assert (paper["asymmetry"] < 0).all() and paper["significant"].mean() > 0.8
    assert_allclose(ours["p_published"], paper["p_value"])
    if size > 1e-4:
        assert ours["significant"][0] == (ratio > 1)
        assert ours["asymmetry"][0] == pytest.approx(size * (ratio - 1), abs=4e-5)
    else:  # weak responses are missed in the noisier region, which the control sees
        assert (ours["p_asymmetry"] < 0.05).sum() >= 4
        assert ours["significant"].sum() <= 2  # at 5 %, more has a chance of 0.6 %


def test_the_peaks_of_noise_are_no_direction(background):
    trials = background(12, 60 * 89).reshape(12, 60, -1).swapaxes(0, 1)
    trials[:, B] *= 3
    sites = [f"{x}{n}-{x}{n + 1}" for x in "AB" for n in (1, 3, 5)]
    metadata = pd.DataFrame({"stim_site": np.repeat(sites, 10)})
    info = mne.create_info(NAMES[:12], 250.0, "seeg")
    epochs = mne.EpochsArray(trials, info, tmin=-0.24, metadata=metadata)
    networks = {x: epochs.ccep.network(measure=x) for x in ("amplitude", "z_score")}
    result = network_direction(networks, CONTACTS)
    peaks, accepted = result.to_data_frame().itertuples()
    assert peaks.p_asymmetry < 0.05 < peaks.p_value
    assert accepted.reason == "no connection in either direction"
    ax = result.plot().axes[0]
    assert ax.get_ylabel() == "Δ Amplitude (µV)"
    assert ax.patches[0].get_height() == pytest.approx(1e6 * peaks.asymmetry)
    unitless = network_direction({"amplitude": draw(0)}, CONTACTS)
    with pytest.raises(ValueError, match="differ in their units"):
        pool_subjects({"a": result, "b": unitless})


def test_unequal_gain_and_a_shared_source_are_no_resting_direction(background, as_raw):
    first, second, source = (background(6, 4750) for _ in range(3))
    data = np.r_[first + source[0], 4 * second + source[0]]
    methods = ["gc_time", "gc", "gc_geweke", "pdc", "dtf"]
    others = mne_ccep.resting_connectivity(as_raw(data, names=NAMES[:12]), methods)
    result = network_direction(others, CONTACTS, bands=None)
    assert not result["significant"].any()
    assert (result["p_asymmetry"].sel(measure=["pdc", "dtf"]) < 0.05).all()


def test_a_lag_in_the_power_line_is_no_direction(as_raw):
    times = np.arange(5000) / 250
    data = 1e-5 * np.random.default_rng(0).standard_normal((12, len(times)))
    data[A] += 5e-5 * np.sin(2 * np.pi * 50.3 * times)
    data[B] += 2e-5 * np.sin(2 * np.pi * 50.3 * times - 1)
    driven = data.copy()
    driven[B, 3:] += 0.3 * data[A, :-3].sum(axis=0)
    networks = {
        name: mne_ccep.resting_connectivity(as_raw(x, names=NAMES[:12]), "gc_time")
        for name, x in (("line", data), ("driven", driven))
    }
    line, link = network_direction(networks, CONTACTS).to_data_frame().itertuples()
    assert line.p_asymmetry < 0.05 < line.p_parts and not line.significant
    assert link.significant and link.asymmetry > 0


def test_a_planted_direction_in_every_measure(tmp_path):
    raw, _, truth = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=12, n_trials=1, sfreq=256.0, rng=0
    )
    flows = (truth["stim_site"].str[:2] + truth["channel"].str[:2]).isin(["LBLA"])
    truth = truth.assign(responds=flows, amplitude=1e-4 * flows)
    rest = simulate_resting(raw, truth, duration=60, coupling=0.4, rng=0)
    contacts = mne_ccep.contact_table(raw, regions={x: [f"L{x}*"] for x in "ABC"})
    others = mne_ccep.resting_connectivity(rest, ["gc_time", "gc", "pdc", "dtf"])
    network_direction(others, contacts).save(tmp_path / "x.nc")
    result = mne_ccep.read_result(tmp_path / "x.nc")
    table = result.to_data_frame()
    planted = table[table["pair"] == "A → B"]
    assert len(planted) == 1 + 3 * 6
    assert (planted["asymmetry_index"] < -0.3).all()
    assert (planted["p_value"] < 0.05).all()
    assert [len(ax.patches) for ax in result.plot().axes] == [3, 15, 15, 15]
    graph = result.plot_graph("beta")
    titles = [" ".join(ax.get_title().split()) for ax in graph.axes[:2]]
    assert titles == ["Granger causality in time", "Granger causality, beta"]
    nodes = {x.get_text(): x.get_position() for x in graph.axes[0].texts}
    arrow = graph.axes[0].texts[3]
    assert_allclose([arrow.xyann, arrow.xy], [nodes["B"], nodes["A"]])


def test_bad_input():
    values = draw(0)
    with pytest.raises(ValueError, match="does not tell the two directions apart"):
        network_direction(values + values.T, CONTACTS)
    with pytest.raises(ValueError, match="two regions"):
        network_direction(values, CONTACTS.assign(region="A"))
    with pytest.raises(ValueError, match="No channel is in the regions D"):
        network_direction(values, CONTACTS, regions=["A", "D"])
    with pytest.raises(ValueError, match="Invalid bands"):
        network_direction(values, CONTACTS, bands={"x": (9, 3)})
