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

from .tools import DATA, Row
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


def _share(p_values: pd.Series) -> str:
    return f"{(p_values < 0.05).mean():.2f}"


def _covers(table: pd.DataFrame, name: str, truth: float = 0.0) -> str:
    inside = (table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])
    return f"{inside.mean():.2f}"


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


def fall_offs() -> Iterator[Row]:
    """Test similarity beyond distance on matrices, for several implants."""
    cases = [(x, 0.0) for x in IMPLANTS] + [("8 shafts of 10", 0.7)]
    for implant, strength in cases:
        table = _matrices(implant, strength)
        null, planted = table[~table["related"]], table[table["related"]]
        where = f"{IMPLANTS[implant]} sites on {implant}"
        where += ", whose channels and shafts differ in strength" * bool(strength)
        yield Row(
            "compare_networks, partial",
            "null",
            f"Only a fall-off is shared ({', '.join(FALL_OFFS)}); {where}",
            "simulated",
            f"p < 0.05 in {_share(null['p_value'])} of {len(null)} (published "
            f"{_share(null['p_published'])}); the interval covers "
            f"{_covers(null, 'similarity')} ({_covers(null, 'published')})",
        )
        mean = planted["similarity"].mean()
        yield Row(
            "compare_networks, partial",
            "planted",
            "The same, with a quarter of the remaining variance shared",
            "simulated",
            f"p < 0.05 in {_share(planted['p_value'])} of {len(planted)}; the interval "
            f"covers their mean, {mean:.2f}, in {_covers(planted, 'similarity', mean)}",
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


def recordings(n: int = 40) -> Iterator[Row]:
    """Test similarity beyond distance from the signals on."""
    table = pd.concat(map(_recorded_pair, range(n)))
    checks = {
        "null": "Responses fall with distance; rest has volume conduction and a common "
        f"reference; both have the same unequal noise. p < 0.05 in {n} implants",
        "planted": "The same, and at rest each site drives the channels that respond",
    }
    for kind, check in checks.items():
        own = table[table["measure"].str.startswith(kind)].groupby("measure")
        rates = (
            f"{name.split()[1]} {_share(x['p_value'])} (published "
            f"{_share(x['p_published'])})"
            for name, x in own
        )
        yield Row(
            "compare_networks, partial", kind, check, "real + planted", ", ".join(rates)
        )


def silent_sites(n: int = 6) -> Iterator[Row]:
    """Count the edges of sites that evoke nothing, with the nuisances of a ward."""
    for kind, fraction in (("null", 0.0), ("planted", 0.25)):
        tables = []
        for seed in range(n if kind == "null" else 2):
            raw, pulses, truth = ward_recording(seed, response_fraction=fraction)
            network = mne_ccep.make_epochs(raw, pulses).ccep.clean().ccep.network()
            table = network.to_data_frame().merge(truth, on=["stim_site", "channel"])
            tables.append(table[~table["stimulated"]].assign(seed=seed))
        table, verdicts = pd.concat(tables), ["accepted", "above_threshold"]
        if kind == "null":
            sites = table.groupby(["seed", "stim_site"])[verdicts].any()
            check = "Silent sites with an edge, given decay, mains, spikes and drift"
            ours, theirs = sites.mean()
            text = f"{ours:.2f} of {len(sites)} (z-score of 6: {theirs:.2f})"
        else:
            check = "The same with responses: share found, and share of false edges"
            ours, theirs = (
                f"{table[x][table['responds']].mean():.2f} and "
                f"{(~table['responds'][table[x]]).mean():.2f}"
                for x in verdicts
            )
            text = f"{ours} (z-score of 6: {theirs})"
        yield Row("network", kind, check, "real + planted", text)


NAMES = [f"{region}{n + 1}" for region in "AB" for n in range(8)]
REGIONS = pd.DataFrame({"region": [name[0] for name in NAMES]}, NAMES)


def _direction_rates(networks: list) -> str:
    table = network_direction(dict(enumerate(networks)), REGIONS, bands=None)
    table = table.to_data_frame()
    return f"{_share(table['p_value'])} (published {_share(table['p_published'])})"


def evoked_directions(n: int = 60) -> Iterator[Row]:
    """Test directions when one region has twice the background of the other."""
    rng, info = np.random.default_rng(0), mne.create_info(NAMES, SFREQ, "seeg")
    sites = [f"{x}{n}-{x}{n + 1}" for x in "AB" for n in (1, 3, 5, 7)]
    for size, ratio in ((300e-6, 1), (60e-6, 1), (200e-6, 1.5)):
        networks = []
        for _ in range(n):
            sizes = size * np.exp(0.2 * rng.standard_normal((8, 16)))
            sizes[:4, 8:] *= ratio
            epochs = _evoked(info, sites, sizes, np.repeat([1, 2], 8), rng)
            networks.append(epochs.ccep.network(tmax=0.11))
        what = "both ways" if ratio == 1 else "one way and half more the other"
        yield Row(
            "network_direction, evoked",
            "null" if ratio == 1 else "planted",
            f"{1e6 * size:.0f} µV {what}; one region has twice the background. "
            f"p < 0.05 in {n}",
            "real + planted",
            _direction_rates(networks),
        )


def resting_directions(n: int = 60) -> Iterator[Row]:
    """Test directions between two regions of 19 s, each from other channels."""
    rng, info = np.random.default_rng(0), mne.create_info(NAMES, SFREQ, "seeg")
    methods, data = ["gc_time", "gc", "pdc", "dtf"], _seeg().get_data()[:, :4750]
    data = (data - data.mean(axis=1, keepdims=True)) / data.std(axis=1, keepdims=True)
    cases = {
        "Unconnected regions, with a lag in the mains and thrice the gain": (3, 0, 0),
        "The same, with one source in both at no lag": (3, 1, 0),
        "One region drives the other by 12 ms, with a gain of 0.5": (1, 0, 0.5),
    }
    for check, (gain, shared, drive) in cases.items():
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
        rates = (
            f"{name} {_direction_rates(list(own))}"
            for name, own in zip(methods, zip(*networks, strict=True), strict=True)
        )
        yield Row(
            "network_direction, resting",
            "planted" if drive else "null",
            f"{check}. p < 0.05 in {n}",
            "real + planted",
            ", ".join(rates),
        )


def lags(n: int = 100) -> Iterator[Row]:
    """Let whole shafts respond at random, beside the real lags at rest."""
    rng, names = np.random.default_rng(0), pd.Index(_seeg().ch_names)
    shafts = pd.factorize(names.str.rstrip("0123456789"))[0]
    other = resting_connectivity(_seeg(), "xcorr_lag")
    sizes = pd.DataFrame(abs(other.get_data("dense")), names, names)
    for kind, effect in (("null", 0.0), ("planted", 1.0)):
        tables = []
        for _ in range(n if kind == "null" else n // 4):
            ranks = sizes.sample(8, random_state=rng).rank(axis=1, pct=True)
            odds = rng.normal(size=(8, len(names)))[:, shafts] + rng.normal(
                size=ranks.shape
            )
            evoked = make_network(odds - 3 * effect * (ranks - 0.5), threshold=1)
            tables.append(compare_networks(evoked, other, None, rng=0).lag_test())
        table = pd.concat(tables)
        yield Row(
            "compare_networks, lag_test",
            kind,
            "Channels with short lags respond more often"
            if effect
            else "Responses cluster on shafts, and know nothing of the lags",
            "real + planted",
            f"p < 0.05 in {_share(table['p_value'])} of {len(table)} (the F test "
            f"{_share(table['p_f'])})",
        )


def spikes() -> Iterator[Row]:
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
    yield Row(
        "annotate_spikes",
        "planted",
        "A spike of 6 SD on one of 8 channels, in 2 s blocks that were kept",
        "real + planted",
        f"{counts[1]} of {counts[2]} found; {counts[0]} of 110 were marked before",
    )


def run() -> Iterator[Row]:
    """Measure every check."""
    for part in (silent_sites, fall_offs, recordings, lags):
        yield from part()
    for part in (evoked_directions, resting_directions, spikes):
        yield from part()
