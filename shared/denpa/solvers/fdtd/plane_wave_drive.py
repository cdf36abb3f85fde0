"""A job lit by a plane wave: the cross-sections of a scatterer, or the shares of power of a periodic cell."""

import math
from collections.abc import Sequence

import numpy as np

from denpa.model.shapes import axis_number
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.flux import Patch, open_faces, power_by_order, power_through
from denpa.physics.fdtd.sources.emitters import PlaneWave
from denpa.physics.fdtd.sources.layered import LayeredWave
from denpa.solvers.fdtd.drives import Drive, Losses, Powers
from denpa.solvers.fdtd.metal_doubts import shielding_warnings
from denpa.solvers.fdtd.periodic_cell import report_amplitudes
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report
from denpa.solvers.fdtd.substrates import check_meshed_layers, has_scatterer, has_substrate

_MOST_ORDERS = 50
_LOSSY_LAYERS = 1e-3


class PlaneWaveDrive(Drive):
    surface_spans_band = True

    def __init__(self, plan: Plan, structure: Structure) -> None:
        assert plan.params.plane_wave
        self.plan, self.pulse, normal = plan, plan.pulse([]), axis_number(plan.params.plane_wave.direction)
        given = plan.grid, normal, *plan.wave_vectors, *plan.background, self.pulse, structure.time_step
        self.wave = PlaneWave(*given)
        if has_substrate(plan.params, plan.scene, plan.grid):
            check_meshed_layers(structure, normal)
            self.wave = LayeredWave(*given, structure)
        self.excitations = [self.wave.excitation("plane_wave", self.wave.is_oblique and len(plan.frequencies) == 1)]
        self._faces = open_faces(plan.grid, margin=2)
        self.surface = [patch for patches in self._faces.values() for patch in patches]

    def strength(self, measured: Sequence[ComplexArray]) -> ComplexArray:
        return self.wave.amplitude(self.plan.frequencies)

    def report(self, report: Report, reading: Reading, losses: Losses) -> Powers:
        (self._report_cell if self.wave.fills_cell else self._report_scatterer)(report, reading, losses.absorbed)
        return Powers()

    def _report_scatterer(self, report: Report, reading: Reading, absorbed: FloatArray) -> None:
        frequencies, rows = self.plan.frequencies, self.plan.field_rows
        intensity = self.wave.intensity(frequencies) / np.abs(reading.strength) ** 2
        phase = (self.wave.spectrum(frequencies) / reading.strength).reshape(-1, 1, 1, 1)

        def incident(points: Points) -> ComplexArray:
            return self.wave.pattern(points, frequencies) * phase

        scattered = reading.over_band
        scattering = power_through(self.surface, scattered) / intensity
        extinction = (
            -(power_through(self.surface, scattered, incident) + power_through(self.surface, incident, scattered))
            / intensity
        )
        sections = {"extinction": extinction, "scattering": scattering, "absorption": extinction - scattering}
        for name, values in sections.items():
            report.add(name, ("frequency",), values, f"{name.capitalize()} cross-section", report.per_metre("m^2"))
            report.summary[name + ("" if self.plan.params.domain.z else "_width")] = values[rows[0]]
        wave = self.wave
        if isinstance(wave, LayeredWave) and (lost := wave.bare_absorption(frequencies).max()) > _LOSSY_LAYERS:
            report.warnings.append(
                f"The bare layers absorb {lost:.1%} of the wave within the domain. So absorption is the heat that the "
                "scatterer adds in the domain, the layers' included, and the three cross-sections change with the "
                "domain's size. The bistatic cross-section of far_field and the fields do not."
            )
        elif has_scatterer(self.plan.params, self.plan.scene, self.plan.grid):
            report.add_balance(
                (extinction - scattering)[rows] / extinction[rows] - absorbed / (intensity * extinction)[rows]
            )

    def _report_cell(self, report: Report, reading: Reading, absorbed: FloatArray) -> None:
        plan, wave, rows = self.plan, self.wave, self.plan.field_rows
        incident = wave.power(plan.frequencies) / np.abs(reading.strength) ** 2
        sides = {"reflected": wave.entry_side, "transmitted": 1 - wave.entry_side}
        patches = {name: self._faces.get((wave.normal, side), []) for name, side in sides.items()}
        shares = {name: power_through(patches[name], reading.over_band) / incident for name in sides}
        shares["absorbed"] = 1 - shares["reflected"] - shares["transmitted"]
        for name, values in shares.items():
            report.add(name, ("frequency",), values, f"{name.capitalize()} share of the power")
            report.summary[name] = values[rows[0]]
        report.summary["absorbed"] = absorbed[0] / incident[rows[0]]
        # The substrate between the domain and the surface absorbs what counts as transmitted.
        report.add_balance(shares["absorbed"][rows] - absorbed / incident[rows])
        report.warnings.extend(shielding_warnings(plan.params, plan.scene, shares["transmitted"]))
        self._report_orders(report, reading, patches, incident)
        faces = {side: own for (_, side), own in self._faces.items()}
        report_amplitudes(report, reading, wave, faces, incident)

    def _report_orders(
        self, report: Report, reading: Reading, patches: dict[str, list[Patch]], incident: FloatArray
    ) -> None:
        """The shares by diffraction order, for a cell with one periodic axis."""
        plan, wave = self.plan, self.wave
        periodic = [axis for axis in range(3) if plan.params.is_periodic("xyz"[axis])]
        if len(periodic) != 1:
            return
        period = float(np.ptp(plan.scene.domain[:, periodic[0]]))
        # All the runs of an oblique band must list the same orders, so these are found from the whole band.
        band = plan.scene.frequencies[:, None]
        index = max(reading.engine.structure.face_index(wave.normal, side) for side in (0, 1))
        orders = np.arange(-_MOST_ORDERS, _MOST_ORDERS + 1)
        sines = wave.index * wave.direction[periodic[0]] + orders * SPEED_OF_LIGHT / (band * period)
        orders = orders[(np.abs(sines) <= index).any(axis=0)]
        wavenumbers = plan.bloch_wavevector[periodic[0]] + 2 * math.pi * orders / period
        report.add_axis("order", orders, "Diffraction order")
        for name, face in patches.items():
            powers = power_by_order(plan.grid, face, reading.over_band, periodic[0], wavenumbers)
            values = powers / incident[:, None] * np.ones(len(orders))
            report.add(f"{name}_by_order", ("frequency", "order"), values, f"{name.capitalize()} share of the power")
