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
from .responses import LEVELS, sham_epochs, single_trials
from .tools import DATA, Row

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


def _percent(*shares: float) -> str:
    return " / ".join(f"{100 * share:.3g} %" for share in np.round(shares, 4))


def _beside_erdetect(seeds: range, nuisances: Collection[str]) -> list[str]:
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
    table = pd.concat(tables)
    true = table["responds"]
    others = [
        _percent(table[name][true].mean(), (~true[table[name]]).mean())
        for name in ("published", "theirs")
    ]
    return [_percent(*rates(table).values()), *others]


def run() -> Iterator[Row]:
    """Measure the cleaning."""
    planted = "real + planted"
    cases = {"No nuisance": (), **{f"Only {x}": (x,) for x in NUISANCES}}
    for case, nuisances in (cases | {"All four": NUISANCES}).items():
        seeds = range(4 if case == "All four" else 2)
        ours, published, theirs = _beside_erdetect(seeds, nuisances)
        what = f"{case.replace('line_noise', 'mains')}, {len(seeds)} recordings"
        yield Row("Default run", "planted", what, planted, ours)
        yield Row("Preset ojeda_valencia", "planted", "The same", planted, published)
        yield Row("ERDetect", "planted", "The same", planted, theirs)
    for case, options in {
        "polarity alternates": dict(extra={"alternate": True}),
        "channels with a decay saturate for 30 ms": dict(extra={"saturation": 0.03}),
        "pulses come at 2 Hz": dict(interval=0.5),
        "pulses come irregularly, at about 1.4 Hz": dict(interval=0.7, jitter=0.3),
    }.items():
        table = _cleaned(range(4), **options)
        what = f"All four, and {case}, 4 recordings"
        yield Row(
            "Default run", "planted", what, planted, _percent(*rates(table).values())
        )
        null = table["p_value"][~table["responds"]]
        shares = _percent(*(np.mean(null < level) for level in LEVELS))
        what = f"Its {len(null)} silent connections, at 5 / 1 / 0.1 %"
        yield Row("Default run", "null", what, planted, shares)
    for reference in (None, "silent"):
        sham = (x.ccep.clean(reference).ccep.crp() for x in sham_epochs(10000, 0))
        null = np.concatenate([x["p_value"].values[0] for x in sham])
        yield Row(
            f"CRP after clean({reference!r})",
            "null",
            f"{len(null)} sham connections, at 5 / 1 / 0.1 %",
            "real",
            _percent(*(np.mean(null < level) for level in LEVELS)),
        )
    what = f"Largest change of {len(TRUE_RESPONSES)} real responses, 15 to 500 ms"
    change = _percent(max(map(harm, TRUE_RESPONSES)))
    yield Row("clean(None)", "real data", what, "real", change)
    table = real_recording()
    accepted = table.groupby("labelled")["accepted"].sum()
    yield Row(
        "Default run",
        "real data",
        "Accepted: of the real recording's 12 decays (model-labelled); others",
        "real",
        f"{accepted[True]}; {accepted[False]}",
    )
