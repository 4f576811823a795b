"""Phase at stimulation, its tests and phase locking."""

import warnings
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
import pandas as pd
from astropy import stats as astropy_stats
from scipy import signal, stats

from mne_ccep import stats as circular
from mne_ccep.phase import phase_locking, theta_phase_bins
from mne_ccep.simulation.signals import narrowband, pink_noise, response
from mne_ccep.stats.circular import wrap

from . import phase_human
from .tools import DATA, Line, Table, percents, significant

BEST = 1.0  # rad; the planted preferred phase
WINDOW = {"N1": (0.03, 0.05)}
SFREQ = 100.0  # of the simulations
CONTRASTS = ["peak_minus_trough_isolated_p", "rising_minus_falling_isolated_p"]
_NULL = {"Tests": "d"} | percents("p < 0.05", "p < 0.01", digits=1)
_BESIDE = {"Test": "s", "Tests": "d"} | significant("no effect", "effect", digits=1)
_RAT = Table(
    "A constant response on rat theta",
    {"Test": "s"} | _NULL,
    "300 trials, or 86 where rest is the sham.",
)


def _info(n_channels: int, sfreq: float) -> mne.Info:
    return mne.create_info([f"A{i + 1}" for i in range(n_channels)], sfreq, "seeg")


def _raw(data: np.ndarray, sfreq: float) -> mne.io.RawArray:
    return mne.io.RawArray(data, _info(len(data), sfreq), verbose=False)


def _phase(data: np.ndarray, sfreq: float) -> np.ndarray:
    sos = signal.butter(2, (3, 8), "bandpass", fs=sfreq, output="sos")
    return np.angle(signal.hilbert(signal.sosfiltfilt(sos, data)))


def _cut(
    data: np.ndarray, sfreq: float, onsets: np.ndarray, size: float, depth: Any = 0.0
) -> tuple[mne.EpochsArray, np.ndarray]:
    """Add a response of ``size`` SD at ``onsets`` (s; trials x channels)."""
    samples = np.arange(-round(sfreq), round(sfreq / 2) + 1)
    at, channels = np.round(onsets * sfreq).astype(int), np.arange(len(data))
    true = _phase(data, sfreq)[channels, at]
    wave = size * data.std() * response(samples / sfreq, "n1n2", 0.04)
    trials = data[channels[:, None], at[..., None] + samples]
    trials += (1 + depth * np.cos(true - BEST))[..., None] * wave
    info = _info(trials.shape[1], sfreq)
    return mne.EpochsArray(trials, info, tmin=-1, verbose=False), true


def _simulate(
    n_channels: int, duration: float, rng: np.random.Generator, rhythm: float = 1.5
) -> np.ndarray:
    n = round(duration * SFREQ)
    return 3e-5 * np.array(
        [
            pink_noise(n, SFREQ, rng)
            + rhythm * narrowband(n, SFREQ, (4.5, 6.5), rng).real
            for _ in range(n_channels)
        ]
    )


def _analyse(epochs: mne.BaseEpochs, sham: Any = None, **options: Any) -> Any:
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore", RuntimeWarning)  # some cases break assumptions
        options = {"components": WINDOW, "n_permutations": 2, "rng": 0, **options}
        return theta_phase_bins(epochs, sham, **options)


def _rate(p_values: Any, level: float = 0.05) -> float:
    return (pd.Series(np.ravel(p_values)).dropna() < level).mean()


def _null(p_values: Any) -> tuple[int, float, float]:
    return pd.notna(np.ravel(p_values)).sum(), _rate(p_values), _rate(p_values, 0.01)


def _estimators(rat: np.ndarray) -> Iterator[Line]:
    table = Table(
        "Error of the phase, on rat theta",
        {"Estimator": "s", "Response (SD)": "d"}
        | {"Bias (°)": ".1f", "Resultant length": ".3f"},
    )
    for estimator in ("forecast", "truncate"):
        for size in (0, 1, 5, 10):
            if estimator == "forecast" and size not in (1, 5):
                continue
            epochs, true = _cut(rat, 1000, np.linspace(2, 148, 1000)[:, None], size)
            errors = _analyse(epochs, estimator=estimator).phase - true
            bias, length = circular.mean_resultant(errors.ravel())
            yield table.row(estimator, size, np.degrees(bias), length)


