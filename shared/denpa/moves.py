"""Where released modules and names have moved to, and the import hook that keeps their old paths working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MODULES: dict[str, str] = {
    "denpa.client.progress": "denpa.studies.progress",
    "denpa.formats.result_files": "denpa.model.result_files",
    "denpa.model.units": "denpa.units",
    "denpa.physics.fdtd.absorption": "denpa.physics.fdtd.monitors.absorption",
    "denpa.physics.fdtd.averaging": "denpa.physics.fdtd.media.averaging",
    "denpa.physics.fdtd.coefficients": "denpa.physics.fdtd.kernel.coefficients",
    "denpa.physics.fdtd.curl": "denpa.physics.fdtd.kernel.curl",
    "denpa.physics.fdtd.drive": "denpa.physics.fdtd.kernel.drive",
    "denpa.physics.fdtd.engine": "denpa.physics.fdtd.kernel.engine",
    "denpa.physics.fdtd.far_field": "denpa.physics.fdtd.monitors.far_field",
    "denpa.physics.fdtd.flux": "denpa.physics.fdtd.monitors.flux",
    "denpa.physics.fdtd.grid": "denpa.physics.fdtd.mesh.grid",
    "denpa.physics.fdtd.guides": "denpa.physics.fdtd.sources.guides",
    "denpa.physics.fdtd.lanes": "denpa.physics.fdtd.kernel.lanes",
    "denpa.physics.fdtd.layout": "denpa.physics.fdtd.kernel.layout",
    "denpa.physics.fdtd.meshing": "denpa.physics.fdtd.mesh.meshing",
    "denpa.physics.fdtd.metal": "denpa.physics.fdtd.media.metal",
    "denpa.physics.fdtd.modes": "denpa.physics.fdtd.sources.modes",
    "denpa.physics.fdtd.ports": "denpa.physics.fdtd.sources.ports",
    "denpa.physics.fdtd.resonances": "denpa.physics.fdtd.monitors.resonances",
    "denpa.physics.fdtd.rows": "denpa.physics.fdtd.kernel.rows",
    "denpa.physics.fdtd.sampler": "denpa.physics.fdtd.kernel.sampler",
    "denpa.physics.fdtd.slants": "denpa.physics.fdtd.media.slants",
    "denpa.physics.fdtd.stopping": "denpa.physics.fdtd.monitors.stopping",
    "denpa.physics.fdtd.structure": "denpa.physics.fdtd.media.structure",
    "denpa.physics.fdtd.subcell": "denpa.physics.fdtd.mesh.subcell",
    "denpa.physics.fdtd.sweep": "denpa.physics.fdtd.kernel.sweep",
    "denpa.physics.fdtd.tables": "denpa.physics.fdtd.kernel.tables",
    "denpa.physics.fdtd.wrap": "denpa.physics.fdtd.kernel.wrap",
    "denpa.physics.guides.roots": "denpa.physics.roots",
    "denpa.physics.secant": "denpa.physics.roots",
    "denpa.solvers._band_center": "denpa.solvers.common.band_center",
    "denpa.solvers._beam_patterns": "denpa.solvers.common.beam_patterns",
    "denpa.solvers._circular_guide": "denpa.solvers.common.circular_guide",
    "denpa.solvers._guide_sizes": "denpa.solvers.common.guide_sizes",
    "denpa.solvers._material_response": "denpa.solvers.common.material_response",
    "denpa.solvers._readings": "denpa.solvers.common.readings",
    "denpa.solvers._scans": "denpa.solvers.common.scans",
    "denpa.solvers._shells": "denpa.solvers.common.shells",
    "denpa.solvers._sparameters": "denpa.solvers.common.sparameters",
    "denpa.solvers.antenna.solve": "denpa.solvers.antenna.run",
    "denpa.solvers.bands.analysis": "denpa.solvers.bands.run",
    "denpa.solvers.beam_synthesis.design": "denpa.solvers.beam_synthesis.run",
    "denpa.solvers.beam_synthesis.presentation": "denpa.solvers.beam_synthesis.plots",
    "denpa.solvers.doppler_imaging.pictures": "denpa.solvers.doppler_imaging.plots",
    "denpa.solvers.doppler_imaging.processing": "denpa.solvers.doppler_imaging.run",
    "denpa.solvers.fdtd.figures": "denpa.solvers.fdtd.plots",
    "denpa.solvers.fdtd.params": "denpa.solvers.fdtd.inputs",
    "denpa.solvers.fdtd.pictures": "denpa.solvers.fdtd.sections",
    "denpa.solvers.fdtd.simulation": "denpa.solvers.fdtd.run",
    "denpa.solvers.grating.running": "denpa.solvers.grating.run",
    "denpa.solvers.heating.analysis": "denpa.solvers.heating.run",
    "denpa.solvers.heating.figures": "denpa.solvers.heating.plots",
    "denpa.solvers.hole_array.analysis": "denpa.solvers.hole_array.run",
    "denpa.solvers.leaky_wave.solve": "denpa.solvers.leaky_wave.run",
    "denpa.solvers.mode_content.solve": "denpa.solvers.mode_content.run",
    "denpa.solvers.mode_conversion.solve": "denpa.solvers.mode_conversion.run",
    "denpa.solvers.multipole.pictures": "denpa.solvers.multipole.plots",
    "denpa.solvers.network.params": "denpa.solvers.network.inputs",
    "denpa.solvers.optical_adc.conversion": "denpa.solvers.optical_adc.run",
    "denpa.solvers.optical_adc.pictures": "denpa.solvers.optical_adc.plots",
    "denpa.solvers.pattern.params": "denpa.solvers.pattern.inputs",
    "denpa.solvers.phase_retrieval.search": "denpa.solvers.phase_retrieval.run",
    "denpa.solvers.planar.analysis": "denpa.solvers.planar.run",
    "denpa.solvers.planar.params": "denpa.solvers.planar.inputs",
    "denpa.solvers.planar.pictures": "denpa.solvers.planar.plots",
    "denpa.solvers.planar_design.params": "denpa.solvers.planar_design.inputs",
    "denpa.solvers.planar_design.pictures": "denpa.solvers.planar_design.plots",
    "denpa.solvers.planar_design.verdict": "denpa.solvers.planar_design.run",
    "denpa.solvers.slotted_line.params": "denpa.solvers.slotted_line.inputs",
    "denpa.solvers.slotted_line.plotting": "denpa.solvers.slotted_line.plots",
    "denpa.solvers.sphere_resonator.analysis": "denpa.solvers.sphere_resonator.run",
    "denpa.solvers.surface_wave.analysis": "denpa.solvers.surface_wave.run",
    "denpa.solvers.surface_wave.pictures": "denpa.solvers.surface_wave.plots",
    "denpa.solvers.thz_tds.extraction": "denpa.solvers.thz_tds.run",
    "denpa.solvers.thz_tds.pictures": "denpa.solvers.thz_tds.plots",
    "denpa.solvers.trl.params": "denpa.solvers.trl.inputs",
    "denpa.solvers.waveguide.pictures": "denpa.solvers.waveguide.sections",
    "denpa.solvers.waveguide.solve": "denpa.solvers.waveguide.run",
    "denpa.solvers.wire.pictures": "denpa.solvers.wire.plots",
    "denpa.solvers.wire.running": "denpa.solvers.wire.run",
    "denpa.studies.paths": "denpa.model.paths",
    "denpa_store.backups": "denpa_store.upkeep.backups",
    "denpa_store.broker": "denpa_store.queue.broker",
    "denpa_store.claims": "denpa_store.queue.claims",
    "denpa_store.database": "denpa_store.backends.database",
    "denpa_store.dispatch": "denpa_store.queue.dispatch",
    "denpa_store.jobs": "denpa_store.archive.jobs",
    "denpa_store.logs": "denpa_store.hosting.logs",
    "denpa_store.network": "denpa_store.hosting.network",
    "denpa_store.points": "denpa_store.archive.points",
    "denpa_store.processes": "denpa_store.hosting.processes",
    "denpa_store.pruning": "denpa_store.upkeep.pruning",
    "denpa_store.results": "denpa_store.archive.results",
    "denpa_store.runs": "denpa_store.queue.runs",
    "denpa_store.schedules": "denpa_store.archive.schedules",
    "denpa_store.search": "denpa_store.archive.search",
    "denpa_store.storage": "denpa_store.backends.storage",
    "denpa_store.studies": "denpa_store.archive.studies",
    "denpa_store.submission": "denpa_store.archive.submission",
    "denpa_store.tables": "denpa_store.backends.tables",
    "denpa_store.uploads": "denpa_store.archive.uploads",
    "denpa_store.users": "denpa_store.access.users",
    "denpa_store.workers": "denpa_store.queue.workers",
}
"""Old path to new. Both are the same module."""

NAMES: dict[str, dict[str, str]] = {
    "denpa.formats.scans": {"denpa.formats.tables.traces": "read_radians"},
    "denpa.formats.tables.table": {"denpa.formats.tables.reading": "read_table"},
    "denpa.physics.fdtd.media": {
        "denpa.physics.fdtd.media.medium": "Pole Medium METAL in_parallel in_series fit_medium"
    },
    "denpa.physics.fdtd.sources": {"denpa.physics.fdtd.sources.emitters": "dipole_current PlaneWave"},
    "denpa.solvers.fdtd.inputs": {
        "denpa.solvers.fdtd.parts": (
            "MAX_STEPS MAX_DIRECTIONS Direction WallName Range Walls Cell Place Impedance per_axis sign_of Domain "
            "Boundaries Symmetry MeshRegion Mesh Stop WaveguidePort MicrostripPort LumpedPort LumpedElement Port "
            "Dipole PlaneWave Plane FluxPlane FarField Animation switch"
        )
    },
    "denpa.solvers.medium": {"denpa.solvers.medium.inputs": "Lines"},
    "denpa.solvers.near_field": {"denpa.solvers.near_field.inputs": "MAX_FREQUENCIES"},
    "denpa.solvers.power_link": {"denpa.solvers.power_link.inputs": "LossDecibels PositivePower Link Rectifier Loss"},
    "denpa.solvers.thz_simulation": {"denpa.solvers.thz_simulation.inputs": "MAX_MODES Laser Sample"},
    "denpa_store.access.users": {"denpa_store.access.quotas": "storage_used check_quotas"},
}
"""For a module that still exists: the modules to which some of its names went, and those names."""


class _Alias(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # The import system hands out whatever it finds here afterwards.
        sys.modules[module.__name__] = importlib.import_module(MODULES[module.__name__])


class _Forwarding(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def moved(name: str) -> Any:
            for home, names in NAMES[self.name].items():
                if name in names.split():
                    return getattr(importlib.import_module(home), name)
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = moved


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _Alias())
        if name in NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _Forwarding(name, spec.origin)
            return spec
        return None


_FINDER = _Finder()


def keep_old_paths() -> None:
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
