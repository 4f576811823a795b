"""Removal of the decay that follows the stimulation artefact."""

from collections import defaultdict
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..stats.medians import median, median_of_numbers
from ..stats.projections import divide
from ..trials.caveats import CLIPPED, DECAY, join_caveats
from ..trials.intervals import MARGIN, clear_samples
from ..trials.metadata import add_marks, add_removed, add_step
from ..trials.model import Site, Trials
from ..trials.screening import screen_trials
from ..utils import check_positive, time_slice, verbose
from .artifact import artifact_span, bridge
from .baseline import baseline_level, level_samples
from .exponentials import (
    ONSET,
    TAUS,
    decay_basis,
    find_polarity,
    fit_decay,
    log_bins,
    noise_covariance,
    rail_length,
)
from .inplace import epochs_of, hand_back, load_trials

_FIT_END = 0.8  # s
_LONGEST_RAIL = 0.1  # s; a trace that is saturated for longer is lost
_WINDOW = (0.015, 0.5)  # s; in which the decay's share is taken
_MOST = 0.6  # share of the mean's energy that gives the caveat
_STANDARD_ERRORS = 3.0


@verbose
def remove_decay(
    epochs: mne.BaseEpochs,
    min_amplitude: float = 50e-6,
    *,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Subtract the slow decay of the artefact where there is one, in place.

    A sum of falling exponentials is fitted under each connection's median trial, from
    the end of the repaired span or, if the amplifier stays saturated, from its release.
    Where it made up most of the window, results get the caveat ``decay``. See
    :doc:`/methods/preprocessing`.

    Parameters
    ----------
    %(epochs)s
    min_amplitude : float
        A trace that starts nearer to its baseline than this, in volts, is left alone.
    %(picks)s
    %(verbose_returns_epochs)s
    """
    given, epochs = epochs, epochs_of(epochs)
    check_positive("min_amplitude", min_amplitude)
    channels = pick_channels(epochs.info, picks)
    trials, data = load_trials(given)
    end = artifact_span(trials)[1]
    time_slice(trials.times, (-2 * MARGIN, end + 0.03), "span that shows a decay,")
    records: dict[str, dict[str, Any]] = defaultdict(dict)
    marks: dict[int, dict[str, str]] = defaultdict(dict)
    levels = np.empty(data.shape[:2])
    for name, site in trials.sites.items():
        remover = _Remover(trials, site, data, min_amplitude)
        for channel in remover.suspects(channels):
            label = trials.info["ch_names"][channel]
            record, faults = remover.remove(channel)
            if record:
                records[name][label] = record
            for row, fault in faults.items():
                marks[row][label] = fault
        levels[site.rows] = remover.baselines[..., 0]
    trials = add_marks(add_removed(trials, records), marks)
    trials = add_step(trials, "remove_decay", min_amplitude=min_amplitude)
    return hand_back(given, trials, levels=levels)


class _Remover:
    """Takes the decay out of one site's trials, a channel at a time."""

    def __init__(
        self, trials: Trials, site: Site, data: np.ndarray, least: float
    ) -> None:
        self.trials, self.site, self.data, self.least = trials, site, data, least
        times, (begin, end) = trials.times, artifact_span(trials)
        tiny = 1e-3 / trials.sfreq
        self.begin = max(1, int(np.searchsorted(times, begin - tiny)))
        self.first = int(np.searchsorted(times, end + tiny))
        self.clear = clear_samples(times, site.interval)
        self.stop = min(self.clear.stop, int(np.searchsorted(times, _FIT_END)))
        self.before = level_samples(times, site.interval)
        self._bases: dict[tuple[int, float], np.ndarray] = {}
        self._bins: dict[int, np.ndarray] = {}
        self.n_onset = max(1, round(ONSET * trials.sfreq))
        with np.errstate(invalid="ignore"):
            self.baselines = np.array(
                [baseline_level(data[row], self.before) for row in site.rows]
            )
            onset = data[site.rows, :, self.first : self.first + max(2, self.n_onset)]
            self.levels = (onset - self.baselines).mean(axis=-1)
        # Reversing the current flips the decay and not the response.
        pairs = [trials.contacts[row] for row in site.rows]
        forward = np.array([pair == pairs[0] for pair in pairs])
        self.polarity = forward if len(set(pairs)) == 2 else find_polarity(self.levels)

    def suspects(self, channels: np.ndarray) -> np.ndarray:
        """Find the channels on which most trials start far from their baseline."""
        usable = self.trials.mask[np.ix_(self.site.rows, channels)] == ""
        far = usable & (np.abs(self.levels[:, channels]) > self.least / 2)
        most = far.any(axis=0) & (3 * far.sum(axis=0) >= usable.sum(axis=0))
        if self.polarity is None:  # then they must also lie on one side
            levels = np.where(usable, self.levels[:, channels], np.nan)[:, most]
            most[most] = np.abs(median_of_numbers(levels.T)) > 0.7 * self.least
        return channels[most]

    def remove(self, channel: int) -> tuple[dict[str, Any], dict[int, str]]:
        """Clean a channel; give its record, and the faults that no longer show."""
        times, rows = self.trials.times, self.site.rows
        with np.errstate(invalid="ignore"):
            traces = self.data[rows, channel] - self.baselines[:, channel]
            rails = rail_length(traces[:, self.first : self.stop], self.trials.sfreq)
        good = (self.trials.mask[rows, channel] == "") & np.isfinite(traces).all(axis=1)
        good &= times[np.minimum(self.first + rails, len(times) - 1)] <= _LONGEST_RAIL
        good &= self.first + rails < self.stop - 4 * self.n_onset
        if not good.any():
            return {}, {}
        clipped = 2 * np.count_nonzero(rails[good]) >= good.sum()
        start = self.first + (rails[good].max() if clipped else 0)
        if self.n_onset == 1 and not clipped:
            # At a low sampling rate, the anti-alias filter spreads the step.
            start += int(np.abs(np.median(traces[good, start : start + 2], 0)).argmax())
        decay = self._fit(traces, good, start)
        if decay is None and not clipped:
            return {}, {}
        cleaned = traces.copy() if decay is None else traces - decay
        gap = slice(self.begin, start)
        cleaned[:, gap] = bridge(cleaned, gap, "linear")
        shown = traces.copy()
        shown[:, gap] = cleaned[:, gap]
        faults = screen_trials(shown[:, self.clear], times[self.clear])
        self.data[rows[good], channel] = (cleaned + self.baselines[:, channel])[good]
        with np.errstate(invalid="ignore"):
            left = self.data[rows, channel]
            self.baselines[:, channel] = baseline_level(left, self.before)

        window = time_slice(times[: self.stop], _WINDOW, clip=True)
        was, left = (x[good, window].mean(axis=0) for x in (traces, cleaned))
        taken = np.sum((was - left) ** 2)
        share = float(divide(taken, taken + np.sum(left**2)))
        sizes = (traces - cleaned)[good, self.first : start + 1]
        size = np.abs(sizes).max(axis=1).mean()
        caveats = (
            DECAY * (share > _MOST),
            CLIPPED * bool(clipped and times[start] > _WINDOW[0]),
        )
        record = {"decay": float(f"{size:.3g}"), "decay_share": round(share, 3)}
        return record | {"caveat": join_caveats(*caveats)}, {
            row: fault
            for row, fault in zip(rows[good], faults[good], strict=True)
            if fault
        }

    def _fit(
        self, traces: np.ndarray, good: np.ndarray, start: int
    ) -> np.ndarray | None:
        """Get each trial's decay: the part that flips with polarity, then the rest."""
        trials, span = self.trials, slice(start, self.stop)
        if start not in self._bins:
            self._bins[start] = log_bins(trials.times[span])
        bins = self._bins[start]
        centres, binned = bins @ trials.times[span], traces[good, span] @ bins.T
        signs = np.ones(len(binned))
        if self.polarity is not None and len(set(self.polarity[good])) == 2:
            signs[~self.polarity[good]] = -1
        groups = [signs == sign for sign in np.unique(signs)[::-1]]
        means = [_typical(binned[group]) for group in groups]
        departures = binned - np.where(signs[:, None] > 0, means[0], means[-1])
        onset = centres < centres[0] + ONSET
        error = _spread(departures[:, onset].mean(axis=1)) / np.sqrt(len(binned))

        parts = [(np.mean(means, axis=0), np.ones(len(binned)), False)]
        if len(groups) == 2:
            parts.insert(0, ((means[0] - means[1]) / 2, signs, True))
        previous = trials.previous_pulse[self.site.rows]
        usual = np.sort(previous)[(len(previous) - 1) // 2]
        weights = np.zeros((len(binned), len(TAUS)))
        for mean, gains, alone in parts:
            if abs(mean[onset].mean()) < max(self.least, _STANDARD_ERRORS * error):
                continue
            before = traces[good, self.before or slice(self.begin)]
            noise = noise_covariance(before, centres, trials.sfreq) / len(binned)
            basis = self._basis(start, usual)[:, span] @ bins.T
            if fitted := fit_decay(mean, basis, centres, noise, alone):
                # The artefact's size varies from pulse to pulse.
                weights += np.outer(gains + departures @ fitted[1], fitted[0])
                departures = np.zeros(departures.shape)
        if not weights.any():
            return None
        decay = np.zeros(traces.shape)
        for trial, row in zip(np.flatnonzero(good), weights, strict=True):
            decay[trial] = row @ self._basis(start, previous[trial])
        return decay

    def _basis(self, start: int, previous: float) -> np.ndarray:
        """Give the exponentials, less what the previous pulse's put in the baseline."""
        previous = previous if previous > -5 * TAUS[-1] else np.inf
        if (start, previous) not in self._bases:
            times = self.trials.times
            basis = decay_basis(times, times[start], previous)
            self._bases[start, previous] = basis - baseline_level(basis, self.before)
        return self._bases[start, previous]


def _typical(traces: np.ndarray) -> np.ndarray:
    """Average the traces that no spike has thrown far from the others."""
    middle = median(traces.T)
    gains = divide(median(traces[:, :3]), median(middle[:3]))
    distance = np.abs(traces - np.outer(gains.clip(0.7, 1.3), middle)).max(axis=1)
    return traces[distance <= 3 * np.median(distance)].mean(axis=0)


def _spread(deviations: np.ndarray) -> float:
    """Estimate an SD from the median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(deviations)))
