"""The calls of sphex_solver.h and sphex.h. ctypes releases the GIL during each."""

import ctypes
import functools
import numbers
import os
import queue
import threading
from collections.abc import Callable
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from pathlib import Path
from typing import Any

from ._config import Seconds, Settings, encode, overrides, seconds
from ._console import Console
from ._errors import ConfigError, Error, failure

STOPPED = 75


class Progress(ctypes.Structure):
    _fields_ = [
        *((name, c_double) for name in ("time", "fraction", "seconds")),
        ("finished", c_bool),
        ("text", c_char_p),
    ]


class Shape(ctypes.Structure):
    _fields_ = [(name, c_size_t) for name in ("degree", "nlat", "nlon")]


class PlanOptions(ctypes.Structure):
    _fields_ = [("plan", c_int), ("kernel", c_int), ("stride", c_size_t), ("threads", c_size_t)]


_MessageListener = ctypes.CFUNCTYPE(None, c_void_p, c_bool, c_char_p)
_ProgressListener = ctypes.CFUNCTYPE(None, c_void_p, ctypes.POINTER(Progress))

# The result, then the arguments.
_FIELD_CALL = (c_int, c_void_p, c_char_p, c_size_t, c_void_p)
_PLANNING = (c_int, c_size_t, c_size_t, c_size_t, c_void_p, c_void_p)
_TRANSFORM = (c_int, c_void_p, c_size_t, c_void_p, c_void_p)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "context_create": (c_void_p,),
    "context_destroy": (None, c_void_p),
    "context_error": (c_char_p, c_void_p),
    "context_warnings": (c_char_p, c_void_p),
    "context_listen": (None, c_void_p, c_void_p, c_void_p, c_void_p),
    "context_set_threads": (None, c_void_p, c_size_t),
    "context_set_wall_time": (None, c_void_p, c_double),
    "context_stop": (None, c_void_p),
    "run": (c_int, c_void_p, c_char_p, c_char_p, c_void_p, c_char_p, c_uint),
    "resume": (c_int, c_void_p, c_char_p, c_void_p, c_char_p, c_uint),
    "simulation_create": (c_int, c_void_p, c_char_p, c_char_p, c_void_p, c_void_p),
    "simulation_load": (c_int, c_void_p, c_char_p, c_void_p, c_void_p),
    "simulation_destroy": (None, c_void_p),
    "simulation_save": (c_int, c_void_p, c_char_p),
    "simulation_advance": (c_int, c_void_p, c_double),
    "simulation_time": (c_double, c_void_p),
    "simulation_steps": (c_size_t, c_void_p),
    "simulation_shape": (Shape, c_void_p),
    "simulation_name": (c_char_p, c_void_p, c_size_t),
    "simulation_width": (c_size_t, c_void_p, c_char_p),
    "simulation_get_grid": _FIELD_CALL,
    "simulation_set_grid": _FIELD_CALL,
    "simulation_get_coefficients": _FIELD_CALL,
    "simulation_set_coefficients": _FIELD_CALL,
    "status_text": (c_char_p, c_int),
    "plan_create": _PLANNING,
    "plan_create_single": _PLANNING,
    "plan_destroy": (None, c_void_p),
    "synthesize": _TRANSFORM,
    "analyze": _TRANSFORM,
    "to_fourier": _TRANSFORM,
    "from_fourier": _TRANSFORM,
    "synthesize_vector": (*_TRANSFORM, c_void_p, c_void_p),
    "analyze_vector": (*_TRANSFORM, c_void_p, c_void_p),
}


@functools.cache
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(Path(__file__).with_name("libsphex_solver.so")))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"sphex_{name}")
        function.restype, function.argtypes = result, arguments
    # A forked child, as of multiprocessing, would wait for ever for its parent's OpenMP threads.
    omp_pause_soft = 1
    os.register_at_fork(before=lambda: library.omp_pause_resource_all(omp_pause_soft))
    return library


def whole(name: str, value: int | None, least: int = 1) -> int:
    """For a size_t, which would wrap a negative number. None is 0."""
    if value is not None and not (isinstance(value, numbers.Integral) and least <= value < 2**31):
        raise ConfigError(f"{name} must be a whole number from {least} up, and not {value!r}")
    return int(value or 0)


def override_list(settings: Settings | None) -> "ctypes.Array[c_char_p]":
    texts = [encode(text) for text in overrides(settings)]
    return (c_char_p * (len(texts) + 1))(*texts)


class Handle(c_void_p):
    """An object of the library's, which goes when Python has no more use for it."""

    def __init__(self, destroy: Callable[["Handle"], None], address: int | None = None) -> None:
        super().__init__(address)
        self._destroy = destroy

    def __del__(self) -> None:
        self._destroy(self)


class Context:
    def __init__(self, threads: int | None, wall_time: Seconds) -> None:
        self.library = library = load()
        self.handle = Handle(library.sphex_context_destroy, library.sphex_context_create())
        if not self.handle:
            raise Error("out of memory")
        library.sphex_context_set_threads(self.handle, whole("threads", threads))
        library.sphex_context_set_wall_time(self.handle, seconds("wall_time", wall_time))

    def message(self) -> str:
        return str(self.library.sphex_context_error(self.handle).decode(errors="replace"))

    def check(self, status: int) -> None:
        if status:
            raise failure(status, self.message())

    def call(self, function: Callable[..., int], *arguments: object, quiet: bool) -> None:
        """A long call. It goes on a thread of its own, so that this one can take Ctrl-C."""
        heard = queue.SimpleQueue[tuple[str, bytes]]()
        status, ended = 1, threading.Event()

        def work() -> None:
            nonlocal status
            messages = _MessageListener(
                lambda _, warns, text: heard.put(("warning" if warns else "note", text))
            )
            progress = _ProgressListener(lambda _, now: heard.put(("progress", now[0].text)))
            try:
                self.library.sphex_context_listen(self.handle, messages, progress, None)
                status = function(self.handle, *arguments)
            finally:
                self.library.sphex_context_listen(self.handle, None, None, None)
                ended.set()
                heard.put(("end", b""))

        worker = threading.Thread(target=work, name="sphex")
        with Console(quiet) as console:
            try:
                worker.start()
                _relay(heard, console)
            except BaseException:
                self.library.sphex_context_stop(self.handle)
                if worker.ident is not None and ended.wait() and status:
                    console.say(self.message(), always=True)
                raise
        self.check(status)


def _relay(heard: "queue.SimpleQueue[tuple[str, bytes]]", console: Console) -> None:
    while True:
        try:
            kind, text = heard.get(timeout=0.1)  # a signal to another thread would not end the wait
        except queue.Empty:
            continue
        if kind == "end":
            return
        if kind == "progress":
            console.progress(text.decode())
        else:
            console.say(text.decode(errors="replace"), warning=kind == "warning")
