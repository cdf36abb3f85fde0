"""Reports the far field: the pattern, the gains and the shape of the beam."""

import math
from collections.abc import Iterator

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.monitors.beam import Pattern, beam_shape
from denpa.physics.fdtd.monitors.far_field import Radiator, spherical_basis
from denpa.physics.fdtd.monitors.layers import LayeredRadiator, commonest_column, stack_of
from denpa.physics.fdtd.scene import BACKGROUND
from denpa.physics.fdtd.signals import stepped_frequency
from denpa.solvers.fdtd.drives import Drive, Losses, Powers
from denpa.solvers.fdtd.parts import LumpedPort, sign_of
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report

_FLOOR_DB = -100.0
_LEAST_UNIFORM_SHARE = 0.7  # Of the open sides; feed lines take the rest.
_ACCEPTED_LIMIT = 0.05


def _available(spent: FloatArray | None, powers: Powers) -> FloatArray | None:
    """What makes the realised gain the gain less the mismatch, unless the ports' waves are too alike to tell that."""
    if spent is None or powers.accepted is None or powers.available is None:
        return None
    is_sure = np.abs(powers.accepted - spent) < _ACCEPTED_LIMIT * spent
    return np.maximum(
        powers.available * np.divide(spent, powers.accepted, out=np.ones(len(spent)), where=is_sure), spent
    )


