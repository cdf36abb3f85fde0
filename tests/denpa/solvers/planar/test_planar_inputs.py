import pytest
import yaml

from denpa.errors import JobError
from denpa.solvers.core.examples import get_example
from denpa.solvers.core.running import estimate, load_job


def changed(path, value):
    job = yaml.safe_load(get_example("planar_microstrip").text)
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    place = job["params"]
    for step in parents:
        place = place[step]
    place[last] = value
    return job


CHEQUERS = {"x": [0, 6e-3], "y": [0, 3e-3], "pixels": ["#." * 100, ".#" * 100] * 100}


@pytest.mark.parametrize(
    ("path", "value", "blamed", "words"),
    [
        ("box.x", ["6 mm", 0], "box.x", "ascend"),
        ("box.top", {"eps": 2}, "box.top", "good conductor"),
        ("layers.0", {"metal": [{"x": [0, 1e-3], "y": [0, 1e-3]}]}, "layers.0", "above and below"),
        ("layers.0.thickness", "4 km", "layers.0.thickness", "units"),
        ("layers.2.material", {"eps": -2}, "layers.2.material", "positive"),
        ("layers.1.thickness", 0, "layers.1.thickness", "lossy"),
        ("layers.1.metal.0.x", ["7 mm", "9 mm"], "layers.1.metal.0", "the box is"),
        ("layers.1.metal.0.x", [0, "5 mm"], "ports.1.wall", "no strip meets x_max"),
        ("layers.1.metal.0", {"center": ["1 mm", 0], "radius": "1 nm"}, "layers.1.metal.0", "resolves"),
        ("layers.1.metal.0.pixels", ["##", "#"], "layers.1.metal.0.pixels.1", "first row"),
        ("layers.1.metal.0.pixels", [101], "layers.1.metal.0.pixels.0", "quoted"),
        ("layers.1.metal.0.pixels", [".."], "layers", "no metal"),
        ("layers.1.metal.0.pixels", ["#", ".", "#"], "ports.0", "position or level"),
        ("layers.1.metal.0", CHEQUERS, "layers.1.metal.0", "too intricate"),
        ("ports.1.wall", "x_min", "ports.1", "same strip"),
        ("ports.1.reference_plane", "1 m", "ports.1.reference_plane", "opposite wall"),
        ("frequency", "20 THz", "frequency", "wavelengths"),
        ("frequency", "1 Hz", "frequency", "rounding"),
        ("current_port", 3, "current_port", "2 ports"),
        ("current_frequency", "30 GHz", "field_frequency", "in the band"),
        ("mesh", {"refinement": 16, "cells_per_wavelength": 1000}, "mesh", "lower mesh.refinement"),
        ("mesh", {"x_lines": [0, 1e-3, 2e-3], "y_lines": [-3.5e-3, 0, 3.5e-3]}, "mesh.x_lines", "wall to wall"),
        ("mesh", {"x_lines": [0, 1e-3, 6e-3], "y_lines": [-3.5e-3, 0, 3.5e-3]}, "layers.1.metal", "on the mesh"),
    ],
)
def test_bad_input_names_its_cause(path, value, blamed, words):
    with pytest.raises(JobError) as refusal:
        load_job(changed(path, value))
    assert refusal.value.issues[0].path == f"params.{blamed}"
    assert words in refusal.value.issues[0].message


def test_seams_between_shapes_are_not_refined_as_edges():
    halves = [{"x": x, "y": ["-0.39 mm", "0.39 mm"]} for x in ([0, "3 mm"], ["3 mm", "6 mm"])]
    along = load_job(changed("layers.1.metal", halves)).params.layout.axes[0]
    assert not along.is_shaped.any()


def test_estimate_grows_with_the_mesh():
    coarse, fine = (estimate(load_job(changed("mesh", {"refinement": r}))) for r in (1, 4))
    assert fine.seconds > 5 * coarse.seconds
    assert fine.memory_bytes > 2 * coarse.memory_bytes
