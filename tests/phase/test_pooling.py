import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_ccep import phase
from mne_ccep.phase import ThetaPhaseResult, pool_phase

WINDOW = {"N1": (0.03, 0.05)}
ISOLATED = "peak_minus_trough_isolated"


@pytest.fixture(scope="module")
def sources(background):
    """Five subjects with 1 to 3 electrodes; the first is sampled faster."""
    return {
        f"s{n}": background(
            [1.5] * (1 + n % 3), 130, sfreq=100.0 + 100 * (n == 0), seed=n
        )
        for n in range(5)
    }


def analyse(source, depth=0.5, **options):
    epochs, _ = source.epochs(np.arange(2, 128, 1.5), depth=depth, best=0.0)
    options = {"components": WINDOW, "tmax": 0.3, "n_permutations": 20, **options}
    return epochs.ccep.theta_phase_bins(**options, rng=0)


@pytest.fixture(scope="module")
def results(sources):
    return {name: analyse(source) for name, source in sources.items()}


def test_a_planted_dependence_is_found_and_none_is_not(results, sources):
    row = pool_phase(results).to_data_frame().iloc[0]
    assert (row["n_subjects"], row["n_electrodes"]) == (5, 9)
    assert row["significant"] and abs(row["direction"]) < 0.4
    null = pool_phase({name: analyse(x, depth=0) for name, x in sources.items()})
    assert not null.to_data_frame()["significant"].item()
    assert null.contrasts().set_index("statistic")["electrodes_p"]["circular_z"] < 0.01


@pytest.mark.parametrize("unit", ["subjects", "electrodes"])
def test_tests_match_scipy(results, unit):
    def units(name, transform=np.asarray):
        values = [transform(x[name].values.ravel()) for x in results.values()]
        return [*map(np.mean, values)] if unit == "subjects" else np.hstack(values)

    pooled = pool_phase(results, unit=unit)
    row = pooled.contrasts().set_index("statistic").loc[ISOLATED]
    expected = stats.ttest_1samp(units(ISOLATED), 0)
    assert_allclose(
        [row["t_value"], row["p_value"], row[f"{unit}_p"]], [*expected, expected[1]]
    )
    scores = units("p_value", lambda x: stats.norm.isf(x.clip(1e-15)))
    expected = stats.ttest_1samp(scores, 0, alternative="greater")
    assert_allclose(pooled.to_data_frame()["p_value"], expected.pvalue)


def test_repeating_a_subjects_electrodes_adds_no_evidence(results):
    once, thrice = (
        pool_phase({k: [x] * n for k, x in results.items()}) for n in (1, 3)
    )
    for table in (lambda x: x.to_data_frame(), lambda x: x.contrasts("time")):
        assert_allclose(table(once)["p_value"], table(thrice)["p_value"])


def test_tables_leave_out_a_decay(results):
    first = results["s2"]
    data = first.to_xarray()
    data["caveat"][0, 0] = "near,decay"
    marked = ThetaPhaseResult(data, first.parameters)
    assert not marked["accepted"][0, 0].item()
    pooled = pool_phase(results | {"s2": marked})
    electrodes, trials = pooled.to_electrode_frame(), pooled.to_trial_frame()
    assert list(electrodes.query("subject == 's2'")["channel"]) == ["A2", "A3"]
    assert set(trials.groupby(["subject", "electrode"]).size()) == {84}
    assert len(trials) == 84 * len(electrodes) == 84 * 8


def test_contrasts_have_one_sign_whichever_way_a_response_points(sources):
    """The response is larger at the peak; every other subject records it inverted."""
    results = {}
    for number, (name, source) in enumerate(list(sources.items())[1:]):
        epochs, angles = source.epochs(np.arange(2, 128, 1.5), depth=0.5, best=0.0)
        # Inverting the rhythm too would exchange its peak and trough.
        gain = 1 + 0.5 * np.cos(angles)[..., None]
        epochs._data -= 2 * (number % 2) * gain * source.wave(epochs.times, 5)
        results[name] = epochs.ccep.theta_phase_bins(
            components=WINDOW, tmax=0.3, n_permutations=2
        )
    assert [x["polarity"].mean() for x in results.values()] == [-1, 1, -1, 1]

    def in_window(line):
        return line.get_ydata()[abs(line.get_xdata() - 40) < 10.1].mean() / 1e6

    pooled = pool_phase(results)
    table = pooled.contrasts().set_index("statistic")["mean"][ISOLATED]
    planted = -source.wave(np.array([0.03, 0.04, 0.05]), 5).mean()
    assert 0.5 * planted < table < planted  # bins and errors of phase blur it
    assert_allclose(in_window(pooled.plot_contrast().axes[2].lines[-1]), table)
    course = pooled.contrasts("time").query("signal == 'isolated'")
    course = course.query("contrast == 'peak_minus_trough' and 0.029 < time < 0.051")
    assert_allclose(course["mean"].mean(), table)
    for result in list(results.values())[:2]:
        line = result.plot_contrast(channel="A1").axes[0].lines[-1]
        assert_allclose(in_window(line), result[ISOLATED].sel(channel="A1").item())


