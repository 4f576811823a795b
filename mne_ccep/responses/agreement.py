"""Agreement between raters, and the automatic decisions scored against them."""

import hashlib
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..io.reviews import NONE, RESPONSE, read_review
from ..stats.agreement import kappa, mean_interval, share_agreeing, share_interval
from ..trials.caveats import DECAY, has_caveat
from ..utils import check_option
from .connections import ConnectionResult
from .verdicts import CONSENSUS, PAIR, automatic, cells, match_review, settle

ALL, SETTLED = "all raters", "settled verdicts"
_KAPPAS = ["statistic", "n_connections", "share_agreeing", "kappa", "kappa_verdicts"]
_FIGURES = ("sensitivity", "specificity", "ppv", "npv", "latency_error", "latency_bias")
_ENDS = ("", "_low", "_high")
_SCORES = [
    *("n_sites", "n_responses", "n_latencies", "auc"),
    *(name + end for name in _FIGURES for end in _ENDS),
]
_CURVE = ["variable", "threshold", "sensitivity", "specificity"]
#: What a threshold is put on, and the sign that makes it larger for a response.
_EVIDENCE = {"z_score": 1, "p_corrected": -1}
_COMPLETE = 0.95  # the share of a random sample that must be judged


def name_detectors(crp: Any, detection: Any) -> dict[str, ConnectionResult]:
    """Name a run's two results for :func:`rater_agreement`."""
    return {"CRP": crp, f"{detection.parameters['method']} detector": detection}


def random_order(dataset: xr.Dataset) -> np.ndarray:
    """Shuffle the scored cells by their names, which a new analysis keeps."""
    sites, channels = (dataset[dim].values for dim in PAIR)
    names = (f"{site}\t{channel}" for site in sites for channel in channels)
    order = np.argsort([hashlib.sha256(x.encode()).hexdigest() for x in names])
    return order[dataset["reason"].values.ravel()[order] == ""]


