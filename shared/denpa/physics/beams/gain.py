"""Judges an aperture field against a coverage, on grids fine enough that no dip hides between samples."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from denpa.physics.antennas.measures import measure_beam
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.coverage import Coverage, Samples, sample_region, unit_vectors
from denpa.physics.beams.spectrum import (
    CUT_SINES,
    PlanarField,
    axial_cosine,
    cut_through,
    even_axis,
    is_local_peak,
    solid_angles,
)


class MaskStep(NamedTuple):
    """No more than `level` times the peak gain, further than `beyond` radians from the coverage."""

    beyond: float
    level: float


class Cut(NamedTuple):
    gain: FloatArray
    """At `CUT_SINES`, and zero beyond the horizon."""
    ideal: FloatArray
    """Zero outside the coverage."""
    drop_db: float | None
    width: float | None


class Verdict(NamedTuple):
    u: FloatArray
    v: FloatArray
    gain: FloatArray
    """Over (u, v), and zero beyond the horizon."""
    cuts: tuple[Cut, Cut]
    peak_gain: float
    worst_drop_db: float
    ripple_db: float
    side_lobe_db: float | None
    mask_excess_db: float | None
    covered_fraction: float
    radiated_power: float
    """∫ gain dΩ / 4π, which is 1 where the gain formula holds."""


def obliquity(u: FloatArray, v: FloatArray) -> FloatArray:
    """The field pattern of a Huygens source, (1 + cos θ) / 2."""
    return (1 + axial_cosine(u, v)) / 2


def _gain(field: PlanarField, spectrum: ComplexArray, u: FloatArray, v: FloatArray) -> FloatArray:
    """4π |∫ E exp(jk(ux + vy)) dA|² ((1 + cos θ) / 2)² / (λ² ∫ |E|² dA)."""
    power = field.reference_power or float(np.linalg.norm(field.values)) ** 2 * field.cell_area
    return np.asarray(4 * np.pi / (field.wavelength**2 * power) * np.abs(spectrum * obliquity(u, v)) ** 2)


def gain_on(field: PlanarField, u: FloatArray, v: FloatArray) -> FloatArray:
    """Gain on the grid of the axes `u` and `v`."""
    return _gain(field, field.spectrum(u, v), u[:, None], v)


def _gains_at(field: PlanarField, samples: Samples) -> FloatArray:
    rim = _gain(field, field.spectrum_at(samples.rim_u, samples.rim_v), samples.rim_u, samples.rim_v)
    return np.asarray(np.r_[gain_on(field, samples.u, samples.v)[samples.inside], rim])


def _covered_gains(field: PlanarField, coverage: Coverage, samples: Samples) -> tuple[FloatArray, FloatArray]:
    """The gain at every sample, and the drop below the ideal there in dB."""
    gains = _gains_at(field, samples)
    return gains, 10 * np.log10(coverage.ideal_gain * coverage.level(*samples.directions()) / (gains + 1e-30))


def _fine_samples(field: PlanarField, coverage: Coverage) -> Samples:
    return coverage.sample((field.resolution[0] / 24, field.resolution[1] / 24), 100, 800)


def worst_drop_db(field: PlanarField, coverage: Coverage) -> float:
    return float(_covered_gains(field, coverage, _fine_samples(field, coverage))[1].max())


def distance_outside(coverage: Coverage) -> Callable[[FloatArray, FloatArray], FloatArray]:
    """A function for the angle from directions to the coverage's rim: zero inside it, and beyond the horizon."""
    samples = coverage.sample((1.0, 1.0), 100, 100)
    tree = KDTree(unit_vectors(samples.rim_u, samples.rim_v))

    def distance(u: FloatArray, v: FloatArray) -> FloatArray:
        angles = np.zeros(u.shape)
        outside = (u**2 + v**2 < 1) & ~coverage.contains(u, v)
        angles[outside] = 2 * np.arcsin(np.minimum(tree.query(unit_vectors(u[outside], v[outside]))[0] / 2, 1))
        return angles

    return distance


