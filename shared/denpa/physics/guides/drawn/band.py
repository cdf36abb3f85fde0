"""The modes of a drawn cross-section over a band: solved where they bend, and interpolated between."""

from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.guides.drawn.solving import Sample

LOSS_SLACK = 10
"""Losses may be out by this many tolerances."""
_BY_INDEX = 10  # How much more β² counts than the impedance, in telling which mode is which.
_NEAR_CUTOFF = 0.1  # Of the largest β². Below, a change of β² is measured against this.


def paired(coarse: Sample, fine: Sample) -> tuple[ComplexArray, ComplexArray]:
    """The values of the modes that two meshes share. Those that are nearly degenerate may have changed places."""
    one, other = coarse.values[:, None], fine.values[None]
    levels = np.abs(one[..., 3]) + np.abs(other[..., 3])
    costs = _BY_INDEX * np.abs(one - other)[..., 1] / fine.scale + np.abs(one - other)[..., 3] / levels
    rows, columns = linear_sum_assignment(costs.T)
    return coarse.values[columns], fine.values[rows]


def index_change(coarse: ComplexArray, fine: ComplexArray, lines: int, scale: float) -> float:
    """The largest relative change of an index or a line's impedance, between two tables of `Sample.values`."""
    count = min(len(coarse), len(fine))
    changes, sizes = np.abs((coarse[:count] - fine[:count]).real), np.abs(fine[:count])
    indices = changes[:, 1] / (2 * np.maximum(sizes[:, 1], _NEAR_CUTOFF * scale))
    return float(np.concatenate([indices, changes[:lines, 3] / sizes[:lines, 3]]).max(initial=0))


def loss_change(coarse: ComplexArray, fine: ComplexArray) -> float:
    """The same for the losses in the walls and in the dielectrics, each against the two together."""
    count = min(len(coarse), len(fine))
    before, after = (np.array([own[:count, 0] - own[:count, 1], own[:count, 1]]).imag for own in (coarse, fine))
    floor = 1e-9 * np.abs(fine[:count, 1]) + 1e-300
    return float((np.abs(before - after) / (np.abs(after).sum(axis=0) + floor)).max(initial=0))


def interpolated(samples: Mapping[int, Sample], frequencies: FloatArray) -> ComplexArray:
    """Shape (frequencies, modes, 4), from samples at some of the rising frequencies. NaN where a mode is not bound."""
    rows, lines = np.array(sorted(samples)), max(sample.lines for sample in samples.values())
    counts = np.array([len(samples[row].values) for row in rows])
    table = np.full((len(frequencies), counts.max(), 4), np.nan, complex)
    for mode in range(counts.max()):
        # A line's n² is smooth against ln f, and the β² of a hollow guide is a parabola in f.
        axis = np.log(frequencies) if mode < lines else frequencies / frequencies[-1]
        units = (frequencies[:, None] / frequencies[-1]) ** (np.array([2, 2, 0, 0]) * (mode < lines))
        for run in np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(counts > mode))):
            if counts[run[0]] > mode:
                own, span = rows[run], slice(rows[run[0]], rows[run[-1]] + 1)
                values = np.array([samples[row].values[mode] for row in own]) / units[own]
                table[span, mode] = (CubicSpline(axis[own], values)(axis[span]) if len(own) > 1 else values) * units[
                    span
                ]
    return table


def _miss(foretold: ComplexArray, found: Sample) -> float:
    """In the units of the tolerance. Slopes and wave impedances jump where two modes cross, which shows that."""
    sizes = np.abs(found.values[:, 2:])
    sizes[found.lines :, 1] += _NEAR_CUTOFF * found.scale
    return max(
        index_change(foretold, found.values, found.lines, found.scale),
        loss_change(foretold, found.values) / LOSS_SLACK,
        float((np.abs(foretold - found.values)[:, 2:] / sizes).max(initial=0)) / 3,
    )


def fill_band(
    solve: Callable[[int], Sample], samples: dict[int, Sample], frequencies: FloatArray, tolerance: float
) -> None:
    """Add samples, halving each gap until its middle is as foretold. `solve` takes a place in the frequencies."""
    samples |= {row: solve(row) for row in {0, len(frequencies) - 1} - samples.keys()}
    gaps = list(pairwise(sorted(samples)))
    while gaps:
        low, high = gaps.pop(0)
        if high - low < 2:
            continue
        middle = (low + high) // 2
        foretold = interpolated(samples, frequencies)[middle]
        found = samples[middle] = solve(middle)
        is_foretold = len(samples[low].values) == len(found.values) == len(samples[high].values)
        is_foretold = is_foretold and _miss(foretold[: len(found.values)], found) < tolerance
        gaps += [] if is_foretold else [(low, middle), (middle, high)]
