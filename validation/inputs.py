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
from .tools import DATA, Row
from .ward import ward_recording

_RATES = (512.0, 1024.0, 2048.0)


def _score(found: pd.DataFrame, truth: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Count the true pulses, those found, those with the right site, and the extras."""
    both = pd.merge_asof(
        truth, found, "onset", tolerance=tolerance, direction="nearest"
    )
    hits = both["stim_site_y"].notna().sum()
    right = (both["stim_site_x"] == both["stim_site_y"]).sum()
    return np.array([len(truth), hits, right, len(found) - hits])


def _describe(counts: np.ndarray) -> str:
    total, hits, right, extra = counts
    return f"{hits} of {total} found, {right} with the right site; {extra} others"


def _simulate(seed: int, **options: float) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    return simulate_recording(n_shafts=4, interval=2, jitter=1, rng=seed, **options)[:2]


def _simulated() -> Iterator[Row]:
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
    for method, kind, check, measured in (
        (
            "find_pulses",
            "planted",
            "Within 2 ms; intervals of 1-3 s, 512-2048 Hz, 0.2-20 mV at 1 cm",
            _describe(found),
        ),
        (
            "find_pulses",
            "null",
            "The same recordings with responses but no artefact",
            f"{sham} found, for {found[0]} stimulations",
        ),
        (
            "realign_pulses",
            "planted",
            "Markers up to 40 ms off, brought within 2 ms",
            f"{moved[1]} of {moved[0]}",
        ),
        (
            "flag_channels",
            "null",
            "Channels without a fault",
            f"{flags} of {32 * len(settings)} flagged",
        ),
    ):
        yield Row(method, kind, check, "simulated", measured)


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


def _background() -> Iterator[Row]:
    raw = io.read_raw(DATA / "background" / "sample_seeg.edf").load_data()
    for gain, check in (
        (1, "20 s of sEEG with epileptic spikes and no stimulation"),
        (10, "The same, ten times larger"),
    ):
        scaled = mne.io.RawArray(gain * raw.get_data(), raw.info)
        counts = (
            f"{len(find_pulses(scaled.copy().resample(sfreq)))} at {sfreq} Hz"
            for sfreq in (1000, 500, 250)
        )
        yield Row("find_pulses", "null", check, "real", "found " + ", ".join(counts))
    planted = (_add_pulses(raw, seed) for seed in range(20))
    total = sum(_score(find_pulses(x), truth, 0.002) for x, truth in planted)
    check = "Artefacts added to that sEEG, within 2 ms"
    yield Row("find_pulses", "planted", check, "real + planted", _describe(total))
    flagged = f"{len(io.flag_channels(raw))} of {len(raw.copy().pick('eeg').ch_names)}"
    yield Row("flag_channels", "real data", "That sEEG", "real", f"{flagged} flagged")


def _invented() -> Iterator[Row]:
    raw = io.read_raw(DATA / "background" / "sample_seeg.edf").load_data()
    raw.pick("eeg").pick(range(48))
    counts = []
    for sfreq in (2000, 1000, 512, 256):
        own = raw.copy().resample(sfreq)
        cases = list(product(DISCHARGES, range(400, 410)))
        fooled = sum(len(find_pulses(add_seizure(own, *case))) > 0 for case in cases)
        counts.append(f"{fooled} of {len(cases)} at {sfreq} Hz")
    check = "Trains of five kinds of spike, 0.3-3 mV at 1-8 Hz, added to that sEEG"
    measured = "recordings with a pulse: " + ", ".join(counts)
    yield Row("find_pulses", "null", check, "real + planted", measured)
    names = (["POL $A1", "POL $A2"], ["Q1", "Q2"], ["Q1", "Q2", "Q3", "Q4"])
    cases = list(product(names, (0, 1e-6, 2e-5), range(100, 103)))
    found = sum(len(find_pulses(add_square_channels(raw, *case))) for case in cases)
    check = "Two or four square marker channels beside it, with up to 20 µV of noise"
    measured = f"{found} found in {len(cases)} recordings"
    yield Row("find_pulses", "null", check, "real + planted", measured)


def _markers() -> Row:
    faults = (np.floor, np.round, np.ceil, lambda x: x + 0.03, lambda x: x - 7.3)
    counts = np.zeros(4, int)
    for seed, sfreq in enumerate(_RATES):
        raw, pulses, _ = simulate_recording(n_shafts=4, sfreq=sfreq, rng=seed)
        for fault in faults:
            epochs = make_epochs(raw, pulses.assign(onset=fault(pulses["onset"])))
            counts += _score(epochs.metadata, pulses, 0.002)
    check = "Markers cut or rounded to seconds, or off by 0.03 or 7.3 s; within 2 ms"
    return Row("make_epochs", "planted", check, "simulated", _describe(counts))


def bare_edf_run(folder: Path, seed: int) -> pd.DataFrame:
    """Run the command on a ward's recording as an EDF without notes; add the truth."""
    raw, _, truth = ward_recording(seed)
    path = folder / "export.edf"
    raw.set_annotations(None).export(path, physical_range="channelwise")
    pipeline.run(path, folder / "out", report=False)
    table = pd.read_csv(next(folder.rglob("*_responses.tsv")), sep="\t")
    return table.merge(truth, "outer", ["stim_site", "channel"], suffixes=("", "_true"))


def _bare_edf() -> Row:
    shares = []
    for seed in range(4):
        with TemporaryDirectory() as folder:
            table = bare_edf_run(Path(folder), seed)
        true, found = (table[x].eq(True) for x in ("responds", "significant"))
        shares.append([found[true].mean(), (~true[found]).mean()])
    (least, fewest), (most, worst) = 100 * np.quantile(shares, [0, 1], axis=0)
    check = "Four bare EDFs with decays, mains, spikes and drift; sites from the signal"
    measured = f"{least:.1f}-{most:.1f} % found, {fewest:.1f}-{worst:.1f} % false"
    return Row("mne-ccep run", "planted", check, "real + planted", measured)


def run() -> Iterator[Row]:
    """Measure what is found, missed and invented."""
    with mne.use_log_level("error"):
        rows = [*_simulated(), *_background(), *_invented(), _markers(), _bare_edf()]
        raw = io.read_raw(next((DATA / "real_recording").rglob("*.mefd")))
        counts = _score(find_pulses(raw), io.read_pulses(raw), 0.03)
    yield from rows
    check = "Sampled at 100 Hz, within 3 samples; the default threshold was chosen here"
    yield Row("find_pulses", "real data", check, "real", _describe(counts))
