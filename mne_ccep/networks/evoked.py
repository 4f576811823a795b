"""The network that stimulation reveals, from any measure of the responses."""

from numbers import Real
from typing import Any

import mne
import numpy as np
import xarray as xr

from .. import responses
from ..anatomy import contact_table
from ..anatomy.distances import euclidean_distances
from ..anatomy.pairs import channel_places, describe, site_places
from ..anatomy.spaces import XYZ
from ..io.names import ContactIndex
from ..result import Result
from ..trials.metadata import read_trials
from ..trials.model import STIMULATED
from ..utils import check_option, verbose
from .containers import as_matrix, site_frame
from .evoked_result import EDGES, PAIR, NetworkResult, weigh_edges

_DEFAULT_MEASURES = ("z_score", "explained_variance", "power_change", "weight")
# Their sign is the polarity, and they are missing where a detector found no peak.
_SIZES = ("z_score", "amplitude")


@verbose
def network(
    epochs: mne.BaseEpochs,
    method: str = "zscore",
    *,
    measure: str | None = None,
    threshold: float | None = None,
    edges: str = "weighted",
    contacts: Any = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
    **options: Any,
) -> NetworkResult:
    """Build the directed network from the stimulation sites to the channels.

    By default a weight is the largest absolute mean response over the SD of the
    baseline, and a channel responds if that reaches 6 [1]_.

    Parameters
    ----------
    %(epochs)s
    method : str
        ``"crp"``, ``"broadband"``, or a method of :func:`~mne_ccep.detect`.
    measure : str | None
        The column of that analysis to weigh by; see
        :func:`~mne_ccep.networks.make_network`.
    threshold : float | None
        A channel responds if the measure, in SI units, reaches this. ``None`` keeps
        the verdict of the analysis.
    edges : 'weighted' | 'thresholded' | 'binary'
        The weights: the measure; the measure, or 0 without a response; or 1 and 0.
    contacts : pandas.DataFrame | path-like | None
        A :func:`~mne_ccep.contact_table` to use instead of that of the Epochs.
    %(picks)s
    %(verbose)s
    **options : dict
        Other arguments of the analysis, such as ``tmin``, ``tmax`` and ``baseline``.

    Returns
    -------
    network : NetworkResult
        One row per site and channel.

    References
    ----------
    .. [1] Crocker B, Ostrowski L, Williams ZM, et al. (2021). Local and distant
       responses to single pulse electrical stimulation reflect different forms of
       connectivity.
    """
    _check_edges(edges, threshold)
    trials = read_trials(epochs)
    if method in ("crp", "broadband"):
        result = getattr(responses, method)(trials, picks=picks, **options)
    else:
        result = responses.detect(trials, method, picks=picks, **options)
    contacts = trials if contacts is None else contacts
    return make_network(
        result, measure, threshold=threshold, edges=edges, contacts=contacts
    )


def make_network(
    source: Any,
    measure: str | None = None,
    *,
    threshold: float | None = None,
    edges: str = "weighted",
    contacts: Any = None,
) -> NetworkResult:
    """Build the evoked network from responses that have already been scored.

    Parameters
    ----------
    source : Result | pandas.DataFrame | xarray.DataArray
        A result with a row per site and channel, such as that of
        :func:`~mne_ccep.crp` or :func:`~mne_ccep.detect`; or a matrix with sites along
        its rows, channels along its columns and NaN for what was not tested.
    measure : str | None
        The result's column to weigh by. ``None`` takes a detector's ``z_score``, CRP's
        ``explained_variance`` or the broadband ``power_change``. ``z_score`` and
        ``amplitude`` count by their size, and as 0 where a detector found no peak.
    threshold : float | None
        A channel responds if the measure, in SI units, reaches this. ``None`` keeps
        the result's ``accepted``; in a matrix, all but 0 then respond.
    edges : 'weighted' | 'thresholded' | 'binary'
        The weights: the measure; the measure, or 0 without a response; or 1 and 0.
    contacts : pandas.DataFrame | mne.Epochs | path-like | None
        A :func:`~mne_ccep.contact_table`, or anything that function takes, for the
        distances that :func:`~mne_ccep.compare_networks` needs.

    Returns
    -------
    network : NetworkResult
        One row per site and channel.
    """
    _check_edges(edges, threshold)
    if isinstance(source, mne.BaseEpochs):
        raise TypeError("Epochs are no network yet. Give epochs.ccep.network().")
    if isinstance(source, Result):
        dataset, parameters = _from_result(source, measure)
    else:
        dataset, parameters = _from_matrix(source), {"preprocessing": []}
    if threshold is not None:
        dataset = dataset.drop_vars(["p_value", "p_corrected"], errors="ignore")
        dataset["significant"] = dataset["response"] >= threshold
    if contacts is not None or "distance" not in dataset:
        dataset["distance"] = (PAIR, _straight_lines(dataset, contacts))
    parameters |= {"threshold": threshold, "edges": edges}
    dataset = weigh_edges(dataset, edges)
    order = ["weight", "response", "significant", "p_value", "p_corrected", "distance"]
    dataset = dataset[
        [name for name in (*order, "caveat", "reason") if name in dataset]
    ]
    return NetworkResult(dataset, parameters)


