"""What all analyses of site × channel share: the loop and the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._version import __version__
from ..anatomy.placing import describe_ends, position_coords
from ..io.channels import pick_channels
from ..io.reviews import read_review
from ..result import Result, make_dataset
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.fingerprint import FINGERPRINT
from ..trials.intervals import clear_span
from ..trials.model import Trials, derived_once
from ..trials.notes import PULSES
from ..utils import check_option, fill_doc, map_threads
from .caveats import find_caveats
from .verdicts import accept, match_review, unreviewed, with_verdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PART_BYTES = 2**28

#: Fills, for one site, the arrays it is given. Their first axis is its channels.
Scorer = Callable[[SiteTrials, dict[str, np.ndarray]], None]


@fill_doc
class ConnectionResult(Result):
    """A result with one row for each stimulation site and channel.

    A scored connection may have a ``caveat``; :doc:`/methods/preprocessing` lists them.
    It is ``accepted`` if it is ``significant`` without the caveat ``decay``, unless a
    rater's verdict says otherwise (:meth:`with_review`). Later analyses go by that.

    %(result_parameters)s
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        # Derived here, so that they follow every correction, and old files get them.
        if "caveat" not in dataset:
            blank = np.full(dataset["reason"].shape, "", dtype=object)
            dataset = dataset.assign(caveat=(dataset["reason"].dims, blank))
        if "significant" in dataset:
            accepted, old = accept(dataset), dataset.variables.get("accepted")
            if old is None or not np.array_equal(old.values, accepted):
                dataset = dataset.assign(accepted=(dataset["caveat"].dims, accepted))
        super().__init__(dataset, parameters, version)

    def with_review(self, review: Any) -> Self:
        """Let raters' verdicts decide what is ``accepted``; no p-value changes.

        Of several raters the majority decides whether there is a response, and a tie
        leaves the automatic decision. A rater named ``consensus`` overrules the rest.

        Parameters
        ----------
        review : pandas.DataFrame | path-like | list
            The verdicts; anything that :func:`~mne_ccep.read_review` takes. They
            replace any earlier ones.

        Returns
        -------
        result : instance of ConnectionResult
            This result with a ``verdict``. A ``latency`` becomes the median of those
            that raters gave, and the detector's is kept as ``detected_latency``.
        """
        return self.with_matched(match_review(read_review(review), self.dataset))

    def with_matched(self, rows: pd.DataFrame) -> Self:
        """Take a review that has been checked against another result of the recording.

        Parameters
        ----------
        rows : pandas.DataFrame
            One row for each rater and connection, spelled as in this result.

        Returns
        -------
        result : instance of ConnectionResult
            As from :meth:`with_review`.
        """
        dataset, counts = with_verdicts(self.dataset, rows)
        return type(self)(dataset, self.parameters | {"review": counts}, self.version)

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
        """Draw the site × channel matrix.

        Parameters
        ----------
        value : str | None
            The column to show. ``None`` takes the main one.
        significant_only : bool
            Leave the other connections blank; a rater's verdict counts instead.
        %(order)s
        cmap : str | matplotlib.colors.Colormap | None
            The colours. ``None`` takes diverging ones for values of both signs.
        vlim : tuple of float | None
            The ends of the colour bar, in the units shown.
        %(axes_show_returns)s
        """
        from ..viz.matrix import plot_matrix

        numeric = [
            name
            for name, variable in self.dataset.data_vars.items()
            if variable.dims == self.row_dims and variable.dtype != object
        ]
        value = self.main_value if value is None else value
        check_option("value", value, numeric)
        check_option("order", order, ("channel", "region"))
        reviewed = self.dataset.get("verdict", self["reason"].where(False, "")) != ""
        shown = self["accepted"].where(reviewed, self["significant"])
        return plot_matrix(
            self[value],
            shown=shown.values if significant_only else None,
            unscored=self["reason"].values != "",
            caveats=self["caveat"].where(~reviewed, "").values,
            blank="no response" if reviewed.any() else "not significant",
            regions=describe_ends(self.dataset, contacts)
            if order == "region"
            else None,
            cmap=cmap,
            vlim=vlim,
            axes=axes,
            show=show,
        )

    @fill_doc
    def connection(self, stim_site: str, channel: str) -> xr.Dataset:
        """Get all values of one connection that was scored.

        Parameters
        ----------
        %(connection)s

        Returns
        -------
        values : xarray.Dataset
            The variables, without the dimensions of site and channel.
        """
        own = self.sel(stim_site=stim_site, channel=channel).dataset
        own = own.squeeze(["stim_site", "channel"])
        if reason := own["reason"].item():
            raise ValueError(
                f"{stim_site} -> {channel} was not scored: {reason}. Choose another."
            )
        return own


