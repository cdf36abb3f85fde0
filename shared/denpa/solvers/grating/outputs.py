"""The result of a grating job: its arrays, its summary and its warnings."""

from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from denpa.model.result import Scalar
from denpa.physics.arrays import Array
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.grating.convergence import components_for
from denpa.physics.grating.resolution import corner_exponent
from denpa.physics.grating.response import STRIP_SAMPLES
from denpa.physics.grating.structure import Sheet, Slab, Stack, Strip
from denpa.solvers.common.derivatives import derivative_arrays, pixel_arrays, summary_derivatives
from denpa.solvers.common.stacks import POWER_OUTPUTS, SIDES, power_summary
from denpa.solvers.core import Output, attrs
from denpa.solvers.grating.inputs import Grating
from denpa.solvers.grating.layers import Sinusoid
from denpa.units import engineering

NAMED_ORDERS = {-1: "minus_1", 0: "0", 1: "plus_1"}
_CRITICAL_EXPONENT = 0.2
_THICK = "an incoherent layer keeps no phase"

OUTPUTS = {
    **POWER_OUTPUTS,
    **{
        f"{side}_order_{name}": Output(f"Efficiency of {side} order {order}, for a periodic stack; the same mean")
        for side in SIDES
        for order, name in NAMED_ORDERS.items()
    },
    "psi_deg": Output("Ellipsometric Ψ at the first point, if both TE and TM are solved", "deg"),
    "delta_deg": Output("Ellipsometric Δ there, from 0 to 360", "deg"),
    "orders": Output("Most orders used at any point"),
    "slices": Output("Most slabs into which the stack was cut at any point; a profile that is solved whole is one"),
    "estimated_error": Output("Largest change of an efficiency in the last refinement; usually above the true error"),
}


def placed_strips(params: Grating) -> list[tuple[float, Strip]]:
    """Each strip with its z, in the order of the `strip` axis."""
    z, placed = 0.0, []
    for element in params.geometry.stack_at(0).elements:
        if isinstance(element, Sheet):
            placed += [(z, strip) for strip in element.strips]
        else:
            z -= element.thickness
    return placed


def record_shapes(params: Grating) -> dict[str, tuple[tuple[int, ...], type]]:
    """What is kept of every point: the shape, from the frequency axis on, and the type."""
    points = (len(params.frequencies), len(params.incidences), len(params.polarizations))
    orders, strips = len(params.listed_orders), len(placed_strips(params))
    shapes: dict[str, tuple[tuple[int, ...], type]] = {
        "factors": ((*points, 2, 2, orders), complex),
        "amplitudes": ((*points, 2, 2, orders), complex),
        "efficiencies": ((*points, 2, orders), float),
        "layer_absorbed": ((*points, len(params.layers) + 1), float),
        "strip_absorbed": ((*points, strips), float),
        "currents": ((*points, strips, 2, len(STRIP_SAMPLES)), complex),
        "error": (points, float),
        "orders": (points, int),
        "slicing": (points, int),
    }
    if params.green_function is not None:
        size = len(green_orders(params))
        shapes["green"] = ((*points[:2], 2, size, 2, size), complex)
    if params.derivatives is not None:
        shapes["derivatives"] = ((*points, 2, orders, len(params.dimensions)), float)
        shapes["is_adjoint"] = ((*points, len(params.dimensions)), bool)
        if params.derivatives.pixels:
            shapes["pixel_derivatives"] = ((*points, 2, orders, len(params.layers), params.derivatives.pixels), float)
    return shapes


def green_orders(params: Grating) -> Array:
    reach = params.green_function.max_order if params.green_function and params.period else 0
    return np.arange(-reach, reach + 1)


