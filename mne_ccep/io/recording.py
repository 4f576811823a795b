"""The description that each format gives of a recording, and whether it is whole."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from ..utils import list_some, warn

#: ``read(channels, start, stop, out)`` fills ``out`` with stored samples.
Reader = Callable[[np.ndarray, int, int, np.ndarray], None]


class UnreadableError(ValueError):
    """A file that is not read; the message has the cause and the remedy."""


class Channel(NamedTuple):
    """A channel; its stored numbers times ``gain`` plus ``offset`` are in ``unit``."""

    name: str
    unit: str
    gain: float = 1.0
    offset: float = 0.0
    #: Its type in MNE, if the file tells.
    kind: str | None = None


def _unread(picks: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
    raise NotImplementedError("Only the clock of this stream was described.")


class Stream(NamedTuple):
    """Channels that are sampled together, in blocks that are stored end to end."""

    #: Their places among the recording's channels.
    rows: Sequence[int]
    rate: float
    #: The second at which each block starts; NaN for a damaged block.
    times: np.ndarray
    counts: np.ndarray
    read: Reader = _unread


def unbroken(rows: Sequence[int], rate: float, count: int, read: Reader) -> Stream:
    """Describe channels whose file has no clock but its count of samples."""
    return Stream(rows, rate, np.zeros(1), np.array([count]), read)


class Note(NamedTuple):
    """A marker or comment, in seconds."""

    onset: float
    duration: float
    text: str
    channels: Sequence[str] = ()
    extras: Mapping[str, Any] | None = None


@dataclass
class Recording:
    """What the files of a recording say, before anything is made of it."""

    path: Path
    channels: list[Channel]
    streams: list[Stream]
    #: In the order of their files, by the clock of the streams.
    notes: list[Note] = field(default_factory=list)
    #: Whether the notes count the first stream's stored samples instead.
    notes_skip_pauses: bool = False
    #: The bytes that each file should have, going by headers, indices and records.
    sizes: dict[Path, int] = field(default_factory=dict)
    #: Files of which something else could not be read.
    damaged: list[Path] = field(default_factory=list)
    #: Fields of MNE's ``Info``.
    facts: dict[str, Any] = field(default_factory=dict)
    #: The type of a channel of which nothing is known.
    default_type: str = "eeg"
    first_sample: int = 0

    def records(self, path: Path, start: int, size: int, stated: int = 0) -> int:
        """Count the whole records of a file, and note how long it should be."""
        whole, rest = divmod(path.stat().st_size - start, size)
        self.sizes[path] = start + size * max(stated, whole + bool(rest), 0)
        return max(whole, 0)

    def faults(self) -> list[str]:
        """Say which files are not as they should be."""
        found = [f"{x.name} is damaged" for x in dict.fromkeys(self.damaged)]
        for path, size in self.sizes.items():
            if not path.is_file():
                found.append(f"{path.name} is missing")
            elif (own := path.stat().st_size) < size:
                found.append(f"{path.name} is cut short, at {own} of {size} bytes")
        return found


def refuse_damaged(path: Path, cause: str) -> UnreadableError:
    """Make the error for a file of which nothing can be trusted."""
    return UnreadableError(
        f"{path.name} cannot be read: {cause}. It is damaged or cut short, or of "
        "another format. Copy or export it again."
    )


def read_bytes(path: Path, start: int, size: int) -> bytes:
    """Read a part of a header, which must be there."""
    if not 0 <= start <= start + size <= path.stat().st_size:
        raise refuse_damaged(path, "it ends before its header does")
    with path.open("rb") as file:
        file.seek(start)
        return file.read(size)


def beside(path: Path, name: str) -> Path | None:
    """Find a file in the folder of another, whatever the case of its name."""
    if (exact := path.parent / name).is_file():
        return exact
    found = (x for x in sorted(path.parent.iterdir()) if x.is_file())
    return next((x for x in found if x.name.casefold() == name.casefold()), None)


def named_file(header: Path, name: str, endings: Sequence[str]) -> Path | None:
    """Find the file that a header names; one of the header's own name comes first.

    Renaming a recording's files leaves the old names in its header.
    """
    written = PureWindowsPath(name)
    named = beside(header, written.name) or header.parent / written.as_posix()
    for ending in filter(None, (written.suffix, *endings)):
        if (own := beside(header, header.stem + ending)) and own != header:
            if named.is_file() and not named.samefile(own):
                warn(
                    f"{header.name} names {named.name}, but {own.name} lies beside it, "
                    "and is read. Correct the header, or remove that file."
                )
            return own
    if not named.is_file():
        return None
    if (other := named.with_suffix(header.suffix)).is_file() and other != header:
        warn(
            f"{header.name} names {named.name}, which is read, though by its name it "
            f"belongs to {other.name}. Check that they are one recording."
        )
    return named


def warn_of_invented(path: Path, names: Sequence[str], remedy: str) -> None:
    """Say that some names of channels are not from the file."""
    if names:
        warn(
            f"{path.name} does not name its channels {list_some(names, 4)}: these "
            f"names are made up, and may be those of other contacts. {remedy}"
        )


def warn_of_open_end(path: Path) -> None:
    """Say that a text file lacks its last line end, so that it may be cut."""
    warn(f"{path.name} ends within a line. Check that it has not been cut short.")


def known_date(*numbers: Any) -> datetime | None:
    """Make a date from its year, month and so on; a blank or odd one is unknown."""
    with suppress(ValueError, TypeError, OverflowError):
        found = datetime(*map(int, numbers), tzinfo=UTC)  # type: ignore[misc,arg-type]
        if 1902 <= found.year <= 2037:  # what a FIF file can hold
            return found
    return None
