"""How well other networks predict the evoked one, site by site."""

from typing import Any

import mne
import numpy as np
import xarray as xr

from ..anatomy import site_distances
from ..anatomy.spaces import check_length
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    list_some,
    resolve_seed,
    verbose,
    warn,
)
from .comparison_result import ComparisonResult
from .confounds import (
    CONFOUNDS,
    KINDS,
    Surroundings,
    inverse_square,
    residuals,
    surroundings,
)
from .containers import (
    Matrix,
    as_matrix,
    find_members,
    label_matrices,
    match_channels,
    mean_rows,
    name_networks,
    site_frame,
)
from .evoked import make_network
from .evoked_result import NetworkResult, network_places
from .presets import ALL, Bands, resolve_bands
from .similarity import mean_known, pearson

_GROUPS = ["above", "below"]


def similarities(
    evoked: np.ndarray,
    other: np.ndarray,
    around: Surroundings,
    radius: float,
    confound: str,
) -> np.ndarray:
    """Correlate over channels: plainly, then partially on all, near and far ones."""
    kinds = [residuals(evoked, other, around, x, radius, confound) for x in KINDS]
    x, y = (
        np.stack([np.broadcast_to(v[n], other.shape) for v in kinds], -2)
        for n in (0, 1)
    )
    return pearson(x, y)


