"""The main analyses, beside the cost of reading their data."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import mne_ccep

from .datasets import write_recording
from .tools import Row, best_time, in_fresh_process, in_turns, spread


def _many_trials(header: Path) -> float:
    start = time.perf_counter()
    mne_ccep.read_epochs_bids(header, verbose="error").ccep.crp(verbose="error")
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    """Measure preprocessing, CRP and the detectors."""
    with tempfile.TemporaryDirectory() as folder:
        lazy = mne_ccep.read_epochs_bids(write_recording(Path(folder), 128, 10, 10))
        reading = best_time(lazy.get_data)
        epochs = lazy.copy().load_data()
    yield Row("Reading 128 channels × 10 sites × 10 trials", f"{reading:.2f} s")
    window = epochs.get_data(copy=False)[..., np.searchsorted(epochs.times, 0.015) :]
    calls = (
        lambda: [x.std(axis=0) for x in np.split(window, 10)],
        epochs.ccep.crp,
        partial(epochs.ccep.crp, baseline=None),
    )
    plain, shapes, unlevelled = in_turns(calls, 15)
    yield Row(
        "``crp()`` on them, against ``np.std`` over each site's trials",
        f"{np.median(shapes):.2f} s: {spread(shapes / plain)}",
        "≤ 5×",
        np.median(shapes / plain) <= 5,
    )
    yield Row(
        "The same with ``baseline=None``, as after ``apply_baseline()``",
        f"{np.median(unlevelled):.2f} s: {spread(unlevelled / plain)}",
    )
    copying, cleaning = in_turns((epochs.copy, lambda: epochs.copy().ccep.clean()), 5)
    yield Row("``clean()``", spread(cleaning - copying, ".2f", " s"))
    for name, options in (
        ("crp", {}),
        ("crp", {"test": "rotation"}),
        ("crp", {"test": "permutation"}),
        ("detect", {}),
        ("detect", {"method": "sustained"}),
        ("broadband", {}),
        ("average", {}),
        ("repair_artifact", {}),
        ("set_reference", {}),
        ("set_reference", {"method": "carla"}),
        ("apply_baseline", {}),
        ("drop_bad_trials", {}),
    ):
        method = getattr(epochs.ccep, name)
        seconds = best_time(partial(method, **options), 2)
        arguments = ", ".join(f"{key}={value!r}" for key, value in options.items())
        yield Row(
            f"``{name}({arguments})``",
            f"{seconds:.2f} s: {seconds / reading:.1f}× the reading",
        )
    with tempfile.TemporaryDirectory() as folder:
        header = write_recording(Path(folder), 128, 1, 1000)
        seconds, peak = in_fresh_process(_many_trials, header)
    yield Row(
        "``crp()`` on 1000 trials of one site × 128 channels, read as needed",
        f"{seconds:.0f} s, {peak / 1e6:.0f} MB",
        "under 2 GB",
        peak < 2e9,
    )
