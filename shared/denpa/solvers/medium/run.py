"""Solves a job of the kind `medium`."""

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics import medium
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.medium.inputs import Medium

BANDS = {"negative": "Negative index", "backward": "Negative, with −n > |k|"}
SINGULAR = "on an undamped pole or zero of ε or μ"


def _scan(params: Medium) -> FloatArray:
    """Frequencies that crowd around each resonance, so that a band narrower than the job's step is still found."""
    given = params.frequencies
    offsets = np.geomspace(1e-10, 0.5, 400)
    terms = (*params.electric.oscillators, *params.magnetic.oscillators)
    near = [np.sqrt(term.stiffness) * (1 + side * offsets) for term in terms if term.inertia for side in (-1, 1)]
    scan = np.unique(np.concatenate([given, np.geomspace(given.min(), given.max(), 2001), *near]))
    return np.asarray(scan[(scan >= given.min()) & (scan <= given.max())])


def _finite(values: ComplexArray) -> ComplexArray:
    return np.where(np.isfinite(values), values, complex(np.nan, np.nan))


@np.errstate(divide="ignore", invalid="ignore")
def run(params: Medium, context: RunContext) -> Result:
    frequency, electric, magnetic = params.frequencies, params.electric, params.magnetic
    eps, mu = _finite(electric.value(frequency)), _finite(magnetic.value(frequency))
    index, impedance = (_finite(part) for part in medium.index_and_impedance(eps, mu))
    if np.isnan(index).all():
        raise SolverError("every frequency lies on an undamped pole; move it, or give the pole some damping")
    group = medium.group_index(index, electric.slope(frequency) / eps, magnetic.slope(frequency) / mu)
    energy = medium.energy_velocity_ratio(impedance, electric.stored(frequency), magnetic.stored(frequency))
    if not params.energy_is_known:
        energy = np.full(frequency.shape, np.nan)
    bands = {
        "negative": medium.negative_ranges(lambda at: params.index_at(at).real, _scan(params)),
        "backward": medium.negative_ranges(lambda at: (n := params.index_at(at)).real + abs(n.imag), _scan(params)),
    }

    slowness = {"phase": index.real, "group": group, "energy": 1 / energy}
    arrays = {
        "permittivity": (eps, "Relative permittivity", ""),
        "permeability": (mu, "Relative permeability", ""),
        "index": (index, "Complex refractive index n - jk", ""),
        "impedance": (VACUUM_IMPEDANCE * impedance, "Wave impedance", "ohm"),
        "absorption": (-4 * np.pi * index.imag / params.wavelengths, "Power absorption; negative for growth", "1/m"),
    }
    variables = {key: ("frequency", x, attrs(name, unit, SINGULAR)) for key, (x, name, unit) in arrays.items()}
    for name, values in slowness.items():
        missing = "not defined, or no wave travels"
        ratio, velocity = _finite(values + 0j).real, _finite(SPEED_OF_LIGHT / values + 0j).real
        variables[f"{name}_index"] = ("frequency", ratio, attrs(f"c over the {name} velocity", "", missing))
        variables[f"{name}_velocity"] = ("frequency", velocity, attrs(f"{name.title()} velocity", "m/s", missing))
    for name, ranges in bands.items():
        for edge, values in zip(("start", "stop"), ranges.T, strict=True):
            variables[f"{name}_band_{edge}"] = (f"{name}_band", values, attrs(f"{BANDS[name]}: {edge}", "Hz"))
    data = xr.Dataset(variables, params.spectral_coords())

    lowest = data.isel(frequency=int(np.nanargmin(index.real)))
    summary: dict[str, Scalar] = {
        "min_n_frequency": lowest["frequency"].item(),
        "n": lowest["index"].item().real,
        "k": 0.0 - lowest["index"].item().imag,
        "impedance_real": lowest["impedance"].item().real + 0.0,
        "impedance_imag": lowest["impedance"].item().imag,
        **{f"{name}_velocity": lowest[f"{name}_velocity"].item() for name in slowness},
    }
    for name, ranges in bands.items():
        start, stop = ranges[np.argmax(np.diff(ranges))] if len(ranges) else (None, None)
        summary |= {f"{name}_bands": len(ranges), f"{name}_band_start": start, f"{name}_band_stop": stop}
    summary["power_balance_error"] = (
        None if electric.curve else medium.power_balance_error(electric, magnetic, frequency)
    )
    summary = {key: None if isinstance(value, float) and np.isnan(value) else value for key, value in summary.items()}
    return Result(summary, data, _warnings(params, eps, mu, impedance))


def _warnings(params: Medium, eps: ComplexArray, mu: ComplexArray, impedance: ComplexArray) -> list[str]:
    warnings = []
    if np.isnan(impedance).any():
        warnings.append(f"Some frequencies lie {SINGULAR}, and their values are missing.")
    if not params.energy_is_known:
        warnings.append(
            "The energy velocity is left out: stored energy is known only for passive poles over a positive eps "
            "and mu, not for gain, measured values or a negative constant."
        )
    amplifies = (eps.imag > 0) | (mu.imag > 0)
    if (amplifies & (impedance.real < 0.05 * np.abs(impedance))).any():
        warnings.append(
            "With gain and an almost imaginary impedance, little energy flows and a small change of the inputs can "
            "flip the sign of the index. The wave shown is the one whose energy flows forwards."
        )
    return warnings
