"""Materials as sums of terms, for kinds that add terms of their own or work at complex frequency."""

from typing import TypeAlias

from numpy.typing import ArrayLike

from denpa.errors import FieldError, FormatError
from denpa.model.dispersion import DebyePole, DrudePole, LorentzPole
from denpa.model.materials import Material
from denpa.physics.arrays import FloatArray
from denpa.physics.materials.response import Oscillator, Response

__all__ = ["Oscillator", "Pole", "Response", "check_covers", "electric_response", "magnetic_response", "oscillator"]

Pole: TypeAlias = DrudePole | LorentzPole | DebyePole


def oscillator(pole: Pole, sign: float = 1.0) -> Oscillator:
    """With a `sign` of -1, the inverted line."""
    term = pole.oscillator()
    return term._replace(drive=sign * term.drive)


def electric_response(material: Material, band: ArrayLike | None = None) -> Response:
    """The permittivity of an isotropic material that is not `pec`, in its simplest form over `band` (Hz)."""
    return material.electric(band)


def magnetic_response(material: Material) -> Response:
    return material.magnetic()


def check_covers(material: Material, frequency: FloatArray, path: str) -> None:
    """For validators: refuse a table that has no usable values at these frequencies."""
    if material.table is not None:
        try:
            material.permittivity(frequency)
        except (FormatError, ValueError) as error:
            raise FieldError(path, str(error)) from None