class Radiation:
    def __init__(self, plan: Plan, structure: Structure, drive: Drive) -> None:
        self.plan, self.structure, self.drive = plan, structure, drive
        scene, grid = plan.scene, plan.grid
        self._reaches = (scene.bounds - scene.domain) * [[-1], [1]] > -1e-4 * grid.smallest_cell
        spans = self._reaches[:, 0] & self._reaches[:, 1]
        layers = {axis: np.asarray(spans[:, list(across(axis))].all(axis=1)) for axis in grid.varying}
        self._normal = max(layers, key=lambda axis: np.count_nonzero(layers[axis] & ~spans[:, axis]))
        self._is_layer = layers[self._normal]
        if self._is_layer.any() and not self._open_sides(plan.frequencies[0]):
            raise FieldError("far_field", "needs open space, but metal or a lossy medium fills every open end")

    def _open_sides(self, frequency: float) -> list[int]:
        stack, walls = stack_of(self.structure, self._normal, frequency), self.plan.grid.axes[self._normal].walls
        return [side for side in (1, 0) if walls[side] == "pml" and stack.half_space(side)]

    def _intruders(self) -> BoolArray:
        """Bodies that cross an open face, and are neither a layer nor part of a feed."""
        plan, bodies, bounds = self.plan, self.plan.scene.bodies, self.plan.scene.bounds
        crossing = self._reaches & (np.array([axis.walls for axis in plan.grid.axes]).T == "pml")
        is_metal = np.array([body.is_metal for body in bodies], bool)
        for port in plan.params.ports:
            if not isinstance(port, LumpedPort):
                on_face = crossing[:, int(sign_of(port.direction) < 0), port.normal]
                sections = bounds[:, :, list(across(port.normal))]
                for low, high in sections[on_face & is_metal]:
                    on_face &= ~((sections[:, 0] >= low) & (sections[:, 1] <= high)).all(axis=1)
        is_something = np.array([body.substance != BACKGROUND for body in bodies], bool)
        return np.asarray(crossing.any(axis=(1, 2)) & is_something & ~self._is_layer)

    def _doubts(self) -> Iterator[str]:
        names = [body.name for body, crosses in zip(self.plan.scene.bodies, self._intruders(), strict=True) if crosses]
        if not names and self._is_layer.any():
            share = commonest_column(self.structure, across(self._normal)[0], self._normal)[1]
            names = ["layers that differ from side to side"] * (share < _LEAST_UNIFORM_SHARE)
        if names:
            yield (
                "The far field is approximate: the open faces, from which it is computed, are crossed by "
                f"{', '.join(list(dict.fromkeys(names))[:8])}. A ground or a substrate must either reach all the sides "
                "of the domain, or end inside it."
            )

    def patterns(self, reading: Reading) -> Iterator[Pattern]:
        plan, surface, (permittivity, permeability) = self.plan, self.drive.surface, self.plan.background
        phasors = (
            (lambda points: reading.over_band(points)[plan.field_rows]) if plan.params.plane_wave else reading.at_fields
        )
        fields = self.drive.radiating([patch.fields(phasors) for patch in surface])
        for row, frequency in enumerate(plan.params.field_frequencies):
            box = plan.grid, surface, [(e[row], h[row]) for e, h in fields]
            wavenumber = float(stepped_frequency(frequency, self.structure.time_step)) / SPEED_OF_LIGHT
            if self._is_layer.any():
                stack = stack_of(self.structure, self._normal, frequency)
                yield Pattern([LayeredRadiator(*box, wavenumber, stack, side) for side in self._open_sides(frequency)])
            else:
                impedance = VACUUM_IMPEDANCE * math.sqrt(permeability / permittivity)
                yield Pattern([Radiator(*box, wavenumber * math.sqrt(permittivity * permeability), impedance)])

    def _may_guide_power_away(self) -> bool:
        """Along a line, in a dielectric layer, or between two grounds."""
        plan = self.plan
        layers = [body for body, is_layer in zip(plan.scene.bodies, self._is_layer, strict=True) if is_layer]
        grounds = len(layers) + 2 - plan.grid.axes[self._normal].walls.count("pml")
        has_line = not all(isinstance(port, LumpedPort) for port in plan.params.ports)
        return has_line or grounds > 1 or not all(body.is_metal for body in layers) or bool(self._intruders().any())

    def _spent(self, report: Report, radiated: FloatArray, losses: Losses, powers: Powers) -> FloatArray | None:
        """The power that the gain is referred to: never less than is radiated and absorbed.

        If it has nowhere else to go, their sum is far more exact than a small difference of a port's two waves.
        """
        if powers.accepted is None:
            return None
        found = radiated + losses.absorbed
        if self._may_guide_power_away():
            return np.asarray(np.maximum(powers.accepted, found))
        if (miss := float(np.abs(powers.accepted / found - 1).max())) > _ACCEPTED_LIMIT:
            report.warnings.append(
                f"The power accepted at the feed differs from that radiated and absorbed by {min(miss, 9.99):.0%}. The "
                "gains, the efficiency and radiation_resistance rest on the latter; distrust the resistance that "
                "S gives. More room round the antenna or a lower stop.tolerance brings the two together."
            )
        return found

    def report(self, report: Report, reading: Reading, losses: Losses, powers: Powers) -> None:
        params = self.plan.params
        assert params.far_field
        thetas, phis = params.far_field.theta_deg if params.domain.z else (90.0,), params.far_field.phi_deg
        directions, *tangents = spherical_basis(*np.radians(np.meshgrid(thetas, phis, indexing="ij")).reshape(2, -1))
        patterns, shape = list(self.patterns(reading)), (-1, len(thetas), len(phis))
        vectors, intensities = map(np.array, zip(*(pattern(directions) for pattern in patterns), strict=True))
        report.warnings.extend(self._doubts())
        report.add_axis("theta_deg", thetas, "Angle from +z", "deg")
        report.add_axis("phi_deg", phis, "Angle from +x", "deg")
        report.add_axis("polarization", ["theta", "phi"], "Polarisation")
        dims, unit = ("field_frequency", "theta_deg", "phi_deg"), "V" if params.domain.z else "V/m^0.5"
        fields = np.stack([(vectors * tangent).sum(axis=-1).reshape(shape) for tangent in tangents], axis=1)
        report.add("far_field", (dims[0], "polarization", *dims[1:]), fields, "E times the distance", unit)

        all_round = (4 if params.domain.z else 2) * math.pi
        if params.plane_wave:
            permittivity, permeability = self.plan.background
            arriving = math.sqrt(permittivity / permeability) / (2 * VACUUM_IMPEDANCE)
            section = all_round * intensities.reshape(shape) / arriving
            report.add("bistatic_cross_section", dims, section, "Bistatic cross-section", report.per_metre("m^2"))
            return
        radiated = np.array([pattern.power() for pattern in patterns])
        spent = self._spent(report, radiated, losses, powers)
        available = _available(spent, powers)
        for name, power in {"directivity": radiated, "gain": spent, "realized_gain": available}.items():
            if power is not None and np.min(power) > 0:
                ratio = all_round * intensities.reshape(shape) / np.reshape(power, (-1, 1, 1))
                level = 10 * np.log10(np.maximum(ratio, 10 ** (_FLOOR_DB / 10)))
                report.add(f"{name}_dbi", dims, level, name.replace("_", " ").capitalize(), "dBi")
                report.summary[f"{name}_dbi"] = level[0].max()
        if spent is not None and spent.min() > 0:
            report.add("radiation_efficiency", dims[:1], radiated / spent, "Radiation efficiency")
            report.summary["radiation_efficiency"] = radiated[0] / spent[0]
        if powers.current and params.domain.z:
            report.summary["radiation_resistance"] = 2 * radiated[0] / powers.current**2
        beam = int(np.argmax(intensities[0]))
        report.summary |= {"beam_theta_deg": thetas[beam // len(phis)], "beam_phi_deg": phis[beam % len(phis)]}
        if intensities[0, beam] > 0:
            keys = "e_plane_beamwidth_deg", "h_plane_beamwidth_deg", "front_to_back_db", "axial_ratio_db"
            report.summary |= dict(
                zip(keys, beam_shape(patterns[0], directions[beam], not params.domain.z), strict=True)
            )
