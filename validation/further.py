"""Complexity, conditions, dose, delayed responses, power, first peaks and the zone."""

from collections.abc import Callable, Iterator
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import special

import mne_ccep
from mne_ccep.cohort import Cohort
from mne_ccep.simulation import add_nuisances
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.recording import simulate_contacts
from mne_ccep.simulation.signals import narrowband

from . import ward
from .planting import bell, n1_n2, tail
from .tools import DATA, Line, Table, below_levels, percents, significant

SFREQ = 500.0
AFTER = np.arange(round(SFREQ)) / SFREQ
#: What the authors' program gives for the first three sites of each patient.
PCI = {
    "Pt3": (53.359816, 26.787566, 41.407043),
    "Pt5": (15.575148, 29.094363, 11.044109),
}
CURRENTS = np.arange(1, 9) * 1e-3
SETTINGS = ("as recorded", "cleaned", "ward, cleaned")
_NULL = {"Connections": "d"} | percents("p < 0.05", "p < 0.01", digits=1)
_FOUND = {"Connections": "d"} | percents("p < 0.05", "Significant")

#: Gives one channel's planted trials, shape (n_trials, len(AFTER)), and its truth.
Plant = Callable[[pd.DataFrame, np.random.Generator], tuple[np.ndarray, Any]]


def stored_averages(patient: str) -> dict[str, mne.Evoked]:
    """Read a patient's averages, with the stimulated contacts as bad channels."""
    from pymatreader import read_mat

    sites = read_mat(DATA / "averages" / f"{patient}_ccep.mat")["ccep"]
    averages = {}
    for mean, rows in zip(sites["mean"], sites["stimChan"], strict=True):
        if mean.size:
            info = mne.create_info([f"C{n + 1}" for n in range(len(mean))], 256, "seeg")
            info["bads"] = [f"C{int(row)}" for row in rows[:2]]
            evoked = mne.EvokedArray(1e-6 * mean, info, -0.5, verbose="error")
            averages[f"site {len(averages) + 1}"] = evoked
    return averages


def pci_errors() -> np.ndarray:
    """Get the distance of the six values from the authors'."""
    found = [
        mne_ccep.pci(dict(list(stored_averages(x).items())[:3]), tmax=0.45)["pci"]
        for x in PCI
    ]
    return np.abs(np.subtract(found, list(PCI.values())))


def site(
    design: pd.DataFrame,
    plants: dict[str, Plant],
    setting: str,
    seed: int,
    n_channels: int = 64,
) -> tuple[mne.BaseEpochs, pd.DataFrame]:
    """Stimulate one pair every 3 s, on real sEEG of 25-60 µV, as ``design`` lists.

    The plants take turns on every other channel, and the others stay silent. A column
    ``gain`` scales the background around each pulse.
    """
    rng, n = np.random.default_rng(seed), len(design)
    starts = round(3 * SFREQ) * (1 + np.arange(n))
    data = real_background(ward.background(), n_channels, starts[-1] + 1500, SFREQ, rng)
    data = data * rng.uniform(25e-6, 60e-6, (n_channels, 1))
    if "gain" in design:
        samples = np.arange(data.shape[1])
        knots = np.add.outer(starts, [-600, 600]).ravel()
        data *= np.interp(samples, knots, np.repeat(design["gain"].to_numpy(), 2))
    data[:, starts] += 2e-3
    data[:2, starts] += [[2e-2], [-2e-2]]
    names = [f"{chr(65 + at // 8)}{at % 8 + 1}" for at in range(n_channels)]
    truth = pd.DataFrame({"channel": names, "kind": "silent", "truth": np.nan})
    for turn, channel in enumerate(range(3, n_channels, 2) if plants else ()):
        kind = list(plants)[turn % len(plants)]
        trials, value = plants[kind](design, rng)
        data[channel, starts[:, None] + np.arange(len(AFTER))] += trials
        truth.loc[channel, ["kind", "truth"]] = kind, value
    info = mne.create_info(names, SFREQ, "seeg")
    raw = mne.io.RawArray(data, info, verbose="error")
    pulses = design.assign(onset=starts / SFREQ, stim_site="A1-A2")
    pulses = mne_ccep.read_pulses(pulses, names, verbose="error")
    if setting.startswith("ward"):
        add_nuisances(raw, pulses.assign(stim_site="A1-A2"), rng=seed)
    epochs = mne_ccep.make_epochs(raw, pulses, realign=0, verbose="error").load_data()
    return epochs.ccep.clean() if setting.endswith("cleaned") else epochs, truth[2:]


