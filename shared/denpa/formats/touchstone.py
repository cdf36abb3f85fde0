"""Touchstone files, versions 1 and 2.

scikit-rf's text parser does the reading; its `Network(file)` is never used, because that first tries to unpickle.
The parser trusts its input, so the text is tidied and checked here first.
"""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from denpa.errors import FormatError
from denpa.formats.text import decode_text
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.units import COMMON_UNITS, convert, describe, engineering, plain_text

MAX_TOUCHSTONE_BYTES = 64 * 2**20
MAX_TOUCHSTONE_LINES = 1_000_000
MAX_TOUCHSTONE_NUMBERS = 5_000_000
MAX_PORTS = 128
_LARGEST_VALUE = 1e12
_ENDING = re.compile(r"\.[sghyz](\d{1,4})p(?:\.txt)?$", re.IGNORECASE)
_MARK = re.compile(
    r"^[ \t]*(?:\[version\]|#[ \t]*[kmg]?hz[ \t]+[sgyzh][ \t]+(?:ma|db|ri)\b)", re.IGNORECASE | re.MULTILINE
)
_OTHER_FORMAT = re.compile(r"^[ \t]*(?:begin[ \t]+\S|citifile)", re.IGNORECASE | re.MULTILINE)
_COMPLEX = re.compile(r"\(?([\d.]+(?:e[+-]?\d+)?) ?([+-]) ?(?:[ij]([\d.]+)|([\d.]+(?:e[+-]?\d+)?)[ij])\)?")
_KEYWORD = re.compile(r"\[([^\]]*)\]\s*(.*)")
_IMPEDANCE_COMMENT = re.compile(r"!\s*port impedance\s*(?=[-+.\d])", re.IGNORECASE)
_NUMBERS_COMMENT = re.compile(r"![\s\d.eE+-]+")
_DEFINITION_COMMENT = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition")
_OPTIONS = {"unit": ("ghz", "hz", "khz", "mhz"), "parameter": ("s", "y", "z", "g", "h"), "format": ("ma", "db", "ri")}
_OWN_UNIT = re.compile(r"(\d{1,20}(?:[.,]\d{0,20})?(?:e[+-]?\d{1,2})?) ?([kmgt]?hz)\b", re.IGNORECASE)
_KEYWORDS = {"version", "number of ports", "two-port data order", "number of frequencies", "reference"}
_KEYWORDS |= {"number of noise frequencies", "matrix format", "mixed-mode order", "network data", "noise data", "end"}


@dataclass(frozen=True, eq=False)
class TouchstoneData:
    frequency: FloatArray
    """In Hz, rising."""
    s: ComplexArray
    """S-parameters in the file's own references, (frequency, port out, port in). Y, Z, G and H files are converted."""
    port_impedance: ComplexArray
    """Reference impedances in ohms, (frequency, port)."""
    noise: FloatArray | None = None
    """Rows of frequency (Hz), minimum noise figure (dB), optimum reflection (magnitude, degrees), noise resistance."""
    port_modes: str = ""
    """For a mixed-mode file, a letter for each port: D, C or S for differential, common or single-ended."""
    wave_definition: str = "power"
    """`power`, `pseudo` or `traveling`. They differ only for complex impedances; HFSS writes the last."""
    notes: tuple[str, ...] = ()
    """What was left out in reading."""

    @property
    def ports(self) -> int:
        return int(self.s.shape[-1])


@dataclass
class _Sections:
    """A file's lines, sorted by what they are."""

    options: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[tuple[int, list[str]]] = field(default_factory=list)
    """Line number and numbers."""
    noise: list[tuple[int, list[str]]] = field(default_factory=list)
    impedance_comments: list[str] = field(default_factory=list)


def is_touchstone(content: bytes, name: str) -> bool:
    """By its ending, or by an option line outside MDIF."""
    if _ENDING.search(name) or name.lower().endswith(".ts"):
        return True
    head = content[:100_000].replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r", "\n")
    return _MARK.search(head) is not None and _OTHER_FORMAT.search(head) is None


