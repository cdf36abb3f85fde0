"""A job driven by ports: a run for each that is no mirror image of another, and one for an `excitation`."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from denpa.model.shapes import in_space
from denpa.physics.arrays import BoolArray, ComplexArray
from denpa.physics.fdtd.media.structure import METAL_INDEX, Load, Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.feeds import without_mode
from denpa.physics.fdtd.monitors.flux import Patch, open_faces, power_through
from denpa.physics.fdtd.monitors.stopping import Fade, Watcher, spectrum_watcher
from denpa.physics.fdtd.signals import waveform_spectrum
from denpa.physics.fdtd.sources import ports as physical
from denpa.physics.fdtd.sources.waveforms import alone, together
from denpa.solvers.fdtd.drives import Drive, Losses, Powers
from denpa.solvers.fdtd.excitation import unit_waves
from denpa.solvers.fdtd.gaps import branches_of, grid_parts, slant_warnings
from denpa.solvers.fdtd.matching import is_antenna
from denpa.solvers.fdtd.parts import LumpedPort
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.port_images import Mirror, exact_mirrors, images_of
from denpa.solvers.fdtd.port_setup import make_ports, mode_warnings, rival_warnings
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.scattering import Scattering, report_excitation, report_scattering, scattering_of

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine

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
    """Warnings for the ports and parts that have a terminal on no conductor, or were given a radius."""
    gaps = grid_gaps(plan)
    loose = [name for name, gap in gaps.items() if gap.is_loose(structure, list(gaps.values()))]
    return [
        f"A terminal of {name} touches no metal, so almost no current can flow through it. Check its start and end."
        for name in dict.fromkeys([*loose, *(structure.circuit.loose if structure.circuit else ())])
    ][:8] + slant_warnings(plan.params, plan.bridges)


class PortDrive(Drive):
    def __init__(self, plan: Plan, structure: Structure) -> None:
        self.plan, self.structure, frequencies, time_step = plan, structure, plan.frequencies, structure.time_step
        self.ports, self._modal = make_ports(plan, structure, grid_gaps(plan))
        self.pulse = plan.pulse([port.guide for port in self._modal.values()])
        self._images = images_of(plan, exact_mirrors(plan, structure, self.ports))
        self.runs = [number for number in plan.driven_ports if number not in self._images]
        """The port of each run. With an `excitation`, one more run follows."""
        self.excitations = [alone(self.ports[number], self.pulse, time_step) for number in self.runs]
        self._waves: list[ComplexArray] = list(np.eye(len(self.ports), dtype=complex)[self.runs])
        """For each run, the waves that are meant to arrive at the ports."""
        self._drives = [
            np.outer(waves, waveform_spectrum(own.waveforms[:, 0], time_step, frequencies))
            for waves, own in zip(self._waves, self.excitations, strict=True)
        ]
        if plan.params.excitation:
            self._waves.append(unit_waves(plan.params.excitation))
            joint, waveforms = together(self.ports, self._waves[-1], self.pulse, time_step, frequencies)
            self.excitations.append(joint)
            self._drives.append(np.array([waveform_spectrum(own, time_step, frequencies) for own in waveforms]))
        self.taps = [tap for port in self.ports for tap in port.taps]
        self.own_loads = gap_loads(plan, "ports")
        faces = open_faces(plan.grid).items()
        self.surface = [kept for face, patches in faces for kept in self._outside_closed_guides(face, patches)]

    def label(self, run: int) -> str:
        return f"Port {self.runs[run] + 1}" if run < len(self.runs) else "All ports"

    def images_of_run(self, run: int) -> list[tuple[int, Mirror]]:
        """The ports that a run stands for besides its own."""
        return [(image, mirror) for image, (port, mirror) in self._images.items() if port == self.runs[run]]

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
        waves = [
            port.waves(lambda tap: engine.tap_spectrum(tap, self.plan.frequencies, fade), drive)
            for port, drive in zip(self.ports, self._drives[run], strict=True)
        ]
        return np.moveaxis(np.array(waves), 0, -1)

    def watchers(self, engine: "Engine", run: int) -> list[Watcher]:
        @lru_cache(2)
        def relative_waves(fade: Fade | None) -> ComplexArray:
            incoming, outgoing = self.measure(engine, run, fade)
            return np.asarray(outgoing / (incoming @ self._waves[run].conj())[:, None])

        def accepted(fade: Fade | None) -> ComplexArray:
            return np.asarray(1 - (np.abs(relative_waves(fade)[self.plan.field_rows]) ** 2).sum(axis=1, keepdims=True))

        watchers = [spectrum_watcher(relative_waves, floor=0.3)]
        if is_antenna(self.plan.params) and run == len(self.excitations) - 1:
            # A small antenna accepts a sliver of the wave, which the waves' own tolerance would leave to chance.
            change = spectrum_watcher(accepted, floor=_LEAST_ACCEPTED)
            watchers.append(lambda earlier, later: change(earlier, later) / _ACCEPTED_SLACK)
        return watchers

    def strength(self, measured: Sequence[ComplexArray]) -> ComplexArray:
        return np.asarray(measured[-1][0] @ self._waves[len(measured) - 1].conj() / np.sqrt(2))

    def radiating(self, fields: list[tuple[ComplexArray, ComplexArray]]) -> list[tuple[ComplexArray, ComplexArray]]:
        for port in self._modal.values():
            if not port.guide.is_closed:
                fields = without_mode(port, self.plan.field_rows, self.surface, fields)
        return fields

    def behind(self, edges: Points, closed: bool) -> BoolArray:
        hidden = np.zeros(edges.shape, bool)
        for port in self._modal.values():
            hidden |= port.guide.is_closed == closed and port.shadow(edges)
        return hidden

    def report(self, report: Report, reading: Reading, losses: Losses) -> Powers:
        measured, (absorbed, in_feeds) = reading.measured, losses
        self._report_network(report, measured)
        is_driven, rows = self._waves[len(measured) - 1] != 0, self.plan.field_rows
        incoming, outgoing = np.abs(measured[-1][:, rows] / reading.strength[rows, None]) ** 2 / 2
        accepted = (incoming - outgoing).sum(axis=1)
        # Along an open line the guided power crosses the same surface as the radiated power.
        open_lines = [number for number, port in self._modal.items() if not port.guide.is_closed]
        radiated = (
            power_through(self.surface, reading.at_fields) + in_feeds + (incoming - outgoing)[:, open_lines].sum(axis=1)
        )
        report.summary |= {
            "reflected": outgoing[0, is_driven].sum(),
            "transmitted": outgoing[0, ~is_driven].sum(),
            "absorbed": absorbed[0],
            "radiated": radiated[0],
        }
        rivals = rival_warnings(self.plan, self._modal)
        report.add_balance(
            accepted - absorbed - radiated, "Power in modes that have no port is not counted." * bool(rivals)
        )
        report.warnings += [*rivals, *mode_warnings(self.plan, self._modal)]
        port, *others = np.flatnonzero(is_driven).tolist()
        fed, (a, b) = self.plan.params.ports[port], measured[-1][:, rows[0], port] / reading.strength[rows[0]]
        current = abs(a - b) / fed.impedance**0.5 if isinstance(fed, LumpedPort) and not others else None
        return Powers(accepted, 1.0, current)

    def scattering(self, measured: Sequence[ComplexArray]) -> Scattering:
        """From the runs of single ports that have ended. Each is followed by its images."""
        driven, columns = [], []
        for run, waves in enumerate(measured[: len(self.runs)]):
            images = self.images_of_run(run)
            driven += [self.runs[run], *(image for image, _ in images)]
            columns += [waves, *(mirror.waves(waves) for _, mirror in images)]
        stacked = np.moveaxis(np.reshape(columns, (-1, 2, *self._impedances.shape)), 0, -1)
        return scattering_of(self.plan, driven, stacked, self._impedances)

    @property
    def _impedances(self) -> ComplexArray:
        return np.stack([port.impedance for port in self.ports], axis=1)

    def _report_network(self, report: Report, measured: Sequence[ComplexArray]) -> None:
        found, has_lines = self.scattering(measured), any(p.guide.strip is not None for p in self._modal.values())
        report_scattering(report, found, self._impedances, has_lines)
        images = (f"{image + 1} from {port + 1}" for image, (port, _) in sorted(self._images.items()))
        report.summary |= {"runs": len(measured), "mirrored_ports": ", ".join(images) or None}
        if len(measured) > len(self.runs):
            report_excitation(report, found, self._waves[-1], measured[-1])
