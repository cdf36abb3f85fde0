"""The search for a pattern, with restarts, progress and checkpoints."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.band_edges import BandEdges, Margins
from denpa.physics.planar.genetic import AnyCanvas, Breeder, Generation, Judge, polished
from denpa.physics.planar.goals import cell_dispersion, left_handed_fitness, mask_fitness, match_fitness
from denpa.physics.planar.mother import MotherMatrix, MultiportMother
from denpa.solvers.core import RunContext
from denpa.solvers.planar_design.chains import (
    EndlessBand,
    SolvedChain,
    chain_circuit,
    endless_band,
    media_of,
    solve_chain,
)
from denpa.solvers.planar_design.inputs import CHAIN_LENGTHS, Mask, PlanarDesign
from denpa.solvers.planar_design.parts import Match

SEARCH_SHARE = 0.75
"""Of the progress bar."""
WANTED_FRACTION = 0.9
"""Of the band, that a chain is to be left-handed over."""
MATCH_FREQUENCIES = 16
_GOOD_CELL_FITNESS = 0.8

Fitness: TypeAlias = Callable[[BoolArray], float]


class Winner(NamedTuple):
    pattern: BoolArray
    """The cell's columns, with its vias, then those of the transition."""
    fitness: float
    history: FloatArray
    """(generation, 2): the best and the mean fitness of the cell."""
    attainment: float
    """At least 1 if the goal is met."""
    chain: SolvedChain | None = None
    """The longest that is checked, if the search has solved it."""
    band: EndlessBand | None = None
    attempts: int = 1


def search(params: PlanarDesign, context: RunContext) -> Winner:
    """The first winner that meets the goal, or else the one that comes nearest."""
    searcher = _Searcher(params, context)
    winners: list[Winner] = []
    while len(winners) < params.attempts and not any(winner.attainment >= 1 for winner in winners):
        winners.append(searcher.attempt(len(winners)))
    return max(winners, key=lambda winner: winner.attainment)._replace(attempts=len(winners))


def cell_fitness(params: PlanarDesign, pulse: Pulse) -> Fitness:
    """Of one cell alone between its feeds."""
    chain, frequencies = params.cell.chain(1), params.frequencies
    circuit = chain_circuit(params, chain, lossless=True, pulse=pulse)
    limits = [limit.limit for limit in params.goal.limits] if isinstance(params.goal, Mask) else []
    if params.outputs:
        multiport = MultiportMother(chain, circuit, frequencies)
        return lambda pattern: mask_fitness(multiport.s(pattern), frequencies, limits)
    mother = MotherMatrix(chain, circuit, frequencies)
    if limits:
        return lambda pattern: mask_fitness(mother.evaluate(pattern).s, frequencies, limits)
    return lambda pattern: left_handed_fitness(cell_dispersion(mother.evaluate(pattern).reflection), frequencies)


