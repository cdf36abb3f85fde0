"""The result of a metasurface job: its arrays, its summary, its warnings and its Touchstone file."""

from typing import Any

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import Array
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.metasurface.slabs import LEAST_WAVENUMBER
from denpa.solvers.common.accuracy import accuracy_warnings, summary_error
from denpa.solvers.common.derivatives import derivative_arrays, pixel_arrays, summary_derivatives
from denpa.solvers.common.polarization import LINEAR
from denpa.solvers.common.sparameters import s_parameter_dataset, touchstone_export
from denpa.solvers.common.stacks import POWER_OUTPUTS, SIDES, nearest, power_summary
from denpa.solvers.core import Output, attrs
from denpa.solvers.metasurface.inputs import MOST_UNKNOWNS, FieldPlane, Metasurface, Point
from denpa.units import engineering

POINT_AXES = ("frequency", "theta_deg", "phi_deg")
OUTPUTS = {
    **POWER_OUTPUTS,
    **{f"{side}_order_0": Output(f"Efficiency of {side} order (0, 0); the same mean") for side in SIDES},
    **{
        f"{side}_phase_deg": Output(f"Phase of {side} order (0, 0), at the first point and polarization", "deg")
        for side in SIDES
    },
    "unknowns": Output("Size of the largest eigenproblem or system of currents at any point"),
    "estimated_error": Output("Largest estimated error of an efficiency, or of an amplitude scaled to its power"),
}


def record_shapes(params: Metasurface) -> dict[str, tuple[tuple[int, ...], type]]:
    """What is kept of every point: the shape, from the frequency axis on, and the type."""
    waves, orders = (*params.shape, len(params.polarizations)), len(params.listed_orders)
    shapes: dict[str, tuple[tuple[int, ...], type]] = {
        "amplitudes": ((*waves, 2, 2, orders), complex),
        "efficiencies": ((*waves, 2, orders), float),
        "layer_absorbed": ((*waves, len(params.layers) + 1), float),
        "error": (params.shape, float),
        "unknowns": (params.shape, int),
    }
    if len(params.waves) > 1:
        shapes["jones"] = ((*params.shape, 2, 2, 2), complex)
    if params.ports:
        shapes["s"] = ((*params.shape, params.ports, params.ports), complex)
    if params.derivatives is not None:
        shapes["derivatives"] = ((*waves, 2, orders, len(params.dimensions)), float)
        shapes["is_adjoint"] = ((*params.shape, len(params.dimensions)), bool)
        if params.derivatives.pixels:
            shapes["pixel_derivatives"] = ((*waves, 2, orders, len(params.layers), *params.derivatives.pixels), float)
    return shapes


def field_point(params: Metasurface) -> Point:
    """Where the field and the currents are mapped."""
    request = params.near_field or FieldPlane()
    frequency = SPEED_OF_LIGHT / request.wavelength if request.wavelength else request.frequency
    theta, phi = nearest(params.theta_deg, request.theta_deg), nearest(params.phi_deg, request.phi_deg)
    return nearest(params.frequencies, frequency), theta, phi


def point_label(params: Metasurface, point: Point) -> str:
    colour = (
        engineering(params.wavelengths[point[0]], "m")
        if params.wavelength
        else engineering(params.frequencies[point[0]], "Hz")
    )
    return f"{colour}, θ = {params.theta_deg[point[1]]:g}°, φ = {params.phi_deg[point[2]]:g}°"


def _projected(params: Metasurface, amplitudes: Array) -> Array:
    """From TE and TM to the incident polarization and the one across it: (2, ..., polarization, side, orders)."""
    own = np.array(list(params.polarizations.values()), dtype=complex)
    across = own[:, ::-1].conj() * np.where(own[:, 1:] == 0, [-1, 1], [1, -1])
    return np.asarray(np.einsum("kpc,...psco->k...pso", np.conj([own, across]), amplitudes))


def dataset(params: Metasurface, records: dict[str, Array], extra: xr.Dataset) -> xr.Dataset:
    wave, (along_x, along_y) = (*POINT_AXES, "polarization"), params.listed_axes
    by_order, shape = (*wave, "order_x", "order_y"), (*records["efficiencies"].shape[:4], len(along_x), len(along_y))
    coords: dict[str, Any] = params.spectral_coords() | {
        "theta_deg": ("theta_deg", np.array(params.theta_deg), attrs("Angle of incidence", "deg")),
        "phi_deg": ("phi_deg", np.array(params.phi_deg), attrs("Azimuth", "deg")),
        "polarization": ("polarization", list(params.polarizations), attrs("Incident polarization")),
        "order_x": ("order_x", along_x, attrs("Order m, along b₁")),
        "order_y": ("order_y", along_y, attrs("Order n, along b₂")),
    }
    arrays: dict[str, Any] = {}
    projected = _projected(params, records["amplitudes"])
    for place, side in enumerate(SIDES):
        efficiencies = records["efficiencies"][..., place, :]
        arrays[side] = (by_order, efficiencies.reshape(shape), attrs(f"Efficiency of the {side} order"))
        arrays[f"total_{side}"] = (wave, efficiencies.sum(axis=-1), attrs(f"Fraction of the power {side}"))
        for amplitudes, prefix, kind in zip(projected, ("", "cross_"), ("", "cross-polar "), strict=True):
            described = attrs(f"Amplitude of the {kind}{side} order")
            arrays[f"{side}_{prefix}amplitude"] = (by_order, amplitudes[..., place, :].reshape(shape), described)
        if "jones" in records:
            described = attrs(f"Jones matrix of {side} order (0, 0)")
            arrays[f"{side}_jones"] = (
                (*POINT_AXES, "jones_out", "jones_in"),
                records["jones"][..., place, :, :],
                described,
            )
            coords |= {
                f"jones_{end}": (f"jones_{end}", list(LINEAR), attrs(f"Polarization {end}")) for end in ("out", "in")
            }
    arrays["absorbed"] = (wave, records["layer_absorbed"].sum(axis=-1), attrs("Fraction of the power absorbed"))
    if params.layers:
        coords["layer"] = ("layer", np.arange(len(params.layers)), attrs("Place in the list of layers"))
        described = attrs("Fraction absorbed in the layer, with its metal")
        arrays["layer_absorbed"] = ((*wave, "layer"), records["layer_absorbed"][..., :-1], described)
    errors = np.where(np.isfinite(records["error"]), records["error"], np.nan)
    arrays["estimated_error"] = (POINT_AXES, errors, attrs("Estimated error", missing="not checked at this point"))
    arrays["unknowns_used"] = (POINT_AXES, records["unknowns"], attrs("Size of the largest matrix"))
    data, sizes = xr.Dataset(arrays, coords), {"order_x": len(along_x), "order_y": len(along_y)}
    if params.dimensions:
        data = data.merge(derivative_arrays(records, list(params.dimensions), params.asked_orders, wave, sizes))
        data = summary_derivatives(data, {"0": {"order_x": 0, "order_y": 0}})
    if "pixel_derivatives" in records:
        pixels = ("pixel_x", "pixel_y")
        data = data.merge(pixel_arrays(records["pixel_derivatives"], params.asked_orders, wave, sizes, pixels))
    if params.ports:
        data = data.assign(s_parameter_dataset(params.frequencies, records["s"][:, 0, 0], _port_impedances(params)))
    return data.assign(extra) if extra else data


