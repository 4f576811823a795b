"""MEF3: a folder for each channel, with segments of compressed blocks, and records.

pymef's C library trusts its files, so all that it sees has been checked here.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..names import natural_key
from ..recording import (
    Channel,
    Note,
    Recording,
    Stream,
    UnreadableError,
    known_date,
)
from ..text import decode_text
from .mef_blocks import INDEX, Blocks, Stored
from .red import checksum

_HEADER = 1024  # bytes at the start of each file
_METADATA = np.dtype(
    {
        "names": [
            *("locked", "number", "rate", "gain", "unit"),
            *("first", "n_blocks", "offset", "first_name", "last_name", "his_id"),
        ],
        "formats": [
            *("i1", "<i8", "<f8", "<f8", "S128"),
            *("<i8", "<i8", "<i8", "S128", "S128", "S128"),
        ],
        "offsets": [
            *(1024, 8712, 8720, 8760, 8768),
            *(8912, 8928, 13312, 13340, 13468, 13596),
        ],
        "itemsize": 2**14,
    }
)
_SETUP = ["locked", "rate", "gain", "unit", "offset"]
_BLOCK = struct.Struct("<32xIIq")  # its samples, its bytes and its time
_SMALLEST = 304  # bytes of a block's header
_RECORD = struct.Struct("<I5s2xbIq")
#: Where the text starts in the body of a record, and where its duration does.
_BODIES = {"Note": (0, None), "SyLg": (0, None), "EDFA": (8, 0), "Curs": (32, None)}
_BODIES |= {"Epoc": (64, 24), "Seiz": (288, 16), "CSti": (72, 64)}
_LARGE = 2**26  # samples, for which compiling a decoder costs less than it saves
_KEPT = 2**23  # decoded samples, over all channels


class EncryptedError(UnreadableError):
    """A session that needs a password."""


class _Segment(NamedTuple):
    about: Any
    data: Path
    blocks: np.ndarray
    #: Whether its headers and its index are as they were written.
    sound: bool


def _content(path: Path, size: int = -1) -> bytes:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return file.read(size)
    return b""


def _intact(content: bytes, body: bool = True) -> bool:
    """Say whether a file agrees with the checksums in its header."""
    parts = [content[4:_HEADER], content[_HEADER:]][: 1 + body]
    stated = struct.unpack_from("<II", content.ljust(8))
    return len(content) >= _HEADER and all(
        own == checksum(part) for own, part in zip(stated, parts, strict=False)
    )


def _microseconds(times: Any, offset: int) -> np.ndarray:
    """Undo the offset that hides the date; times that have it are mostly negative."""
    times = np.asarray(times, dtype=np.int64)
    # pymef writes them with either sign if a session starts at its offset.
    return offset + np.abs(np.where(times < offset // 2, times, times - offset))


def _walk(data: Path) -> np.ndarray:
    """Make an index from the blocks themselves, up to the first that is damaged."""
    content, at, rows = _content(data), _HEADER, []
    while at + _SMALLEST <= len(content):
        count, size, time = _BLOCK.unpack_from(content, at)
        stated = int.from_bytes(content[at : at + 4], "little")
        if size < _SMALLEST or checksum(content[at + 4 : at + size]) != stated:
            break
        rows.append((at, time, count, size))
        at += size
    return np.array(rows, INDEX)


def _read_segment(base: Path, content: bytes, recording: Recording) -> _Segment:
    metadata = np.frombuffer(content, _METADATA, 1)[0]
    data, listing = (base.with_name(base.name + x) for x in (".tdat", ".tidx"))
    entries = _content(listing)
    count = max(0, len(entries) - _HEADER) // INDEX.itemsize
    index = np.frombuffer(entries[_HEADER:], INDEX, count)
    if not (sound := _intact(entries)):
        index, listed = _walk(data), index
        if not np.array_equal(index, listed) or len(index) < metadata["n_blocks"]:
            recording.damaged.append(listing)
    if len(index):
        recording.sizes[data] = int((index["offset"] + index["size"]).max())
    sound &= len(index) == metadata["n_blocks"] > 0
    sound &= _intact(_content(data, _HEADER), body=False)
    return _Segment(metadata, data, index, sound)


def _read_segments(path: Path, recording: Recording) -> dict[Path, list[_Segment]]:
    """Read the segments of each channel, but for those whose metadata are lost."""
    folders = sorted(path.glob("[!.]*.timd"), key=lambda x: natural_key(x.stem))
    bases = [y / y.stem for x in folders for y in sorted(x.glob("[!.]*.segd"))]
    files = {x: x.with_name(f"{x.name}.tmet") for x in bases}
    contents = {x: _content(file) for x, file in files.items()}
    recording.sizes |= dict.fromkeys(files.values(), _METADATA.itemsize)
    setups = {
        base: np.frombuffer(content, _METADATA, 1)[_SETUP][0].item()
        for base, content in contents.items()
        if len(content) >= _METADATA.itemsize
    }
    intact = {base for base in setups if _intact(contents[base])}
    # Tools that take out a name may leave the checksum as it was.
    trusted = {setups[base] for base in intact or setups}
    if any(locked > 0 for locked, *_ in trusted):
        raise EncryptedError(
            f"{path.name} is encrypted. Open it with mne.io.read_raw_mef and its "
            "password, and pass the Raw to mne_ccep.make_epochs."
        )
    found: dict[Path, list[_Segment]] = {folder: [] for folder in folders}
    for base, setup in setups.items():
        if base in intact or setup in trusted:
            own = _read_segment(base, contents[base], recording)
            sound = own.sound and base in intact
            found[base.parents[1]].append(own._replace(sound=sound))
        else:
            recording.damaged.append(files[base])
    recording.damaged += [x for x in folders if not any(x.glob("*.segd"))]
    return {folder: segments for folder, segments in found.items() if segments}


def _offset(metadata: Any) -> int:
    """Give the offset of the times; 0 if there is none, or if it is encrypted."""
    return int(metadata["offset"]) if 0 < metadata["offset"] < 2**52 else 0


def _record_text(kind: str, body: bytes) -> tuple[str, float]:
    """Give a record's text, worded as by MNE, and its duration in seconds."""
    text, span = _BODIES.get(kind, (len(body), None))
    detail = decode_text(body[text:])
    if kind == "ESti":
        detail = f"{decode_text(body[160:288])}-{decode_text(body[288:])}".strip("-")
        (frequency,) = struct.unpack_from("<d", body, 8)
        detail += f" {frequency:g} Hz" if frequency > 0 else ""
    length = 0 if span is None else struct.unpack_from("<q", body, span)[0]
    return f"{kind}: {detail}" if detail else kind, length / 1e6


