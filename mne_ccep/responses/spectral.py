"""Changes of power over time and frequency."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np

from ..preprocessing.artifact import artifact_slice, artifact_span, bridge
from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials
from ..trials.metadata import read_trials
from ..trials.model import Trials
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    keyed_rng,
    resolve_seed,
    time_slice,
    verbose,
)
from ..utils.parallel import count_jobs
from . import wavelets
from .connections import ConnectionResult, score_connections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POWERS = ("induced", "total")
_FREQS = np.geomspace(8, 150, 16).round(1)
_STEP = 0.01  # s between the points of a map
_SHOWN = -0.3  # s; where the stored maps start
_HALF_WAVELET = 5.0  # SDs, as MNE makes it
_MIN_TRIALS, _MIN_TESTED = 3, 6  # with fewer than six, no p-value reaches 0.05
_NO_ROOM = "no frequency has room between the pulses"
_COLUMNS = {
    "power_change": (
        "dB",
        "Largest change of power, in the cluster of most mass if any",
    ),
    "latency": ("s", "Time of that change"),
    "peak_frequency": ("Hz", "Frequency of that change"),
}
_MAPS = {
    "total": ("dB", "Mean power over its baseline"),
    "induced": ("dB", "The same without the evoked response"),
    "cluster_p": ("", "p-value of the point's cluster, within this connection"),
}


@fill_doc
class TimeFrequencyResult(ConnectionResult):
    """Each connection's change of power; see :func:`~mne_ccep.time_frequency`.

    Beside the table, :meth:`to_xarray` has the maps ``total``, ``induced`` and
    ``cluster_p``. They are NaN where the artefact or an end of the epoch can reach.

    %(result_parameters)s
    """

    main_value = "power_change"
    variables: ClassVar = {**_COLUMNS, **_MAPS, "freq": ("Hz", "Frequency")}

    def to_tfr(
        self, stim_site: str, power: str | None = None
    ) -> mne.time_frequency.AverageTFRArray:
        """Get the maps of one site as MNE's object.

        Parameters
        ----------
        stim_site : str
            The site's label.
        power : 'induced' | 'total' | None
            Which maps. ``None`` takes those that were tested.

        Returns
        -------
        tfr : mne.time_frequency.AverageTFRArray
            The scored channels, in dB over the baseline, with NaN where masked.
        """
        power = self.parameters["power"] if power is None else power
        check_option("power", power, POWERS)
        own = self.sel(stim_site=stim_site).dataset.squeeze("stim_site")
        if not (scored := own["reason"].values == "").any():
            raise ValueError(f"No channel was scored for {stim_site}. Choose another.")
        own = own.isel(channel=scored)
        names, kinds = list(own["channel"].values), list(own["channel_type"].values)
        times = own["time"].values
        return mne.time_frequency.AverageTFRArray(
            mne.create_info(names, 1 / (times[1] - times[0]), kinds),
            own[power].values.astype(float),
            times,
            own["freq"].values,
            nave=int(own["n_trials"].max()),
            comment=f"{stim_site}, {power} power in dB",
            method="morlet",
        )

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's total and induced power, with the clusters.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.contrasts import plot_maps

        return plot_maps(
            self.connection(stim_site, channel), self.parameters, axes, show
        )


@verbose
def time_frequency(
    epochs: mne.BaseEpochs,
    freqs: Sequence[float] | None = None,
    *,
    n_cycles: float | Sequence[float] = 4.0,
    tmin: float = 0.0,
    tmax: float | None = None,
    baseline: Sequence[float | None] = (-1.0, -0.05),
    artifact: Sequence[float] | None = None,
    power: str = "induced",
    decim: int | None = None,
    n_permutations: int = 1024,
    correction: str | None = "fdr_bh",
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> TimeFrequencyResult:
    """Map each connection's power over time and frequency, and test it over trials.

    This computes MNE's Morlet transform and its cluster test; see
    :doc:`/methods/time_frequency`. The test needs six good trials.

    Parameters
    ----------
    %(epochs)s
    freqs : array-like of float | None
        Rising frequencies in hertz. ``None`` takes those of 16 from 8 to 150 Hz that
        the sampling rate and the epoch allow.
    n_cycles : float | array-like of float
        The cycles of the wavelets, or of each. More of them widen the mask.
    tmin : float
        The start of the tested window in seconds.
    tmax : float | None
        Its end. ``None`` takes 1 s, or less if the epoch ends before.
    baseline : tuple of float | None
        The span to compare with. Each frequency uses what is not masked of it, in the
        second half of the time between pulses.
    artifact : tuple of float | None
        The span that is interpolated, and masked with all that it reaches. ``None``
        takes what was repaired, or else -2 to 8 ms.
    power : 'induced' | 'total'
        What is tested. Total power includes the evoked response and any decay.
    decim : int | None
        Keep every so many samples of the maps. ``None`` keeps one in about 10 ms.
    n_permutations : int
        The most sign patterns of the test. 0 gives the maps without a test.
    %(correction)s
    %(alpha)s
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.TimeFrequencyResult
        One row per site and channel, with the maps.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(
    ...     n_sites=1, broadband=50e-6, rng=0
    ... )
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> result = epochs.ccep.time_frequency(picks=["LA7", "LA8"], rng=0)
    >>> result.to_data_frame().query("accepted")["channel"].tolist()
    ['LA7']
    >>> fig = result.plot_response("LA1-LA2", "LA7")
    """
    trials = read_trials(epochs)
    check_option("power", power, POWERS)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    if not (isinstance(n_permutations, Integral) and n_permutations == 0):
        check_positive("n_permutations", n_permutations, integer=True)
    decim = max(1, round(_STEP * trials.sfreq)) if decim is None else decim
    check_positive("decim", decim, integer=True)
    times = trials.times
    tmax = min(1.0, times[-1]) if tmax is None else tmax
    time_slice(times, (tmin, tmax))
    before = times[time_slice(times, baseline, "baseline", clip=True)]
    if before[-1] >= tmin:
        raise ValueError(
            "The baseline reaches into the window. End it before the pulse."
        )
    gap = artifact_span(trials) if artifact is None else artifact
    if np.shape(gap) != (2,):
        raise ValueError(f"Invalid artifact={gap!r}. Give (start, end) in seconds.")
    artifact_slice(times, gap[0], gap[1], "linear")
    parameters: dict[str, Any] = {
        "tmin": tmin,
        "tmax": tmax,
        "baseline": (before[0], before[-1]),
        "artifact": gap,
        "power": power,
        "decim": decim,
        "n_permutations": n_permutations,
        "correction": correction,
        "alpha": alpha,
        "rng": resolve_seed(rng) if n_permutations else None,
        "preprocessing": trials.history,
    }
    parameters |= _choose_wavelets(trials, freqs, n_cycles, parameters)
    margin = _HALF_WAVELET * _widths(parameters).max()
    grid = times[_on_grid(times, trials.sfreq, decim)]
    shown = grid[time_slice(grid, (min(_SHOWN, tmin), tmax), clip=True)]
    fewest = _MIN_TESTED if n_permutations else _MIN_TRIALS
    dataset = score_connections(
        trials,
        partial(_score, parameters, shown, count_jobs(n_jobs)),
        dict.fromkeys(["p_value", *_COLUMNS], ())
        | dict.fromkeys(_MAPS, ("freq", "time")),
        {"freq": parameters["freqs"], "time": shown},
        picks=picks,
        span=(before[0] - margin, tmax + margin),
        min_trials=fewest,
        n_jobs=None,
        description="Time and frequency",
        fit=(True, True),
    )
    kinds = trials.info.get_channel_types(list(dataset["channel"].values))
    dataset.coords["channel_type"] = "channel", np.array(kinds, dtype=object)
    return TimeFrequencyResult(dataset, parameters).corrected()


def _widths(parameters: dict[str, Any]) -> np.ndarray:
    """Get the SD of each wavelet's envelope in seconds."""
    return parameters["n_cycles"] / (2 * np.pi * parameters["freqs"])


