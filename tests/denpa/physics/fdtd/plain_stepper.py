"""The textbook Yee scheme on whole arrays in float64 and SI units: the reference for the tuned kernel.

It shares the grid, the media, the wires' circuit and the PML's profile with the engine, and none of its layout, tables
or update formulas.
"""

import numpy as np
from scipy import sparse

from denpa.physics.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.kernel.coefficients import pml_profile
from denpa.physics.fdtd.mesh.grid import WIRE, along, is_staggered


class PlainStepper:
    def __init__(self, structure, lowest_frequency, bloch):
        self.structure, self.grid, self.dt, self.bloch = structure, structure.grid, structure.time_step, bloch
        self.lowest_frequency = lowest_frequency
        self.fields = np.zeros((6, *self.grid.shape), complex)
        self.memory, self.pole_states, self.before = {}, {}, 0
        if circuit := structure.circuit:
            self.wire_currents = np.zeros(circuit.size, complex)
            self.wire_charges = np.zeros(circuit.inflow.shape[0], complex)
            self.coupling = circuit.coupling @ self.edge_values()
            self.volumes = np.array([self.grid.volumes(self.grid.everywhere(axis)) for axis in range(3)]).ravel()
            self.response = None

    def edge_values(self):
        """The matrix from all of E to the circuit's edges, which may lie in another period."""
        blocks = []
        for edges in self.structure.circuit.edges:
            turns, indices = zip(*map(np.divmod, edges.indices, self.grid.shape), strict=True)
            phases = sum(k * np.ptp(a.nodes) * n for k, a, n in zip(self.bloch, self.grid.axes, turns, strict=True))
            places = np.ravel_multi_index((edges.component, *indices), self.fields[:3].shape)
            entries = np.exp(-1j * phases), (np.arange(edges.size), places)
            blocks.append(sparse.csr_array(entries, shape=(edges.size, self.fields[:3].size)))
        return sparse.vstack(blocks)

    def derivative(self, component, number):
        axis, values, forward = self.grid.axes[number], self.fields[component], component < 3
        if axis.is_invariant:
            return 0
        if forward and axis.implicit[1]:
            is_thin = along(number, np.append(np.isinf(axis.explicit_widths), False))
            bend = (self.next_guess - 2 * self.fields + self.before)[component] / 4
            extra = is_thin * (np.roll(bend, -1, number) - bend) / along(number, np.append(axis.widths, 1))
        else:
            extra = 0
        neighbor = np.roll(values, -1 if forward else 1, number)
        turn = np.exp(-1j * self.bloch[number] * np.ptp(axis.nodes))
        np.moveaxis(neighbor, number, 0)[-forward] *= (turn if forward else 1 / turn) if axis.wraps else 0
        spacing = np.where(axis.weights(forward) > 0, axis.weights(forward), np.inf)
        slope = (neighbor - values if forward else values - neighbor) / along(number, spacing)
        indices = tuple(self.structure.face_index(number, side) for side in (0, 1))
        decay, feed = (along(number, v) for v in pml_profile(axis, forward, self.dt, indices, self.lowest_frequency))
        self.memory[component, number] = decay * self.memory.get((component, number), 0) + feed * slope
        return slope + self.memory[component, number] + extra

    def curl(self, first, axis):
        u, v = (axis + 1) % 3, (axis + 2) % 3
        return self.derivative(first + v, u) - self.derivative(first + u, v)

    def current(self, excitation, component, step):
        density = np.zeros(self.grid.shape, complex)
        for points, values, wave in excitation.currents:
            if points.component == component and step < len(excitation.waveforms):
                np.add.at(density, points.indices, values * excitation.waveforms[step, wave])
        return density if any(self.bloch) else density.real

    def advanced(self, axis, media, drive):
        """Solve ε0 ε∞ dE/dt + σ E + ε0 Σ (a v + b dv/dt) = drive, with dv/dt + γ v + ω0² x = E, by trapezoids."""
        dt, old, new = self.dt, self.fields[axis], np.zeros(self.grid.shape, complex)
        for index in np.unique(self.structure.stepped_indices[axis]):
            medium, here = media[index], self.structure.stepped_indices[axis] == index
            if np.isinf(medium.instant):
                continue
            count = len(medium.poles)
            mass, stiffness = np.eye(1 + 2 * count), np.zeros((1 + 2 * count,) * 2)
            mass[0, 0], stiffness[0, 0] = medium.instant, medium.conductivity / VACUUM_PERMITTIVITY * dt
            for number, pole in enumerate(medium.poles):  # Unknowns: E, then x / dt² and v / dt of each pole.
                x, v = 1 + 2 * number, 2 + 2 * number
                mass[0, v], stiffness[0, v] = pole.slope * dt, pole.weight * dt**2
                stiffness[x, v] = stiffness[v, 0] = -1
                stiffness[v, v], stiffness[v, x] = pole.damping * dt, pole.stiffness * dt**2
            state = np.vstack([old[here], self.pole_states.get((axis, index), np.zeros((2 * count, here.sum())))])
            right = (mass - stiffness / 2) @ state
            right[0] += drive[here] * dt / VACUUM_PERMITTIVITY
            state = np.linalg.solve(mass + stiffness / 2, right)
            new[here], self.pole_states[axis, index] = state[0], state[1:]
        return new

    def advance_electric(self, axis, drive):
        new = self.advanced(axis, self.structure.media, drive)
        for number, line in enumerate(self.grid.axes):
            for end, wall in zip((0, -1), line.walls, strict=True):
                past_the_end = is_staggered(axis, number) and end == -1 and not line.wraps
                if past_the_end or (wall in ("pec", "pml") and not is_staggered(axis, number)):
                    np.moveaxis(new, number, 0)[end] = 0
        self.fields[axis] = new

    def step(self, excitation, step):
        """Implicit layers need E after the step. It is found by iteration, which needs a step under Courant's."""
        start, self.next_guess = (self.fields.copy(), self.memory, self.pole_states), self.fields.copy()
        for _ in range(14 if any(axis.implicit[1] for axis in self.grid.axes) else 1):
            self.fields, self.memory, self.pole_states = start[0].copy(), dict(start[1]), dict(start[2])
            self.try_step(excitation, step)
            self.next_guess = self.fields
        self.before = start[0]

    def try_step(self, excitation, step):
        for axis in range(3):
            drive = -(self.curl(0, axis) + self.current(excitation, 3 + axis, step)) * np.ones(self.grid.shape)
            drive *= VACUUM_PERMITTIVITY / VACUUM_PERMEABILITY  # H then obeys the same equation as E.
            self.fields[3 + axis] = self.advanced(3 + axis, self.structure.magnetic_media, drive)
        drive = np.array([self.curl(3, axis) - self.current(excitation, axis, step) for axis in range(3)])
        if self.structure.circuit:
            drive -= self.advance_wires(drive, excitation, step)
        for axis in range(3):
            self.advance_electric(axis, drive[axis])

    def electric_after(self, drive):
        """What E would become, flat."""
        before = self.fields.copy(), dict(self.pole_states)
        for axis in range(3):
            self.advance_electric(axis, drive[axis])
        after, (self.fields, self.pole_states) = self.fields[:3].ravel(), before
        return after

    def advance_wires(self, drive, excitation, step):
        """Solve L dx/dt + R x + Dᵀ P q = W E + u and dq/dt = D x together with E, by trapezoids. Returns J."""
        circuit, dt, coupling = self.structure.circuit, self.dt, self.coupling
        undisturbed = self.electric_after(drive)
        if self.response is None:  # Of each edge's E to its own current density.
            self.response = (self.electric_after(drive + 1) - undisturbed).real
        spreading = sparse.diags_array(1 / np.where(self.volumes > 0, self.volumes, np.inf)) @ coupling.conj().T
        voltages = coupling @ (self.fields[:3].ravel() + undisturbed) / 2
        for points, values, wave in excitation.currents:
            if points.component == WIRE and step < len(excitation.waveforms):
                source = values * excitation.waveforms[step, wave]
                voltages[points.indices] += source if any(self.bloch) else source.real
        push = circuit.inflow.conj().T @ circuit.elastance
        reaction = coupling @ sparse.diags_array(self.response) @ spreading
        system = 2 / dt * circuit.inductance + circuit.resistance + (dt * push @ circuit.inflow + reaction) / 2
        known = voltages + 2 / dt * circuit.inductance @ self.wire_currents - push @ self.wire_charges
        self.mean_currents = np.linalg.solve(system.toarray(), known)
        self.wire_currents = 2 * self.mean_currents - self.wire_currents
        self.wire_charges = self.wire_charges + dt * circuit.inflow @ self.mean_currents
        return (spreading @ self.mean_currents).reshape(drive.shape)
