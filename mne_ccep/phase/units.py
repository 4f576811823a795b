"""The electrodes of many subjects in one dataset, and tests over either unit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result
from ..utils import check_option, list_some
from .result import angles_across_channels, t_across_channels

UNITS = ("subjects", "electrodes")

#: Each subject's result, or one for each of its recordings.
BySubject = Mapping[str, Any]


def list_results(
    results: BySubject, kind: type[Result], alike: Sequence[str]
) -> list[tuple[str, Any]]:
    """Pair each result with its subject, and refuse what must not be pooled."""
    if not isinstance(results, Mapping):
        raise TypeError(
            f"Invalid results of type {type(results).__name__}. Give a dict from each "
            f"subject to its {kind.__name__}."
        )
    listed = [
        (str(subject), result)
        for subject, own in results.items()
        for result in (own if isinstance(own, list | tuple) else [own])
    ]
    for subject, result in listed:
        if not isinstance(result, kind):
            raise TypeError(
                f"Subject {subject} has a {type(result).__name__}. Give a "
                f"{kind.__name__}, or a list of them."
            )
    if not listed:
        raise ValueError(f"results is empty. Give at least one {kind.__name__}.")
    seen = {name: {str(x.parameters.get(name)) for _, x in listed} for name in alike}
    if differing := [name for name, values in seen.items() if len(values) > 1]:
        raise ValueError(
            f"The results differ in {list_some(differing)}. Analyse all subjects with "
            "the same arguments."
        )
    return listed


def join_electrodes(
    listed: Sequence[tuple[str, Any]],
    names: Sequence[str],
    usable: Callable[[xr.Dataset], xr.DataArray],
) -> xr.Dataset:
    """Join some variables of the usable electrodes along a dimension ``electrode``.

    An electrode is a channel with its site. Traces are interpolated onto the slowest
    result's samples, over the span that all have.
    """
    parts = []
    for subject, result in listed:
        data = result.dataset[[x for x in names if x in result.dataset]]
        data = data.reset_coords(drop=True)
        keep = usable(result.dataset)
        places = dict(zip(keep.dims, np.nonzero(keep.values), strict=True))
        data = data.isel({x: xr.Variable("electrode", y) for x, y in places.items()})
        if n := data.sizes["electrode"]:
            owners = np.full(n, subject, dtype=object)
            parts.append(data.assign_coords(subject=("electrode", owners)))
    if not parts:
        raise ValueError("No electrode was scored. See the results' column 'reason'.")
    if "time" in parts[0].dims:
        spans = [part["time"].values for part in parts]
        grid = max(spans, key=lambda x: x[1] - x[0])
        start, end = max(x[0] for x in spans), min(x[-1] for x in spans)
        grid = grid[(grid >= start) & (grid <= end)]
        parts = [
            x if np.array_equal(x["time"], grid) else x.interp(time=grid) for x in parts
        ]
    return xr.concat(parts, "electrode", data_vars="all", join="outer")


def by_unit(values: xr.DataArray, unit: str) -> xr.DataArray:
    """Give one value for each electrode, or each subject's mean, along ``channel``."""
    check_option("unit", unit, UNITS)
    if unit == "electrodes":
        return values.reset_coords(drop=True).rename(electrode="channel")
    owners = values["subject"].values
    parts = [values.isel(electrode=owners == x) for x in pd.unique(owners)]
    counts = (part.count("electrode") for part in parts)
    means = [
        x.sum("electrode") / n.where(n > 0) for x, n in zip(parts, counts, strict=True)
    ]
    return xr.concat(means, "channel")


def mean_and_error(values: xr.DataArray, unit: str) -> xr.Dataset:
    """Give the mean over the units, its standard error, and its two-sided t test."""
    tests = t_across_channels(by_unit(values, unit))
    return tests.assign(error=abs(tests["mean"] / tests["t_value"]))


def t_tests(values: xr.DataArray, unit: str) -> xr.Dataset:
    """Test the mean over one unit against zero, and give the p-value of both."""
    check_option("unit", unit, UNITS)
    both = {x: t_across_channels(by_unit(values, x)) for x in UNITS}
    counts = {f"n_{x}": both[x]["n_channels"] for x in UNITS}
    p_values = {f"{x}_p": both[x]["p_value"] for x in UNITS}
    return xr.Dataset({**counts, **both[unit].drop_vars("n_channels"), **p_values})


def evidence_test(p_values: xr.DataArray, unit: str) -> xr.Dataset:
    """Test whether the normal scores of some p-values are above zero on average.

    A subject's mean score is centred on zero however its electrodes are correlated.
    """
    tests = t_tests(-special.ndtri(p_values.clip(1e-15, 1 - 1e-15)), unit)
    dof = (tests[f"n_{unit}"] - 1).clip(1)
    return xr.Dataset(
        {
            **tests[["n_subjects", "n_electrodes"]],
            "mean_score": tests["mean"],
            "t_value": tests["t_value"],
            "p_value": special.stdtr(dof, -tests["t_value"]),
        }
    )


def angle_tests(angles: xr.DataArray, unit: str) -> xr.Dataset:
    """Test whether the units agree on an angle; a subject's is its circular mean."""
    check_option("unit", unit, UNITS)
    phasors = angles.copy(data=np.exp(1j * angles.values))
    means = {x: by_unit(phasors, x) for x in UNITS}
    both = {
        x: angles_across_channels(mean.copy(data=np.angle(mean.values)))
        for x, mean in means.items()
    }
    tests = both[unit].drop_vars("n_channels")
    return tests.assign(electrodes_rayleigh_p=both["electrodes"]["rayleigh_p"])
