import mne
import numpy as np
import pytest
import xarray as xr
from helpers import array_epochs
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_ccep
from mne_ccep.stats import rayleigh_test
from mne_ccep.stats.circular import wrap

ONSETS = np.arange(3, 397, 2.0)
SITE = "LA1-LA2"


def assert_unscored(result, reason):
    table = result.to_data_frame()
    assert table["reason"].str.contains(reason).all()
    assert table[["p_value", "preferred_phase", "circular_r"]].isna().all(axis=None)
    assert not table["significant"].any()
    assert result.to_trial_frame().empty
    assert reason in result.plot().get_suptitle()
    assert reason in result.plot_contrast().axes[0].texts[0].get_text()


def test_simulated_modulation_is_found(result, modulated):
    table = result.to_data_frame().merge(modulated[2], on=["stim_site", "channel"])
    assert (table["significant"] == table["responds"]).all()
    assert (table.loc[table["stimulated"], "reason"] == "stimulated").all()
    found = table[table["responds"]]
    assert np.abs(wrap(found["preferred_phase"] - 1.0)).mean() < np.radians(15)
    assert_allclose(
        (found["modulation"] / found["amplitude_x"]).mean(), 0.45, atol=0.08
    )
    early = found[found["component"] == "early"]
    assert early["latency"].between(early["tmin"], early["tmax"]).all()


def test_same_for_every_kind_of_epochs(epochs, result, tmp_path):
    loaded = epochs.copy().load_data()
    before = loaded.get_data()
    loaded.save(tmp_path / "a-epo.fif", fmt="double")
    for other in (loaded, mne.read_epochs(tmp_path / "a-epo.fif", preload=False)):
        found = other.ccep.theta_phase_bins(n_jobs=2, rng=0)
        xr.testing.assert_allclose(found.to_xarray(), result.to_xarray(), atol=1e-14)
    assert_array_equal(loaded.get_data(), before)
    one = epochs.ccep.theta_phase_bins(picks="LB4", rng=0)
    assert_allclose(one["circular_z"], result.sel(channel="LB4")["circular_z"])


@pytest.mark.parametrize("with_rest", [False, True])
def test_same_through_map_sites(epochs, rest, with_rest):
    def analyse(epochs):
        return epochs.ccep.theta_phase_bins(rest if with_rest else None, rng=0)

    epochs.drop([3, 4, 100])
    whole, joined = analyse(epochs), epochs.ccep.map_sites(analyse)
    assert whole.to_data_frame().equals(joined.to_data_frame())
    assert whole.to_trial_frame().equals(joined.to_trial_frame())
    assert_array_equal(whole.phase, joined.phase)
    assert_array_equal(joined.selection, epochs.selection)


def test_phase_follows_the_order_of_the_epochs(epochs, result):
    order = np.random.default_rng(0).permutation(len(epochs))
    shuffled = epochs[order].ccep.theta_phase_bins()
    assert shuffled.phase.shape == (160, 8)
    assert_allclose(shuffled.phase, result.phase[order], atol=1e-6)
    assert np.isnan(result.phase[:80, :2]).all()
    assert not np.isnan(result.phase[80:, :2]).any()


def test_trial_frame_joins_the_metadata(result, epochs):
    trials = result.to_trial_frame()
    assert list(trials) == [
        *("stim_site", "channel", "component", "epoch", "phase", "bin"),
        *("amplitude", "amplitude_isolated"),
    ]
    assert len(trials) == 80 * result["p_value"].count()
    sites = epochs.metadata.loc[trials["epoch"], "stim_site"]
    assert list(sites) == list(trials["stim_site"])
    columns = [epochs.ch_names.index(name) for name in trials["channel"]]
    assert_array_equal(trials["phase"], result.phase[trials["epoch"], columns])


