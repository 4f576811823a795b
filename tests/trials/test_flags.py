"""Flags for channels without a usable signal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ccep import io, make_epochs
from mne_ccep.trials.screening import screen_trials


def test_clean_recordings_have_no_flag(simulated):
    assert io.flag_channels(simulated[0]).empty
    assert io.flag_channels(make_epochs(simulated[0])).empty


@pytest.mark.parametrize("form", ["raw", "lazy", "loaded"])
def test_planted_faults(simulated, form):
    raw = simulated[0].copy()
    noise = np.random.default_rng(0).normal(0, 3e-4, raw.n_times)
    hum = 1e-3 * np.sin(2 * np.pi * 60 * raw.times)
    faults = {
        "LA4": ("flat", lambda x: 0 * x + 1e-3),
        "LA5": ("flat", lambda x: x / 1000),
        "LB4": ("saturated", lambda x: np.clip(50 * x, -1e-3, 1e-3)),
        "LB5": ("not finite", lambda x: x * np.nan),
        "LC4": ("noisy", lambda x: x + noise),
        "LC5": ("noisy", lambda x: x + hum),
    }
    for name, (_, fault) in faults.items():
        raw.apply_function(fault, [name])
    inst = raw if form == "raw" else make_epochs(raw, preload=form == "loaded")
    flags = io.flag_channels(inst).set_index("channel")["flag"]
    assert flags.to_dict() == {name: flag for name, (flag, _) in faults.items()}
    assert not inst.info["bads"]


def test_contacts_that_are_cut_off_while_stimulated_are_not_flat(simulated):
    raw = simulated[0].copy()
    raw[:2, : 27 * 512] = 0
    assert io.flag_channels(make_epochs(raw)["LA1-LA2"]).empty


def test_bad_arguments(simulated):
    with pytest.raises(TypeError, match="got DataFrame"):
        io.flag_channels(simulated[1])
    with pytest.raises(ValueError, match="threshold=0"):
        io.flag_channels(simulated[0], threshold=0)


@given(st.integers(0, 2**32), st.integers(1, 40), st.sampled_from([100, 500, 2048]))
def test_screening_equals_its_definition(seed, width, sfreq):
    rng = np.random.default_rng(seed)
    traces = np.round(rng.normal(size=(6, 300)), 1) * 1e-4  # with many ties
    for trace, rail in zip(traces, (9e-4, -9e-4, 1e-5), strict=False):
        start = rng.integers(1, 250)
        trace[start : start + width] = rail
    traces[3], traces[4, rng.integers(300)] = 2e-4, rng.choice([np.nan, np.inf])
    saturated = "saturated" if width >= max(5, round(0.01 * sfreq)) else ""
    found = screen_trials(traces, 1 + np.arange(300) / sfreq)
    assert list(found) == [saturated, saturated, "", "flat", "not finite", ""]
