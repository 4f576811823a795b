"""The result of :func:`~mne_ccep.peaks`, and what a rater's latency does to it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from ..result import read_result
from ..stats.peaks import peak_names
from ..utils import fill_doc
from ..utils.checks import counted
from .connections import ConnectionResult
from .previews import PREVIEW_VARIABLES
from .verdicts import PAIR, cells, settle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

N_PEAKS = 8
MEASURES = {
    "latency": ("s", "Time of the peak"),
    "latency_low": ("s", "Lower end of its interval"),
    "latency_high": ("s", "Upper end of its interval"),
    "amplitude": ("V", "Height of the peak above the baseline, with its sign"),
    "onset": ("s", "Time at which it rises through a fifth of its height"),
    "width": ("s", "Its width at half its height"),
    "z_score": ("", "Its height over the noise of the mean"),
}
_OF_A_PEAK = [*MEASURES, "trial_amplitude"]


@fill_doc
class PeaksResult(ConnectionResult):
    """The peaks of each response; see :func:`~mne_ccep.peaks`.

    The table lists the peaks of the ``accepted`` connections, numbered in time from 1.
    :meth:`to_xarray` also has those of connections that came near to being accepted.

    %(result_parameters)s
    """

    row_dims = ("stim_site", "channel", "peak")
    main_value = "latency"
    variables: ClassVar = {
        "peak": ("", "Position among the response's peaks, in time"),
        **MEASURES,
        "rated": ("", "Whether a rater gave the latency"),
        "trial": ("", "Position among the site's trials"),
        "trial_amplitude": ("V", "Each trial's height at the peak"),
        **{f"measured_{x}": ("", f"The {x} before the review") for x in _OF_A_PEAK},
        **PREVIEW_VARIABLES,
    }

    def _listed(self) -> tuple[tuple[np.ndarray, ...], pd.DataFrame]:
        """Find the peaks of the table in the arrays, and name them."""
        latency, amplitude = self["latency"].values, self["amplitude"].values
        at = np.nonzero(self["accepted"].values[..., None] & np.isfinite(latency))
        labels = {x: self[x].values[y] for x, y in zip(self.row_dims, at, strict=True)}
        names = peak_names(latency[at[:2]], amplitude[at[:2]])
        return at, pd.DataFrame(labels | {"name": names[np.arange(len(names)), at[2]]})

    def rows(self) -> pd.DataFrame:
        """List each ``peak`` of the accepted connections, with its ``name``."""
        at, table = self._listed()
        columns = {name: self[name].values[at] for name in MEASURES}
        columns["rated"] = np.zeros(len(table), dtype=bool)
        if "rated" in self.dataset:
            columns["rated"] = self["rated"].values[at]
        columns |= {x: self[x].values[at[:2]] for x in ("n_trials", "caveat")}
        return table.assign(**columns)

    def to_trial_frame(self) -> pd.DataFrame:
        """Get the heights of single trials at the peaks.

        Returns
        -------
        table : pandas.DataFrame
            One row per peak and ``trial`` that was used, with its ``amplitude``.
        """
        at, table = self._listed()
        heights = self["trial_amplitude"].values[at].astype(float)
        row, trial = np.nonzero(np.isfinite(heights))
        table = table.iloc[row].reset_index(drop=True)
        return table.assign(trial=trial, amplitude=heights[row, trial])

    def headline(self) -> str:
        """Say in a few words what was found, for the ``repr``.

        Returns
        -------
        text : str
            The counts of peaks, of their connections and of the accepted ones.
        """
        table = self._listed()[1]
        return (
            f"{len(table)} peaks in {len(table.drop_duplicates(PAIR))} of "
            f"{int(self['accepted'].sum())} responses"
        )

    def _by_connection(self) -> ConnectionResult:
        """Keep the first peak, in a result with a row for each connection."""
        first = self.dataset.isel(peak=0, drop=True)
        return ConnectionResult(first, self.parameters, self.version)

    def with_matched(self, rows: pd.DataFrame) -> Self:
        """Take a review that has been checked against another result of the recording.

        A rater's latency becomes the first peak's, and earlier peaks are dropped.

        Parameters
        ----------
        rows : pandas.DataFrame
            One row for each rater and connection, spelled as in this result.

        Returns
        -------
        result : instance of PeaksResult
            As from :meth:`with_review`.
        """
        own = self.dataset
        rest = ConnectionResult(own.drop_vars(_OF_A_PEAK), self.parameters)
        judged = rest.with_matched(rows)
        dataset = own.assign(verdict=judged["verdict"].variable)
        rated = settle(rows).dropna(subset="latency")
        if len(rated) or "rated" in own:
            dataset = _with_latencies(dataset, rated)
        return type(self)(dataset, judged.parameters, self.version)

    @fill_doc
    def plot(
        self,
        value: str | None = None,
        *,
        significant_only: bool = True,
        order: str = "channel",
        contacts: Any = None,
        cmap: Any = None,
        vlim: Sequence[float | None] = (None, None),
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw the first peaks as a site × channel matrix; ``sel`` chooses others.

        Parameters
        ----------
        value : str | None
            The column to show. ``None`` takes the latency.
        significant_only : bool
            Leave blank the connections that are not accepted.
        %(order)s
        cmap : str | matplotlib.colors.Colormap | None
            The colours. ``None`` takes diverging ones for values of both signs.
        vlim : tuple of float | None
            The ends of the colour bar, in the units shown.
        %(axes_show_returns)s
        """
        options = dict(significant_only=significant_only, cmap=cmap, vlim=vlim)
        return self._by_connection().plot(
            value or self.main_value,
            **options,  # type: ignore[arg-type]
            order=order,
            contacts=contacts,
            axes=axes,
            show=show,
        )

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's trials, and mark its peaks with their intervals.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.responses import plot_peaks

        own = self.connection(stim_site, channel)
        marks = self.sel(stim_site=stim_site, channel=channel).to_data_frame()
        verdict = counted(len(marks), "peak")
        if self.parameters["responses"] and not own["accepted"]:
            raise ValueError(
                f"{stim_site} -> {channel} is not accepted, so it has no peaks. See it "
                "by crp().plot_response, or measure all with responses=None."
            )
        return plot_peaks(own, marks, verdict, None, axes, show)


