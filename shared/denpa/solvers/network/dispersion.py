"""The Bloch part of a network's result: dispersion, impedance, and left- and right-handed bands."""

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.bloch import bands, bloch_wave, unwrapped_phase
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import Band, Label, LinePlot, Plot, Series
from denpa.solvers.common.sparameters import FREQUENCY
from denpa.solvers.core import Output, attrs

_HANDS = {"left_handed": -1, "right_handed": 1}
DISPERSION_OUTPUTS = {
    "left_handed_fraction": Output("Share of the frequencies in a left-handed pass band"),
    "left_handed_start": Output("Lower edge of the widest left-handed band", "Hz"),
    "left_handed_stop": Output("Upper edge of the widest left-handed band", "Hz"),
    "right_handed_fraction": Output("Share of the frequencies in a right-handed pass band"),
    "right_handed_start": Output("Lower edge of the widest right-handed band", "Hz"),
    "right_handed_stop": Output("Upper edge of the widest right-handed band", "Hz"),
}


def dispersion(frequency: FloatArray, cell: ComplexArray, reference: FloatArray, period: float) -> Result:
    """`cell` has the real impedance `reference` at both ports."""
    wave = bloch_wave(cell, reference)
    phase = unwrapped_phase(wave)
    handedness = np.where(wave.in_pass_band, np.where(phase < 0, -1, 1), 0).astype(np.int8)
    wavenumber = np.where(frequency > 0, 2 * np.pi * frequency / SPEED_OF_LIGHT, np.nan)
    arrays = {
        "bloch_phase_deg": (np.degrees(phase), attrs("Lag per cell βp, followed along frequency", "deg")),
        "bloch_attenuation_db": (20 / np.log(10) * wave.attenuation, attrs("Attenuation per cell", "dB")),
        "propagation_constant": ((wave.attenuation + 1j * phase) / period, attrs("Bloch constant α + jβ", "1/m")),
        "effective_index": (phase / period / wavenumber, attrs("β / k", missing="at 0 Hz")),
        "bloch_impedance": (wave.impedance, attrs("Bloch impedance at port 1", "ohm")),
        "handedness": (handedness, attrs("-1 left-handed, 0 stop band, 1 right-handed")),
    }
    summary: dict[str, Scalar] = {}
    for hand, sign in _HANDS.items():
        widest = max(bands(frequency, handedness == sign), key=lambda band: band[1] - band[0], default=(None, None))
        summary[f"{hand}_fraction"] = float(np.mean(handedness == sign))
        summary[f"{hand}_start"], summary[f"{hand}_stop"] = widest

    warnings = []
    if (np.abs(np.diff(phase))[wave.in_pass_band[1:] & wave.in_pass_band[:-1]] > np.pi / 2).any():
        warnings.append("The Bloch phase moves by over 90° between frequencies, so whole turns may have been missed.")
    elif turns := _turns_below_band(frequency[wave.in_pass_band], phase[wave.in_pass_band]):
        warnings.append(
            f"The phase is that of a plain line that has made {turns} whole turn(s) below the lowest frequency. If so, "
            f"add {360 * turns}° to the Bloch phase, and no band is left-handed. Data from lower down would settle it."
        )
    data = xr.Dataset({name: ("frequency", *array) for name, array in arrays.items()})
    return Result(summary, data, warnings)


def _turns_below_band(frequency: FloatArray, phase: FloatArray) -> int:
    """How many whole turns would make the phase proportional to frequency, or 0 if none would."""
    if len(frequency) < 3:
        return 0
    slope, intercept = np.polyfit(frequency / frequency[-1], phase, 1)
    turns = -intercept / (2 * np.pi)
    is_straight = np.abs(slope * frequency / frequency[-1] + intercept - phase).max() < 0.02 * np.ptp(phase)
    return max(round(turns), 0) if is_straight and abs(turns - round(turns)) < 0.1 else 0


def dispersion_plots(data: xr.Dataset, period: float) -> list[Plot]:
    frequency, handedness = data["frequency"].values, data["handedness"].values
    shaded = [
        Band(label=hand.replace("_", "-").capitalize(), start=start, stop=stop)
        for hand, sign in _HANDS.items()
        for start, stop in bands(frequency, handedness == sign)[:50]
    ]
    phase = data["bloch_phase_deg"].values
    light = 360 * frequency * period / SPEED_OF_LIGHT
    light[light > max(np.abs(phase).max(), 180)] = np.nan
    curves = [
        Series(label="Lag βp", x=frequency, y=phase),
        Series(label="Light line", x=[*frequency, np.nan, *frequency], y=[*light, np.nan, *-light], style="dashed"),
    ]
    loss = Series(x=frequency, y=data["bloch_attenuation_db"].values)
    impedance = data["bloch_impedance"].values
    parts = [
        Series(label="Real", x=frequency, y=impedance.real),
        Series(label="Imaginary", x=frequency, y=impedance.imag),
    ]
    # The impedance has poles at band edges, which would flatten the rest.
    top = 3 * float(np.median(np.abs(impedance[handedness != 0] if handedness.any() else impedance))) or 1.0

    def plot(name: str, y: Label, series: list[Series], y_range: tuple[float, float] | None = None) -> Plot:
        return LinePlot(
            name=name, title=f"Bloch {name}", x=FREQUENCY, y=y, series=series, bands=shaded, y_range=y_range
        )

    return [
        plot("dispersion", Label("Lag per cell", "deg"), curves),
        plot("attenuation", Label("Attenuation per cell", "dB"), [loss]),
        plot("impedance", Label("Impedance", "ohm"), parts, (-top, top)),
    ]