def read_touchstone(content: bytes, name: str) -> TouchstoneData:
    """The ending of `name`, such as `.s2p`, gives the number of ports of a version 1 file."""
    if len(content) > MAX_TOUCHSTONE_BYTES:
        raise FormatError(f"{name} has {len(content)} bytes; the limit for Touchstone is {MAX_TOUCHSTONE_BYTES}")
    text = decode_text(content, name)
    if text.count("\n") > MAX_TOUCHSTONE_LINES:
        raise FormatError(f"{name} has more than {MAX_TOUCHSTONE_LINES} lines; export fewer frequencies")
    sections = _sort_lines(text, name)
    ports = _port_count(sections, name)
    notes = _drop_extra_columns(sections, ports, name)
    records = _records(sections, ports, name)
    definition = _DEFINITION_COMMENT.search(text)
    usual = "traveling" if sections.impedance_comments else "power"
    try:
        with warnings.catch_warnings(action="ignore"):
            data = _parse(sections, ports, records, definition[1] if definition else usual)
    except (ValueError, IndexError, TypeError, ArithmeticError) as error:
        raise FormatError(f"{name} cannot be read as Touchstone: {str(error)[:200]}") from None
    is_bad = ~(np.abs(data.s) < _LARGEST_VALUE).all(axis=(1, 2)) | ~(data.frequency < 1e20)
    if is_bad.any():
        where = engineering(data.frequency[is_bad.argmax()], "Hz")
        raise FormatError(f"{name}: the values at {where} are out of range; check the format on the option line")
    return replace(data, notes=notes)


def _sort_lines(text: str, name: str) -> _Sections:
    sections = _Sections()
    keyword, in_impedances, count = "", False, 0
    for number, written in enumerate(text.split("\n"), start=1):
        line = (written if written.isascii() else plain_text(written).replace("–", "-")).strip(' \t",;')
        in_impedances = bool(_IMPEDANCE_COMMENT.match(line) or (in_impedances and _NUMBERS_COMMENT.fullmatch(line)))
        if in_impedances:
            sections.impedance_comments.append(_IMPEDANCE_COMMENT.sub("! Port Impedance ", line))
        line = line.partition("!")[0].strip()
        where = f"{name}, line {number}"
        if not line or (keyword == "begin information" and not line.lower().startswith("[end information")):
            continue
        if match := _KEYWORD.fullmatch(line):
            keyword = " ".join(match[1].lower().split())
            if keyword not in {*_KEYWORDS, "begin information", "end information"}:
                raise FormatError(f"{where}: {describe(line)} is not a Touchstone keyword")
            sections.keywords[keyword] = match[2].lower()
        elif line.startswith("#"):
            options = _options(line, where)
            if sections.options not in ({}, options):
                raise FormatError(f"{where}: a second option line contradicts the first; keep one")
            sections.options = options
        elif keyword == "reference" and len(sections.keywords[keyword]) < 100 * MAX_PORTS:
            sections.keywords[keyword] += " " + " ".join(_numbers(line, where))
        elif not sections.data and _is_title(line, sections.options.get("unit")):
            continue
        elif keyword != "end":
            rows = sections.noise if keyword == "noise data" else sections.data
            rows.append((number, _numbers(_without_unit(line, sections.options.get("unit")), where)))
            if (count := count + len(rows[-1][1])) > MAX_TOUCHSTONE_NUMBERS:
                raise FormatError(f"{name} has more than {MAX_TOUCHSTONE_NUMBERS} numbers; export fewer frequencies")
    if not sections.data:
        raise FormatError(f"{name} has no network data")
    if not sections.options:
        raise FormatError(f"{name} has no option line to give its units; add one, such as '# GHz S MA R 50'")
    return sections


def _is_title(line: str, unit: str | None) -> bool:
    """Words above the option line, or columns' names below it that do not contradict its unit."""
    words = re.split(r"[\s,;]+", line.lower(), maxsplit=1000)
    if not line[0].isalpha() or words[0] in {"nan", "inf"}:
        return False
    has_numbers = any(re.match(r"[-+]?\.?\d", word) for word in words)
    return unit is None or (not has_numbers and set(re.findall(r"[kmgt]?hz", line.lower())) <= {unit})


