"""Finding pulses, realigning markers and flagging channels, against the truth."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd

from mne_ccep import find_pulses, io, make_epochs, pipeline, simulate_recording
from mne_ccep.simulation.signals import artifact

from .discharges import DISCHARGES, add_seizure, add_square_channels
from .tools import DATA, Line, Table
from .ward import ward_recording

_RATES = (512.0, 1024.0, 2048.0)
_FOUND = Table(
    "Finding pulses",
    {"Recording": "s", "Pulses": "d", "Found": "d", "Right site": "d", "False": "d"},
    "A pulse is found if it is within 2 ms, or 3 samples in the real recording, on "
    "which the default threshold was chosen.",
)
_INVENTED = Table(
    "Recordings without an artefact",
    {"Recording": "s", "Recordings": "d", "False pulses": "d"},
    "The sEEG is 20 s with epileptic spikes. A seizure is a train of one of five kinds "
    "of spike, of 0.3 to 3 mV at 1 to 8 Hz.",
)
_FLAGGED = Table(
    "Good channels flagged as bad", {"Recording": "s", "Channels": "d", "Flagged": "d"}
)


def _score(found: pd.DataFrame, truth: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Count the true pulses, those found, those with the right site, and the extras."""
    both = pd.merge_asof(
        truth, found, "onset", tolerance=tolerance, direction="nearest"
    )
    hits = both["stim_site_y"].notna().sum()
    right = (both["stim_site_x"] == both["stim_site_y"]).sum()
    return np.array([len(truth), hits, right, len(found) - hits])


def _simulate(seed: int, **options: float) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    return simulate_recording(n_shafts=4, interval=2, jitter=1, rng=seed, **options)[:2]


def _simulated() -> Iterator[Line]:
    found, moved, sham, flags = np.zeros(4, int), np.zeros(4, int), 0, 0
    settings = list(product(_RATES, (2e-4, 2e-3, 2e-2)))
    for seed, (sfreq, size) in enumerate(settings):
        raw, pulses = _simulate(seed, sfreq=sfreq, artifact_amplitude=size)
        found += _score(find_pulses(raw), pulses, 0.002)
        jitter = np.random.default_rng(seed).uniform(-0.04, 0.04, len(pulses))
        markers = pulses.assign(onset=pulses["onset"] + jitter)
        moved += _score(io.realign_pulses(raw, markers), pulses, 0.002)
        flags += len(io.flag_channels(raw))
        sham += len(find_pulses(_simulate(seed, sfreq=sfreq, artifact_amplitude=0)[0]))
    yield _FOUND.row("Simulated, 512-2048 Hz, 0.2-20 mV at 1 cm", *found)
    yield _FOUND.row("Simulated, markers up to 40 ms off", *moved)
    yield _INVENTED.row("Simulated responses", len(settings), sham)
    yield _FLAGGED.row("Simulated", 32 * len(settings), flags)


def _add_pulses(raw: mne.io.BaseRaw, seed: int) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Add ten artefacts at a random pair of neighbours, smaller on other channels."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]
    shaft, number = rng.choice(["L'", "N'", "F'", "O'", "G'"]), rng.integers(1, 12)
    pair = [f"{shaft}{number}", f"{shaft}{number + 1}"]
    sizes = rng.uniform(-5e-4, 5e-4, len(raw.ch_names))
    sizes[mne.pick_channels(raw.ch_names, pair)] = 3e-3, -3e-3
    samples = np.cumsum(rng.uniform(1, 1.9, 10) * sfreq).astype(int)
    data, wave = raw.get_data(), artifact(sfreq)
    for sample in samples:
        data[:, sample : sample + len(wave)] += np.outer(sizes, wave)
    truth = pd.DataFrame({"onset": samples / sfreq, "stim_site": "-".join(pair)})
    return mne.io.RawArray(data, raw.info), truth


