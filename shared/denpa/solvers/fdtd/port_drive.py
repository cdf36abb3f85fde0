"""A job driven by ports: one run for each, and the S-matrix from them all."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from denpa.errors import FieldError
from denpa.model.shapes import in_space
from denpa.physics.arrays import BoolArray, ComplexArray
from denpa.physics.fdtd.media.structure import METAL_INDEX, Load, Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.flux import Patch, open_faces, power_through
from denpa.physics.fdtd.monitors.stopping import Fade, Watcher, spectrum_watcher
from denpa.physics.fdtd.signals import Excitation, waveform_spectrum
from denpa.physics.fdtd.sources import ports as physical
from denpa.physics.fdtd.sources.guides import Section
from denpa.solvers.common.sparameters import s_parameter_checks, s_parameter_dataset
from denpa.solvers.fdtd.drives import Drive, Losses, Powers
from denpa.solvers.fdtd.gaps import branches_of, grid_parts
from denpa.solvers.fdtd.line_groups import coupled_ports
from denpa.solvers.fdtd.matching import is_antenna
from denpa.solvers.fdtd.parts import LumpedPort, MicrostripPort, sign_of
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report
from denpa.units import engineering

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

_CHECK_LIMIT = 0.01
_ACCEPTED_SLACK = 5  # The default tolerance then holds the accepted power to 0.02 dB.
_LEAST_ACCEPTED = 1e-4  # Single precision shows no less to that accuracy.


def grid_gaps(plan: Plan) -> dict[str, physical.Gap]:
    """The gaps of the ports and lumped elements that are not on wires, by their paths in the job."""
    return {
        name: physical.Gap.between(plan.grid, name, in_space(part.start), in_space(part.end), part.normal)
        for name, part in grid_parts(plan.params, plan.bridges).items()
    }


def gap_loads(plan: Plan, group: str = "") -> list[Load]:
    """Of every gap on the grid, or of those in one group of the job."""
    parts, gaps = plan.params.lumped_parts, grid_gaps(plan)
    return [
        gaps[name].series_load(b) for name in gaps if name.startswith(group) for b in branches_of(name, parts[name])
    ]


def loose_gaps(plan: Plan, structure: Structure) -> list[str]:
    """Warnings for the ports and parts that have a terminal on no conductor."""
    gaps = grid_gaps(plan)
    loose = [name for name, gap in gaps.items() if gap.is_loose(structure, list(gaps.values()))]
    return [
        f"A terminal of {name} touches no metal, so almost no current can flow through it. Check its start and end."
        for name in dict.fromkeys([*loose, *(structure.circuit.loose if structure.circuit else ())])
    ][:8]


class PortDrive(Drive):
    def __init__(self, plan: Plan, structure: Structure) -> None:
        self.plan, self.structure = plan, structure
        gaps, frequencies, time_step = grid_gaps(plan), plan.frequencies, structure.time_step
        self.ports: list[physical.Port] = []
        coupled = {number: (port, mode) for number, port, mode in coupled_ports(plan, structure)}
        for number, port in enumerate(plan.params.ports):
            name = f"ports.{number}"
            if number in coupled:
                self.ports.append(coupled[number][0])
            elif isinstance(port, LumpedPort) and structure.circuit and name not in gaps:
                self.ports.append(physical.WirePort(name, structure.circuit, port.impedance, frequencies))
            elif isinstance(port, LumpedPort):
                self.ports.append(
                    physical.LumpedPort(name, plan.grid, gaps[name], port.impedance, frequencies, time_step)
                )
            else:
                section = Section(structure, port.normal, plan.grid.axes[port.normal].nearest(port.plane))
                guide = plan.find_guide(number, section)
                self.ports.append(
                    physical.ModalPort(name, section, guide, port.plane, sign_of(port.direction), frequencies)
                )
        self._modal = {n: port for n, port in enumerate(self.ports) if isinstance(port, physical.ModalPort)}
        self._modal |= {number: mode for number, (_, mode) in coupled.items()}
        self.pulse = plan.pulse([port.guide for port in self._modal.values()])
        waveform = self.pulse.sampled(time_step)[:, :1].real
        self._spectrum = waveform_spectrum(waveform[:, 0], time_step, frequencies)
        self.excitations = [Excitation(self.ports[n].name, self.ports[n].currents, waveform) for n in plan.driven_ports]
        self.taps = [tap for port in self.ports for tap in port.taps]
        self.own_loads = gap_loads(plan, "ports")
        faces = open_faces(plan.grid).items()
        self.surface = [kept for face, patches in faces for kept in self._outside_closed_guides(face, patches)]

    def _outside_closed_guides(self, face: tuple[int, int], patches: Sequence[Patch]) -> list[Patch]:
        """What goes down a closed guide is counted at its port, and a face that has nothing else need not be read."""
        kept = []
        for patch in patches:
            is_open = self.structure.index_at(patch.electric) != METAL_INDEX
            for number, axis in enumerate(self.plan.grid.axes):
                if number not in (patch.normal, patch.electric.component):
                    ends = [end for end, wall in zip((0, axis.cells), axis.walls, strict=True) if wall == "pec"]
                    is_open &= ~np.isin(patch.electric.indices[number], ends)
            for port in self._modal.values():
                if port.guide.is_closed and (port.section.normal, int(port.direction < 0)) == face:
                    is_open &= ~port.shadow(patch.electric)
            if is_open.any():
                kept.append(
                    Patch(patch.normal, patch.electric, patch.magnetic, patch.layer_shares, patch.areas * is_open)
                )
        return kept

    def measure(self, engine: "Engine", run: int, fade: Fade | None = None) -> ComplexArray:
        """The waves of a run, shape (in then out, frequencies, ports)."""
        driven = self.plan.driven_ports[run]
        waves = [
            port.waves(
                lambda tap: engine.tap_spectrum(tap, self.plan.frequencies, fade), self._spectrum * (n == driven)
            )
            for n, port in enumerate(self.ports)
        ]
        return np.moveaxis(np.array(waves), 0, -1)

    def watchers(self, engine: "Engine", run: int) -> list[Watcher]:
        @lru_cache(2)
        def relative_waves(fade: Fade | None) -> ComplexArray:
            incoming, outgoing = self.measure(engine, run, fade)
            return np.asarray(outgoing / incoming[:, self.plan.driven_ports[run], None])

        def accepted(fade: Fade | None) -> ComplexArray:
            return np.asarray(1 - (np.abs(relative_waves(fade)[self.plan.field_rows]) ** 2).sum(axis=1, keepdims=True))

        watchers = [spectrum_watcher(relative_waves, floor=0.3)]
        if is_antenna(self.plan.params) and run == len(self.excitations) - 1:
            # A small antenna accepts a sliver of the wave, which the waves' own tolerance would leave to chance.
            change = spectrum_watcher(accepted, floor=_LEAST_ACCEPTED)
            watchers.append(lambda earlier, later: change(earlier, later) / _ACCEPTED_SLACK)
        return watchers

    def strength(self, measured: Sequence[ComplexArray]) -> ComplexArray:
        return np.asarray(measured[-1][0, :, self.plan.driven_ports[len(measured) - 1]] / np.sqrt(2))

    def behind(self, edges: Points, closed: bool) -> BoolArray:
        hidden = np.zeros(edges.shape, bool)
        for port in self._modal.values():
            hidden |= port.guide.is_closed == closed and port.shadow(edges)
        return hidden

    def report(self, report: Report, reading: Reading, losses: Losses) -> Powers:
        measured, (absorbed, in_feeds) = reading.measured, losses
        self._report_scattering(report, np.stack(measured, axis=-1))
        driven, rows = self.plan.driven_ports[len(measured) - 1], self.plan.field_rows
        incoming, outgoing = np.abs(measured[-1][:, rows] / reading.strength[rows, None]) ** 2 / 2
        accepted = (incoming - outgoing).sum(axis=1)
        # Along an open line the guided power crosses the same surface as the radiated power.
        open_lines = [number for number, port in self._modal.items() if not port.guide.is_closed]
        radiated = (
            power_through(self.surface, reading.at_fields) + in_feeds + (incoming - outgoing)[:, open_lines].sum(axis=1)
        )
        report.summary |= {
            "reflected": outgoing[0, driven],
            "transmitted": np.delete(outgoing[0], driven).sum(),
            "absorbed": absorbed[0],
            "radiated": radiated[0],
        }
        rivals = {
            n: p.guide.rival_cutoff
            for n, p in self._modal.items()
            if p.guide.rival_cutoff < self.plan.frequencies.max()
        }
        report.add_balance(
            accepted - absorbed - radiated, "Power in modes that have no port is not counted." * bool(rivals)
        )
        if rivals:
            number = min(rivals, key=lambda number: rivals[number])
            report.warnings.append(
                f"The guide of port {number + 1} carries other modes above {engineering(rivals[number], 'Hz')}. Power "
                "converted into one of them is in the S-matrix only if that mode has a port of its own."
            )
        for number, port in self._modal.items():
            if not port.guide.is_closed and (share := port.power_at_rim) > _CHECK_LIMIT:
                report.warnings.append(
                    f"The mode of port {number + 1} has {share:.1%} of its power at the rim of its window or in the "
                    "PML. Leave more room round the line."
                )
        fed, (a, b) = self.plan.params.ports[driven], measured[-1][:, rows[0], driven] / reading.strength[rows[0]]
        return Powers(accepted, 1.0, abs(a - b) / fed.impedance**0.5 if isinstance(fed, LumpedPort) else None)

    def _report_scattering(self, report: Report, waves: ComplexArray) -> None:
        params, count = self.plan.params, len(self.plan.params.frequencies)
        (incoming, outgoing), driven = waves[:, :count], self.plan.driven_ports[: waves.shape[-1]]
        if not incoming.any():
            raise FieldError("stop", "ends the run before any wave has reached a port. Allow more steps or more time")
        own = np.stack([port.impedance[:count] for port in self.ports], axis=1)
        reference = own.copy()
        if len(driven) == len(self.ports):
            for number, port in enumerate(params.ports):
                if isinstance(port, MicrostripPort) and port.impedance:
                    reference[:, number] = port.impedance
            s = physical.scattering_matrix(incoming, outgoing, own, reference)
            checks = s_parameter_checks(s)
        else:
            s = np.full((count, len(self.ports), len(self.ports)), np.nan, complex)
            s[:, :, driven] = outgoing / incoming[:, driven, range(len(driven))][:, None]
            checks = {"passivity_error": s_parameter_checks(s)["passivity_error"]}
            if len(driven) > 1:
                checks["reciprocity_error"] = s_parameter_checks(s[:, driven][:, :, driven])["reciprocity_error"]
        network = s_parameter_dataset(params.frequencies, s, reference, "traveling")
        if len(driven) < len(self.ports):
            network["s"].attrs["missing"] = "the port was not driven"
        report.variables |= {str(name): array.variable for name, array in network.data_vars.items()}
        report.coords |= {str(name): array.variable for name, array in network.coords.items()}
        if any(isinstance(port, MicrostripPort) for port in params.ports):
            report.add("line_impedance", ("frequency", "port"), own, "The port's own impedance", "ohm")
        report.summary |= {"reciprocity_error": None} | checks
        for name, error in checks.items():
            if error > _CHECK_LIMIT:
                report.warnings.append(
                    f"The S-matrix misses {name.removesuffix('_error')} by {error:.3f}. Move the ports further from "
                    "the structure, or lower stop.tolerance."
                )
