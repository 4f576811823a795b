"""Conduction speed: the latency of first peaks against the distance they came."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from .._version import __version__
from ..anatomy import site_distances
from ..anatomy.distances import DISTANCES
from ..result import Result
from ..stats.regression import Line, robust_line
from ..trials.caveats import COPY, NEAR, has_caveat
from ..utils import check_fraction, check_option, fill_doc
from .columns import PAIR, numbers
from .regions import count_left_out, in_regions, pair_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST = 8  # connections for a line
_FEWEST_PLACES = 3  # sites, and channels, for its interval
_RANGE = 0.005  # m between the nearest connection and the farthest
_LONGEST = 1.0  # m
_ABSENT = "no such connection"
_BY = {
    "subject": ["subject"],
    "pathway": ["pathway"],
    "both": ["subject", "pathway"],
}


@fill_doc
class SpeedResult(Result):
    """Conduction speeds; one row per subject, pathway or both.

    Beside the table, :meth:`to_xarray` has each connection that was used, and
    ``parameters["left_out"]`` counts the other responses by their reason.

    A slope's variance is the jackknife's over sites, plus that over channels, less that
    over connections, and no less than any of them. The degrees of freedom are one less
    than the fewer of sites and channels; with under three sites, only channels count.

    %(result_parameters)s
    """

    main_value = "speed"
    variables: ClassVar = {
        "subject": ("", "Subject"),
        "pathway": ("", "Stimulated and recorded region"),
        "speed": ("m/s", "Conduction speed"),
        "speed_low": ("m/s", "Lower end of its interval"),
        "speed_high": ("m/s", "Upper end; infinite if latency may not rise at all"),
        "intercept": ("s", "Latency at no distance: synapses, and the peak's rise"),
        "intercept_low": ("s", "Lower end of its interval"),
        "intercept_high": ("s", "Upper end of its interval"),
        "p_value": ("", "Two-sided p-value for a change of latency with distance"),
        "n_subjects": ("", "Number of subjects in the estimate"),
        "n_connections": ("", "Number of connections that were fitted"),
        "n_outliers": ("", "Number of those that lie too far off the line to count"),
        "point_distance": ("m", "A connection's distance"),
        "point_latency": ("s", "Its first peak's latency"),
        "point_row": ("", "The row of the table that it belongs to"),
    }

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        super().__init__(dataset, parameters, version)
        self.row_dims = tuple(_BY[parameters["by"]])  # type: ignore[misc]

    def rows(self) -> pd.DataFrame:
        """Leave out the pathways that a subject lacks."""
        table = super().rows()
        return table[table["reason"] != _ABSENT]

    def headline(self) -> str:
        """Say in a few words what was found, for the ``repr``.

        Returns
        -------
        text : str
            The median speed, and the counts of rows and of responses left out.
        """
        speeds = self.to_data_frame()["speed"]
        left = sum(x["n_significant"] for x in self.parameters["left_out"].values())
        median = f"median {speeds.median():.2g} m/s" if speeds.count() else "a speed"
        return (
            f"{median} in {speeds.count()} of {len(speeds)} rows, {left} responses "
            "left out"
        )

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw latency against distance with the lines, and the speeds, in two panels.

        %(plot_sections)s
        """
        from ..viz.cohort_findings import plot_speeds

        table = self.to_data_frame()
        table.index = pd.Index(_labels(table, list(self.row_dims)))
        return plot_speeds(table, self.dataset, self.parameters["distance"], axes, show)


def _labels(table: pd.DataFrame, keys: list[str]) -> pd.Series:
    return table[keys[0]] if len(keys) == 1 else table[keys[0]] + " " + table[keys[1]]


def first_peaks(
    table: pd.DataFrame, max_latency: float | None, min_distance: float | None
) -> dict[str, np.ndarray]:
    """Mark, by reason, the responses whose first peak may not have come directly."""
    latency = numbers(table, "latency", "value")
    caveats = (
        table["caveat"].to_numpy() if "caveat" in table else np.full(len(table), "")
    )
    straight = table.get("euclidean_distance", table["distance"]).to_numpy()
    near = np.where(
        np.isnan(straight), has_caveat(caveats, NEAR), straight < (min_distance or 0)
    )
    return {
        "no peak": np.isnan(latency),
        "near the site": near & bool(min_distance),
        "a copy of the reference": has_caveat(caveats, COPY),
        "a late first peak": latency > (max_latency or np.inf),
    }


def _distances(
    rows: pd.DataFrame, contacts: pd.DataFrame, distance: str, anatomy: dict[str, Any]
) -> np.ndarray:
    """Get each row's distance, from a column or through its subject's anatomy."""
    if distance == "euclidean":
        distance = "euclidean_distance" if "euclidean_distance" in rows else "distance"
    if distance in rows or distance not in DISTANCES:
        values = numbers(rows, distance, "distance")
        if (values > _LONGEST).any() or (values < 0).any():
            raise ValueError(
                f"{distance} runs from {np.nanmin(values):g} to {np.nanmax(values):g}. "
                "Give metres; from millimetres, divide by 1000."
            )
        return values
    values = np.full(len(rows), np.nan)
    keys = ["subject", "recording"]
    tables = dict(list(contacts.groupby(keys)))
    for key, at in rows.groupby(keys).indices.items():
        own = tables[key]
        if own["x"].isna().all():
            continue
        subject = own["subject"].iloc[0]
        kind = "surface" if distance == "geodesic" else "tracts"
        given = anatomy[kind]
        if isinstance(given, Mapping):
            given = given.get(subject)
        elif callable(given):
            given = given(subject)
        part = rows.iloc[at]
        sites = part[["stim_site", "contact_1", "contact_2"]].drop_duplicates(
            "stim_site"
        )
        names = part["channel"].unique()
        try:
            matrix = site_distances(
                pd.DataFrame({"name": names}),
                distance,
                contacts=own,
                sites=sites,
                **{kind: given},
            )
        except (TypeError, ValueError) as error:
            raise ValueError(f"Subject {subject}: {error}") from error
        values[at] = matrix.values[
            tuple(matrix.indexes[x].get_indexer(part[x]) for x in PAIR)
        ]
    return values


