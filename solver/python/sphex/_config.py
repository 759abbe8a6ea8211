"""Python's values as the text of a config. Only the library decides whether they make sense."""

import datetime
import math
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._errors import ConfigError

PathLike = str | os.PathLike[str]
Settings = Mapping[str, Any]
Config = PathLike | Settings
Seconds = float | datetime.timedelta

UNNAMED = "experiment"  # stands for the file of a config that has none


def example(name: str) -> Path:
    """The path of an example config, such as "galewsky" or "fluids/two_layer_qg"."""
    folder = Path(__file__).with_name("configs")
    sorted_ones = sorted(folder.glob("*/*.cfg"))
    for path in sorted_ones:
        if name.removesuffix(".cfg") in (path.stem, f"{path.parent.name}/{path.stem}"):
            return path
    names = ", ".join(path.stem for path in sorted_ones)
    raise ConfigError(f"there is no example {name!r}; there are {names}")


def check_key(key: object, *, dotted: bool = False) -> str:
    name = r"[A-Za-z][\w-]*"
    pattern = rf"{name}(\.{name})*" if dotted else name
    if isinstance(key, str) and re.fullmatch(pattern, key, re.ASCII):
        return key
    dots = "" if dotted else "; for dots, nest dicts"
    raise ConfigError(f"{key!r} is no key: that is a letter, then letters, digits and '_'{dots}")


def _quote(text: str) -> str:
    """Lone surrogates are the bytes of a file name that is not UTF-8."""
    encode(text)  # which refuses what no C string can hold
    unsafe = r'["\\\x00-\x1f\x7f\ud800-\udfff]'
    return '"' + re.sub(unsafe, lambda found: f"\\x{ord(found[0]) & 0xFF:02x}", text) + '"'


def _plain(value: Any) -> Any:
    """Python's own form of a value of NumPy or xarray."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if not kind:
        return value
    array = getattr(value, "values", value)
    # At NumPy's finest resolution, times would turn into integers.
    return (array.astype(f"{kind}8[us]") if kind in "Mm" else array).tolist()


def seconds(name: str, value: object) -> float:
    match plain := _plain(value):
        case datetime.timedelta():
            return plain.total_seconds()
        case numbers.Real():
            return float(plain)
    raise ConfigError(f"{name} is a number or a timedelta, and not {plain!r}")


def write_value(key: str, value: object) -> str:
    value = _plain(value)
    match value:
        case bool():
            return "true" if value else "false"
        case numbers.Integral():
            return f"{int(value)}{'L' if abs(int(value)) >= 2**31 else ''}"
        case numbers.Real() if math.isfinite(value):
            return repr(float(value))
        case str() | os.PathLike():
            return _quote(os.fsdecode(value))
        case datetime.date():
            return _quote(value.isoformat())
        case datetime.timedelta():
            return _quote(f"{value.total_seconds()!r} s")
        case Mapping():
            return "{" + _write_members(f"{key}.", value) + "}"
        case list() | tuple() | range():
            return "[" + ", ".join(write_value(key, item) for item in value) + "]"
    raise ConfigError(f"{key}: a config cannot hold {value!r}")


def _write_members(prefix: str, group: Settings) -> str:
    return "".join(
        f"{check_key(name)} = {write_value(prefix + name, value)};\n"
        for name, value in group.items()
        if value is not None
    )


def overrides(settings: Settings | None, prefix: str = "") -> Iterator[str]:
    """Each as KEY=VALUE. A dict changes only the keys that it names, and None removes a key."""
    if not isinstance(settings, Mapping | None):
        raise ConfigError(f'`set` takes a dict, such as {{"time.end": 20}}, and not {settings!r}')
    for name, value in (settings or {}).items():
        key = prefix + check_key(name, dotted=True)
        if isinstance(value, Mapping) and value:
            yield from overrides(value, f"{key}.")
        else:
            yield f"{key}={'' if value is None else write_value(key, value)}"


def expand(path: PathLike) -> str:
    """As a shell would, since nobody means a folder that is called ~."""
    if not isinstance(path, str | os.PathLike):
        raise ConfigError(f"a path is needed, and not {path!r}")
    return os.path.expanduser(path)


def text_and_path(config: Config) -> tuple[str | None, str]:
    """The text is None for a file. A string is a text if it assigns and is no file's name."""
    if isinstance(config, Mapping):
        return _write_members("", config), UNNAMED
    assigns = isinstance(config, str) and re.search(r"=.*[;\n]", config)
    if assigns and not os.path.exists(config):
        return str(config), UNNAMED
    return None, expand(config)


def encode(text: PathLike | None) -> bytes | None:
    """For C, which would cut it short at a NUL."""
    encoded = None if text is None else os.fsencode(text)
    if encoded and b"\0" in encoded:
        raise ConfigError(f"{text!r:.200} holds a NUL character")
    return encoded
