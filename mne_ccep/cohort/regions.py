"""What each pair of regions shows across a cohort."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result
from ..utils import fill_doc

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDS = ["site_region", "channel_region"]
_MOST_PANELS = 16


@fill_doc
class RegionResult(Result):
    """The responses of a cohort; one row per pair of regions, such as ``"HC->PCC"``.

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
        "probability": ("", "Share of the connections that has a first peak"),
        "median_delay": ("s", "Median latency of those peaks"),
        "median_onset": ("s", "Median onset of their runs"),
        "waveform": ("", "Mean of the significant responses, each of unit length"),
        "waveform_low": ("", "Lower end of the waveform's interval"),
        "waveform_high": ("", "Upper end of the waveform's interval"),
    }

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

        %(plot_sections)s
        """
        from ..viz.cohort_contrasts import plot_delays

        if "probability" not in self.dataset:
            raise ValueError(
                'The cohort has no delays. Give it results of detect("first_peak").'
            )
        return plot_delays(self.to_data_frame(), axes, show)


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
    responding: pd.DataFrame,
    waveforms: np.ndarray,
    times: np.ndarray,
    average: str,
    alpha: float,
) -> xr.Dataset:
    """Count the scored connections of each pair, and average the responding ones."""
    table = (
        scored.assign(
            pair=pair_labels(scored),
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
    if "first_peak" in scored:
        peaks = scored.groupby(pair_labels(scored)).agg(
            probability=("first_peak", "mean"),
            median_delay=("first_peak_latency", "median"),
            median_onset=("first_peak_onset", "median"),
        )
        table = table.join(peaks.astype(float))
    curves = np.full((3, len(table), len(times)), np.nan)
    owners = responding["subject"].to_numpy()
    for pair, rows in responding.groupby(pair_labels(responding)).indices.items():
        samples = waveforms[rows]
        if average == "subjects":
            samples = pd.DataFrame(samples).groupby(owners[rows]).mean().to_numpy()
        curves[:, table.index.get_loc(pair)] = mean_with_interval(samples, alpha)
    names = ("waveform", "waveform_low", "waveform_high")
    return xr.Dataset(
        {name: ("pair", column.to_numpy()) for name, column in table.items()}
        | {x: (("pair", "time"), y) for x, y in zip(names, curves, strict=True)},
        {"pair": table.index.to_numpy(), "time": times},
    )
