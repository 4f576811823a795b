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