def scored(
    analysis: Callable[[mne.BaseEpochs], Any],
    design: pd.DataFrame,
    plants: dict[str, Plant],
    setting: str,
    seeds: range,
    n_channels: int = 64,
) -> dict[str, pd.DataFrame]:
    """Give the rows of several sites beside their truth, by the kind of channel."""
    tables = []
    for seed in seeds:
        epochs, truth = site(design, plants, setting, seed, n_channels)
        tables.append(analysis(epochs).to_data_frame().merge(truth))
    return dict(list(pd.concat(tables).groupby("kind")))


def evoked(sizes: Any, rng: np.random.Generator, delays: Any = 0.0) -> np.ndarray:
    """Make responses with a first peak at 25-45 ms, whose size varies by 10 %."""
    sizes = np.asarray(sizes) * rng.normal(1, 0.1, len(sizes))
    latency = rng.uniform(0.025, 0.045) + np.reshape(delays, (-1, 1))
    return sizes[:, None] * n1_n2(AFTER, latency)


def states(n_a: int = 15, n_b: int = 15, gain: float = 1.0) -> pd.DataFrame:
    """List two blocks of trials; the second's background is ``gain`` times as large."""
    counts = [n_a, n_b]
    return pd.DataFrame(
        {"state": np.repeat(["a", "b"], counts), "gain": np.repeat([1, gain], counts)}
    )


def changed(ratio: float, shift: float = 0.0) -> Plant:
    """Plant 300 µV, which in state b is scaled and delayed."""

    def plant(design: pd.DataFrame, rng: np.random.Generator) -> Any:
        b = (design["state"] == "b").to_numpy()
        return evoked(300e-6 * np.where(b, ratio, 1), rng, shift * b), ratio

    return plant


CONDITIONS = {"alike": changed(1), "larger": changed(1.4), "later": changed(1, 0.005)}


def compare(epochs: mne.BaseEpochs) -> Any:
    """Compare the two states."""
    return mne_ccep.compare_conditions(epochs, "state")


def _compare_apart(epochs: mne.BaseEpochs) -> Any:
    halves = (epochs[f"state == '{x}'"].ccep.clean() for x in "ab")
    return mne_ccep.compare_conditions(*halves)


def covers(table: pd.DataFrame, name: str, value: Any) -> pd.Series:
    """Say which intervals hold the true value."""
    return (table[f"{name}_low"] <= value) & ~(table[f"{name}_high"] < value)


def below(table: pd.DataFrame, level: float = 0.05) -> float:
    """Get the share of the uncorrected p-values that is below a level."""
    return float(np.mean(table["p_value"] < level))


def _null(table: pd.DataFrame) -> tuple:
    return len(table), *below_levels(table["p_value"])[:2]


def _found(table: pd.DataFrame) -> tuple:
    return len(table), below(table), table["significant"].mean()


def _conditions() -> Iterator[Line]:
    nulls = Table("Conditions that do not differ", {"Setting": "s"} | _NULL)
    planted = Table(
        "Conditions that differ",
        {"Setting": "s"}
        | percents("Larger found")
        | {"Ratio": ".2f", "Ratio's coverage (%)": ".0f"}
        | percents("Later found")
        | {"Shift (ms)": ".1f", "Shift's coverage (%)": ".0f"},
        "15 trials in each condition; 120 responses of 300 µV become 1.4 times as "
        "large, and 120 come 5 ms later. Estimates are medians.",
    )
    cases = [(x, compare, x) for x in SETTINGS]
    for label, analysis, setting in [
        *cases,
        ("ward, each cleaned apart", _compare_apart, "ward"),
    ]:
        rows = scored(analysis, states(), CONDITIONS, setting, range(12))
        yield nulls.row(label, *_null(pd.concat([rows["alike"], rows["silent"]])))
        larger, later = rows["larger"], rows["later"]
        yield planted.row(
            label,
            larger["significant"].mean(),
            larger["amplitude_ratio"].median(),
            covers(larger, "amplitude_ratio", 1.4).mean(),
            later["significant"].mean(),
            1e3 * later["latency_shift"].median(),
            covers(later, "latency_shift", 0.005).mean(),
        )
    design = states(30, 8, gain=2)
    rows = scored(compare, design, {"alike": changed(1)}, SETTINGS[0], range(8))
    label = "30 trials against 8 with twice the background"
    yield nulls.row(label, *_null(pd.concat(rows.values())))


