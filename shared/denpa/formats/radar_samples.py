"""Tables of a three-receiver radar's I/Q samples, with one row for each pulse and range gate, in any order."""

from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import Choice
from denpa.formats.tables import Column, read_table, write_csv
from denpa.physics.arrays import ComplexArray, FloatArray, IntArray

_CHANNELS = ("i1", "q1", "i2", "q2", "i3", "q3")


@dataclass(frozen=True, eq=False)
class RadarSamples:
    pulse_interval: float
    gates: FloatArray
    """Evenly spaced ranges, in metres."""
    values: ComplexArray
    """(3, gates, pulses)."""


def read_radar_samples(content: bytes, name: str, choice: Choice | None = None) -> RadarSamples:
    time, distance, *channels = read_table(content, name, choice).read(
        Column(("time", "t"), unit="s", default_unit="s"),
        Column(("range", "distance", "r"), unit="m", default_unit="m"),
        *(Column((channel,)) for channel in _CHANNELS),
    )
    (pulses, pulse), (gates, gate) = _even_axis(time, "times", name), _even_axis(distance, "ranges", name)
    if len(time) != len(pulses) * len(gates) or np.bincount(gate * len(pulses) + pulse).max() > 1:
        raise FormatError(
            f"{name} has {len(time)} rows for {len(pulses)} pulses and {len(gates)} ranges; it needs one for each pair"
        )
    if gates[0] < 0:
        raise FormatError(f"{name} has a negative range")
    values = np.zeros((3, len(gates), len(pulses)), dtype=complex)
    values[:, gate, pulse] = np.array(channels[::2]) + 1j * np.array(channels[1::2])
    for receiver, samples in enumerate(values, start=1):
        if not 1e-100 < np.abs(samples - samples[:, :1]).max() < 1e100:
            raise FormatError(f"{name}: the samples of receiver {receiver} never change, or are out of range")
    return RadarSamples(float(pulses[1] - pulses[0]), gates, values)


def write_radar_samples(samples: RadarSamples) -> bytes:
    _, gates, pulses = samples.values.shape
    channels = [part.T.ravel() for receiver in samples.values for part in (receiver.real, receiver.imag)]
    time = np.repeat(np.arange(pulses) * samples.pulse_interval, gates).round(12)
    rows = np.column_stack([time, np.tile(samples.gates, pulses).round(12), *channels])
    return write_csv(["time (s)", "range (m)", *_CHANNELS], rows.tolist())


def _even_axis(values: FloatArray, what: str, name: str) -> tuple[FloatArray, IntArray]:
    distinct, index = np.unique(values, return_inverse=True)
    even = np.linspace(distinct[0], distinct[-1], len(distinct))
    if len(distinct) < 2 or not np.abs(distinct - even).max() <= 0.1 * (even[1] - even[0]):
        raise FormatError(f"{name} needs two or more {what}, evenly spaced and with none left out")
    return even, index
