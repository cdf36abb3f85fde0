"""Lattices of any shapes, and the gaps of any lattice. `bands_mpb.py` makes the references from MPB."""

import numpy as np
import pytest

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT as PERIOD
from denpa.physics.lattice.gaps import find_gaps

MPB = "MPB of Meep 1.25, resolution 128"
RODS = [{"radius": 0.2 * PERIOD, "material": {"eps": 12}}]


def solve(**params):
    """The period is c, so that frequencies in Hz are frequency × period / c."""
    return denpa.solve({"kind": "bands", "params": {"period": PERIOD, "steps": 1} | params})


def at_x_and_m(result, polarization):
    return result.data["normalized_frequency"].sel(polarization=polarization).values[1:3, :2]


@pytest.mark.slow
def test_veins_that_join_from_cell_to_cell(agrees):
    long, short = PERIOD * np.array([[-0.5, 0.5], [0.2, 0.365]])
    veins = [{"x": list(x), "y": list(y), "material": {"eps": 8.9}} for x, y in ((long, short), (short, long))]
    result = solve(shapes=veins, max_frequency=0.55)
    assert at_x_and_m(result, "TM") == pytest.approx(np.array([[0.23174, 0.30143], [0.29987, 0.35266]]), rel=2e-3)
    for edge, reference in (("start", 0.36111), ("stop", 0.43779)):
        source = MPB.replace("128", "512")  # Its TE bands converge slowly at corners.
        agrees("bands", f"Veins, TE gap {edge}", result.summary[f"te_gap_{edge}"], reference, rel=2e-3, source=source)
    assert not result.warnings


@pytest.mark.slow
def test_a_turned_anisotropic_ellipse_has_gap_edges_off_the_path(agrees):
    ellipse = {"center": [0.3 * PERIOD, 0], "radius": [0.4 * PERIOD, 0.15 * PERIOD], "rotation": 30}
    result = solve(shapes=[ellipse | {"material": {"eps": [6, 10, 12]}}], max_frequency=0.6)
    references = {"TE": [[0.40277, 0.44181], [0.5228, 0.55738]], "TM": [[0.22574, 0.3116], [0.26334, 0.35446]]}
    for name, values in references.items():
        found = at_x_and_m(result, name)
        assert found == pytest.approx(np.array(values), rel=3e-3)
        agrees("bands", f"Anisotropic ellipse, first {name} band at M", found[1, 0], values[1][0], rel=3e-3, source=MPB)
    assert result.summary["tm_gap_stop"] <= at_x_and_m(result, "TM")[:, 1].min()


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "material"), [("triangular", {"eps": 9, "mu": 1.3}), ("square", "pec")])
def test_a_shifted_circle_on_triangles_is_the_rod_on_rings(lattice, material):
    rod = {"radius": 0.17 * PERIOD, "material": material}
    rings = solve(lattice=lattice, shells=[rod], max_frequency=0.7)
    drawn = solve(lattice=lattice, shapes=[rod | {"center": [0.45 * PERIOD, -PERIOD]}], max_frequency=0.7)
    error = float(abs(drawn.data["band_frequency"] / rings.data["band_frequency"] - 1).isel(path=[1, 2]).max())
    assert error < 3e-3
    assert error / 2 < drawn.summary["estimated_frequency_error"] < 5 * error


@pytest.mark.slow
def test_bands_of_two_polarizations_that_cross_leave_no_complete_gap():
    """A plane-wave expansion of MPB's tutorial lattice has TM band 4 run from 0.551 to 0.712."""
    assert solve(shells=RODS, max_frequency=0.8, steps=12).summary["complete_gap_ratio"] == 0


def test_bands_that_cross_between_the_samples_leave_no_gap():
    def crossing(point):
        return np.sort([1 + (point[0] - 0.43), 1 - (point[0] - 0.43)])

    points = np.array([[0.0, 0], [0.3, 0], [0.6, 0]])
    found = find_gaps(points, np.array([crossing(point) for point in points]), np.array([1, 0, 1], bool), crossing, 0.3)
    assert not ((found[:, 0] > 0) & (found[:, 0] < 1.1)).any()


def test_a_gap_that_ends_above_the_diagram_is_found_or_warned_of():
    assert solve(shells=RODS, polarization="TM", max_frequency=0.35).summary["tm_gap_stop"] == pytest.approx(
        0.4172, 1e-3
    )
    for top in (0.1, 0.3):
        result = solve(shells=RODS, polarization="TM", max_frequency=top)
        assert result.summary["tm_gap_ratio"] is None
        assert "Raise max_frequency" in result.warnings[0]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"x": [0, PERIOD], "y": [0, PERIOD / 9], "material": "pec"}, "joins from cell to cell"),
        ({"center": [0, 0], "radius": PERIOD * 9, "material": "air"}, "check its unit"),
        ({"center": [0, 0], "radius": PERIOD / 9}, "shapes.0.material: required"),
        ({"center": [0, 0], "radius": PERIOD / 9, "material": {"drude": {"plasma_frequency": 1}}}, "TE bands need"),
    ],
)
def test_refusals(shape, message):
    with pytest.raises(denpa.JobError, match=message):
        solve(shapes=[shape])