def currents(n_each: int = 8, levels: np.ndarray = CURRENTS) -> pd.DataFrame:
    """List blocks of rising currents."""
    return pd.DataFrame({"current": np.repeat(levels, n_each)})


def _rising(design: pd.DataFrame, rng: np.random.Generator) -> Any:
    half = rng.uniform(2.5e-3, 5e-3)
    share = special.expit((design["current"] - half) / rng.uniform(4e-4, 8e-4))
    return evoked(400e-6 * share, rng), half


DOSES: dict[str, Plant] = {
    "sigmoid": _rising,
    "constant": lambda x, rng: (evoked(np.full(len(x), 400e-6), rng), np.nan),
    "linear": lambda x, rng: (evoked(0.05 * x["current"], rng), np.nan),
}


def _dose() -> Iterator[Line]:
    nulls = Table("No dependence on current", {"Setting": "s", "Response": "s"} | _NULL)
    planted = Table(
        "Dose-response curves",
        {"Setting": "s", "Found (%)": ".0f", "Error (%)": ".1f", "Bias (%)": "+.1f"}
        | percents("Coverage", "Plateau", "Plateau in straight lines"),
        "176 sigmoids of 400 µV, over 8 currents of 8 trials. Error and bias are "
        "medians, of ``half_current``.",
    )
    for setting in SETTINGS:
        rows = scored(mne_ccep.dose_response, currents(), DOSES, setting, range(16))
        for kind in ("silent", "constant"):
            yield nulls.row(setting, kind, *_null(rows[kind]))
        own = rows["sigmoid"]
        error = own["half_current"] / own["truth"] - 1
        yield planted.row(
            setting,
            own["significant"].mean(),
            error.abs().median(),
            error.median(),
            covers(own, "half_current", own["truth"]).mean(),
            own["plateau"].mean(),
            rows["linear"]["plateau"].mean(),
        )


def pulses(n: int) -> pd.DataFrame:
    """List trials that are all alike."""
    return pd.DataFrame(index=range(n))


def spike(lag: np.ndarray) -> np.ndarray:
    """Make a spike of height 1 with its slow wave."""
    return 0.3 * bell(lag, 0.1, 0.04) - bell(lag, 0, 0.01)


def spiking(share: float, size: float = 300e-6) -> Plant:
    """Plant a response, and in a share of the trials a spike at 0.15 to 0.9 s."""

    def plant(design: pd.DataFrame, rng: np.random.Generator) -> Any:
        n = len(design)
        has = rng.permutation(n) < round(share * n)
        late = has[:, None] * spike(AFTER - rng.uniform(0.15, 0.9, (n, 1)))
        return evoked(np.full(n, 300e-6), rng) + size * late, share

    return plant


def _slow(design: pd.DataFrame, rng: np.random.Generator) -> Any:
    """Plant an early and a slow response, which vary by 25 % and by 5 ms."""
    gains, delays = rng.normal([[1], [0]], [[0.25], [0.005]], (2, len(design)))
    wave = bell(AFTER - delays[:, None], rng.uniform(0.2, 0.4), rng.uniform(0.04, 0.1))
    return evoked(600e-6 * gains, rng, delays) + 400e-6 * gains[:, None] * wave, np.nan


DELAYED = {"60 %": spiking(0.6), "35 %": spiking(0.35, 1e-3), "slow": _slow}


def with_own_spikes(epochs: mne.BaseEpochs, seed: int = 0) -> mne.BaseEpochs:
    """Add 0.7 spikes a second at random times to every channel, in place."""
    rng, times = np.random.default_rng(seed), epochs.times
    for trial in epochs.get_data(copy=False):
        for trace in trial:
            moments = rng.uniform(-1.5, 1.5, (rng.poisson(2.1), 1))
            trace += 300e-6 * spike(times - moments).sum(axis=0)
    return epochs


