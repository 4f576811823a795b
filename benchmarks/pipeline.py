"""Whole runs: against ERDetect, and as the recording grows."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mne_ccep
from mne_ccep.simulation import write_bids
from validation import black_box

from .datasets import write_recording
from .tools import Row

_COMMAND = str(Path(sys.executable).with_name("mne-ccep"))
# A small process in between, since a child inherits the peak memory of its parent.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
"""


class Cost(NamedTuple):
    """Wall time and peak memory of a command."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def cost(command: Sequence[object], repeats: int = 1) -> Cost:
    """Run a command, and keep its fastest repeat."""
    os.sync()  # or writing the data out would compete with it
    line = [sys.executable, "-c", _METER, *map(str, command)]
    runs = (subprocess.check_output(line, text=True).split() for _ in range(repeats))
    return min(Cost(*map(float, run)) for run in runs)


def _run(root: Path, *options: str, repeats: int = 2) -> Cost:
    out = root.with_name("out")
    return cost([_COMMAND, "run", root, out, "--overwrite", *options], repeats)


def _sized(n_channels: int, n_sites: int, n_trials: int, repeats: int = 2) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(Path(folder, "bids"), n_channels, n_sites, n_trials)
        return _run(Path(folder, "bids"), "--no-report", repeats=repeats)


def _against_erdetect(folder: Path) -> Iterator[Row]:
    root = folder / "bids"
    simulated = mne_ccep.simulate_recording(
        n_shafts=8, n_contacts=16, n_sites=30, sfreq=2048.0, interval=3.3, rng=0
    )
    write_bids(*simulated[:2], root)
    del simulated
    options = "--method cross_proj --late_reref CAR --late_reref_CAR_by_variance 0.2"
    theirs = cost(black_box.command(root, folder / "theirs", *options.split()))
    yield Row("ERDetect on 128 channels × 30 sites × 10 pulses, no images", str(theirs))
    for what, ours, needed in (
        ("``mne-ccep run --no-report``", _run(root, "--no-report", repeats=3), 6),
        ("``mne-ccep run`` with the report", _run(root), 2),
    ):
        speed, memory = theirs.seconds / ours.seconds, ours.megabytes / theirs.megabytes
        yield Row(
            f"{what} on the same",
            f"{ours}: {speed:.1f}× as fast, {memory:.2f}× the memory",
            f"≥ {needed}× as fast, ≤ 1.5× the memory, under 1 GB",
            speed >= needed and memory <= 1.5 and ours.megabytes < 1000,
        )
    size = (folder / "out" / "sub-01_report.html").stat().st_size / 1e6
    yield Row("Size of that report", f"{size:.1f} MB", "under 30 MB", size < 30)
    yield Row(
        "The same run again, finished",
        str(cost([_COMMAND, "run", root, folder / "out"])),
    )
    shutil.rmtree(root)


def _start_up() -> Iterator[Row]:
    # Both are timed in one process: the gap between two would be mostly noise.
    script = (
        "from time import perf_counter as now; a = now(); import mne; mne.Epochs; "
        "b = now(); import mne_ccep; print(b - a, now() - b)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]) for _ in range(9)]
    alone, added = np.array([x.split() for x in runs], dtype=float).min(axis=0)
    yield Row(
        "``import mne_ccep``, on top of ``mne.Epochs``",
        f"{100 * added / alone:+.0f} % of {alone:.2f} s",
        "≤ 30 %",
        added <= 0.3 * alone,
    )
    helped = cost([_COMMAND, "--help"], 5).seconds
    yield Row(
        "``mne-ccep --help``",
        f"{helped:.2f} s",
        "a fraction of importing MNE",
        helped < alone / 3,
    )


def run() -> Iterator[Row]:
    """Measure whole runs."""
    with tempfile.TemporaryDirectory() as folder:
        yield from _against_erdetect(Path(folder))
    yield from _start_up()
    for what, small, large in (
        ("sites (10 to 100, at 128 channels)", (128, 10, 10), (128, 100, 10)),
        ("trials (10 to 100, at 128 channels × 3 sites)", (128, 3, 10), (128, 3, 100)),
        ("channels (32 to 320, at 10 sites)", (32, 10, 10), (320, 10, 10)),
    ):
        once, tenfold = _sized(*small), _sized(*large)
        time, memory = (b / a for a, b in zip(once, tenfold, strict=True))
        bounded = what.startswith("sites")
        yield Row(
            f"A run on ten times the {what}",
            f"{once} to {tenfold}: {time:.1f}× the time, {memory:.2f}× the memory",
            "≤ 11× the time, ≤ 1.3× the memory" if bounded else "",
            time <= 11 and memory <= 1.3 if bounded else None,
        )
    for n_sites in (100, 20):
        big = _sized(256, n_sites, 1000 // n_sites, repeats=1)
        what = f"A run on 256 channels × 1000 pulses at {n_sites} sites"
        yield Row(what, str(big), "under 2 GB", big.megabytes < 2000)
