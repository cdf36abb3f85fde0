"""A planar job, and its translation into a meshed layout with ports."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Spectral
from denpa.model.materials import Material
from denpa.model.quantities import Integer, Number, PositiveFrequency
from denpa.model.spellings import formerly
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.circuit import Port
from denpa.physics.planar.drawing import SNAP, Drawing, Patch, paint, polygon_area
from denpa.physics.planar.layout import Layout, Strip
from denpa.physics.planar.mesh import MAX_CELLS, MeshTooFine, automatic_layout, layout_on
from denpa.physics.planar.stack import Foil, Stack
from denpa.solvers.common.band_center import center_index
from denpa.solvers.planar.parts import WALLS, AnyLayer, Box, Layer, Mesh, MetalLevel, WallPort
from denpa.units import engineering

MAX_UNKNOWNS = 20_000
_MAX_LEVELS = 6
_MAX_CORNERS = 20_000
_MAX_POLYGON_CORNERS = 2_000
_MAX_S_VALUES = 1_000_000
_MAX_WAVELENGTHS = 20
_MIN_WAVELENGTHS = 1e-8
_MIN_METAL_PERMITTIVITY = 100
_COARSER_MESH = "draw less detail, lower the highest frequency, or lower mesh.refinement"


def metres(length: float) -> str:
    return engineering(float(length), "m", 6)


class Planar(Spectral):
    """Thin metal of any shape on the layers of a shielded box."""

    box: Box
    """The shield."""
    layers: Annotated[tuple[AnyLayer, ...], Field(min_length=3, max_length=32)]
    """From lid to floor: dielectric layers, air included, with levels of `metal` between them."""
    ports: Annotated[tuple[WallPort, ...], Field(min_length=1, max_length=16)]
    """Numbered from 1 in this order."""
    mesh: Mesh = Mesh()
    """Overrides of the automatic mesh."""
    tolerance: Annotated[Number, Field(ge=0, le=0.01)] = 1e-4
    """Largest error in S allowed when interpolating between solved frequencies; 0 solves at every frequency."""
    field_frequency: Annotated[PositiveFrequency | None, formerly("current_frequency")] = None
    """Frequency of the current map, within the band. By default the one nearest its middle."""
    current_port: Annotated[Integer, Field(ge=1)] = 1
    """The port that is driven for the current map."""

    @model_validator(mode="after")
    def _can_be_meshed(self) -> Self:
        self._check_layers()
        self._check_band()
        if self.current_port > len(self.ports):
            raise FieldError("current_port", f"is {self.current_port}, but there are {len(self.ports)} ports")
        layout = self.layout
        if layout.unknowns > MAX_UNKNOWNS:
            problem = f"the metal needs {layout.unknowns} unknowns and the limit is {MAX_UNKNOWNS}"
            raise FieldError("mesh", f"{problem}; {_COARSER_MESH}")
        self._check_metal_is_meshed(layout)
        self.ports_on(layout)
        return self

    @property
    def origin(self) -> FloatArray:
        return np.array([self.box.x[0], self.box.y[0]])

    @property
    def size(self) -> tuple[float, float]:
        return self.box.x[1] - self.box.x[0], self.box.y[1] - self.box.y[0]

    @property
    def levels(self) -> dict[int, MetalLevel]:
        """By their place in `layers`."""
        return {place: layer for place, layer in enumerate(self.layers) if isinstance(layer, MetalLevel)}

    @cached_property
    def band(self) -> tuple[float, float]:
        return float(self.frequencies.min()), float(self.frequencies.max())

    @property
    def center_frequency(self) -> float:
        return float(self.frequencies[center_index(self.frequencies)])

    @property
    def map_frequency(self) -> float:
        return self.field_frequency or self.center_frequency

    def stack(self, frequency: float) -> Stack:
        def impedance(material: Material | str) -> complex:
            if isinstance(material, str):
                return VACUUM_IMPEDANCE
            if material.pec:
                return 0
            return complex(
                VACUUM_IMPEDANCE * np.sqrt(material.permeability(frequency) / material.permittivity(frequency))
            )

        def foil(level: MetalLevel) -> Foil | None:
            if level.material.pec:
                return None
            surface = impedance(level.material)
            free = 2 * np.pi * frequency / SPEED_OF_LIGHT
            inward = 1j * free * VACUUM_IMPEDANCE * complex(level.material.permeability(frequency)) / surface
            return Foil(surface, inward, level.thickness)

        dielectrics = [layer for layer in self.layers if isinstance(layer, Layer)]
        return Stack(
            frequency,
            tuple(layer.thickness for layer in dielectrics),
            tuple(complex(layer.material.permittivity(frequency)) for layer in dielectrics),
            tuple(complex(layer.material.permeability(frequency)) for layer in dielectrics),
            tuple(place - above for above, place in enumerate(self.levels)),
            tuple(foil(level) for level in self.levels.values()),
            impedance(self.box.top),
            impedance(self.box.bottom),
        )

    @cached_property
    def patches(self) -> list[tuple[str, Patch]]:
        """Every polygon, with the path of the shape that it comes from."""
        patches: list[tuple[str, Patch]] = []
        corners = free_corners = 0
        for level, (place, layer) in enumerate(self.levels.items()):
            for number, shape in enumerate(layer.metal):
                path = f"layers.{place}.metal.{number}"
                for polygon in shape.polygons():
                    self._check_inside_box(path, polygon, shape.cut)
                    patches.append((path, Patch(level, polygon - self.origin, shape.cut)))
                    corners += len(polygon)
                    free_corners += len(shape.vertices or ())
                    if corners > _MAX_CORNERS or free_corners > _MAX_POLYGON_CORNERS:
                        limits = f"{_MAX_CORNERS} corners in all and {_MAX_POLYGON_CORNERS} in polygons"
                        raise FieldError(path, f"the metal is too intricate: the limits are {limits}")
        if all(patch.cut for _, patch in patches):
            raise FieldError("layers", "there is no metal: every shape is empty or a cut")
        return patches

    @cached_property
    def layout(self) -> Layout:
        return self.layout_at(self.mesh.refinement)

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing(self.size, [patch for _, patch in self.patches], frozenset(WALLS[p.wall] for p in self.ports))

    def layout_at(self, refinement: float) -> Layout:
        drawing, stack = self.drawing, self.stack(self.band[1])
        if self.mesh.x_lines and self.mesh.y_lines:
            axes = self._given_axis("x", self.mesh.x_lines), self._given_axis("y", self.mesh.y_lines)
            return layout_on(drawing, len(stack.levels), axes)
        wavelength = SPEED_OF_LIGHT / (stack.frequency * stack.largest_index)
        try:
            return automatic_layout(drawing, stack, wavelength / self.mesh.cells_per_wavelength, refinement)
        except MeshTooFine as axis:
            raise FieldError("mesh", f"needs over {MAX_CELLS} cells along {axis}; {_COARSER_MESH}") from None

    def ports_on(self, layout: Layout) -> list[Port]:
        found: list[Port] = []
        for number, port in enumerate(self.ports):
            strip = self._strip_of(f"ports.{number}", port, layout)
            if strip in [other.strip for other in found]:
                raise FieldError(f"ports.{number}", "an earlier port is on the same strip; give each its own position")
            feed = layout.widths_from(strip.wall)[: layout.feed_cells(strip)].sum()
            if port.reference_plane > self.size[strip.wall.axis]:
                problem = f"{metres(port.reference_plane)} is beyond the opposite wall"
                raise FieldError(f"ports.{number}.reference_plane", f"{problem}; the feed is {metres(feed)} long")
            found.append(Port(strip, port.impedance, port.reference_plane))
        return found

    def _strip_of(self, path: str, port: WallPort, layout: Layout) -> Strip:
        wall = WALLS[port.wall]
        lines = layout.axes[1 - wall.axis].lines + self.origin[1 - wall.axis]
        strips = layout.strips(wall)
        if not strips:
            remedy = "extend the feed to that wall, and keep it clear of the walls on either side"
            raise FieldError(f"{path}.wall", f"no strip meets {port.wall}; {remedy}")
        matching = [
            strip
            for strip in strips
            if port.level in (None, strip.level + 1)
            and (port.position is None or lines[strip.first] <= port.position <= lines[strip.stop])
        ]
        if len(matching) != 1:
            choices = "; ".join(
                f"{metres(lines[s.first])} to {metres(lines[s.stop])} on level {s.level + 1}" for s in strips[:8]
            )
            problem = f"{len(matching)} strips at {port.wall} fit this port"
            raise FieldError(path, f"{problem}; choose one with position or level, from: {choices}")
        return matching[0]

    def _given_axis(self, name: str, lines: tuple[float, ...]) -> Axis:
        low, high = getattr(self.box, name)
        tolerance = SNAP * (high - low)
        if abs(lines[0] - low) > tolerance or abs(lines[-1] - high) > tolerance:
            raise FieldError(f"mesh.{name}_lines", f"must run from wall to wall, {metres(low)} to {metres(high)}")
        if np.diff(lines).min() < tolerance:
            raise FieldError(f"mesh.{name}_lines", f"lines must be at least {metres(tolerance)} apart")
        return Axis.flat(np.array(lines))

    def _check_layers(self) -> None:
        places = list(self.levels)
        if not 1 <= len(places) <= _MAX_LEVELS:
            raise FieldError("layers", f"has {len(places)} levels of metal; it needs between 1 and {_MAX_LEVELS}")
        for place in places:
            if place in (0, len(self.layers) - 1) or place - 1 in places:
                raise FieldError(f"layers.{place}", "metal needs a dielectric layer, or air, both above and below it")
        metals = {"box.top": self.box.top, "box.bottom": self.box.bottom}
        for place, layer in enumerate(self.layers):
            path = f"layers.{place}.material"
            if isinstance(layer, MetalLevel):
                metals[path] = layer.material
                continue
            eps, mu = layer.material.permittivity(self.frequencies), layer.material.permeability(self.frequencies)
            if min(eps.real.min(), mu.real.min(), (eps * mu).real.min()) <= 0:
                raise FieldError(path, "must have a positive permittivity and permeability over the whole band")
            if not 1e-7 <= layer.thickness / max(self.size) <= 1e3:
                problem = f"{metres(layer.thickness)} is out of scale with a box of {metres(max(self.size))}"
                raise FieldError(f"layers.{place}.thickness", f"{problem}; check the units")
        for path, metal in metals.items():
            if isinstance(metal, Material) and not metal.pec:
                eps = metal.permittivity(self.frequencies)
                if np.abs(eps).min() < _MIN_METAL_PERMITTIVITY or (eps.imag == 0).any():
                    raise FieldError(path, "must be a good conductor, such as pec, copper or {conductivity: 5.8e7}")

    def _check_band(self) -> None:
        name = "frequency" if self.frequency else "wavelength"
        low, high = self.band
        stack = self.stack(high)
        extent = max(*self.size, sum(stack.thickness)) * stack.largest_index / SPEED_OF_LIGHT
        if high * extent > _MAX_WAVELENGTHS:
            problem = f"the box is {high * extent:.3g} wavelengths across at {engineering(high, 'Hz', 4)}"
            raise FieldError(name, f"{problem} and the limit is {_MAX_WAVELENGTHS}; check the units")
        if low * extent < _MIN_WAVELENGTHS:
            least = engineering(_MIN_WAVELENGTHS / extent, "Hz", 2)
            raise FieldError(name, f"{engineering(low, 'Hz', 4)} is lost in rounding in this box; start above {least}")
        if len(self.frequencies) * len(self.ports) ** 2 > _MAX_S_VALUES:
            most = _MAX_S_VALUES // len(self.ports) ** 2
            raise FieldError(
                name, f"has {len(self.frequencies)} points; with {len(self.ports)} ports the limit is {most}"
            )
        if not low <= self.map_frequency <= high:
            band = f"{engineering(low, 'Hz', 6)} to {engineering(high, 'Hz', 6)}"
            raise FieldError("field_frequency", f"must lie in the band, {band}")

    def _check_inside_box(self, path: str, polygon: FloatArray, is_cut: bool) -> None:
        for name, position, (low, high) in zip("xy", polygon.T, (self.box.x, self.box.y), strict=True):
            tolerance = SNAP * (high - low)
            if not is_cut and (position.min() < low - tolerance or position.max() > high + tolerance):
                problem = f"spans {name} = {metres(position.min())} to {metres(position.max())}"
                raise FieldError(path, f"{problem}, but the box is {metres(low)} to {metres(high)}")
            if np.ptp(position) <= 2 * tolerance:
                problem = f"is {metres(np.ptp(position))} across in {name}"
                raise FieldError(path, f"{problem}; the least that this box resolves is {metres(2 * tolerance)}")

    def _check_metal_is_meshed(self, layout: Layout) -> None:
        x, y = layout.axes
        for path, patch in self.patches:
            if patch.cut:
                continue
            columns, rows = np.nonzero(paint([patch._replace(level=0)], 1, x.centers, y.centers)[0])
            meshed, drawn = x.widths[columns] @ y.widths[rows], polygon_area(patch.vertices)
            if not drawn / 2 < meshed < drawn * 2:
                raise FieldError(
                    path, f"has an area of {drawn:.3g} m², but {meshed:.3g} m² on the mesh; refine the mesh"
                )
