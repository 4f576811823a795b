"""The whole default chain on real background, with the nuisances of a ward."""

import tempfile
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import mne
import mne_bids
import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep.simulation import add_nuisances, write_bids

from . import black_box
from .responses import single_trials
from .tools import DATA, LEVELS, Line, Table, below_levels, percents

NUISANCES = ("decay", "line_noise", "spikes", "drift")
#: The files of Miller et al. (2023) that hold a response, and no bad trial.
TRUE_RESPONSES = (
    "Fig1_sampledata.mat",
    "Fig2_sampledata.mat",
    "Fig3_sampledata.mat",
    "Fig5_sampledata_1.mat",
    "Fig5_sampledata_3.mat",
    "Fig6_a_significant_example.mat",
)
#: The real recording's millivolt decays, model-labelled: channels by site.
REAL_DECAYS = {
    (2, 3): (4, 5, 6),
    (3, 4): (5, 6),
    (4, 5): (3, 6),
    (6, 7): (3, 4, 5),
    (11, 12): (13,),
    (12, 13): (11,),
}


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


def harm(name: str) -> float:
    """Get the share by which cleaning changes a real response, from 15 to 500 ms."""
    plain = single_trials(name).ccep.repair_artifact().ccep.apply_baseline()
    cleaned = single_trials(name).ccep.clean(reference=None)
    was, now = (x.get_data(tmin=0.015, tmax=0.5).mean(axis=0) for x in (plain, cleaned))
    return float(np.linalg.norm(now - was) / np.linalg.norm(was))


def real_recording() -> pd.DataFrame:
    """Score the real recording, and mark its known decays as ``labelled``."""
    path = next((DATA / "real_recording").rglob("*.mefd"))
    epochs = mne_ccep.read_epochs_bids(mne_bids.get_bids_path_from_fname(path))
    table = epochs.load_data().ccep.clean().ccep.crp().to_data_frame()
    decays = {
        (f"ROC{first}-ROC{second}", f"ROC{channel}")
        for (first, second), channels in REAL_DECAYS.items()
        for channel in channels
    }
    pairs = zip(table["stim_site"], table["channel"], strict=True)
    return table.assign(labelled=[pair in decays for pair in pairs])


def _cleaned(seeds: range, *args: Any, **options: Any) -> pd.DataFrame:
    tables = []
    for seed in seeds:
        raw, pulses, truth = ward_recording(seed, *args, **options)
        epochs = mne_ccep.make_epochs(raw, pulses, verbose="error").load_data()
        tables.append(score(epochs.ccep.clean(), truth))
    return pd.concat(tables)


def _beside_erdetect(seeds: range, nuisances: Collection[str]) -> pd.DataFrame:
    """Run the command, the published chain and ERDetect on the same files."""
    tables = []
    for seed in seeds:
        raw, pulses, truth = ward_recording(seed, nuisances)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            path = write_bids(raw, pulses, folder / "bids")
            mne_ccep.pipeline.run(folder / "bids", folder / "out", report=False)
            table = pd.read_csv(next(folder.glob("out/*/*/*_responses.tsv")), sep="\t")
            theirs = black_box.cross_projections(folder / "bids", folder / "theirs")
            epochs = mne_ccep.read_epochs_bids(path).load_data()
        published = epochs.ccep.clean(preset="ojeda_valencia").ccep.crp()
        keys = ["stim_site", "channel"]
        table = table.merge(truth, on=keys, suffixes=("", "_true")).set_index(keys)
        table["published"] = published["significant"].to_series()
        tables.append(table.assign(theirs=theirs)[~table["stimulated"]])
    return pd.concat(tables)


_DEFAULT = Table(
    "The default run on a ward",
    {"Nuisance": "s"}
    | percents("Responses significant", "Accepted", digits=1)
    | percents("False discoveries", digits=2)
    | percents("Peak found", digits=1)
    | percents("False peaks", digits=2)
    | percents("Within 3 ms", digits=1),
    "A recording has 64 contacts at 1 kHz, and 9 sites of 10 pulses; a quarter of the "
    "connections respond, with about 350 µV. A row has two recordings, or four with "
    "all nuisances: decays of 0.3 to 3 mV, 30 µV of mains, a 2 mV spike in one trial "
    "of each connection, and 150 µV of drift. False discoveries and peaks are shares "
    "of those found.",
)


def _nuisances() -> Iterator[Line]:
    table = Table(
        "Other methods on the same files",
        {"Nuisance": "s"}
        | percents("Found, preset", "False discoveries, preset", digits=1)
        | percents("Found, ERDetect", "False discoveries, ERDetect", digits=1),
        "The preset is ``ojeda_valencia``. ERDetect 2.6.2 runs its cross-projection "
        "test on either sign, after its common average by variance.",
    )
    cases = {x.replace("line_noise", "mains").capitalize(): (x,) for x in NUISANCES}
    for case, nuisances in {"None": (), **cases, "All": NUISANCES}.items():
        rows = _beside_erdetect(range(4 if case == "All" else 2), nuisances)
        yield _DEFAULT.row(case, *rates(rows).values())
        true, shares = rows["responds"], []
        for found in (rows["published"], rows["theirs"]):
            shares += [found[true].mean(), (~true[found]).mean()]
        yield table.row(case, *shares)


def _protocols() -> Iterator[Line]:
    table = Table(
        "The ward's silent connections", {"Nuisance": "s", "Connections": "d", **LEVELS}
    )
    for case, options in {
        "All; alternating polarity": dict(extra={"alternate": True}),
        "All; saturation for 30 ms": dict(extra={"saturation": 0.03}),
        "All; pulses at 2 Hz": dict(interval=0.5),
        "All; irregular, about 1.4 Hz": dict(interval=0.7, jitter=0.3),
    }.items():
        rows = _cleaned(range(4), **options)
        yield _DEFAULT.row(case, *rates(rows).values())
        null = rows["p_value"][~rows["responds"]]
        yield table.row(case, len(null), *below_levels(null))


def _real() -> Iterator[Line]:
    table = Table(
        "Cleaning real responses",
        {"Responses": "d", "Largest change from 15 to 500 ms (%)": ".2f"},
    )
    yield table.row(len(TRUE_RESPONSES), max(map(harm, TRUE_RESPONSES)))
    table = Table(
        "A real recording's decays",
        {"Decays (model-labelled)": "d", "Accepted": "d", "Others accepted": "d"},
    )
    rows = real_recording()
    decay, accepted = rows["labelled"], rows["accepted"]
    yield table.row(decay.sum(), accepted[decay].sum(), accepted[~decay].sum())


def run() -> Iterator[Line]:
    """Measure the cleaning."""
    for part in (_nuisances, _protocols, _real):
        yield from part()
