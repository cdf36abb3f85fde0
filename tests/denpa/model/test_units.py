import pytest
from hypothesis import given
from hypothesis import strategies as st

from denpa.units import engineering, to_si


@pytest.mark.parametrize(
    ("written", "unit", "expected"),
    [
        ("2.45GHz", "Hz", 2.45e9),
        ("1e9", "Hz", 1e9),
        ("915 mhz", "Hz", 915e6),
        ("2.45 GHZ", "Hz", 2.45e9),
        ("10 MM", "m", 0.01),
        ("30 DBM", "W", 1),
        ("5 MW", "W", 5e6),
        ("２．４５　ＧＨｚ", "Hz", 2.45e9),
        ("2.45 ㎓", "Hz", 2.45e9),
        ("300 µm", "m", 3e-4),
        ("300 μm", "m", 3e-4),
        ("−0.3 mm", "m", -3e-4),
        ("10 mil", "m", 2.54e-4),
        ("1e13 /cm³", "m^-3", 1e19),
        ("5 mW/(cm K)", "W/(m K)", 0.5),
        ("58 MS/m", "S/m", 5.8e7),
        ("50 Ω", "ohm", 50),
        ("20 °C", "K", 293.15),
        ("2 eV", "K", 2 * 1.602176634e-19 / 1.380649e-23),
        ("30 dBm", "W", 1),
        ("25°", "deg", 25),
        ("5 %", "", 0.05),
    ],
)
def test_a_quantity_is_exactly_the_float_of_its_decimal_value(written, unit, expected):
    assert to_si(written, unit) == expected


@pytest.mark.parametrize(
    ("written", "unit", "reason"),
    [
        ("1 mm", "Hz", "cannot be converted to Hz"),
        ("1 GHx", "Hz", "did you mean GHz"),
        ("5 Mw", "W", "did you mean mW"),
        ("915 mHz", "Hz", "slip for MHz"),
        ("1e9 rad/s", "Hz", "divide rad/s"),
        ("1,5 mm", "m", "comma"),
        ("10⁹ Hz", "Hz", "not a unit"),
        ("2*3 mm", "m", "not a unit"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("__import__('os')", "m", "expected a number"),
        ("1e9999 m", "m", "finite"),
        (float("nan"), "m", "finite"),
        (True, "", "expected a number"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_reason(written, unit, reason):
    with pytest.raises(ValueError, match=reason):
        to_si(written, unit)


@given(st.text("0123456789.e-+*/^() mGHzdBµ%°Kradnt_", max_size=14), st.sampled_from(["", "m", "Hz", "K", "W", "deg"]))
def test_any_text_gives_a_finite_number_or_a_value_error(text, unit):
    try:
        value = to_si("1" + text, unit)
    except ValueError:
        return
    assert abs(value) < float("inf")


def test_engineering_notation():
    shown = [engineering(*given) for given in [(2.45e9, "Hz"), (999.99e-6, "m"), (0.0, "m"), (-3.0, "dB")]]
    assert shown == ["2.45 GHz", "1 mm", "0 m", "-3 dB"]
    assert engineering(534e9, "Hz", digits=2) == "530 GHz"
