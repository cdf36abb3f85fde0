"""`sphere_resonator` against `fdtd`. docs/cross-checks.md gives the reason for each tolerance."""

from functools import cache

import pytest

import denpa

pytestmark = pytest.mark.slow
SOURCE = "Denpa's fdtd"

SHELLS = [{"radius": 1.91e-3, "material": "pec"}, {"radius": 4.78e-3, "material": {"eps": 37}}]
DRIVES = {
    "te": ("magnetic_dipole", {"x": "pec", "y": "pec", "z": "pmc"}),
    "tm": ("dipole", {"x": "pmc", "y": "pmc", "z": "pec"}),
}


@cache
def both_kinds(mode, conductivity=None):
    shells = [SHELLS[0] | {"material": {"conductivity": conductivity} if conductivity else "pec"}, SHELLS[1]]
    dipole, symmetry = DRIVES[mode]
    params = {
        "frequency": {"start": 4.5e9, "stop": 7e9, "points": 2},
        "domain": {axis: [-15e-3, 15e-3] for axis in "xyz"},
        "symmetry": symmetry,
        "objects": [{"shape": "sphere", "center": [0, 0, 0]} | shell for shell in reversed(shells)],
        "sources": [{"type": dipole, "position": [0, 0, z], "axis": "z"} for z in (-3e-3, 3e-3)],
        "mesh": {"estimate_error": False},
        "resonances": True,
        "fields": [],
    }
    exact = denpa.solve({"kind": "sphere_resonator", "params": {"shells": shells, "order": 1}})
    return exact.summary, denpa.solve({"kind": "fdtd", "params": params}).summary


def test_a_lossy_core_damps_it_alike(agrees):
    (exact, rung), (lossy_exact, lossy_rung) = both_kinds("te"), both_kinds("te", 1e5)
    ours, theirs = 1 / lossy_exact["te_q"] - 1 / exact["te_q"], 1 / lossy_rung["resonance_q"] - 1 / rung["resonance_q"]
    agrees("sphere_resonator", "Metal-cored sphere: 1 / Q of the core", ours, theirs, rel=0.05, source=SOURCE)


@pytest.mark.parametrize("mode", DRIVES)
def test_the_cored_sphere_rings_alike(agrees, mode):
    exact, rung = both_kinds(mode)
    for key, name, tolerance in [("frequency", "frequency", 0.01), ("q", "Q", 0.05)]:
        quantity = f"Metal-cored sphere: {name} of the {mode.upper()} dipole mode"
        ours, theirs = exact[f"{mode}_{key}"], rung[f"resonance_{key}"]
        agrees("sphere_resonator", quantity, ours, theirs, rel=tolerance, source=SOURCE)