def dataset(params: Grating, records: dict[str, Array], extra: xr.Dataset | None = None) -> xr.Dataset:
    direction: tuple[str, ...] = ("frequency", params.incidence_axis)
    if isinstance(params.phi_deg, tuple):
        direction, shape = (*direction, "phi_deg"), (len(params.frequencies), *map(len, params.angles))
        records = {name: values.reshape(*shape, *values.shape[2:]) for name, values in records.items()}
    point, phased = (*direction, "polarization"), _THICK if params.geometry.stack_at(0).thick_media else None
    by_order = (*point, "order")
    is_angle = params.transverse_index is None
    coords: dict[str, Any] = params.spectral_coords() | {
        point[1]: (point[1], params.angles[0], attrs("Angle of incidence", "deg") if is_angle else attrs("n sin θ")),
        "polarization": ("polarization", list(params.polarizations), attrs("Incident polarization")),
        "order": ("order", params.listed_orders, attrs("Diffraction order")),
    }
    if "phi_deg" in direction:
        coords["phi_deg"] = ("phi_deg", params.angles[1], attrs("Azimuth", "deg"))
    arrays: dict[str, Any] = {
        name: (direction, values, attrs(f"Ellipsometric {symbol}", "deg", "nothing is reflected"))
        for (name, values), symbol in zip(_ellipsometry(params, records).items(), "ΨΔ", strict=False)
    }
    for place, side in enumerate(SIDES):
        efficiencies = records["efficiencies"][..., place, :]
        arrays[side] = (by_order, efficiencies, attrs(f"Efficiency of the {side} order"))
        arrays[f"total_{side}"] = (point, efficiencies.sum(axis=-1), attrs(f"Fraction of the power {side}"))
        for part, prefix in enumerate(("", "cross_") if params.has_cross_polarization else ("",)):
            kind = f"{'cross-polar ' if part else ''}{side}"
            amplitudes, factors = (records[name][..., place, part, :] for name in ("amplitudes", "factors"))
            arrays[f"{side}_{prefix}amplitude"] = (
                by_order,
                amplitudes,
                attrs(f"Amplitude of the {kind} order", missing=phased),
            )
            arrays[f"{side}_{prefix}scattering_factor"] = (
                by_order,
                factors,
                attrs(f"Scattering factor of the {kind} order", missing=phased),
            )
    arrays["absorbed"] = (point, records["layer_absorbed"].sum(axis=-1), attrs("Fraction of the power absorbed"))
    if params.layers:
        coords["layer"] = ("layer", np.arange(len(params.layers)), attrs("Place in the list of layers"))
        arrays["layer_absorbed"] = (
            (*point, "layer"),
            records["layer_absorbed"][..., :-1],
            attrs("Fraction absorbed in the layer"),
        )
    arrays["estimated_error"] = (
        point,
        records["error"],
        attrs("Change in the last refinement", missing="not checked at this point"),
    )
    arrays["orders_used"] = (point, records["orders"], attrs("Number of orders used"))
    if strips := placed_strips(params):
        period = params.geometry.period
        x = np.array([period * (strip.center + strip.width * STRIP_SAMPLES / 2) for _, strip in strips])
        coords |= {
            "strip": ("strip", np.arange(len(strips)), attrs("Strip, from top to bottom and from left to right")),
            "strip_position": ("strip_position", STRIP_SAMPLES, attrs("From -1 at the left edge to 1 at the right")),
            "strip_x": (("strip", "strip_position"), x, attrs("x on the strip", "m")),
            "strip_z": ("strip", np.array([z for z, _ in strips]), attrs("z of the strip", "m")),
        }
        arrays["strip_absorbed"] = (
            (*point, "strip"),
            records["strip_absorbed"],
            attrs("Joule loss in the strip, as a fraction"),
        )
        for place, axis in enumerate("xy"):
            described = attrs(f"Sheet current along {axis} for 1 V/m incident", "A/m", phased)
            currents = records["currents"][..., place, :] / VACUUM_IMPEDANCE
            arrays[f"current_{axis}"] = ((*point, "strip", "strip_position"), currents, described)
    if "green" in records:
        for prefix, role in (("field", "field"), ("source", "current")):
            coords[f"{prefix}_component"] = (f"{prefix}_component", ["x", "y"], attrs(f"Direction of the {role}"))
            coords[f"{prefix}_order"] = (f"{prefix}_order", green_orders(params), attrs(f"Order of the {role}"))
        arrays["green_function"] = (
            (*direction, "field_component", "field_order", "source_component", "source_order"),
            records["green"] * VACUUM_IMPEDANCE,
            attrs("Electric field per unit sheet current", "ohm", missing="a pole: the field is unbounded"),
        )
    data, sizes = xr.Dataset(arrays, coords), {"order": len(params.listed_orders)}
    if params.dimensions:
        data = data.merge(derivative_arrays(records, list(params.dimensions), params.asked_orders, point, sizes))
        named = {name: {"order": order} for order, name in NAMED_ORDERS.items() if sizes["order"] > 1}
        data = summary_derivatives(data, named)
    if "pixel_derivatives" in records:
        data = data.merge(pixel_arrays(records["pixel_derivatives"], params.asked_orders, point, sizes, ("pixel",)))
    return data if extra is None else data.assign(extra)


