"""Rejection of trials, channel by channel."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..stats import projections
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import add_marks, read_trials, record_step
from ..trials.screening import away_from_pulse
from ..utils import (
    check_fraction,
    check_option,
    check_positive,
    logger,
    time_slice,
    verbose,
)
from .baseline import BASELINE, baseline_level, baseline_slice

METHODS = ("range", "kurtosis", "crp")
_LURIE_WINDOW = (-0.75, 0.5)
_CRP_WINDOW = (0.015, 1.0)


def high_kurtosis(trials: np.ndarray, threshold: float) -> np.ndarray:
    """Flag trials whose kurtosis is over ``threshold`` SD above the channel's mean."""
    squares = (trials - trials.mean(axis=-1, keepdims=True)) ** 2
    kurtosis = projections.divide((squares**2).mean(-1), squares.mean(-1) ** 2)
    spread = kurtosis.std(axis=-1, ddof=1, keepdims=True)
    excess = kurtosis - kurtosis.mean(axis=-1, keepdims=True)
    return excess > np.maximum(threshold * spread, 1e-9)


def crp_outliers(trials: np.ndarray, alpha: float) -> np.ndarray:
    """Flag trials that project poorly on the others over the response's duration."""
    peak = projections.projection_profile(trials, 1.0).argmax(axis=-1)
    lengths = projections.profile_lengths(trials.shape[-1])[peak]
    gram = projections.gram_until(trials, lengths)
    return projections.outlier_p(gram) < alpha


@verbose
def drop_bad_trials(
    epochs: mne.BaseEpochs,
    method: str | Sequence[str] = ("range", "kurtosis"),
    *,
    max_range: float = 800e-6,
    max_kurtosis: float = 2.0,
    alpha: float = 1e-5,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Reject noisy trials for the channels on which they are noisy, in place.

    Rejections go into the metadata column ``bad_channels``, which all analyses honour.
    A trial that is rejected on every channel leaves the Epochs, unless its site would
    then have none.

    Parameters
    ----------
    %(epochs)s
    method : str | list of str
        Any of ``'range'`` and ``'kurtosis'`` (Lurie et al.), which ignore the artefact
        from -5 to 15 ms, and ``'crp'`` (Miller et al.).
    max_range : float
        The largest peak-to-peak range in volts.
    max_kurtosis : float
        The largest kurtosis, in SD above the mean of that site and channel.
    alpha : float
        A trial is a CRP outlier if its projections are lower at this level.
    tmin, tmax : float | None
        The window in seconds. ``None`` takes what the epoch holds of -750 to 500 ms for
        range and kurtosis, and of 15 to 1000 ms for CRP.
    %(picks)s
    %(verbose_returns_epochs)s
    """
    trials = read_trials(epochs)
    methods = [method] if isinstance(method, str) else list(method)
    for name in methods or [""]:
        check_option("method", name, METHODS)
    check_positive("max_range", max_range)
    check_positive("max_kurtosis", max_kurtosis)
    check_fraction("alpha", alpha)
    windows = {}
    for name in methods:
        start, end = _CRP_WINDOW if name == "crp" else _LURIE_WINDOW
        windows[name] = (
            max(start, epochs.times[0]) if tmin is None else tmin,
            min(end, epochs.times[-1]) if tmax is None else tmax,
        )
        samples = time_slice(epochs.times, windows[name], include_start=name != "crp")
        if name == "crp":
            projections.check_length(samples, epochs.info["sfreq"])
    limits = {"range": max_range, "kurtosis": max_kurtosis, "crp": alpha}
    edges = [*np.ravel(list(windows.values())), *(BASELINE if "crp" in methods else ())]

    marks = {}
    everywhere = []
    for site in iter_trials(trials, picks, (min(edges), max(edges))):
        reasons = _judge(site, windows, limits)
        marks.update(site.marks(reasons))
        left = (site.good & (reasons == "")).any(axis=1)
        if left.any() and picks is None:
            everywhere += list(site.rows[site.good.any(axis=1) & ~left])
    logger.info(f"Rejected {sum(map(len, marks.values()))} traces")
    record_step(
        add_marks(trials, marks),
        "drop_bad_trials",
        limits={name: limits[name] for name in methods},
        windows=windows,
    )
    if everywhere:
        epochs.drop(everywhere, reason="rejected on every channel", verbose="warning")
    return epochs


def _judge(
    site: SiteTrials,
    windows: dict[str, tuple[float, float]],
    limits: dict[str, float],
) -> np.ndarray:
    """Say why each trace is rejected, shape (n_trials, n_channels)."""
    reasons = np.full(site.problems.shape, "", dtype=object)
    for name, window in reversed(windows.items()):
        samples = time_slice(site.times, window, include_start=name != "crp")
        away = away_from_pulse(site.times[samples])
        for channels, trials, block in site.blocks(1 if name == "range" else 3):
            if name == "crp":
                level = baseline_level(block, baseline_slice(site.times, BASELINE))
                bad = crp_outliers(block[..., samples] - level, limits[name])
            elif name == "range":
                bad = np.ptp(block[..., samples][..., away], axis=-1) > limits[name]
            else:
                bad = high_kurtosis(block[..., samples][..., away], limits[name])
            channel, trial = np.nonzero(bad)
            reasons[trials[trial], channels[channel]] = f"rejected by {name}"
    return reasons
