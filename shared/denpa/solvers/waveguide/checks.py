"""What to distrust in a `waveguide` result."""

from collections.abc import Iterator, Sequence

import numpy as np

from denpa.physics.guides.microstrip import Microstrip as MicrostripLine
from denpa.physics.guides.microstrip_field import static_effective_eps
from denpa.physics.guides.modes import Mode, wavenumber
from denpa.solvers.waveguide.guides import Clad, Coax, Microstrip, Nrd, Rod, Walled
from denpa.solvers.waveguide.inputs import Waveguide
from denpa.solvers.waveguide.modes import main_mode, radiation_limit
from denpa.solvers.waveguide.sizing import microstrip_line
from denpa.solvers.waveguide.walls import THINNEST_STRIP, skin_depth
from denpa.units import engineering


def estimated_error(params: Waveguide, main: Mode) -> float | None:
    """The relative disagreement of two independent routes to one property of the main mode."""
    guide = params.classic
    if isinstance(guide, Microstrip):
        eps = guide.material.permittivity(params.frequencies[[params.center]]).real
        line = microstrip_line(guide, params.size)
        closed_form = MicrostripLine(line.width, line.height).static(eps)[0][0]
        return abs(float(closed_form) / static_effective_eps(line.width / line.height, float(eps[0])) - 1)
    if not main.propagates.any():
        return None
    at = params.center if main.propagates[params.center] else int(np.nanargmax(main.effective_index))
    pair = params.frequencies[at] * np.array([1 - 1e-7, 1])
    try:
        near = main_mode(guide, params.size, pair)
    except ValueError:  # A material's table ends here.
        return None
    slope = np.diff(pair * near.effective_index).item() / np.diff(pair).item()
    return abs(float(near.group_index.mean()) / slope - 1) if np.isfinite(slope) else None


def warnings(params: Waveguide, modes: Sequence[Mode], main: Mode, error: float | None) -> Iterator[str]:
    guide, frequency = params.classic, params.frequencies
    if not main.propagates.all():
        part = "part" if main.propagates.any() else "all"
        cutoff = engineering(float(main.cutoff[params.center]), "Hz")
        yield f"The main mode, {main.name}, is cut off below {cutoff}, which is {part} of the band."
    if error is not None and error > 0.01:
        yield f"The main mode fails its own check by {error:.1%}, so the materials or sizes strain the formulas."
    wanted, reached = getattr(guide, "impedance", None), main.impedance[params.center]
    if wanted and not abs(reached / wanted - 1) < 1e-3:
        yield f"The guide was sized for {wanted:g} ohm without its filling's loss, and has {reached:.4g} ohm with it."
    k = wavenumber(frequency)
    first_order = [mode for mode in modes if mode.name != "TEM"]
    if lossy := [mode.name for mode in first_order if (mode.conductor_loss > 0.02 * k * mode.effective_index).any()]:
        yield (
            f"The conductor loss of {', '.join(lossy[:6])} is over 2 % of the phase constant in places, as happens "
            "next to a cutoff. It is a first-order value and too high there, and the phase constant is too low."
        )
    dielectrics = [guide.material, guide.cladding] if isinstance(guide, Clad) else [guide.material]
    values = np.array([material.permittivity(frequency) for material in dielectrics])
    if isinstance(guide, Clad | Microstrip) and (tangent := np.abs(values.imag / values.real).max()) > 0.05:
        yield f"The loss tangent reaches {tangent:.2g}. The modes are those of the lossless guide, which holds to 0.05."
    if np.ptp(values.real, axis=1).max() > 1e-3 * values.real.max():
        yield "A material is dispersive. Cutoffs outside the band use its permittivity at the nearer end of the band."
    if isinstance(guide, Walled):
        gap = params.size.get("outer_radius", np.inf) - params.size.get("inner_radius", 0)
        if (depth := float(skin_depth(guide, frequency).max())) > 0.1 * min(gap, *params.size.values()):
            yield (
                f"The skin depth reaches {engineering(depth, 'm')}, over a tenth of the smallest dimension. The "
                + (
                    "shield is taken as far thicker than that."
                    if isinstance(guide, Coax)
                    else "conductor loss assumes a thin skin."
                )
            )
    if isinstance(guide, Microstrip):
        yield from _microstrip_warnings(params, guide)
    if isinstance(guide, Nrd) and frequency.max() > (limit := radiation_limit(guide, frequency.max())):
        yield f"Above {engineering(limit, 'Hz')} the plates are over half a wavelength apart, and bends will radiate."
    if isinstance(guide, Rod) and (contrast := (values[0].real / values[1].real).max()) > 100:
        yield f"At a permittivity ratio of {contrast:.0f}, over 100, backward waves just below a cutoff are not found."
    if main.confinement is not None and (main.confinement < 0.05).any():
        yield (
            f"As little as {100 * np.nanmin(main.confinement):.2g} % of the power of {main.name} is in the core. "
            "So loosely bound a wave is disturbed by supports and lost at bends."
        )


def _microstrip_warnings(params: Waveguide, guide: Microstrip) -> Iterator[str]:
    frequency, line = params.frequencies, microstrip_line(guide, params.size)
    eps, aspect = float(guide.material.permittivity(frequency).real.max()), line.width / line.height
    thinnest_wavelength = line.height / params.wavelengths.min()
    ranges = {
        "width over substrate thickness": (aspect, 0.1 if guide.dispersion else 0.01, 100),
        "substrate's permittivity": (eps, 1, 20 if guide.dispersion else 128),
        "substrate's thickness in wavelengths": (thinnest_wavelength, 0, 0.13),
        "strip's thickness over the smaller of its width and height": (
            line.thickness / min(line.width, line.height),
            0,
            0.5,
        ),
    }
    for name, (value, low, high) in ranges.items():
        if not low <= value <= high:
            yield f"The {name} is {value:.3g}, outside the range of the microstrip formulas, {low:g} to {high:g}."
    for limit, effect in (
        (line.surface_wave_limit(eps), "the line couples to surface waves, and bends and steps will radiate"),
        (line.transverse_resonance(eps), "a higher mode fits across the strip; it is not listed"),
    ):
        if frequency.max() > limit:
            yield f"Above {engineering(limit, 'Hz')} {effect}."
    if line.thickness < (needed := THINNEST_STRIP * float(skin_depth(guide, frequency).max())):
        yield (
            f"The strip is thinner than {THINNEST_STRIP} skin depths ({engineering(needed, 'm')}), so its conductor "
            "loss is only that of a strip of this thickness. Give strip_thickness, or metal: pec."
        )