def sample_mask(
    mask: Sequence[MaskStep], coverage: Coverage, u: FloatArray, v: FloatArray
) -> tuple[Samples, FloatArray]:
    """The masked directions, with the edge of every step, where a beam's skirt is highest; and the limit at each."""
    distance = distance_outside(coverage)
    on_grid = distance(*np.meshgrid(u, v, indexing="ij"))

    def beyond(angle: float) -> Samples:
        return sample_region(lambda a, b: distance(a, b) > angle, u, v, on_grid > angle)

    steps = [beyond(step.beyond) for step in sorted(mask)]
    samples = steps[0]._replace(
        rim_u=np.concatenate([step.rim_u for step in steps]), rim_v=np.concatenate([step.rim_v for step in steps])
    )
    angles = np.r_[on_grid[samples.inside], distance(samples.rim_u, samples.rim_v)]
    return samples, np.min([np.where(angles > step.beyond, step.level, 1.0) for step in mask], axis=0)


def _cut(field: PlanarField, coverage: Coverage, axis: int) -> Cut:
    """The pattern along u (axis 0) or v (axis 1), through the coverage's centre."""
    fixed = np.array([coverage.center[1 - axis]])

    def line(sines: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (sines, fixed) if axis == 0 else (fixed, sines)

    angles, sines = cut_through(float(fixed[0]), 1.0, 2001)
    covered = even_axis(*coverage.bounds[axis], field.resolution[axis] / 32, 200, 4000)
    _, drops = _covered_gains(field, coverage, sample_region(coverage.contains, *line(covered)))
    return Cut(
        gain=gain_on(field, *line(CUT_SINES)).ravel() * (CUT_SINES**2 + fixed**2 <= 1),
        ideal=coverage.ideal_gain * coverage.target(*line(CUT_SINES)).ravel(),
        drop_db=float(drops.max()) if drops.size else None,
        width=measure_beam(angles, gain_on(field, *line(sines)).ravel(), outermost=True).width,
    )


def judge(
    field: PlanarField, coverage: Coverage, mask: Sequence[MaskStep] = (), aperture: PlanarField | None = None
) -> Verdict:
    """If `field` has a faint margin round an `aperture`, it is the aperture's size that sets how finely to look."""
    aperture = aperture or field
    samples = _fine_samples(aperture, coverage)
    gains, drops = _covered_gains(field, coverage, samples)
    u, v = (even_axis(-1, 1, resolution / 10, 160, 800) for resolution in aperture.resolution)
    sky = gain_on(field, u, v)
    radiated = float((sky * solid_angles(u, v)).sum()) / (4 * np.pi)
    sky[u[:, None] ** 2 + v**2 >= 1] = 0
    peak = float(max(gains.max(), sky.max()))
    fine = gain_on(field, samples.u, samples.v) * solid_angles(samples.u, samples.v)

    # A ripple's crest can sit just outside the rim and still belong to the main beam.
    rows, columns = np.nonzero(is_local_peak(sky))
    lobes = sky[rows, columns][distance_outside(coverage)(u[rows], v[columns]) > max(aperture.resolution) / 2]
    excess = 0.0
    if mask:
        masked, limits = sample_mask(mask, coverage, u, v)
        excess = float((_gains_at(field, masked) / limits).max(initial=0))
    return Verdict(
        u=u,
        v=v,
        gain=sky,
        cuts=(_cut(field, coverage, 0), _cut(field, coverage, 1)),
        peak_gain=peak,
        worst_drop_db=float(drops.max()),
        ripple_db=float(np.ptp(drops)),
        side_lobe_db=10 * math.log10(lobes.max() / peak) if lobes.size else None,
        mask_excess_db=10 * math.log10(excess / peak) if excess else None,
        covered_fraction=float(fine[samples.inside].sum()) / (4 * np.pi * radiated),
        radiated_power=radiated,
    )


def count_vortices(field: ComplexArray) -> int:
    """Cells round which the phase winds by a whole turn. Cells with an unlit corner have no phase to wind."""
    along_x, along_y = np.angle(field[1:] * field[:-1].conj()), np.angle(field[:, 1:] * field[:, :-1].conj())
    winding = along_x[:, :-1] + along_y[1:] - along_x[:, 1:] - along_y[:-1]
    lit = field != 0
    return int(np.count_nonzero((np.abs(winding) > np.pi) & lit[1:, 1:] & lit[1:, :-1] & lit[:-1, 1:] & lit[:-1, :-1]))
