"""What a signal file says of its channels and of its clock."""

from typing import NamedTuple

import mne
import numpy as np

#: The first sample stored after a pause, and the number of samples lost in it.
Gap = tuple[int, int]


class Header(NamedTuple):
    """What is needed to correct a Raw as its reader gives it."""

    #: Each channel's unit as written, and the factor that the reader applied for it.
    units: list[str]
    factors: np.ndarray
    #: The pauses that the reader has closed.
    gaps: list[Gap]
    #: The notes in clock time, where the reader's own are wrong or incomplete.
    notes: mne.Annotations | None = None
    #: The type that the reader gives to a channel of which it knows nothing.
    default_type: str = "eeg"


class UnreadableError(ValueError):
    """A sound file that is not read; the message has the cause and the remedy."""


def find_gaps(
    times: np.ndarray, counts: np.ndarray, sfreq: float, name: str
) -> list[Gap]:
    """Find the pauses between blocks, given the second and the samples of each."""
    lost = np.diff(times) * sfreq - counts[:-1]
    starts = np.cumsum(counts)
    # Time stamps jitter by a sample or so without any data being lost.
    jumps = np.flatnonzero(np.abs(lost) > max(1.5, 1e-3 * sfreq))
    if (lost[jumps] < 0).any():
        raise UnreadableError(
            f"The clock of {name} runs backwards after "
            f"{starts[jumps[lost[jumps] < 0][0]] / sfreq:g} s, so onsets cannot be "
            "placed. Export each continuous part as a file of its own."
        )
    return [(int(starts[block]), round(lost[block])) for block in jumps]
