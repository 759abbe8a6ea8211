"""Failures and warnings, each with the command's message."""

import re
import sys
import warnings


class Error(Exception):
    """Any failure. As itself, one of the system: disk, memory, permissions or a folder in use."""


class ConfigError(Error):
    """A bad config, argument, input file or checkpoint."""


class BlowUp(Error):
    """The solution blew up, or a search for modes or for a steady state did not converge."""


class Stopped(Error):
    """The wall time ran out, and a checkpoint is written."""


class RunWarning(UserWarning):
    """A result may be wrong, or a setting may not mean what was intended."""


# Python would otherwise show a warning only for the first run that earns it.
warnings.filterwarnings("always", category=RunWarning, append=True)


def failure(status: int, message: str) -> Error:
    error = {2: ConfigError, 3: BlowUp, 75: Stopped}.get(status, Error)(message)
    if sys.version_info >= (3, 11) and re.search(r" --(overwrite|set|output)\b", message):
        error.add_note('In Python, options are arguments: overwrite=True, set={"time.end": 20}.')
    return error
