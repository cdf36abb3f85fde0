"""The cubes of the peak mean SAR, on heat that is given."""

import numpy as np
import pytest

from denpa.physics.dosimetry import mass_cubes


def voxels(*counts, step=1e-3):
    nodes = [np.arange(count + 1) * step for count in counts]
    return nodes, *np.meshgrid(*((line[1:] + line[:-1]) / 2 for line in nodes), indexing="ij")


@pytest.mark.slow
def test_the_cube_of_a_skin_that_heats_lies_flush_with_the_surface():
    nodes, x, y, z = voxels(30, 30, 30)
    densities, side = np.where(z > 5e-3, 1100.0, 0), (1e-3 / 1100) ** (1 / 3)
    cubes = mass_cubes(nodes, densities, 1.0 * ((z < 6e-3) & (abs(x - 0.015) < 8e-3) & (abs(y - 0.015) < 8e-3)), 1e-3)
    best = cubes.means.argmax()
    assert cubes.means[best] == pytest.approx(1e-3 / side / 1100, rel=1e-5)
    assert cubes.centers[best, 2] == pytest.approx(5e-3 + side / 2, rel=1e-5)


@pytest.mark.slow
def test_in_a_thin_plate_a_cube_grows_through_the_air_until_it_has_its_mass():
    nodes, x, y, _ = voxels(41, 41, 2)
    heat = 1.0 * ((abs(x - 0.0205) < 1e-4) & (abs(y - 0.0205) < 1e-4))
    cubes = mass_cubes(nodes, np.full(x.shape, 1000.0), heat, 1e-3)
    assert cubes.sides.min() == pytest.approx(np.sqrt(1e-6 / 2e-3), rel=1e-5)
    assert cubes.means.max() == pytest.approx(2e-9 / 1e-3)


def test_means_are_by_mass_and_too_little_tissue_has_none():
    nodes, x, _, _ = voxels(24, 12, 12)
    densities = np.where(x < 0.012, 900.0, 1900.0)
    np.testing.assert_allclose(mass_cubes(nodes, densities, 3 * densities, 1e-3).means, 3, rtol=1e-5)
    assert not mass_cubes(nodes, densities, densities, 1e-2).means.size
