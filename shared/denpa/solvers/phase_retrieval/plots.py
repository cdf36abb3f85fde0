"""Plots of a result of the kind `phase_retrieval`."""

import numpy as np

from denpa.formats.scans import write_scan
from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.phase_retrieval.inputs import PhaseRetrieval


def plots(params: PhaseRetrieval, result: Result) -> list[Plot]:
    data = result.data
    histories = [
        Series(label=f"start {number}" if params.starts <= 8 else "", x=data["iteration"].values, y=history)
        for number, history in enumerate(data["residual_history"].values, start=1)
    ]
    row = int(data["measured_magnitude"][0].max("x").fillna(0).values.argmax())
    fits = []
    for index in range(data.sizes["z"]):
        cut = data.isel(z=index, y=row)
        fits.append(Series(label=f"plane {index + 1}", x=cut["x"].values, y=np.abs(cut["field"].values), color=index))
        fits.append(Series(x=cut["x"].values, y=cut["measured_magnitude"].values, style="points", color=index))
    return [
        *patterns.far_field_plots(data, "Far field of the retrieved phase", result.summary["valid_angle_deg"]),
        *patterns.field_plots("aperture", "At the antenna", data["aperture_field"]),
        *patterns.field_plots("scan", "Nearest plane, retrieved", data["field"].isel(z=0)),
        LinePlot(
            name="fit", title="Fitted and measured magnitudes", x=Label("x", "m"), y=Label("Magnitude"), series=fits
        ),
        LinePlot(
            name="residual",
            title="Convergence",
            x=Label("Iteration"),
            y=Label("Residual"),
            series=histories,
            log_y=True,
        ),
    ]


def exports(params: PhaseRetrieval, result: Result) -> dict[str, bytes]:
    field = result.data["field"].isel(z=0)
    return {"field.csv": write_scan(field["x"].values, field["y"].values, field.values, params.solved_frequency)}