def _fit(rows: pd.DataFrame) -> Line | str:
    """Fit one subject's line, or say why not."""
    if len(rows) < _FEWEST:
        return f"fewer than {_FEWEST} early responses"
    x, y = rows[["distance", "latency"]].to_numpy().T
    if np.ptp(x) < _RANGE:
        return f"all distances within {1e3 * _RANGE:g} mm"
    groupings = [pd.factorize(rows[name])[0] for name in PAIR]
    # With one or two sites, the line is theirs alone, and channels are the units.
    groupings = [codes for codes in groupings if codes.max() + 1 >= _FEWEST_PLACES]
    return robust_line(x, y, *groupings or [np.arange(len(x))])


def _pool(lines: list[Line]) -> Line:
    """Average subjects' lines by their precision, with an error from their scatter."""
    if len(lines) == 1:
        return lines[0]
    n, estimates = len(lines), np.array([x.estimate for x in lines])
    within = np.array([x.error for x in lines]) ** 2 + 1e-30
    between = np.maximum(estimates.var(axis=0, ddof=1) - within.mean(axis=0), 0)
    # No subject weighs much more than the typical one: its own error may be luck.
    shares = 1 / (np.maximum(within, np.median(within, axis=0)) + between)
    shares /= shares.sum(axis=0)
    mean = np.sum(shares * estimates, axis=0)
    variance = np.sum(shares * (estimates - mean) ** 2, axis=0) / (n - 1)
    return Line(
        mean, np.sqrt(variance), n - 1, np.concatenate([x.weights for x in lines])
    )


def _row(rows: pd.DataFrame, alpha: float) -> dict[str, Any]:
    fits = [_fit(own) for _, own in rows.groupby("subject")] or [_fit(rows)]
    lines = [x for x in fits if isinstance(x, Line)]
    if not lines:
        return {"reason": fits[0]}
    line = _pool(lines)
    (intercept, slope), (reach, margin) = line.estimate, line.margin(alpha)
    t = abs(slope) / max(line.error[1], 1e-300)
    slopes = np.array([slope, slope + margin, slope - margin])
    speeds = np.where(
        slopes > 0, 1 / np.maximum(slopes, 1e-300), [np.nan, np.inf, np.inf]
    )
    return dict(zip(("speed", "speed_low", "speed_high"), speeds, strict=True)) | {
        "intercept": intercept,
        "intercept_low": intercept - reach,
        "intercept_high": intercept + reach,
        "p_value": 2 * special.stdtr(line.df, -t),
        "n_subjects": len(lines),
        "n_connections": len(line.weights),
        "n_outliers": np.sum(line.weights == 0),
        "reason": "" if slope > 0 else "latency does not rise with distance",
    }


def conduction_speed(
    table: pd.DataFrame,
    contacts: pd.DataFrame,
    anatomy: dict[str, Any],
    parameters: dict[str, Any],
) -> SpeedResult:
    """Fit each subject's first peaks, and average subjects within a pathway."""
    check_option("by", parameters["by"], _BY)
    check_fraction("alpha", parameters["alpha"])
    keys = _BY[parameters["by"]]
    responses = table[table["significant"].to_numpy(bool)]
    reasons = first_peaks(
        responses, parameters["max_latency"], parameters["min_distance"]
    )
    distance = _distances(responses, contacts, parameters["distance"], anatomy)
    if len(distance) and np.isnan(distance).all():
        raise ValueError(
            "No response has a distance. Give the contacts positions, and a surface or "
            "tracts that reach them; anatomy.site_distances says why they do not."
        )
    reasons["no distance"] = np.isnan(distance)
    points = responses[["subject", *PAIR, "latency"]].assign(distance=distance)
    if "pathway" in keys:
        reasons["not between two regions"] = ~in_regions(responses).to_numpy()
        points["pathway"] = pair_labels(responses)
    used, left_out = count_left_out(responses, reasons)
    points = points[used]
    if points.empty and "pathway" in keys:
        raise ValueError(
            "No early response joins two regions. Give the contacts regions."
        )
    labels = {
        key: table[key].unique() if key == "subject" else np.unique(points[key])
        for key in keys
    }
    index = pd.MultiIndex.from_product(list(labels.values()), names=keys)
    groups = dict(list(points.groupby(keys)))
    if keys == ["subject"]:
        groups = dict.fromkeys(index, points[:0]) | groups
    rows = {key: _row(own, parameters["alpha"]) for key, own in groups.items()}
    columns = [x for x in SpeedResult.variables if x not in _BY and "point" not in x]
    found = pd.DataFrame([rows.get(x, {"reason": _ABSENT}) for x in index])
    found = found.reindex(columns=[*columns, "reason"])
    counts = [x for x in columns if x.startswith("n_")]
    found[counts] = found[counts].fillna(0).astype(int)
    dataset = xr.Dataset(
        {x: (keys, y.to_numpy().reshape(index.levshape)) for x, y in found.items()}
        | {
            f"point_{x}": ("point", points[x].to_numpy())
            for x in ("distance", "latency")
        }
        | {"point_row": ("point", _labels(points, keys).to_numpy(object))},
        {key: np.array(x, object) for key, x in labels.items()},
    )
    return SpeedResult(dataset, parameters | {"left_out": left_out})
