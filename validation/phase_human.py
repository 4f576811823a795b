"""Theta phase on human sEEG, with what ordinarily goes wrong in a recording."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_ccep
from mne_ccep.phase import phase_locking, pool_phase
from mne_ccep.phase.estimators import analytic_signal
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.signals import response

from .tools import DATA, Line, Table, percents, significant

SFREQ, SD = 256.0, 40e-6
WINDOWS = {"early": (0.03, 0.05), "late": (0.16, 0.24)}
TESTS = {
    "default": "p_value",
    "additive": "additive_p",
    "damped": "damped_p",
    "published": "circular_p",
}
# The channels of one recording share its discharges, so many recordings are needed.
N_CHANNELS, N_BATCHES = 32, 4


@dataclass(frozen=True)
class Case:
    """A recording in which three of four channels respond with 5 SD, give or take."""

    name: str
    n_trials: int = 150
    depth: float = 0.0
    #: Radians; by default each channel has its own.
    best: float | None = None
    confound: str = ""
    #: Arguments of clean(), or None for none of it.
    clean: dict[str, Any] | None = None
    #: The gain of the rhythm in 90 s of rest that serve as sham.
    rest: float | None = None
    #: How much of the ongoing activity a confound takes away.
    strength: float = 1.0


NULLS = [
    Case("None"),
    Case("30 trials", 30),
    Case("Pulse damps activity by 20 %", confound="damping", strength=0.2),
    Case("Pulse damps 70 % for 0.1 s", confound="brief", strength=0.7),
    Case("Pulse replaces 70 %", confound="masked", strength=0.7),
    Case("Pulse stops theta", confound="suppression"),
    Case("Pulse resets theta", confound="reset"),
    Case("Response grows with theta power", confound="power"),
    Case("Zero-phase 1 Hz high-pass", confound="highpass"),
    Case("Ward, cleaned", confound="dirt", clean={}),
    Case("Ward, cleaned; rest as sham", confound="dirt", clean={}, rest=1.0),
    Case("Rest with 15 % less theta as sham", rest=0.85),
]
PLANTED = [
    Case("Any phase", 300, 0.5),
    Case("45°, most like damping", 300, 0.5, np.pi / 4),
    Case("Any phase", 200, 0.3),
    Case("Any phase; ward, cleaned", 300, 0.5, confound="dirt", clean={}),
]


@cache
def _source() -> mne.io.BaseRaw:
    path = DATA / "background" / "sample_seeg.edf"
    return mne.io.read_raw_edf(path, preload=True, verbose="error")


def _raw(data: np.ndarray) -> mne.io.RawArray:
    names = [f"{'ABCDEFGH'[x // 8]}{x % 8 + 1}" for x in range(len(data))]
    return mne.io.RawArray(SD * data, mne.create_info(names, SFREQ, "seeg"))


def _dirt(data: np.ndarray, onsets: np.ndarray, rng: np.random.Generator) -> None:
    times = np.arange(data.shape[1]) / SFREQ
    after = times[: round(SFREQ)]
    for trace in data:
        trace += rng.uniform(0.5, 2) * np.sin(
            2 * np.pi * 60 * times + rng.uniform(0, 7)
        )
        trace += 3 * np.sin(2 * np.pi * rng.uniform(0.02, 0.15) * times)
        decay = rng.normal(0, 20) * np.exp(-after / rng.uniform(0.01, 0.1))
        trace[onsets[:, None] + np.arange(len(after))] += decay * (rng.random() < 0.25)
        for start in rng.integers(len(times) - len(after), size=len(times) // 10_000):
            trace[start : start + len(after)] += 40 * response(after, "positive", 0.05)


def record(
    case: Case, rng: np.random.Generator, n_channels: int = N_CHANNELS
) -> tuple[mne.BaseEpochs, mne.io.BaseRaw | None]:
    """Make the Epochs of a case and its rest; every fourth channel is silent."""
    onsets = np.round(SFREQ * rng.uniform(1.8, 2.2, case.n_trials).cumsum()).astype(int)
    end = onsets[-1] + round(2 * SFREQ)
    n_times = end + round(90 * SFREQ * (case.rest is not None))
    data = real_background(_source(), n_channels, n_times, SFREQ, rng)
    # Not the package's filter, so that the test cannot profit from knowing it.
    band = mne.filter.filter_data(data, SFREQ, 3, 8)
    analytic = signal.hilbert(band)[:, onsets]
    times = np.arange(round(0.75 * SFREQ)) / SFREQ
    after = onsets[:, None] + np.arange(len(times))
    hold = np.clip(times / 0.01, 0, 1) * np.clip((0.75 - times) / 0.25, 0, 1)
    best = (
        rng.uniform(-np.pi, np.pi, (n_channels, 1)) if case.best is None else case.best
    )
    gain = 1 + case.depth * np.cos(np.angle(analytic) - best)
    gain += rng.normal(0, 0.2, gain.shape)
    if case.confound == "brief":
        hold *= np.exp(-times / 0.1)
    hold *= case.strength
    if case.confound in ("damping", "brief", "masked"):
        data[:, after] *= 1 - hold
        if case.confound == "masked":  # as much new activity as is lost
            other = np.roll(data, round(SFREQ), axis=1)[:, after[::-1]]
            data[:, after] += np.sqrt(1 - (1 - hold) ** 2) * other
    elif case.confound in ("suppression", "reset"):
        data[:, after] -= hold * band[:, after]
        if case.confound == "reset":
            data[:, after] += np.abs(analytic)[..., None] * hold * np.cos(34 * times)
    elif case.confound == "power":
        gain *= np.sqrt(np.abs(analytic) / np.abs(analytic).mean())
    gain[3::4] = 0
    data[:, after] += 5 * gain[..., None] * response(times, "n1n2", 0.04)
    if case.confound == "dirt":
        _dirt(data, onsets, rng)
    data[:, end:] += ((case.rest or 1) - 1) * band[:, end:]
    raw = _raw(data[:, :end])
    if case.confound == "highpass":
        raw.filter(1, None)
    events = np.column_stack([onsets, 0 * onsets, 0 * onsets + 1])
    epochs = mne.Epochs(raw, events, tmin=-1, tmax=1, baseline=None, preload=True)
    if case.clean is not None:
        epochs.ccep.clean(**case.clean)
    return epochs, None if case.rest is None else _raw(data[:, end:])


def analyse(
    case: Case, rng: np.random.Generator, n_channels: int = N_CHANNELS
) -> mne_ccep.phase.ThetaPhaseResult:
    """Analyse the responding channels of a new recording."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # some cases break assumptions
        epochs, rest = record(case, rng, n_channels)
        picks = [x for x in range(n_channels) if x % 4 != 3]
        return epochs.ccep.theta_phase_bins(
            rest, WINDOWS, n_permutations=20, picks=picks, rng=0
        )