@verbose
def compare_networks(
    evoked: Any,
    other: Any,
    distance: Any = "euclidean",
    *,
    local_radius: float = 0.03,
    confound: str = "spline",
    interval: str = "t",
    bands: Bands = "crocker",
    n_bootstraps: int = 1000,
    alpha: float = 0.05,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> ComparisonResult:
    """Correlate each site's responses with its resting or structural connections.

    Parameters
    ----------
    evoked : NetworkResult
        From :func:`network`, or anything that :func:`make_network` takes. Sites
        without any response are not scored.
    other : mne_connectivity container | pandas.DataFrame | xarray.DataArray | list | dict
        A network such as :func:`resting_connectivity` or
        :func:`~mne_ccep.anatomy.streamline_counts` give, with sources along its rows;
        or several, in a dict to name them. Channels are matched by name. A site is
        its own row, else that of its bipolar channel, else the mean of its contacts'.
    distance : 'euclidean' | pandas.DataFrame | xarray.DataArray | None
        The straight lines stored in ``evoked``, or a matrix in metres such as
        :func:`~mne_ccep.anatomy.site_distances` gives. ``None`` leaves out all that
        needs a distance.
    local_radius : float
        Channels up to this many metres from a site are local, the others distant.
    confound : 'spline' | 'inverse_square'
        What the partial similarities take out. ``"spline"`` works on ranks, and takes
        out any smooth function of distance, the site's own shaft and the size of each
        channel's background. The paper's ``"inverse_square"`` finds a similarity
        whenever the fall-off has another shape; its values are always reported.
    interval : 't' | 'bootstrap'
        The intervals of means over sites. ``"t"`` allows for the channels and shafts
        that sites share. The paper's ``"bootstrap"`` of sites is too narrow when
        channels differ in strength; it is always reported.
    bands : 'crocker' | 'novitskaya' | dict | None
        A paper's bands, or (lowest, highest) frequencies in hertz by name.
    n_bootstraps : int
        Number of times that sites are resampled for a bootstrap interval.
    alpha : float
        Intervals cover ``1 - alpha``.
    %(rng)s
    %(verbose)s

    Returns
    -------
    comparison : ComparisonResult
        One row per site and measure.

    References
    ----------
    .. [1] Crocker B, Ostrowski L, Williams ZM, et al. (2021). Local and distant
       responses to single pulse electrical stimulation reflect different forms of
       connectivity.

    Examples
    --------
    %(example_epochs)s
    >>> rest = mne_ccep.simulation.simulate_resting(raw, truth, duration=30, rng=0)
    >>> resting = mne_ccep.resting_connectivity(rest, "correlation")
    >>> comparison = mne_ccep.compare_networks(epochs.ccep.network(), resting, rng=0)
    >>> similarity = comparison.summary()
    """  # noqa: E501
    check_length("local_radius", local_radius)
    check_option("confound", confound, CONFOUNDS)
    check_option("interval", interval, ("t", "bootstrap"))
    check_positive("n_bootstraps", n_bootstraps, integer=True)
    check_fraction("alpha", alpha)
    limits = resolve_bands(bands)
    if not isinstance(evoked, NetworkResult):
        evoked = make_network(evoked)
    matrices = label_matrices(
        {k: as_matrix(x) for k, x in name_networks(other).items()}
    )
    lengths = _distances(evoked, distance)
    responds = evoked["accepted"].values
    weights = np.where(responds.any(axis=1, keepdims=True), evoked["weight"], np.nan)
    if not responds.any():
        warn(
            "No site has a response, so none is compared. Check the preprocessing, or "
            "lower the network's threshold."
        )

    pair = ("stim_site", "channel")
    shared = xr.Dataset(
        {
            "evoked": (pair, weights, evoked["weight"].attrs),
            "responds": (pair, responds),
            "distance": (pair, lengths),
            "background": (pair, _background(evoked)),
            **{name: (pair, x) for name, x in _lags(evoked, matrices).items()},
        },
        {name: evoked[name].variable for name in (*pair, "contact_1", "contact_2")},
    )
    around = surroundings(shared)
    parts = [
        _compare(evoked, shared, around, matrix, name, limits, local_radius, confound)
        for name, matrix in matrices.items()
    ]
    dataset = xr.concat(parts, "measure", data_vars="all", join="outer")
    dataset = dataset.sel(band=[x for x in (ALL, *limits) if x in dataset["band"]])
    dataset["similarity_distance"] = (
        "stim_site",
        pearson(weights, inverse_square(lengths)),
    )
    dataset = dataset.assign(shared.data_vars).assign_coords(measure=list(matrices))
    dataset = dataset.assign_coords(evoked["weight"].coords)  # for the positions
    named = distance is None or isinstance(distance, str)
    parameters = {
        "distance": distance if named else distance.attrs.get("distance", "custom"),
        "local_radius": local_radius,
        "confound": confound,
        "interval": interval,
        "bands": limits,
        "n_bootstraps": n_bootstraps,
        "alpha": alpha,
        "rng": resolve_seed(rng),
        "evoked": evoked.parameters,
        "other": {name: matrix.parameters for name, matrix in matrices.items()},
        "preprocessing": evoked.parameters.get("preprocessing", []),
    }
    return ComparisonResult(dataset.transpose("stim_site", ...), parameters)


def _distances(evoked: NetworkResult, distance: Any) -> np.ndarray:
    stored = evoked["distance"].values
    if distance is None:
        return np.full_like(stored, np.nan)
    if not isinstance(distance, str):
        info = mne.create_info(list(evoked["channel"].values), 1.0, "seeg")
        return site_distances(info, distance, sites=site_frame(evoked)).values
    if distance != "euclidean":
        raise ValueError(
            f"Invalid distance={distance!r}. Use 'euclidean', None, or a matrix from "
            "mne_ccep.anatomy.site_distances."
        )
    if np.isnan(stored).all():
        warn(
            "The evoked network has no positions, so the partial, local and distant "
            "similarities are NaN. Build it with contacts, or pass a matrix or None as "
            "distance."
        )
    return stored


def _background(evoked: NetworkResult) -> np.ndarray:
    """Get each channel's typical background, alike for all sites."""
    if "background" not in evoked.dataset:
        return np.full(evoked["weight"].shape, np.nan)
    level = np.sqrt(mean_known(evoked["background"].values ** 2))
    return np.tile(level, (len(evoked["stim_site"]), 1))


def _lags(evoked: NetworkResult, matrices: dict[str, Matrix]) -> dict[str, np.ndarray]:
    """Get the signed lag and the cross-correlation, if they are among the networks."""
    found = dict.fromkeys(
        ["xcorr_lag", "xcorr"], np.full(evoked["weight"].shape, np.nan)
    )
    for name, matrix in matrices.items():
        if matrix.name in found:
            rows, columns = _match(evoked, matrix, name)
            values = matrix.values if matrix.signed is None else matrix.signed
            found[matrix.name] = mean_rows(mean_rows(values[..., 0], rows).T, columns).T
    return found


def _match(evoked: NetworkResult, matrix: Matrix, name: str) -> tuple[Any, Any]:
    """Find the rows of each site and the column of each channel."""
    channels, places = list(evoked["channel"].values), network_places(evoked)
    columns = match_channels(matrix, channels)
    if not any(columns):
        raise ValueError(
            f"The channels of {name!r} ({list_some(matrix.targets, 3)}) are none of "
            f"the evoked network's ({list_some(channels, 3)}). Use the same names, "
            "and a bipolar reference for both or for neither."
        )
    rows = find_members(matrix.sources, places)
    # The row of a channel that was no seed holds only its few links to the seeds.
    seeds = set(matrix.parameters.get("seeds", matrix.sources))
    rows = [[at for at in row if matrix.sources[at] in seeds] for row in rows]
    if not any(rows) and len(places) > 1:
        raise ValueError(
            f"The sources of {name!r} ({list_some(matrix.sources, 3)}) stand for none "
            f"of the sites ({list_some(places, 3)}). Keep the stimulated contacts in "
            "it, and label sites by their contacts, such as 'LA1-LA2'."
        )
    return rows, columns


def _compare(
    evoked: NetworkResult,
    shared: xr.Dataset,
    around: list[Surroundings],
    matrix: Matrix,
    name: str,
    limits: dict[str, tuple[float, float]],
    radius: float,
    confound: str,
) -> xr.Dataset:
    """Compare with one network, in both directions, in every band and frequency."""
    weights, lengths = shared["evoked"].values, shared["distance"].values
    rows, columns = _match(evoked, matrix, name)
    bands = matrix.by_band(limits)
    layers = np.stack(list(bands.values()), -1)
    if matrix.freqs is not None:
        layers = np.concatenate([layers, matrix.values], -1)
    outgoing = mean_rows(layers, rows)
    incoming = np.full_like(outgoing, np.nan)
    if matrix.square:
        incoming = mean_rows(layers.swapaxes(0, 1), rows)
    # [site, direction, layer, channel]
    other = mean_rows(np.stack([outgoing, incoming]).transpose(2, 1, 0, 3), columns)
    other = np.where(
        np.isnan(weights)[:, None, None], np.nan, np.moveaxis(other, 0, -1)
    )
    responds = shared["responds"].values[:, None, None]
    sites = list(zip(weights, other, around, strict=True))
    alike, published = (
        np.array([similarities(*site, radius, x) for site in sites])
        for x in (confound, "inverse_square")
    )
    means = np.stack(
        [mean_known(np.where(x, other, np.nan), -1) for x in (responds, ~responds)], -1
    )

    used = ~np.isnan(other[:, 0, 0])
    reason = np.select(
        [
            np.isnan(evoked["weight"].values).all(axis=1),
            ~responds.any(axis=(1, 2, 3)),
            np.isnan(outgoing).all(axis=(1, 2)),
            np.isnan(alike[:, 0, 0, 0]),
        ],
        [
            "no channel could be scored",
            "no response above the threshold",
            "site is not in the other network",
            "fewer than 4 shared channels, or equal values on all",
        ],
        "",
    )
    table = {
        "n_channels": used.sum(axis=1),
        "similarity": alike[:, 0, 0, 0],
        **{f"similarity_{x}": alike[:, 0, 0, i] for i, x in enumerate(KINDS) if i},
        "similarity_reverse": alike[:, 1, 0, 0],
        "n_local": (used & (lengths <= radius)).sum(axis=1),
        "n_distant": (used & (lengths > radius)).sum(axis=1),
        **{f"strength_{x}": means[:, 0, 0, i] for i, x in enumerate(_GROUPS)},
        **{f"published_{x}": published[:, 0, 0, i] for i, x in enumerate(KINDS) if i},
        "reason": reason.astype(object),
    }
    variables: dict[str, Any] = {key: ("stim_site", x) for key, x in table.items()}
    by_band = ("stim_site", "direction", "band", "channel")
    variables["other"] = (by_band, other[:, :, : len(bands)])
    same = np.array_equal(outgoing, incoming, equal_nan=True)
    variables["directed"] = matrix.square and not same
    coords: dict[str, Any] = {
        "kind": list(KINDS),
        "group": _GROUPS,
        "band": list(bands),
    }
    coords["direction"] = ["outgoing", "incoming"]
    axes = {"band": slice(len(bands)), "frequency": slice(len(bands), None)}
    for axis, span in axes.items():
        dims = ("stim_site", "direction", axis)
        variables[f"similarity_by_{axis}"] = ((*dims, "kind"), alike[:, :, span])
        variables[f"published_by_{axis}"] = ((*dims, "kind"), published[:, :, span])
        variables[f"strength_by_{axis}"] = ((*dims, "group"), means[:, :, span])
    coords["frequency"] = np.round([] if matrix.freqs is None else matrix.freqs, 6)
    return xr.Dataset(variables, coords)
