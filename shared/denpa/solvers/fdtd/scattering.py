"""The S-matrix of a job with ports, from the waves of its runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.errors import FieldError
from denpa.physics.arrays import ComplexArray
from denpa.physics.fdtd.sources.ports import scattering_matrix
from denpa.solvers.common.sparameters import s_parameter_checks, s_parameter_dataset
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Report
from denpa.solvers.fdtd.steering import active_reflection

_CHECK_LIMIT = 0.01
_WAVE_LIMIT = 0.03


class Scattering(NamedTuple):
    """Over the plan's frequencies."""

    driven: Sequence[int]
    """The ports, from 0, that have a run or the image of one."""
    s: ComplexArray
    """Shape (frequencies, ports, driven)."""
    mixtures: ComplexArray
    """Shape (frequencies, runs, driven): how much of each run makes a unit wave at one port, and none at the others."""
    reference: ComplexArray
    """Shape (frequencies, ports), in ohms."""


def scattering_of(plan: Plan, driven: Sequence[int], waves: ComplexArray, own: ComplexArray) -> Scattering:
    """`waves` has the shape (in then out, frequencies, ports, runs), and `own` is the ports' impedances.

    With a run for every port, solving B = S A removes what the absorbers behind the ports have sent back.
    """
    (incoming, outgoing), reference = waves, own.copy()
    if driven and not incoming.any():
        raise FieldError("stop", "ends the run before any wave has reached a port. Allow more steps or more time")
    if len(driven) < own.shape[1]:
        mixtures = np.eye(len(driven)) / incoming[:, driven, range(len(driven))][:, None]
        return Scattering(driven, outgoing @ mixtures, mixtures, reference)
    for number, port in enumerate(plan.params.ports):
        if impedance := getattr(port, "impedance", None):
            reference[:, number] = impedance
    ratio = np.sqrt(own / reference)[..., None]
    mixtures = 2 * np.linalg.inv((incoming + outgoing) * ratio + (incoming - outgoing) / ratio)[:, :, driven]
    return Scattering(driven, scattering_matrix(incoming, outgoing, own, reference)[:, :, driven], mixtures, reference)


def report_scattering(report: Report, found: Scattering, own: ComplexArray, has_lines: bool) -> None:
    params, driven = report.plan.params, list(found.driven)
    count, ports = len(params.frequencies), own.shape[1]
    s = np.full((count, ports, ports), np.nan, complex)
    s[:, :, driven] = found.s[:count]
    checks = {"passivity_error": s_parameter_checks(s)["passivity_error"]} if driven else {}
    if len(driven) > 1 or len(driven) == ports:
        checks["reciprocity_error"] = s_parameter_checks(s[:, driven][:, :, driven])["reciprocity_error"]
    network = s_parameter_dataset(params.frequencies, s, found.reference[:count], "traveling")
    if len(driven) < ports:
        network["s"].attrs["missing"] = "the port was not driven"
    report.variables |= {str(name): array.variable for name, array in network.data_vars.items()}
    report.coords |= {str(name): array.variable for name, array in network.coords.items()}
    if has_lines:
        report.add("line_impedance", ("frequency", "port"), own, "The port's own impedance", "ohm")
    report.summary |= {"reciprocity_error": None, "passivity_error": None} | checks
    for name, error in checks.items():
        if error > _CHECK_LIMIT:
            report.warnings.append(
                f"The S-matrix misses {name.removesuffix('_error')} by {error:.3f}. Move the ports further from "
                "the structure, or lower stop.tolerance."
            )


def report_excitation(report: Report, found: Scattering, waves: ComplexArray, measured: ComplexArray) -> None:
    """`measured` is of the run with all ports driven, and `waves` is what was meant to arrive in it."""
    count, (incoming, outgoing) = len(report.plan.params.frequencies), measured / (measured[0] @ waves.conj())[:, None]
    has_columns = set(np.flatnonzero(waves).tolist()) <= set(found.driven)
    if has_columns:
        outgoing = found.s @ waves[list(found.driven)]
    else:
        report.add("outgoing_wave", ("frequency", "port"), outgoing, "Wave that leaves, for a unit wave in all")
    report.add("excitation", ("port",), waves, "Arriving wave")
    report.variables["active_reflection"] = reflection = active_reflection(outgoing[:count], waves)
    report.summary["max_active_reflection"] = np.abs(reflection.values[:, waves != 0]).max()
    misses = np.linalg.norm(incoming - waves, axis=1)
    if (miss := misses[report.plan.field_rows if has_columns else slice(None)].max()) > _WAVE_LIMIT:
        report.warnings.append(
            f"The waves that arrived at the ports differ from the excitation by up to {miss:.0%}, and the fields"
            f"{'' if has_columns else ' and the active reflection'} are those of what arrived. Narrow the band, or "
            "drive each port by itself and use denpa.steer."
        )
