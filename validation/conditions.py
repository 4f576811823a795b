"""The default run under many protocols and amplifiers, with ERDetect beside it."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_ccep
from mne_ccep.simulation import write_bids
from mne_ccep.utils import record_warnings

from . import black_box
from .catalogue import HELD_OUT, TUNED, WAVES
from .scenes import Scene, make_recording
from .tools import Line, Table, percents
from .ward import score

_COLUMNS = (
    {"Condition": "s"}
    | percents("Found")
    | percents("False", "Wrong peaks", digits=1)
    | percents("ERDetect found")
    | percents("ERDetect false", digits=1)
)
_SEEDS = range(100, 105)
_PAIR = ["stim_site", "channel"]


def cleaned(scene: Scene, seed: int) -> tuple[mne.BaseEpochs, pd.DataFrame]:
    """Make a recording and clean its trials by the defaults; also give its truth."""
    raw, pulses, truth = make_recording(scene, seed)
    return mne_ccep.make_epochs(raw, pulses).load_data().ccep.clean(), truth


def by_accessor(scene: Scene, seeds: Iterable[int]) -> pd.DataFrame:
    """Score some recordings, with the truth beside each connection."""
    return pd.concat([score(*cleaned(scene, seed)) for seed in seeds])


def by_command(scene: Scene, seed: int, erdetect: bool = False) -> pd.DataFrame:
    """Score one recording from its files; ERDetect's decisions are ``theirs``."""
    raw, pulses, truth = make_recording(scene, seed)
    with tempfile.TemporaryDirectory() as name:
        bids, out = Path(name, "bids"), Path(name, "out")
        write_bids(raw, pulses, bids)
        mne_ccep.pipeline.run(bids, out, report=False)
        table = pd.read_csv(next(out.glob("*/*/*_responses.tsv")), sep="\t")
        table = table.merge(truth, on=_PAIR, suffixes=("", "_true"))
        if erdetect:
            table["theirs"] = _theirs(bids, table)
    return table[~table["stimulated"]]


def _theirs(bids: Path, table: pd.DataFrame) -> np.ndarray:
    """Ask ERDetect, which takes each polarity for a site: either counts."""
    try:
        found = black_box.cross_projections(bids, bids.with_name("theirs"))
    except (subprocess.CalledProcessError, StopIteration):  # it refuses the recording
        return np.full(len(table), np.nan)
    pairs = {(frozenset(x.split("-")), y) for x, y in found.index[found]}
    own = table[_PAIR].to_numpy()
    return np.array([(frozenset(x.split("-")), y) in pairs for x, y in own], float)


def rates(table: pd.DataFrame) -> tuple[float, float, float]:
    """Get the shares of responses found, silent ones accepted, and wrong peaks."""
    true = table["responds"]
    off = (table["latency"] - table["latency_true"]).abs() > 0.003 + 1e-9
    wrong = table["detected"] & (
        off | (table["amplitude"] * table["amplitude_true"] < 0)
    )
    return (
        table["accepted"][true].mean(),
        table["accepted"][~true].mean(),
        wrong[true].mean(),
    )


def wave_rates(scene: Scene, seeds: Iterable[int]) -> tuple[float, float]:
    """Get the share of sites with a wave, and its largest relative error in speed."""
    waves = (cleaned(scene, x)[0].ccep.traveling_wave(rng=0) for x in seeds)
    table = pd.concat([x.to_data_frame() for x in waves])
    error = table["velocity"][table["significant"]] / scene.speed - 1
    return table["significant"].mean(), error.abs().max()


def _measure(name: str, scene: Scene) -> tuple:
    with mne.use_log_level("error"), record_warnings():
        first = by_command(scene, _SEEDS[0], erdetect=True)
        table = pd.concat([first, by_accessor(scene, _SEEDS[1:])], ignore_index=True)
    theirs = (first["theirs"][first["responds"] == x].mean() for x in (True, False))
    return name, *rates(table), *theirs


def run() -> Iterator[Line]:
    """Measure every condition."""
    with Parallel(-1, return_as="generator") as parallel:
        for theme, scenes in (TUNED | {"Held out": HELD_OUT}).items():
            for values in parallel(delayed(_measure)(*x) for x in scenes.items()):
                yield Table(theme, _COLUMNS).row(*values)


def whole_grids() -> Iterator[Line]:
    """Measure the default chain on waves that cross a whole grid."""
    table = Table(
        "Waves over a whole grid, after cleaning",
        {"Wave": "s"} | percents("Found", "Largest error in velocity"),
    )
    for name, scene in WAVES.items():
        yield table.row(name, *wave_rates(scene, _SEEDS))
