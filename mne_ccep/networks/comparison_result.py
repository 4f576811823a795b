"""The result of comparing networks: its tests over sites, and its figures."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result
from ..utils import check_option, fill_doc, list_some
from .presets import ALL
from .similarity import (
    bootstrap_mean,
    confounds,
    crossed_t,
    fisher_z,
    influence,
    moments,
    t_test,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BY_BAND = ("stim_site", "measure", "direction", "band")


def _table(means: xr.Dataset) -> pd.DataFrame:
    table = means.to_dataframe([str(dim) for dim in means["n_sites"].dims])
    return table[table["n_sites"] > 0].reset_index()


@fill_doc
class ComparisonResult(Result):
    """The similarity of evoked and other networks, from :func:`compare_networks`.

    The table is about connections from the site, averaged over all frequencies. The
    methods also give connections to the site, bands and single frequencies. Their
    tests are not corrected, and their intervals resample the sites alone.

    %(result_parameters)s
    """

    row_dims = ("stim_site", "measure")
    variables: ClassVar = {
        "measure": ("", "The other network"),
        "n_channels": ("", "Number of channels in both networks"),
        "similarity": ("", "Pearson's r with the connections from the site"),
        "similarity_partial": ("", "Partial r given 1/distance²"),
        "similarity_local": ("", "Partial r over the local channels"),
        "similarity_distant": ("", "Partial r over the distant channels"),
        "similarity_reverse": ("", "Pearson's r with the connections to the site"),
        "similarity_distance": ("", "Pearson's r of the responses with 1/distance²"),
        "n_local": ("", "Number of local channels"),
        "n_distant": ("", "Number of distant channels"),
        "strength_above": ("", "Mean of the measure on channels that respond"),
        "strength_below": ("", "Mean of the measure on channels that do not respond"),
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

    def _over_sites(self, name: str, by: str) -> xr.Dataset:
        """Average a variable over sites, with bootstrap intervals."""
        check_option("by", by, ("band", "frequency"))
        values = self.dataset[f"{name}_by_{by}"]
        values = values.where(
            self.dataset["directed"] | (values.direction == "outgoing")
        )
        values = values.transpose(*_BY_BAND[:3], by, ...)
        rng = np.random.default_rng(self.parameters["rng"] or 0)
        options = self.parameters["n_bootstraps"], self.parameters["alpha"], rng
        dims, names = values.dims[1:], (name, f"{name}_low", f"{name}_high")
        columns = {"n_sites": values.count("stim_site").values}
        columns |= zip(names, bootstrap_mean(values.values, *options), strict=True)
        coords = {dim: values[dim].values for dim in dims}
        return xr.Dataset({key: (dims, x) for key, x in columns.items()}, coords)

    def _influences(self, kind: str) -> xr.DataArray:
        """Get each channel's part in each z of one kind of similarity by band."""
        other = self.dataset["other"].transpose(*_BY_BAND, "channel")
        evoked, distance = (
            self.dataset[name].values[:, None, None, None]
            for name in ("evoked", "distance")
        )
        confound = confounds(distance, self.parameters["local_radius"])[kind]
        return other.copy(data=influence(evoked, other.values, confound))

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
            mean ``similarity`` with its bootstrap interval, and one-sided t tests of
            Fisher's z. ``t_sites`` and ``p_sites`` are the paper's, which takes sites
            as independent. ``t_value`` and ``p_value``, given for bands only, allow
            for the channels that sites share.
        """
        means = self._over_sites("similarity", by)
        dims = means["similarity"].dims
        z = fisher_z(self[f"similarity_by_{by}"].transpose("stim_site", *dims).values)
        tests = {}
        if by == "band":
            kinds = enumerate(means["kind"].values)
            each = [crossed_t(z[..., n], self._influences(x).values) for n, x in kinds]
            tests["value"] = np.stack(each, -1)
        tests["sites"] = t_test(*moments(z))[0]
        for name, t in tests.items():
            means[f"t_{name}"] = dims, t
            means[f"p_{name}"] = dims, special.stdtr(means["n_sites"].values - 1, -t)
        return _table(means)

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
            bootstrap interval.
        """
        return _table(self._over_sites("strength", by))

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
        values = self.dataset["similarity_by_band"].sel(kind=kind)
        moves, spectral = self._influences(kind), self._spectral()
        series = {}
        for measure, direction in self._directions():
            at = {"measure": measure, "direction": direction}
            at["band"] = band if measure in spectral else ALL
            series[measure, direction] = values.sel(at).values, moves.sel(at).values
        rows = []
        for (first, (x, a)), (second, (y, b)) in combinations(series.items(), 2):
            z, (n, difference, _) = fisher_z(x) - fisher_z(y), moments(x - y)
            t = crossed_t(z, a - b)
            tests = t, 2 * special.stdtr(n - 1, -abs(t)), *t_test(*moments(z))
            rows.append((*first, *second, int(n), *map(float, (difference, *tests))))
        columns = ["measure_1", "direction_1", "measure_2", "direction_2", "n_sites"]
        columns += ["difference", "t_value", "p_value", "t_sites", "p_sites"]
        return pd.DataFrame(rows, columns=columns)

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
            self._over_sites("similarity", "band").sel(index),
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
        own = self.sel(measure=name)
        similarity, strength = (
            own._over_sites(x, "frequency").sel(measure=name, direction="outgoing")
            for x in ("similarity", "strength")
        )
        return plot_spectra(similarity, strength, name, axes, show)

    @fill_doc
    def plot_strength(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each measure on the channels that do and do not respond.

        %(plot_sections)s
        """
        from ..viz.networks import plot_strength

        where = {"direction": "outgoing", "band": ALL}
        means = self._over_sites("strength", "band").sel(where)
        return plot_strength(
            self.dataset["strength_by_band"].sel(where), means, axes, show
        )

    @fill_doc
    def plot_distance(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the evoked network and each measure against distance.

        %(plot_sections)s
        """
        from ..viz.networks import plot_falloff

        if self.dataset["distance"].isnull().all():
            raise ValueError(
                "This comparison has no distances. Build the evoked network with "
                "contacts, or give compare_networks a distance matrix."
            )
        data = self.dataset.sel(direction="outgoing", band=ALL)
        return plot_falloff(data, self.parameters["local_radius"], axes, show)
