"""Potentials erfc(E R) / 2πR of polynomial sources on an element, at points that may lie on it.

The integral runs along the element's longer coordinate first. Both are split at the place nearest to the point, and
their nodes are spread as sinh on the scale of the distance from it, which makes 1 / R smooth.
"""

import math

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.jit import kernel
from denpa.physics.periodic.cell import gauss_rule

RANGE = 3.2
"""E R beyond which the kernel is neglected; erfc is 6e-6 there."""
MOST_NODES = 40
RULES = np.array([np.pad(gauss_rule(max(n, 1)), ((0, 0), (0, MOST_NODES - max(n, 1)))) for n in range(MOST_NODES + 1)])
_STEP = 1e-3
_TABLE_STEPS = 4096
ERFC = np.array([math.erfc(RANGE * step / _TABLE_STEPS) for step in range(_TABLE_STEPS + 2)])


@kernel(fastmath=True)
def _place(shape: FloatArray, grading: FloatArray, degree: int, s: float, t: float) -> complex:
    """As `Mesh.places`, with x + jy for a place. `degree` is the highest power in the shape."""
    bottom = s * (grading[0, 1] + s * (grading[0, 2] + s * grading[0, 3]))
    right = t * (grading[1, 1] + t * (grading[1, 2] + t * grading[1, 3]))
    top = s * (grading[2, 1] + s * (grading[2, 2] + s * grading[2, 3]))
    left = t * (grading[3, 1] + t * (grading[3, 2] + t * grading[3, 3]))
    u, v = bottom + t * (top - bottom), left + s * (right - left)
    x = y = 0.0
    for i in range(degree, -1, -1):
        row_x = row_y = 0.0
        for j in range(degree if i < 2 else 1, -1, -1):
            row_x, row_y = row_x * v + shape[i, j, 0], row_y * v + shape[i, j, 1]
        x, y = x * u + row_x, y * u + row_y
    return complex(x, y)


@kernel(fastmath=True)
def _foot(shape: FloatArray, grading: FloatArray, degree: int, t: float, target: complex) -> tuple[float, float]:
    """The s nearest to the target on a line of constant t, and the distance."""
    low, high, s = 0.0, 1.0, 0.5
    for _ in range(30):
        miss = _place(shape, grading, degree, s, t) - target
        tangent = (_place(shape, grading, degree, s + 1e-7, t) - target - miss) * 1e7
        slope = (miss * tangent.conjugate()).real
        low, high = (low, s) if slope > 0 else (s, high)
        step = -slope / (tangent.real**2 + tangent.imag**2 + 1e-300)
        if slope * step > -1e-4 * (miss.real**2 + miss.imag**2) or high - low < 1e-4:
            break
        s = s + step if low < s + step < high else (low + high) / 2
    return s, abs(_place(shape, grading, degree, s, t) - target)


@kernel(fastmath=True)
def _width(before: complex, middle: complex, after: complex, distance: float) -> float:
    """The change of a coordinate that moves a place by `distance`, from places `_STEP` apart."""
    speed, bend = abs(after - before) / (2 * _STEP), abs(after - 2 * middle + before) / _STEP**2
    return 2 * distance / (speed + math.sqrt(speed**2 + 2 * bend * distance) + 1e-300)


@kernel(fastmath=True)
def _rule(center: float, width: float, count: int, rules: FloatArray, rule: FloatArray) -> int:
    """Fills `rule` with nodes and weights from 0 to 1, crowded within `width` of `center`, and says how many."""
    if width > 0.4:
        rule[:, : count + 2] = rules[count + 2, :, : count + 2]
        return count + 2
    filled = 0
    for side in (-center, 1 - center):
        if abs(side) < 1e-9:
            continue
        span = math.asinh(abs(side) / width)
        nodes = min(int(2.5 + span * 0.9 + count * math.sqrt(abs(side)) * (0.7 + 0.06 * span)), MOST_NODES)
        for node in range(nodes):
            growth = math.exp(span * rules[nodes, 0, node])
            rule[0, filled] = center + math.copysign(width * (growth - 1 / growth) / 2, side)
            rule[1, filled] = width * span * (growth + 1 / growth) / 2 * rules[nodes, 1, node]
            filled += 1
    return filled


