import numpy as np
import pandas as pd
import pytest

import mne_ccep
from mne_ccep import pipeline
from mne_ccep.pipeline.config import read_config
from mne_ccep.simulation import write_bids

REST = "sub-{subject}/ieeg/sub-{subject}_task-rest_ieeg.vhdr"


@pytest.fixture(scope="module")
def root(tmp_path_factory, modulated, rest):
    root = tmp_path_factory.mktemp("bids")
    # The second site is left with too few trials.
    write_bids(modulated[0].copy().crop(0, 180), modulated[1][:88], root)
    write_bids(rest, None, root, task="rest")
    return root


def run(root, out, **options):
    config = {
        "input": {"task": "ccep"},
        "preprocessing": {"reference": "median"},
        "theta_phase": options,
    }
    with pytest.warns(RuntimeWarning, match="LB1-LB2 have fewer than"):
        pipeline.run(root, out, config=config)
    return (out / "sub-01_report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "sentences"),
    [
        ({}, ["before the pulses", "phase-balanced"]),
        (
            {"sham": REST, "components": {"N2": [0.15, 0.25]}},
            ["a recording without stimulation", "150 to 250 ms"],
        ),
    ],
)
def test_step_finds_the_modulation(root, tmp_path, modulated, options, sentences):
    report = run(root, tmp_path, **options)
    result = mne_ccep.read_result(next(tmp_path.rglob("*desc-phase_result.nc")))
    assert list(result["stim_site"]) == ["LA1-LA2"]
    assert result.parameters["preprocessing"][-1]["method"] == "median"
    table = pd.read_csv(next(tmp_path.rglob("*desc-phase_table.tsv")), sep="\t")
    truth = modulated[2].query("stim_site == 'LA1-LA2' and responds")
    assert table[table["channel"].isin(truth["channel"])]["significant"].all()
    for text in [*sentences, "Tested components", "LB1-LB2 have fewer than 20 trials"]:
        assert text in report


def test_step_without_enough_trials(root, tmp_path):
    assert "No site has enough trials" in run(root, tmp_path, min_trials=200)
    assert not list(tmp_path.rglob("*desc-phase*"))


def test_the_sham_is_an_input(root):
    path = mne_ccep.io.find_recordings(root, task="ccep")[0]
    files, none = (
        read_config({"theta_phase": options}).steps()[-1].inputs(path)
        for options in ({"sham": REST}, {})
    )
    assert "sub-01_task-rest_ieeg.eeg" in [file.name for file in files]
    assert none == []


@pytest.mark.parametrize("key", ["estimator", "components", "polarity", "correction"])
def test_bad_options_are_refused_before_the_run(key):
    with pytest.raises(ValueError, match=rf"\[theta_phase\]: Invalid {key}='other'"):
        read_config({"theta_phase": {key: "other"}})


def test_the_group_level_pools_subjects(tmp_path, modulated):
    raw, pulses = modulated[0].copy().crop(0, 164), modulated[1][:80]
    for subject in ("01", "02"):
        write_bids(raw, pulses, tmp_path / "bids", subject=subject)
        raw[:, :] = raw.get_data() + 1e-5 * np.random.default_rng(0).normal(
            size=raw.n_times
        )
    truth = modulated[2].query("stim_site == 'LA1-LA2' and responds")
    config = {
        "preprocessing": {"reference": False},
        "theta_phase": {"picks": list(truth["channel"]), "n_permutations": 20},
    }
    pipeline.run(tmp_path / "bids", tmp_path / "out", config=config, report=False)
    pipeline.run(tmp_path / "bids", tmp_path / "out", "group", config=config)
    table = pd.read_csv(tmp_path / "out/group/group_phase.tsv", sep="\t")
    assert (table["n_subjects"] == 2).all() and (table["mean_score"] > 3).all()
    assert table["direction"].between(0.5, 1.5).all()
    report = (tmp_path / "out/group_report.html").read_text(encoding="utf-8")
    assert "Dependence over subjects" in report
