"""Reports the complex reflection and transmission of a cell that a plane wave fills."""

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.monitors.flux import Patch
from denpa.physics.fdtd.monitors.specular import grid_lag, outgoing_wave, true_wavenumber
from denpa.physics.fdtd.sources.emitters import PlaneWave
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report


def _occupied(plan: Plan, normal: int, entry_side: int) -> tuple[float, float]:
    """Where the wave first meets the structure, and where it leaves it for the medium of the far face."""
    scene, (low, high) = plan.scene, plan.scene.domain[:, normal]
    ends = np.concatenate([scene.bounds[..., normal].ravel(), *(wire.points[:, normal] for wire in scene.wires)])
    ends = ends[(low < ends) & (ends < high)]
    ends = np.sort(ends)[:: 1 - 2 * entry_side] if ends.size else np.array([(high, low)[entry_side]])
    return float(ends[0]), float(ends[-1])


def report_amplitudes(
    report: Report, reading: Reading, wave: PlaneWave, faces: dict[int, list[Patch]], incident: FloatArray
) -> None:
    """`faces` are by side, and `incident` is the arriving power.

    The waves are referred to the plane 0 by their true wavenumbers. The lag that the grid gave them on their way
    between the faces and the structure is taken out, so the room round the structure does not count.
    """
    plan, structure, normal, frequencies = report.plan, reading.engine.structure, wave.normal, report.plan.frequencies
    axis, wavevector = plan.grid.axes[normal], wave.grid_wavevector(frequencies)
    tilt, arriving = wavevector[0] * (np.arange(3) != normal), np.abs(wavevector[:, normal])
    first, last = _occupied(plan, normal, wave.entry_side)
    true = true_wavenumber(arriving, frequencies, wave.time_step)
    lag = grid_lag(axis, arriving, true, wave.entry[normal], first)
    can_turn = all(plan.params.is_periodic(name) for name in "xyz".replace("xyz"[normal], ""))
    for name, side, start in (("reflection", wave.entry_side, first), ("transmission", 1 - wave.entry_side, last)):
        for patch in faces.get(side, ()):
            is_own = bool(wave.polarization[patch.electric.component])
            if not (is_own or can_turn):
                continue
            found = outgoing_wave(structure, patch, reading.over_band, frequencies, plan.bloch_wavevector, tilt)
            if found is None:
                continue
            place = float(axis.nodes[patch.electric.indices[normal].item()])
            true = true_wavenumber(found.wavenumber, frequencies, wave.time_step)
            phase = lag + grid_lag(axis, found.wavenumber, true, start, place) + true * place * (2 * side - 1)
            values = found.amplitude * np.exp(1j * phase) / np.sqrt(incident)
            title = f"{'Co' if is_own else 'Cross'}-polar {name}"
            report.add(name if is_own else f"cross_{name}", ("frequency",), values, title)
            if is_own:
                report.summary[f"{name}_phase_deg"] = np.degrees(np.angle(values[plan.field_rows[0]]))