def _random_sample(rows: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """Keep the rows on the longest start of the random order that they all but fill."""
    order = random_order(dataset)
    at = np.ravel_multi_index(cells(rows, dataset), dataset["reason"].shape)
    judged = np.isin(order, at)
    filled = judged.cumsum() >= _COMPLETE * np.arange(1, len(order) + 1)
    return rows[np.isin(at, order[: np.flatnonzero(filled).max(initial=-1) + 1])]


def _kappas(ratings: np.ndarray, of_raters: bool = True) -> dict[str, Any]:
    """Compare (n_connections, n_judges) verdicts."""
    responds = ratings == RESPONSE
    name = "Fleiss" if ratings.shape[1] > 2 else "Cohen"
    of_three = kappa(ratings) if of_raters else np.nan
    values = name, len(ratings), share_agreeing(responds), kappa(responds), of_three
    return dict(zip(_KAPPAS, values, strict=True))


def _between_raters(raters: Mapping[str, pd.DataFrame]) -> Iterator[dict[str, Any]]:
    groups = {pair: list(pair) for pair in combinations(raters, 2)}
    if len(raters) > 2:
        groups[ALL, ""] = list(raters)
    for (first, second), names in groups.items():
        votes = [raters[name].set_index(PAIR)["verdict"] for name in names]
        if len(shared := pd.concat(votes, axis=1, join="inner").to_numpy(str)):
            yield {"first": first, "second": second, **_kappas(shared)}


def _decisions(
    result: ConnectionResult, peaks: pd.Series | None
) -> tuple[pd.DataFrame, str]:
    """Tabulate what a result decided before any review, and name its evidence."""
    dataset = result.dataset
    variable = next((name for name in _EVIDENCE if name in dataset), "")
    values = (
        dataset[variable].values
        if variable
        else np.full(dataset["reason"].shape, np.nan)
    )
    evidence = _EVIDENCE.get(variable, 1) * values
    significant = dataset["significant"].values
    # What fails for another cause than its evidence fails at every threshold.
    limit = np.nanmin(evidence[significant], initial=np.inf)
    barred = has_caveat(dataset["caveat"].values, DECAY)
    barred |= ~significant & (evidence > limit)
    table = pd.DataFrame(
        {
            "found": automatic(dataset).ravel(),
            "evidence": np.where(barred, np.nan, evidence).ravel(),
        },
        pd.MultiIndex.from_product([dataset.indexes[dim] for dim in PAIR]),
    )
    table = table.assign(peak=np.nan if peaks is None else peaks)
    return table[dataset["reason"].values.ravel() == ""].reset_index(), variable


def _peaks(result: ConnectionResult) -> Any:
    latency = result.dataset.get("detected_latency", result.dataset.get("latency"))
    return None if latency is None else latency.to_series()


def _curve(both: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Get the sensitivity and specificity at each value that the evidence takes."""
    from sklearn.metrics import roc_curve

    responds, evidence = both["verdict"] == RESPONSE, both["evidence"]
    if responds.nunique() < 2 or evidence.isna().all():
        return pd.DataFrame(columns=_CURVE)
    never = evidence.min() - 1
    false, true, limits = roc_curve(
        responds, evidence.fillna(never), drop_intermediate=False
    )
    values = variable, _EVIDENCE[variable] * limits, true, 1 - false
    table = pd.DataFrame(dict(zip(_CURVE, values, strict=True)))
    return table[np.isfinite(limits) & (limits > never)]


def _scores(both: pd.DataFrame, curve: pd.DataFrame) -> dict[str, Any]:
    """Score a result's decisions, taking a judge's verdicts for the truth."""
    responds, found = both["verdict"].to_numpy() == RESPONSE, both["found"].to_numpy()
    sites, right = both["stim_site"].to_numpy(str), responds == found
    errors = (both["peak"] - both["latency"]).to_numpy(float)
    timed = responds & found & np.isfinite(errors)
    figures = [
        *(
            share_interval(right[x], sites[x])
            for x in (responds, ~responds, found, ~found)
        ),
        mean_interval(np.abs(errors[timed]), sites[timed], positive=True),
        mean_interval(errors[timed], sites[timed]),
    ]
    true, false = (
        np.r_[0, curve["sensitivity"], 1],
        np.r_[0, 1 - curve["specificity"], 1],
    )
    auc = np.trapezoid(true, false) if len(curve) else np.nan
    values = len({*sites}), responds.sum(), timed.sum(), auc, *np.ravel(figures)
    ratings = np.c_[both["verdict"].to_numpy(str), np.where(found, RESPONSE, NONE)]
    return _kappas(ratings, False) | dict(zip(_SCORES, values, strict=True))


def rater_agreement(
    review: Any,
    results: Mapping[str, ConnectionResult],
    *,
    sample: str = "judged",
    curve: bool = False,
) -> pd.DataFrame:
    """Measure how far raters agree, and score the automatic decisions against them.

    :doc:`/review` has the methods.

    Parameters
    ----------
    review : pandas.DataFrame | path-like | list
        The verdicts on one recording, as :func:`~mne_ccep.read_review` takes them.
    results : dict
        Results of that recording by name, such as ``{"CRP": crp, "N1": detection}``.
        Each decides by what it had ``accepted`` before any verdict. One without a
        ``latency`` takes that of the first that has one.
    sample : 'judged' | 'random'
        Use every verdict, or those on the report's random sample, as far as each rater
        has come in it. Only the latter is unbiased, unless all were judged.
    curve : bool
        Give instead the ``sensitivity`` and ``specificity`` at each ``threshold`` on a
        result's ``variable``: a ``z_score`` from it, or a ``p_corrected`` up to it.

    Returns
    -------
    agreement : pandas.DataFrame
        For each ``first`` and ``second`` judge, on the ``n_connections`` that both
        judged: the ``share_agreeing`` on whether there is a response, and Cohen's
        ``kappa`` of that. ``kappa_verdicts`` also tells ``none`` from ``artifact``.
        Three or more raters get a row with Fleiss' ``statistic`` too. Kappa is NaN
        where all judgements are the same.

        Where the second is a result, the first, who found ``n_responses`` at
        ``n_sites``, is taken for the truth. That gives ``sensitivity``,
        ``specificity``, the positive and negative predictive values ``ppv`` and
        ``npv``, and the ``auc`` of the curve. Of the ``n_latencies`` that the first
        gave to responses that both found, ``latency_error`` is the mean absolute
        difference in seconds, and ``latency_bias`` the mean by which the result is
        later. Columns ending in ``_low`` and ``_high`` are 95 % intervals with the
        sites as units.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.crp`:

    >>> files = ["review_A.tsv", "review_B.tsv"]
    >>> table = mne_ccep.responses.rater_agreement(files, {"CRP": crp})
    >>> print(table.set_index(["first", "second"]).at[("A", "B"), "share_agreeing"])
    0.9
    """
    if not isinstance(results, Mapping) or not results:
        raise TypeError('results must name its results, as in {"CRP": crp}.')
    check_option("sample", sample, ("judged", "random"))
    dataset = next(iter(results.values())).dataset
    rows = match_review(read_review(review), dataset)
    judges = dict(list(rows[rows["verdict"] != ""].groupby("rater")))
    if judges.pop(CONSENSUS, None) is not None or len(judges) > 1:
        judges[SETTLED] = settle(rows).query("verdict != '' or tied")
    if sample == "random":
        judges = {name: _random_sample(x, dataset) for name, x in judges.items()}
    raters = {name: x for name, x in judges.items() if name != SETTLED}
    found, curves = list(_between_raters(raters)), []
    peaks = {name: _peaks(result) for name, result in results.items()}
    lent = next((x for x in peaks.values() if x is not None), None)
    for name, result in results.items():
        own = lent if peaks[name] is None else peaks[name]
        decided, variable = _decisions(result, own)
        for judge, verdicts in judges.items():
            if len(both := verdicts.query("verdict != ''").merge(decided, on=PAIR)):
                who, points = {"first": judge, "second": name}, _curve(both, variable)
                curves += points.assign(**who).to_dict("records")
                found.append(who | _scores(both, points))
    columns = ["first", "second", *(_CURVE if curve else [*_KAPPAS, *_SCORES])]
    return pd.DataFrame(curves if curve else found, columns=columns)
