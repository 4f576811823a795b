"""Hubs: how many connections of each contact respond, beside what distance predicts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy.pairs import NameFinder
from ..result import Result
from ..stats.regression import distance_basis, fitted
from ..utils import check_option, fill_doc
from .columns import PLACES, numbers, places_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The end of a connection at which each degree is counted.
DIRECTIONS = {"in": "channel", "out": "site"}
_PER_KNOT, _MOST_KNOTS = 30, 12  # connections; knots
_SHOWN = {
    "degree": "share that responds",
    "excess": "beyond what distance predicts",
}


@fill_doc
class DegreeResult(Result):
    """In- and out-degree; one row per subject and contact, with the contact's anatomy.

    What distance predicts is a broken line with up to 12 knots, for each subject.

    %(result_parameters)s
    """

    row_dims = ("node",)
    main_value = "out_excess"
    variables: ClassVar = {
        "node": ("", "Subject and contact"),
        "subject": ("", "Subject"),
        "contact": ("", "Contact"),
        "n_in": ("", "Number of sites that it responds to"),
        "n_in_tested": ("", "Number of sites for which it was scored"),
        "in_degree": ("", "The share of those that it responds to"),
        "in_excess": ("", "That share, less the subject's own at the same distances"),
        "n_out": ("", "Number of responses to the sites that it is part of"),
        "n_out_tested": ("", "Number of scored connections of those sites"),
        "out_degree": ("", "The share of those that responds"),
        "out_excess": ("", "That share, less the subject's own at the same distances"),
        **{x: ("m", f"The contact's {x}") for x in ("x", "y", "z")},
    }

    @fill_doc
    def plot(
        self,
        value: str = "out_excess",
        *,
        subject: str | None = None,
        axes: Any = None,
        show: bool = True,
        **options: Any,
    ) -> Figure:
        """Draw the contacts of all subjects on the template brain, in colours.

        If none is in a template's space, the positions are drawn as they are.

        Parameters
        ----------
        value : str
            A degree, an excess or a count.
        subject : str | None
            Draw this subject alone, in its own space.
        %(axes)s
        %(show)s
        **options : dict
            Arguments of :func:`mne_ccep.viz.plot_contacts`, such as ``views``.

        Returns
        -------
        %(fig)s
        """
        from ..viz.cohort_anatomy import plot_pooled

        check_option("value", value, list(self.variables)[3:-3])
        table = self.to_data_frame()
        check_option("subject", subject, [None, *table["subject"].unique()])
        table = table if subject is None else table[table["subject"] == subject]
        direction, _, kind = value.partition("_")
        if kind in _SHOWN:
            options.setdefault(
                "label", f"{direction.capitalize()}-degree, {_SHOWN[kind]} (%)"
            )
        values = table[value] * (100 if kind in _SHOWN else 1)
        return plot_pooled(values, table, axes=axes, show=show, **options)


def excess_over_distance(responds: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Take from one subject's connections the share that responds at their distance."""
    excess, known = np.full(len(responds), np.nan), np.isfinite(distances)
    if known.any():
        n_knots = int(np.clip(known.sum() // _PER_KNOT, 2, _MOST_KNOTS))
        basis = distance_basis(distances[known], n_knots)
        excess[known] = responds[known] - fitted(basis, responds[known])
    return excess


def _of_subject(rows: pd.DataFrame, names: list[str], distance: str) -> pd.DataFrame:
    """Count one subject's scored connections by contact."""
    responds = rows["significant"].to_numpy(float)
    excess = excess_over_distance(responds, numbers(rows, distance, "distance"))
    counts = pd.DataFrame(
        {"n": responds, "tested": 1, "excess": excess, "placed": np.isfinite(excess)}
    )
    finder, places = NameFinder(names), places_of(rows, names)
    columns: dict[str, pd.Series] = {}

    def spell(name: str) -> str:
        return name if (at := finder.find(name)) is None else names[at]

    for direction, end in DIRECTIONS.items():
        sums = counts.groupby(rows[PLACES[end]].to_numpy()).sum()
        sums["contact"] = [[*map(spell, places[end][x] or [x])] for x in sums.index]
        own = sums.explode("contact").groupby("contact").sum()
        columns |= {
            f"n_{direction}": own["n"],
            f"n_{direction}_tested": own["tested"],
            f"{direction}_degree": own["n"] / own["tested"],
            f"{direction}_excess": own["excess"] / own["placed"].replace(0, np.nan),
        }
    found = pd.DataFrame(columns)
    return found.loc[
        [x for x in dict.fromkeys([*names, *found.index]) if x in found.index]
    ]


def degree_table(
    table: pd.DataFrame, contacts: pd.DataFrame, distance: str
) -> pd.DataFrame:
    """Give each contact's degrees, beside its own columns."""
    needed = [
        "subject",
        *PLACES.values(),
        "contact_1",
        "contact_2",
        "significant",
        distance,
    ]
    numbers(table, distance, "distance")
    scored = table.filter(needed)[table["reason"] == ""]
    if scored.empty:
        raise ValueError("The cohort has no scored connection. Select fewer away.")
    contacts = contacts.drop_duplicates(["subject", "name"]).rename(
        columns={"name": "contact"}
    )
    names = contacts.groupby("subject")["contact"].agg(list)
    parts = {
        subject: _of_subject(rows, names.get(subject, []), distance)
        for subject, rows in scored.groupby("subject", sort=False)
    }
    found = pd.concat(parts, names=["subject", "contact"]).reset_index()
    counts = [x for x in found if x.startswith("n_")]
    found[counts] = found[counts].fillna(0).astype(int)
    others = contacts.drop(columns=["recording", *found.columns[2:]], errors="ignore")
    return found.merge(others, "left", ["subject", "contact"])


def degree(table: pd.DataFrame, contacts: pd.DataFrame, distance: str) -> DegreeResult:
    """Make the result, in which an unknown yes or no is NaN."""
    found = degree_table(table, contacts, distance)
    variables = {}
    for name, column in found.items():
        if not pd.api.types.is_numeric_dtype(column):
            values = column.astype(object).fillna("").astype(str).to_numpy(object)
        elif column.isna().any():
            values = column.to_numpy(float, na_value=np.nan)
        else:
            values = np.array(column.tolist())
        variables[name] = "node", values, {"long_name": f"The contact's {name}"}
    nodes = (found["subject"] + " " + found["contact"]).to_numpy(object)
    return DegreeResult(xr.Dataset(variables, {"node": nodes}), {"distance": distance})
