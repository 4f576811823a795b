import sys
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from mne_ccep.stats import compare_mixed_models, fit_mixed_model

any_singular = pytest.mark.filterwarnings("ignore:The fit of .* is singular")


def simulate(seed=0, effect=0.0, slope_sd=0.5, subject_sd=1.0, levels="ab", n=6):
    rng = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product(
        [range(8), list(levels), range(n)], names=["subject", "kind", "trial"]
    )
    table = cells.to_frame(index=False)
    table["x"] = (table["kind"] == "b") - 0.5
    offsets, slopes = rng.normal(size=(2, 8))[:, table["subject"]]
    table["y"] = subject_sd * offsets + (effect + slope_sd * slopes) * table["x"]
    table["y"] += rng.normal(size=len(table))
    return table


@pytest.mark.parametrize(("number", "tolerance"), [(0, 0.01), (1, 0.01), (2, 0.05)])
def test_matches_lmertest(data_dir, number, tolerance):
    table = pd.read_csv(data_dir / "mixed_model" / "reliability.csv")
    expected = pd.read_csv(data_dir / "mixed_model" / "expected_lmertest.csv")
    expected = expected.iloc[3 * number : 3 * number + 3].set_index("term")
    with pytest.warns(match="singular") if number == 2 else nullcontext():
        model = fit_mixed_model(table, expected["formula"].iloc[0])
    assert model.converged and model.singular == (number == 2)
    assert model.log_likelihood == pytest.approx(expected["log_likelihood"].iloc[0])
    columns = ["F", "den_df", "p_value"]
    np.testing.assert_allclose(model.anova[columns], expected[columns], rtol=tolerance)
    estimates = model.coefficients["estimate"][expected.index]
    np.testing.assert_allclose(estimates, expected["estimate"], rtol=1e-3)


def test_factors_are_centred_contrasts(data_dir):
    table = pd.read_csv(data_dir / "mixed_model" / "reliability.csv")
    coded = fit_mixed_model(table, "y ~ a*c + (a+c+ac||subject)")
    named = fit_mixed_model(table, "y ~ stim*rec + (stim*rec||subject)")
    np.testing.assert_allclose(named.anova, coded.anova, rtol=1e-3)
    labels = named.plot(show=False).axes[0].get_xticklabels()
    assert [x.get_text() for x in labels][:2] == ["AMG\nACC", "AMG\nPCC"]


def test_three_levels_match_the_balanced_closed_form():
    table = simulate(effect=1, slope_sd=0, levels="abc")
    row = fit_mixed_model(table, "y ~ kind + (1 | subject)").anova.loc["kind"]
    within = table["y"] - table.groupby("subject")["y"].transform("mean")
    fitted = within.groupby(table["kind"]).transform("mean")
    df = len(table) - 8  # maximum likelihood does not count the fixed effects
    f_value = (fitted**2).sum() / 2 / (((within - fitted) ** 2).sum() / df)
    np.testing.assert_allclose(row[["F", "num_df", "den_df"]], [f_value, 2, df], 1e-4)


@pytest.mark.parametrize("random", ["(1 | subject)", "(x || subject)"])
def test_robust_p_of_a_balanced_design_is_a_paired_t_test(random):
    table = simulate(effect=0.5, slope_sd=1.5)
    means = table.pivot_table("y", "subject", "kind")
    row = fit_mixed_model(table, f"y ~ x + {random}").anova.loc["x"]
    assert row["robust_p"] == pytest.approx(stats.ttest_rel(means.a, means.b).pvalue)


