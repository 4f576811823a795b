"""Agreement between raters, and of raters with the automatic decisions."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..io.reviews import NONE, RESPONSE, read_review
from ..stats.agreement import kappa, share_agreeing
from .connections import ConnectionResult
from .verdicts import CONSENSUS, PAIR, automatic, cells, match_review, settle

ALL, SETTLED = "all raters", "settled verdicts"
_COLUMNS = ["first", "second", "statistic", "n_connections", "share_agreeing", "kappa"]


def _measure(ratings: pd.DataFrame, raters: bool) -> Iterator[tuple]:
    """Compare the columns of a table on the rows that all of them have."""
    shared = ratings.dropna().to_numpy(str)
    if len(shared):
        name = "Fleiss" if shared.shape[1] > 2 else "Cohen"
        responds = shared == RESPONSE
        of_three = kappa(shared) if raters else np.nan
        yield name, len(shared), share_agreeing(responds), kappa(responds), of_three


def name_detectors(crp: Any, detection: Any) -> dict[str, ConnectionResult]:
    """Name a run's two results for :func:`rater_agreement`."""
    return {"CRP": crp, f"{detection.parameters['method']} detector": detection}


def rater_agreement(
    review: Any, results: Mapping[str, ConnectionResult]
) -> pd.DataFrame:
    """Measure how far raters agree with each other and with the automatic decisions.

    Parameters
    ----------
    review : pandas.DataFrame | path-like | list
        The verdicts on one recording, as :func:`~mne_ccep.read_review` takes them.
    results : dict
        Results of that recording by name, such as ``{"CRP": crp, "N1": detection}``.
        Each decides by ``significant`` without the caveat ``decay``.

    Returns
    -------
    agreement : pandas.DataFrame
        For each ``first`` and ``second`` judge, on the ``n_connections`` that both
        judged: the ``share_agreeing`` on whether there is a response, and Cohen's
        ``kappa`` of that. ``kappa_verdicts`` also tells ``none`` from ``artifact``.
        Three or more raters get a row with Fleiss' ``statistic`` too. Kappa is NaN
        where all judgements are the same.
    """
    if not isinstance(results, Mapping) or not results:
        raise TypeError('results must name its results, as in {"CRP": crp}.')
    rows = match_review(read_review(review), next(iter(results.values())).dataset)
    rows = rows[rows["verdict"] != ""]
    votes = rows.pivot(index=PAIR, columns="rater", values="verdict")
    raters = [name for name in votes if name != CONSENSUS]
    found = [
        (*pair, *values)
        for pair in combinations(raters, 2)
        for values in _measure(votes[list(pair)], True)
    ]
    if len(raters) > 2:
        found += [(ALL, "", *values) for values in _measure(votes[raters], True)]
    judges = {name: votes[name] for name in raters}
    if votes.shape[1] > 1 or not raters:
        settled = settle(rows).set_index(PAIR)["verdict"].reindex(votes.index)
        judges[SETTLED] = settled.mask(settled == "")
    for name, result in results.items():
        at = cells(votes.index.to_frame(), result.dataset)
        decided = np.where(automatic(result.dataset)[at], RESPONSE, NONE)
        scored = (result["reason"].values[at] == "") & (np.min(at, axis=0) >= 0)
        for judge, verdicts in judges.items():
            both = pd.DataFrame({"judge": verdicts, "result": decided})[scored]
            found += [(judge, name, *values) for values in _measure(both, False)]
    return pd.DataFrame(found, columns=[*_COLUMNS, "kappa_verdicts"])
