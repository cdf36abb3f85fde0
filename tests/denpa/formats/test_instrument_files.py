"""Files laid out as instruments and simulators write them, with made-up numbers whose answers are known."""

import io
import json

import numpy as np
import openpyxl
import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.array_csv import arrays_csv
from denpa.formats.choice import Choice
from denpa.formats.inspection import inspect_file
from denpa.formats.network_tables import read_network
from denpa.formats.scans import read_scan
from denpa.formats.text import decode_text
from denpa.solvers.core.running import load_job

ANGLES = np.arange(-60, 61, 2)


def beam(angle, width):
    return np.maximum(-10 * np.log10(2) * (2 * np.asarray(angle, dtype=float) / width) ** 2, -40)


def rows(*columns, joint=","):
    return "".join(joint.join(map(str, row)) + "\n" for row in zip(*np.broadcast_arrays(*columns), strict=True))


@pytest.fixture
def solve(tmp_path):
    def run(kind, params, **files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return denpa.solve({"kind": kind, "params": params}, tmp_path)

    return run


@pytest.fixture
def cut(solve):
    return lambda content, **choice: solve("pattern", {"cuts": [{"readings": {"file": "f", **choice}}]}, f=content)


NARROW, WIDE = beam(ANGLES, 20), beam(ANGLES, 40)
HEADER, THETA, TURN = "angle (deg),level (dB)\n", np.arange(0, 181, 2), np.arange(360)
GRID = "".join(
    rows(THETA, phi, beam(THETA, 40 if phi % 180 else 20), -50 - THETA / 9, THETA, joint="  ")
    for phi in range(0, 361, 90)
)
NEC = "".join(
    f" FREQUENCY : {megahertz:.4E} MHz\n ---- RADIATION PATTERNS ----\n THETA PHI VERTC HORIZ TOTAL\n"
    + "".join(
        f" {angle:.2f} 0.00 {level:.2f} -999.99 {level:.2f} 0.0 0.0 LINEAR\n"
        for angle, level in zip(ANGLES, levels, strict=True)
    )
    for megahertz, levels in ((290, NARROW), (300, WIDE))
)
TWO_CUTS = {
    "titles": (f"# E plane\n{HEADER}{rows(ANGLES, NARROW)}# H plane\n{rows(ANGLES, WIDE)}", "h plane"),
    "a blank line": (f"{HEADER}{rows(ANGLES, NARROW)}\n{rows(ANGLES, WIDE)}", 2),
    "nothing between": (HEADER + rows(ANGLES, NARROW) + rows(ANGLES, WIDE), 2),
    "there and back": (HEADER + rows(ANGLES, NARROW) + rows(ANGLES[::-1], WIDE), 2),
    "a column of frequencies": (
        f"Freq [GHz],{HEADER}{rows(np.tile([9, 10], 61), np.repeat(ANGLES, 2), np.c_[NARROW, WIDE].ravel())}",
        {"frequency": "10000 MHz"},
    ),
    "a column of labels": (f"plane,{HEADER}{rows('E', ANGLES, NARROW)}{rows('H', ANGLES, WIDE)}", {"plane": "H"}),
    "CST's parameters": (
        "".join(
            f'#Parameters = {{gap={gap}; w=3}}\n#"Theta / deg"\t"Gain [dB]"\n#-----\n'
            + rows(ANGLES, levels, joint="\t")
            for gap, levels in ((1, NARROW), (1.5, WIDE))
        ),
        {"gap": 1.5},
    ),
    "CST's grid": (
        f"Theta [deg.]  Phi   [deg.]  Abs(Dir.)[dBi   ]  Abs(Phi  )[dBi   ]  Phase(Phi  )[deg.]\n{'-' * 40}\n{GRID}",
        {"phi": 270},
    ),
    "NEC": (NEC, {"frequency": "0.3 GHz"}),
    "Planet": (
        "NAME a\nGAIN 10 dBd\n"
        + "".join(
            f"{plane} 360\n" + rows(TURN, -beam((TURN + 180) % 360 - 180, width), joint=" ")
            for plane, width in (("HORIZONTAL", 20), ("VERTICAL", 40))
        ),
        "vertical",
    ),
}


@pytest.mark.parametrize("form", TWO_CUTS)
def test_two_cuts_in_one_file_are_never_pooled(cut, form):
    content, block = TWO_CUTS[form]
    first, second = cut(content), cut(content, block=block)
    assert (first.summary["beamwidth_deg"], second.summary["beamwidth_deg"]) == pytest.approx((20, 40), abs=0.2)
    assert "`block" in first.warnings[0]
    assert second.warnings == []


def test_pooling_is_asked_for_and_reported(cut):
    assert "averaged" in cut(TWO_CUTS["titles"][0], block="all").warnings[0]
    with pytest.raises(JobError, match="no block 3; its blocks are 1: 'E plane'"):
        cut(TWO_CUTS["titles"][0], block=3)


def test_a_finer_second_pass_and_a_new_page_are_the_same_cut(cut):
    fine = np.arange(-9, 10, 2)
    text = f"{HEADER}{rows(ANGLES[:30], NARROW[:30])}\n{HEADER}{rows(ANGLES[30:], NARROW[30:])}# finer\n"
    result = cut(text + rows(fine, beam(fine, 20)))
    assert (result.data.sizes["theta_deg"], result.warnings) == (71, [])


def test_a_column_a_sheet_and_a_unit_are_chosen(cut):
    names = (f"\"dB(GainTotal) [] - Freq='9GHz' Phi='{phi}deg'\"" for phi in (0, 90))
    wide = f'"Theta [deg]",{",".join(names)}\n{rows(ANGLES, NARROW, WIDE)}'
    with pytest.raises(JobError, match=r"2 columns that could be the level.*`column`"):
        cut(wide)
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, levels in (("E", NARROW), ("H", WIDE)):
        sheet = book.create_sheet(title)
        for row in np.c_[np.radians(ANGLES), levels].tolist():
            sheet.append(row)
    book.save(saved)
    for result in (
        cut(wide, column="Phi='90deg'"),
        cut(wide, column=3),
        cut(saved.getvalue(), sheet="H", unit=["rad", "dB"]),
    ):
        assert (result.summary["beamwidth_deg"], result.warnings) == (pytest.approx(40, abs=0.2), [])
    with pytest.raises(JobError, match="contradicts `unit: rad`"):
        cut(HEADER + rows(ANGLES, WIDE), unit="rad")
    assert cut(HEADER + rows(ANGLES, WIDE), sheet=2).warnings == ["The sheet given for f had no effect."]


def test_cuts_in_different_units_keep_their_ratio(solve):
    files = {
        unit: f"angle (deg),level ({unit})\n{rows(ANGLES, NARROW + shift)}"
        for unit, shift in (("dBm", 0), ("dBW", -33))
    }
    summary = solve("pattern", {"cuts": [{"readings": {"file": unit}} for unit in files]}, **files).summary
    assert summary["cut_2_peak_level_db"] - summary["peak_level_db"] == pytest.approx(-3)


HERTZ = np.linspace(0.99e9, 1.01e9, 41)
DIP = 10 * np.log10(1 - 0.75 / (1 + (400 * (HERTZ / 1e9 - 1)) ** 2))


@pytest.mark.parametrize(
    "head",
    [
        "! FILETYPE CSV\n! VERSION 1.0,2\n! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n",
        "Machine Module,SVA1015X\nY Axis Unit,dBm\nNumber of Points,41\nTrace Type,Max Hold\nTrace Data\n",
        "Type,FSV\nx-Unit,Hz\ny-Unit,dBuV\nValues,41\n",
        "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21 Log Mag(dB)\n",
    ],
)
def test_analysers_state_their_units_above_the_numbers(solve, head):
    summary = solve("resonance_fit", {"readings": {"file": "f"}}, f=f"{head}{rows(HERTZ, DIP)}END\n").summary
    assert summary["loaded_q"] == pytest.approx(200, rel=1e-3)


S = np.array([[0.1 + 0.2j, 0.5 - 0.1j], [0.6 - 0.3j, -0.2 + 0.1j]])
PAIRS = [(row, column) for row in (1, 2) for column in (1, 2)]
CARTESIAN = [f"{value.real},{value.imag}" for value in S.ravel()]
POLAR = ",".join(f"{20 * np.log10(abs(value))},{np.angle(value, deg=True)}" for value in S.ravel())
NETWORKS = {
    "pna.csv": f"BEGIN CH1\nFreq(Hz),{','.join(f'S{a}{b}(DB),S{a}{b}(DEG)' for a, b in PAIRS)}\n1e9,{POLAR}\nEND\n",
    "hfss.csv": "Freq [GHz],"
    + ",".join(f'"re(S({a},{b})) []","im(S({a},{b})) []"' for a, b in PAIRS)
    + f"\n1,{','.join(CARTESIAN)}\n",
    "a.cti": "CITIFILE A.01.00\nVAR FREQ MAG 1\n"
    + "".join(f"DATA S[{a},{b}] RI\n" for a, b in PAIRS)
    + "SEG_LIST_BEGIN\nSEG 1e9 1e9 1\nSEG_LIST_END\n"
    + "".join(f"BEGIN\n{pair}\nEND\n" for pair in CARTESIAN),
    "a.mdf": "BEGIN ACDATA\n# GHz S DB R 50\n% F n11x n11y n12x n12y\n% n21x n21y n22x n22y\n1\n"
    + f"{POLAR.replace(',', ' ')}\nEND\n",
    "commas.s2p": "# GHz S RI R 50,0\n1.0 0,1 0,2 0,6 -0,3 0,5 -0,1 -0,2 0,1\n",
    "extra.s2p": "# GHz S RI R 50\n1 0.1 0.2 0.6 -0.3 0.5 -0.1 -0.2 0.1 7 8\n",
}


@pytest.mark.parametrize("name", NETWORKS)
def test_every_form_of_a_two_port_gives_its_matrix(name):
    data = read_network(NETWORKS[name].encode(), name)
    np.testing.assert_allclose(data.s, [S])
    assert (data.frequency, bool(data.notes)) == ([1e9], name == "extra.s2p")
    assert read_network(NETWORKS[name].encode(), name, Choice(column="S21")).s == pytest.approx(S[1, 0])
    assert inspect_file(NETWORKS[name].encode(), name).blocks[0].rows == 1


def test_part_of_a_matrix_is_refused(solve):
    with pytest.raises(JobError, match="S11, S21, which is not a whole 2-port"):
        solve("network", {"network": {"file": "f"}}, f="f (GHz),S11 re,S11 im,S21 re,S21 im\n1,0,0,1,0\n")


def test_a_trace_whose_numbers_cannot_be_read_does_not_vanish(solve):
    with pytest.raises(JobError, match="is not a number"):
        solve("network", {"network": {"file": "f"}}, f="f (GHz),S11 re,S11 im,S21 re,S21 im\n1,0,0,1,(0.3)\n")


def test_denpa_reads_the_tables_that_it_writes(solve, cut):
    network = solve("network", {"network": {"file": "pna.csv"}}, **{"pna.csv": NETWORKS["pna.csv"]})
    np.testing.assert_allclose(read_network(arrays_csv(network.data), "s.csv").s, [S])
    files = {name: HEADER + rows(ANGLES, levels) for name, levels in (("e", NARROW), ("h", WIDE))}
    both = solve("pattern", {"cuts": [{"readings": {"file": name}} for name in files]}, **files)
    assert cut(arrays_csv(both.data), block=2).summary["beamwidth_deg"] == pytest.approx(40, abs=0.2)


X, Y = (grid.ravel() for grid in np.meshgrid(np.arange(4), np.arange(4)))
VOLTS = (1 + X + 4 * Y) * 1e-3


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("Amplitude (dBµV)", [20 * np.log10(VOLTS * 1e6)], {}),
        ("Amplitude (dBmV)", [20 * np.log10(VOLTS * 1e3)], {}),
        ("Log Mag", [20 * np.log10(VOLTS)], {}),
        ("re (mV),im (V)", [VOLTS * 600, VOLTS * 0.8], {}),
        ("probe", [VOLTS * 1e3], {"choice": Choice(unit="mV")}),
        ("ExRe,ExIm,EyRe,EyIm", [1, 1, 0, VOLTS], {"polarization": "y"}),
        ("Mag(Ex),Phase(Ex) [deg],Mag(Hy),Phase(Hy) [deg]", [1, 0, VOLTS, 90], {"choice": Choice(column="Hy")}),
    ],
)
def test_a_scan_comes_out_in_volts(header, columns, options):
    scan = read_scan(f"x (mm),y (mm),{header}\n{rows(X, Y, *columns)}".encode(), "scan", **options)
    np.testing.assert_allclose(np.abs(scan.values[0].T.ravel()), VOLTS)


