"""Traveling waves and path lengths, each beside the reading of its data."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mne
import nibabel as nib
import numpy as np
import pandas as pd

from mne_ccep import anatomy
from mne_ccep.simulation.recording import make_info, simulate_contacts
from mne_ccep.simulation.signals import pink_noise, response

from .tools import Row, best_time, in_fresh_process

_SFREQ, _N_TRIALS, _N_POINTS = 1000.0, 10, 40
_TIMES = np.arange(-1000, 1001) / _SFREQ  # the paper's epochs


def _contacts() -> pd.DataFrame:
    return simulate_contacts(20, 10, np.random.default_rng(0)).assign(space="ACPC")


def _write_epochs(fname: Path, n_sites: int) -> None:
    """Write epochs in which every channel responds, which is the costliest case."""
    contacts, rng = _contacts(), np.random.default_rng(0)
    sites = [f"{a}-{b}" for a, b in contacts.index.to_numpy().reshape(-1, 2)[:n_sites]]
    metres = anatomy.site_distances(contacts, sites=sites).values
    shape = (_N_TRIALS, len(contacts), len(_TIMES))
    noise = 25e-6 * pink_noise(np.prod(shape), _SFREQ, rng).reshape(shape)
    data = np.empty((n_sites, *shape))
    for trials, row in zip(data, metres, strict=True):
        trials[:] = noise + [
            6e-4 * response(_TIMES, "n1n2", 0.018 + x / 3) for x in row
        ]
    mne.EpochsArray(
        data.reshape(-1, *shape[1:]),
        make_info(contacts.drop(columns="space"), _SFREQ, 60),
        tmin=_TIMES[0],
        metadata=pd.DataFrame({"stim_site": np.repeat(sites, _N_TRIALS)}),
        verbose="error",
    ).save(fname, verbose="error")


def _time_waves(fname: Path) -> tuple[float, float, int, float]:
    mne.set_log_level("error")
    loading = best_time(lambda: mne.read_epochs(fname))
    epochs = mne.read_epochs(fname)
    waves = partial(epochs.ccep.traveling_wave, rng=0)
    alone = partial(waves, responses="sustained")
    n_waves = int(alone()["significant"].sum())
    return loading, best_time(alone), n_waves, best_time(waves, 1)


def _lazy_waves(fname: Path) -> None:
    epochs = mne.read_epochs(fname, preload=False, verbose="error")
    epochs.ccep.traveling_wave(rng=0, verbose="error")


def _write_streamlines(fname: Path, n_lines: int) -> None:
    """Write straight fibres between random places in the implant."""

    def lines() -> Iterator[np.ndarray]:
        rng = np.random.default_rng(0)
        share = np.linspace(0, 1, _N_POINTS)[:, None]
        for _ in range(n_lines // 1000):
            ends = rng.uniform([-65, -55, -30], [0, 45, 45], (2, 1000, 1, 3))
            yield from ends[0] + share * (ends[1] - ends[0])

    tractogram = nib.streamlines.LazyTractogram(lines, affine_to_rasmm=np.eye(4))
    nib.streamlines.save(tractogram, fname)


def _time_path_lengths(fname: Path) -> tuple[float, float]:
    mne.set_log_level("error")
    contacts, tracts = _contacts(), anatomy.read_tracts(fname, "ACPC")
    start = time.perf_counter()
    sum(1 for _ in nib.streamlines.load(fname, lazy_load=True).streamlines)
    middle = time.perf_counter()
    sites = list(contacts.index[::2])
    anatomy.site_distances(contacts, "path_length", tracts=tracts, sites=sites)
    return middle - start, time.perf_counter() - middle


def run() -> Iterator[Row]:
    """Measure time and memory, at a tenth of the target size and at the full size."""
    with tempfile.TemporaryDirectory() as folder:
        for n_sites in (10, 100):
            fname = Path(folder, f"{n_sites}-epo.fif")
            in_fresh_process(_write_epochs, fname, n_sites)
            (loading, analysis, n_waves, default), _ = in_fresh_process(
                _time_waves, fname
            )
            _, peak = in_fresh_process(_lazy_waves, fname)
            size = 8 * n_sites * _N_TRIALS * 200 * len(_TIMES)
            what = (
                f"traveling_wave, {n_sites} sites × 200 channels × {_N_TRIALS} trials"
            )
            measured = (
                f"{analysis:.2f} s for {n_waves} waves, {analysis / loading:.2f} × "
                f"loading the epochs ({loading:.2f} s)"
            )
            target = ("less than loading", analysis < loading) if n_sites == 100 else ()
            yield Row(f"{what}, by the paper's rule for responses", measured, *target)
            measured = f"{default:.1f} s: {default / loading:.1f} × loading"
            yield Row(f"{what}, by default, which runs CRP first", measured)
            measured = f"peak {peak / 1e6:.0f} MB for {size / 1e6:.0f} MB of epochs"
            yield Row(f"{what}, not preloaded", measured)
            fname.unlink()

        peaks = []
        for n_lines in (100_000, 1_000_000):
            fname = Path(folder, f"{n_lines}.tck")
            _write_streamlines(fname, n_lines)
            (reading, total), peak = in_fresh_process(_time_path_lengths, fname)
            peaks.append(peak)
            yield Row(
                f"Path lengths, {n_lines:,} streamlines of {_N_POINTS} points, 100 "
                "sites × 200 channels",
                f"{total:.1f} s, {total / reading:.1f} × reading them "
                f"({reading:.1f} s); peak {peak / 1e6:.0f} MB",
            )
        growth = peaks[1] / peaks[0]
        yield Row(
            "Peak memory for ten times the streamlines",
            f"{growth:.2f} ×",
            "bounded (under 1.2 ×)",
            growth < 1.2,
        )
