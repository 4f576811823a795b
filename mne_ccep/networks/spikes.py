"""Choosing blocks of rest that are free of epileptic activity and artefacts."""

from typing import Any

import mne
import numpy as np
from scipy import signal

from ..io.channels import pick_channels
from ..utils import check_positive, logger, verbose, warn
from .segments import clean_spans, read_rest

_SPIKE_BAND, _SLOW_BAND = (10.0, 45.0), (0.5, 7.0)  # Hz; below either power line
_SPIKE_GAP = 0.12  # s within which crossings are one spike
_SLOWING = 3.0  # times the slow activity of a channel's median block


def _band(data: np.ndarray, band: tuple[float, float], sfreq: float) -> np.ndarray:
    sos = signal.butter(2, band, "bandpass", output="sos", fs=sfreq)
    return signal.sosfiltfilt(
        sos, data, padtype="odd", padlen=min(data.shape[-1] - 1, int(sfreq))
    )


def count_events(blocks: np.ndarray, sfreq: float, threshold: float) -> np.ndarray:
    """Count one channel's spikes in each of (n_blocks, n_times); slowing adds one.

    A spike is a peak of the 10-45 Hz signal beyond ``threshold`` times its SD, which is
    taken from the median so that spikes do not raise it. Jumps and pops count too.
    """
    fast = np.abs(_band(blocks, _SPIKE_BAND, sfreq))
    height, gap = threshold * np.median(fast) / 0.6745, max(_SPIKE_GAP * sfreq, 1)
    spikes = [len(signal.find_peaks(x, height, distance=gap)[0]) for x in fast]
    slow = _band(blocks, _SLOW_BAND, sfreq).std(axis=1)
    return np.array(spikes) + (slow > _SLOWING * np.median(slow))


@verbose
def annotate_spikes(
    raw: mne.io.BaseRaw,
    duration: float = 10.0,
    *,
    threshold: float = 8.0,
    min_share: float = 0.25,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.Annotations:
    """Mark the blocks of a resting recording that hold spikes, slowing or artefacts.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        A recording without stimulation. It is not changed, and its bad spans are
        skipped.
    duration : float
        Seconds per block.
    threshold : float
        A spike exceeds this many robust SDs of its channel's 10-45 Hz signal.
    min_share : float
        If fewer than this share of the blocks are free, those with the fewest events
        make up the number, with a warning.
    tmin, tmax : float | None
        The part to search, in seconds.
    %(picks)s
    %(verbose)s

    Returns
    -------
    annotations : mne.Annotations
        ``BAD_spikes`` for each block to leave out, and ``BAD_remainder`` for the ends
        that fill no block. Add them to those of ``raw``, and
        :func:`~mne_ccep.resting_connectivity` uses the other blocks.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.simulation.simulate_resting`:

    >>> spiky = rest.copy()
    >>> spiky["LA3", 12000:12020] = 1e-3
    >>> bad = mne_ccep.networks.annotate_spikes(spiky)
    >>> bad.description.tolist(), bad.onset.tolist()
    (['BAD_spikes'], [10.0])
    >>> spiky = spiky.set_annotations(spiky.annotations + bad)
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"Expected mne.io.Raw, got {type(raw).__name__}.")
    check_positive("duration", duration)
    check_positive("threshold", threshold)
    if not 0 <= min_share <= 1:
        raise ValueError(f"Invalid min_share={min_share!r}. Use a number from 0 to 1.")
    sfreq, size = raw.info["sfreq"], round(duration * raw.info["sfreq"])
    names = [raw.ch_names[x] for x in pick_channels(raw.info, picks)]
    spans = clean_spans(raw, names, tmin, tmax)
    starts = np.array(
        [x for a, b in spans for x in range(a, b - size + 1, max(size, 1))]
    )
    if duration < 1 or not len(starts) or sfreq <= 2 * _SPIKE_BAND[1]:
        raise ValueError(
            f"Blocks of duration={duration:g} s at {sfreq:g} Hz cannot be searched. "
            "Use from 1 s to the longest clean stretch, sampled at more than "
            f"{2 * _SPIKE_BAND[1]:g} Hz."
        )
    rest, events = read_rest(raw, picks, False, tmin, tmax), np.zeros(len(starts), int)
    for channel in range(len(rest.ch_names)):
        traces = (segment[channel, 0] for segment in rest.segments)
        blocks = np.concatenate(
            [x[: len(x) // size * size] for x in traces], dtype=float
        )
        events += count_events(blocks.reshape(-1, size), sfreq, threshold)
    n_free, n_needed = int((events == 0).sum()), int(np.ceil(min_share * len(events)))
    order = np.argsort(events, kind="stable")
    logger.info(f"{n_free} of {len(events)} blocks are free of spikes")
    if n_free < n_needed:
        warn(
            f"Only {n_free} of {len(events)} blocks are free of spikes, so {n_needed} "
            f"are kept with up to {events[order[n_needed - 1]]} over all channels. "
            "Leave out the spiking channels, or shorten duration."
        )
    marks = [(x, size, "BAD_spikes") for x in starts[order[max(n_free, n_needed) :]]]
    marks += [(b - n, n, "BAD_remainder") for a, b in spans if (n := (b - a) % size)]
    onsets, lengths = (np.array([x[i] for x in marks]) / sfreq for i in (0, 1))
    # As in MNE, annotations without an origin count from the first sample.
    origin = raw.annotations.orig_time
    onsets += 0 if origin is None else raw.first_time
    return mne.Annotations(onsets, lengths, [x[2] for x in marks], origin)
