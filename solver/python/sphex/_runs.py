"""Runs into a folder, and their files as xarray Datasets."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ._config import Config, PathLike, Seconds, Settings, encode, expand, text_and_path
from ._errors import ConfigError
from ._library import Context, override_list
from ._program import command

if TYPE_CHECKING:
    from xarray import Dataset

_CHECKPOINT_FLAGS = {"latest": 0, "previous": 2, "initial": 4}
Checkpoint = Literal["latest", "previous", "initial"]


def open_dataset(path: Path) -> "Dataset":
    from ._datasets import read  # xarray takes long to import

    return read(path)


def _overwrite_flag(overwrite: bool) -> int:
    if overwrite not in (True, False):
        raise ConfigError(f"overwrite is True or False, and not {overwrite!r}")
    return int(overwrite)


def run(
    config: Config,
    output: PathLike | None = None,
    *,
    set: Settings | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    wall_time: Seconds = math.inf,
    quiet: bool = False,
) -> "Run":
    """Run a config, which is a path, a dict or a text, into `output` or runs/<its name>.

    Ctrl-C stops it with a checkpoint, and so does `wall_time`, in seconds.
    """
    text, path = text_and_path(config)
    folder = Path("runs", Path(path).stem) if output is None else expand(output)
    context, result = Context(threads, wall_time), Run(folder)
    arguments = encode(text), encode(path), override_list(set), encode(folder)
    context.call(context.library.sphex_run, *arguments, _overwrite_flag(overwrite), quiet=quiet)
    return result


def resume(
    source: PathLike,
    output: PathLike | None = None,
    *,
    set: Settings | None = None,
    checkpoint: Checkpoint = "latest",
    overwrite: bool = False,
    threads: int | None = None,
    wall_time: Seconds = math.inf,
    quiet: bool = False,
) -> "Run":
    """Go on from a run's folder or a checkpoint file: in place, or as a branch into `output`."""
    if checkpoint not in _CHECKPOINT_FLAGS:
        raise ConfigError(f"checkpoint is latest, previous or initial, and not {checkpoint!r}")
    source, output = expand(source), None if output is None else expand(output)
    own_folder = source if os.path.isdir(source) else Path(source).parent
    context, result = Context(threads, wall_time), Run(own_folder if output is None else output)
    flags = _CHECKPOINT_FLAGS[checkpoint] + _overwrite_flag(overwrite)
    arguments = encode(source), override_list(set), encode(output), flags
    context.call(context.library.sphex_resume, *arguments, quiet=quiet)
    return result


@dataclass(frozen=True)
class Picture:
    """A PNG file, which a notebook shows."""

    path: Path

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def _repr_png_(self) -> bytes:
        return self.path.read_bytes()


class Run:
    """A run's folder. Each file is opened as it stands when it is asked for."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(expand(path)).absolute()

    def __repr__(self) -> str:
        return f"sphex.Run({os.fspath(self.path)!r})"

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    @property
    def fields(self) -> "Dataset":
        return open_dataset(self.path / "fields.nc")

    @property
    def diagnostics(self) -> "Dataset":
        return open_dataset(self.path / "diagnostics.nc")

    @property
    def branch(self) -> "Dataset":
        """The steady states that `sphex.steady` has followed."""
        return open_dataset(self.path / "branch.nc")

    @property
    def streams(self) -> "dict[str, Dataset]":
        """Each stream and each set of particles, by its name."""
        listing = self.path / ".sphex-streams"
        names = listing.read_text().split() if listing.exists() else []
        return {name.removesuffix(".nc"): open_dataset(self.path / name) for name in names}

    @property
    def config(self) -> str:
        """The config as it was run."""
        return (self.path / "config.cfg").read_text(encoding="utf-8")

    resume = resume  # with this run as the source

    def plot(self, output: PathLike | None = None, **options: object) -> Picture:
        """Draw as `sphex plot` does, with its options: view="globe", center=(50, -60)."""
        path = self.path / "plot.png" if output is None else Path(expand(output)).absolute()
        joined = {
            name: ",".join(map(str, value))
            if isinstance(value, Iterable) and not isinstance(value, str)
            else value
            for name, value in options.items()
        }
        command("plot", self, **{"quiet": True, **joined, "output": path})
        return Picture(path)


def open(path: PathLike) -> "Run | Dataset":
    """The Run of a run's folder; the Dataset of a sweep's or modes' folder, or of any one file."""
    place = Path(expand(path))
    if not place.is_dir():
        return open_dataset(place)
    if any((place / name).exists() for name in ("fields.nc", "checkpoint.nc", "branch.nc")):
        return Run(place)
    for name in ("sweep.nc", "modes.nc"):
        if (place / name).exists():
            return open_dataset(place / name)
    raise ConfigError(f"{place} holds no run, no modes and no sweep that has been gathered")