def test_one_plane_is_taken_from_a_volume_with_blank_lines_between_its_rows():
    lines = (rows(np.arange(4), y, z, z + 1) + "\n" for z in (0, 5) for y in range(4))
    choice = Choice(block={"z": "0.5 cm"})
    scan = read_scan(("x (mm),y (mm),z (mm),mag\n" + "".join(lines)).encode(), "scan", choice=choice)
    assert (scan.z, scan.values.mean(), choice.warnings("scan")) == (0.005, 6, [])


TIME = np.arange(0, 30, 0.05)


def pulse(delay):
    late = TIME - 12 - delay
    return -late / 0.2 * np.exp(-((late / 0.2) ** 2) / 2) + 0.02 * np.sin(7 * late) * np.exp(-late.clip(0) / 3) * (
        late > 0
    )


REFERENCE, SAMPLE = pulse(0), 0.96 * pulse(0.5 * 2 / 0.299792458)  # 2 mm of n = 1.5, without echoes.


@pytest.mark.parametrize(
    ("reference", "sample", "warning"),
    [
        ("t (ps),E (V)\n" + rows(TIME, REFERENCE), "t (ps),E (mV)\n" + rows(TIME, 1e3 * SAMPLE), None),
        (*["time (ps),sample,reference\n" + rows(TIME, SAMPLE, REFERENCE)] * 2, None),
        (rows(-TIME, REFERENCE), rows(-TIME, SAMPLE), "runs backwards"),
        (*("stage (mm),signal\n" + rows(TIME * 0.149896229, field) for field in (REFERENCE, SAMPLE)), "twice"),
    ],
    ids=["mV against V", "one file", "reversed", "stage"],
)
def test_pulses_in_any_form_give_the_slab(solve, reference, sample, warning):
    params = {"reference": {"file": "r"}, "sample": {"file": "s"}, "thickness": "2 mm", "echoes": 0, "frequency": 1e12}
    result = solve("thz_tds", params, r=reference, s=sample)
    assert (result.data["n"].item(), result.data["k"].item()) == pytest.approx((1.5, 0), abs=1e-3)
    assert [warning in text for text in result.warnings] == [True] * bool(warning)


