import numpy as np
import pytest
from scipy.optimize import brentq

from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.geometry.regions import fill
from denpa.physics.geometry.sampling import on_grid
from denpa.physics.planar.axis import Axis, modal_sums
from denpa.physics.planar.bordered import solve_bordered
from denpa.physics.planar.matrix import solve_symmetric
from denpa.physics.planar.outline import rectangles
from denpa.physics.planar.rational import adaptive_sweep
from denpa.physics.planar.stack import Stack, box_resonances
from denpa.physics.planar.symmetric import PackedRows, lower_blocks, solve_blocks


def symmetric(size, seed):
    matrix = np.random.default_rng(seed).normal(size=(size, size))
    return matrix + matrix.T


def test_modal_sums_give_the_potential_of_a_string():
    # Σ (2/a) sin(kx) sin(kx') / k² is x (a - x') / a for x < x', so only the pulses' centroids count.
    lines = np.array([0, 0.2, 0.21, 0.5, 0.56, 1])
    below, above = np.full((2, 5), np.nan)
    below[1], above[3] = 0.2, 0.56
    sums = modal_sums(Axis(lines, below, above), 10)
    potential = sums.pulses[:, :, 1:] @ sums.wavenumbers[1:] ** -2
    assert potential[1, 3] == pytest.approx((0.2 + 0.01 / 3) * (1 - 0.54), rel=1e-5)
    assert potential[0, 2] == pytest.approx(0.1 * (1 - 0.355), rel=1e-5)


def test_resonance_of_a_partly_filled_box_solves_its_transcendental_equation():
    transverse = np.pi * np.hypot(1 / 0.03, 1 / 0.02)

    def mismatch(frequency):
        free = 2 * np.pi * frequency / SPEED_OF_LIGHT
        inside, outside = np.sqrt(10 * free**2 - transverse**2), np.sqrt(transverse**2 - free**2)
        return inside * np.tan(inside * 1e-3) / 10 - outside * np.tanh(outside * 4e-3)

    stack = Stack(1e10, (4e-3, 1e-3), (1, 10), (1, 1), (1,), (None,))
    assert box_resonances(stack, (0.03, 0.02), 9e9) == pytest.approx([brentq(mismatch, 4e9, 9e9)], rel=1e-7)


@pytest.mark.parametrize("threads", [1, 2])
def test_block_solver_matches_lapack(threads):
    matrix, right = symmetric(600, 0) + 1j * symmetric(600, 1), symmetric(600, 2)[:, :3]
    np.testing.assert_allclose(
        solve_symmetric(matrix.copy(), right, threads=threads), np.linalg.solve(matrix, right), atol=1e-9
    )


@pytest.mark.parametrize("size", [1, 2, 4, 5, 8, 9, 31, 70])
def test_bordered_solver_matches_lapack(size):
    mothers = np.array([symmetric(90, seed) for seed in range(3)])
    kept = np.sort(np.random.default_rng(size).permutation(90)[:size])
    solutions, complements = np.empty((3, size - 1)), np.empty(3)
    solve_bordered(mothers, kept, solutions, complements)
    for mother, solution, complement in zip(mothers, solutions, complements, strict=True):
        matrix = mother[np.ix_(kept, kept)]
        np.testing.assert_allclose(solution, np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1]), atol=1e-8)
        assert complement == pytest.approx(1 / np.linalg.inv(matrix)[-1, -1])


@pytest.mark.parametrize("resonances", [3, pytest.param(45, marks=pytest.mark.slow)])
def test_sweep_finds_narrow_resonances_between_its_samples(resonances):
    poles = np.random.default_rng(0).uniform(1, 2, resonances) + 1e-3j

    def response(frequency):
        return np.array([np.sum(1e-3 / (frequency - poles)), np.exp(-3j * frequency)])

    frequencies = np.linspace(1, 2, 1001)
    sweep = adaptive_sweep(response, frequencies, 1e-5)
    np.testing.assert_allclose(sweep.values, [response(frequency) for frequency in frequencies], atol=1e-4)
    assert sweep.solved.sum() < 20 + 4 * resonances


def test_rectangles_cover_exactly_the_metal():
    metal = np.random.default_rng(0).random((12, 9)) < 0.6
    x, y = np.arange(13.0), np.arange(10.0)
    np.testing.assert_array_equal(
        sum(on_grid(fill(p), x[1:] - 0.5, y[1:] - 0.5) for p in rectangles(metal, x, y)), metal
    )


def test_the_packed_lower_half_is_enough_to_solve():
    random = np.random.default_rng(0)
    matrix, right = random.normal(size=(700, 700)) + 50j * np.eye(700), random.normal(size=(700, 2))
    matrix, packed = matrix + matrix.T, PackedRows.lower_half(700, complex)
    for block, values in zip(packed.blocks(), lower_blocks(matrix), strict=True):
        block[:] = values
    assert packed.values.size < 0.7 * matrix.size
    np.testing.assert_allclose(matrix @ solve_blocks(packed.blocks(), right), right, atol=1e-9)
