"""References, CRP and detectors."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

import mne_ccep
from mne_ccep.simulation import write_bids

from . import black_box
from .tools import DATA, LEVELS, Line, Table, below_levels, percents

_SFREQ = 2048.0
Wave = tuple[float, float, float] | None
_IN_MICROVOLTS = ("alpha", "alpha_prime", "peak_mean_projection")


def _epochs(data: np.ndarray, tmin: float) -> mne.EpochsArray:
    info = mne.create_info(data.shape[1], _SFREQ, "seeg")
    return mne.EpochsArray(data, info, tmin=tmin, verbose=False)


def single_trials(name: str) -> mne.EpochsArray:
    """Read one connection of Miller et al. (2023)."""
    content = loadmat(DATA / "single_trials" / name, squeeze_me=True)
    return _epochs(1e-6 * content["data"].T[:, None], content["t"][0])


def matlab_errors() -> pd.DataFrame:
    """Get the largest relative error of each field of each file."""
    expected = json.loads((DATA / "single_trials" / "expected_crp.json").read_text())
    errors: dict[str, dict[str, float]] = {}
    for name, fields in expected.items():
        result = single_trials(name).ccep.crp(0.015, 1.0, baseline=None)
        errors[name] = {}
        for field, value in fields.items():
            ours = result[field if np.isscalar(value) else f"trial_{field}"].squeeze()
            factor = 1e6 if field in _IN_MICROVOLTS else 1
            errors[name][field] = np.abs(factor * ours.values / value - 1).max()
    return pd.DataFrame(errors)


def sham_epochs(n_draws: int, seed: int, wave: Wave = None) -> Iterator[mne.BaseEpochs]:
    """Cut connections of ten trials from real background.

    Each takes distinct trials of one file, at random times before their pulses. A
    ``wave`` adds a Gaussian of that height, in SD, whose peak lies between those times.
    """
    rng = np.random.default_rng(seed)
    names = sorted(x.name for x in (DATA / "single_trials").glob("*.mat"))
    # Fig9 is padded with zeros before the pulse.
    pools = [
        single_trials(x).get_data(tmax=-0.05)[:, 0] for x in names if "Fig9" not in x
    ]
    times = np.arange(-1024, 2049) / _SFREQ
    for start in range(0, n_draws, 250):
        data = np.empty((10, min(250, n_draws - start), len(times)))
        for draw in data.swapaxes(0, 1):
            pool = pools[rng.integers(len(pools))]
            firsts = rng.integers(pool.shape[1] - len(times), size=10)
            for trial, row, first in zip(
                draw, rng.permutation(pool), firsts, strict=False
            ):
                trial[:] = row[first : first + len(times)]
            if wave:
                peak = rng.uniform(*wave[1:])
                bump = np.exp(-0.5 * ((times - peak) / (peak / 4)) ** 2)
                draw += wave[0] * draw.std(axis=1).mean() * bump
        yield _epochs(data, times[0])


def sham_p_values(
    test: str, n_draws: int, wave: Wave = None, reject: bool = False
) -> np.ndarray:
    """Get the uncorrected p of connections cut from real background."""
    found = []
    for epochs in sham_epochs(n_draws, 1 if wave else 0, wave):
        if reject:
            epochs.ccep.drop_bad_trials("crp")
        found.append(epochs.ccep.crp(test=test)["p_value"].values[0])
    return np.concatenate(found)


def null_after_reference(method: str, n_recordings: int) -> pd.DataFrame:
    """Score channels without a response, and say which were in their reference."""
    tables = []
    for seed in range(n_recordings):
        raw, pulses, truth = mne_ccep.simulate_recording(
            n_sites=10, sfreq=256.0, interval=2.3, rng=seed
        )
        epochs = mne_ccep.make_epochs(raw, pulses)
        epochs.ccep.repair_artifact().ccep.set_reference(method)
        table = epochs.ccep.crp().to_data_frame().merge(truth)
        used = epochs.metadata.groupby("stim_site")["ccep_reference"].first()
        table["in_reference"] = [
            any(channel in group["reference"] for group in json.loads(used[site]))
            for site, channel in zip(table["stim_site"], table["channel"], strict=True)
        ]
        tables.append(table[~table["responds"] & ~table["stimulated"]])
    return pd.concat(tables)


def default_run(folder: Path, **simulation: object) -> pd.DataFrame:
    """Run the defaults on a simulation; the truth's columns end in ``_true``."""
    raw, pulses, truth = mne_ccep.simulate_recording(**simulation)
    write_bids(raw, pulses, folder / "bids")
    mne_ccep.pipeline.run(folder / "bids", folder / "out", report=False)
    table = pd.read_csv(next(folder.glob("out/*/*/*_responses.tsv")), sep="\t")
    return table.merge(truth, on=["stim_site", "channel"], suffixes=("", "_true"))