def _without_unit(line: str, unit: str | None) -> str:
    """A frequency that carries a unit of its own is put into that of the option line."""
    match = _OWN_UNIT.match(line)
    if match is None or unit is None:
        return line
    written = repr(convert(Decimal(match[1].replace(",", ".")), COMMON_UNITS[match[2].lower()], COMMON_UNITS[unit]))
    return (written if "." in line else written.replace(".", ",")) + line[match.end() :]


def _options(line: str, where: str) -> dict[str, str]:
    """Options may come in any order, and each has a default."""
    # Semicolons and commas separate, as a spreadsheet saves them, unless the comma is a decimal mark.
    text = re.sub(r";|(?<!\d),|,(?!\d)", " ", line[1:2000].lower())
    resistances = [f"{real}{sign}{first or second}j" for real, sign, first, second in _COMPLEX.findall(text)]
    words = re.sub(r"\br(?=\d)", "r ", _COMPLEX.sub(" ", text)).split()
    given: dict[str, str] = {}
    for word in words:
        option = next((option for option, choices in _OPTIONS.items() if word in choices), None)
        if option is not None and option not in given:
            given[option] = word
        elif "r" in words and re.fullmatch(r"\+?[\d.,]+(?:e[+-]?\d+)?", word):
            resistances += _numbers(word, where)
        elif word not in {"r", "ohm", "ohms"}:
            raise FormatError(
                f"{where}: {describe(word)} does not belong on an option line such as '# GHz S MA R 50'; "
                "comments start with !"
            )
    defaults = {option: choices[0] for option, choices in _OPTIONS.items()}
    return defaults | given | {"resistance": " ".join(resistances) or "50"}


def _numbers(line: str, where: str) -> list[str]:
    """Commas are decimal marks if spaces or semicolons do the separating, and separators otherwise."""
    words = line.replace(";", " ").split(maxsplit=2 * MAX_PORTS**2 + 1)
    if "," in line:
        is_decimal = "." not in line and all(re.fullmatch(r"[^,]*(?:,\d[^,]*)?", word) for word in words)
        # Some programs format the frequency and the values in different locales.
        has_proof = any(re.search(r",(?!\d{3}$)|^-?0,", word) for word in words)
        is_mixed = len(words) > 2 and all(re.fullmatch(r"[^,.]*,\d[^,.]*|[^,]*", word) for word in words)
        if is_decimal or (is_mixed and has_proof):
            words = [word.replace(",", ".") for word in words]
        elif all(word.endswith(",") for word in words[:-1]) or all("." in one for one in re.split(r"[,\s]+", line)[1:]):
            words = line.replace(",", " ").split()
    for word in words:
        try:
            is_number = "_" not in word and float(word) < np.inf  # -inf is how some programs write zero in dB.
        except ValueError:
            is_number = False
        if not is_number:
            raise FormatError(f"{where}: {describe(word)} is not a number; comments start with !")
    return words


def _port_count(sections: _Sections, name: str) -> int:
    ending = _ENDING.search(name)
    written = sections.keywords.get("number of ports") or (ending[1] if ending else None)
    if written is None:
        raise FormatError(f"{name} does not say how many ports it has; end its name in .s1p, .s2p and so on")
    if not re.fullmatch(r"[0-9]{1,4}", written) or not 1 <= int(written) <= MAX_PORTS:
        raise FormatError(f"{name} has {describe(written)} ports; the number must be from 1 to {MAX_PORTS}")
    return int(written)


