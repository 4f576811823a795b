"""Removal of the decay that follows the stimulation artefact."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.mne_private import own_array
from ..stats.matched import score_waves
from ..stats.medians import median, median_of_numbers
from ..stats.projections import divide
from ..stats.scores import polar_p
from ..trials.arrays import index_of
from ..trials.caveats import CLIPPED, DECAY, join_caveats, merge_records
from ..trials.intervals import MARGIN, clear_samples
from ..trials.metadata import add_marks, add_removed, add_step, store
from ..trials.model import Derived, Site, Trials
from ..trials.screening import screen_trials
from ..utils import check_option, check_positive, time_slice, verbose
from .artifact import artifact_span, bridge, mean_weights
from .baseline import baseline_level, level_samples
from .evidence import describe_artifact, response_bins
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
from .inplace import load_trials
from .ringing import fit_ringing

MODELS = ("adaptive", "exponential")
_FIT_END = {"adaptive": 1.0, "exponential": 0.8}  # s
_LONGEST_RAIL = 0.1  # s; a trace that is saturated for longer is lost
_WINDOW = (0.015, 0.5)  # s; in which the decay's share is taken
_MOST = 0.6  # share of the mean's energy that gives the caveat
_UNEXPLAINED = 0.01  # p-value under which the decay does not explain what is left
_STANDARD_ERRORS = 3.0
_SHARED, _FEWEST = 0.25, 4  # how near most channels start to a decay that they share
Records = dict[int, dict[str, Any]]


@verbose
def remove_decay(
    epochs: mne.BaseEpochs,
    min_amplitude: float = 50e-6,
    *,
    model: str = "adaptive",
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Subtract the slow decay of the artefact where there is one, in place.

    A sum of falling exponentials is fitted under each connection's median trial, from
    the end of the repaired span or, if the amplifier stays saturated, from its release.
    Where it made up most of the window and may explain the rest, results get the caveat
    ``decay``. See :doc:`/methods/preprocessing`.

    Parameters
    ----------
    %(epochs)s
    min_amplitude : float
        A trace that starts nearer to its baseline than this, in volts, is left alone.
    model : 'adaptive' | 'exponential'
        ``'adaptive'`` also removes a notch filter's ringing, a decay that all channels
        share and one that crosses zero, and spares early peaks. ``'exponential'`` fits
        two exponentials of one sign, and gives the caveat by their share alone.
    %(picks)s
    %(verbose_returns_epochs)s

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> decays = mne_ccep.simulation.add_nuisances(raw, pulses, rng=0)
    >>> epochs = mne_ccep.make_epochs(raw, pulses).ccep.repair_artifact()
    >>> epochs = epochs.ccep.remove_decay()
    """
    trials = subtract_decay(load_trials(epochs), min_amplitude, model, picks)
    return store(trials).epochs


def subtract_decay(
    trials: Trials, min_amplitude: float, model: str, picks: Any
) -> Trials:
    """Do :func:`remove_decay` to loaded trials."""
    check_positive("min_amplitude", min_amplitude)
    check_option("model", model, MODELS)
    channels = pick_channels(trials.info, picks)
    data = own_array(trials.epochs)
    end = artifact_span(trials)[1]
    time_slice(trials.times, (-2 * MARGIN, end + 0.03), "span that shows a decay,")
    names, records = trials.info["ch_names"], {}
    marks: dict[int, dict[str, str]] = defaultdict(dict)
    levels = np.empty(data.shape[:2])
    for name, site in trials.sites.items():
        remover = _Remover(trials, site, data, min_amplitude, model)
        own: Records = defaultdict(dict)
        if remover.adaptive:
            remover.remove_notch_ringing(channels, own)
            remover.remove_shared(channels, own)
        for channel in remover.suspects(channels):
            record, faults = remover.remove(channel)
            own[channel] = merge_records(own[channel], record)
            for row, fault in faults.items():
                marks[row][names[channel]] = fault
        remover.give_caveats(own)
        records[name] = {names[at]: record for at, record in own.items() if record}
        levels[site.rows] = remover.baselines[..., 0]
    trials = add_marks(add_removed(trials, records), marks)
    chosen = {"model": model} if model == "adaptive" else {}
    trials = add_step(trials, "remove_decay", min_amplitude=min_amplitude, **chosen)
    return replace(trials, derived=Derived(levels=levels))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


