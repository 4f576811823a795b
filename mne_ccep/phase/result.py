"""The result of :func:`~mne_ccep.phase.theta_phase_bins`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from .._version import __version__
from ..result import Result
from ..stats.circular import hodges_ajne_test, mean_resultant, rayleigh_test
from ..trials.caveats import DECAY, has_caveat
from ..utils import check_option, fill_doc, list_some
from .dependence import CONTRASTS, bin_index
from .variables import SIGNALS, VARIABLES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TESTED = [*(x + y for x in CONTRASTS for y in ("", "_isolated")), "circular_z"]


def t_across_channels(values: xr.DataArray) -> xr.Dataset:
    """Test the mean over the channels that have a value against zero."""
    n = values.count("channel")
    mean = values.sum("channel") / n.where(n > 0)
    dof = (n - 1).where(n > 1)
    spread = (((values - mean) ** 2).sum("channel") / dof) ** 0.5
    cohen_d = mean / spread.where(spread > 0)
    t_value = cohen_d * np.sqrt(n)
    p_value = 2 * special.stdtr(dof, -abs(t_value))
    columns = {"n_channels": n, "mean": mean, "cohen_d": cohen_d, "t_value": t_value}
    return xr.Dataset({**columns, "p_value": p_value})


def angles_across_channels(angles: xr.DataArray) -> xr.Dataset:
    """Test whether the channels that have an angle agree on it."""
    columns = {"n_channels": angles.count("channel")}
    for function, names in [
        (mean_resultant, ("direction", "resultant_length")),
        (rayleigh_test, ("rayleigh_z", "rayleigh_p")),
        (hodges_ajne_test, ("hodges_ajne_m", "hodges_ajne_p")),
    ]:
        values = xr.apply_ufunc(
            function,
            angles.load(),
            input_core_dims=[["channel"]],
            output_core_dims=[[], []],
            vectorize=True,
        )
        columns.update(zip(names, values, strict=True))
    return xr.Dataset(columns)


def amplitude_differences(data: xr.Dataset) -> xr.DataArray:
    """Give the contrasts over time the sign that they have as amplitudes.

    Each time takes the polarity of the nearest component; with none, it is as recorded.
    """
    away = (data["tmin"] - data["time"]).clip(min=data["time"] - data["tmax"])
    numbers = xr.Variable("component", np.arange(data.sizes["component"]))
    nearest = away.fillna(np.inf).argmin("component") == numbers
    polarity = data["polarity"].fillna(1).where(nearest).sum("component")
    return data["difference"] * polarity


def with_verdicts(dataset: xr.Dataset, doubt: str) -> xr.Dataset:
    """Accept the significant rows without some caveat; older files have no caveats."""
    if "caveat" not in dataset:
        dataset = dataset.assign(caveat=xr.full_like(dataset["reason"], "", object))
    if "significant" in dataset:
        doubted = has_caveat(dataset["caveat"].values, doubt)
        dataset = dataset.assign(accepted=dataset["significant"] & ~doubted)
    return dataset


def as_table(dataset: xr.Dataset, rows: Sequence[str]) -> pd.DataFrame:
    """Flatten a dataset to one row per combination of the named dimensions."""
    return dataset.reset_coords(drop=True).to_dataframe(rows).reset_index()


@fill_doc
class ThetaPhaseResult(Result):
    """How responses depend on the phase of a rhythm at the pulse.

    An amplitude is the mean voltage in a component's window times its ``polarity``, so
    a positive ``peak_minus_trough`` is a larger response at the peak whichever way the
    component points. Figures and tests of the contrasts over time have that sign too;
    the averages and ``result["difference"]`` are voltages as recorded.
    ``p_value`` allows for the ongoing rhythm; ``peak_minus_trough`` and ``circular_r``
    do not. :doc:`/methods/theta_phase` lists the columns.

    %(result_parameters)s
    """

    row_dims = ("stim_site", "channel", "component")
    main_value = "modulation"
    variables: ClassVar = {
        **{name: (units, text) for name, (_, units, text) in VARIABLES.items()},
        "epoch": ("", "The trial's number in epochs.selection"),
        "position": ("", "The trial's place among the Epochs"),
    }

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        super().__init__(with_verdicts(dataset, DECAY), parameters, version)

    @classmethod
    def concatenate(cls, results: Sequence[Self]) -> Self:
        """Join the sites, and number their trials anew."""
        joined = super().concatenate(results)
        # Each part counted its trials from zero; only the selection relates them.
        joined.dataset["position"].values = joined.dataset["epoch"].values.copy()
        return joined

    def _in_order(self, values: np.ndarray) -> np.ndarray:
        """Merge the site and trial axes, which come first, into the Epochs' order."""
        position = self.dataset["position"].values
        real = ~np.isnan(position)
        return values[real][position[real].argsort(kind="stable")]

    @property
    def phase(self) -> np.ndarray:
        """The phase at each pulse, shape (n_epochs, n_channels).

        Radians from -π to π: 0 at the peak, π/2 on the fall; NaN where a trial was not
        used. Rows follow :attr:`selection`, and columns ``result["channel"]``.
        """
        phase = self.dataset["phase"].transpose("stim_site", "trial", "channel")
        return self._in_order(phase.values)

    @property
    def selection(self) -> np.ndarray:
        """The ``epochs.selection`` of the rows of :attr:`phase`.

        It is that of the Epochs analysed. After ``map_sites`` it is sorted, which is
        the same unless you have reordered the Epochs.
        """
        return self._in_order(self.dataset["epoch"].values).astype(int)

    def to_trial_frame(self) -> pd.DataFrame:
        """Get the long table of single trials, such as a mixed model takes.

        Returns
        -------
        table : pandas.DataFrame
            One row per scored ``stim_site``, ``channel``, ``component`` and ``epoch``
            (its number in ``epochs.selection``), with ``phase`` (radians), ``bin``,
            ``amplitude`` and ``amplitude_isolated`` (volts). The last is the amplitude
            less what the sham predicts from the trial's rhythm.
        """
        data = self.dataset[["phase", "trial_amplitude", "trial_isolated"]]
        data = data.reset_coords("epoch")[["epoch", *data.data_vars]]
        table = as_table(data, [*self.row_dims, "trial"]).dropna(
            subset="trial_amplitude"
        )
        names = list(self.dataset["bin"].values)
        codes = bin_index(table["phase"].to_numpy(), len(names))
        table.insert(6, "bin", pd.Categorical.from_codes(codes, names))
        columns = {
            "trial_amplitude": "amplitude",
            "trial_isolated": "amplitude_isolated",
        }
        table = table.drop(columns="trial").rename(columns=columns)
        return table.astype({"epoch": int}).reset_index(drop=True)

    def _site(self, stim_site: str | None) -> xr.Dataset:
        sites = list(self.dataset["stim_site"].values)
        if stim_site is None and len(sites) > 1:
            raise ValueError(
                f"There are several sites. Name one of {list_some(sites)}."
            )
        stim_site = sites[0] if stim_site is None else stim_site
        return self.sel(stim_site=stim_site).dataset.sel(stim_site=stim_site)

    def bin_averages(
        self, stim_site: str | None = None, signal: str = "stimulated"
    ) -> dict[str, mne.Evoked]:
        """Get the average of each phase bin.

        Parameters
        ----------
        stim_site : str | None
            The site; ``None`` if there is only one.
        signal : 'stimulated' | 'sham' | 'isolated'
            The trials with a pulse, the phase-matched ones without, or the difference.

        Returns
        -------
        averages : dict of mne.Evoked
            By bin, such as ``"peak"``. A channel without trials in a bin is NaN and
            marked bad; ``nave`` is the fewest stimulated trials on any other.
        """
        site = self._site(stim_site)
        averages = signal_averages(site, signal)
        return {
            name: self._evoked(
                averages.sel(bin=name), site["bin_count"].sel(bin=name), name
            )
            for name in site["bin"].values
        }

    def balanced_average(
        self, stim_site: str | None = None, signal: str = "stimulated"
    ) -> mne.Evoked:
        """Get the average to which every phase bin contributes equally.

        Parameters
        ----------
        stim_site : str | None
            The site; ``None`` if there is only one.
        signal : 'stimulated' | 'sham' | 'isolated'
            The trials with a pulse, the phase-matched ones without, or the difference.

        Returns
        -------
        average : mne.Evoked
            A channel with an empty bin is NaN and marked bad.
        """
        site = self._site(stim_site)
        average = signal_averages(site, signal).mean("bin", skipna=False)
        return self._evoked(average, site["n_trials"], "phase-balanced")

    def _evoked(
        self, data: xr.DataArray, counts: xr.DataArray, name: str
    ) -> mne.Evoked:
        types = [kind or "misc" for kind in data["channel_type"].values]
        names = data["channel"].values
        info = mne.create_info(list(names), self.parameters["sfreq"], types)
        known = data.notnull().all("time").values
        info["bads"] = list(names[~known])
        return mne.EvokedArray(
            data.values.copy(),
            info,
            tmin=float(data["time"][0]),
            comment=f"{data['stim_site'].item()}: {name}",
            nave=int(min(counts.values[known], default=1)),
            verbose=False,
        )

    def across_channels(self, by: str = "component") -> pd.DataFrame:
        """Test each site's effects across its scored channels, as the paper does.

        Choose the channels of one region with :meth:`sel` first. The tests take
        channels to be independent, which neighbours are not, and are uncorrected.

        Parameters
        ----------
        by : 'component' | 'time' | 'preferred_phase'
            What to test: the contrasts and ``circular_z`` of each component, or the
            contrasts at each time, against zero; or whether the preferred phases agree.

        Returns
        -------
        table : pandas.DataFrame
            With ``n_channels``, and either ``mean``, ``cohen_d``, ``t_value`` and
            ``p_value``, or the mean ``direction``, ``resultant_length`` and the
            Rayleigh and Hodges-Ajne tests. ``cohen_d`` is the mean over the SD of the
            channels' values, which for a contrast are differences.
        """
        check_option("by", by, ("component", "time", "preferred_phase"))
        if by == "time":
            tests = t_across_channels(amplitude_differences(self.dataset))
            return as_table(tests, ["stim_site", "contrast", "signal", "time"])
        if by == "component":
            tests = t_across_channels(self.dataset[TESTED].to_dataarray("statistic"))
            return as_table(tests, ["stim_site", "component", "statistic"])
        tests = angles_across_channels(self.dataset["preferred_phase"])
        return as_table(tests, ["stim_site", "component"])

    def _best(
        self, stim_site: str | None, channel: str | None, component: str | None = None
    ) -> dict[str, str]:
        """Complete the labels of a row with those that have the best evidence."""
        labels = dict(zip(self.row_dims, (stim_site, channel, component), strict=True))
        table = self.sel(**{k: v for k, v in labels.items() if v is not None})
        order = ["p_value", "circular_p", "resultant_length", "n_trials"]
        ranked = table.to_data_frame().sort_values(
            order, ascending=[True] * 3 + [False]
        )
        return ranked.iloc[0][list(self.row_dims)].to_dict()

    @fill_doc
    def plot(
        self,
        stim_site: str | None = None,
        channel: str | None = None,
        *,
        component: str | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw one connection: its bin averages, and amplitude and trials by phase.

        Parameters
        ----------
        stim_site : str | None
            The site. ``None``, here and below, takes the row with the least p-value.
        channel : str | None
            The channel.
        component : str | None
            The component whose amplitude is shown.
        axes : list of matplotlib.axes.Axes | None
            Two plain axes, for the averages with their sham and for the isolated
            responses, then two polar ones. ``None`` makes a new figure.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from ..viz.phase import plot_connection

        labels = self._best(stim_site, channel, component)
        trials = self.sel(**labels).to_trial_frame()
        component = labels.pop("component")
        return plot_connection(self.dataset.sel(labels), component, trials, axes, show)

    @fill_doc
    def plot_contrast(
        self,
        stim_site: str | None = None,
        channel: str | None = None,
        *,
        contrast: str = "peak_minus_trough",
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw the difference between opposite phases at each time.

        It is positive where the response is larger at the first phase, as in the table.

        Parameters
        ----------
        stim_site, channel : str | None
            The connection. ``None`` takes the one with the least p-value.
        contrast : 'peak_minus_trough' | 'rising_minus_falling'
            The phases to compare.
        %(axes_show_returns)s
        """
        from ..viz.phase import plot_contrast

        check_option("contrast", contrast, CONTRASTS)
        labels = self._best(stim_site, channel)
        del labels["component"]
        connection = self.dataset.sel(labels).sel(contrast=contrast)
        connection["difference"] = amplitude_differences(connection)
        return plot_contrast(connection, self.parameters["alpha"], axes, show)


def signal_averages(site: xr.Dataset, signal: str) -> xr.DataArray:
    """Get the bin averages of the stimulated, the sham or the isolated signal."""
    check_option("signal", signal, SIGNALS)
    if signal == "isolated":
        return site["bin_average"] - site["sham_average"]
    return site["sham_average" if signal == "sham" else "bin_average"]