def _drop_extra_columns(sections: _Sections, ports: int, name: str) -> tuple[str, ...]:
    """Some analysers add a trace or two to every row. A whole further port's worth means a wrong ending."""
    length, widths = 1 + 2 * ports**2, {len(words) for _, words in sections.data}
    if ports > 2 or len(widths) > 1 or sections.keywords or (width := widths.pop()) <= length:
        return ()
    is_blank = not any(float(word) for _, words in sections.data for word in words[length:])
    if width >= 1 + 2 * (ports + 1) ** 2 and not is_blank:
        return ()
    sections.data = [(number, words[:length]) for number, words in sections.data]
    note = f"{name} has {width} numbers on each row, and a {ports}-port has {length}. The rest were left out."
    return () if is_blank else (note,)


def _records(sections: _Sections, ports: int, name: str) -> list[list[str]]:
    """The numbers of each frequency. Moves the noise rows of a version 1 file to their own section."""
    matrix = sections.keywords.setdefault("matrix format", "full")
    if matrix not in {"full", "upper", "lower"}:
        raise FormatError(f"{name}: [Matrix Format] is {describe(matrix)}; it must be Full, Upper or Lower")
    length = 1 + (2 * ports**2 if matrix == "full" else ports * (ports + 1))
    records: list[list[str]] = []
    start = 0
    for position, (number, words) in enumerate(sections.data):
        if records and len(records[-1]) < length:
            # In version 1 a line goes on with whole values. Three rows of a one-port must not pass for a two-port.
            if len(words) % 2 and "version" not in sections.keywords:
                break
            records[-1] += words
        elif ports == 2 and len(words) == 5 and records and float(words[0]) <= float(records[-1][0]):
            sections.noise += sections.data[position:]
            break
        else:
            start = number
            records.append(list(words))
        if len(records[-1]) > length:
            break
    if len(records[-1]) != length:
        raise FormatError(
            f"{name}, line {start}: a {ports}-port file has {length} numbers for each frequency, and this one has not. "
            "Look for a missing value, a file cut short, or the wrong ending on its name"
        )
    for number, words in sections.noise:
        if len(words) != 5:
            raise FormatError(f"{name}, line {number}: a row of noise data has 5 numbers, not {len(words)}")
    declared = sections.keywords.get("number of frequencies", str(len(records)))
    if declared.lstrip("0") != str(len(records)):
        raise FormatError(f"{name} declares {describe(declared)} frequencies but has {len(records)}")
    return records


