"""What the editor shows alike for every kind that lights a stack of layers."""

import math

import numpy as np

from denpa.model.axes import DegreesAxis
from denpa.model.drafts import Draft
from denpa.model.materials import VACUUM
from denpa.model.quantities import Length
from denpa.physics.geometry.regions import Region
from denpa.plots.views import View
from denpa.solvers.common.measurables import share_measurables
from denpa.solvers.common.polarization import IncidentPolarization, jones_vectors
from denpa.solvers.common.scenery import look_of, material_of, plane_wave, prism, stratum
from denpa.solvers.core.modelling import Array, Measurables

_SHARES = {"reflected": "total_reflected", "transmitted": "total_transmitted"}
_ORDERS = range(-3, 4)


def layer_ends(layers: Draft) -> list[tuple[float, float]]:
    """The bottom and the top of each layer, downwards from z = 0. One whose thickness is wrong has none."""
    tops = -np.cumsum([0.0, *(max(layer["thickness"].read(Length) or 0.0, 0.0) for layer in layers)])
    return list(zip(tops[1:].tolist(), tops[:-1].tolist(), strict=True))


def add_surroundings(view: View, params: Draft, window: Region, depth: float, margin: float) -> None:
    """The half-spaces, each `margin` thick, round a stack that is `depth` thick, and the wave that comes down on it."""
    for key, ends in (("above", (0.0, margin)), ("below", (-depth - margin, -depth))):
        material = material_of(params[key])
        view.stack.insert(len(view.stack) * (key == "below"), stratum(key, material, name=key.capitalize()))
        if material != VACUUM:
            view.parts.insert(0, prism(key, window, ends, **look_of(material)))
    theta, phi = (math.radians(np.ravel(params[key].read(DegreesAxis) or 0)[0]) for key in ("theta_deg", "phi_deg"))
    ahead = np.array([math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), -math.cos(theta)])
    view.parts += plane_wave("theta_deg", -1.5 * margin * ahead, ahead)


def stack_measurables(params: Draft, order_axes: tuple[str, ...]) -> Measurables:
    polarizations = list(jones_vectors(params["polarization"].read(IncidentPolarization) or "both"))
    along = "wavelength" if params["wavelength"] else "frequency"
    totals = share_measurables(_SHARES, {"theta_deg": (), "polarization": polarizations}, along)
    axes = {**totals.arrays["total_reflected"].axes, **dict.fromkeys(order_axes, _ORDERS)}
    orders = {side: Array(f"Efficiency of each {side} order", axes) for side in _SHARES}
    return Measurables({**totals.arrays, **orders}, totals.offers)
