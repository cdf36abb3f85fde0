"""A strip of foil on a substrate round a metal cylinder, in two dimensions."""

import numpy as np
import pytest

from tests.denpa.solvers.fdtd.jobs import MM, band, dipole, mm, run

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
