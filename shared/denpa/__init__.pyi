# Written by `python -m docs.signatures`.
# ruff: noqa
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy

from denpa import plots as plots
from denpa.client import Client as Client
from denpa.client import JobFailed as JobFailed
from denpa.client import ServerError as ServerError
from denpa.errors import DenpaError as DenpaError
from denpa.errors import FormatError as FormatError
from denpa.errors import JobError as JobError
from denpa.errors import SolverError as SolverError
from denpa.model.base import Model as Model
from denpa.model.result import Result as Result
from denpa.model.result_files import load_result as load_result
from denpa.model.result_files import save_result as save_result
from denpa.model.symbols import Expression as Expression
from denpa.model.symbols import Variables as Variables
from denpa.solvers.core.running import solve as solve
from denpa.solvers.fdtd.steering import steer as steer
from denpa.studies.here import optimize as optimize
from denpa.studies.here import sweep as sweep
import denpa.model.axes as _model_axes
import denpa.model.dispersion as _model_dispersion
import denpa.model.files as _model_files
import denpa.model.materials as _model_materials
import denpa.model.measures as _model_measures
import denpa.model.shapes.filled as _model_shapes_filled
import denpa.model.shapes.flat as _model_shapes_flat
import denpa.model.shapes.objects as _model_shapes_objects
import denpa.model.shapes.placing as _model_shapes_placing
import denpa.model.shapes.solids as _model_shapes_solids
import denpa.model.shapes.swept as _model_shapes_swept
import denpa.model.shapes.voxels as _model_shapes_voxels
import denpa.model.shapes.wires as _model_shapes_wires
import denpa.model.tensors as _model_tensors
import denpa.solvers.antenna.inputs as _solvers_antenna_inputs
import denpa.solvers.bands.inputs as _solvers_bands_inputs
import denpa.solvers.beam_synthesis.coverage as _solvers_beam_synthesis_coverage
import denpa.solvers.beam_synthesis.inputs as _solvers_beam_synthesis_inputs
import denpa.solvers.common.guide_sizes as _solvers_common_guide_sizes
import denpa.solvers.common.line_views as _solvers_common_line_views
import denpa.solvers.common.polarization as _solvers_common_polarization
import denpa.solvers.common.scans as _solvers_common_scans
import denpa.solvers.common.shells as _solvers_common_shells
import denpa.solvers.common.sparameters as _solvers_common_sparameters
import denpa.solvers.doppler_imaging.inputs as _solvers_doppler_imaging_inputs
import denpa.solvers.doppler_imaging.scenes as _solvers_doppler_imaging_scenes
import denpa.solvers.fdtd.excitation as _solvers_fdtd_excitation
import denpa.solvers.fdtd.inputs as _solvers_fdtd_inputs
import denpa.solvers.fdtd.parts as _solvers_fdtd_parts
import denpa.solvers.fdtd.volume_inputs as _solvers_fdtd_volume_inputs
import denpa.solvers.grating.inputs as _solvers_grating_inputs
import denpa.solvers.grating.layers as _solvers_grating_layers
import denpa.solvers.heating.inputs as _solvers_heating_inputs
import denpa.solvers.hole_array.inputs as _solvers_hole_array_inputs
import denpa.solvers.leaky_wave.inputs as _solvers_leaky_wave_inputs
import denpa.solvers.medium.inputs as _solvers_medium_inputs
import denpa.solvers.metasurface.inputs as _solvers_metasurface_inputs
import denpa.solvers.metasurface.layers as _solvers_metasurface_layers
import denpa.solvers.metasurface_design.inputs as _solvers_metasurface_design_inputs
import denpa.solvers.mode_content.inputs as _solvers_mode_content_inputs
import denpa.solvers.mode_conversion.inputs as _solvers_mode_conversion_inputs
import denpa.solvers.multipole.inputs as _solvers_multipole_inputs
import denpa.solvers.near_field.inputs as _solvers_near_field_inputs
import denpa.solvers.network.inputs as _solvers_network_inputs
import denpa.solvers.network.loads as _solvers_network_loads
import denpa.solvers.optical_adc.inputs as _solvers_optical_adc_inputs
import denpa.solvers.pattern.inputs as _solvers_pattern_inputs
import denpa.solvers.phase_retrieval.inputs as _solvers_phase_retrieval_inputs
import denpa.solvers.planar.inputs as _solvers_planar_inputs
import denpa.solvers.planar.lumped as _solvers_planar_lumped
import denpa.solvers.planar.parts as _solvers_planar_parts
import denpa.solvers.planar_design.inputs as _solvers_planar_design_inputs
import denpa.solvers.planar_design.parts as _solvers_planar_design_parts
import denpa.solvers.power_link.inputs as _solvers_power_link_inputs
import denpa.solvers.resonance_fit.inputs as _solvers_resonance_fit_inputs
import denpa.solvers.slotted_line.inputs as _solvers_slotted_line_inputs
import denpa.solvers.sphere_resonator.inputs as _solvers_sphere_resonator_inputs
import denpa.solvers.surface_wave.inputs as _solvers_surface_wave_inputs
import denpa.solvers.thz_simulation.inputs as _solvers_thz_simulation_inputs
import denpa.solvers.thz_tds.inputs as _solvers_thz_tds_inputs
import denpa.solvers.trl.inputs as _solvers_trl_inputs
import denpa.solvers.waveguide.guides as _solvers_waveguide_guides
import denpa.solvers.waveguide.inputs as _solvers_waveguide_inputs
import denpa.solvers.wire.inputs as _solvers_wire_inputs

__version__: str
_Quantity: TypeAlias = float | str
_Map: TypeAlias = Mapping[str, Any]
_Array: TypeAlias = numpy.ndarray[Any, Any]
_Axis: TypeAlias = _Quantity | Sequence[_Quantity] | _Array | _Map | Span

class Span(_model_axes.Span):
    'Evenly spaced values, both ends included.'
    def __init__(self, *, start: Any, stop: Any, points: int | str, scale: Literal['linear', 'log'] = ...) -> None: ...
class DebyePole(_model_dispersion.DebyePole):
    'A relaxation: adds Δε / (1 + j 2π f τ).'
    def __init__(self, *, strength: _Quantity, relaxation_time: _Quantity) -> None: ...
class DrudePole(_model_dispersion.DrudePole):
    'Free carriers: adds -fp² / (f² - j f γ). Frequencies are in Hz or eV, not rad/s.'
    def __init__(self, *, plasma_frequency: _Quantity, damping: _Quantity = ...) -> None: ...
class LorentzPole(_model_dispersion.LorentzPole):
    'A resonance: adds Δε f0² / (f0² - f² + j f γ). Frequencies are in Hz or eV, not rad/s.'
    def __init__(self, *, strength: _Quantity, resonance_frequency: _Quantity, damping: _Quantity = ...) -> None: ...
class Plasma(_model_dispersion.Plasma):
    'A cold electron plasma.'
    def __init__(self, *, density: _Quantity, collision_rate: _Quantity = ...) -> None: ...
class DataFile(_model_files.DataFile):
    'A data file, and which part of it to read.'
    def __init__(self, *, file: str, sha256: str | None = ..., column: int | str | str | Sequence[int | str | str] | Any | None = ..., unit: str | Sequence[str] | Any | None = ..., block: int | str | str | Any | None = ..., sheet: int | str | str | None = ...) -> None: ...
class Material(_model_materials.Material):
    'A built-in name such as `pec` or `ptfe`, `{eps}` with a loss, `{n, k}`, poles, or `{file}` with an n,k table.'
    def __init__(self, *, name: str | None = ..., pec: bool = ..., eps: _Quantity | Sequence[_Quantity] | _Array = ..., tan_delta: _Quantity = ..., eps_loss: _Quantity = ..., conductivity: _Quantity = ..., mu: _Quantity | Sequence[_Quantity] | _Array = ..., mu_loss: _Quantity = ..., mu_debye: Sequence[_model_dispersion.DebyePole | _Map] = ..., mu_lorentz: Sequence[_model_dispersion.LorentzPole | _Map] = ..., n: _Quantity | None = ..., k: _Quantity = ..., plasma: _model_dispersion.Plasma | _Map | None = ..., drude: Sequence[_model_dispersion.DrudePole | _Map] = ..., lorentz: Sequence[_model_dispersion.LorentzPole | _Map] = ..., debye: Sequence[_model_dispersion.DebyePole | _Map] = ..., table: _model_files.DataFile | _Map | None = ..., density: _Quantity | None = ..., sheet_resistance: _Quantity | None = ..., thickness: _Quantity | None = ..., roughness: _Quantity | None = ..., tilt: Sequence[_model_tensors.Tilt | _Map] = ..., gyration: _model_tensors.Gyration | _Map | None = ...) -> None: ...
class Gyration(_model_tensors.Gyration):
    'What a magnetization along `axis` adds for a field that turns about it as a right-handed screw does.'
    def __init__(self, *, axis: Literal['x', 'y', 'z'] | Sequence[_Quantity] | _Array, eps: _Quantity = ..., eps_loss: _Quantity = ..., mu: _Quantity = ..., mu_loss: _Quantity = ...) -> None: ...
class Tilt(_model_tensors.Tilt):
    "A turn of a material's principal axes about a fixed axis."
    def __init__(self, *, axis: Literal['x', 'y', 'z'] | Sequence[_Quantity] | _Array, angle_deg: _Quantity) -> None: ...
class Limit(_model_measures.Limit):
    'What one summary value or measure must meet.'
    def __init__(self, *, min: Any | None = ..., max: Any | None = ..., weight: _Quantity = ...) -> None: ...
class Measure(_model_measures.Measure):
    'One number from an array of the result.'
    def __init__(self, *, of: str, at: Any = ..., take: Literal['abs', 'power', 'db', 'phase_deg', 'real', 'imag'] | None = ..., reduce: Literal['min', 'max', 'mean', 'argmin', 'argmax', 'width', 'lower_edge', 'upper_edge'] | None = ..., along: str | None = ..., below: Any | None = ..., above: Any | None = ...) -> None: ...
class Arc(_model_shapes_wires.Arc):
    'A wire along part of a circle, or a closed loop.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str = ..., center: Sequence[_Quantity] | _Array, radius: _Quantity, wire_radius: _Quantity, axis: Literal['x', 'y', 'z'] = ..., start_deg: _Quantity = ..., shape: Literal['arc'] = ..., stop_deg: _Quantity | None = ...) -> None: ...
class Bent(_model_shapes_swept.Bent):
    'Flat shapes wrapped round a cylinder, such as a conformal patch. They keep their lengths at `radius`.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, outline: Sequence[_model_shapes_flat.FlatShape | _Map | Any] | Any, shape: Literal['bent'] = ..., radius: _Quantity, thickness: _Quantity = ..., center: Sequence[_Quantity] | _Array = ..., axis: Literal['x', 'y', 'z'] = ..., start_deg: _Quantity = ...) -> None: ...
class Box(_model_shapes_solids.Box):
    'A rectangular block, by its `center` and `size` or by its ranges `x`, `y`, `z`. A flat one is a sheet.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, shape: Literal['box'] = ..., center: Sequence[_Quantity] | _Array | None = ..., size: Sequence[_Quantity] | _Array | None = ..., x: _Quantity | Sequence[_Quantity] | _Array | None = ..., y: _Quantity | Sequence[_Quantity] | _Array | None = ..., z: _Quantity | Sequence[_Quantity] | _Array | None = ...) -> None: ...
class Cone(_model_shapes_solids.Cone):
    'A cone, whole or cut off.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, shape: Literal['cone'] = ..., center: Sequence[_Quantity] | _Array, radius: _Quantity, top_radius: _Quantity = ..., height: _Quantity, axis: Literal['x', 'y', 'z'] = ...) -> None: ...
class Cylinder(_model_shapes_solids.Cylinder):
    'A round rod; in two dimensions, a circle.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, center: Sequence[_Quantity] | _Array, radius: _Quantity, profile: Literal['step', 'j0'] = ..., shape: Literal['cylinder'] = ..., axis: Literal['x', 'y', 'z'] = ..., height: _Quantity | None = ...) -> None: ...
class Ellipsoid(_model_shapes_solids.Ellipsoid):
    'A ball stretched along the axes.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, shape: Literal['ellipsoid'] = ..., center: Sequence[_Quantity] | _Array, radius: Sequence[_Quantity] | _Array) -> None: ...
class Extrusion(_model_shapes_swept.Extrusion):
    'Flat shapes drawn out along an axis.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, outline: Sequence[_model_shapes_flat.FlatShape | _Map | Any] | Any, axis: Literal['x', 'y', 'z'] = ..., base: _Quantity = ..., height: _Quantity | None = ..., shape: Literal['extrusion'] = ...) -> None: ...
class FlatShape(_model_shapes_flat.FlatShape):
    'A rectangle (`x`, `y`), a circle or ellipse (`center`, `radius`), a polygon (`vertices`), a strip (`path`,\n`width`), a pixel map (`x`, `y`, `pixels`) or a layout (`file`).'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., x: Sequence[_Quantity] | _Array | None = ..., y: Sequence[_Quantity] | _Array | None = ..., pixels: Sequence[str | Any] | None = ..., center: Sequence[_Quantity] | _Array | None = ..., radius: _Quantity | Sequence[_Quantity] | _Array | None = ..., vertices: Sequence[Sequence[_Quantity] | _Array] | _Array | None = ..., path: Sequence[Sequence[_Quantity] | _Array] | _Array | None = ..., width: _Quantity | None = ..., ends: Literal['flat', 'square', 'round'] | None = ..., corners: Literal['sharp', 'bevel', 'round'] | None = ..., file: _model_files.DataFile | _Map | None = ..., layer: str | Any | None = ..., cell: str | None = ..., crop: _model_shapes_flat.Crop | _Map | None = ..., scale: _Quantity | None = ..., offset: Sequence[_Quantity] | _Array | None = ..., rotation: _model_shapes_flat.FlatRotation | _Map | None | Any = ..., cut: bool = ...) -> None: ...
class Helix(_model_shapes_wires.Helix):
    'A wire wound up an axis. With `top_radius` it is conical, and with a `pitch` of 0 too, a flat spiral.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str = ..., center: Sequence[_Quantity] | _Array, radius: _Quantity, wire_radius: _Quantity, axis: Literal['x', 'y', 'z'] = ..., start_deg: _Quantity = ..., shape: Literal['helix'] = ..., pitch: _Quantity, turns: _Quantity, top_radius: _Quantity | None = ..., handedness: Literal['right', 'left'] = ...) -> None: ...
