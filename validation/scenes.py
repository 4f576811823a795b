"""Recordings on real background, under many protocols and amplifiers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy import signal, stats

from mne_ccep.simulation import add_nuisances
from mne_ccep.simulation.background import real_background
from mne_ccep.simulation.recording import make_info

from .amplifiers import Stage
from .planting import bell
from .responses import single_trials
from .tools import DATA
from .ward import background as human_rest

#: Real responses of Miller et al. (2023), and the time of their first peak in seconds.
REAL_SHAPES = {
    "Fig1_sampledata.mat": 0.0222,
    "Fig2_sampledata.mat": 0.0183,
    "Fig3_sampledata.mat": 0.0155,
    "Fig5_sampledata_1.mat": 0.0170,
}
_LENGTH = 1.5  # s for which a pulse has effects
_DEAD = 2e-6  # V; a contact with a lower SD records nothing
_FINE = 16  # artefacts are drawn at this many times the sampling rate
Span = tuple[float, float]


@dataclass(frozen=True)
class Scene:
    """What a recording is like. Times are in seconds, and sizes in volts."""

    sfreq: float = 1000.0
    n_channels: int = 32
    n_sites: int = 4
    n_trials: int = 10
    interval: float = 3.0
    #: "independent" or "correlated" human sEEG; "mayo", from other patients; "rat".
    background: str = "independent"
    #: The SD of noise on the hardware reference.
    common_noise: float = 0.0
    #: The factor on the background's SD for 400 ms after each pulse.
    arousal: float = 1.0

    #: The share of connections that respond.
    share: float = 0.25
    size: Span = (200e-6, 500e-6)
    #: The size in SD of the channel's background, in place of ``size``.
    size_sd: Span | None = None
    latency: Span = (0.02, 0.045)
    #: "n1n2", "lone" (no slow wave), "broad", "oscillation", a late "burst" or "real".
    shape: str = "n1n2"
    #: The share of the responses whose first peak is negative.
    negative: float = 0.7
    #: In m/s; if given, the contacts form a grid that a wave crosses.
    speed: float = 0.0
    jitter: float = 0.0
    failures: float = 0.0
    #: The last trial's response, as a share of the first's.
    habituation: float = 1.0
    #: "", or how polarity changes: in "blocks", in "turns", or in "unlabelled" turns.
    polarity: str = ""
    #: The share of responses that depend on polarity, and their gain when reversed.
    polar: tuple[float, float] = (0.0, -1.0)
    #: The share of pulses that are followed by an afterdischarge.
    afterdischarges: float = 0.0
    #: The size of a response, and of a decay, on the hardware reference.
    reference_response: float = 0.0
    reference_decay: float = 0.0

    #: The artefact's size at 1 cm, and the length of each of its two phases.
    artifact: float = 2e-3
    pulse_width: float = 0.0005
    #: Whether pulses fall on samples, as when one clock drives both devices.
    in_step: bool = True
    #: Makes the anti-alias filter's sections for a rate; it shapes the artefact. Pulses
    #: are marked where they leave it, so that it does not delay the responses.
    anti_alias: Callable[[float], np.ndarray] | None = None
    #: Where decays are: "", on the "shaft" and 8 % of others, "responses" or "all".
    decays: str = ""
    decay_size: Span = (0.3e-3, 3e-3)
    #: "double" exponential, "single", "crossing" zero, "power" law, or "swinging".
    decay_shape: str = "double"
    decay_time: Span = (0.01, 0.15)
    #: The last trial's artefact, as a share of the first's.
    build_up: float = 1.0
    #: Any of the ward's "line_noise", "spikes" and "drift".
    ward: tuple[str, ...] = ()
    #: What then happens to the signal, in turn.
    stages: tuple[Stage, ...] = ()


def make_recording(
    scene: Scene, seed: int
) -> tuple[mne.io.RawArray, pd.DataFrame, pd.DataFrame]:
    """Give a recording, its pulses, and the truth of each connection."""
    rng, sfreq = np.random.default_rng(seed), scene.sfreq
    contacts = _contacts(scene)
    names, n_pulses = contacts.index.to_numpy(), scene.n_sites * scene.n_trials
    site_of = np.arange(n_pulses) // scene.n_trials
    onsets = 3 + scene.interval * np.arange(n_pulses) + 2 * site_of
    starts = np.round(onsets * sfreq).astype(int)
    spread = rng.uniform(25e-6, 60e-6, (len(names), 1))
    data = spread * _background(scene, len(names), starts[-1] + round(3 * sfreq), rng)
    if scene.common_noise:
        data += scene.common_noise * _background(scene, 1, data.shape[1], rng)
    times = np.arange(round(_LENGTH * sfreq)) / sfreq
    for start in starts if scene.arousal != 1 else ():
        rise = np.interp(times, [0.01, 0.03, 0.3, 0.4], [1, *[scene.arousal] * 2, 1])
        data[:, start : start + len(times)] *= rise

    firsts = np.flatnonzero(np.arange(len(names)) % 8 < 7)
    firsts = rng.choice(firsts, scene.n_sites, replace=False)
    turn = np.arange(scene.n_trials)
    flipped = 2 * turn >= len(turn) if scene.polarity == "blocks" else turn % 2 == 1
    flipped &= bool(scene.polarity)
    truths, rows = [], []
    for site, first in enumerate(firsts):
        truth = _draw_site(scene, contacts, first, spread[:, 0], rng)
        truths.append(truth)
        effects, lead = _effects(scene, truth, times, flipped, rng)
        for start, effect, flip in zip(
            starts[site_of == site], effects, flipped, strict=True
        ):
            data[:, start - lead : start - lead + len(times)] += effect
            pair = names[first : first + 2]
            pair = pair[::-1] if flip and scene.polarity != "unlabelled" else pair
            rows.append((start / sfreq, truth["stim_site"].iloc[0], *pair))
    pulses = pd.DataFrame(
        rows, columns=["onset", "stim_site", "contact_1", "contact_2"]
    )
    pulses = pulses.assign(current=0.005, pulse_width=0.001, status="good", reason="")

    raw = mne.io.RawArray(data, make_info(contacts, sfreq, 50.0), verbose="error")
    if scene.ward:
        absent = {"decay", "line_noise", "spikes", "drift"} - set(scene.ward)
        add_nuisances(raw, pulses, **dict.fromkeys(absent, 0.0), rng=seed)
        data = raw.get_data()
    for stage in scene.stages:
        data = stage(data, starts, sfreq, rng)
    raw = mne.io.RawArray(data, raw.info, verbose="error")
    raw.info["line_freq"] = None
    truth = pd.concat(truths, ignore_index=True)
    truth["responds"] &= ~truth["channel"].isin(names[data.std(axis=1) < _DEAD])
    return raw, pulses, truth


def _contacts(scene: Scene) -> pd.DataFrame:
    """Lay contacts out in rows of eight: a grid's, or shafts 2 cm apart."""
    row, place = np.divmod(np.arange(scene.n_channels), 8)
    if scene.speed:
        points = np.c_[0.01 * place, 0.01 * row, np.full(len(row), 0.05)]
        names = [f"G{n + 1}" for n in range(len(row))]
    else:
        points = np.c_[0.005 * place, 0.02 * (row % 6), 0.02 * (row // 6)]
        shafts = ["LR"[x // 16] + "ABCDEFGHIJKLMNOP"[x % 16] for x in row]
        names = [f"{x}{y + 1}" for x, y in zip(shafts, place, strict=True)]
    return pd.DataFrame(points, pd.Index(names, name="name"), ["x", "y", "z"])


@cache
def _other_rest(kind: str) -> mne.io.RawArray:
    if kind == "rat":
        trace = np.load(DATA / "background" / "rat_ca1_1000hz.npy").ravel()
        data, sfreq = trace[:150_000].reshape(10, -1).astype(float), 1000.0
    else:  # the seconds before the pulses, cross-faded
        names = [*REAL_SHAPES, "Fig5_sampledata_3.mat", "Fig5_sampledata_5.mat"]
        names += ["Fig6_a_significant_example.mat", "Fig6_f_offset_corrected.mat"]
        pieces = np.array([single_trials(x).get_data()[:10, 0, :6000] for x in names])
        pieces -= pieces.mean(axis=-1, keepdims=True)
        pieces *= np.sqrt(signal.windows.tukey(6000, 1 / 6))
        data, sfreq = np.zeros((len(names), 55_500)), 2048.0
        for at in range(10):
            data[:, 5500 * at : 5500 * at + 6000] += pieces[:, at]
    info = mne.create_info([f"A{n + 1}" for n in range(len(data))], sfreq, "seeg")
    return mne.io.RawArray(1e-5 * stats.zscore(data, axis=1), info, verbose="error")


def _background(
    scene: Scene, n_channels: int, n_times: int, rng: np.random.Generator
) -> np.ndarray:
    """Give real rest of SD 1, with a little noise of the amplifier's own."""
    human = scene.background in ("independent", "correlated")
    source = human_rest() if human else _other_rest(scene.background)
    apart = round(10 * scene.sfreq) * (scene.background != "correlated")
    data = real_background(source, n_channels, n_times + apart, scene.sfreq, rng)
    shifts = rng.integers(apart + 1, size=n_channels)
    data = np.array([x[y : y + n_times] for x, y in zip(data, shifts, strict=True)])
    return data + 0.02 * rng.standard_normal(data.shape, np.float32)


def _draw_site(
    scene: Scene,
    contacts: pd.DataFrame,
    first: int,
    spread: np.ndarray,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Decide what each channel shows when one site is stimulated."""
    points, n = contacts.to_numpy(), len(contacts)
    distance = np.linalg.norm(points - points[first : first + 2].mean(0), axis=1)
    stimulated = np.isin(np.arange(n), [first, first + 1])
    order = np.where(stimulated, 2, rng.random(n)).argsort().argsort()
    responds = order < round(scene.share * (n - 2))
    size = rng.uniform(*scene.size_sd or scene.size, n) * (
        spread if scene.size_sd else 1
    )
    latency = rng.uniform(*scene.latency, n)
    if scene.speed:
        latency = scene.latency[0] + distance / scene.speed
    decays = (np.arange(n) // 8 == first // 8) | (rng.random(n) < 0.08)
    decays = {"": False, "shaft": decays, "responses": decays | responds, "all": True}[
        scene.decays
    ]
    signs = rng.choice([-1, 1], n)
    # The two poles swing apart, and so do the contacts on either side of them.
    side = np.where(points[:, 0] > points[first, 0], -1, 1)
    artifact = side * scene.artifact * 0.01 / distance * rng.uniform(0.6, 1.4, n)
    return pd.DataFrame(
        {
            "stim_site": "-".join(contacts.index[first : first + 2]),
            "channel": contacts.index,
            "stimulated": stimulated,
            "responds": responds,
            "latency": latency,
            "amplitude": responds
            * size
            * np.where(rng.random(n) < scene.negative, -1, 1),
            "polar": rng.random(n) < scene.polar[0],
            "decay": decays * signs * np.exp(rng.uniform(*np.log(scene.decay_size), n)),
            "artifact": artifact * np.where(stimulated, 3, 1),
        }
    )


@cache
def _real_shape(name: str) -> tuple[np.ndarray, np.ndarray]:
    epochs = single_trials(name).ccep.apply_baseline().crop(0.004, 1.0)
    mean = signal.savgol_filter(epochs.get_data()[:, 0].mean(axis=0), 13, 2)
    mean *= np.interp(epochs.times, [0.006, 0.011, 0.6, 1.0], [0, 1, 1, 0])
    mean /= np.interp(REAL_SHAPES[name], epochs.times, mean)
    # So that the named peak is the first: one file has a small one before it.
    return epochs.times, np.where(epochs.times < REAL_SHAPES[name], mean.clip(0), mean)


def _response(
    kind: str, latency: float, rng: np.random.Generator
) -> Callable[[np.ndarray], np.ndarray]:
    """Draw a waveform whose first peak is 1."""
    if kind == "real":
        name = list(REAL_SHAPES)[rng.integers(len(REAL_SHAPES))]
        own, (times, mean) = REAL_SHAPES[name], _real_shape(name)
        knots = [0, latency, 1 + latency - own], [0, own, 1]
        return lambda t: np.interp(np.interp(t, *knots), times, mean, left=0)
    width = latency * rng.uniform(0.17, 0.28)
    slow, late = rng.uniform(0.3, 0.7), rng.uniform(0.1, 0.22)
    if kind == "oscillation":
        freq = rng.uniform(12, 30)
        return lambda t: (
            np.cos(2 * np.pi * freq * (t - latency))
            * np.where(t < latency, bell(t, latency, width), bell(t, latency, 0.08))
        )
    if kind == "burst":
        freq = rng.uniform(12, 30)
        return lambda t: (
            np.cos(2 * np.pi * freq * (t - latency)) * bell(t, latency, 0.05)
        )
    if kind == "broad":  # it sets in at once, and falls as slowly as a decay
        return lambda t: (t.clip(0) / latency * np.exp(1 - t / latency)) ** 1.5
    if kind == "lone":
        return lambda t: bell(t, latency, width)
    return lambda t: (
        bell(t, latency, width) + slow * bell(t, latency + late, late / 3.5)
    )


def _decay(scene: Scene, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    tau, share = rng.uniform(*scene.decay_time), rng.uniform(0.3, 0.8)
    slow, fast = np.exp(-times / tau), np.exp(-times * rng.uniform(3, 10) / tau)
    return {
        "single": slow,
        "double": share * slow + (1 - share) * fast,
        "crossing": (1 + share / 2) * fast - share / 2 * slow,
        "power": (1 + 5 * times / tau) ** -(0.5 + share) * np.exp(-times / 0.6),
        "swinging": slow * np.cos(share * 2 * times / tau),
    }[scene.decay_shape]


def _effects(
    scene: Scene,
    truth: pd.DataFrame,
    times: np.ndarray,
    flipped: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """Make all that a site's pulses add, (trials, channels, times), and its lead.

    That is the number of samples by which it starts before the marker.
    """
    shape = scene.n_trials, len(truth)
    effects = np.zeros((*shape, len(times)))
    gains = rng.normal(1, 0.15, shape) * (rng.random(shape) >= scene.failures)
    gains *= np.geomspace(1, scene.habituation, scene.n_trials)[:, None]
    gains[np.ix_(flipped, truth["polar"])] *= scene.polar[1]
    wave = _response(scene.shape, scene.latency[0], rng) if scene.speed else None
    for row in truth[truth["responds"]].itertuples():
        if not scene.speed:
            wave = _response(scene.shape, row.latency, rng)
        lags = rng.uniform(-scene.jitter, scene.jitter, (scene.n_trials, 1))
        lags += (row.latency - scene.latency[0]) * bool(scene.speed)
        effects[:, row.Index] = (
            row.amplitude * gains[:, [row.Index]] * wave(times - lags)
        )
    wave = _response("n1n2", rng.uniform(0.02, 0.045), rng)
    effects += scene.reference_response * wave(times)
    for trial in np.flatnonzero(rng.random(scene.n_trials) < scene.afterdischarges):
        lag = times - rng.uniform(0.05, 0.3) - np.arange(4)[:, None] / rng.uniform(3, 8)
        burst = (0.5 * bell(lag, 0.06, 0.025) - bell(lag, 0, 0.01)).sum(axis=0)
        effects[trial, : shape[1] // 3] += np.outer(
            rng.uniform(1e-4, 6e-4, shape[1] // 3), burst
        )

    fine = np.arange(_FINE * len(times)) / (_FINE * scene.sfreq)
    width = scene.pulse_width
    spike = np.where(fine < width, 1, -np.exp(-(fine - 2 * width).clip(0) / 0.0007))
    sources = [(truth["artifact"].to_numpy(), spike)]
    sources += [
        (row.decay * np.eye(shape[1])[row.Index], _decay(scene, fine, rng))
        for row in truth[truth["decay"] != 0].itertuples()
    ]
    if scene.reference_decay:
        everywhere = np.full(shape[1], scene.reference_decay)
        sources.append((everywhere, _decay(scene, fine, rng)))
    phases = rng.integers(1 if scene.in_step else _FINE, size=scene.n_trials)
    lead = 0
    if scene.anti_alias:
        sections = scene.anti_alias(_FINE * scene.sfreq)
        rung = np.abs(signal.sosfilt(sections, spike))
        lead = np.argmax(rung > 0.2 * rung.max()) // _FINE
        effects = np.roll(effects, lead, axis=-1)
    for sizes, wave in sources:
        if scene.anti_alias:
            wave = signal.sosfilt(sections, wave)
        gain = np.where(flipped, -1, 1) * rng.normal(1, 0.04, scene.n_trials)
        gain *= np.geomspace(1, scene.build_up, scene.n_trials)
        waves = gain[:, None] * wave.reshape(-1, _FINE).T[phases]
        on = np.flatnonzero(sizes)
        effects[:, on] += sizes[on, None] * waves[:, None]
    return effects, lead