def _ellipsometry(params: Grating, records: dict[str, Array]) -> dict[str, Array]:
    """tan Ψ exp(jΔ) = r_TM / r_TE in the specular order. Bare glass at normal incidence has Δ = 180°."""
    if params.polarization != "both" or params.geometry.stack_at(0).thick_media:
        return {}
    te, tm = np.moveaxis(records["amplitudes"][..., 0, 0, -params.listed_orders[0]], -1, 0)
    psi = np.where(np.hypot(np.abs(te), np.abs(tm)) > 1e-12, np.degrees(np.arctan2(np.abs(tm), np.abs(te))), np.nan)
    return {
        "psi_deg": psi,
        "delta_deg": np.where(np.isnan(psi), np.nan, np.round(np.angle(tm * te.conj(), deg=True), 10) % 360),
    }


def _thick_warnings(params: Grating) -> list[str]:
    """Where adding powers is not what happens."""
    stack = params.geometry.stack_at(min(1, params.geometry.finest_slicing))
    parts = groupby(stack.elements, key=lambda part: isinstance(part, Slab) and not part.is_coherent)
    facing = sum(Stack(stack.period, tuple(part), None).is_periodic for _, part in parts) > 1
    indices = np.sqrt(np.abs(params.media[0][..., 0] * params.media[1][..., 0]))
    return facing * [
        "Gratings face each other across an incoherent layer. Paths of equal length through different orders are "
        "added in power here, though they can interfere, and move an efficiency by 0.01 or more."
    ] + [
        f"layers.{slab.layer} is under two wavelengths thick, so its fringes are real. Leave out `coherent: false`."
        for slab in params.geometry.stack_at(0).slabs
        if not slab.is_coherent and (slab.thickness * indices[:, slab.media[0]] < 2 * params.wavelengths).any()
    ]


def summarize(params: Grating, records: dict[str, Array]) -> tuple[dict[str, Scalar], list[str]]:
    """The summary and the warnings."""
    efficiencies, losses = records["efficiencies"], records["layer_absorbed"]
    totals = np.concatenate([efficiencies.sum(axis=-1), losses.sum(axis=-1, keepdims=True)], axis=-1).reshape(-1, 3)
    summary, imbalance = power_summary(totals, losses, params.tolerance)
    if len(params.listed_orders) > 1:
        means = efficiencies.mean(axis=(0, 1, 2))
        for place, side in enumerate(SIDES):
            for order, name in NAMED_ORDERS.items():
                summary[f"{side}_order_{name}"] = float(means[place, order - params.listed_orders[0]])
    summary |= {
        name: float(values.flat[0]) if np.isfinite(values.flat[0]) else None
        for name, values in _ellipsometry(params, records).items()
    }
    powered = totals.any(axis=1)
    finest = params.geometry.stack_at(int(records["slicing"].max()))
    summary |= {
        "orders": int(records["orders"].max()),
        "slices": len(finest.slabs) + len(finest.reliefs) + len(finest.meshed),
        "estimated_error": float(np.nanmax(records["error"])),
    }
    warnings = _convergence_warnings(params, records) + _anomaly_warnings(params) + _thick_warnings(params)
    warnings += _corner_warnings(params) + imbalance
    if not powered.all():
        warnings.append(
            f"At {np.count_nonzero(~powered)} of {len(totals)} points the stack draws no power from the evanescent "
            "wave, so all efficiencies there are given as 0. The amplitudes hold."
        )
    return summary, warnings


