"""A step through the Python package over a step of the command. Needs no peers.

Whole processes share one core, so that the scheduler alternates them every few milliseconds and the
machine's drift cancels. Their processor times are compared, less those of a run of one step.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import (
    RESULTS,
    Command,
    Ratio,
    environment,
    on_cores,
    publish,
    sphex_run,
    step_settings,
)

ROUNDS = 9
STEPS = {42: 4000, 127: 400, 255: 64}
PROLOGUE = """
import sys, sphex
config, folder, *settings = sys.argv[1:]
changes = {key: float(value) for key, value in (setting.split("=") for setting in settings)}
step, end = changes["time.step"], changes["time.end"]
"""
WAYS = {
    "`sphex.run`": "sphex.run(config, folder, set=changes, overwrite=True, quiet=True)",
    "one `advance`": "sphex.Simulation(config, set=changes, quiet=True).advance(end)",
    "an `advance` for each step": "sim = sphex.Simulation(config, set=changes, quiet=True)\n"
    "for k in range(round(end / step)): sim.advance((k + 1) * step)",
}


def start(way: str | None, degree: int, steps: int, folder: Path) -> subprocess.Popen[bytes]:
    """With a record at the start and one at the end."""
    config, settings = step_settings("shallow_water", degree)
    end = steps * float(settings[-1].removeprefix("time.step="))
    settings += [f"time.end={end}", f"output.every={end}"]
    command: Command = sphex_run(config, folder, settings)
    if way:
        command = [sys.executable, "-c", PROLOGUE + WAYS[way], config, folder, *settings]
    return subprocess.Popen(on_cores(command, 1), env=environment(1))


def processor_seconds(degree: int, steps: int) -> list[float]:
    """Of the command, and of each way."""
    with tempfile.TemporaryDirectory() as scratch:
        ways = enumerate((None, *WAYS))
        processes = [start(way, degree, steps, Path(scratch, str(k))) for k, way in ways]
        ends = [os.wait4(process.pid, 0) for process in processes]
    if any(status for _, status, _ in ends):
        sys.exit("a run failed")
    return [usage.ru_utime + usage.ru_stime for _, _, usage in ends]


def main() -> None:
    table = [["degree", *WAYS]]
    for degree, steps in STEPS.items():
        rounds = []
        for _ in range(ROUNDS):
            long, short = (processor_seconds(degree, count) for count in (steps + 1, 1))
            rounds.append([a - b for a, b in zip(long, short, strict=True)])
        command, *ways = zip(*rounds, strict=True)
        table.append([str(degree), *(str(Ratio.of(way, command)) for way in ways)])
    RESULTS.mkdir(exist_ok=True)
    publish("python", "A shallow-water step through Python over the command's", table)


if __name__ == "__main__":
    main()
