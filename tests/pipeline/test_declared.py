"""One declaration gives an analysis its method, settings, files and report."""

import pickle

import examples
import pandas as pd
import pytest

import mne_ccep
from mne_ccep import pipeline, read_result, responses, simulation
from mne_ccep.accessor import Analysis
from mne_ccep.pipeline.config import read_config


def late_peak(epochs, *, tmin: float = 0.05, picks=None, verbose=None):
    return mne_ccep.detect(epochs, "zscore", tmin=tmin, picks=picks)


@pytest.fixture
def declared(monkeypatch):
    analysis = Analysis("responses", "Late <peaks>")
    analysis.__set_name__(mne_ccep.CCEPAccessor, "late_peak")
    monkeypatch.setattr(responses, "late_peak", late_peak, raising=False)
    monkeypatch.setattr(mne_ccep.CCEPAccessor, "late_peak", analysis, raising=False)


def test_a_declaration_is_all_that_a_run_needs(declared, tmp_path):
    raw, pulses, _ = examples.recording(4)
    assert mne_ccep.make_epochs(raw, pulses).ccep.late_peak().parameters["tmin"] == 0.05
    simulation.write_bids(raw, pulses, tmp_path / "bids")
    config = {"late_peak": {"tmin": 0.1}, "preprocessing": {"reference": "median"}}
    outcomes = pipeline.run(tmp_path / "bids", tmp_path / "out", config=config)
    assert [x.status for x in outcomes] == ["done", "done"]
    result = read_result(next(tmp_path.rglob("*_desc-latePeak_result.nc")))
    table = pd.read_csv(next(tmp_path.rglob("*_desc-latePeak_table.tsv")), sep="\t")
    assert result.parameters["tmin"] == 0.1 and table["latency"].min() >= 0.1
    page = (tmp_path / "out" / "sub-01_report.html").read_text(encoding="utf-8")
    assert "Late &lt;peaks&gt;" in page and "tmin=0.1" in page


def test_settings_are_checked_and_reach_a_worker():
    config = read_config({"broadband": {"baseline": [False, -0.1], "fmax": 120}})
    assert pickle.loads(pickle.dumps(config)) == config
    options = config.analyses["broadband"]
    assert (list(options["baseline"]), options["fmin"]) == ([None, -0.1], 70.0)
    assert type(options["fmax"]) is float


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"broadband": {"fmin": "high"}}, "Invalid fmin='high'. Use a number"),
        ({"broadband": {"fmin": "70"}}, "Invalid fmin='70'"),
        ({"broadband": {"induced": 1}}, "Use true or false"),
        ({"broadband": {"alpha": 5}}, r"In \[broadband\]: Invalid alpha"),
        ({"pci": {"n_trials": 2.5}}, "Use an integer, or false"),
        ({"bpc": {}}, r"In \[bpc\]: There is no default for channel"),
    ],
)
def test_a_wrong_setting_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        read_config(given)
