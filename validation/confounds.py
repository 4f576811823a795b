"""Broadband power, basis profile curves and lags under ordinary confounds."""

from collections.abc import Iterator
from functools import cache

import mne
import numpy as np
import pandas as pd

from . import signatures
from .planting import broadband_site, shape_trials
from .responses import sham_epochs, single_trials
from .tools import LEVELS, Line, Table, below_levels, percents, significant

RAW, CLEAN = "no", "yes"
_PREPARE = {RAW: lambda epochs: epochs, CLEAN: lambda epochs: epochs.ccep.clean()}
_BOTH = significant("default", "published")


def _both(table: pd.DataFrame) -> pd.Series:
    return table[["significant", "significant_published"]].mean()


@cache
def _recorded_artefacts() -> list[mne.BaseEpochs]:
    names = ("Fig6_c_earlycomponent", "Fig6_a_significant_example", "Fig5_sampledata_1")
    return [single_trials(f"{x}.mat")[:10].resample(1000.0) for x in names]


def _real_artefact(scene: str, rng: np.random.Generator) -> mne.BaseEpochs:
    """Add a recording's mean, or its single trials up to 15 ms, to tails."""
    epochs, recorded = broadband_site("tail", 10, rng), _recorded_artefacts()
    times, own = epochs.times, epochs.get_data(copy=False)[:, ::4]
    source = recorded[0 if scene == "real mean" else rng.integers(len(recorded))]
    trials = np.array([np.interp(times, source.times, x[0]) for x in source])[:, None]
    if scene == "real mean":
        own += (1 + 0.15 * rng.normal(size=(*own.shape[:2], 1))) * trials.mean(axis=0)
    else:
        own += trials * np.interp(times, [-0.003, -0.002, 0.01, 0.015], [0, 1, 1, 0])
    return epochs


def _broadband() -> Iterator[Line]:
    null = np.concatenate(
        [x.ccep.broadband()["p_value"][0] for x in sham_epochs(4000, 0)]
    )
    shams = Table("Broadband responses in shams", {"Shams": "d", **LEVELS})
    yield shams.row(len(null), *below_levels(null))
    rates = Table(
        "Broadband responses under artefacts",
        {"Scene": "s", "Cleaned": "s"} | _BOTH | percents("Uncorrected p < 0.05"),
        "240 connections of ten trials. Decays are 0.3 to 3 mV, with time constants "
        "of 5 to 50 ms, and vary by 15 %. Ringing is 500 µV within the band, with "
        "jitter. Only a burst, of 2.5 times the background, is a true response.",
    )
    for scene, name, prepares in [
        ("tail", "Decay", (RAW,)),
        ("real mean", "Decay, recorded artefact", (RAW, CLEAN)),
        ("real trials", "Decay, 15 ms of recorded trials", (RAW,)),
        ("tail+ringing", "Decay, ringing", (RAW, CLEAN)),
        ("tail+ringing+alternating", "Decay, ringing, alternating polarity", (RAW,)),
        ("tail+ringing+rat", "Decay, ringing, rat theta", (RAW,)),
        ("evoked", "Sharp evoked peak that varies", (RAW,)),
        ("spike", "2 mV spike in one trial", (RAW,)),
        ("burst", "Burst", (RAW,)),
        ("burst+tail+ringing", "Burst, decay, ringing", (RAW, CLEAN)),
        ("burst+tail+ringing+rat", "Burst, decay, ringing, rat theta", (RAW,)),
    ]:
        for prepare in prepares:
            rng, tables = np.random.default_rng(0), []
            for _ in range(15):
                epochs = (
                    _real_artefact(scene, rng)
                    if scene.startswith("real")
                    else broadband_site(scene, 10, rng)
                )
                result = _PREPARE[prepare](epochs).ccep.broadband(
                    picks=np.arange(0, 64, 4)
                )
                tables.append(result.to_data_frame())
            table = pd.concat(tables)
            yield rates.row(
                name, prepare, *_both(table), np.mean(table["p_value"] < 0.05)
            )


def _basis_profiles() -> Iterator[Line]:
    rates = Table(
        "Sites given a basis profile curve",
        {"Of twelve sites": "s", "Cleaned": "s", "Sites": "d"} | _BOTH,
    )
    responding = [("n1n2", 0.0), ("oscillation", 0.0)] * 3
    for shapes, prepare, name in [
        ([("", 0.0)] * 12, RAW, "All silent"),
        (responding + [("", 0.0)] * 6, CLEAN, "Six silent"),
        (responding + [("decay", 0.0)] * 6, CLEAN, "Six with a decay"),
    ]:
        rng, tables = np.random.default_rng(0), []
        for _ in range(3):
            epochs = _PREPARE[prepare](shape_trials(shapes, 20, rng))
            for channel in epochs.ch_names[::4]:
                found = epochs.ccep.bpc(channel, n_starts=5, rng=0).to_data_frame()
                tables.append(found.assign(shape=[x[0] for x in shapes]))
        table = pd.concat(tables)
        table = table.assign(
            significant=table["bpc"] > 0,
            significant_published=table["bpc_published"] > 0,
        )
        null = table["shape"].isin(["", "decay"])
        yield rates.row(name, prepare, null.sum(), *_both(table[null]))
        if shapes[-1][0] == "" and not null.all():
            own = table[~null]
            yield rates.row("Six that respond", prepare, len(own), *_both(own))


def _lags() -> Iterator[Line]:
    rates = Table(
        "Lags between two shapes",
        {"First": "s", "Second": "s"} | _BOTH | percents("Coverage"),
        "96 cleaned connections. Only the last row has a true lag, of 20 ms.",
    )
    for first, second in [
        ("n1n2", ""),
        ("n1n2", "slow"),
        ("n1n2", "positive"),
        ("oscillation", "-oscillation"),
        ("decay", "decay"),
        ("n1n2", "n1n2"),
    ]:
        rng, tables = np.random.default_rng(0), []
        options = dict(n_bootstraps=500, n_permutations=1000, rng=0)
        for _ in range(6):
            epochs = shape_trials([(first, 0), (second, 0.02)], 64, rng).ccep.clean()
            lags = epochs.ccep.lag(
                "S1-S2", "S3-S4", picks=np.arange(0, 64, 4), **options
            )
            tables.append(lags.to_data_frame())
        table = pd.concat(tables)
        other = second.replace("-", "inverted ") or "no response"
        covered = (table["lag_low"] <= 0.02) & (table["lag_high"] >= 0.02)
        coverage = covered.mean() if first == second == "n1n2" else None
        yield rates.row(first, other, *_both(table), coverage)


def run() -> Iterator[Line]:
    """Plant each confound, and each effect."""
    yield from _broadband()
    yield from _basis_profiles()
    yield from signatures.basis_profiles()
    yield from _lags()
    yield from signatures.lags()