def _on_grid(times: np.ndarray, sfreq: float, decim: int) -> slice:
    """Thin samples so that one falls on the pulse, wherever they start."""
    return slice(-round(times[0] * sfreq) % decim, None, decim)


def _regions(
    read: np.ndarray, sfreq: float, interval: float, parameters: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Get the maps' times, and their clear, baseline and tested points."""
    times, widths = (
        read[_on_grid(read, sfreq, parameters["decim"])],
        _widths(parameters),
    )
    ends = read[0], read[-1]
    clear = wavelets.clear_points(times, widths, parameters["artifact"], ends)
    start, end = parameters["baseline"]
    before = clear & (times >= max(start, -interval / 2)) & (times <= end)
    after = clear & (times >= parameters["tmin"]) & (times <= parameters["tmax"] + 1e-9)
    after &= times < interval / 2
    usable = before.any(axis=1) & after.any(axis=1)
    usable &= 2 * _HALF_WAVELET * widths * sfreq + 2 < len(read)
    return (
        times,
        clear & usable[:, None],
        before & usable[:, None],
        after & usable[:, None],
    )


def _choose_wavelets(
    trials: Trials, freqs: Any, n_cycles: Any, parameters: dict[str, Any]
) -> dict[str, np.ndarray]:
    """Check the user's frequencies, or keep the default ones that can be measured."""
    given = np.atleast_1d(np.asarray(_FREQS if freqs is None else freqs, dtype=float))
    cycles = np.asarray(n_cycles, dtype=float)
    if given.ndim > 1 or not (given.size and np.all(np.diff(given, prepend=0) > 0)):
        raise ValueError(
            f"Invalid freqs={freqs!r}. Give rising frequencies above 0 Hz."
        )
    if cycles.shape not in ((), given.shape) or not np.all(cycles >= 2):
        raise ValueError(
            f"Invalid n_cycles={n_cycles!r}. Give a number of at least 2, or one for "
            f"each of the {len(given)} frequencies."
        )
    chosen = {"freqs": given, "n_cycles": np.broadcast_to(cycles, given.shape)}
    *_, after = _regions(trials.times, trials.sfreq, np.inf, parameters | chosen)
    highest = trials.sfreq * (0.4 if freqs is None else 0.5)
    fits = after.any(axis=1) & (given < highest)
    if not fits.any() or (freqs is not None and not fits.all()):
        raise ValueError(
            f"{given[~fits][0]:g} Hz cannot be measured: a frequency must be below "
            f"{highest:g} Hz, and its wavelet must fit in the baseline and the window, "
            "clear of the artefact. Choose other freqs or fewer n_cycles, or cut "
            "longer epochs."
        )
    return {name: values[fits] for name, values in chosen.items()}


def _channel(
    data: np.ndarray,
    read: np.ndarray,
    transform: wavelets.Morlet,
    regions: tuple[np.ndarray, ...],
    parameters: dict[str, Any],
    key: str,
) -> dict[str, Any]:
    """Transform and test one channel's trials."""
    times, clear, before, after = regions
    # The transform pads with zeros, so both ends are brought there.
    data = data - np.linspace(data[:, 0], data[:, -1], data.shape[1], axis=1)
    start, end = parameters["artifact"]
    gap = artifact_slice(read, start, end, "linear")
    data[:, gap] = bridge(data, gap, "linear")
    rows = after.any(axis=1)
    z = np.zeros((len(data), *clear.shape), dtype=complex)
    z[:, rows] = transform(data)
    powers = {"total": z, "induced": wavelets.without_evoked(z)}
    powers = {name: wavelets.power_of(x) for name, x in powers.items()}
    found: dict[str, Any] = {
        name: np.where(clear, wavelets.decibels(x, before), np.nan)
        for name, x in powers.items()
    }
    searched = after
    if n := parameters["n_permutations"]:
        changes = wavelets.rank_changes(powers[parameters["power"]], before, after)
        rng = keyed_rng(parameters["rng"], key)
        found["cluster_p"], heaviest = wavelets.cluster_test(changes, after, n, rng)
        found["p_value"] = np.nanmin(found["cluster_p"])
        searched = heaviest if heaviest.any() else after
    tested = found[parameters["power"]]
    peak = np.unravel_index(np.where(searched, abs(tested), -1).argmax(), tested.shape)
    return found | {
        "power_change": tested[peak],
        "peak_frequency": parameters["freqs"][peak[0]],
        "latency": times[peak[1]],
    }


def _score(
    parameters: dict[str, Any],
    shown: np.ndarray,
    n_jobs: int,
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    from joblib import Parallel, delayed

    regions = _regions(site.times, site.sfreq, site.interval, parameters)
    reason, times = out["reason"], regions[0]
    if not regions[-1].any():
        reason[reason == ""] = _NO_ROOM
        return
    rows = regions[-1].any(axis=1)
    transform = wavelets.Morlet(
        site.sfreq,
        parameters["freqs"][rows],
        parameters["n_cycles"][rows],
        len(site.times),
        _on_grid(site.times, site.sfreq, parameters["decim"]),
    )
    channels, calls = [], []
    for channel in np.flatnonzero(reason == ""):
        data = site.data[site.good[:, channel], channel]
        if (data == data[0]).all():
            reason[channel] = "no variation between trials"
            continue
        key = f"{site.name} {site.ch_names[channel]}"
        channels.append(channel)
        calls.append(
            delayed(_channel)(data, site.times, transform, regions, parameters, key)
        )
    kept, place = np.isin(times, shown), np.isin(shown, times)
    for channel, found in zip(channels, Parallel(n_jobs)(calls), strict=True):
        for name, values in found.items():
            if name in _MAPS:
                out[name][channel][:, place] = values[:, kept]
            else:
                out[name][channel] = values
