"""Solves a job of the kind `power_link`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import FloatArray
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.power_link.inputs import (
    PowerLink,
    link_loss_of,
    to_dbm,
    to_watts,
)
from denpa.units import engineering


def _stages(params: PowerLink, link_loss: FloatArray) -> Iterator[tuple[str, FloatArray]]:
    """The name of each stage, and the level in dBm after it."""
    level = np.full_like(link_loss, to_dbm(params.source_power))
    for place in ("source", "link", "rectifier"):
        if place != "source":
            level = level - link_loss if place == "link" else params.rectifier.output_dbm(level)
        yield place.capitalize(), level
        for loss in params.losses:
            if loss.after == place:
                level = level - loss.loss_db
                yield loss.name, level


def run(params: PowerLink, context: RunContext) -> Result:
    frequency, link_loss = link_loss_of(params)
    names, by_stage = zip(*_stages(params, link_loss), strict=True)
    levels = np.column_stack(by_stage)
    best = int(levels[:, -1].argmax())
    ahead_db = params.loss_after("source") + link_loss + params.loss_after("link")
    received, delivered = levels[:, 0] - ahead_db, levels[best, -1]
    summary: dict[str, Scalar] = {
        "dc_power": float(to_watts(delivered)),
        "dc_power_dbm": delivered,
        "efficiency": float(to_watts(delivered)) / params.source_power,
        "received_power": float(to_watts(received[best])),
        "link_loss_db": link_loss[best],
        "rectifier_efficiency": np.interp(received[best], *params.rectifier.curve),
    }
    if frequency is not None:
        summary |= {"best_frequency": frequency[best], "min_dc_power": float(to_watts(levels[:, -1].min()))}
    at_rectifier = [received[best]]
    if params.required_power is not None:
        wanted = float(to_dbm(params.required_power))
        needed = params.rectifier.input_for(wanted + params.loss_after("rectifier"))
        summary["margin_db"] = delivered - wanted
        summary["required_source_power"] = None if needed is None else float(to_watts(needed + ahead_db[best]))
        at_rectifier += [] if needed is None else [needed]

    data = xr.Dataset(
        {
            "level_dbm": (("frequency", "stage"), levels, attrs("Level after the stage", "dBm")),
            "dc_power": ("frequency", to_watts(levels[:, -1]), attrs("Direct-current power", "W")),
            "link_loss_db": ("frequency", link_loss, attrs("Loss of the link", "dB")),
        },
        {
            "stage": ("stage", np.arange(1, len(names) + 1), attrs("Stage")),
            "stage_name": ("stage", list(names), attrs("Stage")),
        },
    )
    if frequency is None:
        data = data.isel(frequency=0)
    else:
        data.coords["frequency"] = ("frequency", frequency, attrs("Frequency", "Hz"))
    return Result(summary, data, list(_doubts(params, link_loss, at_rectifier, float(to_watts(delivered)))))


def _doubts(params: PowerLink, link_loss: FloatArray, at_rectifier: list[float], dc_power: float) -> Iterator[str]:
    if link_loss.min() < -1e-6:
        yield f"The link's file shows up to {-link_loss.min():.3g} dB of gain, which a passive link cannot have."
    low, high = params.rectifier.curve[0][[0, -1]]
    for level in at_rectifier:
        if params.rectifier.efficiency is None and not low - 1e-9 <= level <= high + 1e-9:
            yield (
                f"A rectifier input of {level:.1f} dBm is outside its table, {low:.1f} to {high:.1f} dBm. "
                "The nearest row's efficiency was used."
            )
    if params.required_power is not None and dc_power < params.required_power * (1 - 1e-9):
        got, needed = engineering(dc_power, "W"), engineering(params.required_power, "W")
        yield f"The load gets {got}, short of the {needed} it needs."
