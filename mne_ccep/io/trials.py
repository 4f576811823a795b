"""The trials of each site as arrays: the one way in which analyses read Epochs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..utils import progress, time_slice, warn
from .channels import pick_channels
from .names import ContactIndex
from .screening import screen_trials
from .sites import (
    check_site,
    contacts_by_site,
    group_trials,
    read_bad_channels,
    trial_table,
)

STIMULATED = "stimulated"
_CROWDED = "another pulse inside the analysis window"
_READ_BYTES = 2**26


@dataclass(frozen=True)
class SiteTrials:
    """The trials of one site.

    Attributes
    ----------
    name : str
        The site's label.
    contacts : tuple of str
        The stimulated contacts; may be empty.
    data : ndarray, shape (n_trials, n_channels, n_times)
        Volts. Read-only, since it may be the user's own array.
    times : ndarray, shape (n_times,)
        Seconds from the pulse.
    sfreq : float
        Sampling rate in hertz.
    ch_names : list of str
        The channels of ``data``.
    rows : ndarray of int, shape (n_trials,)
        Where each trial is in the Epochs.
    problems : ndarray of object, shape (n_trials, n_channels)
        Why a trial must not be used on a channel; empty where it may be.
    """

    name: str
    contacts: tuple[str, ...]
    data: np.ndarray
    times: np.ndarray
    sfreq: float
    ch_names: list[str]
    rows: np.ndarray
    problems: np.ndarray

    @property
    def good(self) -> np.ndarray:
        """Whether each trial may be used on each channel."""
        return self.problems == ""

    def reasons(self, min_trials: int = 1) -> np.ndarray:
        """Say for each channel why it cannot be scored; empty where it can."""
        counts = self.good.sum(axis=0)
        reasons = np.full(len(counts), "", dtype=object)
        for channel in np.flatnonzero(counts < min_trials):
            found = Counter(filter(None, self.problems[:, channel])).most_common(1)
            if found and not counts[channel]:
                reasons[channel] = found[0][0]
            else:
                cause = f" ({found[0][0]})" if found else ""
                reasons[channel] = f"fewer than {min_trials} good trials{cause}"
        return reasons

    def blocks(
        self, min_trials: int = 1, size: int = 2**18
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Go through the scorable channels in blocks that share their good trials.

        Yields the channel indices, the trial indices and a read-only array of shape
        (channels, trials, times) that holds about ``size`` values, to fit the cache.
        """
        good = self.good
        groups: dict[bytes, list[int]] = {}
        for channel in np.flatnonzero(good.sum(axis=0) >= min_trials):
            groups.setdefault(good[:, channel].tobytes(), []).append(int(channel))
        for members in groups.values():
            trials = np.flatnonzero(good[:, members[0]])
            step = max(1, size // (len(trials) * len(self.times)))
            for start in range(0, len(members), step):
                channels = np.array(members[start : start + step])
                yield (
                    channels,
                    trials,
                    _take(self.data, trials, channels).swapaxes(0, 1),
                )

    def mean(self) -> np.ndarray:
        """Average the good trials, shape (n_channels, n_times); NaN without any."""
        mean = np.full(self.data.shape[1:], np.nan)
        for channels, _, block in self.blocks():
            mean[channels] = block.mean(axis=1)
        return mean


def check_epochs(epochs: Any) -> None:
    """Refuse anything but Epochs that hold trials of known sites."""
    group_trials(trial_table(epochs))


def _as_slice(indices: np.ndarray) -> slice | None:
    consecutive = len(indices) and (indices[1:] - indices[:-1] == 1).all()
    return slice(indices[0], indices[-1] + 1) if consecutive else None


def _take(data: np.ndarray, trials: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Index the first two axes, without a copy where both run consecutively."""
    rows, columns = _as_slice(trials), _as_slice(channels)
    if rows is None and columns is None:
        return data[np.ix_(trials, channels)]
    return data[rows or trials, columns or channels]


def _load(
    epochs: mne.BaseEpochs, rows: np.ndarray, channels: np.ndarray, samples: slice
) -> tuple[np.ndarray, np.ndarray]:
    """Read some trials; also give their rows, as lazy Epochs may yet reject some."""
    if epochs.preload:
        return _take(epochs.get_data(copy=False)[..., samples], rows, channels), rows
    step = max(1, _READ_BYTES // (8 * len(epochs.ch_names) * len(epochs.times)))
    data = np.empty((len(rows), len(channels), samples.stop - samples.start))
    kept: list[int] = []
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        with mne.use_log_level("error"):
            part = epochs[batch]
            values = part.get_data(copy=False)[..., samples]
        values = _take(values, np.arange(len(values)), channels)
        batch = batch[np.isin(epochs.selection[batch], part.selection)]
        if len(rows) <= step:
            return values, batch
        data[len(kept) : len(kept) + len(batch)] = values
        kept.extend(batch)
    return data[: len(kept)], np.array(kept, dtype=int)


def _trial_problems(
    table: pd.DataFrame, times: np.ndarray, check_neighbours: bool
) -> np.ndarray:
    """Say which trials are unusable on every channel."""
    problems = np.full(len(table), "", dtype=object)
    status = table["status"].fillna("good").astype(str).str.strip().str.lower()
    bad = status.isin(["bad", "wrongpair"]).to_numpy()
    if check_neighbours:
        half = (times[1] - times[0]) / 2
        before = table["previous_pulse"].to_numpy(float) > times[0] - half
        after = table["next_pulse"].to_numpy(float) < times[-1] + half
        crowded = (before | after) & ~bad
        if crowded.any():
            gaps = table.loc[crowded, ["previous_pulse", "next_pulse"]].astype(float)
            warn(
                f"{crowded.sum()} of {len(table)} trials have another pulse between "
                f"{times[0]:.3g} and {times[-1]:.3g} s and are left out. To keep them, "
                f"use a window and baseline within {gaps.abs().min().min():.3g} s of "
                "the pulse."
            )
        problems[crowded] = _CROWDED
    problems[bad] = "bad trial"
    return problems


def iter_trials(
    epochs: mne.BaseEpochs,
    picks: Any = None,
    span: Sequence[float | None] = (None, None),
    *,
    sites: Sequence[str] | None = None,
    check_neighbours: bool = True,
    max_bytes: int | None = None,
    description: str = "Sites",
) -> Iterator[SiteTrials]:
    """Read the sites one at a time, in natural order, without changing the Epochs.

    Parameters
    ----------
    epochs : instance of mne.Epochs
        Trials with the pulse at time zero, lazy or loaded.
    picks : str | array-like | slice | None
        The channels; see :func:`pick_channels`.
    span : tuple of float | None
        All the times that the analysis uses, baseline included; clipped to the epoch.
        Only these are returned and screened.
    sites : sequence of str | None
        The sites to read; ``None`` reads all.
    check_neighbours : bool
        Leave out, with a warning, trials that have another pulse within ``span``.
    max_bytes : int | None
        Yield a larger site in several parts, each with some of the channels.
    description : str
        Text of the progress bar.

    Yields
    ------
    site : SiteTrials
        The site's data, and which of its trials may be used on which channel.
    """
    table = trial_table(epochs)
    groups = group_trials(table)
    if sites is not None:
        for site in sites:
            check_site(site, list(groups))
        groups = {site: groups[site] for site in sites}
    channels = pick_channels(epochs.info, picks)
    samples = time_slice(epochs.times, span, clip=True)
    times = epochs.times[samples]
    used = np.concatenate(list(groups.values()))
    trial_problems = np.full(len(table), "", dtype=object)
    trial_problems[used] = _trial_problems(table.iloc[used], times, check_neighbours)
    bad_channels = read_bad_channels(table)
    index = ContactIndex(epochs.ch_names)
    stimulated = contacts_by_site(table)
    for site, site_rows in progress(groups.items(), description, len(groups)):
        contacts = stimulated[site]
        size = 8 * len(site_rows) * len(channels) * len(times)
        n_parts = min(len(channels), -(-size // (max_bytes or size)))
        for part in np.array_split(channels, n_parts):
            data, rows = _load(epochs, site_rows, part, samples)
            data = data.view()
            data.flags.writeable = False
            problems = np.full((len(rows), len(epochs.ch_names)), "", dtype=object)
            problems[:, part] = screen_trials(data, times)
            for trial, row in enumerate(rows):
                for name, reason in bad_channels[row].items():
                    problems[trial, index.channels_with([name])] = reason or "bad trial"
                if trial_problems[row]:
                    problems[trial] = trial_problems[row]
            problems[:, index.channels_with(contacts)] = STIMULATED
            names = [epochs.ch_names[channel] for channel in part]
            sfreq = epochs.info["sfreq"]
            yield SiteTrials(
                site, contacts, data, times, sfreq, names, rows, problems[:, part]
            )
