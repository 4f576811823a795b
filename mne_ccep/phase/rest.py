"""The stretches of a continuous recording that hold no pulse and no artefact."""

from collections.abc import Collection
from typing import Any

import mne
import numpy as np

from ..io.names import ContactIndex
from ..pulses.markers import read_marker
from ..trials.screening import screen_trials

TOO_LITTLE = "too little clean data"
#: Seconds after a pulse before the signal counts as free of stimulation.
RECOVERY = 0.5


def check_raw(raw: Any) -> None:
    """Refuse what is not a continuous recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"Expected mne.io.Raw, got {type(raw).__name__}. Pass a continuous "
            "recording without stimulation."
        )


class Rest:
    """Says which samples of a Raw are free of annotated pulses and bad spans."""

    def __init__(self, raw: mne.io.BaseRaw, pulse_names: Collection[str] = ()) -> None:
        index, notes = ContactIndex(raw.ch_names), raw.annotations
        is_pulse = {
            text: text in pulse_names or read_marker(text, index) is not None
            for text in set(notes.description)
        }
        self._sfreq = raw.info["sfreq"]
        self._shared = np.ones(raw.n_times, dtype=bool)
        self._own: dict[str, list[slice]] = {}
        for onset, duration, text, names in zip(
            notes.onset - raw.first_time,
            notes.duration,
            notes.description,
            notes.ch_names,
            strict=True,
        ):
            if text.lower().startswith(("bad", "edge")):
                limits = np.array([onset, onset + duration])
            elif is_pulse[text]:
                limits, names = (
                    np.array([onset - 0.01, onset + duration + RECOVERY]),
                    (),
                )
            else:
                continue
            start, end = np.maximum(np.round(limits * self._sfreq), 0).astype(int)
            for name in names:
                self._own.setdefault(name, []).append(slice(start, end + 1))
            if not names:
                self._shared[start : end + 1] = False

    def clean(self, *channels: str) -> np.ndarray:
        """Mark the samples that are usable on all of the channels."""
        clean = self._shared.copy()
        for channel in channels:
            for span in self._own.get(channel, ()):
                clean[span] = False
        return clean

    def repaired(
        self, trace: np.ndarray, *channels: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bridge the unusable stretches of a trace, so that it can be filtered whole.

        Also marks the usable samples: the clean ones, less any second that is flat,
        saturated or not finite.
        """
        clean, length = self.clean(*channels), max(8, round(self._sfreq))
        if len(trace) < length:
            return trace, np.zeros_like(clean)
        starts = np.r_[0 : len(trace) - length : length, len(trace) - length]
        seconds = cut_windows(trace, starts, length)
        for start in starts[
            screen_trials(seconds, 1 + np.arange(length) / self._sfreq) != ""
        ]:
            clean[start : start + length] = False
        if clean.all() or not clean.any():
            return trace, clean
        known = np.flatnonzero(clean)
        return np.interp(np.arange(len(trace)), known, trace[known]), clean


def clean_starts(clean: np.ndarray, length: int, step: int = 1) -> np.ndarray:
    """List the first samples, ``step`` apart, of the windows that are wholly clean."""
    unclean = np.r_[0, np.cumsum(~clean)]
    starts = np.arange(0, len(clean) - length + 1, step)
    return starts[unclean[starts + length] == unclean[starts]]


def cut_windows(trace: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Copy windows out of a trace, shape (n_starts, length)."""
    if not starts.size:
        return np.empty((0, length))
    return np.lib.stride_tricks.sliding_window_view(trace, length)[starts]
