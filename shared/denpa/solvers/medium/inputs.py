"""The inputs of `medium`."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from denpa.model.axes import Spectral
from denpa.model.dispersion import DebyePole, DrudePole, LorentzPole
from denpa.model.materials import VACUUM, Dielectric
from denpa.model.quantities import NonNegativeNumber
from denpa.physics import medium
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.solvers.common.material_response import (
    Pole,
    Response,
    check_covers,
    electric_response,
    magnetic_response,
    oscillator,
)
from denpa.solvers.core import Estimate

Lines = Annotated[tuple[LorentzPole, ...], Field(max_length=16)]


class Medium(Spectral):
    """An isotropic medium: any material, to which magnetic poles and gain may be added."""

    material: Dielectric = VACUUM
    """Permittivity with its losses and poles, and the constant part of the permeability. Both may be negative."""
    mu_drude: Annotated[tuple[DrudePole, ...], Field(max_length=16)] = ()
    """Drude poles of the permeability."""
    mu_lorentz: Lines = ()
    """Lorentz poles of the permeability, as of split rings."""
    mu_debye: Annotated[tuple[DebyePole, ...], Field(max_length=16)] = ()
    """Debye poles of the permeability."""
    eps_gain: NonNegativeNumber = 0.0
    """Size of a constant imaginary part of the permittivity that amplifies: the opposite of `eps_loss`."""
    mu_gain: NonNegativeNumber = 0.0
    """The same for the permeability."""
    eps_gain_lines: Lines = ()
    """Inverted Lorentz poles, which are subtracted from the permittivity and so amplify."""
    mu_gain_lines: Lines = ()
    """The same for the permeability."""

    @model_validator(mode="after")
    def _table_covers_spectrum(self) -> Self:
        check_covers(self.material, self.frequencies, "material")
        return self

    @cached_property
    def electric(self) -> Response:
        lines = [oscillator(line, sign=-1) for line in self.eps_gain_lines]
        return electric_response(self.material, self.frequencies).plus(1j * self.eps_gain, lines)

    @cached_property
    def magnetic(self) -> Response:
        poles: list[Pole] = [*self.mu_drude, *self.mu_lorentz, *self.mu_debye]
        terms = [oscillator(pole) for pole in poles] + [oscillator(line, sign=-1) for line in self.mu_gain_lines]
        return magnetic_response(self.material).plus(1j * self.mu_gain, terms)

    def index_at(self, frequency: FloatArray) -> ComplexArray:
        return medium.index_and_impedance(self.electric.value(frequency), self.magnetic.value(frequency))[0]

    @property
    def energy_is_known(self) -> bool:
        """Stored energy follows from a passive model of oscillators, not from ε and μ at one frequency."""
        gain = self.eps_gain or self.mu_gain or self.eps_gain_lines or self.mu_gain_lines
        return not (gain or self.electric.curve) and min(self.electric.constant.real, self.magnetic.constant.real) > 0


def estimate(params: Medium) -> Estimate:
    points = params.frequencies.size
    terms = len(params.electric.oscillators) + len(params.magnetic.oscillators)
    return Estimate(seconds=0.02 + 1e-7 * (points + 800 * terms) * (10 + terms), memory_bytes=600 * points + 1e7)
