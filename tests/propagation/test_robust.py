import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import mne_ccep
from mne_ccep import propagation
from mne_ccep.propagation import robust
from mne_ccep.propagation.descent import alignment_gain, voltage_descent
from mne_ccep.propagation.layout import find_layout, groupings
from mne_ccep.simulation.signals import response
from validation.planting import XYZ, bell, implant, wave_sites

SETTINGS = dict(min_channels=4, min_delay=0.002, n_permutations=20, alpha=0.05)


@given(st.integers(0, 1000), st.integers(4, 30))
def test_slope_minimises_the_dispersion_of_ranks(seed, n):
    x, y = np.random.default_rng(seed).normal(size=(2, n))
    slopes, i, j = robust.pair_slopes(x, y)
    weights = np.abs(x[i] - x[j])

    def dispersion(slope):
        rest = y - slope * x
        return (stats.rankdata(rest) - (n + 1) / 2) @ rest

    best = optimize.minimize_scalar(dispersion).fun
    assert dispersion(robust.weighted_median(slopes, weights)) <= best + 1e-9
    plain = robust.concordance(slopes, np.ones(len(slopes)), np.zeros(1))
    assert plain.item() == pytest.approx(stats.kendalltau(x, y).statistic)


def test_jackknife_of_a_mean_is_its_standard_error():
    x = np.random.default_rng(0).normal(size=7)
    means = np.r_[x.mean(), (x.sum() - x) / 6]
    assert_allclose(robust.jackknife_errors(means, [7]), stats.sem(x))


@given(
    st.sampled_from(["n1n2", "positive", "oscillation"]),
    st.floats(0.025, 0.08),
    st.floats(-3, 3),
)
def test_latency_ignores_polarity_and_offset(shape, peak, offset):
    times = np.arange(5, 151) / 1000
    trace = response(times, shape, peak)
    trials = offset + np.array([trace, -trace])[:, None]
    latency, z = voltage_descent(trials, times, 0.002, 0)
    assert_allclose(latency, peak - 0.006, atol=0.001)
    assert latency[0] == pytest.approx(latency[1]) and z[0] * z[1] < 0


def test_lines_are_found_from_names_and_positions():
    rng = np.random.default_rng(0)
    grid, shafts = (implant(x, rng)[XYZ] for x in ("grid", "4x8"))
    keep = rng.permutation(np.delete(np.arange(64), [3, 20, 21]))
    layout = find_layout(list(grid.index[keep]), grid.to_numpy()[keep])
    assert_array_equal([layout.line, layout.along], np.divmod(keep, 8))
    assert [len(set(x)) for x in groupings(layout)] == [8, 8, 4]
    numbered = [f"ch{n}" for n in range(32)]
    pairs = [f"{x}-{x[:2]}{int(x[2:]) + 1}" for x in shafts.index]
    for names, points in [(numbered, shafts), (pairs, np.nan * shafts)]:
        assert_array_equal(
            find_layout(names, points.to_numpy()).line, np.arange(32) // 8
        )


@pytest.mark.parametrize("kind", ["2x12", "4x8", "8x8", "grid"])
def test_lines_with_their_own_latency_hold_the_level(kind):
    rng, found = np.random.default_rng(0), []
    for _ in range(5):
        points = implant(kind, rng)[XYZ]
        layout = find_layout(list(points.index), points.to_numpy())
        for site in rng.integers(len(points), size=40):
            distance = np.linalg.norm(points - points.iloc[site], axis=1)
            latency = rng.normal(0, 0.007, 8)[layout.line]
            latency += rng.normal(0, 0.002, len(points))
            fit = robust.fit_robust_wave(latency, distance, layout, rng=rng, **SETTINGS)
            outward = fit.get("delay", 0) > 0.002
            found.append(
                [outward and fit[x] <= 0.05 for x in ("p_value", "p_regression")]
            )
    ours, channels = np.mean(found, axis=0)
    assert ours <= 0.07 and channels > 0.12


@pytest.mark.parametrize("kind", ["8x8", "grid"])
@pytest.mark.parametrize("scene", ["source", "wave"])
def test_after_the_papers_preprocessing(data_dir, scene, kind):
    epochs, contacts = wave_sites(scene, kind, 8, np.random.default_rng(0))
    epochs = propagation.preprocess_campbell(epochs.crop(-0.15, 0.25))
    if scene == "source":
        assert not epochs.ccep.traveling_wave(contacts=contacts)["significant"].any()
    options = dict(responses="sustained", contacts=contacts, rng=0)
    waves = epochs.ccep.traveling_wave(**options)
    found = waves["significant"].sum()
    assert found >= 6 if scene == "wave" else found == 0
    assert waves["significant_published"].sum() >= 7
    assert (waves["caveat"] == "reference").any() or scene == "source"
    published = epochs.ccep.traveling_wave(test="published", **options)
    for ours, theirs in [("p", "p_value"), ("velocity", "velocity")]:
        assert_array_equal(waves[f"{ours}_published"], published[theirs])
    assert_array_equal(waves["significant_published"], published["significant"])