def draw(case: Case, rng: np.random.Generator) -> pd.DataFrame:
    """Get the rows of several recordings."""
    return pd.concat([analyse(case, rng).to_data_frame() for _ in range(N_BATCHES)])


def _rates(rows: pd.DataFrame) -> tuple:
    """Count the rows with a p-value, and get each test's share below 0.05 of those."""
    scored = rows.dropna(subset="p_value")
    return len(scored), *(scored[list(TESTS.values())] < 0.05).mean()


def connections(rng: np.random.Generator) -> Iterator[Line]:
    """Measure the tests of single connections."""
    columns = {"Scored": "d"} | significant(*TESTS, digits=1)
    table = Table(
        "No dependence on phase, on human sEEG",
        {"Confound": "s"} | columns,
        "An early and a late component on 96 channels, with 150 trials. Where under "
        "192 are scored, the resting data were refused as a sham.",
    )
    for case in NULLS:
        rows = draw(case, rng)
        yield table.row(case.name, *_rates(rows))
        if case is NULLS[0]:
            weak = rows["caveat"].str.contains("weak rhythm").mean()
    yield Table("The rhythm of that sEEG", percents("Caveat ``weak rhythm``")).row(weak)
    table = Table(
        "Dependence on phase, on human sEEG",
        {"Preferred phase": "s", "Modulation (%)": ".0f", "Trials": "d"}
        | {"Component": "s"}
        | columns,
    )
    for case in PLANTED:
        for name, rows in draw(case, rng).groupby("component"):
            yield table.row(case.name, case.depth, case.n_trials, name, *_rates(rows))


