"""What every kind of drive gives a run, and what it is asked to report."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.fdtd.media.structure import Load
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.monitors.flux import Patch
from denpa.physics.fdtd.monitors.stopping import Fade, Watcher
from denpa.physics.fdtd.signals import Excitation, Pulse, Tap
from denpa.solvers.fdtd.report import Reading, Report

if TYPE_CHECKING:
    from denpa.physics.fdtd.kernel.engine import Engine


class Losses(NamedTuple):
    """Heat, in W at each frequency for fields."""

    absorbed: FloatArray
    in_feeds: FloatArray
    """In open lines behind their ports, outside what is measured."""


class Powers(NamedTuple):
    """What gains are referred to, in W at each frequency for fields."""

    accepted: FloatArray | None = None
    available: float | None = None
    current: float | None = None
    """Through a lumped port at the first of them, in A."""


class Drive(ABC):
    pulse: Pulse
    excitations: Sequence[Excitation]
    """One for each run."""
    surface: Sequence[Patch]
    """Encloses the structure, as far as power can leave."""
    surface_spans_band = False
    """Whether the surface is read at every frequency, or only at those for fields."""
    taps: Sequence[Tap] = ()
    own_loads: Sequence[Load] = ()
    """Resistances whose loss belongs to the drive."""

    def label(self, run: int) -> str:
        """What progress calls one of several runs."""
        return f"Run {run + 1}"

    def measure(self, engine: "Engine", run: int, fade: Fade | None = None) -> ComplexArray:
        """What must be kept of a run once the next begins."""
        return np.zeros(0, complex)

    def watchers(self, engine: "Engine", run: int) -> list[Watcher]:
        return []

    def radiating(self, fields: list[tuple[ComplexArray, ComplexArray]]) -> list[tuple[ComplexArray, ComplexArray]]:
        """E and H on each patch of the surface, without what is only on its way along a feed."""
        return fields

    def behind(self, edges: Points, closed: bool) -> BoolArray:
        """Which edges are in a closed or an open feed, outside what is measured."""
        return np.zeros(edges.shape, bool)

    @abstractmethod
    def strength(self, measured: Sequence[ComplexArray]) -> ComplexArray:
        """What the last run's spectra are divided by."""

    @abstractmethod
    def report(self, report: Report, reading: Reading, losses: Losses) -> Powers:
        """Add this drive's own results and its power balance."""
