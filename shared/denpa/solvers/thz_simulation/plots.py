"""Plots of a result of the kind `thz_simulation`."""

import numpy as np

from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.plots.descriptions import decibels
from denpa.solvers.thz_simulation.inputs import ThzSimulation


def plots(params: ThzSimulation, result: Result) -> list[Plot]:
    data, time = result.data, Label("Time", "s")
    recorded = {"Reference": "reference_trace"} | ({"Sample": "sample_trace"} if params.sample else {})
    traces = [Series(label=label, x=data["time"].values, y=data[name].values) for label, name in recorded.items()]
    large = np.flatnonzero(np.abs(data["field"].values) > 0.01 * np.abs(data["field"].values).max())
    margin = (large[-1] - large[0]) // 2
    near = data.isel(time=slice(max(large[0] - margin, 0), large[-1] + margin + 1))
    stages = {
        "Carriers": "carriers",
        "Field": "field",
        "Deconvolved field": "deconvolved_field",
        "Trace": "reference_trace",
    }
    shapes = [
        Series(
            label=label,
            x=near["time"].values,
            y=near[name].values / np.abs(data[name].values).max(),
            style="dashed" if name == "deconvolved_field" else "line",
        )
        for label, name in stages.items()
    ]
    spectra = {"Carriers": "carrier_spectrum", "Field": "field_spectrum", "Trace": "reference_spectrum"}
    levels = [
        Series(
            label=label,
            x=params.frequencies,
            y=decibels(data[name].values / np.abs(data[name].values).max(), floor=-100),
            style="line" if params.laser.modes > 30 else "line_points",
        )
        for label, name in spectra.items()
    ]
    return [
        LinePlot(name="traces", title="Recorded traces", x=time, y=Label("Correlation"), series=traces),
        LinePlot(
            name="waveforms", title="From carriers to trace", x=time, y=Label("Value over its peak"), series=shapes
        ),
        LinePlot(name="spectra", title="Harmonics", x=Label("Frequency", "Hz"), y=Label("Level", "dB"), series=levels),
    ]


def exports(params: ThzSimulation, result: Result) -> dict[str, bytes]:
    """The traces, in both forms that `thz_tds` reads."""
    from denpa.formats.dotthz import ThzMeasurement, write_dotthz

    time = result.data["time"].values
    fields = {
        role: result.data[f"{role}_trace"].values for role in ("reference", "sample") if f"{role}_trace" in result.data
    }
    files = {
        f"{role}.csv": write_csv(["time (s)", "field"], zip(time, field, strict=True)) for role, field in fields.items()
    }
    if params.sample is not None:
        reference, sample = (np.column_stack([time, field]) for field in fields.values())
        measurement = ThzMeasurement(reference, sample, params.sample.thickness)
        files["measurement.thz"] = write_dotthz({"simulation": measurement}, "Synthetic traces")
    return files