def _read_records(file: Path, recording: Recording) -> Iterator[tuple[int, float, str]]:
    content, at, count = file.read_bytes(), _HEADER, 0
    while at + _RECORD.size <= len(content):
        stated, kind, locked, size, time = _RECORD.unpack_from(content, at)
        record = content[at : (at := at + _RECORD.size + size)]
        if len(record) < _RECORD.size + size or stated not in (0, checksum(record[4:])):
            continue
        if kind := decode_text(kind):
            count += 1
            body = record[_RECORD.size :]
            text, duration = (kind, 0) if locked > 0 else _record_text(kind, body)
            yield time, duration, text
    listed = int.from_bytes(content[32:40], "little", signed=True)
    if at != len(content) or count < listed:
        recording.damaged.append(file)


def _describe_channel(
    folder: Path, segments: list[_Segment], origin: int, recording: Recording
) -> tuple[np.ndarray, Stored]:
    """Add a channel; give the second of each block, and where they are."""
    first = segments[0].about
    if len({x.about[["rate", "unit"]].item() for x in segments}) > 1:
        raise UnreadableError(
            f"The segments of {folder.name} differ in rate or unit. Save each as a "
            "session of its own."
        )
    # A negative factor marks inverted values, and zero an unknown one.
    gains = [float(np.nan_to_num(x.about["gain"])) or 1.0 for x in segments]
    name = decode_text(folder.stem.encode(errors="surrogateescape"))
    recording.channels.append(Channel(name, decode_text(first["unit"]), gains[0]))
    times, plain, stored = [], not any(folder.rglob("*.rdat")), 0
    for metadata, data, index, sound in segments:
        there = index["offset"] + index["size"] <= (
            data.stat().st_size if data.exists() else 0
        )
        stamps = _microseconds(index["time"], _offset(metadata)) - origin
        times.append(np.where(there, stamps / 1e6, np.nan))
        # pymef finds a sample by the segments' numbering, and then by its time.
        plain &= sound and there.all() and metadata["first"] == stored
        plain &= bool((index["time"] <= 0).all())
        stored += int(index["count"].sum())
    plain &= bool((np.diff(np.concatenate(times)) > 0).all())
    plain &= len(segments) == len(list(folder.glob("*.segd")))
    files = [
        (x.data, x.blocks, y / gains[0]) for x, y in zip(segments, gains, strict=True)
    ]
    return np.concatenate(times), Stored(folder, files, bool(plain))


