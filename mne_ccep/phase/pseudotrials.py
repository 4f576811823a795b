"""The error of a phase estimator, measured on rest with a response added."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import xarray as xr

from ..anatomy.placing import with_positions
from ..io.channels import pick_channels
from ..result import Result
from ..stats.circular import mean_resultant, wrap
from ..utils import RNG, fill_doc, keyed_rng, resolve_seed, verbose
from .checks import check_count
from .dependence import Sample, bin_names
from .estimators import Estimator, analytic_signal, spectral_peak
from .rest import TOO_LITTLE, Rest, check_raw, clean_starts, cut_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EDGE_CYCLES = 6  # of the lowest frequency; the true phase needs clean data around it
_MIN_SECONDS = 5.0
_N_BINS = 4
_AFTER = 0.5  # s that the averages show


@fill_doc
class PhaseErrorResult(Result):
    """How far estimated phases lie from the true ones, by channel.

    %(result_parameters)s
    """

    row_dims = ("channel",)
    main_value = "bias"
    variables: ClassVar = {
        "bias": ("rad", "Circular mean of estimated minus true phase"),
        "resultant_length": ("", "Mean resultant length of that error; 1 is exact"),
        "spectral_peak": ("", "Power in the band over the aperiodic background"),
        "true_phase": ("rad", "Phase in the continuous recording"),
        "estimated_phase": ("rad", "Phase estimated from the pseudotrial"),
        "true_average": ("V", "Average of the rest in each bin of true phase"),
        "estimated_average": ("V", "The same in each bin of estimated phase"),
    }

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw each channel's bias and resultant length, and all trials' phases.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            One polar axes and one plain. ``None`` makes a new figure.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from ..viz.phase_rest import plot_errors

        return plot_errors(self.dataset, self.parameters["estimator"], axes, show)


def _response_of(
    response: mne.Evoked | None, name: str, times: np.ndarray
) -> np.ndarray:
    """Put a channel's response on the trials' times; NaN if there is none."""
    if response is None:
        return np.zeros(len(times))
    if name not in response.ch_names:
        return np.full(len(times), np.nan)
    trace = response.data[response.ch_names.index(name)]
    return np.interp(times, response.times, trace)


@verbose
def check_phase_estimator(
    raw: mne.io.BaseRaw,
    response: mne.Evoked | None = None,
    estimator: str = "forecast",
    *,
    fmin: float = 3.0,
    fmax: float = 8.0,
    history: float = 0.75,
    lags: float = 0.2,
    cutoff: float | None = None,
    n_trials: int = 500,
    picks: Any = None,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> PhaseErrorResult:
    """Measure the error of a phase estimator on your own rest data.

    Pseudotrials are cut at random from the recording, and the response is added to
    each. Their estimated phase is compared with that of the continuous signal, filtered
    without the response.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        A recording without stimulation. Annotated pulses and bad spans are avoided.
    response : instance of mne.Evoked | None
        The response to add, with its artefact, such as
        :meth:`ThetaPhaseResult.balanced_average` gives. ``None`` adds nothing, which
        flatters an estimator that looks past the pulse.
    estimator : 'forecast' | 'truncate'
        The estimator; see :func:`theta_phase_bins`, also for the next five parameters.
    fmin : float
        Lower edge of the band in hertz.
    fmax : float
        Upper edge of the band in hertz.
    history : float
        Seconds before the pulse to use.
    lags : float
        Seconds of lags in the autoregressive model.
    cutoff : float | None
        The last time that the estimator sees.
    n_trials : int
        Number of pseudotrials, which may overlap.
    %(picks)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    result : instance of PhaseErrorResult
        One row per channel, with ``bias`` (radians; negative where the estimate lags)
        and ``resultant_length``.

    References
    ----------
    Lurie SM, Kragel JE, Schuele SU, Voss JL. Human hippocampal responses to network
    stimulation vary with theta phase.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.simulation.simulate_resting`:

    >>> errors = mne_ccep.phase.check_phase_estimator(rest, picks=["LA3"], rng=0)
    >>> bias = errors.to_data_frame().set_index("channel")["bias"]
    """
    check_raw(raw)
    if not isinstance(response, mne.Evoked | None):
        raise TypeError(
            f"Invalid response of type {type(response).__name__}. Use an mne.Evoked."
        )
    sfreq = raw.info["sfreq"]
    method = Estimator.checked(estimator, sfreq, fmin, fmax, lags, cutoff)
    method.check_history(history)
    check_count("n_trials", n_trials, 20)
    seed, rest = resolve_seed(rng), Rest(raw)
    names = [raw.ch_names[channel] for channel in pick_channels(raw.info, picks)]
    before = round(history * sfreq)
    times = np.arange(-before, max(method.cutoff, _AFTER) * sfreq + 1) / sfreq
    margin = round(max(_EDGE_CYCLES / fmin, history, times[-1]) * sfreq) + 1

    phases = np.full((2, len(names), n_trials), np.nan)
    averages = np.full((2, len(names), _N_BINS, len(times)), np.nan)
    peaks, reasons = np.full(len(names), np.nan), np.full(len(names), "", dtype=object)
    for channel, (name, trace) in enumerate(
        zip(names, raw.get_data(names), strict=True)
    ):
        trace, clean = rest.repaired(trace, name)
        pulses = clean_starts(clean, 2 * margin) + margin
        added = _response_of(response, name, times)
        if np.isnan(added).any():
            reasons[channel] = "no response to add"
        elif len(pulses) < _MIN_SECONDS * sfreq:
            reasons[channel] = TOO_LITTLE
        else:
            pulses = keyed_rng(seed, name).choice(pulses, n_trials)
            trials = cut_windows(trace, pulses - before, len(times))
            true = analytic_signal(trace, sfreq, fmin, fmax)[pulses]
            peaks[channel] = spectral_peak(trials[:, :before], sfreq, fmin, fmax)
            estimated = method.fit(trials + added, times)(trials + added)
            phases[:, channel] = np.angle([true, estimated])
            trials -= trials[:, :before].mean(axis=1, keepdims=True)
            averages[:, channel] = [
                Sample(trials, x, np.ones(n_trials), pulses).bin_means(_N_BINS)
                for x in (true, estimated)
            ]
    bias, length = np.transpose(
        [mean_resultant(x) for x in wrap(phases[1] - phases[0])]
    )
    variables = {
        "n_trials": ("channel", np.where(reasons == "", n_trials, 0)),
        "bias": ("channel", bias),
        "resultant_length": ("channel", length),
        "spectral_peak": ("channel", peaks),
        "reason": ("channel", reasons),
        "true_phase": (("channel", "trial"), phases[0]),
        "estimated_phase": (("channel", "trial"), phases[1]),
        "true_average": (("channel", "bin", "time"), averages[0]),
        "estimated_average": (("channel", "bin", "time"), averages[1]),
    }
    parameters: dict[str, Any] = {
        "estimator": estimator,
        "response": None if response is None else response.comment,
        "fmin": fmin,
        "fmax": fmax,
        "history": history,
        "lags": lags,
        "cutoff": method.cutoff,
        "n_trials": n_trials,
        "rng": seed,
        "preprocessing": [],
    }
    labels = {"trial": np.arange(n_trials), "bin": bin_names(_N_BINS), "time": times}
    dataset = xr.Dataset(variables, {"channel": names, **labels})
    return PhaseErrorResult(with_positions(dataset, raw.info), parameters)
