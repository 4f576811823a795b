"""The anatomy of channels and sites, from that of their one or two contacts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..io.names import bipolar_contacts, normalize_name, shared_index
from ..utils import list_some
from .labels import as_text, is_grey_matter
from .spaces import XYZ

SUPERFICIAL_DEPTH = 0.0023  # m above the grey/white boundary
BETWEEN = "|"  # joins the labels of a pair that spans two structures
COLUMNS = {
    **dict.fromkeys(XYZ, "float"),
    **dict.fromkeys(["space", "hemisphere", "label"], "object"),
    **dict.fromkeys(["white_matter", "soz"], "boolean"),
    "region": "object",
    "depth": "float",
    "superficial": "boolean",
    **dict.fromkeys(["type", "label_source", "grey_label"], "object"),
    "grey_distance": "float",
}
_BLANK = {
    name: {"float": np.nan, "object": "", "boolean": None}[kind]
    for name, kind in COLUMNS.items()
}

Row = Mapping[Any, Any]


class NameFinder:
    """Finds names in a list, whatever their case, padding or decoration."""

    def __init__(self, names: Iterable[str]) -> None:
        self._positions = {name: at for at, name in enumerate(names)}
        self._spellings: dict[str, list[str]] = defaultdict(list)
        self._pairs: dict[frozenset[str], int] = {}
        for name, at in self._positions.items():
            self._spellings[normalize_name(name)].append(name)
            if pair := bipolar_contacts(name):
                self._pairs.setdefault(frozenset(map(normalize_name, pair)), at)

    def find(self, name: str) -> int | None:
        """Get the position of a name, or ``None``."""
        if name in self._positions:
            return self._positions[name]
        found = self._spellings.get(normalize_name(name), [])
        if len(found) > 1:
            raise ValueError(
                f"The name {name!r} is ambiguous: it matches "
                f"{list_some(map(repr, found))}. Spell it exactly as one of them."
            )
        return self._positions[found[0]] if found else None

    def members(self, name: str, contacts: Sequence[str]) -> list[int | None]:
        """Find a channel or site: its own entry, its pair's, or else its contacts'."""
        own = self.find(name)
        if own is None:
            own = self._pairs.get(frozenset(map(normalize_name, contacts)))
        if own is not None or not contacts:
            return [own]
        return [self.find(contact) for contact in contacts]


def _shared(texts: Iterable[str]) -> str:
    return BETWEEN.join(sorted(set(texts) - {""}))


def _any(flags: Sequence[bool | None]) -> bool | None:
    return True if True in flags else None if None in flags else False


def combine(rows: Sequence[Row]) -> Row:
    """Describe a pair of contacts as one place."""
    if len(rows) == 1:
        return rows[0]
    values = {name: [row[name] for row in rows] for name in COLUMNS}
    pair: dict[str, Any] = {x: sum(values[x]) / len(rows) for x in (*XYZ, "depth")}
    side = _shared(values["hemisphere"])
    grey = _any([None if x is None else not x for x in values["white_matter"]])
    # One contact in white matter does not make a pair white matter.
    other = _shared(values["label"]) if all(values["label"]) else ""
    # The nearest grey matter is that of the contact which is nearer to any.
    gaps = np.nan_to_num(values["grey_distance"], nan=np.inf)
    nearer = [row for row, gap in zip(rows, gaps, strict=True) if gap == gaps.min()]
    return pair | {
        "type": values["type"][0] if len(set(values["type"])) == 1 else "",
        "label_source": _shared(values["label_source"]),
        "grey_label": _shared(row["grey_label"] for row in nearer),
        "grey_distance": nearer[0]["grey_distance"],
        "space": "" if np.isnan(pair["x"]) else values["space"][0],
        "hemisphere": "" if BETWEEN in side else side,
        "label": _shared(filter(is_grey_matter, values["label"])) or other,
        "white_matter": None if grey is None else not grey,
        "soz": _any(values["soz"]),
        "region": _shared(values["region"]),
        "superficial": (
            None if np.isnan(pair["depth"]) else pair["depth"] > SUPERFICIAL_DEPTH
        ),
    }


def describe_place(
    finder: NameFinder, known: Sequence[Row], name: str, contacts: Sequence[str]
) -> Row:
    """Describe one channel or site, from the rows whose names the finder has."""
    members = finder.members(name, contacts)
    return combine([_BLANK if at is None else known[at] for at in members])


def describe(
    contacts: pd.DataFrame, places: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """Get a row of a contact table for each named place, given its contacts."""
    finder = NameFinder(contacts.index)
    known = contacts[list(COLUMNS)].to_dict("records")
    rows = [describe_place(finder, known, *place) for place in places.items()]
    index = pd.Index(list(places), name="name", dtype=object)
    return pd.DataFrame(rows, index, list(COLUMNS)).astype(COLUMNS)


def channel_places(channels: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Map each channel to its two contacts if it is bipolar, else to none."""
    return {name: bipolar_contacts(name) for name in channels}


def site_places(
    labels: Iterable[str], names: Sequence[str], sites: pd.DataFrame | None = None
) -> dict[str, tuple[str, ...]]:
    """Map each site to its contacts: those in ``sites``, else those in its label."""
    listed = {}
    if sites is not None:
        sites = sites.set_index("stim_site") if "stim_site" in sites else sites
        pairs = zip(*(as_text(sites[f"contact_{n}"]) for n in (1, 2)), strict=True)
        listed = dict(zip(sites.index, pairs, strict=True))
    index = shared_index(tuple(names))
    places = {}
    for label in labels:
        found = tuple(filter(None, listed.get(label, ())))
        # A current may follow the contacts.
        words = label.split()
        for stop in range(len(words), 0, -1):
            found = found or index.parse_site(" ".join(words[:stop]))
        places[label] = found
    return places
