"""What changes with age, or with any other variable of the subjects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse, special

from ..responses.canonical import CRPResult
from ..responses.peak_result import MEASURES
from ..result import Result
from ..stats.regression import adjusted_means, distance_basis, indicators, jackknife_fit
from ..utils import check_fraction, check_option, fill_doc, list_some, warn
from .columns import numbers
from .regions import ENDS, count_left_out
from .speed import SpeedResult, first_peaks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ADJUSTMENTS = ("distance", "regions")
_TERMS = ("linear", "quadratic", "cubic")
_FEWEST = 5  # connections of a subject
_MOST_LEVELS = 150  # of sites' regions, of channels' regions, and of their pairs


@fill_doc
class TrendResult(Result):
    """A value against a variable of the subjects; one row per term of the curve.

    The variable is taken from its mean, so ``linear`` is the slope there. Beside the
    table, :meth:`to_xarray` has each subject's point, and the curve with its band.

    %(result_parameters)s
    """

    row_dims = ("term",)
    variables: ClassVar = {
        "term": ("", "Power of the variable"),
        "estimate": ("", "Change of the value per unit of that power"),
        "estimate_low": ("", "Lower end of its interval"),
        "estimate_high": ("", "Upper end of its interval"),
        "p_value": ("", "Two-sided p-value of the term, with subjects as the units"),
        "p_curve": ("", "The same of all terms together"),
        "n_subjects": ("", "Number of subjects with a value and the variable"),
        "subject": ("", "Subject"),
        "subject_variable": ("", "A subject's variable"),
        "subject_value": ("", "Its value, adjusted for its coverage"),
        "variable": ("", "The variable along the curve"),
        "curve": ("", "The fitted value"),
        "curve_low": ("", "Lower end of its interval"),
        "curve_high": ("", "Upper end of its interval"),
    }

    def headline(self) -> str:
        """Say in a few words what was found, for the ``repr``.

        Returns
        -------
        text : str
            What was related to what, in how many subjects, and the p-value.
        """
        row, own = self.to_data_frame().iloc[0], self.parameters
        test = "not tested" if row["reason"] else f"p = {row['p_curve']:.2g}"
        what = f"{own['value']} against {own['against']}"
        return f"{what}, {row['n_subjects']} subjects, {test}"

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw a point for each subject, and the curve with its band.

        %(plot_sections)s
        """
        from ..viz.cohort_findings import plot_trend

        return plot_trend(self.dataset, self.parameters, axes, show)


def subject_variable(table: pd.DataFrame, name: str) -> tuple[pd.Series, list[str]]:
    """Get a column as one number for each subject; two words become 0 and 1."""
    if name not in table:
        raise ValueError(
            f"The cohort has no column {name!r}. Add it by cohort.assign, or to "
            "participants.tsv before the run."
        )
    pairs = table[["subject", name]].drop_duplicates()
    pairs = pairs[pairs[name].notna() & (pairs[name].astype(object) != "")]
    if len(twice := pairs["subject"][pairs["subject"].duplicated()].unique()):
        raise ValueError(
            f"{name} varies within the subjects {list_some(twice)}. Use a variable of "
            "the subjects, or select one recording of each."
        )
    values = pairs.set_index("subject")[name]
    if values.dtype.kind in "fiu":
        return values.astype(float), []
    if len(levels := sorted(values.astype(str).unique())) > 2:
        words = values[pd.to_numeric(values, errors="coerce").isna()].unique()
        raise ValueError(
            f"{name} holds {list_some(map(repr, words))}. Assign numbers or two groups."
        )
    return values.astype(str).map(levels.index).astype(float), levels


def _common(codes: np.ndarray, subjects: np.ndarray) -> Any:
    """Make columns for the levels that most subjects have."""
    pairs = np.unique(codes * (subjects.max() + 1) + subjects) // (subjects.max() + 1)
    order = np.argsort(-np.bincount(pairs), kind="stable")
    rank = np.argsort(order)[codes]
    return indicators(np.where(rank < _MOST_LEVELS, rank, -1))


def _of_connections(
    table: pd.DataFrame, subjects: pd.Index, parameters: dict[str, Any]
) -> tuple[pd.Index, np.ndarray]:
    """Get the subjects' adjusted means of a column, as :func:`adjusted_means` does."""
    value, adjust = parameters["value"], parameters["adjust"]
    y = numbers(table, "significant" if value == "degree" else value, "value")
    reasons = {"not scored": (table["reason"] != "").to_numpy()}
    if value in MEASURES:
        reasons["no response"] = ~table["significant"].to_numpy(bool)
        reasons |= first_peaks(
            table, parameters["max_latency"], parameters["min_distance"]
        )
    distance = table["distance"].to_numpy(float)
    if "distance" in adjust and np.isnan(distance).all():
        warn(f"{value} is not adjusted for distance. Give the contacts positions.")
        adjust = parameters["adjust"] = [x for x in adjust if x != "distance"]
    reasons["no distance"] = np.isnan(distance) & ("distance" in adjust)
    reasons["no value"] = ~np.isfinite(y)
    reasons[f"no {parameters['against']}"] = ~table["subject"].isin(subjects).to_numpy()
    counts = table["subject"][count_left_out(table, reasons)[0]].value_counts()
    few = table["subject"].isin(counts.index[counts < _FEWEST]).to_numpy()
    reasons[f"fewer than {_FEWEST} in the subject"] = few
    used, parameters["left_out"] = count_left_out(table, reasons)
    codes, names = pd.factorize(table["subject"][used])
    if not used.any():
        return names, np.empty((1, 0))
    columns = [sparse.csr_array((used.sum(), 1))]
    if "distance" in adjust:
        columns.append(distance_basis(distance[used]))
    if "regions" in adjust and set(ENDS) <= set(table):
        site, channel = (pd.factorize(table[x][used].fillna(""))[0] for x in ENDS)
        pair = pd.factorize(site * (channel.max() + 1) + channel)[0]
        columns += [_common(x, codes) for x in (site, channel, pair)]
    y = np.abs(y[used]) if value == "amplitude" else y[used]
    return names, adjusted_means(y, sparse.hstack(columns, format="csr"), codes)


