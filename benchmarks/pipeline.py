"""Whole runs: against ERDetect, and as the recording grows."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

import mne_ccep
from mne_ccep.simulation import write_bids
from validation import black_box

from .datasets import copy_as_mef, write_recording
from .tools import Row, spread

_COMMAND = str(Path(sys.executable).with_name("mne-ccep"))
_ROUNDS = 3
_RELEASE_SIZE = 146e6  # bytes that release 0.1.0 writes for the same recording


class Cost(NamedTuple):
    """Wall time of a command, and the most memory of the processes alive together."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def _peaks(pid: str) -> dict[str, int]:
    """Get the most bytes that a process, and each below it, has held so far."""
    status = Path(f"/proc/{pid}/status").read_text()
    found = {pid: 1024 * int(status.split("VmHWM:")[1].split()[0])}
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        found |= _peaks(child)
    return found


def cost(command: Sequence[object], **variables: str) -> Cost:
    """Run a command once. Pages that its processes share count for each."""
    os.sync()  # or writing the data out would compete with it
    peaks, done = [], threading.Event()

    def watch() -> None:
        seen: dict[str, int] = {}
        while not done.wait(0.02):
            with suppress(OSError, IndexError):  # one has just ended
                before, seen = seen, _peaks(str(child.pid))
                # Until it has loaded its program, a child shows its parent's memory.
                peaks.append(sum(seen[pid] for pid in seen if pid in before))

    start, quiet = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen(
        [*map(str, command)], stdout=quiet, stderr=quiet, env=os.environ | variables
    ) as child:
        threading.Thread(target=watch).start()
        child.wait()
    seconds = time.perf_counter() - start
    done.set()
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return Cost(seconds, max(peaks, default=0) / 1e6)


def _run(root: Path, *options: str, jobs: int = -1, kept: Path | None = None) -> Cost:
    """Run anew. The decoder is compiled too, unless a folder has ``kept`` it."""
    out = root.with_name("out")
    shutil.rmtree(out, ignore_errors=True)
    command = [_COMMAND, "run", root, out, f"--n-jobs={jobs}", *options]
    with tempfile.TemporaryDirectory() as empty:
        return cost(command, NUMBA_CACHE_DIR=str(kept or empty))


def _reading(root: Path) -> float:
    """Time what any program must spend on this recording: MNE reads its trials."""
    (path,) = mne_ccep.io.find_recordings(root)
    events = mne_ccep.read_epochs_bids(path, verbose="error").events
    raw = mne.io.read_raw(path.fpath, verbose="error")
    start, reach = time.perf_counter(), round(raw.info["sfreq"])
    for sample in events[:, 0]:
        raw.get_data(None, sample - reach, sample + reach + 1)
    return time.perf_counter() - start


def _beside_erdetect(
    root: Path, name: str, runs: Sequence[tuple[str, Callable[[], Cost], float | None]]
) -> Iterator[Row]:
    """Run ours before and after each run of ERDetect, and compare with their mean."""

    def each_of_ours() -> np.ndarray:
        # The machine's speed wanders within seconds, which one short run would show.
        costs = np.array([[run() for _, run, _ in runs] for _ in range(_ROUNDS)])
        return np.c_[costs[..., 0].mean(axis=0), costs[..., 1].max(axis=0)]

    options = "--method cross_proj --late_reref CAR --late_reref_CAR_by_variance 0.2"
    ours, theirs = [each_of_ours()], []
    for _ in range(_ROUNDS):
        shutil.rmtree(out := root.with_name("theirs"), ignore_errors=True)
        theirs.append(cost(black_box.command(root, out, *options.split())))
        ours.append(each_of_ours())
    seconds, megabytes = np.transpose(theirs)
    yield Row(
        f"ERDetect on {name}",
        f"{spread(seconds, '.0f', ' s')}, {megabytes.max():.0f} MB",
    )
    yield Row("MNE reading its trials, on one core", f"{_reading(root):.1f} s")
    for (what, _, needed), own in zip(runs, np.transpose(ours, (1, 2, 0)), strict=True):
        speed = seconds / ((own[0, 1:] + own[0, :-1]) / 2)
        memory = own[1].max() / megabytes.max()
        yield Row(
            what,
            f"{np.median(own[0]):.1f} s: {spread(speed)} as fast; "
            f"{own[1].max():.0f} MB: {memory:.2f}×",
            f"≥ {needed}× as fast, ≤ 1.5× the memory" if needed else "",
            np.median(speed) >= needed and memory <= 1.5 if needed else None,
        )


