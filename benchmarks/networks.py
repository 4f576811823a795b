"""Speed and memory of the evoked and resting networks."""

import time
from collections.abc import Iterator
from functools import partial

import mne
import numpy as np
from mne_connectivity import select_order
from scipy.signal import lfilter
from statsmodels.tsa.stattools import grangercausalitytests

import mne_ccep
from mne_ccep.networks import var
from mne_ccep.networks.presets import METHODS
from mne_ccep.simulation import simulate_resting

from .tools import Row, best_time, in_fresh_process


def _background(n_channels: int, n_times: int, lag: int) -> np.ndarray:
    """Make red noise in volts, in which each odd channel follows the one before."""
    rng, data = np.random.default_rng(0), np.empty((n_channels, n_times))
    for channel, trace in enumerate(data):
        trace[:] = lfilter([1e-5], [1, -0.9], rng.standard_normal(n_times))
        if channel % 2:
            trace[lag:] += 0.5 * data[channel - 1, :-lag]
        trace -= trace.mean()
    return data


def _granger() -> Row:
    data = _background(32, 75_000, 3)

    def ours() -> np.ndarray:
        return var.pairwise_granger(data[:, None], np.array([0]), 10)[0][0, 1:]

    def theirs() -> list[float]:
        fits = (grangercausalitytests(data[[n, 0]].T, [10])[10][1] for n in (1, 2, 3))
        return [np.log(own.ssr / both.ssr) for own, both, _ in fits]

    # One call gives both directions of 31 pairs; statsmodels one direction of 3.
    per_pair, reference = best_time(ours) / 62, best_time(theirs, 2) / 3
    difference = np.abs(ours()[:3] - theirs()).max()
    return Row(
        "Time-domain Granger per pair against statsmodels (5 min at 250 Hz, order 10)",
        f"{reference / per_pair:.0f}× faster ({1e3 * per_pair:.2f} ms); values within "
        f"{difference:.0e}",
        "≥ 20×, equal results",
        bool(reference >= 20 * per_pair and difference < 1e-6),
    )


def _order() -> Row:
    data = _background(16, 15_000, 12)
    ours = best_time(partial(var.bic_by_order, data[:, None], 40))
    order = 8 + var.bic_by_order(data[:, None], 40)[7:].argmin()
    start = time.perf_counter()
    reference = select_order(data.T, 40)["bic"]
    theirs = time.perf_counter() - start
    return Row(
        "Order in 8-40 against select_order (16 channels, 1 min at 250 Hz)",
        f"{theirs / ours:.0f}× faster ({1e3 * ours:.0f} ms); orders {order} and "
        f"{reference}",
        "≥ 5×, equal results",
        bool(theirs >= 5 * ours and order == reference),
    )


def _all_measures(seconds: int) -> tuple[float, float]:
    """Time reading, and every measure, for 10 sites of 128 channels at 1000 Hz."""
    mne.set_log_level("error")
    names = [f"{shaft}{n + 1}" for shaft in "ABCDEFGHIJKLMNOP" for n in range(8)]
    info = mne.create_info(names, 1000.0, "seeg")
    raw = mne.io.RawArray(_background(128, 1000 * seconds, 12), info)
    seeds = [f"{shaft}1-{shaft}2" for shaft in "ABCDEFGHIJ"]
    reading = best_time(raw.get_data, 1)
    options = {"seeds": seeds, "reference": "bipolar", "rng": 0}
    every = partial(mne_ccep.resting_connectivity, raw, list(METHODS), **options)
    return reading, best_time(every, 1)


def _evoked(n_sites: int) -> tuple[float, float, float]:
    """Time reading lazy Epochs, their network, and its comparison with rest."""
    mne.set_log_level("error")
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_sites=n_sites, sfreq=512.0, rng=0
    )
    epochs = mne_ccep.make_epochs(raw, pulses)
    rest = simulate_resting(raw, truth, duration=60, rng=0)
    others = mne_ccep.resting_connectivity(rest, ["correlation", "coh", "gc"])
    compare = partial(mne_ccep.compare_networks, epochs.ccep.network(), others)
    return tuple(map(best_time, (epochs.get_data, epochs.ccep.network, compare)))


def run() -> Iterator[Row]:
    """Measure every target."""
    yield _granger()
    yield _order()
    for seconds in (30, 300):
        (reading, total), peak = in_fresh_process(_all_measures, seconds)
        judged = ("< 2 GB", peak < 2e9) if seconds == 300 else ()
        yield Row(
            f"All {len(METHODS)} resting measures, 10 sites × 128 channels × {seconds} "
            "s at 1000 Hz",
            f"{total:.0f} s (copying the data: {reading:.2f} s); {peak / 1e9:.2f} GB "
            "with the loaded recording",
            *judged,
        )
    for n_sites in (3, 30):
        (reading, network, compare), peak = in_fresh_process(_evoked, n_sites)
        yield Row(
            f"network and compare_networks (3 measures), {n_sites} sites × 48 channels",
            f"{network:.2f} s and {compare:.2f} s (reading the trials: {reading:.2f} "
            f"s); {peak / 1e9:.2f} GB with the simulation",
        )
