"""A step through the Python package over a step of the command. Needs no peers."""

import statistics
import sys
import tempfile
from pathlib import Path

from harness import RESULTS, Command, Ratio, publish, run_whole, sphex_run, step_settings

ROUNDS = 15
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


def seconds(way: str | None, degree: int, steps: int, folder: Path) -> float:
    """Of a whole process, with a record at the start and one at the end."""
    config, settings = step_settings("shallow_water", degree)
    end = steps * float(settings[-1].removeprefix("time.step="))
    settings += [f"time.end={end}", f"output.every={end}"]
    command: Command = sphex_run(config, folder, settings)
    if way:
        command = [sys.executable, "-c", PROLOGUE + WAYS[way], config, folder, *settings]
    return run_whole(command).seconds


def main() -> None:
    table = [["degree", *WAYS, "the command's step, ms"]]
    with tempfile.TemporaryDirectory() as scratch:
        for degree, steps in STEPS.items():
            times: dict[str | None, list[float]] = {way: [] for way in (None, *WAYS)}
            for _ in range(ROUNDS):
                for way, series in times.items():
                    long, short = (seconds(way, degree, n, Path(scratch)) for n in (steps + 1, 1))
                    series.append((long - short) / steps)
            ratios = [str(Ratio.of(times[way], times[None])) for way in WAYS]
            table.append([str(degree), *ratios, f"{1e3 * statistics.median(times[None]):.3g}"])
    RESULTS.mkdir(exist_ok=True)
    publish("python", "A shallow-water step through Python over the command's", table)


if __name__ == "__main__":
    main()
