"""An experiment in memory."""

import itertools
import tempfile
import threading
from collections.abc import Callable, Iterator
from ctypes import byref
from operator import length_hint
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Sphere, real
from ._config import Config, PathLike, Seconds, Settings, encode, expand, seconds, text_and_path
from ._console import Console, warn
from ._errors import ConfigError
from ._library import STOPPED, Context, Handle, load, override_list

if TYPE_CHECKING:
    from xarray import Dataset

# The library comes back this often from a long advance, for Ctrl-C and the progress line.
_SLICE_SECONDS = 0.1


class Simulation(Sphere):
    """A config, which is a path, a dict or a text, in memory. It writes nothing until it is saved.

    sim[name] is a copy of a field on sim.lat x sim.lon; a vector is its east and north, stacked.
    What is assigned to sim[name] is projected onto the model's degrees.
    """

    def __init__(
        self,
        config: Config,
        *,
        set: Settings | None = None,
        threads: int | None = None,
        quiet: bool = False,
    ) -> None:
        source = [encode(part) for part in text_and_path(config)]
        self._start(load().sphex_simulation_create, [*source, override_list(set)], threads, quiet)

    @classmethod
    def load(
        cls,
        source: PathLike,
        *,
        set: Settings | None = None,
        threads: int | None = None,
        quiet: bool = False,
    ) -> "Simulation":
        """From a run's folder or a checkpoint file. `set` may change what a branch may."""
        self = cls.__new__(cls)
        arguments = [encode(expand(source)), override_list(set)]
        self._start(load().sphex_simulation_load, arguments, threads, quiet)
        return self

    def _start(
        self, make: Callable[..., int], arguments: list[Any], threads: int | None, quiet: bool
    ) -> None:
        self._context, self._threads, self._quiet = Context(threads, _SLICE_SECONDS), threads, quiet
        self._reached: float | None = None  # by the latest advance
        self._library = library = self._context.library
        self._handle, self._turn = Handle(library.sphex_simulation_destroy), threading.RLock()
        self._context.call(make, *arguments, byref(self._handle), quiet=quiet)
        shape = library.sphex_simulation_shape(self._handle)
        super().__init__(shape.degree, shape.nlat, shape.nlon)
        names = (library.sphex_simulation_name(self._handle, i) for i in itertools.count())
        self.names: tuple[str, ...] = tuple(n.decode() for n in itertools.takewhile(bool, names))

    def __repr__(self) -> str:
        fields = ", ".join(self.names)
        return f"<sphex.Simulation of {fields} at degree {self.degree}, t = {self.time:g}>"

    @property
    def time(self) -> float:
        return float(self._library.sphex_simulation_time(self._handle))

    @property
    def steps(self) -> int:
        return int(self._library.sphex_simulation_steps(self._handle))

    def advance(self, time: Seconds) -> None:
        """Step to this model time. After Ctrl-C the simulation stands at a step, and can go on."""
        if not isinstance(time, float):  # a coupling loop calls this at every step
            time = seconds("the model time", time)
        with self._turn:
            if time == self._reached:
                mistake = "advance takes the time to reach, and not a duration"
                warn(f"the simulation is at t = {time:g} already; {mistake}")
            status = self._advance_a_while(time)
            self._context.check(self._advance_further(time) if status == STOPPED else status)
            self._reached = time

    def _advance_a_while(self, time: float) -> int:
        """With no listener, since Ctrl-C would be lost inside one on this thread."""
        try:
            return int(self._library.sphex_simulation_advance(self._handle, time))
        finally:
            if text := self._library.sphex_context_warnings(self._context.handle):
                warn(text.decode(errors="replace").rstrip())

    def _advance_further(self, time: float) -> int:
        start = self.time
        with Console(self._quiet) as console:
            while (status := self._advance_a_while(time)) == STOPPED:
                percent = 100 * (self.time - start) / (time - start)
                console.progress(f"{int(percent):3} %  t = {self.time:.6g}  step {self.steps}")
        return status

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, for Simulation.load and sphex.resume."""
        name = encode(expand(path))
        with self._turn:
            self._context.check(self._library.sphex_simulation_save(self._handle, name))

    def __reduce__(self) -> tuple[Callable[..., "Simulation"], tuple[object, ...]]:
        """A copy or a pickle goes through a checkpoint."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "copy.nc")
            self.save(path)
            return _restore, (path.read_bytes(), self.time, self._threads, self._quiet)

    def _width(self, name: str) -> int:
        return int(self._library.sphex_simulation_width(self._handle, encode(name)))

    def _exchange(self, function: Callable[..., int], name: str, array: Array) -> Array:
        with self._turn:
            self._context.check(function(self._handle, encode(name), array.size, array.ctypes.data))
        return array

    def _room(self, name: str, *shape: int) -> Array:
        return np.empty((2, *shape) if self._width(name) == 2 else shape)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: str) -> bool:
        return self._width(name) > 0

    def __getitem__(self, name: str) -> Array:
        room = self._room(name, *self._grid)
        return self._exchange(self._library.sphex_simulation_get_grid, name, room)

    def __setitem__(self, name: str, values: ArrayLike | tuple[ArrayLike, ArrayLike]) -> None:
        array = self._room(name, *self._grid)
        parts: Any = values if array.ndim == 3 else [values]
        if array.ndim == 3 and length_hint(parts) != 2:
            raise ConfigError(f"{name!r} is a vector, and takes two arrays: east, north")
        for grid, part in zip(array.reshape(-1, *self._grid), parts, strict=True):
            self._check_coordinates(part)
            try:
                grid[...] = real(part)
            except ValueError as cause:
                raise ConfigError(f"{name!r}: {cause}") from None
        self._exchange(self._library.sphex_simulation_set_grid, name, array)

    def coefficients(self, name: str) -> Array:
        """As [l, m]. Of a vector, those of its curl and of its divergence, stacked."""
        room = self._room(name, self._harmonics.size)
        flat = self._exchange(self._library.sphex_simulation_get_coefficients, name, room)
        return self._harmonics.from_library(flat)

    def set_coefficients(self, name: str, coefficients: ArrayLike) -> None:
        flat = self._harmonics.to_library(coefficients)
        self._exchange(self._library.sphex_simulation_set_coefficients, name, flat)

    def to_dataset(self) -> "Dataset":
        """All of `names` at the present time, with a vector as NAME_east and NAME_north."""
        import xarray

        grids: dict[str, Array] = {}
        for name in self.names:
            values = self[name]
            parts = [f"{name}_east", f"{name}_north"] if values.ndim == 3 else [name]
            grids.update(zip(parts, values.reshape(-1, *self._grid), strict=True))
        return xarray.Dataset(
            {name: (("lat", "lon"), values) for name, values in grids.items()},
            {"time": self.time, "lat": self.lat, "lon": self.lon},
        )


def _restore(checkpoint: bytes, time: float, threads: int | None, quiet: bool) -> Simulation:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "copy.nc")
        path.write_bytes(checkpoint)
        twin = Simulation.load(path, threads=threads, quiet=quiet)
    twin._advance_a_while(time)  # takes no step, and gives the clock the original's rounding
    return twin