def test_a_bad_trial_is_dropped_for_its_channel_alone(background):
    data = background([2, 2]).epochs(ONSETS)[0].get_data()
    data[5, 1, 150] = np.nan
    result = array_epochs(data, 200.0, -1.0).ccep.theta_phase_bins()
    assert np.argwhere(np.isnan(result.phase)).tolist() == [[5, 1]]
    assert result["n_trials"].values.tolist() == [[197, 196]]
    assert result["p_value"].notnull().all()


def test_pooled_and_given_components(epochs):
    pooled = epochs.ccep.theta_phase_bins(components="pooled", polarity="negative")
    assert (pooled["tmin"].std("channel") < 1e-12).all()
    assert (pooled["p_value"].count("channel") == 6).all()
    given = epochs.ccep.theta_phase_bins(
        components=[(0.02, 0.1), (0.1, 0.2), (0.2, 0.4)]
    )
    assert list(given["component"]) == ["1", "2", "3"]
    assert_allclose(given["tmax"].max(["stim_site", "channel"]), [0.1, 0.2, 0.4])


def test_across_channels_matches_scipy(epochs):
    result = epochs[SITE].ccep.theta_phase_bins(components=(0.15, 0.25))
    rows = result.to_data_frame().dropna(subset="p_value")
    tests = result.across_channels().set_index("statistic")
    assert len(tests) == 5
    for name, test in tests.iterrows():
        expected = stats.ttest_1samp(rows[name], 0)
        assert_allclose([test["t_value"], test["p_value"]], expected)
    by_time = result.across_channels("time").query("signal == 'isolated'")
    turned = result["difference"] * result["polarity"].squeeze("component")
    differences = turned.sel(signal="isolated").dropna("channel")
    expected = stats.ttest_1samp(differences, 0, axis=1).pvalue
    assert_allclose(by_time["p_value"], expected.ravel())
    angles = result.across_channels("preferred_phase").iloc[0]
    assert angles["rayleigh_p"] == rayleigh_test(rows["preferred_phase"])[1]


@pytest.mark.parametrize("preload", [True, False])
def test_everything_works_after_saving(result, tmp_path, preload):
    result.save(tmp_path / "phase.nc")
    read = mne_ccep.read_result(tmp_path / "phase.nc", preload=preload)
    assert_array_equal(read.phase, result.phase)
    for method in ("to_data_frame", "to_trial_frame", "across_channels"):
        assert getattr(read, method)().equals(getattr(result, method)())
    evoked = read.bin_averages(SITE, "isolated")["peak"]
    assert evoked.info["bads"] == ["LA1", "LA2"]
    assert_array_equal(evoked.data, result.bin_averages(SITE, "isolated")["peak"].data)
    assert read.plot().get_suptitle() == result.plot().get_suptitle()
    with pytest.raises(ValueError, match="several sites"):
        read.balanced_average()


def test_figures_show_the_numbers(result):
    import matplotlib.pyplot as plt

    best = result.to_data_frame().sort_values("p_value").iloc[0]
    connection = result.to_xarray().sel(best[["stim_site", "channel"]].to_dict())
    fig = result.plot()
    assert fig.get_suptitle() == f"{best['stim_site']} → {best['channel']}"
    averages, isolated, amplitudes, histogram = fig.axes
    peak, sham = (
        connection[x].values[0, -50:] for x in ("bin_average", "sham_average")
    )
    assert_allclose(averages.lines[0].get_ydata()[-50:], 1e6 * peak)
    assert_allclose(isolated.lines[0].get_ydata()[-50:], 1e6 * (peak - sham))
    assert amplitudes.lines[-1].get_xdata()[0] == best["preferred_phase"]
    assert sum(bar.get_height() for bar in histogram.patches) == 80
    _, ax = plt.subplots()
    assert result.plot_contrast(contrast="rising_minus_falling", axes=ax) is ax.figure
    assert (
        ax.get_ylabel() == "Rising − falling (µV)\n> 0: larger response at rising phase"
    )
    with pytest.raises(ValueError, match=r"Panel 3 .* polar"):
        result.plot(axes=plt.subplots(2, 2)[1])


