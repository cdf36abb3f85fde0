"""Plots of a result of the kind `sphere_resonator`."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Marker, Outline, Plot, Series, ShapePlot
from denpa.solvers.sphere_resonator.inputs import SphereResonator, is_metal


def plots(params: SphereResonator, result: Result) -> list[Plot]:
    data, drawn = result.data, list[Plot]()
    found = [name for name in ("TE", "TM") if result.summary[f"{name.lower()}_frequency"]]
    frequency = Label("Frequency", "Hz")
    if "tuned_resonance" in data:
        curves = [
            Series(label=name, x=data["core_radius"].values, y=branch.real)
            for name, branch in zip(found, data["tuned_resonance"].values.T, strict=True)
        ]
        match = result.summary["matching_core_radius"]
        markers = [Marker(label="TE = TM", x=float(match))] if match else []
        title, x = "Resonances against core size", Label("Core radius", "m")
        drawn.append(LinePlot(name="tuning", title=title, x=x, y=frequency, series=curves, markers=markers))
    if "extinction_efficiency" in data:
        spectrum = data.sortby("frequency")
        curves = [
            Series(
                label=name.title(),
                x=spectrum["frequency"].values,
                y=spectrum[f"{name}_efficiency"].values,
                style="points" if spectrum.sizes["frequency"] == 1 else "line" if name == "extinction" else "dashed",
            )
            for name in ("extinction", "scattering")
        ]
        y = Label("Cross-section / πr²")
        drawn.append(LinePlot(name="scattering", title="Scattering of a plane wave", x=frequency, y=y, series=curves))
    if found:
        labels = {"TE": "TE: electric", "TM": "TM: magnetic"}
        first = data["field"].sel(mode=1)
        curves = [Series(label=labels[n], x=data["radius"].values, y=first.sel(polarization=n).values) for n in found]
        faces = [Marker(x=shell.radius) for shell in params.shells]
        x, y = Label("Radius", "m"), Label("Tangential field / peak")
        drawn.append(LinePlot(name="fields", title="Fields of the first modes", x=x, y=y, series=curves, markers=faces))
    return drawn


def preview(params: SphereResonator) -> list[Plot]:
    turn = np.linspace(0, 2 * np.pi, 121)
    discs = [
        Outline(
            label=shell.material.label(),
            x=shell.radius * np.cos(turn),
            y=shell.radius * np.sin(turn),
            style="metal" if is_metal(shell.material) else "fill",
        )
        for shell in reversed(params.shells)
    ]
    return [ShapePlot(name="structure", title="Cross-section", x=Label("x", "m"), y=Label("z", "m"), outlines=discs)]
