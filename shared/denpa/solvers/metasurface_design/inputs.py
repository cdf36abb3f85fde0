"""The inputs of a free-form design."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.materials import Dielectric
from denpa.model.quantities import Integer, Number, PositiveLength, Seed
from denpa.model.shapes import FilledShape
from denpa.physics.arrays import BoolArray, IntArray
from denpa.physics.grating.structure import travelling_index
from denpa.physics.metasurface.structure import bloch_vector
from denpa.solvers.common.stacks import Media
from denpa.solvers.core import Estimate
from denpa.solvers.metasurface.inputs import Metasurface
from denpa.units import engineering

_PIXELS_PER_FEATURE = 5
_MOST_PIXELS = 400
_MOST_POINTS = 16
_MOST_DESIGN_UNKNOWNS = 1500
TRIAL_SHARE, FINE_SHARE = 0.35, 0.8
"""How far through its iterations a design drops all starts but the best, and takes the finest orders."""
POLISHING_STEPS = 12
_Order = Annotated[Integer, Field(ge=-100, le=100)]


class MetasurfaceDesign(Metasurface):
    """Finds the binary shape of one layer that sends most power into one order, over all the job's points."""

    layer: Annotated[Integer, Field(ge=0)] = 0
    """The place in `layers` of the layer to design. Its own material fills the gaps. All layers must be uniform."""
    material: Dielectric
    """What the shape is made of."""
    side: Literal["transmitted", "reflected"] = "transmitted"
    """Where the wanted order leaves."""
    order: tuple[_Order, _Order]
    """The wanted order (m, n)."""
    min_feature: PositiveLength
    """The least width of the shape and of its gaps. Pixels are a fifth of it."""
    symmetric: bool = True
    """Keeps the shape mirrored wherever the light and the order are, which is several times quicker."""
    starts: Annotated[Integer, Field(ge=1, le=64)] = 4
    """Random starts, of which the best after a third of the iterations goes on."""
    iterations: Annotated[Integer, Field(ge=5, le=2000)] = 120
    """From grey to binary."""
    seed: Seed = 0
    """Of the starts."""
    tolerance: Annotated[Number, Field(ge=1e-4, le=0.5)] = 0.01
    """The error aimed for in the efficiencies, when the finished shape is judged."""

    @model_validator(mode="after")
    def _can_be_designed(self) -> Self:
        if not self.cell.is_upright:
            raise FieldError("lattice", "a design needs a rectangular lattice: give the two periods")
        if self.layer >= len(self.layers) or not self.layers[self.layer].thickness:
            raise FieldError("layer", f"must name one of the {len(self.layers)} layers, and one with a thickness")
        if drawn := [number for number, layer in enumerate(self.layers) if layer.shapes or layer.metal]:
            raise FieldError(f"layers.{drawn[0]}", "must be uniform: the design's own shape is the only one")
        if math.prod(self.shape) > _MOST_POINTS:
            raise FieldError(
                "wavelength", f"with the angles makes {math.prod(self.shape)} points; the limit is {_MOST_POINTS}"
            )
        permittivity, permeability = (table[:, list(self.fillings)] for table in self.tables)
        if (permeability != 1).any() or (permittivity != permittivity[..., :1]).any() or (permittivity.real <= 0).any():
            raise FieldError("material", "it and the layer's own must be isotropic dielectrics with mu = 1")
        if (permittivity[:, 0] == permittivity[:, 1]).all():
            raise FieldError("material", "is that of the layer itself, so there is nothing to design")
        periods = self.cell.vectors.diagonal()
        if not periods.max() * _PIXELS_PER_FEATURE / _MOST_PIXELS <= self.min_feature <= periods.min() / 2:
            least, most = (
                engineering(size, "m")
                for size in (periods.max() * _PIXELS_PER_FEATURE / _MOST_PIXELS, periods.min() / 2)
            )
            raise FieldError("min_feature", f"must lie between {least} and {most} in this cell")
        if (unknowns := self.unknowns(1.0)) > _MOST_DESIGN_UNKNOWNS:
            raise FieldError(
                "lattice", f"needs {unknowns} unknowns in every iteration; the limit is {_MOST_DESIGN_UNKNOWNS}"
            )
        for spectral, theta, phi in np.ndindex(self.shape):
            light = self.light((spectral, theta, phi))
            transverse = np.hypot(*(bloch_vector(light) + self.order @ self.cell.reciprocal)) * light.wavelength
            medium = self.stack.below if self.side == "transmitted" else 0
            if medium is None or transverse >= travelling_index(light.permittivity[medium], light.permeability[medium]):
                raise FieldError(
                    "order", f"is not {self.side} at {engineering(light.wavelength, 'm')}: it does not travel there"
                )
        return self

    @cached_property
    def media(self) -> Media:
        media = Media(self.above)
        media.place_of(self.material, "material")
        return media

    @property
    def fillings(self) -> tuple[int, int]:
        """The media of an empty and of a full pixel."""
        return self.stack.slabs[self.slab].pattern.media[0], self.media.place_of(self.material, "material")

    @property
    def slab(self) -> int:
        return [slab.layer for slab in self.stack.slabs].index(self.layer)

    @property
    def pixels(self) -> tuple[int, int]:
        along_x, along_y = np.floor(self.cell.vectors.diagonal() / self.min_feature * _PIXELS_PER_FEATURE + 1e-9)
        return int(along_x), int(along_y)

    @cached_property
    def mirrors(self) -> tuple[int, ...]:
        lights = [self.light((0, theta, phi)) for theta, phi in np.ndindex(self.shape[1:])]
        is_shared = [not self.order[axis] and not any(bloch_vector(light)[axis] for light in lights) for axis in (0, 1)]
        return tuple(axis for axis in (0, 1) if self.symmetric and is_shared[axis])

    def reach(self, progress: float) -> IntArray:
        """The highest orders along x and y, so far through the iterations."""
        light = self.hardest_light
        waves = (light.largest_index + abs(light.transverse)) / light.wavelength * self.cell.vectors.diagonal()
        per_wave, spare = (1.6, 1.5) if progress < TRIAL_SHARE else (2.2, 2.0) if progress < FINE_SHARE else (2.9, 2.5)
        return np.asarray(np.round(per_wave * waves + spare).astype(int))

    def unknowns(self, progress: float) -> int:
        return 2 * int(np.prod(2 * self.reach(progress) + 1)) >> len(self.mirrors)

    def finished(self, filled: BoolArray) -> Metasurface:
        """The job of the kind `metasurface` that holds these pixels (x, y)."""
        x, y = ((-period / 2, period / 2) for period in self.cell.vectors.diagonal().tolist())
        rows = tuple("".join(row) for row in np.where(filled.T[::-1], "#", "."))
        layers = list(self.layers)
        shapes = (FilledShape(x=x, y=y, pixels=rows, material=self.material),) if filled.any() else ()
        layers[self.layer] = layers[self.layer].model_copy(update={"shapes": shapes})
        return Metasurface(
            **{name: getattr(self, name) for name in Metasurface.model_fields} | {"layers": tuple(layers)}
        )


def estimate(params: MetasurfaceDesign) -> Estimate:
    def seconds(unknowns: int) -> float:
        return (
            math.prod(params.shape)
            * min(len(params.polarizations), 1 + len(params.mirrors))
            * (0.03 + 9e-9 * unknowns**3)
        )

    shares = {0.0: TRIAL_SHARE * params.starts, TRIAL_SHARE: FINE_SHARE - TRIAL_SHARE, 1.0: 1 - FINE_SHARE}
    designing = params.iterations * sum(
        share * seconds(params.unknowns(progress)) for progress, share in shares.items()
    )
    designing += POLISHING_STEPS * seconds(params.unknowns(1.0))
    judged = min(3 * params.unknowns(1.0), params.max_unknowns)
    detail = f"{params.pixels[0]} × {params.pixels[1]} pixels, up to {params.unknowns(1.0)} unknowns"
    return Estimate(designing + seconds(judged), 1e8 + 700 * params.max_unknowns**2, detail=detail)
