"""The kind `heating`, against Xu 2011 and closed forms of conduction."""

import copy

import numpy as np
import pytest
import yaml
from scipy.optimize import brentq

import denpa
from denpa.errors import JobError
from denpa.physics.heat.conduction import Cells, conduct
from denpa.physics.heat.cooling import air_properties
from denpa.solvers.core import running
from denpa.solvers.core.examples import get_example

GUIDE = yaml.safe_load(get_example("heating_fdtd").text)["params"]


def solve(**params):
    return denpa.solve({"kind": "heating", "params": params})


@pytest.mark.parametrize(
    ("edge", "absorbed", "paper", "convecting", "radiating"),
    [(20, 0.197, 23.79, 24.09, 15.24), (30, 0.416, 24.93, 25.28, 15.33), (40, 0.643, 23.77, 24.06, 14.10)],
)
def test_the_papers_cubes(agrees, edge, absorbed, paper, convecting, radiating):
    bare, grey = (
        solve(size=[edge * 1e-3] * 3, power=2, absorbed=absorbed, emissivity=emissivity).summary["surface_rise"]
        for emissivity in (0, 0.9)
    )
    source = "a separate solution of Xu 2011 (1) to (5)"
    agrees("heating", f"{edge} mm cube: rise", bare, paper, rel=0.02, source="Xu 2011, Table 3")
    agrees("heating", f"{edge} mm cube: rise", bare, convecting, abs=0.1, source=source)
    agrees("heating", f"{edge} mm cube, emissivity 0.9: rise", grey, radiating, abs=0.1, source=source)


@pytest.mark.parametrize(("celsius", "tabulated"), [(60, (19.01e-6, 28.65e-3)), (100, (23.17e-6, 31.45e-3))])
def test_air_is_that_of_the_papers_table_2(celsius, tabulated):
    assert air_properties(273.15 + celsius) == pytest.approx(tabulated, rel=0.01)


def test_a_tiny_sphere_only_conducts_to_the_air():
    rise = solve(radius=5e-6, power=1e-6).summary["surface_rise"]
    assert rise == pytest.approx(1e-6 / (4 * np.pi * 25.72e-3 * 5e-6), rel=0.01)


def test_an_evenly_heated_sphere_is_a_parabola(agrees):
    radius, conductivity, transfer = 0.015, 0.1, 20
    found = solve(radius=radius, power=1, thermal_conductivity=conductivity, convection_coefficient=transfer).summary
    surface, above = 1 / (4 * np.pi * radius**2 * transfer), 1 / (8 * np.pi * radius * conductivity)
    source = "P / 4πR²h + P / 8πRk"
    agrees("heating", "Sphere: rise at the centre", found["max_rise"], surface + above, rel=0.005, source=source)
    assert found["mean_rise"] == pytest.approx(surface + 0.4 * above, rel=0.01)
    assert found["power_balance_error"] < 1e-5


def test_a_box_converges_at_second_order_on_a_separable_solution(agrees):
    """Heat that follows the lowest Robin eigenfunction has the rise q / (k Σ β²), with β tan(βL) = h / k."""
    size, conductivity = np.array([0.03, 0.02, 0.04]), 0.4
    transfer = np.array([[10.0, 10.0], [40.0, 40.0], [0.0, 25.0]])
    origins, reaches = [0, 0, -0.02], [0.015, 0.01, 0.04]  # The insulated floor is a mirror.
    betas = [
        brentq(lambda b, h=h, reach=reach: b * np.tan(b * reach) - h / conductivity, 0, 1.57 / reach)
        for h, reach in zip(transfer[:, 1], reaches, strict=True)
    ]
    errors = []
    for count in (20, 40):
        cells = Cells(size, count, is_round=False)
        waves = (np.cos(beta * (x - origin)) for beta, x, origin in zip(betas, cells.centers, origins, strict=True))
        density = 1e4 * np.einsum("i,j,k", *waves)
        exact = density / (conductivity * np.sum(np.square(betas)))
        rise = conduct(cells, density * cells.volume, conductivity, transfer).rise
        errors.append(np.abs(rise - exact).max())
    quantity = "Unevenly heated box on foam: highest rise"
    agrees("heating", quantity, rise.max(), exact.max(), rel=1e-3, source="separation of variables")
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_turning_a_box_with_its_vertical_axis_changes_nothing():
    common = {"power": 1, "thermal_conductivity": 0.3, "cells": 12, "emissivity": 0.5}
    upright = solve(size=[0.03, 0.05, 0.02], **common).summary
    turned = solve(size=[0.02, 0.03, 0.05], vertical_axis="x", **common).summary
    assert turned["max_rise"] == pytest.approx(upright["max_rise"], rel=1e-5)
    assert turned["hot_spot_x"] == upright["hot_spot_z"] < -0.009
    assert upright["min_surface_rise"] < upright["surface_rise"] < upright["max_surface_rise"]
    assert solve(size=[0.03, 0.05, 0.02], bottom="open", **common).summary["max_rise"] < upright["max_rise"]


