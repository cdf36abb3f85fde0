"""Runs every start, keeps the best, and says how far to trust it."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams import retrieval
from denpa.physics.beams.far_field import edge_level, far_field
from denpa.physics.beams.nulls import Jumps, phase_jumps
from denpa.physics.beams.propagation import propagate
from denpa.physics.beams.retrieval import ApertureFit, Planes, Retrieved, Support
from denpa.physics.beams.spectrum import PlanarField, match
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.common.scans import step_warnings
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.phase_retrieval.inputs import PhaseRetrieval

RIVAL_RESIDUAL = 1.15
"""A start whose residual is within this factor of the best fits the data about as well."""
MIN_AGREEMENT = 0.99
MAX_RESIDUAL = 0.1
MAX_POWER_AT_LIMIT = 0.05
TRUNCATED = 0.1
_TRIAL_ITERATIONS = 30


class _Found(NamedTuple):
    starts: list[Retrieved]
    aperture: PlanarField
    """Of the best start."""
    spacing_scale: float = 1.0
    noise_floors: FloatArray | None = None


def _distance_outside(params: PhaseRetrieval, x: FloatArray, y: FloatArray) -> FloatArray:
    """From the antenna's rim to each point of a grid; not positive on the antenna."""
    if params.antenna is None:
        return np.zeros((len(x), len(y)))
    x, y = np.abs(x[:, None] - params.antenna_center[0]), np.abs(y - params.antenna_center[1])
    if params.antenna.radius is not None:
        return np.asarray(np.hypot(x, y) - params.antenna.radius)
    return np.asarray(np.maximum(x - params.antenna.widths[0] / 2, y - params.antenna.widths[1] / 2))


def _ticker(context: RunContext, low: float, high: float, count: int, message: str) -> Callable[[], None]:
    done = itertools.count(1)
    return lambda: context.progress(low + (high - low) * min(next(done) / count, 1), message)


def _run_starts(
    params: PhaseRetrieval, planes: Planes, fit: ApertureFit | None, context: RunContext
) -> list[Retrieved]:
    """The smooth starts, and then one for each jump of phase that the beam's nulls may stand for."""
    state = dict(context.restored() or {})
    search = partial(retrieval.alternate, planes) if fit is None else fit.search
    smooth, jumps = retrieval.divergences(params.starts, params.seed), _jumps(planes)
    count = len(smooth) + len(jumps)
    share = (0.5 if params.refine_spacing else 0.95) / count

    def guess(number: int, tick: Callable[[], None]) -> ComplexArray:
        if number < len(smooth):
            return planes.start(smooth[number])
        curved = [planes.start(divergence) * jumps[number - len(smooth)].phases for divergence in smooth[:3]]
        return min(curved, key=lambda each: search(each, min(_TRIAL_ITERATIONS, params.iterations), tick).residual)

    starts = []
    for number in range(count):
        keys = [f"{name}_{number}" for name in Retrieved._fields]
        if keys[0] not in state:
            message = f"Start {number + 1} of {count}"
            tick = _ticker(context, number * share, (number + 1) * share, params.iterations, message)
            found = search(guess(number, tick), params.iterations, tick)
            state |= {key: np.asarray(part) for key, part in zip(keys, found, strict=True)}
            context.checkpoint(lambda: state)  # noqa: B023
        fields, residual, unknowns, history = (state[key] for key in keys)
        starts.append(Retrieved(fields, float(residual), unknowns, history.tolist()))
    return starts


def _jumps(planes: Planes) -> list[Jumps]:
    return phase_jumps(planes.x, planes.y, planes.magnitudes[0], planes.magnitudes[-1])


def _best(starts: list[Retrieved]) -> Retrieved:
    return min(starts, key=lambda start: start.residual)


