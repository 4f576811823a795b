import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import mne_ccep
from mne_ccep import anatomy, propagation, viz
from mne_ccep.propagation.strata import anderson_darling
from mne_ccep.propagation.waves import with_regions
from mne_ccep.reporting.section import Section, new_report
from mne_ccep.reporting.waves import pool
from mne_ccep.simulation import simulate_waves
from mne_ccep.simulation.recording import simulate_contacts

REGIONS = {"<u>$A": ["LA*", "LC*"], "B": ["LB*", "LD*"]}


@pytest.fixture(scope="module")
def cohort():
    """Three subjects, with waves of 1, 2 and 4 m/s from the first region alone."""
    table = simulate_contacts(4, 5, np.random.default_rng(0))
    table["soz"] = table.index.str.startswith("LA")
    contacts = mne_ccep.contact_table(table, regions=REGIONS)
    distances = anatomy.site_distances(
        contacts, sites=["LA1-LA2", "LB1-LB2", "LC1-LC2"]
    )
    results = {}
    for speed in (1, 2, 4):
        epochs = simulate_waves(
            contacts, distances, [speed, np.inf, speed], amplitude=8e-4, broadband=1e-4,
            sfreq=512.0, rng=speed,
        )  # fmt: skip
        results[str(speed)] = [
            epochs.ccep.traveling_wave(
                feature=x, responses=None, n_permutations=50, rng=0
            )
            for x in ("voltage", "high_gamma")
        ]
    return results, dict.fromkeys(results, contacts)


def test_subjects_are_the_units(cohort):
    table = propagation.wave_table(cohort[0]).query("feature == 'voltage'")
    subjects = propagation.waves_by_subject(table)
    assert_allclose(subjects[["n_sites", "n_scored", "n_waves"]], [[3, 2, 2]] * 3)
    assert_allclose(subjects["velocity_corrected"], [1, 2, 4], rtol=0.1)
    group = propagation.pool_waves(table)
    ends = stats.ttest_1samp(np.log(subjects["velocity"]), 0).confidence_interval()
    assert_allclose(group[["velocity_low", "velocity_high"]], [np.exp(ends)])
    assert_allclose(group[["share", "velocity_corrected"]], [[2 / 3, 2]], rtol=0.03)
    repeated = pd.concat([table, *[table[table["subject"] == "4"]] * 5])
    pd.testing.assert_frame_equal(propagation.pool_waves(repeated), group)
    assert propagation.pool_waves(table[:3])["velocity_low"].isna().all()
    with pytest.raises(ValueError, match="wave_table"):
        propagation.pool_waves(subjects)


def test_anderson_darling_agrees_with_statsmodels_and_scipy():
    rng = np.random.default_rng(0)
    values = np.r_[rng.normal(3, 1, 60), 2 + rng.lognormal(0, 1, 60)].round(1)
    table = pd.DataFrame({"distance": np.repeat(["a", "b"], 60), "velocity": values})
    table = table.assign(subject=0, feature="", stim_site=table.index, significant=True)
    found = propagation.check_wave_normality(table, rng=0)
    assert found.query("value == 'share'")["p_value"].isna().all()
    expected = np.array([normal_ad(x) for x in np.split(values, 2)])
    found = found.query("value == 'velocity'")
    assert_allclose(found["statistic"], expected[:, 0])
    assert_allclose(found["p_value"], expected[:, 1], atol=0.03)

    # SciPy standardises A² by its mean of 1 and an SD that depends on the sizes alone.
    ratios = []
    for order in (values, rng.permutation(values)):
        a, b = np.split(order, 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about its p-value, and its arguments
            theirs = stats.anderson_ksamp([a, b], midrank=False).statistic
        counts = (np.sum(x[:, None] <= np.unique(values), axis=0) for x in (a, b))
        ratios.append((anderson_darling(*counts) - 1) / theirs)
    assert ratios[0] == pytest.approx(ratios[1]) == pytest.approx(0.75, abs=0.02)
    table.loc[60:, "velocity"] += 1
    test = propagation.compare_wave_distributions(
        table, test="pooled", statistic="anderson", rng=0
    )
    assert test["significant"].item() and test["statistic"].item() > 5


def test_latencies_that_differ_only_between_subjects_do_not_correlate():
    rng = np.random.default_rng(0)
    subject = np.arange(400) // 40
    x, y = rng.normal(0, 0.01, 10)[subject] + rng.normal(0.04, 0.01, (2, 400))
    table = pd.DataFrame(dict(subject=subject, latency_voltage=x, latency_high_gamma=y))
    (found,) = propagation.compare_wave_latencies(table).itertuples()
    assert_allclose([found.r_published, found.p_published], stats.pearsonr(x, y))
    assert found.p_published < 1e-5 and not found.significant
    assert found.r_low < 0 < found.r_high


def test_tables_and_figures_of_the_paper(cohort):
    latencies, table = (
        propagation.latency_table(*cohort),
        propagation.wave_table(*cohort),
    )
    assert len(latencies) == 3 * 3 * 18
    own = latencies.query("subject == '1' and stim_site == 'LA1-LA2'")
    assert_allclose(own["latency_voltage"], cohort[0]["1"][0]["latency"][0, 2:])
    assert propagation.compare_wave_latencies(latencies)["r"].item() > 0.7
    regions = propagation.compare_wave_regions(table.query("feature == 'voltage'"))
    figures = [
        viz.plot_response_counts(latencies),
        viz.plot_wave_regions(regions),
        viz.plot_wave_shares(propagation.waves_by_subject(table)),
        viz.plot_wave_latencies(latencies),
        viz.plot_wave_distributions(table, by="feature", bins=5),
    ]
    counts, bars, shares, scatter, speeds = (fig.axes[0] for fig in figures)
    legend = [x.get_text().split(" (")[0] for x in speeds.get_legend().texts]
    assert legend == ["Voltage", "High-gamma power"]
    assert_allclose(counts.images[0].get_array(), [[60, 48], [24, 30]])
    assert [x.get_height() for x in bars.patches] == [
        *regions[["n_sites", "n_waves"]].values[0]
    ]
    assert shares.patches[0].get_height() == pytest.approx(200 / 3)
    both = latencies.dropna(subset=["latency_voltage", "latency_high_gamma"])
    assert_allclose(scatter.lines[0].get_ydata(), 1000 * both["latency_high_gamma"])


def test_the_step_pools_repeats_and_the_first_release(cohort):
    results, contacts = cohort
    old = Path(__file__).parents[1] / "data" / "format_1" / "TravelingWaveResult.nc"
    old = mne_ccep.read_result(old)
    old.plot_site(old["stim_site"].values[0])
    given = {
        name: [{str(n): with_regions(x, contacts[name]) for n, x in enumerate(own)}]
        for name, own in results.items()
    }
    given["1"] *= 2
    report = new_report("")
    tables = pool(given | {"old": [{"0": old}, {}]}, Section(report, "Waves"), 0)
    assert list(tables["wave_subjects"]["n_sites"]) == [3] * 6 + [2]
    assert list(tables["waves"]["n_subjects"]) == [4, 3]
    assert tables["wave_regions"]["n_sites"].max() == 3
    assert tables["wave_latencies"]["n_subjects"].item() == 3
    assert set(tables["wave_distributions"]["by"]) == {"feature", "site_zone"}
    assert not any("<u>" in x for x in report.html)
    assert pool({"1": [{}]}, None, 0) == {}
