"""Layout files against areas worked out by hand. DXF and GDSII inputs are written by ezdxf and gdstk."""

import io
import math

import ezdxf
import gdstk
import numpy as np
import pytest

from denpa.errors import FormatError
from denpa.formats.layout import (
    Selection,
    read_layout,
    write_drill,
    write_dxf,
    write_gds,
    write_gerber,
    write_gerber_profile,
)  # fmt: skip
from denpa.physics.geometry import regions
from denpa.physics.geometry.figures import Ellipse, draw

PI = math.pi
SQUARE = "G36*X0Y0D02*X4000000Y0D01*X4000000Y4000000D01*X0Y4000000D01*X0Y0D01*G37*"
ROUND_RECTANGLE = (
    "%AMRR*\n0 A box, 50 percent round*\n21,1,$1,$2-2x$3,0,0,0*\n21,1,$1-2x$3,$2,0,0,0*\n1,1,$3+$3,$1/2-$3,$2/2-$3*\n"
    "1,1,$3+$3,$3-$1/2,$2/2-$3*\n1,1,$3+$3,$1/2-$3,$3-$2/2*\n1,1,$3+$3,$3-$1/2,$3-$2/2*%"
)
DRILLS = """M48
; #@! TF.FileFunction,MixedPlating,1,2
FMAT,2
METRIC
; #@! TA.AperFunction,Plated,PTH,ViaDrill
T1C0.400
; #@! TA.AperFunction,NonPlated,NPTH,ComponentDrill
T2C3.000
%
G90
G05
T1
X10.0Y-5.0
X12.0Y-5.0G85X14.0Y-5.0
G05
T2
X20.0Y-5.0
M30
"""
TARGET = draw(
    (Ellipse(np.array([3e-3, -1e-3]), (r, r)), cut) for r, cut in ((3e-3, False), (2e-3, True), (1e-3, False))
)


def gerber(body, unit="MM"):
    return f"G04 100% made up*\n%FSLAX46Y46*%\n%MO{unit}*%\nG01*\n{body}\nM02*\n".encode()


def region(content, **selection):
    return draw((figure, False) for figure in read_layout(content, "board", Selection(**selection)).figures)


def dxf(drawing):
    text = io.StringIO()
    drawing.write(text)
    return text.getvalue().encode()


def gds(tmp_path, *cells):
    library = gdstk.Library(unit=1e-3)
    library.add(*cells).write_gds(tmp_path / "cells.gds")
    return (tmp_path / "cells.gds").read_bytes()


@pytest.mark.parametrize(("unit", "metres"), [("MM", 1e-3), ("IN", 0.0254)])
@pytest.mark.parametrize(
    ("body", "area", "middle"),
    [
        (SQUARE, 16, (2, 2)),
        (SQUARE + "%LPC*%%ADD10R,2X1*%D10*X2000000Y2000000D03*", 14, (2, 2)),
        (SQUARE + "%ADD10C,3X2*%D10*X2000000Y2000000D03*", 16, (2, 2)),
        ("%ADD10C,3X2*%D10*X1000000Y-1000000D03*", 1.25 * PI, (1, -1)),
        ("%ADD10O,4X2*%D10*X0Y0D03*", 4 + PI, (0, 0)),
        ("%ADD10P,2X4X45*%D10*X0Y0D03*%LPC*%%ADD11R,1.4142136X1.4142136*%D11*X0Y707107D03*", 1, (0, -0.353553)),
        ("%AMOC8*5,1,8,0,0,$1,22.5*%%ADD10OC8,2*%D10*X5000000Y0D03*", 2 * math.sqrt(2), (5, 0)),
        ("%AMTURNED*21,1,2,1,3,0,90*%%ADD10TURNED*%D10*X0Y0D03*", 2, (0, 3)),
        (ROUND_RECTANGLE + "%ADD10RR,6X4X1*%D10*X0Y0D03*", 20 + PI, (0, 0)),
        ("%ADD10C,2*%D10*X0Y0D02*X3000000Y4000000D01*", 10 + PI, (1.5, 2)),
        ("%ADD10R,1X1*%D10*X0Y0D02*X2000000Y2000000D01*", 5, (1, 1)),
        ("%ADD10C,2*%D10*G75*X5000000Y0D02*G3X5000000Y0I-5000000J0D01*", 20 * PI, (0, 0)),
        ("G75*G36*X3000000Y0D02*G02*X-3000000Y0I-3000000J0D01*G01*X3000000Y0D01*G37*", 4.5 * PI, (0, -4 / PI)),
    ],
)
def test_gerber_areas(body, area, middle, unit, metres):
    found = region(gerber(body, unit))
    assert found.area / metres**2 == pytest.approx(area, rel=2e-3)
    assert np.array(found.centroid.coords[0]) / metres == pytest.approx(middle, abs=2e-3)


def test_a_crop_keeps_its_part():
    assert region(gerber(SQUARE), crop=((3e-3, 9e-3), (-1e-3, 2e-3))).area == pytest.approx(2e-6)
    with pytest.raises(FormatError, match=r"draws from \(0 m, 0 m\) to \(4 mm, 4 mm\)"):
        region(gerber(SQUARE), crop=((5e-3, 9e-3), (0, 1e-3)))


def test_drills_are_exact_and_unplated_ones_are_left_out():
    (hole, slot), [note] = read_layout(DRILLS.encode(), "board.drl")
    assert (*hole.center, *hole.radii) == pytest.approx((10e-3, -5e-3, 0.2e-3, 0.2e-3))
    assert (*slot.points.ravel(), slot.width) == pytest.approx((12e-3, -5e-3, 14e-3, -5e-3, 0.4e-3))
    assert note == "board.drl: 1 holes that are not plated are left out."


