"""The worst ordinary nulls of the network analyses, and effects planted beside them."""

from collections.abc import Iterator
from functools import cache

import mne
import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep import compare_networks, resting_connectivity
from mne_ccep.networks import annotate_spikes, make_network, network_direction
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.recording import make_info, simulate_contacts
from mne_ccep.utils import record_warnings

from .tools import DATA, Line, Table, percents, significant
from .ward import background, ward_recording

SFREQ = 250.0
TIMES = np.arange(-125, 76) / SFREQ
N1 = -np.exp(-0.5 * ((TIMES - 0.04) / 0.012) ** 2)
FALL_OFFS = {
    "1/d²": lambda d: 1 / (1 + (d / 0.01) ** 2),
    "exponential": lambda d: np.exp(-d / 0.015),
    "step": lambda d: 1 / (1 + np.exp((d - 0.03) / 0.003)),
    "linear": lambda d: 1 - d / d.max(),
}
#: Each with its number of sites.
IMPLANTS = {
    "8 shafts of 10": 8,
    "4 shafts of 8": 8,
    "12 shafts of 12 in both hemispheres": 20,
    "an 8 × 8 grid": 8,
    "394 real grid, strip and depth contacts": 8,
}
_BOTH = significant("default", "published")


@cache
def _seeg() -> mne.io.BaseRaw:
    raw = background().copy()
    return raw.pick([name for name in raw.ch_names if "'" in name]).resample(SFREQ)


def _noise(n_channels: int, n_times: int, rng: np.random.Generator) -> np.ndarray:
    return 30e-6 * real_background(_seeg(), n_channels, n_times, SFREQ, rng)


