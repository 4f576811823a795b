"""Positions that travel with a result, so that it can be drawn by itself."""

from collections.abc import Iterable, Mapping, Sequence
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
from .labels import as_text
from .montage import SAME_POSITION, montage_positions
from .pairs import site_places
from .spaces import XYZ

_PREFIXES = {"channel": "channel", "stim_site": "site"}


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


def position_coords(
    info: mne.Info,
    table: pd.DataFrame,
    channels: Iterable[str],
    sites: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, Any]:
    """Make the coordinates of channels, and of sites with or without their contacts."""
    known, space = _locate(info, table)
    if not known:
        return {}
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
    return {
        f"{_PREFIXES[dim]}_{axis}": (dim, values, {"units": "m", "space": space})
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


def stored_positions(dataset: xr.Dataset) -> pd.DataFrame:
    """Tabulate the channels and sites that :func:`with_positions` placed."""
    if "channel_x" not in dataset.coords:
        raise ValueError(
            "This result holds no positions. Pass contacts: Epochs with a montage, an "
            "electrodes.tsv, or the run's contacts.tsv."
        )
    table = pd.concat(
        pd.DataFrame(
            {x: dataset[f"{prefix}_{x}"].values for x in XYZ}, dataset[dim].values
        )
        for dim, prefix in _PREFIXES.items()
        if f"{prefix}_x" in dataset.coords
    )
    space = dataset["channel_x"].attrs["space"]
    return table[~table.index.duplicated()].assign(space=space)
