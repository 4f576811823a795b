"""The perturbational complexity index of each site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import xarray as xr

from ..io.channels import pick_channels
from ..result import Result
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.averages import read_averages
from ..trials.metadata import read_trials
from ..trials.sites import list_sites
from ..utils import check_positive, fill_doc, map_threads, time_slice, verbose
from .recurrence import excess_transitions, strong_components

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MIN_SAMPLES = 10
_FILTER = 10  # samples at the lower rate that resampling reaches on either side


@fill_doc
class PCIResult(Result):
    """The complexity of each site's response; see :func:`~mne_ccep.pci`.

    Beside the table, :meth:`to_xarray` has each component's ``contribution``.

    %(result_parameters)s
    """

    row_dims = ("stim_site",)
    variables: ClassVar = {
        "pci": ("", "Perturbational complexity index, PCIst"),
        "n_components": ("", "Number of components that exceed the baseline"),
        "n_channels": ("", "Number of channels used"),
        "n_trials": ("", "Most trials in a channel's mean"),
        "component": ("", "Rank by energy among the components that were kept"),
        "contribution": ("", "A component's part of the index"),
    }

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each site's index as a bar, divided into its components.

        %(plot_sections)s
        """
        from ..viz.complexity import plot_complexity

        return plot_complexity(self.dataset, axes, show)


@verbose
def pci(
    epochs: mne.BaseEpochs | mne.Evoked | Mapping[str, mne.Evoked],
    tmin: float = 0.01,
    tmax: float = 0.6,
    baseline: Sequence[float | None] = (-0.25, -0.05),
    *,
    n_trials: int | None = None,
    sfreq: float | None = None,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> PCIResult:
    """Get the perturbational complexity index, PCIst, of each site's mean response.

    The index is that of Comolatti et al. (2019); see :doc:`/methods/complexity`. It
    grows with the number of trials and the sampling rate, so compare only values for
    which both are equal.

    Parameters
    ----------
    epochs : instance of mne.Epochs | mne.Evoked | dict of mne.Evoked
        Cleaned trials with the pulse at time zero; or stored averages, named by their
        ``comment`` or by the keys.
    tmin, tmax : float
        The response window in seconds, without its end.
    baseline : tuple of float | None
        The span that the response is compared with, without its end. It is not
        subtracted.
    n_trials : int | None
        Average only the first so many good trials, and leave out channels with fewer.
    sfreq : float | None
        Resample the mean to this lower rate, in hertz.
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.PCIResult
        One row per site.

    Examples
    --------
    %(example_epochs)s
    >>> table = epochs.ccep.clean().ccep.pci(n_trials=10).to_data_frame()
    >>> complexity = table.set_index("stim_site")["pci"]
    """
    stored = isinstance(epochs, mne.Evoked | Mapping)
    trials = read_averages(epochs) if stored else read_trials(epochs)
    if n_trials is not None:
        check_positive("n_trials", n_trials, integer=True)
    rate = trials.sfreq if sfreq is None else sfreq
    check_positive("sfreq", rate)
    if rate > trials.sfreq * (1 + 1e-6):
        raise ValueError(
            f"sfreq={rate:g} is above the recording's {trials.sfreq:g} Hz. Choose the "
            "lowest rate among the recordings that you compare."
        )
    spans = [
        _check_span(trials.times, baseline, "baseline", rate),
        _check_span(trials.times, (tmin, tmax), "window", rate),
    ]
    if spans[0][1] > spans[1][0]:
        raise ValueError(
            f"The baseline ends at {spans[0][1]:g} s, after the window starts. End it "
            "before the pulse."
        )
    ratio = Fraction(rate / trials.sfreq).limit_denominator(4096)
    margin = 0 if ratio == 1 else _FILTER / rate
    read = spans[0][0] - margin, spans[1][1] + margin
    score = partial(_score, spans, ratio, n_trials)
    parts = iter_trials(trials, picks, read, description="Complexity")
    rows = list(map_threads(score, parts, n_jobs))
    values = np.full((len(rows), len(pick_channels(trials.info, picks))), np.nan)
    for own, row in zip(values, rows, strict=True):
        parts_of_index = row.pop("contribution")
        own[: len(parts_of_index)] = parts_of_index
    sites = list_sites(trials)
    dataset = xr.Dataset(
        {name: ("stim_site", [row[name] for row in rows]) for name in rows[0]}
        | {"contribution": (("stim_site", "component"), values)},
        {
            "stim_site": sites.index.to_numpy(object),
            "contact_1": ("stim_site", sites["contact_1"].to_numpy(object)),
            "contact_2": ("stim_site", sites["contact_2"].to_numpy(object)),
            "component": 1 + np.arange(values.shape[1]),
        },
    )
    parameters = dict(tmin=spans[1][0], tmax=spans[1][1], baseline=spans[0])
    parameters |= dict(n_trials=n_trials, sfreq=rate, preprocessing=trials.history)
    return PCIResult(dataset, parameters)


def _check_span(times: np.ndarray, span: Any, name: str, rate: float) -> Any:
    """Refuse a span that overruns the epoch: the index depends on its length."""
    time_slice(times, span, name)
    start, end = (
        times[at] if x is None else x for at, x in zip((0, -1), span, strict=True)
    )
    if (end - start) * rate < _MIN_SAMPLES:
        raise ValueError(
            f"The {name} {start:g} to {end:g} s holds under {_MIN_SAMPLES} samples "
            f"at {rate:g} Hz. Lengthen it."
        )
    return start, end


def _resample(
    mean: np.ndarray, site: SiteTrials, ratio: Fraction
) -> tuple[np.ndarray, np.ndarray]:
    """Lower the rate, with a sample on the pulse whatever the epoch's start."""
    from scipy.signal import resample_poly

    up, down = ratio.as_integer_ratio()
    first = round(site.times[0] * site.sfreq)
    padded = np.pad(mean, [(0, 0), (first % down, 0)], "edge")
    slow = resample_poly(padded, up, down, axis=1, padtype="edge")
    start = site.times[0] - first % down / site.sfreq
    return slow, start + np.arange(slow.shape[1]) / (site.sfreq * float(ratio))


def _score(
    spans: Sequence[Any], ratio: Fraction, n_trials: int | None, site: SiteTrials
) -> dict[str, Any]:
    blocks = [(at, x[:, :n_trials]) for at, _, x in site.blocks(n_trials or 1)]
    row: dict[str, Any] = {"pci": np.nan, "n_components": 0, "contribution": []}
    row["n_channels"] = sum(len(at) for at, _ in blocks)
    row["n_trials"] = max((x.shape[1] for _, x in blocks), default=0)
    if not blocks:
        reasons = list(site.reasons(n_trials or 1))
        return row | {"reason": max(reasons, key=reasons.count)}
    mean, times = np.concatenate([x.mean(axis=1) for _, x in blocks]), site.times
    if ratio != 1:
        mean, times = _resample(mean, site, ratio)
    early = 1e-3 / site.sfreq
    before, window = (slice(*np.searchsorted(times + early, x)) for x in spans)
    parts = [
        excess_transitions(x[before], x[window])
        for x in strong_components(mean, before, window)
    ]
    found = {"pci": float(sum(parts)), "n_components": len(parts), "reason": ""}
    return row | found | {"contribution": parts}
