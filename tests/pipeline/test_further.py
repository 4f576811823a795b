"""The further analyses as steps of one run."""

import json

import numpy as np
import xarray as xr
from pandas.testing import assert_frame_equal

import mne_ccep
from mne_ccep import pipeline, read_result, simulation
from mne_ccep.accessor import declared_analyses
from mne_ccep.preprocessing import chain
from mne_ccep.utils import record_warnings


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
        "conditions": epochs.ccep.compare_conditions(
            "state", levels=["wake", "<sleep>"]
        ),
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


def test_every_analysis_shares_one_cleaning(tmp_path, monkeypatch):
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_shafts=3, n_contacts=4, n_sites=3, n_trials=12, sfreq=256.0, rng=0
    )
    pulses["state"] = np.where(pulses.index % 2, "sleep", "wake")
    header = simulation.write_bids(raw, pulses, tmp_path / "bids")
    rest = simulation.simulate_resting(raw, truth, duration=30.0, rng=0)
    simulation.write_bids(rest, None, tmp_path / "bids", task="rest")
    epochs = mne_ccep.read_epochs_bids(header)
    sites, few = epochs.ccep.sites, {"n_permutations": 20}
    channel = truth.groupby("channel")["responds"].sum().idxmax()
    tables = {name: {} for name in declared_analyses()} | {
        "broadband": {"fmax": 100},
        "bpc": {"channel": channel},
        "compare_conditions": {"column": "state"},
        "time_frequency": {"freqs": [40], **few},
        "traveling_wave": {"features": ["voltage", "high_gamma"], "fmax": 100, **few},
        "lag": {"site_a": sites[2], "site_b": sites[:2], "n_bootstraps": 50, **few},
        "theta_phase": {"min_trials": 10, "picks": [channel], **few},
        "networks": {"methods": ["correlation"]},
    }
    cleaned, steps = [], chain._run_steps
    monkeypatch.setattr(
        chain, "_run_steps", lambda x, *y: cleaned.extend(x.sites) or steps(x, *y)
    )
    with record_warnings():  # of how few trials some analyses have
        outcomes = pipeline.run(tmp_path / "bids", tmp_path / "out", config=tables)
    assert [x.status for x in outcomes] == ["done", "no pulses", "done"]
    assert cleaned == sites
    record = json.loads(next(tmp_path.rglob("*_provenance.json")).read_text())
    further = [name for name, x in declared_analyses().items() if not x.always]
    assert [name for name, keys in record["steps"].items() if keys] == further

    ccep = epochs.load_data().ccep.clean().ccep
    for key, expected in {
        "bpc": ccep.bpc(channel, rng=0),
        "lag": ccep.lag(**tables["lag"], rng=0),
        "timeFrequency": ccep.time_frequency([40], **few, rng=0),
        "wavesEuclideanVoltage": ccep.traveling_wave(**few, rng=0),
    }.items():
        ours = read_result(next(tmp_path.rglob(f"*-{key}_result.nc")))
        for name, values in expected.dataset.data_vars.items():
            xr.testing.assert_allclose(ours[name].variable, values.variable, atol=1e-12)
