"""A band at one oblique angle on a periodic cell.

A run has one Bloch phase, so it has the job's angle only at one frequency, its *anchor*, and other angles at the
others. At a frequency that is no anchor, the results of the nearest runs are interpolated over their angles. Where that
is unsure, as across a resonance that moves with the angle or where an order sets in, more frequencies become anchors.
"""

import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.result import Result
from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.solvers.core import Cancelled, RunContext
from denpa.solvers.core.context import State
from denpa.solvers.fdtd.grazing import at_own_angle, pml_cells, squared_cosines
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.plan import Plan
from denpa.solvers.fdtd.stage import Stage

_REACH = 2.0  # Of the pulse's spread, on either side of its centre.
_STEEP = 0.25  # A run is not read where an order's cosine is under this: it would take long to settle there.
_LEAST_NODES, _MOST_NODES = 4, 5
_TOLERANCES = 3  # Of stop.tolerance. Less would be lost in what the runs have left unsettled.
_SHARES = ("reflect", "transmi", "cross_", "absorbed")
_ROUND_SHARE = 0.3  # Of the progress that is left.
_KEY = "oblique_run_"


def takes_several_runs(params: Fdtd) -> bool:
    return params.has_bloch_wave and len({*params.frequencies, *params.field_frequencies}) > 1


def expected_runs(plan: Plan) -> int:
    """For the estimate: enough to span the band and a resonance, and one for each frequency near a grazing order."""
    if not takes_several_runs(plan.params):
        return 1
    frequencies, pulse = plan.frequencies, plan.pulse([])
    spanning = _LEAST_NODES * math.log(frequencies.max() / frequencies.min()) * pulse.center / (_REACH * pulse.spread)
    steep = np.abs(at_own_angle(plan.params, plan.scene)).min(axis=1) < _steep(plan.params) ** 2
    return min(math.ceil(spanning) + 2 * _LEAST_NODES + int(steep.sum()), len(frequencies))


def _steep(params: Fdtd) -> float:
    assert params.plane_wave
    return min(_STEEP, 0.6 * math.cos(math.radians(params.plane_wave.theta_deg)))


def _anchor_of(run: xr.Dataset) -> float:
    return float(run["field_frequency"][0])


def _lagrange_weights(places: FloatArray) -> FloatArray:
    """Of the values at `places`, for the polynomial through them at 0."""
    return np.array([np.prod(np.delete(places, n) / (np.delete(places, n) - own)) for n, own in enumerate(places)])


