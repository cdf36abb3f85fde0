"""What the editor shows of a `wire` job: its wires, its source, its loads and its probes."""

import numpy as np

from denpa.model.drafts import Draft
from denpa.model.quantities import PositiveLength
from denpa.plots.views import Part, View
from denpa.solvers.common.scenery import extent_of, plane_wave
from denpa.solvers.core.modelling import Modelling
from denpa.solvers.wire.inputs import CurrentSource, PlaneWaveSource, Point, Polyline, VoltageSource


def view(params: Draft) -> View:
    radius, made = params["radius"].read(PositiveLength) or 0.0, View()
    for item in params["wires"]:
        if wire := item.read(Polyline):
            points = np.array(wire.points)
            made.parts.append(Part(path=item.path, role="metal", material="PEC", lines=[points], radius=radius))
    source = params["source"].read(VoltageSource | CurrentSource | PlaneWaveSource)
    if isinstance(source, VoltageSource):
        made.parts.append(Part(path="source", role="port", name="gap", lines=[np.array([source.position])]))
    elif isinstance(source, PlaneWaveSource):
        space, wave = extent_of(part.points for part in made.parts), source.wave
        start = space.mean(axis=0) - wave.direction * np.ptp(space, axis=0).max() / 2
        made.parts += plane_wave("source", start, wave.direction, wave.polarization)
    elif source and made.parts:
        first, second = made.parts[0].points[:2]
        made.parts.append(Part(path="source", role="source", name="current", arrows=[(first, second - first)]))
    for number, item in enumerate(params["loads"], start=1):
        if place := item["position"].read(Point):
            made.parts.append(Part(path=item.path, role="element", name=f"load {number}", lines=[np.array([place])]))
    for number, item in enumerate(params["probes"], start=1):
        if place := item.read(Point):
            made.parts.append(Part(path=item.path, role="monitor", name=f"probe {number}", lines=[np.array([place])]))
    return made


MODELLING = Modelling(view=view, essentials=("frequency",))