class _Searcher:
    """Every step is a function of the seed, so a resumed run needs only the latest generation of each evolution."""

    def __init__(self, params: PlanarDesign, context: RunContext) -> None:
        self._params, self._context = params, context
        self._state: dict[str, Any] = dict(context.restored() or {})
        self._attempt, self._share, self._message = 0, 0.0, "Filling the mother matrix"
        self._low, self._high = params.frequencies[[0, -1]].tolist()

    def attempt(self, number: int) -> Winner:
        params, canvas = self._params, self._params.cell_canvas
        self._attempt, self._share = number, 0.0
        last = self._evolved(canvas, self._cell_judge, 0)
        if params.is_coupled:
            return self._chain_from(last)
        pattern = self._polished(last.best, canvas, self._cell_judge)
        fitness = float(self._cell_judge(pattern[None])[0])
        enough = 0.5 if isinstance(params.goal, Mask) else _GOOD_CELL_FITNESS
        return Winner(pattern, fitness, last.history, fitness / enough)

    @cached_property
    def _edges(self) -> BandEdges:
        return BandEdges(self._params.cell.half(), media_of(self._params, True), self._low, self._high, self._report)

    @cached_property
    def _cell_judge(self) -> Judge:
        if self._params.is_coupled:
            edges = self._edges
            return self._judge(lambda pattern: edges.margins(pattern).fitness)
        return self._judge(cell_fitness(self._params, self._report))

    def _chain_from(self, last: Generation) -> Winner:
        """Aim at a band that covers the job's on the search's mesh and on a converged one, and then give it ends."""
        params = self._params
        draft = endless_band(params, last.best, self._report)
        lower, upper = draft.shifts if draft else (0.0, 0.0)
        lower, upper = max(lower, 0.0), min(upper, 0.0)

        def fitness(pattern: BoolArray) -> float:
            below, above = self._edges.margins(pattern)
            return Margins(below - lower, above + upper).fitness

        cell = self._polished(last.best, params.cell_canvas, self._judge(fitness))
        winner = Winner(cell, fitness(cell), last.history, 0.0, band=endless_band(params, cell, self._report))
        if params.match:
            frequencies = np.linspace(self._low * np.exp(-lower), self._high * np.exp(-upper), MATCH_FREQUENCIES)
            transition = self._transition(cell, params.match, frequencies)
            return self._solved(winner._replace(pattern=np.vstack([cell, transition])))
        upright = self._solved(winner)
        if upright.attainment >= 1 or not params.feed.gap:
            return upright
        # Upside down the cell has the same band, and another coupling to the feed.
        turned = winner._replace(pattern=params.cell.upside_down(cell))
        return max(upright, self._solved(turned), key=lambda one: one.attainment)

    def _transition(self, cell: BoolArray, match: Match, frequencies: FloatArray) -> BoolArray:
        params, canvas = self._params, self._params.canvas(transition=True)
        self._message = "Filling the mother matrix of the transitions"
        chain = params.cell.chain(CHAIN_LENGTHS[-1], match.columns).with_fixed(cell)
        mother = MotherMatrix(chain, chain_circuit(params, chain, lossless=True, pulse=self._report), frequencies)
        judge = self._judge(lambda pattern: match_fitness(mother.evaluate(pattern).s[:, 1, 0], match.min_db))
        return self._polished(self._evolved(canvas, judge, 1).best, canvas, judge)

    def _solved(self, winner: Winner) -> Winner:
        params = self._params
        self._message = f"Analysing {CHAIN_LENGTHS[-1]} coupled cells"
        chain = solve_chain(params, winner.pattern, CHAIN_LENGTHS[-1], self._report, self._context.threads)
        shares = [chain.left_handed_fraction(params) / WANTED_FRACTION]
        if winner.band:
            shares.append(winner.band.fraction(params) / WANTED_FRACTION)
        if params.match:
            shares.append(chain.matched_fraction(params, params.match.min_db) / params.match.fraction)
        return winner._replace(chain=chain, attainment=min(shares))

    def _evolved(self, canvas: AnyCanvas, judge: Judge, stage: int) -> Generation:
        """The last generation. `stage` is 0 for the cell and 1 for the transition."""
        params, total, stream = self._params, self._params.search.generations, 2 * self._attempt + stage
        settings = params.search.model_dump(exclude={"generations", "polish", "restarts"})
        breeder = Breeder(canvas, seed=params.seed, stream=stream, **settings)
        keys = [f"{name}{stream or ''}" for name in Generation._fields]
        generation = Generation(*(np.asarray(self._state[key]) for key in keys)) if keys[0] in self._state else None
        while generation is None or len(generation.history) < total:
            generation = breeder.following(generation, judge)
            self._state.update(zip(keys, generation, strict=True))
            self._context.checkpoint(self._state.copy)
            done, best = len(generation.history), generation.fitness.max()
            self._share = (stage + done / total) / (2 if params.match else 1)
            self._message = f"Generation {done} of {total}{' of the transition' * stage}, best fitness {best:.4f}"
            self._report()
        return generation

    def _polished(self, pattern: BoolArray, canvas: AnyCanvas, judge: Judge) -> BoolArray:
        if not self._params.polishes:
            return pattern
        self._message = "Polishing"
        return polished(pattern, canvas, judge, np.random.default_rng([self._params.seed, self._attempt]))

    def _judge(self, fitness: Fitness) -> Judge:
        return Judge(fitness, self._context.threads, self._report)

    def _report(self) -> None:
        """Most searches end with the first attempt, so each has twice as much of the bar as the next."""
        done = (1 - 0.5**self._attempt * (1 - self._share / 2)) / (1 - 0.5**self._params.attempts)
        self._context.progress(SEARCH_SHARE * done, f"Restart {self._attempt}: " * bool(self._attempt) + self._message)