def _port_impedances(params: Metasurface) -> Array:
    """The wave impedances of order (0, 0): (frequency, port)."""
    permittivity, permeability = (table[:, [0, params.stack.below or 0], 0].real for table in params.tables)
    squares = permittivity * permeability
    normal = np.sqrt(
        np.maximum(squares - squares[:, :1] * np.sin(np.radians(params.theta_deg[0])) ** 2, LEAST_WAVENUMBER**2)
    )
    impedances = np.stack([permeability / normal, normal / permittivity], axis=2).reshape(len(squares), -1)
    return np.asarray(VACUUM_IMPEDANCE * impedances[:, : params.ports])


def exports(params: Metasurface, result: Result) -> dict[str, bytes]:
    ports = "Ports 1 and 2 are TE and TM above the stack" + (", and 3 and 4 below it." if params.ports > 2 else ".")
    return touchstone_export(result.data.sortby("frequency"), "screen", comments=[ports]) if params.ports else {}


def summarize(params: Metasurface, records: dict[str, Array], judged: str) -> tuple[dict[str, Scalar], list[str]]:
    """The summary and the warnings. `judged` names what the errors are of."""
    efficiencies, losses, errors = records["efficiencies"], records["layer_absorbed"], records["error"]
    totals = np.concatenate([efficiencies.sum(axis=-1), losses.sum(axis=-1, keepdims=True)], axis=-1).reshape(-1, 3)
    summary, warnings = power_summary(totals, losses, params.tolerance)
    specular = int(np.flatnonzero(~params.listed_orders.any(axis=1))[0])
    first = _projected(params, records["amplitudes"][0, 0, 0])[0, 0, :, specular]
    for place, side in enumerate(SIDES):
        summary[f"{side}_order_0"] = float(efficiencies[..., place, specular].mean())
        summary[f"{side}_phase_deg"] = float(np.angle(first[place], deg=True)) if abs(first[place]) > 1e-9 else None
    spectral, theta, phi = worst = np.unravel_index(np.nanargmax(errors), errors.shape)
    summary |= {"unknowns": int(records["unknowns"].max()), "estimated_error": summary_error(float(errors[worst]))}
    remedy = "Raise `orders` or leave it out" if params.orders else f"Raise `max_unknowns`, up to {MOST_UNKNOWNS}"
    subject = f"the {judged} at {point_label(params, (int(spectral), int(theta), int(phi)))}"
    warnings = (
        accuracy_warnings(subject, errors[worst], params.tolerance, f"{remedy}, or accept a larger `tolerance`.")
        + warnings
    )
    for number, layer in enumerate(params.layers):
        for key in ("shapes", "metal"):
            warnings += [
                text
                for place, shape in enumerate(getattr(layer, key))
                for text in shape.warnings(f"layers.{number}.{key}.{place}")
            ]
    return summary, warnings + _anomaly_warnings(params)


def _anomaly_warnings(params: Metasurface) -> list[str]:
    """Name the first Rayleigh anomaly that a point hits: the answer is right, but a real surface will not show it."""
    orders = params.listed_orders[params.listed_orders.any(axis=1)]
    for spectral, theta, phi in np.ndindex(params.shape) if len(orders) else ():
        light = params.light((spectral, theta, phi))
        squares = (
            (orders @ params.cell.reciprocal * light.wavelength + light.transverse * np.array(light.azimuth)) ** 2
        ).sum(axis=1)
        for side, medium in (("above", 0), ("below", params.stack.below or 0)):
            for m, n in orders[np.abs(squares - light.permittivity[medium, 0] * light.permeability[medium, 0]) < 1e-9][
                :1
            ]:
                return [
                    f"At {point_label(params, (spectral, theta, phi))}, order ({m}, {n}) grazes the medium {side}: a "
                    "Rayleigh anomaly. The result is the limit there, but it changes as the square root of any change "
                    "of wavelength, angle or lattice."
                ]
    return []
