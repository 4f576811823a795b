"""Clinical artefacts: decays, line noise, spikes, drift and saturation."""

import mne
import numpy as np
import pandas as pd

from ..io.names import shaft_and_number
from ..pulses.sites import contacts_of
from ..utils import RNG, resolve_seed, verbose
from .signals import narrowband

_DECAY_SHARE = 0.08  # of the contacts off the stimulated shaft


@verbose
def add_nuisances(
    raw: mne.io.BaseRaw,
    pulses: pd.DataFrame,
    *,
    decay: float = 3e-3,
    line_noise: float = 30e-6,
    spikes: float = 2e-3,
    drift: float = 150e-6,
    alternate: bool = False,
    saturation: float = 0.0,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Add clinical artefacts and interictal spikes to a loaded recording, in place.

    Each size is in volts, and 0 leaves that one out.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, as from :func:`~mne_ccep.simulate_recording`.
    pulses : pandas.DataFrame
        Its pulse table.
    decay : float
        The largest decay; the smallest is a tenth. Each is two exponentials of one
        sign, the slower with a time constant of 10 to 150 ms. They are on the
        stimulated shaft and on 8 % of the other contacts.
    line_noise : float
        The typical amplitude of the power line, at ``info["line_freq"]`` or else 50 Hz.
        It has a third harmonic and varies slowly.
    spikes : float
        The size of a discharge, 20 to 150 ms after the pulse, in one trial of each
        connection.
    drift : float
        The SD of each channel's drift below 0.15 Hz.
    alternate : bool
        Flip the decay with every pulse, as alternating polarity does.
    saturation : float
        Seconds for which channels with a decay are first saturated, at ``decay``.
    %(rng)s
    %(verbose)s

    Returns
    -------
    decays : pandas.DataFrame
        The ``stim_site``, ``channel``, signed ``decay`` (V) and ``tau`` (s) of each.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> decays = mne_ccep.simulation.add_nuisances(raw, pulses, spikes=0, rng=0)
    >>> list(decays.columns)
    ['stim_site', 'channel', 'decay', 'tau']
    """
    if not (isinstance(raw, mne.io.BaseRaw) and raw.preload):
        raise TypeError("Expected a loaded Raw. Call raw.load_data() first.")
    # Separate streams keep each nuisance the same when another is switched off.
    streams = np.random.default_rng(resolve_seed(rng)).spawn(4)
    data, sfreq = raw.get_data(), raw.info["sfreq"]
    if line_noise:
        line = _mains(raw.times, raw.info["line_freq"] or 50.0, streams[0])
        for trace in data:
            trace += line_noise * streams[0].uniform(0.5, 1.5) * line
    if drift:
        for trace in data:
            trace += (
                drift * narrowband(len(trace), sfreq, (0.01, 0.15), streams[1]).real
            )
    times = np.arange(round(1.5 * sfreq)) / sfreq
    shafts = np.array([(shaft_and_number(x) or (x,))[0] for x in raw.ch_names])
    rows = []
    for site, own in pulses.groupby("stim_site", sort=False):
        starts = np.round(own["onset"].to_numpy() * sfreq).astype(int)
        for trace in data if spikes else ():
            span = trace[streams[2].choice(starts) :][: len(times)]
            span += spikes * _spike(times, streams[2])[: len(span)]
        stimulated = np.isin(raw.ch_names, contacts_of(own))
        chosen = np.isin(shafts, shafts[stimulated])
        chosen |= streams[3].random(len(data)) < _DECAY_SHARE
        for channel in np.flatnonzero(chosen & bool(decay)):
            size = decay * 10 ** streams[3].uniform(-1, 0) * streams[3].choice([-1, 1])
            size = np.sign(size) * decay if saturation else size
            shape, tau = _decay(np.maximum(times - saturation, 0), streams[3])
            rows.append((site, raw.ch_names[channel], size, tau))
            for number, start in enumerate(starts):
                span = data[channel, start : start + len(times)]
                signed = -size if alternate and number % 2 else size
                span += signed * streams[3].normal(1, 0.05) * shape[: len(span)]
                if saturation:
                    span[: round(saturation * sfreq)] = signed
                    span.clip(-decay, decay, out=span)
    raw[:] = data
    return pd.DataFrame(rows, columns=["stim_site", "channel", "decay", "tau"])


def _mains(times: np.ndarray, freq: float, rng: np.random.Generator) -> np.ndarray:
    """Make a line that stays nearly in step with whole seconds."""
    slow = np.sin(2 * np.pi * np.outer([0.02, 0.07], times) + rng.uniform(0, 7, (2, 1)))
    phase = 2 * np.pi * freq * times + 0.5 * slow[0] + rng.uniform(0, 7)
    third = 0.3 * np.sin(3 * phase) if 6 * freq * times[1] < 1 else 0
    return (1 + 0.15 * slow[1]) * (np.sin(phase) + third)


def _spike(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    lag = times - rng.uniform(0.02, 0.15)
    wave = 0.3 * np.exp(-0.5 * ((lag - 0.1) / 0.04) ** 2)
    return rng.choice([-1, 1]) * (np.exp(-0.5 * (lag / 0.008) ** 2) - wave)


def _decay(times: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    slow, share = rng.uniform(0.01, 0.15), rng.uniform(0.3, 0.8)
    fast = slow / rng.uniform(3, 10)
    return share * np.exp(-times / slow) + (1 - share) * np.exp(-times / fast), slow
