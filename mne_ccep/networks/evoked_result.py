"""The evoked network, and what it says as a graph."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy import summarize_regions
from ..anatomy.pairs import site_places
from ..anatomy.placing import describe_ends
from ..io.names import normalize_name
from ..responses.connections import ConnectionResult
from ..responses.verdicts import accept, is_artifact
from ..utils import fill_doc
from .containers import Matrix, find_members, make_container, mean_rows, site_frame
from .similarity import mean_known, pearson

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAIR = ("stim_site", "channel")
EDGES = ("weighted", "thresholded", "binary")


def weigh_edges(dataset: xr.Dataset, edges: str) -> xr.Dataset:
    """Set ``weight`` from ``response``; an artefact has none that is known."""
    ordered = dataset.transpose(*PAIR, ...)
    response = ordered["response"].where(~is_artifact(ordered))
    significant = ordered["significant"].copy(data=accept(ordered))
    weight = {
        "weighted": response,
        "thresholded": response.where(significant, 0.0),
        "binary": significant.astype(float),
    }[edges].where(dataset["reason"] == "")
    units = None if edges == "binary" else response.attrs.get("units")
    attrs = {"units": units} if units else {}
    return dataset.assign(weight=(PAIR, weight.transpose(*PAIR).values, attrs))


@fill_doc
class NetworkResult(ConnectionResult):
    """The directed network from sites to channels, from :func:`~mne_ccep.network`.

    A connection that was not tested is NaN, never zero, and counts in no degree or
    share.

    %(result_parameters)s
    """

    main_value = "weight"
    variables: ClassVar = {
        "weight": ("", "Weight of the connection"),
        "response": ("", "The response measure, before any threshold"),
        "significant": ("", "Whether the channel responds to the site"),
        "above_threshold": ("", "Whether it does by the measure's own rule"),
        "amplitude": ("V", "Size of the response"),
        "power": ("V^2", "Mean square of the response, without the noise's part"),
        "background": ("V", "SD of the trials before the pulse"),
        "distance": ("m", "Straight line from the site to the channel"),
    }

    def corrected(self) -> Self:
        """Weigh again, since correcting over more sites changes what responds."""
        dataset = super().corrected().dataset
        if "above_threshold" in dataset and "p_value" in dataset:
            untested = dataset["p_value"].isnull() & (dataset["reason"] == "")
            kept = untested & dataset["above_threshold"]
            dataset = dataset.assign(significant=dataset["significant"] | kept)
        dataset = weigh_edges(dataset, self.parameters["edges"])
        return type(self)(dataset, self.parameters, self.version)

    def with_matched(self, rows: pd.DataFrame) -> Self:
        """Weigh again, since verdicts change what responds."""
        own = super().with_matched(rows)
        dataset = weigh_edges(own.dataset, self.parameters["edges"])
        return type(self)(dataset, own.parameters, self.version)

    def _responds(self) -> np.ndarray:
        """Get 1 for a response, 0 for none and NaN for what was not tested."""
        return np.where(self["reason"] == "", self["accepted"], np.nan)

    def _degree(self, axis: int) -> pd.DataFrame:
        responds = self._responds()
        n_tested = (~np.isnan(responds)).sum(axis)
        columns = {
            "n_tested": n_tested,
            "degree": np.where(n_tested > 0, np.nansum(responds, axis), np.nan),
            "share": mean_known(responds, axis),
            "weight": mean_known(self["weight"].values, axis),
        }
        return pd.DataFrame(columns, self.dataset.indexes[PAIR[1 - axis]])

    def in_degree(self) -> pd.DataFrame:
        """Count the sites that each channel responds to.

        Returns
        -------
        degree : pandas.DataFrame
            Indexed by ``channel``: the ``n_tested`` sites, the ``degree``, their ratio
            ``share``, and the mean ``weight``. Compare channels by ``share``, since
            they are not all tested from the same sites.
        """
        return self._degree(0)

    def out_degree(self) -> pd.DataFrame:
        """Count the channels that respond to each site.

        Returns
        -------
        degree : pandas.DataFrame
            Indexed by ``stim_site``, with the columns of :meth:`in_degree`. Contacts
            that were not stimulated have no out-degree, and no row.
        """
        return self._degree(1)

    def reciprocity(self) -> dict[str, float]:
        """Say how often a connection between two stimulated sites is returned.

        A site responds if its bipolar channel does, or else either of its contacts.
        Sites that share a contact are no pair.

        Returns
        -------
        reciprocity : dict
            Of the ``n_pairs`` of sites tested both ways, ``n_one_way`` and
            ``n_both_ways`` are connected. ``reciprocity`` is the share of their
            connections that are returned, ``chance`` that share if the connections
            were placed at random, and ``weight_r`` Pearson's r between the weights
            of the two directions.
        """
        places = network_places(self)
        members = find_members(list(self["channel"].values), places)
        responds = mean_rows(self._responds().T, members).T
        weights = mean_rows(self["weight"].values.T, members).T
        own = [set(map(normalize_name, contacts)) for contacts in places.values()]
        tested = np.array([[a.isdisjoint(b) for b in own] for a in own])
        tested &= ~np.isnan(responds + responds.T) & ~np.eye(len(own), dtype=bool)
        edges = tested & (responds > 0)
        n_tested, n_edges = int(tested.sum()), int(edges.sum())
        n_returned = int((edges & edges.T).sum())
        return {
            "n_pairs": n_tested // 2,
            "n_one_way": n_edges - n_returned,
            "n_both_ways": n_returned // 2,
            "reciprocity": n_returned / n_edges if n_edges else np.nan,
            "chance": (n_edges - 1) / (n_tested - 1) if n_edges else np.nan,
            "weight_r": float(pearson(weights[tested], weights.T[tested])),
        }

    @fill_doc
    def pool_regions(self, contacts: Any) -> pd.DataFrame:
        """Pool the connections from each region to each region.

        Parameters
        ----------
        %(contacts)s

        Returns
        -------
        regions : pandas.DataFrame
            One row per ``site_region`` and ``channel_region`` that was tested, with
            ``n_scored``, ``n_significant``, ``share_significant``, and the mean
            ``weight`` of all scored connections.
        """
        joined = self.to_data_frame(contacts=contacts)
        summary = summarize_regions(joined)
        if summary.empty:
            raise ValueError(
                "No connection has a region at both ends. Define regions with "
                "mne_ccep.contact_table(epochs, regions=...), and pass that table."
            )
        by = ["site_region", "channel_region"]
        return summary.join(joined.groupby(by)["weight"].mean(), on=by)

    @fill_doc
    def plot_circle(
        self,
        contacts: Any = None,
        *,
        n_lines: int | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Join the regions on a circle, grouped by side and lobe.

        A line's colour is the share of the tested connections that respond, in both
        directions together; :meth:`pool_regions` tells them apart.

        Parameters
        ----------
        contacts : pandas.DataFrame | mne.Epochs | path-like | None
            A :func:`~mne_ccep.contact_table` with regions. ``None`` takes those that
            the analysed recording had.
        n_lines : int | None
            Draw only so many of the strongest lines.
        %(axes_show_returns)s
        """
        from ..viz.circle import plot_circle

        ends = describe_ends(self.dataset, contacts)
        return plot_circle(self._responds(), ends, n_lines, axes, show)

    def to_connectivity(self) -> Any:
        """Convert to a container of mne-connectivity, for its plots and files.

        Returns
        -------
        connectivity : mne_connectivity.Connectivity
            The weights of the tested connections; ``get_data("dense")`` is
            ``[source, target]``. The nodes are the channels, and then the sites that
            are not themselves a channel.
        """
        matrix = network_matrix(self)
        names = pd.Index([*matrix.targets, *matrix.sources]).unique()
        values = np.full((len(names),) * 2, np.nan)
        rows = names.get_indexer(pd.Index(matrix.sources))
        values[rows, : len(matrix.targets)] = matrix.values[..., 0]
        known = ~np.isnan(values)
        return make_container(values, known, list(names), "evoked", self.parameters)


