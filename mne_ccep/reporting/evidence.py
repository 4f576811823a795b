"""The report's section on how raters agree, and how the automatic decisions fare."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..responses.agreement import SETTLED, rater_agreement
from ..responses.verdicts import CONSENSUS, settle
from .methods import SETTLING
from .section import Section

_LEAST = 30  # connections in a random sample that is worth a table
_KAPPAS = {
    "first": "Judge",
    "second": "Against",
    "n_connections": "Connections",
    "share_agreeing": "Share agreeing",
    "statistic": "Kind of kappa",
    "kappa": "Kappa",
    "kappa_verdicts": "Kappa of the three verdicts",
}
#: Each figure's name and factor.
_FIGURES = {
    "sensitivity": ("Sensitivity (%)", 100),
    "specificity": ("Specificity (%)", 100),
    "ppv": ("Positive predictive value (%)", 100),
    "npv": ("Negative predictive value (%)", 100),
    "latency_error": ("Mean absolute latency error (ms)", 1e3),
    "latency_bias": ("Mean lateness (ms)", 1e3),
}


def _figures(scores: pd.DataFrame) -> pd.DataFrame:
    """Give each figure a row, with its interval."""
    columns = {"": "Estimate", "_low": "95 % from", "_high": "to"}
    rows = [
        {"Decision": row["second"], "Figure": label}
        | {y: round(factor * row[name + x], 1) for x, y in columns.items()}
        for row in scores.to_dict("records")
        for name, (label, factor) in _FIGURES.items()
        if np.isfinite(row[name])
    ]
    return pd.DataFrame(rows)


def _plot_curves(curves: pd.DataFrame, scores: pd.DataFrame) -> Any:
    import matplotlib.pyplot as plt

    fig, ax = plt.subplots(figsize=(5, 4), layout="constrained")
    for row in scores.dropna(subset="auc").to_dict("records"):
        own = curves[curves["second"] == row["second"]]
        false, true = np.r_[0, 1 - own["specificity"]], np.r_[0, own["sensitivity"]]
        label = f"{row['second']}, area {row['auc']:.2f}"
        color = ax.plot(false, true, label=label)[0].get_color()
        ax.plot([false[-1], 1], [true[-1], 1], ":", color=color)
        x, y = (
            np.array([row[name + end] for end in ("", "_low", "_high")])
            for name in ("specificity", "sensitivity")
        )
        across, up = np.abs(x[[2, 1], None] - x[0]), np.abs(y[1:, None] - y[0])
        ax.errorbar(1 - x[0], y[0], up, across, "o", color=color, elinewidth=0.8)
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect=1)
    ax.legend(loc="lower right", frameon=False)
    return fig


def add_evidence(
    section: Section, rows: pd.DataFrame, results: Mapping[str, Any]
) -> None:
    """Add the kappas, and the scores against the verdicts that count."""
    judged = rater_agreement(rows, results)
    if judged.empty:
        return
    section.add_table(
        judged[list(_KAPPAS)].rename(columns=_KAPPAS),
        "Agreement",
        "On whether there is a response, in all the connections that both judged. "
        f"Kappa is 0 by chance and 1 at best. {SETTLING}",
    )
    scored = judged.dropna(subset="n_sites")
    if scored.empty:
        return
    truth = SETTLED if SETTLED in scored["first"].values else scored["first"].iloc[0]
    sample, scores = "random", rater_agreement(rows, results, sample="random")
    scores = scores[scores["first"] == truth]
    how = "a random sample of"
    n_scored = (next(iter(results.values()))["reason"] == "").sum()
    if not scores["n_connections"].max() >= min(_LEAST, n_scored):
        sample, scores = "judged", scored[scored["first"] == truth]
        how = "which are no random sample, so that these figures are biased, of"
    if scores.empty:
        return
    first = scores.iloc[0]
    whose = (
        f"the {truth}" if truth == SETTLED else f"the verdicts of {truth or 'a rater'}"
    )
    split = ""
    if n_tied := settle(rows)["tied"].sum():
        split = (
            f" Connections on which the raters are evenly split ({n_tied} in all) are "
            f"left out, which may flatter the figures. Judge them as {CONSENSUS}."
        )
    section.add_table(
        _figures(scores),
        "Accuracy",
        f"Against {whose}, on {first['n_connections']} connections, {how} all "
        f"{int(n_scored)}. They are from {first['n_sites']:.0f} sites, which are the "
        f"units of the intervals, and hold {first['n_responses']:.0f} responses. CRP "
        "stands for what was accepted before any verdict. Latencies are the "
        f"detector's, and count only where a rater gave one.{split}",
    )
    if scores["auc"].notna().any():
        curves = rater_agreement(rows, results, sample=sample, curve=True)
        section.add_figure(
            _plot_curves(curves[curves["first"] == truth], scores),
            "Thresholds",
            "As the threshold on CRP's corrected p-value or the detector's z-score is "
            "eased. Dots mark the present thresholds, with their intervals.",
        )
