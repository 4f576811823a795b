"""Peaks on real background, and a cohort's findings on real electrode layouts."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import special, stats

import mne_ccep
from mne_ccep.anatomy import join_contacts
from mne_ccep.cohort import Cohort, read_cohort
from mne_ccep.io import read_electrodes
from mne_ccep.io.names import shaft_and_number
from mne_ccep.pipeline.cli import main
from mne_ccep.simulation import write_bids
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.recording import make_info
from mne_ccep.simulation.signals import artifact, response
from mne_ccep.utils import record_warnings

from .catalogue import HELD_OUT
from .conditions import cleaned
from .planting import XYZ
from .scenes import Scene
from .tools import DATA, Line, Table, percents
from .ward import background

_PAIR = ["stim_site", "channel"]
_EARLY = (0.008, 0.015)
#: The defaults were developed on these, with other seeds.
PEAK_SCENES = {
    "200-500 µV at 20-45 ms": Scene(),
    "real shapes": Scene(shape="real"),
    "2-3 SD": Scene(size_sd=(2, 3)),
    "2-3 SD, real shapes": Scene(size_sd=(2, 3), shape="real"),
    "2-3 SD, other patients' rest": Scene(size_sd=(2, 3), background="mayo"),
    "8-15 ms": Scene(latency=_EARLY),
    "8-15 ms and 2-3 SD": Scene(latency=_EARLY, size_sd=(2, 3)),
    "8-15 ms, with decays": Scene(latency=_EARLY, decays="shaft"),
    "on decays": Scene(decays="responses"),
}
_UNTUNED = (
    "Peaks of 1-2 SD; correlated, 512 Hz",
    "Peaks of 2-3 SD; oscillations",
    "3 trials; real shapes, other patients' rest",
    "5 trials; habituation, jitter",
    "Late first peaks, 60-100 ms",
    "Peaks at 8-15 ms; 4096 Hz, no slow wave",
    "Peaks at 10-15 ms; ringing at 500 Hz, 2000 Hz",
    "Real shapes on decays",
    "Notch, high-pass and ringing; decays",
    "250 Hz; decays",
)
_PEAKS = Table(
    "First peaks",
    {"Responses": "s", "Number": "d", **percents("Listed", "Right", "Coverage")},
    "Peaks are measured after the default cleaning, and a response that CRP does not "
    "accept counts as missed. *Right* is within 2 ms and of the right sign; *coverage* "
    "is among those listed. No default was chosen on the *held out* scenes.",
)
_SILENT = Table(
    "Peaks of silent connections",
    {"Background": "s", **percents("From trials", "From averages", digits=1)},
    "The share that gets any peak when all are measured, with ``responses=None``.",
)
_RUN = Table(
    "Speeds through the command",
    {
        "Layout": "s",
        **dict.fromkeys(("Planted (m/s)", "Found (m/s)", "Low", "High"), ".2f"),
        "Error (%)": ".0f",
    },
    "Responses to six sites, and volume conduction, are planted on real background at "
    "the contacts of each public subject, and read by ``read_cohort``.",
)
_INTERVALS = Table(
    "The interval of a speed",
    {"Subjects": "d", "Median (m/s)": ".2f", **percents("Coverage")},
    "From here on, each connection's response and latency are simulated on those "
    "layouts. The speed is 2 m/s, sites and channels have delays of their own, and a "
    "tenth of the first peaks are later waves.",
)
_AGE = Table(
    "Trends with age",
    {
        "Fall (ms a year)": "g",
        "Subjects": "d",
        "Cohorts": "d",
        **percents("Latency", "Parabola", "Degree", "Speed", "Unadjusted", digits=1),
        **percents("Coverage"),
    },
    "The share of cohorts with a significant trend. The young are implanted compactly "
    "and in front, and the old widely and behind. *Unadjusted* is the latency with "
    "``adjust=None``, and *coverage* that of the adjusted latency's slope.",
)
_HUBS = Table(
    "Hubs in a densely sampled onset zone",
    {
        "Its sites' odds": "g",
        "Cohorts": "d",
        **percents(
            "Excess in-degree", "Excess out-degree", "Plain out-degree", digits=1
        ),
    },
    "The share of cohorts of ten in which the zone differs, at p < 0.05.",
)


def first_peaks(scene: Scene, seeds: Iterable[int]) -> pd.DataFrame:
    """Say of each planted response whether its first peak is right, and is covered."""
    tables = []
    for seed in seeds:
        epochs, truth = cleaned(scene, seed)
        first = epochs.ccep.peaks().to_data_frame().query("peak == 1")
        planted = truth[truth["responds"]]
        tables.append(planted.merge(first, "left", _PAIR, suffixes=("_true", "")))
    table = pd.concat(tables)
    return table.assign(
        listed=table["latency"].notna(),
        right=((table["latency"] - table["latency_true"]).abs() <= 0.002)
        & (table["amplitude"] * table["amplitude_true"] > 0),
        covered=table["latency_true"].between(
            table["latency_low"], table["latency_high"]
        ),
    )


def false_peaks(scene: Scene, seeds: Iterable[int]) -> np.ndarray:
    """Get the shares of silent connections with a peak, in trials and in averages."""
    shares = []
    for seed in seeds:
        epochs = cleaned(replace(scene, share=0), seed)[0]
        found = (mne_ccep.peaks(x, None) for x in (epochs, epochs.ccep.average()))
        shares.append([x["accepted"].values[x["reason"] == ""].mean() for x in found])
    return np.mean(shares, axis=0)


def _peaks() -> Iterator[Line]:
    held_out = {f"Held out: {x[0].lower()}{x[1:]}": HELD_OUT[x] for x in _UNTUNED}
    for name, scene in (PEAK_SCENES | held_out).items():
        table = first_peaks(scene, range(100, 104))
        shares = table[["listed", "right"]].mean()
        covered = table["covered"][table["listed"]].mean()
        yield _PEAKS.row(name[0].upper() + name[1:], len(table), *shares, covered)
    for name, ward in {"Rest": (), "Spikes": ("spikes",), "Drift": ("drift",)}.items():
        yield _SILENT.row(name, *false_peaks(Scene(ward=ward), range(100, 105)))


@cache
def layouts() -> dict[str, pd.DataFrame]:
    """Read the contacts of each public subject with positions, by its folder's name."""
    found = {}
    for path in sorted((DATA / "sidecars").glob("*/sub-*/*/*/*_electrodes.tsv")):
        with record_warnings():
            contacts = mne_ccep.contact_table(read_electrodes(path)).dropna(subset=XYZ)
        found.setdefault("/".join(path.parts[-5:-3]), contacts)
    return found


