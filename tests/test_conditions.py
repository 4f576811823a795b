"""The whole default chain, on real background, under other protocols and amplifiers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from validation import conditions
from validation.catalogue import TUNED, WAVES

SCENES = {name: x for scenes in TUNED.values() for name, x in scenes.items()}
pytestmark = pytest.mark.usefixtures("data_dir")


@pytest.mark.parametrize(
    ("name", "found", "false", "wrong"),
    [
        ("Peaks of 1-2 SD", 0.7, 0.02, 0.05),
        ("Peaks of 1-2 SD; real shapes", 0.7, 0.02, 0.05),
        ("Habituation to 30 %", 0.97, 0.02, 0.05),
        ("3 trials", 0.95, 0.02, 0.05),
        ("30 % of trials fail", 0.92, 0.02, 0.05),
        ("Polarity alternates, unlabelled; decays", 0.85, 0.02, 0.08),
        ("Afterdischarges after 30 %", 0.97, 0.02, 0.05),
        ("Pulses double the background", 0.97, 0.02, 0.05),
        ("Late bursts at 12-30 Hz", 0.97, 0.02, 0.05),
        ("90 % respond alike; 32 channels", 0.97, 0.04, 0.05),
        ("75 % and the hardware reference respond", 0.97, 0.04, 0.05),
        ("Hardware reference responds; 8 channels", 0.97, 0.02, 0.05),
        ("Peaks at 8-15 ms", 0.93, 0.02, 0.05),
        ("Peaks at 8-15 ms; real shapes", 0.93, 0.02, 0.05),
        ("Responses on decays", 0.93, 0.02, 0.08),
        ("Decay on the hardware reference", 0.93, 0.02, 0.08),
        ("Decays that cross zero", 0.93, 0.03, 0.08),
        ("Zeros for 12 ms; decays", 0.93, 0.02, 0.08),
        ("Held for 12 ms; decays", 0.93, 0.02, 0.08),
        ("Second transient at 60 ms", 0.97, 0.02, 0.05),
        ("Ringing at 200 Hz", 0.97, 0.03, 0.05),
        ("Butterworth at 70 Hz", 0.97, 0.03, 0.05),
        ("Causal notch; decays", 0.93, 0.03, 0.08),
    ],
)
def test_responses_are_found_and_none_invented(name, found, false, wrong):
    rates = conditions.rates(conditions.by_accessor(SCENES[name], [0]))
    assert rates[0] >= found and rates[1] <= false and rates[2] <= wrong


@pytest.mark.parametrize("name", ["3 trials", "50 trials", "afterdischarges"])
def test_the_level_holds_where_nothing_responds(name):
    table = conditions.by_accessor(SCENES[f"Nothing responds; {name}"], [0])
    assert table["accepted"].mean() <= 0.005
    assert np.mean(table["p_value"] < 0.05) <= 0.05


def test_the_command_gives_what_the_accessor_does():
    scene = SCENES["Held for 12 ms; decays"]
    ours, files = conditions.by_accessor(scene, [1]), conditions.by_command(scene, 1)
    assert ours["accepted"].tolist() == files["accepted"].tolist()
    assert_allclose(files["artifact_end"], 0.012, atol=0.0011)
    assert_allclose(ours["effect_size"], files["effect_size"], rtol=0.01)


def test_a_wave_over_a_whole_grid_has_its_speed():
    found, error = conditions.wave_rates(WAVES["3 m/s; correlated background"], [0])
    assert found == 1 and error < 0.1
