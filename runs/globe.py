#!/usr/bin/env python3
"""Open a sphex run in ParaView as a coloured, animated globe."""

# Started from the shell, this file checks its arguments and has ParaView run it again. The
# arguments travel in the environment, since `paraview --script` passes none.

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any, NoReturn

REQUEST = "SPHEX_GLOBE_REQUEST"
UNDERSHOOT = 0.05  # a field is signed if it passes zero by more than this part of its size


def launch() -> NoReturn:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="DIR", type=Path, help="the run's folder")
    parser.add_argument("--field", help="what to show (default: vorticity, or the first by name)")
    parser.add_argument(
        "--output",
        metavar="FILE",
        type=Path,
        help="open no window, and save the last record (.png) or all of them (.ogv, .avi)",
    )
    arguments = parser.parse_args()
    fields = arguments.folder / "fields.nc"
    if not fields.is_file():
        parser.error(f"{arguments.folder} is not the folder of a run: it has no fields.nc")
    if arguments.output and arguments.output.suffix not in (".png", ".ogv", ".avi"):
        parser.error("--output needs a name that ends in .png, .ogv or .avi")

    os.environ[REQUEST] = json.dumps(
        {
            "path": str(fields.resolve()),
            "field": arguments.field,
            "output": arguments.output and str(arguments.output.resolve()),
        }
    )
    script = str(Path(__file__).resolve())
    # With its settings read, ParaView opens a welcome dialog that holds the script up.
    command = ["paraview", "--disable-registry", f"--script={script}"]
    if arguments.output:
        command = ["pvpython", "--force-offscreen-rendering", script]
    if not shutil.which(command[0]):
        sys.exit(f"{command[0]} was not found. On Debian, install paraview and python3-paraview.")
    if arguments.output and not os.environ.get("DISPLAY") and shutil.which("xvfb-run"):
        command = ["xvfb-run", "--auto-servernum", *command]
    os.execvp(command[0], command)


def choose_field(reader: Any, wanted: str | None) -> str:
    names: list[str] = list(reader.CellData.keys())
    if wanted is None:
        return "vorticity" if "vorticity" in names else names[0]
    if wanted not in names:
        raise ValueError(f"the run has no field '{wanted}', only {', '.join(names)}")
    return wanted


def value_range(reader: Any, field: str, times: list[float]) -> tuple[float, float]:
    ranges = []
    for time in times:
        reader.UpdatePipeline(time)
        ranges.append(reader.CellData[field].GetRange())
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def show_globe(pv: Any, path: str, wanted: str | None) -> Any:
    reader = pv.NetCDFReader(registrationName=Path(path).parent.name, FileName=[path])
    reader.UpdatePipeline()
    field = choose_field(reader, wanted)
    steps = reader.TimestepValues  # a bare number if there is only one
    times = list(steps) if hasattr(steps, "__len__") else [steps]

    view = pv.GetActiveViewOrCreate("RenderView")
    shown = pv.Show(reader, view, Representation="Surface", Ambient=0.35, Diffuse=0.7)
    pv.ColorBy(shown, ("CELLS", field))
    low, high = value_range(reader, field, times)
    size = max(-low, high)
    signed = min(-low, high) > UNDERSHOOT * size
    colours = pv.GetColorTransferFunction(field)
    colours.ApplyPreset("Cool to Warm" if signed else "Viridis (matplotlib)", True)
    colours.RescaleTransferFunction(*((-size, size) if signed else (low, high)))
    colours.AutomaticRescaleRangeMode = "Never"
    shown.SetScalarBarVisibility(view, True)
    pv.Show(pv.AnnotateTimeFilter(registrationName="time", Input=reader, Format="t = {time:.7g}"))

    scene = pv.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = times[-1]
    view.OrientationAxesVisibility = 0
    pv.SetActiveSource(reader)
    pv.Render(view)  # the first rendering resets the camera
    view.CameraFocalPoint, view.CameraViewUp = [0, 0, 0], [0, 0, 1]
    view.CameraPosition = [3.9, 0, 2.25]  # above 30 degrees north, 0 east
    pv.Render(view)
    return view


def save(pv: Any, request: dict[str, Any]) -> None:
    view = show_globe(pv, request["path"], request["field"])
    view.ViewSize = [960, 720]
    output = request["output"]
    if output.endswith(".png"):
        saved = pv.SaveScreenshot(output, view)
    else:
        saved = pv.SaveAnimation(output, view, FrameRate=8)
    if not saved:
        raise ValueError(f"cannot write {output}")


def serve(request: dict[str, Any]) -> None:
    from paraview import simple as pv

    if not request["output"]:
        show_globe(pv, request["path"], request["field"])
        pv.GetAnimationScene().GoToFirst()
        pv.GetAnimationScene().Play()
        os.write(2, b"Drag to turn the globe, and press Play to see the run again.\n")
        return
    status = 0
    try:
        save(pv, request)
    except ValueError as problem:
        os.write(2, f"{problem}\n".encode())
        status = 1
    os._exit(status)  # under Xvfb, ParaView's own teardown fails with GLXBadContext


if REQUEST in os.environ:
    serve(json.loads(os.environ[REQUEST]))
else:
    launch()
