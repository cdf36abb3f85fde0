"""The result as it is put together, and the run that it is read from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.flux import Phasors
from denpa.solvers.core import attrs
from denpa.solvers.fdtd.matching import ANTENNA_OUTPUTS, is_antenna, match_figures
from denpa.solvers.fdtd.plan import Plan

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

_BALANCE_LIMIT = 0.02


@dataclass
class Report:
    plan: Plan
    summary: dict[str, Scalar] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)
    coords: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def per_metre(self, unit: str) -> str:
        """In two dimensions, a power or an area is that of one metre along z."""
        return unit if self.plan.params.domain.z else {"W": "W/m", "m^2": "m"}[unit]

    def add(self, name: str, dims: tuple[str, ...], values: Array, *description: str) -> None:
        """`description` is what `attrs` takes. Frequencies that were added for the fields' sake are dropped."""
        if dims[0] == "frequency":
            values = values[: len(self.plan.params.frequencies)]
        self.variables[name] = (dims, values, attrs(*description))

    def add_axis(self, name: str, values: Any, *description: str) -> None:
        self.coords[name] = (name, np.asarray(values), attrs(*description))

    def add_balance(self, errors: Array, hint: str = "") -> None:
        error = self.summary["power_balance_error"] = float(np.abs(errors).max())
        if error > _BALANCE_LIMIT:
            advice = hint or "Try a lower stop.tolerance, a finer mesh, or more room round the structure."
            self.warnings.append(f"The power does not balance, by {error:.1%}. {advice}")

    def result(self) -> Result:
        params = self.plan.params
        self.add_axis("field_frequency", params.field_frequencies, "Frequency", "Hz")
        data = xr.Dataset(self.variables, self.coords | params.spectral_coords())
        summary = self.summary
        if is_antenna(params):
            summary = (
                match_figures(params, data) | {key: summary[key] for key in ANTENNA_OUTPUTS if key in summary} | summary
            )
        return Result(summary, data, [*self.warnings, *self.plan.warnings])


@dataclass(frozen=True, eq=False)
class Reading:
    """The spectra of a finished run, scaled to a drive of unit strength."""

    engine: "Engine"
    plan: Plan
    measured: Sequence[ComplexArray]
    """What the drive has kept of each run."""
    strength: ComplexArray
    """Of the drive, at each of the plan's frequencies."""

    def over_band(self, points: Points) -> ComplexArray:
        return _divided(self.engine.spectrum(points), self.strength)

    @property
    def at_fields(self) -> Phasors:
        """For points that are transformed at the frequencies for fields."""
        return lambda points: _divided(self.engine.spectrum(points), self.strength[self.plan.field_rows])


def _divided(values: ComplexArray, strength: ComplexArray) -> ComplexArray:
    values /= strength.reshape(-1, *[1] * (values.ndim - 1))
    return values
