"""Reference values are rows of the named measurements in the refractiveindex.info database."""

import numpy as np
import pytest

from denpa import JobError
from denpa.model.base import validate
from denpa.model.library import LIBRARY
from denpa.model.materials import BUILT_IN, Material

C = 299792458.0
RELEASED = {
    "ptfe": {"eps": 2.04, "tan_delta": 1.5e-4},
    "polyethylene": {"eps": 2.25, "tan_delta": 4e-4},
    "polystyrene": {"eps": 2.54, "tan_delta": 3.3e-4},
    "fused_quartz": {"eps": 3.78, "tan_delta": 1e-4},
    "fr4": {"eps": 4.4, "tan_delta": 0.02},
    "alumina": {"eps": 9.8, "tan_delta": 1e-4},
    "silicon": {"eps": 11.7},
    "silver": {"conductivity": 6.17e7},
    "copper": {"conductivity": 5.8e7},
    "gold": {"conductivity": 4.1e7},
    "aluminium": {"conductivity": 3.8e7},
    "aluminum": {"conductivity": 3.8e7},
    "brass": {"conductivity": 1.5e7},
}


@pytest.mark.parametrize(("name", "keys"), RELEASED.items())
def test_a_released_name_keeps_its_microwave_values(name, keys):
    named, frequency = validate(Material, name), np.geomspace(1, 110e9, 30)
    assert BUILT_IN[name] == keys
    assert {key: getattr(named, key) for key in keys} == keys
    assert (named.permittivity(frequency) == validate(Material, keys).permittivity(frequency)).all()


@pytest.mark.parametrize(
    ("name", "micrometres", "index", "rel", "source"),
    [
        ("gold", 0.6595, 0.14 - 3.697j, 0.005, "Johnson and Christy, to which it is fitted"),
        ("gold", 10, 10.895 - 65.95j, 0.07, "Olmon et al."),
        ("silver", 0.8, 0.064 - 5.678j, 0.03, "McPeak et al."),
        ("copper", 0.8, 0.105 - 5.141j, 0.07, "McPeak et al."),
        ("aluminium", 10, 25.83 - 90.72j, 0.07, "Ordal et al."),
        ("silicon", 0.5, 4.294 - 0.0442j, 0.003, "Green"),
        ("silicon", 1.55, 3.4757, 0.002, "Li"),
        ("fused_quartz", 1, 1.4504, 1e-4, "Arosa and de la Fuente"),
        ("polystyrene", 0.6, 1.5904, 0.003, "Sultanova et al."),
        ("water", 500, 2.258 - 0.697j, 0.03, "Afsar and Hasted"),
        ("gaas", 1.55, 3.3702, 0.001, "Skauli et al."),
        ("germanium", 10, 4.0025, 0.001, "Li"),
        ("N-BK7", 0.5875618, 1.5168, 1e-5, "Schott's catalogue value"),
    ],
)
def test_optical_constants(agrees, name, micrometres, index, rel, source):
    found = np.sqrt(validate(Material, name).permittivity(C / micrometres * 1e6))
    agrees("materials", f"{name}, n - jk at {micrometres} µm", complex(found), index, rel=rel, source=source)


@pytest.mark.parametrize(("name", "eps", "conductivity"), [("muscle", 55.03, 0.943), ("blood", 61.36, 1.538)])
def test_tissues_at_900_megahertz(name, eps, conductivity):
    """Gabriel's model as another program evaluates it."""
    found = complex(validate(Material, name).permittivity(900e6))
    assert (found.real, -found.imag * 2 * np.pi * 900e6 * 8.8541878e-12) == pytest.approx((eps, conductivity), rel=1e-3)


@pytest.mark.parametrize("name", LIBRARY)
def test_every_material_is_passive_and_continuous_everywhere(name):
    spectrum = LIBRARY[name].spectrum
    values = spectrum.value(np.geomspace(1, 1e17, 3000))
    assert np.isfinite(values).all()
    assert (values.imag <= 0).all()
    edges = np.array([piece.low for piece in spectrum.pieces[1:]])
    assert spectrum.value(edges * 1.0002) == pytest.approx(spectrum.value(edges * 0.9998), rel=0.02)


def test_a_dump_keeps_the_name_and_a_released_dump_stays_a_conductivity():
    dump = validate(Material, "Gold").model_dump(mode="json")
    assert validate(Material, dump).permittivity(5e14).real < -5
    assert (dump.pop("name"), dump["conductivity"]) == ("gold", 4.1e7)
    assert validate(Material, dump).permittivity(5e14).real == 1
    assert validate(Material, dump).model_dump(mode="json") == dump


def test_a_changed_name_keeps_its_own_values_and_says_where_they_end():
    changed = validate(Material, "gold").model_copy(update={"conductivity": 1e7})
    assert changed == validate(Material, {"name": "gold", "conductivity": 1e7})
    assert changed.permittivity(1e9) == Material(conductivity=1e7).permittivity(1e9)
    assert not changed.warnings(np.array([1e9]))
    assert "only up to 300 GHz" in changed.warnings(np.array([5e14]))[0]
    with pytest.raises(JobError, match="eps: cannot be combined with name"):
        validate(Material, {"name": "n_bk7", "eps": 2})
