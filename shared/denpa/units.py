"""Turns text such as `2.45 GHz` into an SI number. Unit names are looked up, never evaluated."""

import difflib
import math
import re
import unicodedata
from decimal import Decimal, DecimalException
from functools import cache, lru_cache
from typing import Any

from denpa.physics.constants import BOLTZMANN, ELEMENTARY_CHARGE, PLANCK

_MAX_LENGTH = 100
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?)\s*(.*)", re.DOTALL | re.ASCII)
_FACTOR = re.compile(r"\s*([*/·]?)\s*([^\W\d]+|[%°])(?:(?:\^|\*\*)?([+-]?\d))?\s*")
_SUPERSCRIPT_RUN = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
# To pint, `mil` is an angle.
_ALIASES = {"mil": "thou", "mils": "thou", "Ohm": "ohm", "Ohms": "ohm", "OHM": "ohm", "%": "percent", "°": "degree"}
_COMMON_SYMBOLS = (
    "Hz kHz MHz GHz THz km m cm mm um μm nm inch mil s ms us μs ns ps fs W kW mW uW μW nW dB dBm dBW dBi "
    "V mV uV μV A mA uA μA nA pA V/m A/m S/m ohm Ω pF nH deg ° rad % eV meV K degC °C"
)
COMMON_UNITS = {symbol.lower(): symbol for symbol in _COMMON_SYMBOLS.split()}
"""By their lower-case spelling."""
# Valid units that nobody here means, and that are wrong by a factor of a billion.
_CASE_SLIPS = {"mHz": "MHz", "Mm": "mm", "Ms": "ms", "Ps": "ps", "Pm": "pm", "PF": "pF"}
_CELSIUS = {"degC", "°C", "C", "celsius"}
_DECIBEL_WATTS = {"dBm": 1e-3, "dBW": 1.0}
_ELECTRONVOLTS = {"eV": 1.0, "meV": 1e-3}
_JOULES_PER_UNIT = {"Hz": PLANCK, "K": BOLTZMANN}


def to_si(value: object, unit: str) -> float:
    """Read a bare number, which is already in `unit`, or a number with its own unit of the same dimension."""
    if isinstance(value, str):
        number = _parse(value, unit)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"expected {_expected(unit)}, not {describe(value)}")
    else:
        try:
            number = float(value)
        except (OverflowError, TypeError):
            raise ValueError(f"expected {_expected(unit)}, not {describe(value)}") from None
    if not math.isfinite(number):
        raise ValueError(f"{describe(value)} is not a finite number")
    return number + 0.0  # No negative zero: it would flip branch cuts and change the job's hash.


def convert(values: Any, written: str, unit: str) -> Any:
    """Express numbers (or an array) given in the unit `written` in `unit`."""
    written = plain_text(written)
    if unit == "K" and written in _CELSIUS:
        return values + 273.15
    if unit == "W" and written in _DECIBEL_WATTS:
        return _DECIBEL_WATTS[written] * 10.0 ** (values / 10)
    if unit in _JOULES_PER_UNIT and written in _ELECTRONVOLTS:
        return values * _ELECTRONVOLTS[written] * ELEMENTARY_CHARGE / _JOULES_PER_UNIT[unit]
    scale = _scale(written, unit)
    # In decimal, so that 0.3 mm and 300 um are the same float.
    return float(values * scale) if isinstance(values, Decimal) else values * float(scale)


def split_quantity(text: str) -> tuple[str, str]:
    """The digits and the unit of text such as `2.45 GHz`."""
    match = _QUANTITY.fullmatch(plain_text(text)) if len(text) <= _MAX_LENGTH else None
    if match is None:
        raise ValueError(f"expected a number, a quantity or an expression that starts with =, not {describe(text)}")
    if match[2].startswith(","):
        raise ValueError(f"{describe(text)} has a comma; write a decimal point and no thousands separator")
    return match[1], match[2]


def base_powers(written: str) -> tuple[float, dict[str, float]]:
    """A unit's size in m, kg, s, A, K, deg and dB, and its power of each. For dBm and °C, that of W and K."""
    written = "K" if written in _CELSIUS else "W" if written in _DECIBEL_WATTS else written
    if written in {"", "m", "s", "K", "A", "deg"}:
        return 1.0, {written: 1}
    if level := re.fullmatch(r"dB[a-z]*(/.+)?", written, re.IGNORECASE):
        factor, powers = base_powers(level[1] or "")
        return factor, powers | {"dB": 1}
    common = COMMON_UNITS.get(written.lower(), written)
    try:
        quantity = _quantity(written).to_base_units()
    except ValueError:
        if common == written:
            raise
        return base_powers(common)
    symbols = {"meter": "m", "kilogram": "kg", "second": "s", "ampere": "A", "kelvin": "K", "radian": "deg"}
    if not set(dict(quantity.unit_items())) <= set(symbols):
        raise ValueError(f"{describe(written)} is not a unit of anything here")
    powers = {symbols[name]: float(power) for name, power in quantity.unit_items()}
    return float(f"{quantity.magnitude * math.degrees(1) ** powers.get('deg', 0):.15g}"), powers


def plain_text(text: str) -> str:
    """Replace full-width and typographic characters. Superscripts stay exponents: 10⁹ must not become 109."""
    marked = _SUPERSCRIPT_RUN.sub(lambda run: "^" + run.group(), text)
    return unicodedata.normalize("NFKC", marked).replace("−", "-").replace("–", "-").strip()