class Polygon(_model_shapes_swept.Polygon):
    'A polygon drawn out along an axis.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, axis: Literal['x', 'y', 'z'] = ..., base: _Quantity = ..., height: _Quantity | None = ..., shape: Literal['polygon'] = ..., vertices: Sequence[Sequence[_Quantity] | _Array] | _Array) -> None: ...
class Repeat(_model_shapes_placing.Repeat):
    'Evenly spaced copies, the first of them where the object is.'
    def __init__(self, *, count: int | str, step: Sequence[_Quantity] | _Array) -> None: ...
class Revolution(_model_shapes_swept.Revolution):
    'Flat shapes revolved about an axis, such as a lens or a ring; or a `curve` revolved, which makes a sheet.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, outline: Sequence[_model_shapes_flat.FlatShape | _Map | Any] | Any | None = ..., shape: Literal['revolution'] = ..., curve: Sequence[Sequence[_Quantity] | _Array] | _Array | None = ..., center: Sequence[_Quantity] | _Array = ..., axis: Literal['x', 'y', 'z'] = ..., start_deg: _Quantity = ..., stop_deg: _Quantity | None = ...) -> None: ...
class Rotation(_model_shapes_objects.Rotation):
    "A turn about a line through the object's centre, or through another point."
    def __init__(self, *, axis: Literal['x', 'y', 'z'] = ..., angle_deg: _Quantity, about: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class Sphere(_model_shapes_solids.Sphere):
    'A ball.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, center: Sequence[_Quantity] | _Array, radius: _Quantity, profile: Literal['step', 'j0'] = ..., shape: Literal['sphere'] = ...) -> None: ...
class Stl(_model_shapes_solids.Stl):
    'The bodies in an STL file, as their union. An open surface in it is a sheet.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, shape: Literal['stl'] = ..., surface: _model_files.DataFile | _Map, scale: _Quantity = ..., offset: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class Tube(_model_shapes_solids.Tube):
    'A hollow cylinder. With no `inner_radius` its wall is a sheet, and with a `height` of 0 it is a flat ring.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str, shape: Literal['tube'] = ..., center: Sequence[_Quantity] | _Array, radius: _Quantity, inner_radius: _Quantity | None = ..., axis: Literal['x', 'y', 'z'] = ..., height: _Quantity | None = ...) -> None: ...
class Wire(_model_shapes_wires.Wire):
    'A metal wire thinner than a cell. In two dimensions it is one point, and runs along z.'
    def __init__(self, *, name: str | None = ..., array: Sequence[_model_shapes_placing.Repeat | _Map] | Any = ..., rotation: _model_shapes_objects.Rotation | _Map | Sequence[_model_shapes_objects.Rotation | _Map] | None = ..., material: _model_materials.Material | _Map | str = ..., shape: Literal['wire'] = ..., points: Sequence[Sequence[_Quantity] | _Array] | _Array, radius: _Quantity) -> None: ...
class PortWave(_solvers_fdtd_excitation.PortWave):
    'The wave that arrives at one port, at every frequency.'
    def __init__(self, *, amplitude: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
class Boundaries(_solvers_fdtd_parts.Boundaries):
    '`pml` (open), `pec` (metal), `pmc` (magnetic) or `periodic`: one for all, one for each axis, or `[low, high]`.'
    def __init__(self, *, x: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., y: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., z: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ...) -> None: ...
class Dipole(_solvers_fdtd_parts.Dipole):
    'A point source; in two dimensions, a line source. All of them act together.'
    def __init__(self, *, type: Literal['dipole', 'magnetic_dipole'], position: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], moment: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
class Domain(_solvers_fdtd_parts.Domain):
    'The space that is simulated. Absorbing layers are added outside it.'
    def __init__(self, *, x: Sequence[_Quantity] | _Array, y: Sequence[_Quantity] | _Array, z: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class FarField(_solvers_fdtd_parts.FarField):
    'Directions of the far field. `true` takes the defaults.'
    def __init__(self, *, theta_deg: _Axis = ..., phi_deg: _Axis = ...) -> None: ...
class FluxPlane(_solvers_fdtd_parts.FluxPlane):
    'A rectangle through which the power is measured, at every frequency.'
    def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], center: Sequence[_Quantity] | _Array, size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class LumpedElement(_solvers_fdtd_parts.LumpedElement):
    'A resistor, an inductor, a capacitor, or several of them in parallel or in series.'
    def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., resistance: _Quantity | None = ..., inductance: _Quantity | None = ..., capacitance: _Quantity | None = ..., circuit: Literal['parallel', 'series'] = ...) -> None: ...
class LumpedPort(_solvers_fdtd_parts.LumpedPort):
    'A source with an internal resistance, between two conductors.'
    def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., type: Literal['lumped'] = ..., impedance: _Quantity = ...) -> None: ...
class MicrostripPort(_solvers_fdtd_parts.MicrostripPort):
    'The quasi-TEM mode of a strip over its ground. It serves stripline, coplanar and coaxial lines as well.'
    def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['microstrip'] = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class ModePort(_solvers_fdtd_parts.ModePort):
    'One mode of any cross-section: a ridged or a dielectric guide, or a coplanar or a differential line.'
    def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['mode'] = ..., mode: int | str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ..., positive: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., negative: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class PlaneWave(_solvers_fdtd_parts.PlaneWave):
    'A wave of 1 V/m. With open sides it lights a scatterer; with periodic or closed sides, a whole cell.'
    def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], polarization: Literal['x', 'y', 'z'], theta_deg: _Quantity = ..., toward: Literal['x', 'y', 'z'] | None = ...) -> None: ...
class Symmetry(_solvers_fdtd_parts.Symmetry):
    'Mirror planes through the middle of the domain. Describe the whole structure; each plane halves the work.'
    def __init__(self, *, x: Literal['pec', 'pmc'] | None = ..., y: Literal['pec', 'pmc'] | None = ..., z: Literal['pec', 'pmc'] | None = ..., automatic: bool = ...) -> None: ...
class WaveguidePort(_solvers_fdtd_parts.WaveguidePort):
    'One mode of a metal tube, whose size and filling are taken from the mesh. The tube may have ridges.'
    def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['waveguide'] = ..., shape: Literal['rectangular', 'circular'] = ..., mode: str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ...) -> None: ...
class WallPort(_solvers_planar_parts.WallPort):
    "A gap between a wall and a strip that meets it. The gap's own capacitance is removed from the results."
    def __init__(self, *, wall: Literal['x_min', 'x_max', 'y_min', 'y_max'], position: _Quantity | None = ..., level: int | str | None = ..., impedance: _Quantity = ..., reference_plane: _Quantity = ...) -> None: ...
