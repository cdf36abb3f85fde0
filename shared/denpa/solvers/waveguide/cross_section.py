"""What the inputs of a drawn guide mean: its materials, its regions and its meshes."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import ModelError
from denpa.physics.geometry import regions
from denpa.physics.guides import metal
from denpa.physics.guides.drawn.meshing import Mesher
from denpa.physics.guides.drawn.outline import Drawing, make_drawing
from denpa.physics.guides.modes import wavenumber
from denpa.plots import Outline
from denpa.solvers.core import Estimate
from denpa.solvers.waveguide.guides import Drawn
from denpa.units import engineering

STEPS = (1, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 8, 1 / 12, 1 / 16)
MOST_CELLS = 160_000
_COARSEST_ERROR, _USUAL_SAMPLES = 0.015, 7
_SECONDS_PER_CELL, _BYTES_PER_CELL = 1.2e-6, 8e3
_SEGMENTS = 128
_MOST_SIDES = 4000
_CONDUCTOR = 1e4  # The size of ε from which the skin is taken as a surface.


class CrossSection:
    """A drawn guide in a band."""

    def __init__(self, guide: Drawn, frequencies: FloatArray) -> None:
        self.guide, self.frequencies = guide, np.unique(frequencies)
        given = {f"shapes.{n}.material": shape.material for n, shape in enumerate(guide.shapes) if shape.material}
        self._paths = {material: path for path, material in reversed({"background": guide.background, **given}.items())}
        self.materials = list(dict.fromkeys([guide.background, *given.values()]))
        self.is_metal = [self._is_metal(material) for material in self.materials]

    def _is_metal(self, material: Material) -> bool:
        if material.pec:
            return True
        path = f"guide.{self._paths[material]}"
        try:
            values = material.permittivity_diagonal(self.frequencies)
        except ValueError as error:
            raise FieldError(path, str(error)) from None
        # A semiconductor passes the same size at low frequencies, but its field still fills it.
        if (np.abs(values[-1]) > _CONDUCTOR).all() and (values.real < np.abs(values.imag)).all():
            return True
        if material.is_magnetic:
            raise FieldError(path, "may be magnetic only in a coax, rectangular or circular guide, or as a metal")
        wrong = values.real.min(axis=-1) <= 0
        if wrong.any():
            raise FieldError(
                path,
                f"has a permittivity of {values[wrong].real.min():.4g} near "
                f"{engineering(self.frequencies[wrong][0], 'Hz')}. A dielectric needs a positive one, and a metal one "
                f"of over {_CONDUCTOR:g} in size",
            )
        return False

    @cached_property
    def drawing(self) -> Drawing:
        guide = self.guide
        shapes = [
            (shape.region(_SEGMENTS, equal_area=True), self.materials.index(shape.material or guide.background))
            for shape in guide.shapes
        ]
        if sum(len(regions.edges(region)) for region, _ in shapes) > _MOST_SIDES:
            raise FieldError("guide.shapes", f"have over {_MOST_SIDES} sides in all, at {_SEGMENTS} for a circle")
        window = np.transpose([own or (-math.inf, math.inf) for own in (guide.x, guide.y)])
        for number, (region, _) in enumerate(shapes):
            low, high = regions.bounds(region)
            if not ((low < window[1]) & (high > window[0])).all():
                raise FieldError(f"guide.shapes.{number}", "is empty, or lies outside x and y")
        drawing = make_drawing(shapes, self.is_metal, window)
        if drawing is None or not np.ptp(drawing.core, axis=0).any():
            raise FieldError("guide.shapes", "leave no space for a wave, or nothing in it to guide one")
        return drawing

    def permittivities(self, frequency: float) -> list[ComplexArray]:
        return [
            np.ones(3, complex) if is_metal else material.permittivity_diagonal([frequency])[0]
            for material, is_metal in zip(self.materials, self.is_metal, strict=True)
        ]

    def _skins(self, frequency: float) -> Iterator[tuple[int, FloatArray, ComplexArray, ComplexArray]]:
        for number, material in enumerate(self.materials):
            if self.is_metal[number] and not material.pec:
                at = np.array([frequency])
                yield number, at, material.permittivity_diagonal(at)[:, 2], material.permeability_diagonal(at)[:, 2]

    def surface_impedances(self, frequency: float) -> list[complex]:
        found = [0j] * len(self.materials)
        for number, at, eps, mu in self._skins(frequency):
            reactance = VACUUM_IMPEDANCE * np.sqrt(mu / eps).imag
            found[number] = complex((metal.surface_resistance(at, eps, mu, self.guide.roughness) + 1j * reactance)[0])
        return found

    def skin_depths(self, frequency: float) -> dict[int, float]:
        return {number: float(metal.skin_depth(at, eps, mu)[0]) for number, at, eps, mu in self._skins(frequency)}

    @cached_property
    def mesher(self) -> Mesher:
        top, drawing = float(self.frequencies[-1]), self.drawing
        sizes = np.abs(
            [own for own, is_metal in zip(self.permittivities(top), self.is_metal, strict=True) if not is_metal]
        )
        contrast = sizes.max() - sizes.min() * drawing.is_open
        return Mesher(drawing, float(wavenumber(top)) * math.sqrt(contrast))

    @cached_property
    def cells(self) -> int:
        """Of the coarsest mesh."""
        try:
            cells = self.mesher.grid(STEPS[0]).cells
        except ModelError:
            cells = MOST_CELLS
        if cells > MOST_CELLS * STEPS[1] ** 2:
            raise FieldError(
                "guide",
                f"needs over {MOST_CELLS} cells. Check the units, or leave out the finest detail, such as a gap that "
                "closes to a point",
            )
        return cells

    @property
    def steps(self) -> list[float]:
        return [step for step in STEPS if self.cells <= MOST_CELLS * step**2]

    def estimate(self) -> Estimate:
        """For the mesh that the tolerance is expected to need, and a few samples of the band."""
        step = next(
            (step for step in self.steps[1:] if step**2 * _COARSEST_ERROR < self.guide.tolerance), self.steps[-1]
        )
        cells, samples = self.cells / step**2, min(len(self.frequencies), _USUAL_SAMPLES) + 1
        seconds = 0.3 + samples * _SECONDS_PER_CELL * cells**1.2 * (3 + self.guide.modes) * (1 + self.drawing.is_open)
        return Estimate(seconds, 3e7 + _BYTES_PER_CELL * cells, detail=f"about {cells:.0f} cells")

    @cached_property
    def view(self) -> FloatArray:
        """Shape (2, 2): the corners of the pictures."""
        core = self.drawing.core
        sizes = np.ptp(core, axis=0)
        return np.asarray(core + np.outer([-1, 1], 0.3 * sizes.max() + 0.4 * sizes) * self.drawing.far)

    def outlines(self) -> list[Outline]:
        drawing, rim = self.drawing, 0.02 * np.ptp(self.view, axis=0).max() * ~self.drawing.far
        window = regions.rectangle(*(self.view + np.array([[-1], [1]]) * rim).T)
        parts = [
            (regions.intersection(region, drawing.space), self.materials[own].label())
            for region, own in drawing.fillings
        ]
        found = []
        for region, label in [*parts, (regions.difference(window, drawing.space), "metal")]:
            for loop in regions.without_holes(regions.intersection(region, window)):
                found.append(
                    Outline(label=label, x=loop[:, 0], y=loop[:, 1], style="metal" if label == "metal" else "fill")
                )
        return found
