"""Checking MAT, FIF and HDF5 files for damage that their libraries do not survive.

SciPy looks up the type of a MAT file's element unchecked, and crashes on a wrong one.
MNE follows a FIF file's tags in a circle, and HDF5 loops for ever in a garbled heap.
"""

import mmap
import re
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
_HEAP = re.compile(rb"GCOL\x01\0\0\0")
_ENDS = 2**23  # bytes at either end of an HDF5 file, where its text mostly lies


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
        return check_hdf5(path)  # as version 7.3 is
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


def check_fif(path: Path) -> None:
    """Refuse a file whose tags lead back to an earlier one."""
    seen, at = set(), 0
    with path.open("rb", buffering=0) as file:
        while at >= 0 and len(head := file.read(16)) == 16:
            if at in seen:
                raise refuse_damaged(path, "its tags run in a circle")
            seen.add(at)
            size, following = struct.unpack(">8xii", head)
            at = following or at + 16 + size
            file.seek(max(at, 0))


def check_hdf5(path: Path) -> None:
    """Refuse a file with a heap of text that has an entry of no length."""
    total = path.stat().st_size
    for start in {0, max(total - _ENDS, 0)}:
        content = read_bytes(path, start, min(_ENDS, total))
        for heap in _HEAP.finditer(content):
            length = int.from_bytes(content[heap.end() : heap.end() + 8], "little")
            at, end = heap.start() + 16, min(heap.start() + length, len(content))
            while at + 16 <= end:
                number, size = struct.unpack_from("<H6xQ", content, at)
                if not (number or size):
                    raise refuse_damaged(path, "its text is garbled")
                # The entry of the free space counts its own header.
                at += 16 + size + -size % 8 if number else size
