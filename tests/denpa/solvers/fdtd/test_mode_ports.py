"""Ports on guides of any cross-section."""

import numpy as np
import pytest
from scipy import optimize, special
from scipy.constants import c, mu_0

import denpa
from denpa.errors import JobError
from denpa.solvers.core.running import estimate
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, guide, job, mm, run
from tests.denpa.solvers.fdtd.jobs import slab as airy
from tests.support.cross_sections import coupled_striplines, ridged_cutoff


def ends(axis, half_length, *kinds):
    return [
        {"type": "mode", "position": side * half_length * MM, "direction": way + axis} | kind
        for side, way in ((-1, "+"), (1, "-"))
        for kind in kinds or [{}]
    ]


def slab_index(frequency, order, electric_along_faces):
    """Of 12 mm of ε = 4, from its eigenvalue equation."""
    reach, ratio = np.pi * frequency / c * 12 * MM * np.sqrt(3), 1 if electric_along_faces else 4
    inside = optimize.brentq(
        lambda u: u - order * np.pi / 2 - np.arctan(ratio * np.sqrt(reach**2 / u**2 - 1)), 1e-6, reach
    )
    return np.sqrt(4 - 3 * (inside / reach) ** 2)


def slab(*kinds, **more):
    params = {"frequency": band(10, 14, 9), "domain": centered(8, 22), "objects": [box((0, 0), (40, 12), {"eps": 4})]}
    return params | {"ports": ends("x", 5, *kinds), "fields": []} | more


@pytest.mark.parametrize("axis", "zy")
def test_each_mode_of_a_slab_passes_with_its_own_index(axis, agrees):
    result = run(**slab(*({"mode": mode, "polarization": axis} for mode in (1, 2)), mesh={"cells_per_wavelength": 30}))
    frequencies, s = result.data["frequency"].values, result.data["s"].values
    indices = np.array([[slab_index(frequency, order, axis == "z") for order in (0, 1)] for frequency in frequencies])
    delays = np.exp(-2j * np.pi * frequencies[:, None] / c * indices * 10 * MM)
    name = f"S of the second mode of a slab, E along {axis}"
    agrees("fdtd", name, s[4, 3, 1], delays[4, 1], abs=0.03, source="The slab's eigenvalue equation")
    np.testing.assert_allclose(s[:, 2:, :2], delays[:, :, None] * np.eye(2), atol=0.04)
    assert np.abs(s[:, :2, :2]).max() < 3e-3
    assert abs(result.summary["radiated"]) < 3e-3


def test_a_gap_in_a_slab_scatters_the_same_in_a_wide_band_as_at_one_frequency():
    """A source of one shape would radiate at the ends of the band, and the gap would catch some of that."""
    objects = [box((0, 0), (40, 3), {"eps": 4}), box((0, 0), (4, 3), "air")]
    common = {"objects": objects, "mesh": {"cell": 0.5 * MM}, "domain": centered(8, 30), "symmetry": {"y": "pmc"}}
    wide, single = (run(**slab(**common, frequency=own)).data["s"].values for own in (band(8, 20, 13), 8e9))
    np.testing.assert_allclose(wide[0], single[0], atol=4e-3)


def test_guides_side_by_side_have_a_port_each_or_a_warning():
    cores = [box((0, y), (40, size), {"eps": 4}) for y, size in ((-18, 4), (18, 6))]
    ports = [
        {"type": "mode", "position": mm(x, y), "direction": way}
        for y in (-18, 18)
        for x, way in ((-5, "+x"), (5, "-x"))
    ]
    common = {"frequency": 14e9, "domain": centered(8, 36), "objects": cores, "mesh": {"cell": MM}}
    apart = run(**slab(**common, ports=ports))
    assert np.abs(apart.data["s"].values[0, [1, 3], [0, 2]]) == pytest.approx(1, abs=5e-3)
    assert not apart.warnings
    assert "in cores other than the one at its position" in run(**slab(**common, ports=ports[:2])).warnings[0]


def test_a_periodic_cell_has_a_plane_wave_as_its_mode():
    cell = {"domain": centered(8, 2), "boundaries": {"y": "periodic"}, "objects": [box((0, 0), (4, 4), {"eps": 4})]}
    result = run(**slab({"polarization": "z"}, **cell))
    reflection, _, beta = airy(result.data["frequency"].values, 4, 4 * MM)
    np.testing.assert_allclose(result.data["s"][:, 0, 0], reflection * np.exp(-6j * MM * beta), atol=0.01)


@pytest.mark.parametrize("kind", ["waveguide", "mode"])
def test_a_double_ridge_guides_a_wave_far_below_the_cutoff_of_its_tube(kind, agrees):
    params = {
        "frequency": band(6, 7, 3),
        "domain": centered(9, 4, 8),
        "boundaries": {"x": "pec", "y": "pec"},
        "objects": [box((0, side * 2.5, 0), (5, 3, 50), "pec") for side in (-1, 1)],
        "ports": ends("z", 6, {"type": kind}),
        "symmetry": {"x": "pmc", "y": "pec"},
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    }
    result, cutoff = run(**params), ridged_cutoff(18 * MM, 4 * MM, 5 * MM, MM)
    delay = np.exp(-2j * np.pi / c * np.sqrt(6.5e9**2 - cutoff**2) * 12 * MM)
    name = f"S21 of a double ridge, by a {kind} port"
    agrees("fdtd", name, result.data["s"].values[1, 1, 0], delay, abs=0.015, source="Mode matching")
    assert not result.warnings
    with pytest.raises(JobError, match=rf"cut off below {cutoff / 1e9:.2g}\d* GHz"):
        estimate(job(**params | {"frequency": 4e9}))


