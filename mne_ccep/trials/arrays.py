"""The trials of each site as arrays: the one way in which analyses read Epochs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.mne_private import is_plain, own_array, read_plain
from ..utils import progress, time_slice, warn
from .intervals import clear_samples
from .model import STIMULATED, Site, Trials
from .screening import FLAT, NOT_FINITE, SATURATED, may_be_faulty, screen_trials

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
    interval : float
        Seconds between the site's pulses; infinite if unknown.
    """

    name: str
    contacts: tuple[str, ...]
    data: np.ndarray
    times: np.ndarray
    sfreq: float
    ch_names: list[str]
    rows: np.ndarray
    problems: np.ndarray
    interval: float = np.inf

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
        marks, n = good.T.tobytes(), len(good)
        groups: dict[bytes, list[int]] = defaultdict(list)
        for channel in np.flatnonzero(good.sum(axis=0) >= min_trials).tolist():
            groups[marks[channel * n : (channel + 1) * n]].append(channel)
        for own, members in groups.items():
            trials = np.flatnonzero(np.frombuffer(own, bool))
            step = max(1, size // (len(trials) * len(self.times)))
            for channels in _split(np.array(members), step):
                block = _take(self.data, trials, channels)
                yield channels, trials, block.swapaxes(0, 1)

    def marks(self, reasons: np.ndarray) -> dict[int, dict[str, str]]:
        """Turn reasons for each trial and channel into marks by row of the Epochs."""
        marks: dict[int, dict[str, str]] = defaultdict(dict)
        for trial, channel in np.argwhere(reasons != ""):
            marks[self.rows[trial]][self.ch_names[channel]] = reasons[trial, channel]
        return marks

    def faults(self) -> np.ndarray:
        """Give the problems that show in the signal, which a filter would hide."""
        shown = np.isin(self.problems, [FLAT, SATURATED, NOT_FINITE])
        return np.where(shown, self.problems, "")

    def mean(self) -> np.ndarray:
        """Average the good trials, shape (n_channels, n_times); NaN without any."""
        mean = np.full(self.data.shape[1:], np.nan)
        for channels, _, block in self.blocks():
            mean[channels] = block.mean(axis=1)
        return mean


def _split(channels: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Cut channels into blocks; also at gaps if those are few, to spare copies."""
    gaps = np.flatnonzero(np.diff(channels) > 1) + 1
    for run in np.split(channels, gaps if len(gaps) * size < len(channels) else []):
        yield from np.array_split(run, -(-len(run) // size))


def index_of(indices: np.ndarray) -> slice | np.ndarray:
    """Index by a slice if the indices are consecutive, which spares a copy."""
    consecutive = len(indices) and (indices[1:] - indices[:-1] == 1).all()
    return slice(indices[0], indices[-1] + 1) if consecutive else indices


def _take(data: np.ndarray, trials: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Index the first two axes, without a copy where both run consecutively."""
    rows, columns = index_of(trials), index_of(channels)
    if rows is trials and columns is channels:
        return data[np.ix_(trials, channels)]
    return data[rows, columns]


def _load(
    epochs: mne.BaseEpochs, rows: np.ndarray, channels: np.ndarray, samples: slice
) -> tuple[np.ndarray, np.ndarray]:
    """Read some trials; also give their rows, as lazy Epochs may yet reject some."""
    if epochs.preload:
        return _take(own_array(epochs)[..., samples], rows, channels), rows
    step = max(1, _READ_BYTES // (8 * len(epochs.ch_names) * len(epochs.times)))
    data = np.empty((len(rows), len(channels), samples.stop - samples.start))
    kept: list[int] = []
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        with mne.use_log_level("error"):
            if is_plain(epochs):
                values = read_plain(epochs, batch, samples)
            else:
                part = epochs[batch]
                values = part.get_data(copy=False)[..., samples]
                batch = batch[np.isin(epochs.selection[batch], part.selection)]
        values = _take(values, np.arange(len(values)), channels)
        if len(rows) <= step:
            return values, batch
        data[len(kept) : len(kept) + len(batch)] = values
        kept.extend(batch)
    return data[: len(kept)], np.array(kept, dtype=int)


def _fit_samples(
    times: np.ndarray, samples: slice, interval: float, fit: tuple[bool, bool]
) -> slice:
    clear = clear_samples(times, interval)
    start = max(samples.start, clear.start) if fit[0] else samples.start
    stop = min(samples.stop, clear.stop) if fit[1] else samples.stop
    return slice(start, stop) if stop - start > 1 else samples


def _find_crowded(trials: Trials, spans: Mapping[Site, slice]) -> np.ndarray:
    """Mark the trials that have another pulse in their site's span, and warn."""
    half = 0.5 / trials.sfreq
    crowded = np.zeros(len(trials.labels), dtype=bool)
    for site, samples in spans.items():
        times, rows = trials.times[samples], site.rows
        crowded[rows] = ~trials.bad[rows] & (
            (trials.previous_pulse[rows] > times[0] - half)
            | (trials.next_pulse[rows] < times[-1] + half)
        )
    if crowded.any():
        gap = np.nanmin(np.fmin(-trials.previous_pulse, trials.next_pulse)[crowded])
        times = trials.times[next(y for x, y in spans.items() if crowded[x.rows].any())]
        warn(
            f"{crowded.sum()} of {sum(len(site.rows) for site in spans)} trials have "
            f"another pulse between {times[0]:.3g} and {times[-1]:.3g} s and are left "
            f"out. To keep them, use a window and baseline within {gap:.3g} s of the "
            "pulse."
        )
    return crowded


def screened(trials: Trials) -> Trials:
    """Look through loaded trials for faults once, for several calls that read them."""
    if trials.derived.doubtful is not None or not trials.epochs.preload:
        return trials
    doubtful = may_be_faulty(own_array(trials.epochs), trials.times)
    return replace(trials, derived=trials.derived._replace(doubtful=doubtful))


def iter_trials(
    trials: Trials,
    picks: Any = None,
    span: Sequence[float | None] = (None, None),
    *,
    sites: Sequence[str] | None = None,
    check_neighbours: bool = True,
    fit: tuple[bool, bool] = (False, False),
    earliest: float | None = None,
    max_bytes: int | None = None,
    description: str = "Sites",
) -> Iterator[SiteTrials]:
    """Read the sites one at a time, in natural order, without changing the Epochs.

    Parameters
    ----------
    trials : Trials
        The description of Epochs, which may be lazy or loaded.
    picks : str | array-like | slice | None
        The channels; see :func:`pick_channels`.
    span : tuple of float | None
        All the times that the analysis uses, baseline included; clipped to the epoch.
        Only these are returned and screened.
    sites : sequence of str | None
        The sites to read; ``None`` reads all.
    check_neighbours : bool
        Leave out, with a warning, trials that have another pulse within ``span``.
    fit : tuple of bool
        Whether the start and the end of ``span`` give way, site by site, to the
        neighbouring pulses.
    earliest : float | None
        Also give the times from this one to ``span``, as far as they are clear of the
        previous pulse. They are not screened, and cost no trial.
    max_bytes : int | None
        Yield a larger site in several parts, each with some of the channels.
    description : str
        Text of the progress bar.

    Yields
    ------
    site : SiteTrials
        The site's data, and which of its trials may be used on which channel.
    """
    epochs = trials.epochs
    chosen = [
        trials.site(x) for x in dict.fromkeys(trials.sites if sites is None else sites)
    ]
    channels = pick_channels(epochs.info, picks)
    wanted = time_slice(epochs.times, span, clip=True)
    spans = {x: _fit_samples(epochs.times, wanted, x.interval, fit) for x in chosen}
    crowded = _find_crowded(trials, spans if check_neighbours else {})
    doubtful = trials.derived.doubtful
    for site, samples in progress(spans.items(), description, len(spans)):
        start = samples.start
        if earliest is not None:
            clear = clear_samples(epochs.times, site.interval).start
            start = min(start, max(clear, int(np.searchsorted(epochs.times, earliest))))
        judged, samples = slice(samples.start - start, None), slice(start, samples.stop)
        times = epochs.times[samples]
        size = 8 * len(site.rows) * len(channels) * len(times)
        n_parts = min(len(channels), -(-size // (max_bytes or size)))
        for part in np.array_split(channels, n_parts):
            data, rows = _load(epochs, site.rows, part, samples)
            data = data.view()
            data.flags.writeable = False
            place = np.ix_(rows, part)
            known = trials.mask[place]
            own = None if doubtful is None else doubtful[place] & (known == "")
            faults = screen_trials(data[..., judged], times[judged], own)
            problems = np.where(known == "", faults, known)
            problems[crowded[rows, None] & (known != STIMULATED)] = _CROWDED
            names = [epochs.ch_names[channel] for channel in part]
            yield SiteTrials(
                site.name,
                site.contacts,
                data,
                times,
                trials.sfreq,
                names,
                rows,
                problems,
                site.interval,
            )
