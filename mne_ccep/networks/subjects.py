"""Pooling the network analyses of several subjects, who are then the units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..result import concatenate_sites
from .asymmetry import pool_moments
from .comparison_result import ComparisonResult
from .direction import join_statistics
from .direction_result import (
    CONTROL,
    DIMS,
    MOMENTS,
    PUBLISHED,
    STATISTICS,
    DirectionResult,
    score_directions,
)
from .presets import ALL
from .similarity import crossed_error, mean_known

#: Settings that must agree, each with its value in results from before it existed.
_MUST_AGREE = {
    **dict.fromkeys(["bands", "distance", "local_radius", "within_hemisphere"]),
    **dict.fromkeys(["test", "alpha"]),
    "confound": "inverse_square",
    "weights": "network",
}


def pool_subjects(results: Mapping[str, Any]) -> Any:
    """Join the comparisons, or the directions, of several subjects.

    Parameters
    ----------
    results : dict
        From each subject's name to its :class:`ComparisonResult`, or from each to its
        :class:`DirectionResult`. A subject with several recordings has a list.

    Returns
    -------
    pooled : ComparisonResult | DirectionResult
        Each subject counts once in the means, in their intervals and in ``p_value``,
        which is a t test over subjects. The papers' tests, which pool all sites or
        connections, stand beside it. A comparison has all sites, labelled
        ``subject:site``, or ``subject:number:site`` for several recordings.

    Examples
    --------
    >>> import mne_ccep
    >>> from mne_ccep.simulation import simulate_resting
    >>> results = {}
    >>> for seed, subject in enumerate(["01", "02", "03"]):
    ...     raw, _, truth = mne_ccep.simulate_recording(
    ...         n_shafts=3, n_sites=2, sfreq=256, rng=seed
    ...     )
    ...     rest = simulate_resting(raw, truth, duration=30, rng=seed)
    ...     results[subject] = mne_ccep.compare_networks(
    ...         mne_ccep.make_epochs(raw).ccep.network(),
    ...         mne_ccep.resting_connectivity(rest),
    ...         rng=0,
    ...     )
    >>> similarity = mne_ccep.networks.pool_subjects(results).summary()
    """
    given = results.items() if isinstance(results, Mapping) else ()
    listed = {str(k): list(x) if isinstance(x, Sequence) else [x] for k, x in given}
    every = [result for own in listed.values() for result in own]
    kinds = set(map(type, every))
    if kinds not in ({ComparisonResult}, {DirectionResult}) or not all(listed.values()):
        raise TypeError(
            "results must be a dict from each subject to its compare_networks result, "
            "or from each to its network_direction result."
        )
    if any("subjects" in x.parameters for x in every):
        raise ValueError("A result is already pooled. Give those of single subjects.")
    parameters = every[0].parameters | {"subjects": list(listed)}
    for key, default in _MUST_AGREE.items():
        values = [x.parameters.get(key, default) for x in every]
        if key == "distance":  # a subject without any has no partial similarities
            values = list(filter(None, values))
        if any(x != values[0] for x in values):
            raise ValueError(
                f"The subjects were analysed with different {key}. Use one for all."
            )
        if values and key in parameters:
            parameters[key] = values[0]
    if "units" in parameters:
        parameters["units"] = _common_units(every)
    datasets = {
        name: [x.to_xarray().drop_attrs(deep=False) for x in own]
        for name, own in listed.items()
    }
    pool = _pool_directions if kinds == {DirectionResult} else _pool_comparisons
    return pool(datasets, parameters)


def _common_units(results: Sequence[DirectionResult]) -> dict[str, str]:
    units: dict[str, str] = {}
    for result in results:
        for name, unit in result.parameters.get("units", {}).items():
            if units.setdefault(name, unit) != unit:
                raise ValueError(
                    f"The subjects' networks {name!r} differ in their units. Build "
                    "them all with the same method and measure."
                )
    return units


def _pool_comparisons(
    subjects: Mapping[str, list[xr.Dataset]], parameters: dict[str, Any]
) -> ComparisonResult:
    datasets = []
    for name, own in subjects.items():
        for number, dataset in enumerate(own, 1):
            prefix = f"{name}:{number}" if len(own) > 1 else name
            sites = [f"{prefix}:{site}" for site in dataset["stim_site"].values]
            datasets.append(dataset.assign_coords(stim_site=sites))
    shared = [x for x in datasets[0] if all(x in other for other in datasets)]
    directed = xr.concat(
        [x["directed"] for x in datasets], "x", join="outer", fill_value=False
    )
    joined = concatenate_sites([x[shared] for x in datasets])
    joined = joined.assign(
        directed=directed.any("x").reindex(measure=joined["measure"])
    )
    return ComparisonResult(joined.sortby("frequency"), parameters)


def _statistics(dataset: xr.Dataset) -> xr.Dataset:
    """Get what is pooled; older results tested their own weights, with no control."""
    older = {new: dataset[old] for old, new in (CONTROL | PUBLISHED).items()}
    older["p_parts"] = dataset["df"] * np.nan
    dataset = dataset.assign({k: x for k, x in older.items() if k not in dataset})
    return dataset[list(STATISTICS)].reset_coords("absent")


def _pool_directions(
    subjects: Mapping[str, list[xr.Dataset]], parameters: dict[str, Any]
) -> DirectionResult:
    datasets = [dataset for own in subjects.values() for dataset in own]
    owner = np.array([name for name, own in subjects.items() for _ in own])
    parts = list(map(_statistics, datasets))
    joined = join_statistics(parts, "recording", [ALL, *parameters["bands"]])
    order = {
        dim: list(dict.fromkeys(label for x in datasets for label in x[dim].values))
        for dim in ("soz", "measure", "pair")
    }
    joined = joined.sel(order).transpose(*DIMS, "recording")
    pooled: dict[str, np.ndarray] = {}
    published = [tuple(PUBLISHED.get(x, x) for x in names) for names in MOMENTS[:2]]
    for names in (*MOMENTS, *published):
        pooled |= zip(
            names, pool_moments(*(joined[x].values for x in names)), strict=True
        )
    for name, error, df in (CONTROL.values(), CONTROL.keys()):
        values = np.moveaxis(joined[name].values, -1, 0)
        each = np.array([mean_known(values[owner == x]) for x in subjects])
        pooled[name] = mean_known(each)
        pooled[error], pooled[df] = crossed_error(each)
    pooled["p_parts"] = np.full(each.shape[1:], np.nan)  # subjects share no chance
    pooled["n_subjects"] = (~np.isnan(each)).sum(axis=0)
    dataset = xr.Dataset(
        {name: (DIMS, x) for name, x in pooled.items()}, {x: joined[x] for x in DIMS}
    )
    dataset["absent"] = joined["absent"].all("recording")
    for name in ("region_1", "region_2"):
        known = {k: v for x in datasets for k, v in x[name].to_pandas().items()}
        dataset[name] = ("pair", [known[pair] for pair in order["pair"]])
    if parameters["test"] == "contacts":
        parameters["test"] = "subjects"
    return score_directions(dataset, parameters)