def _search(params: PhaseRetrieval, planes: Planes, context: RunContext) -> _Found:
    distance = params.antenna.distance if params.antenna else 0.0
    if params.method == "gs":
        starts = _run_starts(params, planes, None, context)
        nearest = PlanarField(planes.x, planes.y, _best(starts).fields[0], planes.wavelength)
        return _Found(starts, PlanarField(planes.x, planes.y, propagate(nearest, -distance), planes.wavelength))
    x, y = params.support_axes()
    fit = ApertureFit(planes, Support(x, y, _distance_outside(params, x, y) <= params.room * (1 + 1e-9), distance))
    starts, scale = _run_starts(params, planes, fit, context), 1.0
    if params.refine_spacing:
        tick = _ticker(context, 0.5, 0.95, params.iterations * (params.starts + 10) // 2, "Refining the spacing")
        scale = fit.refine_spacing(_best(starts), params.iterations, tick)
        starts = [fit.resume(start, params.iterations, tick) for start in starts]
    unknowns = _best(starts).unknowns
    aperture = PlanarField(x, y, fit.aperture_field(unknowns), planes.wavelength)
    return _Found(starts, aperture, scale, fit.noise_floors(unknowns))


def _agreement(starts: list[Retrieved], matches: list[float], noise_share: float) -> float | None:
    """The best start's worst match with those that fit about as well, or with the runner-up if none does."""
    best, *others = sorted(range(len(starts)), key=lambda index: starts[index].residual)
    # Noise adds the same to every start's squared residual, so it must not make a wrong start look close.
    least = starts[best].residual ** 2
    limit = least + (RIVAL_RESIDUAL**2 - 1) * max(least - noise_share, least / 6) + 1e-5
    rivals = [index for index in others if starts[index].residual ** 2 <= limit]
    return min((matches[index] for index in rivals or others[:1]), default=None)


def run(params: PhaseRetrieval, context: RunContext) -> Result:
    (x, y), (readings, measured) = params.axes(), params.readings()
    planes = Planes(x, y, params.offsets, np.abs(readings), measured, params.wavelength)
    found = _search(params, planes, context)
    best = _best(found.starts)
    matches = [match(start.fields[0], best.fields[0]) for start in found.starts]
    reference = np.exp(-1j * np.angle(best.fields[0].flat[np.abs(best.fields[0]).argmax()]))

    context.progress(0.95, "Far field")
    # From the nearest plane, not the antenna: what the antenna sends past the scans is not known.
    radiating = PlanarField(x, y, best.fields[0] * measured[0], params.wavelength)
    u, v = patterns.map_axes(radiating)
    far = far_field(radiating, params.polarization, u, v)
    nearest = params.ordered[0].table
    valid = params.antenna.valid_angle(nearest.x, nearest.y, params.wavelength) if params.antenna else None
    scores = [
        match(best.fields[index][measured[index]], readings[index][measured[index]])
        for index, plane in enumerate(params.ordered)
        if plane.table.has_phase
    ]
    agreement = _agreement(found.starts, matches, _noise_share(planes, found))
    summary = {
        "residual_error": best.residual,
        "start_agreement": agreement,
        "measured_match": min(scores, default=None),
        "spacing_scale": found.spacing_scale if params.refine_spacing else None,
        **patterns.far_field_summary(far, valid),
    }

    history = np.full((len(found.starts), max(1, *(len(start.history) for start in found.starts))), np.nan)
    for row, start in zip(history, found.starts, strict=True):
        row[: len(start.history)] = start.history
    variables = {
        "field": (("z", "x", "y"), best.fields * reference, attrs("Retrieved field, in the files' own unit")),
        "measured_magnitude": (
            ("z", "x", "y"),
            np.where(measured, planes.magnitudes, np.nan),
            attrs("Measured magnitude", missing="Outside this scan"),
        ),
        "aperture_field": (
            ("aperture_x", "aperture_y"),
            found.aperture.values * reference,
            attrs("Field at the antenna"),
        ),
        "start_residual": ("start", [start.residual for start in found.starts], attrs("Final residual")),
        "start_match": ("start", matches, attrs("Match with the best start")),
        "residual_history": (("start", "iteration"), history, attrs("Residual", missing="The start had finished")),
    }
    coords = {
        "z": ("z", params.offsets * found.spacing_scale, attrs("Distance beyond the nearest plane", "m")),
        "start": ("start", np.arange(len(found.starts)) + 1, attrs("Start")),
        "iteration": ("iteration", np.arange(history.shape[1]) + 1, attrs("Iteration")),
        "frequency": ((), params.solved_frequency, attrs("Frequency", "Hz")),
        **patterns.plane_coords(x, y),
        **patterns.plane_coords(found.aperture.x, found.aperture.y, "aperture_"),
        **patterns.direction_coords(u, v),
    }
    data = xr.Dataset({**variables, **patterns.far_field_arrays(far).data_vars}, coords)
    return Result(summary, data, _warnings(params, planes, found, agreement))


def _noise_share(planes: Planes, found: _Found) -> float:
    """The squared residual that noise alone would leave: the variance of a Rayleigh variable, from its mean."""
    if found.noise_floors is None:
        return 0.0
    variances = (4 / np.pi - 1) * found.noise_floors**2
    return float(variances @ planes.measured.sum(axis=(1, 2)) / (planes.magnitudes**2).sum())


def _warnings(params: PhaseRetrieval, planes: Planes, found: _Found, agreement: float | None) -> list[str]:
    warnings = step_warnings(planes.x, planes.y, [params.solved_frequency])
    best = _best(found.starts)
    if params.method == "gs":
        warnings.append(
            "The method gs leaves every sample free, so a small residual does not prove its phase right. Compare it "
            "with the method aperture."
        )
    elif params.antenna is None:
        warnings.append(
            "Without `antenna` every sample is free, so a small residual does not prove the phase right. Give the "
            "antenna's size and distance."
        )
    else:
        power = np.abs(found.aperture.values) ** 2
        outer = _distance_outside(params, found.aperture.x, found.aperture.y) > params.room / 2
        if params.room and (share := power[outer].sum() / power.sum()) > MAX_POWER_AT_LIMIT:
            warnings.append(
                f"{100 * share:.0f} % of the power comes from the outer half of the margin. The antenna is probably "
                "larger than stated, or elsewhere: check its size, center and distance."
            )
    if agreement is None:
        warnings.append("With one start, nothing shows whether another phase fits as well.")
    elif agreement < MIN_AGREEMENT:
        warnings.append(
            f"The starts disagree: the best matches its closest rivals only to {agreement:.3f}, so another field may "
            "fit these magnitudes as well. Add a plane, check the spacing with refine_spacing, or use more starts or "
            "iterations."
        )
        jumps = [None] * params.starts + _jumps(planes)
        if (jump := jumps[int(np.argmin([start.residual for start in found.starts]))]) and jump.is_vortex:
            warnings.append(
                "The best fit starts from a vortex. Magnitudes that are round on every plane cannot show which way it "
                "turns; scan once more with part of the antenna covered."
            )
    if best.residual**2 - _noise_share(planes, found) > MAX_RESIDUAL**2:
        warnings.append(
            f"The magnitudes are fitted only to {100 * best.residual:.0f} %, more than noise explains. Check the "
            "frequency, each plane's z and level, and the antenna's size."
        )
    if abs(found.spacing_scale - 1) > retrieval.MAX_SPACING_CHANGE - 0.01:
        warnings.append("The refined spacing ended at its limit of 15 %. Check each plane's z and the antenna's size.")
    if (edge := edge_level(planes.magnitudes[0])) > TRUNCATED:
        warnings.append(
            f"The nearest scan is truncated: its rim is only {-20 * np.log10(edge):.1f} dB below its peak, so the far "
            "field rests on power that was not measured."
        )
    return warnings