def _by_subject(value: Any) -> tuple[pd.Series, str, str]:
    """Get values that are already one for each subject, with their name and units."""
    if isinstance(value, SpeedResult) and value.row_dims == ("subject",):
        # A speed without an upper bound may be any size, and would decide the curve.
        value = value["speed"].where(np.isfinite(value["speed_high"]))
    units = getattr(value, "attrs", {}).get("units", "")
    if isinstance(value, xr.DataArray) and value.squeeze().dims == ("subject",):
        value = value.squeeze().to_series()
    if not isinstance(value, pd.Series | Mapping):
        raise ValueError(
            f"Invalid value={type(value).__name__}. Give a column, 'speed', 'degree' "
            "or one number for each subject."
        )
    values = pd.Series(value, dtype=float)
    return values[np.isfinite(values)], str(values.name or "value"), units


def _fit(x: np.ndarray, y: np.ndarray, order: int, alpha: float) -> dict[str, Any]:
    """Fit and test the polynomial; gives the variables of the result."""
    n, grid = len(x), np.linspace(min(x, default=0), max(x, default=1), 50)
    terms, curves = np.full((5, order), np.nan), np.full((3, len(grid)), np.nan)
    counts, reason = np.unique(x, return_counts=True)[1], ""
    # The curve must still be determined when any one subject is left out.
    if n < order + 3 or len(counts) - (counts == 1).any() <= order:
        reason = f"needs {order + 3} subjects who differ in the variable"
    else:
        design, along = (
            np.vander((own - x.mean()) / x.std(), order + 1, True) for own in (x, grid)
        )
        beta, covariance = jackknife_fit(design, y)
        if (error := np.sqrt(np.diag(covariance)))[0] + np.ptp(y[0]) <= 1e-10 * abs(
            beta[0]
        ):
            reason = "no variation between subjects"
    if not reason:
        df = n - order - 1
        signs = special.stdtrit(df, 1 - alpha / 2) * np.array([[0], [-1], [1]])
        terms[:3] = ((beta + signs * error) / x.std() ** np.arange(order + 1))[:, 1:]
        terms[3] = 2 * special.stdtr(df, -np.abs(beta / error.clip(1e-300))[1:])
        distance = beta[1:] @ np.linalg.pinv(covariance[1:, 1:]) @ beta[1:]
        terms[4] = special.fdtrc(order, df, distance / order) if order > 1 else terms[3]
        band = np.sqrt(np.vecdot(along @ covariance, along).clip(0))
        curves = along @ beta + signs * band
    names = ("estimate", "estimate_low", "estimate_high", "p_value", "p_curve")
    rows = dict(zip(names, terms, strict=True))
    rows |= {"significant": terms[3] <= alpha, "n_subjects": np.full(order, n)}
    rows["reason"] = np.full(order, reason, object)
    lines = zip(("curve", "curve_low", "curve_high"), curves, strict=True)
    return (
        {name: ("term", own) for name, own in rows.items()}
        | {name: ("variable", own) for name, own in lines}
        | {"variable": grid, "term": np.array(_TERMS[:order], object)}
    )


def trend(table: pd.DataFrame, value: Any, parameters: dict[str, Any]) -> TrendResult:
    """Give each subject one value, and fit a polynomial through those."""
    check_option("order", parameters["order"], (1, 2, 3))
    check_fraction("alpha", parameters["alpha"])
    for name in parameters["adjust"]:
        check_option("adjust", name, ADJUSTMENTS)
    variable, levels = subject_variable(table, parameters["against"])
    if isinstance(value, str):
        units = {**CRPResult.variables, **MEASURES}.get(value, [""])[0]
        parameters |= {"value": value, "units": units}
        subjects, y = _of_connections(table, variable.index, parameters)
    else:
        values, name, units = _by_subject(value)
        parameters |= {"value": name, "units": units, "adjust": []}
        subjects = variable.index.intersection(values.index)
        y = np.tile(values[subjects].to_numpy(), (1 + len(subjects), 1))
    x = variable[subjects].to_numpy()
    dataset = xr.Dataset(
        _fit(x, y, parameters["order"], parameters["alpha"])
        | {"subject_variable": ("subject", x), "subject_value": ("subject", y[0])},
        {"subject": subjects.to_numpy(object)},
    )
    absent = [x for x in table["subject"].unique() if x not in subjects]
    return TrendResult(dataset, parameters | {"levels": levels, "without": absent})