@kernel(fastmath=True)
def _legendres(x: float, values: FloatArray) -> None:
    """Not normalised."""
    values[0], values[1] = 1.0, 2 * x - 1
    for n in range(2, len(values)):
        values[n] = values[1] * values[n - 1] * (2 - 1 / n) - values[n - 2] * (1 - 1 / n)


@kernel(fastmath=True)
def _nearest_line(shape: FloatArray, grading: FloatArray, degree: int, target: complex) -> tuple[float, float, float]:
    """s, t and the distance of the element's place nearest to the target, by a scan and a golden section."""
    best, least = 0.0, 1e300
    for step in range(7):
        distance = _foot(shape, grading, degree, step / 6, target)[1]
        if distance < least:
            best, least = step / 6, distance
    low, high = max(best - 1 / 6, 0.0), min(best + 1 / 6, 1.0)
    for _ in range(26):
        trial = best + 0.382 * (high - best if high - best > best - low else low - best)
        distance = _foot(shape, grading, degree, trial, target)[1]
        if distance < least:
            low, high = (best, high) if trial > best else (low, best)
            best, least = trial, distance
        else:
            low, high = (low, trial) if trial > best else (trial, high)
    return _foot(shape, grading, degree, best, target)[0], best, least


@kernel(fastmath=True)
def moments(
    shape: FloatArray,
    grading: FloatArray,
    degree: int,
    targets: FloatArray,
    is_near: BoolArray,
    scales: FloatArray,
    count: int,
    rules: FloatArray,
    erfc: FloatArray,
) -> FloatArray:
    """∫∫ Pa(s) Pb(t) erfc(E R) / 2πR ds dt, as (scale E, target, a, b), for Legendre polynomials below `count`.

    s should be the longer coordinate, and `scales` ascend. `targets` are complex.
    """
    found = np.zeros((len(scales), len(targets), count, count))
    outer, inner = np.empty((2, 2 * MOST_NODES)), np.empty((2, 2 * MOST_NODES))
    along_s, along_t, line = np.empty(count), np.empty(count), np.empty((len(scales), count))
    for number, target in enumerate(targets):
        t, width = 0.5, 1.0
        if is_near[number]:
            s, t, distance = _nearest_line(shape, grading, degree, target)
            if distance * scales[0] > RANGE:
                continue
            before, after = _place(shape, grading, degree, s, t - _STEP), _place(shape, grading, degree, s, t + _STEP)
            # On the element the integral along a line has a logarithm, which this floor resolves to about 1e-5.
            width = max(
                _width(before, _place(shape, grading, degree, s, t), after, distance), 1e-3 * min(t, 1 - t), 1e-6
            )
        for i in range(_rule(t, width, count, rules, outer)):
            t, s, width = outer[0, i], 0.5, 1.0
            if is_near[number]:
                s, distance = _foot(shape, grading, degree, t, target)
                if distance * scales[0] > RANGE:
                    continue
                before, after = (
                    _place(shape, grading, degree, s - _STEP, t),
                    _place(shape, grading, degree, s + _STEP, t),
                )
                width = max(_width(before, _place(shape, grading, degree, s, t), after, distance), 1e-10)
            line[:] = 0.0
            for j in range(_rule(s, width, count, rules, inner)):
                miss = _place(shape, grading, degree, inner[0, j], t) - target
                distance = math.sqrt(miss.real**2 + miss.imag**2) + 1e-16
                _legendres(inner[0, j], along_s)
                for scale in range(len(scales)):
                    position = distance * scales[scale] * (_TABLE_STEPS / RANGE)
                    if position >= _TABLE_STEPS:
                        break
                    row = int(position)
                    value = (erfc[row] + (position - row) * (erfc[row + 1] - erfc[row])) * inner[1, j] / distance
                    for a in range(count):
                        line[scale, a] += value * along_s[a]
            _legendres(t, along_t)
            for scale in range(len(scales)):
                for a in range(count):
                    for b in range(count):
                        found[scale, number, a, b] += line[scale, a] * along_t[b] * outer[1, i]
    return found / (2 * math.pi)
