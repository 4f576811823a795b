"""Persyst: a layout in text, and a file of samples."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    known_date,
    named_file,
    refuse_damaged,
    warn_of_open_end,
)
from ..samples import Frames
from ..text import read_sections, settings

_TYPES = {"0": "<i2", "7": "<i4"}
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%d-%m-%y", "%Y.%m.%d", "%Y-%m-%d")
_PERSON = {"first": "first_name", "middle": "middle_name", "last": "last_name"}
_DAY = 86400


def _read_day(text: str) -> tuple[int, ...]:
    for form in _DATES:
        with suppress(ValueError):
            return datetime.strptime(text, form).timetuple()[:3]
    return ()


def _read_facts(patient: dict[str, str]) -> dict[str, Any]:
    fields = _PERSON | {"id": "his_id"}
    person: dict[str, Any] = {fields[x]: patient[x] for x in fields if patient.get(x)}
    if born := known_date(*_read_day(patient.get("birthdate", ""))):
        person["birthday"] = born.date()
    day = _read_day(patient.get("testdate", ""))
    time = re.findall(r"\d+", patient.get("testtime", ""))[:3]
    return {"subject_info": person, "meas_date": known_date(*day, *time)}


def _read_names(path: Path, lines: list[str], count: int) -> list[str]:
    pairs = [line.rpartition("=")[::2] for line in lines] or [("", "")] * count
    if len(pairs) != count:
        raise refuse_damaged(path, f"it names {len(pairs)} of {count} channels")
    if {x.strip() for _, x in pairs} == {str(x + 1) for x in range(count)}:
        pairs.sort(key=lambda pair: int(pair[1]))
    return [re.sub("(?i)-ref$", "", name.strip()) for name, _ in pairs]


def describe_persyst(path: Path) -> Recording:
    """Describe the recording of a ``.lay`` file."""
    sections, cut = read_sections(path)
    about = settings(sections.get("fileinfo", []))
    try:
        rate, gain = float(about["samplingrate"]), float(about["calibration"])
        count, start = int(about["waveformcount"]), int(about.get("headerlength") or 0)
        stamps = settings(sections.get("sampletimes", []))
        clock = np.reshape([(int(x), float(y)) for x, y in stamps.items()], (-1, 2))
        form = about.get("filetype", "Interleaved"), about["datatype"]
    except (KeyError, ValueError) as error:
        raise refuse_damaged(path, f"it lacks a sound entry ({error})") from error
    if "interleaved" not in form[0].lower() or form[1] not in _TYPES:
        raise UnreadableError(
            f"{path.name} names a file of type {form[0]!r} with DataType {form[1]}, "
            "which is not read. Give that file itself, or export it as EDF."
        )
    if (data := named_file(path, about.get("file", ""), (".dat",))) is None:
        raise FileNotFoundError(about.get("file") or path.with_suffix(".dat").name)
    if cut == "sampletimes" and "comments" not in sections:
        raise UnreadableError(
            f"{path.name} ends within a line of its clock, so pauses may be missing. "
            "Copy it again or, if it is whole, end that line."
        )
    if cut is not None:
        warn_of_open_end(path)
    if not 0 < count <= data.stat().st_size:
        raise refuse_damaged(data, f"it holds no sample of {count} channels")
    names = _read_names(path, sections.get("channelmap", []), count)
    recording = Recording(path, [Channel(x, "µV", gain) for x in names], [])
    recording.facts = _read_facts(settings(sections.get("patient", [])))
    recording.notes_skip_pauses = True
    for line in sections.get("comments", []):
        try:
            onset, duration, _, _, text = line.split(",", 4)
            recording.notes.append(Note(float(onset), float(duration), text.strip()))
        except ValueError:
            recording.damaged.append(path)

    frames = Frames(data, start, _TYPES[form[1]], count)
    firsts, times = clock[np.argsort(clock[:, 0])].T if len(clock) else np.zeros((2, 1))
    n_times = recording.records(data, start, frames.size, int(firsts[-1]))
    # The stamps are seconds since midnight.
    times = times + _DAY * np.cumsum(np.diff(times, prepend=times[0]) < -_DAY / 2)
    times[0] -= firsts[0] / rate
    counts = np.diff(np.r_[0, firsts[1:], n_times].clip(0, n_times)).astype(int)
    recording.streams = [Stream(range(count), rate, times, counts, frames)]
    return recording
