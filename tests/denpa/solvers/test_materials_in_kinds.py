"""A built-in material is the same, and warns the same, in every kind."""

import numpy as np
import pytest

import denpa
from denpa.model.materials import Material
from denpa.physics.fdtd.media.refitting import is_passive
from denpa.solvers.fdtd.substances import is_good_conductor, substance_of

C = 299792458.0


def solve(kind, **params):
    return denpa.solve({"kind": kind, "params": params})


def reflected(**params):
    return solve("grating", polarization="TE", **params).data["total_reflected"].item()


def test_gold_and_quartz_in_the_visible(agrees):
    gold = reflected(wavelength="500 nm", layers=[{"thickness": "100 nm", "material": "gold"}], below={"n": 1.5})
    agrees("grating", "Reflectance of `gold` at 500 nm", gold, 0.4813, abs=0.01, source="tmm, Johnson and Christy")
    assert reflected(wavelength="587.6 nm", below="fused_quartz") == pytest.approx((0.45846 / 2.45846) ** 2, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "params"),
    [
        ("medium", {"material": "fr4", "wavelength": "1 um"}),
        ("grating", {"layers": [{"thickness": "1 um", "material": "fr4"}], "frequency": ["1 GHz", "100 GHz"]}),
        ("sphere_resonator", {"shells": [{"radius": "1 mm", "material": "fr4"}], "modes": 1}),
        ("bands", {"period": "1 mm", "background": "fr4", "polarization": "TM", "steps": 1}),
    ],
)
def test_a_name_outside_its_range_warns(kind, params):
    assert sum("fr4 is used outside its range" in each for each in solve(kind, **params).warnings) == 1


def test_a_name_inside_its_range_does_not_warn():
    assert solve("medium", material="fr4", frequency="10 GHz").warnings == []


def test_a_covers_small_loss_is_left_out_but_not_that_of_a_layer_of_it():
    glass = {"n": 1.5, "k": 1e-5}
    layers = [{"thickness": "1 cm", "material": glass}]
    data = solve("grating", wavelength="1 um", polarization="TE", above=glass, layers=layers, below={"n": 1.5}).data
    assert data["total_transmitted"].item() == pytest.approx(np.exp(-4 * np.pi * 1e-5 * 1e4), rel=1e-6)


def test_group_index_of_silica_at_one_wavelength():
    """The derivative of Malitson's formula."""
    data = solve("medium", material="fused_quartz", wavelength="1550 nm").data
    assert data["group_index"].item() == pytest.approx(1.4626, abs=1e-4)


def test_a_named_sphere_scatters_as_its_index_does():
    def extinction(material, background):
        shells, search = [{"radius": "40 nm", "material": material}], ["400 THz", "620 THz"]
        found = solve("sphere_resonator", shells=shells, background=background, search_range=search, frequency=5.5e14)
        return found.data["extinction_efficiency"].item()

    gold, water = (np.sqrt(Material.model_validate(name).permittivity(5.5e14)) for name in ("gold", "water"))
    assert extinction("gold", "water") == pytest.approx(
        extinction({"n": gold.real, "k": -gold.imag}, {"n": water.real})
    )


def test_bands_follow_a_names_dispersion():
    """A gap's edge lies where it would if the rods always had the permittivity that they have there."""

    def edge(material):
        shells = [{"radius": "100 nm", "material": material}]
        return solve("bands", period="500 nm", shells=shells, polarization="TM", steps=1).summary["tm_gap_stop"]

    found = edge("silicon")
    eps = Material.model_validate("silicon").permittivity(found).real
    assert edge({"eps": float(eps)}) == pytest.approx(found, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "shortest", "longest", "allowed"),
    [("gold", 0.4, 0.9, 0.05), ("silicon", 0.4, 0.9, 0.01), ("n_bk7", 0.4, 0.8, 1e-3), ("muscle", 3e4, 1e6, 5e-3)],
)
def test_fdtd_steps_a_passive_medium_that_follows_the_name(name, shortest, longest, allowed):
    material, band = Material.model_validate(name), C / np.linspace(shortest, longest, 200) * 1e6
    assert not is_good_conductor(material, band)
    substance, warnings = substance_of(material, "material", band, False)
    medium = substance.permittivity[0]
    assert medium.permittivity(band) == pytest.approx(material.permittivity(band), rel=allowed)
    assert is_passive(medium)
    assert bool(warnings) == (allowed > 0.01)


def test_fdtd_holds_a_clear_cover_constant_and_says_how_far_off_that_is():
    band = C / np.array([0.4e-6, 0.8e-6])
    substance, warnings = substance_of(Material.model_validate("n_bk7"), "background", band, False, is_cover=True)
    assert substance.permittivity[0].is_constant
    assert "off by 1.3%" in warnings[0]