def _check_edges(edges: str, threshold: Any) -> None:
    check_option("edges", edges, EDGES)
    finite = isinstance(threshold, Real) and np.isfinite(float(threshold))
    if threshold is not None and not finite:
        raise ValueError(f"Invalid threshold={threshold!r}. Use a number or None.")


def _from_result(result: Result, measure: str | None) -> tuple[xr.Dataset, dict]:
    data = result.dataset
    if result.row_dims != PAIR or "significant" not in data:
        raise TypeError(
            f"A {type(result).__name__} does not score each site and channel. Give "
            "the result of crp, detect or broadband."
        )
    names = [x for x in data if data[x].dims == PAIR and data[x].dtype.kind == "f"]
    if measure is None:
        measure = next((x for x in _DEFAULT_MEASURES if x in names), None)
    check_option("measure", measure, names)
    response = data[measure]
    if measure in _SIZES:
        response = response.copy(data=np.nan_to_num(np.abs(response.values)))
    kept = ["significant", "caveat", "reason", "p_value", "p_corrected", "distance"]
    dataset = data[[name for name in kept if name in data]]
    dataset["response"] = response.where(data["reason"] == "")
    dataset["response"].attrs = dict(data[measure].attrs)
    # Joining the networks of single sites repeats the result's own correction.
    shared = ("preprocessing", "correction", "alpha", "rng")
    parameters = {k: v for k, v in result.parameters.items() if k in shared}
    analysis = {k: v for k, v in result.parameters.items() if k not in shared}
    parameters |= {"source": type(result).__name__, "analysis": analysis}
    return dataset, parameters | {"measure": measure}


def _from_matrix(source: Any) -> xr.Dataset:
    matrix = as_matrix(source)
    values = matrix.values.mean(axis=-1)
    rows = matrix.sources
    if hasattr(source, "n_nodes"):  # a container has a row for every node
        tested = ~np.isnan(values).all(axis=1)
        values, rows = values[tested], list(np.array(rows, dtype=object)[tested])
    places = site_places(rows, matrix.targets)
    index = ContactIndex(matrix.targets)
    reason = np.where(np.isnan(values), "not in the matrix", "").astype(object)
    for row, (site, contacts) in zip(reason, places.items(), strict=True):
        row[index.channels_with([site, *contacts])] = STIMULATED
    values = np.where(reason == "", values, np.nan)
    pairs = np.array([(*x, "", "")[:2] for x in places.values()], dtype=object)
    coords = {f"contact_{n + 1}": ("stim_site", x) for n, x in enumerate(pairs.T)}
    variables = {"response": values, "significant": abs(values) > 0, "reason": reason}
    return xr.Dataset(
        {name: (PAIR, x) for name, x in variables.items()},
        {"stim_site": rows, "channel": matrix.targets, **coords},
    )


def _straight_lines(dataset: xr.Dataset, contacts: Any) -> np.ndarray:
    """Measure what can be measured: a network needs no positions."""
    sites, channels = site_frame(dataset), list(dataset["channel"].values)
    if contacts is None:
        return np.full((len(sites), len(channels)), np.nan)
    table = contact_table(contacts)
    start = describe(table, site_places(sites.index, list(table.index), sites))
    end = describe(table, channel_places(channels))
    return euclidean_distances(start[XYZ].to_numpy(), end[XYZ].to_numpy())
