"""netCDF files as Datasets that read when they are asked, and never read another run's numbers.

xarray reopens a file by its name, and netCDF reads zeros past the end. Either would go unnoticed
after a run is overwritten or rewound.
"""

import os
import weakref
from pathlib import Path
from typing import Any

import xarray
from xarray.core import indexing

from ._errors import ConfigError, Error


class _Watch:
    def __init__(self, path: Path) -> None:
        held = os.open(path, os.O_RDONLY)  # so that no new file is given its inode
        weakref.finalize(self, os.close, held)
        self._path, self._opened = path, os.fstat(held)

    def check(self) -> None:
        now = self._path.stat() if self._path.exists() else None
        if not now or now.st_ino != self._opened.st_ino or now.st_size < self._opened.st_size:
            raise Error(
                f"{self._path} has been replaced or rewound since this Dataset was opened; open it "
                "again, or call .load() beforehand to keep the numbers"
            )


class _Watched(xarray.backends.BackendArray):
    def __init__(self, variable: xarray.Variable, watch: _Watch) -> None:
        self.shape, self.dtype = variable.shape, variable.dtype
        self._variable, self._watch = variable, watch

    def _read(self, key: Any) -> Any:
        self._watch.check()
        return self._variable[key].values

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)


class _Backend(xarray.backends.BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xarray.Dataset:
        watch = _Watch(filename_or_obj)
        data = xarray.open_dataset(
            filename_or_obj,
            engine="netcdf4",
            cache=False,
            decode_timedelta=False,
            decode_coords="all",
        )
        for name, variable in data.variables.items():
            if name not in data.indexes:
                watched = _Watched(variable.copy(deep=False), watch)
                variable.data = indexing.LazilyIndexedArray(watched)
        return data


def read(path: Path) -> xarray.Dataset:
    if not path.is_file():
        raise ConfigError(f"{path} does not exist")
    return xarray.open_dataset(path.absolute(), engine=_Backend)
