"""Waves, broadband power, basis profile curves and lags under ordinary confounds."""

from collections.abc import Callable, Iterator
from functools import cache

import mne
import numpy as np
import pandas as pd

from mne_ccep import propagation

from .planting import broadband_site, rate, shape_trials, wave_sites
from .responses import sham_epochs, single_trials
from .tools import Row

PLANTED = "real + planted"
_PREPARE: dict[str, Callable[[mne.BaseEpochs], mne.BaseEpochs]] = {
    "as recorded": lambda epochs: epochs,
    "``preprocess_campbell``": propagation.preprocess_campbell,
    "``clean()``": lambda epochs: epochs.ccep.clean(),
}
RAW, CAMPBELL, CLEAN = _PREPARE
_SCENES = {
    "source": "One zero-lag source",
    "large n2": "A zero-lag source whose N2 is as steep as its N1",
    "oscillation": "A zero-lag oscillation",
    "dipole": "A zero-lag dipole",
    "tail": "A zero-lag source and an artefact's tail",
    "local": "Zero lag within 25 mm, noise beyond",
    "shafts": "Shafts or rows with their own latency (SD 7 ms)",
    "columns": "Columns with their own latency (SD 7 ms)",
    "scatter": "Channels with their own latency (SD 8 ms)",
    "regions": "Latency smooth in space (SD 7 ms, over 15 mm)",
    "wave": "2 m/s, scattered by 2 ms",
    "sparse wave": "2 m/s, on a third of the channels",
    "mixed wave": "2 m/s, in random polarities",
    "gamma wave": "2 m/s, with bursts",
}
_GAMMA, _ALL = {"feature": "high_gamma"}, {"responses": None}
_MAIN = ("source", "shafts", "wave")
_FURTHER = ("large n2", "oscillation", "dipole", "tail", "scatter")
_WAVES: list[tuple[str, str, str, dict]] = [
    *(
        (x, "8x8", y, {})
        for x in ("source", "shafts", "regions", "wave")
        for y in (CAMPBELL, CLEAN)
    ),
    *((x, "8x8", CAMPBELL, {}) for x in _FURTHER),
    *(("sparse wave", "8x8", x, {}) for x in (CAMPBELL, CLEAN)),
    *((x, "8x8 rat", CAMPBELL, {}) for x in _MAIN),
    *((x, "8x8", RAW, {}) for x in ("wave", "mixed wave")),
    *(("local", "8x8", RAW, x) for x in (_ALL, _GAMMA | _ALL)),
    ("gamma wave", "8x8", RAW, _GAMMA),
    *(
        (x, "grid", CAMPBELL, {})
        for x in ("source", "shafts", "columns", "regions", "wave")
    ),
    *((x, "3x8", CAMPBELL, {}) for x in _MAIN),
    ("wave", "8x8", CAMPBELL, {"responses": "sustained"}),
]


def _both(table: pd.DataFrame) -> str:
    ours, published = (rate(table[x]) for x in ("significant", "significant_published"))
    return f"{ours} of {len(table)}; published {published}"


def _waves() -> Iterator[Row]:
    for seed, (scene, kind, prepare, options) in enumerate(_WAVES):
        rng, tables = np.random.default_rng(seed), []
        main = kind == "8x8" and prepare == CAMPBELL and scene in _MAIN
        kind, _, rat = kind.partition(" ")
        for _ in range(15 if main else 5):
            epochs, contacts = wave_sites(scene, kind, 10, rng, bool(rat))
            waves = _PREPARE[prepare](epochs).ccep.traveling_wave(
                contacts=contacts, n_permutations=200, rng=0, **options
            )
            tables.append(waves.to_data_frame())
        table = pd.concat(tables)
        implant = "8 × 8 grid" if kind == "grid" else f"{kind[0]} shafts of {kind[2:]}"
        implant += " on rat theta" if rat else ""
        given = "".join(f", ``{x}={y!r}``" for x, y in options.items())
        check, measured = f"{_SCENES[scene]}; {implant}, {prepare}{given}", _both(table)
        if planted := scene.endswith("wave"):
            found = table[table["significant"]]
            low, high = (found[f"velocity_corrected_{x}"] for x in ("low", "high"))
            measured += (
                f"; corrected {found['velocity_corrected'].median():.2f} m/s, interval "
                f"covers {rate((low < 2) & (high > 2))}, caveat on "
                f"{rate(found['caveat'] != '')}"
            )
        yield Row(
            "Traveling waves",
            "planted" if planted else "null",
            check,
            PLANTED,
            measured,
        )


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


