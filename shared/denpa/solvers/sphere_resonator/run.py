"""Runs a `sphere_resonator` job."""

import dataclasses
import math
from functools import partial

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics import layered_sphere
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.layered_sphere import Filling, Sphere
from denpa.physics.roots import root_in
from denpa.solvers.common.material_response import electric_response, magnetic_response
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.sphere_resonator.inputs import GOOD_CONDUCTOR, MAX_SIZE, SphereResonator, is_metal
from denpa.units import engineering

POLARIZATIONS = ("TE", "TM")
NOT_FOUND = "no such resonance was found"
_NEAR_MISS = 0.75


def run(params: SphereResonator, context: RunContext) -> Result:
    fillings = [
        None if one.pec else Filling(electric_response(one, params.band), magnetic_response(one), is_metal(one))
        for one in params.materials
    ]
    sphere = Sphere([shell.radius for shell in params.shells], fillings)
    roots, passed_over = _search(params, sphere, context)
    low, high = (engineering(limit, "Hz", 3) for limit in params.search_limits)
    searched = f"of order {params.order} with Q above {params.min_q:g} between {low} and {high}"
    if np.isnan(roots).all() and not params.frequency:
        raise SolverError(f"there is no resonance {searched}; lower min_q or give another search_range")
    warnings = passed_over + [
        f"There is no {name} resonance {searched}."
        for name, first in zip(POLARIZATIONS, roots[:, 0], strict=True)
        if np.isnan(first)
    ]

    data, balance = _describe_modes(sphere, params.order, roots, context)
    summary: dict[str, Scalar] = {}
    for name in POLARIZATIONS:
        first = data.sel(polarization=name, mode=1)
        values = {key: first[key].item() for key in ("q", "radiation_q", "conductor_q", "dielectric_q", "efficiency")}
        for key, value in {"frequency": first["resonance"].item().real, **values}.items():
            summary[f"{name.lower()}_{key}"] = value if math.isfinite(value) else None
    summary["matching_core_radius"] = summary["matching_frequency"] = None
    if len(params.shells) > 1 and np.isfinite(roots[:, 0]).all():
        core, tuned = _tune_core(sphere, params.order, roots[:, 0], context)
        data.coords["core_radius"] = ("core_radius", core, attrs("Core radius", "m"))
        data["tuned_resonance"] = (("core_radius", "polarization"), tuned, attrs("Resonance against core size", "Hz"))
        if match := _matching_core(sphere, params.order, core, tuned):
            summary["matching_core_radius"], summary["matching_frequency"] = match
    if params.scatters and (frequency := _spectrum(params, roots[:, 0])).size:
        data = data.merge(_scattering(params, sphere, frequency, context))
    summary["power_balance_error"] = balance
    warnings += _continuation_warnings(params, roots)
    if balance > 1e-4:
        warnings.append(f"The losses explain a mode's decay only within {balance:.1g}, so its Q values are uncertain.")
    return Result(summary, data, warnings)


def _continuation_warnings(params: SphereResonator, roots: ComplexArray) -> list[str]:
    """A measured permittivity is taken to complex frequency along its slope, which a broad resonance strains."""
    found, warnings = roots[np.isfinite(roots)], []
    for material in dict.fromkeys(one for one in params.materials if one.follows_library):
        for root in found:
            if material.electric(params.band).curve is None:
                continue
            below, at, above = material.permittivity(root.real + abs(root.imag) * np.array([-0.9, 0, 0.9]))
            if (bend := abs((below + above) / (2 * at) - 1)) > 0.01 and abs(at) < GOOD_CONDUCTOR:
                warnings.append(
                    f"The permittivity of {material.name} bends by {bend:.0%} across the resonance at "
                    f"{engineering(root.real, 'Hz')}, so its frequency and Q are about as uncertain."
                )
                break
    return warnings


