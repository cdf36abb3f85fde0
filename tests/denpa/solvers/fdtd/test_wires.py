"""Wires at any angle, their joints, and the ports and parts on them."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c, mu_0
from scipy.spatial.transform import Rotation

from denpa.errors import JobError
from tests.denpa.solvers.fdtd.jobs import MM, WR90, box, centered, guide, mm, port, run, wire
from tests.support.nec import Antenna, input_impedances, resonance
from tests.support.needs import need
from tests.support.wire_structures import KINDS, random_antenna

IMPEDANCE = mu_0 * c
TURN = Rotation.from_euler("xyz", [0.3, 0.7, 1.1]).as_matrix()


def turned(*points):
    return (np.array(points) @ TURN.T).tolist()


def solved(cells=14, **params):
    return run(**{"fields": [], "mesh": {"cells_per_wavelength": cells}} | params)


def impedance(cells=14, **params):
    result = solved(cells, **params)
    assert not result.warnings
    return input_impedances(result)[0]


@pytest.fixture
def nec2c():
    need(shutil.which("nec2c"), "nec2c")


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(KINDS)), ids=[kind.__name__ for kind in KINDS])
def test_an_antenna_turned_at_random_resonates_where_nec2c_has_it(number, nec2c, agrees):
    antenna = random_antenna(number, seed=1, points=13)
    theirs, result = antenna.impedances(), solved(20, **antenna.params())
    ours, frequency = input_impedances(result), resonance(antenna.frequencies, theirs)
    name = f"{KINDS[number].__name__.replace('_', ' ').capitalize()}, turned at random: resonance"
    agrees("fdtd", name, resonance(antenna.frequencies, ours), frequency, rel=0.005, source="nec2c")
    resistances = [np.interp(frequency, antenna.frequencies, values.real) for values in (ours, theirs)]
    assert resistances[0] == pytest.approx(resistances[1], rel=0.05)
    assert not result.warnings


def test_three_wires_meet_part_way_along_one(agrees):
    objects = [wire(*turned((0, 0, -20), (0, 0, 20)), radius=0.1), wire(*turned((-15, 0, 20), (15, 0, 20)), radius=0.1)]
    ours = impedance(20, frequency=2.4e9, objects=objects, ports=[port(*turned((0, 0, -0.25), (0, 0, 0.25)))])
    agrees("fdtd", "Top-loaded dipole: impedance", ours, 53.7 - 14.3j, rel=0.08, source="nec2c, 0.5 mm segments")


def test_a_two_wire_line_far_narrower_than_a_cell_has_its_impedance(agrees):
    corners = turned((0, 0, 0), (60, 0, 0), (60, 0.6, 0), (0, 0.6, 0))
    ours = impedance(frequency=0.5e9, objects=[wire(*corners, radius=0.05)], ports=[port(*corners[::3])])
    exact = IMPEDANCE / np.pi * np.arccosh(6) * np.tan(2 * np.pi * 0.5e9 / c * 60.3 * MM)
    agrees("fdtd", "Shorted two-wire line in one cell: reactance", ours.imag, exact, rel=0.02, source="Z0 tan kl")


def test_a_wire_a_tenth_of_a_cell_above_the_ground_is_half_of_such_a_line():
    ours = impedance(
        frequency=0.5e9,
        domain=centered(80, 80) | {"z": mm(0, 60)},
        boundaries={"z": ["pec", "pml"]},
        objects=[wire((-24, -18, 0.6), (24, 18, 0.6), (24, 18, 0), radius=0.1)],
        ports=[port((-24, -18, 0), (-24, -18, 0.6))],
    )
    exact = IMPEDANCE / (2 * np.pi) * np.arccosh(6) * np.tan(2 * np.pi * 0.5e9 / c * 60.6 * MM)
    assert ours.imag == pytest.approx(exact, rel=0.02)


def test_a_port_cuts_its_gap_in_a_closed_ring(agrees):
    ring = {"shape": "arc", "center": [0, 0, 0], "radius": 5 * MM, "wire_radius": 0.1 * MM}
    feed = port((4.975, -0.49, 0), (4.975, 0.49, 0))
    ours = impedance(
        8, frequency=2e8, objects=[ring], ports=[feed], domain=centered(25, 25, 25), stop={"tolerance": 0.01}
    )
    exact = 2 * np.pi * 2e8 * mu_0 * 5 * MM * (np.log(8 * 5 / 0.1) - 2)
    agrees("fdtd", "Reactance of a small ring", ours.imag, exact, rel=0.01, source="ω μ R (ln 8R/a - 2)")


@pytest.mark.slow
def test_a_finely_drawn_coil_resonates_where_nec2c_has_it(nec2c, agrees):
    """nec2c gets twelve pieces to a turn, round the same area."""
    angles, outer = np.linspace(0, 20 * np.pi, 121), 6 * (np.pi / 3) ** 0.5
    points = MM * np.column_stack([outer * np.cos(angles), outer * np.sin(angles), 3 + 2 * angles / np.pi])
    coil = Antenna("coil", [points], [points[0] * [1, 1, 0], points[0]], 0.3 * MM, np.linspace(2.8e8, 3.5e8, 8), True)
    helix = {
        "shape": "helix",
        "center": mm(0, 0, 3),
        "radius": 6 * MM,
        "pitch": 4 * MM,
        "turns": 10,
        "wire_radius": 0.3 * MM,
    }
    job = coil.params(margin=0.1) | {
        "objects": [helix],
        "ports": [port((6, 0, 0), (6, 0, 3))],
        "stop": {"tolerance": 0.01},
    }
    ours, theirs = (resonance(coil.frequencies, z) for z in (input_impedances(solved(10, **job)), coil.impedances()))
    agrees("fdtd", "Normal-mode helix: resonance", ours, theirs, rel=0.01, source="nec2c")


def test_a_post_joins_both_walls_of_a_guide(agrees):
    width, place, radius, k = WR90[0], 7 * MM, 0.15 * MM, 2 * np.pi * 10e9 / c
    post = wire((7, 0, 0), (7, 10.16, 0), radius=0.15)
    result = solved(20, **guide(frequency=10e9, objects=[post]))
    # The field of a line current in a guide, summed over its modes, at the post's surface.
    n, angle, beta = np.arange(2, 20_000), np.pi * place / width, np.sqrt(k**2 - (np.pi / width) ** 2)
    modes = np.sin(n * angle) ** 2 @ (((n * np.pi / width) ** 2 - k**2) ** -0.5 - width / (n * np.pi))
    static = width / np.pi * (np.log(2 * width * np.sin(angle) / (np.pi * radius)) / 2 - np.sin(angle) ** 2)
    twice = 1j * beta * (modes + static) / np.sin(angle) ** 2
    ours = result.data["s"].values[0, 1, 0] * np.exp(1j * beta * 40 * MM)
    agrees("fdtd", "Thin post in WR-90: S21", ours, twice / (1 + twice), abs=0.015, source="Sum over the guide's modes")


@pytest.mark.parametrize("theta", [0, 40])
def test_wires_run_on_through_periodic_walls(theta):
    result = solved(
        frequency=1e9,
        domain=centered(10, 6, 40),
        boundaries={"x": "periodic", "y": "periodic"},
        objects=[wire((9, -6, 1), (9, 6, 1), radius=0.2)],
        plane_wave={"direction": "+z", "polarization": "y", "theta_deg": theta, "toward": "y"},
    )
    twice = (
        2 * 20 * MM * 1e9 / c * np.log(20 / (2 * np.pi * 0.2)) * np.cos(np.radians(theta))
    )  # A fine grid's reactance.
    assert result.summary["transmitted"] == pytest.approx(twice**2 / (1 + twice**2), rel=0.02)


MONOPOLE = {
    "frequency": 2.4e9,
    "domain": centered(40, 40, 60),
    "ports": [port((0, 0, 4), (0, 0, 6))],
    "symmetry": {"y": "pmc"},
}
GROUND = box((0, 0, 0), (100, 100, 0), "pec")


def test_a_wire_is_joined_to_a_sheet_that_it_passes_through():
    ending, passing = (impedance(**MONOPOLE, objects=[GROUND, wire((0, 0, z), (0, 0, 30))]) for z in (0, -30))
    assert passing == pytest.approx(ending, rel=0.005)


@pytest.mark.slow
def test_a_monopole_keeps_its_impedance_when_its_plate_is_tilted():
    def tilted(angle):
        foot, top, tip = Rotation.from_euler("y", angle, degrees=True).apply([[3, 0, z] for z in (0, 2, 30)]).tolist()
        plate = box((0, 0, 0), (80, 80, 0), "pec") | {"rotation": {"axis": "y", "angle_deg": angle}}
        return impedance(20, frequency=2.4e9, objects=[plate, wire(foot, tip)], ports=[port(foot, top)])

    assert tilted(30) == pytest.approx(tilted(0), abs=2.5)


DIPOLE = {
    "objects": [wire((0, -20, -60), (0, 20, 60))],
    "ports": [port((0, -1, -3), (0, 1, 3))],
    "domain": centered(60, 80, 120),
}


def test_a_medium_scales_a_dipole_and_a_lossy_one_takes_its_power_as_heat():
    in_air = impedance(frequency=1e9, **DIPOLE)
    assert impedance(frequency=0.5e9, background={"eps": 4}, **DIPOLE) == pytest.approx(in_air / 2, rel=0.003)
    result = solved(frequency=0.5e9, background={"eps": 4, "conductivity": 0.05}, **DIPOLE)
    data = result.data
    heat = data["absorbed_power_density"] * data["x_cell_width"] * data["y_cell_width"] * data["z_cell_width"]
    assert heat.sum() == pytest.approx(result.summary["absorbed"], rel=1e-4)
    assert result.summary["absorbed"] > 0.7
    assert result.summary["power_balance_error"] < 0.01


@pytest.mark.slow
def test_a_wire_thicker_than_its_cells_is_the_same_wire():
    job = {
        "frequency": 1e9,
        "objects": [wire((0, 0, -70), (0, 0, 70), radius=2)],
        "ports": [port((0, 0, -2.5), (0, 0, 2.5))],
    }
    region = {"center": [0, 0, 0], "size": mm(6, 6, 150), "max_cell": mm(1.3, 1.3, 5)}
    fine = {"mesh": {"cells_per_wavelength": 20, "regions": [region]}, "symmetry": {"x": "pmc", "y": "pmc", "z": "pec"}}
    assert impedance(30, **job) == pytest.approx(impedance(**job | fine), abs=3)


@pytest.mark.parametrize("circuit", ["series", "parallel"])
@pytest.mark.parametrize("on_wire", [True, False])
def test_a_part_across_a_port_adds_its_admittance(circuit, on_wire):
    cavity = {"domain": centered(3, 3, 2.5), "boundaries": "pec", "mesh": {"cell": MM}}
    job = {"frequency": 1e9} | (DIPOLE if on_wire else cavity | {"ports": [port((0, 0, -2.5), (0, 0, 2.5))]})
    part = {"start": job["ports"][0]["end"], "end": job["ports"][0]["start"], "circuit": circuit}
    part |= {"resistance": 120, "inductance": 15e-9, "capacitance": 1e-12}
    bare, loaded = solved(**job), solved(**job, lumped_elements=[part])
    each = np.array([120, 2j * np.pi * 15, 1e3 / (2j * np.pi)])
    exact = 1 / each.sum() if circuit == "series" else (1 / each).sum()
    assert 1 / input_impedances(loaded) - 1 / input_impedances(bare) == pytest.approx([exact], rel=0.01)
    assert loaded.summary["power_balance_error"] < 0.005 < loaded.summary["absorbed"]


@pytest.mark.slow
def test_ports_on_two_wires_are_reciprocal_and_keep_their_polarity():
    def coupling(sense):
        objects = [wire((x, 0, -70), (x, 0, 70)) for x in (0, 60)]
        result = solved(
            frequency=1e9,
            objects=objects,
            ports=[port((0, 0, -2), (0, 0, 2)), port((60, 0, -2 * sense), (60, 0, 2 * sense))],
            symmetry={"y": "pmc"},
        )
        assert result.summary["reciprocity_error"] < 1e-3
        return result.data["s"].values[0, 1, 0]

    assert coupling(1) == pytest.approx(-coupling(-1))
    assert coupling(1).real > 0.1  # As the mutual resistance of dipoles this close is positive.


@pytest.mark.parametrize("conductivity", [5.8e7, 1e5])
def test_a_lossy_loop_has_nec2cs_efficiency_across_the_band(conductivity, nec2c, agrees):
    corners = MM * np.array([[15, 1, 0], [15, 15, 0], [-15, 15, 0], [-15, -15, 0], [15, -15, 0], [15, -1, 0]])
    loop = Antenna("loop", [corners], corners[[-1, 0]], 0.5 * MM, np.array([4e8, 8e8]), conductivity=5.8e7)
    result = solved(
        **replace(loop, conductivity=conductivity).params(margin=0.1),
        field_frequency=[4e8, 8e8],
        far_field={"theta_deg": 90, "phi_deg": 0},
    )
    # nec2c is run for copper. A thicker skin has the resistance (1 + δ / 2a) / (2π a σ δ).
    depths = (np.pi * loop.frequencies * mu_0 * conductivity) ** -0.5
    theirs = 1 / (1 + (1 / loop.efficiencies() - 1) * (5.8e7 / conductivity) ** 0.5 * (1 + depths / (2 * loop.radius)))
    ours = result.data["radiation_efficiency"].values
    agrees("fdtd", f"Small loop of {conductivity:g} S/m: efficiency", ours[0], theirs[0], rel=0.05, source="nec2c")
    assert ours[1] == pytest.approx(theirs[1], rel=0.05)
    assert not result.warnings


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"objects": [wire((0, 0, 6), (0, 0, 30))]}, "A terminal of ports.0 touches no metal"),
        ({"objects": [GROUND]}, "A terminal of ports.0 touches no metal"),
        ({"objects": [GROUND, wire((0, 0, 0.5), (0, 0, 30))]}, "is not joined to it: objects.1"),
        ({"objects": [wire((0, 0, 0), (0, 0, 30)), wire((0, 0, 30.8), (9, 0, 31))]}, "is not joined to it: objects.0"),
        ({"objects": [wire((0, 0, -20), (0, 0, 30), radius=4)]}, "radius is over a fiftieth of a wavelength"),
        ({"objects": [wire((0, 0, 0), (0, 0, 60))]}, "within a cell of an open face (objects.0)"),
        ({"objects": [GROUND, wire((0, 0, 0), (0, 0, 30)), wire((5, 0, 0), (20, 0, 0))]}, "no effect: objects.2"),
    ],
)
def test_a_slip_is_warned_of(changes, complaint):
    warnings = solved(8, **MONOPOLE | changes, stop={"steps": 20}).warnings
    assert any(complaint in warning for warning in warnings), warnings


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"objects": [wire((0, 0, 0), (0, 0, 30), radius=2)], "ports": [port((-1, 0, 5), (1, 0, 5))]}, "across a wire"),
        ({"objects": [wire((0, y, 0), (0, y, 30), radius=0.2 + y / 100) for y in (-9, 0, 9)]}, "are not symmetric"),
    ],
)
def test_a_gap_or_a_symmetry_that_cannot_work_is_refused(changes, complaint):
    with pytest.raises(JobError, match=complaint):
        solved(8, **MONOPOLE | changes)