def _neighbours(contacts: pd.DataFrame) -> list[tuple[str, str]]:
    """List the adjacent pairs, by their numbers and positions."""
    numbered = {shaft_and_number(name): name for name in contacts.index}
    pairs = [(y, numbered.get((x[0], x[1] + 1))) for x, y in numbered.items() if x]
    points = dict(zip(contacts.index, contacts[XYZ].to_numpy(), strict=True))
    return [
        (a, b) for a, b in pairs if b and np.linalg.norm(points[a] - points[b]) < 0.016
    ]


@cache
def _connections(layout: str) -> pd.DataFrame:
    """List all that a layout could test, with the contacts' positions in its table."""
    contacts = layouts()[layout]
    pairs = _neighbours(contacts)
    rows = [
        (f"{a}-{b}", a, b, x)
        for a, b in pairs
        for x in contacts.index
        if x not in (a, b)
    ]
    table = pd.DataFrame(
        rows, columns=["stim_site", "contact_1", "contact_2", "channel"]
    )
    table = join_contacts(table, contacts)
    table = table[
        [*_PAIR, "contact_1", "contact_2", "distance", "site_region", "channel_region"]
    ]
    at = {
        x: contacts.index.get_indexer(table[y])
        for x, y in zip("abc", ("contact_1", "contact_2", "channel"), strict=True)
    }
    return table.assign(reason="", **at)


def _subject(
    layout: str,
    kept: np.ndarray,
    rng: np.random.Generator,
    speed: float = 2.0,
    hubs: object = 0.0,
    steepness: float = 2.5,
) -> pd.DataFrame:
    """Draw responses among some contacts. Sites, channels and the subject all vary.

    ``hubs`` is added to the log odds of a response to each contact.
    """
    table = _connections(layout)
    table = table[kept[table["a"]] & kept[table["b"]] & kept[table["c"]]]
    a, c, distance = (table[x].to_numpy() for x in ("a", "c", "distance"))
    odds, delays = (
        rng.normal(0, 0.5, (2, len(kept))),
        rng.normal(0, 0.002, (2, len(kept))),
    )
    odds[0] += hubs
    fall = steepness * np.log(distance.clip(0.002) / rng.uniform(0.015, 0.025))
    responds = rng.random(len(a)) < 0.9 * special.expit(
        1 - fall + odds[0, a] + odds[1, c]
    )
    latency = rng.normal(0.016, 0.001) + distance / speed + delays[0, a] + delays[1, c]
    latency += rng.normal(0, 0.003, len(a))
    latency += rng.uniform(0.03, 0.2, len(a)) * (rng.random(len(a)) < 0.1)  # an N2
    return table.assign(
        significant=responds, latency=np.where(responds, latency, np.nan)
    )


