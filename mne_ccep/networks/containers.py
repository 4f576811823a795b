"""To and from mne-connectivity's containers, and other labelled matrices."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._version import __version__
from ..anatomy.pairs import NameFinder, channel_places
from ..utils import list_some, warn
from ..utils.files import to_json
from .presets import ALL, SIGNED
from .similarity import mean_known

_UNDIRECTED = ["coh", "cohy", "plv", "ciplv", "ppc", "pli", "wpli", "pli2_unbiased"]
_UNDIRECTED += ["wpli2_debiased", "wSMI", "SMI", "envelope correlation"]
#: mne-connectivity gives one direction of these; the other is offset + sign × that.
_MIRRORS = {
    **dict.fromkeys(_UNDIRECTED, (0, 1)),
    **dict.fromkeys(["imcoh", "phase-slope-index"], (0, -1)),
    "dpli": (1, -1),
}


def make_container(
    values: np.ndarray,
    known: np.ndarray | None,
    names: Sequence[str],
    method: str,
    parameters: Mapping[str, Any],
    freqs: np.ndarray | None = None,
    arrays: Mapping[str, np.ndarray] | None = None,
    **attrs: Any,
) -> Any:
    """Wrap [source, target(, frequency)] values: those that are ``known``, or all."""
    from mne_connectivity import Connectivity, SpectralConnectivity

    indices = "all" if known is None else np.nonzero(known)
    data = values.reshape(-1, *values.shape[2:]) if known is None else values[known]
    options = {"n_nodes": len(names), "names": list(names), "method": method, **attrs}
    options |= {"mne_ccep_version": __version__, "parameters": to_json(parameters)}
    for name, array in (arrays or {}).items():  # netCDF's attributes are flat
        options[name] = array.astype(np.float32).ravel()
    if freqs is None:
        container = Connectivity(data, indices=indices, **options)
    else:
        container = SpectralConnectivity(data, freqs, indices=indices, **options)
    # The constructor turns indices into lists, on which its own plot_circle fails.
    container.attrs["indices"] = indices
    return container


@dataclass(frozen=True)
class Matrix:
    """Any network: values [source, target, frequency], with one frequency if none."""

    values: np.ndarray
    sources: list[str]
    targets: list[str]
    name: str
    freqs: np.ndarray | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    #: Like ``values``: with their signs, where those say nothing about strength.
    signed: np.ndarray | None = None
    #: Like ``values``: a version whose asymmetry is not biased by unequal noise.
    control: np.ndarray | None = None
    #: [source, target, part]: such a version's jackknife pseudo-values over time.
    parts: np.ndarray | None = None
    units: str = ""

    def by_band(
        self, bands: Mapping[str, tuple[float, float]], values: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """Average over all frequencies, and over each band that holds some."""
        values = self.values if values is None else values
        averages = {ALL: values.mean(axis=-1)}
        if self.freqs is not None:
            freqs = self.freqs.round(1)
            for band, (low, high) in bands.items():
                if (inside := (freqs >= low) & (freqs <= high)).any():
                    averages[band] = values[..., inside].mean(axis=-1)
        return averages

    @property
    def square(self) -> bool:
        """Whether the sources are the targets, in the same order."""
        return self.sources == self.targets


def site_frame(result: Any) -> pd.DataFrame:
    """Get the contacts of the sites of a result or its dataset, indexed by site."""
    columns = {name: result[name].values for name in ("contact_1", "contact_2")}
    return pd.DataFrame(columns, result["stim_site"].values)


def find_members(
    names: Sequence[str], places: Mapping[str, Sequence[str]]
) -> list[list[int]]:
    """Find each place among the names: itself, its bipolar pair, else its contacts."""
    finder = NameFinder(names)
    found = (finder.members(name, contacts) for name, contacts in places.items())
    return [[at for at in members if at is not None] for members in found]


def mean_rows(values: np.ndarray, members: Sequence[Sequence[int]]) -> np.ndarray:
    """Average the rows that stand for each place."""
    return np.array([mean_known(values[list(rows)]) for rows in members])


def as_matrix(network: Any) -> Matrix:
    """Read a container, or a DataFrame or DataArray with sources along its rows."""
    if isinstance(network, xr.DataArray) and network.ndim == 2:
        first = ["stim_site"] if "stim_site" in network.dims else []
        table, name = network.transpose(*first, ...).to_pandas(), network.name
    else:
        table, name = network, None
    if isinstance(table, pd.DataFrame):
        if table.columns.is_unique and set(table.index) == set(table.columns):
            table = table[table.index]
        values = table.to_numpy(float, na_value=np.nan)[..., None]
        sources, targets = (list(map(str, axis)) for axis in table.axes)
        matrix = Matrix(values, sources, targets, str(name or "matrix"))
        _warn_of_empty_triangle(matrix)
    elif hasattr(network, "n_nodes"):
        matrix = _from_container(network)
    else:
        raise TypeError(
            f"A {type(network).__name__} is no network. Give a mne-connectivity "
            "container, or pandas.DataFrame(array, index=sources, columns=targets)."
        )
    for axis in map(pd.Index, (matrix.sources, matrix.targets)):
        if axis.has_duplicates:
            raise ValueError(
                f"The network {matrix.name!r} repeats the names "
                f"{list_some(axis[axis.duplicated()].unique())}. Keep one of each."
            )
    if np.isinf(matrix.values).any():
        raise ValueError(
            f"The network {matrix.name!r} holds infinite values. Replace them by NaN."
        )
    return matrix


def _warn_of_empty_triangle(matrix: Matrix) -> None:
    """Notice a container's dense array, which does not say how to fill its zeros."""
    if not matrix.square or len(matrix.sources) < 4:
        return
    upper = np.triu_indices(len(matrix.sources), 1)
    zeros = sorted((matrix.values[x] == 0).mean() for x in (upper, upper[::-1]))
    if zeros == [0, 1]:
        warn(
            f"One triangle of the network {matrix.name!r} is all zeros, which count as "
            "absent connections. If it comes from mne-connectivity, give the container "
            "itself; otherwise fill that triangle, or set it to NaN."
        )


