"""The columns of a cohort that describe subjects, contacts and connections."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy.pairs import BETWEEN, NameFinder, channel_places, site_places
from ..io.names import shaft_and_number
from ..io.tables import read_table, restore_types
from ..responses.verdicts import PAIR
from ..utils import check_option, list_some, warn

#: The column that names each end of a connection, by the prefix of its other columns.
PLACES = {"site": "stim_site", "channel": "channel"}
_KEYS = ("subject", "recording", *PAIR, "name")
_ALIASES = {"participant_id": "subject", "contact": "name"}
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}

Places = dict[str, tuple[str, ...]]


def places_of(rows: pd.DataFrame, names: Sequence[str]) -> dict[str, Places]:
    """Give the contacts of one subject's sites, and of its bipolar channels."""
    sites = None
    if "contact_1" in rows:
        sites = rows[["stim_site", "contact_1", "contact_2"]].drop_duplicates(
            "stim_site"
        )
    return {
        "site": site_places(rows["stim_site"].unique(), names, sites),
        "channel": channel_places(rows["channel"].unique()),
    }


def shafts(rows: pd.DataFrame, places: dict[str, Places]) -> dict[str, pd.Series]:
    """Name the shaft of each row's site and channel, by their contacts' names."""

    def shaft(names: tuple[str, ...]) -> str:
        numbered = filter(None, map(shaft_and_number, names))
        return BETWEEN.join(sorted({own for own, _ in numbered}))

    return {
        f"{end}_shaft": rows[PLACES[end]].map(
            {name: shaft(names or (name,)) for name, names in own.items()}
        )
        for end, own in places.items()
    }


def as_column(values: pd.Series) -> pd.Series:
    """Give a column the type of what it holds: numbers, yes or no, or text."""
    values = values.infer_objects()
    if pd.api.types.is_numeric_dtype(values) or values.dtype == "category":
        return values
    codes, kinds = pd.factorize(values)
    known = [x for x in kinds if x != ""]
    flags = [_FLAGS.get(str(x).lower()) for x in kinds]
    if known and all(str(x).lower() in _FLAGS for x in known):
        return pd.Series(pd.array([*flags, None], "boolean")[codes], values.index)
    if known and all(isinstance(x, int | float) for x in known):
        return pd.to_numeric(values.mask(values == "")).astype(float)
    return pd.Series(
        np.array([*map(str, kinds), ""], object)[codes], values.index, object
    )


def _of_pairs(values: pd.Series, first: np.ndarray, second: np.ndarray) -> pd.Series:
    """Describe pairs by their contacts, which are positions in ``values`` or -1."""
    values = values.reset_index(drop=True)
    if pd.api.types.is_bool_dtype(values):
        values = values.astype("boolean")
    a, b = (values.reindex(x).reset_index(drop=True) for x in (first, second))
    if a.dtype == "boolean":
        return a | b
    if not pd.api.types.is_numeric_dtype(values):
        texts = zip(*(x.astype(object).fillna("") for x in (a, b)), strict=True)
        return pd.Series([BETWEEN.join(sorted({*map(str, x)} - {""})) for x in texts])
    if values.dropna().isin([0, 1]).all():
        return a.where(a == 1, b.where((b == 1) | (a == 0)))
    # Whole numbers may be an atlas's codes, which have no mean.
    return a.where(a == b) if not (values.dropna() % 1).any() else (a + b) / 2


def end_columns(
    rows: pd.DataFrame, places: dict[str, Places], contacts: pd.DataFrame
) -> pd.DataFrame:
    """Give one subject's rows the contacts' columns, once for each end."""
    finder, columns = NameFinder(map(str, contacts.index)), {}
    for end, own in places.items():
        members = [finder.members(*place) for place in own.items()]
        first, second = np.array(
            [[-1 if at is None else at for at in (x[0], x[-1])] for x in members]
        ).T
        at = pd.Index(list(own)).get_indexer(rows[PLACES[end]])
        for name, values in contacts.items():
            columns[f"{end}_{name}"] = _of_pairs(values, first, second).array[at]
    return pd.DataFrame(columns, rows.index)