@given(st.floats(0.003, 0.03), st.sampled_from(["n1n2", "oscillation"]))
def test_only_true_delays_align_responses(delay, shape):
    times, delays = np.arange(5, 151) / 1000, np.linspace(0, delay, 4)
    sizes = np.array([[3], [-2], [1], [-0.5]])
    moving = np.array([response(times, shape, 0.03 + x) for x in delays])
    assert alignment_gain(sizes * moving, delays, 0.001, 0.002) > 0
    assert alignment_gain(sizes * moving[0], delays, 0.001, 0.002) < 0


def test_a_source_with_two_steep_flanks_is_no_wave(data_dir):
    epochs, contacts = wave_sites("large n2", "grid", 8, np.random.default_rng(0))
    epochs = propagation.preprocess_campbell(epochs.crop(-0.15, 0.25))
    waves = epochs.ccep.traveling_wave(contacts=contacts, rng=0)
    outward = waves["delay"] > 0.002
    assert outward.any() and (waves["alignment_gain"][outward] < 0).all()
    assert not waves["significant"].any()
    sure = type(waves)(
        waves.dataset.assign(p_value=0 * waves["p_value"]), waves.parameters
    )
    assert not sure.corrected()["significant"].any()


@pytest.mark.parametrize("scene", ["wave", "sparse wave"])
def test_a_reference_without_quiet_channels_is_a_caveat(data_dir, scene):
    epochs, contacts = wave_sites(scene, "8x8", 2, np.random.default_rng(0))
    epochs.ccep.set_reference("adjusted_car")
    waves = epochs.ccep.traveling_wave(contacts=contacts, rng=0)
    assert (waves["caveat"] == ("reference" if scene == "wave" else "")).all()
    group = propagation.pool_waves(propagation.wave_table({"01": waves}))
    assert group["n_caveats"].item() == 2 * (scene == "wave")


def test_far_channels_of_mere_noise_make_no_wave(data_dir):
    epochs, contacts = wave_sites("local", "8x8", 5, np.random.default_rng(0))
    waves = epochs.ccep.traveling_wave(responses=None, contacts=contacts, rng=0)
    assert not waves["significant"].any() and waves["significant_published"].sum() >= 4
    far = waves["channel_reason"].values[waves["distance"] > 0.025]
    assert np.mean(far == "") < 0.05 and "descent within the noise" in far


@pytest.mark.parametrize("feature", ["voltage", "high_gamma"])
@pytest.mark.parametrize("interval", [0.5, 0.155])
def test_the_window_gives_way_to_the_next_pulse(interval, feature):
    rng = np.random.default_rng(0)
    contacts = implant("4x8", rng)
    points, times = contacts[XYZ].to_numpy(), np.arange(140) / 1000
    latency = 0.02 + np.linalg.norm(points - points[:2].mean(axis=0), axis=1) / 2
    peak = bell(times, latency[:, None], 0.012)
    data, onsets = 2e-6 * rng.normal(size=(32, 23_000)), 1 + interval * np.arange(40)
    for at in np.round(1000 * onsets).astype(int):
        burst = 5e-5 * np.sin(2 * np.pi * (110 * times + rng.random((32, 1))))
        data[:, at : at + 140] += peak * (burst - 3e-3) - 1e-4 * bell(times, 0.05, 0.04)
        data[:, at] = 5e-3
    raw = mne.io.RawArray(data, mne.create_info(list(contacts.index), 1000.0, "seeg"))
    pulses = pd.DataFrame({"onset": onsets, "stim_site": "-".join(contacts.index[:2])})
    with pytest.warns(RuntimeWarning, match="Analyses shorten their default windows"):
        epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.6, tmax=0.3)
    waves = epochs.ccep.traveling_wave(feature=feature, contacts=contacts, rng=0)
    assert waves["significant"].item() and waves["n_channels"].item() > 20
    assert waves["velocity_corrected"].item() == pytest.approx(2, rel=0.1)
    waves.plot_site(pulses["stim_site"][0])
