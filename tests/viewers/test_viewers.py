"""The real viewers on the real program's output. tests/viewers/run provides the display."""

import contextlib
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image, ImageGrab

HERE = Path(__file__).parent
GLOBE_SCRIPT = HERE.parent.parent / "runs" / "globe.py"
PATIENCE = 300  # seconds


@dataclass
class Run:
    folder: Path
    field: str

    @property
    def fields(self):
        return self.folder / "fields.nc"

    def open(self, name="fields.nc"):
        return xarray.load_dataset(self.folder / name)


def call(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def make_run(tmp_path_factory, name, field):
    folder = tmp_path_factory.mktemp(name, numbered=False)
    call("sphex", "run", HERE / f"{name}.cfg", "--output", folder)
    return Run(folder, field)


@pytest.fixture(scope="module")
def flow(tmp_path_factory):
    return make_run(tmp_path_factory, "flow", "h")


@pytest.fixture(scope="module")
def pattern(tmp_path_factory):
    return make_run(tmp_path_factory, "pattern", "u")


@pytest.fixture(params=["flow", "pattern"])
def run(request):
    return request.getfixturevalue(request.param)


def shows_a_field(image):
    """Whether many different, saturated colours each cover part of the image."""
    pixels = np.asarray(image.convert("RGB")).reshape(-1, 3).astype(int)
    coloured = pixels[np.ptp(pixels, axis=1) > 60]
    _, counts = np.unique(coloured @ [1 << 16, 1 << 8, 1], return_counts=True)
    return len(coloured) > 0.03 * len(pixels) and np.count_nonzero(counts > 50) > 40


@contextlib.contextmanager
def window_program(home, *command):
    environment = {**os.environ, "HOME": str(home), "XDG_CONFIG_HOME": str(home)}
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=environment, cwd=home, stderr=log) as program,
    ):
        try:
            yield program
        finally:
            program.kill()
            print((home / "log").read_text())


def await_field_on_screen(program, screenshot, is_ready):
    deadline = time.monotonic() + PATIENCE
    while True:
        time.sleep(0.5)
        assert program.poll() is None, "the viewer quit"
        ready = is_ready()
        screen = ImageGrab.grab()
        screen.save(screenshot, compress_level=1)
        if ready and shows_a_field(screen):
            return
        assert time.monotonic() < deadline, f"no field appeared; see {screenshot}"


def click_first_field():
    """ncview writes the names of three-dimensional variables in pink, on their buttons."""
    red, green, blue = np.moveaxis(np.asarray(ImageGrab.grab().convert("RGB")), 2, 0)
    pink = np.argwhere((red > 220) & (green > 100) & (green < 200) & (blue > 100) & (blue < 200))
    if len(pink):
        y, x = pink[0]
        call("xdotool", "mousemove", str(x), str(y), "click", "1")
    return len(pink) > 0


def test_paraview_sees_a_closed_animated_sphere(run):
    screenshot = run.folder / "paraview.png"
    result = call("pvpython", HERE / "paraview_check.py", run.fields, run.field, screenshot)
    assert "time steps: 5" in result.stdout
    assert shows_a_field(Image.open(screenshot))


def test_globe_script_opens_a_window_and_plays(flow, tmp_path):
    def has_played():
        return "press Play" in (tmp_path / "log").read_text()

    with window_program(tmp_path, GLOBE_SCRIPT, flow.folder, "--field", "h") as paraview:
        await_field_on_screen(paraview, flow.folder / "globe_window.png", has_played)


def test_globe_script_saves_a_picture(pattern):
    picture = pattern.folder / "globe_script.png"
    call(GLOBE_SCRIPT, pattern.folder, "--output", picture)
    assert shows_a_field(Image.open(picture))


def test_ncview_draws_the_field(run, tmp_path):
    with window_program(tmp_path, "ncview", "-no_auto_overlay", run.fields) as ncview:
        await_field_on_screen(ncview, run.folder / "ncview.png", click_first_field)


def test_xarray_decodes_the_times(flow, pattern):
    hours = (flow.open().time.values - np.datetime64("2000-01-01")) / np.timedelta64(1, "h")
    assert list(hours) == [0, 12, 24, 36, 48]
    assert list(pattern.open().time.values) == [0, 1, 2, 3, 4]


def test_xarray_aligns_fields_and_diagnostics(run):
    both = xarray.merge([run.open(), run.open("diagnostics.nc")], join="exact")
    assert both[run.field].dims == ("time", "lat", "lon")
    assert both[f"{run.field}_spectrum"].dims == ("time", "degree")


