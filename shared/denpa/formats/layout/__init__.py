"""Layout files: Gerber, Excellon drills, DXF and GDSII in and out, and SVG out. Lengths here are in metres."""

from denpa.formats.layout.drawings import Frame, Levels, write_dxf, write_svg
from denpa.formats.layout.excellon import write_drill
from denpa.formats.layout.gds import write_gds
from denpa.formats.layout.gerber_writing import write_gerber, write_gerber_profile
from denpa.formats.layout.layer import Layer, Selection
from denpa.formats.layout.reading import read_layout

__all__ = [
    "Frame", "Layer", "Levels", "Selection", "read_layout", "write_drill", "write_dxf", "write_gds", "write_gerber",
    "write_gerber_profile", "write_svg",
]  # fmt: skip
