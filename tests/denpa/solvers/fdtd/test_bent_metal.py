"""A strip of foil on a substrate round a metal cylinder, in two dimensions."""

import math

import numpy as np
import pytest

from tests.denpa.solvers.fdtd.jobs import MM, band, box, dipole, mm, run

GROUND, HEIGHT, FOIL = 50, 1.524, 0.035
RIMS = -10.2632, 21.0346


def disc(radius, material):
    return {"shape": "cylinder", "center": [0, 0], "radius": radius * MM, "material": material}


def resonance(cells):
    cuts = [{"shape": "box", "y": mm(*span), "material": "air"} for span in ((-60, RIMS[0]), (RIMS[1], 60))]
    layers = [disc(GROUND + HEIGHT + FOIL, "pec"), *cuts, disc(GROUND + HEIGHT, {"eps": 3.38}), disc(GROUND, "pec")]
    result = run(
        frequency=band(2, 2.9, 3),
        domain={"x": mm(30, 70), "y": mm(-40, 45)},
        objects=[*layers, {"shape": "box", "x": mm(-60, 34.8), "material": "air"}],
        sources=[dipole((GROUND + 0.5, -4), "x")],
        resonances=True,
        fields=[],
        mesh={"cells_per_wavelength": cells},
        stop={"duration": "12 ns"},
    )
    assert not any("thinner than the diagonal" in warning for warning in result.warnings)
    return float(result.data["resonance_frequency"][np.argmax(result.data["resonance_strength"].values)])


@pytest.mark.slow
def test_a_bent_patch_resonates_alike_wherever_the_cells_fall():
    """A false rim in the middle of the foil, or a true one that is missed, moves it by 2 to 7 %."""
    found = np.array([resonance(cells) for cells in (13.3, 15, 17, 20)])
    assert np.ptp(found) < 0.008 * found.mean()


@pytest.mark.slow
def test_a_tilted_sheet_that_goes_on_from_a_flat_one_has_no_rim_at_the_seam():
    """An E-plane taper. The reference is Denpa on the same walls drawn as solids, which have no rims."""
    slope, length = math.radians(20), 20
    mouth = 5 + length * math.tan(slope)

    def plates(side):
        turn = {"axis": "z", "angle_deg": side * 20, "about": mm(0, side * 5, 0)}
        flare = box((length / math.cos(slope) / 2, side * 5, 0), (length / math.cos(slope), 0, 30), "pec")
        flats = [box((-20, side * 5, 0), (40, 0, 30), "pec"), box((40, side * mouth, 0), (40, 0, 30), "pec")]
        return [*flats, flare | {"rotation": turn}]

    def block(side):
        outline = [(-40, 5), (0, 5), (length, mouth), (60, mouth), (60, 20), (-40, 20)]
        vertices = [mm(x, side * y) for x, y in outline]
        return [{"shape": "polygon", "vertices": vertices, "base": -0.015, "height": 0.03, "material": "pec"}]

    sheets, solids = (
        run(
            frequency=band(8.5, 11.5, 3),
            domain={"x": mm(-15, 35), "y": mm(-14, 14), "z": mm(-11.43, 11.43)},
            boundaries={"y": "pec", "z": "pec"},
            objects=[*walls(1), *walls(-1)],
            ports=[{"type": "waveguide", "position": mm(-10, 0, 0), "direction": "+x"}],
            mesh={"cells_per_wavelength": 14},
            fields=[],
        ).data["s"]
        for walls in (plates, block)
    )
    assert np.abs(sheets - solids).max() < 0.015


@pytest.mark.slow
def test_a_patch_of_bent_sheets_has_cells_at_its_curved_rims(agrees):
    """With cells of twice its height at those rims it resonates 5 % low."""

    def bent(radius, length, width, material, thickness=0):
        outline = {"x": mm(-length / 2, length / 2), "y": mm(-width / 2, width / 2)}
        sizes = {"radius": radius * MM, "thickness": thickness * MM}
        return {"shape": "bent", "start_deg": 6.3, "outline": outline, "material": material, **sizes}

    board, top = bent(GROUND, 80, 90, {"eps": 3.38, "tan_delta": 1e-3}, HEIGHT), GROUND + HEIGHT
    result = run(
        frequency=band(2.2, 2.8, 61),
        objects=[board, bent(GROUND, 80, 90, "pec"), bent(top, 32, 40, "pec")],
        ports=[{"type": "lumped", "start": mm(GROUND, 0, 0), "end": mm(top, 0, 0)}],
        symmetry={"z": "pmc"},
        mesh={"cells_per_wavelength": 14},
        fields=[],
    )
    found, source = result.summary["best_match_frequency"], "openEMS 0.0.35, on a cylindrical mesh"
    agrees("fdtd", "Patch bent round a cylinder, Hz", found, 2.476e9, rel=0.01, source=source)
