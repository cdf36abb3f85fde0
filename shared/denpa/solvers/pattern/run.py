"""Solves a job of the kind `pattern`."""

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.bench.cuts import main_lobe_difference_db
from denpa.solvers import antenna
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.pattern.analysis import CutResult, analyse_cut, analyse_gain
from denpa.solvers.pattern.inputs import Pattern
from denpa.solvers.pattern.outputs import CUT_OUTPUTS

_FOR_EVERY_CUT = ("beamwidth_deg", "peak_level_db", "side_lobe_db", "difference_db")


def run(params: Pattern, context: RunContext) -> Result:
    summary: dict[str, Scalar] = {}
    cuts: list[CutResult] = []
    doubts = []
    for index, cut in enumerate(params.cuts):
        context.progress(index / len(params.cuts))
        theory = antenna.SOLVER.run(params.theories[index], RunContext()) if cut.theory else None
        found = analyse_cut(params, cut, theory)
        found.figures["peak_level_db"] = (found.figures["peak_level_db"] or 0) + params.shifts_db[index]
        if cuts:
            first = cuts[0].angle, cuts[0].relative_db
            found.figures["difference_db"] = main_lobe_difference_db(found.angle, found.relative_db, *first)
            summary |= {f"cut_{index + 1}_{key}": found.figures[key] for key in _FOR_EVERY_CUT}
        else:
            summary |= found.figures
        cuts.append(found)
        doubts += [
            f"{params.names[index]}: {doubt}" if len(params.cuts) > 1 else doubt
            for doubt in (*cut.doubts, *found.doubts)
        ]
    data = _dataset(params, cuts) if cuts else xr.Dataset()
    if params.gain is not None:
        summary |= analyse_gain(params, params.gain)
        data["relative_gain_db"] = ((), summary["relative_gain_db"], attrs("Gain over the reference", "dB"))
    return Result(summary, data, doubts)


def _dataset(params: Pattern, cuts: list[CutResult]) -> xr.Dataset:
    angles = np.unique(np.concatenate([cut.angle for cut in cuts]))
    levels = np.full((len(cuts), len(angles)), np.nan)
    for row, cut in zip(levels, cuts, strict=True):
        row[np.searchsorted(angles, cut.angle)] = cut.relative_db
    data = xr.Dataset(
        {"pattern_db": (("cut", "theta_deg"), levels, attrs("Level below the peak", "dB", missing="not read here"))},
        {
            "cut": ("cut", np.arange(1, len(cuts) + 1), attrs("Cut")),
            "cut_name": ("cut", params.names, attrs("Name of the cut")),
            "theta_deg": ("theta_deg", angles, attrs("Angle", "deg")),
        },
    )
    for key, (description, unit) in CUT_OUTPUTS.items():
        values = np.array([cut.figures.get(key) for cut in cuts], dtype=float)
        data[key] = (
            "cut",
            values,
            attrs(description.replace(" of the first cut", ""), unit, missing="the cut shows none"),
        )
    if params.theories:
        fine = np.linspace(angles[0], angles[-1], 1441)
        around = (fine + 180) % 360 - 180
        curves = [np.interp(around, *cut.theory) if cut.theory else np.full_like(fine, np.nan) for cut in cuts]
        data.coords["theory_theta_deg"] = ("theory_theta_deg", fine, attrs("Angle", "deg"))
        data["theory_db"] = (
            ("cut", "theory_theta_deg"),
            curves,
            attrs("Level by theory", "dB", missing="no theory given"),
        )
    return data
