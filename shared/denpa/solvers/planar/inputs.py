"""A planar job, and its translation into a meshed layout with ports."""

from functools import cached_property, partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Spectral
from denpa.model.building import is_draft
from denpa.model.materials import Material
from denpa.model.quantities import Integer, Number, PositiveFrequency, PositiveLength
from denpa.model.spellings import formerly
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.circuit import Circuit, FedCircuit
from denpa.physics.planar.conformal.circuit import conformal_circuit
from denpa.physics.planar.drawing import Drawing
from denpa.physics.planar.feeding import InternalPort, Port
from denpa.physics.planar.layout import Layout
from denpa.physics.planar.stack import Foil, Stack
from denpa.solvers.common.band_center import center_index
from denpa.solvers.common.line_views import DifferentialPairs, TdrSwitch, check_views
from denpa.solvers.common.lumped_parts import scattering_of
from denpa.solvers.planar import meshing
from denpa.solvers.planar.artwork import Artwork, artwork, drawn_in_box, metres
from denpa.solvers.planar.lumped import LumpedElement, LumpedPort, Place
from denpa.solvers.planar.meshing import MAX_UNKNOWNS, AnyLayout
from denpa.solvers.planar.parts import HALF_OUNCE, WALLS, AnyLayer, AnyPort, Box, Layer, Mesh, MetalLevel, WallPort
from denpa.units import engineering

__all__ = ["MAX_UNKNOWNS", "AnyLayout", "Planar", "metres"]

_MAX_LEVELS = 6
_MAX_GAPS = 48
_MAX_S_VALUES = 1_000_000
_MAX_WAVELENGTHS = 20
_MIN_WAVELENGTHS = 1e-8
_MIN_METAL_PERMITTIVITY = 100


