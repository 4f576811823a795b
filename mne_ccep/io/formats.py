"""What MNE's readers pass over in silence: unknown units, and gaps in time."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ..utils import warn
from .mne_private import edf_factors, mef_session

_VOLTS = {0: "V", -3: "mV", -6: "uV", -9: "nV"}
_PLAUSIBLE = (2e-7, 1e-2)  # V; the spread of iEEG is some tens of microvolts


class Header(NamedTuple):
    """What a file says of its channels and of its clock."""

    #: Each channel's unit as written, and the factor that MNE applied for it.
    units: list[str]
    factors: np.ndarray
    #: For each gap, the first sample stored after it and the number of samples lost.
    gaps: list[tuple[int, int]]


def open_signal(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    """Open any recording that MNE reads, without loading it."""
    try:
        with warnings.catch_warnings():
            # These are about the name of the file, and about units, which we mend.
            warnings.filterwarnings("ignore", "This filename|No coordinate information")
            warnings.filterwarnings("ignore", "Not setting position")
            raw = mne.io.read_raw(path, verbose="warning")
        if path.suffix.lower() in (".edf", ".bdf"):
            return raw, _edf_header(path, raw)
    except (ImportError, Warning):
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(
            f"{path.name} needs a file that is missing ({error}). Restore it."
        ) from error
    except Exception as error:  # each reader fails in its own way on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(
            f"{path.name} cannot be read ({cause}). Check that it is a whole recording."
        ) from error
    if (session := mef_session(raw)) is not None:
        return raw, _mef_header(session, raw)
    # Other readers know their units, or type a channel as "misc" and leave it as it is.
    factors = np.full(len(raw.ch_names), 1e-6 if path.suffix.lower() == ".set" else 1.0)
    if path.suffix.lower() == ".vhdr":
        factors = np.array([ch["range"] for ch in raw.info["chs"]])
    units = [
        "" if kind == "misc" else _VOLTS.get(round(np.log10(factor)), "")
        for kind, factor in zip(raw.get_channel_types(), factors, strict=True)
    ]
    return raw, Header(units, factors, [])


def _mef_header(session: Any, raw: mne.io.BaseRaw) -> Header:
    units, factors = [], []
    for ch in raw.info["chs"]:
        section = session.session_md["time_series_channels"][ch["ch_name"]]["section_2"]
        text = bytes(np.ravel(section["units_description"])[0])
        step = float(np.ravel(section["units_conversion_factor"])[0])
        units.append(text.decode(errors="replace").strip("\0 "))
        # MNE ignores a negative conversion factor, by which MEF3 marks inverted values.
        factors.append(ch["cal"] / (step if np.isfinite(step) and step else 1.0))
    return Header(units, np.array(factors), mef_gaps(session, raw.info["sfreq"]))


def mef_gaps(session: Any, sfreq: float) -> list[tuple[int, int]]:
    """Find where the clock of a MEF3 recording jumps between two blocks."""
    channel = next(iter(session.session_md["time_series_channels"]))
    _, counts, _, times = session.get_channel_toc(channel)
    lost = np.diff(times) * 1e-6 * sfreq - counts[:-1]
    starts = np.cumsum(counts)
    # Time stamps jitter by a sample or so without any data being lost.
    jumps = np.flatnonzero(np.abs(lost) > max(1.5, 1e-3 * sfreq))
    if (lost[jumps] < 0).any():
        raise ValueError(
            f"The clock of {Path(session.path).name} runs backwards after "
            f"{starts[jumps[lost[jumps] < 0][0]] / sfreq:g} s, so onsets cannot be "
            "placed. Export each continuous part as a run of its own."
        )
    return [(int(starts[block]), round(lost[block])) for block in jumps]


def _edf_header(path: Path, raw: mne.io.BaseRaw) -> Header:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(head[252:256].strip(b"\0 "))
        fields = file.read(256 * count)

    def field(offset: int, width: int) -> list[str]:
        starts = range(offset * count, (offset + width) * count, width)
        return [fields[x : x + width].strip(b"\0 ").decode("latin-1") for x in starts]

    notes = [label.endswith("DF Annotations") for label in field(0, 16)]
    units = [unit for unit, note in zip(field(96, 8), notes, strict=True) if not note]
    if head[192:197].endswith(b"DF+D") and any(notes):
        width = 3 if path.suffix.lower() == ".bdf" else 2
        ends = np.cumsum([0, *map(int, field(216, 8))]) * width
        _check_continuous(path, 256 * (count + 1), ends, notes.index(True), raw)
    return Header(units, edf_factors(raw), [])


def _check_continuous(
    path: Path, offset: int, ends: np.ndarray, signal: int, raw: mne.io.BaseRaw
) -> None:
    """Refuse an EDF+D file whose last record starts later than its place implies."""
    n_records = (path.stat().st_size - offset) // int(ends[-1])
    times = []
    with path.open("rb") as file:
        for record in (0, n_records - 1):
            file.seek(offset + record * int(ends[-1]) + int(ends[signal]))
            stamp = re.match(rb"[+-][\d.]+", file.read(32))
            times.append(float(stamp[0]) if stamp else np.nan)
    sfreq = raw.info["sfreq"]
    lost = times[1] - times[0] - raw.n_times / sfreq * (1 - 1 / n_records)
    if abs(lost) > 1.5 / sfreq:
        raise ValueError(
            f"it is discontinuous, with gaps of {lost:g} s in all, which would shift "
            "the pulses; export each continuous part as a file of its own"
        )


def check_amplitudes(raw: mne.io.BaseRaw, name: str) -> None:
    """Warn if three short stretches of a recording are no plausible iEEG."""
    types = np.array(raw.get_channel_types())
    picks = np.flatnonzero(np.isin(types, ("seeg", "ecog", "dbs", "eeg")))
    if not picks.size:
        return
    picks = picks[:: -(-len(picks) // 16)]
    length = round(raw.info["sfreq"] / 2) + 1
    spreads = []
    for start in (raw.n_times * np.array([0.1, 0.5, 0.9])).astype(int):
        with mne.use_log_level("error"):
            spreads.extend(raw.get_data(picks, start, start + length).std(axis=1))
    live = [spread for spread in spreads if spread > 1e-18]
    if live and not _PLAUSIBLE[0] < np.median(live) < _PLAUSIBLE[1]:
        warn(
            f"The signal of {name} varies by {np.median(live) * 1e6:.3g} µV, which is "
            "implausible for iEEG: its unit is probably wrong. State it in "
            "channels.tsv or, to overrule the header, with "
            'mne_ccep.io.read_raw(..., units="uV").'
        )
