"""Reports the specific absorption rate of the bodies that have a density."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.scene import Scene
from denpa.solvers.core import Output
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.report import Reading, Report

MASSES = {"sar_1g": 1e-3, "sar_10g": 1e-2}
SAR_OUTPUTS = {
    "sar_1g": Output("Highest mean SAR over a cube of 1 g of tissue; undefined if there is less", "W/kg"),
    "sar_10g": Output("The same for 10 g", "W/kg"),
    "sar_local": Output("Highest SAR in any cell", "W/kg"),
    "sar_whole_body": Output("Heat in all the tissue over its mass", "W/kg"),
    "tissue_mass": Output("Of all that has a density in the domain; per metre in two dimensions", "kg"),
    "estimated_sar_error": Output("Estimated relative error that the mesh gives the means of SAR"),
}
_THIN_SHARE = 0.05


def has_tissue(scene: Scene) -> bool:
    return any(substance.density for substance in scene.substances)


def _endless_axes(plan: Plan) -> list[bool]:
    """Closed sides of a cell that a plane wave fills stand for an endless one, as periodic sides do."""
    wave = plan.params.plane_wave
    sides = [n for n, name in enumerate("xyz") if wave and name != wave.direction[1]]
    fills_cell = not any("pml" in plan.grid.axes[number].walls for number in sides)
    return [axis.wraps or (fills_cell and number in sides) for number, axis in enumerate(plan.grid.axes)]


def _doubts(plan: Plan, thin_share: float, centers: FloatArray, sides: FloatArray) -> Iterator[str]:
    if thin_share > _THIN_SHARE:
        yield (
            f"{thin_share:.0%} of the heat in tissue is in layers thinner than a cell, where the SAR is only a rough "
            "figure. Make the cells smaller than the thinnest layer, with mesh.max_cell or mesh.regions."
        )
    is_open = np.array([axis.walls for axis in plan.grid.axes]).T == "pml"
    gaps = (plan.scene.domain[:, None] - centers) * np.array([-1, 1])[:, None, None] - sides[:, None] / 2
    if ((gaps < 0.05 * sides[:, None]) & is_open[:, None]).any():
        yield (
            "The cube with the highest SAR lies at an open face of the domain. Tissue beyond that face is not counted, "
            "so the means may be wrong. Enlarge the domain."
        )


def report_sar(report: Report, reading: Reading, lossy: Sequence[Points], block: Sequence[slice]) -> None:
    """`block` holds the cells of the `lossy` edges, and is that of the absorbed power."""
    plan = report.plan
    if not has_tissue(plan.scene):
        return
    from denpa.physics.fdtd.monitors.tissue import Peak, Tissue

    squares = [(edges, np.abs(reading.at_fields(edges)) ** 2) for edges in lossy if edges.component < 3]
    local, totals, peaks, nothing = [], [], [], Peak(math.nan, np.full(3, math.nan), math.nan)
    for row, frequency in enumerate(plan.params.field_frequencies.tolist()):
        own = [(edges, np.nan_to_num(values[row])) for edges, values in squares]
        tissue = Tissue(plan.scene, plan.grid, block, frequency, own, _endless_axes(plan))
        local.append(tissue.local_sar())
        totals.append(tissue.totals())
        peaks.append([tissue.peak(mass) or nothing for mass in MASSES.values()])
    masses, heat, thin = np.array(totals).T
    if not heat.any():
        return
    names, dims = [f"{name}_cell" for name in plan.params.axis_names], ("field_frequency",)
    report.add("sar", (*dims, *names), np.reshape(local, (-1, *local[0].shape[: len(names)])), "Local SAR", "W/kg")
    report.add_axis("cube_axis", list("xyz"), "Axis")
    for (name, mass), own_peaks in zip(MASSES.items(), zip(*peaks, strict=True), strict=True):
        means, centers, sides = map(np.array, zip(*own_peaks, strict=True))
        report.add(name, dims, means, f"Peak SAR over {1000 * mass:g} g", "W/kg")
        report.add(f"{name}_center", (*dims, "cube_axis"), centers, "Middle of that cube", "m")
        report.add(f"{name}_side", dims, sides, "Side of that cube", "m")
        report.summary[name] = None if math.isnan(means[0]) else means[0]
        report.warnings.extend(
            note for note in _doubts(plan, thin.max(), centers, sides) if note not in report.warnings
        )
    report.add("sar_whole_body", dims, heat / masses, "Mean SAR of all the tissue", "W/kg")
    report.summary |= {"sar_local": local[0].max(), "sar_whole_body": heat[0] / masses[0], "tissue_mass": masses[0]}