def _broadband() -> Iterator[Row]:
    null = np.concatenate(
        [x.ccep.broadband()["p_value"][0] for x in sham_epochs(4000, 0)]
    )
    rates = " / ".join(f"{100 * np.mean(null < x):.2g} %" for x in (0.05, 0.01, 0.001))
    yield Row(
        "Broadband", "null", "4000 sham connections, at 5 / 1 / 0.1 %", "real", rates
    )
    for scene, check, prepares in [
        ("tail", "Tails of 0.3-3 mV, τ 5-50 ms, varying by 15 %", (RAW,)),
        ("real mean", "Tails, and a recorded artefact varying by 15 %", (RAW, CLEAN)),
        ("real trials", "Tails, and the first 15 ms of recorded trials", (RAW,)),
        (
            "tail+ringing",
            "Tails, and 500 µV of ringing in the band, with jitter",
            (RAW, CLEAN),
        ),
        ("tail+ringing+alternating", "The same in alternating polarity", (RAW,)),
        ("tail+ringing+rat", "Tails and ringing on rat theta", (RAW,)),
        ("evoked", "A sharp evoked peak that varies in size and latency", (RAW,)),
        ("spike", "A 2 mV spike in one trial", (RAW,)),
        ("burst", "A burst of 2.5 times the background's amplitude", (RAW,)),
        ("burst+tail+ringing", "That burst, with tails and ringing", (RAW, CLEAN)),
        ("burst+tail+ringing+rat", "The same on rat theta", (RAW,)),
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
            plain = rate(table["p_value"] < 0.05)
            measured = f"{_both(table)}; uncorrected p < 0.05 in {plain}"
            kind = "planted" if "burst" in scene else "null"
            yield Row(
                "Broadband", kind, f"{check}; 10 trials, {prepare}", PLANTED, measured
            )


def _basis_profiles() -> Iterator[Row]:
    responding = [("n1n2", 0.0), ("oscillation", 0.0)] * 3
    for shapes, prepare, check in [
        ([("", 0.0)] * 12, RAW, "12 silent sites"),
        (responding + [("", 0.0)] * 6, CLEAN, "6 silent sites among 12"),
        (
            responding + [("decay", 0.0)] * 6,
            CLEAN,
            "6 artefacts' decays among 12 sites",
        ),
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
        yield Row(
            "bpc",
            "null",
            f"{check} given a curve; {prepare}",
            PLANTED,
            _both(table[null]),
        )
        if shapes[-1][0] == "" and not null.all():
            check = f"The 6 that respond; {prepare}"
            yield Row("bpc", "planted", check, PLANTED, _both(table[~null]))


def _lags() -> Iterator[Row]:
    for first, second, prepare in [
        ("n1n2", "", CLEAN),
        ("n1n2", "slow", CLEAN),
        ("n1n2", "positive", CLEAN),
        ("oscillation", "-oscillation", CLEAN),
        ("decay", "decay", CLEAN),
        ("n1n2", "n1n2", CLEAN),
    ]:
        rng, tables = np.random.default_rng(0), []
        options = dict(n_bootstraps=500, n_permutations=1000, rng=0)
        for _ in range(6):
            epochs = _PREPARE[prepare](
                shape_trials([(first, 0), (second, 0.02)], 64, rng)
            )
            lags = epochs.ccep.lag(
                "S1-S2", "S3-S4", picks=np.arange(0, 64, 4), **options
            )
            tables.append(lags.to_data_frame())
        table = pd.concat(tables)
        other = second.replace("-", "inverted ") or "no response"
        check, measured = f"Shape {first} against {other}; {prepare}", _both(table)
        if planted := first == second == "n1n2":
            covered = (table["lag_low"] <= 0.02) & (table["lag_high"] >= 0.02)
            measured += f"; interval covers {rate(covered)}"
        yield Row("lag", "planted" if planted else "null", check, PLANTED, measured)


def run() -> Iterator[Row]:
    """Plant each confound, and each effect, on real background."""
    with mne.use_log_level("error"):
        for part in (_waves, _broadband, _basis_profiles, _lags):
            yield from part()