def _delayed() -> Iterator[Line]:
    nulls = Table("No delayed response", {"Setting": "s", "Channel": "s"} | _NULL)
    planted = Table(
        "Delayed responses",
        {"Setting": "s", "Spike": "s"} | _FOUND | {"Estimated share (%)": ".0f"},
        "Spikes follow a share of 20 pulses.",
    )
    for setting in SETTINGS:
        rows = scored(
            mne_ccep.delayed_responses, pulses(20), DELAYED, setting, range(12)
        )

        def anyway(epochs: mne.BaseEpochs, setting: str = setting) -> Any:
            with_own_spikes(epochs)
            if setting.endswith("cleaned"):
                epochs.ccep.clean()
            return epochs.ccep.delayed_responses()

        before = setting.removesuffix("cleaned")
        own = scored(anyway, pulses(20), {}, before, range(5))["silent"]
        yield nulls.row(setting, "silent", *_null(rows["silent"]))
        yield nulls.row(setting, "slow response", *_null(rows["slow"]))
        yield nulls.row(setting, "spikes regardless", *_null(own))
        for size, share in (("300 µV", "60 %"), ("1 mV", "35 %")):
            own = rows[share]
            estimate = own["share_of_trials"].median()
            yield planted.row(setting, f"{size} in {share}", *_found(own), estimate)


def _artefact(design: pd.DataFrame, rng: np.random.Generator) -> Any:
    """Plant a tail of up to 3 mV that varies and changes its sign, and a response."""
    n = len(design)
    sizes = rng.uniform(3e-4, 3e-3) * rng.normal(1, 0.1, n) * (-1) ** np.arange(n)
    decay = np.outer(sizes, tail(AFTER, rng.uniform(0.005, 0.05)))
    return decay + evoked(np.full(n, 300e-6), rng), np.nan


def _burst(design: pd.DataFrame, rng: np.random.Generator) -> Any:
    noise = narrowband(len(design) * len(AFTER), SFREQ, (60, 120), rng).real
    burst = 20e-6 * bell(AFTER, 0.2, 0.05) * noise.reshape(len(design), -1)
    return burst + _artefact(design, rng)[0], np.nan


POWER = {"artefact": _artefact, "burst": _burst}


def maps(epochs: mne.BaseEpochs) -> Any:
    """Test the maps with few permutations, which do not change the level."""
    return epochs.ccep.time_frequency(n_permutations=150, rng=0)


def _power() -> Iterator[Line]:
    table = Table(
        "Time-frequency maps",
        {"Setting": "s", "Trials": "d"}
        | percents("Silent, p < 0.05", "Silent, p < 0.01", digits=1)
        | percents("Decay, p < 0.05", "Decay, p < 0.01", digits=1)
        | percents("Bursts found"),
        "186 silent connections, 96 with a decay and an evoked response, and 90 with a "
        "burst too, of 20 µV at 60 to 120 Hz.",
    )
    for n_trials, setting in [(10, SETTINGS[0]), *((20, x) for x in SETTINGS)]:
        rows = scored(maps, pulses(n_trials), POWER, setting, range(6))
        nulls = [
            below(rows[x], y) for x in ("silent", "artefact") for y in (0.05, 0.01)
        ]
        yield table.row(setting, n_trials, *nulls, rows["burst"]["significant"].mean())


def _first_peak() -> Iterator[Line]:
    table = Table(
        "The first-peak detector",
        {"Setting": "s"} | percents("Found", "Within 3 ms", "Silent accepted"),
        "310 responses of 300 µV and 310 silent connections, of ten trials.",
    )

    def plant(design: pd.DataFrame, rng: np.random.Generator) -> Any:
        latency = rng.uniform(0.02, 0.15)
        return np.tile(300e-6 * n1_n2(AFTER, latency), (len(design), 1)), latency

    def first(epochs: mne.BaseEpochs) -> Any:
        return epochs.ccep.detect("first_peak")

    for setting in SETTINGS:
        rows = scored(first, pulses(10), {"peak": plant}, setting, range(10))
        own = rows["peak"]
        on_time = (own["latency"] - own["truth"])[own["significant"]].abs() <= 0.003
        shares = own["significant"], on_time, rows["silent"]["accepted"]
        yield table.row(setting, *map(np.mean, shares))


