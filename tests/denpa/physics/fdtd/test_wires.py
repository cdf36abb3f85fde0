"""The wires' circuit in the kernel: against the plain stepper, and by its energy."""

from dataclasses import replace

import numpy as np
import pytest

from denpa.physics.constants import VACUUM_IMPEDANCE, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.kernel.engine import Engine
from denpa.physics.fdtd.kernel.layout import Layout
from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.mesh.grid import WIRE, Points
from denpa.physics.fdtd.scene import PERFECT_CONDUCTOR, Scene, Substance, Wire
from denpa.physics.fdtd.signals import Current, Tap
from denpa.physics.fdtd.wires.assembly import build_circuit
from denpa.physics.fdtd.wires.paths import Branch, Bridge
from tests.denpa.physics.fdtd.plain_stepper import PlainStepper
from tests.denpa.physics.fdtd.test_engine import FREQUENCY, PEC, PERIODIC, PMC, PML, scrambled


def wired(cells, walls, bloch=(0, 0, 0), vacuum=0.5, radius=0.1e-3, is_lossy=True):
    """A crooked wire from wall to wall along x, with a branch, a port and a resonant load."""
    structure, excitation = scrambled(cells, walls, vacuum)
    domain = np.array([axis.nodes[list(axis.clear)] for axis in structure.grid.axes]).T
    shares = [[0, 0.3, 0.4], [0.3, 0.99, 0.5], [0.5, 0.6, 0.02], [0.7, 0.4, 0.7], [1, 0.3, 0.4], [0.2, 0.1, 0.9]]
    points = domain[0] + np.array(shares) * np.ptp(domain, axis=0)
    wires = [Wire("long", points[:5], radius, 1e5 if is_lossy else np.inf), Wire("stub", points[[3, 5]], radius / 2)]
    medium = Substance("background", (Medium(1.0, 0.2 * is_lossy),) * 3)
    scene = Scene(domain, FREQUENCY * np.array([0.5, 1.5]), [medium, PERFECT_CONDUCTOR], [], wires)
    branches = [Branch("port", 50.0 * is_lossy, is_port=True), Branch("load", 0, 1e-9, 1e13)]
    bridge = Bridge(*(points[2] + share * (points[3] - points[2]) for share in (0.4, 0.6)), radius, branches)
    circuit = build_circuit(scene, structure, [bridge], np.array(bloch, float))
    every = Points(WIRE, (np.arange(circuit.size),))
    excitation = excitation._replace(currents=[*excitation.currents, Current(every, 1e5 * circuit.ports["port"])])
    return replace(structure, circuit=circuit), excitation, Tap([every], np.eye(circuit.size))


def started(structure, excitation, tap, bloch=(0, 0, 0)):
    engine = Engine(structure, Layout(structure.grid, bloch), FREQUENCY, [tap], [], 3)
    engine.start(excitation)
    return engine


@pytest.mark.parametrize(
    ("cells", "walls", "bloch"),
    [
        ((11, 10, 12), (PML, PML, PML), (0, 0, 0)),
        ((9, 6, 7), (PEC, PMC, ("pec", "pml")), (0, 0, 0)),
        ((5, 6, 11), (PERIODIC, PERIODIC, PML), (0, 0, 0)),
        ((5, 6, 8), (PERIODIC, PERIODIC, PERIODIC), (150.0, -220.0, 90.0)),
    ],
)
def test_the_kernel_steps_wires_as_the_plain_stepper_does(cells, walls, bloch):
    structure, excitation, tap = wired(cells, walls, bloch)
    engine, plain, currents = started(structure, excitation, tap, bloch), PlainStepper(structure, FREQUENCY, bloch), []
    for step in range(42):
        plain.step(excitation, step)
        currents.append(plain.mean_currents)
    engine.advance(19)
    engine.advance(23)
    scale = np.abs(plain.fields[:3]).max() / np.repeat([1, VACUUM_IMPEDANCE], 3)
    for component in range(6):
        ours = engine.read(structure.grid.everywhere(component))
        np.testing.assert_allclose(ours, plain.fields[component], atol=1e-5 * scale[component])
    np.testing.assert_allclose(engine.record(tap).values, currents[2::3], atol=1e-5 * np.abs(currents).max())


@pytest.mark.slow
@pytest.mark.parametrize("radius", [1e-6, 1.2e-3])
def test_lossless_wires_keep_the_discrete_energy_at_the_grids_own_time_step(radius):
    structure, excitation, _ = wired((7, 6, 7), (PEC, PMC, PEC), vacuum=1, radius=radius, is_lossy=False)
    plain, circuit, grid, energies = (
        PlainStepper(structure, FREQUENCY, (0, 0, 0)),
        structure.circuit,
        structure.grid,
        [],
    )
    volumes = np.array([grid.volumes(grid.everywhere(component)) for component in range(6)])
    for step in range(len(excitation.waveforms) + 20):
        before, x, q = plain.fields.real.copy(), plain.wire_currents.real, plain.wire_charges.real
        plain.step(excitation, step)
        in_fields = VACUUM_PERMITTIVITY * (volumes * before**2)[:3].sum()
        in_fields += VACUUM_PERMEABILITY * (volumes * before * plain.fields.real)[3:].sum()
        energies.append((in_fields, x @ circuit.inductance @ x + q @ circuit.elastance @ q))
    free = np.array(energies[-19:])
    assert np.ptp(free[:, 1]) > 1e-4 * free[0].sum()
    np.testing.assert_allclose(free.sum(axis=1), free[0].sum(), rtol=1e-10)
    for matrix in (circuit.inductance, circuit.elastance):
        assert np.linalg.eigvalsh(matrix.toarray()).min() > 0


@pytest.mark.slow
@pytest.mark.parametrize("radius", [1e-6, 1.2e-3])
def test_a_long_lossless_run_with_wires_does_not_grow(radius):
    engine = started(*wired((7, 6, 7), (PEC, PMC, PEC), vacuum=1, radius=radius, is_lossy=False))
    levels = []
    for _ in range(40):
        engine.advance(1001)
        levels.append(engine.activity())
    assert np.mean(levels[20:]) == pytest.approx(np.mean(levels[:20]), rel=0.2)


def test_neither_threads_nor_a_checkpoint_change_a_bit_with_wires(monkeypatch):
    monkeypatch.setattr("denpa.physics.fdtd.kernel.engine._CELLS_PER_THREAD", 1)
    model, states = wired((26, 23, 24), (PML, PML, PML)), []
    for threads, tiling in [(1, None), (2, None), (3, (16, 7))]:
        first, engine = started(*model), started(*model)
        first.advance(10 * threads, threads, tiling)
        engine.restore(first.state())
        engine.advance(45 - 10 * threads, threads, tiling)
        states.append(engine.state())
    assert np.abs(states[0]["wire_charges"]).max() > 0
    for state in states[1:]:
        for name, values in state.items():
            np.testing.assert_array_equal(values, states[0][name], err_msg=name)
