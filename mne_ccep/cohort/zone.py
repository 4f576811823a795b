"""Connections of a zone, such as the seizure onset's, against the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option, fill_doc
from .columns import PLACES, numbers, zone_flags
from .degree import DIRECTIONS, degree_table
from .regions import mean_with_interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Whether the site and the channel are in the zone.
CONTRASTS = {"into": (False, True), "out of": (True, False), "within": (True, True)}
_BIN = 0.001  # m
_MIN_SUBJECTS = 3
_MIN_CONNECTIONS = 5  # of a subject; the mean of fewer is far from normal


@fill_doc
class ZoneResult(Result):
    """A zone against the rest; one row per kind of connection.

    Beside the table, :meth:`to_xarray` has each ``subject_difference``.

    %(result_parameters)s
    """

    row_dims = ("contrast",)
    variables: ClassVar = {
        "contrast": ("", "Connections into, out of or within the zone; or a degree"),
        "subject": ("", "Subject"),
        "difference": ("", "Mean over subjects of the zone less the rest"),
        "difference_low": ("", "Lower end of its interval"),
        "difference_high": ("", "Upper end of its interval"),
        "n_subjects": ("", "Number of subjects compared"),
        "n_connections": ("", "Number of their connections of this kind, or contacts"),
        "n_unmatched": ("", "Number nearer or farther than all the rest, left out"),
        "subject_difference": ("", "A subject's mean of the zone less the rest"),
    }

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each subject's differences, and their means with the intervals.

        %(plot_sections)s
        """
        from ..viz.cohort_contrasts import plot_zone

        return plot_zone(self.dataset, self.parameters, axes, show)


def at_distances(
    wanted: np.ndarray, distances: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Interpolate values at other distances, with NaN outside their range.

    No curve is fitted, so no shape of the fall-off can pass for an effect.
    """
    if not len(values):
        return np.full(len(wanted), np.nan)
    bins = np.unique(np.round(distances / _BIN), return_inverse=True)[1]
    x, y = (np.bincount(bins, v) / np.bincount(bins) for v in (distances, values))
    inside = (wanted >= distances.min() - 1e-9) & (wanted <= distances.max() + 1e-9)
    return np.where(inside, np.interp(wanted, x, y), np.nan)


def _check_zone(flags: np.ndarray, zone: str, distances: np.ndarray) -> None:
    if not (flags == 1).any():
        raise ValueError(
            f"No contact is labelled as in the zone. Give the contact tables a column "
            f"{zone!r}."
        )
    if np.isnan(distances).all():
        raise ValueError(
            "The contrast is made at equal distance, and no connection has one. Give "
            "the contacts positions."
        )


def _of_connections(
    table: pd.DataFrame, value: str, distance: str, zone: str
) -> Iterator[tuple[Any, str, np.ndarray]]:
    """Give each subject's connections of each kind, less the rest at their distance."""
    known = np.array(
        [
            *(zone_flags(table, zone, f"{end}_") for end in PLACES),
            numbers(table, distance, "distance"),
            numbers(table, value, "value"),
        ]
    )
    if value == "amplitude":  # its sign follows the side of the source
        known[-1] = np.abs(known[-1])
    scored = (table["reason"] == "").to_numpy()
    _check_zone(known[:2, scored], zone, known[2, scored])
    usable = scored & np.isfinite(known).all(axis=0)
    for subject, rows in table.groupby("subject").indices.items():
        site, channel, apart, values = known[:, rows[usable[rows]]]
        rest = (site == 0) & (channel == 0)
        excess = values - at_distances(apart, apart[rest], values[rest])
        for name, ends in CONTRASTS.items():
            yield subject, name, excess[(site == ends[0]) & (channel == ends[1])]


def _of_contacts(
    degrees: pd.DataFrame, zone: str
) -> Iterator[tuple[Any, str, np.ndarray]]:
    """Give the excess degrees of each subject's zone, less those of the rest."""
    inside = zone_flags(degrees, zone)
    _check_zone(inside, zone, degrees["in_excess"].to_numpy())
    for subject, rows in degrees.groupby("subject").indices.items():
        for direction in DIRECTIONS:
            excess = degrees[f"{direction}_excess"].iloc[rows]
            own, rest = (excess[inside[rows] == x].dropna() for x in (1, 0))
            yield subject, f"{direction}-degree", own.to_numpy() - rest.mean()


def contrast_zone(
    table: pd.DataFrame, contacts: pd.DataFrame, parameters: dict[str, Any]
) -> ZoneResult:
    """Compare within each subject, and test the differences over subjects."""
    value, distance, zone = (parameters[x] for x in ("value", "distance", "zone"))
    check_option("correction", parameters["correction"], CORRECTIONS)
    check_fraction("alpha", parameters["alpha"])
    if value == "degree":
        kinds, fewest = [f"{x}-degree" for x in DIRECTIONS], 1
        compared = _of_contacts(degree_table(table, contacts, distance), zone)
    else:
        kinds, fewest = list(CONTRASTS), _MIN_CONNECTIONS
        compared = _of_connections(table, value, distance, zone)
    subjects = list(table["subject"].unique())
    differences = np.full((len(kinds), len(subjects)), np.nan)
    used, unmatched = np.zeros((2, len(kinds)), dtype=int)
    for subject, kind, excess in compared:
        row, matched = kinds.index(kind), excess[~np.isnan(excess)]
        unmatched[row] += len(excess) - len(matched)
        if len(matched) >= fewest:
            differences[row, subjects.index(subject)] = matched.mean()
            used[row] += len(matched)
    tests = pd.DataFrame(
        [_test(x[~np.isnan(x)], parameters["alpha"]) for x in differences]
    )
    tests = tests.assign(n_connections=used, n_unmatched=unmatched)
    dataset = xr.Dataset(
        {name: ("contrast", column.to_numpy()) for name, column in tests.items()}
        | {"subject_difference": (("contrast", "subject"), differences)},
        {"contrast": kinds, "subject": subjects},
    )
    return ZoneResult(dataset, parameters).corrected()


def _test(differences: np.ndarray, alpha: float) -> dict[str, Any]:
    """Make a row from Student's two-sided test of the subjects' differences."""
    n, reason, p, estimate = len(differences), "", np.nan, np.full(3, np.nan)
    if n < _MIN_SUBJECTS:
        reason = (
            f"fewer than {_MIN_SUBJECTS} subjects with enough to compare with the rest"
        )
    elif np.ptp(differences) <= 1e-12 * np.abs(differences).max():
        reason = "no variation between subjects"
    else:
        estimate = mean_with_interval(differences, alpha)
        t = estimate[0] / differences.std(ddof=1) * n**0.5
        p = 2 * special.stdtr(n - 1, -abs(t))
    names = ("difference", "difference_low", "difference_high")
    found = dict(zip(names, estimate, strict=True))
    return found | {"p_value": p, "n_subjects": n, "reason": reason}
