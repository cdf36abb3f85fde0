"""Lumped parts that are on no wire: in series or in parallel, along the grid or slanted."""

import numpy as np
import pytest
from scipy.constants import c, mu_0

from denpa.errors import JobError
from denpa.solvers.core.running import estimate
from tests.denpa.solvers.fdtd.jobs import MM, band, centered, gap, job, run

VALUES = {"resistance": 120, "inductance": 3e-9, "capacitance": 0.4e-12}


def impedance_of(circuit, frequencies):
    turn = 2j * np.pi * frequencies
    each = np.array([VALUES["resistance"] + 0 * turn, turn * VALUES["inductance"], 1 / (turn * VALUES["capacitance"])])
    return each.sum(axis=0) if circuit == "series" else 1 / (1 / each).sum(axis=0)


def across_a_plate_line(part):
    """The impedance that shunts a line 2 mm square, from its transmission."""
    ends = [{"type": "mode", "position": x * MM, "direction": way} for x, way in ((-3, "+x"), (3, "-x"))]
    result = run(
        frequency=band(2, 8, 4),
        domain=centered(4, 1, 1),
        boundaries={"y": "pmc", "z": "pec"},
        ports=ends,
        driven_ports=[1],
        lumped_elements=[part],
        mesh={"cell": 0.4 * MM},
        fields=[],
    )
    frequencies = result.data["frequency"].values
    passed = result.data["s"].values[:, 1, 0] * np.exp(2j * np.pi * frequencies / c * 6 * MM)
    return frequencies, mu_0 * c / 2 * passed / (1 - passed), result.warnings


@pytest.mark.parametrize("circuit", ["series", "parallel"])
def test_a_sheet_has_the_impedance_of_its_circuit(circuit):
    frequencies, found, _ = across_a_plate_line(gap((0, -1, -1), (0, 1, 1), axis="z", circuit=circuit, **VALUES))
    np.testing.assert_allclose(found, impedance_of(circuit, frequencies), rtol=0.02)


@pytest.mark.parametrize("circuit", ["series", pytest.param("parallel", marks=pytest.mark.slow)])
def test_a_slanted_part_adds_only_the_inductance_of_its_wire(circuit):
    frequencies, found, warnings = across_a_plate_line(gap((-0.3, -0.4, -1), (0.3, 0.4, 1), circuit=circuit, **VALUES))
    added = found - impedance_of(circuit, frequencies)
    # A post of radius r between plates h apart, in a row of pitch w, has μ0 h ln(w / 2πr) / 2π: 0.42 nH when upright.
    np.testing.assert_allclose(added.imag / (2 * np.pi * frequencies), 0.55e-9, atol=0.25e-9)
    assert np.abs(added.real).max() < 0.04 * VALUES["resistance"]
    assert "taken as a wire of radius 111.8 µm" in warnings[0]


def test_a_slanted_part_in_two_dimensions_is_refused():
    with pytest.raises(JobError, match=r"ports\.0\.axis: required in two dimensions"):
        estimate(job(frequency=1e9, domain=centered(9, 9), ports=[gap((0, 0), (1, 2), type="lumped")]))


@pytest.mark.slow
def test_a_bow_tie_keeps_its_match_when_it_is_turned_with_its_port():
    """Against Denpa's own answer along the grid. The coarser mesh must resolve the feed too, or the job refines."""

    def solved(angle):
        turn = {"axis": "z", "angle_deg": angle, "about": [0, 0, 0]}
        arm = np.array([[0.5, -0.5], [20, -12], [20, 12], [0.5, 0.5]]) * MM
        flat = {"shape": "polygon", "base": 0, "height": 0, "material": "pec", "rotation": turn}
        end = 0.5 * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0])
        arms = [flat | {"vertices": (side * arm).tolist()} for side in (-1, 1)]
        return run(frequency=band(1.5, 3, 61), objects=arms, ports=[gap(-end, end, type="lumped")], fields=[]).summary

    straight, turned = solved(0), solved(30)
    assert turned["best_match_frequency"] == pytest.approx(straight["best_match_frequency"], rel=0.005)
    assert turned["cells_per_wavelength"] == 20
