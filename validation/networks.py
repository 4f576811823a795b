"""Resting measures against closed forms, and the level and power of network tests."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd
from mne_connectivity import select_order
from scipy.signal import lfilter
from statsmodels.tsa.stattools import grangercausalitytests

import mne_ccep
from mne_ccep import compare_networks, resting_connectivity
from mne_ccep.networks import make_network, network_direction, pool_subjects, var
from mne_ccep.simulation import simulate_resting

from . import network_nulls, tractography
from .tools import DATA, Line, Table, percents, significant

SFREQ = 250.0
SHARES = ["correlation_share", "xcorr_share", "coh_share"]
DIRECTED = ["gc_time", "gc", "pdc", "dtf"]
_GRANGER = Table(
    "Granger causality in time",
    {"Reference": "s", "Largest value": ".2f", "Largest difference": ".1e"},
)


def _raw(data: np.ndarray, sfreq: float = SFREQ) -> mne.io.RawArray:
    names = [f"A{n + 1}" for n in range(len(data))]
    return mne.io.RawArray(data, mne.create_info(names, sfreq, "seeg"))


def _strengths(container: object) -> np.ndarray:
    dense = container.get_data("dense")
    return dense.reshape(*dense.shape[:2], -1).mean(axis=-1)


def _closed_forms() -> Iterator[Line]:
    """Use x(t) = 1.3 x(t-1) - 0.6 x(t-2) + e and y(t) = 0.4 y(t-1) + 0.4 x(t-3) + e."""
    noise = 2e-5 * np.random.default_rng(0).standard_normal((2, 75_000))
    x = lfilter([1], [1, -1.3, 0.6], noise[0])
    y = lfilter([1], [1, -0.4], noise[1] + 0.4 * np.r_[0, 0, 0, x[:-3]])
    raw = _raw(np.array([x, y]))

    def gain(freqs: np.ndarray) -> np.ndarray:
        z = np.exp(-2j * np.pi * np.asarray(freqs) / SFREQ)
        return np.abs(0.4 / (1 - 1.3 * z + 0.6 * z**2)) ** 2

    table = Table(
        "Resting measures against closed forms",
        {"Measure": "s", "Median error": ".4f", "Error if read backwards": ".2f"},
        "Five minutes of a simulated VAR(3), in volts.",
    )
    forms = {
        "gc": np.log1p,
        "gc_geweke": np.log1p,
        "gc_pairwise": np.log1p,
        "pdc": lambda g: np.sqrt(g / (1 + g)),
        "dtf": lambda g: g / (1 + g),
    }
    for method, form in forms.items():
        for preset in [None] if method.startswith("gc_") else [None, "novitskaya"]:
            result = resting_connectivity(raw, method, preset=preset)
            dense, truth = result.get_data("dense"), form(gain(result.freqs))
            error, swapped = np.median(np.abs(dense[[0, 1], [1, 0]] - truth), axis=1)
            yield table.row(method + f", {preset}" * bool(preset), error, swapped)
    value = _strengths(resting_connectivity(raw, "gc_time"))[0, 1]
    truth = np.log1p(gain(np.linspace(0, SFREQ / 2, 2001))).mean()
    yield _GRANGER.row("Closed form", truth, abs(value - truth))


def _real_background() -> Iterator[Line]:
    raw = mne.io.read_raw_edf(DATA / "background" / "sample_seeg.edf", preload=True)
    raw.pick([name for name in raw.ch_names if "'" in name]).resample(SFREQ)
    data = raw.get_data()
    data -= data.mean(axis=1, keepdims=True)
    ours = var.pairwise_granger(data[:21, None], np.array([0]), 10)[0][0, 1:]
    fits = (grangercausalitytests(data[[n, 0]].T, [10])[10][1] for n in range(1, 21))
    theirs = np.array([np.log(own.ssr / both.ssr) for own, both, _ in fits])
    name = "statsmodels, 20 real pairs"
    yield _GRANGER.row(name, theirs.max(), np.abs(ours - theirs).max())
    groups = data.reshape(22, 4, -1)
    same = sum(
        1 + var.bic_by_order(x[:, None], 40).argmin() == select_order(x.T, 40)["bic"]
        for x in groups / data.std()
    )
    yield Table(
        "BIC's model order against mne-connectivity",
        {"Groups of 4 real channels": "d", "Equal": "d"},
    ).row(len(groups), same)
    # Each channel keeps its own epochs, in an order of its own.
    rng, spread = np.random.default_rng(0), data[::6, :5000].reshape(-1, 20, 250)
    shuffled = _raw(np.array([rng.permutation(x).ravel() for x in spread]))
    weak = shuffled.get_data() / shuffled.get_data().std(axis=1, keepdims=True)
    weak[1:] += 0.5 * weak[0]
    table = Table(
        "Epochs beyond the 5 % threshold",
        {"Measure": "s", "Unrelated epochs (%)": ".1f", "Related epochs (%)": ".0f"},
        "Channels are made related by adding half of one to the others.",
    )
    for null, planted in zip(
        resting_connectivity(shuffled, SHARES, rng=0),
        resting_connectivity(_raw(weak), SHARES, seeds=["A1"], rng=0),
        strict=True,
    ):
        share = _strengths(null)[np.triu_indices(len(spread), 1)].mean()
        yield table.row(null.method, share, _strengths(planted)[0, 1:].mean())


def _planted_network() -> Iterator[Line]:
    raw, pulses, truth = mne_ccep.simulate_recording(sfreq=512.0, rng=0)
    evoked = mne_ccep.make_epochs(raw, pulses).ccep.network()
    table = evoked.to_data_frame().merge(truth, on=["stim_site", "channel"])
    found = table[~table["stimulated"]].groupby("responds")["accepted"]
    hits, counts = found.sum(), found.count()
    yield Table(
        "Edges of a simulated network",
        {"Planted": "d", "Found": "d", "Absent": "d", "False": "d"},
    ).row(counts[True], hits[True], counts[False], hits[False])
    links = Table(
        "That network at rest",
        {"Measure": "s", "One-way links": "d", "Right direction": "d"}
        | {"Similarity from sites": ".2f", "Similarity to sites": ".2f"},
    )
    planted = np.zeros((len(raw.ch_names),) * 2, bool)
    for site, rows in truth.groupby("stim_site"):
        planted[raw.ch_names.index(site.split("-")[0])] = rows["responds"]
    one_way = planted & ~planted.T
    rest = simulate_resting(raw, truth, rng=0)
    for result in resting_connectivity(rest, DIRECTED):
        values, row = _strengths(result), compare_networks(evoked, result)
        yield links.row(
            result.method,
            one_way.sum(),
            (values > values.T)[one_way].sum(),
            *(float(row[x].mean()) for x in ("similarity", "similarity_reverse")),
        )


def _rates(table: pd.DataFrame, *columns: str) -> pd.Series:
    return (table[list(columns)] < 0.05).mean()


def _comparisons(spread: float, effect: float) -> Iterator[object]:
    """Compare 15 sites × 80 channels with 20 other networks, in each of 20 implants."""
    rng, names = np.random.default_rng(0), [f"C{n + 1}" for n in range(80)]
    for _ in range(20):
        draws = rng.gamma(4, 0.5, (21, 15, 80)) + spread * rng.gamma(
            4, 0.5, (21, 1, 80)
        )
        draws[1::2] += effect * draws[0]
        first, *others = (pd.DataFrame(x, names[:15], names) for x in draws)
        yield compare_networks(
            make_network(first), dict(enumerate(others)), None, rng=0
        )


def _similarity_tests() -> Iterator[Line]:
    table = Table(
        "Plain similarity, and contrasts of two",
        {"Similarity": "g", "Channels' strength": "s"}
        | significant("default", "``p_sites``", digits=1)
        | percents("Coverage")
        | significant("contrast", "contrast by ``p_sites``", digits=1),
        "Simulated matrices of 15 sites and 80 channels.",
    )
    tests = "p_value", "p_sites"
    for effect in (0, 0.1):
        for spread, channels in ((0, "alike"), (0.7, "differs")):
            results = list(_comparisons(spread, effect))
            summary = pd.concat(x.summary().query("kind == 'plain'") for x in results)
            contrasts = pd.concat(x.contrasts() for x in results)
            first, second = (contrasts[f"measure_{n}"].astype(int) for n in (1, 2))
            if effect:
                summary = summary[summary["measure"].astype(int) % 2 == 0]
            covers = (summary["similarity_low"] < 0) & (summary["similarity_high"] > 0)
            yield table.row(
                effect,
                channels,
                *_rates(summary, *tests),
                None if effect else covers.mean(),
                *_rates(contrasts[(first % 2 == 0) & (second == first + 1)], *tests),
            )


def _directions(spread: float, effect: float, seed: int, sites: bool) -> object:
    """Test 400 networks of two regions of 8 contacts, or of 4 sites each."""
    rng = np.random.default_rng(seed)
    names = [f"{region}{n + 1}" for region in "AB" for n in range(8)]
    draws = rng.gamma(4, 0.5, (400, 16, 16))
    for shape in ((400, 16, 1), (400, 1, 16)):
        draws += spread * rng.gamma(4, 0.5, shape)
    draws[:, :8, 8:] += effect
    rows = slice(None, None, 1 + sites)
    networks = {
        n: pd.DataFrame(x[rows], names[rows], names) for n, x in enumerate(draws)
    }
    contacts = pd.DataFrame({"region": [name[0] for name in names]}, names)
    return network_direction(networks, contacts)


def _direction_tests() -> Iterator[Line]:
    table = Table(
        "Tests of direction",
        {"Asymmetry (SD)": "g", "Contacts' strength": "s", "Network": "s"}
        | significant("default", "ANOVA", "t test", "omnibus", digits=1),
        "400 simulated matrices of two regions.",
    )
    tests = "p_value", "p_anova", "p_t", "p_omnibus"
    for effect in (0.0, 1.0):
        for spread, contacts in ((0, "alike"), (0.5, "differs")):
            for sites, name in ((False, "resting"), (True, "evoked")):
                rows = _directions(spread, effect, 0, sites).to_data_frame()
                yield table.row(effect, contacts, name, *_rates(rows, *tests))
        cohort = {n: _directions(0.5, effect, n, False) for n in range(6)}
        rows = pool_subjects(cohort).to_data_frame()
        yield table.row(effect, "differs", "6 subjects", *_rates(rows, *tests))


def run() -> Iterator[Line]:
    """Measure every check."""
    yield from network_nulls.run()
    yield from _direction_tests()
    yield from _similarity_tests()
    yield from _planted_network()
    yield from _closed_forms()
    yield from _real_background()
    yield from tractography.run()