def describe_mef(path: Path) -> Recording:
    """Describe a session."""
    recording = Recording(path, [], [], default_type="seeg")
    found = _read_segments(path, recording)
    starts = [
        int(_microseconds(x.blocks["time"][0], _offset(x.about)))
        for segments in found.values()
        for x in segments
        if len(x.blocks)
    ]
    if not starts:
        return recording
    origin = min(starts)
    alike: dict[Any, list[tuple[int, Stored]]] = defaultdict(list)
    ordered = sorted(found, key=lambda x: found[x][0].about["number"])
    for row, folder in enumerate(ordered):
        metadata = found[folder][0].about
        times, stored = _describe_channel(folder, found[folder], origin, recording)
        sizes = (x["count"].tobytes() for _, x, _ in stored.segments)
        alike[float(metadata["rate"]), times.tobytes(), *sizes].append((row, stored))
    large = sum(y.blocks["count"].sum() for x in found.values() for y in x) >= _LARGE
    for (rate, stamps, *_), members in alike.items():
        rows, channels = zip(*members, strict=True)
        read, counts = Blocks(channels), channels[0].column("count")
        read.compiled, read.room = bool(large), _KEPT // len(found)
        times = np.frombuffer(stamps).copy()
        recording.streams.append(Stream(list(rows), rate, times, counts, read))
    for file in sorted(path.rglob("[!.]*.rdat")):
        on = [x.stem for x in file.parents if x.suffix == ".timd"]
        for time, duration, text in _read_records(file, recording):
            onset = (int(_microseconds(time, _offset(metadata))) - origin) / 1e6
            recording.notes.append(Note(onset, duration, text, on))
    lost = (x.with_suffix(".rdat") for x in path.rglob("[!.]*.ridx"))
    recording.sizes |= dict.fromkeys(lost, _HEADER)

    date = np.datetime64(origin, "us").item() if origin else None
    with suppress(AttributeError):  # there is none, or it is out of range
        fields = (*date.timetuple()[:6], date.microsecond)  # type: ignore[union-attr]
        recording.facts["meas_date"] = known_date(*fields)
    person = {
        x: decode_text(metadata[x]) for x in ("first_name", "last_name", "his_id")
    }
    recording.facts["subject_info"] = {x: y for x, y in person.items() if y} or None
    return recording


class Session:
    """The pymef session of a Raw that MNE opened, made safe to pickle and to read.

    An open session points into C memory, so a copy opens the files again.
    """

    def __init__(self, path: str, password: str, session: Any = None) -> None:
        self.path, self.password, self._session = path, password, session
        self._readers: list[Any] | None = [] if password else None

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Session, (self.path, self.password)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Session":
        return self

    def _open(self) -> Any:
        if self._session is None:
            from pymef.mef_session import MefSession

            self._session = MefSession(self.path, self.password)
        return self._session

    def __getattr__(self, name: str) -> Any:
        return getattr(self._open(), name)

    def read_ts_channels_sample(
        self, channels: Sequence[str], span: Sequence[int]
    ) -> Sequence[np.ndarray]:
        """Read some samples of each channel, as MNE asks pymef to."""
        if self._readers is None:
            self._readers = [x.read for x in describe_mef(Path(self.path)).streams]
        start, stop = map(int, span)
        found: dict[str, np.ndarray] = {}
        for read in self._readers:
            picks = {
                x.stem: at for at, x in enumerate(read.folders) if x.stem in channels
            }
            if picks:
                out = np.empty((len(picks), stop - start))
                read(np.array([*picks.values()]), start, stop, out)
                found.update(zip(picks, out, strict=True))
        if not found.keys() >= set(channels):
            return self._open().read_ts_channels_sample(list(channels), [start, stop])
        return [found[name] for name in channels]
