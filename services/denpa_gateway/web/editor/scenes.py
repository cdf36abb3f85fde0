"""A kind's view of a job, as the page's script takes it: with colours, edges, and warnings that know their place."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.files import FileSource
from denpa.model.materials import Material
from denpa.model.slips import units_written_once
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.skins import coarsened, sharp_edges
from denpa.plots.views import Part, View
from denpa.solvers.core.modelling import drafting, scope_so_far
from denpa.units import engineering, to_si
from denpa_gateway.web.editor.drafts import solver_of

MOST_TRIANGLES = 120_000
_MOST_EDGES = 20_000
_MOST_CREASES = 3000  # More, as on a body of voxels, would hide its faces.
_MOST_GRID_LINES = 2000
_COLORS = {
    "dielectric": ("#4f9fd6", "#58b58b", "#a58ad6", "#e08fb0", "#5fc0c9", "#b3b85a", "#8c9bb0"),
    "metal": ("#dd9a4a", "#c4683f", "#9aa3ad", "#d9c154", "#a87d5c", "#6f7b8a"),
    "void": ("#ffffff",),
    "port": ("#d1245e",),
    "source": ("#7a3fd1",),
    "element": ("#14866d",),
    "monitor": ("#0e7f9e",),
    "wall": ("#8d939c",),
    "frame": ("#7d8795",),
}
_PATH = re.compile(r"\b[a-z_]+(?:\.[a-z_0-9]+)+")
_PORT = re.compile(r"\bport \d+", re.IGNORECASE)
_LENGTH = r"(-?[\d.]+(?:e[-+]?\d+)? [fpnµm]?m)\b"
_PLACES = [re.compile(rf"x = {_LENGTH}, y = {_LENGTH}(?:, z = {_LENGTH})?"), re.compile(rf"\({_LENGTH}, {_LENGTH}\)")]


def scene_of(work: Mapping[str, Any], files: FileSource, is_quick: bool = False) -> dict[str, Any] | None:
    """None if the kind has no view. A quick one has no mesh and no warnings, which need the whole job checked."""
    solver = solver_of(work)
    if solver is None or solver.modelling.view is None:
        return None
    with drafting(work, files, None if is_quick else solver.params) as params, np.errstate(all="ignore"):
        view = solver.modelling.view(params)
        if not is_quick:
            slips = units_written_once(work.get("params"), scope_so_far(work).defaults, "params")
            view.warnings = [*slips, *view.warnings, *_material_warnings(params, view)]
    return _encoded(view) | {"is_quick": is_quick}


def _material_warnings(params: Draft, view: View) -> Iterator[str]:
    band = params.frequencies()
    for path in dict.fromkeys(part.path for part in view.parts if part.material) if band is not None else ():
        entry = params.at(path)
        if isinstance(material := entry["material"].valid or entry.valid, Material):
            yield from (f"{path}: {warning}" for warning in material.warnings(np.asarray(band)))


def _encoded(view: View) -> dict[str, Any]:
    parts = [part for part in view.parts if len(part.points) and np.isfinite(part.points).all()]
    counts = [sum(map(len, (*part.bodies, *part.sheets))) for part in parts]
    warnings = list(dict.fromkeys(filter(None, view.warnings)))
    if sum(counts) > MOST_TRIANGLES:
        share = _fair_share(counts)
        parts = [
            _simplified(part, share / count) if count > share else part
            for part, count in zip(parts, counts, strict=True)
        ]
        warnings.append("The picture is simplified, since it has very many triangles. The solver gets them all.")
    looks = dict.fromkeys(
        [(one.role, one.material) for one in parts] + [(one.role, one.material) for one in view.stack]
    )
    colors: dict[tuple[str, str], str] = {}
    for role, choices in _COLORS.items():
        own = [look for look in looks if look[0] == role]
        colors |= {look: choices[number % len(choices)] for number, look in enumerate(own)}
    return {
        "home": view.home,
        "parts": [_part(part, colors[part.role, part.material]) for part in parts if len(part.points)],
        "stack": [
            one._asdict()
            | {"color": colors[one.role, one.material], "thickness": one.thickness and engineering(one.thickness, "m")}
            for one in view.stack
        ],
        "grid": [lines[:: len(lines) // _MOST_GRID_LINES + 1].tolist() for lines in view.grid],
        "cells": _packed([] if view.cells is None else [view.cells[: 5 * _MOST_EDGES]]),
        "plane": view.plane,
        "warnings": [{"text": text, **_subject(text, view)} for text in warnings],
    }


def _fair_share(counts: Sequence[int]) -> float:
    """The most triangles that any one part may keep, so that the small parts keep all of theirs."""
    rising = np.sort(counts)
    return float(np.max((MOST_TRIANGLES - (np.cumsum(rising) - rising)) / np.arange(len(rising), 0, -1)))


def _simplified(part: Part, share: float) -> Part:
    def thinned(skins: Sequence[FloatArray]) -> list[FloatArray]:
        return [coarsened(skin, max(int(share * len(skin)), 24)) for skin in skins]

    return replace(part, bodies=thinned(part.bodies), sheets=thinned(part.sheets))


def _packed(pieces: Sequence[FloatArray]) -> str:
    values = np.concatenate([np.zeros(0), *map(np.ravel, pieces)])
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _part(part: Part, color: str) -> dict[str, Any]:
    skins, points = [skin for skin in (*part.bodies, *part.sheets) if len(skin)], part.points
    edges = sharp_edges(np.concatenate(skins)) if skins else np.zeros(0)
    return {
        "path": part.path,
        "name": part.name,
        "role": part.role,
        "material": part.material,
        "color": color,
        "bounds": [points.min(axis=0).tolist(), points.max(axis=0).tolist()],
        "bodies": [len(skin) for skin in part.bodies],
        "triangles": _packed(skins),
        "edges": _packed([edges] if len(edges) <= (_MOST_CREASES if part.bodies else _MOST_EDGES) else []),
        "lines": [line.tolist() for line in part.lines],
        "radius": part.radius,
        "arrows": [[place.tolist(), direction.tolist()] for place, direction in part.arrows],
    }


def _subject(text: str, view: View) -> dict[str, Any]:
    """The parts and the points that a warning names."""
    paths = [path.removeprefix("params.") for path in [*_PATH.findall(text), text.partition(": ")[0]]]
    ports = [name.lower() for name in _PORT.findall(text)]
    named = [
        part.path
        for part in view.parts
        if part.name in ports
        or (part.name and f"'{part.name}'" in text)
        or any(f"{path}.".startswith(f"{part.path}.") or part.path.startswith(f"{path}.") for path in paths)
    ]
    points = []
    for place in (found for pattern in _PLACES for found in pattern.findall(text)):
        with suppress(*FAULTS):
            given = [to_si(length, "m") for length in place if length]
            points.append([*given, view.plane[1] if view.plane[0] == 2 else 0.0][:3])
    return {"paths": list(dict.fromkeys(named)), "points": points}