def _cohort(tables: list[pd.DataFrame]) -> Cohort:
    table = pd.concat(x.assign(subject=f"{n:02}") for n, x in enumerate(tables))
    return Cohort(table, np.empty(0), np.empty((0, 0)), np.full(len(table), -1))


def _nearest(layout: str, centre: np.ndarray, n: int) -> np.ndarray:
    apart = np.linalg.norm(layouts()[layout][XYZ].to_numpy() - centre, axis=1)
    return apart.argsort().argsort() < n


def age_cohort(
    rng: np.random.Generator, n_subjects: int, effect: float = 0.0
) -> Cohort:
    """Implant the young compactly and in front, and the old widely and behind.

    Regions differ in their latency. ``effect`` is its change in seconds per year.
    """
    regions = pd.concat(layouts().values())["region"].unique()
    own = dict(zip(regions, rng.normal(0, 0.003, len(regions)), strict=True))
    tables = []
    for age in rng.uniform(4, 50, n_subjects):
        layout = rng.choice(list(layouts()))
        centre = layouts()[layout][XYZ].mean().to_numpy() + np.array(
            [0, 0.05 - age / 500, 0]
        )
        points = layouts()[layout][XYZ].to_numpy()
        apart = np.linalg.norm(points - points[_nearest(layout, centre, 1)], axis=1)
        kept = apart < max(0.02 + 0.0012 * age, np.sort(apart)[12])
        kept &= np.repeat(rng.random(len(kept)), 4)[: len(kept)] < 40 / kept.sum()
        table = _subject(layout, kept, rng, rng.uniform(1.8, 2.2), steepness=1.0)
        for end in ("site_region", "channel_region"):
            table["latency"] += table[end].map(own).fillna(0)
        tables.append(table.assign(age=age, latency=table["latency"] + effect * age))
    return _cohort(tables)


