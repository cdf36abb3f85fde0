"""Measures of a notch resonator behind a long line, whose every figure is known in closed form."""

import numpy as np
import pytest
import xarray as xr

import denpa
from denpa.formats.packed_arrays import Arrays
from denpa.model.base import validate
from denpa.model.job import Design
from denpa.model.measuring import measure
from denpa.solvers.core.running import load_job
from tests.support.designs import coating

CENTER, WIDTH, C0 = 2.4137e9, 80e6, 299792458.0
S21 = {"of": "s", "at": {"port": 2}}


def notch(frequency):
    detuning = 2j * (frequency - CENTER) / WIDTH
    return detuning / (1 + detuning) * np.exp(-2j * np.pi * frequency * 20e-9)


def measured(measures, points=101, **more):
    frequency = np.linspace(3e9, 2e9, points)
    s = np.stack([np.full(points, 0.5 + 0j), notch(frequency)], axis=1)
    arrays = {"s": (("frequency", "port"), s), "absorbed": (("frequency", "side"), 1 - abs(s) ** 2)}
    coords = {"frequency": ("frequency", frequency, {"units": "Hz"}), "port": [1, 2], "side": ["TE", "TM"]}
    design = validate(Design, {"measures": measures} | more)
    return measure(
        design, {"gain_dbi": 7.0, "q": None}, {"gain_dbi": "dBi"}, lambda: Arrays.of(xr.Dataset(arrays, coords))
    )


@pytest.mark.parametrize(
    ("definition", "value", "unit", "error"),
    [
        (S21 | {"take": "db", "reduce": "argmin"}, CENTER, "Hz", 1e5),
        (S21 | {"take": "abs", "reduce": "argmin", "along": "wavelength"}, C0 / CENTER, "m", 1e-5),
        (S21 | {"take": "power", "reduce": "width", "below": 0.5}, WIDTH, "Hz", 1e5),
        (S21 | {"take": "db", "reduce": "upper_edge", "below": "-10 dB"}, CENTER + WIDTH / 6, "Hz", 1e5),
        (
            {"of": "absorbed", "at": {"side": "tm"}, "reduce": "lower_edge", "above": "50 %"},
            CENTER - WIDTH / 2,
            "Hz",
            1e5,
        ),
        ({"of": "s", "at": {"port": 2, "frequency": "2.805 GHz"}, "take": "abs"}, abs(notch(2.805e9)), "", 1e-4),
        ({"of": "s", "at": {"port": 2, "wavelength": "= c0 / 2.2 GHz"}, "take": "imag"}, notch(2.2e9).imag, "", 1e-9),
        (
            {"of": "s", "at": {"frequency": {"start": "2.425 GHz"}}, "take": "abs", "reduce": "min"},
            abs(notch(2.425e9)),
            "",
            2e-3,
        ),
        ({"of": "s", "at": {"port": [1]}, "take": "db", "reduce": "mean"}, -6.0206, "dB", 1e-4),
        ({"of": "absorbed", "at": {"side": "TE"}, "take": "db", "reduce": "max"}, -1.2494, "dB", 1e-4),
        ("= gain_dbi - 3", 4, "dB", 0),
    ],
)
def test_a_measure_agrees_with_the_closed_form(definition, value, unit, error):
    found = measured({"it": definition})
    assert (found.summary["it"], found.units["it"], found.warnings) == (pytest.approx(value, abs=error), unit, [])


def test_measures_build_on_each_other_in_any_order():
    measures = {
        "loaded_q": "= place / span",
        "span": {"of": "absorbed", "at": {"side": "TM"}, "reduce": "width", "above": "= top / 2"},
        "top": {"of": "absorbed", "at": {"side": "TM", "frequency": "= place"}},
        "place": S21 | {"take": "abs", "reduce": "argmin"},
    }
    assert measured(measures).summary["loaded_q"] == pytest.approx(CENTER / WIDTH, rel=3e-3)


