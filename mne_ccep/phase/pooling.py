"""Dependence on phase across the electrodes of many subjects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..stats.multiple import correct_p_values
from ..trials.caveats import DECAY, has_caveat
from ..utils import check_option, fill_doc, time_slice
from .components import FOUND, POLARITIES, Window, find_components
from .dependence import CONTRASTS
from .result import (
    TESTED,
    ThetaPhaseResult,
    amplitude_differences,
    as_table,
    signal_averages,
)
from .units import (
    UNITS,
    BySubject,
    angle_tests,
    evidence_test,
    join_electrodes,
    list_results,
    mean_and_error,
    t_tests,
)
from .variables import SIGNALS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALIKE = ("fmin", "fmax", "n_bins", "estimator", "test", "components")
_COLUMNS = ("tmin", "tmax", "amplitude", "modulation", "preferred_phase", "p_value")
_TRACES = ("bin_average", "sham_average", "difference", "polarity")


def usable(data: xr.Dataset) -> xr.DataArray:
    """Mark the connections that have a component, and are no artefact's decay."""
    decay = data["caveat"].copy(data=has_caveat(data["caveat"].values, DECAY))
    return data["circular_r"].notnull().any("component") & ~decay.any("component")


class PooledPhase:
    """The electrodes of many subjects, with their tests and figures.

    Make one with :func:`pool_phase`. Means, standard errors and p-values are over the
    ``unit``. Voltages are averaged as recorded, and contrasts as amplitudes: positive
    where the response is larger at the first phase, whichever way it points.

    Parameters
    ----------
    results : dict
        As in :func:`pool_phase`.
    unit : 'subjects' | 'electrodes'
        As in :func:`pool_phase`.
    """

    def __init__(self, results: BySubject, unit: str = "subjects") -> None:
        check_option("unit", unit, UNITS)
        self._unit = unit
        self._listed = list_results(results, ThetaPhaseResult, _ALIKE)
        self._used = self._listed[0][1].parameters
        self._data = join_electrodes(
            self._listed, [*_COLUMNS, *TESTED, *_TRACES], usable
        )
        self._data["difference"] = amplitude_differences(self._data)

    def __repr__(self) -> str:
        return (
            f"<PooledPhase | {len(set(self._data['subject'].values))} subjects, "
            f"{self._data.sizes['electrode']} electrodes, tests over {self._unit}>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Test whether each component depends on phase, at whichever phase.

        Returns
        -------
        table : pandas.DataFrame
            One row per component. ``p_value`` is of a one-sided t test of the normal
            scores of the electrodes' p-values, whose mean is ``mean_score``. The mean
            ``direction``, ``resultant_length`` and the Rayleigh and Hodges-Ajne tests
            say whether the preferred phases agree.
        """
        tests = evidence_test(self._data["p_value"], self._unit)
        corrected = correct_p_values(tests["p_value"].values, self._used["correction"])
        tests["p_corrected"] = "component", corrected
        tests["significant"] = tests["p_corrected"] <= self._used["alpha"]
        tests.update(angle_tests(self._data["preferred_phase"], self._unit))
        return as_table(tests, ["component"])

    def contrasts(self, by: str = "component") -> pd.DataFrame:
        """Make the paper's two-sided t tests of contrasts and of ``circular_z``.

        The raw statistics are significant through the ongoing rhythm alone, and the
        isolated ones if the pulse damps it. They describe a dependence that
        :meth:`to_data_frame` has established.

        Parameters
        ----------
        by : 'component' | 'time'
            Test the amplitudes of each component, or the contrasts at each time.

        Returns
        -------
        table : pandas.DataFrame
            With ``mean``, ``cohen_d``, ``t_value`` and the uncorrected ``p_value`` over
            the unit. ``subjects_p`` and the paper's ``electrodes_p`` stand beside it.
            ``cohen_d`` is the mean over the SD of the units' values, which for a
            contrast are differences; the paper's is smaller.
        """
        check_option("by", by, ("component", "time"))
        if by == "time":
            tests = t_tests(self._data["difference"], self._unit)
            return as_table(tests, ["contrast", "signal", "time"])
        tests = t_tests(self._data[TESTED].to_dataarray("statistic"), self._unit)
        return as_table(tests, ["component", "statistic"])

    def to_electrode_frame(self) -> pd.DataFrame:
        """Get the values that are pooled.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``subject``, ``stim_site``, ``channel`` and ``component``.
        """
        table = self._data[[*_COLUMNS, *TESTED]].to_dataframe(
            ["electrode", "component"]
        )
        table = table.reset_index().dropna(subset="amplitude").reset_index(drop=True)
        return table[
            ["subject", "stim_site", "channel", "component", *_COLUMNS, *TESTED]
        ]

    def to_trial_frame(self) -> pd.DataFrame:
        """Get the single trials of all electrodes, such as a mixed model takes.

        Returns
        -------
        table : pandas.DataFrame
            The rows of :meth:`ThetaPhaseResult.to_trial_frame`, with their ``subject``
            and an ``electrode`` that names the site and the channel.
        """
        tables = []
        for subject, result in self._listed:
            kept = usable(result.dataset).to_series()
            table = result.to_trial_frame()
            table = table[
                kept[pd.MultiIndex.from_frame(table[kept.index.names])].values
            ]
            table.insert(0, "electrode", table["stim_site"] + " → " + table["channel"])
            table.insert(0, "subject", subject)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _grand_average(self) -> xr.Dataset:
        return mean_and_error(self._data["bin_average"].mean("bin"), self._unit)

    def _windows(self) -> xr.Dataset:
        """Give the median window of each component that some electrode has."""
        return (
            self._data[["tmin", "tmax"]]
            .dropna("component", how="all")
            .median("electrode")
        )

    def find_components(self, polarity: str = "auto") -> dict[str, Window]:
        """Find the components in the grand phase-balanced average, as the paper does.

        Parameters
        ----------
        polarity : 'auto' | 'negative' | 'positive'
            The direction of the peaks.

        Returns
        -------
        components : dict
            The windows in seconds, to pass to :func:`theta_phase_bins` for a second
            analysis of every subject.
        """
        check_option("polarity", polarity, POLARITIES)
        average = self._grand_average()["mean"]
        times = average["time"].values
        at = time_slice(times, (self._used["tmin"], self._used["tmax"]), clip=True)
        # Electrodes differ in size, so the noise is taken from before the pulse.
        noise = np.full(len(times), average.values[times < -0.05].std())
        windows, _ = find_components(
            average.values[at], noise[at], times[at], POLARITIES[polarity]
        )
        found = {x: window for x, window in zip(FOUND, windows, strict=True) if window}
        if not found:
            raise ValueError(
                "The grand average has no peak of that polarity. Pool the electrodes "
                "of one region, or give windows as components."
            )
        return found

    @fill_doc
    def plot_average(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the grand phase-balanced average with its error and its components.

        %(plot_sections)s
        """
        from ..viz.phase_pooled import plot_average

        average = self._grand_average()
        return plot_average(average, self._windows(), self._unit, axes, show)

    @fill_doc
    def plot(
        self,
        contrast: str = "peak_minus_trough",
        *,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw the averages at two opposite phases, with their sham and without it.

        Parameters
        ----------
        contrast : 'peak_minus_trough' | 'rising_minus_falling'
            The phases.
        %(axes_show_returns)s
        """
        from ..viz.phase_pooled import plot_bins

        check_option("contrast", contrast, CONTRASTS)
        bins = contrast.split("_minus_")
        if not set(bins) <= set(self._data["bin"].values):
            raise ValueError(
                f"With n_bins={self._used['n_bins']} no bins lie at both of those "
                "phases. Use plot_contrast, or a multiple of 4 bins."
            )
        data = self._data.sel(bin=bins)
        traces = {
            x: mean_and_error(signal_averages(data, x), self._unit) for x in SIGNALS
        }
        return plot_bins(traces, self._windows(), self._unit, axes, show)

    @fill_doc
    def plot_contrast(
        self,
        contrast: str = "peak_minus_trough",
        *,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw a contrast over time in stimulated, sham and isolated signals.

        Parameters
        ----------
        contrast : 'peak_minus_trough' | 'rising_minus_falling'
            The phases to compare.
        %(axes_show_returns)s
        """
        from ..viz.phase_pooled import plot_differences

        check_option("contrast", contrast, CONTRASTS)
        tests = mean_and_error(
            self._data["difference"].sel(contrast=contrast), self._unit
        )
        tests.attrs.update(contrast=contrast, alpha=self._used["alpha"])
        return plot_differences(tests, self._windows(), self._unit, axes, show)

    @fill_doc
    def plot_electrodes(
        self,
        statistic: str = "peak_minus_trough_isolated",
        *,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw each electrode's value in the colour of its subject, by component.

        Parameters
        ----------
        statistic : str
            A contrast, with the suffix ``_isolated`` or without, or ``'circular_z'``.
        %(axes_show_returns)s
        """
        from ..viz.phase_pooled import plot_electrodes

        check_option("statistic", statistic, TESTED)
        tests = self.contrasts().set_index("statistic").loc[[statistic]]
        table = self.to_electrode_frame()
        return plot_electrodes(table, statistic, tests, self._unit, axes, show)


def pool_phase(results: BySubject, *, unit: str = "subjects") -> PooledPhase:
    """Pool the dependence on phase over electrodes and subjects.

    An electrode is a channel with its site. Those with a component and without the
    caveat ``decay`` enter; choose a region's with :meth:`ThetaPhaseResult.sel` first.

    Parameters
    ----------
    results : dict
        From each subject to its :class:`ThetaPhaseResult`, or to a list with one for
        each recording. Sampling rates may differ.
    unit : 'subjects' | 'electrodes'
        What counts as one observation. The paper's ``'electrodes'`` takes those of one
        subject to be independent, and is significant too often.

    Returns
    -------
    pooled : instance of PooledPhase
        The tables and figures.

    References
    ----------
    Lurie SM, Kragel JE, Schuele SU, Voss JL. Human hippocampal responses to network
    stimulation vary with theta phase.

    Examples
    --------
    >>> import mne_ccep
    >>> results = {}
    >>> for seed, subject in enumerate(["01", "02", "03"]):
    ...     raw, pulses, _ = mne_ccep.simulate_recording(
    ...         n_shafts=1, n_contacts=4, n_sites=1, n_trials=40, sfreq=256,
    ...         response_fraction=1, rhythm=60e-6, phase_modulation=0.5, rng=seed,
    ...     )
    ...     epochs = mne_ccep.make_epochs(raw, pulses)
    ...     results[subject] = epochs.ccep.theta_phase_bins(rng=0)
    >>> contrasts = mne_ccep.phase.pool_phase(results).contrasts()
    """
    return PooledPhase(results, unit)
