"""The analysis of one channel's trials, as arrays."""

from collections.abc import Callable, Iterator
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
from .damping import change_test, damped_test, state_test
from .dependence import (
    CONTRASTS,
    Sample,
    amplitude_ratio,
    balanced_average,
    bin_index,
    bin_names,
    interaction_test,
    matching_weights,
    merge,
    modulation_interval,
    ongoing_part,
    t_test,
)
from .estimators import Estimator, band_amplitude, band_weights, spectral_peak
from .sham import NO_SHAM, STEP, UNLIKE_SHAM, ShamTrials

NO_RHYTHM = "no rhythm in the band"
WEAK_RHYTHM = "weak rhythm"
CONTROL = "control window before the pulse"
#: Each but the first has a column of p-values, with the suffix ``_p``.
TESTS = ("auto", "damped", "additive", "circular")

_MIN_SHAM_GROUPS = 10
# How the rhythm goes on depends on how far it stands above the noise, so a sham in
# which it has another amplitude imitates an effect.
_UNLIKE = 1.15  # ratio of amplitudes
_UNLIKE_MEMORY = 0.15  # difference of autocorrelations
_RATIO_ERRORS = 4.0  # standard errors by which such a ratio must differ from 1
_PEAK_ERROR = 1.3  # SD of the log of one trial's power
_CLEAR_PEAK = 2.0
_LAST_CYCLES = 0.12  # of the band's top, over which the last voltage is averaged
_OTHER_STATE = 1.5  # the largest gain on a sham from another recording
_AROUND = 0.5  # cycles of the band's middle, on each side of a component
_AFTER_ARTIFACT = 0.015  # s
_CHANGED = 0.1  # lenient: a missed change costs level, and a false one only power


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
    test: str
    alpha: float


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
        self._state_p, self._max_gain = 1.0, 1.0
        self._caveats: list[str] = []
        self.values: dict[str, Any] = {"phase": self._stimulated.phase}
        self.reason = self._screen()

    def _sample(self, trials: np.ndarray, groups: np.ndarray) -> Sample:
        analytic = self._at_pulse(trials)
        if self._settings.baseline is not None:
            level = np.median(trials[:, self._settings.baseline], axis=1, keepdims=True)
            trials = trials - level
        return Sample(trials, analytic, np.ones(len(trials)), groups)

    def _matched(self, trials: np.ndarray, groups: np.ndarray) -> Sample:
        sham = self._sample(trials, groups)
        return replace(
            sham, weights=matching_weights(sham.phase, self._stimulated.phase)
        )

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
        least = peak * np.exp(-_PEAK_ERROR / np.sqrt(len(phase)))
        if least < settings.min_peak:
            return NO_RHYTHM
        self._caveats = [WEAK_RHYTHM] if least < _CLEAR_PEAK else []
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
        self._sham = self._matched(*trials)
        sham = replace(self._sham, weights=np.ones(len(trials.groups)))
        ratio, error = amplitude_ratio(
            *(
                replace(x, values=self._before(band_amplitude, x)[:, None])
                for x in (sham, self._stimulated)
            )
        )
        if abs(np.log(ratio)) > max(np.log(_UNLIKE), _RATIO_ERRORS * error):
            self._sham_reason = UNLIKE_SHAM
        if trials.groups[0] > self._stimulated.groups[-1]:
            self._compare_state(sham)
        # A rhythm that is stronger than in the sham goes on more surely.
        self._max_gain = max(self._max_gain, ratio**-2)
        self.values["n_sham"] = len(trials.groups)
        self.values["sham_ratio"] = ratio
        self.values["sham_average"] = self._sham.bin_means(self._settings.n_bins)

    def _compare_state(self, sham: Sample) -> None:
        """Allow for a sham from another recording, or refuse one that is too unlike."""
        method = self._settings.estimator
        first, second = (
            replace(x, values=self._before(lambda traces, *_: traces, x))
            for x in (self._stimulated, sham)
        )
        self._state_p, change = state_test(first, second, method.sfreq * method.cycle)
        self._max_gain = _OTHER_STATE
        if change > _UNLIKE_MEMORY:
            self._sham_reason = UNLIKE_SHAM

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
        after = [x for x in windows if x and x[0] >= 0]

        def polarity(window: Window) -> int:
            # A control window holds no response, so it follows the first that does.
            if window not in after:
                return polarity(after[0]) if after else 1
            return 1 if average[time_slice(settings.times, window)].mean() > 0 else -1

        self.values["components"] = [
            self._component(window, average, sign or polarity(window), seed)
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
        }
        row["circular_r"], row["circular_p"] = circular_linear_correlation(*pairs)
        row["circular_z"] = circular_linear_z(
            *pairs, n_permutations=self._settings.n_permutations, rng=seed
        )
        tests = self._contrasts(stimulated, sham)[..., 0]
        for name, value, p_value in zip(CONTRASTS, *tests, strict=True):
            row[name], _, row[f"{name}_isolated"] = value
            row[f"{name}_p"], _, row[f"{name}_isolated_p"] = p_value
        if window[0] < 0:
            return row | {"reason": CONTROL}
        f_values = {}
        if sham is not None and not self._sham_reason:
            isolated = stimulated.values - ongoing_part(sham, stimulated.analytic)
            row["trial_isolated"] = isolated[:, 0]
            wave, f_values["additive"], row["additive_p"] = interaction_test(
                stimulated, sham
            )
            row["modulation"], row["preferred_phase"] = abs(wave), np.angle(wave)
            row["modulation_low"], row["modulation_high"] = modulation_interval(
                stimulated, sham, self._settings.alpha
            )
            f_values["damped"], row["damped_p"] = self._damped(samples, sign)
            row["ongoing_p"] = np.minimum(self._change(window), self._state_p)
        test = self._settings.test
        if test == "auto":
            test = "additive" if row.get("ongoing_p", 0) > _CHANGED else "damped"
        row["f_value"] = f_values.get(test, np.nan)
        row["p_value"] = row.get(f"{test}_p", np.nan)
        if np.isnan(row["p_value"]):
            row["reason"] = (
                self._sham_reason or "phases or amplitudes do not vary enough"
            )
        else:
            row["caveat"] = ",".join(self._caveats)
        return row

    def _change(self, window: Window) -> float:
        """Test whether the pulse changes the ongoing activity around a component."""
        method, sham = self._settings.estimator, self._sham
        assert sham is not None
        reach = _AROUND * method.cycle
        start = min(window[0], max(window[0] - reach, _AFTER_ARTIFACT))
        near = time_slice(self._settings.times, (start, window[1] + reach), clip=True)
        return change_test(
            *(replace(x, values=x.values[:, near]) for x in (self._stimulated, sham))
        )

    def _damped(self, samples: slice, sign: int) -> tuple[float, float]:
        """Test a component against sham amplitudes that are split by frequency."""
        settings, method = self._settings, self._settings.estimator
        whole = np.zeros(len(settings.times))
        whole[samples] = sign / len(whole[samples])
        band = band_weights(whole, method.sfreq, method.fmin, method.fmax)
        stop = np.searchsorted(settings.times, settings.quiet, side="right")
        n_last = max(1, round(_LAST_CYCLES * method.sfreq / method.fmax))
        last = np.zeros(len(whole))
        last[stop - n_last : stop] = 1 / n_last

        def measure(sample: Sample, *parts: np.ndarray) -> Sample:
            weights = np.column_stack([last, *parts])[: sample.values.shape[1]]
            return replace(sample, values=sample.values @ weights)

        shams = [measure(x, band, whole - band) for x in self._shams(samples.stop)]
        stimulated = measure(self._stimulated, whole)
        return damped_test(stimulated, merge(shams), self._max_gain)

    def _shams(self, n_needed: int) -> Iterator[Sample]:
        """Give the sham trials and, unless they overlap, any later cuts that fit."""
        sham, settings = self._sham, self._settings
        assert sham is not None
        yield sham
        if len(np.unique(sham.groups)) == len(sham.groups):
            step = max(1, round(STEP * settings.estimator.sfreq))
            n_seen = int(np.searchsorted(settings.times, settings.estimator.cutoff)) + 1
            room = len(settings.times) - max(n_needed, n_seen)
            for start in range(step, room + 1, step):
                yield self._matched(sham.values[:, start:], sham.groups)
