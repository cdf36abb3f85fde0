"""The result of a grating job: its arrays, its summary and its warnings."""

from typing import Any

import numpy as np
import xarray as xr

from denpa.model.result import Scalar
from denpa.physics.arrays import Array
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.grating.response import STRIP_SAMPLES
from denpa.physics.grating.structure import Sheet, Strip
from denpa.solvers.core import Output, attrs
from denpa.solvers.grating.inputs import Grating
from denpa.units import engineering

_TOTALS = ("reflected", "transmitted", "absorbed")
_SIDES = ("reflected", "transmitted")
_NAMED_ORDERS = {-1: "minus_1", 0: "0", 1: "plus_1"}
_MEAN = "the mean over all frequencies, angles and polarizations of the job"

OUTPUTS = {
    **{name: Output(f"Fraction of the incident power that is {name}; {_MEAN}") for name in _TOTALS},
    **{
        f"{side}_order_{name}": Output(f"Efficiency of {side} order {order}, for a periodic stack; the same mean")
        for side in _SIDES
        for order, name in _NAMED_ORDERS.items()
    },
    **{
        f"{extreme}_{name}": Output(f"{word} {name} fraction at any point, if there are several")
        for name in _TOTALS
        for extreme, word in (("min", "Smallest"), ("max", "Largest"))
    },
    "orders": Output("Most orders used at any point"),
    "slices": Output("Most slabs into which the stack was cut at any point; a profile that is solved whole is one"),
    "estimated_error": Output("Largest change of an efficiency in the last refinement; usually above the true error"),
    "power_balance_error": Output("Largest departure of reflected, transmitted and absorbed power from a sum of 1"),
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
    return shapes


def green_orders(params: Grating) -> Array:
    reach = params.green_function.max_order if params.green_function and params.period else 0
    return np.arange(-reach, reach + 1)


def dataset(params: Grating, records: dict[str, Array], extra: xr.Dataset | None = None) -> xr.Dataset:
    point = ("frequency", params.incidence_axis, "polarization")
    by_order = (*point, "order")
    is_angle = params.transverse_index is None
    coords: dict[str, Any] = params.spectral_coords() | {
        point[1]: (point[1], params.incidences, attrs("Angle of incidence", "deg") if is_angle else attrs("n sin θ")),
        "polarization": ("polarization", list(params.polarizations), attrs("Incident polarization")),
        "order": ("order", params.listed_orders, attrs("Diffraction order")),
    }
    arrays: dict[str, Any] = {}
    for place, side in enumerate(_SIDES):
        efficiencies = records["efficiencies"][..., place, :]
        arrays[side] = (by_order, efficiencies, attrs(f"Efficiency of the {side} order"))
        arrays[f"total_{side}"] = (point, efficiencies.sum(axis=-1), attrs(f"Fraction of the power {side}"))
        for part, prefix in enumerate(("", "cross_") if params.azimuth[1] else ("",)):
            kind = f"{'cross-polar ' if part else ''}{side}"
            amplitudes, factors = (records[name][..., place, part, :] for name in ("amplitudes", "factors"))
            arrays[f"{side}_{prefix}amplitude"] = (by_order, amplitudes, attrs(f"Amplitude of the {kind} order"))
            arrays[f"{side}_{prefix}scattering_factor"] = (
                by_order,
                factors,
                attrs(f"Scattering factor of the {kind} order"),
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
            described = attrs(f"Sheet current along {axis} for 1 V/m incident", "A/m")
            currents = records["currents"][..., place, :] / VACUUM_IMPEDANCE
            arrays[f"current_{axis}"] = ((*point, "strip", "strip_position"), currents, described)
    if "green" in records:
        for prefix, role in (("field", "field"), ("source", "current")):
            coords[f"{prefix}_component"] = (f"{prefix}_component", ["x", "y"], attrs(f"Direction of the {role}"))
            coords[f"{prefix}_order"] = (f"{prefix}_order", green_orders(params), attrs(f"Order of the {role}"))
        arrays["green_function"] = (
            (*point[:2], "field_component", "field_order", "source_component", "source_order"),
            records["green"] * VACUUM_IMPEDANCE,
            attrs("Electric field per unit sheet current", "ohm", missing="a pole: the field is unbounded"),
        )
    data = xr.Dataset(arrays, coords)
    return data if extra is None else data.assign(extra)


def summarize(params: Grating, records: dict[str, Array]) -> tuple[dict[str, Scalar], list[str]]:
    """The summary and the warnings."""
    efficiencies, losses = records["efficiencies"], records["layer_absorbed"]
    totals = np.concatenate([efficiencies.sum(axis=-1), losses.sum(axis=-1, keepdims=True)], axis=-1).reshape(-1, 3)
    summary: dict[str, Scalar] = dict(zip(_TOTALS, totals.mean(axis=0).tolist(), strict=True))
    if len(params.listed_orders) > 1:
        means = efficiencies.mean(axis=(0, 1, 2))
        for place, side in enumerate(_SIDES):
            for order, name in _NAMED_ORDERS.items():
                summary[f"{side}_order_{name}"] = float(means[place, order - params.listed_orders[0]])
    if len(totals) > 1:
        for name, values in zip(_TOTALS, totals.T, strict=True):
            summary |= {f"min_{name}": float(values.min()), f"max_{name}": float(values.max())}
    powered = totals.any(axis=1)
    # A passive layer that gives power is as wrong as a sum that is not 1.
    balance = max(float(np.abs(totals[powered].sum(axis=1) - 1).max(initial=0.0)), -float(losses.min()), 0.0)
    finest = params.geometry.stack_at(int(records["slicing"].max()))
    summary |= {
        "orders": int(records["orders"].max()),
        "slices": len(finest.slabs) + len(finest.reliefs),
        "estimated_error": float(np.nanmax(records["error"])),
        "power_balance_error": balance,
    }
    warnings = _convergence_warnings(params, records) + _anomaly_warnings(params)
    if balance > max(params.tolerance, 1e-9):
        warnings.append(f"Power is not conserved, by up to {balance:.2g}. Do not trust the result to better than that.")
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
    return f"{colour}, {value:g}°" if params.transverse_index is None else f"{colour}, n sin θ = {value:g}"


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


def _anomaly_warnings(params: Grating) -> list[str]:
    """Name the first Rayleigh anomaly that a point hits: the answer is right, but a real grating will not show it."""
    if len(params.listed_orders) == 1:
        return []
    kx, ky = (params.transverse_indices * part for part in params.azimuth)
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
