"""Writing results site by site, so that memory follows one site.

Workers round and compress their own site's traces, and the writer only places them.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from zlib_ng import zlib_ng as zlib

from ..result import Result, site_rows, stack_rows, write_netcdf

#: The bits that are kept below each connection's peak.
BITS = {"canonical": 10, "profile": 10, "preview_mean": 8}
#: Single trials, which are only drawn; their roughness hides a coarser step.
TRIALS = ("preview", "preview_before")
_FINEST = 2.0**-60


class Chunk(NamedTuple):
    """One site of one variable, as HDF5 stores it."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    attrs: dict[str, Any]
    content: bytes


class PackedSite(NamedTuple):
    """A site's result: its part of the table, and its traces ready for the file."""

    rows: dict[str, np.ndarray]
    chunks: dict[str, Chunk]
    #: The result without its traces. That of the first site describes all.
    layout: Result | None


def rounded(name: str, values: np.ndarray) -> np.ndarray:
    """Drop the bits of one site's variable that hold nothing, so that it compresses."""
    if name not in BITS and name not in TRIALS:
        with np.errstate(over="ignore"):
            return values.astype(np.float32).astype(values.dtype)
    peaks = np.fmax.reduce(np.abs(values).reshape(len(values), -1), axis=1)
    if name in BITS:
        steps = peaks / 2 ** (BITS[name] - 1)
    else:
        changes = np.abs(values[..., 1::4] - values[..., :-1:4]).reshape(
            len(values), -1
        )
        middle = np.isfinite(changes).sum(axis=1) // 2
        usual = np.sort(changes)[np.arange(len(values)), middle]
        steps = np.fmin(np.fmax(usual, peaks / 2**16), peaks / 16)
    exponents = np.frexp(np.fmax(np.nan_to_num(steps, posinf=0), _FINEST))[1] - 1
    steps = np.ldexp(np.float32(1), exponents).reshape(-1, *[1] * (values.ndim - 1))
    return np.rint(values / steps) * steps + np.float32(0)  # which makes -0 into 0


def _deflate(values: np.ndarray) -> bytes:
    """Do what HDF5's shuffle and deflate filters do, coding each byte plane apart."""
    planes = values.reshape(-1).view(np.uint8).reshape(-1, values.itemsize).T
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    parts = [
        packer.compress(x.copy().data) + packer.flush(zlib.Z_BLOCK) for x in planes
    ]
    return b"".join(parts) + packer.flush()


def pack_site(result: Result, sizes: Mapping[str, int], first: bool) -> PackedSite:
    """Prepare one site's result, padded to the ``sizes`` of some dimensions."""
    rows, chunks, layout = site_rows(result.dataset), {}, None
    for name, variable in result.dataset.variables.items():
        if variable.ndim > 2:
            dims, values = tuple(map(str, variable.dims)), rows.pop(name)[0]
            values = rounded(str(name), values)
            shape = tuple(map(sizes.get, dims[1:], values.shape))
            if shape != values.shape:
                room = [(0, x - y) for x, y in zip(shape, values.shape, strict=True)]
                values = np.pad(values, room, constant_values=np.nan)
            content = _deflate(values)
            chunks[str(name)] = Chunk(
                dims, shape, values.dtype, variable.attrs, content
            )
    if first:
        layout = type(result)(result.dataset.drop_vars(chunks), result.parameters)
    return PackedSite(rows, chunks, layout)


class ResultWriter:
    """Writes the traces of each site at once, and the joined table last."""

    def __init__(self, path: Path, n_sites: int, sizes: Mapping[str, int]) -> None:
        self._path, self._n_sites, self._sizes = path, n_sites, sizes
        self._rows: list[dict[str, np.ndarray]] = []
        self._file: Any = None

    def add(self, site: PackedSite) -> None:
        """Take the next site."""
        if site.layout is not None:
            self._layout = site.layout
            self._create(site.chunks)
        for name, chunk in site.chunks.items():
            place = (len(self._rows), *[0] * len(chunk.shape))
            self._variables[name].write_direct_chunk(place, chunk.content)
        self._rows.append(site.rows)

    def _create(self, chunks: Mapping[str, Chunk]) -> None:
        import netCDF4

        with netCDF4.Dataset(self._path, "w") as file:
            for name, chunk in chunks.items():
                sizes = (self._n_sites, *chunk.shape)
                for dim, size in zip(chunk.dims, sizes, strict=True):
                    if dim not in file.dimensions:
                        file.createDimension(dim, size)
                file.createVariable(
                    name,
                    chunk.dtype,
                    chunk.dims,
                    compression="zlib",
                    shuffle=True,
                    chunksizes=(1, *chunk.shape),
                    fill_value=np.nan,
                ).setncatts(chunk.attrs)
        if chunks:  # netCDF itself takes no chunks that are compressed already
            import h5py

            self._file = h5py.File(self._path, "r+")
            self._variables = {name: self._file[name].id for name in chunks}

    def close(self) -> None:
        """Let go of the file."""
        if self._file is not None:
            self._file.close()

    def table(self) -> Any:
        """Give the result of all sites, corrected over them, without its traces."""
        joined = stack_rows(self._layout.dataset, self._rows)
        axes = {x: np.arange(n) for x, n in self._sizes.items() if x in joined.coords}
        joined = joined.assign_coords(axes)
        return type(self._layout)(joined, self._layout.parameters).corrected()

    def finish(self, table: Result) -> None:
        """Complete the file, once it is closed."""
        write_netcdf(table, self._path, "a")
