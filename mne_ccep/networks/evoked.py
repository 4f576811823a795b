"""The network that stimulation reveals, from any measure of the responses."""

from contextlib import nullcontext
from numbers import Real
from typing import Any

import mne
import numpy as np
import xarray as xr

from .. import responses
from ..aliases import with_aliases
from ..anatomy import contact_table
from ..anatomy.distances import euclidean_distances
from ..anatomy.pairs import channel_places, describe, site_places
from ..anatomy.spaces import XYZ
from ..io.names import ContactIndex
from ..preprocessing.baseline import BASELINE
from ..result import Result
from ..trials.metadata import read_trials
from ..trials.model import STIMULATED, Trials
from ..utils import check_option, list_some, record_warnings, verbose, warn, warn_once
from .containers import as_matrix, site_frame
from .evoked_result import EDGES, PAIR, NetworkResult, weigh_edges
from .power import score_power

_DEFAULT_MEASURES = ("z_score", "explained_variance", "power_change", "weight")
# Their sign is the polarity, and they are missing where a detector found no peak.
_SIZES = ("z_score", "amplitude")
_VERDICTS = ("significant", "p_value", "p_corrected", "verdict")
_KEPT = (*_VERDICTS, "above_threshold", "amplitude", "power", "background", "distance")
# What CRP needs, and where it starts by default.
_TEST_TRIALS, _TEST_SAMPLES, _TEST_TMIN = 3, 10, 0.015


@verbose
@warn_once()
def network(
    epochs: mne.BaseEpochs,
    method: str = "zscore",
    *,
    measure: str | None = None,
    threshold: float | None = None,
    test: str | None = "auto",
    edges: str = "weighted",
    contacts: Any = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
    **options: Any,
) -> NetworkResult:
    """Build the directed network from the stimulation sites to the channels.

    By default a weight is the largest absolute mean response over the SD of the
    baseline [1]_, and a channel responds if :func:`~mne_ccep.crp` accepts it.

    Parameters
    ----------
    %(epochs)s
    method : str
        ``"crp"``, ``"broadband"``, or a method of :func:`~mne_ccep.detect`.
    measure : str | None
        The column of that analysis to weigh by; see
        :func:`~mne_ccep.networks.make_network`.
    threshold : float | None
        A channel responds if the measure, in SI units, reaches this. ``None`` leaves
        the verdict to ``test``.
    test : 'auto' | 'crp' | None
        Who says that a channel responds. ``"crp"`` is CRP's test in the same window,
        corrected over all connections. ``None`` is the method's own rule: for
        ``"zscore"`` the paper's threshold of 6, which gives most silent sites an edge.
        That verdict is always reported. ``"auto"`` is ``"crp"`` for ``"zscore"``, and
        otherwise ``None``.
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

    Examples
    --------
    %(example_epochs)s
    >>> network = epochs.ccep.clean().ccep.network()
    >>> network.out_degree()["degree"].to_dict()
    {'LA1-LA2': 9.0, 'LB1-LB2': 9.0}
    """
    _check_edges(edges, threshold)
    check_option("test", test, ("auto", "crp", None))
    trials = read_trials(epochs)
    if method in ("crp", "broadband"):
        result = getattr(responses, method)(epochs, picks=picks, **options)
    else:
        result = responses.detect(epochs, method, picks=picks, **options)
    dataset, parameters = _from_result(result, measure)
    if method != "broadband":
        dataset = dataset.assign(score_power(trials, result.parameters, picks))
    tested = test == "crp" or (test == "auto" and method == "zscore")
    if tested and method != "crp" and threshold is None:
        verdicts = _reliability(trials, options, result.parameters, picks)
        dataset, parameters = _take_verdicts(dataset, parameters, verdicts)
    contacts = epochs if contacts is None else contacts
    return _build(dataset, parameters, threshold, edges, contacts)


def _reliability(trials: Trials, given: dict, used: dict, picks: Any) -> Result:
    """Run CRP with its defaults, as far as an analysis's windows allow."""
    times, shortest = trials.times, (_TEST_SAMPLES + 1) / trials.sfreq
    tmin = used["tmin"]
    if given.get("tmin") is None:
        tmin = max(tmin, _TEST_TMIN)
    tmax = min(max(used["tmax"], tmin + shortest), times[-1])
    windows = {"tmin": min(tmin, tmax - shortest)}
    if given.get("tmin") is None and windows["tmin"] == _TEST_TMIN:
        del windows["tmin"]  # so that CRP may look from the artefact's end
    # A window that is left to CRP gives way to the neighbouring pulses.
    if given.get("tmax") is not None or tmax < min(1.0, times[-1]):
        windows["tmax"] = tmax
    if not isinstance(given.get("baseline", ""), str) or times[0] > 2 * BASELINE[1]:
        windows["baseline"] = used["baseline"]
    few = all(len(site.rows) < _TEST_TRIALS for site in trials.sites.values())
    with record_warnings() if few else nullcontext():  # ours says more
        return responses.crp(trials.epochs, picks=picks, **windows)


