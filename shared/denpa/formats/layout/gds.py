"""GDSII files, through gdstk."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from denpa.errors import FormatError
from denpa.formats.layout.layer import MAX_CORNERS, Layer, Selection, choose, painted, scratch_file
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region

GDS_START = b"\x00\x06\x00\x02"
_DEEPEST = 64
_MOST_CORNERS_IN_A_POLYGON = 4000  # A record holds 8191, but some programs read only half of that.
_WRITTEN_ON = datetime(2000, 1, 1)  # Fixed, so that the same design gives the same bytes.

# Each record as one letter, by its number and data type, so that the file's grammar is a regular expression.
_LETTERS = {
    0x0305: "U", 0x0400: "Z", 0x0502: "B", 0x0606: "N", 0x0700: "E", 0x0800: "p", 0x0900: "w", 0x0A00: "s",
    0x0B00: "a", 0x0C00: "t", 0x0D02: "L", 0x1003: "X", 0x1100: "e", 0x1206: "S", 0x1302: "C", 0x1500: "t",
    0x1906: "T", 0x2D00: "p",
}  # fmt: skip
_GRAMMAR = re.compile(r"U(?:BN(?:(?:[pw]LX+|sSX|aSCX|tLXT?)e)*+E)*+Z")
_NAMED_RECORDS = {code >> 8 for code in _LETTERS}


def _check_records(content: bytes) -> None:
    """gdstk trusts a file's structure, and a damaged one could take the process down."""
    letters, place = [""], 0
    while letters[-1] != "Z":
        size, code = (int.from_bytes(content[at : at + 2]) for at in (place, place + 2))
        if size < 4 or size % 2 or place + size > len(content):
            raise FormatError("it is cut short or damaged: a record does not fit in it")
        letter = _LETTERS.get(code, "?" if code >> 8 in _NAMED_RECORDS else "")
        least = {"U": 20, "X": 28 if letters[-1] == "C" else 12, "C": 8, "L": 6, "N": 6, "S": 6, "T": 4}.get(letter, 4)
        if size < least or (letter == "X" and size % 8 != 4):
            letter = "?"
        letters += letter
        place += size
    if not _GRAMMAR.fullmatch("".join(letters)):
        raise FormatError("it is damaged: its records are not in the order that GDSII demands")


def _corners_by_layer(cell: Any, known: dict[str, dict[str, int]], depth: int = 0) -> dict[str, int]:
    """How many corners a cell has once it is flat, by `layer/datatype`. `known` keeps the cells already counted."""
    if depth > _DEEPEST:
        raise FormatError(f"its cell {cell.name} holds itself, or cells lie over {_DEEPEST} deep")
    if cell.name not in known:
        parts = [(f"{part.layer}/{part.datatype}", part.size) for part in cell.polygons]
        parts += [(f"{path.layers[0]}/{path.datatypes[0]}", 4 * path.size) for path in cell.paths]
        for reference in cell.references:
            if isinstance(reference.cell, str):
                raise FormatError(f"it uses the cell {reference.cell}, which it does not hold")
            copies = max(reference.repetition.size, 1)
            inner = _corners_by_layer(reference.cell, known, depth + 1)
            parts += [(name, copies * count) for name, count in inner.items()]
        totals: dict[str, int] = {}
        for name, count in parts:
            totals[name] = totals.get(name, 0) + count
        known[cell.name] = totals
    return known[cell.name]


def read_gds(content: bytes, selection: Selection) -> Layer:
    """The polygons and paths of one layer of one cell, with the cells that it holds."""
    import gdstk

    _check_records(content)
    with scratch_file(content) as path:
        library = gdstk.read_gds(path, unit=1e-6, tolerance=1e-3)
    cells = {cell.name: cell for cell in library.cells if not cell.name.startswith("$$$")}  # KLayout's own notes.
    held = {reference.cell_name for cell in cells.values() for reference in cell.references}
    tops = [name for name in cells if selection.cell or name not in held]
    cell = cells[choose("cell", selection.cell, tops or cells)]
    known: dict[str, dict[str, int]] = {}
    counts, wanted = _corners_by_layer(cell, known), selection.layer
    names = sorted(counts, key=lambda name: [int(number) for number in name.split("/")])
    of_layer = [name for name in names if name.partition("/")[0] == wanted]
    name = choose("layer", None, of_layer) if of_layer else choose("layer", wanted, names)
    if counts[name] > MAX_CORNERS:
        raise FormatError(f"its layer {name} has {counts[name]} corners, and the limit is {MAX_CORNERS}; choose a cell")
    for each in library.cells:  # An array of what is on other layers could be vast.
        each.remove(*(reference for reference in each.references if name not in known.get(reference.cell_name, ())))
    layer, datatype = map(int, name.split("/"))
    polygons = cell.get_polygons(layer=layer, datatype=datatype)
    return Layer((painted(((regions.fill(1e-6 * polygon.points), False) for polygon in polygons), selection),))


def write_gds(layers: Mapping[int, Region], cell: str = "TOP", grid: float = 1e-9) -> bytes:
    """One cell with regions by their layer number, in micrometres. Corners are rounded to `grid`."""
    import gdstk

    library = gdstk.Library("DENPA", unit=1e-6, precision=grid)
    top = library.new_cell(cell)
    for number, region in layers.items():
        if abs(regions.bounds(region)).max() >= 2**31 * grid:
            raise ValueError(f"on a grid of {grid:g} m, a GDSII file reaches only {2**31 * grid:.3g} m from its origin")
        top.add(*(gdstk.Polygon(1e6 * piece, number) for piece in regions.without_holes(region)))
    with scratch_file() as path:
        library.write_gds(path, _MOST_CORNERS_IN_A_POLYGON, _WRITTEN_ON)
        return path.read_bytes()
