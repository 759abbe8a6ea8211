import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def heat():
    """Its solution is exp(-0.6 t) x z."""
    return {
        "model": "general",
        "resolution": {"degree": 8},
        "parameters": {"nu": 0.1},
        "equations": {"u": "nu*lap(u)"},
        "initial": {"u": "x*z"},
        "time": {"end": 1, "step": 0.1},
        "output": {"every": 0.5, "precision": "double"},
    }


@pytest.fixture
def command():
    def run(*arguments):
        program = Path(sys.executable).with_name("sphex")
        return subprocess.run([program, *arguments], capture_output=True, text=True, timeout=300)

    return run
