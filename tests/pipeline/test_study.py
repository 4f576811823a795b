"""From a BIDS folder to a cohort's findings."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_ccep import read_result
from mne_ccep.cohort import read_cohort
from mne_ccep.io.averages import read_average_rows
from mne_ccep.pipeline import run
from mne_ccep.pipeline.cli import main
from validation import cohorts

SPEEDS = [1.0, 2.0, 3.0, 4.0]


@pytest.fixture(scope="module")
def finished(data_dir, tmp_path_factory):
    """Four subjects on a real grid in a template's space, and on real background."""
    root = tmp_path_factory.mktemp("findings")
    contacts = cohorts.layouts()["ds004080/sub-ccepAgeUMCU73"]
    for n, speed in enumerate(SPEEDS):
        cohorts.write_subject(root / "bids", f"0{n}", contacts, speed, 4, n)
    for path in root.rglob("*_electrodes.tsv"):
        table = pd.read_csv(path, sep="\t")
        table["resected"] = np.where(table.index < 12, "yes", "no")
        table.assign(group="grid").to_csv(path, sep="\t", index=False, na_rep="n/a")
    table = pd.read_csv(path := root / "bids" / "participants.tsv", sep="\t")
    table = table.assign(surname="Mustermann", duration=[3, 9, 2, 5])
    table.to_csv(path, sep="\t", index=False)
    assert main(["run", str(root / "bids"), str(root / "out"), "--no-report"]) == 0
    return root


def test_speeds_ages_and_electrodes_come_through_the_command(finished):
    cohort = read_cohort(finished / "out")
    assert_allclose(cohort.conduction_speed()["speed"], SPEEDS, rtol=0.15)
    table = cohort.to_data_frame()
    assert list(table["age"].unique()) == [10, 20, 30, 40]
    assert list(table["subject_duration"].unique()) == [3, 9, 2, 5]
    assert table["site_resected"].any() and set(table["channel_group"]) == {"grid"}
    assert "Mustermann" not in (finished / "out" / "participants.tsv").read_text()
    written = pd.read_csv(
        next(finished.glob("out/sub-01/*/*peaks_table.tsv")), sep="\t"
    )
    kept = cohort.to_data_frame(peaks=True).query("subject == '01'")
    assert_allclose(kept["latency"], written["latency"])
    assert list(kept["name"]) == list(written["name"])


def test_some_rows_of_the_averages_are_those_that_mne_reads(finished):
    old = Path(__file__).parents[1].glob("data/format_1/derivatives/*/*/*_ave.fif")
    for path in (next(finished.rglob("*_ave.fif")), *old):
        evokeds = mne.read_evokeds(path)
        wanted = {x.comment: x.ch_names[::-3] for x in evokeds}
        found = read_average_rows(path, wanted)
        for evoked in evokeds:
            names, times, data, _ = found[evoked.comment]
            assert_allclose(data, evoked.get_data(names), atol=1e-9)
            assert_allclose(times, evoked.times, atol=1e-6)


def test_a_raters_latency_reaches_the_cohort(finished, tmp_path):
    out = shutil.copytree(finished / "out", tmp_path / "out")
    before = read_cohort(out, subjects="01").to_data_frame()
    rows = [before["latency"].idxmin(), before["p_value"].idxmax()]
    review = before.loc[rows, ["stim_site", "channel"]]
    review = review.assign(
        verdict="response", latency=[before["latency"].min() + 0.002, 0.05]
    )
    review.to_csv(tmp_path / "review.tsv", sep="\t", index=False)
    run(
        finished / "bids",
        out,
        subjects="01",
        review=tmp_path / "review.tsv",
        report=False,
    )
    after = read_cohort(out, subjects="01").to_data_frame()
    assert_allclose(after["latency"][rows], review["latency"])
    assert set(after["latency_source"][rows]) == {"rater"}
    assert after["amplitude"][rows[0]] == before["amplitude"][rows[0]]
    assert abs(after["amplitude"][rows[1]]) < 1e-4
    assert after["latency"].drop(rows).equals(before["latency"].drop(rows))


def test_the_group_level_answers_its_table(finished, tmp_path):
    out = shutil.copytree(finished / "out", tmp_path / "out")
    group = dict(regions="lobes", spanning="both", speed="euclidean", degree=True)
    group |= dict(zone="degree", zone_column="resected", min_distance=0.013)
    group |= dict(against=["age"], trends=["latency", "speed"])
    run(finished / "bids", out, "group", config={"group": group})
    trends = pd.read_csv(out / "group" / "group_trends.tsv", sep="\t").set_index(
        "value"
    )
    assert trends["estimate"]["latency"] < 0
    assert trends["estimate"]["speed"] == pytest.approx(0.1, rel=0.2)
    zone = read_result(out / "group" / "group_desc-zone_result.nc")
    assert zone["n_subjects"][0] == 4 and zone.parameters["zone"] == "resected"
    left = read_result(out / "group" / "group_desc-regions_result.nc").left_out
    assert left["n_connections"][0] == 4 * 4 * 2 and "min_distance" in left["reason"][1]
    page = (out / "group_report.html").read_text(encoding="utf-8")
    assert all(
        x in page for x in ("Contacts that drive", "Speed against age", "Left out")
    )


def test_figures_have_room_for_the_names_of_real_regions(finished):
    summary = read_cohort(finished / "out").summarize(spanning="both")
    for fig in (summary.plot(), summary.plot_delays()):
        fig.draw_without_rendering()
        texts = [x.title for x in fig.axes if x.get_title()]
        if not texts:
            texts = [y for x in fig.axes[:2] for y in x.get_xticklabels()]
        assert len(texts) > 12
        assert not any(set("_…") & set(x.get_text()) for x in texts)
        boxes = [x.get_window_extent() for x in texts]
        assert all(x.count_overlaps(boxes) == 1 for x in boxes)