@pytest.mark.parametrize(
    ("definition", "reason"),
    [
        ({"of": "absorbd"}, "did you mean absorbed"),
        (S21 | {"reduce": "min"}, "complex; set take"),
        (S21 | {"take": "db"}, "several values, along frequency"),
        ({"of": "s", "take": "db", "reduce": "argmin"}, "frequency, port are left"),
        ({"of": "s", "at": {"port": 3}, "take": "db", "reduce": "min"}, "port has no value 3"),
        ({"of": "absorbed", "at": {"frequency": {"start": 2.4, "stop": "2.5 GHz"}}, "reduce": "max"}, "does not cover"),
        ({"of": "absorbed", "at": {"frequency": "3 mm"}, "reduce": "max"}, "mm cannot be converted to Hz"),
        ({"of": "absorbed", "at": {"side": "TM"}, "reduce": "upper_edge", "above": 2}, "never reaches 2"),
        ("= 2 * q", "needs q"),
    ],
)
def test_a_measure_without_a_value_says_why_and_fails_its_limit(definition, reason):
    found = measured({"it": definition}, specification={"it": {"max": 1}})
    assert (found.summary["it"], found.summary["meets_specification"]) == (None, False)
    assert reason in found.warnings[0]


@pytest.mark.parametrize(
    ("definition", "points", "doubt"),
    [
        (
            {"of": "absorbed", "at": {"side": "TM", "frequency": {"stop": "2.3 GHz"}}, "reduce": "argmax"},
            101,
            "at the end",
        ),
        ({"of": "absorbed", "at": {"side": "TM"}, "reduce": "width", "above": 0.007}, 101, "cut off"),
        ({"of": "absorbed", "at": {"side": "TM", "frequency": "2.44 GHz"}}, 11, "too few"),
        (S21 | {"take": "db", "reduce": "argmin"}, 11, "too few"),
    ],
)
def test_a_doubtful_measure_warns(definition, points, doubt):
    assert doubt in measured({"it": definition}, points).warnings[0]


def test_each_limit_passes_or_fails_with_its_weighted_margin():
    limits = {"place": {"min": 2.4, "max": 2.5}, "gain_dbi": {"min": "8 dBi", "weight": 2}}
    measures = {"place": S21 | {"take": "db", "reduce": "argmin"}}
    summary = measured(measures, specification=limits, units={"frequency": "GHz"}).summary
    assert (summary["place_passes"], summary["gain_dbi_passes"], summary["meets_specification"]) == (True, False, False)
    assert (summary["place_margin"], summary["specification_margin"]) == pytest.approx((13.7 / 50, -0.25), rel=0.01)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"measures": {"a": "= reflectd"}}, "measures.a: .*did you mean reflected"),
        ({"measures": {"a": "= b", "b": "= a"}}, "depends on itself"),
        ({"measures": {"a": {"of": "s", "reduce": "width"}}}, "needs one level"),
        ({"measures": {"a": "reflected"}}, "starts with ="),
        ({"specification": {"dpi": {"max": 1}}}, "specification.dpi: .*did you mean dip"),
        ({"specification": {"dip": {"min": "1 um", "max": "600 nm"}}}, "must be below max"),
    ],
)
def test_what_is_wrong_whatever_the_result_is_refused_before_the_run(part, message):
    with pytest.raises(denpa.JobError, match=message):
        load_job(coating() | part)


def test_a_quarter_wave_mirror_peaks_where_theory_says():
    pair = [{"thickness": f"= center / (4 * {name})", "material": {"n": f"= {name}"}} for name in ("high", "low")]
    job = coating(variables={"center": "610 nm", "high": 2.3, "low": 1.38})
    job["params"] |= {"layers": [*pair * 3, pair[0]], "below": {"n": 1.52}}
    peak = {
        "place": {"of": "total_reflected", "reduce": "argmax"},
        "peak": {"of": "total_reflected", "at": {"wavelength": "= center"}},
    }
    summary, admittance = denpa.solve(job, measures=peak).summary, (2.3 / 1.38) ** 6 * 2.3**2 / 1.52
    assert (summary["peak"], summary["place"]) == pytest.approx(
        (((1 - admittance) / (1 + admittance)) ** 2, C0 / 610e-9), rel=5e-4
    )
