import numpy as np
import pytest

from denpa.errors import FormatError
from denpa.formats.optical_constants import read_optical_constants

NK = "DATA:\n  - type: tabulated nk\n    data: |\n      0.5 1.0 2.0\n      0.7 2.0 4.0\n"


def index(text, wavelength=0.6e-6):
    return complex(read_optical_constants(text.encode(), "f").index_at(wavelength))


@pytest.mark.parametrize(
    "text",
    [
        NK,
        "DATA:\n- type: tabulated n\n  data: |\n    0.5 1\n    0.7 2\n"
        "- type: tabulated k\n  data: |\n    0.4 1\n    0.8 5\n",
        "Wavelength (nm);k;n\n700;4,0;2\n500;2;1\n",
        "wl,n\n0.5,1\n0.7,2\n\nwl,k\n0.5,2\n0.7,4\n",
        "frequency (THz),n,k\n599.584916,1,2\n428.27494,2,4\n",
        "energy (eV),n,k\n2.479683968,1,2\n1.771202834,2,4\n",
    ],
)
def test_every_form_interpolates_linearly_in_wavelength(text):
    assert index(text) == pytest.approx(1.5 - 3j, abs=1e-7)


def test_sellmeier_formula(agrees):
    coefficients = "0 0.6961663 0.0684043 0.4079426 0.1162414 0.8974794 9.896161"
    text = f"DATA:\n  - type: formula 1\n    wavelength_range: 0.21 6.7\n    coefficients: {coefficients}\n"
    agrees(
        "materials", "Fused silica, n at 587.6 nm", index(text, 587.6e-9), 1.45846, abs=1e-5, source="handbook value"
    )


def test_gold(agrees, reference_data):
    found = index((reference_data / "materials" / "Au_Johnson.yml").read_text(), 1.55e-6)
    agrees(
        "materials",
        "Gold, n - jk at 1550 nm",
        found,
        0.5241 - 10.7424j,
        abs=1e-4,
        source="Johnson and Christy, interpolated",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NK.replace("0.7", "0.55"), "covers wavelengths from 500 nm to 550 nm, not 600 nm"),
        (NK.replace("4.0", "-4.0"), "positive k"),
        ("wl,n\n0.5,1\n0.5,2\n", "two rows"),
        (NK.replace("tabulated nk", "formula 9"), "formula 9"),
        ("DATA:\n" + "- a\n" * 2000, "too many entries"),
        ("0.5 1 2\n0.7 2 4\n", "has no unit"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(FormatError, match=cause):
        index(text)


def formula(number, coefficients, span="0.3 25"):
    return f"DATA:\n  - type: formula {number}\n    wavelength_range: {span}\n    coefficients: {coefficients}\n"


@pytest.mark.parametrize(
    ("number", "coefficients", "expected"),
    [
        (1, "1 3 1", (2 + 3 * 4 / 3) ** 0.5),
        (2, "1 3 2", (2 + 3 * 4 / 2) ** 0.5),
        (3, "1 3 2 4 -1", (1 + 12 + 2) ** 0.5),
        (4, "1 3 1 3 1 8 2 0 1 5 -1", (1 + 6 / 1 + 32 / 4 + 2.5) ** 0.5),
        (5, "1 3 -2", 1.75),
        (6, "0.1 3 4.25", 1.85),
        (7, "1 2 3 0.1 0.01 0.001", 1 + 2 / 3.972 + 3 / 3.972**2 + 0.4 + 0.16 + 0.064),
        (8, "0.1 0.1 2 0.05", 2.0),
        (9, "1 3 1 4 1 1", 2.0),
    ],
)
def test_each_formula_of_the_database_worked_out_at_two_micrometres(number, coefficients, expected):
    assert index(formula(number, coefficients, "1.9 2.1"), 2e-6) == pytest.approx(expected, rel=1e-7)


def test_a_formula_is_refused_only_where_it_has_no_real_index():
    text = formula(2, "0 1 1", "0.3 3")
    assert index(text, 2e-6) == pytest.approx((1 + 4 / 3) ** 0.5, rel=1e-6)
    with pytest.raises(FormatError, match="near 900 nm, n or k has no finite, real value"):
        index(text, 0.9e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Wavelength (nm),film_n,film_k,film_n_error\n600,1.45,0.05,1\n",
        "wavelength_in_um,n,k\n0.6,1.45,0.05\n",
        "wavelength (nm),ε1,ε2\n600,2.1,0.145\n",
        "wavelength (nm),eps'',eps'\n600,0.145,2.1\n",
        "wavelength (nm),Re(eps),Im(eps)\n600,2.1,0.145\n",
        "wavelength (nm),eps_r,tan delta\n600,2.1,0.0690476\n",
    ],
)
def test_columns_are_found_under_the_names_that_instruments_give(text):
    assert index(text) == pytest.approx(1.45 - 0.05j, abs=1e-6)


@pytest.mark.parametrize(
    ("row", "cause"), [("800,1.5,-1", "positive k"), ("800,,0", "no finite"), ("800,1,0\n800,2,0", "two rows")]
)
def test_a_bad_row_spoils_only_its_neighbourhood(row, cause):
    text = f"wavelength (nm),n,k\n500,1.5,0.1\n700,1.5,0.1\n{row}\n900,1.5,0.1\n"
    assert index(text) == index(text, 700e-9) == pytest.approx(1.5 - 0.1j)
    with pytest.raises(FormatError, match=cause):
        index(text, 750e-9)


def test_noise_in_k_is_zero_with_a_warning_but_the_other_sign_convention_is_refused():
    table = read_optical_constants(b"frequency (THz),n,k\n0,1,0\n1,1.6,1e-4\n2,1.6,1e-4\n3,1.6,-1e-4\n", "f")
    assert table.value(np.array(3e12)) == pytest.approx(2.56)
    assert table.warnings(np.array([1.5e12])) == []
    assert "taken as zero" in table.warnings(np.array([2.5e12]))[0]
    with pytest.raises(FormatError, match="positive k"):
        index("wavelength (nm),n,k\n500,1.5,-1e-4\n700,1.5,-1e-4\n")


def test_a_temperature_in_kelvin_is_not_taken_for_k():
    with pytest.raises(FormatError, match="no column named k"):
        index("wavelength (nm),film_n,T_K\n600,1.45,300\n")
