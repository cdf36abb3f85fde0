"""What a solver returns."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, TypeAlias

from denpa.units import engineering

if TYPE_CHECKING:
    import skrf
    import xarray
    from matplotlib.figure import Figure

    from denpa.plots import Plot

Scalar: TypeAlias = float | int | bool | str | None


@dataclass(frozen=True)
class Result:
    """A solver fills the first three fields, and the framework the rest."""

    summary: Mapping[str, Scalar]
    """What a person reads first, in SI. `None` means undefined or unbounded."""
    data: xarray.Dataset
    """Arrays with labelled axes and SI units in `attrs`. Complex values use exp(+jωt)."""
    warnings: Sequence[str] = ()
    """What to distrust."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each summary value."""
    plots: Sequence[Plot] = field(default=(), repr=False)
    exports: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """Files to take away, such as Touchstone or STL, by name."""
    provenance: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Kind, solver revision, normalised inputs and library versions."""

    def formatted_summary(self) -> dict[str, str]:
        """The summary in engineering units."""
        return {key: format_scalar(value, self.units.get(key, "")) for key, value in self.summary.items()}

    def plot(self, name: str | None = None) -> Figure:
        """Draw the plot of this name, or the first one, with matplotlib."""
        from denpa.plots.showing import draw_named

        return draw_named(self.plots, name)

    def to_network(self, array: str = "s") -> skrf.Network:
        """The S-parameters, for scikit-rf."""
        from denpa.formats.networks import to_network

        return to_network(self.data, array)

    def _repr_html_(self) -> str:
        """How a notebook shows it: warnings, summary and the first plot."""
        from denpa.plots.static import render

        parts = [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in self.warnings]
        rows = (
            f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in self.formatted_summary().items()
        )
        parts.append(f"<table>{''.join(rows)}</table>")
        for plot in self.plots[:1]:
            picture = base64.b64encode(render(plot, dpi=90)).decode()
            parts.append(f'<img alt="{escape(plot.title)}" src="data:image/png;base64,{picture}">')
        return "".join(parts)


def format_scalar(value: Scalar, unit: str) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return engineering(value, unit, digits=6)
    return f"{value} {unit}".strip()
