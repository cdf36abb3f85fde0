"""The exported lens of `beam_synthesis`, solved by `fdtd`. docs/cross-checks.md gives the reason for each tolerance."""

import numpy as np
import pytest
import yaml

import denpa
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.solvers.core import running
from denpa.solvers.core.examples import get_example

pytestmark = pytest.mark.slow
SOURCE = "Denpa's fdtd, on the exported STL file"
ANGLES = np.arange(0, 40.1, 0.5)


def horn_mouth(size, z):
    """Huygens sources that radiate the TE10 field of a mouth towards +z, with E along y."""
    x, y = (side * ((np.arange(count) + 0.5) / count - 0.5) for side, count in zip(size, (8, 6), strict=True))
    return [
        {"type": kind, "axis": axis, "position": [u, v, z], "moment": scale * np.cos(np.pi * u / size[0])}
        for kind, axis, scale in [("dipole", "y", -1.0), ("magnetic_dipole", "x", VACUUM_IMPEDANCE)]
        for u in x
        for v in y
    ]


def half_power_width(angles, gain_db):
    """Of a cut that is even about its first angle, 0: between the outermost points 3 dB under the peak."""
    level = gain_db.max() - 3
    last = np.flatnonzero(gain_db >= level)[-1]
    return 2 * np.interp(level, gain_db[[last + 1, last]], angles[[last + 1, last]])


@pytest.fixture(scope="module")
def cuts(tmp_path_factory):
    """Traced and full-wave gain in dBi over ANGLES, for each axis."""
    tmp_path = tmp_path_factory.mktemp("lens")
    written = yaml.safe_load(get_example("beam_synthesis").text)
    written["params"]["aperture"] = {"size": [68e-3, 68e-3]}
    written["params"]["feed"]["distance"] = 20e-3
    job, design = running.load_job(written), denpa.solve(written)
    (tmp_path / "lens.stl").write_bytes(design.exports["lens.stl"])
    traced = design.summary
    feed_z, margin = -traced["lens_exit_distance"], 6e-3
    x, y = (side / 2 + margin for side in job.params.aperture.size)
    params = {
        "frequency": job.params.frequency,
        "domain": {"x": [-x, x], "y": [-y, y], "z": [feed_z - margin, margin]},
        "symmetry": {"x": "pmc", "y": "pec"},
        "objects": [{"shape": "stl", "surface": {"file": "lens.stl"}, "material": {"eps": 2.4}}],
        "sources": horn_mouth(job.params.feed.horn.size, feed_z),
        "far_field": {"theta_deg": ANGLES.tolist(), "phi_deg": [0, 90]},
        "fields": [],
        "mesh": {"cell": 0.8e-3},
        "stop": {"tolerance": 0.01},
    }
    solved = denpa.solve({"kind": "fdtd", "params": params}, base_dir=tmp_path).data["directivity_dbi"].values[0]

    # The traced gain is over the power in the aperture, and the full-wave one over the feed's.
    lost_db = traced["lens_loss_db"] - 10 * np.log10(1 - traced["lens_spillover"])
    return {
        axis: (design.data[f"lens_cut_{axis}_dbi"].interp(angle_deg=ANGLES).values - lost_db, theirs)
        for axis, theirs in zip("xy", solved.T, strict=True)
    }


@pytest.mark.parametrize("axis", "xy")
def test_the_printed_lens_has_the_traced_width(agrees, cuts, axis):
    widths = (half_power_width(ANGLES, gain) for gain in cuts[axis])
    agrees("beam_synthesis", f"68 mm lens: width along {axis}, deg", *widths, rel=0.1, source=SOURCE)


def test_the_printed_lens_has_the_traced_gain(agrees, cuts):
    ours, theirs = np.hstack([np.array(pair)[:, ANGLES <= 29 / 2] for pair in cuts.values()])
    worst = np.argmax(np.abs(ours - theirs))
    quantity = "68 mm lens: gain where they differ most in the cone, dBi"
    agrees("beam_synthesis", quantity, ours[worst], theirs[worst], abs=1.5, source=SOURCE)
