"""Runs that go wrong, are cut short or are resumed; and models that would mislead."""

import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import denpa
from denpa.errors import JobError, SolverError
from denpa.formats.stl import write_stl
from denpa.physics.compilation import vector_lanes
from denpa.physics.fdtd.monitors.stopping import StopRule
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.running import estimate, illustrate, preview
from denpa.solvers.fdtd import run as simulation
from tests.denpa.solvers.fdtd.jobs import MM, band, box, centered, dipole, guide, job, mm, run, slab

PLASMA_SLAB = [box((11.43, 5.08, 0), (8, 10.16, 4), {"plasma": {"density": 1e18, "collision_rate": 2e10}})]
COPPER_FLOOR = box((11.43, 0, 0), (30, 0, 99), "copper")
SMALL_GUIDE = guide(
    objects=[*PLASMA_SLAB, COPPER_FLOOR],
    mesh={"cells_per_wavelength": 10},
    animation={"frames": 4},
    probes=[mm(9, 5, 8)],
)


class Interrupted(RunContext):
    """Saves at every chance, through bytes as a file would, and is cancelled after some calls."""

    def __init__(self, calls, saved=None, threads=1):
        super().__init__(threads)
        self.calls, self.saved = calls, saved

    def checkpoint(self, state):
        self.saved = io.BytesIO()
        np.savez(self.saved, **state())
        self.calls -= 1

    def restored(self):
        return self.saved and np.load(io.BytesIO(self.saved.getvalue()))

    def progress(self, fraction, message=""):
        if self.calls <= 0:
            raise Cancelled


@pytest.fixture(scope="module")
def uninterrupted():
    return run(**SMALL_GUIDE)


def test_a_run_resumes_to_the_same_bits_however_often_it_is_stopped(uninterrupted):
    saved, partials = None, []
    for attempt in range(30):
        context = Interrupted(3, saved, threads=1 + attempt % 2)
        try:
            result = run(context, **SMALL_GUIDE)
            break
        except Cancelled as stop:
            saved = context.saved
            partials += [stop.partial] if stop.partial else []
    assert attempt > 3
    xr.testing.assert_identical(result.data, uninterrupted.data)
    assert result.summary == uninterrupted.summary
    assert "Partial result" in partials[-1].warnings[0]
    np.testing.assert_allclose(partials[-1].data["s"], uninterrupted.data["s"], atol=0.02)
    assert illustrate(job(**SMALL_GUIDE), partials[0]).plots


ELSEWHERE = """
import contextlib, pathlib, sys
from tests.denpa.solvers.fdtd.test_faults import SMALL_GUIDE, Cancelled, Interrupted, run
context = Interrupted(8)
with contextlib.suppress(Cancelled):
    run(context, **SMALL_GUIDE)
pathlib.Path(sys.argv[1]).write_bytes(context.saved.getvalue())
"""


@pytest.mark.slow
def test_a_run_goes_on_from_a_processor_with_another_width_of_vectors(uninterrupted, tmp_path):
    other = 24 - vector_lanes()
    command, variables = [sys.executable, "-c", ELSEWHERE, tmp_path / "saved"], os.environ | {"DENPA_LANES": str(other)}
    subprocess.run(command, env=variables, cwd=Path(__file__).parents[4], check=True)
    saved = np.load(tmp_path / "saved")
    assert {int(saved[name]) for name in saved if name.endswith("/lanes")} == {other}
    result = run(Interrupted(10**6, io.BytesIO((tmp_path / "saved").read_bytes())), **SMALL_GUIDE)
    np.testing.assert_allclose(result.data["s"], uninterrupted.data["s"], atol=1e-4)


def test_an_animation_is_a_gif_of_the_strongest_component(uninterrupted):
    assert uninterrupted.data["animation"].attrs["long_name"] == "Ey"
    film = Image.open(io.BytesIO(illustrate(job(**SMALL_GUIDE), uninterrupted).exports["animation.gif"]))
    assert film.n_frames == 4


def test_divergence_stops_the_run_at_once_and_says_where(monkeypatch):
    honest = simulation.build_structure

    def too_bold(*arguments):
        structure = honest(*arguments)
        return replace(structure, time_step=1.5 * structure.time_step)

    monkeypatch.setattr(simulation, "build_structure", too_bold)
    objects = [box((4, 0), (3, 3), {"eps": 0.3})]
    with pytest.raises(SolverError, match=r"diverged by step \d{2,3} .* at x = [2345].* mm.*ε = 0.3 \(objects.0\)"):
        run(
            frequency=10e9,
            domain=centered(10, 10),
            objects=objects,
            sources=[dipole((0, 0))],
            symmetry={"automatic": False},
            mesh={"cell": MM / 2},
            stop={"steps": 10**7},
        )


def test_a_run_that_the_pml_feeds_is_ended_and_says_so():
    """A negative slab carries backward waves into the layer."""
    objects = [box((0, 0), (40, 3), {"drude": {"plasma_frequency": 16e9}})]
    with pytest.raises(SolverError, match=r"\(objects.0\). That is in the PML at [+-]x"):
        run(
            frequency=10e9,
            domain=centered(10, 10),
            objects=objects,
            sources=[dipole((0, 3), "y")],
            stop={"steps": 10**6},
        )


