"""Expressions, variables and `units`."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import denpa
from denpa.formats.job_file import read_job_file
from denpa.model.variables import Scope
from denpa.solvers.core.examples import EXAMPLES_DIR
from denpa.solvers.core.registry import kinds
from denpa.solvers.core.running import load_job
from tests.support.designs import coating

VARIABLES = {"half": "= h / 2", "h": "1.6 mm", "f": "2.4 GHz", "eps": 4.4, "tilt_deg": 30, "photon": "1.5 eV"}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("= c0 / (2 * f * sqrt(eps))", "m", 299792458 / (4.8e9 * math.sqrt(4.4))),
        ("= 1 / 2 mm", "1/m", 500),
        ("= 2 mm/h", "", 1.25),
        ("= 3 m/s * 2 ns", "m", 6e-9),
        ("= 4 mm^2 / h", "m", 2.5e-3),
        ("= 2 mm ** 2 / h", "m", 2.5e-3),
        ("= -2 ** 2 + 2 ** 3 ** 2 - 8 / 4 / 2", "", 507),
        ("= max(half, 10 mil) + hypot(3 um, 4 um)", "m", 0.805e-3),
        ("= sin(tilt_deg) + cos(pi) + tan(45°)", "", 0.5),
        ("= asin(0.5) + 1 rad", "deg", 30 + math.degrees(1)),
        ("= 90 - tilt_deg", "deg", 60),
        ("= h * radians(tilt_deg)", "m", 1.6e-3 * math.pi / 6),
        ("= 1 / (2 * pi * sqrt(1 nH * 1 pF))", "Hz", 1 / (2 * math.pi * math.sqrt(1e-21))),
        ("= sqrt(mu0 / eps0)", "ohm", 376.730313),
        ("= photon", "Hz", 1.5 * 1.602176634e-19 / 6.62607015e-34),
        ("= 20 * log10(0.1) + 3 dB", "dB", -17),
        ("= 2 * 50 mW", "dBm", 20),
        ("= 0.2 dB/km * 10 km", "dB", 2),
        ("= floor(0.3 / 0.1) + round(2.5) + 50 %", "", 6.5),
        ("＝ ２ × h", "m", 3.2e-3),
    ],
)
def test_values_and_dimensions(text, unit, value):
    assert Scope(VARIABLES).read(text, unit) == pytest.approx(value, rel=1e-8)


def test_what_cancels_on_paper_cancels_exactly():
    scope = Scope({"a": "0.1 mm", "b": "0.2 mm"})
    assert [scope.read(text, "m") for text in ("= a + b - 0.3 mm", "= a + b", "= a * cos(90 deg)")] == [0, 0.0003, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("= h + f", r"in '= h \+ f', cannot add a length \(1.6 mm\) and a frequency \(2.4 GHz\)"),
        ("= h + 1", "cannot add a length .* and a plain number"),
        ("= h * h", "is an area .*, where a length is expected"),
        ("= h / half", "is a plain number"),
        ("= 2 * eps", "is a plain number"),
        ("= H", "H is not defined; did you mean h"),
        ("= 2 h", r"write 2 \* h"),
        ("= max(h", "closing bracket is missing at the end; .* in quotes"),
        ("= h *", "a number or a name is missing"),
        ("= h / (eps - 4.4)", "divided by zero"),
        ("= h * sqrt(-1)", "no real root"),
        ("= h * exp(h)", "exp takes a plain number"),
        ("= h * 9 ** 9 ** 9", "too large"),
        ("= h * sin(tilt_deg * pi / 180)", "needs no factor of pi"),
        ("= c0 / 2 mHz", "slip for MHz"),
        ("= __import__('os')", "is not a function"),
        ("= h.real", "an operator .* is missing"),
        ("= " + "(" * 100 + "h" + ")" * 100, "nested 30 deep"),
        ("= h" + " + h" * 200, "500 characters"),
    ],
)
def test_a_fault_names_the_expression_and_the_dimension(text, message):
    with pytest.raises(ValueError, match=message):
        Scope(VARIABLES).read(text, "m")


@given(
    st.lists(
        st.sampled_from(
            [*"()+-*/^,. h", "**", "0", "2", "1e308", "mm", "dB", "deg", "%", "pi", "max(", "sin(", "log(", "round("]
        )
    )
)
def test_any_text_has_a_finite_value_or_a_reason(parts):
    try:
        value = Scope(VARIABLES).read("=" + "".join(parts), "")
    except ValueError:
        return
    assert math.isfinite(value)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"index": "= depth / 1 nm", "depth": "= index * 1 nm"}, "depends on itself: .* needs .* needs"),
        ({"index": 1.5, "depth": "c0 / 2"}, "variables.depth: .* starts with ="),
        ({"index": 1.5, "depth": "2 GHz"}, r"params.layers.0.thickness: '= depth' is a frequency \(2 GHz\)"),
        ({"index": 1.5, "depth": 1, "pi": 3}, "variables.pi: is a constant"),
        ({"index": 1.5, "depth": 1, "dip": 3}, "measures.dip: is the name of a variable"),
    ],
)
def test_bad_variables_are_refused_at_their_path(variables, message):
    with pytest.raises(denpa.JobError, match=message):
        load_job(coating(variables=variables))


def test_an_angle_without_its_unit_gets_a_warning():
    assert (
        "takes 30 as radians" in load_job(coating(variables={"index": "= 2 + sin(t)", "t": 30, "depth": 1})).warnings[0]
    )


def test_units_apply_to_what_is_written_and_not_to_defaults_or_text():
    written = {"minima": [12, "31.9", "= 50 + 1.6"], "frequency": 9.4, "loads": [{"name": "= 1 + 1", "vswr": 2}]}
    job = load_job({"kind": "slotted_line", "units": {"length": "mm", "frequency": "GHz"}, "params": written})
    plain = written | {"minima": ["12 mm", "31.9 mm", "51.6 mm"], "frequency": "9.4 GHz"}
    assert job.key == load_job({"kind": "slotted_line", "params": plain}).key
    assert (job.params.loads[0].name, job.warnings) == ("= 1 + 1", ())


@pytest.mark.parametrize("units", [{"length": "GHz"}, {"power": "dBm"}, {"lenght": "mm"}, {"length": "2"}])
def test_bad_units_are_refused(units):
    with pytest.raises(denpa.JobError, match=r"^units\.(len|pow)"):
        load_job(coating(units=units))


@pytest.mark.parametrize(
    ("frequency", "count"),
    [
        ([1, 2, "3 GHz"], 1),
        ({"start": 1, "stop": "2 GHz", "points": 3}, 1),
        ([1e9, "2e9 Hz"], 0),
        (["1 GHz", "2 GHz"], 0),
    ],
)
def test_a_unit_written_once_gets_a_warning(frequency, count):
    job = load_job({"kind": "medium", "params": {"frequency": frequency, "material": "air"}})
    assert ["taken as 1 Hz" in warning for warning in job.warnings] == [True] * count


def as_expressions(written, normalised):
    """Each number or quantity that stands for a number, as an expression."""
    if isinstance(written, dict):
        inner = normalised if isinstance(normalised, dict) else dict.fromkeys(("start", "stop", "points"), 0.0)
        return {key: as_expressions(value, inner.get(key)) for key, value in written.items()}
    if isinstance(written, list):
        items = (
            normalised if isinstance(normalised, list) and len(normalised) == len(written) else [None] * len(written)
        )
        return [as_expressions(value, item) for value, item in zip(written, items, strict=True)]
    number = normalised[0] if isinstance(normalised, list) and len(normalised) == 1 else normalised
    is_plain = re.fullmatch(r"[-+.\de]+( (?!dBm|degC|°C)\S+)?", str(written))
    return f"= 1 * {written}" if is_plain and type(number) in (int, float) else written


@pytest.mark.parametrize("kind", kinds())
def test_every_number_of_every_kind_may_be_an_expression(kind):
    written = read_job_file(EXAMPLES_DIR / f"{kind}.yaml")
    job = load_job(written, EXAMPLES_DIR)
    changed = {"params": as_expressions(written["params"], job.inputs), "units": written.get("units", {"current": "A"})}
    assert load_job(written | changed, EXAMPLES_DIR).key == job.key
    assert not job.warnings
