"""Checking a MAT file, such as EEGLAB's, before SciPy's compiled reader sees it.

That reader looks up each element's type without a check, and crashes on a wrong one.
"""

import mmap
import struct
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

from ..recording import read_bytes, refuse_damaged

_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # types of numbers and text
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15  # classes of matrix
_COMPLEX = 0x800
_HEADER = 128


def _elements(content: Any, order: str, at: int, end: int) -> Iterator[tuple[int, ...]]:
    """Give the type, the start and the end of each element in a span of bytes."""
    while at < end:
        kind, size = struct.unpack_from(f"{order}II", content, at)
        start, at = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if kind >> 16:  # a small one shares eight bytes with its type
            kind, size, start, at = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > min(at, end):
            raise ValueError("an element is longer than what holds it")
        yield kind, start, start + size


def _check_matrix(content: Any, order: str, start: int, end: int) -> None:
    if not (parts := list(_elements(content, order, start, end))):
        return
    (flags,) = struct.unpack_from(f"{order}I", content, parts[0][1])
    form, inner = flags & 255, [x for x in parts if x[0] not in _PLAIN]
    sound = parts[0][1:] == (start + 8, start + 16)
    sound &= all(x[0] == _MATRIX for x in inner)
    if _CHAR <= form <= _LAST_NUMERIC:
        count = 4 + 2 * (form == _SPARSE) + bool(flags & _COMPLEX)
        sound &= not inner and len(parts) >= count
    elif form in (_CELL, _STRUCT):
        shape = struct.iter_unpack(f"{order}i", content[slice(*parts[1][1:])])
        sound &= prod(x for (x,) in shape) <= max(len(inner), end - start)
    if not sound:
        raise ValueError("a variable does not hold what it declares")
    for _, low, high in inner:
        _check_matrix(content, order, low, high)


def _check_compressed(content: Any, start: int, end: int) -> None:
    stream = zlib.decompressobj()
    for at in range(start, end, 2**16):  # it ends in a checksum
        stream.decompress(content[at : min(at + 2**16, end)])


def check_mat(path: Path) -> None:
    """Refuse a file of versions 5 to 7 whose elements do not fit together."""
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(read_bytes(path, _HEADER - 4, 4))
    if order is None:
        return
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        try:
            for kind, start, end in _elements(content, order, _HEADER, len(content)):
                if kind == _COMPRESSED:
                    _check_compressed(content, start, end)
                elif kind == _MATRIX:
                    _check_matrix(content, order, start, end)
        except (ValueError, IndexError, struct.error, zlib.error) as error:
            raise refuse_damaged(path, "its variables are garbled") from error
