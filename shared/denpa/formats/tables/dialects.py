"""Formats that are tables in all but their layout: CITI, MDIF, NEC's printout and Planet (MSI) patterns."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables.blocks import MAX_BLOCKS, Block
from denpa.formats.tables.layout import Layout
from denpa.formats.tables.rows import Row, check_size
from denpa.units import describe

_Line = tuple[int, list[str]]
"""A line's number in the file, and its cells."""
_PAIRS = {"ri": ("real", "imag"), "ma": ("mag", "(deg)"), "db": ("(dB)", "(deg)")}
_PAIRS |= {"magangle": _PAIRS["ma"], "dbangle": _PAIRS["db"]}
_NEC_HEADER = ("frequency (MHz)", "theta (deg)", "phi (deg)")
_NEC_FLOOR = "-200"
"""In place of -999.99 dB, which NEC prints for no field at all."""
_DIPOLE_GAIN_DBI = 2.15


def dialect_blocks(text: str, name: str) -> tuple[str, list[Block]] | None:
    """The format's name and its tables; None for any other text."""
    head = text[:200_000]
    for title, mark, read in (
        ("CITI", r"^[ \t]*CITIFILE\b", _citi),
        ("MDIF", r"^[ \t]*BEGIN[ \t]+\S.*\n(?:[ \t]*(?:[!#].*)?\n){0,20}[ \t]*%", _mdif),
        ("Planet (MSI) pattern", r"^[ \t]*(?:HORIZONTAL|VERTICAL)[ \t]+\d+[ \t]*$", _planet),
    ):
        if re.search(mark, head, re.IGNORECASE | re.MULTILINE):
            return title, read(list(enumerate(text.split("\n"), start=1)), name)
    if "NUMERICAL ELECTROMAGNETICS CODE" in head or re.search(r"- RADIATION PATTERNS -", text):
        return "NEC output", _nec(enumerate(text.split("\n"), start=1), name)
    return None


def block_of(title: str, header: Sequence[str], lines: Iterable[_Line]) -> Block:
    rows = [Row(number, "\t".join(cells), "\t", False) for number, cells in lines]
    return Block(title, Layout((), list(header), rows, tuple(range(len(header)))), "\t")


