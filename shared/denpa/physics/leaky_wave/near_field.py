"""The radiation integral at any distance (Ohtera 1994, eqs. 2 to 4, with the sign of Lψ corrected).

E = -(jk/2π) ∫ Es exp(-jkr)/r (t × r̂) dξ, and each element's ζH is r̂ × its E.
"""

import math
from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.jit import kernel
from denpa.physics.leaky_wave.spiral import Elements
from denpa.physics.threads import map_in_threads

_PAIRS_PER_TASK = 4_000_000
_TASKS_PER_REPORT = 16
_VECTOR_STRIDE = 16


def near_field(
    elements: Elements, points: FloatArray, threads: int = 1, progress: Callable[[float], None] | None = None
) -> tuple[ComplexArray, ComplexArray]:
    """E and ζH in volts per wavelength, each of shape (points, 3), at `points` of shape (points, 3)."""
    parts = [part for values in elements[:3] for part in (np.real(values), np.imag(values))]
    sources = np.pad(parts, ((0, 0), (0, -elements.moment.size % _VECTOR_STRIDE)), mode="edge")
    sources[4:, elements.moment.size :] = 0  # Silent padding spares the vector loop its scalar tail.
    points = np.ascontiguousarray(points, dtype=float)
    fields = np.empty((len(points), 6), dtype=complex)
    size = max(_PAIRS_PER_TASK // sources.shape[1], 1)

    def fill(start: int) -> None:
        _sum_elements(sources, elements.facing, points[start : start + size], fields[start : start + size])

    starts = range(0, len(points), size)
    batch = _TASKS_PER_REPORT * threads
    for first in range(0, len(starts), batch):
        if progress is not None:
            progress(first / len(starts))
        map_in_threads(fill, starts[first : first + batch], threads)
    return fields[:, :3], fields[:, 3:]


@kernel(fastmath=True, inline="always")
def _cos_sin_of_turns(turns: float) -> tuple[float, float]:
    """Good to 1e-10. A call to the library's sine would keep the loop from being vectorised."""
    x = math.pi / 2 * (turns - np.floor(turns + 0.5))
    square = x * x
    sin = x * (
        1 + square * (-1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * (1 / 362880 - square / 39916800))))
    )
    cos = -1 / 720 + square * (1 / 40320 + square * (-1 / 3628800 + square / 479001600))
    cos = 1 + square * (-1 / 2 + square * (1 / 24 + square * cos))
    cos, sin = 1 - 2 * sin * sin, 2 * sin * cos
    return 1 - 2 * sin * sin, 2 * sin * cos


@kernel(fastmath=True)
def _sum_elements(sources: FloatArray, facing: float, points: FloatArray, fields: ComplexArray) -> None:
    """`sources` has the rows x, y, tangent x, tangent y, real moment and imaginary moment."""
    for point in range(points.shape[0]):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        # Real scalars, since the compiler vectorises neither complex sums nor sums into an array.
        ex_re = ex_im = ey_re = ey_im = ez_re = ez_im = 0.0
        hx_re = hx_im = hy_re = hy_im = hz_re = hz_im = 0.0
        for source in range(sources.shape[1]):
            dx, dy = x - sources[0, source], y - sources[1, source]
            tx, ty = sources[2, source], sources[3, source]
            distance = math.sqrt(dx * dx + dy * dy + z * z + 1e-18)
            inverse = 1 / distance
            across, along = tx * dy - ty * dx, (tx * dx + ty * dy) * inverse * inverse
            cos, sin = _cos_sin_of_turns(distance)
            weight = inverse if facing * across >= 0 else 0.0
            # -j · moment · exp(-jkr) / r
            real = weight * (sources[5, source] * cos - sources[4, source] * sin)
            imag = -weight * (sources[4, source] * cos + sources[5, source] * sin)
            ex, ey, ez = ty * z * inverse, -tx * z * inverse, across * inverse
            hx, hy, hz = tx - along * dx, ty - along * dy, -along * z
            ex_re, ex_im = ex_re + real * ex, ex_im + imag * ex
            ey_re, ey_im = ey_re + real * ey, ey_im + imag * ey
            ez_re, ez_im = ez_re + real * ez, ez_im + imag * ez
            hx_re, hx_im = hx_re + real * hx, hx_im + imag * hx
            hy_re, hy_im = hy_re + real * hy, hy_im + imag * hy
            hz_re, hz_im = hz_re + real * hz, hz_im + imag * hz
        fields[point, 0], fields[point, 3] = complex(ex_re, ex_im), complex(hx_re, hx_im)
        fields[point, 1], fields[point, 4] = complex(ey_re, ey_im), complex(hy_re, hy_im)
        fields[point, 2], fields[point, 5] = complex(ez_re, ez_im), complex(hz_re, hz_im)
