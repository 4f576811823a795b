"""Locking at rest and the estimator's error, across the electrodes of many subjects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..stats.circular import mean_resultant
from ..utils import fill_doc
from .locking import PhaseLockingResult
from .pseudotrials import PhaseErrorResult
from .units import (
    BySubject,
    angle_tests,
    evidence_test,
    join_electrodes,
    list_results,
    mean_and_error,
    t_tests,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AVERAGES = ("true_average", "estimated_average")


def _join(results: BySubject, kind: Any, names: list[str]) -> xr.Dataset:
    listed = list_results(results, kind, ("fmin", "fmax", "estimator"))
    return join_electrodes(listed, names, lambda data: data["reason"] == "")


def _row(values: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame([{name: x.item() for name, x in values.items()}])


def _require(data: xr.Dataset, name: str) -> None:
    if name not in data or not data[name].notnull().any(data[name].dims[1:]).all():
        raise ValueError(
            f"Some results have no {name}, as they are from an earlier version of "
            "mne-ccep. Compute them again."
        )


def pool_locking(results: BySubject, *, unit: str = "subjects") -> pd.DataFrame:
    """Test locking at rest, and whether the offsets agree, over many subjects.

    Parameters
    ----------
    results : dict
        From each subject to its :class:`PhaseLockingResult`, or to a list of them.
    unit : 'subjects' | 'electrodes'
        What counts as one observation; see :func:`pool_phase`.

    Returns
    -------
    table : pandas.DataFrame
        One row. ``p_value`` is of a one-sided t test of the normal scores of
        ``lagged_p``, so a shared source does not count. ``plv`` and ``z_score`` are
        means, and ``z_score_p`` is the paper's test over electrodes. ``direction`` and
        the columns after it are of the offsets.

    Examples
    --------
    >>> import mne_ccep
    >>> from mne_ccep.simulation import simulate_resting
    >>> results = {}
    >>> for seed, subject in enumerate(["01", "02", "03"]):
    ...     raw, _, truth = mne_ccep.simulate_recording(n_shafts=1, n_sites=1, rng=seed)
    ...     rest = simulate_resting(raw, truth, duration=30, rng=seed)
    ...     results[subject] = mne_ccep.phase.phase_locking(rest, "LA1-LA2", rng=0)
    >>> group = mne_ccep.phase.pool_locking(results)
    """
    data = _join(results, PhaseLockingResult, ["plv", "offset", "z_score", "lagged_p"])
    _require(data, "lagged_p")
    scores = t_tests(data["z_score"], unit)
    tests = evidence_test(data["lagged_p"], unit).assign(
        plv=t_tests(data["plv"], unit)["mean"],
        z_score=scores["mean"],
        z_score_p=scores["electrodes_p"],
    )
    return _row(tests.assign(angle_tests(data["offset"], unit)))


def pool_phase_errors(results: BySubject, *, unit: str = "subjects") -> pd.DataFrame:
    """Summarise the error of a phase estimator over many subjects.

    Parameters
    ----------
    results : dict
        From each subject to its :class:`PhaseErrorResult`, or to a list of them.
    unit : 'subjects' | 'electrodes'
        What counts as one observation; see :func:`pool_phase`.

    Returns
    -------
    table : pandas.DataFrame
        One row. ``accuracy`` is the mean resultant length of the errors. ``clustering``
        is by how much that of the estimated phases exceeds that of the true ones, with
        the t test ``clustering_p``; ``uniform_p`` is the Hodges-Ajne test of the mean
        estimated phases. ``direction`` and the columns after it are of the biases.

    Examples
    --------
    >>> import mne_ccep
    >>> from mne_ccep.simulation import simulate_resting
    >>> results = {}
    >>> for seed, subject in enumerate(["01", "02", "03"]):
    ...     raw, _, truth = mne_ccep.simulate_recording(n_shafts=1, n_sites=1, rng=seed)
    ...     rest = simulate_resting(raw, truth, duration=30, rng=seed)
    ...     results[subject] = mne_ccep.phase.check_phase_estimator(
    ...         rest, n_trials=100, picks=["LA3"], rng=0
    ...     )
    >>> accuracy = mne_ccep.phase.pool_phase_errors(results)["accuracy"]
    """
    names = ["bias", "resultant_length", "true_phase", "estimated_phase"]
    data = _join(results, PhaseErrorResult, names)
    true, estimated = (
        np.transpose([*map(mean_resultant, data[x].values)]) for x in names[2:]
    )
    like = data["bias"].copy
    accuracy = t_tests(data["resultant_length"], unit)
    clustering = t_tests(like(data=estimated[1] - true[1]), unit)
    tests = accuracy[["n_subjects", "n_electrodes"]].assign(
        accuracy=accuracy["mean"],
        clustering=clustering["mean"],
        clustering_p=clustering["p_value"],
        uniform_p=angle_tests(like(data=estimated[0]), unit)["hodges_ajne_p"],
    )
    return _row(tests.assign(angle_tests(data["bias"], unit)))


@fill_doc
def plot_pooled_locking(
    results: BySubject, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw each electrode's offset as a line as long as its locking, by subject.

    Parameters
    ----------
    results : dict
        From each subject to its :class:`PhaseLockingResult`, or to a list of them.
    axes : matplotlib.axes.Axes | None
        Polar axes. ``None`` makes a new figure.
    %(show)s

    Returns
    -------
    %(fig)s

    Examples
    --------
    Continuing the example of :func:`pool_locking`:

    >>> fig = mne_ccep.phase.plot_pooled_locking(results)
    """
    from ..viz.phase_pooled import plot_offsets

    data = _join(results, PhaseLockingResult, ["plv", "offset"])
    mean = angle_tests(data["offset"], "subjects")["direction"].item()
    return plot_offsets(data.to_dataframe(), mean, axes, show)


@fill_doc
def plot_pooled_errors(
    results: BySubject, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw each electrode's mean error, and the rest binned by either phase.

    Parameters
    ----------
    results : dict
        From each subject to its :class:`PhaseErrorResult`, or to a list of them.
    axes : list of matplotlib.axes.Axes | None
        One polar axes and two plain ones. ``None`` makes a new figure.
    %(show)s

    Returns
    -------
    %(fig)s

    Examples
    --------
    Continuing the example of :func:`pool_phase_errors`:

    >>> fig = mne_ccep.phase.plot_pooled_errors(results)
    """
    from ..viz.phase_pooled import plot_errors

    data = _join(results, PhaseErrorResult, ["bias", "resultant_length", *_AVERAGES])
    _require(data, _AVERAGES[0])
    averages = [mean_and_error(data[name], "subjects") for name in _AVERAGES]
    mean = angle_tests(data["bias"], "subjects")["direction"].item()
    table = data[["bias", "resultant_length"]].to_dataframe()
    return plot_errors(table, mean, averages, axes, show)