def of_contacts(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Take a table's rows for some contacts, however it spells them."""
    rows = map(NameFinder(map(str, table.index)).find, names)
    return table.reset_index(drop=True).reindex([-1 if x is None else x for x in rows])


def join_rows(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join tables whose columns may differ, or have no value in some of them."""
    joined = pd.concat(tables or [pd.DataFrame()], ignore_index=True)
    for name in joined.columns:
        kinds = {str(x[name].dtype) if name in x else "" for x in tables}
        if len(kinds) > 1:
            joined[name] = as_column(joined[name])
    return joined


def _read(source: Any) -> pd.DataFrame:
    """Get a table whose keys are columns, under their usual names."""
    if isinstance(source, str | os.PathLike):
        text = read_table(source, ("subject", "participant_id"), [*_KEYS, *_ALIASES])
        keys = text.filter([*_KEYS, *_ALIASES])
        source = restore_types(text.drop(columns=keys.columns)).join(keys)
    if hasattr(source, "to_data_frame"):
        source = source.to_data_frame()
    if not isinstance(source, pd.DataFrame):
        raise TypeError(
            f"Expected a table, a result or a path, got {type(source).__name__}."
        )
    source = source.reset_index(
        [x for x in source.index.names if x and x not in source]
    )
    table = source.rename(
        columns={x: y for x, y in _ALIASES.items() if y not in source}
    )
    if "subject" not in table:
        raise ValueError(
            f"The table has no column 'subject', only {list_some(table)}. Add it, with "
            "'name' for contacts, or 'stim_site' and 'channel' for connections."
        )
    return table


def _keyed(name: str, values: Any) -> pd.DataFrame | None:
    """Make a table of what is labelled by subject; ``None`` for anything else."""
    if isinstance(values, xr.DataArray):
        values = values.to_series()
    if isinstance(values, Mapping):
        nested = {
            key: own.to_series() if isinstance(own, xr.DataArray) else pd.Series(own)
            for key, own in values.items()
            if isinstance(own, xr.DataArray | pd.Series | Mapping)
        }
        values = pd.concat(nested) if nested else pd.Series(values)
    elif not isinstance(values, pd.Series) or (
        values.index.dtype.kind == "i" and values.index.name is None
    ):
        return None
    usual = {1: [], 2: ["name"], 3: PAIR}.get(values.index.nlevels, [])
    names = zip(values.index.names, ["subject", *usual], strict=False)
    known = {*_KEYS, *_ALIASES}
    levels = [x if x in known else y for x, y in names] if usual else ["subject"]
    return values.rename_axis(levels).rename(name).reset_index()


def _spell_subjects(given: pd.Series, subjects: Sequence[str]) -> pd.Series:
    """Spell labels as the cohort does; a spreadsheet makes 1 of 01."""
    spelled = {x.lstrip("0"): x for x in subjects if x.isdigit()}
    spelled |= {x: x for x in subjects}
    labels = given.astype(str).map(lambda x: spelled.get(x.removeprefix("sub-"), x))
    if not labels.isin(subjects).any():
        raise ValueError(
            f"None of the subjects {list_some(given.unique())} is in the cohort, which "
            f"has {list_some(subjects)}. Use its labels."
        )
    return labels


def _by_contact(
    table: pd.DataFrame, contacts: pd.DataFrame, given: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Give each subject's new columns of the connections, and of the contacts."""
    for subject, own in given.groupby("subject"):
        rows, known = (x[x["subject"] == subject] for x in (table, contacts))
        if rows.empty:
            continue
        own = own.set_index(own["name"].astype(str)).drop(
            columns=[*_KEYS], errors="ignore"
        )
        finder = NameFinder(known["name"].unique())
        if lost := [x for x in own.index if finder.find(x) is None]:
            warn(
                f"Subject {subject} has no contact {list_some(lost)}. Check the names."
            )
        places = places_of(rows, list(known["name"].unique()))
        yield (
            end_columns(rows, places, own),
            of_contacts(own, known["name"]).set_axis(known.index),
        )


def assign_columns(
    table: pd.DataFrame,
    contacts: pd.DataFrame,
    sources: Sequence[Any],
    columns: Mapping[str, Any],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add tables and named columns to a cohort's connections and contacts."""
    subjects = list(table["subject"].unique())
    if fixed := set(columns) & {"subject", "recording", *PAIR}:
        raise ValueError(f"{list_some(fixed)} names the connections. Use another name.")
    for name, source in [*((None, x) for x in sources), *columns.items()]:
        if name is not None:
            values = source(table) if callable(source) else source
            if (source := _keyed(name, values)) is None:
                if np.ndim(values) and len(values) != len(table):
                    raise ValueError(
                        f"{name} has {len(values)} values for {len(table)} rows. "
                        "Give one for each connection, or a dict by subject."
                    )
                table = table.assign(**{name: values})
                continue
        given = _read(source)
        given = given.assign(subject=_spell_subjects(given["subject"], subjects))
        keys = [x for x in _KEYS if x in given]
        if given.duplicated(keys).any():
            raise ValueError(
                f"Several rows have the same {list_some(keys)}. Keep one of each."
            )
        added = [x for x in given if x not in keys]
        given = given.assign(**{x: as_column(given[x]) for x in added})
        if "name" in keys:
            ends, own = map(
                pd.concat, zip(*_by_contact(table, contacts, given), strict=True)
            )
            contacts = _with(contacts, own.reindex(contacts.index))
            table = _with(table, ends.reindex(table.index))
            continue
        joined = table[keys].merge(given, "left", keys, indicator=True)
        if (joined.pop("_merge") != "both").all():
            raise ValueError(
                f"No row has the {list_some(keys)} of a connection. Spell them as "
                "to_data_frame() does."
            )
        table = _with(table, joined[added].set_axis(table.index))
    return table, contacts


def _with(table: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{str(name): as_column(x) for name, x in columns.items()})


def numbers(table: pd.DataFrame, column: str, argument: str) -> np.ndarray:
    """Get a column of numbers or of yes and no, with NaN where it is unknown."""
    numeric = [
        x for x, kind in table.dtypes.items() if pd.api.types.is_numeric_dtype(kind)
    ]
    if column in ("latency", "amplitude") and column not in numeric:
        raise ValueError(
            "The cohort has no peaks. Give SubjectResults the result of peaks()."
        )
    check_option(argument, column, numeric)
    return table[column].to_numpy(float, na_value=np.nan)


def zone_flags(table: pd.DataFrame, zone: str, prefix: str = "") -> np.ndarray:
    """Get a yes/no column as 1, 0 or NaN."""
    name = prefix + zone
    values = as_column(table[name]) if name in table else pd.Series([""])
    if name in table and table[name].isna().all():
        return np.full(len(table), np.nan)
    if not (
        pd.api.types.is_numeric_dtype(values) and values.dropna().isin([0, 1]).all()
    ):
        flags = [
            str(x) for x, kind in table.dtypes.items() if kind in ("boolean", "bool")
        ]
        usable = [x.removeprefix(prefix) for x in flags if x.startswith(prefix)]
        raise ValueError(
            f"Invalid zone={zone!r}. Use a yes/no column of the contacts (here: "
            f"{list_some(map(repr, usable), 10) or 'none'}), or add one with assign."
        )
    return values.to_numpy(float, na_value=np.nan)
