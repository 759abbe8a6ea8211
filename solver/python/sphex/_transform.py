"""The spherical harmonic transform, on the unit sphere."""

import math
import threading
from collections.abc import Callable, Sequence
from ctypes import byref
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Columns, Sphere, ending_in
from ._errors import ConfigError, Error
from ._library import Handle, PlanOptions, load, whole

_NO_MEMORY = 2


class Transform(Sphere):
    """Between coefficients [..., l, m] and grids [..., lat, lon], by default n + 1 by 2(n + 1).

    The harmonics are real and orthonormal: cosines for m >= 0, and sines for m < 0.
    """

    def __init__(
        self,
        degree: int,
        nlat: int | None = None,
        nlon: int | None = None,
        *,
        precision: Literal["double", "single"] = "double",
        threads: int | None = None,
    ) -> None:
        degree = whole("degree", degree)
        nlat = whole("nlat", nlat, degree + 1) or degree + 1
        nlon = whole("nlon", nlon, 2 * degree + 1) or 2 * nlat
        self._library = library = load()
        planners = {"double": library.sphex_plan_create, "single": library.sphex_plan_create_single}
        if precision not in planners:
            raise ConfigError(f"the precision is double or single, and not {precision!r}")
        self._plan, self._turn = Handle(library.sphex_plan_destroy), threading.Lock()
        options = PlanOptions(threads=whole("threads", threads))
        self._check(planners[precision](degree, nlat, nlon, byref(options), byref(self._plan)))
        super().__init__(degree, nlat, nlon)
        self._again = partial(Transform, degree, nlat, nlon, precision=precision, threads=threads)

    def __reduce__(self) -> tuple[Callable[[], "Transform"], tuple[()]]:
        return self._again, ()

    def _check(self, status: int) -> None:
        if status:
            kind = Error if status == _NO_MEMORY else ConfigError
            raise kind(self._library.sphex_status_text(status).decode())

    @cached_property
    def _waves(self) -> Columns:
        return Columns(self.degree, by_degree=False)

    def _from_north(self, values: ArrayLike) -> Array:
        self._check_coordinates(values)
        array = ending_in(self._grid, values)[..., ::-1, :]
        return array.reshape(*array.shape[:-2], math.prod(self._grid))

    def _from_south(self, flat: Array) -> Array:
        return flat.reshape(*flat.shape[:-1], *self._grid)[..., ::-1, :]

    def _call(self, function: Callable[..., int], given: Sequence[Array], size: int) -> list[Array]:
        """There are as many results as inputs, and each has a last axis of this size."""
        inputs = [np.ascontiguousarray(array) for array in np.broadcast_arrays(*given)]
        batch = inputs[0].shape[:-1]
        outputs = [np.empty((*batch, size)) for _ in inputs]
        addresses = [array.ctypes.data for array in inputs + outputs]
        with self._turn:
            self._check(function(self._plan, math.prod(batch), *addresses))
        return outputs

    def synthesize(self, coefficients: ArrayLike) -> Array:
        given = [self._harmonics.to_library(coefficients)]
        (grid,) = self._call(self._library.sphex_synthesize, given, math.prod(self._grid))
        return self._from_south(grid)

    def analyze(self, values: ArrayLike) -> Array:
        """The orthogonal projection onto degrees 0 to n."""
        given = [self._from_north(values)]
        (flat,) = self._call(self._library.sphex_analyze, given, self._harmonics.size)
        return self._harmonics.from_library(flat)

    def synthesize_vector(
        self, potential: ArrayLike | None = None, stream: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """The eastward and northward components of grad(potential) + r x grad(stream)."""
        given = [
            np.zeros(self._harmonics.size) if part is None else self._harmonics.to_library(part)
            for part in (potential, stream)
        ]
        grids = self._call(self._library.sphex_synthesize_vector, given, math.prod(self._grid))
        return self._from_south(grids[0]), self._from_south(grids[1])

    def analyze_vector(self, east: ArrayLike, north: ArrayLike) -> tuple[Array, Array]:
        """The coefficients of the divergence and of the curl."""
        given = [self._from_north(east), self._from_north(north)]
        flat = self._call(self._library.sphex_analyze_vector, given, self._harmonics.size)
        return self._harmonics.from_library(flat[0]), self._harmonics.from_library(flat[1])

    def to_fourier(self, coefficients: ArrayLike) -> Array:
        """[..., k, m], of cos(k colatitude) for even m and of sin((k + 1) colatitude) for odd."""
        given = [self._harmonics.to_library(coefficients)]
        (flat,) = self._call(self._library.sphex_to_fourier, given, self._waves.size)
        return self._waves.from_library(flat)

    def from_fourier(self, series: ArrayLike) -> Array:
        given = [self._waves.to_library(series)]
        (flat,) = self._call(self._library.sphex_from_fourier, given, self._waves.size)
        return self._harmonics.from_library(flat)
