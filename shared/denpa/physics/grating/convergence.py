"""Refines the orders, and the slices of profiles, until the answer stops changing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, IntArray
from denpa.physics.grating.incoherent import ThickStack
from denpa.physics.grating.modes import ModeSolver
from denpa.physics.grating.resolution import (
    MILD_EXPONENT,
    choose_harmonics,
    corner_exponent,
    first_orders,
    least_orders,
)
from denpa.physics.grating.response import Response, respond
from denpa.physics.grating.scattering import Solution, scatter
from denpa.physics.grating.structure import BOTH, Incidence, Light, Polarization, Stack, travelling_index

MOST_WORK = 4e9
"""Elements × (size of a field vector)³ at which refinement stops: some tens of seconds for one point."""
UNSLICED = -1
"""The level of slicing at which each profile is a `Relief`."""
MESHED = -2
"""The level at which each layer with profiles is `Meshed`."""
PADDED = -3
"""The level at which all patterns lie within meshes that have a margin."""
_RELIEF_WORK = 100
# Beyond this |ε μ|, a skin is too thin for elements that are not crowded at all walls.
_MOST_PADDED_CONTRAST = 400.0
# Slices of a metal do no better than this, however long they take.
_ERROR_OF_SLICED_METAL = 1e-2


class Converged(NamedTuple):
    response: Response
    error: float
    orders: int
    slicing: int
    solution: Solution | None = None
    """If the study is for derivatives, and all layers are coherent."""


def components_for(light: Light, polarizations: tuple[Incidence, ...]) -> tuple[Polarization, ...]:
    pure = tuple(wave for wave in polarizations if isinstance(wave, str))
    return BOTH if light.couples or pure != polarizations else pure


def work(stack: Stack, orders: int, blocks: int) -> float:
    return (
        max(len(stack.elements) + 3 * stack.sloping + _RELIEF_WORK * len(stack.reliefs + stack.meshed), 1)
        * float(orders * blocks) ** 3
    )


def _tables(stack: Stack, light: Light) -> tuple[ComplexArray, ComplexArray]:
    """ε and μ of the meshed media."""
    media = [medium for layer in stack.meshed for medium in layer.media]
    return light.permittivity[media], light.permeability[media]


@dataclass
class Study:
    """One structure, solved for one wave after another. Each answer is independent of those before it."""

    stack_at: Callable[[int], Stack]
    """The stack at a level of slicing; each level has twice the slices of the one before."""
    finest_slicing: int
    has_reliefs: bool
    """Whether the level `UNSLICED` may be used."""
    layers: int
    listed_orders: IntArray
    tolerance: float
    most_orders: int
    fixed_orders: int | None = None
    tick: Callable[[], None] = lambda: None
    """Called between steps, for progress and cancellation."""
    solver: ModeSolver = field(default_factory=ModeSolver)
    can_mesh: bool = False
    """Whether the level `MESHED` may be used."""
    can_pad: bool = False
    """Whether the level `PADDED` may be used."""
    is_for_derivatives: bool = False
    """Keeps each solution, and prefers elements to slices, which have no adjoint."""

    def solve(self, light: Light, polarizations: tuple[Incidence, ...], orders: int, slicing: int) -> Solution:
        """Several polarizations can be solved at once only if they have both components."""
        stack = self.stack_at(slicing)
        harmonics = choose_harmonics(stack, light, orders, components_for(light, polarizations))
        return scatter(stack, harmonics, polarizations, self.solver, self.tick)

    def _respond(self, light: Light, polarizations: tuple[Incidence, ...], orders: int, slicing: int) -> Converged:
        """With an unknown error."""
        if not (stack := self.stack_at(slicing)).thick_media:
            solution = self.solve(light, polarizations, orders, slicing)
            response = respond(solution, self.listed_orders, self.layers)
            return Converged(response, math.nan, orders, slicing, solution if self.is_for_derivatives else None)
        harmonics = choose_harmonics(stack, light, orders, components_for(light, polarizations))
        thick = ThickStack(stack, harmonics, self.solver, self.tick)
        return Converged(thick.respond(polarizations, self.listed_orders, self.layers), math.nan, orders, slicing)

    def repeat(self, light: Light, polarizations: tuple[Incidence, ...], other: Converged) -> Response | None:
        """With the orders and slices of a stack that is nearly the same. None if this one cannot be solved so."""
        if other.slicing == UNSLICED and not self._suits_reliefs(light):
            return None
        if other.slicing in (MESHED, PADDED) and self._level_of_elements(light, polarizations) != other.slicing:
            return None
        if self.stack_at(other.slicing).is_periodic and other.orders == 1:
            return self.converge(light, polarizations).response
        return self._respond(light, polarizations, other.orders, other.slicing).response

    def converge(self, light: Light, polarizations: tuple[Incidence, ...], check: bool = True) -> Converged:
        """Profiles are solved by elements or whole where that converges, and else in slices.

        If there is nothing to refine, `check` may be turned off, and the error is NaN.
        """
        if (level := self._level_of_elements(light, polarizations)) is None:
            return self._without_elements(light, polarizations, check)
        meshed = self._refined(light, polarizations, level, check)
        if not meshed.error > self.tolerance or not self._suits_reliefs(light):
            return meshed
        return min(self._refined(light, polarizations, UNSLICED, check), meshed, key=lambda found: found.error)

    def _level_of_elements(self, light: Light, polarizations: tuple[Incidence, ...]) -> int | None:
        """Elements are for plasmonic corners, and for profiles of metal or of anisotropic media."""
        if not (self.can_mesh or self.can_pad):
            return None
        components = components_for(light, polarizations)
        is_plasmonic = not self.fixed_orders and corner_exponent(self.stack_at(0), light, components) < MILD_EXPONENT
        is_hard = self.can_mesh and not (components == ("TE",) and self._suits_reliefs(light))
        if is_hard and (self._suits_reliefs(light) or not self.is_for_derivatives):
            tensors = _tables(self.stack_at(MESHED), light)
            is_hard = not travelling_index(*tensors).all() or any((own != own[:, :1]).any() for own in tensors)
        if not (is_plasmonic or is_hard):
            return None
        from denpa.physics.grating.meshed import can_be_meshed

        if self.can_pad and light.normal_squared >= 0:
            stack = self.stack_at(PADDED)
            permittivity, permeability = _tables(stack, light)
            # Adding powers takes no account of what an overhang absorbs.
            hides_loss = stack.thick_media and stack.overhang[1] and light.is_lossy[stack.below or 0]
            is_mild = np.abs(permittivity * permeability).max() < _MOST_PADDED_CONTRAST
            if is_mild and not hides_loss and can_be_meshed(stack, light):
                return PADDED
        return MESHED if is_hard and can_be_meshed(self.stack_at(MESHED), light) else None

    def _suits_reliefs(self, light: Light) -> bool:
        return self.has_reliefs and all(relief.suits(light) for relief in self.stack_at(UNSLICED).reliefs)

    def _without_elements(self, light: Light, polarizations: tuple[Incidence, ...], check: bool) -> Converged:
        slicing = min(1, self.finest_slicing)
        if not self._suits_reliefs(light):
            return self._refined(light, polarizations, slicing, check)
        whole = self._refined(light, polarizations, UNSLICED, check)
        media = [medium for relief in self.stack_at(UNSLICED).reliefs for medium in relief.media]
        is_metal = not travelling_index(light.permittivity[media], light.permeability[media]).all()
        if whole.error <= max(self.tolerance, _ERROR_OF_SLICED_METAL * (is_metal or self.is_for_derivatives)):
            return whole
        return min(self._refined(light, polarizations, slicing, check), whole, key=lambda found: found.error)

    def _refined(self, light: Light, polarizations: tuple[Incidence, ...], slicing: int, check: bool) -> Converged:
        """The error is the change from the last count of orders, plus that from half the slices."""
        known: dict[tuple[int, int], Converged] = {}

        def solved(orders: int, slicing: int) -> Converged:
            if (orders, slicing) not in known:
                known[orders, slicing] = self._respond(light, polarizations, orders, slicing)
            return known[orders, slicing]

        if not self.stack_at(slicing).is_periodic:
            return solved(1, slicing)._replace(error=0.0)
        if self.fixed_orders and not self.finest_slicing and not check:
            return solved(self.fixed_orders, slicing)
        components = components_for(light, polarizations)
        coarse, orders = self._starting_orders(self.stack_at(slicing), light, components)
        # At a plasmonic corner the error falls as the orders to the power -2λ, so most of it is still to come.
        exponent = 1.0 if slicing == PADDED else max(corner_exponent(self.stack_at(0), light, components), 0.04)
        slowness = 1.5 / (4**exponent - 1) if exponent < MILD_EXPONENT else 1.0
        while True:
            best = solved(orders, slicing).response
            from_orders = slowness * best.distance(solved(coarse, slicing).response)
            from_slices = best.distance(solved(orders, slicing - 1).response) if slicing > 0 else 0.0
            # Reliefs converge so fast that a smaller step shows their error.
            more = min(3 * orders // 2 | 1 if slicing < 0 else 2 * orders - 1, self.most_orders)
            can_add_orders = (
                self.fixed_orders is None
                and more >= 1.3 * orders
                and work(self.stack_at(slicing), more, len(components)) <= MOST_WORK
            )
            can_add_slices = (
                0 <= slicing < self.finest_slicing
                and work(self.stack_at(slicing + 1), orders, len(components)) <= MOST_WORK
            )
            # Once one source of error is stuck, it is no use taking the other far below it.
            stuck = max(0.0 if can_add_orders else from_orders, 0.0 if can_add_slices else from_slices)
            reducible = max(from_orders if can_add_orders else 0.0, from_slices if can_add_slices else 0.0)
            if not from_orders + from_slices > self.tolerance or reducible <= stuck / 2:
                return solved(orders, slicing)._replace(error=from_orders + from_slices)
            # Orders fine enough to resolve the steps between sloping slices make the answer worse.
            stack = self.stack_at(slicing)
            shows_steps = can_add_slices and stack.sloping < 1.5 * more and stack.needs_slopes(light, components)
            if can_add_orders and reducible == from_orders and not shows_steps:
                coarse, orders = orders, more
            else:
                slicing += 1

    def _starting_orders(self, stack: Stack, light: Light, components: tuple[Polarization, ...]) -> tuple[int, int]:
        """The count to compare with, and the first count that may be accepted."""
        orders = self.fixed_orders or min(2 * first_orders(stack, light, components) - 1, self.most_orders)
        coarse = max(orders // 2 | 1, least_orders(stack, light))
        return (coarse if coarse <= 0.8 * orders else orders + orders // 2 | 1), orders
