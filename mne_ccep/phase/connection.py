"""The analysis of one channel's trials, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..stats.circular import (
    circular_linear_correlation,
    circular_linear_z,
    hodges_ajne_test,
    mean_resultant,
    rayleigh_test,
)
from ..utils import time_slice
from .components import Found, Window, find_components
from .dependence import (
    CONTRASTS,
    Sample,
    amplitude_ratio,
    balanced_average,
    bin_index,
    bin_names,
    interaction_test,
    matching_weights,
    ongoing_part,
    t_test,
)
from .estimators import Estimator, band_amplitude, spectral_peak
from .sham import NO_SHAM, UNLIKE_SHAM, ShamTrials

NO_RHYTHM = "no rhythm in the band"

_MIN_SHAM_GROUPS = 10
# How the rhythm goes on depends on how far it stands above the noise, so a sham in
# which it has another amplitude imitates an effect.
_UNLIKE = 1.15  # ratio of amplitudes
_RATIO_ERRORS = 4.0  # standard errors by which such a ratio must differ from 1
_PEAK_ERROR = 1.3  # SD of the log of one trial's power


@dataclass(frozen=True)
class Settings:
    """What is the same for every connection; see ``theta_phase_bins``."""

    times: np.ndarray
    estimator: Estimator
    quiet: float
    baseline: slice | None
    search: slice
    names: tuple[str, ...]
    n_bins: int
    sign: int
    min_trials: int
    min_peak: float
    n_permutations: int


class Connection:
    """The trials of one channel and their sham, each with its phase.

    ``values`` collects the variables of the result, and ``reason`` says why the rest
    of them cannot be had.
    """

    def __init__(
        self, trials: np.ndarray, numbers: np.ndarray, settings: Settings
    ) -> None:
        self._settings = settings
        self._at_pulse = settings.estimator.fit(trials, settings.times)
        self._stimulated = self._sample(trials, numbers)
        self._sham: Sample | None = None
        self._sham_reason = ""
        self.values: dict[str, Any] = {"phase": self._stimulated.phase}
        self.reason = self._screen()

    def _sample(self, trials: np.ndarray, groups: np.ndarray) -> Sample:
        analytic = self._at_pulse(trials)
        if self._settings.baseline is not None:
            level = np.median(trials[:, self._settings.baseline], axis=1, keepdims=True)
            trials = trials - level
        return Sample(trials, analytic, np.ones(len(trials)), groups)

    def _before(self, measure: Callable[..., Any], sample: Sample) -> Any:
        """Measure the band in the part of the trials that precedes the artefact."""
        settings, method = self._settings, self._settings.estimator
        before = sample.values[:, : np.searchsorted(settings.times, settings.quiet)]
        return measure(before, method.sfreq, method.fmin, method.fmax)

    def _screen(self) -> str:
        settings, phase = self._settings, self.values["phase"]
        if np.isnan(phase).any():
            return "too few trials to fit the forecast"
        counts = np.bincount(
            bin_index(phase, settings.n_bins), minlength=settings.n_bins
        )
        self.values["bin_count"] = counts
        self.values["bin_average"] = self._stimulated.bin_means(settings.n_bins)
        if len(phase) < settings.min_trials:
            return f"fewer than {settings.min_trials} good trials"
        peak = self._before(spectral_peak, self._stimulated)
        self.values["spectral_peak"] = peak
        self.values["resultant_length"] = mean_resultant(phase)[1]
        self.values["rayleigh_p"] = rayleigh_test(phase)[1]
        self.values["hodges_ajne_p"] = hodges_ajne_test(phase)[1]
        if peak * np.exp(-_PEAK_ERROR / np.sqrt(len(phase))) < settings.min_peak:
            return NO_RHYTHM
        if not counts.all():
            return f"empty phase bin ({bin_names(settings.n_bins)[counts.argmin()]})"
        return ""

    def match(self, trials: ShamTrials | str) -> None:
        """Weigh sham trials to the stimulated phases, or note why there are none."""
        if isinstance(trials, str):
            self._sham_reason = trials
            return
        enough = len(np.unique(trials.groups)) >= _MIN_SHAM_GROUPS
        if not enough or len(trials.groups) < self._settings.min_trials:
            self._sham_reason = NO_SHAM
            return
        sham = self._sample(*trials)
        weights = matching_weights(sham.phase, self._stimulated.phase)
        self._sham = replace(sham, weights=weights)
        ratio, error = amplitude_ratio(
            *(
                replace(x, values=self._before(band_amplitude, x)[:, None])
                for x in (sham, self._stimulated)
            )
        )
        if abs(np.log(ratio)) > max(np.log(_UNLIKE), _RATIO_ERRORS * error):
            self._sham_reason = UNLIKE_SHAM
        self.values["n_sham"] = len(weights)
        self.values["sham_ratio"] = ratio
        self.values["sham_average"] = self._sham.bin_means(self._settings.n_bins)

    def balanced(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the phase-balanced average and its standard error."""
        return balanced_average(self._stimulated, self._settings.n_bins)

    def score(self, windows: Found | None, sign: int, seed: int) -> None:
        """Test each time point and component; ``None`` finds this channel's own."""
        settings = self._settings
        contrasts = self._contrasts(self._stimulated, self._sham)
        self.values["difference"], self.values["difference_p"] = contrasts
        average, error = self.balanced()
        if windows is None:
            at = settings.search
            windows, sign = find_components(
                average[at], error[at], settings.times[at], sign
            )
        self.values["components"] = [
            self._component(window, average, sign, seed)
            if window
            else {"reason": f"no {name} component"}
            for name, window in zip(settings.names, windows, strict=True)
        ]

    def _contrasts(self, stimulated: Sample, sham: Sample | None) -> np.ndarray:
        """Give differences and p-values, each (n_contrasts, 3 signals, n_values)."""
        tests = np.full((2, len(CONTRASTS), 3, stimulated.values.shape[1]), np.nan)
        for number, centre in enumerate(CONTRASTS.values()):
            raw = stimulated.contrast(centre, self._settings.n_bins)
            tests[:, number, 0] = t_test(raw)
            if sham is not None:
                ongoing = sham.contrast(centre, self._settings.n_bins)
                tests[:, number, 1] = t_test(ongoing)
                tests[:, number, 2] = t_test(raw + [-term for term in ongoing])
        return tests

    def _component(
        self, window: Window, average: np.ndarray, sign: int, seed: int
    ) -> dict[str, Any]:
        samples = time_slice(self._settings.times, window)
        sign = sign or (1 if average[samples].mean() > 0 else -1)

        def measure(sample: Sample) -> Sample:
            means = sample.values[:, samples].mean(axis=1, keepdims=True)
            return replace(sample, values=sign * means)

        stimulated = measure(self._stimulated)
        sham = None if self._sham is None else measure(self._sham)
        pairs = stimulated.phase, stimulated.values[:, 0]
        row: dict[str, Any] = {
            "tmin": window[0],
            "tmax": window[1],
            "polarity": sign,
            "amplitude": sign * average[samples].mean(),
            "trial_amplitude": pairs[1],
            "reason": self._sham_reason,
        }
        row["circular_r"], row["circular_p"] = circular_linear_correlation(*pairs)
        row["circular_z"] = circular_linear_z(
            *pairs, n_permutations=self._settings.n_permutations, rng=seed
        )
        tests = self._contrasts(stimulated, sham)[..., 0]
        for name, value, p_value in zip(CONTRASTS, *tests, strict=True):
            row[name], _, row[f"{name}_isolated"] = value
            row[f"{name}_p"], _, row[f"{name}_isolated_p"] = p_value
        if sham is not None and not self._sham_reason:
            isolated = stimulated.values - ongoing_part(sham, stimulated.analytic)
            wave, row["f_value"], row["p_value"] = interaction_test(stimulated, sham)
            row["trial_isolated"] = isolated[:, 0]
            row["modulation"], row["preferred_phase"] = abs(wave), np.angle(wave)
            if np.isnan(row["p_value"]):
                row["reason"] = "phases or amplitudes do not vary enough"
        return row
