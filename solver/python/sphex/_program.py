"""The C program, for the commands that are no calls of the library."""

import os
import signal
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ._config import PathLike, encode
from ._console import Console
from ._errors import failure

PROGRAM = Path(__file__).with_name("sphex")


def _words(options: Mapping[str, object]) -> Iterator[str]:
    """True is a flag, a list repeats its option, and None and False leave it out."""
    for name, value in options.items():
        option = "--" + name.replace("_", "-")
        for item in value if isinstance(value, list) else [value]:
            if item is not None and item is not False:
                text = os.fspath(item) if isinstance(item, os.PathLike) else item
                yield option if item is True else f"{option}={text}"


def _relay(lines: Iterable[str], console: Console, message: list[str]) -> None:
    """A failure is the last thing that the program says."""
    for line in lines:
        text = line.rstrip("\n")
        if text.startswith("sphex: warning: "):
            console.say(text.removeprefix("sphex: warning: "), warning=True)
        elif message or text.startswith("sphex: "):
            message.append(text.removeprefix("sphex: "))
        else:
            console.say(text)


def command(name: str, operand: PathLike, **options: object) -> None:
    place = os.fspath(operand)
    words = ["sphex", name, f"./{place}" if place.startswith("-") else place, *_words(options)]
    message: list[str] = []
    with (
        Console(quiet=False) as console,
        subprocess.Popen(
            [encode(word) or b"" for word in words],
            executable=PROGRAM,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as child,
    ):
        try:
            _relay(child.stdout or (), console, message)
        except BaseException:
            child.send_signal(signal.SIGINT)
            for line in child.stdout or ():
                console.say(line.rstrip("\n"))
            raise
    if child.returncode:
        ending = f"sphex {name} ended with status {child.returncode}"
        raise failure(child.returncode, "\n".join(message) or ending)
