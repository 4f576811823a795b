"""Text, in a file or in a header's field, in whichever usual encoding it was saved."""

import codecs
import json
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..utils import warn

MAX_BYTES = 50_000_000

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python decodes each byte that is not UTF-8 to a surrogate of its own.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}
# Western words seldom have three accented letters in a row; other scripts mostly do.
# The single bytes start common characters of Shift JIS, and nothing Western.
_OTHER_SCRIPT = re.compile(r"[\udc80-\udcff][^\0-\x7f]{2}|[\udc81\udc83\udc8d\udc8f]")


def _decode(content: bytes, name: str) -> str:
    marked = next((x for bom, x in _BOMS if content.startswith(bom)), None)
    start = content[:200]
    if not marked and start.count(0) > len(start) // 3:
        little = start[1::2].count(0) > start[::2].count(0)
        marked = "utf-16-le" if little else "utf-16-be"
    try:
        text = content.decode(marked or "utf-8", "surrogateescape")
    except UnicodeDecodeError:
        text = "\0\1"
    text = re.sub(r"(?<!\0)\0{1,64}(?=[\t,;\"\r\n]|$)", "", text)  # fixed-width padding
    if re.search(r"[\0-\x08]", text):
        raise ValueError(
            f"{name} is not a text file. If it is a workbook or an archive, save its "
            "table as TSV or CSV."
        )
    if foreign := _OTHER_SCRIPT.search(text):
        line = text.count("\n", 0, foreign.start()) + 1
        warn(
            f"{name} is in an unknown code page, so text such as that on line {line} "
            "is garbled. Save it as UTF-8."
        )
    return text.translate(_WESTERN) if re.search(r"[\udc80-\udcff]", text) else text


def decode_text(field: bytes | str) -> str:
    """Read a name or a note, which ends at its first NUL, as UTF-8 or Windows-1252."""
    if isinstance(field, bytes):
        content = field.partition(b"\0")[0]
        try:
            field = content.decode()
        except UnicodeDecodeError as error:
            # A field of fixed width may end within a character.
            start = content[: error.start]
            cut = error.reason == "unexpected end of data" and not start.isascii()
            field = (
                start.decode() if cut else content.decode("ascii", "surrogateescape")
            )
    text = field.partition("\0")[0].translate(_WESTERN)
    return unicodedata.normalize("NFC", text).strip()


def read_sections(path: Path) -> tuple[dict[str, list[str]], str | None]:
    """Read the lines of a vendor's text file by their ``[section]``, in lower case.

    Also names the section in which the file breaks off within a line, if it does.
    """
    content = _read_bounded(path)
    if marked := next((x for bom, x in _BOMS if content.startswith(bom)), None):
        content = content.decode(marked, "replace").encode()
    sections: dict[str, list[str]] = {"": []}
    name = ""
    for line in map(decode_text, content.removeprefix(codecs.BOM_UTF8).splitlines()):
        if line.startswith("[") and line.endswith("]"):
            sections.setdefault(name := line[1:-1].lower(), [])
        elif line and not line.startswith(";"):
            sections[name].append(line)
    return sections, None if content.rstrip(b" \0\x1a")[-1:] in b"\r\n" else name


def settings(lines: Sequence[str]) -> dict[str, str]:
    """Read lines of the form ``Key=value``, with the keys in lower case."""
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _read_bounded(path: Path) -> bytes:
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"{path.name} has {size / 1e6:.0f} MB, above the limit of "
            f"{MAX_BYTES / 1e6:.0f} MB. Check that it is the right file, or split it."
        )
    return path.read_bytes()


def read_text(path: Path) -> str:
    """Read a file of bounded size as UTF-8, UTF-16, UTF-32 or Windows-1252."""
    text = _decode(_read_bounded(path), path.name)
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def read_json(paths: Sequence[Path]) -> dict[str, Any]:
    """Merge JSON sidecars; later ones win."""
    merged: dict[str, Any] = {}
    for path in paths:
        text = read_text(path)
        try:
            merged.update(json.loads(text).items())
        except (ValueError, AttributeError, RecursionError) as error:
            raise ValueError(
                f"{path.name} is not a JSON object ({error}). Correct the file."
            ) from error
    return merged
