"""The distance from each stimulation site to each channel."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..io.channels import pick_channels
from ..trials.sites import site_table
from ..utils import check_option, fill_doc, list_some
from .contacts import contact_table
from .geodesics import geodesic_distances
from .pairs import NameFinder, channel_places, describe, site_places
from .spaces import XYZ, has_position, require_positions
from .surfaces import Surface, check_surface
from .tracts import Tracts, check_tracts, connect, sphere_pair_volume

DISTANCES = ("euclidean", "geodesic", "path_length")
_LONGEST = 1.0  # m; no path through a brain is longer

Places = Mapping[str, Sequence[str]]


def euclidean_distances(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Get the straight-line distances, shape (n_sources, n_targets)."""
    return np.linalg.norm(sources[:, None] - targets[None], axis=-1)


@fill_doc
def site_distances(
    inst: Any,
    distance: Any = "euclidean",
    *,
    contacts: Any = None,
    surface: Surface | None = None,
    tracts: Tracts | None = None,
    sites: Any = None,
    picks: Any = None,
) -> xr.DataArray:
    """Measure the distance from each stimulation site to each channel.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw | mne.Info | pandas.DataFrame
        A recording, or a contact table whose rows are then the channels.
    distance : 'euclidean' | 'geodesic' | 'path_length' | pandas.DataFrame | xarray.DataArray
        A straight line, the shortest path on ``surface``, or the mean length of the
        streamlines of ``tracts``. Or any matrix in metres whose rows are named by
        site or contact, and columns by channel or contact; a pair without an entry of
        its own takes the mean of its contacts' entries.
    contacts : pandas.DataFrame | path-like | None
        A :func:`contact_table` to use instead of that of ``inst``.
    surface : Surface | None
        The cortex, from :func:`read_surface`, for geodesics.
    tracts : Tracts | None
        The streamlines, from :func:`read_tracts`, for path lengths.
    sites : list of str | pandas.DataFrame | None
        Site labels, or a table of ``stim_site``, ``contact_1`` and ``contact_2``.
        ``None`` takes the sites of Epochs and, for anything else, every channel.
    %(picks)s

    Returns
    -------
    distances : xarray.DataArray, shape (n_sites, n_channels)
        Metres, along ``stim_site`` and ``channel``. Where it is NaN, the coordinate
        ``reason`` says why. Bipolar sites and channels lie at their midpoints.

    Examples
    --------
    %(example_epochs)s
    >>> distances = mne_ccep.anatomy.site_distances(epochs)
    >>> print(f"{1e3 * distances.loc['LA1-LA2', 'LA7'].item():.0f} mm")
    19 mm
    """  # noqa: E501
    if not isinstance(distance, str):
        rows, columns = _places(inst, sites, picks)
        values = _from_matrix(distance, rows, columns)
        reasons = np.where(np.isnan(values), "no entry in the distance matrix", "")
        name = str(distance.attrs.get("distance", "custom"))
        inner = distance.coords.get("reason") if hasattr(distance, "dims") else None
        if inner is not None and inner.dims == ("stim_site", "channel"):
            known = inner.reindex(
                stim_site=list(rows), channel=list(columns), fill_value=""
            )
            reasons = np.where(np.isnan(values) & (known.values != ""), known, reasons)
        return _labelled(values, reasons, rows, columns, distance=name, units="m")

    check_option("distance", distance, DISTANCES)
    sources, targets = _locate(inst, contacts, sites, picks)
    start, end = sources[XYZ].to_numpy(), targets[XYZ].to_numpy()
    both = pd.concat([sources, targets])
    if distance == "euclidean":
        values = euclidean_distances(start, end)
        reasons = np.full(values.shape, "", dtype=object)
    elif distance == "geodesic":
        values, reasons = geodesic_distances(
            check_surface(surface, both), sources, targets
        )
    else:
        _, values = connect(check_tracts(tracts, both), start, end)
        reasons = np.where(np.isnan(values), "no streamline joins them", "")
    reasons = _unplaced(reasons, sources, targets)
    return _labelled(
        values, reasons, sources.index, targets.index, distance=distance, units="m"
    )


@fill_doc
def streamline_counts(
    inst: Any,
    tracts: Tracts,
    *,
    normalize: bool = True,
    contacts: Any = None,
    sites: Any = None,
    picks: Any = None,
) -> xr.DataArray:
    """Count the streamlines that pass near both a site and a channel.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw | mne.Info | pandas.DataFrame
        A recording, or a contact table whose rows are then the channels.
    tracts : Tracts
        The streamlines, from :func:`read_tracts`, which also sets the radius.
    normalize : bool
        Divide each count by the summed volume of the two spheres, in m³.
    contacts : pandas.DataFrame | path-like | None
        A :func:`contact_table` to use instead of that of ``inst``.
    sites : list of str | pandas.DataFrame | None
        The sites, as in :func:`site_distances`.
    %(picks)s

    Returns
    -------
    counts : xarray.DataArray, shape (n_sites, n_channels)
        Along ``stim_site`` and ``channel``; NaN without a position.

    Examples
    --------
    Continuing the example of :func:`read_tracts`:

    >>> counts = mne_ccep.anatomy.streamline_counts(contacts, tracts, normalize=False)
    >>> int(counts.loc["LA1", "LB8"])
    20
    """
    sources, targets = _locate(inst, contacts, sites, picks)
    tracts = check_tracts(tracts, pd.concat([sources, targets]))
    counts, _ = connect(tracts, sources[XYZ].to_numpy(), targets[XYZ].to_numpy())
    reasons = _unplaced(np.full(counts.shape, ""), sources, targets)
    volume = sphere_pair_volume(tracts.radius) if normalize else 1
    values = np.where(reasons == "", counts / volume, np.nan)
    units = "1/m^3" if normalize else "1"
    counted = _labelled(values, reasons, sources.index, targets.index, units=units)
    return counted.rename("streamlines")


