"""Runs a `wire` job and checks it on a coarser mesh."""

import dataclasses
from functools import partial

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import FloatArray
from denpa.physics.refinement import Convergence, Ladder, rms_change
from denpa.physics.wire.equations import assemble
from denpa.physics.wire.transient import DECAYED, GrowthError, Schedule, Transient, simulate
from denpa.solvers.common.accuracy import accuracy_warnings
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.wire.gap import Spectrum, spectrum_of
from denpa.solvers.wire.inputs import VoltageSource, Wire
from denpa.solvers.wire.mesh import Mesh, crossing_time, drive_end, longest_element, meshes, stop_time
from denpa.units import engineering

_RESPONSE_UNITS = {"voltage": "A/V", "current": "", "plane_wave": "A m/V"}
_CONVERGENCE = Convergence(order=1, safety=1)
_WARN_ABOVE = 0.1


def run(params: Wire, context: RunContext) -> Result:
    ladder = meshes(params)
    for mesh in ladder:
        try:
            transient = _march(params, mesh, context, (0.0, 0.85))
            break
        except GrowthError:
            continue
    else:
        raise SolverError(
            f"the currents grow without bound with elements of {engineering(mesh.element_length, 'm')} and steps of "
            f"{engineering(mesh.time_step, 's')}; leave out time_step, and make element_length at least four radii "
            f"({engineering(4 * params.radius, 'm')}) or the wires thinner"
        )
    spectrum = spectrum_of(params, mesh, transient.spectra, partial(context.progress, 0.85))
    error = _estimated_error(params, mesh, transient, spectrum, context)
    summary: dict[str, Scalar] = {
        "max_current": abs(params.source.amplitude) * transient.peak,
        "final_current": params.source.amplitude * transient.probes[0, -1],
        "estimated_error": error,
        "remaining_fraction": transient.remaining,
        "elements": mesh.elements,
        "element_length": mesh.element_length,
        "time_step": mesh.time_step,
        "duration": transient.time[-1],
    }
    data = _dataset(params, mesh, transient, spectrum)
    if params.frequency:
        response = np.abs(data["probe_response"].values[:, 0])
        summary = {"peak_frequency": params.frequencies[response.argmax()], "max_response": response.max()} | summary
    warnings = _warnings(params, mesh, transient, error)
    if mesh.counts.sum() < ladder[0].counts.sum():
        warnings.insert(0, "The currents grew on the finest mesh, so the elements were made longer.")
    return Result(summary, data, warnings)


def _probe_points(params: Wire) -> FloatArray:
    if params.probes:
        return np.array(params.probes)
    if isinstance(params.source, VoltageSource):
        return np.array([params.source.position])
    corners = np.array(params.wires[0].points)
    distance = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    return np.array([[np.interp(distance[-1] / 2, distance, coordinate) for coordinate in corners.T]])


def _march(
    params: Wire, mesh: Mesh, context: RunContext, share: tuple[float, float], stop: float | None = None
) -> Transient:
    def progress(fraction: float) -> None:
        context.progress(share[0] + fraction * (share[1] - share[0]), f"Stepping {mesh.elements} elements")

    progress(0)
    schedule = Schedule(
        mesh.time_step, stop_time(params), not params.duration, drive_end(params), crossing_time(params)
    )
    if stop is not None:
        schedule = dataclasses.replace(schedule, stop=stop, stop_when_decayed=False)
    system = assemble(params.structure, mesh.fractions, params.excitation)
    weights = mesh.weights_at(_probe_points(params).tolist())
    return simulate(system, params.drive.at, schedule, weights, params.frequencies, progress)


