"""Rejection of trials, channel by channel."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..aliases import with_aliases
from ..stats import projections
from ..stats.medians import median
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.intervals import late_baseline
from ..trials.metadata import add_marks, add_step, read_trials, store
from ..trials.model import Trials
from ..trials.screening import away_from_pulse
from ..utils import (
    check_fraction,
    check_option,
    check_positive,
    logger,
    time_slice,
    verbose,
)
from .baseline import BASELINE, baseline_level, baseline_slice, level_samples

OUTLIERS = ("sporadic", "outlier")
METHODS = ("range", "kurtosis", "crp", *OUTLIERS)
MAX_DEVIATION = 4.0  # times the usual distance from the median trial
_LURIE_WINDOW = (-0.75, 0.5)
_WINDOWS = {"crp": (0.015, 1.0), **dict.fromkeys(OUTLIERS, (-0.5, 1.0))}
#: Seconds at which the window of outliers is cut, so that drift does not hide a spike.
_CUTS = (0.0, 0.5)
_ALPHA = 1e-5
_SPARSE = 32  # samples
_FEWEST = {"range": 1, "kurtosis": 3, "crp": 3, **dict.fromkeys(OUTLIERS, 4)}
_ALIKE = 0.8  # correlation between outliers that repeat


def high_kurtosis(trials: np.ndarray, threshold: float) -> np.ndarray:
    """Flag trials whose kurtosis is over ``threshold`` SD above the channel's mean."""
    squares = (trials - trials.mean(axis=-1, keepdims=True)) ** 2
    kurtosis = projections.divide((squares**2).mean(-1), squares.mean(-1) ** 2)
    spread = kurtosis.std(axis=-1, ddof=1, keepdims=True)
    excess = kurtosis - kurtosis.mean(axis=-1, keepdims=True)
    return excess > np.maximum(threshold * spread, 1e-9)


def far_from_median(trials: np.ndarray, factor: float) -> np.ndarray:
    """Flag trials that deviate from the median trial by ``factor`` times the usual.

    Neither the size of a response nor its sign enters this.
    """
    far = np.zeros(trials.shape[:-1], dtype=bool)
    # No trial strays by more than the range, and a few times show the least that the
    # usual distance can be. That clears most channels without sorting at every time.
    most = np.ptp(trials, axis=-2).max(axis=-1)
    unclear = ~(most <= factor * median(_distances(trials[..., ::_SPARSE])))
    if unclear.any():
        distance = _distances(trials[unclear])
        far[unclear] = distance > np.maximum(factor * median(distance)[..., None], 1e-9)
    return far


def repeated(trials: np.ndarray, far: np.ndarray) -> np.ndarray:
    """Mark the ``far`` trials that deviate alike, if they are a quarter of all.

    They hold a response that often fails, or that follows the pulse's polarity.
    """
    alike = np.zeros(far.shape, dtype=bool)
    needed = max(2, trials.shape[-2] / 4)
    for at in np.flatnonzero(far.sum(axis=-1) >= needed):
        strays = trials[at, far[at]] - median(trials[at].T)
        alike[at, far[at]] = np.sum(np.corrcoef(strays) > _ALIKE, axis=1) >= needed
    return alike


def _distances(trials: np.ndarray) -> np.ndarray:
    typical = median(trials.swapaxes(-1, -2))[..., None, :]
    return np.abs(trials - typical).max(axis=-1)


def crp_outliers(trials: np.ndarray, alpha: float) -> np.ndarray:
    """Flag trials that project poorly on the others over the response's duration."""
    peak = projections.peak_index(projections.projection_profile(trials, 1.0))
    lengths = projections.profile_lengths(trials.shape[-1])[peak]
    gram = projections.gram_until(trials, lengths)
    return projections.outlier_p(gram) < alpha