class _Remover:
    """Takes the decay out of one site's trials."""

    def __init__(
        self, trials: Trials, site: Site, data: np.ndarray, least: float, model: str
    ) -> None:
        self.trials, self.site, self.data, self.least = trials, site, data, least
        self.adaptive, self.span = model == "adaptive", artifact_span(trials, site)
        times, tiny = trials.times, 1e-3 / trials.sfreq
        self.begin = max(1, int(np.searchsorted(times, self.span[0] - tiny)))
        self.first = int(np.searchsorted(times, self.span[1] + tiny))
        self.clear = clear_samples(times, site.interval)
        self.stop = min(self.clear.stop, int(np.searchsorted(times, _FIT_END[model])))
        self.before = level_samples(times, site.interval)
        self.usable = trials.mask[site.rows] == ""
        self._bases: dict[tuple[int, float], np.ndarray] = {}
        self._bins: dict[int, np.ndarray] = {}
        self.n_onset = max(1, round(ONSET * trials.sfreq))
        self._measure()
        # Reversing the current flips the decay and not the response.
        labelled = len({trials.contacts[row] for row in site.rows}) == 2
        signs = trials.polarity[site.rows]
        self.polarity = signs == signs[0] if labelled else find_polarity(self.levels)
        if self.polarity is not None:
            signs = np.where(self.polarity, 1, -1)
        self.signs = signs

    def _measure(self) -> None:
        """Take each trace's baseline, and its level as the artefact ends."""
        data, rows = self.data, self.site.rows
        with np.errstate(invalid="ignore"):
            self.baselines = np.array(
                [baseline_level(data[x], self.before) for x in rows]
            )
            onset = data[rows, :, self.first : self.first + max(2, self.n_onset)]
            self.levels = (onset - self.baselines).mean(axis=-1)

    def _subtract(self, channels: np.ndarray, artifact: np.ndarray) -> None:
        """Subtract (trials, channels, times), bridged as the trials are."""
        gap = slice(self.begin, self.first)
        artifact[..., gap] = bridge(artifact, gap, "linear")
        self.data[self.site.rows[:, None], channels] -= artifact
        self._measure()

    def remove_notch_ringing(self, channels: np.ndarray, records: Records) -> None:
        """Subtract the ringing of a notch filter; one of zero phase rings both ways."""
        if len(channels) < _FEWEST:  # on so few, it may be an evoked oscillation
            return
        rows, times = self.site.rows, self.trials.times
        good = self.usable[:, channels] & np.isfinite(self.levels[:, channels])
        weights = mean_weights(good, self.signs)
        size = np.abs(np.sum(weights * self.levels[:, channels], axis=0, where=good))
        witnesses = np.argsort(-size)[: np.clip(len(size) // 8, 2, 4)]
        traces = self.data[index_of(rows)][:, index_of(channels)]
        after = np.arange(self.first, self.clear.stop)
        before = np.arange(self.begin - 1, self.clear.start - 1, -1)
        for samples, own in (
            (after, traces[..., self.first : self.clear.stop]),
            (before, traces[..., self.clear.start : self.begin][..., ::-1]),
        ):
            fit = fit_ringing(own, np.abs(times[samples]), weights, witnesses, "notch")
            if fit is None:
                return
            rings = fit.any(axis=(0, 2))
            ringing = np.zeros((len(rows), rings.sum(), len(times)))
            ringing[..., samples[: fit.shape[-1]]] = fit[:, rings]
            self._subtract(channels[rings], ringing)
            for at, height in zip(
                channels[rings], np.abs(ringing).max(-1).mean(0), strict=True
            ):
                records[at] = merge_records(records[at], {"notch": _rounded(height)})

    def remove_shared(self, channels: np.ndarray, records: Records) -> None:
        """Subtract a decay that most channels share, as from the hardware reference."""
        rows, levels = self.site.rows, self.levels[:, channels]
        good = self.usable[:, channels] & np.isfinite(levels)
        sound = good.any(axis=1)
        own = channels[good[sound].all(axis=0)]
        if len(own) < _FEWEST or not sound.any():
            return
        sizes = (
            self.signs @ np.where(sound[:, None], self.levels[:, own], 0)
        ) / sound.sum()
        usual = np.median(sizes)
        if abs(usual) < self.least or np.median(np.abs(sizes / usual - 1)) > _SHARED:
            return
        sharing = own[np.argsort(np.abs(sizes - usual))[: (len(own) + 1) // 2]]
        with np.errstate(invalid="ignore"):
            traces = self.data[rows[:, None], sharing] - self.baselines[:, sharing]
            traces = median(traces.swapaxes(1, 2))
        sound &= np.isfinite(traces).all(axis=1)
        decay = self._fit(traces, sound, self.first) if sound.any() else None
        if decay is not None:
            self._subtract(channels, decay[:, None])
            for at in channels:
                records[at]["decay"] = _rounded(np.abs(decay[sound, self.first]).mean())
                records[at]["decay_time"] = self._duration(decay[sound])

    def _duration(self, decays: np.ndarray) -> float:
        """Get the area of some trials' decays over their height, in seconds."""
        size = np.abs(decays[:, self.first : self.stop]).sum(axis=0)
        return _rounded(float(divide(size.sum(), size.max())) / self.trials.sfreq)

    def give_caveats(self, records: Records) -> None:
        """Mark where a decay was most of the window and may explain the rest too."""
        most = np.array([at for at, x in records.items() if x.pop("most", False)], int)
        bins = response_bins(self.trials.times[self.clear], self.span)
        if self.adaptive and len(most) and bins:
            data = self.data[self.site.rows[:, None], most, self.clear]
            good = self.usable[:, most] & np.isfinite(data).all(axis=-1)
            earlier = self.trials.removed_from(self.site)
            both = [merge_records(earlier[at], records[at]) for at in most]
            artifact = describe_artifact(self.span[1], both, self.signs)
            scores = score_waves(bins, bins.reduce(data, good), good, artifact)
            most = most[~(polar_p(scores, self.signs)[0] < _UNEXPLAINED)]
        for at in most:
            records[at]["caveat"] = join_caveats(DECAY, records[at]["caveat"])

    def suspects(self, channels: np.ndarray) -> np.ndarray:
        """Find the channels on which most trials start far from their baseline."""
        usable = self.usable[:, channels]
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
        good = self.usable[:, channel] & np.isfinite(traces).all(axis=1)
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
        caveat = CLIPPED * bool(clipped and times[start] > _WINDOW[0])
        record = {"decay": _rounded(size), "decay_share": round(share, 3)}
        if self.adaptive and decay is not None:
            record["decay_time"] = self._duration(decay[good])
        return record | {"caveat": caveat, "most": share > _MOST}, {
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
            parts.insert(0, ((means[0] - means[1]) / 2, signs, not self.adaptive))
        previous = trials.previous_pulse[self.site.rows]
        usual = np.sort(previous)[(len(previous) - 1) // 2]
        weights = np.zeros((len(binned), len(TAUS)))
        for mean, gains, alone in parts:
            if abs(mean[onset].mean()) < max(self.least, _STANDARD_ERRORS * error):
                continue
            before = traces[good, self.before or slice(self.begin)]
            noise = noise_covariance(before, centres, trials.sfreq) / len(binned)
            basis = self._basis(start, usual)[:, span] @ bins.T
            if fitted := fit_decay(mean, basis, centres, noise, alone, self.adaptive):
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
