"""Runs, studies and the files that they leave."""

import datetime
import os
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
import sphex
import xarray as xr


def exact_heat(fields, nu=0.1):
    lat, lon = np.radians(fields.lat), np.radians(fields.lon)
    return np.exp(-6 * nu * fields.time) * np.cos(lat) * np.sin(lat) * np.cos(lon)


def test_a_run_is_resumed_and_branched(heat, capfd):
    run = sphex.run(heat, output="a", set={"time.end": 2}, quiet=True)
    assert list(run.fields.time) == [0, 0.5, 1, 1.5, 2]
    sphex.open("a").resume(set={"time": {"end": 3}}, quiet=True)
    assert capfd.readouterr() == ("", "")
    assert run.diagnostics.steps[-1] == 30
    assert abs(run.fields.u - exact_heat(run.fields)).max() < 1e-14

    branch = run.resume("b", checkpoint="initial", set={"parameters.nu": 0.2})
    assert abs(branch.fields.u - exact_heat(branch.fields, 0.2)).max() < 1e-14
    assert "Finished at t = 3" in capfd.readouterr().err
    assert branch.plot(view="globe", center=(50, -60))._repr_png_().startswith(b"\x89PNG")


def test_the_command_and_the_package_give_the_same_bits(command):
    path = sphex.example("galewsky")
    settings = {"resolution.degree": 63, "time.end": datetime.timedelta(hours=3)}
    run = sphex.run(path, set=settings, quiet=True)
    arguments = "--set", "resolution.degree=63", "--set", "time.end=3 h"
    assert command("run", path, "--output", "plain", *arguments).returncode == 0
    assert run.path == Path("runs/galewsky").absolute()
    xr.testing.assert_equal(run.fields, sphex.open("plain").fields)
    assert command("--version").stdout.startswith(f"sphex {sphex.__version__}\n")


def test_strings_stay_strings(heat):
    pieces = ['"', "\\", "\n", "\r", "\t", ";", "=", "#", "//", "/*", "}", "%s%n", "“", "”", "’"]
    pieces += ["\\x41", "é", "\u2028", "\xa0", "😀", " ", "'", '@include "x"', "\x1a", "$(id)"]
    draw = random.Random(17)
    titles = ["true", "12", "[1, 2]", " a ", '"; seed = 3; x = "']
    titles += ["".join(draw.choices(pieces, k=6)) for _ in range(20)]
    for title in titles:
        names = {"output": {"attributes": {"u": {"long_name": title}}}}
        run = sphex.run({**heat, "title": title}, "a", set=names, overwrite=True, quiet=True)
        run = run.resume("b", set={"time.end": 1.1}, overwrite=True, quiet=True)
        assert run.fields.title == run.fields.u.long_name == title


def test_values_of_every_kind(heat):
    stations = {"every": np.float32(0.25), "points": np.array([[45, 0.0], [-30, 90]])}
    streams = {"stations": stations, "rings": {"every": 0.5, "zonal": True}}
    settings = {"output.streams": streams, "seed": 2**40, "output.grid": (np.int64(9), 20)}
    run = sphex.run(heat, "a", set={**settings, "time.step": None}, quiet=True)
    assert "1099511627776" in run.config
    assert "step" not in run.config
    assert run.fields.u.shape == (3, 9, 20)
    assert run.streams["rings"].u.dims == ("time", "lat")
    seen = run.streams["stations"]
    assert seen.sizes == {"time": 5, "point": 2}
    assert abs(seen.u - exact_heat(seen)).max() < 1e-14

    start, end = (
        np.datetime64("2010-01-10T00:00:00.000000000"),
        datetime.datetime(2010, 1, 10, 0, 0, 1),
    )
    dated = sphex.run(heat, "b", set={"time.start": start, "time.end": end}, quiet=True)
    assert dated.fields.time[-1] == np.datetime64(end)


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"time.stpe": 1}, "did you mean 'step'"),
        ({"seed = 1; title": "x"}, "is no key"),
        ({"parameters.nu": float("nan")}, "cannot hold nan"),
        ({"parameters.nu": 1j}, "cannot hold 1j"),
        ({"title": "a\0b"}, "NUL"),
        (["time.end=2"], "takes a dict"),
    ],
)
def test_bad_settings_are_refused(heat, settings, part):
    with pytest.raises(sphex.ConfigError, match=part):
        sphex.run(heat, "a", set=settings)
    assert os.listdir() == []


