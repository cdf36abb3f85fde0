"""An open feed line adds nothing to a pattern."""

from tests.denpa.solvers.fdtd.jobs import MM, box, mm, run


def test_an_endless_microstrip_does_not_radiate():
    """Cut off at the faces, it would have a realised gain of -4 dBi."""
    result = run(
        frequency=6e9,
        domain={"x": mm(-14, 14), "y": mm(-16, 16), "z": mm(0, 14)},
        boundaries={"z": ["pec", "pml"]},
        objects=[box((0, 0, 0.8), (90, 90, 1.6), {"eps": 2.2}), box((0, 0, 1.6), (90, 4.8, 0), "pec")],
        ports=[{"type": "microstrip", "position": x * MM, "direction": d} for x, d in ((-9, "+x"), (9, "-x"))],
        driven_ports=[1],
        symmetry={"y": "pmc"},
        far_field={"theta_deg": [0, 30, 60], "phi_deg": [0, 90, 180]},
        fields=[],
        mesh={"cells_per_wavelength": 12},
    )
    assert result.summary["realized_gain_dbi"] < -17
