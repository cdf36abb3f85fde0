import numpy as np
import pytest

from denpa.physics.constants import ELECTRON_MASS, ELEMENTARY_CHARGE, SPEED_OF_LIGHT, VACUUM_PERMITTIVITY


def test_medium_a_passive_one_absorbs_and_carries_energy_slower_than_light(draw, solve):
    line = draw.log(1e3, 1e16)

    def pole():
        damping = line * draw.log(1e-4, 1)
        return {"strength": draw.log(0.01, 50), "resonance_frequency": line * draw.log(0.7, 1.4), "damping": damping}

    band = {"start": line / 3, "stop": 3 * line, "points": 200}
    found = solve("medium", frequency=band, material={"eps": draw.log(1, 20), "lorentz": pole()}, mu_lorentz=[pole()])
    assert (found.data["absorption"] > 0).all()
    assert ((found.data["energy_velocity"] > 0) & (found.data["energy_velocity"] < SPEED_OF_LIGHT)).all()
    assert found.summary["power_balance_error"] < 1e-9


def test_surface_wave_on_a_sharp_edge_is_the_plasmon(draw, solve):
    density, above = draw.log(1e12, 1e29), draw.log(1, 10)
    plasma = ELEMENTARY_CHARGE * np.sqrt(density / (VACUUM_PERMITTIVITY * ELECTRON_MASS))
    angular, rate = plasma / np.sqrt(1 + above) * draw.even(0.1, 0.95), plasma * draw.log(1e-5, 1e-2)
    edge = {"plasma": {"density": density, "collision_rate": rate}, "above": {"eps": above}}
    found = solve("surface_wave", frequency=angular / (2 * np.pi), **edge).data["effective_index"].item()
    eps = 1 - plasma**2 / (angular * (angular - 1j * rate))
    assert found == pytest.approx(np.sqrt(eps * above / (eps + above)), rel=1e-6)


def test_bands_at_long_waves_see_the_mean_permittivity(draw, solve):
    period, radius, rod, host = draw.log(1e-7, 10), draw.even(0.02, 0.49), draw.log(1, 30), draw.log(1, 12)
    lattice, cell = draw.one(("square", 1), ("triangular", 3**0.5 / 2))
    mean = host + (rod - host) * np.pi * radius**2 / cell
    rods = {"shells": [{"radius": radius * period, "material": {"eps": rod}}], "background": {"eps": host}}
    top = 0.1 * SPEED_OF_LIGHT / (period * np.sqrt(mean))
    found = solve("bands", lattice=lattice, period=period, polarization="TM", steps=20, max_frequency=top, **rods)
    first = found.data.isel(path=1, band=0, polarization=0)
    light = SPEED_OF_LIGHT * np.hypot(first["kx"], first["ky"]).item() / (2 * np.pi)
    assert first["band_frequency"].item().real == pytest.approx(light / np.sqrt(mean), rel=1e-3)


def test_hole_array_emits_the_same_at_any_scale_and_no_more_than_a_black_body(draw, solve):
    width, depth, wavelength = draw.even(0.2, 0.9), draw.log(0.1, 3), draw.even(0.6, 3)
    holes = {"metal": "pec", "material": {"eps": draw.even(1, 4), "tan_delta": draw.log(1e-3, 0.3)}}
    holes |= {"theta_deg": draw.even(0, 80), "phi_deg": draw.even(0, 90), "max_mode_index": 3}
    small, large = (
        solve("hole_array", period=size, width=width * size, depth=depth * size, wavelength=wavelength * size, **holes)
        for size in (draw.log(1e-7, 1e-5), draw.log(1e-2, 1))
    )
    assert small.summary["max_emissivity"] == pytest.approx(large.summary["max_emissivity"], rel=1e-6)
    assert large.summary["power_balance_error"] < 1e-6


def test_heating_a_sphere_is_a_parabola_above_its_surface(draw, solve):
    radius, conductivity, transfer = draw.log(1e-4, 1), draw.log(0.02, 50), draw.log(2, 2000)
    flux = draw.even(1, 50) / (1 / transfer + radius / (2 * conductivity))
    body = {"radius": radius, "thermal_conductivity": conductivity, "convection_coefficient": transfer, "cells": 24}
    found = solve("heating", power=4 * np.pi * radius**2 * flux, **body).summary
    assert found["surface_rise"] == pytest.approx(flux / transfer, rel=1e-6)
    assert found["max_rise"] == pytest.approx(flux / transfer + flux * radius / (2 * conductivity), rel=0.02)


def test_optical_adc_ideal_mirrors_lose_no_bit(draw, solve):
    bits, length, gamma = draw.whole(3, 10), draw.log(1, 1e4), draw.log(1e-4, 1)
    found = solve("optical_adc", bits=bits, fiber={"length": length, "nonlinearity": gamma}).summary
    assert found["pi_power"] == pytest.approx(np.pi / (2 * gamma * length))
    assert bits - 0.2 < found["effective_bits"] < bits + 0.01
    assert found["missing_codes"] == 0


def test_thz_simulation_locked_modes_radiate_as_the_closed_form_says(draw, solve):
    modes = round(draw.log(2, 2000))
    found = solve("thz_simulation", laser={"modes": modes, "spacing": draw.log(1e7, 1e12)}).summary
    assert found["relative_energy"] == pytest.approx(2 * (modes**4 - 1) / (15 * modes), rel=1e-6)
