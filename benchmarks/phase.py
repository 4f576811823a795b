"""Time and memory of the phase analyses as the data grow tenfold."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mne

from mne_ccep import make_epochs, simulate_recording
from mne_ccep.phase import check_phase_estimator, phase_locking, theta_phase_bins

from .tools import Row, best_time

_LINEAR = 12.0  # tenfold data, and a fifth more for caches and noise


def _peak_bytes(function: Callable[[], Any]) -> int:
    """Measure what a call allocates, which leaves out the data that it is given."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _growth(
    what: str, small: Callable[[], Any], large: Callable[[], Any]
) -> Iterator[Row]:
    for name, measure, scale, unit in [
        ("time", best_time, 1, "s"),
        ("memory", _peak_bytes, 1e6, "MB"),
    ]:
        first, second = measure(small) / scale, measure(large) / scale
        yield Row(
            f"{what}: {name}",
            f"{first:.3g} → {second:.3g} {unit} ({second / first:.1f}×)",
            f"linear (at most {_LINEAR:g}×)",
            second / first <= _LINEAR,
        )


def _simulate(n_trials: int, amplitude: float) -> tuple[mne.io.RawArray, Any, Any]:
    return simulate_recording(
        n_shafts=1,
        n_contacts=8,
        n_sites=1,
        n_trials=n_trials,
        sfreq=1000.0,
        interval=1.8,
        response_fraction=1.0,
        amplitude=amplitude,
        artifact_amplitude=5 * amplitude,
        rhythm=60e-6,
        rng=0,
    )


def run() -> Iterator[Row]:
    """Measure 8 channels at 1000 Hz."""
    raw, pulses, _ = _simulate(2500, 300e-6)
    rest = _simulate(340, 0.0)[0].set_annotations(None)
    rests = [rest.copy().crop(0, seconds) for seconds in (60, 600)]
    sizes = [make_epochs(raw, pulses[:n], verbose=False) for n in (250, 2500)]
    for name, sham in [("before the pulses", None), ("from 60 s of rest", rests[0])]:
        calls = [
            partial(theta_phase_bins, x, sham, rng=0, verbose=False) for x in sizes
        ]
        yield from _growth(f"theta_phase_bins, 250 → 2500 trials, sham {name}", *calls)
    reading = best_time(partial(sizes[1].get_data, verbose=False))
    ratio = (
        best_time(partial(theta_phase_bins, sizes[1], rng=0, verbose=False)) / reading
    )
    yield Row(
        "theta_phase_bins, 2500 trials × 8 channels, against reading them",
        f"{ratio:.1f}× ({reading:.2g} s to read)",
    )
    for function, arguments in [
        (phase_locking, ["LA1-LA2"]),
        (check_phase_estimator, []),
    ]:
        calls = [partial(function, x, *arguments, rng=0, verbose=False) for x in rests]
        for row in _growth(f"{function.__name__}, 60 → 600 s of rest", *calls):
            yield Row(row.what, row.measured)  # Fourier transforms are not linear
