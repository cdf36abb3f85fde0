"""The far field by polarisation: circular components, Ludwig's third definition, and the axial ratio."""

import math

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.solvers.fdtd.report import Report

PARTS = ("theta", "phi", "right", "left", "x", "y")
_WIDEST_RATIO_DB = 60.0
_LINEAR_DB = 20.0
_FLOOR = 1e-10


def parts_of(fields: ComplexArray, phi_deg: FloatArray) -> ComplexArray:
    """From Eθ and Eφ, shape (frequencies, 2, θ, φ), to `PARTS`. Right is as the IEEE counts it, for exp(+jωt)."""
    theta, phi, turn = fields[:, 0], fields[:, 1], np.radians(phi_deg)
    circular = (theta + 1j * phi) / math.sqrt(2), (theta - 1j * phi) / math.sqrt(2)
    ludwig = theta * np.cos(turn) - phi * np.sin(turn), theta * np.sin(turn) + phi * np.cos(turn)
    return np.stack([theta, phi, *circular, *ludwig], axis=1)


def report_polarization(report: Report) -> None:
    """From the far field and the levels that the report has."""
    dims, fields, described = report.variables["far_field"]
    parts = parts_of(fields, report.coords["phi_deg"][1])
    right, left = np.abs(parts[:, 2]), np.abs(parts[:, 3])
    shares = (np.abs(parts) ** 2 / np.maximum(right**2 + left**2, np.finfo(float).tiny)[:, None]).astype(np.float32)
    slimness = np.abs(right - left) / np.maximum(right + left, np.finfo(float).tiny)
    ratio = -20 * np.log10(np.maximum(slimness, 10 ** (-_WIDEST_RATIO_DB / 20)))
    report.add_axis("handedness", PARTS[2:4], "Circular polarisation")
    report.add_axis("part", PARTS, "Polarisation")
    report.add(
        "far_field_circular",
        (dims[0], "handedness", *dims[2:]),
        parts[:, 2:4],
        "E times the distance",
        described["units"],
    )
    report.add("axial_ratio_db", (dims[0], *dims[2:]), ratio, "Axial ratio", "dB")
    by_part = dims[0], "part", *dims[2:]
    for name in sorted(report.variables.keys() & {"directivity_dbi", "realized_gain_dbi", "bistatic_cross_section"}):
        _, whole, own = report.variables[name]
        is_level = name.endswith("dbi")
        values = shares * (10 ** (whole / 10) if is_level else whole)[:, None]
        values = 10 * np.log10(np.maximum(values, _FLOOR)) if is_level else values
        report.add(f"partial_{name}", by_part, values, f"{own['long_name']} of one polarisation", own["units"])
    if "directivity_dbi" in report.variables:
        beam = int(np.argmax(report.variables["directivity_dbi"][1][0]))
        hand = "right" if right[0].flat[beam] > left[0].flat[beam] else "left"
        report.summary["beam_handedness"] = hand if ratio[0].flat[beam] < _LINEAR_DB else "linear"
