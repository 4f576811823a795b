"""Timing and memory measurement."""

import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Row(NamedTuple):
    """One line of the performance page."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def best_time(function: Callable[[], Any], repeats: int = 3) -> float:
    """Time a call, in seconds; the fastest repeat is the least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(calls: Sequence[Callable[[], Any]], repeats: int) -> np.ndarray:
    """Time calls in turns, so that a slow spell falls on all; (calls, repeats)."""
    return np.transpose([[best_time(x, 1) for x in calls] for _ in range(repeats)])


def spread(values: Any, form: str = ".1f", unit: str = "×") -> str:
    """Give the median of repeated figures, and their range."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return f"{middle:{form}}{unit} ({low:{form}} to {high:{form}})"


def _measured(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    value = function(*args)
    # Unlike ru_maxrss, VmHWM does not inherit the parent's peak. Linux only.
    status = Path("/proc/self/status").read_text()
    return value, int(status.split("VmHWM:")[1].split()[0]) * 1024.0


def in_fresh_process(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """Call a module-level function in a new process; give its value and peak bytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, *args).result()