def test_robust_p_equals_refitting_without_each_subject():
    table = simulate(effect=1, slope_sd=1.5).sample(frac=0.7, random_state=0)
    model = fit_mixed_model(table, "y ~ x + (x | subject)")
    *sd, residual = model.random_effects["sd"]
    r = model.correlations["correlation"].item()
    x, owner = np.c_[np.ones(len(table)), table["x"]], table["subject"].to_numpy()
    v = x @ (np.outer(sd, sd) * [[1, r], [r, 1]]) @ x.T * (owner == owner[:, None])
    v += residual**2 * np.eye(len(x))
    full, *without = (
        sm.GLS(table["y"].to_numpy()[k], x[k], v[np.ix_(k, k)]).fit().params[1]
        for k in (owner != n for n in range(-1, 8))
    )
    error = np.sqrt(7 / 8 * np.sum((without - full) ** 2))
    expected = 2 * stats.t.sf(abs(full) / error, 7)
    assert model.anova["robust_p"].item() == pytest.approx(expected, rel=1e-5)


@any_singular
def test_an_effect_that_rests_on_one_subject_has_no_robust_p():
    table = simulate().query("subject == 0 or kind == 'a'")
    assert (
        fit_mixed_model(table, "y ~ x + (1 | subject)").anova["robust_p"].isna().all()
    )


def test_nested_phase_model_has_the_dense_likelihood():
    rng = np.random.default_rng(1)
    table = pd.MultiIndex.from_product(
        [range(8), ["A1", "A2", "A3", "A4"], ["trough", "peak"], range(5)],
        names=["subject", "channel", "phase", "trial"],
    ).to_frame(index=False)
    z = np.c_[np.ones(len(table)), (table["phase"] == "trough") - 0.5]
    groups = {"subject": table["subject"].to_numpy()}
    groups["nested"] = table.groupby(["subject", "channel"]).ngroup().to_numpy()
    y = rng.normal(size=len(z)) + 2 * z[:, 1]
    for codes in groups.values():
        y += (rng.normal(size=(32, 2))[codes] * z).sum(axis=1)
    table["amplitude"] = 1e-5 * y
    model = fit_mixed_model(table, "amplitude ~ phase + (phase | subject/channel)")
    covariance = model.random_effects["sd"].iloc[-1] ** 2 * np.eye(len(z))
    for group, r in model.correlations[["group", "correlation"]].to_numpy():
        sd = model.random_effects.query("group == @group")["sd"].to_numpy()
        codes = groups.get(group, groups["nested"])
        own = z @ (np.outer(sd, sd) * [[1, r], [r, 1]]) @ z.T
        covariance += own * (codes == codes[:, None])
    mean = z @ model.coefficients["estimate"].to_numpy()
    dense = stats.multivariate_normal.logpdf(table["amplitude"], mean, covariance)
    assert model.converged and model.log_likelihood == pytest.approx(dense, abs=1e-6)
    null = fit_mixed_model(table, "amplitude ~ 1 + (phase | subject/channel)")
    test = compare_mixed_models(null, model, method="asymptotic")
    assert test.df == 1 and test.p_value < 0.01


def test_matches_statsmodels_in_any_units():
    from statsmodels.formula.api import mixedlm

    table = simulate(effect=1, slope_sd=1.5)
    expected = mixedlm("y ~ x", table, groups="subject", re_formula="~x").fit(
        reml=False
    )
    model = fit_mixed_model(table, "y ~ x + (x | subject)")
    assert model.log_likelihood == pytest.approx(expected.llf, abs=1e-4)
    tiny = table.assign(y=table["y"] * 1e-6, x=table["x"] * 1e-4)
    other = fit_mixed_model(tiny, "y ~ x + (x | subject)")
    np.testing.assert_allclose(other.anova, model.anova, rtol=1e-4)


def test_singular_and_unconverged_fits_say_so():
    table = simulate()
    flat = table.assign(y=table["y"] - table.groupby("subject")["y"].transform("mean"))
    with pytest.warns(RuntimeWarning, match="is singular"):
        singular = fit_mixed_model(flat, "y ~ x + (1 | subject)")
    assert singular.singular and "singular" in repr(singular)
    with pytest.warns(RuntimeWarning, match="did not converge"):
        stopped = fit_mixed_model(table, "y ~ x + (x | subject)", max_iter=1)
    assert not stopped.converged and "NOT CONVERGED" in repr(stopped)
    with pytest.raises(ValueError, match="did not converge"):
        compare_mixed_models(fit_mixed_model(table, "y ~ x + (1 | subject)"), stopped)


