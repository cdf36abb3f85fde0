"""Layers that are stepped implicitly."""

from dataclasses import replace

import numpy as np
import pytest

from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import Axis, Grid
from denpa.physics.fdtd.mesh.thin_layers import with_thin_layers
from tests.denpa.physics.fdtd.plain_stepper import PlainStepper
from tests.denpa.physics.fdtd.test_engine import FREQUENCY, PEC, PMC, PML, scrambled, started


def with_layers(structure, number, layers, **changes):
    axes = list(structure.grid.axes)
    axes[number] = replace(axes[number], implicit=layers, **changes)
    return replace(structure, grid=Grid(tuple(axes)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "walls", "number", "layers"),
    [((7, 18, 10), (PML, PML, PML), 2, (3, 7)), ((6, 5, 9), (PMC, PEC, PML), 0, (0, 4))],
)
def test_the_kernel_solves_what_a_plain_stepper_iterates_to(cells, walls, number, layers):
    structure, excitation = scrambled(cells, walls, vacuum=0.3)
    structure = with_layers(structure, number, layers)
    (engine, volume, _), plain = started(structure, excitation), PlainStepper(structure, FREQUENCY, (0, 0, 0))
    transform, dt = 0, structure.time_step
    for step in range(12):
        plain.step(excitation, step)
        if step % 3 == 2:
            phasors = 3 * dt * np.exp(-2j * np.pi * np.array([2e10, 3e10]) * (step + 1) * dt)
            transform = transform + np.multiply.outer(phasors, plain.fields[1])
    engine.advance(12)
    scale = np.abs(plain.fields[:3]).max() / np.repeat([1, VACUUM_IMPEDANCE], 3)
    for component in range(6):
        ours = engine.read(structure.grid.everywhere(component))
        np.testing.assert_allclose(ours, plain.fields[component], atol=1e-5 * scale[component])
    np.testing.assert_allclose(engine.spectrum(volume), transform, atol=1e-5 * np.abs(transform).max())


def squeezed(cells, walls, vacuum, factor):
    """Four layers along z that many times thinner, and the step that the other cells allow."""
    structure, excitation = scrambled(cells, walls, vacuum)
    widths = structure.grid.axes[2].widths / np.where(np.isin(np.arange(cells[2]), [4, 5, 6, 7]), factor, 1)
    structure = with_layers(structure, 2, (4, 8), nodes=np.append(0, np.cumsum(widths)))
    return replace(structure, time_step=0.99 * structure.grid.courant_step), excitation


@pytest.mark.slow
@pytest.mark.parametrize(("walls", "vacuum"), [(PEC, 1), (PEC, 0.9), (PML, 1), (PML, 0.9)])
def test_a_long_run_far_over_courants_step_stays_bounded(walls, vacuum):
    engine, _, _ = started(*squeezed((9, 10, 12), (walls,) * 3, vacuum, 50))
    levels = []
    for _ in range(40):
        engine.advance(1000)
        levels.append(engine.activity())
    assert 0 < max(levels[20:]) < 2 * max(levels[:5])


def test_threads_change_no_bit():
    structure, excitation = squeezed((26, 23, 24), (PML,) * 3, 0.9, 10)
    engines = [started(structure, excitation)[0] for _ in range(3)]
    for threads, engine in enumerate(engines, 1):
        engine.advance(45, threads)
    for engine in engines[1:]:
        for name, values in engine.state().items():
            np.testing.assert_array_equal(values, engines[0].state()[name], err_msg=name)


def test_layers_are_implicit_only_where_that_pays():
    even = Axis(np.arange(31.0))
    thin = Axis(np.cumsum([0, *[1] * 10, 0.3, 0.05, 0.05, 0.3, *[1] * 10]))
    assert [a.implicit for a in with_thin_layers(Grid((even, thin, even)), 1).axes] == [(0, 0), (10, 14), (0, 0)]
    for grid in (Grid((even, even, even)), Grid((even, thin, replace(thin, nodes=thin.nodes + 1)))):
        assert with_thin_layers(grid, 1) is grid
