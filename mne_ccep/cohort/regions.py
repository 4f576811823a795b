"""What each pair of regions shows across a cohort."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..anatomy.pairs import BETWEEN
from ..result import Result
from ..utils import fill_doc

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDS = ["site_region", "channel_region"]
SPANNING = (None, "omit", "both", "own")
SPANS = "an end spans two regions"
_MOST_PANELS = 16


@fill_doc
class RegionResult(Result):
    """The responses of a cohort; one row per pair of regions, such as ``"HC->PCC"``.

    Of ``n_subjects`` with a scored connection, ``n_responding`` have a significant one.
    All their connections are pooled in ``n_scored``, ``n_significant``, the shares
    (``share_early`` is significant with an early peak), and the medians of the first
    peaks. Results of ``detect("first_peak")`` add ``probability``, ``median_delay`` and
    ``median_onset``. ``waveform`` is the mean of the responses, each of unit length,
    between Student's ``waveform_low`` and ``waveform_high``; those are NaN for one.

    %(result_parameters)s
    """

    row_dims = ("pair",)
    variables: ClassVar = {
        "pair": ("", "Stimulated and recorded region"),
        "site_region": ("", "Stimulated region"),
        "channel_region": ("", "Recorded region"),
        "n_subjects": ("", "Number of subjects with a scored connection"),
        "n_responding": ("", "Number of subjects with a significant connection"),
        "n_scored": ("", "Number of scored connections"),
        "n_significant": ("", "Number of significant connections"),
        "share_significant": (
            "",
            "Share of the scored connections that is significant",
        ),
        "share_early": ("", "Share of them that is significant with an early peak"),
        "median_latency": ("s", "Median latency of the responses' first peaks"),
        "median_amplitude": ("V", "Their median size, without its sign"),
        "probability": ("", "Share of the connections that has a first peak"),
        "median_delay": ("s", "Median latency of those peaks"),
        "median_onset": ("s", "Median onset of their runs"),
        "waveform": ("", "Mean of the significant responses, each of unit length"),
        "waveform_low": ("", "Lower end of the waveform's interval"),
        "waveform_high": ("", "Upper end of the waveform's interval"),
    }

    @property
    def left_out(self) -> pd.DataFrame:
        """The ``n_connections`` and ``n_significant`` in no row, by ``reason``."""
        return left_out_table(self.parameters.get("left_out", {}))

    def headline(self) -> str:
        """Say in a few words what was found, for the ``repr``.

        Returns
        -------
        text : str
            The counts of pairs, and of the responses that are in none.
        """
        n = self.left_out["n_significant"].sum()
        return super().headline() + f", {n} responses left out (see left_out)" * bool(n)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each pair's mean waveform with its interval, one panel per pair.

        Of more than 16 pairs, those with most significant responses are drawn;
        choose others with ``sel(pair=...)``.

        %(plot_sections)s
        """
        from ..viz.cohort import plot_pairs

        order = np.argsort(-self["n_significant"].values, kind="stable")
        values = self.dataset.isel(pair=np.sort(order[:_MOST_PANELS]))
        return plot_pairs(values, self.parameters["tmin"], axes=axes, show=show)

    @fill_doc
    def plot_shares(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the shares of significant and of early responses, as two matrices.

        %(plot_sections)s
        """
        from ..viz.cohort import plot_shares

        return plot_shares(self.to_data_frame(), axes=axes, show=show)

    @fill_doc
    def plot_delays(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the probability of a first peak and its median delay, as two matrices.

        Without results of ``detect("first_peak")``, they are the share that responds
        and the median latency.

        %(plot_sections)s
        """
        from ..viz.cohort import plot_delays

        table = self.to_data_frame()
        if "probability" not in table and "median_latency" in table:
            table["probability"] = table["share_significant"]
            table["median_delay"] = table["median_latency"]
        if "probability" not in table:
            raise ValueError(
                "The cohort has no delays. Give SubjectResults peaks or a first_peak."
            )
        return plot_delays(table, axes, show)


def count_left_out(
    table: pd.DataFrame, reasons: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, dict[str, int]]]:
    """Mark the rows that no reason holds for, and count the others by their first."""
    used, counts = np.ones(len(table), dtype=bool), {}
    responds = table["significant"].to_numpy(bool)
    for reason, marks in reasons.items():
        if (own := used & marks).any():
            counts[reason] = {
                "n_connections": int(own.sum()),
                "n_significant": int(responds[own].sum()),
            }
        used &= ~marks
    return used, counts