@with_aliases
@verbose
def drop_bad_trials(
    epochs: mne.BaseEpochs,
    method: str | Sequence[str] = ("range", "kurtosis"),
    *,
    max_range: float = 800e-6,
    max_kurtosis: float = 2.0,
    alpha: float = _ALPHA,
    max_deviation: float = MAX_DEVIATION,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Reject noisy trials for the channels on which they are noisy, in place.

    By default this is the rule of Lurie et al., which suits their small responses. For
    that of :func:`clean`, pass ``"sporadic"``.

    Rejections go into the metadata column ``bad_channels``, which all analyses honour.
    A trial that is rejected on every channel leaves the Epochs, unless its site would
    then have none.

    Parameters
    ----------
    %(epochs)s
    method : str | list of str
        Any of ``'range'`` and ``'kurtosis'`` (Lurie et al.), ``'crp'`` (Miller et al.),
        ``'outlier'``, and ``'sporadic'``, which :func:`clean` uses: outliers that do
        not resemble each other. All ignore -5 to 15 ms.
    max_range : float
        The largest peak-to-peak range in volts.
    max_kurtosis : float
        The largest kurtosis, in SD above the mean of that site and channel.
    alpha : float
        A trial is a CRP outlier if its projections are lower at this level.
    max_deviation : float
        A trial is an outlier if its deviation from the median trial is this many times
        the typical one.
    tmin, tmax : float | None
        The window in seconds. ``None`` takes what lies between the neighbouring pulses
        of -750 to 500 ms for range and kurtosis, of 15 to 1000 ms for CRP, and of -500
        to 1000 ms for outliers.
    %(picks)s
    %(verbose_returns_epochs)s

    Examples
    --------
    A spike on one channel in the fourth trial:

    >>> import numpy as np
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> spike = raw.time_as_index(pulses["onset"][3] + 0.2)[0]
    >>> raw["LC3", spike : spike + 25] = 2e-3 * np.hanning(25)
    >>> epochs = mne_ccep.make_epochs(raw, pulses).ccep.drop_bad_trials("sporadic")
    >>> mne_ccep.io.summarize(epochs).partly_bad
    {'rejected by outlier': 1}
    """
    limits = max_range, max_kurtosis, max_deviation, alpha
    trials = reject_trials(read_trials(epochs), method, picks, *limits, tmin, tmax)
    return store(trials).epochs


def reject_trials(
    trials: Trials,
    method: str | Sequence[str],
    picks: Any,
    max_range: float,
    max_kurtosis: float,
    max_deviation: float,
    alpha: float = _ALPHA,
    tmin: float | None = None,
    tmax: float | None = None,
) -> Trials:
    """Do :func:`drop_bad_trials`; only trials that are bad everywhere are dropped."""
    epochs, known = trials.epochs, trials.derived
    methods = [method] if isinstance(method, str) else list(method)
    for name in methods or [""]:
        check_option("method", name, METHODS)
    check_positive("max_range", max_range)
    check_positive("max_kurtosis", max_kurtosis)
    check_positive("max_deviation", max_deviation)
    check_fraction("alpha", alpha)
    windows = {}
    for name in methods:
        start, end = _WINDOWS.get(name, _LURIE_WINDOW)
        windows[name] = (
            max(start, epochs.times[0]) if tmin is None else tmin,
            min(end, epochs.times[-1]) if tmax is None else tmax,
        )
        samples = time_slice(epochs.times, windows[name], include_start=name != "crp")
        if name == "crp":
            projections.check_length(samples, epochs.info["sfreq"])
    limits = {
        "range": max_range,
        "kurtosis": max_kurtosis,
        "crp": alpha,
        **dict.fromkeys(OUTLIERS, max_deviation),
    }
    edges = [*np.ravel(list(windows.values())), *(BASELINE if "crp" in methods else ())]

    marks = {}
    everywhere = []
    fit = tmin is None, tmax is None
    for site in iter_trials(trials, picks, (min(edges), max(edges)), fit=fit):
        reasons = _judge(site, windows, limits, known.levelled)
        marks.update(site.marks(reasons))
        left = (site.good & (reasons == "")).any(axis=1)
        if left.any() and picks is None:
            everywhere += list(site.rows[site.good.any(axis=1) & ~left])
    n_rejected = sum(map(len, marks.values()))
    logger.info(f"Rejected {n_rejected} trials, counting each channel separately")
    trials = add_step(
        add_marks(trials, marks),
        "drop_bad_trials",
        limits={name: limits[name] for name in methods},
        windows=windows,
    )
    if not everywhere:
        return replace(trials, derived=known)
    store(trials)
    epochs.drop(everywhere, reason="rejected on every channel", verbose="warning")
    return read_trials(epochs)


def _judge(
    site: SiteTrials,
    windows: dict[str, tuple[float, float]],
    limits: dict[str, float],
    levelled: bool,
) -> np.ndarray:
    """Say why each trace is rejected, shape (n_trials, n_channels)."""
    reasons = np.full(site.problems.shape, "", dtype=object)
    for name, window in reversed(windows.items()):
        samples = time_slice(site.times, window, clip=True, include_start=name != "crp")
        away = away_from_pulse(site.times[samples])
        for channels, trials, block in site.blocks(_FEWEST[name], 2**20):
            if name == "crp":
                level = baseline_level(
                    block, baseline_slice(site.times, BASELINE, site.interval)
                )
                bad = crp_outliers(block[..., samples] - level, limits[name])
            elif name in OUTLIERS:
                if not levelled:
                    before = level_samples(site.times, site.interval)
                    block = block - baseline_level(block, before)
                bad = _outliers(block, site, samples, limits[name], name)
            elif name == "range":
                bad = np.ptp(block[..., samples][..., away], axis=-1) > limits[name]
            else:
                bad = high_kurtosis(block[..., samples][..., away], limits[name])
            channel, trial = np.nonzero(bad)
            rule = "outlier" if name in OUTLIERS else name
            reasons[trials[trial], channels[channel]] = f"rejected by {rule}"
    return reasons


def _outliers(
    block: np.ndarray, site: SiteTrials, samples: slice, factor: float, rule: str
) -> np.ndarray:
    used = np.arange(len(site.times))[samples]
    # The first trial has no previous response, which is no fault of its own.
    start = late_baseline((-np.inf, 0.0), site.interval)[0]
    used = used[away_from_pulse(site.times[used]) & (site.times[used] >= start)]
    bad = np.zeros(block.shape[:2], dtype=bool)
    before, response, after = np.split(used, np.searchsorted(site.times[used], _CUTS))
    for part in (response, before, after):
        if len(part) >= max(2, 0.05 * site.sfreq):  # over less, distances vary widely
            own = block[..., part[0] : part[-1] + 1]
            far = far_from_median(own, factor)
            if rule == "sporadic":
                far &= ~repeated(own, far)
            # On a channel that spikes all the time, too few trials would be left.
            few = 3 * (bad | far).sum(axis=1, keepdims=True) <= len(block[0])
            bad |= far if part is response else far & few
    return bad