def test_each_time_has_the_sign_of_its_own_component(sources):
    epochs, _ = sources["s3"].epochs(np.arange(2, 128, 1.5), depth=0.5, best=0.0)
    epochs._data[..., epochs.times > 0.085] *= -1
    windows = WINDOW | {"P2": (0.12, 0.16)}
    result = epochs.ccep.theta_phase_bins(components=windows, n_permutations=2)
    assert result["polarity"].values.ravel().tolist() == [-1, 1]
    times, course = result.plot_contrast().axes[0].lines[-1].get_data()
    means = [course[abs(times - x) < y].mean() for x, y in [(40, 11), (140, 21)]]
    assert_allclose(means, 1e6 * result[ISOLATED].values.ravel())


def test_the_sham_explains_a_control_window_before_the_pulse(sources, results):
    windows = {"control": (-0.05, 0.0), **WINDOW}
    both = {name: analyse(x, components=windows) for name, x in sources.items()}
    one, alone = both["s2"], results["s2"].to_data_frame()
    assert one.sel(component="N1").to_data_frame().equals(alone)
    control = one.sel(component="control").to_data_frame()
    assert control["p_value"].isna().all() and (control["polarity"] == -1).all()
    assert set(control["reason"]) == {"control window before the pulse"}
    means = one["bin_average"].sel(time=slice(-0.0501, 0.0001)).mean("time")
    expected = means.sel(bin="trough") - means.sel(bin="peak")
    assert_allclose(control["peak_minus_trough"], expected.values.ravel())
    tests = pool_phase(both).contrasts().set_index(["component", "statistic"])
    raw, isolated = (tests.loc["control", x] for x in ("peak_minus_trough", ISOLATED))
    assert raw["p_value"] < 0.001 and isolated["p_value"] > 0.05
    assert abs(isolated["mean"]) < 0.1 * abs(raw["mean"])
    data = one.to_xarray()
    data["caveat"][0, 0, 1] = "decay"
    marked = pool_phase({"s2": ThetaPhaseResult(data, one.parameters)})
    assert "A1" not in set(marked.to_electrode_frame()["channel"])


def test_components_of_the_grand_average(results):
    start, end = pool_phase(results).find_components("negative")["early"]
    assert 0.02 <= start < 0.04 < end < 0.07


@pytest.mark.parametrize("n_subjects", [1, 5])
def test_figures(results, n_subjects):
    pooled = pool_phase(dict(list(results.items())[:n_subjects]))
    assert pooled.to_data_frame()["p_value"].isna().item() == (n_subjects == 1)
    assert f"{n_subjects} subjects" in pooled.plot_average().axes[0].get_title()
    assert len(pooled.plot("rising_minus_falling").axes) == 2
    assert len(pooled.plot_contrast().axes) == 3
    dots = pooled.plot_electrodes().axes[0].lines[1]
    assert_allclose(dots.get_ydata(), 1e6 * results["s0"][ISOLATED].item())


def test_locking_and_errors_at_rest(sources):
    locking, errors = {}, {}
    for name, source in sources.items():
        raw = source.raw(0, 60)
        errors[name] = phase.check_phase_estimator(
            raw, None, "truncate", n_trials=80, rng=0
        )
        if len(raw.ch_names) > 1:
            delay = round(0.04 * source.sfreq)
            raw[1:, :] = raw.get_data()[1:] + 2 * np.roll(raw.get_data()[0], delay)
            locking[name] = phase.phase_locking(raw, "A1", n_permutations=20, rng=0)
    row = phase.pool_locking(locking).iloc[0]
    assert (row["n_subjects"], row["n_electrodes"]) == (3, 4) and row["p_value"] < 0.05
    assert row["direction"] == pytest.approx(-2 * np.pi * 5.5 * 0.04, abs=0.25)
    row = phase.pool_phase_errors(errors, unit="electrodes").iloc[0]
    biases = np.hstack([x["bias"] for x in errors.values()])
    assert row["direction"] == pytest.approx(stats.circmean(biases, np.pi, -np.pi))
    assert phase.plot_pooled_locking(locking).axes[0].name == "polar"
    assert len(phase.plot_pooled_errors(errors).axes) == 3


def test_bad_input(results, sources):
    with pytest.raises(TypeError, match="Give a dict"):
        pool_phase(list(results.values()))
    with pytest.raises(TypeError, match="Give a PhaseLockingResult"):
        phase.pool_locking(results)
    for given, match in [
        ({}, "is empty"),
        (results | {"x": analyse(sources["s0"], fmax=7)}, "differ in fmax"),
        ({"x": analyse(sources["s0"], min_trials=500)}, "No electrode was scored"),
    ]:
        with pytest.raises(ValueError, match=match):
            pool_phase(given)
