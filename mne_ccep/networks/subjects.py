"""Pooling the network analyses of several subjects, as both papers do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..result import concatenate_sites
from ..utils import list_some
from .asymmetry import pool_moments
from .comparison_result import ComparisonResult
from .direction import join_statistics
from .direction_result import (
    DIMS,
    MOMENTS,
    STATISTICS,
    DirectionResult,
    score_directions,
)
from .presets import ALL
from .similarity import moments

_MUST_AGREE = (
    "bands",
    "distance",
    "local_radius",
    "within_hemisphere",
    "test",
    "alpha",
)


def pool_subjects(results: Mapping[str, Any]) -> Any:
    """Join the comparisons, or the directions, of several subjects.

    Parameters
    ----------
    results : dict
        From each subject's name to its :class:`ComparisonResult`, or from each to its
        :class:`DirectionResult`.

    Returns
    -------
    pooled : ComparisonResult | DirectionResult
        A comparison has all sites, each labelled ``subject:site``. For directions,
        the ANOVA and the t test pool all connections, while ``asymmetry`` is the mean
        over subjects, with an interval over subjects. A t test over subjects replaces
        ``test="contacts"``.
    """
    kinds = {type(x) for x in results.values()} if isinstance(results, Mapping) else ()
    if kinds not in ({ComparisonResult}, {DirectionResult}):
        raise TypeError(
            "results must be a dict from each subject to its compare_networks result, "
            "or from each to its network_direction result."
        )
    first, *others = results.values()
    differing = [
        key
        for key in _MUST_AGREE
        if any(x.parameters.get(key) != first.parameters.get(key) for x in others)
    ]
    if differing:
        raise ValueError(
            f"The subjects were analysed with different {list_some(differing)}. "
            "Use the same for all."
        )
    parameters = first.parameters | {"subjects": list(map(str, results))}
    datasets = {
        str(name): x.to_xarray().drop_attrs(deep=False) for name, x in results.items()
    }
    if isinstance(first, DirectionResult):
        return _pool_directions(list(datasets.values()), parameters)
    directed = xr.concat(
        [x["directed"] for x in datasets.values()], "x", join="outer", fill_value=False
    )
    joined = concatenate_sites(
        [
            x.assign_coords(
                stim_site=[f"{name}:{site}" for site in x["stim_site"].values]
            )
            for name, x in datasets.items()
        ]
    )
    joined = joined.assign(
        directed=directed.any("x").reindex(measure=joined["measure"])
    )
    return ComparisonResult(joined.sortby("frequency"), parameters)


def _pool_directions(
    datasets: list[xr.Dataset], parameters: dict[str, Any]
) -> DirectionResult:
    parts = [x[list(STATISTICS)].reset_coords("absent") for x in datasets]
    joined = join_statistics(parts, "subject", [ALL, *parameters["bands"]])
    order = {
        dim: list(dict.fromkeys(label for x in datasets for label in x[dim].values))
        for dim in ("soz", "measure", "pair")
    }
    joined = joined.sel(order).transpose(*DIMS, "subject")
    pooled: dict[str, np.ndarray] = {}
    for names in MOMENTS:
        pooled |= zip(
            names, pool_moments(*(joined[x].values for x in names)), strict=True
        )
    n, mean, sd = moments(np.moveaxis(joined["asymmetry"].values, -1, 0))
    pooled |= {"n_subjects": n, "asymmetry": mean, "df": np.where(n > 1, n - 1, np.nan)}
    pooled["asymmetry_se"] = np.where(sd > 0, sd, np.nan) / np.sqrt(np.maximum(n, 1))
    dataset = xr.Dataset(
        {name: (DIMS, x) for name, x in pooled.items()}, {x: joined[x] for x in DIMS}
    )
    dataset["absent"] = joined["absent"].all("subject")
    for name in ("region_1", "region_2"):
        known = {k: v for x in datasets for k, v in x[name].to_pandas().items()}
        dataset[name] = ("pair", [known[pair] for pair in order["pair"]])
    if parameters["test"] == "contacts":
        parameters["test"] = "subjects"
    return score_directions(dataset, parameters)
