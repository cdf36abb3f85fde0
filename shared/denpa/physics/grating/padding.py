"""Stacks whose patterned layers are meshed with a margin, so that no corner lies where elements meet harmonics."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.grating.structure import Meshed, Pattern, Slab, Stack

_MOST_MARGIN = 0.2
"""In periods."""
_MOST_PHASE = 2.5
"""Across a margin, in radians or nepers."""
_SLIVER = 0.3
"""Of a margin. Less than this is not cut from a layer, nor left of it."""


def padded(stack: Stack, wavenumbers: FloatArray) -> Stack:
    """The same stack of slabs and meshed layers, with every pattern inside a mesh.

    `wavenumbers` has the largest |k| in each medium, per metre. A mesh may reach into the media above and below.
    """
    parts = [part for part in stack.elements if isinstance(part, Slab | Meshed)]
    ends = [Slab(stack.period, Pattern((0.0,), (medium,)), -1) for medium in (stack.above, stack.below or 0)]
    parts = [ends[0], *parts, *ends[1:] * (stack.below is not None)]
    depths = np.cumsum([0.0, *(part.thickness for part in parts)])
    spans: list[list[float]] = []
    for place, part in enumerate(parts):
        if isinstance(part, Slab) and part.pattern.is_uniform:
            continue
        top = depths[place] - _margin(parts[:place][::-1], stack.period, wavenumbers)
        bottom = depths[place + 1] + _margin(parts[place + 1 :], stack.period, wavenumbers)
        if spans and top - spans[-1][1] < _SLIVER * (depths[place] - top) + 1e-9 * stack.period:
            top = spans.pop()[0]
        spans.append([top, bottom])

    def between(top: float, bottom: float) -> list[Slab | Meshed]:
        sizes = np.diff(np.clip(depths, top, bottom))
        return [
            replace(part, thickness=float(size))
            for part, size in zip(parts, sizes, strict=True)
            if size > 1e-9 * part.thickness
        ]

    first, last = min(spans[0][0], depths[1]), max(spans[-1][1], depths[-1 - (stack.below is not None)])
    elements: list[Slab | Meshed] = []
    for number, (top, bottom) in enumerate(pairwise([first, *np.ravel(spans), last])):
        elements += [_merged(between(top, bottom), stack.period)] if number % 2 else between(top, bottom)
    overhang = float(depths[1] - first), float(last - depths[-1 - (stack.below is not None)])
    return replace(stack, elements=tuple(elements), overhang=overhang)


def _margin(beyond: list[Slab | Meshed], period: float, wavenumbers: FloatArray) -> float:
    """How far a mesh reaches into the parts beyond a face. It stops at a pattern, whose own mesh then joins it."""
    margin, passed = _MOST_MARGIN * period, 0.0
    for part in beyond:
        if isinstance(part, Meshed) or not part.pattern.is_uniform:
            break
        margin = min(margin, _MOST_PHASE / wavenumbers[part.media[0]])
        if margin < (1 + _SLIVER) * passed:
            break
        if part.thickness > (1 + _SLIVER) * margin - passed:
            return margin
        passed += part.thickness
    return passed


def _merged(parts: list[Slab | Meshed], period: float) -> Meshed:
    outlines, layers, top = [], [], 0.0
    for part in parts:
        shapes = [_box(-period / 2, period / 2, part.thickness)]
        if isinstance(part, Meshed):
            shapes += part.outlines
        else:
            edges = period * np.array([*part.pattern.edges, part.pattern.edges[0] + 1])
            shapes += [_box(left, right, part.thickness) for left, right in pairwise(edges[1:])]
        outlines += [corners + np.array([0.0, top]) for corners in shapes]
        layers += [part.layer] * len(shapes)
        top += part.thickness
    media = tuple(medium for part in parts for medium in part.media)
    return Meshed(top, tuple(outlines[1:]), media, layers[0], tuple(layers))


def _box(left: float, right: float, thickness: float) -> FloatArray:
    return np.array([[left, 0.0], [right, 0.0], [right, thickness], [left, thickness]])