def _search(params: SphereResonator, sphere: Sphere, context: RunContext) -> tuple[ComplexArray, list[str]]:
    """The resonances (polarisations, modes), and warnings of lower ones that only just miss `min_q`."""
    roots, warnings = np.full((2, params.modes), complex(np.nan, np.nan)), []
    tick, least_q = partial(context.progress, 0.1, "Searching"), _NEAR_MISS * params.min_q
    for row, name in enumerate(POLARIZATIONS):
        found, is_complete = layered_sphere.resonances(sphere, params.order, name == "TE", params.scan, least_q, tick)
        kept = found[found.real >= 2 * params.min_q * np.abs(found.imag)][: params.modes]
        roots[row, : kept.size] = kept
        if not is_complete:
            warnings.append(
                f"The {name} resonances could not be counted, so some may be missing. They crowd without end towards "
                "a pole of a material; give a search_range that keeps clear of it."
            )
        if kept.size and (lowest := found[0]) != kept[0]:
            warnings.append(
                f"A lower {name} resonance, at {engineering(lowest.real, 'Hz')}, is left out because its Q is only "
                f"{lowest.real / (2 * lowest.imag):.2f}. Lower min_q to count it."
            )
    return roots, warnings


def _describe_modes(sphere: Sphere, order: int, roots: ComplexArray, context: RunContext) -> tuple[xr.Dataset, float]:
    radius = (np.arange(400) + 0.5) / 400 * sphere.radii[-1]
    shares, profiles = np.full((*roots.shape, 3), np.nan), np.full((*roots.shape, radius.size), np.nan)
    balance = 0.0
    for row, mode in np.argwhere(np.isfinite(roots)):
        context.progress(0.3, "Losses")
        root, te = complex(roots[row, mode]), bool(row == 0)
        integrated = layered_sphere.integrated_losses(sphere, order, te, root)
        decay = 2 * root.imag / root.real
        balance = max(balance, abs(sum(integrated) - decay) / max(abs(decay), 1 / layered_sphere.HIGH_Q))
        shares[row, mode] = layered_sphere.shifted_losses(sphere, order, te, root) or integrated
        profiles[row, mode] = layered_sphere.tangential_field(sphere, order, te, root, radius)
    total = shares.sum(axis=-1)
    roots = np.where(total > 1 / layered_sphere.HIGH_Q, roots, roots.real * (1 + 0.5j * total))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        columns = {
            "q": (1 / total, "Q with every loss"),
            "radiation_q": (1 / shares[..., 0], "Radiation Q"),
            "conductor_q": (1 / shares[..., 1], "Conductor Q"),
            "dielectric_q": (1 / shares[..., 2], "Dielectric Q"),
            "efficiency": (np.where(total == 0, 0, shares[..., 0] / total), "Share of the lost power that is radiated"),
        }
    axes = ("polarization", "mode")
    data = xr.Dataset(
        {key: (axes, values, attrs(name, "", NOT_FOUND)) for key, (values, name) in columns.items()},
        {
            "polarization": list(POLARIZATIONS),
            "mode": np.arange(1, roots.shape[1] + 1),
            "radius": ("radius", radius, attrs("Radius", "m")),
        },
    )
    data["resonance"] = (axes, roots, attrs("Complex frequency; a positive imaginary part decays", "Hz", NOT_FOUND))
    data["field"] = ((*axes, "radius"), profiles, attrs("Tangential E (TE) or H (TM) over its peak", "", NOT_FOUND))
    return data, balance


def _pair(sphere: Sphere, order: int, core: float, guess: ComplexArray) -> ComplexArray:
    """The TE and TM resonance near `guess` with another core radius."""
    resized = dataclasses.replace(sphere, radii=[core, *sphere.radii[1:]])
    return np.concatenate([layered_sphere.polish(resized, order, row == 0, guess[[row]], 8) for row in (0, 1)])


