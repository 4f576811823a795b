"""Positions that travel with a result, so that it can be drawn by itself."""

import mne
import numpy as np
import pandas as pd
import xarray as xr

from ..io.channels import channel_positions
from ..io.names import shared_index
from ..trials.notes import channel_table
from .pairs import site_places
from .spaces import UNKNOWN, XYZ, frame_name

_PREFIXES = {"channel": "channel", "stim_site": "site"}
_SAME = 1e-6  # m; FIF files store single precision


def _locate(info: mne.Info, table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Get the position of all channels and contacts by name, and their space."""
    placed = pd.DataFrame(channel_positions(info), info["ch_names"], XYZ).dropna()
    read = table.reindex(columns=[*XYZ, "space"]).dropna(subset=XYZ)
    space = next(iter(read["space"].dropna()), UNKNOWN)
    read = read[XYZ].astype(float)
    gaps = (placed - read).dropna().abs().max(axis=1)
    if len(placed) and (read.empty or gaps.median() > _SAME):  # a montage set later
        channel = info["chs"][info["ch_names"].index(placed.index[0])]
        return placed, frame_name(channel["coord_frame"])
    return pd.concat([placed, read[~read.index.isin(placed.index)]]), space


def with_positions(
    dataset: xr.Dataset, info: mne.Info, table: pd.DataFrame | None = None
) -> xr.Dataset:
    """Add where channels and sites lie, as coordinates, if a recording knows that."""
    known, space = _locate(info, channel_table(info) if table is None else table)
    if known.empty:
        return dataset
    points = {"channel": known.reindex(dataset["channel"].values).to_numpy()}
    if "stim_site" in dataset.dims:
        index = shared_index(tuple(known.index))
        every = known.to_numpy()

        def place(contact: str) -> np.ndarray:
            own = [known.index.get_loc(contact)] if contact in known.index else []
            rows = own or index.channels_with([contact])
            return every[rows].mean(axis=0) if rows else np.full(3, np.nan)

        labels, sites = dataset.indexes["stim_site"], None
        if "contact_1" in dataset.coords:
            pairs = {x: dataset[x].values for x in ("contact_1", "contact_2")}
            sites = pd.DataFrame(pairs, labels)
        places = site_places(labels, list(known.index), sites).values()
        points["stim_site"] = np.array(
            [np.mean([place(x) for x in own or [""]], axis=0) for own in places]
        )
    coords = {
        f"{_PREFIXES[dim]}_{axis}": (dim, values, {"units": "m", "space": space})
        for dim, own in points.items()
        for axis, values in zip(XYZ, own.T, strict=True)
    }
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