def hub_cohort(
    rng: np.random.Generator, n_subjects: int, effect: float = 0.0
) -> Cohort:
    """Keep all contacts around an onset zone, and of the others a few pairs."""
    tables = []
    for layout in rng.choice(list(layouts()), n_subjects):
        contacts = layouts()[layout]
        onset = contacts[contacts["soz"].fillna(False)]
        centre = (
            (onset if len(onset) else contacts)[XYZ].sample(random_state=rng).to_numpy()
        )
        zone = _nearest(layout, centre, 10)
        others = np.repeat(rng.random(len(zone)) < 12 / len(zone), 3)[: len(zone)]
        others |= np.roll(others, len(zone) // 2)
        kept = _nearest(layout, centre, 16) | others
        table = _subject(layout, kept, rng, hubs=effect * zone)
        tables.append(
            table.assign(
                site_soz=zone[table["a"]] | zone[table["b"]],
                channel_soz=zone[table["c"]],
            )
        )
    return _cohort(tables)


def _raw_degree_p(cohort: Cohort) -> float:
    means = (
        cohort.degree().to_data_frame().groupby(["subject", "soz"])["out_degree"].mean()
    )
    return stats.ttest_1samp(means.unstack().diff(axis=1).iloc[:, 1].dropna(), 0).pvalue


def _trends(rng: np.random.Generator) -> Iterator[Line]:
    for effect, n_subjects, count in ((0.0, 8, 200), (0.0, 24, 200), (2e-4, 24, 30)):
        hits = []
        for cohort in (age_cohort(rng, n_subjects, -effect) for _ in range(count)):
            found = [cohort.trend(), cohort.trend(order=2), cohort.trend("degree")]
            found += [cohort.trend("speed"), cohort.trend(adjust=None)]
            low, high = (found[0][f"estimate_{x}"].item() for x in ("low", "high"))
            hits.append([x["p_curve"].values[0] <= 0.05 for x in found])
            hits[-1].append(low < -effect < high)
        yield _AGE.row(1e3 * effect, n_subjects, count, *np.mean(hits, axis=0))


def _hubs(rng: np.random.Generator) -> Iterator[Line]:
    for odds, count in ((1, 400), (2, 30)):
        cohorts = (hub_cohort(rng, 10, np.log(odds)) for _ in range(count))
        p = [
            [*x.contrast_zone("degree")["p_value"].values, _raw_degree_p(x)]
            for x in cohorts
        ]
        yield _HUBS.row(odds, count, *np.less(p, 0.05).mean(axis=0))


def _intervals(rng: np.random.Generator) -> Iterator[Line]:
    names = rng.choice(list(layouts()), 400)
    kept = (_nearest(x, layouts()[x][XYZ].mean().to_numpy(), 60) for x in names)
    tables = [_subject(x, y, rng) for x, y in zip(names, kept, strict=True)]
    speeds = _cohort(tables).conduction_speed().to_data_frame()
    covered = (speeds["speed_low"] < 2) & (speeds["speed_high"] > 2)
    yield _INTERVALS.row(len(names), speeds["speed"].median(), covered.mean())


def write_subject(
    root: Path,
    subject: str,
    contacts: pd.DataFrame,
    speed: float,
    n_sites: int,
    seed: int,
) -> None:
    """Plant responses of some speed on real background, with volume conduction."""
    rng, sfreq, n_trials = np.random.default_rng(seed), 512.0, 8
    pairs, points = _neighbours(contacts), contacts[XYZ].to_numpy()
    pairs = [pairs[x] for x in rng.choice(len(pairs), n_sites, replace=False)]
    starts = np.round(sfreq * (2 + 2.2 * np.arange(n_sites * n_trials))).astype(int)
    data = real_background(background(), len(points), starts[-1] + 1024, sfreq, rng)
    data *= rng.uniform(25e-6, 60e-6, (len(points), 1))
    times, spike = np.arange(round(sfreq)) / sfreq, artifact(sfreq)
    for pair, own in zip(pairs, starts.reshape(n_sites, -1), strict=True):
        distance = np.linalg.norm(
            points - contacts.loc[list(pair), XYZ].mean().to_numpy(), axis=1
        )
        latency = 0.016 + distance / speed + rng.normal(0, 0.0015, len(points))
        shapes = rng.choice(["n1n2", "positive"], len(points), p=[0.7, 0.3])
        waves = np.array(
            [response(times, *x) for x in zip(shapes, latency, strict=True)]
        )
        responds = rng.random(len(points)) < 0.15 + 0.5 * np.exp(-distance / 0.03)
        waves *= (responds * rng.uniform(100e-6, 400e-6, len(points)))[:, None]
        waves += np.outer(
            8e-4 * np.exp(-distance / 0.005), response(times, "n1n2", 0.03)
        )
        waves[:, : len(spike)] += np.outer(2e-5 / distance.clip(0.002), spike)
        for start in own:
            data[:, start : start + len(times)] += (
                rng.normal(1, 0.15, (len(points), 1)) * waves
            )
    pulses = pd.DataFrame(
        np.repeat(pairs, n_trials, axis=0), columns=["contact_1", "contact_2"]
    )
    pulses = pulses.assign(onset=starts / sfreq, stim_site=pulses.agg("-".join, axis=1))
    pulses = pulses.assign(current=0.005, pulse_width=0.001, status="good", reason="")
    info = make_info(contacts[[*XYZ, "label", "soz"]], sfreq, 50.0)
    raw = mne.io.RawArray(data, info, verbose="error")
    facts = {"space": contacts["space"].iloc[0], "participant": {"age": 10 * speed}}
    write_bids(raw, pulses, root, subject=subject, **facts)


def _through_the_command() -> Iterator[Line]:
    speeds = np.linspace(1, 4, len(layouts()))
    with tempfile.TemporaryDirectory() as name, record_warnings():
        bids, out = Path(name, "bids"), Path(name, "out")
        for n, contacts in enumerate(layouts().values()):
            write_subject(bids, f"{n:02}", contacts, speeds[n], 6, n)
        if main(["run", str(bids), str(out), "--no-report", "--quiet"]):
            raise RuntimeError("The run failed.")
        found = read_cohort(out).conduction_speed().to_data_frame()
    found = found[["speed", "speed_low", "speed_high"]].to_numpy()
    for layout, speed, own in zip(layouts(), speeds, found, strict=True):
        yield _RUN.row(layout, speed, *own, abs(own[0] / speed - 1))


def run() -> Iterator[Line]:
    """Measure the peaks, and then the findings."""
    yield from _peaks()
    yield from _through_the_command()
    for measure in (_intervals, _trends, _hubs):
        yield from measure(np.random.default_rng(0))