def _rat_draws(
    rat: np.ndarray,
    n_draws: int,
    depth: float,
    rng: np.random.Generator,
    **options: Any,
) -> pd.DataFrame:
    """Analyse the early component of random draws of 300 trials."""
    tables = [
        _analyse(
            _cut(rat, 1000, rng.uniform(2, 148, (300, 25)), 5, depth)[0],
            components="auto",
            **options,
        ).to_data_frame()
        for _ in range(n_draws // 25)
    ]
    return pd.concat(tables).query("component == 'early'")


def _rat_tests(rat: np.ndarray, rng: np.random.Generator) -> Iterator[Line]:
    null, planted = _rat_draws(rat, 400, 0, rng), _rat_draws(rat, 100, 0.3, rng)
    leaky = _rat_draws(rat, 100, 0, rng, estimator="truncate")
    for name, p_values in [
        ("Default", null["p_value"]),
        ("Additive", null["additive_p"]),
        ("Isolated contrasts", null[CONTRASTS]),
        ("Published contrasts", null[[x.replace("_isolated", "") for x in CONTRASTS]]),
        ("Published correlation", null["circular_p"]),
        ("Default, ``truncate`` estimator", leaky["p_value"]),
    ]:
        yield _RAT.row(name, *_null(p_values))
    error = np.degrees(wrap(planted["preferred_phase"] - BEST))
    size = abs((planted["modulation"] * np.exp(1j * planted["preferred_phase"])).mean())
    covered = (planted["modulation_low"] <= size) & (size <= planted["modulation_high"])
    yield Table(
        "A modulation of 30 % on rat theta",
        significant("default", "isolated contrasts")
        | percents("Coverage")
        | {"Bias of the phase (°)": ".1f", "Its SD (°)": ".1f"}
        | percents("Within 20°"),
        "100 draws of 300 trials. Coverage is of the modulation of all draws together.",
    ).row(
        _rate(planted["p_value"]),
        _rate(planted[CONTRASTS]),
        covered.mean(),
        error.mean(),
        error.std(),
        np.mean(np.abs(error) < 20),
    )


def _rat_rest(rat: np.ndarray, rng: np.random.Generator) -> Iterator[Line]:
    """Split the recording, at random places, into pulses and rest."""
    slow = signal.decimate(rat[0], 5)
    data = np.array([np.roll(slow, x) for x in rng.integers(slow.size, size=300)])
    epochs, _ = _cut(data, 200, np.arange(2.0, 88)[:, None], 5)
    p_values = _analyse(epochs, _raw(data[:, 90 * 200 :], 200))["p_value"].values
    yield _RAT.row("Default, 60 s of rest as sham", *_null(p_values))


def _simulated_epochs(
    n_trials: int, n_channels: int, rng: np.random.Generator, depth: float = 0.0
) -> mne.EpochsArray:
    onsets = 2 + 1.6 * np.arange(n_trials)[:, None]
    return _cut(_simulate(n_channels, onsets.max() + 2, rng), SFREQ, onsets, 5, depth)[
        0
    ]


def _shams(rng: np.random.Generator) -> Iterator[Line]:
    table = Table(
        "Shams, without an effect",
        {"Sham": "s", "Trials": "d"} | _NULL | percents("Not scored"),
        "Simulated.",
    )
    for n_trials, n_channels, rhythm, sham in [
        (30, 1000, None, "Before the pulses"),
        (200, 500, None, "Before the pulses"),
        (200, 250, 1.5, "120 s of rest"),
        (200, 250, 1.3, "Rest with 13 % less theta"),
    ]:
        tables = []
        for _ in range(n_channels // 250):
            rest = rhythm and _raw(_simulate(250, 120, rng, rhythm), SFREQ)
            epochs = _simulated_epochs(n_trials, 250, rng)
            tables.append(_analyse(epochs, rest).to_data_frame())
        p_values = pd.concat(tables)["p_value"]
        yield table.row(sham, n_trials, *_null(p_values), p_values.isna().mean())


def _beside(table: Table, null: dict, planted: dict) -> Iterator[Line]:
    """Give each test's rate without an effect and with one."""
    for name, p_values in null.items():
        yield table.row(name, np.size(p_values), _rate(p_values), _rate(planted[name]))


def _across_channels(rng: np.random.Generator) -> Iterator[Line]:
    table = Table(
        "Across time and channels",
        _BESIDE,
        "Simulated; 50 trials. The effect is a modulation of 10 %, in a fifth as many "
        "tests.",
    )
    found = []
    for depth, n_groups in [(0.0, 100), (0.1, 20)]:
        result = _analyse(_simulated_epochs(50, 10 * n_groups, rng, depth))
        groups = [
            result.sel(channel=x) for x in result["channel"].values.reshape(-1, 10)
        ]
        t_tests = pd.concat([group.across_channels() for group in groups])
        angles = pd.concat([x.across_channels("preferred_phase") for x in groups])
        at_peak = result["difference_p"].sel(
            signal="isolated", time=slice(0.035, 0.045)
        )
        isolated = t_tests["statistic"].str.endswith("isolated")
        found.append(
            {
                "Isolated contrasts, one time": at_peak.values,
                "Isolated contrasts, 10 channels": t_tests.loc[isolated, "p_value"],
                "Rayleigh, 10 preferred phases": angles["rayleigh_p"],
                "Hodges-Ajne, 10 preferred phases": angles["hodges_ajne_p"],
            }
        )
    yield from _beside(table, *found)


def _locking(rng: np.random.Generator) -> Iterator[Line]:
    rates = Table(
        "Phase locking",
        _BESIDE,
        "Simulated; 60 s. The effect is a coupling of 0.3, in 20 sites of 10 channels.",
    )
    found = []
    for coupling, n_sites in [(0.0, 150), (0.3, 20)]:
        tables, across = [], []
        for _ in range(n_sites):
            data = _simulate(11, 60, rng)
            data[1:] += coupling * np.roll(data[0], 4)
            result = phase_locking(_raw(data, SFREQ), "A1", n_permutations=200, rng=rng)
            tables.append(result.to_data_frame()[1:])
            across.append(result.across_channels())
        table, tests = pd.concat(tables), pd.concat(across)
        found.append(
            {
                "Default": table["p_value"],
                "Published": stats.norm.sf(table["z_score"]),
                "Default, 10 channels": tests["p_value"],
                "Published, 10 channels": tests["z_score_p"],
            }
        )
    yield from _beside(rates, *found)


def _circular(rng: np.random.Generator) -> Iterator[Line]:
    table = Table(
        "Circular statistics against others'",
        {"Statistic": "s", "Reference": "s", "Largest difference": ".0e"},
    )
    differences = []
    for angles in rng.vonmises(1, 0.4, (100, 40)):
        values = np.cos(angles) + rng.standard_normal(40)
        design = np.column_stack([np.ones(40), np.cos(angles), np.sin(angles)])
        fitted = design @ np.linalg.lstsq(design, values)[0]
        ours = [
            *circular.mean_resultant(angles),
            circular.rayleigh_test(angles)[1],
            circular.circular_linear_correlation(angles, values)[0],
        ]
        theirs = [
            *astropy_stats.circmoment(angles),
            astropy_stats.rayleightest(angles),
            stats.pearsonr(fitted, values)[0],
        ]
        differences.append(np.abs(np.subtract(ours, theirs)))
    names = [
        ("Mean direction", "astropy"),
        ("Resultant length", "astropy"),
        ("Rayleigh p", "astropy's other expansion"),
        ("Circular-linear r", "a regression"),
    ]
    for name, largest in zip(names, np.max(differences, axis=0), strict=True):
        yield table.row(*name, largest)
    table = Table(
        "Circular tests",
        _BESIDE,
        "60 simulated angles. The effect is a concentration and a slope of 0.6.",
    )
    found = []
    for effect in (0.0, 0.6):
        draws = rng.vonmises(0, effect, (2000, 60))
        values = effect * np.cos(draws) + rng.standard_normal(draws.shape)
        tests = {
            "Rayleigh": map(circular.rayleigh_test, draws),
            "Hodges-Ajne": map(circular.hodges_ajne_test, draws),
            "Circular-linear": map(circular.circular_linear_correlation, draws, values),
        }
        found.append({name: [p for _, p in own] for name, own in tests.items()})
    yield from _beside(table, *found)


def run() -> Iterator[Line]:
    """Measure accuracy, false-positive rates and power."""
    streams = np.random.default_rng(0).spawn(9)
    trace = np.load(DATA / "background" / "rat_ca1_1000hz.npy").astype(float)
    rat = 50e-6 * trace[None] / trace.std()
    yield from phase_human.connections(streams[6])
    yield from _estimators(rat)
    yield from _rat_tests(rat, streams[0])
    yield from _rat_rest(rat, streams[5])
    yield from _shams(streams[1])
    yield from _across_channels(streams[2])
    yield from phase_human.cohorts(streams[7])
    yield from _locking(streams[3])
    yield from phase_human.locking(streams[8])
    yield from _circular(streams[4])