def test_failures_have_the_commands_messages(heat, command):
    Path("bad.cfg").write_text('model = "general";\nresolution = { degree = ; };\n')
    with pytest.raises(sphex.ConfigError) as refusal:
        sphex.run("bad.cfg")
    assert command("run", "bad.cfg").stderr == f"sphex: {refusal.value}\n"
    with pytest.raises(sphex.BlowUp, match="the solution blew up"):
        sphex.run(heat, "a", set={"equations.u": "u^2", "initial.u": 4})
    with pytest.raises(sphex.ConfigError, match="overwrite"):
        sphex.run(heat, "a")
    with pytest.raises(sphex.ConfigError, match="NUL"):
        sphex.run(heat, "a\0b")
    with pytest.raises(sphex.Stopped, match="sphex resume b"):
        sphex.run(heat, "b", wall_time=0)
    with pytest.raises(sphex.ConfigError, match="holds no run"):
        sphex.open(".")
    with pytest.warns(sphex.RunWarning, match="time.tolerance has no effect") as heard:
        sphex.run(heat, "c", set={"time.tolerance": 1e-3}, quiet=True)
    assert heard[0].filename == __file__


def test_a_sweep_opens_as_a_dataset(heat):
    rates = np.linspace(0.1, 0.3, 3)
    found = sphex.sweep(heat, "s", vary={"parameters.nu": rates}, members=2, quiet=True)
    assert found.u_rms.dims == ("nu", "member", "time")
    assert abs(found.u_rms - np.exp(-6 * found.nu * found.time) / np.sqrt(15)).max() < 1e-14
    xr.testing.assert_identical(found, sphex.open("s"))
    assert sphex.open("s/ensemble.nc").u_std.max() == 0
    assert isinstance(sphex.open("s/0005"), sphex.Run)
    again = sphex.sweep(heat, "s", vary={"parameters.nu": rates}, members=2, quiet=True)
    xr.testing.assert_equal(found, again)

    formulas = ["max(x, 2)", "if(z > -2, 3, 0)"]
    found = sphex.sweep(heat, "t", vary={"initial.u": formulas}, quiet=True)
    np.testing.assert_allclose(found.u_mean.isel(time=-1).squeeze(), [2, 3])


def test_modes_and_steady_states(heat):
    first = sphex.run(heat, "a", quiet=True)
    data = {"d": {"file": "a/fields.nc", "variable": "u", "select": {"time": 0}}}
    found = sphex.modes({**heat, "data": data, "initial": {"u": "d"}}, "m", order=1, count=3)
    np.testing.assert_allclose(found.growth_rate, [-0.2, -0.6, -1.2])
    xr.testing.assert_identical(found, sphex.open("m"))
    with pytest.raises(sphex.ConfigError, match="--count all needs --order"):
        sphex.modes(first, "n", count="all")

    settings = {"equations.u": "lap(u) + nu - u^2", "initial.u": 1}
    branch = sphex.steady(heat, "s", vary={"parameters.nu": (1, 4)}, set=settings).branch
    np.testing.assert_allclose(branch.u_mean, np.sqrt(branch.parameter))


def test_a_kept_dataset_never_reads_other_numbers(heat):
    run = sphex.run(heat, "a", quiet=True)
    early, loaded = run.fields, run.fields.load()
    late = run.resume(set={"time.end": 3}, quiet=True).fields
    xr.testing.assert_equal(pickle.loads(pickle.dumps(early)), loaded)
    run.resume(checkpoint="initial", set={"time.end": 1}, quiet=True)
    with pytest.raises(sphex.Error, match="rewound"):
        late.u[-1].load()
    for rate in (0.2, 0.3):
        early.close()
        sphex.run(heat, "a", set={"parameters.nu": rate}, overwrite=True, quiet=True)
        with pytest.raises(sphex.Error, match="replaced"):
            early.u[-1].load()
    assert abs(loaded.u - exact_heat(loaded)).max() < 1e-14


def test_a_tilde_is_the_home_folder(heat, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    sphex.run(heat, "~/a", quiet=True)
    sphex.resume("~/a", "~/b", set={"time.end": 2}, quiet=True).plot("~/b.png")
    sphex.Simulation.load("~/b").save("~/c.nc")
    assert (os.listdir(), sorted(os.listdir("home"))) == (["home"], ["a", "b", "b.png", "c.nc"])
