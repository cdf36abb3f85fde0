"""The pattern of each port of an array with the others matched, from which `steer` makes any beam."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.fdtd.monitors.beam import Pattern
from denpa.physics.fdtd.monitors.far_field import spherical_basis
from denpa.physics.fdtd.monitors.flux import diagonal_of
from denpa.solvers.fdtd.drives import Drive
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.port_drive import PortDrive
from denpa.solvers.fdtd.radiation import Radiation
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.steering import level_dbi

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

_MOST_VALUES = 5_000_000  # Ports × frequencies × directions: about 200 MB.


def embedded_patterns(plan: Plan, drive: Drive, radiation: Radiation | None) -> "EmbeddedPatterns | None":
    """For a job with a far field and several ports that are driven in turn."""
    params = plan.params
    if not (params.far_field and radiation and isinstance(drive, PortDrive) and len(plan.driven_ports) > 1):
        return None
    directions = len(params.far_field.phi_deg) * (len(params.far_field.theta_deg) if params.domain.z else 1)
    if (values := len(plan.driven_ports) * len(plan.field_rows) * directions) <= _MOST_VALUES:
        return EmbeddedPatterns(plan, drive, radiation)
    plan.warnings.append(
        f"The ports' embedded patterns are left out: they would have {values} values, and the limit is {_MOST_VALUES}. "
        "Ask for fewer directions or fewer field frequencies."
    )
    return None


def _gauss(count: int, quarters: int) -> tuple[FloatArray, FloatArray]:
    """Angles and weights, with a rule of its own in each right angle, since a ground cuts a pattern off there."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (np.arange(quarters)[:, None] + (nodes + 1) / 2).ravel() * math.pi / 2, np.tile(
        weights, quarters
    ) * math.pi / 4


class EmbeddedPatterns:
    def __init__(self, plan: Plan, drive: PortDrive, radiation: Radiation) -> None:
        self.plan, self.drive, self.radiation, wanted = plan, drive, radiation, plan.params.far_field
        assert wanted
        self._thetas, self._phis = wanted.theta_deg if plan.params.domain.z else (90.0,), wanted.phi_deg

    def _directions(self, wavenumber: float) -> tuple[FloatArray, FloatArray]:
        """r, θ and φ of the directions asked for and then of a rule of integration; and that rule's solid angles."""
        has_images = any(wall in ("pec", "pmc") for axis in self.plan.grid.axes for wall in axis.walls)
        count = math.ceil(wavenumber * diagonal_of(self.plan.grid) * (0.8 if has_images else 0.4)) + 8
        phis, around = _gauss(count, 4)
        thetas, down = _gauss(count, 2) if self.plan.params.domain.z else (np.array([math.pi / 2]), np.ones(1))
        grids = (
            np.meshgrid(*map(np.radians, (self._thetas, self._phis)), indexing="ij"),
            np.meshgrid(thetas, phis, indexing="ij"),
        )
        angles = np.hstack([np.reshape(grid, (2, -1)) for grid in grids])
        return spherical_basis(*angles), np.outer(down * np.sin(thetas), around).ravel()

    def _seen(self, pattern: Pattern, basis: FloatArray, flips: Sequence[int]) -> ComplexArray:
        """Shape (θ, φ and the impedance there, directions), of the pattern's image."""
        directions, middle = basis[0] * flips, self.plan.scene.domain.mean(axis=0)
        vectors, (wavenumbers, impedances) = pattern(directions)[0] * flips, np.ones((2, len(directions)))
        for radiator in reversed(pattern.radiators):
            own = radiator.sees(directions)
            wavenumbers[own], impedances[own] = radiator.wavenumber, radiator.impedance
        shift = np.exp(1j * wavenumbers * ((basis[0] - directions) @ middle))
        return np.vstack([(vectors * basis[1:]).sum(axis=-1) * shift, impedances])

    def of_run(self, engine: "Engine", run: int) -> dict[str, Array]:
        """The patterns of a run and of its images, for the waveform as it was."""
        if run >= len(self.drive.runs):
            return {}
        patterns = list(
            self.radiation.patterns(Reading(engine, self.plan, [], np.ones(len(self.plan.frequencies), complex)))
        )
        basis, angles = self._directions(max(r.wavenumber for pattern in patterns for r in pattern.radiators))
        images = [(1, 1, 1), *(mirror.flips for _, mirror in self.drive.images_of_run(run))]
        seen = np.array([[self._seen(pattern, basis, flips) for pattern in patterns] for flips in images])
        return {"pattern": seen[:, :, :2], "pattern_impedance": seen[0, :, 2].real, "pattern_angles": angles}

    def report(self, report: Report, outcomes: Sequence[Mapping[str, Array]]) -> None:
        lone, rows = outcomes[: len(self.drive.runs)], self.plan.field_rows
        found = self.drive.scattering([outcome["measured"] for outcome in lone])
        order = np.argsort(found.driven)
        mixtures, s = math.sqrt(2) * found.mixtures[rows][:, :, order], found.s[rows][:, :, order]
        fields = np.einsum("rfcd,frp->fpcd", np.concatenate([outcome["pattern"] for outcome in lone]), mixtures)
        impedance, angles = lone[0]["pattern_impedance"], lone[0]["pattern_angles"]
        shown, shape = slice(-len(angles)), (len(self._thetas), len(self._phis))
        weighted = fields[..., -len(angles) :] * np.sqrt(angles / (2 * impedance[:, None, None, -len(angles) :]))
        intensity = (np.abs(fields[..., shown]) ** 2).sum(axis=2) / (2 * impedance[:, None, shown])

        is_spatial, ports = bool(self.plan.params.domain.z), np.array(found.driven)[order] + 1
        report.add_axis("element", ports, "Port that is driven")
        report.add_axis("other_element", ports, "Port that is driven")
        each, pairs, directions = (
            ("field_frequency", "element"),
            ("field_frequency", "element", "other_element"),
            ("theta_deg", "phi_deg"),
        )
        report.add(
            "embedded_far_field",
            (*each, "polarization", *directions),
            fields[..., shown].reshape(*fields.shape[:3], *shape),
            "E times the distance, for 1 W at one port",
            "V" if is_spatial else "V/m^0.5",
        )
        gain = level_dbi(intensity, 1.0, is_spatial).reshape(*intensity.shape[:2], *shape)
        report.add("embedded_realized_gain_dbi", (*each, *directions), gain, "Realized gain of one port", "dBi")
        impedance = impedance[:, shown].reshape(-1, *shape)
        report.add("far_field_impedance", (each[0], *directions), impedance, "Wave impedance of the far field", "ohm")
        radiated = np.einsum("fpcd,fqcd->fpq", weighted.conj(), weighted)
        report.add("radiated_power_matrix", pairs, radiated, "Share of the power radiated, as a form in the waves")
        accepted = np.eye(len(ports)) - s.conj().swapaxes(1, 2) @ s
        report.add("accepted_power_matrix", pairs, accepted, "Share of the power accepted, as a form in the waves")
