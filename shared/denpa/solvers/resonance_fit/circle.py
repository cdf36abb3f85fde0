"""The figures of a resonance whose phase was measured too [MAT58]."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.bench.circle import Circle, fit_circle
from denpa.physics.bench.fitting import Measured
from denpa.solvers.common.readings import with_uncertainty
from denpa.solvers.core import attrs
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.solvers.resonance_fit.sweeps import Sweep

_POOR_FIT = 0.03
"""Misfit over the diameter."""


class CircleFit(NamedTuple):
    circle: Circle
    s: ComplexArray
    """The readings, with exp(+jωt)."""
    response: str
    summary: dict[str, Scalar]
    doubts: list[str]


def analyse_circle(params: ResonanceFit, sweep: Sweep) -> CircleFit:
    frequency, s, doubts = sweep.frequency, sweep.s, []
    found = fit_circle(frequency, s, params.delay)
    if found is None or found[1] > _POOR_FIT * abs(_diameter(found[0].parameters)):
        mirrored = fit_circle(frequency, s.conj(), params.delay)
        if mirrored and (found is None or mirrored[1] < 0.3 * found[1]):
            found, s = mirrored, s.conj()
            doubts.append("The trace turns anticlockwise, as with exp(-iωt), so its complex conjugate was fitted.")
    if found is None:
        raise SolverError("the readings show no resonance inside their range. Sweep across one, or pick one with band")
    circle, misfit = found
    response = _response(params, sweep, circle, doubts)
    share = _coupled_share(response, params.baseline_db)
    summary: dict[str, Scalar] = {"response": response, "trace": sweep.name or None}
    summary |= with_uncertainty("delay", circle.derived(circle.delay))
    summary["circle_error"] = misfit / abs(_diameter(circle.parameters))
    figures = {
        "unloaded_q": lambda p: np.exp(p[4]) / (1 - share(p)),
        "coupling_q": lambda p: np.exp(p[4]) / share(p),
        "coupling": lambda p: share(p) / (1 - share(p)),
    }
    is_passive = 0 < share(circle.parameters) < 1
    for key, figure in figures.items():
        summary |= (
            with_uncertainty(key, circle.derived(figure)) if is_passive else dict.fromkeys((key, f"{key}_uncertainty"))
        )
    if not is_passive:
        doubts.append(
            f"The circle is too large for a passive {response}, so there is no unloaded Q. Check response, and "
            "baseline_db if the path has gain."
        )
    doubts += _doubts(params, circle, response, misfit, frequency, s)
    return CircleFit(circle, s, response, summary, doubts)


def _detuned(parameters: FloatArray) -> complex:
    return complex(*parameters[:2])


def _diameter(parameters: FloatArray) -> complex:
    return complex(*parameters[2:4])


def _response(params: ResonanceFit, sweep: Sweep, circle: Circle, doubts: list[str]) -> str:
    if params.response not in ("dip", "peak"):
        return params.response
    detuned, diameter = _detuned(circle.parameters), _diameter(circle.parameters)
    if sweep.is_reflection:
        return "reflection"
    if params.response == "peak" or abs(diameter) > 2.2 * abs(detuned) or abs(detuned + diameter) > 1.2 * abs(detuned):
        return "transmission"
    if sweep.is_reflection is not None:
        return "notch"
    guess = "reflection" if (-diameter / detuned).real >= 1 else "notch"
    doubts.append(
        f"The file does not say whether this is a notch or a reflection; a {guess} was assumed. The unloaded Q and the "
        "coupling depend on it, so set response."
    )
    return guess


def _coupled_share(response: str, baseline_db: float | None) -> Callable[[FloatArray], float]:
    """The loaded Q over the coupling Q.

    A notch's circle is turned by any mismatch of its line, and only its projection counts: 1 / Q = 1 / Q₀ + Re(1 / Qc).
    """
    level = None if baseline_db is None else 10 ** (baseline_db / 20)
    if response == "transmission":
        return lambda p: abs(_diameter(p)) / (level or 1)
    if response == "reflection":
        return lambda p: abs(_diameter(p)) / (level or abs(_detuned(p))) / 2
    return lambda p: (-_diameter(p) / _detuned(p)).real * abs(_detuned(p)) / (level or abs(_detuned(p)))


def _doubts(
    params: ResonanceFit, circle: Circle, response: str, misfit: float, frequency: FloatArray, s: ComplexArray
) -> Iterator[str]:
    diameter = _diameter(circle.parameters)
    residual = (s - circle.response(frequency)) * np.sqrt(circle.weights(frequency))
    likeness = (residual[1:] @ residual[:-1].conj()).real / max(float(np.sum(np.abs(residual) ** 2)), 1e-300)
    if likeness > 0.7 and misfit > 0.005 * abs(diameter):
        yield (
            f"The readings depart steadily from a circle, by {misfit / abs(diameter):.1%} of its diameter, so the "
            "uncertainties are too small. Look for a second resonance or a ripple, and narrow the sweep with band."
        )
    elif np.abs(s - circle.response(frequency)).max() > max(0.3 * abs(diameter), 8 * misfit):
        yield "The sweep holds more than this one resonance. To fit another, pick it with band."
    if response == "transmission" and params.baseline_db is None:
        yield (
            "The unloaded Q takes both ports to be coupled alike and a thru to read 0 dB. Give the thru's level as "
            "baseline_db to confirm or change that."
        )
    turned = -diameter / _detuned(circle.parameters) if response == "notch" else 0j
    if 0 < turned.real < 1 and abs((1 - abs(turned)) / (1 - turned.real) - 1) > 0.02:
        plain = f"{circle.loaded_q.value / (1 - abs(turned)):.4g}" if abs(turned) < 1 else "a negative one"
        yield (
            f"The notch is asymmetric by {abs(np.angle(turned, deg=True)):.0f}°. The unloaded Q is corrected for that; "
            f"the circle's plain diameter would give {plain}."
        )


def complex_arrays(fit: CircleFit, fine: FloatArray) -> xr.Dataset:
    return xr.Dataset(
        {
            "s": ("reading", fit.s, attrs("Reading")),
            "fitted_s": ("frequency", fit.circle.response(fine), attrs("Fitted response")),
        }
    )


def center_and_width(circle: Circle) -> tuple[Measured, Measured]:
    return circle.derived(circle.center), circle.derived(lambda p: circle.center(p) / np.exp(p[4]))
