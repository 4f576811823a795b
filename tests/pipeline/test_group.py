import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mne_ccep
from mne_ccep.accessor import declared_analyses
from mne_ccep.cohort import read_cohort
from mne_ccep.pipeline import run
from mne_ccep.pipeline.group import Options, run_group
from mne_ccep.reporting import analyses
from mne_ccep.simulation import simulate_cohort, write_bids

STUDY = Path(__file__).parents[2] / "doc" / "limbic_study"
# Twenty channels, most of which respond, make no common reference.
PLAIN = {"preprocessing": {"reference": False}}
CONFIG = """
[group]
regions = "limbic"
flip = ["PCC"]
decode = ["HC->PCC", "Amygdala -> ACC"]
n_permutations = 999
model_site_regions = ["HC", "Amygdala"]
model_regions = ["PCC", "ACC"]
models = [
  "r_squared ~ site_region + channel_region + (1 | subject)",
  "r_squared ~ site_region * channel_region + (1 | subject)",
]
n_simulations = 99
"""


def read_tsv(path):
    return pd.read_csv(path, sep="\t", dtype={"subject": str})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("group")
    for label, (raw, pulses, _) in simulate_cohort(n_subjects=4, rng=0).items():
        write_bids(raw, pulses, root / "bids", subject=label)
    outcomes = run(root / "bids", root / "out", config=PLAIN, report=False)
    assert {outcome.status for outcome in outcomes} == {"done"}
    return root


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished / "out", tmp_path / "out")


def test_command_writes_tables_results_and_report(finished, out):
    config = out.parent / "config.toml"
    config.write_text(CONFIG)
    command = [
        sys.executable,
        "-c",
        "from mne_ccep.pipeline.cli import main; exit(main())",
    ]
    table = read_tsv(next(out.rglob("sub-02*_responses.tsv"))).query("reason.isna()")
    review = table[["stim_site", "channel"]].assign(recording="sub-02", rater="AB")
    verdicts = table["accepted"].map({True: "response", False: "none"})
    review.assign(verdict=verdicts)[:7].to_csv(path := out.parent / "review.csv")
    run(finished / "bids", out, config=PLAIN, review=path, report=False)
    arguments = ["run", finished / "bids", out, "group", "--config", config]
    subprocess.run([*command, *arguments], check=True)
    group = out / "group"
    regions = read_tsv(group / "group_regions.tsv").set_index("pair")
    assert regions.loc["HC->PCC", "share_significant"] > 0.7
    assert regions.loc["HC->Amygdala", "share_early"] > 0.7
    assert list(regions.loc[["HC->PCC", "Amygdala->ACC"], "n_subjects"]) == [4, 3]
    assert (
        mne_ccep.read_result(group / "group_desc-signatures_result.nc").accuracy > 0.9
    )
    assert read_tsv(group / "group_models.tsv")["p_value"][1] == 0.01
    assert read_tsv(group / "group_anova.tsv")["p_value"].iloc[-1] < 1e-3
    report = (out / "group_report.html").read_text(encoding="utf-8")
    assert all(x in report for x in ("HC-&gt;PCC", "Left-out subjects", "F tests"))
    assert "Raters judged 7 connections, in 1 of 4 subjects" in report
    assert "n_significant" not in report
    for table in report.split("<table")[1:]:
        names = re.findall(r"<th>(\w+_\w+)</th>", table)
        assert [x for x in names if f"<b>{x}</b>: " not in table] == []

    run_group(out, Options(), subjects=["01", "sub-02"], report=False)
    assert not (out / "group_report.html").exists()
    assert sorted(path.name.removeprefix("group_") for path in group.iterdir()) == [
        "connections.tsv",
        "desc-regions_result.nc",
        "provenance.json",
        "regions.tsv",
    ]
    record = json.loads((group / "group_provenance.json").read_text())
    assert record["recordings"] == ["sub-01_task-ccep", "sub-02_task-ccep"]


def test_steps_are_pooled_without_regions(cohort_dir, tmp_path, monkeypatch):
    def pool(results, section, rng):
        if section is not None:
            section.add_text("All <together>", "Pooled")
        rows = [(x, len(own), *own[0], rng) for x, own in results.items()]
        return {"gamma": pd.DataFrame(rows, columns=["subject", "n", "key", "rng"])}

    config = PLAIN | {"broadband": {"fmax": 110.0}}
    run(cohort_dir, tmp_path, subjects=["01", "02"], config=config, report=False)
    with pytest.raises(ValueError, match="No scored connection joins two regions"):
        run_group(tmp_path, Options())
    parts = declared_analyses()["broadband"].parts
    monkeypatch.setitem(parts, "pool", "reporting.analyses:pool")
    monkeypatch.setattr(analyses, "pool", pool, raising=False)
    with pytest.raises(ValueError, match="No scored connection joins two regions"):
        run_group(tmp_path, Options(decode=("a->b", "c->d")))
    folder = run_group(tmp_path, Options(), rng=3)
    assert read_tsv(folder / "group_gamma.tsv").to_numpy().tolist() == [
        ["01", 1, "broadband", 3],
        ["02", 1, "broadband", 3],
    ]
    page = (tmp_path / "group_report.html").read_text(encoding="utf-8")
    assert "All &lt;together&gt;" in page and "joins two regions" in page

    run(cohort_dir, tmp_path, subjects="03", config=PLAIN, report=False)
    monkeypatch.setattr(analyses, "pool", lambda *_: {})
    with pytest.warns(RuntimeWarning, match="the 2 of 3 that had one are pooled"):
        run_group(tmp_path, Options(), report=False)
    assert sorted(path.name for path in folder.iterdir()) == [
        "group_connections.tsv",
        "group_provenance.json",
    ]


