"""BrainVision: a header, a file of markers, and the samples."""

import re
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np

from ...utils import warn
from ..recording import (
    Channel,
    Note,
    Recording,
    UnreadableError,
    known_date,
    named_file,
    refuse_damaged,
    unbroken,
    warn_of_open_end,
)
from ..samples import Decoded, Frames
from ..text import read_sections, settings

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_MARKER = re.compile(r"Mk\d+=([^,]*),([^,]*),\s*(-?\d+)\s*,\s*(\d*)(?:,[^,]*,?(\d*))?")
_WHOLE = re.compile(r"(?:[^,]*,){4}-?\d+(?:,\d{20})?")
_EYES = ("HEOGL", "HEOGR", "VEOGb")


def _read_channel(line: str) -> Channel:
    name, _, resolution, unit = [*map(str.strip, line.split(",")), "", "", ""][:4]
    kind = "eog" if name in _EYES else None
    if unit and not re.search(r"(?i)v(olts?)?$", unit):
        kind = "misc"
    gain = float(resolution or 1)
    return Channel(name.replace(r"\1", ","), unit or "µV", gain, kind=kind)


def _read_markers(path: Path, rate: float, recording: Recording) -> None:
    sections, cut = read_sections(path)
    lines = sections.get("marker infos", [])
    found = [x for line in lines if (x := _MARKER.match(line))]
    if len(found) < len(lines):
        recording.damaged.append(path)
    elif cut is not None and not (lines and _WHOLE.fullmatch(lines[-1])):
        warn_of_open_end(path)
    for number, marker in enumerate(found):
        kind, text, place, length, date = marker.groups()
        if number == 0 and kind == "New Segment" and int(place) <= 1:
            parts = re.findall(r"^\d{4}|\d{6}$|\d\d", date or "")
            recording.facts["meas_date"] = known_date(*parts)
        else:
            text = f"{kind}/{text}".replace(r"\1", ",")
            note = Note((int(place) - 1) / rate, int(length or 0) / rate, text)
            recording.notes.append(note)


def _open_with_mne(path: Path, data: Path, recording: Recording) -> mne.io.BaseRaw:
    """Get what only MNE reads: filters, positions, and samples that are text."""
    files = {"data_fname": data, "marker_fname": False}
    raw = mne.io.read_raw_brainvision(path, overrides=files, verbose="error")
    recording.facts |= {key: raw.info[key] for key in ("highpass", "lowpass", "dig")}
    recording.facts["chs"] = [{"loc": ch["loc"]} for ch in raw.info["chs"]]
    return raw


def describe_brainvision(path: Path) -> Recording:
    """Describe the recording of a ``.vhdr`` or ``.ahdr`` file."""
    sections, cut = read_sections(path)
    common, binary, listed = (
        settings(sections.get(f"{x} infos", []))
        for x in ("common", "binary", "channel")
    )
    try:
        rate = 1e6 / float(common["samplinginterval"])
        count = int(common["numberofchannels"])
        lines = [listed[f"ch{number + 1}"] for number in range(count)]
        channels = [_read_channel(line) for line in lines]
    except (KeyError, ValueError, ZeroDivisionError) as error:
        raise refuse_damaged(path, f"it lacks a sound entry ({error})") from error
    short = cut == "channel infos" and lines[-1].count(",") < lines[0].count(",")
    if short or len(listed) != count:
        raise refuse_damaged(path, f"it does not list {count} whole channels")
    data = named_file(path, name := common.get("datafile", ""), (".eeg", ".dat"))
    if data is None:
        raise FileNotFoundError(name or path.with_suffix(".eeg").name)
    recording = Recording(path, channels, [], notes_skip_pauses=True)
    if markers := named_file(path, name := common.get("markerfile", ""), (".vmrk",)):
        _read_markers(markers, rate, recording)
    elif name:
        warn(f"The markers of {path.name} are not read, since {name} is missing.")

    if common.get("dataformat", "").upper() == "ASCII":
        raw = _open_with_mne(path, data, recording)
        for at, ch in enumerate(raw.info["chs"]):
            channels[at] = channels[at]._replace(gain=1 / ch["range"])
        read = Decoded(raw, np.arange(count))
        recording.streams = [unbroken(range(count), rate, raw.n_times, read)]
        return recording
    if "coordinates" in sections or sections.get("comment"):
        with suppress(Exception):  # these are remarks, in whatever form
            _open_with_mne(path, data, recording)
    form, order = binary.get("binaryformat", ""), common.get("dataorientation", "")
    if form.upper() not in _TYPES or order.upper() not in ("MULTIPLEXED", "VECTORIZED"):
        raise UnreadableError(
            f"{path.name} stores its samples as {form!r}, {order!r}, which is not "
            f"read. Export them as one of {', '.join(_TYPES)}."
        )
    big = binary.get("usebigendianorder", "").upper() == "YES"
    dtype, start = "<>"[big] + _TYPES[form.upper()], int(binary.get("dataoffset") or 0)
    frames = Frames(data, start, dtype, count + (path.suffix.lower() == ".ahdr"))
    stated = int(common.get("datapoints") or 0)
    n_times = recording.records(data, start, frames.size, stated)
    if order.upper() == "MULTIPLEXED":
        recording.streams = [unbroken(range(count), rate, n_times, frames)]
        return recording
    # Each channel follows the whole of the one before, so their length must be sure.
    late = any(x.onset * rate > n_times for x in recording.notes)
    if not stated and (late or recording.sizes[data] != data.stat().st_size):
        raise refuse_damaged(data, "its length fits neither its channels nor markers")
    length, width = stated or n_times, np.dtype(dtype).itemsize
    there = (data.stat().st_size - start) // width
    for row in range(count):
        column = Frames(data, start + row * length * width, dtype, 1)
        own = max(0, min(length, there - row * length))
        recording.streams.append(unbroken([row], rate, own, column))
    return recording