def test_xarray_finds_the_dye_where_it_was_put(flow):
    dye = flow.open().dye.isel(time=0)
    expected = 1 + np.cos(np.radians(dye.lat)) * np.cos(np.radians(dye.lon))
    assert abs(dye - expected).max() < 1e-6


def fejer_weights(latitude):
    """The weights that the documentation gives, for a mean over latitude."""
    colatitude = np.radians(90 - latitude)
    count = len(latitude)
    series = sum(np.cos(2 * k * colatitude) / (4 * k**2 - 1) for k in range(1, count // 2 + 1))
    return (1 - 2 * series) / count


def test_mass_from_the_fields_matches_the_diagnostics(flow):
    depth = flow.open().h.astype(float)
    mass = (depth.mean("lon") * fejer_weights(depth.lat)).sum("lat")
    np.testing.assert_allclose(mass, flow.open("diagnostics.nc").mass, rtol=1e-6)


def test_cdo_sees_a_global_grid_and_the_right_means(run):
    grid = call("cdo", "-s", "sinfo", run.fields)
    assert "lonlat" in grid.stdout and "circular" in grid.stdout
    assert grid.stderr == ""

    means = call("cdo", "-s", "outputf,%.9g", "-fldmean", f"-selname,{run.field}", run.fields)
    diagnostics = run.open("diagnostics.nc")
    # CDO weighs by cell area, which is right to second order in the grid spacing.
    np.testing.assert_allclose(
        np.array(means.stdout.split(), float),
        diagnostics[f"{run.field}_mean"],
        atol=1e-3 * float(diagnostics[f"{run.field}_rms"].max()),
    )


def test_cdo_reads_the_dates(flow):
    stamps = call("cdo", "-s", "showtimestamp", flow.fields).stdout.split()
    assert (stamps[1], stamps[-1]) == ("2000-01-01T12:00:00", "2000-01-03T00:00:00")


STREAMS = {
    "climate": ("lat", "lon"),
    "spread": ("lat", "lon"),
    "jets": ("lat",),
    "stations": ("point",),
    "waves": ("harmonic", "part"),
    "floats": ("particle",),
}


@pytest.mark.parametrize("name", STREAMS)
def test_xarray_opens_a_stream(flow, name):
    stream = flow.open(f"{name}.nc")
    field = next(stream[key] for key in ("h", "u", "vorticity") if key in stream)
    assert field.dims == ("time", *STREAMS[name])
    assert stream.time[-1] == np.datetime64("2000-01-03")
    assert ("degree" if name == "waves" else "lat") in field.coords


@pytest.mark.parametrize(("name", "kind"), [("climate", "lonlat"), ("spread", "gaussian")])
def test_the_viewers_open_a_gridded_stream(flow, name, kind, tmp_path):
    file, screenshot = flow.folder / f"{name}.nc", flow.folder / f"paraview_{name}.png"
    grid = call("cdo", "-s", "sinfo", file)
    assert kind in grid.stdout and "Bounds = true" in grid.stdout
    assert grid.stderr == ""
    result = call("pvpython", HERE / "paraview_check.py", file, "h", screenshot)
    assert "time steps: 2" in result.stdout
    if name == "climate":
        assert shows_a_field(Image.open(screenshot))
        with window_program(tmp_path, "ncview", "-no_auto_overlay", file) as ncview:
            await_field_on_screen(ncview, flow.folder / "ncview_stream.png", click_first_field)


@pytest.mark.parametrize("name", ["fields", *STREAMS])
def test_cf_checker_finds_no_error(flow, name):
    # The checker brings its own table of standard names, and so needs no network.
    report = flow.folder / f"cf_{name}.json"
    version = flow.open().Conventions.removeprefix("CF-")
    command = ["compliance-checker", f"--test=cf:{version}", "--format=json", f"--output={report}"]
    subprocess.run([*command, flow.folder / f"{name}.nc"], timeout=PATIENCE, check=False)
    checks = json.loads(report.read_text())[f"cf:{version}"]["high_priorities"]
    assert len(checks) > 5
    assert [message for check in checks for message in check["msgs"]] == []


def test_an_independent_decoder_plays_the_animation(run):
    animation, still = run.folder / "animation.png", run.folder / "still.png"
    plot = ["sphex", "plot", run.folder, "--view", "globe", "--range", "-1,1", "--width", "400"]
    call(*plot, "--animate", "--output", animation)
    call(*plot, "--output", still)
    frames = Image.open(animation)
    assert frames.n_frames == 5
    frames.seek(4)
    assert frames.convert("RGB").tobytes() == Image.open(still).tobytes()
