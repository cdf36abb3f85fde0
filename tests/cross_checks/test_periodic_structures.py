"""`grating`, `metasurface` and `hole_array` against `fdtd`. docs/cross-checks.md explains each tolerance."""

import numpy as np
import pytest

import denpa

pytestmark = pytest.mark.slow
SOURCE = "Denpa's fdtd"

PERIOD, WIDTH, DEPTH = 10e-3, 6e-3, 6e-3


@pytest.mark.parametrize(("polarization", "axis"), [("TE", "z"), ("TM", "x")])
def test_a_glass_grating_diffracts_alike(agrees, polarization, axis):
    glass, wavelength, angle = {"n": 1.5}, 0.75e-6, 10
    ridge = {"center": 0, "width": 0.6e-6, "material": glass}
    modal = {
        "wavelength": wavelength,
        "period": 1.5e-6,
        "theta_deg": angle,
        "polarization": polarization,
        "above": {"eps": 1},
        "layers": [{"thickness": 0.5e-6, "material": {"eps": 1}, "blocks": [ridge]}],
        "below": glass,
    }
    stepped = {
        "wavelength": wavelength,
        "domain": {"x": [-0.75e-6, 0.75e-6], "y": [-1.5e-6, 1e-6]},
        "boundaries": {"x": "periodic"},
        "objects": [
            {"shape": "box", "center": [0, -1.5e-6], "size": [2e-6, 2e-6], "material": glass},
            {"shape": "box", "center": [0, -0.25e-6], "size": [0.6e-6, 0.5e-6], "material": glass},
        ],
        "plane_wave": {"direction": "-y", "polarization": axis, "theta_deg": angle},
        "mesh": {"cells_per_wavelength": 40},
    }
    ours = denpa.solve({"kind": "grating", "params": modal}).data
    theirs = denpa.solve({"kind": "fdtd", "params": stepped}).data
    shares = {"all reflected orders": (ours["total_reflected"], theirs["reflected"])}
    for order in range(-2, 3):
        pair = ours["transmitted"].sel(order=order), theirs["transmitted_by_order"].sel(order=order)
        shares[f"transmitted order {order}"] = pair
    for name, pair in shares.items():
        quantity = f"Glass ridges at 10°, {polarization}: {name}"
        agrees("grating", quantity, *(share.item() for share in pair), abs=0.005, source=SOURCE)


@pytest.mark.parametrize("is_metal", [False, True])
def test_a_metasurface_reflects_alike(agrees, is_metal):
    band, across, ceramic = {"start": 12e9, "stop": 20e9, "points": 3}, [-PERIOD / 2, PERIOD / 2], {"eps": 4}
    circle = {"center": [0, 0], "radius": 3.5e-3}
    layer = {"metal": [circle]} if is_metal else {"thickness": 3e-3, "shapes": [circle | {"material": ceramic}]}
    modal = {"frequency": band, "lattice": [PERIOD, PERIOD], "polarization": "TM", "layers": [layer]}
    body = {"shape": "cylinder", "center": [0, 0, 0], "radius": 3.5e-3, "axis": "z", "height": 0 if is_metal else 3e-3}
    stepped = {
        "frequency": band,
        "domain": {"x": across, "y": across, "z": [-1.5 * PERIOD, 1.5 * PERIOD]},
        "symmetry": {"x": "pec", "y": "pmc"},
        "boundaries": {"x": "pec", "y": "pmc"},
        "objects": [body | {"material": "pec" if is_metal else ceramic}],
        "plane_wave": {"direction": "-z", "polarization": "x"},
        "mesh": {"cells_per_wavelength": 40},
        "fields": [],
    }
    ours = denpa.solve({"kind": "metasurface", "params": modal}).data["total_reflected"].values.ravel()
    theirs = denpa.solve({"kind": "fdtd", "params": stepped}).data["reflected"]
    for frequency, own, other in zip(theirs["frequency"].values, ours, theirs.values, strict=True):
        quantity = f"{'Metal' if is_metal else 'Ceramic'} discs: reflection at {frequency / 1e9:.0f} GHz"
        agrees("metasurface", quantity, own, other, abs=0.02 if is_metal else 0.005, source=SOURCE)


