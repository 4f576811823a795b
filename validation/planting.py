"""Implants, and confounds planted on real background."""

from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy import signal, stats

import mne_ccep
from mne_ccep.responses.power import band_power
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.recording import simulate_contacts
from mne_ccep.simulation.signals import SHAPES, narrowband, response

from .tools import DATA

SFREQ = 1000.0
XYZ = ["x", "y", "z"]
WAVE_TIMES = np.arange(-200, 301) / SFREQ


@cache
def _long_background() -> np.ndarray:
    raw = mne.io.read_raw_edf(DATA / "background" / "sample_seeg.edf", verbose="error")
    return real_background(raw, 88, 120_000, SFREQ, np.random.default_rng(0))


def background(
    n_trials: int,
    n_channels: int,
    times: np.ndarray,
    rng: np.random.Generator,
    rat: bool = False,
) -> np.ndarray:
    """Cut trials of human sEEG with spikes, or of rat theta, with SDs of 25-60 µV."""
    if rat:
        trace = np.load(DATA / "background" / "rat_ca1_1000hz.npy").ravel()
        starts = rng.integers(len(trace) - len(times), size=(n_trials, n_channels, 1))
        trials = stats.zscore(trace)[starts + np.arange(len(times))]
        return trials * rng.uniform(25e-6, 60e-6, (n_channels, 1))
    source = _long_background()
    starts = rng.choice(source.shape[1] // len(times) - 1, n_trials, replace=False)
    starts = starts * len(times) + rng.integers(len(times))
    rows = (rng.integers(len(source)) + np.arange(n_channels)) % len(source)
    trials = np.stack([source[rows, x : x + len(times)] for x in starts])
    return trials * rng.uniform(25e-6, 60e-6, (n_channels, 1))


def make_epochs(
    data: np.ndarray, times: np.ndarray, sites: object, names: object = None
) -> mne.EpochsArray:
    """Wrap trials, with one site or a site for each."""
    names = [f"C{n + 1}" for n in range(data.shape[1])] if names is None else names
    metadata = pd.DataFrame({"stim_site": np.broadcast_to(sites, len(data))})
    info = mne.create_info(list(names), SFREQ, "seeg")
    return mne.EpochsArray(data, info, tmin=times[0], metadata=metadata, verbose=False)


def bell(times: np.ndarray, centre: object, width: float) -> np.ndarray:
    """Make a Gaussian of height 1."""
    return np.exp(-0.5 * ((times - centre) / width) ** 2)


def n1_n2(times: np.ndarray, latency: object) -> np.ndarray:
    """Make a response whose first peak is -1."""
    late = times - latency
    return (
        0.35 * bell(late, 0.03, 0.012)
        - bell(late, 0, 0.007)
        - 0.6 * bell(late, 0.1, 0.035)
    )


def _large_n2(times: np.ndarray, latency: object) -> np.ndarray:
    late = times - latency
    return -0.4 * bell(late, 0, 0.007) - bell(late, 0.065, 0.02)


def _oscillation(times: np.ndarray, latency: object) -> np.ndarray:
    late = times - latency + 0.0125
    return np.sin(2 * np.pi * 20 * late) * tail(late, 0.1)


_OTHER_SOURCES = {"large n2": _large_n2, "oscillation": _oscillation}


def tail(times: np.ndarray, tau: object) -> np.ndarray:
    """Make an artefact's tail that starts at 1."""
    return (times >= 0) * np.exp(-times.clip(0) / tau)


def gamma(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Make 70-150 Hz noise of SD 1."""
    return narrowband(int(np.prod(shape)), SFREQ, (70, 150), rng).real.reshape(shape)


def implant(kind: str, rng: np.random.Generator) -> pd.DataFrame:
    """Make an 8 × 8 ``"grid"`` or, as in ``"6x8"``, six shafts of eight contacts."""
    if kind == "grid":
        y, z = np.mgrid[:8, :8].reshape(2, -1) / 100 - 0.035
        points = np.c_[0.06 - 4 * (y**2 + z**2), y, z]
        table = pd.DataFrame(points, [f"G{n + 1}" for n in range(64)], XYZ)
    else:
        table = simulate_contacts(int(kind[0]), int(kind[2:]), rng)
    return mne_ccep.contact_table(table, space="ACPC")


def _scene(
    scene: str, offset: np.ndarray, per_line: int, rng: np.random.Generator, rat: bool
) -> np.ndarray:
    """Make ten trials at contacts that lie at ``offset`` from the site."""
    n, distance = len(offset), np.linalg.norm(offset, axis=1)
    size = 600e-6 / (1 + distance / 0.03)
    latency = 0.035 + rng.normal(0, 0.002, n)
    data = background(10, n, WAVE_TIMES, rng, rat)
    if scene in ("source", "dipole", "tail", "local", *_OTHER_SOURCES):
        size, latency = 2e-3 / (1 + (distance / 0.012) ** 2), np.full(n, 0.025)
    if scene == "dipole":
        size *= offset @ rng.normal(size=3) / distance
    elif scene == "tail":
        height = rng.choice([-3e-3, 3e-3]) / (1 + (distance / 0.006) ** 2)
        data += np.outer(height, tail(WAVE_TIMES, rng.uniform(0.005, 0.05)))
    elif scene == "local":
        size *= distance < 0.025
    elif scene in ("shafts", "columns"):
        unit = np.divmod(np.arange(n), per_line)[scene == "columns"]
        latency += rng.normal(0, 0.007, n).clip(-0.015)[unit]
    elif scene == "scatter":
        latency += rng.normal(0.005, 0.008, n).clip(-0.015)
    elif scene == "regions":
        apart = np.linalg.norm(offset[:, None] - offset, axis=-1)
        kernel = bell(apart, 0, 0.015) + 1e-6 * np.eye(n)
        latency += 0.007 * (np.linalg.cholesky(kernel) @ rng.normal(size=n)).clip(-2)
    elif scene.endswith("wave"):
        latency += distance / 2 - 0.015
    if scene == "mixed wave":
        size *= rng.choice([-1, 1], n)
    elif scene == "sparse wave":
        size *= rng.random(n) < 1 / 3
    shape = _OTHER_SOURCES.get(scene, n1_n2)
    data += size[:, None] * shape(WAVE_TIMES, latency[:, None])
    if scene in ("local", "gamma wave"):
        envelope = 0.1 * size[:, None] * bell(WAVE_TIMES, latency[:, None], 0.008)
        data += envelope * gamma(data.shape, rng)
    return data


def wave_sites(
    scene: str, kind: str, n_sites: int, rng: np.random.Generator, rat: bool = False
) -> tuple[mne.EpochsArray, pd.DataFrame]:
    """Stimulate pairs of a new implant. Only scenes that end in "wave" hold one."""
    contacts = implant(kind, rng)
    per_line, points = 8 if kind == "grid" else int(kind[2:]), contacts[XYZ].to_numpy()
    pairs = np.flatnonzero((np.arange(len(points)) + 1) % per_line)
    pairs = rng.choice(pairs, n_sites, replace=False)
    middles = (points[pairs] + points[pairs + 1]) / 2
    data = np.concatenate(
        [_scene(scene, points - x, per_line, rng, rat) for x in middles]
    )
    sites = np.repeat(["-".join(contacts.index[x : x + 2]) for x in pairs], 10)
    return make_epochs(data, WAVE_TIMES, sites, contacts.index), contacts


def _ringing(times: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Pass a pulse through a steep low-pass at 120 Hz; onsets fall between samples."""
    sos = signal.ellip(8, 0.5, 60, 120, fs=20 * SFREQ, output="sos")
    fine = signal.sosfilt(sos, signal.unit_impulse(round(10 * SFREQ)))
    grid = np.arange(len(fine)) / (20 * SFREQ)
    return np.interp(times - onsets, grid, fine / fine.max(), left=0, right=0)


def broadband_site(
    scene: str, n_trials: int, rng: np.random.Generator, n_channels: int = 64
) -> mne.EpochsArray:
    """Make one site whose scene is words joined by "+"; only "burst" holds gamma.

    Every fourth channel gets the scene, and the others stay quiet for a reference.
    """
    times, words = np.arange(-600, 501) / SFREQ, scene.split("+")
    data = background(n_trials, n_channels, times, rng, "rat" in words)
    own = data[:, ::4]
    gains = 1 + 0.15 * rng.normal(size=(*own.shape[:2], 1))
    if "alternating" in words:
        gains[::2] *= -1
    if "burst" in words:
        level = np.sqrt(band_power(own, SFREQ, 70, 150).mean(axis=-1) / 2)
        size = 2.5 * np.median(level, axis=0)[:, None]
        own += size * bell(times, 0.05, 0.02) * gamma(own.shape, rng)
    if "tail" in words:
        sizes, taus = np.geomspace([3e-4, 0.005], [3e-3, 0.05], own.shape[1]).T
        own += gains * sizes[:, None] * tail(times, rng.permutation(taus)[:, None])
    if "ringing" in words:
        onsets = rng.uniform(0, 1 / SFREQ, (n_trials, 1, 1))
        own += 5e-4 * gains * _ringing(times, onsets)
    if "evoked" in words:
        own -= 5e-4 * gains * bell(times, rng.normal(0.025, 5e-4, gains.shape), 0.004)
    if "spike" in words:
        own[0] += 2e-3 * bell(times, rng.uniform(0.02, 0.09, (own.shape[1], 1)), 0.003)
    return make_epochs(data, times, "S1-S2")


def shape_trials(
    shapes: list[tuple[str, float]], n_channels: int, rng: np.random.Generator
) -> mne.EpochsArray:
    """Make ten trials for each (shape, delay) on every fourth channel, at 4-8 SD.

    A shape is one of the simulator's, with "-" before it to invert it, "decay" or "".
    """
    times = np.arange(-300, 801) / SFREQ
    sites = [background(10, n_channels, times, rng) for _ in shapes]
    for data, (shape, delay) in zip(sites, shapes, strict=True):
        own, name = data[:, ::4], shape.lstrip("-")
        size = rng.uniform(4, 8, (own.shape[1], 1)) * 40e-6 * (-1) ** (name != shape)
        if name == "decay":
            own += 5 * size * tail(times, rng.uniform(0.02, 0.15, size.shape))
        elif name:
            own += size * response(times, name, 0.03 + SHAPES[name].delay + delay)
    labels = np.repeat([f"S{2 * n + 1}-S{2 * n + 2}" for n in range(len(shapes))], 10)
    return make_epochs(np.concatenate(sites), times, labels)
