"""Anatomy beside results: joining, selecting and summarising tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..utils import list_some
from .contacts import contact_table
from .pairs import BETWEEN, COLUMNS, channel_places, describe, site_places
from .spaces import XYZ, check_length

_PREFIXES = {"stim_site": "site_", "channel": "channel_"}
_JOINED = [name for name in COLUMNS if name not in ("space", "type")]


def join_contacts(
    table: pd.DataFrame, contacts: Any, sites: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Add the anatomy of each row's site and channel to a table.

    Parameters
    ----------
    table : pandas.DataFrame
        With a column ``stim_site``, ``channel``, or both.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`contact_table`, or anything that it takes.
    sites : pandas.DataFrame | None
        The ``contact_1`` and ``contact_2`` of each ``stim_site``. The contacts of
        other sites are read from their labels.

    Returns
    -------
    joined : pandas.DataFrame
        A copy with the contact table's columns as ``site_region``, ``channel_region``
        and so on. With both a site and a channel, ``distance`` is the straight line
        between them in metres; it is called ``euclidean_distance`` if the table has a
        ``distance`` of its own.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.contact_table`:

    >>> table = truth[["stim_site", "channel"]]
    >>> joined = mne_ccep.anatomy.join_contacts(table, contacts)
    >>> joined.loc[10, ["channel", "site_region", "channel_region"]].tolist()
    ['LB3', 'Amygdala', 'Hippocampus']
    """
    keys = [key for key in _PREFIXES if key in table]
    if not keys:
        raise ValueError(
            "Anatomy is joined by a column 'stim_site' or 'channel', and the table has "
            f"only {list_some(table.columns)}. Rename the column that holds the names."
        )
    contacts = contact_table(contacts)
    joined = table.copy()
    positions = []
    for key in keys:
        codes, names = pd.factorize(table[key].fillna("").astype(str))
        if key == "channel":
            rows = describe(contacts, channel_places(names))
        else:
            rows = describe(contacts, site_places(names, contacts.index, sites))
        for column in _JOINED:
            joined[_PREFIXES[key] + column] = (
                rows[column].iloc[codes].set_axis(table.index)
            )
        positions.append(rows[XYZ].to_numpy()[codes])
    if len(keys) == 2:
        own = "distance" in table and "site_x" not in table
        name = (
            "euclidean_distance" if own or "euclidean_distance" in table else "distance"
        )
        joined[name] = np.linalg.norm(positions[0] - positions[1], axis=1)
    return joined


def _column(joined: pd.DataFrame, name: str) -> pd.Series:
    if name not in joined:
        raise ValueError(
            f"The table has no column {name!r}. Join the anatomy first, or use one of "
            f"{list_some(joined.columns, 30)}."
        )
    return joined[name]


def _in_regions(column: pd.Series, wanted: str | Sequence[str]) -> np.ndarray:
    wanted = [wanted] if isinstance(wanted, str) else list(wanted)
    parts = {text: {text, *text.split(BETWEEN)} for text in column.unique()}
    hits = [text for text, own in parts.items() if own.intersection(wanted)]
    if not hits:
        present = sorted({x for text in parts for x in text.split(BETWEEN)} - {""})
        raise ValueError(
            f"No {column.name} is {list_some(map(repr, wanted))}. The regions here are "
            f"{list_some(present, 30) or 'none'}; contact_table defines them."
        )
    return column.isin(hits).to_numpy()


def select_rows(
    joined: pd.DataFrame,
    *,
    region: str | Sequence[str] | None = None,
    site_region: str | Sequence[str] | None = None,
    min_distance: float | None = None,
) -> np.ndarray:
    """Say which rows of a joined table meet some anatomical conditions.

    Parameters
    ----------
    joined : pandas.DataFrame
        A table from :func:`join_contacts`.
    region : str | list of str | None
        The regions of the channel or, in a table without channels, of the site. A pair
        that spans two regions is in both.
    site_region : str | list of str | None
        The regions of the site.
    min_distance : float | None
        Leave out channels nearer to the site than this straight line, in metres, and
        those whose distance is unknown.

    Returns
    -------
    keep : ndarray of bool, shape (n_rows,)
        Whether each row meets all the conditions.

    Examples
    --------
    Continuing the example of :func:`join_contacts`:

    >>> keep = mne_ccep.anatomy.select_rows(
    ...     joined, site_region="Amygdala", region="Hippocampus", min_distance=0.01
    ... )
    >>> len(joined[keep])
    16
    """
    keep = np.ones(len(joined), dtype=bool)
    if region is not None:
        name = "channel_region" if "channel" in joined else "site_region"
        keep &= _in_regions(_column(joined, name), region)
    if site_region is not None:
        keep &= _in_regions(_column(joined, "site_region"), site_region)
    if min_distance is not None:
        check_length("min_distance", min_distance)
        name = "euclidean_distance" if "euclidean_distance" in joined else "distance"
        distance = _column(joined, name)
        if distance.isna().all():
            raise ValueError(
                "min_distance needs the positions of sites and channels, and no row "
                "has both. Pass a contact table with positions."
            )
        keep &= (distance >= min_distance).to_numpy()
    return keep


def summarize_regions(
    joined: pd.DataFrame,
    values: str | Sequence[str] = (),
    *,
    by: str | Sequence[str] | None = None,
    min_distance: float | None = None,
) -> pd.DataFrame:
    """Count the significant rows of each region, or each pair of regions.

    Parameters
    ----------
    joined : pandas.DataFrame
        A table from :func:`join_contacts`.
    values : str | list of str
        Columns whose median over the significant rows is wanted.
    by : str | list of str | None
        The columns to group by. ``None`` takes ``site_region`` and ``channel_region``,
        as far as the table has them.
    min_distance : float | None
        Leave out channels nearer to the site than this, in metres.

    Returns
    -------
    summary : pandas.DataFrame
        One row per group, with ``n_scored``, ``n_significant``, ``share_significant``
        and the medians. Rows that could not be scored, or have no region, are left
        out. A table with ``accepted`` is counted by that; in one without either, the
        medians are over all rows.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.contact_table`:

    >>> joined = mne_ccep.make_epochs(raw, pulses).ccep.crp().to_data_frame(contacts)
    >>> summary = mne_ccep.anatomy.summarize_regions(joined, "duration")
    >>> summary["n_significant"].tolist()
    [1, 4, 3, 5]
    """
    if by is None:
        by = [f"{prefix}region" for key, prefix in _PREFIXES.items() if key in joined]
    by, values = ([x] if isinstance(x, str) else list(x) for x in (by, values))
    keep = select_rows(joined, min_distance=min_distance)
    for name in values:
        _column(joined, name)
    for name in by:
        keep &= _column(joined, name).astype("string").fillna("").ne("").to_numpy(bool)
    if "reason" in joined:
        keep &= joined["reason"].fillna("").eq("").to_numpy()
    rows = joined[keep]
    summary = rows.groupby(by).size().to_frame("n_scored")
    if verdict := next((x for x in ("accepted", "significant") if x in rows), None):
        summary["n_significant"] = rows.groupby(by)[verdict].sum()
        summary["share_significant"] = summary["n_significant"] / summary["n_scored"]
        rows = rows[rows[verdict].astype(bool)]
    return summary.join(rows.groupby(by)[values].median()).reset_index()
