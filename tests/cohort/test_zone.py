"""First peaks between regions, and the seizure onset zone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep import pipeline, read_result, simulation
from mne_ccep.cohort import make_cohort
from validation import further


def test_probability_and_delay_follow_the_first_peaks(limbic):
    subjects, truth = limbic
    peaks = [mne_ccep.detect(x.averages, "first_peak") for x in subjects[:3]]
    pairs = list(zip(subjects, peaks, strict=False))
    beside = make_cohort([replace(x, first_peak=y) for x, y in pairs], regions="limbic")
    summary = beside.summarize()
    table = summary.to_data_frame().set_index("pair")
    rows = beside.to_data_frame()[["subject", "stim_site", "channel", "reason"]]
    own = rows.query("reason == ''").merge(truth)
    own = own.query("site_region == 'HC' and channel_region == 'Amygdala'")
    row = table.loc["HC->Amygdala"]
    assert row["probability"] == pytest.approx(own["responds"].mean(), abs=0.1)
    assert row["median_delay"] == pytest.approx(0.03, abs=0.003)
    assert 0.01 <= row["median_onset"] < row["median_delay"]
    assert table.loc["HC->Thalamus", "probability"] < 0.1
    alone = make_cohort([replace(x, responses=y) for x, y in pairs], regions="limbic")
    assert_allclose(alone.summarize()["median_delay"], table["median_delay"])
    assert_allclose(alone.summarize()["share_significant"], table["probability"])
    assert summary.plot_delays(show=False).axes[1].has_data()
    with pytest.raises(ValueError, match="first_peak"):
        make_cohort([replace(subjects[0], first_peak=subjects[0].early)])


def test_delays_need_latencies(cohort, limbic):
    summary = cohort.summarize()
    assert summary["median_latency"].sel(pair="HC->Amygdala") == pytest.approx(
        0.03, 0.1
    )
    assert summary.plot_delays().axes[1].has_data()
    with pytest.raises(ValueError, match="first_peak"):
        make_cohort([replace(limbic[0][0], early=None)]).summarize().plot_delays()


def test_a_linear_fall_off_is_removed_exactly():
    cohort = further.zone_cohort(np.random.default_rng(0))
    table = cohort.to_data_frame()
    gains = pd.Series(np.arange(10.0) - 2, cohort.subjects)
    into = table["channel_soz"] & ~table["site_soz"]
    size = 5 - 40 * table["distance"] + into * table["subject"].map(gains)
    result = further.as_cohort(table.assign(size=size)).contrast_zone("size")
    assert_allclose(result["subject_difference"][0], gains, atol=0.01)
    assert_allclose(result["difference"][1:], 0, atol=0.01)
    theirs = stats.ttest_1samp(result["subject_difference"][0], 0)
    row = result.to_data_frame().iloc[0]
    assert row["p_value"] == pytest.approx(theirs.pvalue)
    assert row["difference_low"] == pytest.approx(theirs.confidence_interval().low)


def test_distance_alone_is_no_effect_and_a_planted_one_is_found():
    rng = np.random.default_rng(0)
    table = further.zone_cohort(rng).to_data_frame()
    within = table["site_soz"] & table["channel_soz"]
    assert (
        table["significant"][within].mean() > 2 * table["significant"][~within].mean()
    )
    null = [further.zone_cohort(rng).contrast_zone()["p_value"] for _ in range(15)]
    assert np.mean(np.less(null, 0.05)) < 0.12
    planted = further.zone_cohort(rng, into=0.2).contrast_zone()
    assert list(planted["significant"].values) == [True, False, False]


def test_what_is_missing_is_named():
    table = further.zone_cohort(np.random.default_rng(0)).to_data_frame()
    two = further.as_cohort(table[table["subject"].isin(["0", "1"])]).contrast_zone()
    assert all("fewer than 3 subjects" in x for x in two["reason"].values)
    for change, message in (
        (dict(site_soz=pd.NA, channel_soz=False), "column 'soz'"),
        (dict(distance=np.nan), "positions"),
    ):
        with pytest.raises(ValueError, match=message):
            further.as_cohort(table.assign(**change)).contrast_zone()
    with pytest.raises(ValueError, match="value='subject'"):
        further.as_cohort(table).contrast_zone("subject")


def test_the_group_level_has_both(tmp_path):
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=2, n_contacts=4, n_sites=2, n_trials=4, sfreq=200.0, rng=0
    )
    simulation.write_bids(raw, pulses, tmp_path / "bids")
    electrodes = next(tmp_path.rglob("*_electrodes.tsv"))
    table = pd.read_csv(electrodes, sep="\t")
    table["soz"] = np.where(table["name"].str.startswith("LA"), "yes", "no")
    table.to_csv(electrodes, sep="\t", index=False)
    config = {
        "preprocessing": {"reference": "median"},
        "detect": {"method": "first_peak"},
        "group": {"regions": {"A": ["LA*"], "B": ["LB*"]}, "zone": "significant"},
    }
    out = tmp_path / "out"
    pipeline.run(tmp_path / "bids", out, config=config, report=False)
    pipeline.run(tmp_path / "bids", out, "group", config=config)
    regions = pd.read_csv(out / "group" / "group_regions.tsv", sep="\t")
    assert regions["probability"].max() > 0 and regions["median_delay"].min() > 0.015
    assert len(read_result(out / "group" / "group_desc-zone_result.nc")["reason"]) == 3
    page = (out / "group_report.html").read_text(encoding="utf-8")
    assert "Seizure onset zone" in page and "Probability and delay" in page
