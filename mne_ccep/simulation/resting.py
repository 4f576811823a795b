"""A resting recording driven by the network that stimulation reveals."""

import mne
import numpy as np
import pandas as pd

from ..io.channels import channel_positions
from ..trials.notes import channel_table, set_channel_table
from ..utils import RNG, check_positive, list_some, resolve_seed, verbose
from .signals import pink_noise

_SYNAPTIC_DELAY = 0.004  # s
_NEIGHBOUR = 0.0035  # m
_MAX_LOOP_GAIN = 0.7
_N_RELAYS = 12  # _MAX_LOOP_GAIN ** 12 is about 1 %
# A source midway between two contacts would vanish from their bipolar channel.
_CONTACT_SHARES = (0.8, 0.2)
_COLUMNS = ("stim_site", "channel", "stimulated", "responds", "amplitude", "distance")


def _connections(
    truth: pd.DataFrame, ch_names: list[str], coupling: float, velocity: float
) -> tuple[np.ndarray, np.ndarray]:
    """Get the gain and the delay in seconds of each [source, target]."""
    position = {name: index for index, name in enumerate(ch_names)}
    gains, delays = np.zeros((2, len(ch_names), len(ch_names)))
    typical = truth.loc[truth["responds"], "amplitude"].abs().mean()
    for _, rows in truth.groupby("stim_site", sort=False):
        responses = rows[rows["responds"]]
        targets = [position[name] for name in responses["channel"]]
        contacts = rows.loc[rows["stimulated"], "channel"]
        for contact, share in zip(contacts, _CONTACT_SHARES, strict=False):
            edges = position[contact], targets
            gains[edges] += share * coupling * responses["amplitude"].abs() / typical
            delays[edges] = _SYNAPTIC_DELAY + responses["distance"] / velocity
    loop_gain = np.abs(np.linalg.eigvals(gains)).max()
    return gains * _MAX_LOOP_GAIN / max(loop_gain, _MAX_LOOP_GAIN), delays


def _propagate(own: np.ndarray, gains: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Add to each channel its delayed inputs, relayed until they have died away."""
    total, wave = own.copy(), own
    for _ in range(_N_RELAYS):
        relayed = np.zeros_like(own)
        for source in np.flatnonzero(gains.any(axis=1) & wave.any(axis=1)):
            for target in np.flatnonzero(gains[source]):
                lag = lags[source, target]
                relayed[target, lag:] += gains[source, target] * wave[source, :-lag]
        total += relayed
        wave = relayed
    return total


@verbose
def simulate_resting(
    inst: mne.io.BaseRaw | mne.Info,
    truth: pd.DataFrame,
    *,
    duration: float = 120.0,
    sfreq: float | None = None,
    coupling: float = 0.6,
    velocity: float = 5.0,
    spread: float = 0.1,
    noise: float = 25e-6,
    shared_noise: float = 10e-6,
    line_noise: float = 5e-6,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> mne.io.RawArray:
    """Simulate rest, in which each site drives the channels that respond to it.

    Parameters
    ----------
    inst : instance of mne.io.Raw | mne.Info
        The stimulation recording, whose channels and positions are used.
    truth : pandas.DataFrame
        Its network, from :func:`~mne_ccep.simulate_recording`. Edit ``responds`` and
        ``amplitude`` to simulate another.
    duration : float
        Length in seconds.
    sfreq : float | None
        Sampling rate in hertz. ``None`` takes that of ``inst``.
    coupling : float
        Gain of a connection with a response of average size. Four fifths of a site's
        drive come from its first contact. All gains shrink together if loops would
        otherwise make the network unstable.
    velocity : float
        Speed in m/s: a connection's delay is 4 ms plus distance over velocity.
    spread : float
        Volume conduction: the share of a contact's signal seen, without delay, 3.5 mm
        away. It falls with the square of distance.
    noise : float
        SD in volts of each channel's own 1/f activity.
    shared_noise : float
        SD in volts of the 1/f noise common to all channels.
    line_noise : float
        Amplitude in volts of the power line, at ``info["line_freq"]`` if that is set.
    %(rng)s
    %(verbose)s

    Returns
    -------
    raw : mne.io.RawArray
        The resting recording.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, _, truth = mne_ccep.simulate_recording(n_shafts=2, n_sites=2, rng=0)
    >>> rest = mne_ccep.simulation.simulate_resting(raw, truth, duration=30, rng=0)
    >>> rest.ch_names == raw.ch_names
    True
    """
    source = inst if isinstance(inst, mne.Info) else inst.info
    names = source["ch_names"]
    sfreq = source["sfreq"] if sfreq is None else sfreq
    for name, value in dict(duration=duration, sfreq=sfreq, velocity=velocity).items():
        check_positive(name, value)
    if missing := [name for name in _COLUMNS if name not in truth]:
        raise ValueError(
            f"truth lacks the columns {list_some(missing)}. Give the third value that "
            "simulate_recording returns."
        )
    if unknown := sorted(set(truth["channel"]) - set(names)):
        raise ValueError(
            f"truth names the channels {list_some(unknown)}, which the recording "
            "lacks. Give the recording and the truth of one simulation."
        )
    generator = np.random.default_rng(resolve_seed(rng))
    n_times = round(duration * sfreq)

    gains, delays = _connections(truth, names, coupling, velocity)
    own = np.array([noise * pink_noise(n_times, sfreq, generator) for _ in names])
    data = _propagate(own, gains, np.maximum(np.round(delays * sfreq), 1).astype(int))

    positions = channel_positions(source)
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    mixing = np.nan_to_num(spread / np.maximum(distance / _NEIGHBOUR, 1) ** 2)
    np.fill_diagonal(mixing, 1)
    data = mixing @ data
    data += shared_noise * pink_noise(n_times, sfreq, generator)
    cycles = (source["line_freq"] or 0) * np.arange(n_times) / sfreq
    data += line_noise * np.sin(2 * np.pi * cycles)

    info = mne.create_info(names, sfreq, source.get_channel_types())
    info["line_freq"] = source["line_freq"]
    for new, old in zip(info["chs"], source["chs"], strict=True):
        new["loc"][:], new["coord_frame"] = old["loc"], old["coord_frame"]
    if len(table := channel_table(source)):
        set_channel_table(info, table)
    return mne.io.RawArray(data, info, verbose=False)