class Antenna(_solvers_antenna_inputs.Antenna):
    'Pattern, beamwidth, side lobes and directivity of a dipole, an aperture, an open guide or a horn.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., antenna: Model | _Map, theta_deg: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Bands(_solvers_bands_inputs.Bands):
    'A two-dimensional lattice of rods or holes, for waves that travel across them.'
    def __init__(self, *, lattice: Literal['square', 'triangular'] = ..., period: _Quantity, shells: Sequence[_solvers_common_shells.Shell | _Map] = ..., shapes: Sequence[_model_shapes_flat.FilledShape | _Map | Any] = ..., background: _model_materials.Material | _Map | str = ..., polarization: Literal['TE', 'TM', 'both'] = ..., max_frequency: _Quantity | None = ..., steps: int | str = ..., refinement: int | str = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class BeamSynthesis(_solvers_beam_synthesis_inputs.BeamSynthesis):
    "The phase across an aperture that spreads a feed's power evenly over a coverage."
    def __init__(self, *, frequency: _Quantity, aperture: _solvers_beam_synthesis_inputs.Aperture | _Map, feed: _solvers_beam_synthesis_inputs.Feed | _Map, coverage: _solvers_beam_synthesis_coverage.Coverage | _Map, side_lobe_mask: Sequence[_solvers_beam_synthesis_inputs.MaskStep | _Map] = ..., method: Literal['smooth', 'weighted_gs', 'gs'] = ..., lens: _solvers_beam_synthesis_inputs.Lens | _Map | None = ..., iterations: int | str | None = ..., degree: int | str = ..., start: Literal['target', 'rays'] | None = ..., transform_size: int | str | None = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class DopplerImaging(_solvers_doppler_imaging_inputs.DopplerImaging):
    'Positions and shapes of moving targets, from the I/Q samples of a wideband Doppler radar with three receivers.'
    def __init__(self, *, measurement: _model_files.DataFile | _Map | None = ..., scene: Model | _Map | None = ..., radar: _solvers_doppler_imaging_inputs.Radar | _Map = ..., calibration: _model_files.DataFile | _Map | None = ..., motion: Model | _Map | None = ..., distribution: Literal['stft', 'spwd'] = ..., half_window: _Quantity = ..., smoothing: _Quantity | None = ..., dynamic_range_db: _Quantity = ..., keep_fraction: _Quantity = ..., remove_static: bool = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Fdtd(_solvers_fdtd_inputs.Fdtd):
    "Maxwell's equations in time, for any structure. It is driven by `ports`, `sources` or a `plane_wave`."
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., domain: _solvers_fdtd_parts.Domain | _Map = ..., boundaries: _solvers_fdtd_parts.Boundaries | _Map | Any = ..., bloch_wavevector: Sequence[_Quantity] | _Array | None = ..., symmetry: _solvers_fdtd_parts.Symmetry | _Map = ..., background: _model_materials.Material | _Map | str = ..., objects: Sequence[Model | _Map] = ..., lumped_elements: Sequence[_solvers_fdtd_parts.LumpedElement | _Map] = ..., ports: Sequence[Model | _Map] = ..., driven_ports: Sequence[int | str] | None = ..., excitation: Sequence[_solvers_fdtd_excitation.PortWave | _Map] | None = ..., mirror_ports: bool = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., sources: Sequence[_solvers_fdtd_parts.Dipole | _Map] = ..., plane_wave: _solvers_fdtd_parts.PlaneWave | _Map | None = ..., field_frequency: _Axis | None = ..., fields_at_best_match: bool = ..., fields: Sequence[_solvers_fdtd_parts.Plane | _Map] | None = ..., probes: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., flux: Sequence[_solvers_fdtd_parts.FluxPlane | _Map] = ..., far_field: _solvers_fdtd_parts.FarField | _Map | None | Any = ..., resonances: bool = ..., animation: _solvers_fdtd_parts.Animation | _Map | None | Any = ..., vtk: _solvers_fdtd_volume_inputs.Vtk | _Map | None | Any = ..., mesh: _solvers_fdtd_parts.Mesh | _Map = ..., stop: _solvers_fdtd_parts.Stop | _Map = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Grating(_solvers_grating_inputs.Grating):
    'A plane wave on a stack of uniform and periodic layers with conducting strips.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., period: _Quantity | None = ..., theta_deg: _Axis | None = ..., transverse_index: _Axis | None = ..., phi_deg: _Quantity | _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_grating_layers.Layer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_orders: int | str = ..., near_field: _solvers_grating_inputs.NearField | _Map | None | Any = ..., green_function: _solvers_grating_inputs.GreenFunction | _Map | None | Any = ..., derivatives: _solvers_grating_inputs.Derivatives | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Heating(_solvers_heating_inputs.Heating):
    'The steady temperature of a box or a sphere that absorbs microwaves. Give `size`, `radius` or `fdtd`.'
    def __init__(self, *, size: Sequence[_Quantity] | _Array | None = ..., radius: _Quantity | None = ..., absorbed: _Quantity | None = ..., fdtd: _solvers_fdtd_inputs.Fdtd | _Map | Any | None = ..., heated_object: int | str | None = ..., power: _Quantity | None = ..., intensity: _Quantity | None = ..., air_temperature: _Quantity = ..., emissivity: _Quantity = ..., vertical_axis: Literal['x', 'y', 'z'] = ..., bottom: Literal['insulated', 'open'] = ..., convection_coefficient: _Quantity | None = ..., thermal_conductivity: _Quantity | None = ..., cells: int | str = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class HoleArray(_solvers_hole_array_inputs.HoleArray):
    'A lattice of square or rectangular holes in the face of a thick metal, under vacuum.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., period: _Quantity, width: _Quantity, depth: _Quantity, period_y: _Quantity | None = ..., width_y: _Quantity | None = ..., metal: _model_materials.Material | _Map | str = ..., material: _model_materials.Material | _Map | str = ..., theta_deg: _Axis = ..., phi_deg: _Quantity = ..., polarization: Literal['TE', 'TM', 'unpolarized'] = ..., temperature: _Quantity | None = ..., dispersion_points: int | str = ..., max_mode_index: int | str | None = ..., max_order: int | str | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class LeakyWave(_solvers_leaky_wave_inputs.LeakyWave):
    'A leaky line bent along an equiangular spiral, so that its rays meet at the pole or seem to come from it.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., form: Literal['focusing', 'diverging'], leak_angle_deg: _Quantity, opening_deg: _Quantity | None = ..., beamwidth_deg: _Quantity | None = ..., length: _Quantity | None = ..., focal_distance: _Quantity | None = ..., decay_db: _Quantity | None = ..., leakage_db_per_m: _Quantity | None = ..., shadowed: bool = ..., design_frequency: _Quantity | None = ..., line_eps: _Quantity = ..., map: _solvers_leaky_wave_inputs.FieldMap | _Map | None = ..., observation_distance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Medium(_solvers_medium_inputs.Medium):
    'An isotropic medium: any material, to which magnetic poles and gain may be added.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., material: _model_materials.Material | _Map | str = ..., mu_drude: Sequence[_model_dispersion.DrudePole | _Map] = ..., mu_lorentz: Sequence[_model_dispersion.LorentzPole | _Map] = ..., mu_debye: Sequence[_model_dispersion.DebyePole | _Map] = ..., eps_gain: _Quantity = ..., mu_gain: _Quantity = ..., eps_gain_lines: Sequence[_model_dispersion.LorentzPole | _Map] = ..., mu_gain_lines: Sequence[_model_dispersion.LorentzPole | _Map] = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Metasurface(_solvers_metasurface_inputs.Metasurface):
    'A plane wave on a stack of layers and metal sheets that repeats on a lattice.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., lattice: Sequence[_Quantity] | _Array | Sequence[Sequence[_Quantity] | _Array], theta_deg: _Axis = ..., phi_deg: _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_metasurface_layers.CellLayer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_unknowns: int | str = ..., near_field: _solvers_metasurface_inputs.FieldPlane | _Map | None | Any = ..., s_parameters: bool | None = ..., derivatives: _solvers_metasurface_inputs.Derivatives | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class MetasurfaceDesign(_solvers_metasurface_design_inputs.MetasurfaceDesign):
    "Finds the binary shape of one layer that sends most power into one order, over all the job's points."
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., lattice: Sequence[_Quantity] | _Array | Sequence[Sequence[_Quantity] | _Array], theta_deg: _Axis = ..., phi_deg: _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_metasurface_layers.CellLayer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_unknowns: int | str = ..., near_field: _solvers_metasurface_inputs.FieldPlane | _Map | None | Any = ..., s_parameters: bool | None = ..., derivatives: _solvers_metasurface_inputs.Derivatives | _Map | None | Any = ..., layer: int | str = ..., material: _model_materials.Material | _Map | str, side: Literal['transmitted', 'reflected'] = ..., order: Sequence[int | str], min_feature: _Quantity, symmetric: bool = ..., starts: int | str = ..., iterations: int | str = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class ModeContent(_solvers_mode_content_inputs.ModeContent):
    'The modes in a circular guide, from the transverse magnetic field measured across it.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., radius: _Quantity, scan: _model_files.DataFile | _Map | str | None = ..., modes: Sequence[str] | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class ModeConversion(_solvers_mode_conversion_inputs.ModeConversion):
    'The modes into which a flaw in a circular guide scatters an incident one.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., radius: _Quantity, discontinuity: Model | _Map, incident_mode: str = ..., polarization: Literal['cos', 'sin'] = ..., refinement: _Quantity = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Multipole(_solvers_multipole_inputs.Multipole):
    "A beam along z from a point in vacuum: the outgoing half of a plane wave's expansion, up to an order."
    def __init__(self, *, frequency: _Quantity | None = ..., wavelength: _Quantity | None = ..., max_order: int | str, amplitude: _Quantity = ..., polarization: Literal['x', 'y', 'rhcp', 'lhcp'] = ..., weights: Sequence[_solvers_multipole_inputs.OrderWeight | _Map] = ..., time_phase_deg: _Quantity = ..., map_size: _Quantity | None = ..., map_points: int | str | None = ..., sphere_radius: _Quantity | None = ..., flux_radius: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class NearField(_solvers_near_field_inputs.NearField):
    'One field component, in magnitude and phase, on a plane in front of an antenna that radiates along +z.'
    def __init__(self, *, length_unit: Literal['m', 'cm', 'mm', 'um', 'inch'] | None = ..., columns: Sequence[str] = ..., scan: _model_files.DataFile | _Map, frequency: _Axis | None = ..., polarization: Literal['x', 'y'] | None = ..., antenna: _solvers_common_scans.Antenna | _Map | None = ..., offsets: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Network(_solvers_network_inputs.Network):
    'A measured, simulated or lumped network, alone or as the cell of a periodic line.'
    def __init__(self, *, network: _solvers_common_sparameters.TouchstoneFile | _Map | None = ..., crlh: _solvers_network_inputs.CrlhCell | _Map | None = ..., frequency: _Axis | None = ..., port_impedance: _Quantity | None = ..., loads: Sequence[_solvers_network_loads.Load | _Map] = ..., cells: int | str = ..., period: _Quantity | None = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class OpticalAdc(_solvers_optical_adc_inputs.OpticalAdc):
    'An analogue-to-digital converter with one nonlinear loop mirror for each bit of a Gray code.'
    def __init__(self, *, bits: int | str = ..., fiber: _solvers_optical_adc_inputs.Fiber | _Map, pulses: _solvers_optical_adc_inputs.Pulses | _Map | None = ..., wavelength: _Quantity = ..., coupler_ratio: _Quantity = ..., threshold: _Quantity = ..., compensate_mean_power: bool = ..., level: _Axis | None = ..., sample_rate: _Quantity = ..., signal_frequency: _Quantity | None = ..., jitter: _Quantity = ..., intensity_noise: _Quantity = ..., detector_noise: _Quantity = ..., samples: int | str = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Pattern(_solvers_pattern_inputs.Pattern):
    'Measured cuts through antenna patterns, and relative gain.'
    def __init__(self, *, cuts: Sequence[_solvers_pattern_inputs.Cut | _Map] = ..., gain: _solvers_pattern_inputs.Gain | _Map | None = ..., frequency: _Quantity | None = ..., normalize: Literal['each', 'together'] = ..., level_uncertainty_db: _Quantity = ..., angle_uncertainty_deg: _Quantity = ..., vswr_relative_uncertainty: _Quantity = ..., side_lobe_prominence_db: _Quantity = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class PhaseRetrieval(_solvers_phase_retrieval_inputs.PhaseRetrieval):
    'Magnitudes of one field component on parallel planes in front of an antenna that radiates along +z.'
    def __init__(self, *, planes: Sequence[_solvers_phase_retrieval_inputs.Plane | _Map], frequency: _Quantity | None = ..., antenna: _solvers_common_scans.Antenna | _Map | None = ..., margin: _Quantity | None = ..., polarization: Literal['x', 'y'] | None = ..., method: Literal['aperture', 'gs'] = ..., starts: int | str = ..., iterations: int | str = ..., refine_spacing: bool = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Planar(_solvers_planar_inputs.Planar):
    'Metal of any shape, vias and parts on the layers of a shielded box.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., box: _solvers_planar_parts.Box | _Map, layers: Sequence[Model | _Map], ports: Sequence[Model | _Map] = ..., lumped_elements: Sequence[_solvers_planar_lumped.LumpedElement | _Map] = ..., heal: bool | _Quantity | None = ..., mesh: _solvers_planar_parts.Mesh | _Map = ..., tolerance: _Quantity = ..., field_frequency: _Quantity | None = ..., current_port: int | str = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class PlanarDesign(_solvers_planar_design_inputs.PlanarDesign):
    'Finds the pixels of a microstrip cell that make it left-handed, or a filter, divider or diplexer.'
    def __init__(self, *, frequency: _Axis, substrate: _solvers_planar_parts.Layer | _Map, lid_height: _Quantity, box_width: _Quantity, pixels: _solvers_planar_design_parts.Pixels | _Map, feed: _solvers_planar_design_parts.Feed | _Map, outputs: Sequence[_solvers_planar_design_parts.OutputFeed | _Map] = ..., etching: _solvers_planar_design_parts.Etching | _Map | None = ..., vias: _solvers_planar_design_parts.Vias | _Map | None = ..., goal: Model | _Map = ..., port_impedance: _Quantity = ..., search: _solvers_planar_design_parts.Search | _Map = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class PowerLink(_solvers_power_link_inputs.PowerLink):
    'A source, a link and a rectifier.'
    def __init__(self, *, source_power: _Quantity, link: _solvers_power_link_inputs.Link | _Map, rectifier: _solvers_power_link_inputs.Rectifier | _Map, losses: Sequence[_solvers_power_link_inputs.Loss | _Map] = ..., frequency: _Axis | None = ..., required_power: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class ResonanceFit(_solvers_resonance_fit_inputs.ResonanceFit):
    'Readings across one resonance.'
    def __init__(self, *, readings: _model_files.DataFile | _Map | str, calibration: _model_files.DataFile | _Map | str | None = ..., calibration_uncertainty: _Quantity = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., response: Literal['dip', 'peak', 'notch', 'reflection', 'transmission'] = ..., baseline_db: _Quantity | None = ..., band: _solvers_resonance_fit_inputs.Band | _Map | None = ..., delay: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class SlottedLine(_solvers_slotted_line_inputs.SlottedLine):
    'Standing waves read along a slotted line, or as a reflecting plate moves in free space.'
    def __init__(self, *, readings: _model_files.DataFile | _Map | str | None = ..., minima: Sequence[_Quantity] | _Array = ..., maxima: Sequence[_Quantity] | _Array = ..., vswr: _Quantity | None = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., load_distance: _Quantity | None = ..., short_minimum: _Quantity | None = ..., loads: Sequence[_solvers_slotted_line_inputs.NamedObservation | _Map] = ..., line: Literal['guide', 'tem', 'free_space'] = ..., guide: _solvers_common_guide_sizes.RectangularGuide | _Map | None = ..., frequency: _Quantity | None = ..., frequency_uncertainty: _Quantity = ..., guide_wavelength: _Quantity | None = ..., guide_wavelength_uncertainty: _Quantity = ..., position_uncertainty: _Quantity = ..., vswr_relative_uncertainty: _Quantity = ..., scale_direction: Literal['toward_source', 'toward_load'] = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class SphereResonator(_solvers_sphere_resonator_inputs.SphereResonator):
    'A sphere of concentric shells, in the open or inside a metal wall.'
    def __init__(self, *, shells: Sequence[_solvers_common_shells.Shell | _Map], background: _model_materials.Material | _Map | str = ..., order: int | str = ..., modes: int | str = ..., search_range: Sequence[_Quantity] | _Array | None = ..., min_q: _Quantity = ..., frequency: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class SurfaceWave(_solvers_surface_wave_inputs.SurfaceWave):
    'A half space of plasma under a dielectric, and optionally a round column of it.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., plasma: _model_dispersion.Plasma | _Map, above: _model_materials.Material | _Map | str = ..., edge_width: _Quantity = ..., edge_profile: Literal['tanh_squared', 'linear', 'exponential'] = ..., electron_temperature: _Quantity = ..., column: _solvers_surface_wave_inputs.Column | _Map | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class ThzSimulation(_solvers_thz_simulation_inputs.ThzSimulation):
    'The carriers, the radiated field and the recorded correlation of a photoconductive spectrometer.'
    def __init__(self, *, laser: _solvers_thz_simulation_inputs.Laser | _Map, carrier_lifetime: _Quantity = ..., sample: _solvers_thz_simulation_inputs.Sample | _Map | None = ..., snr_db: _Quantity | None = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class ThzTds(_solvers_thz_tds_inputs.ThzTds):
    'The complex refractive index of a slab, from terahertz pulses measured without it and through it.'
    def __init__(self, *, measurement: _model_files.DataFile | _Map | None = ..., group: Sequence[str] | Any | None = ..., reference: Sequence[_model_files.DataFile | _Map] | Any | None = ..., sample: Sequence[_model_files.DataFile | _Map] | Any | None = ..., time_unit: Literal['fs', 'ps', 'ns', 's'] | None = ..., stage_passes: int | str | None = ..., reverse_time: bool | None = ..., thickness: _Quantity | None = ..., thickness_uncertainty: _Quantity = ..., refine_thickness: bool = ..., thickness_search: _Quantity = ..., echoes: int | str | None = ..., window: _solvers_thz_tds_inputs.Window | _Map | None = ..., periodic: bool = ..., ambient_index: _Quantity = ..., min_snr_db: _Quantity = ..., min_frequency: _Quantity | None = ..., frequency: _Axis | None = ..., deconvolve: bool = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Trl(_solvers_trl_inputs.Trl):
    'Thru-reflect-line calibration of a two-port measurement.'
    def __init__(self, *, thru: _solvers_common_sparameters.TouchstoneFile | _Map, reflect: _solvers_common_sparameters.TouchstoneFile | _Map, reflect_type: Literal['short', 'open'] = ..., reflect_delay: _Quantity = ..., lines: Sequence[_solvers_trl_inputs.Line | _Map], switch_terms: _solvers_trl_inputs.SwitchTerms | _Map | Any | None = ..., device: _solvers_common_sparameters.TouchstoneFile | _Map, line_impedance: _Quantity = ..., plane_shift: _Quantity = ..., effective_permittivity_estimate: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class Waveguide(_solvers_waveguide_inputs.Waveguide):
    'Every propagating mode of a uniform line or guide.'
    def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., guide: Model | _Map | Any, field_modes: Sequence[str] | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class WireTransient(_solvers_wire_inputs.Wire):
    'Currents in time on a structure of thin, perfectly conducting wires in vacuum.'
    def __init__(self, *, wires: Sequence[_solvers_wire_inputs.Polyline | _Map], radius: _Quantity, source: Model | _Map, waveform: Model | _Map | None = ..., loads: Sequence[_solvers_wire_inputs.Load | _Map] = ..., probes: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., frequency: _Axis | None = ..., duration: _Quantity | None = ..., element_length: _Quantity | None = ..., time_step: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class antenna:
    class Antenna(_solvers_antenna_inputs.Antenna):
        'Pattern, beamwidth, side lobes and directivity of a dipole, an aperture, an open guide or a horn.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., antenna: Model | _Map, theta_deg: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class HertzianDipole(_solvers_antenna_inputs.HertzianDipole):
        'A uniform current on a wire much shorter than the wavelength.'
        def __init__(self, *, type: Literal['hertzian_dipole'] = ..., length: _Quantity) -> None: ...
    class Dipole(_solvers_antenna_inputs.Dipole):
        'A thin, centre-fed wire with a sinusoidal current.'
        def __init__(self, *, type: Literal['dipole'] = ..., length: _Quantity, radius: _Quantity | None = ...) -> None: ...
    class Aperture(_solvers_antenna_inputs.Aperture):
        'A rectangular aperture whose field is in phase.'
        def __init__(self, *, width: _Quantity, height: _Quantity, obliquity: Literal['none', 'huygens', 'ground_plane'] = ..., type: Literal['aperture'] = ..., width_taper: Literal['uniform', 'cosine', 'cosine_squared'] = ..., height_taper: Literal['uniform', 'cosine', 'cosine_squared'] = ...) -> None: ...
    class OpenGuide(_solvers_antenna_inputs.OpenGuide):
        'The open end of a rectangular guide.'
        def __init__(self, *, standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ..., type: Literal['open_guide'] = ..., flange: bool = ...) -> None: ...
    class Horn(_solvers_antenna_inputs.Horn):
        'A pyramidal or sectoral horn. Without `length` or an apex distance, its mouth is in phase.'
        def __init__(self, *, width: _Quantity, height: _Quantity, obliquity: Literal['none', 'huygens', 'ground_plane'] = ..., type: Literal['horn'] = ..., feed: _solvers_common_guide_sizes.RectangularGuide | _Map | None = ..., length: _Quantity | None = ..., h_plane_apex_distance: _Quantity | None = ..., e_plane_apex_distance: _Quantity | None = ...) -> None: ...
    class RectangularGuide(_solvers_common_guide_sizes.RectangularGuide):
        'A rectangular guide that carries TE10.'
        def __init__(self, *, standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ...) -> None: ...
class bands:
    class Bands(_solvers_bands_inputs.Bands):
        'A two-dimensional lattice of rods or holes, for waves that travel across them.'
        def __init__(self, *, lattice: Literal['square', 'triangular'] = ..., period: _Quantity, shells: Sequence[_solvers_common_shells.Shell | _Map] = ..., shapes: Sequence[_model_shapes_flat.FilledShape | _Map | Any] = ..., background: _model_materials.Material | _Map | str = ..., polarization: Literal['TE', 'TM', 'both'] = ..., max_frequency: _Quantity | None = ..., steps: int | str = ..., refinement: int | str = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Shell(_solvers_common_shells.Shell):
        'The core, or a layer around the shell before it.'
        def __init__(self, *, radius: _Quantity, material: _model_materials.Material | _Map | str) -> None: ...
class beam_synthesis:
    class BeamSynthesis(_solvers_beam_synthesis_inputs.BeamSynthesis):
        "The phase across an aperture that spreads a feed's power evenly over a coverage."
        def __init__(self, *, frequency: _Quantity, aperture: _solvers_beam_synthesis_inputs.Aperture | _Map, feed: _solvers_beam_synthesis_inputs.Feed | _Map, coverage: _solvers_beam_synthesis_coverage.Coverage | _Map, side_lobe_mask: Sequence[_solvers_beam_synthesis_inputs.MaskStep | _Map] = ..., method: Literal['smooth', 'weighted_gs', 'gs'] = ..., lens: _solvers_beam_synthesis_inputs.Lens | _Map | None = ..., iterations: int | str | None = ..., degree: int | str = ..., start: Literal['target', 'rays'] | None = ..., transform_size: int | str | None = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Aperture(_solvers_beam_synthesis_inputs.Aperture):
        'The rectangle whose phase is designed, centred on the z axis.'
        def __init__(self, *, size: Sequence[_Quantity] | _Array, step: _Quantity | None = ...) -> None: ...
    class Feed(_solvers_beam_synthesis_inputs.Feed):
        'What illuminates the aperture. Give `horn`, `gaussian` or `scan`.'
        def __init__(self, *, length_unit: Literal['m', 'cm', 'mm', 'um', 'inch'] | None = ..., columns: Sequence[str] = ..., horn: _solvers_beam_synthesis_inputs.Horn | _Map | None = ..., gaussian: _solvers_beam_synthesis_inputs.Gaussian | _Map | None = ..., scan: _model_files.DataFile | _Map | None = ..., distance: _Quantity = ...) -> None: ...
    class Coverage(_solvers_beam_synthesis_coverage.Coverage):
        'The directions to cover. Give one shape.'
        def __init__(self, *, cone_deg: _Quantity | None = ..., ellipse_deg: Sequence[_Quantity] | _Array | None = ..., polygon_deg: Sequence[Sequence[_Quantity] | _Array] | _Array | None = ..., cosecant_squared: _solvers_beam_synthesis_coverage.CosecantSquared | _Map | None = ..., pattern: _model_files.DataFile | _Map | None = ..., floor_db: _Quantity = ..., theta_deg: _Quantity = ..., phi_deg: _Quantity = ...) -> None: ...
    class MaskStep(_solvers_beam_synthesis_inputs.MaskStep):
        'A limit on the side lobes.'
        def __init__(self, *, beyond_deg: _Quantity, level_db: _Quantity) -> None: ...
    class Lens(_solvers_beam_synthesis_inputs.Lens):
        'A dielectric lens with a shaped face towards the feed and a flat face that is the aperture.'
        def __init__(self, *, material: _model_materials.Material | _Map | str, min_thickness: _Quantity | None = ..., trace_weight: _Quantity = ...) -> None: ...
    class Horn(_solvers_beam_synthesis_inputs.Horn):
        'A rectangular mouth with the TE10 field and flat phase.'
        def __init__(self, *, size: Sequence[_Quantity] | _Array) -> None: ...
    class Gaussian(_solvers_beam_synthesis_inputs.Gaussian):
        'A round Gaussian beam.'
        def __init__(self, *, waist: _Quantity) -> None: ...
    class CosecantSquared(_solvers_beam_synthesis_coverage.CosecantSquared):
        'Gain that falls as 1 / sin² of the elevation, which is measured from the z axis towards +y.'
        def __init__(self, *, start_deg: _Quantity, stop_deg: _Quantity, width_deg: _Quantity) -> None: ...
class doppler_imaging:
    class DopplerImaging(_solvers_doppler_imaging_inputs.DopplerImaging):
        'Positions and shapes of moving targets, from the I/Q samples of a wideband Doppler radar with three receivers.'
        def __init__(self, *, measurement: _model_files.DataFile | _Map | None = ..., scene: Model | _Map | None = ..., radar: _solvers_doppler_imaging_inputs.Radar | _Map = ..., calibration: _model_files.DataFile | _Map | None = ..., motion: Model | _Map | None = ..., distribution: Literal['stft', 'spwd'] = ..., half_window: _Quantity = ..., smoothing: _Quantity | None = ..., dynamic_range_db: _Quantity = ..., keep_fraction: _Quantity = ..., remove_static: bool = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Radar(_solvers_doppler_imaging_inputs.Radar):
        'Receiver 1 is at [0, 0, height] and looks along +y. The defaults are those of Saho 2011.'
        def __init__(self, *, frequency: _Quantity = ..., pulse_interval: _Quantity | None = ..., range_resolution: _Quantity = ..., spacing: _Quantity | None = ..., vertical_spacing: _Quantity | None = ..., height: _Quantity = ..., monostatic: bool = ...) -> None: ...
    class RotatingScene(_solvers_doppler_imaging_scenes.RotatingScene):
        'Targets on a turntable (Saho 2011, section 4).'
        def __init__(self, *, snr_db: _Quantity = ..., seed: int | str = ..., type: Literal['rotating'] = ..., center: Sequence[_Quantity] | _Array = ..., rate: _Quantity = ..., targets: Sequence[_solvers_doppler_imaging_scenes.TurntableTarget | _Map] = ..., duration: _Quantity = ...) -> None: ...
    class WalkerScene(_solvers_doppler_imaging_scenes.WalkerScene):
        'Twelve joints of someone who walks on the floor z = 0. The defaults are those of Saho 2011, table 1.'
        def __init__(self, *, snr_db: _Quantity = ..., seed: int | str = ..., type: Literal['walker'] = ..., start: Sequence[_Quantity] | _Array = ..., speed: _Quantity = ..., direction_deg: _Quantity = ..., period: _Quantity = ..., height: _Quantity = ..., stride: _Quantity = ..., width: _Quantity = ..., duration: _Quantity = ...) -> None: ...
    class PointsScene(_solvers_doppler_imaging_scenes.PointsScene):
        'Points that each move in a straight line.'
        def __init__(self, *, snr_db: _Quantity = ..., seed: int | str = ..., type: Literal['points'] = ..., targets: Sequence[_solvers_doppler_imaging_scenes.MovingPoint | _Map], duration: _Quantity = ...) -> None: ...
    class Rotation(_solvers_doppler_imaging_scenes.Rotation):
        'Turning at a known, steady rate about an upright axis.'
        def __init__(self, *, type: Literal['rotation'] = ..., center: Sequence[_Quantity] | _Array, rate: _Quantity) -> None: ...
    class Walk(_solvers_doppler_imaging_scenes.Walk):
        'Walking in a straight line, at a velocity that is found from the image.'
        def __init__(self, *, type: Literal['walk'] = ..., direction_deg: _Quantity | None = ...) -> None: ...
    class TurntableTarget(_solvers_doppler_imaging_scenes.TurntableTarget):
        "A ball on the turntable, at the radar's height."
        def __init__(self, *, radius: _Quantity = ..., distance: _Quantity = ..., angle_deg: _Quantity) -> None: ...
    class MovingPoint(_solvers_doppler_imaging_scenes.MovingPoint):
        'A point that moves uniformly.'
        def __init__(self, *, position: Sequence[_Quantity] | _Array, velocity: Sequence[_Quantity] | _Array = ...) -> None: ...
class fdtd:
    class Fdtd(_solvers_fdtd_inputs.Fdtd):
        "Maxwell's equations in time, for any structure. It is driven by `ports`, `sources` or a `plane_wave`."
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., domain: _solvers_fdtd_parts.Domain | _Map = ..., boundaries: _solvers_fdtd_parts.Boundaries | _Map | Any = ..., bloch_wavevector: Sequence[_Quantity] | _Array | None = ..., symmetry: _solvers_fdtd_parts.Symmetry | _Map = ..., background: _model_materials.Material | _Map | str = ..., objects: Sequence[Model | _Map] = ..., lumped_elements: Sequence[_solvers_fdtd_parts.LumpedElement | _Map] = ..., ports: Sequence[Model | _Map] = ..., driven_ports: Sequence[int | str] | None = ..., excitation: Sequence[_solvers_fdtd_excitation.PortWave | _Map] | None = ..., mirror_ports: bool = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., sources: Sequence[_solvers_fdtd_parts.Dipole | _Map] = ..., plane_wave: _solvers_fdtd_parts.PlaneWave | _Map | None = ..., field_frequency: _Axis | None = ..., fields_at_best_match: bool = ..., fields: Sequence[_solvers_fdtd_parts.Plane | _Map] | None = ..., probes: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., flux: Sequence[_solvers_fdtd_parts.FluxPlane | _Map] = ..., far_field: _solvers_fdtd_parts.FarField | _Map | None | Any = ..., resonances: bool = ..., animation: _solvers_fdtd_parts.Animation | _Map | None | Any = ..., vtk: _solvers_fdtd_volume_inputs.Vtk | _Map | None | Any = ..., mesh: _solvers_fdtd_parts.Mesh | _Map = ..., stop: _solvers_fdtd_parts.Stop | _Map = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Domain(_solvers_fdtd_parts.Domain):
        'The space that is simulated. Absorbing layers are added outside it.'
        def __init__(self, *, x: Sequence[_Quantity] | _Array, y: Sequence[_Quantity] | _Array, z: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class Boundaries(_solvers_fdtd_parts.Boundaries):
        '`pml` (open), `pec` (metal), `pmc` (magnetic) or `periodic`: one for all, one for each axis, or `[low, high]`.'
        def __init__(self, *, x: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., y: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., z: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ...) -> None: ...
    class Symmetry(_solvers_fdtd_parts.Symmetry):
        'Mirror planes through the middle of the domain. Describe the whole structure; each plane halves the work.'
        def __init__(self, *, x: Literal['pec', 'pmc'] | None = ..., y: Literal['pec', 'pmc'] | None = ..., z: Literal['pec', 'pmc'] | None = ..., automatic: bool = ...) -> None: ...
    class Mesh(_solvers_fdtd_parts.Mesh):
        'By default the mesh is graded, with lines on the faces of objects.'
        def __init__(self, *, cells_per_wavelength: _Quantity | None = ..., max_cell: _Quantity | Sequence[_Quantity] | _Array | None = ..., regions: Sequence[_solvers_fdtd_parts.MeshRegion | _Map] = ..., growth: _Quantity = ..., cell: _Quantity | Sequence[_Quantity] | _Array | None = ..., pml_cells: int | str | None = ..., implicit: bool = ..., tolerance: _Quantity | None = ..., estimate_error: bool | None = ...) -> None: ...
    class Stop(_solvers_fdtd_parts.Stop):
        'By default a run ends when its outputs have settled.'
        def __init__(self, *, tolerance: _Quantity = ..., max_steps: int | str | None = ..., steps: int | str | None = ..., duration: _Quantity | None = ..., extrapolate: bool | None = ...) -> None: ...
    class LumpedElement(_solvers_fdtd_parts.LumpedElement):
        'A resistor, an inductor, a capacitor, or several of them in parallel or in series.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., resistance: _Quantity | None = ..., inductance: _Quantity | None = ..., capacitance: _Quantity | None = ..., circuit: Literal['parallel', 'series'] = ...) -> None: ...
    class Tdr(_solvers_common_line_views.Tdr):
        'The impedance against time that a reflectometer would show. `true` takes the defaults.'
        def __init__(self, *, rise_time: _Quantity | None = ..., duration: _Quantity | None = ...) -> None: ...
    class Dipole(_solvers_fdtd_parts.Dipole):
        'A point source; in two dimensions, a line source. All of them act together.'
        def __init__(self, *, type: Literal['dipole', 'magnetic_dipole'], position: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], moment: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
    class PlaneWave(_solvers_fdtd_parts.PlaneWave):
        'A wave of 1 V/m. With open sides it lights a scatterer; with periodic or closed sides, a whole cell.'
        def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], polarization: Literal['x', 'y', 'z'], theta_deg: _Quantity = ..., toward: Literal['x', 'y', 'z'] | None = ...) -> None: ...
    class FluxPlane(_solvers_fdtd_parts.FluxPlane):
        'A rectangle through which the power is measured, at every frequency.'
        def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], center: Sequence[_Quantity] | _Array, size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class FarField(_solvers_fdtd_parts.FarField):
        'Directions of the far field. `true` takes the defaults.'
        def __init__(self, *, theta_deg: _Axis = ..., phi_deg: _Axis = ...) -> None: ...
    class Animation(_solvers_fdtd_parts.Animation):
        'A film of one component of E on the first plane of `fields`. `true` takes the defaults.'
        def __init__(self, *, component: Literal['x', 'y', 'z'] | None = ..., frames: int | str = ..., duration: _Quantity | None = ...) -> None: ...
    class Vtk(_solvers_fdtd_volume_inputs.Vtk):
        'The fields in the volume, the currents on metal and the meshed structure. `true` takes the defaults.'
        def __init__(self, *, fields: bool = ..., x: Sequence[_Quantity] | _Array | None = ..., y: Sequence[_Quantity] | _Array | None = ..., z: Sequence[_Quantity] | _Array | None = ..., every: int | str | None = ...) -> None: ...
    class PortWave(_solvers_fdtd_excitation.PortWave):
        'The wave that arrives at one port, at every frequency.'
        def __init__(self, *, amplitude: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
    class MeshRegion(_solvers_fdtd_parts.MeshRegion):
        'A box in which the cells must be finer.'
        def __init__(self, *, center: Sequence[_Quantity] | _Array, size: Sequence[_Quantity] | _Array, max_cell: _Quantity | Sequence[_Quantity] | _Array) -> None: ...
    class WaveguidePort(_solvers_fdtd_parts.WaveguidePort):
        'One mode of a metal tube, whose size and filling are taken from the mesh. The tube may have ridges.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['waveguide'] = ..., shape: Literal['rectangular', 'circular'] = ..., mode: str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ...) -> None: ...
    class MicrostripPort(_solvers_fdtd_parts.MicrostripPort):
        'The quasi-TEM mode of a strip over its ground. It serves stripline, coplanar and coaxial lines as well.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['microstrip'] = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class ModePort(_solvers_fdtd_parts.ModePort):
        'One mode of any cross-section: a ridged or a dielectric guide, or a coplanar or a differential line.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['mode'] = ..., mode: int | str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ..., positive: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., negative: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class LumpedPort(_solvers_fdtd_parts.LumpedPort):
        'A source with an internal resistance, between two conductors.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., type: Literal['lumped'] = ..., impedance: _Quantity = ...) -> None: ...
    class Plane(_solvers_fdtd_parts.Plane):
        'A plane through the domain.'
        def __init__(self, *, normal: Literal['x', 'y', 'z'], position: _Quantity = ...) -> None: ...
class grating:
    class Grating(_solvers_grating_inputs.Grating):
        'A plane wave on a stack of uniform and periodic layers with conducting strips.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., period: _Quantity | None = ..., theta_deg: _Axis | None = ..., transverse_index: _Axis | None = ..., phi_deg: _Quantity | _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_grating_layers.Layer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_orders: int | str = ..., near_field: _solvers_grating_inputs.NearField | _Map | None | Any = ..., green_function: _solvers_grating_inputs.GreenFunction | _Map | None | Any = ..., derivatives: _solvers_grating_inputs.Derivatives | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Layer(_solvers_grating_layers.Layer):
        'A slab, uniform or with blocks and profiles in it, or else just a plane of strips.'
        def __init__(self, *, thickness: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ..., blocks: Sequence[_solvers_grating_layers.Block | _Map] = ..., profiles: Sequence[Model | _Map] = ..., slices: int | str | None = ..., strips: Sequence[_solvers_grating_layers.Strip | _Map] = ..., coherent: bool = ...) -> None: ...
    class NearField(_solvers_grating_inputs.NearField):
        'A map of E and H over one period, for one incident wave.'
        def __init__(self, *, frequency: _Quantity | None = ..., wavelength: _Quantity | None = ..., theta_deg: _Quantity | None = ..., transverse_index: _Quantity | None = ..., phi_deg: _Quantity | None = ..., margin: _Quantity | None = ..., x_points: int | str = ..., z_points: int | str = ...) -> None: ...
    class GreenFunction(_solvers_grating_inputs.GreenFunction):
        "The spectral-domain Green's function of the stack without its strips."
        def __init__(self, *, source_depth: _Quantity = ..., depth: _Quantity | None = ..., max_order: int | str = ...) -> None: ...
    class Derivatives(_solvers_grating_inputs.Derivatives):
        'Derivatives of efficiencies.'
        def __init__(self, *, by: Sequence[str] | None | Any = ..., side: Literal['reflected', 'transmitted', 'both'] = ..., orders: Sequence[int | str] | None = ..., pixels: int | str | None = ...) -> None: ...
    class Elliptical(_solvers_common_polarization.Elliptical):
        'Any polarization, by its two parts. Only their ratio counts.'
        def __init__(self, *, te: _Quantity, tm: _Quantity, phase_deg: _Quantity = ...) -> None: ...
    class Block(_solvers_grating_layers.Block):
        'A bar of rectangular section, as high as its layer.'
        def __init__(self, *, center: _Quantity = ..., width: _Quantity, material: _model_materials.Material | _Map | str) -> None: ...
    class Strip(_solvers_grating_layers.Strip):
        'A conductor of no thickness that runs along y.'
        def __init__(self, *, center: _Quantity = ..., width: _Quantity | None = ..., sheet_resistance: _Quantity = ..., depth: _Quantity = ...) -> None: ...
    class Trapezoid(_solvers_grating_layers.Trapezoid):
        'A ridge with straight walls. A top of zero width makes a triangle, and an offset a blazed one.'
        def __init__(self, *, type: Literal['trapezoid'] = ..., center: _Quantity = ..., bottom_width: _Quantity, top_width: _Quantity, top_offset: _Quantity = ..., material: _model_materials.Material | _Map | str) -> None: ...
    class Slanted(_solvers_grating_layers.Slanted):
        'A ridge of constant width that leans to one side.'
        def __init__(self, *, type: Literal['slanted'] = ..., center: _Quantity = ..., width: _Quantity, slant_deg: _Quantity, material: _model_materials.Material | _Map | str) -> None: ...
    class Sinusoid(_solvers_grating_layers.Sinusoid):
        'A sinusoidal surface, with its crests at the top of the layer and its troughs at the bottom.'
        def __init__(self, *, type: Literal['sinusoid'] = ..., center: _Quantity = ..., material: _model_materials.Material | _Map | str) -> None: ...
    class Polygon(_solvers_grating_layers.Polygon):
        'A ridge or a buried bar of any section.'
        def __init__(self, *, type: Literal['polygon'] = ..., vertices: Sequence[Sequence[_Quantity] | _Array] | _Array, material: _model_materials.Material | _Map | str) -> None: ...
class heating:
    class Heating(_solvers_heating_inputs.Heating):
        'The steady temperature of a box or a sphere that absorbs microwaves. Give `size`, `radius` or `fdtd`.'
        def __init__(self, *, size: Sequence[_Quantity] | _Array | None = ..., radius: _Quantity | None = ..., absorbed: _Quantity | None = ..., fdtd: _solvers_fdtd_inputs.Fdtd | _Map | Any | None = ..., heated_object: int | str | None = ..., power: _Quantity | None = ..., intensity: _Quantity | None = ..., air_temperature: _Quantity = ..., emissivity: _Quantity = ..., vertical_axis: Literal['x', 'y', 'z'] = ..., bottom: Literal['insulated', 'open'] = ..., convection_coefficient: _Quantity | None = ..., thermal_conductivity: _Quantity | None = ..., cells: int | str = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Fdtd(_solvers_fdtd_inputs.Fdtd):
        "Maxwell's equations in time, for any structure. It is driven by `ports`, `sources` or a `plane_wave`."
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., domain: _solvers_fdtd_parts.Domain | _Map = ..., boundaries: _solvers_fdtd_parts.Boundaries | _Map | Any = ..., bloch_wavevector: Sequence[_Quantity] | _Array | None = ..., symmetry: _solvers_fdtd_parts.Symmetry | _Map = ..., background: _model_materials.Material | _Map | str = ..., objects: Sequence[Model | _Map] = ..., lumped_elements: Sequence[_solvers_fdtd_parts.LumpedElement | _Map] = ..., ports: Sequence[Model | _Map] = ..., driven_ports: Sequence[int | str] | None = ..., excitation: Sequence[_solvers_fdtd_excitation.PortWave | _Map] | None = ..., mirror_ports: bool = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., sources: Sequence[_solvers_fdtd_parts.Dipole | _Map] = ..., plane_wave: _solvers_fdtd_parts.PlaneWave | _Map | None = ..., field_frequency: _Axis | None = ..., fields_at_best_match: bool = ..., fields: Sequence[_solvers_fdtd_parts.Plane | _Map] | None = ..., probes: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., flux: Sequence[_solvers_fdtd_parts.FluxPlane | _Map] = ..., far_field: _solvers_fdtd_parts.FarField | _Map | None | Any = ..., resonances: bool = ..., animation: _solvers_fdtd_parts.Animation | _Map | None | Any = ..., vtk: _solvers_fdtd_volume_inputs.Vtk | _Map | None | Any = ..., mesh: _solvers_fdtd_parts.Mesh | _Map = ..., stop: _solvers_fdtd_parts.Stop | _Map = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Domain(_solvers_fdtd_parts.Domain):
        'The space that is simulated. Absorbing layers are added outside it.'
        def __init__(self, *, x: Sequence[_Quantity] | _Array, y: Sequence[_Quantity] | _Array, z: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class Boundaries(_solvers_fdtd_parts.Boundaries):
        '`pml` (open), `pec` (metal), `pmc` (magnetic) or `periodic`: one for all, one for each axis, or `[low, high]`.'
        def __init__(self, *, x: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., y: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ..., z: Literal['pml', 'pec', 'pmc', 'periodic'] | Sequence[Literal['pml', 'pec', 'pmc', 'periodic']] = ...) -> None: ...
    class Symmetry(_solvers_fdtd_parts.Symmetry):
        'Mirror planes through the middle of the domain. Describe the whole structure; each plane halves the work.'
        def __init__(self, *, x: Literal['pec', 'pmc'] | None = ..., y: Literal['pec', 'pmc'] | None = ..., z: Literal['pec', 'pmc'] | None = ..., automatic: bool = ...) -> None: ...
    class Mesh(_solvers_fdtd_parts.Mesh):
        'By default the mesh is graded, with lines on the faces of objects.'
        def __init__(self, *, cells_per_wavelength: _Quantity | None = ..., max_cell: _Quantity | Sequence[_Quantity] | _Array | None = ..., regions: Sequence[_solvers_fdtd_parts.MeshRegion | _Map] = ..., growth: _Quantity = ..., cell: _Quantity | Sequence[_Quantity] | _Array | None = ..., pml_cells: int | str | None = ..., implicit: bool = ..., tolerance: _Quantity | None = ..., estimate_error: bool | None = ...) -> None: ...
    class Stop(_solvers_fdtd_parts.Stop):
        'By default a run ends when its outputs have settled.'
        def __init__(self, *, tolerance: _Quantity = ..., max_steps: int | str | None = ..., steps: int | str | None = ..., duration: _Quantity | None = ..., extrapolate: bool | None = ...) -> None: ...
    class LumpedElement(_solvers_fdtd_parts.LumpedElement):
        'A resistor, an inductor, a capacitor, or several of them in parallel or in series.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., resistance: _Quantity | None = ..., inductance: _Quantity | None = ..., capacitance: _Quantity | None = ..., circuit: Literal['parallel', 'series'] = ...) -> None: ...
    class Tdr(_solvers_common_line_views.Tdr):
        'The impedance against time that a reflectometer would show. `true` takes the defaults.'
        def __init__(self, *, rise_time: _Quantity | None = ..., duration: _Quantity | None = ...) -> None: ...
    class Dipole(_solvers_fdtd_parts.Dipole):
        'A point source; in two dimensions, a line source. All of them act together.'
        def __init__(self, *, type: Literal['dipole', 'magnetic_dipole'], position: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], moment: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
    class PlaneWave(_solvers_fdtd_parts.PlaneWave):
        'A wave of 1 V/m. With open sides it lights a scatterer; with periodic or closed sides, a whole cell.'
        def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], polarization: Literal['x', 'y', 'z'], theta_deg: _Quantity = ..., toward: Literal['x', 'y', 'z'] | None = ...) -> None: ...
    class FluxPlane(_solvers_fdtd_parts.FluxPlane):
        'A rectangle through which the power is measured, at every frequency.'
        def __init__(self, *, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], center: Sequence[_Quantity] | _Array, size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class FarField(_solvers_fdtd_parts.FarField):
        'Directions of the far field. `true` takes the defaults.'
        def __init__(self, *, theta_deg: _Axis = ..., phi_deg: _Axis = ...) -> None: ...
    class Animation(_solvers_fdtd_parts.Animation):
        'A film of one component of E on the first plane of `fields`. `true` takes the defaults.'
        def __init__(self, *, component: Literal['x', 'y', 'z'] | None = ..., frames: int | str = ..., duration: _Quantity | None = ...) -> None: ...
    class Vtk(_solvers_fdtd_volume_inputs.Vtk):
        'The fields in the volume, the currents on metal and the meshed structure. `true` takes the defaults.'
        def __init__(self, *, fields: bool = ..., x: Sequence[_Quantity] | _Array | None = ..., y: Sequence[_Quantity] | _Array | None = ..., z: Sequence[_Quantity] | _Array | None = ..., every: int | str | None = ...) -> None: ...
    class PortWave(_solvers_fdtd_excitation.PortWave):
        'The wave that arrives at one port, at every frequency.'
        def __init__(self, *, amplitude: _Quantity = ..., phase_deg: _Quantity = ...) -> None: ...
    class MeshRegion(_solvers_fdtd_parts.MeshRegion):
        'A box in which the cells must be finer.'
        def __init__(self, *, center: Sequence[_Quantity] | _Array, size: Sequence[_Quantity] | _Array, max_cell: _Quantity | Sequence[_Quantity] | _Array) -> None: ...
    class WaveguidePort(_solvers_fdtd_parts.WaveguidePort):
        'One mode of a metal tube, whose size and filling are taken from the mesh. The tube may have ridges.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['waveguide'] = ..., shape: Literal['rectangular', 'circular'] = ..., mode: str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ...) -> None: ...
    class MicrostripPort(_solvers_fdtd_parts.MicrostripPort):
        'The quasi-TEM mode of a strip over its ground. It serves stripline, coplanar and coaxial lines as well.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['microstrip'] = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class ModePort(_solvers_fdtd_parts.ModePort):
        'One mode of any cross-section: a ridged or a dielectric guide, or a coplanar or a differential line.'
        def __init__(self, *, position: _Quantity | Sequence[_Quantity] | _Array, direction: Literal['+x', '-x', '+y', '-y', '+z', '-z'], type: Literal['mode'] = ..., mode: int | str | None = ..., polarization: Literal['x', 'y', 'z'] | None = ..., positive: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., negative: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., impedance: _Quantity | None = ..., size: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class LumpedPort(_solvers_fdtd_parts.LumpedPort):
        'A source with an internal resistance, between two conductors.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'] | None = ..., radius: _Quantity | None = ..., type: Literal['lumped'] = ..., impedance: _Quantity = ...) -> None: ...
    class Plane(_solvers_fdtd_parts.Plane):
        'A plane through the domain.'
        def __init__(self, *, normal: Literal['x', 'y', 'z'], position: _Quantity = ...) -> None: ...
class hole_array:
    class HoleArray(_solvers_hole_array_inputs.HoleArray):
        'A lattice of square or rectangular holes in the face of a thick metal, under vacuum.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., period: _Quantity, width: _Quantity, depth: _Quantity, period_y: _Quantity | None = ..., width_y: _Quantity | None = ..., metal: _model_materials.Material | _Map | str = ..., material: _model_materials.Material | _Map | str = ..., theta_deg: _Axis = ..., phi_deg: _Quantity = ..., polarization: Literal['TE', 'TM', 'unpolarized'] = ..., temperature: _Quantity | None = ..., dispersion_points: int | str = ..., max_mode_index: int | str | None = ..., max_order: int | str | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class leaky_wave:
    class LeakyWave(_solvers_leaky_wave_inputs.LeakyWave):
        'A leaky line bent along an equiangular spiral, so that its rays meet at the pole or seem to come from it.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., form: Literal['focusing', 'diverging'], leak_angle_deg: _Quantity, opening_deg: _Quantity | None = ..., beamwidth_deg: _Quantity | None = ..., length: _Quantity | None = ..., focal_distance: _Quantity | None = ..., decay_db: _Quantity | None = ..., leakage_db_per_m: _Quantity | None = ..., shadowed: bool = ..., design_frequency: _Quantity | None = ..., line_eps: _Quantity = ..., map: _solvers_leaky_wave_inputs.FieldMap | _Map | None = ..., observation_distance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class FieldMap(_solvers_leaky_wave_inputs.FieldMap):
        "A plane parallel to the spiral's. The pole is the origin, and the line crosses the +y axis."
        def __init__(self, *, x: _Axis, y: _Axis, z: _Quantity = ...) -> None: ...
class medium:
    class Medium(_solvers_medium_inputs.Medium):
        'An isotropic medium: any material, to which magnetic poles and gain may be added.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., material: _model_materials.Material | _Map | str = ..., mu_drude: Sequence[_model_dispersion.DrudePole | _Map] = ..., mu_lorentz: Sequence[_model_dispersion.LorentzPole | _Map] = ..., mu_debye: Sequence[_model_dispersion.DebyePole | _Map] = ..., eps_gain: _Quantity = ..., mu_gain: _Quantity = ..., eps_gain_lines: Sequence[_model_dispersion.LorentzPole | _Map] = ..., mu_gain_lines: Sequence[_model_dispersion.LorentzPole | _Map] = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class metasurface:
    class Metasurface(_solvers_metasurface_inputs.Metasurface):
        'A plane wave on a stack of layers and metal sheets that repeats on a lattice.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., lattice: Sequence[_Quantity] | _Array | Sequence[Sequence[_Quantity] | _Array], theta_deg: _Axis = ..., phi_deg: _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_metasurface_layers.CellLayer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_unknowns: int | str = ..., near_field: _solvers_metasurface_inputs.FieldPlane | _Map | None | Any = ..., s_parameters: bool | None = ..., derivatives: _solvers_metasurface_inputs.Derivatives | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class CellLayer(_solvers_metasurface_layers.CellLayer):
        'A slab, uniform or with shapes in it; or a sheet of metal; or a slab with a sheet on top.'
        def __init__(self, *, thickness: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ..., shapes: Sequence[_model_shapes_flat.FilledShape | _Map | Any] = ..., metal: Sequence[_model_shapes_flat.FlatShape | _Map | Any] = ..., sheet_resistance: _Quantity = ...) -> None: ...
    class FieldPlane(_solvers_metasurface_inputs.FieldPlane):
        'A map of E and H on one plane through the cell, for one incident wave. By default it is the plane y = 0.'
        def __init__(self, *, frequency: _Quantity | None = ..., wavelength: _Quantity | None = ..., theta_deg: _Quantity | None = ..., phi_deg: _Quantity | None = ..., x: _Quantity | None = ..., y: _Quantity | None = ..., z: _Quantity | None = ..., margin: _Quantity | None = ..., points: int | str = ...) -> None: ...
    class Derivatives(_solvers_metasurface_inputs.Derivatives):
        'Derivatives of efficiencies.'
        def __init__(self, *, by: Sequence[str] | None | Any = ..., side: Literal['reflected', 'transmitted', 'both'] = ..., orders: Sequence[Sequence[int | str]] | None = ..., pixels: Sequence[int | str] | None = ...) -> None: ...
    class Elliptical(_solvers_common_polarization.Elliptical):
        'Any polarization, by its two parts. Only their ratio counts.'
        def __init__(self, *, te: _Quantity, tm: _Quantity, phase_deg: _Quantity = ...) -> None: ...
class metasurface_design:
    class MetasurfaceDesign(_solvers_metasurface_design_inputs.MetasurfaceDesign):
        "Finds the binary shape of one layer that sends most power into one order, over all the job's points."
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., lattice: Sequence[_Quantity] | _Array | Sequence[Sequence[_Quantity] | _Array], theta_deg: _Axis = ..., phi_deg: _Axis = ..., polarization: Literal['TE', 'TM', 'both', 'RCP', 'LCP', 'circular'] | _solvers_common_polarization.Elliptical | _Map | Any = ..., above: _model_materials.Material | _Map | str = ..., layers: Sequence[_solvers_metasurface_layers.CellLayer | _Map] = ..., below: _model_materials.Material | _Map | str = ..., tolerance: _Quantity = ..., orders: int | str | None = ..., max_unknowns: int | str = ..., near_field: _solvers_metasurface_inputs.FieldPlane | _Map | None | Any = ..., s_parameters: bool | None = ..., derivatives: _solvers_metasurface_inputs.Derivatives | _Map | None | Any = ..., layer: int | str = ..., material: _model_materials.Material | _Map | str, side: Literal['transmitted', 'reflected'] = ..., order: Sequence[int | str], min_feature: _Quantity, symmetric: bool = ..., starts: int | str = ..., iterations: int | str = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class CellLayer(_solvers_metasurface_layers.CellLayer):
        'A slab, uniform or with shapes in it; or a sheet of metal; or a slab with a sheet on top.'
        def __init__(self, *, thickness: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ..., shapes: Sequence[_model_shapes_flat.FilledShape | _Map | Any] = ..., metal: Sequence[_model_shapes_flat.FlatShape | _Map | Any] = ..., sheet_resistance: _Quantity = ...) -> None: ...
    class FieldPlane(_solvers_metasurface_inputs.FieldPlane):
        'A map of E and H on one plane through the cell, for one incident wave. By default it is the plane y = 0.'
        def __init__(self, *, frequency: _Quantity | None = ..., wavelength: _Quantity | None = ..., theta_deg: _Quantity | None = ..., phi_deg: _Quantity | None = ..., x: _Quantity | None = ..., y: _Quantity | None = ..., z: _Quantity | None = ..., margin: _Quantity | None = ..., points: int | str = ...) -> None: ...
    class Derivatives(_solvers_metasurface_inputs.Derivatives):
        'Derivatives of efficiencies.'
        def __init__(self, *, by: Sequence[str] | None | Any = ..., side: Literal['reflected', 'transmitted', 'both'] = ..., orders: Sequence[Sequence[int | str]] | None = ..., pixels: Sequence[int | str] | None = ...) -> None: ...
    class Elliptical(_solvers_common_polarization.Elliptical):
        'Any polarization, by its two parts. Only their ratio counts.'
        def __init__(self, *, te: _Quantity, tm: _Quantity, phase_deg: _Quantity = ...) -> None: ...
class mode_content:
    class ModeContent(_solvers_mode_content_inputs.ModeContent):
        'The modes in a circular guide, from the transverse magnetic field measured across it.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., radius: _Quantity, scan: _model_files.DataFile | _Map | str | None = ..., modes: Sequence[str] | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
class mode_conversion:
    class ModeConversion(_solvers_mode_conversion_inputs.ModeConversion):
        'The modes into which a flaw in a circular guide scatters an incident one.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., radius: _Quantity, discontinuity: Model | _Map, incident_mode: str = ..., polarization: Literal['cos', 'sin'] = ..., refinement: _Quantity = ..., tolerance: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class OffsetJoint(_solvers_mode_conversion_inputs.OffsetJoint):
        'Two equal guides whose axes miss each other.'
        def __init__(self, *, type: Literal['offset_joint'] = ..., offset: _Axis) -> None: ...
    class DielectricSector(_solvers_mode_conversion_inputs.DielectricSector):
        'A wedge of dielectric from the axis to the wall, centred on +x.'
        def __init__(self, *, type: Literal['dielectric_sector'] = ..., material: _model_materials.Material | _Map | str, angle_deg: _Quantity, length: _Axis) -> None: ...
class multipole:
    class Multipole(_solvers_multipole_inputs.Multipole):
        "A beam along z from a point in vacuum: the outgoing half of a plane wave's expansion, up to an order."
        def __init__(self, *, frequency: _Quantity | None = ..., wavelength: _Quantity | None = ..., max_order: int | str, amplitude: _Quantity = ..., polarization: Literal['x', 'y', 'rhcp', 'lhcp'] = ..., weights: Sequence[_solvers_multipole_inputs.OrderWeight | _Map] = ..., time_phase_deg: _Quantity = ..., map_size: _Quantity | None = ..., map_points: int | str | None = ..., sphere_radius: _Quantity | None = ..., flux_radius: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class OrderWeight(_solvers_multipole_inputs.OrderWeight):
        "Factors on the plane wave's coefficients of one order."
        def __init__(self, *, order: int | str, te: _Quantity = ..., tm: _Quantity = ..., te_phase_deg: _Quantity = ..., tm_phase_deg: _Quantity = ...) -> None: ...
class near_field:
    class NearField(_solvers_near_field_inputs.NearField):
        'One field component, in magnitude and phase, on a plane in front of an antenna that radiates along +z.'
        def __init__(self, *, length_unit: Literal['m', 'cm', 'mm', 'um', 'inch'] | None = ..., columns: Sequence[str] = ..., scan: _model_files.DataFile | _Map, frequency: _Axis | None = ..., polarization: Literal['x', 'y'] | None = ..., antenna: _solvers_common_scans.Antenna | _Map | None = ..., offsets: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Antenna(_solvers_common_scans.Antenna):
        'The radiating face of the antenna that was scanned.'
        def __init__(self, *, size: Sequence[_Quantity] | _Array | None = ..., radius: _Quantity | None = ..., distance: _Quantity, center: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class network:
    class Network(_solvers_network_inputs.Network):
        'A measured, simulated or lumped network, alone or as the cell of a periodic line.'
        def __init__(self, *, network: _solvers_common_sparameters.TouchstoneFile | _Map | None = ..., crlh: _solvers_network_inputs.CrlhCell | _Map | None = ..., frequency: _Axis | None = ..., port_impedance: _Quantity | None = ..., loads: Sequence[_solvers_network_loads.Load | _Map] = ..., cells: int | str = ..., period: _Quantity | None = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class TouchstoneFile(_solvers_common_sparameters.TouchstoneFile):
        "S-parameters: Touchstone, CITI, MDIF, or an analyser's or simulator's table."
        def __init__(self, *, file: str, sha256: str | None = ..., column: int | str | str | Sequence[int | str | str] | Any | None = ..., unit: str | Sequence[str] | Any | None = ..., block: int | str | str | Any | None = ..., sheet: int | str | str | None = ...) -> None: ...
    class CrlhCell(_solvers_network_inputs.CrlhCell):
        'A lumped composite right/left-handed cell. Leave out an element that the cell does not have.'
        def __init__(self, *, series_inductance: _Quantity = ..., series_capacitance: _Quantity | None = ..., series_resistance: _Quantity = ..., shunt_capacitance: _Quantity = ..., shunt_inductance: _Quantity | None = ..., shunt_conductance: _Quantity = ..., topology: Literal['tee', 'pi'] = ...) -> None: ...
    class Load(_solvers_network_loads.Load):
        'A part that closes a port. The ports that stay open are numbered from 1 again.'
        def __init__(self, *, resistance: _Quantity | None = ..., inductance: _Quantity | None = ..., capacitance: _Quantity | None = ..., circuit: Literal['parallel', 'series'] = ..., network: _solvers_common_sparameters.TouchstoneFile | _Map | None = ..., port: int | str, other_ports: Sequence[int | str] = ...) -> None: ...
    class Tdr(_solvers_common_line_views.Tdr):
        'The impedance against time that a reflectometer would show. `true` takes the defaults.'
        def __init__(self, *, rise_time: _Quantity | None = ..., duration: _Quantity | None = ...) -> None: ...
class optical_adc:
    class OpticalAdc(_solvers_optical_adc_inputs.OpticalAdc):
        'An analogue-to-digital converter with one nonlinear loop mirror for each bit of a Gray code.'
        def __init__(self, *, bits: int | str = ..., fiber: _solvers_optical_adc_inputs.Fiber | _Map, pulses: _solvers_optical_adc_inputs.Pulses | _Map | None = ..., wavelength: _Quantity = ..., coupler_ratio: _Quantity = ..., threshold: _Quantity = ..., compensate_mean_power: bool = ..., level: _Axis | None = ..., sample_rate: _Quantity = ..., signal_frequency: _Quantity | None = ..., jitter: _Quantity = ..., intensity_noise: _Quantity = ..., detector_noise: _Quantity = ..., samples: int | str = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Fiber(_solvers_optical_adc_inputs.Fiber):
        'The nonlinear fibre of each loop.'
        def __init__(self, *, length: _Quantity, nonlinearity: _Quantity, attenuation_db_per_km: _Quantity = ..., walk_off: _Quantity = ..., dispersion: _Quantity = ...) -> None: ...
    class Pulses(_solvers_optical_adc_inputs.Pulses):
        'The control pulse, whose peak power is the sample, and the Gaussian probe that it switches.'
        def __init__(self, *, control_width: _Quantity, probe_width: _Quantity, control_order: int | str = ...) -> None: ...
class pattern:
    class Pattern(_solvers_pattern_inputs.Pattern):
        'Measured cuts through antenna patterns, and relative gain.'
        def __init__(self, *, cuts: Sequence[_solvers_pattern_inputs.Cut | _Map] = ..., gain: _solvers_pattern_inputs.Gain | _Map | None = ..., frequency: _Quantity | None = ..., normalize: Literal['each', 'together'] = ..., level_uncertainty_db: _Quantity = ..., angle_uncertainty_deg: _Quantity = ..., vswr_relative_uncertainty: _Quantity = ..., side_lobe_prominence_db: _Quantity = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Cut(_solvers_pattern_inputs.Cut):
        'Levels read as one antenna turns, or as the other moves sideways.'
        def __init__(self, *, readings: _model_files.DataFile | _Map | str, name: str = ..., column: str | None = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., distance: _Quantity | None = ..., boresight_deg: _Quantity = ..., correct_range: bool = ..., theory: _solvers_pattern_inputs.Theory | _Map | None = ...) -> None: ...
    class Gain(_solvers_pattern_inputs.Gain):
        'Gain by substitution: the levels received with the antenna, and with a reference antenna in its place.'
        def __init__(self, *, level_db: _Quantity, reference_level_db: _Quantity, vswr: _Quantity = ..., reference_vswr: _Quantity = ..., distance: _Quantity | None = ..., reference_distance: _Quantity | None = ..., reference_gain_dbi: _Quantity | None = ...) -> None: ...
    class Theory(_solvers_pattern_inputs.Theory):
        'The pattern to compare a cut with.'
        def __init__(self, *, antenna: Model | _Map, plane: Literal['E', 'H']) -> None: ...
    class HertzianDipole(_solvers_antenna_inputs.HertzianDipole):
        'A uniform current on a wire much shorter than the wavelength.'
        def __init__(self, *, type: Literal['hertzian_dipole'] = ..., length: _Quantity) -> None: ...
    class Dipole(_solvers_antenna_inputs.Dipole):
        'A thin, centre-fed wire with a sinusoidal current.'
        def __init__(self, *, type: Literal['dipole'] = ..., length: _Quantity, radius: _Quantity | None = ...) -> None: ...
    class Aperture(_solvers_antenna_inputs.Aperture):
        'A rectangular aperture whose field is in phase.'
        def __init__(self, *, width: _Quantity, height: _Quantity, obliquity: Literal['none', 'huygens', 'ground_plane'] = ..., type: Literal['aperture'] = ..., width_taper: Literal['uniform', 'cosine', 'cosine_squared'] = ..., height_taper: Literal['uniform', 'cosine', 'cosine_squared'] = ...) -> None: ...
    class OpenGuide(_solvers_antenna_inputs.OpenGuide):
        'The open end of a rectangular guide.'
        def __init__(self, *, standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ..., type: Literal['open_guide'] = ..., flange: bool = ...) -> None: ...
    class Horn(_solvers_antenna_inputs.Horn):
        'A pyramidal or sectoral horn. Without `length` or an apex distance, its mouth is in phase.'
        def __init__(self, *, width: _Quantity, height: _Quantity, obliquity: Literal['none', 'huygens', 'ground_plane'] = ..., type: Literal['horn'] = ..., feed: _solvers_common_guide_sizes.RectangularGuide | _Map | None = ..., length: _Quantity | None = ..., h_plane_apex_distance: _Quantity | None = ..., e_plane_apex_distance: _Quantity | None = ...) -> None: ...
    class RectangularGuide(_solvers_common_guide_sizes.RectangularGuide):
        'A rectangular guide that carries TE10.'
        def __init__(self, *, standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ...) -> None: ...
class phase_retrieval:
    class PhaseRetrieval(_solvers_phase_retrieval_inputs.PhaseRetrieval):
        'Magnitudes of one field component on parallel planes in front of an antenna that radiates along +z.'
        def __init__(self, *, planes: Sequence[_solvers_phase_retrieval_inputs.Plane | _Map], frequency: _Quantity | None = ..., antenna: _solvers_common_scans.Antenna | _Map | None = ..., margin: _Quantity | None = ..., polarization: Literal['x', 'y'] | None = ..., method: Literal['aperture', 'gs'] = ..., starts: int | str = ..., iterations: int | str = ..., refine_spacing: bool = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Plane(_solvers_phase_retrieval_inputs.Plane):
        'One scan, and where it was taken.'
        def __init__(self, *, length_unit: Literal['m', 'cm', 'mm', 'um', 'inch'] | None = ..., columns: Sequence[str] = ..., scan: _model_files.DataFile | _Map, z: _Quantity | None = ...) -> None: ...
    class Antenna(_solvers_common_scans.Antenna):
        'The radiating face of the antenna that was scanned.'
        def __init__(self, *, size: Sequence[_Quantity] | _Array | None = ..., radius: _Quantity | None = ..., distance: _Quantity, center: Sequence[_Quantity] | _Array | None = ...) -> None: ...
class planar:
    class Planar(_solvers_planar_inputs.Planar):
        'Metal of any shape, vias and parts on the layers of a shielded box.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., box: _solvers_planar_parts.Box | _Map, layers: Sequence[Model | _Map], ports: Sequence[Model | _Map] = ..., lumped_elements: Sequence[_solvers_planar_lumped.LumpedElement | _Map] = ..., heal: bool | _Quantity | None = ..., mesh: _solvers_planar_parts.Mesh | _Map = ..., tolerance: _Quantity = ..., field_frequency: _Quantity | None = ..., current_port: int | str = ..., differential_pairs: Sequence[Sequence[int | str]] = ..., tdr: _solvers_common_line_views.Tdr | _Map | None | Any = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Box(_solvers_planar_parts.Box):
        'The shield. Its four side walls are perfect conductors.'
        def __init__(self, *, x: Sequence[_Quantity] | _Array, y: Sequence[_Quantity] | _Array, top: Literal['absorber'] | _model_materials.Material | _Map | str = ..., bottom: Literal['absorber'] | _model_materials.Material | _Map | str = ...) -> None: ...
    class Mesh(_solvers_planar_parts.Mesh):
        'Overrides of the automatic mesh.'
        def __init__(self, *, refinement: _Quantity = ..., tolerance: _Quantity | None = ..., conformal: bool = ..., cells_per_wavelength: _Quantity = ..., x_lines: Sequence[_Quantity] | _Array | None = ..., y_lines: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class LumpedElement(_solvers_planar_lumped.LumpedElement):
        'A resistor, inductor, capacitor or measured part. It adds to the inductance of a strip in its place.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], level: int | str = ..., to: int | str | Literal['top', 'bottom'] | None = ..., resistance: _Quantity | None = ..., inductance: _Quantity | None = ..., capacitance: _Quantity | None = ..., circuit: Literal['parallel', 'series'] = ..., network: _solvers_common_sparameters.TouchstoneFile | _Map | None = ..., other_ports: Sequence[_solvers_planar_lumped.Place | _Map] = ...) -> None: ...
    class Tdr(_solvers_common_line_views.Tdr):
        'The impedance against time that a reflectometer would show. `true` takes the defaults.'
        def __init__(self, *, rise_time: _Quantity | None = ..., duration: _Quantity | None = ...) -> None: ...
    class TouchstoneFile(_solvers_common_sparameters.TouchstoneFile):
        "S-parameters: Touchstone, CITI, MDIF, or an analyser's or simulator's table."
        def __init__(self, *, file: str, sha256: str | None = ..., column: int | str | str | Sequence[int | str | str] | Any | None = ..., unit: str | Sequence[str] | Any | None = ..., block: int | str | str | Any | None = ..., sheet: int | str | str | None = ...) -> None: ...
    class Place(_solvers_planar_lumped.Place):
        'The rectangle that a part or port fills. It takes the place of the metal there, and both its ends meet metal.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], level: int | str = ..., to: int | str | Literal['top', 'bottom'] | None = ...) -> None: ...
    class Layer(_solvers_planar_parts.Layer):
        'A dielectric that fills the box from wall to wall.'
        def __init__(self, *, thickness: _Quantity, material: _model_materials.Material | _Map | str = ..., vias: Sequence[_model_shapes_flat.FlatShape | _Map | Any] = ...) -> None: ...
    class MetalLevel(_solvers_planar_parts.MetalLevel):
        'Metal between two layers.'
        def __init__(self, *, metal: Sequence[_model_shapes_flat.FlatShape | _Map | Any], material: _model_materials.Material | _Map | str = ..., thickness: _Quantity | None = ...) -> None: ...
    class WallPort(_solvers_planar_parts.WallPort):
        "A gap between a wall and a strip that meets it. The gap's own capacitance is removed from the results."
        def __init__(self, *, wall: Literal['x_min', 'x_max', 'y_min', 'y_max'], position: _Quantity | None = ..., level: int | str | None = ..., impedance: _Quantity = ..., reference_plane: _Quantity = ...) -> None: ...
    class LumpedPort(_solvers_planar_lumped.LumpedPort):
        'A port within the box. Nothing is removed from its results: they hold at its terminals.'
        def __init__(self, *, start: Sequence[_Quantity] | _Array, end: Sequence[_Quantity] | _Array, axis: Literal['x', 'y', 'z'], level: int | str = ..., to: int | str | Literal['top', 'bottom'] | None = ..., type: Literal['lumped'] = ..., impedance: _Quantity = ...) -> None: ...
class planar_design:
    class PlanarDesign(_solvers_planar_design_inputs.PlanarDesign):
        'Finds the pixels of a microstrip cell that make it left-handed, or a filter, divider or diplexer.'
        def __init__(self, *, frequency: _Axis, substrate: _solvers_planar_parts.Layer | _Map, lid_height: _Quantity, box_width: _Quantity, pixels: _solvers_planar_design_parts.Pixels | _Map, feed: _solvers_planar_design_parts.Feed | _Map, outputs: Sequence[_solvers_planar_design_parts.OutputFeed | _Map] = ..., etching: _solvers_planar_design_parts.Etching | _Map | None = ..., vias: _solvers_planar_design_parts.Vias | _Map | None = ..., goal: Model | _Map = ..., port_impedance: _Quantity = ..., search: _solvers_planar_design_parts.Search | _Map = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Layer(_solvers_planar_parts.Layer):
        'A dielectric that fills the box from wall to wall.'
        def __init__(self, *, thickness: _Quantity, material: _model_materials.Material | _Map | str = ..., vias: Sequence[_model_shapes_flat.FlatShape | _Map | Any] = ...) -> None: ...
    class Pixels(_solvers_planar_design_parts.Pixels):
        'The left half of the cell; the right half is its mirror image. With `outputs`, the whole cell.'
        def __init__(self, *, columns: int | str, rows: int | str, size: Sequence[_Quantity] | _Array, subdivisions: int | str = ...) -> None: ...
    class Feed(_solvers_planar_design_parts.Feed):
        'The two microstrip lines that lead to the cell.'
        def __init__(self, *, width: _Quantity, length: _Quantity, gap: _Quantity = ..., offset: _Quantity = ...) -> None: ...
    class Search(_solvers_planar_design_parts.Search):
        'Settings of the genetic algorithm.'
        def __init__(self, *, population: int | str = ..., generations: int | str = ..., crossover_rate: _Quantity = ..., mutation_rate: _Quantity = ..., tournament_size: int | str = ..., elites: int | str = ..., polish: bool | None = ..., restarts: int | str | None = ...) -> None: ...
    class OutputFeed(_solvers_planar_design_parts.OutputFeed):
        'A microstrip line at the far end of the pixels, with the length and gap of `feed`.'
        def __init__(self, *, width: _Quantity, offset: _Quantity = ...) -> None: ...
    class Etching(_solvers_planar_design_parts.Etching):
        'What the board house can make. Every pattern that is tried keeps these rules, also on a slant.'
        def __init__(self, *, min_width: _Quantity = ..., min_gap: _Quantity = ...) -> None: ...
    class Vias(_solvers_planar_design_parts.Vias):
        "Plated holes from the cell's metal to the ground plane, which the search places where they help."
        def __init__(self, *, diameter: _Quantity, ring: _Quantity | None = ..., most: int | str = ...) -> None: ...
    class LeftHanded(_solvers_planar_design_parts.LeftHanded):
        'A chain of these cells is to be left-handed from the lowest to the highest frequency.'
        def __init__(self, *, type: Literal['left_handed'] = ..., coupling: bool = ..., match: _solvers_planar_design_parts.Match | _Map | None = ...) -> None: ...
    class Mask(_solvers_planar_design_parts.Mask):
        'One cell, as a filter, a divider or a diplexer, is to keep within all these limits.'
        def __init__(self, *, type: Literal['mask'] = ..., limits: Sequence[_solvers_planar_design_parts.MaskLimit | _Map]) -> None: ...
    class Match(_solvers_planar_design_parts.Match):
        'A chain of five cells is to pass power between the ports, through a transition of pixels at each end.'
        def __init__(self, *, min_db: _Quantity = ..., fraction: _Quantity = ..., columns: int | str = ...) -> None: ...
    class MaskLimit(_solvers_planar_design_parts.MaskLimit):
        'Bounds on the magnitude of one S-parameter over a range of frequency.'
        def __init__(self, *, parameter: str = ..., start: _Quantity, stop: _Quantity, min_db: _Quantity | None = ..., max_db: _Quantity | None = ...) -> None: ...
class power_link:
    class PowerLink(_solvers_power_link_inputs.PowerLink):
        'A source, a link and a rectifier.'
        def __init__(self, *, source_power: _Quantity, link: _solvers_power_link_inputs.Link | _Map, rectifier: _solvers_power_link_inputs.Rectifier | _Map, losses: Sequence[_solvers_power_link_inputs.Loss | _Map] = ..., frequency: _Axis | None = ..., required_power: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Link(_solvers_power_link_inputs.Link):
        'The path from the source to the rectifier.'
        def __init__(self, *, loss_db: _Quantity | None = ..., network: _solvers_common_sparameters.TouchstoneFile | _Map | None = ..., port_in: int | str = ..., port_out: int | str = ...) -> None: ...
    class Rectifier(_solvers_power_link_inputs.Rectifier):
        'Turns microwave power into direct current.'
        def __init__(self, *, efficiency: _Quantity | None = ..., efficiency_table: _model_files.DataFile | _Map | str | None = ...) -> None: ...
    class Loss(_solvers_power_link_inputs.Loss):
        'A further loss or allowance, such as a cable, a filter or a regulator.'
        def __init__(self, *, name: str = ..., loss_db: _Quantity, after: Literal['source', 'link', 'rectifier'] = ...) -> None: ...
    class TouchstoneFile(_solvers_common_sparameters.TouchstoneFile):
        "S-parameters: Touchstone, CITI, MDIF, or an analyser's or simulator's table."
        def __init__(self, *, file: str, sha256: str | None = ..., column: int | str | str | Sequence[int | str | str] | Any | None = ..., unit: str | Sequence[str] | Any | None = ..., block: int | str | str | Any | None = ..., sheet: int | str | str | None = ...) -> None: ...
class resonance_fit:
    class ResonanceFit(_solvers_resonance_fit_inputs.ResonanceFit):
        'Readings across one resonance.'
        def __init__(self, *, readings: _model_files.DataFile | _Map | str, calibration: _model_files.DataFile | _Map | str | None = ..., calibration_uncertainty: _Quantity = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., response: Literal['dip', 'peak', 'notch', 'reflection', 'transmission'] = ..., baseline_db: _Quantity | None = ..., band: _solvers_resonance_fit_inputs.Band | _Map | None = ..., delay: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Band(_solvers_resonance_fit_inputs.Band):
        'The part of a sweep to fit.'
        def __init__(self, *, start: _Quantity, stop: _Quantity) -> None: ...
class slotted_line:
    class SlottedLine(_solvers_slotted_line_inputs.SlottedLine):
        'Standing waves read along a slotted line, or as a reflecting plate moves in free space.'
        def __init__(self, *, readings: _model_files.DataFile | _Map | str | None = ..., minima: Sequence[_Quantity] | _Array = ..., maxima: Sequence[_Quantity] | _Array = ..., vswr: _Quantity | None = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., load_distance: _Quantity | None = ..., short_minimum: _Quantity | None = ..., loads: Sequence[_solvers_slotted_line_inputs.NamedObservation | _Map] = ..., line: Literal['guide', 'tem', 'free_space'] = ..., guide: _solvers_common_guide_sizes.RectangularGuide | _Map | None = ..., frequency: _Quantity | None = ..., frequency_uncertainty: _Quantity = ..., guide_wavelength: _Quantity | None = ..., guide_wavelength_uncertainty: _Quantity = ..., position_uncertainty: _Quantity = ..., vswr_relative_uncertainty: _Quantity = ..., scale_direction: Literal['toward_source', 'toward_load'] = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class NamedObservation(_solvers_slotted_line_inputs.NamedObservation):
        'One of several loads. If it gives neither `load_distance` nor `short_minimum`, those of the job hold.'
        def __init__(self, *, readings: _model_files.DataFile | _Map | str | None = ..., minima: Sequence[_Quantity] | _Array = ..., maxima: Sequence[_Quantity] | _Array = ..., vswr: _Quantity | None = ..., scale: Literal['db', 'db_down', 'power', 'amplitude'] | None = ..., load_distance: _Quantity | None = ..., short_minimum: _Quantity | None = ..., name: str = ...) -> None: ...
    class RectangularGuide(_solvers_common_guide_sizes.RectangularGuide):
        'A rectangular guide that carries TE10.'
        def __init__(self, *, standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ...) -> None: ...
class sphere_resonator:
    class SphereResonator(_solvers_sphere_resonator_inputs.SphereResonator):
        'A sphere of concentric shells, in the open or inside a metal wall.'
        def __init__(self, *, shells: Sequence[_solvers_common_shells.Shell | _Map], background: _model_materials.Material | _Map | str = ..., order: int | str = ..., modes: int | str = ..., search_range: Sequence[_Quantity] | _Array | None = ..., min_q: _Quantity = ..., frequency: _Axis | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Shell(_solvers_common_shells.Shell):
        'The core, or a layer around the shell before it.'
        def __init__(self, *, radius: _Quantity, material: _model_materials.Material | _Map | str) -> None: ...
class surface_wave:
    class SurfaceWave(_solvers_surface_wave_inputs.SurfaceWave):
        'A half space of plasma under a dielectric, and optionally a round column of it.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., plasma: _model_dispersion.Plasma | _Map, above: _model_materials.Material | _Map | str = ..., edge_width: _Quantity = ..., edge_profile: Literal['tanh_squared', 'linear', 'exponential'] = ..., electron_temperature: _Quantity = ..., column: _solvers_surface_wave_inputs.Column | _Map | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Column(_solvers_surface_wave_inputs.Column):
        'A cold round column of the same plasma, standing in the material `above`, with H along its axis.'
        def __init__(self, *, radius: _Quantity, profile: Literal['step', 'j0'] = ..., power_balance: _solvers_surface_wave_inputs.PowerBalance | _Map | None = ...) -> None: ...
    class PowerBalance(_solvers_surface_wave_inputs.PowerBalance):
        'The density that a wave sustains in the column: Joule heating against electrons that carry energy to the wall.'
        def __init__(self, *, frequency: _Quantity, field: _Quantity, electron_temperature: _Quantity = ..., loss_speed: _Quantity | None = ..., density: _Axis | None = ...) -> None: ...
class thz_simulation:
    class ThzSimulation(_solvers_thz_simulation_inputs.ThzSimulation):
        'The carriers, the radiated field and the recorded correlation of a photoconductive spectrometer.'
        def __init__(self, *, laser: _solvers_thz_simulation_inputs.Laser | _Map, carrier_lifetime: _Quantity = ..., sample: _solvers_thz_simulation_inputs.Sample | _Map | None = ..., snr_db: _Quantity | None = ..., seed: int | str = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Laser(_solvers_thz_simulation_inputs.Laser):
        'Evenly spaced modes with a mean intensity of 1. Only their differences in frequency matter.'
        def __init__(self, *, modes: int | str, spacing: _Quantity, bandwidth: _Quantity | None = ..., amplitudes: Sequence[_Quantity] | _Array | None = ..., phases_deg: Sequence[_Quantity] | _Array | None = ...) -> None: ...
    class Sample(_solvers_thz_simulation_inputs.Sample):
        'A flat slab across the beam, with all its echoes.'
        def __init__(self, *, thickness: _Quantity, material: _model_materials.Material | _Map | str) -> None: ...
class thz_tds:
    class ThzTds(_solvers_thz_tds_inputs.ThzTds):
        'The complex refractive index of a slab, from terahertz pulses measured without it and through it.'
        def __init__(self, *, measurement: _model_files.DataFile | _Map | None = ..., group: Sequence[str] | Any | None = ..., reference: Sequence[_model_files.DataFile | _Map] | Any | None = ..., sample: Sequence[_model_files.DataFile | _Map] | Any | None = ..., time_unit: Literal['fs', 'ps', 'ns', 's'] | None = ..., stage_passes: int | str | None = ..., reverse_time: bool | None = ..., thickness: _Quantity | None = ..., thickness_uncertainty: _Quantity = ..., refine_thickness: bool = ..., thickness_search: _Quantity = ..., echoes: int | str | None = ..., window: _solvers_thz_tds_inputs.Window | _Map | None = ..., periodic: bool = ..., ambient_index: _Quantity = ..., min_snr_db: _Quantity = ..., min_frequency: _Quantity | None = ..., frequency: _Axis | None = ..., deconvolve: bool = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Window(_solvers_thz_tds_inputs.Window):
        'The part of the traces to keep, on their own time axis.'
        def __init__(self, *, start: _Quantity | None = ..., stop: _Quantity | None = ...) -> None: ...
class trl:
    class Trl(_solvers_trl_inputs.Trl):
        'Thru-reflect-line calibration of a two-port measurement.'
        def __init__(self, *, thru: _solvers_common_sparameters.TouchstoneFile | _Map, reflect: _solvers_common_sparameters.TouchstoneFile | _Map, reflect_type: Literal['short', 'open'] = ..., reflect_delay: _Quantity = ..., lines: Sequence[_solvers_trl_inputs.Line | _Map], switch_terms: _solvers_trl_inputs.SwitchTerms | _Map | Any | None = ..., device: _solvers_common_sparameters.TouchstoneFile | _Map, line_impedance: _Quantity = ..., plane_shift: _Quantity = ..., effective_permittivity_estimate: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class TouchstoneFile(_solvers_common_sparameters.TouchstoneFile):
        "S-parameters: Touchstone, CITI, MDIF, or an analyser's or simulator's table."
        def __init__(self, *, file: str, sha256: str | None = ..., column: int | str | str | Sequence[int | str | str] | Any | None = ..., unit: str | Sequence[str] | Any | None = ..., block: int | str | str | Any | None = ..., sheet: int | str | str | None = ...) -> None: ...
    class Line(_solvers_trl_inputs.Line):
        'A line standard.'
        def __init__(self, *, network: _solvers_common_sparameters.TouchstoneFile | _Map, length: _Quantity | None = ...) -> None: ...
    class SwitchTerms(_solvers_trl_inputs.SwitchTerms):
        "The reflections of the analyser's idle port, as one-port files or as one two-port file."
        def __init__(self, *, forward: _solvers_common_sparameters.TouchstoneFile | _Map, reverse: _solvers_common_sparameters.TouchstoneFile | _Map) -> None: ...
class waveguide:
    class Waveguide(_solvers_waveguide_inputs.Waveguide):
        'Every propagating mode of a uniform line or guide.'
        def __init__(self, *, frequency: _Axis | None = ..., wavelength: _Axis | None = ..., guide: Model | _Map | Any, field_modes: Sequence[str] | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Coax(_solvers_waveguide_guides.Coax):
        'A coaxial line.'
        def __init__(self, *, metal: _model_materials.Material | _Map | str = ..., roughness: _Quantity = ..., type: Literal['coax'] = ..., inner_radius: _Quantity | None = ..., outer_radius: _Quantity | None = ..., impedance: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ...) -> None: ...
    class Microstrip(_solvers_waveguide_guides.Microstrip):
        'A strip on a grounded substrate, under air.'
        def __init__(self, *, metal: _model_materials.Material | _Map | str = ..., roughness: _Quantity = ..., type: Literal['microstrip'] = ..., strip_width: _Quantity | None = ..., substrate_thickness: _Quantity | None = ..., impedance: _Quantity | None = ..., strip_thickness: _Quantity = ..., material: _model_materials.Material | _Map | str, dispersion: bool = ...) -> None: ...
    class Rectangular(_solvers_waveguide_guides.Rectangular):
        'A rectangular metal guide.'
        def __init__(self, *, metal: _model_materials.Material | _Map | str = ..., roughness: _Quantity = ..., type: Literal['rectangular'] = ..., standard: str | None = ..., width: _Quantity | None = ..., height: _Quantity | None = ..., impedance: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ...) -> None: ...
    class Circular(_solvers_waveguide_guides.Circular):
        'A circular metal guide.'
        def __init__(self, *, metal: _model_materials.Material | _Map | str = ..., roughness: _Quantity = ..., type: Literal['circular'] = ..., radius: _Quantity | None = ..., impedance: _Quantity | None = ..., material: _model_materials.Material | _Map | str = ...) -> None: ...
    class Slab(_solvers_waveguide_guides.Slab):
        'A dielectric sheet with the same cladding on both sides.'
        def __init__(self, *, material: _model_materials.Material | _Map | str, cladding: _model_materials.Material | _Map | str = ..., type: Literal['slab'] = ..., thickness: _Quantity) -> None: ...
    class Nrd(_solvers_waveguide_guides.Nrd):
        'A non-radiative dielectric guide: a strip between two metal plates.'
        def __init__(self, *, metal: _model_materials.Material | _Map | str = ..., roughness: _Quantity = ..., material: _model_materials.Material | _Map | str, cladding: _model_materials.Material | _Map | str = ..., type: Literal['nrd'] = ..., plate_gap: _Quantity, strip_width: _Quantity) -> None: ...
    class Rod(_solvers_waveguide_guides.Rod):
        'A round dielectric rod, or a step-index fibre.'
        def __init__(self, *, material: _model_materials.Material | _Map | str, cladding: _model_materials.Material | _Map | str = ..., type: Literal['rod'] = ..., radius: _Quantity) -> None: ...
    class Drawn(_solvers_waveguide_guides.Drawn):
        'Any cross-section, drawn from flat shapes. If metal encloses a space, that is the guide; or else it is open.'
        def __init__(self, *, type: Literal['drawn'] = ..., shapes: Sequence[_model_shapes_filled.FilledShape | _Map | Any], background: _model_materials.Material | _Map | str = ..., x: Sequence[_Quantity] | _Array | None = ..., y: Sequence[_Quantity] | _Array | None = ..., roughness: _Quantity = ..., modes: int | str = ..., tolerance: _Quantity = ...) -> None: ...
class wire:
    class Wire(_solvers_wire_inputs.Wire):
        'Currents in time on a structure of thin, perfectly conducting wires in vacuum.'
        def __init__(self, *, wires: Sequence[_solvers_wire_inputs.Polyline | _Map], radius: _Quantity, source: Model | _Map, waveform: Model | _Map | None = ..., loads: Sequence[_solvers_wire_inputs.Load | _Map] = ..., probes: Sequence[Sequence[_Quantity] | _Array] | _Array = ..., frequency: _Axis | None = ..., duration: _Quantity | None = ..., element_length: _Quantity | None = ..., time_step: _Quantity | None = ..., variables: _Map = ..., units: _Map = ..., measures: _Map = ..., specification: _Map = ...) -> None: ...
    class Polyline(_solvers_wire_inputs.Polyline):
        'A wire of straight pieces. Wires are joined wherever a point of one lies on another.'
        def __init__(self, *, points: Sequence[Sequence[_Quantity] | _Array] | _Array, endless: Literal['none', 'start', 'end', 'both'] = ...) -> None: ...
    class VoltageSource(_solvers_wire_inputs.VoltageSource):
        'A generator across a short gap.'
        def __init__(self, *, type: Literal['voltage'] = ..., position: Sequence[_Quantity] | _Array, amplitude: _Quantity = ..., resistance: _Quantity = ...) -> None: ...
    class CurrentSource(_solvers_wire_inputs.CurrentSource):
        'A current that arrives along the first wire from infinitely far, and reaches its first point at time zero.'
        def __init__(self, *, type: Literal['current'] = ..., amplitude: _Quantity = ...) -> None: ...
    class PlaneWaveSource(_solvers_wire_inputs.PlaneWaveSource):
        'A plane wave that passes the origin at time zero.'
        def __init__(self, *, type: Literal['plane_wave'] = ..., direction: Sequence[_Quantity] | _Array, polarization: Sequence[_Quantity] | _Array, amplitude: _Quantity = ...) -> None: ...
    class Load(_solvers_wire_inputs.Load):
        'A resistor in series with a wire.'
        def __init__(self, *, position: Sequence[_Quantity] | _Array, resistance: _Quantity) -> None: ...
    class Step(_solvers_wire_inputs.Step):
        'Rises as half a cosine from time zero, then stays (Ikoma 2011, eq. 46).'
        def __init__(self, *, type: Literal['step'] = ..., rise_time: _Quantity) -> None: ...
    class Pulse(_solvers_wire_inputs.Pulse):
        'A Gaussian that peaks 2.5 widths after time zero.'
        def __init__(self, *, type: Literal['pulse'] = ..., width: _Quantity) -> None: ...