def _against_erdetect(folder: Path) -> Iterator[Row]:
    root, mef, out = folder / "bids", folder / "mef", folder / "out"
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=8, n_contacts=16, n_sites=30, sfreq=2048.0, interval=3.3, rng=0
    )
    write_bids(raw, pulses, root)
    copy_as_mef(root, raw, mef)
    del raw
    plain = "``mne-ccep run --no-report --n-jobs -1``"
    steps = "artifact", "line_freq", "decay", "reject", "reference"
    config = folder / "settings.toml"
    config.write_text("[preprocessing]\n" + "".join(f"{x} = false\n" for x in steps))
    uncleaned = partial(_run, root, "--no-report", f"--config={config}")
    yield from _beside_erdetect(
        root,
        "128 channels × 30 sites × 10 pulses in BrainVision",
        [
            (plain, partial(_run, root, "--no-report"), 12),
            ("With one job", partial(_run, root, "--no-report", jobs=1), None),
            ("With all jobs, and no cleaning but the baseline", uncleaned, None),
            ("With all jobs and the report", partial(_run, root), 8),
        ],
    )
    size = (out / "sub-01_report.html").stat().st_size / 1e6
    yield Row("Size of that report", f"{size:.1f} MB", "under 30 MB", size < 30)
    yield Row("The same run again, finished", str(cost([_COMMAND, "run", root, out])))
    _run(root, "--no-report")
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
    yield Row(
        "Size of the outputs of a run without the report",
        f"{size / 1e6:.1f} MB",
        f"≤ {_RELEASE_SIZE / 3e6:.1f} MB",
        size <= _RELEASE_SIZE / 3,
    )
    tables = "broadband", "pci", "delayed_responses", "time_frequency"
    config.write_text("".join(f"[{x}]\n" for x in tables))
    before, further, after = (
        _run(root, "--no-report", *x).seconds for x in ([], [f"--config={config}"], [])
    )
    yield Row(
        f"That run with {', '.join(f'``[{x}]``' for x in tables)}",
        f"{further:.0f} s: {(ratio := 2 * further / (before + after)):.1f}× the time",
        "≤ 12×",
        ratio <= 12,
    )
    shutil.rmtree(root)
    later = partial(_run, mef, "--no-report", kept=folder / "compiled")
    later()
    yield from _beside_erdetect(
        mef,
        "the same in MEF3",
        [
            (plain, partial(_run, mef, "--no-report"), 7),
            ("Once an earlier run has compiled the decoder", later, None),
        ],
    )


def _sized(*shapes: tuple[int, int, int], repeats: int = _ROUNDS) -> np.ndarray:
    """Run recordings of some sizes in turns; (shapes, seconds and MB, repeats)."""
    with tempfile.TemporaryDirectory() as folder:
        roots = [Path(folder, str(at)) for at in range(len(shapes))]
        for root, shape in zip(roots, shapes, strict=True):
            write_recording(root, *shape)
        turns = [[_run(x, "--no-report") for x in roots] for _ in range(repeats)]
    return np.transpose(turns, (1, 2, 0))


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
    helped = min(cost([_COMMAND, "--help"]).seconds for _ in range(5))
    yield Row(
        "``mne-ccep --help``",
        f"{helped:.2f} s",
        "a fraction of importing MNE",
        helped < alone / 3,
    )


def run() -> Iterator[Row]:
    """Measure whole runs."""
    compileall.compile_dir(Path(mne_ccep.__file__).parent, quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as folder:
        yield from _against_erdetect(Path(folder))
    yield from _start_up()
    for what, small, large in (
        ("sites (10 to 100, at 128 channels)", (128, 10, 10), (128, 100, 10)),
        ("trials (10 to 100, at 128 channels × 3 sites)", (128, 3, 10), (128, 3, 100)),
        ("channels (32 to 320, at 10 sites)", (32, 10, 10), (320, 10, 10)),
    ):
        once, tenfold = _sized(small, large)
        longer, larger = tenfold / once
        bounded = what.startswith("sites")
        yield Row(
            f"A run on ten times the {what}",
            f"{Cost(*np.median(once, 1))} to {Cost(*np.median(tenfold, 1))}: "
            f"{spread(longer)} the time, {larger.max():.2f}× the memory",
            "≤ 11× the time, ≤ 1.3× the memory" if bounded else "",
            np.median(longer) <= 11 and larger.max() <= 1.3 if bounded else None,
        )
    for n_sites in (100, 20):
        big = Cost(*_sized((256, n_sites, 1000 // n_sites), repeats=1).ravel())
        what = f"A run on 256 channels × 1000 pulses at {n_sites} sites"
        yield Row(what, str(big), "under 2 GB", big.megabytes < 2000)