def point_label(params: Grating, spectral: int, incidence: int) -> str:
    colour = (
        engineering(params.wavelengths[spectral], "m")
        if params.wavelength
        else engineering(params.frequencies[spectral], "Hz")
    )
    value = params.incidences[incidence]
    label = f"{colour}, {value:g}°" if params.transverse_index is None else f"{colour}, n sin θ = {value:g}"
    azimuths = params.angles[1]
    return label if len(azimuths) == 1 else f"{label}, φ = {azimuths[incidence % len(azimuths)]:g}°"


def _convergence_warnings(params: Grating, records: dict[str, Array]) -> list[str]:
    errors = np.nan_to_num(records["error"], nan=-1.0)
    if not errors.max() > params.tolerance:
        return []
    spectral, incidence, column = worst = np.unravel_index(errors.argmax(), errors.shape)
    remedy = "Raise `orders` or leave it out" if params.orders else "Set a higher `max_orders` or `orders`"
    if records["slicing"][worst] > 0:
        remedy += ", set `slices`"
    return [
        f"The tolerance of {params.tolerance:g} is not met at {np.count_nonzero(errors > params.tolerance)} of "
        f"{np.count_nonzero(errors >= 0)} points checked. The estimated error reaches {errors.max():.2g} at "
        f"{point_label(params, int(spectral), int(incidence))}, {params.polarizations[column]}, with "
        f"{records['orders'][worst]} orders. {remedy}, or accept a larger `tolerance`."
    ]


def _corner_warnings(params: Grating) -> list[str]:
    """The answer may be right for the sharp corner, but no real one is that sharp."""
    stack, layers = params.geometry.stack_at(0), params.layers
    has_corners = any(
        not isinstance(shape, Sinusoid) or layer.slices for layer in layers for shape in layer.shapes.values()
    )
    has_metal = np.flatnonzero((np.real(params.media) < 0).any(axis=(0, 2, 3)) & has_corners)
    for spectral in has_metal[:: 1 + len(has_metal) // 200].tolist():
        light = params.light(spectral, int(np.abs(params.azimuths[1]).argmax()))
        if corner_exponent(stack, light, components_for(light, params.waves)) < _CRITICAL_EXPONENT:
            return [
                f"At {point_label(params, spectral, 0)}, a metal's permittivity is between about -3 and -1/3 times its "
                "neighbour's. A sharp corner then draws power into its very tip, even without loss, and a real one, "
                "rounded by a few atoms, has resonances instead. Draw the rounding if the absorption matters."
            ]
    return []


def _anomaly_warnings(params: Grating) -> list[str]:
    """Name the first Rayleigh anomaly that a point hits: the answer is right, but a real grating will not show it."""
    if len(params.listed_orders) == 1:
        return []
    kx, ky = (params.transverse_indices * part for part in params.azimuths)
    periods = (params.geometry.period / params.wavelengths)[:, np.newaxis]
    for side, medium in (("above", 0), ("below", params.geometry.stack_at(0).below)):
        if medium is None or not params.geometry.materials[medium].is_isotropic:
            continue
        grazing_kx = np.sqrt(params.media[0][:, medium, :1] * params.media[1][:, medium, :1] - ky**2)
        for sign in (1, -1):
            order = (sign * grazing_kx - kx) * periods
            nearest = np.round(order.real)
            for spectral, incidence in np.argwhere((np.abs(order - nearest) < 1e-9) & (nearest != 0))[:1]:
                return [
                    f"At {point_label(params, spectral, incidence)}, order {nearest[spectral, incidence]:+.0f} grazes "
                    f"the medium {side}: a Rayleigh anomaly. The result is the limit there, but it changes as the "
                    "square root of any change of wavelength, angle or period."
                ]
    return []