def test_the_numbered_modes_of_a_tube_are_its_named_ones():
    """TE10, TE20, TE01, and then TE11 before TM11, which are degenerate."""
    common = {"frequency": 18e9, "mesh": {"cell": 1.27 * MM}, "fields": [], "driven_ports": [1]}
    for number, name in ((2, "TE20"), (4, "TE11"), (5, "TM11")):
        first, second = guide()["ports"]
        result = run(**guide(**common, ports=[first | {"type": "mode", "mode": number}, second | {"mode": name}]))
        assert abs(result.data["s"].values[0, 1, 0]) == pytest.approx(1, abs=5e-3)
        assert "carries other modes above 6.5" in result.warnings[0]


def pair(*kinds):
    return {
        "frequency": 10e9,
        "domain": centered(2, 4.5, 1),
        "boundaries": {"y": "pec", "z": "pec"},
        "objects": [box((0, y, 0), (20, 1, 0), "pec") for y in (-0.7, 0.7)],
        "ports": ends("x", 1.5, *kinds),
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    }


LEFT, RIGHT = mm(0, -0.7, 0), mm(0, 0.7, 0)


@pytest.mark.parametrize(
    "kinds", [({"mode": 1}, {"mode": 2}), ({"positive": [LEFT, RIGHT]}, {"positive": [LEFT], "negative": [RIGHT]})]
)
def test_a_pair_of_striplines_has_a_common_and_a_differential_mode(kinds, agrees):
    result, (even, odd) = run(**pair(*kinds)), coupled_striplines(1, 0.4, 2)
    common, differential = result.data["line_impedance"].values[0, :2].real
    name = f"Differential impedance of striplines, by {next(iter(kinds[0]))}"
    agrees("fdtd", name, differential, 2 * odd, rel=0.015, source="Cohn")
    assert common == pytest.approx(even / 2, rel=0.015)
    delay = np.exp(-2j * np.pi * 10e9 / c * 3 * MM)
    np.testing.assert_allclose(result.data["s"].values[0, :, :2], delay * np.eye(4, 2, -2), atol=5e-3)
    assert not result.warnings


@pytest.mark.slow
def test_a_coplanar_line_has_the_impedance_of_its_conformal_map(agrees):
    grounds = [box((0, side * 3.3, 0), (20, 6, 0), "pec") for side in (-1, 1)]
    result = run(
        frequency=10e9,
        domain=centered(0.6, 2, 2),
        objects=[box((0, 0, -2), (20, 20, 4), {"eps": 4}), box((0, 0, 0), (20, 0.3, 0), "pec"), *grounds],
        ports=ends("x", 0.4),
        symmetry={"y": "pmc"},
        mesh={"cells_per_wavelength": 20},
        fields=[],
    )
    exact = mu_0 * c / 4 / np.sqrt(2.5) * special.ellipkm1(0.25) / special.ellipk(0.25)
    found = result.data["line_impedance"].values[0, 0].real
    agrees("fdtd", "Impedance of a coplanar line, by a mode port", found, exact, rel=0.02, source="Conformal map")
    assert result.data["s"].values[0, 1, 0] == pytest.approx(np.exp(-2j * np.pi / c * 8e6 * np.sqrt(2.5)), abs=5e-3)


@pytest.mark.slow
def test_a_rod_carries_the_polarisation_that_is_asked_for(agrees):
    rod = {"radius": 3 * MM, "material": {"eps": 4}}
    exact = denpa.solve({"kind": "waveguide", "params": {"frequency": 22e9, "guide": {"type": "rod", **rod}}})
    result = run(
        frequency=22e9,
        domain=centered(8, 8, 3),
        objects=[{"shape": "cylinder", "center": [0, 0, 0], "height": 20 * MM, **rod}],
        ports=ends("z", 2, {"polarization": "x"}),
        symmetry={"x": "pec", "y": "pmc"},
        mesh={"cells_per_wavelength": 14},
        fields=[],
    )
    delay = np.exp(-2j * np.pi * 22e9 / c * exact.summary["effective_index"] * 4 * MM)
    source = "The hybrid-mode equation, by Denpa's waveguide"
    agrees("fdtd", "S21 of a dielectric rod", result.data["s"].values[0, 1, 0], delay, abs=0.03, source=source)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (slab({"mode": 3, "polarization": "z"}), "asks for mode 3 with E along z, but its cross-section binds 2"),
        (slab(objects=[]), "binds 0 such modes"),
        (slab({"positive": [[0, 0]]}), "finds no line"),
        (slab({"positive": [[0, 0]], "mode": 1}), "cannot be combined with positive"),
        (slab({"polarization": "x"}), "must be across"),
        (pair({"positive": [LEFT], "negative": [LEFT]}), "no voltage between"),
        (pair({"mode": 2}, {"positive": [LEFT], "negative": [RIGHT]}), "not independent of that of ports.0"),
    ],
)
def test_a_mode_that_is_not_there_is_refused(params, message):
    with pytest.raises(JobError, match=message):
        run(**params)
