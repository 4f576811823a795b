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
from .tools import DATA, Row

LEVELS = (0.05, 0.01, 0.001)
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


def _rates(p_values: np.ndarray) -> str:
    return " / ".join(f"{100 * np.mean(p_values < level):.2g} %" for level in LEVELS)


def _tests() -> Iterator[Row]:
    levels = "at 5 / 1 / 0.1 %"
    for test, n in {
        "background": 10000,
        "rotation": 10000,
        "permutation": 4000,
        "t": 4000,
    }.items():
        null, name = sham_p_values(test, n), f"CRP, {test} test"
        yield Row(name, "null", f"{n} sham connections, {levels}", "real", _rates(null))
        power = [
            np.mean(sham_p_values(test, 1000, wave) <= np.quantile(null, 0.05))
            for wave in ((1.2, 0.02, 0.05), (1.2, 0.1, 0.3))
        ]
        yield Row(
            name,
            "planted",
            "1000 weak (1.2 SD) early / late responses found, with the threshold set "
            "for a true 5 % of false positives",
            "real + planted",
            " / ".join(f"{100 * share:.0f} %" for share in power),
        )
    for n_trials in (3, 5):
        draws = (
            x[:n_trials].ccep.clean(None).ccep.crp() for x in sham_epochs(10000, 0)
        )
        null = np.concatenate([x["p_value"].values[0] for x in draws])
        what = f"The same 10000 with {n_trials} trials, after ``clean(None)``, {levels}"
        yield Row("CRP, background test", "null", what, "real", _rates(null))
    yield Row(
        "CRP after outlier rejection",
        "null",
        f"4000 sham connections, {levels}",
        "real",
        _rates(sham_p_values("background", 4000, reject=True)),
    )
    for method in ("silent", "adjusted_car", "carla", "median", "average"):
        table = null_after_reference(
            method, 30 if method in ("silent", "adjusted_car") else 8
        )
        for what, rows in (
            ("in", table[table["in_reference"]]),
            ("outside", table[~table["in_reference"]]),
        ):
            if len(rows):
                yield Row(
                    f"CRP after {method}",
                    "null",
                    f"{len(rows)} silent channels {what} the reference, while a fifth "
                    f"of the channels respond, {levels}",
                    "simulated",
                    _rates(rows["p_value"]),
                )


def _detectors() -> Iterator[Row]:
    for method in ("early", "n1", "n2", "sustained", "zscore", "rms"):
        null = [x.ccep.detect(method)["significant"] for x in sham_epochs(2000, 0)]
        share = f"{100 * np.mean(null):.2g} %"
        yield Row(f"Detector {method}", "null", "2000 sham connections", "real", share)
        shape = {"sustained": "oscillation"}.get(method, "n1n2")
        raw, pulses, truth = mne_ccep.simulate_recording(
            shapes=[shape], amplitude=450e-6, rng=0
        )
        epochs = mne_ccep.make_epochs(raw, pulses).ccep.repair_artifact()
        found = epochs.ccep.set_reference().ccep.detect(method)["significant"].values
        hits = found.ravel()[truth["responds"]]
        check = f"Responses of 450 µV ({shape}) found"
        measured = f"{hits.sum()} of {len(hits)}"
        yield Row(f"Detector {method}", "planted", check, "simulated", measured)


def run() -> Iterator[Row]:
    """Measure the main analysis."""
    errors = matlab_errors()
    yield Row(
        "CRP",
        "reference",
        f"Largest relative error against the authors' MATLAB function, over "
        f"{errors.shape[0]} fields of {errors.shape[1]} connections",
        "real",
        f"{errors.to_numpy().max():.0e}",
    )
    yield from _tests()
    with tempfile.TemporaryDirectory() as folder:
        table = default_run(Path(folder), n_shafts=8, n_sites=30, rng=0)
    found, true = table["significant"], table["responds"]
    n1 = table[table["shape"] == "n1n2"]
    yield Row(
        "Default run",
        "planted",
        "30 sites × 64 channels × 10 trials, a fifth responding: responses found; "
        "false discoveries; largest error of N1 latency",
        "simulated",
        f"{(found & true).sum()} of {true.sum()}; {(found & ~true).sum()}; "
        f"{1e3 * (n1['latency'] - n1['latency_true']).abs().max():.1f} ms",
    )
    yield from _detectors()
    with tempfile.TemporaryDirectory() as folder:
        table = against_erdetect(Path(folder), 20)
    apart = 2048 * (table["latency"] - table["theirs"])[table["significant"]].abs()
    yield Row(
        "Detector n1",
        "reference",
        "Same verdict as ERDetect, with sizes around the threshold; largest difference "
        "in latency",
        "simulated",
        f"{(table['significant'] == table['theirs'].notna()).sum()} of {len(table)}; "
        f"{apart.max():.0f} sample",
    )