def test_dxf_outlines_holes_blocks_and_widths():
    drawing = ezdxf.new(units=4)
    space = drawing.modelspace()
    top = {"layer": "Top"}
    space.add_line((-5, 0), (5, 1e-7), top)
    space.add_arc((0, 0), 5, 0, 180, dxfattribs=top)
    drawing.blocks.new("hole").add_circle((0, 0), 0.5)
    space.add_blockref("hole", (-1.5, 2), {**top, "xscale": 2}).grid(size=(1, 2), spacing=(0, 3))
    space.add_lwpolyline([(10, 0), (13, 0), (13, 2)], dxfattribs={**top, "const_width": 1})
    space.add_circle((-20, 0), 1, {**top, "extrusion": (0, 0, -1)})
    space.add_line((0, 30), (1, 30), top)
    space.add_hatch(dxfattribs={"layer": "Bottom"}).paths.add_polyline_path([(0, 0), (2, 0), (2, 2)])
    content = dxf(drawing)
    [figure], [note] = read_layout(content, "board", Selection("TOP"))
    assert figure.polygons.area / 1e-6 == pytest.approx(12.5 * PI - PI + 5 + PI, rel=2e-4)
    assert figure.bounds[1, 0] == pytest.approx(21e-3)
    assert "1 lines on the layer Top enclose nothing" in note
    assert region(content, layer="Bottom", scale=1e-6).area / 1e-12 == pytest.approx(2)
    with pytest.raises(FormatError, match="has the layers Bottom, Top; choose one"):
        region(content)


def test_gds_cells_are_flattened(tmp_path):
    pad, top = gdstk.Cell("pad"), gdstk.Cell("top")
    pad.add(gdstk.rectangle((0, 0), (2, 1), layer=3), gdstk.rectangle((0, 0), (1, 1), layer=4, datatype=2))
    top.add(gdstk.Reference(pad, rotation=PI / 2, magnification=2, columns=3, rows=2, spacing=(10, 10)))
    top.add(gdstk.FlexPath([(30, 0), (35, 0)], 1, simple_path=True, layer=3), gdstk.Label("name", (0, 0)))
    content = gds(tmp_path, pad, top)
    assert region(content, layer="3").area / 1e-6 == pytest.approx(6 * 8 + 5)
    assert region(content, layer="4/2", cell="pad").area / 1e-6 == pytest.approx(1)
    with pytest.raises(FormatError, match="has the layers 3/0, 4/2"):
        region(content)


def test_vast_and_endless_hierarchies_are_refused(tmp_path):
    pad, top, loop = gdstk.Cell("pad"), gdstk.Cell("top"), gdstk.Cell("loop")
    pad.add(gdstk.rectangle((0, 0), (1, 1)))
    top.add(gdstk.Reference(pad, columns=30000, rows=30000, spacing=(0.01, 0.01)))
    with pytest.raises(FormatError, match="has 3600000000 corners"):
        region(gds(tmp_path, pad, top))
    heap = gdstk.Cell("heap").add(gdstk.Reference(pad, columns=50, rows=50, spacing=(0.01, 0.01)))
    with pytest.raises(FormatError, match="pairs of its shapes overlap"):
        region(gds(tmp_path, pad, heap))
    with pytest.raises(FormatError, match="holds itself"):
        region(gds(tmp_path, loop.add(gdstk.Reference("loop"))))
    drawing = ezdxf.new(units=4)
    drawing.blocks.new("loop").add_blockref("loop", (0, 0))
    drawing.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(FormatError, match="holds itself"):
        region(dxf(drawing))


@pytest.mark.parametrize(
    ("content", "selection"),
    [
        (write_gerber(TARGET), {}),
        (write_gds({7: TARGET}), {"layer": "7"}),
        (write_dxf({"TOP": regions.outlines(TARGET)}, ((-1, 1), (-1, 1))), {"layer": "TOP"}),
    ],
    ids=["gerber", "gds", "dxf"],
)
def test_a_ring_with_an_island_survives_the_round_trip(content, selection):
    found = region(content, **selection)
    assert found.symmetric_difference(TARGET).area < 1e-9 * TARGET.length
    assert len(regions.outlines(found)) == 3
    with pytest.raises(FormatError, match="cut short"):
        region(content[: len(content) // 2], **selection)


def test_drills_and_the_profile_survive_the_round_trip():
    holes = [(1e-3, -2.5e-3, 0.3e-3), (4e-3, 0.0, 0.3e-3), (-12e-3, 7e-3, 1e-3)]
    found = [(*hole.center, 2 * hole.radii[0]) for hole in read_layout(write_drill(holes), "board").figures]
    assert np.array(found) == pytest.approx(np.array(holes))
    [line], [note] = read_layout(write_gerber_profile(((0, 0.02), (-0.01, 0))), "edge")
    assert line.bounds.ravel() == pytest.approx([-5e-5, -0.01005, 0.02005, 5e-5])
    assert "Profile layer, not copper" in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gerber("%SRX2Y1I5J0*%" + SQUARE + "%SR*%"), "repeats a block"),
        (gerber("%IPNEG*%" + SQUARE), "negative image"),
        (gerber("%LR45*%" + SQUARE), "turns or scales its apertures"),
        (gerber("D11*X0Y0D03*"), "undefined aperture"),
        (gerber("Q7*" + SQUARE), "holds 'Q7'"),
        (gerber(""), "draws nothing"),
        (DRILLS.replace("M30", "").encode(), "cut short"),
        (dxf(ezdxf.new(units=0)), "give that as scale"),
        (dxf(ezdxf.new(units=4)), "model space is empty"),
        (b"PK\x03\x04", "zip archive; unpack it"),
        (b"", "is not Gerber"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(FormatError, match=message):
        region(content)
