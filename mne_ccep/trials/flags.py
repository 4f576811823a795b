"""Flags for channels that are flat, saturated, not finite or noisy."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import pick_channels
from ..io.mne_private import is_plain, own_array, read_plain
from ..utils import check_positive, verbose
from .metadata import read_trials
from .model import STIMULATED
from .screening import FLAT, NOT_FINITE, SATURATED, screen_trials

NOISY = "noisy"

_N_STRETCHES = 24
_LENGTH = 0.5  # s
_QUIET = 0.02  # of the typical channel's spread; below it there is no brain signal
_FEWEST = 5  # channels, for there to be a typical one


def _raw_stretches(raw: mne.io.BaseRaw, picks: np.ndarray) -> Iterator[np.ndarray]:
    sfreq = raw.info["sfreq"]
    length = min(max(round(_LENGTH * sfreq), 16), raw.n_times)
    count = min(_N_STRETCHES, raw.n_times // length)
    # The golden ratio spreads them evenly, yet out of step with periodic pulses.
    places = np.sort((np.arange(1, count + 1) * 0.6180339887) % 1)
    for start in (places * (raw.n_times - length)).astype(int):
        data = raw.get_data(picks, start, start + length)
        if np.any(data != 0):  # else a gap in the recording
            yield data


def _epoch_stretches(
    epochs: mne.BaseEpochs, picks: np.ndarray
) -> Iterator[np.ma.MaskedArray]:
    """Give the time before some of the pulses, with the stimulated contacts masked."""
    described = read_trials(epochs, empty=True)
    epochs, count = described.epochs, len(described.labels)
    length = max(round(_LENGTH * epochs.info["sfreq"]), 16)
    stop = int(np.searchsorted(epochs.times, -0.01))
    stop = stop if stop >= 16 else len(epochs.times)
    rows = np.linspace(0, count - 1, min(_N_STRETCHES, count)).astype(int)
    samples = slice(max(stop - length, 0), stop)
    if epochs.preload:
        trials = (own_array(epochs)[row, :, samples] for row in rows)
    elif is_plain(epochs):
        trials = (read_plain(epochs, row, samples)[0] for row in rows[:, None])
    else:
        trials = (trial[:, samples] for trial in epochs[rows])
    for row, trial in zip(rows, trials, strict=False):
        data = trial[picks]
        stimulated = described.mask[row, picks] == STIMULATED
        mask = np.broadcast_to(stimulated[:, None], data.shape)
        yield np.ma.MaskedArray(data, mask)


def _spread(data: np.ndarray) -> np.ndarray:
    """Estimate each row's SD from its quartiles, which brief events hardly move."""
    ordered = data.astype(np.float32)  # which is ample, and sorts twice as fast
    ordered.sort()
    quarter = data.shape[-1] // 4
    return (ordered[:, -1 - quarter] - ordered[:, quarter]) / 1.349


def _median(values: np.ndarray) -> np.ndarray:
    """Take the median over the first axis, of what is finite."""
    return np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan)


@verbose
def flag_channels(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    threshold: float = 6.0,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Point out channels that are flat, saturated, not finite or noisy.

    Up to 24 half-seconds are read from across the recording (for Epochs, from before
    the pulses), so the cost does not depend on its length. Nothing is marked bad.

    Parameters
    ----------
    inst : instance of mne.io.Raw | instance of mne.Epochs
        The recording, before any re-referencing.
    threshold : float
        A channel is noisy if its fast activity (the spread of its change over 2 ms) is
        this many times that of the median channel, or its whole spread twice as many.
    %(picks)s
    %(verbose)s

    Returns
    -------
    flags : pandas.DataFrame
        One row per flagged ``channel``, with the ``flag`` (``"flat"``, ``"saturated"``,
        ``"not finite"`` or ``"noisy"``) and the evidence as ``detail``.

    Notes
    -----
    A channel is not finite if any stretch has NaN or infinity. It is flat if it is
    constant in over half of the stretches, or has under 2 % of the median channel's
    amplitude. It is saturated if it stays on its highest or lowest value for 10 ms, in
    over a quarter of the stretches.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> raw["LC3"] = 0
    >>> flags = mne_ccep.io.flag_channels(raw)
    >>> flags[["channel", "flag"]].values.tolist()
    [['LC3', 'flat']]
    >>> raw.info["bads"] += flags["channel"].tolist()
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"Expected mne.io.Raw or Epochs, got {type(inst).__name__}.")
    check_positive("threshold", threshold)
    picks = pick_channels(inst.info, picks)
    sfreq = inst.info["sfreq"]
    read = _raw_stretches if isinstance(inst, mne.io.BaseRaw) else _epoch_stretches
    lag = max(1, round(0.002 * sfreq))
    problems, spreads = [], []
    with mne.use_log_level("error"), np.errstate(invalid="ignore", over="ignore"):
        for stretch in read(inst, picks):
            data, skip = np.ma.getdata(stretch), np.ma.getmaskarray(stretch)[:, 0]
            found = screen_trials(data, 1 + np.arange(data.shape[1]) / sfreq)
            both = [_spread(data), _spread(data[:, lag:] - data[:, :-lag])]
            problems.append(np.where(skip, "stimulated", found))
            spreads.append(np.where(skip | (found != ""), np.nan, both))
    states = np.array(problems or [np.full(len(picks), FLAT)], dtype=object)
    sizes = _median(np.array(spreads or [np.full((2, len(picks)), np.nan)]))
    enough = np.isfinite(sizes[0]).sum() >= _FEWEST
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = sizes / (_median(sizes.T)[:, None] if enough else np.nan)
    rows = []
    for pick, state, (whole, fast) in zip(picks, states.T, ratios.T, strict=True):
        if flag := _judge(state[state != "stimulated"], whole, fast, threshold):
            rows.append((inst.info["ch_names"][pick], *flag))
    return pd.DataFrame(rows, columns=["channel", "flag", "detail"])


def _judge(
    states: np.ndarray, whole: float, fast: float, threshold: float
) -> tuple[str, str] | None:
    # Contacts are cut off or saturate while they are stimulated, so a few are no fault.
    for flag, share in ((NOT_FINITE, 0.0), (FLAT, 0.5), (SATURATED, 0.25)):
        count = int((states == flag).sum())
        if count > share * len(states):
            return flag, f"in {count} of {len(states)} stretches"
    if whole < _QUIET:
        return FLAT, f"{whole:.1%} of the median channel's amplitude"
    if fast > threshold:
        return NOISY, f"{fast:.1f} times the median channel's fast activity"
    if whole > 2 * threshold:
        return NOISY, f"{whole:.1f} times the median channel's amplitude"
    return None