def test_cohort_holds_what_the_run_wrote(finished):
    cohort = read_cohort(finished / "out", subjects=["03"])
    written = read_tsv(next(finished.glob("out/sub-03/ieeg/*_responses.tsv")))
    table = cohort.to_data_frame()
    assert list(table["significant"]) == list(written["significant"])
    np.testing.assert_allclose(table["r_squared"], written["r_squared"], rtol=1e-5)
    rows, waveforms = cohort.sel(site_region="HC", region="PCC").get_waveforms(
        flip=True
    )
    assert rows["flipped"].any()
    np.testing.assert_allclose(cohort.times[waveforms.argmax(axis=1)], 0.2, atol=0.03)


def test_unfinished_and_missing_subjects(out):
    next(out.glob("sub-02/ieeg/*_provenance.json")).unlink()
    with pytest.warns(RuntimeWarning, match="sub-02_task-ccep did not finish"):
        assert read_cohort(out).subjects == ["01", "03", "04"]
    with pytest.raises(FileNotFoundError, match="no results of subject 09"):
        run_group(out, Options(), subjects=["09"])
    with pytest.raises(FileNotFoundError, match="no finished results"):
        run_group(out.parent, Options())


def test_subjects_analysed_differently(finished, out):
    config = PLAIN | {"crp": {"test": "t"}, "detect": {"method": "zscore"}}
    run(finished / "bids", out, subjects="01", config=config, report=False)
    with pytest.warns(
        RuntimeWarning, match="different test|share is unknown"
    ) as caught:
        table = read_cohort(out).to_data_frame()
    assert len(caught) == 2
    assert table.query("subject == '01'")["early"].isna().all()


@pytest.mark.parametrize(
    "options",
    [
        {"decode": ("HC->PCC",)},
        {"decode": ("a", "b")},
        {"average": "x"},
        {"regions": "x"},
    ],
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"Invalid {next(iter(options))}"):
        Options(**options)


def keep_limbic(folder):
    """Shorten a recording to its limbic sites and channels, and 30 other channels."""
    contacts = mne_ccep.contact_table(
        next(folder.glob("*_electrodes.tsv")), regions="limbic"
    )
    limbic = contacts.index[contacts["region"] != ""]
    paths = [next(folder.glob(f"*_{name}.tsv")) for name in ("events", "channels")]
    events, channels = map(read_tsv, paths)
    pairs = events["electrical_stimulation_site"].str.split("-", expand=True)
    keep = pairs.isin(limbic).any(axis=1)
    names = [*limbic, *pairs[keep].to_numpy().ravel(), *channels["name"][:30]]
    events = events[keep].assign(onset=3.0 * np.arange(1, keep.sum() + 1))
    tables = events, channels[channels["name"].isin(names)].assign(headbox=1)
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, sep="\t", na_rep="n/a", index=False)


@pytest.mark.filterwarnings("ignore:The fit of .* is singular")
@pytest.mark.filterwarnings("ignore:.*CRP needs 3 trials")
def test_limbic_study_runs_on_its_sidecars(data_dir, tmp_path):
    simulate, study = (runpy.run_path(STUDY / x) for x in ("simulate.py", "study.py"))
    simulate["copy_sidecars"](data_dir / "sidecars" / "ds004696", tmp_path / "short")
    for folder in tmp_path.glob("short/sub-*/*/ieeg"):
        keep_limbic(folder)
    simulate["main"](tmp_path / "short", tmp_path / "bids")
    config = tmp_path / "config.toml"
    config.write_text(study["CONFIG"].read_text() + "n_simulations = 9\n")
    study["main"](tmp_path / "bids", tmp_path / "out", config)
    decoded = read_tsv(tmp_path / "out" / "group" / "group_signatures.tsv")
    assert list(decoded["subject"]) == ["02", "06", "08"]
    assert decoded["accuracy"].mean() > 0.9
    lags = read_tsv(tmp_path / "out" / "study" / "lags.tsv")
    assert set(lags["subject"]) == {"02", "08"}
    np.testing.assert_allclose(lags["lag"], 0.037, atol=0.003)
