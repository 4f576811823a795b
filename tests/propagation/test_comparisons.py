import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable

from mne_ccep import anatomy, propagation, viz
from mne_ccep.propagation.strata import signed_rank
from mne_ccep.simulation import simulate_waves


def sites(rng, shares, n_subjects=10, n_sites=40):
    """A table of sites, with each distance's share of waves and its own speed."""
    levels = [range(n_subjects), list(shares), range(n_sites)]
    index = pd.MultiIndex.from_product(
        levels, names=["subject", "distance", "stim_site"]
    )
    table = index.to_frame(index=False).assign(feature="voltage")
    share = table["distance"].map(shares)
    return table.assign(
        significant=rng.random(len(table)) < share,
        velocity=5 * share * rng.lognormal(0, 0.4, len(table)),
        site_region=np.array(["HC", "ACC", "PCC", ""])[table["stim_site"] % 4],
        site_soz=pd.array([True, False, False, False, None] * (len(table) // 5)),
    )


@pytest.fixture
def table():
    return sites(np.random.default_rng(0), {"euclidean": 0.5, "geodesic": 0.2})


def test_shares_and_distributions_agree_with_scipy(table):
    first, second = (x for _, x in table.groupby("distance"))
    counts = [x.groupby("subject")["significant"].sum() for x in (first, second)]
    speeds = [x.loc[x["significant"], "velocity"] for x in (first, second)]
    for found, expected in [
        (propagation.compare_wave_shares(table), stats.wilcoxon(*counts)),
        (
            propagation.compare_wave_distributions(table, test="pooled"),
            stats.ks_2samp(*speeds),
        ),
    ]:
        assert_allclose(found[["statistic", "p_value"]], [expected[:2]])
        assert found["significant"].item()
    assert propagation.compare_wave_distributions(table, rng=0)["significant"].item()


def test_signed_rank_counts_the_signs_of_tied_ranks():
    # The ranks are 1.5, 1.5, 3 and 4; three of the 16 subsets sum to 1.5 or less.
    assert signed_rank(np.array([0, -1, 1, 2, 5])) == (1.5, 2 * 3 / 16)
    change = np.random.default_rng(0).normal(0.5, 1, 12)
    assert_allclose(signed_rank(change), stats.wilcoxon(change))


def test_planted_region_and_zone(table):
    table = table[table["distance"] == "geodesic"].copy()
    table.loc[table["site_region"] == "HC", "significant"] |= table["stim_site"] < 20
    found = propagation.compare_wave_regions(table, test="pooled").set_index(
        "site_region"
    )
    placed = table[table["site_region"] != ""]
    counts = pd.crosstab(placed["site_region"] == "HC", placed["significant"])
    assert_allclose(found.loc["HC", "statistic"], stats.chi2_contingency(counts)[0])
    assert found.loc["HC", "significant"] and found["share"].idxmax() == "HC"
    assert_allclose(
        found["p_corrected"], stats.false_discovery_control(found["p_value"])
    )
    within = propagation.compare_wave_regions(table).set_index("site_region").loc["HC"]
    tables = [
        pd.crosstab(x["site_region"] == "HC", x["significant"]).to_numpy()
        for _, x in placed.groupby("subject")
    ]
    expected = StratifiedTable(tables).test_null_odds(correction=True)
    assert_allclose(
        list(within[["statistic", "p_value"]]), [expected.statistic, expected.pvalue]
    )
    (zone,) = propagation.compare_wave_regions(table, "site_soz").itertuples()
    assert (zone.site_soz, zone.n_sites) == (True, 80)
    speeds = propagation.compare_wave_distributions(table, by="site_soz")
    assert speeds["n_first"].item() == zone.n_waves


def test_permutation_ks_agrees_with_scipy():
    rng = np.random.default_rng(0)
    table = sites(rng, {"euclidean": 0.5, "geodesic": 0.4}, n_subjects=1, n_sites=10)
    table = table.assign(significant=True, velocity=table["velocity"].round(1))
    options = dict(n_permutations=5000, rng=0)

    def distance(a, b):
        return np.abs((a[:, None] <= grid).mean(0) - (b[:, None] <= grid).mean(0)).max()

    grid = table["velocity"].to_numpy()
    for rows, by, kind in [
        (table, "distance", "samples"),
        (table[:10].dropna(), "site_soz", "independent"),
    ]:
        samples = [x.to_numpy() for _, x in rows.groupby(by)["velocity"]]
        exact = stats.permutation_test(
            samples, distance, permutation_type=kind, alternative="greater"
        )
        found = propagation.compare_wave_distributions(rows, by=by, **options)
        assert found["statistic"].item() == pytest.approx(exact.statistic)
        assert found["p_value"].item() == pytest.approx(exact.pvalue, abs=0.025)


def test_differences_between_subjects_are_no_effect_of_the_zone(table):
    table = table[table["distance"] == "euclidean"]
    special = table["subject"] < 5
    rng = np.random.default_rng(0)
    table = table.assign(
        site_soz=rng.random(len(table)) < np.where(special, 0.9, 0.1),
        significant=rng.random(len(table)) < np.where(special, 0.7, 0.3),
        velocity=table["velocity"] * np.where(special, 3, 1),
    )
    for test in ("pooled", "stratified"):
        for found in [
            propagation.compare_wave_regions(table, "site_soz", test=test),
            propagation.compare_wave_distributions(
                table, by="site_soz", test=test, rng=0
            ),
        ]:
            assert found["significant"].item() == (test == "pooled")
    apart = propagation.compare_wave_regions(table.assign(site_soz=special), "site_soz")
    assert apart["reason"].item() == "no subject has sites to compare"


def test_null_rates():
    rng = np.random.default_rng(0)
    hits = []
    for _ in range(100):
        table = sites(
            rng, {"euclidean": 0.3, "geodesic": 0.3}, n_subjects=8, n_sites=20
        )
        tests = [
            propagation.compare_wave_shares(table),
            propagation.compare_wave_distributions(table, n_permutations=99, rng=rng),
            propagation.compare_wave_regions(table[table["distance"] == "geodesic"]),
        ]
        hits.append([x["significant"].any() for x in tests])
    assert (np.sum(hits, axis=0) <= stats.binom.ppf(0.99, 100, 0.05)).all()


def test_nothing_to_compare(table):
    none = table.assign(significant=False)
    assert propagation.compare_wave_shares(none)["p_value"].item() == 1
    for found in [
        propagation.compare_wave_shares(table[table["subject"] == 0]),
        propagation.compare_wave_distributions(none),
        propagation.compare_wave_regions(none),
    ]:
        assert found["p_value"].isna().all() and (found["reason"] != "").all()
        assert not found["significant"].any()
    with pytest.raises(ValueError, match="fewer than two values"):
        propagation.compare_wave_shares(table, "feature")
    with pytest.raises(ValueError, match="no column site_label"):
        propagation.compare_wave_regions(table, "site_label")


def test_wave_table():
    electrodes = pd.DataFrame(
        dict(x=np.arange(10) / 200, y=0.01, z=0, soz=["yes"] + ["no"] * 9),
        [f"A{n + 1}" for n in range(10)],
    )
    distances = anatomy.site_distances(electrodes, sites=["A1-A2", "A9-A10"])
    epochs = simulate_waves(electrodes, distances, amplitude=5e-4, rng=0)
    results = [
        epochs.ccep.traveling_wave(x) for x in ("euclidean", distances.to_pandas())
    ]
    table = propagation.wave_table({"01": results}, {"01": electrodes})
    assert list(table["distance"]) == ["euclidean"] * 2 + ["custom"] * 2
    assert list(table["site_soz"]) == [True, False] * 2
    with pytest.raises(ValueError, match="site twice"):
        propagation.wave_table({"01": results * 2})
    with pytest.raises(ValueError, match="no table for subject"):
        propagation.wave_table({"01": results}, {})
    with pytest.raises(TypeError, match="map subjects"):
        propagation.wave_table(results)


def test_distribution_figure(table):
    curve, rug = viz.plot_wave_distributions(table).axes[0].lines[:2]
    assert np.trapezoid(*curve.get_data()[::-1]) == pytest.approx(1, abs=0.01)
    own = table.query("significant and distance == 'euclidean'")
    assert_allclose(rug.get_xdata(), own["velocity"])
    empty = viz.plot_wave_distributions(table.assign(significant=False))
    assert empty.axes[0].texts[0].get_text() == "No site has a wave"
