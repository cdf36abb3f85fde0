"""The search for a pattern, with progress and checkpoints."""

import dataclasses
from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import BoolArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.circuit import Circuit, Port
from denpa.physics.planar.genetic import Breeder, Generation, Judge
from denpa.physics.planar.goals import cell_dispersion, chain_dispersion, left_handed_fitness, mask_fitness
from denpa.physics.planar.layout import Wall
from denpa.physics.planar.mother import MotherMatrix
from denpa.physics.planar.pixels import Chain
from denpa.physics.planar.stack import Stack
from denpa.solvers.core import RunContext
from denpa.solvers.planar_design.inputs import Mask, PlanarDesign

SEARCH_SHARE = 0.75
"""Of the progress bar."""


def chain_circuit(
    params: PlanarDesign, chain: Chain, lossless: bool, pulse: Pulse = no_pulse, threads: int = 1
) -> Circuit:
    material = params.substrate.material

    def media(frequency: float) -> Stack:
        eps, mu = complex(material.permittivity(frequency)), complex(material.permeability(frequency))
        stack = Stack(frequency, (params.lid_height, params.substrate.thickness), (1, eps), (1, mu), (1,), (None,))
        return dataclasses.replace(stack, permittivity=(1, eps.real), permeability=(1, mu.real)) if lossless else stack

    strips = [chain.layout.strips(Wall(0, far))[0] for far in (False, True)]
    ports = [Port(strip, params.port_impedance, params.feed.length) for strip in strips]
    return Circuit(chain.layout, ports, media, float(params.fine_frequencies[-1]), pulse, threads)


def fitness_function(params: PlanarDesign, pulse: Pulse = no_pulse) -> Callable[[BoolArray], float]:
    chain, frequencies = params.cell.chain(params.searched_cells), params.frequencies
    mother = MotherMatrix(chain, chain_circuit(params, chain, lossless=True, pulse=pulse), frequencies)
    limits = [limit.limit for limit in params.goal.limits] if isinstance(params.goal, Mask) else []

    def fitness(pattern: BoolArray) -> float:
        evaluation = mother.evaluate(pattern)
        if limits:
            return mask_fitness(evaluation.s, frequencies, limits)
        if params.searched_cells == 1:
            return left_handed_fitness(cell_dispersion(evaluation.reflection), frequencies)
        return left_handed_fitness(
            chain_dispersion(mother.cell_currents(evaluation), evaluation.s[:, 1, 0]), frequencies
        )

    return fitness


def search(params: PlanarDesign, context: RunContext) -> Generation:
    """The last generation."""
    total = params.search.generations
    saved = context.restored()
    generation = None if saved is None else Generation(*(np.asarray(saved[name]) for name in Generation._fields))

    def report() -> None:
        if generation is None:
            context.progress(0, "Filling the mother matrix")
        else:
            done, best = len(generation.history), generation.fitness.max()
            context.progress(SEARCH_SHARE * done / total, f"Generation {done} of {total}, best fitness {best:.4f}")

    judge = Judge(fitness_function(params, report), context.threads, report)
    breeder = Breeder(params.cell, seed=params.seed, **params.search.model_dump(exclude={"generations"}))
    while generation is None or len(generation.history) < total:
        generation = breeder.following(generation, judge)
        context.checkpoint(generation._asdict)
        report()
    return generation