def test_one_trace_cannot_be_its_own_reference(solve):
    with pytest.raises(JobError, match="same column"):
        solve("thz_tds", {"reference": {"file": "f"}, "sample": {"file": "f"}, "thickness": 1}, f=rows(TIME, SAMPLE))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "gbk") for text in ("角度,电平", "name: 喇叭天线测试", "频率 (GHz)")),
        *((text, "cp949") for text in ("각도,레벨", "name: 혼 안테나 측정", "주파수 (GHz)")),
        *((text, "cp1251") for text in ("Угол,уровень", "name: Рупорная антенна", "f (ГГц)")),
        ("name: 天線測試", "cp950"),
    ],
)
def test_names_in_other_code_pages(text, encoding):
    assert decode_text(text.encode(encoding), "f") == text


def test_the_part_of_a_file_counts_in_the_key_only_when_it_is_given(tmp_path):
    (tmp_path / "a.s2p").write_text(NETWORKS["commas.s2p"])
    whole, first, second = (
        load_job({"kind": "network", "params": {"network": {"file": "a.s2p", **part}}}, tmp_path)
        for part in ({}, {"column": "S11"}, {"column": "S22"})
    )
    assert list(whole.inputs["network"]) == ["file", "sha256"]
    assert len({whole.key, first.key, second.key}) == 3
    assert load_job({"kind": "network", "params": json.loads(json.dumps(first.inputs))}, tmp_path).key == first.key