def _estimated_error(
    params: Wire, mesh: Mesh, fine: Transient, spectrum: Spectrum, context: RunContext
) -> float | None:
    """From a run with elements twice as long: of the currents, and of a gap's resistance, however small that is."""
    coarser = mesh.coarser()
    if coarser.counts.sum() > 0.75 * mesh.counts.sum() or coarser.counts.sum() <= len(params.wires):
        return None
    stop = fine.time[-1] if params.frequency else min(fine.time[-1], drive_end(params) + 4 * crossing_time(params))
    try:
        coarse = _march(params, coarser, context, (0.85, 1.0), stop)
    except GrowthError:
        return None
    # At the coarse nodes, so that a probe on a null does not make the error look large.
    onto_coarse = mesh.weights(coarser.section, coarser.fraction)
    if params.frequency:
        other = spectrum_of(params, coarser, coarse.spectra, partial(context.progress, 1.0))
        pairs = [(np.abs(other.currents), np.abs(onto_coarse @ spectrum.currents))]
        if spectrum.impedance is not None and other.impedance is not None:
            pairs.append((other.impedance.real / spectrum.impedance.real, np.ones(len(params.frequency))))
    else:
        time = fine.time[:: fine.stride]
        time = time[time <= stop]
        theirs = np.array([np.interp(time, coarse.time[:: coarse.stride], row) for row in coarse.currents])
        pairs = [(theirs, onto_coarse @ fine.currents[:, : len(time)])]
    ladders = (Ladder(_CONVERGENCE, [2.0, 1.0], list(pair)) for pair in pairs)
    return max(ladder.error(rms_change) for ladder in ladders)


def _dataset(params: Wire, mesh: Mesh, transient: Transient, spectrum: Spectrum) -> xr.Dataset:
    source, probes = params.source, _probe_points(params).tolist()
    data = xr.Dataset(
        {
            "current": (("snapshot_time", "node"), source.amplitude * transient.currents.T, attrs("Current", "A")),
            "probe_current": (("time", "probe"), source.amplitude * transient.probes.T, attrs("Current", "A")),
            "waveform": ("time", params.drive.at(transient.time), attrs("Drive over its amplitude")),
        },
        {
            "time": ("time", transient.time, attrs("Time", "s")),
            "snapshot_time": ("snapshot_time", transient.time[:: transient.stride], attrs("Time", "s")),
            "probe": np.arange(1, len(probes) + 1),
            "node": np.arange(len(mesh.section)),
            "wire": ("node", mesh.skeleton.wire[mesh.section], attrs("Index into wires")),
            "distance": ("node", mesh.distance, attrs("Distance along the wires", "m")),
            **{name: ("node", mesh.points[:, axis], attrs(name, "m")) for axis, name in enumerate("xyz")},
        },
    )
    if params.frequency:
        described = attrs("Current per unit of drive", _RESPONSE_UNITS[source.type])
        data.coords["frequency"] = ("frequency", params.frequencies, attrs("Frequency", "Hz"))
        data["response"] = (("frequency", "node"), spectrum.currents.T, described)
        data["probe_response"] = (("frequency", "probe"), (mesh.weights_at(probes) @ spectrum.currents).T, described)
        if spectrum.impedance is not None:
            data["impedance"] = ("frequency", spectrum.impedance, attrs("Input impedance", "ohm"))
    return data


def _warnings(params: Wire, mesh: Mesh, transient: Transient, error: float | None) -> list[str]:
    warnings = accuracy_warnings(
        "the currents or the resistance", error, _WARN_ABOVE, "Shorten element_length if you can."
    )
    if mesh.element_length > 2.1 * longest_element(params):
        warnings.append(
            f"Elements of {engineering(mesh.element_length, 'm')} do not resolve the waveform or the top frequency, "
            f"which call for {engineering(longest_element(params), 'm')}."
        )
    if transient.peak == 0:
        warnings.append("No current flows: the drive has no field along any wire, or has not arrived by the end.")
    if transient.remaining > 10 * DECAYED and (params.frequency or not params.duration):
        warnings.append(
            f"The currents still change at {transient.remaining:.2g} of their peak rate when the run ends, so any "
            "spectrum has ripples. Give a longer duration, or a resistance that damps them."
        )
    if (weak := transient.drive_level < 1e-3).any():
        first = engineering(params.frequencies[weak][0], "Hz")
        warnings.append(f"The waveform has almost nothing at {first}. Choose one that suits the frequencies.")
    return warnings
