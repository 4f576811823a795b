"""The further analyses as steps of one run."""

import numpy as np
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mne_ccep
from mne_ccep import pipeline, read_result, simulation
from mne_ccep.pipeline import settings


def test_a_run_gives_what_the_calls_do(tmp_path):
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=2, n_contacts=4, n_sites=1, n_trials=18, sfreq=250.0, rng=0
    )
    pulses = pulses.assign(
        current=2e-3 * (1 + pulses.index % 3),
        state=np.where(pulses.index % 2, "<sleep>", "wake"),
    )
    path = simulation.write_bids(raw, pulses, tmp_path / "bids")
    maps = {"freqs": [40, 80], "tmax": 0.2, "n_permutations": 20}
    config = {
        "preprocessing": {"reference": "median"},
        "pci": {"n_trials": 5},
        "compare_conditions": {"column": "state", "levels": ["wake", "<sleep>"]},
        "dose_response": {},
        "delayed_responses": {},
        "time_frequency": maps,
    }
    outcomes = pipeline.run(tmp_path / "bids", tmp_path / "out", config=config)
    assert [x.status for x in outcomes] == ["done", "done"]
    epochs = mne_ccep.read_epochs_bids(path).ccep.clean("median")
    for name, expected in {
        "pci": epochs.ccep.pci(n_trials=5),
        "conditions": epochs.ccep.compare_by("state", levels=["wake", "<sleep>"]),
        "doseResponse": epochs.ccep.dose_response(),
        "delayedResponses": epochs.ccep.delayed_responses(),
        "timeFrequency": epochs.ccep.time_frequency(**maps, rng=0),
    }.items():
        table = read_result(next(tmp_path.rglob(f"*-{name}_result.nc"))).to_data_frame()
        assert (table["reason"] == "").mean() > 0.5
        assert_frame_equal(table, expected.to_data_frame(), atol=0)
    page = (tmp_path / "out" / "sub-01_report.html").read_text(encoding="utf-8")
    for words in (
        "PCIst",
        "wake or &lt;sleep&gt;",
        "logistic",
        "signed-rank",
        "Morlet",
    ):
        assert words in page


def test_analyses_of_single_sites_share_the_cleaning(simulated, tmp_path, monkeypatch):
    cleaned, clean = [], settings.clean
    monkeypatch.setattr(
        settings, "clean", lambda x, **y: cleaned.extend(x.ccep.sites) or clean(x, **y)
    )
    header = simulation.write_bids(*simulated[:2], tmp_path / "bids")
    tables = {
        "broadband": {},
        "pci": {},
        "delayed_responses": {},
        "time_frequency": {"freqs": [40]},
    }
    pipeline.run(tmp_path / "bids", tmp_path / "out", config=tables, report=False)
    epochs = mne_ccep.read_epochs_bids(header)
    assert cleaned == epochs.ccep.sites
    ours = read_result(next(tmp_path.rglob("*timeFrequency_result.nc")))
    alone = epochs.load_data().ccep.clean().ccep.time_frequency([40], rng=0)
    assert_allclose(ours["p_corrected"], alone["p_corrected"])