def _number(word: str, line: int, name: str) -> float:
    try:
        if math.isfinite(value := float(word.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise FormatError(f"{name}, line {line}: {describe(word)} is not a number")


def _citi(lines: Sequence[tuple[int, str]], name: str) -> list[Block]:
    starts = [at for at, (_, line) in enumerate(lines) if line.strip().upper().startswith("CITIFILE")]
    packages = (lines[start:stop] for start, stop in itertools.pairwise([*starts, len(lines)]))
    return [block for package in packages for block in _citi_package(package, name)]


def _citi_package(lines: Sequence[tuple[int, str]], name: str) -> list[Block]:
    """The last variable runs fastest, and each setting of the others is a block."""
    variables: list[str] = []
    axes: list[list[str]] = []
    header: list[str] = []
    arrays: list[list[_Line]] = []
    section = title = ""
    for number, line in lines:
        words = line.replace(",", " ").split() if section else line.split()
        word = words[0].upper() if words else "#"
        if word[0] in "#!" or word == "COMMENT":
            continue
        if word in {"BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"}:
            section = word
            (arrays if word == "BEGIN" else axes).append([])
        elif word.endswith("END"):
            section = ""
        elif section == "BEGIN":
            arrays[-1].append((number, words))
        elif section == "VAR_LIST_BEGIN":
            axes[-1].append(words[0])
        elif section and len(words) == 4:
            first, last, count = (_number(one, number, name) for one in words[1:])
            check_size(name, len(axes[-1]) + abs(int(count)), 1)
            axes[-1] += map(repr, np.linspace(first, last, abs(int(count))).tolist())
        elif word == "NAME":
            title = " ".join(words[1:])
        elif word == "VAR" and len(words) > 1:
            variables.append(words[1])
        elif word == "DATA" and len(words) > 2:
            form, label = words[-1].lower(), "".join(words[1:-1])
            header += [f"{label} {part}" for part in _PAIRS.get(form, ("(dB)" if form == "db" else form,))]
    size = math.prod(map(len, axes))
    if not variables or len(axes) != len(variables) or not size:
        raise FormatError(f"{name} does not list the values of its VAR; save it with its frequencies")
    if not arrays or any(len(array) != size for array in arrays):
        raise FormatError(f"{name} needs {size} rows after each BEGIN, one for each point; it may be cut short")
    if size // len(axes[-1]) > MAX_BLOCKS:
        raise FormatError(f"{name} holds more than {MAX_BLOCKS} tables; export fewer")
    axis = "frequency (Hz)" if variables[-1].lower().startswith("freq") else variables[-1]
    rows = [
        (parts[0][0], [place, *(cell for _, cells in parts for cell in cells)])
        for place, parts in zip(itertools.cycle(axes[-1]), zip(*arrays, strict=True))
    ]
    if wrong := next((number for number, cells in rows if len(cells) != len(header) + 1), None):
        raise FormatError(f"{name}, line {wrong}: the arrays do not hold the {len(header)} numbers that DATA declares")
    points = len(axes[-1])
    titles = (
        ", ".join(f"{variable} = {value}" for variable, value in zip(variables, setting, strict=False))
        for setting in itertools.product(*axes[:-1])
    )
    return [
        block_of(setting or title, [axis, *header], rows[at * points : (at + 1) * points])
        for at, setting in enumerate(titles)
    ]


def _mdif(lines: Sequence[tuple[int, str]], name: str) -> list[Block]:
    blocks: list[Block] = []
    settings: dict[str, str] = {}
    names: list[str] = []
    options: list[str] = []
    cells: list[tuple[int, str]] = []
    section = ""
    for number, written in [*lines, (len(lines), "END")]:
        line = written.partition("!")[0].strip()
        word = line.split()[0].upper() if line else "REM"
        if word == "VAR" and (setting := re.match(r"\S+\s+([^=(]+)(?:\(\w+\))?\s*=(.*)", line)):
            settings[setting[1].strip()] = setting[2].strip()
        elif word == "BEGIN":
            section, names, options, cells = line[5:].strip() or "data", [], [], []
        elif word == "END":
            if section and cells and section.upper() != "NDATA":
                title = ", ".join(f"{variable} = {value}" for variable, value in settings.items())
                blocks.append(_mdif_block(title or section, names, options, cells, name))
            section = ""
        elif section and word[0] == "%":
            names += line[1:].split()
        elif section and word[0] == "#":
            options = re.sub(r"[()]", " ", line[1:].lower()).split()
        elif section and word != "REM":
            cells += [(number, cell) for cell in line.split()]
    return blocks


def _mdif_block(title: str, names: list[str], options: list[str], cells: list[tuple[int, str]], name: str) -> Block:
    """Columns are `S[1,1](complex)`, or `n11x n11y` under an option line as in Touchstone."""
    unit = next((word for word in options if word.endswith("hz")), "GHz" if options else "Hz")
    parameter = next((word for word in options if word in {"s", "y", "z"}), "s").upper()
    pair = _PAIRS[next((word for word in options if word in _PAIRS), "ma" if options else "ri")]
    header = []
    for written in names:
        label, _, kind = written.partition("(")
        if entry := re.fullmatch(r"n(\d)(\d)([xy])|n(\d+)_(\d+)([xy])", label, re.IGNORECASE):
            row, column, part = filter(None, entry.groups())
            # Y and Z under an option line are normalised, which the small letter marks.
            symbol = parameter if parameter == "S" else f"{parameter.lower()}n"
            header.append(f"{symbol}[{row},{column}] {pair[part.lower() == 'y']}")
        elif kind.lower() in {"complex)", "3)"}:
            header += [f"{label} {part}" for part in pair]
        else:
            header.append(f"frequency ({unit})" if label.lower() in {"f", "freq", "frequency"} else label)
    if not header or len(cells) % len(header):
        raise FormatError(
            f"{name}, line {cells[-1][0]}: the block has {len(cells)} numbers, which do not fill rows of {len(header)}"
        )
    has_reference = "r" in options[:-1]
    reference = [options[options.index("r") + 1]] if has_reference else []
    rows = (cells[at : at + len(header)] for at in range(0, len(cells), len(header)))
    lines = ((row[0][0], [cell for _, cell in row] + reference) for row in rows)
    return block_of(title, header + ["Z0 (ohm)"] * has_reference, lines)


def _planet(lines: Sequence[tuple[int, str]], name: str) -> list[Block]:
    """The file holds losses below the peak. They become gains if it states the peak with its unit."""
    cuts: list[tuple[str, int, list[_Line]]] = []
    peak, unit = 0.0, "dB"
    for number, line in lines:
        words = line.replace(";", " ").split()
        if gain := re.match(r"\s*GAIN\s+([-+\d.,]+)\s*dB([id])", line, re.IGNORECASE):
            peak, unit = _number(gain[1], number, name) + _DIPOLE_GAIN_DBI * (gain[2].lower() == "d"), "dBi"
        elif len(words) == 2 and words[0].upper() in {"HORIZONTAL", "VERTICAL"}:
            cuts.append((words[0].lower(), int(_number(words[1], number, name)), []))
        elif cuts and words and not words[0][0].isalpha():
            if len(words) != 2:
                raise FormatError(f"{name}, line {number}: {describe(line)} is not an angle and a loss")
            angle, loss = (_number(word, number, name) for word in words)
            cuts[-1][2].append((number, [repr(angle), repr(round(peak - abs(loss), 10))]))
    for title, count, rows in cuts:
        if not rows or not count <= len(rows) <= count + 1:
            raise FormatError(f"{name} declares {count} {title} angles but has {len(rows)}")
    return [block_of(title, ["angle (deg)", f"level ({unit})"], rows) for title, _, rows in cuts]


def _nec(lines: Iterable[tuple[int, str]], name: str) -> list[Block]:
    """Each RP card's pattern is a block."""
    patterns: list[tuple[str, list[str], list[_Line]]] = []
    frequency, is_open = "0", False
    for number, line in lines:
        words = line.split()
        if stated := re.search(r"FREQUENCY\s*[:=]\s*(\S+)\s*MHZ", line, re.IGNORECASE):
            frequency, is_open = repr(_number(stated[1], number, name)), False
        elif "RADIATION PATTERNS" in line:
            patterns.append((f"frequency = {frequency} MHz", ["vertical", "horizontal", "total"], []))
            is_open = True
        elif is_open and words[:2] == ["THETA", "PHI"] and "MAJOR" in line:
            patterns[-1][1][:2] = ["major", "minor"]
        elif is_open and len(words) >= 5 and re.fullmatch(r"-?\d*\.\d+", words[0]):
            gains = [_NEC_FLOOR if word.startswith("-999") else word for word in words[2:5]]
            patterns[-1][2].append((number, [frequency, *words[:2], *gains]))
        elif is_open and words and patterns[-1][2]:
            is_open = False
    blocks = [
        block_of(title, [*_NEC_HEADER, *(f"{gain} (dBi)" for gain in gains)], rows)
        for title, gains, rows in patterns
        if rows
    ]
    if not blocks:
        raise FormatError(f"{name} is NEC's output but has no radiation pattern; add an RP card to the deck")
    return blocks
