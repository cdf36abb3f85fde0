"""The genetic search of Nakatsukasa 2011: tournaments, one-point crossover, mutation, repair, elitism, a polish."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.canvas import Canvas
from denpa.physics.planar.drilling import DrilledCanvas
from denpa.physics.threads import map_in_threads

_MAX_CACHED = 200_000
_WORTH_OF_A_PIECE = 0.005
_LEAST_GAIN = 1e-4
_MOVES_AT_ONCE = 16

AnyCanvas: TypeAlias = Canvas | DrilledCanvas


class Generation(NamedTuple):
    """All that a search needs to go on."""

    patterns: BoolArray
    """(individual, column, row)"""
    fitness: FloatArray
    history: FloatArray
    """(generation so far, 2): the best and the mean fitness."""

    @property
    def best(self) -> BoolArray:
        return np.asarray(self.patterns[self.fitness.argmax()])


class Judge:
    """Scores populations on threads, and each distinct pattern only once."""

    def __init__(self, fitness: Callable[[BoolArray], float], threads: int = 1, pulse: Pulse = no_pulse) -> None:
        self._fitness, self._threads, self._pulse = fitness, threads, pulse
        self._known: dict[bytes, float] = {}

    def __call__(self, patterns: BoolArray) -> FloatArray:
        if len(self._known) > _MAX_CACHED:
            self._known.clear()
        keys = [np.packbits(pattern).tobytes() for pattern in patterns]
        new = [
            (key, pattern) for key, pattern in dict(zip(keys, patterns, strict=True)).items() if key not in self._known
        ]
        batch = 16 * self._threads
        for start in range(0, len(new), batch):
            names, waiting = zip(*new[start : start + batch], strict=True)
            self._known.update(zip(names, map_in_threads(self._fitness, waiting, self._threads), strict=True))
            self._pulse()
        return np.array([self._known[key] for key in keys])


@dataclass(frozen=True)
class Breeder:
    """Each generation draws from its own random stream, so a resumed search repeats an unbroken one exactly."""

    canvas: AnyCanvas
    population: int
    crossover_rate: float
    mutation_rate: float
    tournament_size: int
    elites: int
    seed: int
    stream: int = 0
    """Tells apart the searches that share a seed."""

    def following(self, parents: Generation | None, judge: Judge) -> Generation:
        """The generation after `parents`, or the first."""
        history = np.zeros((0, 2)) if parents is None else parents.history
        random = np.random.default_rng([self.seed, len(history), self.stream])
        if parents is None:
            patterns = self.canvas.repair(
                random.random((self.population, self.canvas.columns, self.canvas.rows)) < 0.5, random
            )
        else:
            patterns = self.canvas.repair(self._offspring(parents, random), random)
            patterns[: self.elites] = parents.patterns[np.argsort(-parents.fitness, kind="stable")[: self.elites]]
        fitness = judge(patterns)
        return Generation(patterns, fitness, np.vstack([history, [fitness.max(), fitness.mean()]]))

    def _offspring(self, parents: Generation, random: np.random.Generator) -> BoolArray:
        from pymoo.core.population import Population
        from pymoo.core.problem import Problem
        from pymoo.operators.crossover.pntx import SinglePointCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation
        from pymoo.operators.selection.tournament import TournamentSelection

        def winners(_: Any, entrants: IntArray, **__: Any) -> IntArray:
            return np.asarray(entrants[np.arange(len(entrants)), parents.fitness[entrants].argmax(axis=1)])

        # Genes run row by row, so that a crossover cuts the cell straight across and keeps both parts whole.
        genes = parents.patterns.swapaxes(1, 2).reshape(self.population, -1)
        problem = Problem(n_var=genes.shape[1], xl=0, xu=1, vtype=bool)
        selection = TournamentSelection(winners, pressure=self.tournament_size)
        pairs = selection.do(problem, Population.new("X", genes), (self.population + 1) // 2, 2, random_state=random)
        children = SinglePointCrossover(prob=self.crossover_rate).do(problem, pairs, random_state=random)
        crossed = self._patterns(children.get("X"))
        mutated = BitflipMutation(prob_var=self.mutation_rate).do(problem, children, random_state=random).get("X")
        if isinstance(self.canvas, DrilledCanvas):
            return self.canvas.with_vias_moved(crossed, self._patterns(mutated), random)
        return self._patterns(mutated)

    def _patterns(self, genes: BoolArray) -> BoolArray:
        return np.asarray(genes[: self.population].reshape(-1, self.canvas.rows, self.canvas.columns).swapaxes(1, 2))


def polished(pattern: BoolArray, canvas: AnyCanvas, judge: Judge, random: np.random.Generator) -> BoolArray:
    """Climb from `pattern` until no neighbour is better. A via or a separate piece must add 0.5 % to the fitness."""

    def scores(patterns: BoolArray) -> FloatArray:
        return np.asarray(
            judge(patterns) * (1 - _WORTH_OF_A_PIECE) ** np.array([len(canvas.pieces(one)) for one in patterns])
        )

    while True:
        best = scores(pattern[None])[0] * (1 + _LEAST_GAIN)
        neighbours = random.permutation(canvas.neighbours(pattern, random))
        for start in range(0, len(neighbours), _MOVES_AT_ONCE):
            tried = scores(neighbours[start : start + _MOVES_AT_ONCE])
            if tried.max() > best:
                pattern = neighbours[start + tried.argmax()]
                break
        else:
            return pattern
