"""A stimulation recording in which every response is known."""

from collections.abc import Sequence
from string import ascii_uppercase

import mne
import numpy as np
import pandas as pd

from ..trials.notes import set_channel_table
from ..utils import RNG, check_option, check_positive, resolve_seed, verbose
from .background import real_background
from .signals import SHAPES, artifact, narrowband, pink_noise, response

_SPACING = 0.0035  # m between contacts
_SYNAPTIC_DELAY = 0.018  # s; the first peak at zero distance
_PULSE_WIDTH = 2e-4  # s
_CURRENT = 0.006  # A


def simulate_contacts(
    n_shafts: int, n_contacts: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Lay straight sEEG shafts, deepest contact first, in the left hemisphere."""
    rows = {}
    for shaft in range(n_shafts):
        name = "L" + ascii_uppercase[shaft % 26] * (1 + shaft // 26)
        tip = rng.uniform([-0.025, -0.045, -0.02], [-0.008, 0.035, 0.035])
        direction = np.array([-1.0, *rng.normal(0, 0.15, 2)])
        step = _SPACING * direction / np.linalg.norm(direction)
        for contact in range(n_contacts):
            rows[f"{name}{contact + 1}"] = tip + contact * step
    return pd.DataFrame.from_dict(rows, "index", columns=["x", "y", "z"])


def _choose_sites(n_shafts: int, n_contacts: int, n_sites: int) -> list[int]:
    """Give each site's first contact: shafts take turns, and overlaps come last."""
    starts = [*range(0, n_contacts - 1, 2), *range(1, n_contacts - 1, 2)]
    pairs = [shaft * n_contacts + x for x in starts for shaft in range(n_shafts)]
    if n_sites > len(pairs):
        raise ValueError(
            f"n_sites={n_sites}, but these shafts have only {len(pairs)} adjacent "
            "pairs. Ask for fewer sites or more contacts."
        )
    return sorted(pairs[:n_sites])


@verbose
def simulate_recording(
    *,
    n_shafts: int = 6,
    n_contacts: int = 8,
    n_sites: int = 6,
    n_trials: int = 10,
    sfreq: float = 1024.0,
    interval: float = 2.5,
    jitter: float = 0.2,
    response_fraction: float = 0.2,
    hub: Sequence[float] | None = None,
    amplitude: float = 300e-6,
    shapes: Sequence[str] = ("n1n2", "positive", "slow", "oscillation"),
    velocity: float = 3.0,
    broadband: float = 0.0,
    noise: float = 25e-6,
    shared_noise: float = 25e-6,
    background: mne.io.BaseRaw | None = None,
    line_noise: float = 10e-6,
    line_freq: float = 60.0,
    artifact_amplitude: float = 2e-3,
    rhythm: float = 0.0,
    rhythm_band: tuple[float, float] = (4.5, 6.5),
    phase_modulation: float = 0.0,
    preferred_phase: float = 0.0,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> tuple[mne.io.RawArray, pd.DataFrame, pd.DataFrame]:
    """Simulate single-pulse stimulation of sEEG shafts.

    Parameters
    ----------
    n_shafts : int
        Number of shafts, named ``LA``, ``LB`` and so on.
    n_contacts : int
        Contacts per shaft, 3.5 mm apart.
    n_sites : int
        Number of adjacent pairs that are stimulated, one after the other.
    n_trials : int
        Pulses per site.
    sfreq : float
        Sampling rate in hertz.
    interval : float
        Mean time between pulses in seconds.
    jitter : float
        Each interval varies uniformly by up to this many seconds either way.
    response_fraction : float
        Share of the channels that respond to each site; near ones are likelier.
    hub : tuple of float | None
        A position in metres. A site there has three times that share of responses, and
        one 3 cm away twice.
    amplitude : float
        Typical size of a response's first peak in volts. Connections vary by up to
        30 % around it, and trials by 10 % (SD).
    shapes : sequence of str
        Shapes to draw from: ``"n1n2"`` (two negative peaks), ``"positive"``,
        ``"slow"`` (no early peak) and ``"oscillation"``.
    velocity : float
        Speed in m/s at which responses travel: the first peak comes 18 ms plus
        distance over velocity after the pulse. ``numpy.inf`` gives zero-lag spread.
    broadband : float
        Peak SD in volts of a 70-150 Hz burst, not phase-locked, with each response.
    noise : float
        SD in volts of each channel's own 1/f noise.
    shared_noise : float
        SD in volts of the 1/f noise common to all channels.
    background : instance of mne.io.Raw | None
        A real recording without stimulation, which replaces both noises. It is
        repeated from other channels as needed, and scaled to 1 to 2.4 times ``noise``.
    line_noise : float
        Amplitude of the power line in volts.
    line_freq : float
        Frequency of the power line in hertz.
    artifact_amplitude : float
        Size in volts of the stimulation artefact 1 cm from the site. It falls with
        distance, and is ten times this on the stimulated contacts.
    rhythm : float
        SD in volts of an ongoing rhythm, independent on each channel.
    rhythm_band : tuple of float
        Its band in hertz.
    phase_modulation : float
        Depth *m* of the gain ``1 + m cos(phase - preferred_phase)`` that the phase of
        a channel's rhythm at the pulse puts on its response.
    preferred_phase : float
        Phase of the largest response in radians, 0 at the rhythm's peak.
    %(rng)s
    %(verbose)s

    Returns
    -------
    raw : mne.io.RawArray
        The recording, with positions and one annotation per pulse.
    pulses : pandas.DataFrame
        Its pulse table.
    truth : pandas.DataFrame
        One row per ``stim_site`` and ``channel``, with ``stimulated``, ``responds``,
        ``distance`` (m), and for responses the ``shape`` and the ``latency`` (s) and
        signed ``amplitude`` (V) of the first peak.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> len(raw.ch_names), len(pulses), len(truth.query("responds"))
    (48, 20, 18)
    """
    for name, count in dict(
        n_shafts=n_shafts, n_contacts=n_contacts, n_sites=n_sites, n_trials=n_trials
    ).items():
        check_positive(name, count, integer=True)
    for name, value in dict(sfreq=sfreq, velocity=velocity).items():
        check_positive(name, value)
    check_positive("interval - jitter", interval - jitter)
    for shape in shapes:
        check_option("shape", shape, SHAPES)
    if not 0 <= response_fraction <= 1:
        raise ValueError(f"Invalid response_fraction={response_fraction}. Use 0 to 1.")
    if phase_modulation and not rhythm:
        raise ValueError("phase_modulation needs a rhythm. Set rhythm, in volts.")
    # Separate streams keep the layout and the network when an effect is switched on.
    layout, timing, noises, effects = np.random.default_rng(resolve_seed(rng)).spawn(4)

    contacts = simulate_contacts(n_shafts, n_contacts, layout)
    firsts = _choose_sites(n_shafts, n_contacts, n_sites)
    shares = np.full(n_sites, float(response_fraction))
    if hub is not None:
        apart = np.linalg.norm(contacts.to_numpy()[firsts] - hub, axis=1)
        shares = np.minimum(shares * (1 + 2 * 0.5 ** ((apart / 0.03) ** 2)), 1)
    truth = pd.concat(
        [
            _draw_network(contacts, first, share, amplitude, shapes, velocity, layout)
            for first, share in zip(firsts, shares, strict=True)
        ],
        ignore_index=True,
    )
    gaps = interval + timing.uniform(-jitter, jitter, n_sites * n_trials)
    samples = np.round((3 + np.cumsum(gaps) - gaps[0]) * sfreq).astype(int)
    n_times = samples[-1] + round(3 * sfreq)

    common = shared_noise * pink_noise(n_times, sfreq, noises)
    if background is not None:
        common[:] = 0
    common += line_noise * np.sin(2 * np.pi * line_freq * np.arange(n_times) / sfreq)
    data = np.empty((len(contacts), n_times))
    gains = 1 + 0.1 * effects.standard_normal((len(contacts), len(samples)))
    if background is not None:
        data[:] = real_background(background, len(data), n_times, sfreq, noises)
        data *= noise * noises.uniform(1, 2.4, (len(data), 1))
    for channel, trace in enumerate(data):
        if background is None:
            trace[:] = noise * pink_noise(n_times, sfreq, noises)
        trace += common
        if rhythm:
            analytic = narrowband(n_times, sfreq, rhythm_band, effects)
            trace += rhythm * analytic.real
            phase = np.angle(analytic[samples])
            gains[channel] *= 1 + phase_modulation * np.cos(phase - preferred_phase)

    times = np.arange(round(1.5 * sfreq)) / sfreq
    spike = artifact(sfreq)
    for number, (_, rows) in enumerate(truth.groupby("stim_site", sort=False)):
        size = (
            artifact_amplitude * 0.01 / np.maximum(rows["distance"].to_numpy(), 0.004)
        )
        size[rows["stimulated"].to_numpy()] = artifact_amplitude * np.array([10, -10])
        trials = range(number * n_trials, (number + 1) * n_trials)
        for start in samples[trials]:
            data[:, start : start + len(spike)] += np.outer(size, spike)
        for channel in np.flatnonzero(rows["responds"]).tolist():
            row = rows.iloc[channel]
            wave = abs(row["amplitude"]) * response(times, row["shape"], row["latency"])
            burst = broadband * np.abs(response(times, "positive", row["latency"]))
            for trial in trials:
                span = data[channel, samples[trial] : samples[trial] + len(times)]
                span += gains[channel, trial] * wave
                if broadband:
                    span += (
                        burst * narrowband(len(times), sfreq, (70, 150), effects).real
                    )

    names = contacts.index.to_numpy()
    first = np.repeat(firsts, n_trials)
    pulses = pd.DataFrame(
        {
            "onset": samples / sfreq,
            "stim_site": names[first] + "-" + names[first + 1],
            "contact_1": names[first],
            "contact_2": names[first + 1],
            "current": _CURRENT,
            "pulse_width": _PULSE_WIDTH,
            "status": "good",
            "reason": "",
        }
    )
    raw = mne.io.RawArray(data, make_info(contacts, sfreq, line_freq), verbose=False)
    raw.set_annotations(
        mne.Annotations(pulses["onset"], _PULSE_WIDTH, pulses["stim_site"].tolist())
    )
    return raw, pulses, truth


def make_info(contacts: pd.DataFrame, sfreq: float, line_freq: float) -> mne.Info:
    """Describe sEEG contacts whose positions are in the subject's MRI space."""
    info = mne.create_info(list(contacts.index), sfreq, "seeg")
    info["line_freq"] = line_freq
    for ch, position in zip(info["chs"], contacts[["x", "y", "z"]].values, strict=True):
        ch["loc"][:3] = position
        ch["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_MRI
    set_channel_table(info, contacts.assign(space="ACPC"))
    return info


def _draw_network(
    contacts: pd.DataFrame,
    first: int,
    fraction: float,
    amplitude: float,
    shapes: Sequence[str],
    velocity: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Decide which channels respond to one site, and how."""
    n_channels = len(contacts)
    positions = contacts.to_numpy()
    distance = np.linalg.norm(positions - positions[first : first + 2].mean(0), axis=1)
    stimulated = np.isin(np.arange(n_channels), [first, first + 1])
    # The smallest of these exponential draws are a weighted sample without replacement.
    waiting = np.where(stimulated, np.inf, rng.exponential(np.exp(distance / 0.03)))
    responds = waiting.argsort().argsort() < round(fraction * (n_channels - 2))
    shape = np.array(shapes, dtype=object)[rng.integers(len(shapes), size=n_channels)]
    sign, delay = np.array([(SHAPES[x].sign, SHAPES[x].delay) for x in shape]).T
    size = sign * amplitude * rng.uniform(0.7, 1.3, n_channels)
    latency = _SYNAPTIC_DELAY + delay + distance / velocity
    return pd.DataFrame(
        {
            "stim_site": "-".join(contacts.index[first : first + 2]),
            "channel": contacts.index,
            "stimulated": stimulated,
            "responds": responds,
            "shape": np.where(responds, shape, ""),
            "latency": np.where(responds, latency, np.nan),
            "amplitude": np.where(responds, size, np.nan),
            "distance": distance,
        }
    )