def _parse(sections: _Sections, ports: int, records: Sequence[Sequence[str]], definition: str) -> TouchstoneData:
    from skrf.io.touchstone import Touchstone

    options, keywords = sections.options, sections.keywords
    references = (keywords.get("reference") or options["resistance"]).split()
    if len(references) not in (1, ports):
        raise ValueError(f"it has {ports} ports but {len(references)} reference impedances")
    is_transposed = keywords["matrix format"] == "full" and "12_21" not in keywords.get("two-port data order", "")
    lines = [
        "[Version] 2.0",
        f"# {options['unit']} s {options['format']} r 50",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {'21_12' if is_transposed else '12_21'}",
        f"[Matrix Format] {keywords['matrix format']}",
        "[Reference] " + " ".join(repr(complex(ohms).real) for ohms in references * (ports // len(references))),
        *(["[Mixed-Mode Order] " + keywords["mixed-mode order"]] if "mixed-mode order" in keywords else []),
        *sections.impedance_comments,
        *map(" ".join, records),
        *(["[Noise Data]"] + [" ".join(words) for _, words in sections.noise] if sections.noise else []),
    ]
    stream = io.StringIO("\n".join(lines))
    stream.name = "tidied.ts"
    parsed = Touchstone(stream)
    s, impedance = parsed.s, np.array(parsed.z0, dtype=complex)
    if not sections.impedance_comments:
        impedance += 1j * np.array([complex(ohms).imag for ohms in references])
    is_usable = (impedance.real >= 0) & (np.abs(impedance) > 1 / _LARGEST_VALUE) & (np.abs(impedance) < _LARGEST_VALUE)
    if impedance.shape != s.shape[:2] or not is_usable.all():
        raise ValueError("each port needs a reference impedance at every frequency, and none may be zero or negative")
    if options["parameter"] != "s":
        is_normalised = not keywords.get("version", "1").startswith("2")
        s = as_scattering(s, options["parameter"], np.ones(s.shape[:2]) if is_normalised else impedance.real)
    if options["parameter"] != "s" or not impedance.imag.any():
        definition = "power"

    frequency, order = np.unique(parsed.f, return_index=True)
    differs = (s != s[order][np.searchsorted(frequency, parsed.f)]).any(axis=(1, 2))
    if frequency[0] < 0:
        raise ValueError(f"the frequency {engineering(frequency[0], 'Hz')} is negative")
    if len(frequency) < len(s) and differs.any():
        raise ValueError(f"{engineering(parsed.f[differs.argmax()], 'Hz', 9)} appears twice with different values")
    modes = "".join(parsed.port_modes) if "mixed-mode order" in keywords else ""
    return TouchstoneData(frequency, s[order], impedance[order], parsed.noise, modes, definition)


def as_scattering(matrix: ComplexArray, parameter: str, reference: FloatArray) -> ComplexArray:
    """S = σ (M + 1)⁻¹ (M - 1) for the normalised M, where σ is 1 at a port whose voltage M gives, and else -1.

    scikit-rf scales every version 1 matrix as if it were Z, and passes through Z, which a series element lacks.
    """
    ports = matrix.shape[-1]
    if parameter in "gh" and ports != 2:
        raise ValueError("G and H parameters exist only for two ports")
    sign = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[parameter])
    scale = reference ** (-sign / 2)
    normalised = scale[:, :, None] * matrix * scale[:, None, :]
    return np.asarray(sign[:, None] * np.linalg.solve(normalised + np.eye(ports), normalised - np.eye(ports)))


def write_touchstone(
    frequency: ArrayLike,
    s: ArrayLike,
    port_impedance: ArrayLike = 50.0,
    comments: Sequence[str] = (),
    wave_definition: str = "power",
) -> bytes:
    """From Hz, (frequency, port out, port in) and ohms that broadcast to (frequency, port).

    Version 1 holds one real impedance, and version 2 one for each port. Any others follow each frequency in comments,
    as HFSS writes them.
    """
    hertz, matrices = np.asarray(frequency, dtype=float), np.asarray(s, dtype=complex)
    impedances = np.broadcast_to(np.asarray(port_impedance, dtype=complex), matrices.shape[:2])
    references = impedances[0].real
    is_fixed = bool((impedances == references).all())
    is_version_2 = is_fixed and bool((references != references[0]).any())
    lines = ["! " + " ".join(comment.split()) for comment in ("Written by Denpa", *comments)]
    if not is_fixed:
        lines += ["! Data is not renormalized", f"! S-parameter uses the {wave_definition} definition"]
    options = f"# Hz S RI R {references[0] if is_fixed else 50:.12g}"
    lines += _version_2_header(options, references, len(hertz)) if is_version_2 else [options]
    for index in np.argsort(hertz):
        matrix = matrices[index]
        # A two-port is one line, column by column. Otherwise each row starts a line, of at most four values.
        rows = [matrix.T.ravel()] if len(matrix) <= 2 else list(matrix)
        chunks = [_pairs(row[start : start + 4]) for row in rows for start in range(0, len(row), 4)]
        lines.append(f"{hertz[index]:.15g} " + "\n  ".join(chunks))
        if not is_fixed:
            lines.append("! Port Impedance " + _pairs(impedances[index]))
    return "\n".join([*lines, "[End]\n" if is_version_2 else ""]).encode("ascii", errors="replace")


def _version_2_header(options: str, references: FloatArray, frequencies: int) -> list[str]:
    return [
        "[Version] 2.0",
        options,
        f"[Number of Ports] {len(references)}",
        *(["[Two-Port Data Order] 21_12"] if len(references) == 2 else []),
        f"[Number of Frequencies] {frequencies}",
        "[Reference] " + " ".join(f"{ohms:.12g}" for ohms in references),
        "[Network Data]",
    ]


def _pairs(values: ComplexArray) -> str:
    return " ".join(f"{value.real:.12g} {value.imag:.12g}" for value in values.tolist())