@pytest.mark.parametrize("n_trials", [1, 12])
def test_few_trials(background, n_trials):
    epochs, _ = background().epochs(ONSETS[:n_trials])
    assert_unscored(epochs.ccep.theta_phase_bins(), "fewer than 20 good trials")


def test_empty_bin(background):
    source = background([3])
    _, phase = source.epochs(ONSETS)
    epochs, _ = source.epochs(ONSETS[np.abs(phase[:, 0]) < 1.2][:25])
    with pytest.warns(RuntimeWarning, match="phases at the pulse cluster"):
        result = epochs.ccep.theta_phase_bins()
    assert_unscored(result, "empty phase bin")
    assert result.bin_averages()["trough"].info["bads"] == ["A1"]
    assert np.isnan(result.balanced_average().data).all()


@pytest.mark.parametrize("tmin", [-0.2, 0.0])
def test_too_short_a_span_before_the_pulse(background, tmin):
    epochs, _ = background().epochs(ONSETS, tmin=tmin)
    with pytest.warns(RuntimeWarning, match=r"too late .* from -0\.405 s"):
        result = epochs.ccep.theta_phase_bins()
    assert_unscored(result, "too little data before the pulse")
    assert np.isnan(result.phase).all()


@pytest.mark.parametrize("n_trials", [25, 190])
def test_no_rhythm(background, n_trials):
    epochs, _ = background([0] * 20).epochs(ONSETS[:n_trials])
    assert_unscored(epochs.ccep.theta_phase_bins(min_peak=2), "no rhythm in the band")
    table = epochs.ccep.theta_phase_bins().to_data_frame()
    assert table["p_value"].count() > 30
    assert ((table["caveat"] == "weak rhythm") == table["p_value"].notna()).all()


def test_flat_channel(background):
    data = background([2, 2]).epochs(ONSETS)[0].get_data()
    data[:, 1] = 0
    result = array_epochs(data, 200.0, -1.0).ccep.theta_phase_bins()
    assert_unscored(result.sel(channel="A2"), "flat")


def test_a_leaking_response_is_noticed(background):
    epochs, _ = background().epochs(ONSETS, 15)
    with pytest.warns(RuntimeWarning, match="response leaks"):
        epochs.ccep.theta_phase_bins(estimator="truncate")


def test_forecast_stops_before_a_repaired_artefact(epochs):
    epochs.load_data().ccep.repair_artifact(tmin=-0.02, tmax=0.01)
    assert epochs.ccep.theta_phase_bins(tmax=0.4).parameters["cutoff"] < -0.02


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"estimator": "hilbert"}, "'forecast', 'truncate'"),
        ({"fmax": 200}, "Nyquist"),
        ({"fmin": 1}, "history=0.75 for fmin=1"),
        ({"n_bins": 1}, "n_bins=1"),
        ({"n_bins": 2.5}, "n_bins=2.5"),
        ({"min_trials": 3}, "at least 10"),
        ({"min_peak": -1}, "min_peak"),
        ({"cutoff": 0.05}, "cutoff=0.05"),
        ({"components": "first"}, "components='first'"),
        ({"components": {}}, "components={}"),
        ({"components": (-0.1, 0.1)}, "none may span it"),
        ({"components": (-0.9, -0.1)}, "are used from"),
        ({"components": {"N1": (20, 50)}}, "'N1'.* outside the epoch"),
        ({"components": (0.2, 0.1)}, "rising"),
        ({"tmax": 2}, "outside the epoch"),
        ({"baseline": (-0.2, 0.2)}, "before the pulse"),
        ({"polarity": "up"}, "polarity"),
        ({"correction": "holm"}, "correction"),
    ],
)
def test_bad_arguments(epochs, arguments, match):
    with pytest.raises(ValueError, match=match):
        epochs.ccep.theta_phase_bins(**arguments)
