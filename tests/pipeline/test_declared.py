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
    options = read_config({"broadband": {"baseline": [-0.4, -0.1]}}).steps["broadband"]
    assert pickle.loads(pickle.dumps(options)) == options
    assert (options.baseline, options.fmin) == ((-0.4, -0.1), 70.0)
    with pytest.raises(ValueError, match="Invalid fmin='high'"):
        read_config({"broadband": {"fmin": "high"}})
