"""The result of comparing networks: its tests over sites, and its figures."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from ..result import Result
from ..utils import check_option, fill_doc, list_some
from .over_sites import Sites
from .presets import ALL

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _table(means: xr.Dataset) -> pd.DataFrame:
    table = means.to_dataframe([str(dim) for dim in means["n_sites"].dims])
    return table[table["n_sites"] > 0].reset_index()


@fill_doc
class ComparisonResult(Result):
    """The similarity of evoked and other networks, from :func:`compare_networks`.

    The table is about connections from the site, averaged over all frequencies. The
    methods also give connections to the site, bands and single frequencies. Their
    tests are not corrected. After :func:`pool_subjects`, subjects are their units.

    %(result_parameters)s
    """

    row_dims = ("stim_site", "measure")
    main_value = "evoked"
    variables: ClassVar = {
        "measure": ("", "The other network"),
        "n_channels": ("", "Number of channels in both networks"),
        "similarity": ("", "Pearson's r with the connections from the site"),
        "similarity_partial": ("", "Partial r given distance"),
        "similarity_local": ("", "Partial r over the local channels"),
        "similarity_distant": ("", "Partial r over the distant channels"),
        "similarity_reverse": ("", "Pearson's r with the connections to the site"),
        "similarity_distance": ("", "Pearson's r of the responses with 1/distance²"),
        "n_local": ("", "Number of local channels"),
        "n_distant": ("", "Number of distant channels"),
        "strength_above": ("", "Mean of the measure on channels that respond"),
        "strength_below": ("", "Mean of the measure on channels that do not respond"),
        "published_partial": ("", "Partial r given 1/distance², as published"),
        "published_local": ("", "The same over the local channels"),
        "published_distant": ("", "The same over the distant channels"),
        "published_by_band": ("", "The published similarities, by direction and band"),
        "published_by_frequency": ("", "The published similarities, by frequency"),
        "background": ("V", "SD of the channel's trials before the pulse"),
        "xcorr": ("", "Largest cross-correlation of the site and the channel"),
        "xcorr_lag": ("s", "Time by which the site leads the channel at rest"),
        "similarity_by_band": ("", "Each kind of similarity, by direction and band"),
        "similarity_by_frequency": ("", "Each kind of similarity, by frequency"),
        "strength_by_band": ("", "Mean of the measure, by direction and band"),
        "strength_by_frequency": ("", "Mean of the measure, by frequency"),
        "directed": ("", "Whether the two directions of the measure differ"),
        "responds": ("", "Whether the channel responds to the site"),
        "other": ("", "The measure, by direction and band"),
        "distance": ("m", "Distance from the site to the channel"),
        "frequency": ("Hz", "Frequency"),
    }

    @property
    def _sites(self) -> Sites:
        return Sites(self.dataset, self.parameters)

    def summary(self, by: str = "band") -> pd.DataFrame:
        """Average the similarities over sites, and test that they are above zero.

        Parameters
        ----------
        by : 'band' | 'frequency'
            How to divide spectral measures. The band ``"all"`` is their mean over
            all frequencies, and the only band of other measures.

        Returns
        -------
        summary : pandas.DataFrame
            One row per ``measure``, ``direction`` (``"outgoing"`` from the site, and
            ``"incoming"`` if it differs), band or frequency, and ``kind``
            (``"plain"``, ``"partial"``, ``"local"``, ``"distant"``). ``n_sites``, the
            mean ``similarity`` with its interval, and one-sided t tests of Fisher's z.
            ``t_value`` and ``p_value`` allow for what sites share; ``t_sites`` and
            ``p_sites`` take them as independent. ``published``, its bootstrap interval
            and ``p_published`` follow the paper throughout.
        """
        return _table(self._sites.summary(by))

    def strength(self, by: str = "band") -> pd.DataFrame:
        """Average each measure on the channels above and below the threshold.

        Parameters
        ----------
        by : 'band' | 'frequency'
            How to divide spectral measures.

        Returns
        -------
        strength : pandas.DataFrame
            Rows as in :meth:`summary`, with ``group`` (``"above"`` or ``"below"``)
            for ``kind``. ``strength`` is the mean of the sites' means, with its
            interval.
        """
        return _table(self._sites.strength(by))

    def contrasts(self, kind: str = "plain", band: str = ALL) -> pd.DataFrame:
        """Test which measures and directions are more similar to the evoked network.

        Parameters
        ----------
        kind : 'plain' | 'partial' | 'local' | 'distant'
            The similarity to compare.
        band : str
            The band of the spectral measures.

        Returns
        -------
        contrasts : pandas.DataFrame
            One row per pair, with ``n_sites``, the mean ``difference`` (first minus
            second), and two-sided paired tests of Fisher's z, named as in
            :meth:`summary`.
        """
        check_option("kind", kind, list(self.dataset["kind"].values))
        check_option("band", band, list(self.dataset["band"].values))
        spectral, measures = self._spectral(), self._directions()
        places = [(x, way, band if x in spectral else ALL) for x, way in measures]
        pairs = list(combinations(places, 2))
        tests = self._sites.contrasts(kind, pairs)
        rows = [(*a[:2], *b[:2], *x) for (a, b), x in zip(pairs, tests, strict=True)]
        columns = ["measure_1", "direction_1", "measure_2", "direction_2", "n_sites"]
        columns += ["difference", "t_value", "p_value", "t_sites", "p_sites"]
        return pd.DataFrame(rows, columns=columns)

    def lag_test(self, min_xcorr: float = 0.2) -> pd.DataFrame:
        """Test whether channels that respond have shorter lags to the site at rest.

        Parameters
        ----------
        min_xcorr : float
            If ``"xcorr"`` was compared too, a second row is about the channels whose
            cross-correlation is above this.

        Returns
        -------
        lags : pandas.DataFrame
            Per ``min_xcorr``: ``n_above`` and ``sd_above``, the number and the SD in
            seconds of the lags of channels that respond, and ``n_below`` and
            ``sd_below`` of the others. ``f_value`` and ``p_f`` are the paper's F test
            of the two variances, which needs normal and independent lags. ``r`` is
            the mean over ``n_sites`` of the correlation between responding and the
            rank of the lag's size, with a two-sided ``p_value`` as in :meth:`summary`.
        """
        if "xcorr_lag" not in self.dataset or self["xcorr_lag"].isnull().all():
            raise ValueError(
                "This comparison holds no lags. Give compare_networks the result of "
                "resting_connectivity(raw, ['xcorr_lag', 'xcorr'])."
            )
        lags, strength = self["xcorr_lag"].values, self["xcorr"].values
        chosen = {0.0: lags}
        if not np.isnan(strength).all():
            chosen[min_xcorr] = np.where(strength > min_xcorr, lags, np.nan)
        return pd.DataFrame(
            {"min_xcorr": limit, **self._sites.lag_test(x)}
            for limit, x in chosen.items()
        )

    def _directions(self) -> list[tuple[str, str]]:
        return [
            (str(measure), direction)
            for measure, directed in self.dataset["directed"].to_pandas().items()
            for direction in ("outgoing", "incoming")[: 1 + directed]
        ]

    def _spectral(self) -> list[str]:
        counts = self.dataset["strength_by_frequency"].notnull()
        known = counts.any([dim for dim in counts.dims if dim != "measure"])
        return list(self.dataset["measure"].values[known.values])

    def _choose_spectral(self, measure: str | None) -> str:
        spectral = self._spectral()
        if not spectral or measure not in (None, *spectral):
            raise ValueError(
                f"measure={measure!r} has no frequencies here. Use one of those that "
                f"have: {list_some(spectral) or 'none; add coh or gc'}."
            )
        return measure or spectral[0]

    @fill_doc
    def plot(
        self, *, measure: str | None = None, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw the similarities, with and without distance, near and far.

        Dots are sites, and bars their mean with its interval.

        Parameters
        ----------
        measure : str | None
            A spectral measure to show by band. ``None`` shows every measure.
        %(axes_show_returns)s
        """
        from ..viz.networks import plot_similarity

        if measure is None:
            directed = self.dataset["directed"].to_pandas()
            ways = {"outgoing": "\nfrom site", "incoming": "\nto site"}
            picks = {
                name + (ways[way] if directed[name] else ""): (name, way, ALL)
                for name, way in self._directions()
            }
        else:
            self._choose_spectral(measure)
            picks = {x: (measure, "outgoing", x) for x in self.dataset["band"].values}
        labels = zip(*picks.values(), strict=True)
        index = {
            dim: xr.DataArray(list(x), {"label": list(picks)})
            for dim, x in zip(("measure", "direction", "band"), labels, strict=True)
        }
        return plot_similarity(
            self.dataset["similarity_by_band"].sel(index),
            self._sites.summary("band").sel(index),
            self.parameters["local_radius"],
            measure,
            axes,
            show,
        )

    @fill_doc
    def plot_frequency(
        self, measure: str | None = None, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw a spectral measure's similarity, and its strength, at each frequency.

        Parameters
        ----------
        measure : str | None
            The measure. ``None`` takes the first that has frequencies.
        %(axes_show_returns)s
        """
        from ..viz.networks import plot_spectra

        name = self._choose_spectral(measure)
        own = self.sel(measure=name)._sites
        similarity, strength = (
            x("frequency").sel(measure=name, direction="outgoing")
            for x in (own.summary, own.strength)
        )
        return plot_spectra(similarity, strength, name, axes, show)

    @fill_doc
    def plot_strength(
        self, *, direction: str = "outgoing", axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw each measure on the channels that do and do not respond.

        Parameters
        ----------
        direction : 'outgoing' | 'incoming'
            Connections from the site or, of the directed measures, to it.
        %(axes_show_returns)s
        """
        from ..viz.networks import plot_strength

        measures = self._directions()
        check_option(
            "direction", direction, list(dict.fromkeys(x for _, x in measures))
        )
        own = self.sel(measure=[name for name, way in measures if way == direction])
        where = {"direction": direction, "band": ALL}
        means = own._sites.strength("band").sel(where)
        suffix = " to the site" if direction == "incoming" else ""
        sites = own["strength_by_band"].sel(where)
        return plot_strength(sites, means, suffix, axes, show)

    @fill_doc
    def plot_distance(
        self, *, band: str = ALL, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw the evoked network and each measure against distance.

        Parameters
        ----------
        band : str
            The band of the measures that have frequencies.
        %(axes_show_returns)s
        """
        from ..viz.networks import plot_falloff

        if self.dataset["distance"].isnull().all():
            raise ValueError(
                "This comparison has no distances. Build the evoked network with "
                "contacts, or give compare_networks a distance matrix."
            )
        check_option("band", band, list(self.dataset["band"].values))
        bands = xr.where(self["measure"].isin(self._spectral()), band, ALL)
        data = self.dataset.sel(direction="outgoing", band=bands)
        return plot_falloff(data, self.parameters["local_radius"], axes, show)
