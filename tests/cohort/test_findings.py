"""A cohort's own columns, and its speeds, hubs and trends."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mne_ccep.anatomy import Surface, site_distances
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.stats.regression import robust_line
from validation import cohorts
from validation.further import as_cohort

NAMES = [f"A{n}" for n in range(1, 9)]
TIMES = np.arange(-20, 61) / 100


def strip(label, speed=2.0, **columns):
    """Eight contacts 1 cm apart, in two regions, which all respond to all sites."""
    contacts = pd.DataFrame({"x": np.arange(8) / 100, "y": 0.0, "z": 0.0}, NAMES)
    contacts = contacts.assign(space="ACPC", region=[*"XXXYYYY", ""], **columns)
    sites = [f"A{n}-A{n + 1}" for n in range(1, 8)]
    table = pd.MultiIndex.from_product([sites, NAMES], names=["stim_site", "channel"])
    table = table.to_frame(index=False)
    distance = np.abs(table.index // 8 + 0.5 - table.index % 8) / 100
    table["reason"] = np.where(distance < 0.01, "stimulated", "")
    table["significant"] = table["reason"] == ""
    first = table.assign(
        peak=1, name="N1", latency=0.015 + distance / speed, amplitude=-1e-4
    )
    peaks = pd.concat([first, first.assign(peak=2, name="N2", latency=0.2)])
    waves = np.tile(np.exp(-(((TIMES - 0.2) / 0.05) ** 2)), (8, 1))
    average = mne.EvokedArray(waves, mne.create_info(NAMES, 100, "seeg"), TIMES[0])
    peaks = peaks.drop(columns=["reason", "significant"])
    return SubjectResults(
        label, table, dict.fromkeys(sites, average), contacts, peaks=peaks
    )


@pytest.fixture(scope="module")
def strips():
    """Three subjects, whose electrodes tables have unlike columns."""
    own = dict(
        resected=["yes"] * 2 + ["no"] * 6, code=[7] * 3 + [9] * 5, maker=[*"aabbbbbb"]
    )
    return make_cohort([strip("01", 1.0, **own), strip("02", 2.0), strip("03", 4.0)])


def test_a_cohort_keeps_the_peaks_and_the_electrodes_columns(strips):
    table = strips.to_data_frame()
    assert set(table["peak_name"][table["significant"]]) == {"N1"}
    assert table["latency"].notna().equals(table["significant"])
    sites = table.query("subject == '01'").drop_duplicates("stim_site")[:4]
    assert list(sites["site_resected"]) == [True, True, False, False]
    assert_allclose(sites["site_code"], [7, 7, np.nan, 9])
    assert list(sites["site_maker"]) == ["a", "a|b", "b", "b"]
    assert table["channel_resected"].dtype == "boolean"
    assert table.query("subject == '02'")["channel_resected"].isna().all()
    peaks = strips[table["subject"] == "02"].to_data_frame(peaks=True)
    assert peaks["name"].value_counts().to_dict() == {"N1": 42, "N2": 42}
    assert set(peaks.query("peak == 2")["latency"]) == {0.2} and "distance" in peaks


def test_bipolar_channels_take_their_contacts_columns_from_a_file(tmp_path):
    one = strip("01", resected=["yes"] + ["no"] * 7)
    (1e3 * one.contacts[["x", "y", "z"]] + 1).join(one.contacts["resected"]).to_csv(
        path := tmp_path / "electrodes.tsv", sep="\t", index_label="name"
    )
    table = pd.DataFrame({"stim_site": "A7-A8", "channel": ["A1-A2", "A2-A3"]})
    one = replace(one, responses=table.assign(significant=False), contacts=path)
    assert list(make_cohort([one]).to_data_frame()["channel_resected"]) == [True, False]


def test_assign_by_subject_contact_and_connection(strips, tmp_path):
    (path := tmp_path / "x.csv").write_text("participant_id,sex\nsub-01,f\nsub-03,m\n")
    lesions = pd.DataFrame(
        {"subject": 2, "name": ["a2", "A3"], "lesion": [True, False]}
    )
    lengths = {"01": 2 * site_distances(strip("01").contacts, sites=["A1-A2"])}
    more = strips.assign(
        path,
        lesions,
        age={"01": 4, "02": 12},
        spikes={"03": {"A1": 1.5, "A2": 2.5}},
        length=lengths,
        far=lambda table: table["distance"] > 0.03,
    )
    table = more.to_data_frame()
    assert "age" not in strips.to_data_frame()
    first = table.groupby("subject").nth(0)
    assert list(first["sex"]) == ["f", "", "m"]
    assert_allclose(first["age"], [4, 12, np.nan])
    assert_allclose(first["site_spikes"], [np.nan, np.nan, 2])
    assert list(first["site_lesion"].astype(object).fillna("?")) == ["?", True, "?"]
    assert_allclose(table["length"][:8], 2 * table["distance"][:8])
    assert table["length"][8:].isna().all() and table["far"].any()
    assert more.degree().to_data_frame()["lesion"].sum() == 1
    for columns, message in [
        ({"age": {"09": 1}}, "None of the subjects"),
        ({"age": [1, 2, 3]}, "3 values for 168 rows"),
        ({"subject": "a"}, "names the connections"),
    ]:
        with pytest.raises(ValueError, match=message):
            strips.assign(**columns)
    with pytest.raises(ValueError, match="Several rows"):
        strips.assign(pd.concat([lesions, lesions]))
    with pytest.warns(RuntimeWarning, match="no contact B1"):
        strips.assign(x={"01": {"B1": 1}})


def test_every_connection_is_in_a_pair_or_is_counted(strips):
    with pytest.warns(RuntimeWarning, match="15 of 126 responses .* spanning='both'"):
        omitted = strips.summarize()
    left = omitted.left_out.set_index("reason")["n_connections"]
    assert left.to_dict() == {
        "not scored": 42,
        "the channel has no region": 18,
        "an end spans two regions": 15,
    }
    assert omitted["n_scored"].sum() + left.sum() == len(strips)
    assert "33 responses left out" in repr(omitted)
    both, own = (strips.summarize(spanning=x) for x in ("both", "own"))
    assert both["n_scored"].sum() == omitted["n_scored"].sum() + 2 * 15
    assert own["n_scored"].sum() == omitted["n_scored"].sum() + 15
    assert np.isfinite(own["waveform"].sel(pair="X|Y->X")).all()
    rows = strips.sel(site_region="X", region="Y").to_data_frame()
    assert omitted["median_latency"].sel(pair="X->Y") == rows["latency"].median()


def test_speed_of_an_exact_line(strips):
    result = strips.conduction_speed()
    assert_allclose(result["speed"], [1, 2, 4])
    assert_allclose(result["intercept"], 0.015)
    assert result.plot().axes[1].lines[2].get_xdata() == pytest.approx([4])
    doubled = strips.assign(tract=lambda table: 2 * table["distance"])
    assert_allclose(doubled.conduction_speed("tract")["speed"], [2, 4, 8])
    pooled = strips.conduction_speed(by="pathway").sel(pathway="Y->X")
    assert pooled["speed"].item() == pytest.approx(3 / (1 + 1 / 2 + 1 / 4))
    each = strips.conduction_speed(by="both").to_data_frame()
    assert_allclose(each.query("pathway == 'Y->X'")["speed"], [1, 2, 4])
    with pytest.raises(ValueError, match="Give metres"):
        strips.assign(mm=lambda table: 1e3 * table["distance"]).conduction_speed("mm")
    with pytest.raises(ValueError, match=r"Subject 01: .*surface"):
        strips.conduction_speed("geodesic")


def test_speed_along_a_flat_cortex_is_the_straight_one(strips):
    pytest.importorskip("potpourri3d")
    x, y = np.mgrid[-2:18, -4:5].reshape(2, -1) * 0.005
    corners = np.flatnonzero((x < x.max()) & (y < y.max()))[:, None]
    faces = np.r_[corners + np.array([0, 9, 1]), corners + np.array([1, 9, 10])]
    flat = Surface({"R": (np.c_[x, y, 0 * x], faces)}, "ACPC")
    found = strips.conduction_speed(
        "geodesic", surface=dict.fromkeys(strips.subjects, flat)
    )
    assert_allclose(found["speed"], [1, 2, 4], rtol=0.05)


def test_volume_conduction_and_late_waves_do_not_bend_the_line(strips):
    table = strips.to_data_frame()
    latency = table["latency"].mask(table["distance"] < 0.02, 0.03)
    latency = latency.mask(table.index % 11 == 0, 0.09).mask(table.index % 13 == 0, 0.2)
    result = strips.assign(latency=latency).conduction_speed(min_distance=0.02)
    assert_allclose(result["speed"], [1, 2, 4])
    left = {x: y["n_significant"] for x, y in result.parameters["left_out"].items()}
    assert list(left) == ["near the site", "a late first peak"]
    assert sum(left.values()) + result["n_connections"].sum() == 126
    flat = strips.assign(latency=0.05 - table["distance"] / 10).conduction_speed()
    assert flat["speed"].isnull().all() and "does not rise" in flat["reason"][0].item()


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_the_line_is_statsmodels_and_its_errors_are_clustered(seed):
    rng = np.random.default_rng(seed)
    site, channel = np.divmod(np.arange(900), 30)
    x = rng.random(900) + rng.random(30)[site]
    y = 2 * x + rng.normal(size=900) + rng.normal(size=30)[site]
    line, design = robust_line(x, y, site, channel), sm.add_constant(x)
    theirs = sm.RLM(y, design, sm.robust.norms.TukeyBiweight()).fit()
    assert_allclose(line.estimate, theirs.params, atol=0.01)
    two_way = sm.OLS(y, design).fit("qr", "cluster", {"groups": np.c_[site, channel]})
    assert 0.8 < line.error[1] / two_way.bse[1] < 1.5 and line.df == 29


def test_degrees_are_counts_and_shares(strips):
    table = strips.to_data_frame()
    silent = strips.assign(
        significant=table["significant"] & (table["channel"] != "A8")
    )
    own = silent.degree().to_data_frame().query("subject == '01'").set_index("contact")
    assert list(own["n_in_tested"]) == [6, 5, 5, 5, 5, 5, 5, 6]
    assert list(own["in_degree"]) == [1] * 7 + [0]
    assert list(own["n_out"]) == [5, 10, 10, 10, 10, 10, 11, 6]
    assert own["out_degree"]["A1"] == 5 / 6 and own["in_excess"].idxmin() == "A8"
    assert (own["in_excess"] * own["n_in_tested"]).sum() == pytest.approx(0, abs=1e-9)
    assert_allclose(strips.degree()["out_excess"], 0, atol=1e-9)


def test_any_flag_is_a_zone(strips):
    marks = {x: {name: name in ("A1", "A4") for name in NAMES} for x in strips.subjects}
    noisy = strips.assign(cut=marks, size=np.random.default_rng(0).random(len(strips)))
    named = noisy.contrast_zone("size", zone="cut").to_data_frame()
    assert named.equals(noisy.assign(soz=marks).contrast_zone("size").to_data_frame())
    assert named["p_value"][:2].notna().all()
    with pytest.raises(ValueError, match=r"Invalid zone='maker'.*'resected'"):
        strips.contrast_zone(zone="maker")


def test_dense_sampling_makes_no_hubs_and_planted_ones_are_found(data_dir):
    rng = np.random.default_rng(0)
    null = cohorts.hub_cohort(rng, 24)
    plain = null.degree().to_data_frame().groupby("soz")["out_degree"].mean()
    assert plain[True] > plain[False] + 0.04
    assert not null.contrast_zone("degree")["significant"].any()
    planted = cohorts.hub_cohort(rng, 24, 1.0).contrast_zone("degree")
    assert planted["significant"].sel(contrast="out-degree")


def test_coverage_makes_no_trend_and_a_planted_one_is_found(data_dir):
    rng = np.random.default_rng(0)
    null = [cohorts.age_cohort(rng, 16) for _ in range(6)]
    assert sum(x.trend(adjust=None)["significant"].item() for x in null) >= 3
    assert sum(x.trend()["significant"].item() for x in null) <= 1
    row = cohorts.age_cohort(rng, 24, -3e-4).trend().to_data_frame().iloc[0]
    assert row["estimate_low"] < -3e-4 < row["estimate_high"] < 0


@pytest.mark.parametrize("order", [1, 2])
def test_a_trend_is_least_squares_with_jackknife_errors(order):
    age = pd.Series([4, 6, 12, 15, 21, 36, 44, 50.0], [*"abcdefgh"])
    value = 0.04 - 2e-4 * age + np.random.default_rng(0).normal(0, 1e-3, 8)
    table = pd.DataFrame({"subject": age.index, "age": age, "latency": value})
    table = table.loc[age.index.repeat(5)].assign(
        reason="", significant=True, distance=0.03
    )
    result = as_cohort(table).trend(order=order)
    theirs = sm.OLS(value, np.vander(age - age.mean(), order + 1, True)).fit(
        "qr", "HC3"
    )
    assert_allclose(result["estimate"], theirs.params[1:])
    t = np.abs(theirs.tvalues[1:]) * np.sqrt(8 / 7)
    assert_allclose(result["p_value"], 2 * stats.t.sf(t, 7 - order))
    given = as_cohort(table).trend(value.to_dict(), order=order)
    xr.testing.assert_allclose(given["curve_low"], result["curve_low"])
    assert_allclose(
        result.plot().axes[0].lines[1].get_xydata(), np.c_[age, 1e3 * value]
    )


def test_what_a_trend_cannot_use_is_named(strips):
    aged = strips.assign(
        age={"01": 4, "02": 12, "03": "89+"}, weight={"01": 4, "02": 9}
    )
    result = aged.trend("speed", "weight")
    assert "needs 4 subjects" in result["reason"].item()
    assert result.parameters["without"] == ["03"]
    for against, message in [
        ("height", "no column 'height'"),
        ("distance", "varies within"),
        ("age", r"holds '89\+'"),
    ]:
        with pytest.raises(ValueError, match=message):
            aged.trend("latency", against)
