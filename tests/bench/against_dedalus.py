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

DEGREE, STEP, SHORTEST_STEP = 127, 600, 15


def run_sphex(folder: Path, step: float, days: float) -> tuple[float, Any]:
    """The time, and the last vorticity on Dedalus's Gauss grid."""
    settings = [f"time.step={step}", f"time.end={days} days", f"output.every={days} days"]
    settings += ["output.precision=double", "dissipation={}"]
    command = sphex_run(ROOT / "configs/galewsky.cfg", folder, settings)
    seconds = statistics.median(run_whole(command).seconds for _ in range(3))
    with netCDF4.Dataset(folder / "fields.nc") as fields:
        grid = np.array(fields["vorticity"][-1:, ::-1])
    coef = ducc0.sht.analysis_2d(map=grid, spin=0, lmax=DEGREE, geometry="F1")
    shape = {"ntheta": DEGREE + 1, "nphi": 2 * DEGREE + 2}
    return seconds, ducc0.sht.synthesis_2d(alm=coef, spin=0, lmax=DEGREE, geometry="GL", **shape)[0]


def run_dedalus(folder: Path, scheme: str, step: float, days: float) -> tuple[float, Any]:
    path = folder / "vorticity.npy"
    command = peer_command("dedalus", "peer_dedalus.py", scheme, step, days, path)
    return run_whole(command).seconds, np.load(path)


def distance(field: Any, reference: Any) -> float:
    weights = np.polynomial.legendre.leggauss(DEGREE + 1)[1][:, np.newaxis]
    return float(
        np.sqrt(np.sum(weights * (field - reference) ** 2) / np.sum(weights * reference**2))
    )


def compare(_: list[int]) -> None:
    table = [["run", "step, s", "error", "time, s", "over sphex's"]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reference = run_sphex(folder, SHORTEST_STEP, 1)[1]
        ours, field = run_sphex(folder, STEP, 1)
        goal = distance(field, reference)
        table.append(["sphex, 1 day", str(STEP), f"{goal:.1e}", f"{ours:.2f}", ""])

        # Dedalus is measured against its own limit, so that only errors in time count against it.
        runs = {step: run_dedalus(folder, "RK443", step, 1) for step in (STEP, STEP / 2, STEP / 4)}
        limit = (8 * runs[STEP / 4][1] - runs[STEP / 2][1]) / 7
        if not distance(limit, reference) < 1e-3:
            sys.exit(f"Dedalus and sphex differ by {distance(limit, reference):.1e}")
        # Its error falls as the cube of the step: try the step that should just meet the goal.
        needed = STEP / 4 * (goal / distance(runs[STEP / 4][1], limit)) ** (1 / 3)
        needed = 86400 / round(86400 / needed)
        runs[needed] = run_dedalus(folder, "RK443", needed, 1)
        if needed < STEP / 5:
            gain = (STEP / 4 / needed) ** 3
            limit = (gain * runs[needed][1] - runs[STEP / 4][1]) / (gain - 1)
        for step in STEP, needed:
            seconds, field = runs[step]
            cells = [f"{step:.0f}", f"{distance(field, limit):.1e}", f"{seconds:.1f}"]
            table.append(["Dedalus RK443, 1 day", *cells, f"{seconds / ours:.0f}"])

        ours = run_sphex(folder, STEP, 4)[0]
        table.append(["sphex, 4 days", str(STEP), "", f"{ours:.2f}", ""])
        for scheme in "RK443", "RK222":
            seconds = run_dedalus(folder, scheme, STEP, 4)[0]
            cells = [str(STEP), "", f"{seconds:.1f}", f"{seconds / ours:.0f}"]
            table.append([f"Dedalus {scheme}, 4 days", *cells])
    agreement = f"At vanishing step the two differ by {distance(limit, reference):.1e}"
    publish("dedalus", agreement, table)
