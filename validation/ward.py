"""The whole default chain on real background, with the nuisances of a ward."""

from collections.abc import Collection
from functools import cache
from typing import Any

import mne
import pandas as pd

import mne_ccep
from mne_ccep.simulation import add_nuisances

from .tools import DATA

NUISANCES = ("decay", "line_noise", "spikes", "drift")


@cache
def background() -> mne.io.BaseRaw:
    """Read 20 s of human sEEG with epileptic spikes."""
    return mne.io.read_raw(
        DATA / "background" / "sample_seeg.edf", preload=True, verbose="error"
    )


def ward_recording(
    seed: int,
    nuisances: Collection[str] = NUISANCES,
    extra: dict | None = None,
    **simulation: Any,
) -> tuple[mne.io.BaseRaw, pd.DataFrame, pd.DataFrame]:
    """Make 64 contacts at 1 kHz with 9 sites of 10 pulses; a quarter responds."""
    options = dict(n_shafts=8, n_sites=9, sfreq=1000.0, interval=3.0, jitter=0.0)
    options |= dict(
        response_fraction=0.25, amplitude=350e-6, shapes=["n1n2", "positive"]
    )
    options |= dict(
        line_noise=0.0, line_freq=(50.0, 60.0)[seed % 2], background=background()
    )
    raw, pulses, truth = mne_ccep.simulate_recording(**options | simulation, rng=seed)
    absent = {name: 0.0 for name in NUISANCES if name not in nuisances}
    decays = add_nuisances(raw, pulses, **absent, **extra or {}, rng=seed)
    raw.info["line_freq"] = None
    return raw, pulses, truth.merge(decays, "left")


def score(epochs: mne.BaseEpochs, truth: pd.DataFrame) -> pd.DataFrame:
    """Put CRP and the detector beside the truth, whose columns end in ``_true``."""
    table = epochs.ccep.crp().to_data_frame()
    early = epochs.ccep.detect().to_data_frame()
    table = table.assign(
        detected=early["significant"], **early[["latency", "amplitude"]]
    )
    table = table.merge(truth, on=["stim_site", "channel"], suffixes=("", "_true"))
    return table[~table["stimulated"]]


def rates(table: pd.DataFrame) -> dict[str, float]:
    """Get the shares that the chain is judged by."""
    true = table["responds"]
    error = (table["latency"] - table["latency_true"])[true & table["detected"]].abs()
    return {
        "found": table["significant"][true].mean(),
        "accepted": table["accepted"][true].mean(),
        "false": (~true[table["significant"]]).mean(),
        "detected": table["detected"][true].mean(),
        "detector false": (~true[table["detected"]]).mean(),
        "on time": (error <= 0.003 + 1e-9).mean(),
    }