def test_late_growth_ends_the_run_while_the_record_is_clean():
    class Regrowing:
        step, fade = 0, None

        def activity(self):
            return np.exp(-self.step / 20) + 1e-20 * np.exp(self.step / 40)

    state, rule = Regrowing(), StopRule([lambda earlier, later: 0.1], 10, 100, 10**6, 1e-3, False)
    while not rule.observe(state):
        state.step = min(state.step + 10, rule.next_event)
    assert rule.history.regrew
    assert state.activity() < 1e-2


def test_a_pole_far_above_the_band_is_stable():
    """Library fits of glass have poles in the ultraviolet, which an explicit scheme cannot step."""
    material = {"lorentz": {"strength": 1.25, "resonance_frequency": 1e14}}
    wave = {"direction": "+x", "polarization": "y"}
    result = run(
        frequency=10e9,
        domain=centered(10, 1),
        boundaries={"y": "pec"},
        objects=[box((0, 0), (5, 2), material)],
        plane_wave=wave,
    )
    assert result.summary["reflected"] == pytest.approx(abs(slab(10e9, 2.25, 5 * MM)[0]) ** 2, abs=3e-3)


def test_the_run_waits_for_a_resonance_that_holds_little_energy():
    """Two thin plates of high ε make a narrow pass band, which fills and empties long after the pulse has gone."""
    common = {
        "frequency": band(9, 11, 81),
        "domain": centered(12, 0.5),
        "boundaries": {"y": "pec"},
        "plane_wave": {"direction": "+x", "polarization": "y"},
    }
    plates = [box((side * 8, 0), (1, 1), {"eps": 60}) for side in (-1, 1)]
    settled, hasty = run(objects=plates, **common), run(objects=plates, stop={"time": 2e-9}, **common)
    np.testing.assert_allclose(settled.data["reflected"] + settled.data["transmitted"], 1, atol=5e-3)
    assert settled.data["transmitted"].max() > 0.95
    assert not settled.warnings
    assert any("had not settled" in warning for warning in hasty.warnings)


def test_a_plasma_ball_is_warned_of():
    ball = {"shape": "sphere", "center": [0, 0, 0], "radius": 3 * MM, "material": {"eps": -3, "eps_loss": 1}}
    result = run(**OPEN, objects=[ball], mesh={"cell": MM}, stop={"steps": 10})
    assert any("(objects.0) has false resonances" in warning for warning in result.warnings)


def test_a_negative_medium_in_the_pml_is_warned_of():
    objects = [box((0, -5), (30, 10), {"eps": -3, "eps_loss": 1})]
    result = run(frequency=10e9, domain=centered(10, 10), objects=objects, sources=[dipole((0, 3))], stop={"steps": 10})
    assert any("negative permittivity enters the PML (objects.0)" in warning for warning in result.warnings)


@pytest.mark.parametrize("form", ["box", "stl"])
def test_a_sheet_off_the_mesh_by_rounding_still_shorts_the_guide(form, tmp_path):
    corners = np.array([[-1, -1, 0.3001], [24, -1, 0.3001], [24, 11, 0.3001], [-1, 11, 0.3001]])
    (tmp_path / "sheet.stl").write_bytes(write_stl(corners[[[0, 1, 2], [0, 2, 3]]]))
    sheet = (
        box((11, 5, 0.3001), (30, 20, 0), "pec")
        if form == "box"
        else {"shape": "stl", "surface": {"file": "sheet.stl"}, "material": "pec"}
    )
    params = guide(frequency=10e9, objects=[sheet], mesh={"cell": 2 * MM}, driven_ports=[1])
    result = run(base_dir=tmp_path, **params)
    assert (result.summary["reflected"], result.summary["transmitted"]) == pytest.approx((1, 0), abs=2e-3)
    assert "metal sheet" in [outline.label for outline in preview(job(tmp_path, **params))[0].outlines]


OPEN = {"frequency": 10e9, "domain": centered(10, 10, 10), "sources": [dipole((0, 0, 0))]}
THIN_ROD = {"shape": "cylinder", "center": mm(2.5, 2.5, 0), "radius": 0.1 * MM, "height": 5 * MM, "material": "pec"}


@pytest.mark.parametrize(
    ("params", "complaint"),
    [
        (OPEN | {"objects": [THIN_ROD], "mesh": {"cell": MM}}, "objects.0: this conductor is lost"),
        (OPEN | {"objects": [box((0, 0, 0), (4, 4, 4), "pec")]}, "sources: lies in metal"),
        (OPEN | {"symmetry": {"z": "pmc"}}, "symmetry.z: sources.0 does not have this symmetry"),
        (
            OPEN | {"symmetry": {"x": "pmc"}, "objects": [box((3, 0, 0), (2, 2, 2), "ptfe")]},
            "symmetry.x: the objects are not",
        ),
        (guide(stop={"steps": 1}), "stop: ends the run before any wave has reached a port"),
        (guide(symmetry={"z": "pec"}), "does not have this symmetry"),
        (guide(objects=[box((11, 5, -22), (10, 4, 1), {"eps": 2})]), "ports.0: its guide changes at z"),
    ],
)
def test_a_model_that_would_mislead_is_refused(params, complaint):
    with pytest.raises(JobError, match=complaint):
        run(**params)


