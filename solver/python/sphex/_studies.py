"""Sweeps, modes and steady states, each of a config or of a run's checkpoint."""

import contextlib
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ._config import (
    Config,
    PathLike,
    Settings,
    check_key,
    expand,
    overrides,
    text_and_path,
    write_value,
)
from ._errors import ConfigError
from ._program import command
from ._runs import Run, open_dataset

if TYPE_CHECKING:
    from xarray import Dataset


def _anchored(config: Settings) -> Settings:
    """With its data files named in full, so that it may be written anywhere."""
    data = config.get("data")
    entries = {
        name: {**entry, "file": Path(entry["file"]).absolute()}
        for name, entry in (data.items() if isinstance(data, Mapping) else ())
        if isinstance(entry, Mapping) and isinstance(entry.get("file"), str | Path)
    }
    return {**config, "data": {**config["data"], **entries}} if entries else config


@contextlib.contextmanager
def _as_file(source: Config) -> Iterator[PathLike]:
    text, path = text_and_path(_anchored(source) if isinstance(source, Mapping) else source)
    if text is None:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"{path}.cfg")
        file.write_text(text, encoding="utf-8")
        yield file


def _study(
    name: str, source: Config, output: PathLike, set: Settings | None, **options: object
) -> Path:
    with _as_file(source) as path:
        command(name, path, output=expand(output), set=list(overrides(set)), **options)
    return Path(expand(output))


def _axes(vary: Mapping[str, Iterable[object]] | None, separator: str) -> list[str]:
    for key, values in (vary or {}).items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ConfigError(f"vary takes a list of values for {key}, and not {values!r}")
    return [
        f"{check_key(key, dotted=True)}={separator.join(write_value(key, v) for v in values)}"
        for key, values in (vary or {}).items()
    ]


def sweep(
    source: Config,
    output: PathLike,
    *,
    vary: Mapping[str, Iterable[object]] | None = None,
    members: int | None = None,
    set: Settings | None = None,
    **options: object,
) -> "Dataset":
    """`sphex sweep` over all combinations of the values in `vary`; returns sweep.nc.

    Further options are the command's, such as jobs=4 or quiet=True.
    """
    folder = _study("sweep", source, output, set, vary=_axes(vary, ","), members=members, **options)
    return open_dataset(folder / "sweep.nc")


def modes(
    source: Config,
    output: PathLike,
    *,
    order: int | None = None,
    count: int | Literal["all"] | None = None,
    set: Settings | None = None,
    **options: object,
) -> "Dataset":
    """`sphex modes`, the fastest growing first; returns modes.nc."""
    folder = _study("modes", source, output, set, order=order, count=count, **options)
    return open_dataset(folder / "modes.nc")


def steady(
    source: Config,
    output: PathLike,
    *,
    vary: Mapping[str, tuple[float, float]] | None = None,
    set: Settings | None = None,
    **options: object,
) -> Run:
    """`sphex steady`. With vary={key: (first, last)}, the result has a `branch`."""
    folder = _study("steady", source, output, set, vary=_axes(vary, ":"), **options)
    return Run(folder)