def _background() -> Iterator[Line]:
    raw = io.read_raw(DATA / "background" / "sample_seeg.edf").load_data()
    for gain, name in ((1, "sEEG"), (10, "sEEG × 10")):
        scaled = mne.io.RawArray(gain * raw.get_data(), raw.info)
        found = (find_pulses(scaled.copy().resample(x)) for x in (1000, 500, 250))
        yield _INVENTED.row(f"{name}, 250-1000 Hz", 3, sum(map(len, found)))
    planted = (_add_pulses(raw, seed) for seed in range(20))
    total = sum(_score(find_pulses(x), truth, 0.002) for x, truth in planted)
    yield _FOUND.row("Artefacts planted on sEEG", *total)
    n_channels = len(raw.copy().pick("eeg").ch_names)
    yield _FLAGGED.row("sEEG", n_channels, len(io.flag_channels(raw)))


def _invented() -> Iterator[Line]:
    raw = io.read_raw(DATA / "background" / "sample_seeg.edf").load_data()
    raw.pick("eeg").pick(range(48))
    counts = [
        len(find_pulses(add_seizure(own, *case)))
        for own in (raw.copy().resample(x) for x in (2000, 1000, 512, 256))
        for case in product(DISCHARGES, range(400, 410))
    ]
    yield _INVENTED.row("sEEG with a seizure, 256-2000 Hz", len(counts), sum(counts))
    names = (["POL $A1", "POL $A2"], ["Q1", "Q2"], ["Q1", "Q2", "Q3", "Q4"])
    cases = list(product(names, (0, 1e-6, 2e-5), range(100, 103)))
    found = sum(len(find_pulses(add_square_channels(raw, *case))) for case in cases)
    yield _INVENTED.row("sEEG with square marker channels", len(cases), found)


def _markers() -> Line:
    faults = (np.floor, np.round, np.ceil, lambda x: x + 0.03, lambda x: x - 7.3)
    counts = np.zeros(4, int)
    for seed, sfreq in enumerate(_RATES):
        raw, pulses, _ = simulate_recording(n_shafts=4, sfreq=sfreq, rng=seed)
        for fault in faults:
            epochs = make_epochs(raw, pulses.assign(onset=fault(pulses["onset"])))
            counts += _score(epochs.metadata, pulses, 0.002)
    name = "Simulated, markers in whole seconds or 0.03 or 7.3 s off"
    return _FOUND.row(name, *counts)


def bare_edf_run(folder: Path, seed: int) -> pd.DataFrame:
    """Run the command on a ward's recording as an EDF without notes; add the truth."""
    raw, _, truth = ward_recording(seed)
    path = folder / "export.edf"
    raw.set_annotations(None).export(path, physical_range="channelwise")
    pipeline.run(path, folder / "out", report=False)
    table = pd.read_csv(next(folder.rglob("*_responses.tsv")), sep="\t")
    return table.merge(truth, "outer", ["stim_site", "channel"], suffixes=("", "_true"))


def _bare_edf() -> Line:
    shares = []
    for seed in range(4):
        with TemporaryDirectory() as folder:
            table = bare_edf_run(Path(folder), seed)
        true, found = (table[x].eq(True) for x in ("responds", "significant"))
        shares.append([found[true].mean(), (~true[found]).mean()])
    table = Table(
        "From a bare EDF to a map",
        {"Recordings": "d", "Fewest found (%)": ".1f", "Most false (%)": ".1f"},
        "The ward's recordings with all four nuisances, without markers or sites.",
    )
    return table.row(len(shares), np.min(shares, axis=0)[0], np.max(shares, axis=0)[1])


def run() -> Iterator[Line]:
    """Measure what is found, missed and invented."""
    for part in (_simulated, _background, _invented):
        yield from part()
    yield _markers()
    raw = io.read_raw(next((DATA / "real_recording").rglob("*.mefd")))
    counts = _score(find_pulses(raw), io.read_pulses(raw), 0.03)
    yield _FOUND.row("Real, 100 Hz", *counts)
    yield _bare_edf()
