"""The package among others in one process: imports, threads, forks, locales and Ctrl-C."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sphex
import xarray as xr

ENDLESS = {"resolution.degree": 63, "time.end": 1e8, "output.every": 1e8, "time.step": 1}


def python(script, **options):
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300, **options
    )
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.parametrize("first", [True, False])
def test_other_copies_of_its_libraries_may_load_before_or_after(heat, first):
    own, others = "import sphex; sphex.Transform(3)", "import netCDF4, xarray, scipy.linalg"
    result = python(f"""
{own if first else others}
{others if first else own}
sim = sphex.Simulation({heat})
sim.to_dataset().drop_vars("time").to_netcdf("u.nc", encoding={{"u": {{"zlib": True}}}})
with netCDF4.Dataset("u.nc") as held:
    data = {{"data.d": {{"file": "u.nc", "variable": "u"}}, "initial.u": "2*d"}}
    run = sphex.run({heat}, set=data, quiet=True)
    assert scipy.linalg.svdvals(run.fields.u[0].values - 2 * held["u"][:].data)[0] < 1e-13
""")
    assert result.stderr == ""


def interrupt(script, began):
    """Sends Ctrl-C once `began` holds of what the script has printed."""
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    with open("log", "w") as log:  # in a background job, SIGINT starts out ignored
        child = subprocess.Popen([sys.executable, "-c", heed + script], stderr=log)
    try:
        deadline = time.monotonic() + 300
        while not began(Path("log").read_text()):
            assert child.poll() is None and time.monotonic() < deadline, Path("log").read_text()
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        return child.wait(300), Path("log").read_text()
    finally:
        child.kill()


def test_ctrl_c_stops_a_run_with_a_checkpoint(heat):
    script = f"import sphex; sphex.run({heat}, 'a', set={ENDLESS})"
    status, log = interrupt(script, lambda log: "steps/s" in log)
    assert status == -signal.SIGINT
    assert "sphex resume a" in log and log.endswith("KeyboardInterrupt\n")
    assert sphex.Simulation.load("a").steps == int(re.search(r"after step (\d+)", log)[1]) > 0


def test_ctrl_c_stops_a_sweep_with_checkpoints(heat):
    script = f"import sphex; sphex.sweep({heat}, 's', members=2, set={ENDLESS}, wall_time=600)"
    status, log = interrupt(script, lambda _: Path("s/0000/checkpoint.nc").exists())
    assert status == -signal.SIGINT
    assert "2 of 2 members stopped early" in log
    assert sphex.Simulation.load("s/0000").time < 1e8


def test_ctrl_c_leaves_a_simulation_that_goes_on(heat):
    script = f"""
import sphex
sim = sphex.Simulation({heat}, set={ENDLESS})
try:
    sim.advance(1e8)
except KeyboardInterrupt:
    steps = sim.steps
    sim.advance(sim.time + 2)
    assert sim.steps == sim.time == steps + 2
"""
    status, log = interrupt(script, lambda log: "step" in log)
    assert status == 0, log


def test_a_thread_runs_while_another_is_in_the_library(heat):
    """The run waits to read its config from a pipe, which only Python can fill."""
    config = sphex.run(heat, "a", quiet=True).config
    python(f"""
import os, sphex
from concurrent.futures import ThreadPoolExecutor
os.mkfifo("pipe.cfg")
with ThreadPoolExecutor(2) as pool:
    runs = [pool.submit(sphex.run, "pipe.cfg", "b"), pool.submit(sphex.run, {heat}, "c")]
    runs[1].result()
    with open("pipe.cfg", "w") as pipe:
        pipe.write({config!r})
    runs[0].result()
""")
    for folder in "bc":
        xr.testing.assert_equal(sphex.open(folder).fields, sphex.open("a").fields)


def test_a_forked_child_has_threads_of_its_own(heat):
    python(f"""
import multiprocessing, sphex
sim = sphex.Simulation({heat}, set={{"resolution.degree": 63}}, threads=2)
def go(time):
    sim.advance(time)
    return sim["u"].max()
first = go(1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(go, [2]).get(120) == go(2) < first
""")


def test_a_decimal_comma_in_the_locale_changes_nothing(heat, monkeypatch, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    python(f"""
import locale, sphex
locale.setlocale(locale.LC_ALL, "de_DE.UTF-8")
sphex.run({heat}, "b", set={{"parameters.nu": "0.05*2"}})
assert locale.str(0.5) == "0,5"
""")
    plain = sphex.run(heat, "a", set={"parameters.nu": "0.05*2"})
    assert sphex.open("b").config == plain.config
    xr.testing.assert_equal(sphex.open("b").fields, plain.fields)
