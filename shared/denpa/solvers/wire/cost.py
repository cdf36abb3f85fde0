"""What a job of the kind `wire` costs."""

import numpy as np

from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.wire.radiation import LARGEST_SIZE, polar_samples
from denpa.solvers.core import Estimate
from denpa.solvers.wire.inputs import Wire
from denpa.solvers.wire.mesh import drive_delays, meshes, stop_time


def estimate(params: Wire) -> Estimate:
    mesh = meshes(params)[0]
    elements, sections = mesh.elements, len(mesh.counts)
    steps = (stop_time(params) - drive_delays(params)[0]) / mesh.time_step
    signals, nodes, frequencies = elements + 3 * sections, elements + sections, len(params.frequencies)
    terms = elements * signals + sum(len(part) ** 2 for part in mesh.fractions)
    history = signals * (params.skeleton.size / mesh.element_length * mesh.steps_per_element * 2 + 128)
    sizes = np.pi * params.frequencies / SPEED_OF_LIGHT * np.linalg.norm(np.ptp(params.skeleton.vertices, axis=0))
    directions = sum(2 * polar_samples(size) ** 2 for size in sizes[sizes < LARGEST_SIZE])
    return Estimate(
        seconds=0.05
        + 6e-4 * frequencies
        + 6e-8 * elements * directions
        + 1e-6 * terms
        + steps * (5e-10 * terms + 4e-8 * signals + 5e-10 * nodes * frequencies),
        memory_bytes=150 * terms
        + 32 * signals**2
        + 8 * history
        + 64 * nodes * frequencies
        + 40 * min(nodes * steps, 4e6)
        + 32 * steps * (len(params.probes) + 2),
        detail=f"{elements} elements, at most {steps:.0f} steps",
    )