def _tune_core(sphere: Sphere, order: int, roots: ComplexArray, context: RunContext) -> tuple[FloatArray, ComplexArray]:
    """Follow both resonances as the core shrinks and grows, in steps that halve until neither can be mistaken."""
    start, room = sphere.radii[:2]
    followed = {start: roots}
    for direction in (-1, 1):
        core, pair, slope, step = start, roots, np.zeros(2, dtype=complex), room / 200
        for _ in range(100):
            context.progress(0.4, "Varying the core")
            trial = core + direction * step
            if step < room / 2000 or not 0 < trial < room:
                break
            guess = pair + slope * step
            found = _pair(sphere, order, trial, guess)
            if (np.abs(found / guess - 1) < 0.02 / math.sqrt(order)).all():
                core, pair, slope, step = trial, found, (found - pair) / step, min(2 * step, room / 40)
                followed[core] = pair
            else:
                step /= 2
            if (pair.real > 3 * roots.real).any():
                break
    cores = sorted(followed)
    return np.array(cores), np.array([followed[core] for core in cores])


def _matching_core(sphere: Sphere, order: int, cores: FloatArray, tuned: ComplexArray) -> tuple[float, float] | None:
    """The core radius nearest to the given one at which the two frequencies are equal, and that frequency."""
    crossings = np.flatnonzero(np.diff(tuned[:, 0].real > tuned[:, 1].real))
    if not crossings.size:
        return None
    nearest = crossings[np.argmin(np.abs(cores[crossings] - sphere.radii[0]))]

    def frequencies(core: float) -> FloatArray:
        return _pair(sphere, order, core, np.array([np.interp(core, cores, branch) for branch in tuned.T])).real

    try:
        core = root_in(
            lambda core: np.diff(frequencies(core))[0], cores[nearest], cores[nearest + 1], tolerance=1e-10 * cores[-1]
        )
    except ValueError:
        return None
    return core, float(frequencies(core)[0])


def _spectrum(params: SphereResonator, roots: ComplexArray) -> FloatArray:
    """The job's frequencies, or a range around the resonances with more points across each line."""
    if params.frequency:
        return np.array(params.frequency)
    roots = roots[np.isfinite(roots)]
    margin = np.clip(8 * roots.imag, 0.1 * roots.real / params.order, 0.6 * roots.real)
    low, high = (roots.real - margin).min(), (roots.real + margin).max()
    if params.size_parameter(high) > MAX_SIZE:
        return np.empty(0)
    lines = roots.real[:, None] + np.outer(np.maximum(roots.imag, 1e-9 * roots.real), np.linspace(-4, 4, 41))
    return np.unique(np.concatenate([np.linspace(low, high, 161), lines.ravel().clip(low, high)]))


def _scattering(params: SphereResonator, sphere: Sphere, frequency: FloatArray, context: RunContext) -> xr.Dataset:
    orders = layered_sphere.scattering_orders(params.size_parameter(frequency.max()))
    # A whispering-gallery order lies beyond the usual end of the series, and still scatters on its resonance.
    wanted = sorted({*range(1, orders + 1), params.order})
    total = np.zeros((2, frequency.size))
    # A wave arrives from afar only through a lossless medium, and the loss outside is known to be negligible.
    outside = Filling(params.background.electric().scale_loss(0), params.background.magnetic().scale_loss(0))
    sphere = Sphere(sphere.radii, [*sphere.fillings[:-1], outside])
    for done, order in enumerate(wanted):
        context.progress(0.5 + 0.5 * done / len(wanted), "Scattering")
        total += layered_sphere.order_efficiencies(sphere, order, frequency)
    return xr.Dataset(
        {
            "extinction_efficiency": ("frequency", total[0], attrs("Extinction cross-section over πr²")),
            "scattering_efficiency": ("frequency", total[1], attrs("Scattering cross-section over πr²")),
        },
        {"frequency": ("frequency", frequency, attrs("Frequency", "Hz"))},
    )
