"""Connections of the seizure onset zone against the rest, at equal distance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option, fill_doc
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
    """The seizure onset zone against the rest; one row per kind of connection.

    Beside the table, :meth:`to_xarray` has each ``subject_difference``.

    %(result_parameters)s
    """

    row_dims = ("contrast",)
    variables: ClassVar = {
        "contrast": ("", "Connections into, out of or within the zone"),
        "subject": ("", "Subject"),
        "difference": ("", "Mean over subjects of the zone less the rest"),
        "difference_low": ("", "Lower end of its interval"),
        "difference_high": ("", "Upper end of its interval"),
        "n_subjects": ("", "Number of subjects compared"),
        "n_connections": ("", "Number of their connections of this kind"),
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


def _usable(table: pd.DataFrame, value: str, distance: str) -> pd.DataFrame:
    """Keep the scored rows whose value, distance and two ends are known."""
    numeric = list(table.select_dtypes(["number", "bool", "boolean"]))
    check_option("value", value, numeric)
    check_option("distance", distance, [x for x in numeric if "distance" in x])
    columns = dict(
        value=value, distance=distance, site="site_soz", channel="channel_soz"
    )
    rows = table[table["reason"] == ""]
    known = pd.DataFrame(
        {x: rows[y].to_numpy(float, na_value=np.nan) for x, y in columns.items()}
    )
    if not (known[["site", "channel"]] == 1).to_numpy().any():
        raise ValueError(
            "No contact is labelled as in the seizure onset zone. Give the contact "
            "tables a column 'soz'."
        )
    if known["distance"].isna().all():
        raise ValueError(
            "The contrast is made at equal distance, and no connection has one. Give "
            "the contacts positions."
        )
    finite = np.isfinite(known).all(axis=1)
    return known.assign(subject=rows["subject"].to_numpy())[finite]


def contrast_zone(
    table: pd.DataFrame, value: str, distance: str, correction: str | None, alpha: float
) -> ZoneResult:
    """Compare within each subject, and test the differences over subjects."""
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    subjects = list(table["subject"].unique())
    differences = np.full((len(CONTRASTS), len(subjects)), np.nan)
    used, unmatched = np.zeros((2, len(CONTRASTS)), dtype=int)
    for subject, own in _usable(table, value, distance).groupby("subject"):
        site, channel, apart, values = own[
            ["site", "channel", "distance", "value"]
        ].T.values
        rest = (site == 0) & (channel == 0)
        excess = values - at_distances(apart, apart[rest], values[rest])
        for row, ends in enumerate(CONTRASTS.values()):
            kind = excess[(site == ends[0]) & (channel == ends[1])]
            matched = kind[~np.isnan(kind)]
            unmatched[row] += len(kind) - len(matched)
            if len(matched) >= _MIN_CONNECTIONS:
                differences[row, subjects.index(subject)] = matched.mean()
                used[row] += len(matched)
    tests = pd.DataFrame([_test(x[~np.isnan(x)], alpha) for x in differences])
    tests = tests.assign(n_connections=used, n_unmatched=unmatched)
    dataset = xr.Dataset(
        {name: ("contrast", column.to_numpy()) for name, column in tests.items()}
        | {"subject_difference": (("contrast", "subject"), differences)},
        {"contrast": list(CONTRASTS), "subject": subjects},
    )
    parameters = dict(
        value=value, distance=distance, correction=correction, alpha=alpha
    )
    return ZoneResult(dataset, parameters).corrected()


def _test(differences: np.ndarray, alpha: float) -> dict[str, Any]:
    """Make a row from Student's two-sided test of the subjects' differences."""
    n, reason, p, estimate = len(differences), "", np.nan, np.full(3, np.nan)
    if n < _MIN_SUBJECTS:
        reason = (
            f"fewer than {_MIN_SUBJECTS} subjects with {_MIN_CONNECTIONS} such "
            "connections at the distances of the rest"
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
