import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import mne_ccep
from mne_ccep import pipeline
from mne_ccep.cohort import read_cohort
from mne_ccep.pipeline import analysis, cli
from mne_ccep.pipeline.steps import base
from mne_ccep.simulation import simulate_resting, write_bids

PAIR = ["stim_site", "channel"]
CONFIG = {
    "traveling_wave": {"n_permutations": 50, "exclude_white_matter": False},
    "networks": {"methods": ["correlation"]},
}


def responses(out):
    return pd.read_csv(min(out.rglob("*_responses.tsv")), sep="\t")


def result(out, key):
    return mne_ccep.read_result(next(out.rglob(f"*desc-{key}_result.nc")))


def overrule(rows, **columns):
    verdicts = rows["accepted"].map({True: "none", False: "response"})
    return rows[PAIR].assign(verdict=verdicts, rater="AB", **columns)


def assert_only_changed(out, before, rows):
    after = responses(out)
    assert list(after.index[after["accepted"] != before["accepted"]]) == sorted(rows)
    others = before.columns.drop("accepted")
    pd.testing.assert_frame_equal(after[others], before[others], check_exact=True)


def test_a_spreadsheet_on_the_real_recording(data_dir, tmp_path, monkeypatch, capsys):
    out, path = tmp_path / "out", tmp_path / "review.csv"
    command = ["run", str(data_dir / "real_recording"), str(out), "--no-report"]
    assert cli.main(command) == 0
    before = responses(out)
    decays = before["caveat"].str.contains("decay", na=False)
    rows = before.query("reason.isna()").groupby([decays, "accepted"]).head(2)
    assert len(rows) == 6
    monkeypatch.setattr(analysis, "run_steps", None)
    overrule(rows).to_csv(path, sep=";", encoding="utf-8-sig", index=False)
    assert cli.main([*command, "--review", str(path)]) == 0
    assert_only_changed(out, before, rows.index)
    assert result(out, "crp")["preview"].notnull().any()
    cohort = read_cohort(out).to_data_frame().merge(responses(out), on=PAIR)
    assert (cohort["significant_x"] == cohort["accepted_y"]).all()

    path.write_text(path.read_text("utf-8") + "ROC1-ROC2;ROC77;none;AB\n", "utf-8")
    assert cli.main([*command, "--review", str(path)]) == 1
    assert "ROC1-ROC2 -> ROC77" in capsys.readouterr().err
    assert_only_changed(out, before, rows.index)


def test_verdicts_reach_the_steps_and_are_kept(tmp_path, monkeypatch):
    bids, out, path = (tmp_path / x for x in ("bids", "out", "review.tsv"))
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=2, n_trials=6, sfreq=256.0, response_fraction=0.4, rng=0
    )
    write_bids(raw, pulses, bids)
    write_bids(
        simulate_resting(raw, truth, duration=30.0, rng=0), None, bids, task="rest"
    )

    def run(**options):
        done = pipeline.run(bids, out, config=CONFIG, report=False, **options)
        assert [x for x in done if x.status == "failed"] == []
        return done[-1]

    def results():
        return {x: result(out, x) for x in ("wavesEuclideanVoltage", "network")}

    run()
    before, first = responses(out), results()
    used = first["wavesEuclideanVoltage"].latencies()["used"]
    own = before[before["stim_site"] == before["stim_site"][0]].query("reason.isna()")
    lost, won = own[own["accepted"] & used[own.index]], own[~own["accepted"]]
    rows = pd.concat([lost[:1], won[:1]])
    overrule(rows).to_csv(path, sep="\t", index=False)

    cleaned, clean = [], base.clean
    with monkeypatch.context() as patch:
        patch.setattr(
            base, "clean", lambda x, **y: cleaned.append(x.ccep.sites) or clean(x, **y)
        )
        assert "(2 with a rater's verdict)" in run(review=path).message
        kept = run()
    assert cleaned == [[before["stim_site"][0]]]
    assert kept.status == "up to date" and "To drop the verdicts" in kept.message
    assert_only_changed(out, before, rows.index)
    waves, network = results().values()
    assert list(network.to_data_frame()["accepted"]) == list(responses(out)["accepted"])
    assert (result(out, "similarity")["responds"] == network["accepted"]).all()
    reasons = waves.latencies()["reason"][rows.index]
    assert reasons.iloc[0] == "rejected by a rater" and "robust" not in reasons.iloc[1]

    with pytest.warns(RuntimeWarning, match="are applied again"):
        run(overwrite=True)
    assert_only_changed(out, before, rows.index)

    overrule(rows[:1]).to_csv(path, sep="\t", index=False)
    with pytest.warns(RuntimeWarning, match="lacks 1 earlier rows"):
        run(review=path)
    assert_only_changed(out, before, rows.index[:1])
    assert len(mne_ccep.read_review(next(out.rglob("*former_verdicts.tsv")))) == 2

    next(out.rglob("*ccep_verdicts.tsv")).unlink()
    with pytest.warns(RuntimeWarning, match="no longer count"):
        run()
    assert_only_changed(out, before, [])
    for key, again in results().items():
        plain = again.dataset.drop_vars("verdict", errors="ignore")
        xr.testing.assert_allclose(plain, first[key].dataset)
    assert run().status == "no pulses"


def test_rows_find_their_recording(tmp_path):
    bids, out, path = (tmp_path / x for x in ("bids", "out", "review.tsv"))
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=1, n_trials=6, sfreq=256.0, rng=0
    )
    for subject in ("01", "02"):
        write_bids(raw, pulses, bids, subject=subject)
    # What release 0.1.0 wrote is of other cleaning, so it cannot be kept.
    shutil.copytree(Path(__file__).parents[1] / "data/format_1/derivatives", out)
    table = pd.DataFrame([["LA1-LA2", "LB3", "artifact"]], columns=[*PAIR, "verdict"])

    def run(level="participant", **columns):
        table.assign(**columns).to_csv(path, sep="\t", index=False)
        return pipeline.run(bids, out, level, review=path, report=False)

    with pytest.warns(RuntimeWarning, match="cleaning, CRP .* computed again"):
        run(recording="SUB-01")
    assert [x.name for x in out.rglob("*verdicts.tsv")] == [
        "sub-01_task-ccep_verdicts.tsv"
    ]
    assert list(responses(out).dropna(subset="verdict")["channel"]) == ["LB3"]
    with pytest.raises(ValueError, match="Several recordings have LA1-LA2 -> LB3"):
        run()
    with pytest.raises(ValueError, match="recording 'sub-03', which is none of"):
        run(recording="sub-03")
    with pytest.raises(ValueError, match="to the participant level"):
        run("group")