@any_singular
def test_null_rates():
    f_tests, ratios = [], []
    for seed in range(100):
        model = fit_mixed_model(simulate(seed), "y ~ x + (x || subject)")
        f_tests.append(model.anova["p_value"].item())
    for seed in range(50):
        table = simulate(seed, slope_sd=0)
        pair = [fit_mixed_model(table, f"y ~ x + ({z} || subject)") for z in "1x"]
        ratios.append(compare_mixed_models(*pair, n_simulations=19, rng=seed).p_value)
    assert np.mean(np.array(f_tests) <= 0.05) <= 0.12
    assert np.mean(np.array(ratios) <= 0.05) <= 0.12


@any_singular
def test_a_small_variance_is_not_taken_for_zero():
    tables = (simulate(seed, slope_sd=0, n=20) for seed in range(40))
    fits = [fit_mixed_model(table, "y ~ x + (x || subject)") for table in tables]
    assert all(fit.converged for fit in fits)
    assert any(0 < fit.random_effects["sd"][1] < 0.1 for fit in fits)


def test_comparison_finds_a_planted_slope():
    table = simulate(slope_sd=2)
    small, large = (fit_mixed_model(table, f"y ~ x + ({z} || subject)") for z in "1x")
    test = compare_mixed_models(small, large, n_simulations=99, rng=0)
    assert test.p_value == 0.01
    assert test == compare_mixed_models(small, large, n_simulations=99, rng=0)
    # A variance on its boundary gains nothing about half the time.
    assert 0.4 < np.mean(test.null_distribution < 1e-6) < 0.8
    with pytest.raises(ValueError, match="not nested"):
        compare_mixed_models(large, small)
    with pytest.raises(ValueError, match="different rows"):
        compare_mixed_models(fit_mixed_model(table[1:], small.formula), large)


def test_incomplete_rows_are_left_out_with_a_warning():
    table = simulate()
    table.loc[0, "y"] = np.nan
    with pytest.warns(RuntimeWarning, match="1 of 96 rows"):
        assert len(fit_mixed_model(table, "y ~ x + (1 | subject)").data) == 95


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x", "a fixed and a random part"),
        ("y ~ z + (1 | subject)", "no column 'z'"),
        ("y ~ x + kind + (1 | subject)", "cannot be told apart"),
        ("kind ~ x + (1 | subject)", "must hold numbers"),
        ("y ~ x + (1 | subject/kind/trial)", "told from the residual"),
        ("y ~ log(x) + (1 | subject)", "Cannot read|no column"),
        ("y ~ x + (1 | subject", "Cannot read"),
    ],
)
def test_bad_input(formula, message):
    with pytest.raises(ValueError, match=message):
        fit_mixed_model(simulate(), formula)


def test_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "mixedlm", None)
    with pytest.raises(ImportError, match="'mixed' extra"):
        fit_mixed_model(simulate(), "y ~ x + (1 | subject)")


def test_a_numeric_predictor_has_a_numeric_axis_and_the_robust_test_leads():
    rng, ages = np.random.default_rng(0), [4, 12, 36, 50]
    table = pd.DataFrame(
        {"subject": np.repeat([*"abcd"], 9), "age": np.repeat(ages, 9)}
    )
    table["y"] = table["age"] + np.repeat([3, -4, 5, -2], 9) + rng.normal(size=36)
    model = fit_mixed_model(table, "y ~ age + (1 | subject)")
    left, right = model.plot().axes
    assert [x.get_xdata().item() for x in left.lines] == ages
    row = model.coefficients.loc["age"]
    assert row["robust_p"] == model.anova.iloc[0, 0] > row["p_value"]
    assert f"robust_p: age {row['robust_p']:.2g}" in repr(model)
    error = row["estimate"] / stats.t.isf(row["robust_p"] / 2, 3)
    ends = row["estimate"] + np.array([-1, 1]) * stats.t.isf(0.025, 3) * error
    assert right.collections[0].get_segments()[1][:, 0] == pytest.approx(ends)
