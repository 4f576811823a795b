"""Micromed and Neuralynx recordings, through neo."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..utils import import_extra, list_some, warn
from .edf import decode_note
from .header import Header, UnreadableError, find_gaps
from .mne_private import ReaderRaw


class _NeoReader:
    """Reads the segments of some streams end to end; it reopens itself if pickled."""

    def __init__(self, path: Path) -> None:
        self.path, self.streams = path, [0]
        self._neo: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_neo": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "_NeoReader":
        return self

    @property
    def neo(self) -> Any:
        if self._neo is None:
            rawio = import_extra("neo.rawio", "formats", f"Reading {self.path.name}")
            if self.path.is_dir():
                reader = rawio.NeuralynxRawIO(str(self.path), gap_tolerance_ms=1.0)
            else:
                reader = rawio.MicromedRawIO(str(self.path))
            reader.parse_header()
            self._neo = reader
        return self._neo

    def channels(self, stream: int) -> np.ndarray:
        every = self.neo.header["signal_channels"]
        return every[
            every["stream_id"] == self.neo.header["signal_streams"]["id"][stream]
        ]

    def sizes(self) -> np.ndarray:
        segments = range(self.neo.segment_count(0))
        return np.array(
            [self.neo.get_signal_size(0, x, self.streams[0]) for x in segments]
        )

    def _chunk(self, segment: int, start: int, stop: int, stream: int) -> np.ndarray:
        stored = self.neo.get_analogsignal_chunk(0, segment, start, stop, stream)
        return self.neo.rescale_signal_raw_to_float(stored, "float64", stream)

    def __call__(self, picks: np.ndarray, start: int, stop: int) -> np.ndarray:
        parts, first = [], 0
        for segment, size in enumerate(self.sizes().tolist()):
            low, high = max(start - first, 0), min(stop - first, size)
            if low < high:
                chunks = [self._chunk(segment, low, high, x) for x in self.streams]
                parts.append(np.hstack(chunks)[:, picks])
            first += size
        return np.vstack(parts).T


def _read_notes(neo: Any, starts: np.ndarray, stored: np.ndarray | None) -> list[Any]:
    """List the onset, duration and text of the events, by the clock of the segments.

    Micromed counts its events in stored samples; ``stored`` is then the second at
    which each segment starts by that count.
    """
    notes: list[Any] = []
    for segment, start in enumerate(starts - starts[0]):
        for channel, (name, *_) in enumerate(neo.header["event_channels"]):
            ticks, spans, labels = neo.get_event_timestamps(0, segment, channel)
            onsets = neo.rescale_event_timestamp(ticks, "float64", channel) - starts[0]
            if stored is not None:
                onsets += start - stored[segment]
            durations = np.zeros(len(onsets))
            if spans is not None:
                durations = neo.rescale_epoch_duration(spans, "float64", channel)
            # A bare number would not say what it is the number of.
            texts = [f"{name} {x}" if x.isdecimal() else x.strip() for x in labels]
            notes += zip(onsets, durations, texts, strict=True)
    return notes


def _micromed_patient(path: Path) -> dict[str, str]:
    """Read the patient's names, so that they can be kept out of the outputs."""
    with path.open("rb") as file:
        head = file.read(106)
    fields = {"last_name": head[64:86], "first_name": head[86:106]}
    return {key: decode_note(text.strip(b" \0")) for key, text in fields.items()}


def open_neo(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    """Open a Micromed file, or a Neuralynx folder, without loading it."""
    reader = _NeoReader(path)
    try:
        neo = reader.neo
    except NotImplementedError as error:
        raise UnreadableError(
            f"{path.name} is in a version of its format that neo does not read. "
            "Export it as EDF."
        ) from error
    streams = [reader.channels(x) for x in range(neo.signal_streams_count())]
    rates = np.concatenate([x["sampling_rate"] for x in streams]).tolist()
    sfreq = max(sorted(set(rates)), key=rates.count)
    reader.streams = [
        i for i, x in enumerate(streams) if x["sampling_rate"][0] == sfreq
    ]
    if others := [str(x["name"]) for y in streams for x in y if x[2] != sfreq]:
        warn(
            f"The channels {list_some(others)} are not at the {sfreq:g} Hz of most, "
            "and are left out. To analyse them, move their files to another folder."
        )
    channels = np.concatenate([streams[x] for x in reader.streams])
    sizes = reader.sizes()
    starts = np.array(
        [neo.get_signal_t_start(0, x, reader.streams[0]) for x in range(len(sizes))]
    )
    names = [str(name).strip() for name in channels["name"]]
    info = mne.create_info(names, sfreq, "eeg", verbose="error")
    stored = None
    if not path.is_dir():
        info["subject_info"] = _micromed_patient(path)
        stored = (np.cumsum(sizes) - sizes) / sfreq
    notes = _read_notes(neo, starts, stored)
    return ReaderRaw(info, int(sizes.sum()), reader, path), Header(
        # neo gives Micromed's code for volts as "1".
        ["V" if unit == "1" else str(unit) for unit in channels["units"]],
        np.ones(len(names)),
        find_gaps(starts, sizes, sfreq, path.name),
        mne.Annotations(*([note[x] for note in notes] for x in range(3))),
    )
