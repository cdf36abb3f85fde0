import numpy as np
import pytest
from scipy import constants

from denpa import JobError
from denpa.model.base import validate
from denpa.model.materials import BUILT_IN, Material

LOSSY = [
    {"eps": 4, "tan_delta": 0.1},
    {"eps": -4, "tan_delta": 0.1},
    {"eps": 4, "eps_loss": 0.1},
    {"conductivity": "1 S/m"},
    {"n": 0.2, "k": 3},
    {"plasma": {"density": 1e19, "collision_rate": 1e9}},
    {"drude": {"plasma_frequency": "9 eV", "damping": "70 meV"}},
    {"lorentz": [{"strength": 1, "resonance_frequency": "5 GHz", "damping": "1 GHz"}]},
    {"debye": [{"strength": 75, "relaxation_time": "8 ps"}]},
]


@pytest.mark.parametrize("written", LOSSY)
def test_loss_is_a_negative_imaginary_part_however_it_is_written(written):
    assert (validate(Material, written).permittivity([1e9, 5e9, 1e14]).imag < 0).all()


@pytest.mark.parametrize("written", [*LOSSY, *BUILT_IN, {"eps": [1, 2, 3]}])
def test_a_material_survives_its_own_dump(written):
    material = validate(Material, written)
    assert validate(Material, material.model_dump(mode="json")) == material


def test_each_model_at_its_defining_frequency():
    """Closed forms, with SciPy's constants."""
    plasma_frequency = np.sqrt(1.5e19 * constants.e**2 / (constants.epsilon_0 * constants.m_e)) / (2 * np.pi)
    for written, frequency, expected in [
        ({"plasma": {"density": "1.5e13 cm^-3"}}, plasma_frequency, 0),
        ({"conductivity": 1}, 1 / (2 * np.pi * constants.epsilon_0), 1 - 1j),
        ({"eps": 5, "debye": {"strength": 70, "relaxation_time": "1 ns"}}, 1e9 / (2 * np.pi), 40 - 35j),
        ({"lorentz": {"strength": 2, "resonance_frequency": 1e9, "damping": 1e8}}, 1e9, 1 - 20j),
    ]:
        assert validate(Material, written).permittivity(frequency) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("coper", "did you mean copper"),
        ({"eps": 2, "tan_delt": 1}, "tan_delt: unknown key; did you mean tan_delta"),
        ({"eps": 2, "tan_delta": -0.1}, "tan_delta: must be greater than or equal to 0, not -0.1"),
        ({"eps": 2, "n": 1.5}, "eps: cannot be combined with n"),
        ({"k": 1}, "k: needs n"),
        ({"eps": [1, "x", 3]}, "eps.1: expected a number"),
        ({"debye": [{"strength": 1}]}, "debye.0.relaxation_time: required"),
        (2.1, "such as {eps: 2.1}"),
    ],
)
def test_a_bad_material_names_its_field(written, message):
    with pytest.raises(JobError) as refusal:
        validate(Material, written)
    assert message in str(refusal.value)


def test_a_density_goes_with_any_description_and_leaves_the_permittivity_alone():
    muscle, lighter = validate(Material, "muscle"), validate(Material, {"name": "muscle", "density": "1.05 g/cm^3"})
    assert (muscle.mass_density, lighter.mass_density) == (1090, pytest.approx(1050))
    assert lighter.permittivity(1e9) == muscle.permittivity(1e9)
    assert validate(Material, {"n": 2, "density": 900}).mass_density == 900
    assert validate(Material, "ptfe").mass_density is None
    assert "density" not in muscle.model_dump()
