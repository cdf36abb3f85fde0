import numpy as np
import pytest

from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.kernel import coefficients
from denpa.physics.fdtd.kernel.engine import Engine
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.media.medium import METAL, Medium, Pole
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.mesh.grid import Axis, Grid, Points
from denpa.physics.fdtd.signals import Excitation, Pulse, Tap, Transform
from denpa.physics.fdtd.sources.emitters import dipole_current
from tests.denpa.physics.fdtd.plain_stepper import PlainStepper

FREQUENCY = 30e9
RATE = 2 * np.pi * FREQUENCY
MEDIA = [
    METAL,
    Medium(),
    Medium(3.0, 0.5),
    Medium(poles=(Pole(weight=2 * RATE**2, damping=0.1 * RATE),)),
    Medium(2.0, 0.1, (Pole(slope=RATE, damping=RATE), Pole(RATE**2, 0, 0.2 * RATE, 1.5 * RATE**2))),
]
MAGNETIC_MEDIA = [
    Medium(),
    Medium(1.7),
    Medium(1.2, 0.4),
    Medium(1.0, 0.01, (Pole(slope=RATE, damping=0.3 * RATE), Pole(slope=9 * RATE, damping=40 * RATE))),
    MEDIA[-1],
]
PML, PEC, PMC, PERIODIC = (("pml",) * 2, ("pec",) * 2, ("pmc",) * 2, ("periodic",) * 2)


def scrambled(cells, walls, vacuum):
    """Uneven cells, and a different medium on every edge but for the share of cells that are `vacuum`."""
    random = np.random.default_rng(1)
    axes = [
        Axis(np.cumsum(random.uniform(0.7e-3, 1.3e-3, count + 1)), wall, 3) if wall else Axis.invariant(0.0)
        for count, wall in zip(cells, walls, strict=True)
    ]
    grid = Grid(tuple(axes))
    indices = [random.choice(5, grid.shape, p=[0.02, 0.38, 0.2, 0.2, 0.2]) for _ in range(3)]
    indices += [random.integers(len(MAGNETIC_MEDIA), size=grid.shape) for _ in range(3)]
    is_vacuum = random.random(grid.shape) < vacuum
    indices = [np.where(is_vacuum, int(component < 3), index) for component, index in enumerate(indices)]
    instants, step = np.array([medium.instant for medium in MAGNETIC_MEDIA]), 0.99 * grid.courant_step
    structure = Structure(grid, FREQUENCY, MEDIA, instants, indices, step, lossy_permeabilities=MAGNETIC_MEDIA)
    place = np.array([np.interp(0.45, (0, 1), axis.nodes[[0, -1]]) for axis in axes])
    currents = [dipole_current(grid, c, place, (1 + 0.3j * c) * (1 if c < 3 else 300)) for c in range(6)]
    return structure, Excitation("test", currents, Pulse(FREQUENCY, 0.8 * FREQUENCY).sampled(structure.time_step))


def started(structure, excitation, bloch=(0, 0, 0)):
    grid = structure.grid
    volume, tap = grid.everywhere(1), Tap([Points(5, (np.array([2]), np.array([1]), np.array([0])))], np.ones((1, 1)))
    engine = Engine(structure, Layout(grid, bloch), FREQUENCY, [tap], [Transform(np.array([2e10, 3e10]), [volume])], 3)
    engine.start(excitation)
    return engine, volume, tap


@pytest.mark.parametrize("vacuum", [0, 0.95, 1])
@pytest.mark.parametrize(
    ("cells", "walls", "bloch"),
    [
        ((8, 8, 45), (PML, PML, PML), (0, 0, 0)),
        ((9, 10, 24), (PML, PML, PML), (0, 0, 0)),
        ((17, 6, 7), (PMC, PEC, ("pmc", "pml")), (0, 0, 0)),
        ((7, 16, 8), (("pml", "pmc"), PEC, PMC), (0, 0, 0)),
        ((12, 5, 6), (PML, PERIODIC, PERIODIC), (0, 0, 0)),
        ((5, 6, 8), (PERIODIC, PERIODIC, PERIODIC), (150.0, -220.0, 90.0)),
        ((11, 20, 1), (PERIODIC, PML, None), (130.0, 0, 0)),
        ((30, 12, 1), (PML, ("pec", "pmc"), None), (0, 0, 0)),
    ],
)
def test_the_kernel_matches_a_plain_stepper(cells, walls, bloch, vacuum):
    structure, excitation = scrambled(cells, walls, vacuum)
    (engine, volume, tap), plain = started(structure, excitation, bloch), PlainStepper(structure, FREQUENCY, bloch)
    transform, recorded, dt = 0, [], structure.time_step
    for step in range(50):
        plain.step(excitation, step)
        if step % 3 == 2:
            phasors = 3 * dt * np.exp(-2j * np.pi * np.array([2e10, 3e10]) * (step + 1) * dt)
            transform = transform + np.multiply.outer(phasors, plain.fields[1])
            recorded.append(plain.fields[5, 2, 1, 0])
    engine.advance(19)
    engine.advance(31)
    scale = np.abs(plain.fields[:3]).max() / np.repeat([1, VACUUM_IMPEDANCE], 3)
    for component in range(6):
        ours = engine.read(structure.grid.everywhere(component))
        np.testing.assert_allclose(ours, plain.fields[component], atol=1e-5 * scale[component])
    np.testing.assert_allclose(engine.spectrum(volume), transform, atol=1e-5 * np.abs(transform).max())
    np.testing.assert_allclose(engine.record(tap).values[:, 0], recorded, atol=1e-5 * scale[5])


@pytest.mark.parametrize("walls", [(PML, PML, PML), (PML, PERIODIC, PERIODIC), (PERIODIC, PERIODIC, PERIODIC)])
def test_neither_threads_nor_tiling_change_a_bit(walls):
    structure, excitation = scrambled((26, 23, 24), walls, vacuum=0.9)
    orders = [(1, None), (2, None), (3, None)]
    if PERIODIC not in walls:
        orders += [(1, (1, 1)), (2, (7, 8)), (3, (4, 2)), (4, (16, 5)), (2, (16, 23))]
    states = []
    for threads, tiling in orders:
        engine, _, _ = started(structure, excitation)
        engine.advance(45, threads, tiling)
        states.append(engine.state())
    assert np.abs(states[0]["sums"]).max() > 0
    for state in states[1:]:
        for name, values in state.items():
            np.testing.assert_array_equal(values, states[0][name], err_msg=name)


def test_a_run_longer_than_its_counter_is_cut_in_pieces():
    is_vacuum = np.array([[True] * 300 + [False] * 200 + [True] * 2])
    runs, told = coefficients._runs(is_vacuum).tolist(), []
    while len(told) < len(runs):
        run = runs[len(told)]
        assert run != 0
        told += [run > 0] * abs(run)
    assert told == is_vacuum[0].tolist()


def test_the_kernel_leaves_denormal_numbers_switched_on():
    engine, _, _ = started(*scrambled((6, 6, 8), (PEC, PEC, PEC), vacuum=0))
    engine.advance(2)
    assert np.float32(1e-38) / np.float32(100) > 0
