"""Figures for people at a prompt: they show in a notebook and in a script, with no set-up."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from denpa.plots.descriptions import Plot


class ShownFigure(Figure):
    """Unknown to pyplot until it is shown, so that a loop over results leaks no figures."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
        return buffer.getvalue()

    def show(self, warn: bool = True) -> Any:
        """In a window, or under the cell in a notebook."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda *_, **__: self)  # type: ignore[arg-type]
        pyplot.show()
        if not pyplot.isinteractive():
            pyplot.close(self)


def draw_named(plots: Sequence[Plot], name: str | None) -> Figure:
    """The plot of this name, or the first one."""
    from denpa.plots.static import draw

    by_name = {plot.name: plot for plot in plots}
    if not by_name or (name is not None and name not in by_name):
        raise KeyError(f"no such plot; there are: {', '.join(by_name) or 'none'}")
    return draw(plots[0] if name is None else by_name[name])
