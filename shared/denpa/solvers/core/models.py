"""What the methods of a kind's model do: draw, estimate, and go to YAML and back."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from denpa.errors import JobError
from denpa.formats.job_file import parse_job_text, read_job_file
from denpa.formats.job_yaml import dump
from denpa.model.base import Model
from denpa.model.building import construct, job_of, kind_of, opened, written_of
from denpa.model.files import local_files, map_file_references, reading_files_from
from denpa.model.job import Job, JobSpec
from denpa.model.shapes import Filled, ThinWire
from denpa.model.symbols import merged_definitions
from denpa.plots import Plot
from denpa.solvers.core import running
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.solver import Estimate
from denpa.units import describe


def pictures(model: Model) -> list[Plot]:
    if isinstance(model, Filled | ThinWire):
        model = _scene_around(model)
    if (kind := kind_of(type(model))) is None or get_solver(kind).preview is None:
        raise JobError.at("", f"a {type(model).__name__} has no picture of its own")
    return running.preview(Job(JobSpec.model_construct(kind=kind, params={}), model, 0))


def _scene_around(shape: Filled | ThinWire) -> Model:
    """An object alone, in just enough space."""
    parts = [solid.bounds for solid in shape.solids()] if isinstance(shape, Filled) else shape.polylines()
    corners = np.concatenate(parts)
    corners = np.where(np.isfinite(corners), corners, 0.0)
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = float((high - low).max()) or 1e-3
    domain = {axis: [low[at] - size / 8, high[at] + size / 8] for at, axis in enumerate("xyz")}
    if len(getattr(shape, "center", None) or "xyz") == 2:
        del domain["z"]
    scene: Model = get_solver("fdtd").params(wavelength=2 * size, domain=domain, objects=[shape])
    return scene


def cost(model: Model) -> Estimate:
    return running.estimate(running.load_job(model))


def to_yaml(model: Model, path: str | os.PathLike[str] | None) -> str:
    if kind_of(type(model)):
        document = job_of(model, brief=True)
    else:
        params, beside = written_of(model)
        document = opened(params)
        if variables := merged_definitions(document) | beside.get("variables", {}):
            document = {"variables": variables, "params": document}
    text = dump(map_file_references(running.plain_data(document), lambda reference, _: {"file": reference["file"]}))
    if path is not None:
        Path(path).write_text(text, encoding="utf-8")
    return text


def from_yaml(cls: type[Model], source: str | os.PathLike[str], base_dir: str | os.PathLike[str] | None) -> Model:
    is_text = isinstance(source, str) and ("\n" in source or ": " in source)
    document: dict[str, Any] = parse_job_text(str(source)) if is_text else read_job_file(Path(source))
    if "kind" in document:
        wanted = get_solver(str(document.pop("kind")).lower()).params
        if cls not in (Model, wanted):
            raise JobError.at("kind", f"this is the job of a {wanted.__name__}, not of a {cls.__name__}")
        cls = wanted
    params = document.pop("params") if "params" in document else document
    if not isinstance(params, dict):
        raise JobError.at("params", f"expected a mapping of keys to values, not {describe(params)}")
    model = cls.__new__(cls)
    with reading_files_from(local_files(Path(base_dir or ("." if is_text else Path(source).parent)))):
        construct(model, params, {} if params is document else document)
    return model
