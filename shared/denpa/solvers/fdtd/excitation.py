"""The waves with which ports are driven together, and the checks that they suit a job."""

import cmath
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Degrees, Number
from denpa.model.shapes import in_space
from denpa.physics.arrays import ComplexArray
from denpa.solvers.fdtd.parts import LumpedPort

if TYPE_CHECKING:
    from denpa.solvers.fdtd.inputs import Fdtd


class PortWave(Model):
    """The wave that arrives at one port, at every frequency."""

    amplitude: Annotated[Number, Field(ge=-1e9, le=1e9)] = 1.0
    """Relative to the other ports'; its square is the share of the power. 0 leaves the port as a matched load."""
    phase_deg: Degrees = 0.0
    """Positive leads. A beam leans towards the ports that lag."""


def unit_waves(excitation: Sequence[PortWave]) -> ComplexArray:
    """Scaled so that their squares sum to 1."""
    waves = np.array([cmath.rect(wave.amplitude, math.radians(wave.phase_deg)) for wave in excitation])
    waves = waves / np.abs(waves).max()
    return np.asarray(waves / np.linalg.norm(waves))


def check_excitation(params: "Fdtd") -> None:
    if params.excitation is None:
        if params.driven_ports == ():
            raise FieldError("driven_ports", "may be empty only with an excitation")
        return
    if len(params.excitation) != len(params.ports):
        raise FieldError(
            "excitation",
            f"has {len(params.excitation)} entries; it needs one for each of the {len(params.ports)} ports",
        )
    if not any(wave.amplitude for wave in params.excitation):
        raise FieldError("excitation.0.amplitude", "at least one port must have an amplitude")
    if params.fields_at_best_match and params.driven_ports == ():
        raise FieldError("fields_at_best_match", "needs a port that is driven by itself, so driven_ports cannot be []")
    for axis, name in enumerate("xyz"):
        if kind := getattr(params.symmetry, name):
            _check_mirrored(params, axis, kind)


def _check_mirrored(params: "Fdtd", axis: int, kind: str) -> None:
    """Of the lumped ports. The currents of the others are compared on the mesh."""
    waves, corners = unit_waves(params.excitation or ()), params.domain.corners
    flips = np.where(np.arange(3) == axis, -1, 1)
    gaps = {number: port for number, port in enumerate(params.ports) if isinstance(port, LumpedPort)}
    middles = {n: (in_space(gap.start) + in_space(gap.end)) / 2 - corners.mean(axis=0) for n, gap in gaps.items()}
    for number, gap in gaps.items():
        own, imaged = (
            sum(waves[n] * gaps[n].sense for n in gaps if np.abs(middles[n] - place).max() < 1e-5 * np.ptp(corners))
            for place in (middles[number], middles[number] * flips)
        )
        if np.abs(own * flips * (1 if kind == "pmc" else -1) - imaged).max() > 1e-3 * np.abs(waves).max():
            needed = "reversed" if (kind == "pmc") == (gap.normal == axis) else "the same"
            raise FieldError(
                f"excitation.{number}",
                f"does not have the symmetry of the {kind} plane across {'xyz'[axis]}: at the mirror image of port "
                f"{number + 1} the current must be {needed}",
            )
