"""The settings of the upgrade guide give the numbers of release 0.2.0.

That release wrote ``tests/data/defaults_0.2.0.tsv``, with ``python THIS_FILE``.
"""

from pathlib import Path

import pandas as pd
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep.simulation import add_nuisances, write_bids

FROZEN = Path(__file__).parent / "data" / "defaults_0.2.0.tsv"
NUMBERS = ["p_value", "duration", "alpha", "decay", "n_trials", "latency", "amplitude"]
CLEANING = {
    "reference": "adjusted_car",
    "repair": [-0.002, 0.008],
    "decay_model": "exponential",
    "reject": "outlier",
}


def analyse(folder, config):
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=4, n_sites=2, sfreq=512.0, response_fraction=0.4, rng=0
    )
    add_nuisances(raw, pulses, rng=0)
    write_bids(raw, pulses, folder / "bids")
    mne_ccep.pipeline.run(folder / "bids", folder / "out", config=config, report=False)
    return pd.read_csv(next(folder.rglob("*_responses.tsv")), sep="\t")


def test_the_former_settings_give_the_former_numbers(tmp_path):
    config = {"preprocessing": CLEANING, "crp": {"test": "rotation"}}
    now, then = analyse(tmp_path, config), pd.read_csv(FROZEN, sep="\t")
    assert_allclose(now[NUMBERS], then[NUMBERS], rtol=1e-6)
    assert now["accepted"].equals(then["accepted"])
    assert now["caveat"].fillna("").equals(then["caveat"].fillna(""))


def test_an_option_of_the_former_reference_still_chooses_it(simulated):
    epochs = mne_ccep.make_epochs(*simulated[:2])
    for cleaned in (
        epochs.copy().ccep.clean(reference_fraction=0.3),
        epochs.copy().ccep.set_reference(ignore_drift=False),
    ):
        steps = cleaned.ccep.detect().parameters["preprocessing"]
        assert steps[-1]["method"] == "adjusted_car"


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as name:
        table = analyse(Path(name), None)[[*NUMBERS, "accepted", "caveat"]]
    table.to_csv(FROZEN, sep="\t", index=False, float_format="%.9g")
