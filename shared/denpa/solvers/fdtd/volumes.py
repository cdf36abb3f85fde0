"""Gathers the fields in the volume, the currents on metal and wires, and what fills each cell."""

import numpy as np

from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import WIRE, Points
from denpa.physics.fdtd.monitors.currents import MetalSkin
from denpa.physics.fdtd.monitors.nodes import NodeSampler
from denpa.physics.fdtd.scene import Painter
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.volume_inputs import volume_nodes


class Volumes:
    def __init__(self, plan: Plan, structure: Structure) -> None:
        self._nodes, self._skin = volume_nodes(plan), MetalSkin(structure)
        self._samplers = [
            NodeSampler(plan.grid, component, self._nodes) for component in range(6) if self._nodes[0].size
        ]
        self._pieces = structure.circuit.pieces if structure.circuit else None
        self._on_wires = [Points(WIRE, (np.arange(self._pieces.weights.shape[1]),))] if self._pieces else []
        self.points = [*(sampler.points for sampler in self._samplers), *self._skin.points, *self._on_wires]
        """To be transformed at the frequencies for fields."""

    def report(self, report: Report, reading: Reading) -> None:
        report.add_axis("component", list("xyz"), "Component")
        self._report_cells(report)
        self._report_currents(report, reading)
        if not self._samplers:
            return
        dims = [f"{name}_volume" for name in "xyz"]
        for name, nodes in zip(dims, self._nodes, strict=True):
            report.add_axis(name, nodes, name[0], "m")
        for name, unit, samplers in (("electric", "V/m", self._samplers[:3]), ("magnetic", "A/m", self._samplers[3:])):
            values = np.stack([each(reading.at_fields(each.points)).astype(np.complex64) for each in samplers], axis=1)
            report.add(
                f"{name}_field",
                ("field_frequency", "component", *dims),
                values,
                f"{name.capitalize()} field, peak",
                unit,
            )

    def _report_cells(self, report: Report) -> None:
        scene, grid, frequency = report.plan.scene, report.plan.grid, report.plan.params.field_frequencies[0]
        for name, axis in zip("xyz", grid.axes, strict=True):
            nodes = axis.nodes[axis.domain[0] : axis.domain[1] + (not axis.is_invariant)]
            report.add_axis(f"{name}_mesh", nodes, name, "m")
        middles = [axis.positions(True)[slice(*axis.domain)] for axis in grid.axes]
        labels = Painter([body for body in scene.bodies if not body.is_sheet], grid).on_lines(middles)
        report.add("cell_material", ("x_index", "y_index", "z_index"), labels, "Material in the middle of the cell")
        values = np.array(
            [complex(substance.permittivity[0].permittivity(frequency)) for substance in scene.substances]
        )
        report.add_axis("material", np.arange(len(values)), "Material")
        report.add("material_name", ("material",), np.array([each.label for each in scene.substances]), "Material")
        report.add(
            "material_permittivity", ("material",), np.where(np.isfinite(values), values, 0), "ε along x; 0 for metal"
        )

    def _report_currents(self, report: Report, reading: Reading) -> None:
        plan, ends = report.plan, self._skin.line_ends
        on_faces, on_lines = self._skin.currents(reading.at_fields, len(plan.field_rows), plan.bloch_wavevector)
        if self._pieces:
            on_wires = (self._pieces.weights @ reading.at_fields(self._on_wires[0]).T).T
            ends, on_lines = np.concatenate([self._pieces.ends, ends]), np.hstack([on_wires, on_lines])
        if on_faces.size:
            report.add("face_corners", ("face", "corner", "component"), self._skin.face_corners, "Meshed metal", "m")
            dims = "field_frequency", "face", "component"
            report.add("surface_current", dims, on_faces.astype(np.complex64), "Surface current, peak", "A/m")
        if on_lines.size:
            report.add("segment_ends", ("segment", "end", "component"), ends, "Pieces of wire", "m")
            report.add("wire_current", ("field_frequency", "segment"), on_lines, "Current from end to end, peak", "A")
