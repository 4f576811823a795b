"""Figures of the traveling waves of a group."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..utils import check_positive, fill_doc, list_some
from .utils import (
    BLUE,
    COLORS,
    GREY,
    finish,
    label_ticks,
    make_axes,
    plain,
    region_lines,
)
from .waves import DISTANCES, FEATURES, say


def _require(table: pd.DataFrame, columns: list[str], maker: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise ValueError(
            f"The table has no column {list_some(missing)}. Make it with {maker}."
        )


def _measures(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Split by distance and feature, and name what differs."""
    several = table["feature"].nunique() > 1

    def name(distance: Any, feature: Any) -> str:
        what = f", {FEATURES.get(feature, feature).lower()}" if several else ""
        return DISTANCES.get(distance, distance) + what

    groups = table.groupby(["distance", "feature"], sort=False)
    return [(name(*measure), rows) for measure, rows in groups]


@fill_doc
def plot_response_counts(
    table: pd.DataFrame, n_regions: int = 5, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw how many robust responses join the most stimulated and responsive regions.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`~mne_ccep.propagation.latency_table`, with contacts.
    n_regions : int
        How many regions to show each way: those with the most sites in the table, and
        those with the most responses.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.propagation.latency_table`:

    >>> fig = mne_ccep.viz.plot_response_counts(latencies)
    """
    check_positive("n_regions", n_regions, integer=True)
    ends = ["site_region", "channel_region"]
    _require(table, ends, "latency_table, with contacts")
    side = 0.5 * min(n_regions, 20)
    fig, (ax,) = make_axes(axes, figsize=(3 + side, 2.4 + side))
    ax.set(xlabel="Recorded region", ylabel="Stimulated region")
    table = table[table[ends].fillna("").ne("").all(axis=1)].reset_index(drop=True)
    if table.empty:
        say(ax, "No response joins two regions")
        return finish(fig, show)
    sites = table.drop_duplicates(["subject", "stim_site"])
    rows = sites["site_region"].value_counts().index[:n_regions]
    columns = table["channel_region"].value_counts().index[:n_regions]
    counts = pd.crosstab(*(table[x] for x in ends)).loc[rows, columns].to_numpy()
    image = ax.imshow(counts, cmap="Blues", vmin=0, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        color = "white" if count > 0.6 * counts.max() else "black"
        ax.text(column, row, str(count), color=color, ha="center", va="center")
    label_ticks(ax.xaxis, [region_lines(x) for x in columns], rotation=90)
    label_ticks(ax.yaxis, [region_lines(x) for x in rows])
    fig.colorbar(image, ax=ax, label="Robust responses")
    return finish(fig, show)


@fill_doc
def plot_wave_regions(
    tests: pd.DataFrame, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw how many sites of each region evoke a wave, in front of all its sites.

    Stars mark a share that differs from elsewhere, at corrected p-values of 0.05, 0.01
    and 0.001.

    Parameters
    ----------
    tests : pandas.DataFrame
        From :func:`~mne_ccep.propagation.compare_wave_regions`.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.propagation.compare_wave_regions`:

    >>> fig = mne_ccep.viz.plot_wave_regions(tests)
    """
    _require(tests, ["n_sites", "n_waves", "p_corrected"], "compare_wave_regions")
    by = tests.columns[tests.columns.get_loc("n_sites") - 1]
    order = tests.groupby(by)["n_sites"].max().sort_values(ascending=False).index
    measures = _measures(tests)
    size = np.clip(2 + max(0.25 * len(measures), 0.4) * len(order), 5.5, 14), 4.6
    fig, (ax,) = make_axes(axes, figsize=size)
    width = 0.8 / len(measures)
    for number, (name, rows) in enumerate(measures):
        x = order.get_indexer(rows[by]) - 0.4 + width * (number + 0.5)
        color = COLORS[number % len(COLORS)]
        ax.bar(x, rows["n_sites"], width, color="0.9")
        bars = ax.bar(x, rows["n_waves"], width, color=color, label=plain(name))
        levels = rows["p_corrected"].to_numpy()[:, None] <= [0.05, 0.01, 0.001]
        ax.bar_label(bars, ["*" * n for n in levels.sum(axis=1)])
    label_ticks(ax.xaxis, [region_lines(x) for x in order], rotation=90)
    ax.set(xlabel="Stimulated", ylabel="Sites with a wave (grey: all sites)")
    ax.margins(y=0.08 + 0.07 * len(measures))
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    return finish(fig, show)


@fill_doc
def plot_wave_shares(
    subjects: pd.DataFrame, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw each subject's share of sites with a wave, for each distance and feature.

    Parameters
    ----------
    subjects : pandas.DataFrame
        From :func:`~mne_ccep.propagation.waves_by_subject`.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.propagation.waves_by_subject`:

    >>> fig = mne_ccep.viz.plot_wave_shares(subjects)
    """
    _require(subjects, ["subject", "distance", "feature", "share"], "waves_by_subject")
    measures = _measures(subjects)
    fig, (ax,) = make_axes(axes, figsize=(2.4 + 1.1 * len(measures), 3.8))
    shares = pd.DataFrame(
        {x: 100 * y.set_index("subject")["share"] for x, y in measures}
    )
    x = np.arange(len(measures))
    colors = [COLORS[number % len(COLORS)] for number in x]
    ax.bar(x, shares.mean(), 0.6, color=colors, alpha=0.6)
    offsets = np.linspace(-0.15, 0.15, len(shares) + 2)[1:-1]
    ax.plot(np.add.outer(x, offsets), shares.T, "o-", color="0.3", ms=3, lw=0.4)
    ax.set_xticks(x, [plain(name).replace(", ", "\n") for name in shares], size="small")
    ax.set(ylabel="Sites with a wave (%)", xlim=(-0.6, len(x) - 0.4), ylim=(0, None))
    ax.set_title(f"{len(shares)} subjects, and their mean", size="medium")
    return finish(fig, show)


@fill_doc
def plot_wave_latencies(
    table: pd.DataFrame, *, axes: Any = None, show: bool = True
) -> Figure:
    """Draw the maximal descent of high gamma against that of voltage, with histograms.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`~mne_ccep.propagation.latency_table`, with both features.
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.propagation.latency_table`:

    >>> fig = mne_ccep.viz.plot_wave_latencies(latencies)
    """
    columns = [f"latency_{name}" for name in FEATURES]
    _require(table, columns, "latency_table, from results of both features")
    fig, (ax,) = make_axes(axes, figsize=(4.8, 4.8))
    labels = [f"{name}, maximal descent (ms)" for name in FEATURES.values()]
    ax.set(xlabel=labels[0], ylabel=labels[1])
    x, y = 1000 * table[columns].dropna().to_numpy().T
    if not len(x):
        say(ax, "No response has both latencies")
        return finish(fig, show)
    bins = np.linspace(0, 1.05 * max(x.max(), y.max()), 41)
    ax.plot(x, y, "o", color=BLUE, ms=2.5, mew=0, alpha=0.5, rasterized=True)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    ax.set(xlim=bins[[0, -1]], ylim=bins[[0, -1]])
    top = ax.inset_axes((0, 1.02, 1, 0.18), sharex=ax)
    right = ax.inset_axes((1.02, 0, 0.18, 1), sharey=ax)
    top.hist(x, bins.tolist(), color=BLUE, alpha=0.6)
    right.hist(y, bins.tolist(), color=BLUE, alpha=0.6, orientation="horizontal")
    top.set_axis_off()
    right.set_axis_off()
    return finish(fig, show)