class Planar(Spectral):
    """Metal of any shape, vias and parts on the layers of a shielded box."""

    box: Box
    """The shield."""
    layers: Annotated[tuple[AnyLayer, ...], Field(min_length=3, max_length=32)]
    """From lid to floor: dielectric layers, air included, with levels of `metal` between them."""
    ports: Annotated[tuple[AnyPort, ...], Field(max_length=16)] = ()
    """At least one. Numbered from 1 in this order."""
    lumped_elements: Annotated[tuple[LumpedElement, ...], Field(max_length=_MAX_GAPS)] = ()
    """Resistors, inductors, capacitors and measured parts."""
    heal: StrictBool | PositiveLength | None = None
    """Close hairline gaps; a length closes every gap that is narrower. By default, on levels with a `file`."""
    mesh: Mesh = Mesh()
    """Overrides of the automatic mesh."""
    tolerance: Annotated[Number, Field(ge=0, le=0.01)] = 1e-4
    """Largest error in S allowed when interpolating between solved frequencies; 0 solves at every frequency."""
    field_frequency: Annotated[PositiveFrequency | None, formerly("current_frequency")] = None
    """Frequency of the current map, within the band. By default the one nearest its middle."""
    current_port: Annotated[Integer, Field(ge=1)] = 1
    """The port that is driven for the current map."""
    differential_pairs: DifferentialPairs = ()
    """Ports as `[positive, negative]`. Asks for the mixed-mode S-parameters."""
    tdr: TdrSwitch = None
    """Asks for the time-domain impedance at each port or pair. The band must start near direct current."""

    @model_validator(mode="after")
    def _can_be_meshed(self) -> Self:
        if not (self.ports or is_draft()):
            raise FieldError("ports", "required")
        self._check_layers()
        self._check_band()
        if self.current_port > max(len(self.ports), 1):
            raise FieldError("current_port", f"is {self.current_port}, but there are {len(self.ports)} ports")
        self._check_parts()
        check_views(self, len(self.ports), self.frequencies)
        _ = self.layout
        return self

    @property
    def origin(self) -> FloatArray:
        return self.box.origin

    @property
    def size(self) -> tuple[float, float]:
        return self.box.size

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
            return Foil(surface, inward, level.thickness or HALF_OUNCE)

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
            tuple(level.thickness or 0.0 for level in self.levels.values()),
        )

    @cached_property
    def shortest_wavelength(self) -> float:
        return SPEED_OF_LIGHT / (self.band[1] * self.stack(self.band[1]).largest_index)

    @cached_property
    def artwork(self) -> list[Artwork]:
        return [artwork(level, f"layers.{place}", self.box, self.heal) for place, level in self.levels.items()]

    @property
    def places(self) -> dict[str, Place]:
        """Those of the internal ports and then those of the parts, by their paths."""
        places: dict[str, Place] = {
            f"ports.{n}": port for n, port in enumerate(self.ports) if isinstance(port, LumpedPort)
        }
        for number, part in enumerate(self.lumped_elements):
            places[f"lumped_elements.{number}"] = part
            places |= {f"lumped_elements.{number}.other_ports.{n}": other for n, other in enumerate(part.other_ports)}
        return places

    @cached_property
    def drawing(self) -> Drawing:
        stack = self.stack(self.band[1])
        if all(level.metal.is_empty for level in self.artwork):
            raise FieldError("layers", "there is no metal: every shape is empty, a cut, or outside the box")
        layers = {place: layer for place, layer in enumerate(self.layers) if isinstance(layer, Layer)}
        return Drawing(
            self.size,
            tuple(level.metal for level in self.artwork),
            frozenset(WALLS[port.wall] for port in self.ports if isinstance(port, WallPort)),
            tuple(drawn_in_box(layer.vias, f"layers.{place}.vias", self.box)[0] for place, layer in layers.items()),
            tuple(
                each.terminals(path, self.origin, stack.levels, stack.thickness) for path, each in self.places.items()
            ),
        )

    @cached_property
    def layout(self) -> AnyLayout:
        return self.checked_layout(self.mesh.refinement)

    def checked_layout(self, refinement: float, like: AnyLayout | None = None) -> AnyLayout:
        """A mesh within the limits on which every port and part is connected; if given, of the same kind as `like`."""
        return meshing.checked_layout(self, refinement, like)

    def layout_at(self, refinement: float) -> AnyLayout:
        return meshing.layout_at(self, refinement, self.layout)

    def ports_on(self, layout: AnyLayout) -> list[Port | InternalPort]:
        return meshing.ports_on(self, layout)

    def circuit_on(self, layout: AnyLayout, pulse: Pulse, threads: int = 1) -> FedCircuit:
        ports = self.ports_on(layout)
        if isinstance(layout, Layout):
            return Circuit(
                layout, [port for port in ports if isinstance(port, Port)], self.stack, self.band[1], pulse, threads
            )
        parts = partial(scattering_of, self.lumped_elements) if self.lumped_elements else None
        return conformal_circuit(layout, ports, self.stack, self.band, parts, pulse, threads)

    def _check_parts(self) -> None:
        if len(self.places) > _MAX_GAPS:
            raise FieldError(
                "lumped_elements", f"parts and internal ports have {len(self.places)} places; the limit is {_MAX_GAPS}"
            )
        for part in self.lumped_elements:
            if part.network:
                part.network.check_covers(self.band)
        drawing = self.drawing
        covers = {0: self.box.top, len(drawing.vias) - 1: self.box.bottom}
        for layer, cover in covers.items():
            is_reached = not drawing.vias[layer].is_empty or any(layer in each.layers for each in drawing.terminals)
            if is_reached and cover == "absorber":
                problem = "is an absorber, which cannot ground the via or post that ends on it"
                raise FieldError(
                    "box.bottom" if layer else "box.top", f"{problem}; draw the ground as a level of metal"
                )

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
        gaps = len(self.ports) + sum(1 + len(part.other_ports) for part in self.lumped_elements)
        if len(self.frequencies) * gaps**2 > _MAX_S_VALUES:
            most = _MAX_S_VALUES // gaps**2
            raise FieldError(
                name, f"has {len(self.frequencies)} points; with {gaps} ports and parts the limit is {most}"
            )
        if not low <= self.map_frequency <= high:
            band = f"{engineering(low, 'Hz', 6)} to {engineering(high, 'Hz', 6)}"
            raise FieldError("field_frequency", f"must lie in the band, {band}")