def test_the_phantom_in_its_guide(agrees):
    result = solve(**GUIDE)
    found = result.summary
    agrees("heating", "30 mm cube by FDTD: absorbed", found["absorbed"], 0.416, abs=0.01, source="Xu 2011, Table 1")
    agrees("heating", "30 mm cube by FDTD: rise", found["surface_rise"], 24.93, rel=0.03, source="Xu 2011, Table 3")
    assert result.data["absorbed_power_density"].mean() * 0.03**3 == pytest.approx(found["absorbed_power"])
    assert found["hot_spot_z"] < 0, "the side that faces the port is the hotter"
    assert not result.warnings


@pytest.mark.slow
def test_a_small_sphere_in_a_plane_wave_absorbs_as_rayleigh_says(agrees):
    radius, eps, frequency = 5e-3, 2 - 1j, 1e9
    ball = {"shape": "sphere", "center": [0, 0, 0], "radius": radius, "material": {"eps": 2, "eps_loss": 1}}
    waves = {
        "frequency": frequency,
        "domain": {axis: [-0.03, 0.03] for axis in "xyz"},
        "symmetry": {"y": "pec", "z": "pmc"},
        "objects": [ball],
        "plane_wave": {"direction": "+x", "polarization": "y"},
        "mesh": {"cells_per_wavelength": 20},
    }
    found = solve(fdtd=waves, intensity="1 kW/m^2", thermal_conductivity=0.2, cells=20).summary
    section = -8 * np.pi**2 * frequency / 299_792_458 * radius**3 * ((eps - 1) / (eps + 2)).imag
    quantity = "Small sphere in a plane wave: absorbed power"
    agrees("heating", quantity, found["absorbed_power"], 1e3 * section, rel=0.04, source="Rayleigh's limit")
    above = found["absorbed_power"] / (8 * np.pi * radius * 0.2)
    assert found["max_rise"] - found["surface_rise"] == pytest.approx(above, rel=0.05)


def test_extrapolation_and_boiling_are_warned_of():
    warnings = " ".join(solve(size=[0.005] * 3, power=0.5).warnings)
    assert "Rayleigh number" in warnings
    assert "100 °C" in warnings


def in_guide(**changes):
    params = copy.deepcopy(GUIDE)
    params["fdtd"]["objects"][0] |= changes
    return params


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"power": 1}, "one of size, radius, fdtd"),
        ({"radius": 0.01, "intensity": 1}, "power otherwise"),
        ({"radius": 0.01, "power": "1 MW"}, "3000 K"),
        ({"size": [1, 1, 1e-3], "power": 1}, "ratio of at most"),
        (GUIDE | {"absorbed": 0.5}, "computes it"),
        (GUIDE | {"heated_object": 1}, "counted from 0"),
        (GUIDE | {"fdtd": GUIDE["fdtd"] | {"frequency": "1 GHz"}}, "fdtd.ports.0|fdtd.frequency"),
        (in_guide(material={"eps": 25}), "no loss"),
        (in_guide(rotation={"angle_deg": 10}), "one box or sphere"),
        (in_guide(size=[0.03, 0.06, 0.03]), "inside the domain"),
    ],
)
def test_bad_input_is_refused_before_the_run(params, message):
    with pytest.raises(JobError, match=message):
        running.estimate(running.load_job({"kind": "heating", "params": params}))
