"""Writing results site by site, so that memory follows one site."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from ..responses.canonical import MAX_PREVIEWS
from ..result import Result, write_netcdf

#: Mostly NaN, or rounded. The others are noise to their last bit, and would not shrink.
_COMPRESSED = ("canonical", "preview_before")


class ResultWriter:
    """Writes the bulk of each site's result at once, and the joined table last."""

    def __init__(self, path: Path, n_sites: int, n_trials: int) -> None:
        self._path = path
        self._sizes = {"stim_site": n_sites, "trial": n_trials}
        self._tables: list[Result] = []

    def add(self, result: Result) -> None:
        """Take the next site."""
        data = result.dataset
        bulk = [
            name for name, x in data.data_vars.items() if x.ndim > len(result.row_dims)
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
            axes = [x for x in table.indexes if x not in result.row_dims]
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
        storage: dict[str, Any] = {}
        if name in _COMPRESSED:
            chunks = (1, *(len(file.dimensions[dim]) for dim in dims[1:]))
            storage = {"compression": "zlib", "complevel": 1, "chunksizes": chunks}
        created = file.createVariable(
            name, variable.dtype, dims, fill_value=np.nan, **storage
        )
        created.setncatts(variable.attrs)

    def finish(self) -> Any:
        """Correct over all sites, complete the file, and give the table alone."""
        first = self._tables[0]
        axes = {
            dim: np.arange(self._size(str(dim), 0)) if "trial" in str(dim) else index
            for dim, index in first.dataset.indexes.items()
            if dim not in first.row_dims
        }
        self._tables[0] = type(first)(first.dataset.drop_vars(axes), first.parameters)
        joined = first.concatenate(self._tables)
        whole = type(joined)(joined.dataset.assign_coords(axes), joined.parameters)
        write_netcdf(whole, self._path, "a")
        return joined
