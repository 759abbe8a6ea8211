"""What a call says while it works: warnings as Python's, and the rest on standard error."""

import os
import shutil
import sys
import time
import warnings

from ._errors import RunWarning


def warn(text: str) -> None:
    """In the name of the first code outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, RunWarning, stacklevel=level)


class Console:
    """Serves one call, as a context manager."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet or sys.stderr is None
        self._began = self._shown = time.monotonic()
        self._open_width = 0  # of a progress line that has no newline yet

    def __enter__(self) -> "Console":
        return self

    def __exit__(self, *failure: object) -> None:
        self._end_line()

    def _end_line(self) -> None:
        if self._open_width:
            print("\r" + " " * self._open_width, end="\r", file=sys.stderr, flush=True)
        self._open_width = 0

    def say(self, text: str, *, warning: bool = False, always: bool = False) -> None:
        self._end_line()
        if warning:
            warn(text)
        elif always or not self._quiet:
            print(text, file=sys.stderr, flush=True)

    def progress(self, text: str) -> None:
        """One line in a terminal or a notebook. In a log, lines that thin out to one a minute."""
        now = time.monotonic()
        if self._quiet:
            return
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            line = text.ljust(self._open_width)[: shutil.get_terminal_size().columns - 1]
            print("\r" + line, end="", file=sys.stderr, flush=True)
            self._open_width = len(line)
        elif now - self._shown >= min(60, max(2, (now - self._began) / 4)):
            self._shown = now
            self.say(text)
