"""Ports that take their results from a mirror image. The references are Denpa's own runs of every port."""

import numpy as np
import pytest

from denpa.solvers.core.running import estimate
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, job, mm, port, run


def tube(objects, **more):
    """Between plates 20 mm apart, with a port for each of the two lowest modes at either end."""
    ends = [(-10, "+x"), (10, "-x")]
    ports = [
        {"type": "mode", "mode": mode, "polarization": "z", "position": at * MM, "direction": way}
        for at, way in ends
        for mode in (1, 2)
    ]
    params = {"frequency": band(17, 20, 4), "domain": centered(12, 10), "boundaries": {"y": "pec"}, "fields": []}
    return params | {"objects": objects, "ports": ports, "mesh": {"cells_per_wavelength": 12}} | more


def test_the_far_end_of_a_symmetric_guide_needs_no_runs():
    params = tube([box((0, 4), (3, 5), {"eps": 3, "tan_delta": 0.02})])
    mirrored, whole = run(**params), run(**params, mirror_ports=False)
    assert (mirrored.summary["runs"], mirrored.summary["mirrored_ports"]) == (2, "3 from 1, 4 from 2")
    assert (whole.summary["runs"], whole.summary["mirrored_ports"]) == (4, None)
    assert abs(whole.data["s"][:, 3, 0]).min() > 0.05
    np.testing.assert_allclose(mirrored.data["s"], whole.data["s"], atol=1e-4)
    assert "each of 2 runs" in estimate(job(**params)).detail


def test_a_half_turn_reverses_the_odd_mode():
    params = tube([box((side * 3, side * 4), (3, 5), {"eps": 3}) for side in (-1, 1)])
    turned, whole = run(**params), run(**params, mirror_ports=False)
    assert turned.summary["runs"] == 2
    np.testing.assert_allclose(turned.data["s"], whole.data["s"], atol=1e-4)
    np.testing.assert_allclose(turned.data["s"][:, 3, 2], -turned.data["s"][:, 1, 0], atol=1e-6)


def test_a_shape_whose_extent_alone_is_symmetric_has_every_port_run():
    wedge = {"shape": "polygon", "vertices": [mm(-3, -2), mm(3, -2), mm(3, 5)], "material": {"eps": 3}}
    result = run(**tube([wedge], mesh={"cell": 0.5 * MM}))
    assert (result.summary["runs"], result.summary["mirrored_ports"]) == (4, None)


@pytest.mark.parametrize(("resistance", "runs"), [(30, 1), (31, 2)])
def test_lumped_ports_that_face_opposite_ways_between_parts(resistance, runs):
    parts = [{"start": mm(x, -1), "end": mm(x, 1), "resistance": own} for x, own in ((-2, 30), (2, resistance))]
    params = {
        "frequency": band(4, 6, 3),
        "domain": centered(8, 1),
        "boundaries": {"y": "pec"},
        "ports": [port((-5, -1), (-5, 1), impedance=2), port((5, 1), (5, -1), impedance=2)],
        "lumped_elements": parts,
        "mesh": {"cell": 0.5 * MM},
        "fields": [],
    }
    result, whole = run(**params), run(**params, mirror_ports=False)
    assert result.summary["runs"] == runs
    np.testing.assert_allclose(result.data["s"], whole.data["s"], atol=1e-5)