def response_end(trials: Trials, tmax: float | None) -> float:
    """Get the end of all responses: by default 1 s, a shorter epoch's or a pulse's."""
    return min(1.0, common_span(trials)[1]) if tmax is None else tmax


def common_span(trials: Trials) -> tuple[float, float]:
    """Get the times that lie between the neighbouring pulses at every site."""
    return clear_span(trials.times, min(x.interval for x in trials.sites.values()))


def used_span(times: np.ndarray, *samples: slice | None) -> tuple[float, float]:
    """Get the times that cover some windows of samples."""
    given = [window for window in samples if window is not None]
    return times[min(x.start for x in given)], times[max(x.stop for x in given) - 1]


@derived_once
def _places(trials: Trials, channels: tuple[str, ...]) -> dict[str, Any]:
    sites = {name: site.contacts[:2] for name, site in trials.sites.items()}
    return position_coords(trials.info, trials.channel_table, channels, sites)


def score_connections(
    trials: Trials,
    score: Scorer,
    variables: Mapping[str, tuple[str, ...]],
    coords: Mapping[str, np.ndarray],
    *,
    picks: Any,
    span: tuple[float, float],
    min_trials: int,
    n_jobs: int | None,
    description: str,
    fit: tuple[bool, bool] = (False, False),
    earliest: float | None = None,
    finish: Callable[[dict[str, np.ndarray]], None] | None = None,
) -> xr.Dataset:
    """Score every site and channel, reading one site at a time.

    ``variables`` gives the dimensions that each has beyond site and channel, and
    ``coords`` their labels. Traces are kept in single precision, to halve their size.
    With ``fit``, a site's times may be fewer, and with ``earliest`` more; see
    :func:`iter_trials`. ``finish`` may
    add columns to the arrays, which costs less than adding them to the dataset.
    """
    sites = trials.sites
    channels = pick_channels(trials.info, picks)
    names = [trials.info["ch_names"][at] for at in channels]
    shape = (len(sites), len(names))
    arrays: dict[str, np.ndarray] = {"n_trials": np.zeros(shape, dtype=int)}
    for name, dims in variables.items():
        dtype = np.float64 if dims in ((), ("trial",)) else np.float32
        arrays[name] = np.full((*shape, *(len(coords[x]) for x in dims)), np.nan, dtype)
    arrays["reason"] = np.full(shape, "", dtype=object)
    row_of = {site: row for row, site in enumerate(sites)}

    def fill(site: SiteTrials) -> None:
        first = names.index(site.ch_names[0])
        place = row_of[site.name], slice(first, first + len(site.ch_names))
        own = {name: array[place] for name, array in arrays.items()}
        own["n_trials"][:] = site.good.sum(axis=0)
        own["reason"][:] = site.reasons(min_trials)
        score(site, own)

    parts = iter_trials(
        trials,
        picks,
        span,
        fit=fit,
        earliest=earliest,
        max_bytes=_PART_BYTES,
        description=description,
    )
    for _ in map_threads(fill, parts, n_jobs):
        pass
    arrays["caveat"] = find_caveats(trials, channels, arrays["n_trials"], min_trials)
    arrays["caveat"][arrays["reason"] != ""] = ""
    if finish is not None:
        finish(arrays)
    if "significant" in arrays:
        arrays["accepted"] = unreviewed(arrays["significant"], arrays["caveat"])
    pairs = np.array([(*x.contacts, "", "")[:2] for x in sites.values()], dtype=object)
    intervals = np.array([site.interval for site in sites.values()])
    rows = ("stim_site", "channel")
    key = trials.notes.get(PULSES, {}).get(FINGERPRINT)
    return make_dataset(
        {name: (rows + variables.get(name, ()), x) for name, x in arrays.items()},
        {
            "stim_site": np.array(list(sites), dtype=object),
            "channel": np.array(names, dtype=object),
            "contact_1": ("stim_site", pairs[:, 0]),
            "contact_2": ("stim_site", pairs[:, 1]),
            "interval": ("stim_site", np.where(intervals <= 2, intervals, np.nan)),
            **coords,
            **_places(trials, tuple(names)),
        },
        {FINGERPRINT: key} if key else {},
    )