def _places(
    inst: Any, sites: Any, picks: Any, names: Sequence[str] = ()
) -> tuple[Places, Places]:
    """List the sites and the channels, each with its contacts."""
    if isinstance(inst, pd.DataFrame | str | os.PathLike):
        names = list(contact_table(inst).index)
        info = mne.create_info(names, 1.0, "seeg")
    else:
        info = inst if isinstance(inst, mne.Info) else inst.info
    channels = channel_places(info["ch_names"][i] for i in pick_channels(info, picks))
    if sites is None and isinstance(inst, mne.BaseEpochs):
        sites = site_table(inst)
    if sites is None:
        return channels, channels
    names = list(dict.fromkeys([*names, *info["ch_names"]]))
    if isinstance(sites, pd.DataFrame):
        labels = sites.get("stim_site", sites.index).unique()
        return site_places(labels, names, sites), channels
    return site_places([sites] if isinstance(sites, str) else sites, names), channels


def _locate(
    inst: Any, contacts: Any, sites: Any, picks: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Describe the sites and the channels by rows of a contact table."""
    table = contact_table(inst if contacts is None else contacts)
    rows, columns = _places(inst, sites, picks, list(table.index))
    require_positions(table, "A distance")
    sources, targets = describe(table, rows), describe(table, columns)
    if not has_position(targets).any():
        placed = table.index[has_position(table)]
        raise ValueError(
            f"None of the channels ({list_some(columns, 4)}) has a position. Name them "
            f"as the contacts that have one ({list_some(placed, 4)})."
        )
    if not any(rows.values()) and not has_position(sources).any():
        raise ValueError(
            f"The sites ({list_some(rows, 4)}) name no contacts, so they have no "
            "position. Put labels such as 'LA1-LA2' in epochs.metadata['stim_site']."
        )
    return sources, targets


def _unplaced(
    reasons: np.ndarray, sources: pd.DataFrame, targets: pd.DataFrame
) -> np.ndarray:
    reasons = reasons.astype(object)
    reasons[:, ~has_position(targets)] = "channel has no position"
    reasons[~has_position(sources)] = "site has no position"
    return reasons


def _labelled(
    values: np.ndarray, reasons: np.ndarray, rows: Any, columns: Any, **attrs: str
) -> xr.DataArray:
    dims = ("stim_site", "channel")
    coords = {
        "stim_site": np.array(list(rows), dtype=object),
        "channel": np.array(list(columns), dtype=object),
        "reason": (dims, reasons.astype(object)),
    }
    return xr.DataArray(values, coords, dims, "distance", attrs)


def _from_matrix(matrix: Any, rows: Places, columns: Places) -> np.ndarray:
    """Look the sites and channels up in a labelled matrix."""
    if isinstance(matrix, xr.DataArray) and matrix.ndim == 2:
        first = ["stim_site"] if "stim_site" in matrix.dims else []
        matrix = matrix.transpose(*first, ...).to_pandas()
    if not isinstance(matrix, pd.DataFrame):
        raise TypeError(
            f"distance must be one of {list_some(map(repr, DISTANCES))} or a labelled "
            f"matrix, got {type(matrix).__name__}. Wrap an array as "
            "pandas.DataFrame(array, index=names, columns=names)."
        )
    values = matrix.to_numpy(float, na_value=np.nan)
    known = np.isfinite(values)
    values = np.where(known, values, 0)
    if (values < 0).any() or (values > _LONGEST).any():
        raise ValueError(
            f"The distance matrix runs from {values.min():.4g} to {values.max():.4g}. "
            "Give metres, from 0 to 1; from millimetres, divide by 1000."
        )
    left = _membership(matrix.index, rows, "rows", "sites")
    right = _membership(matrix.columns, columns, "columns", "channels").T
    with np.errstate(invalid="ignore"):
        return (left @ values @ right) / (left @ known @ right)


def _membership(labels: pd.Index, places: Places, axis: str, kind: str) -> np.ndarray:
    """Mark the labels that stand for each place, shape (n_places, n_labels)."""
    if labels.has_duplicates:
        raise ValueError(f"The distance matrix repeats {axis}. Keep one of each name.")
    finder = NameFinder(map(str, labels))
    marks = np.zeros((len(places), len(labels)))
    for row, place in zip(marks, places.items(), strict=True):
        row[[at for at in finder.members(*place) if at is not None]] = 1
    # One site may well be missing when sites are analysed one at a time.
    if not marks.any() and (kind == "channels" or len(places) > 1):
        raise ValueError(
            f"The {axis} of the distance matrix ({list_some(labels, 4)}) name none of "
            f"the {kind} ({list_some(places, 4)}). Label them by {kind} or contacts."
        )
    return marks
