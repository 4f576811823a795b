"""What MNE's own readers get wrong, in a Raw that the user opened with them."""

import mne
import numpy as np

from ..utils import logger, warn
from .amplitudes import check_amplitudes
from .edf import edf_pauses
from .formats import mef_gaps
from .header import Gap
from .mne_private import is_ours, mef_notes, mef_session, reads_slow_channels


def readable(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a Raw whose parts can be read; MNE misplaces those of a mixed-rate EDF."""
    if not reads_slow_channels(raw):
        return raw
    logger.info("Loading a copy of this EDF, whose channels have several rates.")
    with mne.use_log_level("error"):
        return raw.copy().load_data()


def _pauses(raw: mne.io.BaseRaw) -> tuple[list[Gap], mne.Annotations | None]:
    """Find the pauses that MNE closed; if any, all notes in clock time too."""
    if is_ours(raw):
        return [], None
    for path in raw.filenames:
        gaps: list[Gap] = []
        if path is not None and path.exists():
            if path.suffix.lower() in (".edf", ".bdf"):
                gaps, notes = edf_pauses(path, raw.info["sfreq"])
            elif (session := mef_session(raw)) is not None:
                gaps = mef_gaps(session, raw.info["sfreq"])
                notes = mef_notes(session) if gaps else None
        if gaps:
            return gaps, notes
    return [], None


def closed_gaps(raw: mne.io.BaseRaw) -> np.ndarray:
    """Get the second from the file's start and the length of each closed pause."""
    gaps = _pauses(raw)[0] if len(raw.filenames) == 1 else []
    return np.reshape(gaps, (-1, 2)) / raw.info["sfreq"]


def to_stored_time(times: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Take the closed pauses out of clock times; one within a pause falls on it."""
    stored = np.array(times, dtype=float)
    for start, length in gaps:
        stored -= np.clip(stored - start, 0, length)
    return stored


def true_annotations(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Give the annotations by the stored samples, with a boundary at each pause.

    MNE leaves the notes of a paused file in clock time, and drops the last ones.
    """
    own = raw.annotations
    gaps, notes = _pauses(raw) if len(raw.filenames) == 1 else ([], None)
    if notes is None:
        return own
    seconds = np.array(gaps) / raw.info["sfreq"]
    in_file = np.isin(own.onset.round(4), notes.onset.round(4))
    mended = own.copy()
    mended.onset[in_file] = to_stored_time(own.onset[in_file], seconds)
    mended.delete(np.flatnonzero(own.description == "BAD_ACQ_SKIP"))
    end = raw.first_time + raw.n_times / raw.info["sfreq"]
    stored = to_stored_time(notes.onset, seconds)
    # Unless the user has replaced the file's notes.
    if in_file.any() or (notes.onset > end).all():
        lost = (notes.onset > end) & (stored < end)
        mended.append(stored[lost], notes.duration[lost], notes.description[lost])
    mended.append(seconds[:, 0], np.zeros(len(gaps)), ["BAD boundary"] * len(gaps))
    return mended


def check_foreign(raw: mne.io.BaseRaw, from_table: bool) -> None:
    """Warn of what cannot be mended in a Raw that one of MNE's readers opened."""
    if is_ours(raw) or (path := raw.filenames[0]) is None:
        return
    if (from_table or len(raw.filenames) > 1) and _pauses(raw)[0]:
        warn(
            "This recording has gaps, which MNE closes, so pulses given in clock time "
            "are misplaced after the first. Open it with mne_ccep.io.read_raw."
        )
    if path.suffix.lower() in (".mefd", ".edf", ".bdf"):
        check_amplitudes(raw, path.name)
