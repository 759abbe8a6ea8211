"""Systems of partial differential equations on the sphere. All numerics are the C library's."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._config import Config, Settings, example
from ._errors import BlowUp, ConfigError, Error, RunWarning, Stopped
from ._runs import Picture, Run, open, resume, run
from ._studies import modes, steady, sweep

if TYPE_CHECKING:
    from ._simulation import Simulation
    from ._transform import Transform

    __version__: str
else:

    def __getattr__(name: str) -> object:
        """The `sphex` command imports this package too, and should not wait for NumPy."""
        if name == "__version__":
            return import_module("._library", __name__).load().sphex_version().decode()
        if name in ("Simulation", "Transform"):
            return getattr(import_module(f"._{name.lower()}", __name__), name)
        raise AttributeError(f"module 'sphex' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "BlowUp",
    "Config",
    "ConfigError",
    "Error",
    "Picture",
    "Run",
    "RunWarning",
    "Settings",
    "Simulation",
    "Stopped",
    "Transform",
    "example",
    "modes",
    "open",
    "resume",
    "run",
    "steady",
    "sweep",
]
