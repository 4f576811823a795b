"""Writing results and averages site by site, so that memory follows one site."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import netCDF4
import numpy as np
import xarray as xr

from ..responses.canonical import MAX_PREVIEWS
from ..result import Result


class ResultWriter:
    """Writes the bulk of each site's result at once, and the joined table last."""

    def __init__(self, path: Path, n_sites: int, n_trials: int) -> None:
        self._path = path
        self._sizes = {"stim_site": n_sites, "trial": n_trials}
        self._tables: list[Result] = []

    def add(self, result: Result) -> None:
        """Take the next site."""
        data = result._data
        bulk = [
            name for name, x in data.data_vars.items() if x.ndim > len(result._rows)
        ]
        with netCDF4.Dataset(self._path, "a" if self._tables else "w") as file:
            for name in bulk:
                variable = data[name].variable
                if name not in file.variables:
                    self._create(file, str(name), variable)
                place = (len(self._tables), *map(slice, variable.shape[1:]))
                file[str(name)][place] = variable.values[0]
        table = data.drop_vars(bulk)
        if self._tables:
            # One copy of the time axes is enough.
            axes = [x for x in table.indexes if x not in result._rows]
            table = table.drop_vars(axes)
        self._tables.append(type(result)(table, result.parameters))

    def _size(self, dim: str, size: int) -> int:
        if dim == "preview_trial":
            return min(self._sizes["trial"], MAX_PREVIEWS)
        return self._sizes.get(dim, size)

    def _create(self, file: netCDF4.Dataset, name: str, variable: xr.Variable) -> None:
        dims = tuple(map(str, variable.dims))
        for dim, size in zip(dims, variable.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, self._size(dim, size))
        created = file.createVariable(name, variable.dtype, dims, fill_value=np.nan)
        created.setncatts(variable.attrs)

    def finish(self) -> Any:
        """Correct over all sites, complete the file, and give the table alone."""
        first = self._tables[0]
        axes = {
            dim: np.arange(self._size(str(dim), 0)) if "trial" in str(dim) else index
            for dim, index in first._data.indexes.items()
            if dim not in first._rows
        }
        self._tables[0] = type(first)(first._data.drop_vars(axes), first.parameters)
        joined = first._concatenate(self._tables)
        type(joined)(joined._data.assign_coords(axes), joined.parameters)._write(
            self._path, "a"
        )
        return joined


class _StoredEvokeds(list[mne.Evoked]):
    """Averages that wait on disk. It is a list because MNE writes nothing else."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._notes: list[tuple[str, int, int]] = []

    def append(self, evoked: mne.Evoked) -> None:
        # One file has one list of bad channels, so NaN marks those of each site.
        data = evoked.data.astype(np.float32)
        data[np.isin(evoked.ch_names, evoked.info["bads"])] = np.nan
        if not self._notes:
            self._info, self._tmin = evoked.info.copy(), evoked.times[0]
            self._info["bads"] = []
        self._notes.append((evoked.comment, evoked.nave, self._file.tell()))
        np.save(self._file, data)

    def __len__(self) -> int:
        return len(self._notes)

    def __getitem__(self, index: Any) -> mne.Evoked:
        comment, nave, position = self._notes[index]
        self._file.seek(position)
        data = np.load(self._file).astype(float)
        return mne.EvokedArray(
            data, self._info, self._tmin, comment, nave, verbose=False
        )

    def __iter__(self) -> Iterator[mne.Evoked]:
        return map(self.__getitem__, range(len(self)))


@contextmanager
def write_averages(path: Path) -> Iterator[list[mne.Evoked]]:
    """Give a list to append averages to, which then becomes a FIF file."""
    with tempfile.TemporaryFile(dir=path.parent) as file:
        evokeds = _StoredEvokeds(file)
        yield evokeds
        mne.write_evokeds(path, evokeds, verbose="warning")
