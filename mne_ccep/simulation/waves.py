"""Epochs with simulated traveling waves along any measure of distance."""

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..aliases import with_aliases
from ..anatomy import contact_table
from ..trials.notes import set_channel_table
from ..utils import RNG, check_positive, fill_doc, resolve_seed
from .signals import narrowband, pink_noise, response

_DELAY = 0.018  # s; the first peak at zero distance


@with_aliases
@fill_doc
def simulate_waves(
    contacts: pd.DataFrame,
    distance: xr.DataArray,
    velocity: float | np.ndarray = 2.0,
    *,
    n_trials: int = 10,
    sfreq: float = 1024.0,
    amplitude: float = 300e-6,
    broadband: float = 0.0,
    noise: float = 25e-6,
    latency_noise: float = 0.0,
    rng: RNG = None,
) -> mne.EpochsArray:
    """Simulate responses that arrive later the farther they travel.

    Parameters
    ----------
    contacts : pandas.DataFrame
        A :func:`~mne_ccep.contact_table`, which the Epochs will carry.
    distance : xarray.DataArray
        From :func:`~mne_ccep.anatomy.site_distances`. It names the sites and the
        channels; where it is NaN there is no response.
    velocity : float | ndarray, shape (n_sites,)
        Speed in m/s. ``numpy.inf`` gives zero-lag spread.
    n_trials : int
        Pulses per site.
    sfreq : float
        Sampling rate in hertz.
    amplitude : float
        Size in volts of the first, negative peak beside the site. It halves at 10 cm.
    broadband : float
        Peak SD in volts of a 70-150 Hz burst, not phase-locked, at that peak.
    noise : float
        SD in volts of each channel's own 1/f noise.
    latency_noise : float
        SD in seconds of each connection's own departure from the wave. Zero-lag
        spread has none.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        From -0.2 to 0.3 s, without a stimulation artefact.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, _, _ = mne_ccep.simulate_recording(n_sites=1, rng=0)
    >>> contacts = mne_ccep.contact_table(raw)
    >>> distance = mne_ccep.anatomy.site_distances(contacts, sites=["LA1-LA2"])
    >>> epochs = mne_ccep.simulation.simulate_waves(contacts, distance, rng=0)
    >>> waves = epochs.ccep.traveling_wave(rng=0)
    >>> print(f"{waves['velocity_corrected'].item():.0f} m/s")
    2 m/s
    """
    check_positive("n_trials", n_trials, integer=True)
    check_positive("velocity", np.min(velocity))
    generator = np.random.default_rng(resolve_seed(rng))
    times = np.arange(round(-0.2 * sfreq), round(0.3 * sfreq) + 1) / sfreq
    metres = distance.transpose("stim_site", "channel").values
    speeds = np.reshape(velocity, (-1, 1))
    scatter = latency_noise * generator.standard_normal(metres.shape)
    latencies = _DELAY + metres / speeds + scatter * np.isfinite(speeds)
    data = np.empty((len(metres), n_trials, metres.shape[1], len(times)))
    size = n_trials * len(times)
    for (site, channel), latency in np.ndenumerate(latencies):
        trials = data[site, :, channel]
        trials[:] = noise * pink_noise(size, sfreq, generator).reshape(trials.shape)
        if np.isnan(latency):
            continue
        height = amplitude / (1 + metres[site, channel] / 0.1)
        trials += height * response(times, "n1n2", latency)
        if broadband:
            carrier = narrowband(size, sfreq, (70, 150), generator).real
            envelope = np.exp(-0.5 * ((times - latency) / 0.006) ** 2)
            trials += broadband * envelope * carrier.reshape(trials.shape)
    info = mne.create_info(list(distance["channel"].values), sfreq, "seeg")
    set_channel_table(info, contact_table(contacts))
    sites = pd.DataFrame({"stim_site": distance["stim_site"].values.repeat(n_trials)})
    return mne.EpochsArray(
        data.reshape(-1, *data.shape[2:]),
        info,
        tmin=times[0],
        metadata=sites,
        verbose=False,
    )
