"""The further analyses, beside ``crp()`` and MNE's own transform."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mne
import numpy as np

import mne_ccep

from .tools import Row


def _cpu_times(calls: list[Callable[[], Any]], repeats: int) -> np.ndarray:
    """Time calls in turns, in seconds of CPU, which other programs disturb least."""
    seconds = np.empty((repeats, len(calls)))
    for turn, at in np.ndindex(seconds.shape):
        start = time.process_time()
        calls[at]()
        seconds[turn, at] = time.process_time() - start
    return seconds.min(axis=0)


def _epochs(n_shafts: int, n_sites: int, n_trials: int, sfreq: float) -> mne.Epochs:
    """Make cleaned trials of two states, at three currents that are pooled."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=n_shafts,
        n_contacts=16,
        n_sites=n_sites,
        n_trials=n_trials,
        sfreq=sfreq,
        rng=0,
    )
    number = np.arange(len(pulses))
    pulses = pulses.assign(state=number % 2, current=2e-3 * (1 + number % 3))
    epochs = mne_ccep.make_epochs(raw, pulses, pool_currents=True)
    return epochs.load_data().ccep.clean()


def run() -> Iterator[Row]:
    """Measure the five analyses, in CPU time."""
    for n_shafts, n_sites, n_trials, sfreq in ((8, 4, 12, 2048.0), (4, 4, 30, 1000.0)):
        epochs = _epochs(n_shafts, n_sites, n_trials, sfreq)
        calls = {
            "pci()": epochs.ccep.pci,
            "compare_conditions()": partial(epochs.ccep.compare_conditions, "state"),
            "dose_response()": epochs.ccep.dose_response,
            "delayed_responses()": epochs.ccep.delayed_responses,
        }
        shapes, *others = _cpu_times([epochs.ccep.crp, *calls.values()], 5)
        size = f"{16 * n_shafts} channels × {n_sites} sites × {n_trials} trials"
        yield Row(f"``crp()`` on {size} at {sfreq:g} Hz", f"{shapes:.2f} s")
        for name, seconds in zip(calls, others, strict=True):
            ratio = seconds / shapes
            measured = f"{seconds:.2f} s: {ratio:.1f}×"
            yield Row(f"``{name}`` against it", measured, "≤ 3×", ratio <= 3)
    epochs = epochs[:30]
    maps = partial(epochs.ccep.time_frequency, n_permutations=0)
    used = {x: maps().parameters[x] for x in ("freqs", "n_cycles", "decim")}
    transform = partial(
        mne.time_frequency.tfr_array_morlet,
        epochs.get_data(),
        sfreq,
        **used,
        output="avg_power",
    )
    ours, theirs = _cpu_times([maps, transform], 2)
    yield Row(
        "``time_frequency()`` on one of those sites without its test, against MNE's "
        "``tfr_array_morlet``",
        f"{ours:.2f} s: {ours / theirs:.1f}×",
        "≤ 2×",
        ours <= 2 * theirs,
    )
    tested = partial(epochs.ccep.time_frequency, picks=slice(16, 48), rng=0)
    yield Row("With its test", f"{_cpu_times([tested], 1)[0] / 32:.2f} s a connection")
