"""What MNE's own readers get wrong, in a Raw that the user opened with them."""

from functools import lru_cache
from pathlib import Path

import mne
import numpy as np

from ..utils import logger, warn
from .amplitudes import check_amplitudes
from .assembly import Layout, lay_out, report_losses
from .channels import true_types
from .formats import default_type, describe
from .mne_private import is_ours, mef_notes, mef_session, misreads_parts, opened_name
from .recording import Channel, Recording, Stream, UnreadableError, beside
from .vendors.edf import outline_edf

_HEADERS = {"RawPersyst": ".lay", "RawBrainVision": ".vhdr"}
_REOPEN = "Open it with mne_ccep.io.read_raw."


def readable(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a Raw whose parts can be read; MNE misplaces those of some files."""
    if raw.preload or is_ours(raw) or mef_session(raw) is not None:
        return raw
    try:
        if not misreads_parts(raw):
            raw.get_data([0], raw.n_times - 1, verbose="error")
            return raw
        logger.info("Loading a copy of this recording, since MNE misreads parts of it.")
        with mne.use_log_level("error"):
            return raw.copy().load_data()
    except (AssertionError, RuntimeError, ValueError) as error:
        raise UnreadableError(
            "MNE cannot read this recording to its end, so its file seems to be cut "
            "short. Open it with mne_ccep.io.read_raw, which gives what is sound."
        ) from error


def _header(raw: mne.io.BaseRaw, at: int) -> Path | None:
    """Find the file by which a part of a Raw of a clinical format was opened."""
    if is_ours(raw) or (path := raw.filenames[at]) is None:
        return None
    if (kind := type(raw).__name__) in _HEADERS:
        name = None if at else opened_name(raw)
        path = path.with_name(name) if name else path.with_suffix(_HEADERS[kind])
    elif kind not in ("RawEDF", "RawBDF", "RawMEF", "RawNihon"):
        return None
    return path if path.exists() else None


def _describe_encrypted(raw: mne.io.BaseRaw, path: Path) -> Recording:
    """Describe the clock of a MEF3 session through pymef, which has its password."""
    session = mef_session(raw)
    name, channel = next(iter(session.session_md["time_series_channels"].items()))
    rate = float(np.ravel(channel["section_2"]["sampling_frequency"])[0])
    _, counts, _, times = session.get_channel_toc(name)
    stream = Stream([0], rate, (times - times[0]) / 1e6, counts)
    notes = list(mef_notes(session, int(times[0])))
    return Recording(path, [Channel(name, "")], [stream], notes)


@lru_cache(maxsize=4)
def _describe(path: Path, changed: int) -> tuple[Recording, Layout]:
    with mne.use_log_level("error"):
        edf = path.suffix.lower() in (".edf", ".bdf")
        recording = outline_edf(path) if edf else describe(path)
        return recording, lay_out(recording)


def _own_reading(raw: mne.io.BaseRaw, at: int = 0) -> tuple[Recording, Layout] | None:
    """Describe one of the files behind a Raw, as it would be read here."""
    if (path := _header(raw, at)) is None:
        return None
    if (session := mef_session(raw)) is not None and session.password:
        recording = _describe_encrypted(raw, path)
        return recording, lay_out(recording)
    try:
        return _describe(path, path.stat().st_mtime_ns)
    except UnreadableError:
        if path.suffix.lower() in (".edf", ".bdf", ".mefd"):
            raise
        return None  # the user may have told MNE what the header lacks


def _closed(layout: Layout) -> np.ndarray:
    """Give the stored second and the length of each step of the clock."""
    starts, firsts, _ = np.array(layout.main.stretches).T
    stored = firsts / layout.main.rate
    return np.c_[stored[1:], np.diff(starts - stored)]


def closed_gaps(raw: mne.io.BaseRaw) -> np.ndarray:
    """Get the second from the file's start and the length of each closed pause."""
    found = _own_reading(raw) if len(raw.filenames) == 1 else None
    if found is None or found[0].notes_skip_pauses:
        return np.empty((0, 2))
    return _closed(found[1])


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
    found = _own_reading(raw) if len(raw.filenames) == 1 else None
    # It reads no notes of a MEF3 session that starts at time 0.
    unread = mef_session(raw) is not None and not raw.info["meas_date"]
    unread &= set(own.description) <= {"BAD_ACQ_SKIP"}
    if found is None or not (unread or len(found[1].main.stretches) > 1):
        return own
    recording, layout = found
    mended, steps = own.copy(), _closed(layout)
    if not recording.notes_skip_pauses:
        notes = mne.Annotations(*([x[at] for x in layout.notes] for at in range(3)))
        in_file = np.isin(own.onset.round(4), notes.onset.round(4))
        mended.onset[in_file] = to_stored_time(own.onset[in_file], steps)
        mended.delete(np.flatnonzero(own.description == "BAD_ACQ_SKIP"))
        end = raw.first_time + raw.n_times / raw.info["sfreq"]
        stored = to_stored_time(notes.onset, steps)
        # Unless the user has replaced the file's notes.
        if unread or in_file.any() or (notes.onset > end).all():
            lost = (unread | (notes.onset > end)) & (stored < end)
            lost &= stored >= raw.first_time
            mended.append(stored[lost], notes.duration[lost], notes.description[lost])
    cuts = steps[np.not_equal(layout.main.starts[1:], layout.main.stops[:-1]), 0]
    mended.append(cuts, np.zeros(len(cuts)), ["BAD boundary"] * len(cuts))
    return mended


def _check_file(raw: mne.io.BaseRaw) -> None:
    """Warn if MNE has followed a header to a file that is not of its name."""
    if type(raw).__name__ in (*_HEADERS, "RawEEGLAB") and (name := opened_name(raw)):
        data = raw.filenames[0]
        own = data.parent.is_dir() and beside(data, Path(name).stem + data.suffix)
        if own and data.exists() and not own.samefile(data):
            warn(
                f"{name} names {data.name}, which MNE has read, but {own.name} lies "
                f"beside it. {_REOPEN}"
            )


def check_foreign(raw: mne.io.BaseRaw, from_table: bool) -> None:
    """Warn of what cannot be mended in a Raw that one of MNE's readers opened."""
    _check_file(raw)
    for at in range(len(raw.filenames)):
        if (found := _own_reading(raw, at)) is None:
            return
        recording, layout = found
        report_losses(recording, layout)
        gaps = layout.pauses and not recording.notes_skip_pauses
        if gaps and (from_table or len(raw.filenames) > 1):
            warn(
                "This recording has gaps, which MNE closes, so pulses given in clock "
                f"time are misplaced after the first. {_REOPEN}"
            )
        if len({tuple(x.starts) for x in layout.tracks if x.rate == layout.sfreq}) > 1:
            warn(
                "The channels of this recording start or pause at different times, "
                f"which MNE ignores. {_REOPEN}"
            )
        if any(getattr(x.read, "dtype", "")[:1] == ">" for x in recording.streams):
            warn(f"This recording is big-endian, which MNE ignores. {_REOPEN}")
    if recording.path.suffix.lower() in (".mefd", ".edf", ".bdf"):
        check_amplitudes(raw, recording.path.name)


def foreign_types(
    raw: mne.io.BaseRaw, stimulated: tuple[str, ...] = ()
) -> dict[str, str]:
    """Give the types to change in any Raw; see :func:`.channels.true_types`."""
    path = None if is_ours(raw) else raw.filenames[0]
    doubted = []
    if type(raw).__name__ == "RawNihon":  # it goes by any X, Z, DC or NA in a name
        types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        doubted = [name for name, kind in types if kind in ("misc", "bio")]
    return true_types(raw, default_type(path) if path else "eeg", stimulated, doubted)
