"""The automatic decisions, scored against raters."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn import metrics
from statsmodels.stats.proportion import proportion_confint

from mne_ccep import read_review
from mne_ccep.reporting.evidence import add_evidence
from mne_ccep.reporting.section import Section, new_report
from mne_ccep.responses import ConnectionResult, rater_agreement
from mne_ccep.responses.agreement import random_order
from mne_ccep.stats.agreement import share_interval
from validation.agreement import coverage

PAIR = ["stim_site", "channel"]


def scene(seed, skill=2.0, shape=(12, 30)):
    """Give two results, and a table of their values with a verdict on each."""
    rng = np.random.default_rng(seed)
    responds = rng.random(shape) < 0.3
    z_score, p_value = skill * responds + rng.normal(size=(2, *shape))
    p_value = np.exp(-np.exp(p_value))
    latency = rng.uniform(0.01, 0.05, shape)
    shared = {
        "reason": np.where(rng.random(shape) < 0.05, "stimulated", ""),
        "caveat": np.where(rng.random(shape) < 0.05, "decay", ""),
    }
    values = {
        "CRP": {"p_corrected": p_value, "significant": p_value <= 0.05},
        "N1": {"z_score": z_score, "significant": z_score >= 1.2, "latency": latency},
    }
    labels = {
        x: [f"{x[0]}{k}" for k in range(n)] for x, n in zip(PAIR, shape, strict=True)
    }
    results = {
        name: ConnectionResult(
            xr.Dataset({k: (PAIR, x) for k, x in (own | shared).items()}, labels), {}
        )
        for name, own in values.items()
    }
    table = (
        results["N1"]
        .to_data_frame()
        .assign(
            CRP=results["CRP"]["accepted"].values.ravel(),
            N1=lambda x: x["accepted"],
            p_corrected=p_value.ravel(),
            peak=latency.ravel(),
            responds=responds.ravel(),
            verdict=np.where(responds, "response", "none").ravel(),
            latency=(latency - rng.normal(0.001, 0.002, shape)).clip(0.002).ravel(),
            rater="AB",
        )
    )
    return results, table.query("reason == ''")


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([0.0, 2.0]))
def test_the_figures_are_those_of_scikit_learn(seed, skill):
    results, table = scene(seed, skill)
    reviewed = {name: x.with_review(table) for name, x in results.items()}
    scores = rater_agreement(table, reviewed).set_index("second")
    curves = rater_agreement(table, reviewed, curve=True)
    truth, sound = table["responds"], table["caveat"] == ""
    for name, evidence in (("CRP", -table["p_corrected"]), ("N1", table["z_score"])):
        found, timed = table[name], table[truth & table[name]]
        expected = {
            "kappa": metrics.cohen_kappa_score(truth, found),
            "sensitivity": metrics.recall_score(truth, found),
            "specificity": metrics.recall_score(truth, found, pos_label=False),
            "ppv": metrics.precision_score(truth, found),
            "npv": metrics.precision_score(truth, found, pos_label=False),
            "auc": metrics.roc_auc_score(truth, evidence.where(sound, -99)),
            "latency_error": metrics.mean_absolute_error(
                timed["latency"], timed["peak"]
            ),
            "latency_bias": (timed["peak"] - timed["latency"]).mean(),
        }
        assert dict(scores.loc[name, list(expected)]) == pytest.approx(expected)
        assert expected["auc"] == pytest.approx(0.89 if skill else 0.5, abs=0.11)
        for point in curves[curves["second"] == name][::100].itertuples():
            found = sound & (evidence >= point.threshold * (1 if name == "N1" else -1))
            assert point.sensitivity == pytest.approx(found[truth].mean())
            assert point.specificity == pytest.approx(1 - found[~truth].mean())


def test_intervals_respect_sites():
    hits = np.arange(400) % 4 > 0
    exact = proportion_confint(300, 400, method="beta")
    assert share_interval(hits, np.arange(400))[1:] == pytest.approx(exact, abs=1e-3)
    # Copies of a site's verdict tell no more than the verdict did.
    once = share_interval(hits[:20], np.arange(20))
    copied = share_interval(hits[:20].repeat(30), np.arange(20).repeat(30))
    assert copied[1] < once[1] and copied[2] > once[2]
    assert np.isnan(share_interval(hits, np.zeros(400))[1:]).all()
    assert min(coverage(20, 10, spread=1.0, n_repeats=200)) > 0.9


def test_a_random_sample_is_not_biased_by_the_doubtful():
    results, table = scene(0, shape=(30, 60))
    sample = table.loc[random_order(results["CRP"].dataset)[:300]]
    doubtful = table[table["CRP"] != table["N1"]]
    review = pd.concat([sample.drop(sample.index[150]), doubtful])
    whole, judged, drawn = (
        rater_agreement(x, results, sample=how).iloc[0]
        for x, how in ((table, "random"), (review, "judged"), (review, "random"))
    )
    assert whole["n_connections"] == len(table) and 299 <= drawn["n_connections"] < 310
    assert judged["specificity_high"] < whole["specificity"]
    assert drawn["specificity_low"] < whole["specificity"] < drawn["specificity_high"]

    for rows, words in ((review, "a random sample of"), (doubtful, "are biased")):
        report = new_report("")
        add_evidence(Section(report, None), read_review(rows), results)
        titles, _, markup = report.get_contents()
        assert titles == ["Agreement", "Accuracy", "Thresholds"] and words in markup[1]
        shown = drawn if rows is review else rater_agreement(rows, results).iloc[0]
        assert f"<td>{100 * shown['sensitivity']:.3g}</td>" in markup[1]


def test_the_report_says_that_ties_are_left_out():
    results, table = scene(0, shape=(4, 10))
    other = table.assign(rater="CD")
    other.loc[other.index[other["responds"]][:3], "verdict"] = "none"
    final = table.assign(rater="consensus")
    for tables, n_tied in (([table, other], 3), ([table, other, final], 0)):
        add_evidence(
            Section(report := new_report(""), None), read_review(tables), results
        )
        caption = report.get_contents()[2][1]
        assert f"on {len(table) - n_tied} connections" in caption
        assert (f"evenly split ({n_tied} in all)" in caption) == bool(n_tied)


@pytest.mark.parametrize("n_rows", [0, 1])
def test_too_few_verdicts_give_no_interval(n_rows):
    results, table = scene(0)
    scores = rater_agreement(table[:n_rows], results)
    assert len(scores) == 2 * n_rows and scores.filter(like="_low").isna().all(
        axis=None
    )
    assert rater_agreement(table[:n_rows], results, sample="random", curve=True).empty
    add_evidence(Section(new_report(""), None), read_review(table[:n_rows]), results)
