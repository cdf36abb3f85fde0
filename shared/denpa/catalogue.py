"""What `denpa` exports, by where it lives. Each name is imported on first use, so that the command starts quickly."""

import importlib
import pkgutil
import typing
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_NAMES = {
    "denpa.client": "Client JobFailed ServerError",
    "denpa.errors": "DenpaError FormatError JobError SolverError",
    "denpa.model.axes": "Span",
    "denpa.model.base": "Model",
    "denpa.model.dispersion": "DebyePole DrudePole LorentzPole Plasma",
    "denpa.model.files": "DataFile",
    "denpa.model.materials": "Material",
    "denpa.model.tensors": "Gyration Tilt",
    "denpa.model.measures": "Limit Measure",
    "denpa.model.result": "Result",
    "denpa.model.result_files": "load_result save_result",
    "denpa.model.shapes": (
        "Arc Bent Box Cone Cylinder Ellipsoid Extrusion FlatShape Helix Polygon Repeat Revolution Rotation Sphere Stl "
        "Tube Wire"
    ),
    "denpa.model.symbols": "Expression Variables",
    "denpa.solvers.core.running": "solve",
    "denpa.solvers.fdtd.excitation": "PortWave",
    "denpa.solvers.fdtd.parts": (
        "Boundaries Dipole Domain FarField FluxPlane LumpedElement LumpedPort MicrostripPort ModePort PlaneWave "
        "Symmetry WaveguidePort"
    ),
    "denpa.solvers.fdtd.steering": "steer",
    "denpa.solvers.planar.parts": "WallPort",
    "denpa.studies.here": "optimize sweep",
}
HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
KINDS = [
    one.name
    for one in pkgutil.iter_modules([str(Path(__file__).parent / "solvers")])
    if one.name not in ("core", "common")
]
# `Wire` is the shape.
MODELS = {"WireTransient" if kind == "wire" else kind.title().replace("_", ""): kind for kind in KINDS}
"""The name of each kind's input model."""


def exported(name: str) -> Any:
    if name in HOMES:
        return _ready(getattr(importlib.import_module(HOMES[name]), name))
    if name in MODELS:
        return _ready(_solver(MODELS[name]).params)
    if name in KINDS:
        return _namespace(name)
    if name == "plots":
        return importlib.import_module("denpa.plots")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("denpa")
    raise AttributeError(f"module 'denpa' has no attribute {name!r}")


def _solver(kind: str) -> Any:
    return importlib.import_module("denpa.solvers.core.registry").get_solver(kind)


def _ready(one: Any) -> Any:
    """A model has no signature, for `help` and for completion, until it is built."""
    if hasattr(one, "model_rebuild"):
        one.model_rebuild()
    return one


@cache
def _namespace(kind: str) -> ModuleType:
    """A kind's parts, as in `denpa.planar.Layer`: several kinds have a `Layer` or a `Mesh` of their own."""
    solver = _solver(kind)
    namespace = ModuleType(f"denpa.{kind}", f"{solver.title}: the input model and its parts.")
    vars(namespace).update({name: _ready(part) for name, part in parts_of(solver.params).items()})
    return namespace


def parts_of(model: Any) -> dict[str, Any]:
    """The model, and every model that it can hold other than those of `denpa.model`, by name."""
    found: dict[str, Any] = {}
    pending = [model]
    while pending:
        part = pending.pop(0)
        if not isinstance(part, type) or not hasattr(part, "model_fields"):
            pending += typing.get_args(part)
        elif part.__name__ not in found and not part.__module__.startswith("denpa.model"):
            found[part.__name__] = part
            pending += [field.annotation for field in part.model_fields.values()]
    return {name: part for name, part in found.items() if not name.startswith("_")}
