"""Simulations and the transform, on NumPy arrays."""

import copy
import os
import pickle

import numpy as np
import pytest
import sphex
from scipy.special import sph_harm_y


def angles(sphere):
    return np.meshgrid(np.radians(sphere.lat), np.radians(sphere.lon), indexing="ij")


def direct_sum(sphere, coefficients):
    lat, lon = angles(sphere)
    total = 0
    for degree in range(sphere.degree + 1):
        for m in range(-degree, degree + 1):
            wave = sph_harm_y(degree, abs(m), np.pi / 2 - lat, lon) * (-1) ** abs(m)
            part = wave.imag if m < 0 else wave.real
            total = total + coefficients[degree, m] * part * (np.sqrt(2) if m else 1)
    return total


def random_coefficients(degree, *batch):
    orders = np.r_[: degree + 1, degree:0:-1]
    values = np.random.default_rng(degree).normal(size=(*batch, degree + 1, 2 * degree + 1))
    return values * (orders <= np.arange(degree + 1)[:, None])


@pytest.mark.parametrize("sizes", [(1,), (12,), (9, 15, 19)])
def test_the_transform_against_direct_sums(sizes):
    transform = sphex.Transform(*sizes)
    coefficients = random_coefficients(sizes[0], 2, 3)
    grids = transform.synthesize(coefficients)
    np.testing.assert_allclose(grids[1, 2], direct_sum(transform, coefficients[1, 2]), atol=1e-12)
    np.testing.assert_allclose(transform.analyze(grids), coefficients, atol=1e-13)
    back = transform.from_fourier(transform.to_fourier(coefficients))
    np.testing.assert_allclose(back, coefficients, atol=1e-13)


def test_vectors_and_fourier_series():
    transform = sphex.Transform(5)
    lat, lon = angles(transform)
    z, y = transform.analyze([np.sin(lat), np.cos(lat) * np.sin(lon)])
    east, north = transform.synthesize_vector(potential=y, stream=z)
    np.testing.assert_allclose(east, np.cos(lon) - np.cos(lat), atol=1e-14)
    np.testing.assert_allclose(north, -np.sin(lat) * np.sin(lon), atol=1e-14)
    np.testing.assert_allclose(transform.analyze_vector(east, north), [-2 * y, -2 * z], atol=1e-13)
    series = np.zeros_like(z)
    series[1, 0], series[0, -1] = np.sqrt(2 * np.pi), np.sqrt(np.pi)
    np.testing.assert_allclose(transform.to_fourier(z + y), series, atol=1e-14)


def test_arrays_that_do_not_fit_are_refused(heat):
    transform, sim = sphex.Transform(8), sphex.Simulation(heat)
    upside_down = sim.to_dataset().u.isel(lat=slice(None, None, -1))
    renamed = upside_down.rename(lat="latitude", lon="longitude")
    for bad in (np.zeros((18, 9)), 1j * sim["u"], upside_down, renamed):
        with pytest.raises(sphex.ConfigError):
            transform.analyze(bad)
        with pytest.raises(sphex.ConfigError):
            sim["u"] = bad
    with pytest.raises(sphex.ConfigError, match="not finite"):
        sim["u"] = np.ma.masked_less(sim["u"], 0)
    with pytest.raises(sphex.ConfigError, match="'w' is no field"):
        sim["w"]
    square = sphex.Simulation(heat, set={"output.grid": [17, 17]})
    with pytest.raises(sphex.ConfigError, match="another grid"):
        square["u"] = square.to_dataset().u.drop_vars(["lat", "lon"]).T
    with pytest.raises(sphex.ConfigError, match="nlat"):
        sphex.Transform(8, 8)


def test_a_simulation_is_advanced_set_and_saved(heat):
    sim = sphex.Simulation(heat)
    sim.advance(5.0)
    lat, lon = angles(sim)
    sim["u"] = 0.5 * sim["u"]
    sim.advance(5.25)
    expected = 0.5 * np.exp(-0.6 * 5.25) * np.cos(lat) * np.sin(lat) * np.cos(lon)
    np.testing.assert_allclose(sim["u"], expected, atol=1e-15)
    assert (sim.time, sim.steps, sim.names, os.listdir()) == (5.25, 53, ("u",), [])

    coefficients = random_coefficients(8)
    sim.set_coefficients("u", coefficients)
    np.testing.assert_allclose(sim["u"], direct_sum(sim, coefficients), atol=1e-12)
    sim.save("state.nc")
    assert (sphex.Simulation.load("state.nc").coefficients("u") == coefficients).all()
    run = sphex.resume("state.nc", "on", set={"time.end": 6}, quiet=True)
    np.testing.assert_allclose(run.fields.u[0], sim.to_dataset().u, atol=1e-14)


def test_a_vector_is_a_pair():
    settings = {"resolution.degree": 10}
    sim = sphex.Simulation(sphex.example("williamson2").read_text(), set=settings)
    lat, _ = angles(sim)
    sim["wind"] = 10 * np.cos(lat), 0
    assert sim["wind"].shape == (2, 11, 22)
    np.testing.assert_allclose(sim["vorticity"] * 6.37122e6, 20 * np.sin(lat), atol=1e-12)
    np.testing.assert_allclose(sim.to_dataset().wind_east, 10 * np.cos(lat))
    assert (sim.coefficients("wind")[0] == sim.coefficients("vorticity")).all()
    with pytest.raises(sphex.ConfigError, match="two arrays"):
        sim["wind"] = sim["u"]


def test_times_and_twins(heat):
    sim = sphex.Simulation(heat, set={"equations.u": "lap(u) + white_noise(1, 3)"})
    sim.advance(np.timedelta64(300_000_000, "ns"))
    with pytest.warns(sphex.RunWarning, match="not a duration"):
        sim.advance(0.3)
    with pytest.raises(sphex.ConfigError, match="a number or a timedelta"):
        sim.advance(np.datetime64("2010-01-01T00:00:00.000000000"))
    twins = [copy.copy(sim), pickle.loads(pickle.dumps(sim))]
    sim.advance(0.4)
    for twin in twins:
        assert twin.time == 0.3
        twin.advance(0.4)
        assert (twin["u"] == sim["u"]).all()
    assert pickle.loads(pickle.dumps(sphex.Transform(3, 5, 8))).lat.size == 5


def test_an_advance_warns(heat):
    sim = sphex.Simulation(heat, set={"equations.u": "u - u^3"})
    with pytest.warns(sphex.RunWarning, match="under-resolved") as heard:
        sim.advance(10)
    assert len(heard) == 1
