"""The anatomy that travels with a result, so that it can be drawn by itself."""

import pickle
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..io.names import shared_index
from ..io.spaces import UNKNOWN, frame_name
from ..io.tables import cell_texts
from ..trials.notes import channel_table, table_positions
from .contacts import contact_table
from .labels import as_text
from .montage import SAME_POSITION, montage_positions
from .pairs import (
    NameFinder,
    Row,
    channel_places,
    describe,
    describe_place,
    site_places,
)
from .regions import place_name
from .spaces import XYZ

_PREFIXES = {"channel": "channel", "stim_site": "site"}
_SOURCES = "Origin of the {}'s label: patient, table, or template, which is an estimate"
_CARRIED: dict[str, type] = {
    **dict.fromkeys(["hemisphere", "label", "label_source", "region", "type"], str),
    "soz": bool,
}


def _coordinate(dim: str, column: str) -> str:
    """Name a column's coordinate; some results have a ``site_region`` of their own."""
    return _PREFIXES[dim] + ("_" if column in XYZ else "_anatomy_") + column


def _locate(info: mne.Info, table: pd.DataFrame) -> tuple[dict[str, np.ndarray], str]:
    """Get the position of all channels and contacts by name, and their space."""
    points = table_positions(table)
    whole = ~np.isnan(points).any(axis=1)
    read = dict(compress(zip(table.index, points, strict=True), whole))
    placed = montage_positions(info, read)
    spaces = zip(table.index.tolist(), cell_texts(table, "space"), strict=True)
    space = next((x for name, x in spaces if x and name in read), UNKNOWN)
    gaps = [placed[name] - read[name] for name in placed if name in read]
    moved = gaps and np.median(np.abs(gaps).max(axis=1)) > SAME_POSITION
    if placed and (moved or not read):  # a montage set later
        channel = next(x for x in info["chs"] if x["ch_name"] in placed)
        return placed, frame_name(channel["coord_frame"])
    return placed | {x: y for x, y in read.items() if x not in placed}, space


@lru_cache(maxsize=4)
def _described(
    pickled: bytes, channels: tuple[str, ...]
) -> tuple[NameFinder, list[Row], list[Row]]:
    """Describe the contacts and channels once for all sites of a recording."""
    contacts = contact_table(pickle.loads(pickled))
    rows = describe(contacts, channel_places(channels)).to_dict("records")
    return NameFinder(contacts.index), contacts.to_dict("records"), rows


def _anatomy_coords(
    table: pd.DataFrame,
    channels: tuple[str, ...],
    sites: Mapping[str, Sequence[str]] | None,
) -> dict[str, Any]:
    """Make the coordinates that figures need of a table's labels and zones."""
    others = [x for x in table if x not in (*XYZ, "space", "order", "group", "bipolar")]
    if not others:
        return {}
    finder, contacts, described = _described(pickle.dumps(table[others]), channels)
    rows = {"channel": described}
    if sites is not None:
        unnamed = [label for label, own in sites.items() if not own]
        places = {**sites, **site_places(unnamed, list(table.index))}
        rows["stim_site"] = [
            describe_place(finder, contacts, *x) for x in places.items()
        ]
    return {
        _coordinate(dim, name): (
            dim,
            np.array([x[name] or kind() for x in own], object if kind is str else kind),
        )
        for name, kind in _CARRIED.items()
        if any(x[name] for x in contacts)
        for dim, own in rows.items()
    }


def position_coords(
    info: mne.Info,
    table: pd.DataFrame,
    channels: Iterable[str],
    sites: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, Any]:
    """Make the coordinates of channels, and of sites with or without their contacts."""
    known, space = _locate(info, table)
    channels = tuple(channels)
    anatomy = _anatomy_coords(table, channels, sites)
    if not known:
        return anatomy
    nowhere = np.full(3, np.nan)
    points = {"channel": np.array([known.get(x, nowhere) for x in channels])}
    if sites is not None:
        index, every = shared_index(tuple(known)), np.array(list(known.values()))

        def place(contact: str) -> np.ndarray:
            if contact in known:
                return known[contact]
            rows = index.channels_with([contact])
            return every[rows].mean(axis=0) if rows else nowhere

        unnamed = [label for label, own in sites.items() if not own]
        places = {**sites, **site_places(unnamed, list(known))}
        points["stim_site"] = np.array(
            [np.mean([place(x) for x in y or [""]], axis=0) for y in places.values()]
        )
    return anatomy | {
        _coordinate(dim, axis): (dim, values, {"units": "m", "space": space})
        for dim, own in points.items()
        for axis, values in zip(XYZ, own.reshape(-1, 3).T, strict=True)
    }


def with_positions(
    dataset: xr.Dataset, info: mne.Info, table: pd.DataFrame | None = None
) -> xr.Dataset:
    """Add where channels and sites lie, as coordinates, if a recording knows that."""
    sites: dict[str, tuple[str, ...]] | None = None
    if "stim_site" in dataset.dims:
        sites = dict.fromkeys(dataset.indexes["stim_site"], ())
        if "contact_1" in dataset.coords:
            both = (as_text(dataset[x].values) for x in ("contact_1", "contact_2"))
            pairs = zip(sites, *both, strict=True)
            sites = {label: tuple(filter(None, own)) for label, *own in pairs}
    table = channel_table(info) if table is None else table
    coords = position_coords(info, table, dataset["channel"].values, sites)
    return dataset.assign_coords(coords)


def describe_ends(dataset: xr.Dataset, contacts: Any) -> list[pd.DataFrame]:
    """Get the contact table's rows for a result's sites, and for its channels."""
    table = contact_table(stored_contacts(dataset) if contacts is None else contacts)
    sites = dataset["contact_1"].coords.to_dataset()[["contact_1", "contact_2"]]
    places = site_places(
        dataset["stim_site"].values, list(table.index), sites.to_pandas()
    )
    return [
        describe(table, x) for x in (places, channel_places(dataset["channel"].values))
    ]


def region_columns(dataset: xr.Dataset, contacts: Any) -> xr.Dataset:
    """Name the regions of a result's sites and channels, for its table."""
    columns = {}
    ends = describe_ends(dataset, contacts)
    for dim, rows in zip(("stim_site", "channel"), ends, strict=True):
        end, names = _PREFIXES[dim], [place_name(x) for x in rows.to_dict("records")]
        for name, values, meaning in (
            ("region", rows["region"], "Region of the {}, as in the contact table"),
            ("region_name", names, "Where the {} lies, in words"),
            ("label_source", rows["label_source"], _SOURCES),
        ):
            attrs = {"long_name": meaning.format(end)}
            columns[f"{end}_{name}"] = dim, np.array(values, object), attrs
    return xr.Dataset(columns, {dim: dataset[dim].values for dim in _PREFIXES})


def stored_contacts(dataset: xr.Dataset) -> pd.DataFrame:
    """Tabulate the channels and sites that :func:`with_positions` described."""
    table = pd.concat(
        pd.DataFrame(
            {
                x: dataset[_coordinate(dim, x)].values
                for x in (*XYZ, *_CARRIED)
                if _coordinate(dim, x) in dataset.coords
            },
            dataset[dim].values,
        )
        for dim in _PREFIXES
        if dim in dataset.dims
    )
    space = dataset["channel_x"].attrs["space"] if "channel_x" in dataset else ""
    return table[~table.index.duplicated()].assign(space=space)
