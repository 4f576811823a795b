"""The result of a traveling-wave analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd
import xarray as xr

from ..result import Result
from ..stats.multiple import correct_p_values
from ..utils import fill_doc

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: What the regression gives for each site.
FITTED = {
    "velocity": ("m/s", "Slope of distance on latency"),
    "velocity_low": ("m/s", "Lower confidence limit of the velocity"),
    "velocity_high": ("m/s", "Upper confidence limit of the velocity"),
    "velocity_corrected": ("m/s", "Inverse slope of latency on distance"),
    "velocity_corrected_low": ("m/s", "Lower confidence limit, corrected velocity"),
    "velocity_corrected_high": ("m/s", "Upper confidence limit, corrected velocity"),
    "intercept": ("s", "Fitted latency at zero distance"),
    "delay": ("s", "Fitted delay from the nearest to the farthest channel"),
    "r_squared": ("", "Squared correlation of distance and latency"),
    "alignment_gain": ("", "Rise in the responses' similarity when aligned in time"),
    "p_regression": ("", "Two-sided p-value of the slope"),
    "p_permutation": ("", "p-value of R² against shuffled distances"),
    "p_value": ("", "Two-sided p-value of the chosen test"),
}


@fill_doc
class TravelingWaveResult(Result):
    """The traveling waves of each site; see :func:`~mne_ccep.traveling_wave`.

    The table has one row per ``stim_site``. :meth:`latencies` gives the channels
    behind each row.

    %(result_parameters)s
    """

    row_dims = ("stim_site",)
    main_value = "latency"
    variables: ClassVar[Mapping[str, tuple[str, str]]] = {
        **FITTED,
        "n_channels": ("", "Number of channels in the regression"),
        "n_units": ("", "Number of shafts, or of other units, that the test rests on"),
        "significant": ("", "Whether the site evokes a traveling wave"),
        "velocity_published": ("m/s", "Velocity by the published method"),
        "delay_published": ("s", "Fitted delay by the published method"),
        "p_published": ("", "The larger of the published method's two p-values"),
        "significant_published": ("", "Whether the published test finds a wave"),
        "distance": ("m", "Distance from the site"),
        "latency": ("s", "Time of the maximal descent"),
        "used": ("", "Whether the channel is in the regression"),
        "channel_reason": ("", "Why the channel is not in the regression"),
        "response": ("V", "Mean voltage, or mean high-gamma power"),
        "null_r_squared": ("", "R² with the distances shuffled"),
    }

    def corrected(self) -> Self:
        """Correct over the sites; a wave must also run outward and align traces."""
        dataset = super().corrected().dataset
        used = self.parameters

        def outward(delay: xr.DataArray) -> xr.DataArray:
            return ((delay > 0) & (delay >= used["min_delay"])).drop_attrs()

        found = {"significant": dataset["significant"] & outward(dataset["delay"])}
        if "alignment_gain" in dataset:  # NaN under the published test
            found["significant"] &= ~(dataset["alignment_gain"] <= 0)
        if "p_published" in dataset:
            p = correct_p_values(dataset["p_published"].values, used["correction"])
            passes = outward(dataset["delay_published"]) & (p <= used["alpha"])
            found["significant_published"] = passes
        return type(self)(dataset.assign(found), used, self.version)

    def latencies(self) -> pd.DataFrame:
        """Get the distance and the maximal descent of every channel.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``stim_site`` and ``channel``, with ``distance`` (m),
            ``latency`` (s; NaN without a robust response), whether the regression
            ``used`` the channel and, if not, the ``reason``.
        """
        columns = self.dataset[["distance", "latency", "used", "channel_reason"]]
        table = columns.reset_coords(drop=True).to_dataframe(["stim_site", "channel"])
        return table.rename(columns={"channel_reason": "reason"}).reset_index()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each site's two velocities, and its R², in two panels.

        %(plot_sections)s
        """
        from ..viz.waves import plot_wave_sites

        return plot_wave_sites(self.to_data_frame(), self.parameters, axes, show)

    @fill_doc
    def plot_site(
        self, stim_site: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one site in three panels: responses, regression and shuffles.

        Parameters
        ----------
        stim_site : str
            The label of the site.
        %(axes_show_returns)s
        """
        from ..viz.waves import plot_wave_site

        own = self.sel(stim_site=stim_site).dataset.squeeze("stim_site")
        return plot_wave_site(own, self.parameters, axes, show)
