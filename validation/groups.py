"""Decoding and mixed models on human sEEG, where subjects differ in their own ways."""

import warnings
from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.signals import response
from mne_ccep.stats import fit_mixed_model

from .tools import Line, Table, significant
from .ward import background

SFREQ = 256.0
TIMES = np.arange(-64, 161) / SFREQ
N_CHANNELS = 88
#: Sizes of a response in SD of the background; the logarithms are evenly spaced.
SIZES = np.geomspace(0.25, 16, 25)


def _trials(
    source: np.ndarray, rows: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Cut ten trials of some channels, shape (10, n_channels, n_times)."""
    starts = rng.integers(source.shape[1] - len(TIMES), size=(10, 1, 1))
    return source[rows[:, None], starts + np.arange(len(TIMES))]


def _shape(rng: np.random.Generator) -> np.ndarray:
    name = rng.choice(["slow", "positive"])
    return response(TIMES, name, rng.uniform(0.12, 0.35))


def waveforms(
    source: np.ndarray,
    n_subjects: int,
    counts: tuple[int, int],
    kind: str,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each subject two shafts, each with near copies of one response."""
    common = [response(TIMES, name, 0.2) for name in ("slow", "positive")]
    data = []
    for _ in range(n_subjects):
        for label, count in enumerate(counts):
            shape = _shape(rng)
            if kind == "polarity":
                shape = rng.choice([-1, 1]) * common[0]
            elif kind == "signature":
                shape = common[label] + 0.5 * shape
            rows = rng.integers(N_CHANNELS - count) + np.arange(count)
            sizes = rng.uniform(2, 6, (count, 1))
            data.append(_trials(source, rows, rng).mean(axis=0) + sizes * shape)
    labels = np.tile(np.repeat([0, 1], counts), n_subjects)
    return np.vstack(data), labels, np.repeat(np.arange(n_subjects), sum(counts))


def _decoding(source: np.ndarray, rng: np.random.Generator) -> Iterator[Line]:
    table = Table(
        "Decoding when contacts share a shaft",
        {"Shafts": "s", "Subjects": "d", "Contacts": "s", "Cohorts": "d"}
        | significant("default", "published", digits=1)
        | significant("per subject", "per subject as published", digits=1),
        "Each subject has one shaft of each class. Only the last two rows have a "
        "signature, to which each shaft adds half as much of its own shape.",
    )
    words = {"own": "Own shape", "polarity": "Own polarity", "signature": "Signature"}
    for kind, n_subjects, counts, n_cohorts in [
        ("own", 8, (10, 10), 200),
        ("own", 4, (16, 4), 200),
        ("polarity", 8, (10, 10), 200),
        ("signature", 8, (10, 10), 50),
        ("signature", 4, (16, 4), 50),
    ]:
        hits = []
        for _ in range(n_cohorts):
            found = mne_ccep.decode_signatures(
                *waveforms(source, n_subjects, counts, kind, rng),
                TIMES,
                n_permutations=99,
                compare=False,
                rng=rng,
            )
            overall = np.array([found.p_value, found.p_permutation]) <= 0.05
            own = [
                (found[x].values <= 0.05).mean() for x in ("p_value", "p_permutation")
            ]
            hits.append([*overall, *own])
        contacts = "{} + {}".format(*counts)
        shares = np.mean(hits, axis=0)
        yield table.row(words[kind], n_subjects, contacts, n_cohorts, *shares)


def _reliabilities(source: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Get the r_squared of a response of each size on each channel, after clean()."""
    wave, values = response(TIMES, "slow", 0.2), []
    info = mne.create_info(N_CHANNELS, SFREQ, "seeg")
    for size in SIZES:
        data = 40e-6 * (_trials(source, np.arange(N_CHANNELS), rng) + size * wave)
        epochs = mne.EpochsArray(data, info, tmin=TIMES[0]).ccep.clean(None)
        values.append(epochs.ccep.crp(tmax=0.6)["r_squared"].values[0])
    return np.array(values)


def _connections(
    reliabilities: np.ndarray, effect: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Give each subject's pathways, sites and channels a strength of their own."""
    rows = []
    for subject in range(8):
        level, pathways = rng.normal(0, 0.4), rng.normal(0, 0.5, (2, 2))
        pathways += effect * np.array([[1, -1], [-1, 1]])
        sites = [rng.normal(0, 0.3, rng.integers(1, 5)) for _ in "ab"]
        channels = [rng.normal(0, 0.3, rng.integers(2, 7)) for _ in "ab"]
        first = rng.integers(N_CHANNELS - 6, size=2)
        for (a, b), strength in np.ndenumerate(pathways):
            sizes = np.log(2) + level + strength + sites[a][:, None] + channels[b]
            at = np.searchsorted(np.log(SIZES[:-1]), sizes)
            values = reliabilities[at, first[b] + np.arange(at.shape[1])]
            rows += [(subject, "HA"[a], "PC"[b], x) for x in values.ravel()]
    return pd.DataFrame(rows, columns=["subject", "a", "b", "y"]).dropna()


def _models(source: np.ndarray, rng: np.random.Generator) -> Iterator[Line]:
    table = Table(
        "Mixed models of CRP's explained variance",
        {"Interaction": "s", "Random effects": "s", "Cohorts": "d"}
        | significant("``robust_p``", "``p_value``", digits=1),
        "Eight subjects whose pathways, sites and channels differ.",
    )
    reliabilities = _reliabilities(source, rng)
    for random, effect, count in [
        ("(1 | subject)", 0.0, 200),
        ("(a * b || subject)", 0.0, 200),
        ("(a * b || subject)", 0.5, 30),
    ]:
        tables = (_connections(reliabilities, effect, rng) for _ in range(count))
        fits = (fit_mixed_model(x, f"y ~ a * b + {random}") for x in tables)
        tests = pd.DataFrame([fit.anova.loc["a:b"] for fit in fits])
        shares = (tests[["robust_p", "p_value"]] <= 0.05).mean()
        yield table.row(
            "Planted" if effect else "None", f"``{random}``", count, *shares
        )


def run() -> Iterator[Line]:
    """Measure false-positive rates and power."""
    first, second, third = np.random.default_rng(0).spawn(3)
    source = real_background(background(), N_CHANNELS, 120 * 256, SFREQ, first)
    yield from _decoding(source, second)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The fit of .* is singular")
        yield from _models(source, third)