def locking(rng: np.random.Generator) -> Iterator[Line]:
    """Measure locking where channels share a source, with a delay and without."""
    table = Table(
        "Phase locking to a shared source",
        {"Delay (ms)": ".0f"} | significant("``lagged_p``", "``p_value``"),
        "100 draws of 40 s of human sEEG.",
    )
    for delay in (0, 10):
        tables = []
        for _ in range(100):
            # Far apart in the recording, so that they share nothing of their own.
            data = real_background(_source(), 1, round(200 * SFREQ), SFREQ, rng)
            first, second, shared = data.reshape(5, -1)[::2]
            raw = _raw(np.array([first + shared, second + np.roll(shared, delay)]))
            result = phase_locking(raw, "A1", n_permutations=2, rng=0)
            tables.append(result.to_data_frame()[1:])
        hits = pd.concat(tables)[["lagged_p", "p_value"]] < 0.05
        yield table.row(1e3 * delay / SFREQ, *hits.mean())


def _subject(
    background: np.ndarray, depth: float, rng: np.random.Generator
) -> mne_ccep.phase.ThetaPhaseResult:
    """Analyse four electrodes that record much the same, with 60 trials."""
    sources = background[rng.choice(len(background), 5, replace=False)]
    data = sources[0] + 0.4 * sources[1:]
    times = np.arange(-SFREQ, SFREQ / 4) / SFREQ
    slots = np.arange(round(2 * SFREQ), data.shape[1] - 2 * round(SFREQ), len(times))
    onsets = rng.choice(slots, 60, replace=False) + rng.integers(len(times))
    phase = np.angle(analytic_signal(sources[0], SFREQ, 3, 8)[onsets])
    trials = data[:, onsets[:, None] + np.round(times * SFREQ).astype(int)]
    trials += 5 * (1 + depth * np.cos(phase))[:, None] * response(times, "n1n2", 0.04)
    epochs = mne.EpochsArray(SD * trials.swapaxes(0, 1), _raw(data).info, tmin=-1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a rare unlike sham
        return epochs.ccep.theta_phase_bins(
            components=WINDOWS["early"], n_permutations=50, rng=rng
        )


def cohorts(rng: np.random.Generator) -> Iterator[Line]:
    """Measure the pooled tests where a subject's electrodes depend on each other."""
    background = real_background(_source(), 98, round(120 * SFREQ), SFREQ, rng)
    table = Table(
        "Pooling subjects",
        {"Modulation (%)": ".0f", "Cohorts": "d"}
        | significant("default", "isolated contrast", digits=1)
        | significant("contrast over electrodes", "z over electrodes", digits=1),
        "Six subjects, each with four neighbouring electrodes and 60 trials on sEEG.",
    )
    for depth, n_cohorts in [(0.0, 100), (0.5, 15)]:
        rows = []
        for _ in range(n_cohorts):
            results = {x: _subject(background, depth, rng) for x in "abcdef"}
            pooled = pool_phase(results)
            tests = pooled.contrasts().set_index("statistic")
            isolated = tests.loc["peak_minus_trough_isolated"]
            rows.append(
                (
                    pooled.to_data_frame()["p_value"].item(),
                    *isolated[["p_value", "electrodes_p"]],
                    tests["electrodes_p"]["circular_z"],
                )
            )
        yield table.row(depth, n_cohorts, *np.less(rows, 0.05).mean(axis=0))