def hole_cell(filling, height, metal="pec", **params):
    """One hole in a metal block, whose face is z = 0, under `height` of air."""
    across = [-PERIOD / 2, PERIOD / 2]
    cell = {
        "domain": {"x": across, "y": across, "z": [-1.5 * DEPTH, height]},
        "symmetry": {"x": "pec", "y": "pmc"},
        "objects": [
            {"shape": "box", "center": [0, 0, -DEPTH], "size": [2 * PERIOD, 2 * PERIOD, 2 * DEPTH], "material": metal},
            {"shape": "box", "center": [0, 0, -DEPTH / 2], "size": [WIDTH, WIDTH, DEPTH], "material": filling},
        ],
        "mesh": {"cells_per_wavelength": 40},
        "fields": [],
    }
    return denpa.solve({"kind": "fdtd", "params": cell | params})


def hole_array(filling, frequency, **more):
    params = {"frequency": frequency, "period": PERIOD, "width": WIDTH, "depth": DEPTH, "filling": filling}
    return denpa.solve({"kind": "hole_array", "params": params | more | {"polarization": "TM", "dispersion_points": 2}})


def test_filled_holes_emit_what_they_absorb(agrees):
    filling, band = {"eps": 2, "conductivity": 0.2}, {"start": 16e9, "stop": 26e9, "points": 6}
    emitted = hole_array(filling, band).data["emissivity"].values.ravel()
    lit = hole_cell(
        filling,
        1.5 * PERIOD,
        frequency=band,
        boundaries={"x": "pec", "y": "pmc"},
        plane_wave={"direction": "-z", "polarization": "x"},
    ).data
    assert np.ptp(emitted) > 0.5, "the band must hold the resonance"
    for frequency, ours, reflected in zip(lit["frequency"].values, emitted, lit["reflected"].values, strict=True):
        quantity = f"Lossy filling: emissivity at {frequency / 1e9:.0f} GHz"
        agrees("hole_array", quantity, ours, 1 - reflected, abs=0.02, source=SOURCE)


def test_the_walls_of_holes_emit_what_they_absorb(agrees):
    steel, band = {"conductivity": 1e6}, {"start": 12e9, "stop": 28e9, "points": 3}
    emitted = hole_array("air", band, metal=steel).data["emissivity"].values.ravel()
    wave, walls = {"direction": "-z", "polarization": "x"}, {"x": "pec", "y": "pmc"}
    lit = hole_cell(
        "air", 3 * PERIOD, steel, frequency=band, field_frequency=band, boundaries=walls, plane_wave=wave
    ).data
    absorbed = lit["absorbed_power"].sum("object").values * 2 * 376.73 / PERIOD**2
    for frequency, ours, theirs in zip(lit["frequency"].values, emitted, absorbed, strict=True):
        agrees(
            "hole_array", f"Steel walls: emissivity at {frequency / 1e9:.0f} GHz", ours, theirs, rel=0.05, source=SOURCE
        )


def test_the_spoof_plasmon_has_the_same_frequency_at_the_zone_edge(agrees):
    filling = {"eps": 4}
    # At kx = π / period the wave stands, with magnetic walls half-way between the holes.
    rung = hole_cell(
        filling,
        4 * PERIOD,
        frequency={"start": 11e9, "stop": 14.9e9, "points": 2},
        boundaries={"x": "pmc", "y": "pmc"},
        sources=[{"type": "dipole", "position": [0, 0, -DEPTH / 4], "axis": "x"}],
        resonances=True,
    )
    ours = hole_array(filling, 12e9).summary["spoof_edge_frequency"]
    theirs = rung.summary["resonance_frequency"]
    agrees("hole_array", "Filled holes: spoof plasmon at the zone edge", ours, theirs, rel=0.005, source=SOURCE)
