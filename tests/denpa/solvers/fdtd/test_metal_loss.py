"""Real metal, resistive films and magnetic loss, against closed forms and a strip cut into filaments."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c, epsilon_0, mu_0

import denpa
from denpa.errors import JobError
from tests.denpa.solvers.fdtd.filaments import strip_resistance
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, job, mm, port, run, slab, wire

ETA, COPPER = mu_0 * c, 5.8e7
COARSE = {"cells_per_wavelength": 20}
CELL = {
    "domain": centered(4, 15),
    "boundaries": {"x": "periodic"},
    "plane_wave": {"direction": "+y", "polarization": "z"},
    "mesh": COARSE,
    "fields": [],
}
LINE_THEORY = "Transmission-line theory"


def surface_resistance(frequency, conductivity=COPPER):
    return np.sqrt(np.pi * frequency * mu_0 / conductivity)


def ringing(**params):
    return run(boundaries="pec", resonances=True, fields=[], **{"mesh": COARSE} | params)


def round_body(shape, radius, material, dimensions=3, **more):
    return {"shape": shape, "center": [0] * dimensions, "radius": radius * MM, "material": material, **more}


def line_loss(length, **params):
    """In Np/m, with the result."""
    ports = [
        {"type": "microstrip", "position": side * length / 2 * MM, "direction": way}
        for side, way in ((-1, "+z"), (1, "-z"))
    ]
    result = run(boundaries={"x": "pec", "y": "pec"}, ports=ports, fields=[], mesh=COARSE, **params)
    (s11, _), (s21, s22) = result.data["s"].values.transpose(1, 2, 0)
    return np.abs(np.arccosh((1 - s11 * s22 + s21**2) / (2 * s21)).real) / (length * MM), result


@pytest.mark.parametrize(
    ("material", "conductivity", "factor"),
    [
        ("copper", COPPER, 1),
        ({"conductivity": 1.4e6, "mu": 4}, 1.4e6, 2),
        (
            {"name": "copper", "roughness": 1e-6},
            COPPER,
            1 + 2 / np.pi * np.arctan(1.4e-12 * np.pi * 4.59e9 * mu_0 * COPPER),
        ),
    ],
    ids=["copper", "magnetic steel", "rough copper"],
)
def test_a_round_cavity_has_the_q_of_its_wall(material, conductivity, factor, agrees, request):
    objects = [box((0, 0), (54, 54), material), round_body("cylinder", 25, "air", 2)]
    result = ringing(frequency=band(4, 5, 3), domain=centered(27, 27), objects=objects, sources=[dipole((7, 4))])
    exact = 2.405 * ETA / (2 * factor * surface_resistance(4.59e9, conductivity))
    name = f"Q of TM01 in a circle of {request.node.callspec.id}"
    agrees("fdtd", name, result.summary["resonance_q"], exact, rel=0.03, source="Closed form")
    assert not result.warnings


@pytest.mark.parametrize(("height", "conductivity"), [(5, COPPER), pytest.param(25, 1e3, marks=pytest.mark.slow)])
def test_a_drum_has_the_loss_of_its_lids_up_to_their_rims(height, conductivity, agrees):
    block = box((0, 0, 0), (54, 54, height + 12), {"conductivity": conductivity})
    objects = [block, round_body("cylinder", 25, "air", height=height * MM)]
    drive = {"frequency": band(4, 5, 3), "sources": [dipole((0, 0, 0))]}
    found = ringing(domain=centered(27, 27, height / 2 + 6), objects=objects, **drive).summary
    exact = 2.405 * ETA / (2 * surface_resistance(4.59e9, conductivity) * (1 + 25 / height))
    name = f"Q of TM010 in a drum {height} mm high, of {conductivity:.2g} S/m"
    agrees("fdtd", name, found["resonance_q"], exact, rel=0.02, source="Closed form")


def test_a_spherical_cavity_is_folded_and_has_its_q(agrees):
    objects = [box((0, 0, 0), (54, 54, 54), "copper"), round_body("sphere", 25, "air")]
    drive = {"frequency": band(4.8, 5.6, 3), "sources": [dipole((0, 0, 0))]}
    found = ringing(domain=centered(27, 27, 27), objects=objects, **drive).summary
    exact = 1.0071 * ETA / surface_resistance(2.7437 * c / (2 * np.pi * 25 * MM))
    agrees("fdtd", "Q of a copper sphere's lowest mode", found["resonance_q"], exact, rel=0.05, source="Closed form")
    assert found["mirror_planes"] == "x: pmc, y: pmc, z: pec"


@pytest.mark.parametrize("angles", [(0, 0), pytest.param((25, 35), marks=pytest.mark.slow)])
def test_a_small_cavity_in_a_block_has_its_q_however_it_is_turned(angles, agrees):
    turns = [{"axis": axis, "angle_deg": angle} for axis, angle in zip("zx", angles, strict=True) if angle]
    objects = [box((0, 0, 0), (56, 56, 56), "copper"), box((0, 0, 0), (40, 20, 30), "air") | {"rotation": turns}]
    drive = {"frequency": band(5.8, 6.7, 3), "sources": [dipole((2, 1, 3), "y")]}
    found = ringing(domain=centered(28, 28, 28), objects=objects, **drive).data["resonance_q"].values
    a, b, d = mm(40, 20, 30)
    k = np.pi * np.hypot(1 / a, 1 / d)
    walls = 2 * np.pi**2 * (2 * a**3 * b + 2 * b * d**3 + a**3 * d + a * d**3)
    exact = (k * a * d) ** 3 * b * ETA / (walls * surface_resistance(k * c / (2 * np.pi)))
    assert len(found) == 1
    agrees("fdtd", f"Q of TE101 in a copper box turned by {angles}°", found[0], exact, rel=0.05, source="Closed form")


@pytest.mark.slow
def test_a_coaxial_line_loses_its_share_in_each_conductor(agrees):
    inner, outer = 0.65, 1.5
    objects = [
        box((0, 0, 0), (4, 4, 99), "copper") | {"name": "shield"},
        round_body("cylinder", outer, "air", height=0.1),
        round_body("cylinder", inner, "copper", height=0.1, name="core"),
    ]
    loss, result = line_loss(20, frequency=band(6, 18, 2), domain=centered(1.8, 1.8, 12), objects=objects)
    exact = surface_resistance(18e9) * (1 / inner + 1 / outer) / MM / (2 * ETA * np.log(outer / inner))
    agrees("fdtd", "Loss of a copper coaxial line, Np/m", loss[-1], exact, rel=0.05, source="Closed form")
    shield, core = result.data["absorbed_power"].sel(object=["shield", "core"]).values[0]
    assert core / shield == pytest.approx(outer / inner, rel=0.05)
    assert shield + core == pytest.approx(result.summary["absorbed"], rel=1e-5)
    assert result.summary["power_balance_error"] < 0.02 * (shield + core)


@pytest.mark.slow
@pytest.mark.parametrize("thickness", [0.002, 0.035], ids=["a sheet near its skin depth", "a solid"])
def test_a_strip_has_the_loss_of_its_edges(thickness, agrees):
    domain = {"x": mm(-5, 5), "y": mm(0, 6), "z": mm(-17, 17)}
    objects = [box((0, 0.5 + thickness / 2, 0), (1, thickness, 99), "copper")]
    loss, result = line_loss(30, frequency=band(3, 9, 2), domain=domain, objects=objects)
    for frequency, ours, impedance in zip((3e9, 9e9), loss, result.data["line_impedance"].values[:, 0], strict=True):
        exact = strip_resistance(MM, thickness * MM, 0.5 * MM, frequency, COPPER) / (2 * impedance.real)
        name = f"Loss of a {thickness * 1e3:g} µm strip at {frequency / 1e9:g} GHz, Np/m"
        agrees("fdtd", name, ours, exact, rel=0.05, source="The strip cut into filaments, in the tests")


@pytest.mark.parametrize("thickness", [1e-8, 3e-7, 6e-6])
def test_a_foil_absorbs_and_passes_what_a_slab_does(thickness, agrees):
    result = run(**CELL, frequency=band(5, 15, 3), objects=[box((0, 0), (8, thickness / MM), {"conductivity": 1e6})])
    reflected, passed = np.abs(slab(1e10, 1 + 1e6 / (2j * np.pi * 1e10 * epsilon_0), thickness)[:2]) ** 2
    name = f"Absorption of {thickness * 1e9:g} nm of 1 MS/m"
    agrees("fdtd", name, result.summary["absorbed"], 1 - reflected - passed, rel=0.03, source=LINE_THEORY)
    assert result.summary["transmitted"] == pytest.approx(passed, rel=0.03)
    assert not any("no thickness" in warning for warning in result.warnings)


def test_a_film_and_the_board_under_it_each_report_their_heat(agrees):
    objects = [box((0, 2), (8, 4), {"eps": 4, "eps_loss": 0.5}), box((0, 0), (8, 0), {"sheet_resistance": 200})]
    result = run(**CELL, frequency=1e10, objects=objects)
    bare = slab(1e10, 4 - 0.5j, 4 * MM)
    field = 2 / (1 + ETA / 200 + (1 - bare[0]) / (1 + bare[0]))
    in_board = abs(field / (1 + bare[0])) ** 2 * (1 - abs(bare[0]) ** 2 - abs(bare[1]) ** 2)
    board, film = result.data["absorbed_power"].values[0] * 2 * ETA / (8 * MM)
    agrees("fdtd", "Heat in a film on a lossy board", film, abs(field) ** 2 * ETA / 200, rel=0.03, source=LINE_THEORY)
    assert board == pytest.approx(in_board, rel=0.03)


@pytest.mark.parametrize("resistance", [10, 50])
def test_strips_of_a_film_have_the_charge_at_their_rims(resistance, agrees):
    wave = {"direction": "+y", "polarization": "x"}
    strip = box((0, 0), (5, 0), {"sheet_resistance": resistance})
    ours = run(**CELL | {"plane_wave": wave, "mesh": {}}, frequency=18e9, objects=[strip]).summary["reflected"]
    layers = [{"strips": [{"width": 5 * MM, "sheet_resistance": resistance}]}]
    params = {"frequency": 18e9, "period": 8 * MM, "polarization": "TM", "layers": layers}
    exact = denpa.solve({"kind": "grating", "params": params}).summary["reflected"]
    name = f"Reflection of strips of {resistance} Ω per square, E across"
    agrees("fdtd", name, ours, exact, abs=0.005, source="Denpa's grating kind")


@pytest.mark.parametrize("polarization", "zy")
def test_a_film_may_be_curved(polarization, agrees):
    tube = round_body("tube", 10, {"sheet_resistance": 377}, 2, inner_radius=9.99 * MM)
    wave = {"direction": "+x", "polarization": polarization}
    result = run(domain=centered(14, 14), frequency=1e10, plane_wave=wave, objects=[tube], fields=[])
    k, n = 2 * np.pi * 1e10 / c, np.arange(-12, 13)
    j, h = (own(n, k * 10 * MM, polarization == "y") for own in (special.jvp, special.h2vp))
    shares = j**2 / (j * h + 2 * 377 / (np.pi * k * 10 * MM * ETA))
    exact, name = (
        4 / k * (shares.real - abs(shares) ** 2).sum(),
        f"Absorption of a resistive tube, E along {polarization}",
    )
    agrees("fdtd", name, result.summary["absorption_width"], exact, rel=0.02, source="Bessel series")


@pytest.mark.parametrize(
    ("magnetic", "permeability"),
    [
        ({"mu": 2, "mu_loss": 1.5}, lambda f: 2 - 1.5j),
        ({"mu_debye": {"strength": 9, "relaxation_time": 1e-10}}, lambda f: 1 + 9 / (1 + 2e-10j * np.pi * f)),
        (
            {"mu_lorentz": {"strength": 1, "resonance_frequency": 9e9, "damping": 4e9}},
            lambda f: 1 + 81e18 / (81e18 - f**2 + 4e9j * f),
        ),
    ],
    ids=["a constant loss", "a relaxation", "a resonance"],
)
def test_a_magnetic_slab_follows_line_theory(magnetic, permeability, agrees, request):
    result = run(**CELL, frequency=band(9.5, 10.5, 3), objects=[box((0, 0), (8, 2), {"eps": 6} | magnetic)])
    reflected, passed = np.abs(slab(1e10, 6, 2 * MM, permeability=permeability(1e10))[:2]) ** 2
    name = f"Absorption of a slab whose μ has {request.node.callspec.id}"
    agrees("fdtd", name, result.summary["absorbed"], 1 - reflected - passed, abs=0.01, source=LINE_THEORY)
    assert result.summary["reflected"] == pytest.approx(reflected, abs=0.01)


def test_wires_and_resistors_report_their_heat():
    rod = wire((0, 0, -7), (0, 0, 7), radius=0.1, material={"conductivity": 1e5}, name="rod")
    resistor = {"start": mm(3, 0, -1), "end": mm(3, 0, 1), "resistance": 1e4}
    drive = {"frequency": 1e10, "ports": [port((0, 0, -0.5), (0, 0, 0.5))], "mesh": {"cells_per_wavelength": 12}}
    result = run(domain=centered(8, 8, 12), objects=[rod], lumped_elements=[resistor], fields=[], **drive)
    heat = result.data["absorbed_power"]
    assert heat["object"].values.tolist() == ["rod", "lumped_elements.0"]
    assert heat.min() > 0
    assert float(heat.sum()) == pytest.approx(result.summary["absorbed"], rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "doubt"),
    [
        (box((0, 0), (4, 0), {"conductivity": 1e5}), "taken as a foil of 17.5 µm"),
        (box((0, 0), (4, 0), {"name": "gold", "thickness": 2e-7}) | {"rotation": {"angle_deg": 30}}, "skin depths"),
        (box((0, 0), (4, 3), "copper") | {"rotation": {"angle_deg": 30}}, "sharp edges"),
        (box((0, 0), (4, 0), {"sheet_resistance": 1}) | {"rotation": {"angle_deg": 30}}, "steps of the mesh"),
        (box((0, 0), (0.3, 0.3), {"conductivity": 1e4}), "under 8 skin depths"),
        (box((0, 0), (8, 0), {"conductivity": 1e6, "thickness": 2e-5}), "out by 5 dB"),
    ],
)
def test_a_doubtful_loss_is_warned_of(shape, doubt):
    assert any(doubt in warning for warning in run(**CELL, frequency=1e10, objects=[shape]).warnings)


def test_surfaces_are_refused_where_they_would_do_nothing():
    with pytest.raises(JobError, match="must be a sheet"):
        run(**CELL, frequency=1e10, objects=[box((0, 0), (4, 4), {"sheet_resistance": 50})])
    with pytest.raises(JobError, match="cannot be combined with sheet_resistance"):
        job(**CELL, frequency=1e10, objects=[box((0, 0), (4, 0), {"sheet_resistance": 50, "eps": 2})])
    with pytest.raises(JobError, match="only for an object of fdtd"):
        denpa.solve({"kind": "grating", "params": {"frequency": 1e10, "below": {"name": "gold", "roughness": 1e-6}}})


def test_unlike_metals_are_no_mirror_images():
    objects = [box((-2, 0), (1, 1), "copper"), box((2, 0), (1, 1), "brass")]
    params = CELL | {"boundaries": {"x": "pmc"}, "frequency": 1e10, "objects": objects}
    assert run(**params).summary["mirror_planes"] is None
    with pytest.raises(JobError, match="not symmetric"):
        run(**params, symmetry={"x": "pmc"})


def test_a_film_and_its_metal_backing_absorb_an_oblique_wave(agrees):
    objects = [box((0, 0), (8, 0), {"sheet_resistance": 300}), box((0, 7), (8, 2), {"conductivity": 1e4})]
    wave = CELL["plane_wave"] | {"theta_deg": 40}
    result = run(**CELL | {"plane_wave": wave}, frequency=1e10, objects=objects)
    cosine, wall = np.cos(np.radians(40)), (1 + 1j) * surface_resistance(1e10, 1e4) / ETA
    tangent = 1j * np.tan(2 * np.pi * 1e10 / c * cosine * 6 * MM)
    admittance = ETA / 300 / cosine + (1 + wall * cosine * tangent) / (wall * cosine + tangent)
    exact = abs((1 - admittance) / (1 + admittance)) ** 2
    agrees(
        "fdtd",
        "Reflection of a Salisbury screen at 40°",
        result.summary["reflected"],
        exact,
        abs=0.002,
        source=LINE_THEORY,
    )
    assert result.summary["power_balance_error"] < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("thickness", [4e-10, 5e-9, 2e-6])
def test_a_closed_box_with_thin_foils_never_gains_energy(thickness):
    foil = {"name": "copper", "thickness": thickness}
    disc = round_body("cylinder", 4, foil, height=0)
    objects = [disc, box((0, 0, 2), (7, 3, 0), foil), round_body("sphere", 1.5, "copper") | {"center": mm(1, 0, -3)}]
    drive = {"frequency": band(5, 12, 2), "sources": [dipole((3, 2, 1))], "probes": [mm(-3, 1, 1)]}
    steps = {"stop": {"steps": 40_000}, "mesh": {"cell": MM}, "fields": []}
    signal = run(domain=centered(6, 6, 6), boundaries="pec", objects=objects, **drive, **steps).data["probe_signal"]
    first, *_, last = (part.std(axis=0).max() for part in np.array_split(signal.values[:, 0], 10))
    assert last < first
