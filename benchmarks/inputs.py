"""What reading costs: opening a run, loading its sites and finding its pulses."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import pybv

import mne_ccep
from mne_ccep import io
from mne_ccep.io.tables import MAX_ROWS

from .tools import Row, best_time

N_CHANNELS, N_TRIALS, SFREQ, INTERVAL = 128, 10, 2048, 2.5


def write_run(folder: Path, n_sites: int) -> Path:
    """Write a BrainVision run in which each site repeats one stretch of noise."""
    names = [f"L{'ABCDEFGH'[i // 16]}{i % 16 + 1}" for i in range(N_CHANNELS)]
    stem = f"sub-01_task-ccep_run-{n_sites}"
    pybv.write_brainvision(
        data=np.zeros((N_CHANNELS, 1)),
        sfreq=SFREQ,
        ch_names=names,
        fname_base=f"{stem}_ieeg",
        folder_out=folder,
    )
    length = round(INTERVAL * SFREQ)
    noise = np.random.default_rng(0).normal(0, 200, (length, N_CHANNELS))
    with (folder / f"{stem}_ieeg.eeg").open("wb") as file:
        for site in range(n_sites):
            trial = noise.astype("<f4")
            trial[length // 2, 2 * site : 2 * site + 2] += [1e5, -1e5]
            for _ in range(N_TRIALS):
                trial.tofile(file)
    sites = [f"{names[2 * i]}-{names[2 * i + 1]}" for i in range(n_sites)]
    onsets = INTERVAL * (0.5 + np.arange(n_sites * N_TRIALS))
    events = pd.DataFrame({"onset": onsets, "stim_site": np.repeat(sites, N_TRIALS)})
    io.write_events(events, folder / f"{stem}_events.tsv")
    channels = pd.DataFrame({"name": names, "type": "SEEG", "units": "µV"})
    channels.to_csv(folder / f"{stem}_channels.tsv", sep="\t", index=False)
    return folder / f"{stem}_ieeg.vhdr"


def _open(path: Path) -> None:
    epochs = mne_ccep.read_epochs_bids(path)
    io.summarize(epochs)
    io.flag_channels(epochs)


def _visit_sites(epochs: mne.BaseEpochs) -> None:
    for _ in io.iter_sites(epochs):
        pass


def _read_trials(raw: mne.io.BaseRaw, starts: np.ndarray, length: int) -> None:
    for site in starts.reshape(-1, N_TRIALS):
        data = np.empty((N_TRIALS, N_CHANNELS, length))
        for trial, start in enumerate(site):
            data[trial] = raw.get_data(start=start, stop=start + length)


def _read_all(raw: mne.io.BaseRaw) -> None:
    for start in range(0, raw.n_times, 8 * SFREQ):
        raw.get_data(start=start, stop=start + 8 * SFREQ)


def _peak(function: Callable[[], Any]) -> float:
    """Measure the most memory that a call holds at once, in megabytes."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _measure(path: Path) -> dict[str, float]:
    epochs, raw = mne_ccep.read_epochs_bids(path), mne.io.read_raw(path)
    trials = epochs.events[:, 0] - SFREQ, len(epochs.times)
    return {
        "open": best_time(partial(_open, path)),
        "sites": best_time(partial(_visit_sites, epochs)),
        "read trials": best_time(partial(_read_trials, raw, *trials)),
        "sites memory": _peak(partial(_visit_sites, epochs)),
        "find": best_time(partial(mne_ccep.find_pulses, raw), 1),
        "read all": best_time(partial(_read_all, raw), 1),
        "find memory": _peak(partial(mne_ccep.find_pulses, raw)),
    }


def _time_table(folder: Path, n_rows: int) -> float:
    path = folder / "events.tsv"
    rows = (f"{2 * i}.5\tLA{i % 9}-LA{i % 9 + 1}\t6 mA\n" for i in range(n_rows))
    path.write_text("onset\tstim_site\tcurrent\n" + "".join(rows))
    start = time.perf_counter()
    with suppress(ValueError):
        mne_ccep.read_pulses(path)
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    """Measure runs of 3 and of 30 sites, with 128 channels at 2048 Hz."""
    with tempfile.TemporaryDirectory() as tmp, mne.use_log_level("error"):
        small, large = (_measure(write_run(Path(tmp), n)) for n in (3, 30))
        tables = [_time_table(Path(tmp), n) for n in (1000, MAX_ROWS, MAX_ROWS + 1)]
    yield Row(
        "Open, summarise and flag a run of 128 channels, 30 and 300 pulses",
        f"{small['open']:.2f} s, {large['open']:.2f} s",
        "about 1 s",
        large["open"] < 1.5,
    )
    ratio = large["sites"] / large["read trials"]
    yield Row(
        "Load the 30 sites in turn, against reading their trials into arrays",
        f"{large['sites']:.2f} s, {ratio:.1f} times",
        "at most 1.5 times",
        ratio <= 1.5,
    )
    growth = large["sites"] / small["sites"] / 10
    yield Row(
        "Time for each site, with 30 sites against 3",
        f"{growth:.2f} times",
        "at most 1.3 times",
        growth <= 1.3,
    )
    ratio = large["find"] / large["read all"]
    yield Row(
        "find_pulses on 75 s and 750 s, against reading the latter",
        f"{small['find']:.1f} s, {large['find']:.1f} s, {ratio:.1f} times",
    )
    for key, what in (("sites", "loading sites in turn"), ("find", "find_pulses")):
        low, high = small[f"{key} memory"], large[f"{key} memory"]
        yield Row(
            f"Peak memory of {what}, 3 and 30 sites",
            f"{low:.0f} MB, {high:.0f} MB",
            "grows by at most 20 %",
            high <= 1.2 * low,
        )
    yield Row(
        f"Read a table of 1,000 and of {MAX_ROWS:,} pulses, the limit",
        f"{tables[0]:.2f} s, {tables[1]:.1f} s",
    )
    yield Row("Refuse one more row", f"{tables[2]:.2f} s", "under 1 s", tables[2] < 1)
