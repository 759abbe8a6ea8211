"""Whole processes on the inviscid Galewsky jet at degree 127, on one core."""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import ducc0
import netCDF4
import numpy as np
from harness import ROOT, peer_command, publish, run_whole, sphex_run

DEGREE, STEP, SHORTEST_STEP, DAY = 127, 600, 60, 86400


def run_sphex(folder: Path, step: float) -> tuple[float, Any]:
    """The time, and the last vorticity on Dedalus's Gauss grid."""
    settings = [f"time.step={step}", f"time.end={DAY}", f"output.every={DAY}"]
    settings += ["output.precision=double", "dissipation={}"]
    command = sphex_run(ROOT / "configs/galewsky.cfg", folder, settings)
    seconds = statistics.median(run_whole(command).seconds for _ in range(3))
    with netCDF4.Dataset(folder / "fields.nc") as fields:
        grid = np.array(fields["vorticity"][-1:, ::-1])
    coef = ducc0.sht.analysis_2d(map=grid, spin=0, lmax=DEGREE, geometry="F1")
    shape = {"ntheta": DEGREE + 1, "nphi": 2 * DEGREE + 2}
    return seconds, ducc0.sht.synthesis_2d(alm=coef, spin=0, lmax=DEGREE, geometry="GL", **shape)[0]


def run_dedalus(folder: Path, scheme: str, step: float) -> tuple[float, Any]:
    path = folder / "vorticity.npy"
    command = peer_command("dedalus", "peer_dedalus.py", scheme, step, 1, path)
    return run_whole(command).seconds, np.load(path)


def distance(field: Any, reference: Any) -> float:
    weights = np.polynomial.legendre.leggauss(DEGREE + 1)[1][:, np.newaxis]
    return float(
        np.sqrt(np.sum(weights * (field - reference) ** 2) / np.sum(weights * reference**2))
    )


def limit_of(runs: dict[float, tuple[float, Any]]) -> Any:
    """Richardson's extrapolation from the two shortest steps of a third-order scheme."""
    fine, coarse = sorted(runs)[:2]
    gain = (coarse / fine) ** 3
    return (gain * runs[fine][1] - runs[coarse][1]) / (gain - 1)


def compare(_: list[int]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reference = run_sphex(folder, SHORTEST_STEP)[1]
        before, field = run_sphex(folder, STEP)
        goal = distance(field, reference)

        # Dedalus is measured against its own limit, so that only errors in time count against it.
        runs = {step: run_dedalus(folder, "RK443", step) for step in (STEP, STEP / 2)}
        needed = STEP / 2 * (goal / distance(runs[STEP / 2][1], limit_of(runs))) ** (1 / 3)
        needed = DAY / round(DAY / needed)
        runs[needed] = run_dedalus(folder, "RK443", needed)
        cheapest = run_dedalus(folder, "RK222", STEP)
        ours = (before + run_sphex(folder, STEP)[0]) / 2

    limit = limit_of(runs)
    if not (difference := distance(limit, reference)) < 1e-2:
        sys.exit(f"Dedalus and sphex differ by {difference:.1e}")
    table = [["solver", "step, s", "error in time", "time, s", "over sphex's"]]
    table.append(["sphex", str(STEP), f"{goal:.1e}", f"{ours:.2f}", ""])
    rows = [("RK222", STEP, cheapest), ("RK443", STEP, runs[STEP]), ("RK443", needed, runs[needed])]
    for scheme, step, (seconds, field) in rows:
        cells = [f"{step:.0f}", f"{distance(field, limit):.1e}", f"{seconds:.1f}"]
        table.append([f"Dedalus {scheme}", *cells, f"{seconds / ours:.0f}"])
    publish("dedalus", f"One day. At vanishing step the two differ by {difference:.1e}", table)
