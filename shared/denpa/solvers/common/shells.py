"""Concentric shells, of a sphere or a rod."""

from collections.abc import Sequence
from itertools import pairwise

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import IsotropicMaterial
from denpa.model.quantities import PositiveLength
from denpa.units import engineering


class Shell(Model):
    """The core, or a layer around the shell before it."""

    radius: PositiveLength
    """Outer radius."""
    material: IsotropicMaterial
    """What fills it. Only the core may be `pec`."""


def check_shells(shells: Sequence[Shell]) -> None:
    """For the validator of a model with the field `shells`."""
    for position, (inner, shell) in enumerate(pairwise(shells), start=1):
        if shell.radius <= inner.radius * (1 + 1e-9):
            sizes = f"{engineering(shell.radius, 'm')} is not above the {engineering(inner.radius, 'm')} before it"
            raise FieldError(f"shells.{position}.radius", f"{sizes}; list shells from the centre outwards")
        if shell.material.pec:
            raise FieldError(f"shells.{position}.material", "pec would hide the shells inside it; make it the core")