def describe(value: object) -> str:
    """Quote a user's value briefly."""
    if value is None:
        return "an empty value"
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge integer"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def counted(count: int, noun: str) -> str:
    """`1 plane`, `2 planes`, `3 frequencies`."""
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def engineering(value: float, unit: str, digits: int = 4) -> str:
    """Write an SI value for people: `engineering(2.45e9, "Hz")` is `2.45 GHz`."""
    factor, scaled_unit = prefixed(float(f"{abs(value):.{digits}g}"), unit)
    rounded = float(f"{value / factor:.{digits}g}")
    return f"{rounded:.{max(digits, 3)}g} {scaled_unit}".strip()


def prefixed(magnitude: float, unit: str) -> tuple[float, str]:
    """The factor and the prefixed unit that suit numbers up to `magnitude`."""
    takes_prefix = unit in {"Hz", "m", "s", "W", "V", "A", "F", "H", "J", "B", "V/m", "A/m", "W/m^2", "W/m^3"}
    if not takes_prefix or magnitude == 0 or not math.isfinite(magnitude):
        return 1.0, unit
    prefixes = ("f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P")
    thousands = min(max(math.floor(math.log10(magnitude) / 3), -5), 0 if unit in {"m", "s"} else 5)
    return 1e3**thousands, prefixes[thousands + 5] + unit


def _parse(text: str, unit: str) -> float:
    match = _QUANTITY.fullmatch(plain_text(text)) if len(text) <= _MAX_LENGTH else None
    if match is None:
        raise ValueError(f"expected {_expected(unit)}, not {describe(text)}")
    digits, written = match.groups()
    if written.startswith(","):
        raise ValueError(f"{describe(text)} has a comma; write a decimal point and no thousands separator")
    if not written:
        return float(digits)
    try:
        return _in_any_case(digits, written, unit)
    except (OverflowError, DecimalException):
        raise ValueError(f"{describe(text)} is too large") from None
    except ValueError as error:
        raise ValueError(f"in {describe(text)}, {error}") from None


def _in_any_case(digits: str, written: str, unit: str) -> float:
    """Letter case is forgiven only where the unit as written does not fit, and a capital M cannot mean mega."""
    has_own_rule = written in _CELSIUS or written in _DECIBEL_WATTS or written in _ELECTRONVOLTS
    try:
        return float(convert(float(digits) if has_own_rule else Decimal(digits), written, unit))
    except ValueError:
        common = COMMON_UNITS.get(written.lower(), written)
        could_be_mega = (written[0], common[0]) == ("M", "m") and unit not in {"m", "s"}
        if common == written or could_be_mega or written in _CASE_SLIPS:
            raise
    return _in_any_case(digits, common, unit)


def _expected(unit: str) -> str:
    return f"a number in {unit}, or a number with a unit" if unit else "a number"


@lru_cache(maxsize=1024)
def _scale(written: str, unit: str) -> Decimal:
    if written == unit:
        return Decimal(1)
    if unit.startswith("dB") or written.startswith("dB"):
        raise ValueError(f"the unit must be {unit}" if unit else "a plain number is needed, with no unit")
    if written in _CASE_SLIPS:
        raise ValueError(f"{written} is most likely a slip for {_CASE_SLIPS[written]}; write that, or a bare SI number")
    # pint takes the radian as 1, which would pass rad/s for Hz and degrees for a plain number.
    is_angular = any(name in written for name in ("rad", "deg", "°", "rpm"))
    if is_angular and unit in {"Hz", ""}:
        raise ValueError("the unit must be Hz; divide rad/s by 2π" if unit else "a plain number is needed")
    if unit == "deg" and not is_angular:
        raise ValueError("the unit must be deg or rad")
    ratio = _quantity(written) / _quantity(unit)
    if not ratio.dimensionless:
        raise ValueError(f"{written} cannot be converted to {unit}" if unit else "a plain number is needed")
    return Decimal(f"{ratio.to('').magnitude:.15g}")


def _quantity(written: str) -> Any:
    import pint

    registry = _registry()
    text = re.sub(r"^1\s*(?=/)", "", written).replace("(", " ").replace(")", " ").strip()
    grouped_divisor = re.fullmatch(r"[^/()]*/\s*\([^/()]*\)", written) is not None
    if "(" in written and not grouped_divisor:
        raise ValueError(f"{describe(written)} is not a unit")
    product, position, sign = registry.Quantity(1.0), 0, 1
    while position < len(text):
        match = _FACTOR.match(text, position)
        if match is None:
            raise ValueError(f"{describe(written)} is not a unit")
        operator, name, power = match.groups()
        sign = -1 if operator == "/" or (grouped_divisor and sign < 0) else 1
        try:
            canonical = registry.get_name(_ALIASES.get(name, name))
            product = product * registry.Quantity(1.0, canonical) ** (sign * int(power or 1))
        except (pint.PintError, ValueError):
            raise ValueError(f"{describe(written)} is not a unit{_nearest(written)}") from None
        position = match.end()
    return product


def _nearest(written: str) -> str:
    close = difflib.get_close_matches(written.lower(), COMMON_UNITS, n=1)
    return f"; did you mean {COMMON_UNITS[close[0]]}?" if close else ""


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