def against_erdetect(folder: Path, n_sites: int) -> pd.DataFrame:
    """Detect N1 in responses of sizes around the threshold, here and by ERDetect."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_sites=n_sites,
        sfreq=2048.0,
        interval=3.3,
        amplitude=200e-6,
        response_fraction=0.5,
        rng=1,
    )
    epochs = mne_ccep.read_epochs_bids(write_bids(raw, pulses, folder / "bids"))
    table = epochs.ccep.detect("n1").to_data_frame().set_index(["stim_site", "channel"])
    table["theirs"] = black_box.n1_latencies(folder / "bids", folder / "out")
    return table[table["reason"] == ""]


def _matlab() -> Iterator[Line]:
    table = Table(
        "CRP against its authors' MATLAB function",
        {"Real connections": "d", "Quantities": "d", "Largest relative error": ".0e"},
    )
    errors = matlab_errors()
    yield table.row(*errors.T.shape, errors.to_numpy().max())


def _tests() -> Iterator[Line]:
    table = Table(
        "CRP's tests",
        {"Test": "s", "Shams": "d", **LEVELS, **percents("Early found", "Late found")},
        "A sham is ten trials of real background from before the pulses. *Found* is of "
        "1000 responses of 1.2 SD, with the threshold that passes 5 % of the shams.",
    )
    counts = {"background": 10000, "rotation": 10000, "permutation": 4000, "t": 4000}
    for test, n in counts.items():
        null = sham_p_values(test, n)
        power = [
            np.mean(sham_p_values(test, 1000, wave) <= np.quantile(null, 0.05))
            for wave in ((1.2, 0.02, 0.05), (1.2, 0.1, 0.3))
        ]
        yield table.row(test, n, *below_levels(null), *power)
    for n, reference in ((3, None), (5, None), (10, None), (10, "silent")):
        draws = (x[:n].ccep.clean(reference).ccep.crp() for x in sham_epochs(10000, 0))
        null = np.concatenate([x["p_value"].values[0] for x in draws])
        name = f"background, {n} trials, cleaned" + ", referenced" * bool(reference)
        yield table.row(name, len(null), *below_levels(null), None, None)
    null = sham_p_values("background", 4000, reject=True)
    name = "background, outliers rejected"
    yield table.row(name, len(null), *below_levels(null), None, None)


def _references() -> Iterator[Line]:
    table = Table(
        "Silent channels after a common reference",
        {"Reference": "s", "In the reference": "s", "Channels": "d", **LEVELS},
        "Simulated; a fifth of the channels respond. The few that ``silent`` and "
        "``carla`` leave out looked like responses, so their rates are high by "
        "construction.",
    )
    for method in ("silent", "adjusted_car", "carla", "median", "average"):
        n_recordings = 30 if method in ("silent", "adjusted_car") else 8
        null = null_after_reference(method, n_recordings)
        for word, inside in (("yes", True), ("no", False)):
            if len(p := null["p_value"][null["in_reference"] == inside]):
                yield table.row(method, word, len(p), *below_levels(p))


def _whole_run() -> Iterator[Line]:
    table = Table(
        "A simulated run of 30 sites and 64 channels",
        {"Responses": "d", "Found": "d", "False": "d", "Largest N1 error (ms)": ".1f"},
    )
    with tempfile.TemporaryDirectory() as folder:
        rows = default_run(Path(folder), n_shafts=8, n_sites=30, rng=0)
    found, true = rows["significant"], rows["responds"]
    error = (rows["latency"] - rows["latency_true"])[rows["shape"] == "n1n2"].abs()
    yield table.row(
        true.sum(), found[true].sum(), found[~true].sum(), 1e3 * error.max()
    )


def _detectors() -> Iterator[Line]:
    table = Table(
        "Detectors",
        {"Detector": "s", "Shams detected (%)": ".2g", "Responses found (%)": ".0f"},
        "2000 shams, and 54 simulated responses of 450 µV.",
    )
    for method in ("early", "n1", "n2", "sustained", "zscore", "rms"):
        null = [x.ccep.detect(method)["significant"] for x in sham_epochs(2000, 0)]
        shape = {"sustained": "oscillation"}.get(method, "n1n2")
        raw, pulses, truth = mne_ccep.simulate_recording(
            shapes=[shape], amplitude=450e-6, rng=0
        )
        epochs = mne_ccep.make_epochs(raw, pulses).ccep.repair_artifact()
        found = epochs.ccep.set_reference().ccep.detect(method)["significant"].values
        yield table.row(method, np.mean(null), found.ravel()[truth["responds"]].mean())


def _erdetect() -> Iterator[Line]:
    table = Table(
        "The N1 detector against ERDetect",
        {"Connections": "d", "Same verdict": "d", "Largest shift (samples)": ".0f"},
        "Simulated, with sizes around the threshold.",
    )
    with tempfile.TemporaryDirectory() as folder:
        rows = against_erdetect(Path(folder), 20)
    apart = 2048 * (rows["latency"] - rows["theirs"])[rows["significant"]].abs()
    same = rows["significant"] == rows["theirs"].notna()
    yield table.row(len(rows), same.sum(), apart.max())


def run() -> Iterator[Line]:
    """Measure the main analysis."""
    for part in (_matlab, _tests, _references, _whole_run, _detectors, _erdetect):
        yield from part()
