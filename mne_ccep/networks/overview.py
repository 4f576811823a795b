"""What directions rest on: matrices by band, and mean responses between regions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy import contact_table
from ..anatomy.pairs import BETWEEN, channel_places, describe, site_places
from ..preprocessing.baseline import baseline_level, baseline_slice
from ..trials.arrays import iter_trials
from ..trials.metadata import read_trials
from ..trials.sites import list_sites
from ..utils import fill_doc, time_slice
from .containers import as_matrix
from .presets import ALL, Bands, resolve_bands

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASELINE = (-0.5, -0.02)  # s


def band_matrices(network: Any, bands: Bands = "novitskaya") -> xr.DataArray:
    """Average a resting network over each frequency band.

    Parameters
    ----------
    network : mne_connectivity container | pandas.DataFrame
        A network such as :func:`~mne_ccep.resting_connectivity` gives.
    bands : 'novitskaya' | 'crocker' | dict | None
        A paper's bands, or (lowest, highest) frequencies in hertz by name.

    Returns
    -------
    matrices : xarray.DataArray, shape (n_bands, n_sources, n_targets)
        Along ``band``, ``source`` and ``target``; NaN from a channel to itself. The
        first band, ``"all"``, is the mean over all frequencies.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.resting_connectivity`:

    >>> matrices = mne_ccep.networks.band_matrices(coherence, {"theta": (4, 8)})
    >>> matrices.sel(band="theta").shape
    (16, 16)
    """
    matrix = as_matrix(network)
    averages = matrix.by_band(resolve_bands(bands))
    coords = {
        "band": list(averages),
        "source": matrix.sources,
        "target": matrix.targets,
    }
    matrices = xr.DataArray(np.array(list(averages.values())), coords, name=matrix.name)
    return matrices.where(matrices["source"] != matrices["target"])


@fill_doc
def plot_bands(
    network: Any, bands: Bands = "novitskaya", *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw a resting network's matrix in each frequency band, on one colour scale.

    Parameters
    ----------
    network : mne_connectivity container | pandas.DataFrame
        A network such as :func:`~mne_ccep.resting_connectivity` gives.
    bands : 'novitskaya' | 'crocker' | dict | None
        A paper's bands, or (lowest, highest) frequencies in hertz by name.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.resting_connectivity`:

    >>> bands = {"theta": (4, 8), "beta": (13, 30)}
    >>> fig = mne_ccep.networks.plot_bands(coherence, bands)
    """
    from ..viz.networks_direction import plot_matrices

    matrices = band_matrices(network, bands)
    return plot_matrices(
        matrices.drop_sel(band=ALL) if len(matrices) > 1 else matrices, axes, show
    )


@fill_doc
def plot_region_responses(
    epochs: mne.BaseEpochs,
    contacts: Any = None,
    *,
    tmin: float = 0.01,
    tmax: float = 0.11,
    picks: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Draw the mean response in both directions, for each two regions that have both.

    Responses of opposite sign cancel, so the figure is no test; see
    :func:`network_direction`.

    Parameters
    ----------
    %(epochs)s
    contacts : pandas.DataFrame | path-like | None
        A :func:`~mne_ccep.contact_table` with ``region``, if not that of the Epochs.
    tmin, tmax : float
        The times to draw, in seconds.
    %(picks)s
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.contact_table`:

    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> fig = mne_ccep.networks.plot_region_responses(epochs, contacts=contacts)
    """
    from ..viz.networks_direction import plot_both_ways

    trials = read_trials(epochs)
    table = contact_table(epochs if contacts is None else contacts)
    sites = list_sites(trials)
    places = site_places(sites.index, list(table.index), sites)
    sources = describe(table, places)["region"]
    targets = describe(table, channel_places(trials.info["ch_names"]))["region"]
    found: dict[tuple[str, str], list[np.ndarray]] = {}
    for site in iter_trials(trials, picks, (max(_BASELINE[0], trials.times[0]), tmax)):
        mean = site.mean()
        mean -= baseline_level(mean, baseline_slice(site.times, _BASELINE))
        window = time_slice(site.times, (tmin, tmax))
        times = site.times[window]
        for name, trace in zip(site.ch_names, mean[:, window], strict=True):
            pair = sources[site.name], targets[name]
            if all(pair) and BETWEEN not in "".join(pair) and np.isfinite(trace).all():
                found.setdefault(pair, []).append(trace)
    means = {
        pair: np.mean(traces, axis=0)
        for pair, traces in sorted(found.items())
        if pair[0] != pair[1] and pair[::-1] in found
    }
    if not means:
        raise ValueError(
            "No two regions were both stimulated and recorded. Define regions with "
            "mne_ccep.contact_table(epochs, regions=...), and pass that table."
        )
    return plot_both_ways(pd.DataFrame(means, times), axes, show)