def _implant(kind: str, rng: np.random.Generator) -> pd.DataFrame:
    if "real" in kind:
        fname = DATA / "anatomy" / "contacts_surface_ras_mm.tsv"
        return pd.read_csv(fname, sep="\t", index_col=0)[list("xyz")] / 1000
    if "grid" in kind:
        xyz = 0.01 * np.indices((8, 8, 1)).reshape(3, -1).T
        return pd.DataFrame(xyz, [f"G{n + 1}" for n in range(64)], list("xyz"))
    n_shafts, n_contacts = (int(x) for x in kind.split() if x.isdigit())
    contacts = simulate_contacts(n_shafts, n_contacts, rng)
    if "both" in kind:
        contacts.loc[contacts.index[: len(contacts) // 2], "x"] *= -1
    return contacts


def _sites(
    contacts: pd.DataFrame, n_sites: int, rng: np.random.Generator
) -> tuple[list[str], np.ndarray]:
    """Draw pairs of neighbours; give their names and distances to the contacts."""
    names, xyz = contacts.index, contacts.to_numpy()
    shafts = names.str.rstrip("0123456789")
    close = np.linalg.norm(np.diff(xyz, axis=0), axis=1) < 0.012
    first = rng.choice(
        np.flatnonzero(close & (shafts[1:] == shafts[:-1])), n_sites, False
    )
    distance = np.linalg.norm((xyz[first] + xyz[first + 1])[:, None] / 2 - xyz, axis=-1)
    return [f"{names[x]}-{names[x + 1]}" for x in first], distance


def _rates(table: pd.DataFrame, other: str = "p_published") -> pd.Series:
    return (table[["p_value", other]] < 0.05).mean()


def _covers(table: pd.DataFrame, name: str, truth: float = 0.0) -> float:
    return ((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])).mean()


def _matrices(implant: str, strength: float = 0.0) -> pd.DataFrame:
    """Compare 20 evoked networks each with 10 unrelated ones and 5 related ones."""
    rng, tables = np.random.default_rng(0), []
    for fall_off in 5 * list(FALL_OFFS.values()):
        contacts = _implant(implant, rng)
        sites, distance = _sites(contacts, IMPLANTS[implant], rng)
        shafts = pd.factorize(contacts.index.str.rstrip("0123456789"))[0]
        scatter = rng.standard_normal((16, *distance.shape))
        scatter += strength * rng.standard_normal((16, 1, len(shafts)))
        scatter += strength * rng.standard_normal((16, 1, len(shafts)))[..., shafts]
        scatter[11:] = 0.5 * scatter[0] + 0.75**0.5 * scatter[11:]
        first, *others = (
            pd.DataFrame(x, sites, contacts.index)
            for x in (0.05 + fall_off(distance)) * np.exp(0.5 * scatter)
        )
        evoked = make_network(first, contacts=contacts)
        result = compare_networks(evoked, dict(enumerate(others)), rng=0)
        tables.append(result.sel(kind="partial").summary())
    table = pd.concat(tables)
    return table.assign(related=table["measure"].astype(int) >= 10)


def fall_offs() -> Iterator[Line]:
    """Test similarity beyond distance on matrices, for several implants."""
    table = Table(
        "Similarity beyond distance, in matrices",
        {"Implant": "s", "Sites": "d"}
        | _BOTH
        | percents("Coverage, default", "Coverage, published")
        | {"Related: found (%)": ".0f", "Related: similarity": ".2f"}
        | percents("Related: coverage"),
        "200 simulated pairs share only a fall-off with distance "
        f"({', '.join(FALL_OFFS)}). 100 related pairs share a quarter of the remaining "
        "variance too; their coverage is of their mean.",
    )
    cases = [(x, 0.0) for x in IMPLANTS] + [("8 shafts of 10", 0.7)]
    for implant, strength in cases:
        rows = _matrices(implant, strength)
        null, planted = rows[~rows["related"]], rows[rows["related"]]
        mean = planted["similarity"].mean()
        yield table.row(
            implant + ", of unequal strength" * bool(strength),
            IMPLANTS[implant],
            *_rates(null),
            *(_covers(null, x) for x in ("similarity", "published")),
            np.mean(planted["p_value"] < 0.05),
            mean,
            _covers(planted, "similarity", mean),
        )


def _evoked(
    info: mne.Info,
    sites: list[str],
    sizes: np.ndarray,
    levels: np.ndarray,
    rng: np.random.Generator,
) -> mne.BaseEpochs:
    """Plant responses of sizes [site, channel] in ten trials of real background."""
    noise = _noise(len(levels), 10 * len(sites) * len(TIMES), rng) * levels[:, None]
    trials = noise.reshape(len(levels), -1, len(TIMES)).swapaxes(0, 1)
    trials = rng.permutation(trials) + sizes.repeat(10, 0)[..., None] * N1
    metadata = pd.DataFrame({"stim_site": np.repeat(sites, 10)})
    return mne.EpochsArray(trials, info, tmin=TIMES[0], metadata=metadata)


def _recorded_pair(seed: int) -> pd.DataFrame:
    """Record stimulation and rest with one implant, whose channels differ in noise."""
    rng = np.random.default_rng(seed)
    contacts = _implant("8 shafts of 10", rng)
    info, (sites, distance) = make_info(contacts, SFREQ, 50.0), _sites(contacts, 8, rng)
    levels, scatter = np.exp(0.4 * rng.normal(size=80)), rng.normal(size=(2, 8, 80))
    sizes = 600e-6 * FALL_OFFS["exponential"](distance) * np.exp(0.5 * scatter[0])
    with record_warnings():  # of the short epochs and the low rate
        evoked = _evoked(info, sites, sizes, levels, rng).ccep.clean().ccep.network()
    xyz, own = contacts.to_numpy(), _noise(80, 7500, rng)
    spread = 1 / (1 + (np.linalg.norm(xyz[:, None] - xyz, axis=-1) / 0.004) ** 2)
    rest = own * levels[:, None] + 0.5 * spread @ _noise(80, 7500, rng)
    rest += 0.5 * _noise(1, 7500, rng)
    linked = rest.copy()
    gains = sizes / 300e-6 * np.exp(0.5 * 3**0.5 * scatter[1])
    for site, gain in zip(sites, np.minimum(gains, 2), strict=True):
        source = rest[contacts.index.get_indexer(site.split("-"))].mean(axis=0)
        linked += 0.3 * np.outer(gain, np.roll(source, 2))
    options = {"method": ["correlation", "coh", "gc_time"], "seeds": evoked, "fmax": 40}
    others = {
        f"{kind} {x.method}": x
        for kind, data in (("null", rest), ("planted", linked))
        for x in resting_connectivity(mne.io.RawArray(data, info), **options)
    }
    result = compare_networks(evoked, others, bands=None, rng=0)
    return result.sel(kind="partial").summary().query("direction == 'outgoing'")


def recordings(n: int = 40) -> Iterator[Line]:
    """Test similarity beyond distance from the signals on."""
    table = Table(
        "Similarity beyond distance, from signals",
        {"Measure": "s"}
        | _BOTH
        | percents("Related: found, default", "Related: found, published"),
        f"{n} implants. Responses fall with distance, rest has volume conduction and a "
        "common reference, and both have the same unequal noise. Where they are "
        "related, each site drives at rest the channels that respond to it.",
    )
    rows = pd.concat(map(_recorded_pair, range(n)))
    for method in ("coh", "correlation", "gc_time"):
        null, planted = (
            rows[rows["measure"] == f"{x} {method}"] for x in ("null", "planted")
        )
        yield table.row(method, *_rates(null), *_rates(planted))


def silent_sites(n: int = 6) -> Iterator[Line]:
    """Count the edges of sites that evoke nothing, with the nuisances of a ward."""
    table = Table(
        "Edges on a ward",
        {"Rule": "s"} | percents("Silent sites with an edge", "Found", "False edges"),
        f"{9 * n} sites evoke nothing, and 18 have responses.",
    )
    found = []
    for fraction, n_recordings in ((0.0, n), (0.25, 2)):
        tables = []
        for seed in range(n_recordings):
            raw, pulses, truth = ward_recording(seed, response_fraction=fraction)
            network = mne_ccep.make_epochs(raw, pulses).ccep.clean().ccep.network()
            rows = network.to_data_frame().merge(truth, on=["stim_site", "channel"])
            tables.append(rows[~rows["stimulated"]].assign(seed=seed))
        found.append(pd.concat(tables))
    null, planted = found
    true = planted["responds"]
    for name, rule in {
        "Default": "accepted",
        "z-score of 6": "above_threshold",
    }.items():
        sites, edges = null.groupby(["seed", "stim_site"])[rule].any(), planted[rule]
        yield table.row(name, sites.mean(), edges[true].mean(), (~true[edges]).mean())


NAMES = [f"{region}{n + 1}" for region in "AB" for n in range(8)]
REGIONS = pd.DataFrame({"region": [name[0] for name in NAMES]}, NAMES)


def _direction_rates(networks: list) -> pd.Series:
    table = network_direction(dict(enumerate(networks)), REGIONS, bands=None)
    return _rates(table.to_data_frame())


def evoked_directions(n: int = 60) -> Iterator[Line]:
    """Test directions when one region has twice the background of the other."""
    table = Table(
        "Direction of evoked networks",
        {"One way (µV)": ".0f", "Other way (µV)": ".0f"} | _BOTH,
        f"{n} draws, in which one region has twice the background of the other.",
    )
    rng, info = np.random.default_rng(0), mne.create_info(NAMES, SFREQ, "seeg")
    sites = [f"{x}{n}-{x}{n + 1}" for x in "AB" for n in (1, 3, 5, 7)]
    for size, ratio in ((300e-6, 1), (60e-6, 1), (200e-6, 1.5)):
        networks = []
        for _ in range(n):
            sizes = size * np.exp(0.2 * rng.standard_normal((8, 16)))
            sizes[:4, 8:] *= ratio
            epochs = _evoked(info, sites, sizes, np.repeat([1, 2], 8), rng)
            networks.append(epochs.ccep.network(tmax=0.11))
        yield table.row(1e6 * size, 1e6 * size * ratio, *_direction_rates(networks))


def resting_directions(n: int = 60) -> Iterator[Line]:
    """Test directions between two regions of 19 s, each from other channels."""
    rng, info = np.random.default_rng(0), mne.create_info(NAMES, SFREQ, "seeg")
    methods, data = ["gc_time", "gc", "pdc", "dtf"], _seeg().get_data()[:, :4750]
    data = (data - data.mean(axis=1, keepdims=True)) / data.std(axis=1, keepdims=True)
    table = Table(
        "Direction at rest",
        {"Regions": "s", "Measure": "s"} | _BOTH,
        f"{n} draws of 19 s. Unconnected regions differ threefold in gain, and have a "
        "lag in the mains; they may share a source without lag. A driven one gets half "
        "of the other, 12 ms later.",
    )
    cases = {
        "Unconnected": (3, 0, 0),
        "Shared source": (3, 1, 0),
        "Driven": (1, 0, 0.5),
    }
    for case, (gain, shared, drive) in cases.items():
        networks = []
        for _ in range(n):
            # Shifts of several seconds keep each region's own structure and no other.
            first, second, source = (
                np.roll(data[start : start + 8], 1500 * turn + rng.integers(500), 1)
                for turn, start in enumerate(8 * rng.choice(11, 3, replace=False))
            )
            second = gain * second + drive * np.roll(first, 3, axis=1)
            rest = 30e-6 * (np.r_[first, second] + shared * source[0])
            raw = mne.io.RawArray(rest, info)
            networks.append(resting_connectivity(raw, methods, order=10))
        for name, own in zip(methods, zip(*networks, strict=True), strict=True):
            yield table.row(case, name, *_direction_rates(list(own)))


def lags(n: int = 100) -> Iterator[Line]:
    """Let whole shafts respond at random, beside the real lags at rest."""
    rng, names = np.random.default_rng(0), pd.Index(_seeg().ch_names)
    shafts = pd.factorize(names.str.rstrip("0123456789"))[0]
    other = resting_connectivity(_seeg(), "xcorr_lag")
    sizes = pd.DataFrame(abs(other.get_data("dense")), names, names)
    table = Table(
        "Responses against lags at rest",
        {"Responses": "s", "Draws": "d"} | significant("default", "F test"),
    )
    for name, effect, count in (
        ("Cluster on shafts", 0, n),
        ("Favour short lags", 1, n // 4),
    ):
        tables = []
        for _ in range(count):
            ranks = sizes.sample(8, random_state=rng).rank(axis=1, pct=True)
            odds = rng.normal(size=(8, len(names)))[:, shafts] + rng.normal(
                size=ranks.shape
            )
            evoked = make_network(odds - 3 * effect * (ranks - 0.5), threshold=1)
            tables.append(compare_networks(evoked, other, None, rng=0).lag_test())
        yield table.row(name, count, *_rates(pd.concat(tables), "p_f"))


def spikes() -> Iterator[Line]:
    """Plant a spike in each block of real background that had none."""
    raw, counts = _seeg(), np.zeros(3, int)
    spike = -np.exp(-0.5 * ((np.arange(500) - 250) / SFREQ / 0.01) ** 2)
    for first in range(0, 88, 8):
        part = raw.copy().pick(raw.ch_names[first : first + 8]).crop(0, 20, False)
        marked = set(annotate_spikes(part, 2, min_share=0).onset)
        for start in sorted(set(range(0, 20, 2)) - marked):
            changed, span = part.copy(), (0, slice(250 * start, 250 * start + 500))
            changed[span] = part[span][0] + 6 * part.get_data(0).std() * spike
            counts[1:] += start in annotate_spikes(changed, 2, min_share=0).onset, 1
        counts[0] += len(marked)
    yield Table(
        "Marking spikes at rest",
        {"Marked as recorded": "d", "Found": "d", "Planted": "d"},
        "110 blocks of 2 s and 8 channels. Each unmarked one gets a spike of 6 SD.",
    ).row(*counts)


def run() -> Iterator[Line]:
    """Measure every check."""
    for part in (silent_sites, fall_offs, recordings, lags):
        yield from part()
    for part in (evoked_directions, resting_directions, spikes):
        yield from part()