def left_out_table(counts: Mapping[str, Mapping[str, int]]) -> pd.DataFrame:
    """Tabulate the counts of :func:`count_left_out`."""
    rows = [{"reason": reason, **own} for reason, own in counts.items()]
    return pd.DataFrame(rows, columns=["reason", "n_connections", "n_significant"])


def in_regions(table: pd.DataFrame) -> pd.Series:
    """Say which connections have each end in exactly one region."""
    names = pd.unique(table[ENDS].to_numpy().ravel())
    return table[ENDS].isin([x for x in names if x and BETWEEN not in x]).all(axis=1)


def between_regions(
    table: pd.DataFrame, spanning: str | None
) -> tuple[pd.DataFrame, dict[str, dict[str, int]]]:
    """Get the scored rows once for each of their pairs of regions; count the rest."""
    used, counts = count_left_out(
        table,
        {
            "not scored": (table["reason"] != "").to_numpy(),
            "the site has no region": (table["site_region"] == "").to_numpy(),
            "the channel has no region": (table["channel_region"] == "").to_numpy(),
            SPANS: ~in_regions(table).to_numpy() & (spanning in (None, "omit")),
        },
    )
    rows = table[used]
    for end in ENDS if spanning == "both" else ():
        rows = rows.assign(**{end: rows[end].str.split(BETWEEN, regex=False)}).explode(
            end
        )
    return rows, counts


def pair_labels(table: pd.DataFrame) -> np.ndarray:
    """Name the pair of regions of each row."""
    return np.array([f"{a}->{b}" for a, b in table[ENDS].to_numpy()], dtype=object)


def mean_with_interval(samples: np.ndarray, alpha: float) -> np.ndarray:
    """Get the mean of the rows and the ends of Student's interval; NaN for one row."""
    mean, n = samples.mean(axis=0), len(samples)
    margin = np.nan
    if n > 1:
        margin = special.stdtrit(n - 1, 1 - alpha / 2) * samples.std(0, ddof=1) / n**0.5
    return np.array([mean, mean - margin, mean + margin])


def summarize_pairs(
    scored: pd.DataFrame,
    waveforms: Callable[[np.ndarray], np.ndarray],
    times: np.ndarray,
    average: str,
    alpha: float,
) -> xr.Dataset:
    """Count the scored connections of each pair, and average the responding ones.

    ``waveforms`` gives those of the rows that have one, by their column ``position``.
    """
    scored = scored.reset_index(drop=True).assign(pair=pair_labels(scored))
    table = (
        scored.assign(
            responder=scored["subject"].where(scored["significant"]),
            # A connection that the detector could not score is outside that share.
            both=scored["early"].astype("Float64") * scored["significant"],
        )
        .groupby("pair")
        .agg(
            site_region=("site_region", "first"),
            channel_region=("channel_region", "first"),
            n_subjects=("subject", "nunique"),
            n_responding=("responder", "nunique"),
            n_scored=("significant", "size"),
            n_significant=("significant", "sum"),
            share_significant=("significant", "mean"),
            share_early=("both", "mean"),
        )
        .astype({"share_early": float})
    )
    responding = scored[scored["significant"]]
    if {"latency", "amplitude"} <= set(scored):
        sizes = responding[["latency", "amplitude"]].abs().astype(float)
        table = table.join(
            sizes.groupby(responding["pair"]).median().add_prefix("median_")
        )
    if "first_peak" in scored:
        peaks = scored.groupby("pair").agg(
            probability=("first_peak", "mean"),
            median_delay=("first_peak_latency", "median"),
            median_onset=("first_peak_onset", "median"),
        )
        table = table.join(peaks.astype(float))
    curves = np.full((3, len(table), len(times)), np.nan, np.float32)
    responding = responding[responding["position"] >= 0]
    owners, positions = pd.factorize(responding["subject"])[0], responding["position"]
    for pair, rows in responding.groupby("pair").indices.items():
        samples = waveforms(positions.to_numpy()[rows])
        if average == "subjects":
            members = owners[rows] == np.unique(owners[rows])[:, None]
            samples = members / members.sum(axis=1, keepdims=True) @ samples
        curves[:, table.index.get_loc(pair)] = mean_with_interval(samples, alpha)
    names = ("waveform", "waveform_low", "waveform_high")
    return xr.Dataset(
        {name: ("pair", column.to_numpy()) for name, column in table.items()}
        | {x: (("pair", "time"), y) for x, y in zip(names, curves, strict=True)},
        {"pair": table.index.to_numpy(), "time": times},
    )
