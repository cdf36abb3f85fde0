"""Solves a job of the kind `network`."""

import dataclasses
import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from denpa.errors import SolverError
from denpa.formats.touchstone import TouchstoneData
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.bloch import repeat_cell
from denpa.physics.planar.ports import GAP_IMPEDANCE
from denpa.plots import decibels
from denpa.solvers.common.line_views import with_views
from denpa.solvers.common.sparameters import (
    frequency_ranges,
    largest_gain,
    s_parameter_checks,
    s_parameter_dataset,
)
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.network.dispersion import dispersion
from denpa.solvers.network.inputs import Network
from denpa.solvers.network.loads import loaded, port_order

_TOLERANCE = 0.01
"""Gain or non-reciprocity below this is put down to the measurement."""


def run(params: Network, context: RunContext) -> Result:
    cell = _with_loads(params, _cell(params))
    frequency, whole = cell.frequency, cell
    context.progress(0.3)
    # Cells can be joined wave to wave only if both ports have one real impedance.
    common = np.abs(cell.port_impedance[:, :1])
    if params.cells > 1:
        joinable = _referred_to(cell, common)
        with np.errstate(over="ignore", invalid="ignore"):
            chain = dataclasses.replace(joinable, s=repeat_cell(joinable.s, params.cells))
        if not (np.abs(chain.s) < 1e12).all():
            raise SolverError(f"the gain of {params.cells} cells exceeds 240 dB; use fewer cells")
        whole = _referred_to(chain, cell.port_impedance, cell.wave_definition)

    data = s_parameter_dataset(frequency, whole.s, whole.port_impedance, whole.wave_definition)
    if params.cells > 1:
        data["cell_s"] = data["s"].copy(data=cell.s).assign_attrs(long_name="S-parameter of one cell")
    # Only with real impedances does |S|² measure power whatever the definition of the waves.
    in_power_waves = _referred_to(whole, np.abs(whole.port_impedance)).s
    checks = s_parameter_checks(in_power_waves)
    summary = _describe(whole, data) | checks
    summary["is_passive"] = checks["passivity_error"] <= _TOLERANCE
    summary["is_reciprocal"] = checks["reciprocity_error"] <= _TOLERANCE
    cautions = list(_cautions(params, frequency, in_power_waves))
    cautions += [text for number, load in enumerate(params.loads) for text in load.warnings(f"loads.{number}")]
    if params.period is not None:
        bloch = dispersion(frequency, _referred_to(cell, common).s, common[:, 0], params.period)
        data.update(bloch.data)
        summary |= bloch.summary
        cautions += bloch.warnings
    if cell.noise is not None and params.cells == 1:
        data.coords["noise_frequency"] = ("noise_frequency", cell.noise[:, 0], attrs("Frequency", "Hz"))
        data["min_noise_figure_db"] = ("noise_frequency", cell.noise[:, 1], attrs("Minimum noise figure", "dB"))
        summary["min_noise_figure_db"] = cell.noise[:, 1].min()
    return with_views(params, Result(summary, data, cautions))


def _cell(params: Network) -> TouchstoneData:
    frequency = np.sort(params.frequency or ())
    if params.crlh is not None:
        reference = params.port_impedance or 50.0
        impedance = np.full((len(frequency), 2), reference, dtype=complex)
        return TouchstoneData(frequency, params.crlh.s_parameters(frequency, reference), impedance)
    assert params.network is not None
    cell = params.network.data
    if params.frequency is not None:
        s, impedance = (_interpolated(frequency, cell.frequency, values) for values in (cell.s, cell.port_impedance))
        cell = dataclasses.replace(cell, frequency=frequency, s=s, port_impedance=impedance)
    return cell if params.port_impedance is None else _referred_to(cell, params.port_impedance)


def _with_loads(params: Network, cell: TouchstoneData) -> TouchstoneData:
    if not params.loads:
        return cell
    s = loaded(params.loads, cell.frequency, _referred_to(cell, GAP_IMPEDANCE).s)
    references = cell.port_impedance[:, port_order(params.loads, cell.ports)[0]]
    closed = TouchstoneData(cell.frequency, s, np.full(references.shape, GAP_IMPEDANCE, complex))
    return _referred_to(closed, references, cell.wave_definition)


def _interpolated(wanted: FloatArray, known: FloatArray, values: ComplexArray) -> ComplexArray:
    return np.apply_along_axis(lambda curve: np.interp(wanted, known, curve), 0, values)


def _referred_to(network: TouchstoneData, impedance: ArrayLike, definition: str = "power") -> TouchstoneData:
    new = np.broadcast_to(impedance, network.port_impedance.shape).astype(complex)
    if np.array_equal(new, network.port_impedance):
        return network
    from skrf.network import renormalize_s

    with warnings.catch_warnings(action="ignore"):
        s = renormalize_s(
            network.s.copy(), network.port_impedance.copy(), new.copy(), definition, network.wave_definition
        )
    return dataclasses.replace(network, s=s, port_impedance=new, wave_definition=definition)


def _describe(network: TouchstoneData, data: xr.Dataset) -> dict[str, Scalar]:
    """Adds the match and the delay to `data`, and returns their extremes."""
    reflection = np.abs(np.diagonal(network.s, axis1=1, axis2=2))
    vswr = (1 + reflection) / np.where(reflection < 1, 1 - reflection, np.nan)
    data["vswr"] = (("frequency", "port"), vswr, attrs("VSWR", missing="the port reflects everything, or more"))
    data["return_loss_db"] = (("frequency", "port"), -decibels(reflection), attrs("Return loss", "dB"))
    bounded = np.nan_to_num(vswr[:, 0], nan=np.inf)
    summary: dict[str, Scalar] = {
        "ports": network.ports,
        "points": len(network.frequency),
        "min_frequency": network.frequency[0],
        "max_frequency": network.frequency[-1],
        "best_match_frequency": network.frequency[reflection[:, 0].argmin()],
        "min_vswr": bounded.min(),
        "max_vswr": bounded.max(),
    }
    if network.ports > 1:
        transmission = network.s[:, 1, 0]
        summary["min_s21_db"], summary["max_s21_db"] = decibels(transmission).min(), decibels(transmission).max()
        if len(transmission) > 1:
            delay = -np.gradient(np.unwrap(np.angle(transmission)), 2 * np.pi * network.frequency)
            data["group_delay"] = ("frequency", delay, attrs("Group delay of S21", "s"))
    return summary


def _cautions(params: Network, frequency: FloatArray, s: ComplexArray) -> Iterator[str]:
    gain = largest_gain(s)
    if (is_active := gain > 1 + _TOLERANCE).any():
        yield (
            f"The network is not passive: it has up to {decibels(gain.max()):.3g} dB of gain, at "
            f"{frequency_ranges(frequency, is_active)}. Unless it is an amplifier, suspect its calibration."
        )
    if params.network is None:
        return
    source = params.network.data
    if source.port_modes:
        yield f"The ports are mixed-mode, in the order {', '.join(source.port_modes)} (differential, common, single)."
    is_between = ~np.isin(frequency, source.frequency)
    above = np.searchsorted(source.frequency, frequency[is_between]).clip(1, len(source.frequency) - 1)
    if is_between.any() and (step := np.abs(source.s[above] - source.s[above - 1]).max()) > 0.2:
        yield f"S changes by up to {step:.2g} between the file's frequencies, so the interpolated values are rough."