@with_aliases
def make_network(
    source: Any,
    measure: str | None = None,
    *,
    threshold: float | None = None,
    responses: Result | None = None,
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
    responses : Result | None
        Another result of these connections, such as that of :func:`~mne_ccep.crp`,
        whose ``accepted`` says which channels respond.
    edges : 'weighted' | 'thresholded' | 'binary'
        The weights: the measure; the measure, or 0 without a response; or 1 and 0.
    contacts : pandas.DataFrame | mne.Epochs | path-like | None
        A :func:`~mne_ccep.contact_table`, or anything that function takes, for the
        distances that :func:`~mne_ccep.compare_networks` needs.

    Returns
    -------
    network : NetworkResult
        One row per site and channel.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.crp`:

    >>> network = mne_ccep.networks.make_network(crp, edges="binary", contacts=epochs)
    >>> int(network["weight"].sum())
    18
    """
    _check_edges(edges, threshold)
    if isinstance(source, mne.BaseEpochs):
        raise TypeError("Epochs are no network yet. Give epochs.ccep.network().")
    if isinstance(source, Result):
        dataset, parameters = _from_result(source, measure)
    else:
        dataset, parameters = _from_matrix(source), {"preprocessing": []}
    if responses is not None:
        if threshold is not None:
            raise ValueError("Both threshold and responses set the edges. Give one.")
        dataset, parameters = _take_verdicts(dataset, parameters, responses)
    return _build(dataset, parameters, threshold, edges, contacts)


def _take_verdicts(
    dataset: xr.Dataset, parameters: dict, verdicts: Result
) -> tuple[xr.Dataset, dict]:
    """Let another result say which channels respond, on the sites that it can test."""
    _check_connections(verdicts)
    for dim in PAIR:
        if len(missing := dataset.indexes[dim].difference(verdicts[dim].values)):
            raise ValueError(
                f"The responses lack the {dim} {list_some(missing)}. Give a result of "
                "the same Epochs and picks."
            )
    theirs = verdicts.dataset.sel({dim: dataset[dim].values for dim in PAIR})
    theirs = theirs.reset_coords(drop=True)
    scored, own = dataset["reason"] == "", dataset["significant"]
    untested = (theirs["reason"] != "").all("channel") & scored.any("channel")
    if untested.any():
        warn(
            f"The sites {list_some(dataset['stim_site'].values[untested.values])} "
            f"cannot be tested, which takes {_TEST_TRIALS} trials. Their edges come "
            "from the threshold, which gives false ones. Choose it with test=None."
        )
    dataset = dataset.drop_vars(_VERDICTS, errors="ignore")
    dataset["above_threshold"] = dataset.get("above_threshold", own)
    dataset["reason"] = dataset["reason"].where(~scored | untested, theirs["reason"])
    scored = dataset["reason"] == ""
    dataset["significant"] = theirs["significant"].where(~untested, own) & scored
    for name in ("p_value", "p_corrected", "caveat", "verdict"):
        if name in theirs:
            blank = np.nan if name.startswith("p_") else ""
            dataset[name] = theirs[name].where(scored, blank)
    dataset["response"] = dataset["response"].where(scored)
    used = verdicts.parameters
    parameters = {
        k: v for k, v in parameters.items() if k not in ("correction", "alpha")
    }
    parameters |= {key: used[key] for key in ("correction", "alpha") if key in used}
    return dataset, parameters | {"verdicts": type(verdicts).__name__}


def _build(
    dataset: xr.Dataset,
    parameters: dict,
    threshold: float | None,
    edges: str,
    contacts: Any,
) -> NetworkResult:
    if threshold is not None:
        dataset = dataset.drop_vars(["p_value", "p_corrected"], errors="ignore")
        dataset["significant"] = dataset["response"] >= threshold
    if contacts is not None or "distance" not in dataset:
        dataset["distance"] = (PAIR, _straight_lines(dataset, contacts))
    parameters |= {"threshold": threshold, "edges": edges}
    dataset = weigh_edges(dataset, edges)
    order = ("weight", "response", *_KEPT, "caveat", "reason")
    dataset = dataset[[name for name in order if name in dataset]]
    return NetworkResult(dataset, parameters)


def _check_edges(edges: str, threshold: Any) -> None:
    check_option("edges", edges, EDGES)
    finite = isinstance(threshold, Real) and np.isfinite(float(threshold))
    if threshold is not None and not finite:
        raise ValueError(f"Invalid threshold={threshold!r}. Use a number or None.")


def _check_connections(result: Any) -> None:
    by_pair = isinstance(result, Result) and result.row_dims == PAIR
    if not by_pair or "significant" not in result.dataset:
        raise TypeError(
            f"A {type(result).__name__} does not score each site and channel. Give "
            "the result of crp, detect or broadband."
        )


def _from_result(result: Result, measure: str | None) -> tuple[xr.Dataset, dict]:
    _check_connections(result)
    data = result.dataset
    names = [x for x in data if data[x].dims == PAIR and data[x].dtype.kind == "f"]
    if measure is None:
        measure = next((x for x in _DEFAULT_MEASURES if x in names), None)
    check_option("measure", measure, names)
    response = data[measure]
    if measure in _SIZES:
        response = response.copy(data=np.nan_to_num(np.abs(response.values)))
    dataset = data[[name for name in (*_KEPT, "caveat", "reason") if name in data]]
    if size := next((x for x in ("amplitude", "alpha_prime") if x in data), None):
        dataset["amplitude"] = abs(data[size])
    if isinstance(result, responses.BroadbandResult):  # these are not the voltage's
        dataset = dataset.drop_vars(["amplitude", "power"], errors="ignore")
    dataset["response"] = response.where(data["reason"] == "")
    dataset["response"].attrs = dict(data[measure].attrs)
    if isinstance(result, NetworkResult) and measure in ("weight", "response"):
        return dataset, dict(result.parameters)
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