def review_saved(path: Path, crp_path: Path, rows: pd.DataFrame) -> PeaksResult:
    """Review a run's peaks. Only its CRP has the means, for a rater's own peaks."""
    found = read_result(path)
    with closing(read_result(crp_path, preload=False)) as crp:
        means = crp["preview_mean"].reset_coords(drop=True)
        both = PeaksResult(found.dataset.assign(preview_mean=means), found.parameters)
        judged = both.with_matched(rows)
    dataset = judged.dataset.drop_dims("preview_time")
    return PeaksResult(dataset, judged.parameters, found.version)


def _with_latencies(dataset: xr.Dataset, rated: pd.DataFrame) -> xr.Dataset:
    """Put raters' latencies in place of the first peaks, keeping what was measured."""
    measured = {
        x: dataset.get(f"measured_{x}", dataset[x]).variable for x in _OF_A_PEAK
    }
    new = {name: x.values.copy() for name, x in measured.items()}
    flags = np.zeros(new["latency"].shape, dtype=bool)
    for *at, latency in zip(*cells(rated, dataset), rated["latency"], strict=True):
        own = {name: values[tuple(at)] for name, values in new.items()}
        # The rater means the peak on whose upper half the latency lies, if any.
        apart = np.nan_to_num(np.abs(own["latency"] - latency) / own["width"], nan=1)
        same = apart.min() <= 0.5
        later = apart.argmin() + 1 if same else np.sum(own["latency"] < latency)
        for values in own.values():
            kept, values[:] = values.copy(), np.nan
            rest = kept[later:][: len(values) - 1]
            values[1 : 1 + len(rest)] = rest
            if same:
                values[0] = kept[later - 1]
        own["latency"][0], flags[(*at, 0)] = latency, True
        own["latency_low"][0] = own["latency_high"][0] = np.nan
        if not same and "preview_mean" in dataset:
            mean = dataset["preview_mean"][tuple(at)].values
            own["amplitude"][0] = np.interp(latency, dataset["preview_time"], mean)
    return dataset.assign(
        {f"measured_{name}": x for name, x in measured.items()}
        | {name: measured[name].copy(data=x) for name, x in new.items()}
        | {"rated": (measured["latency"].dims, flags)}
    )