def _complexity() -> Iterator[Line]:
    errors = pci_errors()
    yield Table(
        "Complexity against its authors' program",
        {"Real sites": "d", "Largest difference": ".1e"},
    ).row(errors.size, errors.max())
    table = Table(
        "Complexity of planted responses",
        {"Setting": "s", "Response": "s", "Lowest PCI": ".0f", "Highest PCI": ".0f"},
        "Four sites of 20 trials.",
    )

    def varied(design: pd.DataFrame, rng: np.random.Generator) -> Any:
        wave = np.sin(2 * np.pi * rng.uniform(5, 30) * AFTER + rng.uniform(0, 7))
        wave *= 300e-6 * bell(AFTER, rng.uniform(0.1, 0.3), 0.05)
        return np.tile(wave, (len(design), 1)), np.nan

    def shared(design: pd.DataFrame, rng: np.random.Generator) -> Any:
        return np.tile(300e-6 * bell(AFTER, 0.15, 0.05), (len(design), 1)), np.nan

    responses = {"none": {}, "one wave": {"one": shared}, "many": {"many": varied}}
    for setting in SETTINGS:
        for name, plants in responses.items():
            sites = (site(pulses(20), plants, setting, n)[0] for n in range(4))
            values = [x.ccep.pci()["pci"].item() for x in sites]
            yield table.row(setting, name, min(values), max(values))


def as_cohort(table: pd.DataFrame) -> Cohort:
    """Wrap a table of connections, without waveforms."""
    return Cohort(table, np.empty(0), np.empty((0, 0)), np.full(len(table), -1))


def zone_cohort(
    rng: np.random.Generator, n_subjects: int = 10, into: float = 0.0
) -> Cohort:
    """Make implants whose zone is compact, so that its own connections are short.

    The chance of a response falls steeply with distance, and varies between subjects,
    sites and channels. ``into`` is added to it for connections into the zone.
    """
    tables = []
    for subject in range(n_subjects):
        points = simulate_contacts(6, 8, rng).to_numpy()
        reach = np.linalg.norm(points - points[8 * rng.integers(6)], axis=1)
        zone = reach.argsort().argsort() < rng.integers(6, 13)
        first, channel = np.divmod(np.arange(48**2), 48)
        scored = (first % 8 < 7) & (channel != first) & (channel != first + 1)
        first, channel = first[scored], channel[scored]
        middle = (points[first] + points[first + 1]) / 2
        distance = np.linalg.norm(middle - points[channel], axis=1)
        own = rng.normal(0, 0.5, (2, 48))
        odds = 1 - 3 * np.log(distance / rng.uniform(0.01, 0.02))
        chance = 0.8 * special.expit(odds + own[0, first] + own[1, channel])
        site_soz = zone[first] | zone[first + 1]
        chance += into * (zone[channel] & ~site_soz)
        columns = dict(subject=str(subject), reason="", distance=distance)
        columns |= dict(site_soz=site_soz, channel_soz=zone[channel])
        tables.append(
            pd.DataFrame(columns).assign(significant=rng.random(len(chance)) < chance)
        )
    return as_cohort(pd.concat(tables))


def _zone() -> Iterator[Line]:
    rng = np.random.default_rng(0)
    table = Table(
        "No effect of the seizure onset zone",
        {"Subjects": "d"} | significant("into", "out of", "within", digits=1),
        "300 simulated cohorts with a compact zone and a steep fall-off with distance.",
    )
    for n_subjects in (5, 12):
        cohorts = (zone_cohort(rng, n_subjects) for _ in range(300))
        p = np.array([x.contrast_zone()["p_value"] for x in cohorts])
        yield table.row(n_subjects, *np.mean(p < 0.05, axis=0))
    table = Table(
        "More responses into the zone",
        {"Planted": "g", "Mean estimate": ".3f"} | percents("Found", "Coverage"),
        "50 such cohorts of 12.",
    )
    cohorts = (zone_cohort(rng, 12, into=0.1) for _ in range(50))
    into = pd.concat(x.contrast_zone().to_data_frame()[:1] for x in cohorts)
    means = into["difference"], into["significant"], covers(into, "difference", 0.1)
    yield table.row(0.1, *map(np.mean, means))


def run() -> Iterator[Line]:
    """Measure the further analyses."""
    for part in (_complexity, _conditions, _dose, _delayed, _power, _first_peak, _zone):
        yield from part()