WAVE = {"frequency": 10e9, "domain": centered(10, 10), "plane_wave": {"direction": "+x", "polarization": "y"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("params", "complaint"),
    [
        (guide(frequency=6e9), "ports.0: its mode is cut off below 6.557 GHz"),
        (guide(boundaries="pml"), "ports.0: is not inside a closed guide"),
        (guide(boundaries="pec"), "ports.0.direction: the boundary behind this port is pec"),
        (
            guide(ports=[{"type": "waveguide", "position": 1, "direction": "+z"}]),
            "ports.0.position: z = 1 m is outside",
        ),
        (guide(ports=[{"type": "waveguide", "mode": "TM10", "position": 0, "direction": "+z"}]), "has no TM10"),
        (guide(ports=[{"type": "microstrip", "position": 0, "direction": "+z"}]), "finds no strip"),
        (guide(driven_ports=[3]), "driven_ports: must be distinct numbers from 1 to 2"),
        (guide(sources=[dipole((5, 5, 0))]), "only one of ports, sources, plane_wave"),
        (guide(far_field=True), "far_field: needs open space"),
        (guide(field_frequency=20e9), "outside the band"),
        (OPEN | {"sources": []}, "required: one of ports"),
        (OPEN | {"sources": [dipole((0, 0))]}, "sources.0.position: has 2 values"),
        (OPEN | {"domain": centered(10, 10, -10)}, "domain.z: must rise"),
        (OPEN | {"frequency": 10e15}, "domain.x: needs 1.33e.07 cells"),
        (OPEN | {"frequency": 3e12}, "mesh: would have"),
        (OPEN | {"frequency": 10}, "frequency: a run would take over"),
        (OPEN | {"mesh": {"cell": 10 * MM}}, "mesh.cell: gives 3 cells per wavelength"),
        (OPEN | {"objects": [box((50, 0, 0), (1, 1, 1), "pec")]}, "objects.0: lies outside the domain"),
        (OPEN | {"objects": [box((5, 0, 0), (0, 4, 4), "ptfe")]}, "objects.0: has no thickness"),
        (OPEN | {"frequency": band(5, 10, 3), "objects": [box((5, 0, 0), (4, 4, 4), {"mu": -1})]}, "0.material.mu"),
        (
            OPEN | {"frequency": [1e9, 10e9], "objects": [box((5, 0, 0), (4, 4, 4), {"eps": -3})]},
            "no causal, stable medium",
        ),
        (OPEN | {"resonances": True}, "needs a band"),
        (OPEN | {"boundaries": {"x": ["periodic", "pec"]}}, "both ends must be periodic"),
        (OPEN | {"bloch_wavevector": [1, 0, 0]}, "periodic walls"),
        (WAVE | {"objects": [box((0, -8), (30, 4), "ptfe")]}, "objects.0: reaches the open"),
        (WAVE | {"boundaries": {"y": "pmc"}}, "boundaries.y: with this plane wave it can be pec"),
        (WAVE | {"objects": [box((0, 0), (1, 4), {"eps": 2, "roughness": 1e-6})]}, "is for a good conductor"),
        (WAVE | {"background": "fr4"}, "background: must be lossless"),
        (
            WAVE | {"objects": [{"shape": "sphere", "center": [0, 0], "radius": MM, "material": "pec"}]},
            "use a cylinder",
        ),
    ],
)
def test_bad_input_is_refused_before_the_run(params, complaint):
    with pytest.raises(JobError, match=complaint):
        estimate(job(**params))


def test_the_cube_of_the_benchmark_runs_as_written():
    params = {
        "frequency": "5 GHz",
        "domain": {axis: ["-40 mm", "40 mm"] for axis in "xyz"},
        "boundaries": "pec",
        "mesh": {"cell": "1 mm", "pml_cells": 8},
        "stop": {"steps": 600},
        "sources": [{"type": "dipole", "position": ["-32 mm", 0, 0], "axis": "z"}],
        "objects": [
            {"shape": "sphere", "center": [0, 0, 0], "radius": "16 mm", "material": {"eps": 4, "conductivity": 0.01}}
        ],
    }
    summary = denpa.solve({"kind": "fdtd", "params": params}, threads=1).summary
    assert (summary["cells"], summary["mirror_planes"], summary["steps"]) == (80**3 / 4, "y: pmc, z: pec", 600)


@pytest.mark.slow
def test_the_estimate_and_the_preview_do_not_load_numba():
    script = (
        "import sys; from denpa.solvers.core import running; from tests.denpa.solvers.fdtd.jobs import guide, job;"
        "running.estimate(job(**guide())); running.preview(job(**guide())); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
