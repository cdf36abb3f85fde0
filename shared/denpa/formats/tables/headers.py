"""Splits a column's header into its name and its unit."""

import re
from typing import NamedTuple

from denpa.units import COMMON_UNITS, plain_text

_PREFIXES = {"": "", "centi": "c", "milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f"}
_PREFIXES |= {"kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_WORDS = {"metre": "m", "meter": "m", "second": "s", "sec": "s", "hertz": "Hz", "watt": "W", "volt": "V"}
_SPELLINGS = {prefix + word: short + symbol for prefix, short in _PREFIXES.items() for word, symbol in _WORDS.items()}
_SPELLINGS |= {"degree": "deg", "radian": "rad", "micron": "um", "ohm": "ohm", "mil": "mil"}
_SPELLINGS |= {f"{word}s": symbol for word, symbol in _SPELLINGS.items()}
_SPELLINGS |= {f"{prefix}sec": f"{prefix}s" for prefix in "munpf"}
_SPELLINGS |= {"deg.": "deg", "度": "deg", "in": "inch", "inches": "inch", "percent": "%"}
_SPELLINGS |= {"弧度": "rad", "毫米": "mm", "厘米": "cm", "도": "deg", "град": "deg", "град.": "deg", "рад": "rad"}
_SPELLINGS |= {"гц": "Hz", "кгц": "kHz", "мгц": "MHz", "ггц": "GHz", "тгц": "THz", "дб": "dB", "дбм": "dBm"}
_SPELLINGS |= {"м": "m", "см": "cm", "мм": "mm", "мкм": "um", "нм": "nm", "пс": "ps", "нс": "ns", "мв": "mV"}
_DECIBELS = [f"dB{prefix}{unit}" for prefix in ("", "m", "u", "μ") for unit in ("V", "A", "W", "V/m", "A/m")]
_SPELLINGS |= {unit.lower(): unit for unit in (*_DECIBELS, "dBd", "dBc", "dBic", "mV/m", "uV/m", "μV/m", "mA/m", "nV")}
_BY_LOWER_CASE = COMMON_UNITS | _SPELLINGS
_NO_UNIT = {"", "-", "1", "a.u.", "a.u", "au", "arb", "arb.", "arb.u.", "arb. u.", "arb. unit", "arb. units", "linear"}
_BRACKETS = str.maketrans("【〔<{】〕>}", "[[[[]]]]")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,:]\s*|[\s_.-]+)([^\s_/.:-]+(?:/m)?)\.?", re.IGNORECASE)
_BAND_NAMES = re.compile(r"(?:mm|millimet(?:re|er))[- ]?wave|(?:THz|terahertz)[- ]\w", re.IGNORECASE)
_LETTERS = re.compile(r"[^\W\d_]+|°")
_FUNCTIONS = {"re", "im", "real", "imag", "abs", "mag", "arg", "ang", "phase", "db"}
_PARTS = {"re", "im", "real", "imag", "imaginary"}
_ALSO_WORDS = {"in", "us", "second", "meter", "meters"}
_LONGEST_HEADER = 200
FREQUENCY_NAMES = ("frequency", "freq", "f", "周波数", "频率", "頻率", "주파수", "частота")


class Header(NamedTuple):
    text: str
    """As written."""
    name: str
    """Without its unit."""
    unit: str | None

    def is_one_of(self, names: tuple[str, ...]) -> bool:
        return bool({key(self.text), key(self.name)} & {key(name) for name in names} - {""})


def key(name: str) -> str:
    """What is left of a name for comparison: no case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", plain_text(name).casefold())


def known_unit(written: str) -> str | None:
    """The proper spelling of a common unit, written in any letter case."""
    return _BY_LOWER_CASE.get(written.replace(" ", "").lower())


def is_unit_cell(cell: str) -> bool:
    """Whether a cell could belong to a row of units under a row of names."""
    return cell.lower() in _NO_UNIT or known_unit(cell) is not None or cell[0] + cell[-1] in {"()", "[]"}


def mentioned_units(text: str) -> set[str]:
    """Every word of a header or a title that may be a unit. One letter counts only in brackets or after `in`."""
    text = _BAND_NAMES.sub("", text[:_LONGEST_HEADER])
    without_camel_case = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    words = [
        word
        for word in _LETTERS.findall(f"{text} {without_camel_case}")
        if len(word) > 1 and word.lower() not in _ALSO_WORDS
    ]
    words += re.findall(r"(?:[(\[]|\bin )(in|\w)(?:[)\],.;]|$)", text, re.IGNORECASE)
    words += re.findall(r"[_ ](in)$", text, re.IGNORECASE)
    return {unit for word in words if (unit := known_unit(word))}


def parse_header(written: str) -> Header:
    """Understands `x (mm)`, `x [mm]`, `x / mm`, `x_mm`, `x mm`, `x in mm` and `mm` alone."""
    text = " ".join(written[:_LONGEST_HEADER].split())
    if match := _BRACKETED.fullmatch(text.translate(_BRACKETS)):
        name, inside = match[1], (match[2] or match[3] or "").strip()
        if inside.lower() in _NO_UNIT:
            return Header(text, name, None)
        # Megawatts are the one real unit that differs from a common one only in case.
        unit = inside if inside == "MW" and not text.isupper() else known_unit(inside)
        if unit is None and (key(name) in _FUNCTIONS or key(inside) in _PARTS) and "/" not in inside:
            return Header(text, text, None)
        return Header(text, name, unit or inside)
    if (match := _SUFFIXED.fullmatch(text)) and (unit := known_unit(match[2])):
        # One letter in the wrong case is more likely a subscript, as in E_v, and `in` a word, as in P_in.
        is_subscript = (len(match[2]) == 1 and match[2] != unit and not text.isupper()) or match[2].lower() == "in"
        if not is_subscript:
            name, factor = re.split(r"\s*/\s*(?=[\d.]+$)|$", match[1], maxsplit=1)
            return Header(text, name, f"{factor} {unit}".strip())
    return Header(text, text, known_unit(text) if len(text) > 1 and text.lower() not in _ALSO_WORDS else None)