class _Band:
    """The runs so far, and what they tell of each frequency. Everything follows from the runs, in their order."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.frequencies = plan, np.unique(plan.frequencies)
        self.runs: list[xr.Dataset] = []
        self.weights: dict[float, dict[int, float]] = {}
        """For each frequency that is settled, the weight of each run."""
        self.error = 0.0
        self._spectra: list[dict[float, dict[str, Array]]] = []

    def _readable(self, anchor: float, frequencies: FloatArray) -> BoolArray:
        """Where a run has enough of a pulse, no grazing order, and the same orders as the job's own angle."""
        params, scene, pulse = self.plan.params, self.plan.scene, self.plan.pulse([])
        there, own = (squared_cosines(params, scene, frequencies, at) for at in (anchor, frequencies))
        is_near = np.abs(frequencies / anchor - 1) <= _REACH * pulse.spread / pulse.center
        is_clear = np.minimum(np.abs(there), np.abs(own)).min(axis=1) >= _steep(params) ** 2
        return np.asarray(is_near & is_clear & ((there > 0) == (own > 0)).all(axis=1))

    def plan_for(self, anchor: float) -> Plan:
        params, left = self.plan.params, self.frequencies[~np.isin(self.frequencies, list(self.weights))]
        read = left[self._readable(anchor, left) | (left == anchor)]
        changes: dict[str, Any] = {"frequency": tuple(read.tolist()), "wavelength": None, "field_frequency": (anchor,)}
        if anchor not in params.field_frequencies:
            changes |= {"fields": (), "animation": None, "vtk": None}
        plan = replace(self.plan, params=params.model_copy(update=changes))
        thickness = pml_cells(plan.params, plan.scene, plan.cells_per_wavelength, anchor)
        return plan.remeshed(replace(plan.rules, pml_cells=thickness))

    def next_anchors(self) -> list[float]:
        """First the frequencies for fields and the ends of the band; then the middle of what is left in each gap."""
        if not self.runs:
            return list(
                dict.fromkeys([*self.plan.params.field_frequencies.tolist(), *self.frequencies[[0, -1]].tolist()])
            )
        left = self.frequencies[~np.isin(self.frequencies, list(self.weights))]
        gaps = np.searchsorted(np.sort([_anchor_of(run) for run in self.runs]), left)
        return [float(left[gaps == gap][np.sum(gaps == gap) // 2]) for gap in np.unique(gaps)]

    def add(self, runs: Sequence[xr.Dataset]) -> None:
        for run in runs:
            self.weights[_anchor_of(run)] = {len(self.runs): 1.0}
            self.runs.append(run)
            arrays = {str(name): array.values for name, array in run.items() if "frequency" in array.dims}
            rows = enumerate(run["frequency"].values.tolist())
            self._spectra.append({at: {name: values[row] for name, values in arrays.items()} for row, at in rows})
        anchors = np.array([_anchor_of(run) for run in self.runs])
        for frequency in self.frequencies.tolist():
            if frequency not in self.weights:
                self._try_to_settle(frequency, anchors)

    def _try_to_settle(self, frequency: float, anchors: FloatArray) -> None:
        """The error is taken as the change when the outermost run on either side is left out."""
        params = self.plan.params
        assert params.plane_wave
        numbers = np.array([number for number, spectra in enumerate(self._spectra) if frequency in spectra], int)
        theta = math.radians(params.plane_wave.theta_deg)
        angles = np.arcsin(math.sin(theta) * anchors[numbers] / frequency) - theta
        nearest = np.argsort(np.abs(angles))[:_MOST_NODES]
        nearest = nearest[np.argsort(angles[nearest])]
        numbers, angles = numbers[nearest], angles[nearest]
        if len(numbers) < _LEAST_NODES or angles[0] * angles[-1] > 0:
            return
        weights, error = _lagrange_weights(angles), 0.0
        lesser = np.array([[0, *_lagrange_weights(angles[1:])], [*_lagrange_weights(angles[:-1]), 0]])
        for name in self._spectra[0][anchors[0]]:
            values = np.array([self._spectra[number][frequency][name].ravel() for number in numbers])
            scale = 1.0 if name.startswith(_SHARES) else np.abs(values).max() or 1.0
            error = max(float(np.abs((lesser - weights) @ values).max() / scale), error)
        if error <= _TOLERANCES * params.stop.tolerance:
            self.weights[frequency] = dict(zip(numbers.tolist(), weights.tolist(), strict=True))
            self.error = max(self.error, error)

    def _spectrum(self, name: str) -> Array:
        return np.array(
            [
                sum(weight * self._spectra[number][at][name] for number, weight in self.weights[at].items())
                for at in self.plan.params.frequencies.tolist()
            ]
        )

    def result(self) -> Result:
        """Whatever is not a spectrum comes from the runs at the frequencies for fields."""
        params, first = self.plan.params, self.runs[0]
        by_anchor = {_anchor_of(run): run.drop_dims("frequency") for run in self.runs}
        parts = [by_anchor[anchor] for anchor in params.field_frequencies.tolist()]
        data = parts[0].drop_dims("field_frequency").assign_coords(params.spectral_coords())
        stacked = [name for name, array in parts[0].items() if "field_frequency" in array.dims]
        data = data.merge(xr.concat([part[stacked] for part in parts], "field_frequency", join="override"))
        for name in self._spectra[0][_anchor_of(first)]:
            data[name] = (first[name].dims, self._spectrum(name), first[name].attrs)
        data = data.assign_coords(
            field_frequency=("field_frequency", params.field_frequencies, first["field_frequency"].attrs)
        )
        summaries = [json.loads(run.attrs["summary"]) for run in self.runs]
        summary = summaries[0] | {"oblique_runs": len(self.runs), "interpolation_error": self.error}
        summary |= {
            key: max(own[key] for own in summaries)
            for key in ("settling_error", "power_balance_error")
            if key in summary
        }
        summary["steps"] = sum(own["steps"] for own in summaries)
        # Runs that warn of the same thing differ only in their figures.
        notes = {
            re.sub(r"[\d.]+", "", note): note for run in self.runs[::-1] for note in json.loads(run.attrs["warnings"])
        }
        return Result(summary, data.drop_attrs(deep=False), list(notes.values()))


def _packed(result: Result) -> Array:
    texts = {
        key: json.dumps(getattr(result, key), default=lambda value: value.item()) for key in ("summary", "warnings")
    }
    return np.frombuffer(pack(Arrays.of(result.data.assign_attrs(texts))), np.uint8)


def at_one_angle(plan: Plan, context: RunContext, simulate: Callable[[Plan, RunContext], Result]) -> Result:
    """The job's result, from as many runs of `simulate` as its band needs."""
    if not takes_several_runs(plan.params):
        return simulate(plan, context)
    band, saved, done = _Band(plan), context.restored(), 0.0
    earlier: dict[str, Array] = {}
    while anchors := band.next_anchors():
        keys, end = [f"{_KEY}{len(earlier) + n}" for n in range(len(anchors))], done + (1 - done) * _ROUND_SHARE

        def solve(number: int, part: RunContext, anchors: list[float] = anchors) -> State:
            return {"result": _packed(simulate(band.plan_for(anchors[number]), part))}

        if saved and keys[0] in saved:
            found = [saved[key] for key in keys]
        else:
            stage, saved = Stage(context, (done, end), "", dict(earlier), saved), None
            try:
                name = f"{plan.grid.cells} cells after {len(earlier)} angles"
                found = [outcome["result"] for outcome in stage.spread(solve, len(anchors), name)]
            except Cancelled as stop:
                stop.partial = None  # It would hold other angles than the job's.
                raise
        earlier, done = earlier | dict(zip(keys, found, strict=True)), end
        band.add([unpack(content.tobytes()).to_dataset() for content in found])
    return band.result()