def _from_container(container: Any) -> Matrix:
    method = str(container.method or "connectivity")
    sizes = dict(zip(container.dims, container.shape, strict=True))
    others = [x for x in container.dims[1:] if x != "freqs" and sizes[x] > 1]
    if others or "epochs" in sizes or "VAR(" in method:
        raise ValueError(
            f"The container {method!r} has the dimensions {list_some(container.dims)}. "
            "Give connection strengths, averaged over epochs, times and components."
        )
    n, indices = container.n_nodes, container.indices
    if isinstance(indices, tuple):
        if any(np.size(node) != 1 for side in indices for node in side):
            raise ValueError(
                f"The container {method!r} links groups of channels. Give one that "
                "links single channels."
            )
        data = container.get_data("raveled")
        values = np.full((n, n, *data.shape[1:]), np.nan, np.result_type(data, float))
        values[np.ravel(indices[0]), np.ravel(indices[1])] = data
    else:
        values = container.get_data("dense")
    values = np.abs(values) if np.iscomplexobj(values) else values
    values = values.astype(float).reshape(n, n, -1)
    signed = control = parts = None
    if "mne_ccep_version" not in container.attrs:
        values = _complete(values, method, indices)
    elif method in SIGNED:
        values, signed = np.abs(values), values
    if (backwards := container.attrs.get("time_reversed")) is not None:
        control = values - np.reshape(backwards, values.shape)
    if "time_parts" in container.attrs:
        parts = np.reshape(container.attrs["time_parts"], (n, n, -1)).astype(float)
    names = list(map(str, container.names))
    freqs = np.array(container.freqs) if "freqs" in container.dims else None
    parameters = json.loads(container.attrs.get("parameters", "{}"))
    return Matrix(
        values, names, names, method, freqs, parameters, signed, control, parts
    )


def _complete(values: np.ndarray, method: str, indices: Any) -> np.ndarray:
    """Tell mne-connectivity's zeros from measurements, and fill the other direction."""
    n = len(values)
    if indices is None or (method in _MIRRORS and not isinstance(indices, tuple)):
        filled = np.nan_to_num(values).any(axis=-1) & ~np.eye(n, dtype=bool)
        for triangle in (np.triu_indices(n), np.tril_indices(n)):
            if not filled[triangle].any():
                values[triangle] = np.nan
                if method not in _MIRRORS:
                    warn(
                        f"The container {method!r} holds one direction of each pair, "
                        "so the other is missing. Compute it with indices for both."
                    )
        bad = ~(filled | filled.T).any(axis=1)
        values[bad] = values[:, bad] = np.nan
    if method not in _MIRRORS:
        return values
    offset, sign = _MIRRORS[method]
    return np.where(np.isnan(values), offset + sign * values.swapaxes(0, 1), values)


def name_networks(networks: Any) -> dict[str | int, Any]:
    """Key one network, or a list or dict of them, by given name or by number."""
    if isinstance(networks, Mapping):
        named: dict[str | int, Any] = {str(k): v for k, v in networks.items()}
    else:
        listed = networks if isinstance(networks, list | tuple) else [networks]
        named = dict(enumerate(listed))
    if not named:
        raise ValueError("No network was given. Give one, or a list or dict of them.")
    return named


def label_matrices(matrices: Mapping[str | int, Matrix]) -> dict[str, Matrix]:
    """Label networks by their given names or, without one, by their measure."""
    labels = [k if isinstance(k, str) else x.name for k, x in matrices.items()]
    if len(set(labels)) < len(labels):
        raise ValueError(
            f"Several networks have the same name ({list_some(labels)}). Give a dict "
            "from a name of your choice to each."
        )
    return dict(zip(labels, matrices.values(), strict=True))


def match_channels(matrix: Matrix, channels: Sequence[str]) -> list[list[int]]:
    """Find channels among the targets; a bipolar channel is not its two contacts."""
    finder = NameFinder(matrix.targets)
    found = (finder.members(*place) for place in channel_places(channels).items())
    return [[x[0]] if len(x) == 1 and x[0] is not None else [] for x in found]
