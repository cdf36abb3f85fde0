import numpy as np
import pytest

from denpa.errors import FormatError
from denpa.formats.scans import read_scan, write_scan

X, Y = np.arange(5) * 2.0 - 4, np.arange(4) * 3.0
FIELD = (1 + X[:, None] ** 2 + Y) * np.exp(0.3j * (X[:, None] - 2 * Y))


def table(header, cells, order=None, jitter=0.0):
    shake = np.random.default_rng(1).uniform(-jitter, jitter, (20, 2))
    rows = [(x, y, FIELD[i, j]) for i, x in enumerate(X) for j, y in enumerate(Y)]
    lines = [",".join(map(str, cells(x + dx, y + dy, e))) for (x, y, e), (dx, dy) in zip(rows, shake, strict=True)]
    return "\n".join([*header.splitlines(), *(lines[i] for i in (range(20) if order is None else order))]).encode()


def parts(x, y, e):
    return x, y, e.real, e.imag


def level_and_phase(x, y, e):
    return x, y, 20 * np.log10(abs(e)), np.degrees(np.angle(e))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("x (mm),y (mm),real,imag", parts, {}),
        ("X,Y,Re(S21),Im(S21)", parts, {"length_unit": "mm"}),
        ("x_mm,y_mm,S21 (dB),S21 (deg)", level_and_phase, {}),
        ("x [mm],y [mm],amplitude [dB],phase", level_and_phase, {}),
        ("y (cm),x (m),phase (rad),mag", lambda x, y, e: (y / 10, x / 1e3, np.angle(e), abs(e)), {}),
        ("", level_and_phase, {"columns": ["x (mm)", "y (mm)", "dB", "deg"]}),
        ("a,b,c,d,e", lambda *row: (7, *parts(*row)), {"columns": ["skip", "x (mm)", "y (mm)", "re", "im"]}),
    ],
)
def test_layouts_in_any_row_order_give_the_same_field(header, cells, options):
    scan = read_scan(table(header, cells, np.random.default_rng(0).permutation(20)), "scan.csv", **options)
    np.testing.assert_allclose(scan.values[0], FIELD)
    np.testing.assert_allclose([*scan.x, *scan.y], np.r_[X, Y] / 1e3, atol=1e-12)
    assert scan.has_phase


def test_small_errors_of_the_positioner_are_forgiven():
    scan = read_scan(table("x (mm),y (mm),re,im", parts, jitter=0.05), "scan.csv")
    np.testing.assert_allclose(scan.values[0], FIELD)
    np.testing.assert_allclose(scan.x, X / 1e3, atol=5e-5)


def test_power_is_the_square_of_the_magnitude():
    scan = read_scan(table("x (mm),y (mm),power", lambda x, y, e: (x, y, abs(e) ** 2)), "scan.csv")
    np.testing.assert_allclose(scan.values[0], abs(FIELD))
    assert not scan.has_phase


def test_frequencies_in_a_column_or_in_the_headers():
    header = "f (GHz),x (mm),y (mm),re,im"
    tall = table(header, lambda x, y, e: (12, *parts(x, y, 2 * e))) + b"\n" + table("", lambda *r: (10, *parts(*r)))
    wide = table(
        "x (mm),y (mm),re 12 GHz,im 12 GHz,re 10 GHz,im 10 GHz", lambda x, y, e: (*parts(x, y, 2 * e), e.real, e.imag)
    )
    for content in (tall, wide):
        scan = read_scan(content, "scan.csv")
        np.testing.assert_allclose(scan.frequencies, [10e9, 12e9])
        np.testing.assert_allclose(scan.values, [FIELD, 2 * FIELD])


def test_what_is_written_reads_back():
    scan = read_scan(write_scan(X / 1e3, Y / 1e3, FIELD, 24e9), "field.csv")
    np.testing.assert_allclose(scan.values[0], FIELD)
    assert scan.frequencies.tolist() == [24e9]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("x,y,re,im", parts), "unit of x"),
        (table("", parts), "no header row"),
        (table("x (mm),y (mm),re,im", parts, range(19)), "x = 4 mm, y = 9 mm is missing"),
        (table("x (mm),y (mm),re,im", parts, [*range(20), 0]), "more than once"),
        (table("x (mm),y (mm),re,im", parts, [*range(8), *range(12, 20)]), "not evenly spaced"),
        (table("x (mm),y (mm),re,im", parts, range(4)), "at least 4"),
        (table("x (mm),y (mm),re,other", parts), "only the real"),
        (table("x (mm),y (mm),Ex (dB),Ey (dB)", parts), "components Ex, Ey; choose"),
        (table("x (mm),y (mm),amplitude,other", parts), "negative"),
        (table("x (mm),y (mm),mag,phase", lambda x, y, e: (x, y, abs(e), np.angle(e))), "degrees or radians"),
        (table("x (mm),y (mm),z (mm),mag", lambda x, y, e: (x, y, x, 1)), "one plane per file"),
        (table("x (mm),y (mm),mag", lambda x, y, e: (x, y, 0)), "largest magnitude is 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_file_is_refused_with_its_cause(content, message):
    with pytest.raises(FormatError, match=message):
        read_scan(content, "scan.csv")