def network_places(network: NetworkResult) -> dict[str, tuple[str, ...]]:
    """Map each site of a network to its contacts."""
    sites = site_frame(network)
    return site_places(sites.index, list(network["channel"].values), sites)


def response_matrix(network: NetworkResult) -> Matrix | None:
    """Get the accepted responses in volts, or ``None`` if the network lacks them.

    Their control is the power of all responses, since a weak one is accepted less often
    where the background is large.
    """
    if "amplitude" not in network.dataset:
        return None
    matrix = network_matrix(network)
    sizes = np.where(network["accepted"], np.nan_to_num(network["amplitude"]), 0)
    values = np.where(np.isnan(matrix.values), np.nan, sizes[..., None])
    return replace(matrix, values=values, control=power_control(network), units="V")


def power_control(network: NetworkResult) -> np.ndarray | None:
    """Get the responses' power, to which noise adds nothing, if the network has it."""
    if "power" not in network.dataset or network["power"].isnull().all():
        return None
    return network["power"].where(network["weight"].notnull()).values[..., None]


def network_matrix(network: NetworkResult) -> Matrix:
    """Get the weights of a network, from its sites to its channels."""
    sites, channels = (list(network[dim].values) for dim in PAIR)
    values = network["weight"].values[..., None]
    units = network["weight"].attrs.get("units", "")
    return Matrix(
        values, sites, channels, "evoked", None, network.parameters, units=units
    )
