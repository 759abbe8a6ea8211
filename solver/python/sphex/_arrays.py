"""NumPy arrays on their way to the library and back.

Grids are [..., lat, lon] from the south, as in fields.nc. Coefficients are [..., l, m], where a
negative m, that of a sine, counts from the end as Python's indices do.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ConfigError

Array = NDArray[np.float64]


def real(values: ArrayLike) -> Array:
    """Masked values become NaN."""
    array = np.asanyarray(values)
    if array.dtype.kind not in "biuf":
        raise ConfigError(f"real numbers are needed, and not {array.dtype}")
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))


def ending_in(shape: tuple[int, ...], values: ArrayLike) -> Array:
    array = real(values)
    if array.shape[-2:] != shape:
        raise ConfigError(f"the last two axes must have the shape {shape}, and not {array.shape}")
    return array


class Columns:
    """Between [..., row, m] and the layout of sphex.h. A row is a degree, or a Fourier wave."""

    def __init__(self, degree: int, *, by_degree: bool) -> None:
        self.shape = (degree + 1, 2 * degree + 1)
        self.size = self.shape[0] * self.shape[1]
        row, column = np.ogrid[: degree + 1, : 2 * degree + 1]
        order = np.where(column > degree, 2 * degree + 1 - column, column)
        row = row - order * by_degree
        # The library's last entry lies past the degree, and so is 0.
        start = (2 * order - (column > degree)) * (degree + 1)
        self._outward = np.where(row >= 0, start + row, self.size - 1)
        self._inward = np.zeros(self.size, np.intp)
        self._inward[self._outward.ravel()] = np.arange(self.size)

    def to_library(self, values: ArrayLike) -> Array:
        array = ending_in(self.shape, values)
        return np.take(array.reshape(*array.shape[:-2], self.size), self._inward, axis=-1)

    def from_library(self, flat: Array) -> Array:
        return np.take(flat, self._outward, axis=-1)


class Sphere:
    """A degree, and a grid with `lat` and `lon` in degrees."""

    def __init__(self, degree: int, nlat: int, nlon: int) -> None:
        self.degree = degree
        self.lat: Array = -90 + (np.arange(nlat) + 0.5) * 180 / nlat
        self.lon: Array = 360 * np.arange(nlon, dtype=np.float64) / nlon
        self.lat.flags.writeable = self.lon.flags.writeable = False
        self._grid = (nlat, nlon)

    @cached_property
    def _harmonics(self) -> Columns:
        return Columns(self.degree, by_degree=True)

    def _check_coordinates(self, values: object) -> None:
        """An xarray DataArray knows its grid, which may well run from the north."""
        axes = zip(reversed(getattr(values, "dims", ())), ("lon", "lat"), strict=False)
        for axis, name in axes:
            own = getattr(self, name)
            given = getattr(values, "indexes", {}).get(axis, own)
            turned = str(axis).lower().startswith("lat" if name == "lon" else "lon")
            if turned or len(given) != len(own) or not np.allclose(given, own, rtol=0, atol=1e-4):
                raise ConfigError(f"the array is on another grid: its axis {axis!r} is not .{name}")
