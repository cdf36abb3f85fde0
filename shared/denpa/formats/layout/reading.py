"""Tells a layout file's format from its content, and reads one layer of it."""

import re
from functools import lru_cache

from denpa.errors import FormatError
from denpa.formats.layout.dxf import read_dxf
from denpa.formats.layout.excellon import read_drill
from denpa.formats.layout.gds import GDS_START, read_gds
from denpa.formats.layout.gerber import read_gerber
from denpa.formats.layout.layer import Layer, Selection
from denpa.formats.text import decode_text

MAX_BYTES = 32 * 2**20

_EVERYTHING = Selection()
_BINARY_DXF = b"AutoCAD Binary DXF"
_DXF = re.compile(r"^ *0 *\n *SECTION *$", re.MULTILINE)
_GERBER = re.compile(r"[%*]\n?FS[LTD]?[AI]")
_DRILL = re.compile(r"^ *M48\b", re.MULTILINE)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive; unpack it, and name the file of one layer",
    b"%SEMI-OASIS": "an OASIS file; save it as GDSII",
    b"AC10": "a DWG drawing; save it as DXF",
    b"(kicad_pcb": "a KiCad board; plot its copper as Gerber and its holes as Excellon",
}
_OPTIONS = {"Gerber": (), "drill": (), "DXF": ("layer", "scale"), "GDSII": ("layer", "cell")}


def read_layout(content: bytes, name: str, selection: Selection = _EVERYTHING) -> Layer:
    """One layer of a Gerber, Excellon, DXF or GDSII file, in metres. `name` is for messages."""
    try:
        layer = _read(content, selection)
    except FormatError as error:
        raise FormatError(f"{name}: {error}") from None
    except Exception as error:  # The libraries raise every kind of error on a damaged file.
        raise FormatError(f"{name} is damaged, or uses what cannot be read: {str(error)[:200]}") from None
    return layer._replace(notes=tuple(f"{name}: {note}" for note in layer.notes))


@lru_cache(maxsize=8)  # Every point of a sweep asks again.
def _read(content: bytes, selection: Selection) -> Layer:
    if len(content) > MAX_BYTES:
        raise FormatError(
            f"it has {len(content)} bytes, and the limit is {MAX_BYTES}; export only the part to simulate"
        )
    for start, description in _FOREIGN.items():
        if content.startswith(start):
            raise FormatError(f"it is {description}")
    if content.startswith(GDS_START):
        return read_gds(content, _checked(selection, "GDSII"))
    if content.startswith(_BINARY_DXF):
        return read_dxf(content, _checked(selection, "DXF"))
    text = decode_text(content, "it")
    if _DXF.search(text):
        return read_dxf(text, _checked(selection, "DXF"))
    if _GERBER.search(text):
        return read_gerber(text, _checked(selection, "Gerber"))
    if _DRILL.search(text):
        return read_drill(text, _checked(selection, "drill"))
    raise FormatError("it is not Gerber (with %FS), Excellon (with M48), DXF or GDSII")


def _checked(selection: Selection, kind: str) -> Selection:
    for option in ("layer", "cell", "scale"):
        if getattr(selection, option) is not None and option not in _OPTIONS[kind]:
            raise FormatError(f"a {kind} file takes no {option}; leave it out")
    return selection
