"""The waveforms that drive ports: one at a time, or together with given waves at every frequency."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.fdtd.signals import Excitation, Pulse
from denpa.physics.fdtd.sources.ports import Port

_REACH = 6.0  # Spreads of the pulse. Beyond, a filter is held, for it would only amplify the pulse's cut ends.


def _filtered(signal: ComplexArray, pulse: Pulse, time_step: float, terms: int, equaliser: ComplexArray) -> Array:
    """Shape (steps, terms): the signal times (f - centre)ⁿ, and times exp of a polynomial in (f - centre) / spread."""
    if terms == 1 and not equaliser.any():
        return signal[:, None]
    offsets = np.clip((np.fft.fftfreq(len(signal), time_step) - pulse.center) / pulse.spread, -_REACH, _REACH)
    spectrum = np.fft.fft(signal) * np.exp(polynomial.polyval(offsets, equaliser))
    return np.fft.ifft(spectrum[:, None] * (offsets[:, None] * pulse.spread / pulse.center) ** np.arange(terms), axis=0)


def _terms(port: Port) -> int:
    return 1 + max(int(current.wave) for current in port.currents)


def alone(port: Port, pulse: Pulse, time_step: float) -> Excitation:
    waveforms = _filtered(pulse.sampled(time_step)[:, 0], pulse, time_step, _terms(port), np.zeros(1, complex))
    return Excitation(port.name, port.currents, waveforms.real)


def together(
    ports: Sequence[Port], waves: ComplexArray, pulse: Pulse, time_step: float, frequencies: FloatArray
) -> tuple[Excitation, FloatArray]:
    """Makes the waves that arrive at the ports proportional to `waves`. Also gives each port's waveform (ports, steps).

    A source lies some way behind its port, and is stronger at some frequencies than at others. So each waveform is
    filtered to match the port whose wave comes last. Ports that are alike share a waveform.
    """
    offsets, driven = (frequencies - pulse.center) / pulse.spread, np.flatnonzero(waves)

    def fitted(values: FloatArray, degree: int) -> FloatArray:
        found = polynomial.polyfit(offsets, values, min(degree, len(offsets) - 1))
        return np.pad(found, (0, 3 - len(found)))

    launches = np.array([fitted(port.launch.real, 1) + 1j * fitted(port.launch.imag, 2) for port in ports])
    equalisers = launches[driven[np.argmin(launches[driven, 1].imag)]] - launches
    amounts = waves * np.exp(equalisers[:, 0])
    equalisers = equalisers.round(4) * [0, 1, 1]
    to_steps = 1 / (2 * math.pi * pulse.spread * time_step)
    delay, chirp = (np.abs(equalisers[driven, 1:].imag).max(axis=0) * [1, _REACH] * to_steps).tolist()
    signal = np.pad(pulse.sampled(time_step)[:, 0], (math.ceil(chirp), math.ceil(delay + chirp)))
    distinct, kinds = np.unique(equalisers[driven], axis=0, return_inverse=True)
    terms = max(map(_terms, ports))
    waveforms = np.hstack([_filtered(signal, pulse, time_step, terms, equaliser) for equaliser in distinct])
    currents, own = [], np.zeros((len(ports), len(signal)))
    for number, kind in zip(driven.tolist(), kinds.ravel().tolist(), strict=True):
        own[number] = (amounts[number] * waveforms[:, kind * terms]).real
        currents += [
            current._replace(density=current.density * amounts[number], wave=current.wave + kind * terms)
            for current in ports[number].currents
        ]
    return Excitation("excitation", currents, waveforms), own
