"""A measure in words, to stand under its value."""

from typing import Any

from denpa.model.measures import Measure

_TAKEN = {
    None: "{}",
    "abs": "|{}|",
    "power": "|{}|²",
    "db": "{} in dB",
    "phase_deg": "the phase of {}",
    "real": "the real part of {}",
    "imag": "the imaginary part of {}",
}
_REDUCED = {
    None: "Value of {}",
    "min": "Least of {}",
    "max": "Greatest of {}",
    "mean": "Mean of {}",
    "argmin": "Where {} is least",
    "argmax": "Where {} is greatest",
    "width": "Width of the band where {} is",
    "lower_edge": "Lower edge of the band where {} is",
    "upper_edge": "Upper edge of the band where {} is",
}


def measure_in_words(measure: Measure | str) -> str:
    """Names and expressions stand between backticks.

    >>> measure_in_words(Measure(of="s", at={"port_out": 2, "port_in": 1}, take="db", reduce="width", below="-3 dB"))
    'Width of the band where S21 in dB is below -3 dB'
    >>> measure_in_words(Measure(of="reflected", at={"order": [0, 1], "wavelength": {"start": "1 um"}}, reduce="max"))
    'Greatest of `reflected`, for order 0 and 1, wavelength from 1 um'
    """
    if isinstance(measure, str):
        return f"`{measure}`"
    at, subject = dict(measure.at), f"`{measure.of}`"
    if measure.of == "s" and all(at.get(axis) in range(1, 10) for axis in ("port_out", "port_in")):
        subject = f"S{at.pop('port_out')}{at.pop('port_in')}"
    words = _REDUCED[measure.reduce].format(_TAKEN[measure.take].format(subject))
    for side, level in (("below", measure.below), ("above", measure.above)):
        words += "" if level is None else f" {side} {level}"
    return words + (", for " if at else "") + ", ".join(f"{axis} {_chosen(one)}" for axis, one in at.items())


def _chosen(selection: Any) -> str:
    if isinstance(selection, dict):
        ends = (("from", "start"), ("to", "stop"))
        return " ".join(f"{word} {selection[key]}" for word, key in ends if key in selection)
    return " and ".join(map(str, selection)) if isinstance(selection, list) else str(selection)
