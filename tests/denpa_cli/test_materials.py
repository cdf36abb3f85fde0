import pytest

from denpa.model.library import LIBRARY


def test_materials_lists_every_name(denpa):
    assert [line.split()[0] for line in denpa("materials").out.splitlines()[1:]] == ["pec", "vacuum", "air", *LIBRARY]


def test_one_material_at_a_wavelength_and_a_frequency(denpa):
    shown = denpa("materials", "N-BK7", "--at", "587.56 nm", "--at", "3 GHz", "--json").json()
    assert shown["values"][0]["n"] == pytest.approx(1.5168, abs=1e-5)  # Schott's catalogue
    assert "outside its range, at 3 GHz" in shown["warnings"][0]
    assert "Malitson65" in denpa("materials", "silica").out


def test_bad_requests_name_their_cause(denpa):
    assert "did you mean gold" in denpa("materials", "golt").err
    assert "frequency or wavelength" in denpa("materials", "gold", "--at", "3 kg").err
    assert "needs a material" in denpa("materials", "--at", "3 GHz").err
