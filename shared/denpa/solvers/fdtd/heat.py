"""The power that is turned into heat: in all, by object, and cell by cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.absorption import (
    absorbed_power,
    add_heat_at,
    block_round,
    density_in_cells,
    is_in_domain,
    lossy_edges,
    power_per_loss,
)
from denpa.physics.fdtd.monitors.heat_owners import heat_by_body
from denpa.physics.fdtd.skin.deposits import Deposits
from denpa.solvers.fdtd.drives import Drive, Losses
from denpa.solvers.fdtd.gaps import branches_of
from denpa.solvers.fdtd.metal_doubts import heat_warnings
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.port_drive import grid_gaps
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.sar import report_sar


class _Spots(NamedTuple):
    """Heat that belongs to surfaces and wires, and not to a volume."""

    powers: FloatArray
    """In W, shape (frequencies, spots)."""
    places: FloatArray
    """Shape (spots, 3)."""
    owners: Array


class Heat:
    def __init__(self, plan: Plan, structure: Structure, drive: Drive) -> None:
        self.plan, self.structure, self.drive = plan, structure, drive
        self.frequencies = plan.params.field_frequencies
        gaps, parts = grid_gaps(plan), plan.params.lumped_parts
        branches = [
            branch for name in gaps if not name.startswith("ports") for branch in branches_of(name, parts[name])
        ]
        self._resistors = [(own.name, gaps[own.name].series_load(own)) for own in branches if own.resistance]
        self._left_out = [*drive.own_loads, *(load for _, load in self._resistors)]
        self.lossy = lossy_edges(structure, self._left_out)
        """The edges and faces in lossy media."""
        self._surfaces = [
            own.where(is_in_domain(plan.grid, own.points))
            for own in (*structure.films, *(skin for skin, _ in structure.skins))
        ]
        self._surfaces = [own for own in self._surfaces if own.points.size]
        self._heated = structure.circuit.heated if structure.circuit and structure.circuit.heated.size else None
        self.points = [*self.lossy, *(own.points for own in self._surfaces), *([self._heated] if self._heated else [])]
        """All that must be transformed at the frequencies for fields."""
        self.points += [load.points for _, load in self._resistors]

    def _outside_feeds(self, points: Points, power: FloatArray, in_feeds: FloatArray) -> FloatArray:
        """`power` without what lies behind the ports. That of open lines is added to `in_feeds`."""
        in_open, in_closed = self.drive.behind(points, closed=False), self.drive.behind(points, closed=True)
        in_feeds += power[:, in_open & ~in_closed].sum(axis=1)
        power[:, in_open | in_closed] = 0
        return power

    def _in_volume(self, edges: Points, reading: Reading) -> FloatArray:
        structure, shape = self.structure, self.plan.grid.shape
        power = absorbed_power(structure, edges, reading.at_fields, self.frequencies, self._left_out)
        for film in (own for own in structure.films if own.points.component == edges.component):
            flat, wanted = (np.ravel_multi_index(own.indices, shape) for own in (edges, film.points))
            found = np.minimum(np.searchsorted(flat, wanted), len(flat) - 1)[film.point_of]
            losses = film.losses(self.frequencies) * (flat[found] == wanted[film.point_of])
            unit = power_per_loss(self.plan.grid, edges, reading.at_fields, self.frequencies)
            np.subtract.at(power.T, found, (losses * unit[:, found]).T)
        return power

    def _on_surface(self, surface: Deposits, reading: Reading, in_feeds: FloatArray) -> _Spots:
        unit = power_per_loss(self.plan.grid, surface.points, reading.at_fields, self.frequencies)
        each = Points(surface.points.component, tuple(own[surface.point_of] for own in surface.points.indices))
        power = self._outside_feeds(each, surface.losses(self.frequencies) * unit[:, surface.point_of], in_feeds)
        return _Spots(power, surface.places.T, surface.owners)

    def _in_parts(self, reading: Reading) -> Iterator[_Spots]:
        """In lumped resistors and in wires."""
        grid = self.plan.grid
        for name, (edges, medium) in self._resistors:
            power = power_per_loss(grid, edges, reading.at_fields, self.frequencies).reshape(len(self.frequencies), -1)
            places = np.reshape(np.broadcast_arrays(*grid.positions(edges)), (3, -1)).T
            yield _Spots(
                -medium.permittivity(self.frequencies).imag[:, None] * power, places, np.full(edges.size, name)
            )
        if self._heated and (circuit := self.structure.circuit):
            for heater, power in circuit.heat(reading.at_fields(self._heated)):
                yield _Spots(power, heater.places, np.full(len(heater.places), heater.owner))

    def report(self, report: Report, reading: Reading) -> Losses:
        grid, in_feeds = self.plan.grid, np.zeros(len(self.frequencies))
        powers = [self._outside_feeds(edges, self._in_volume(edges, reading), in_feeds) for edges in self.lossy]
        spots = [*(self._on_surface(own, reading, in_feeds) for own in self._surfaces), *self._in_parts(reading)]
        absorbed = sum((own.sum(axis=1) for own in (*powers, *(own.powers for own in spots))), 0 * in_feeds)
        if not powers and not spots:
            return Losses(absorbed, in_feeds)
        block = block_round(grid, self.lossy, [own.places for own in spots])
        density = density_in_cells(self.structure, self.lossy, powers, block, len(self.frequencies))
        for own in (own for own in spots if not own.owners[0]):  # What leaks from wires heats the medium round them.
            add_heat_at(grid, block, density, own.places, own.powers)
        by_owner = heat_by_body(self.plan.scene, grid, block, density) if powers else {}
        for own in (own for own in spots if own.owners[0]):
            add_heat_at(grid, block, density, own.places, own.powers)
            names, name_of = np.unique(own.owners.astype(str), return_inverse=True)
            totals = np.array([np.bincount(name_of, power) for power in own.powers])
            by_owner |= {
                name: by_owner.get(name, 0) + total for name, total in zip(names.tolist(), totals.T, strict=True)
            }
        self._report_density(report, block, density)
        self._report_owners(report, by_owner)
        report.warnings.extend(heat_warnings(self.plan.params, self.plan.scene, self.structure, by_owner))
        report_sar(report, reading, self.lossy, block)
        return Losses(absorbed, in_feeds)

    def _report_density(self, report: Report, block: list[slice], density: FloatArray) -> None:
        names = [f"{name}_cell" for name in self.plan.params.axis_names]
        for name, axis, cells in zip(names, self.plan.grid.axes, block, strict=False):
            report.add_axis(name, axis.positions(True)[cells], name[0], "m")
            report.add(f"{name}_width", (name,), axis.widths[cells], "Width of the cell", "m")
        density = density.reshape(density.shape[: 1 + len(names)])
        report.add("absorbed_power_density", ("field_frequency", *names), density, "Absorbed power", "W/m^3")

    def _report_owners(self, report: Report, by_owner: dict[str, FloatArray]) -> None:
        """Objects that share a name count as one."""
        params, totals = self.plan.params, dict[str, FloatArray]()
        names = {f"objects.{number}": shape.name for number, shape in enumerate(params.objects)}
        for path in (path for path in ("background", *names, *params.lumped_parts) if path in by_owner):
            name = names.get(path) or path
            totals[name] = totals.get(name, 0) + by_owner[path]
        report.add_axis("object", list(totals), "Object")
        values = np.reshape(list(totals.values()), (len(totals), len(self.frequencies))).T
        report.add("absorbed_power", ("field_frequency", "object"), values, "Absorbed power", report.per_metre("W"))
