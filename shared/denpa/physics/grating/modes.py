"""The modes of a slab, by the Fourier modal method with the inverse rule: Umeda 2012 (10), (21) and (22)."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.grating.harmonics import Harmonics, even_part, shift_phases
from denpa.physics.grating.lines import uniform_lines
from denpa.physics.grating.stretching import StretchedHarmonics
from denpa.physics.grating.structure import BOTH, Meshed, Pattern, Polarization, Slab, Stack

if TYPE_CHECKING:
    from denpa.physics.grating.meshed import Elements

_KEPT_BYTES = 100e6
_KEPT_PATTERNS = 8
# Where the two families of conical modes come closer than this, they no longer span the field.
_COALESCENCE = 1e-3
_PARTING_ANISOTROPY = 1e-9


class Shapes(NamedTuple):
    """Modes as columns, and the inverse of that matrix."""

    columns: Array
    inverse: Array


@dataclass(frozen=True)
class Modes:
    """e = phases × electric a and h = phases × magnetic b, where a and b obey the equations of `lines`."""

    series: Array
    shunt: Array
    electric: Shapes | None = None
    magnetic: Shapes | None = None
    """None where the harmonics themselves are the modes."""
    phases: ComplexArray | None = None

    def amplitudes(self, electric: Array, magnetic: Array) -> tuple[Array, Array]:
        """a and b from e and h. A one-dimensional argument stands for a diagonal matrix."""
        if self.electric is None or self.magnetic is None:
            return electric, magnetic
        if self.phases is not None:
            electric, magnetic = product(self.phases.conj(), electric), product(self.phases.conj(), magnetic)
        return product(self.electric.inverse, electric), product(self.magnetic.inverse, magnetic)

    def fields(self, a: Array, b: Array) -> tuple[Array, Array]:
        """e and h from a and b."""
        if self.electric is None or self.magnetic is None:
            return a, b
        electric, magnetic = product(self.electric.columns, a), product(self.magnetic.columns, b)
        if self.phases is None:
            return electric, magnetic
        return product(self.phases, electric), product(self.phases, magnetic)


def product(left: Array, right: Array) -> Array:
    """The matrix product, where a one-dimensional array stands for a diagonal matrix."""
    if right.ndim == 1:
        return np.asarray(left * right)
    if left.ndim == 1:
        return np.asarray(left[:, np.newaxis] * right)
    if left.dtype.kind == "f" and right.dtype.kind == "c":
        # A real matrix acts on real and imaginary parts side by side, at half the cost.
        return np.asarray((left @ np.ascontiguousarray(right).view(float)).view(complex))
    return np.asarray(left @ right)


def dense(matrix: Array) -> Array:
    return np.diag(matrix) if matrix.ndim == 1 else matrix


def inverted(matrix: Array) -> Array:
    return 1 / matrix if matrix.ndim == 1 else np.linalg.inv(matrix)


class Operators(NamedTuple):
    """The eigenproblem (along - kx normal kx) w = β² weight w of one polarization. Constant ones are diagonal."""

    along: Array
    normal: Array
    weight: Array
    whitening: Array
    """If Hermitian, the inverse of the weight's Cholesky factor; if not, that of the weight."""
    is_hermitian: bool


class Family(NamedTuple):
    """Solutions of `Operators`: β², w and weight × w."""

    eigenvalues: Array
    shapes: Shapes
    weighted: Shapes


class ModeSolver:
    """Finds modes, and keeps the matrices that depend on neither wavelength nor angle for the next point."""

    def __init__(self) -> None:
        self._operators: dict[tuple[object, ...], tuple[bytes, Operators]] = {}
        self._bytes = 0
        self._recent: dict[Pattern, Modes] = {}
        self._recent_harmonics: Harmonics | None = None
        self._elements: dict[Meshed, Elements] = {}

    def elements(self, layer: Meshed, stack: Stack, harmonics: Harmonics) -> "Elements":
        """A layer that is lit from both sides is assembled once."""
        from denpa.physics.grating.meshed import Elements

        layer = layer.upright or layer
        self._elements = {key: own for key, own in self._elements.items() if own.harmonics is harmonics}
        if layer not in self._elements:
            self._elements[layer] = Elements(layer, stack, harmonics)
        return self._elements[layer]

    def modes(self, slab: Slab, harmonics: Harmonics) -> Modes:
        if slab.pattern.is_uniform:
            return self.uniform_modes(slab.pattern.media[0], harmonics)
        if isinstance(harmonics, StretchedHarmonics):
            return self._shared_modes(slab.pattern, harmonics, mirrored=False)
        center, pattern, mirrored = slab.centered
        modes = self._shared_modes(pattern, harmonics, mirrored)
        shift = center - (harmonics.mirror_plane or 0.0)
        if shift == 0:
            return modes
        phases = shift_phases(harmonics.orders[harmonics.kept], shift)
        return replace(modes, phases=np.tile(phases, len(harmonics.components)))

    def uniform_modes(self, medium: int, harmonics: Harmonics) -> Modes:
        light = harmonics.light
        tensors = light.permittivity[medium], light.permeability[medium]
        if len(harmonics.components) == 1:
            return Modes(
                *uniform_lines(*tensors, harmonics.components[0], light.index_squared, harmonics.normal_squared)
            )
        if light.is_conical and any(tensor[0] != tensor[1] for tensor in tensors):
            return self._shared_modes(Pattern((0.0,), (medium,)), harmonics, mirrored=False)
        lines = [uniform_lines(*tensors, part, light.index_squared, harmonics.normal_squared) for part in BOTH]
        series, shunt = np.concatenate(lines, axis=1)
        return Modes(series, shunt)

    def _shared_modes(self, pattern: Pattern, harmonics: Harmonics, mirrored: bool) -> Modes:
        """Repeated layers, and the slices of a slanted ridge, are solved once."""
        if harmonics is not self._recent_harmonics or len(self._recent) > _KEPT_PATTERNS:
            self._recent, self._recent_harmonics = {}, harmonics
        if pattern not in self._recent:
            operators = [self._operators_of(pattern, harmonics, mirrored, part) for part in harmonics.components]
            media, light = list(pattern.media), harmonics.light
            tensors = np.concatenate([light.permittivity[media], light.permeability[media]])
            if len(operators) == 1:
                modes = _planar_modes(operators[0], harmonics)
            elif harmonics.ky == 0 or (np.array_equal(tensors[:, 1], tensors[:, 2]) and not pattern.is_uniform):
                modes = _conical_modes(operators[0], operators[1], harmonics)
            else:
                modes = _coupled_modes(operators[0], operators[1], harmonics)
            self._recent[pattern] = modes
        return self._recent[pattern]

    def _operators_of(self, pattern: Pattern, harmonics: Harmonics, mirrored: bool, part: Polarization) -> Operators:
        media, light = list(pattern.media), harmonics.light
        tensors = light.permittivity[media], light.permeability[media]
        own, dual = tensors if part == "TE" else tensors[::-1]
        if isinstance(harmonics, StretchedHarmonics):
            return _assemble(pattern, harmonics, mirrored, own, dual)
        key = (pattern, part, len(harmonics.orders), harmonics.mirror_plane is None)
        values = own.tobytes() + dual.tobytes()
        if key in self._operators and self._operators[key][0] == values:
            return self._operators[key][1]
        operators = _assemble(pattern, harmonics, mirrored, own, dual)
        if key in self._operators or self._bytes < _KEPT_BYTES:
            self._bytes += 0 if key in self._operators else sum(matrix.nbytes for matrix in operators[:4])
            self._operators[key] = values, operators
        return operators


def _assemble(pattern: Pattern, harmonics: Harmonics, mirrored: bool, own: Array, dual: Array) -> Operators:
    """`own` is ε for TE and μ for TM, and `dual` the other; both are (parts, 3)."""
    lossless = not (own[:, 1].imag.any() or dual.imag.any())

    def multiplier(values: Array) -> Array:
        if (values == values[0]).all():
            return np.full(len(harmonics.orders), values[0].real if lossless else values[0])
        matrix = harmonics.multiplier(pattern, values)
        return matrix.real.copy() if lossless and mirrored else matrix

    weight = _restricted(multiplier(1 / dual[:, 0]), harmonics)
    is_hermitian = lossless and bool((dual[:, 0].real > 0).all())
    factor = weight
    if is_hermitian:
        factor = np.sqrt(weight) if weight.ndim == 1 else np.linalg.cholesky(weight)
    along = dense(_restricted(multiplier(own[:, 1]), harmonics))
    return Operators(along, inverted(multiplier(dual[:, 2])), weight, inverted(factor), is_hermitian)


def _restricted(matrix: Array, harmonics: Harmonics) -> Array:
    if harmonics.mirror_plane is None:
        return matrix
    return matrix[harmonics.kept] if matrix.ndim == 1 else even_part(matrix)


def _stiffness(operators: Operators, harmonics: Harmonics) -> Array:
    bending = product(harmonics.kx, product(operators.normal, harmonics.kx))
    return np.asarray(operators.along - dense(_restricted(bending, harmonics)))


def _family(operators: Operators, harmonics: Harmonics) -> Family:
    whitened = product(operators.whitening, _stiffness(operators, harmonics))
    if operators.is_hermitian:
        adjoint = operators.whitening.conj().T
        eigenvalues, rotation = np.linalg.eigh(product(whitened, adjoint))
        shapes = product(adjoint, rotation)
        weighted = product(operators.weight, shapes)
        return Family(eigenvalues, Shapes(shapes, weighted.conj().T), Shapes(weighted, shapes.conj().T))
    eigenvalues, shapes = np.linalg.eig(whitened)
    inverse = np.linalg.inv(shapes)
    weighted_shapes = Shapes(product(operators.weight, shapes), product(inverse, operators.whitening))
    return Family(eigenvalues, Shapes(shapes, inverse), weighted_shapes)


def _planar_modes(operators: Operators, harmonics: Harmonics) -> Modes:
    family = _family(operators, harmonics)
    ones = np.ones(len(family.eigenvalues))
    if harmonics.components == ("TE",):
        return Modes(ones, family.eigenvalues, family.shapes, family.weighted)
    return Modes(family.eigenvalues, ones, family.weighted, family.shapes)


def _conical_modes(te: Operators, tm: Operators, harmonics: Harmonics) -> Modes:
    """Modes with Ex = 0 and with Hx = 0: those of planar incidence turned about x, with q² = β² - ky²."""
    ky = harmonics.ky
    families = [_family(te, harmonics), _family(tm, harmonics)]
    if np.abs(families[0].eigenvalues).min() < _COALESCENCE * min(abs(ky), 1.0):
        # A trace of anisotropy parts them by its square root, and moves the answer only by its own size.
        return _coupled_modes(te._replace(along=te.along * (1 + _PARTING_ANISOTROPY)), tm, harmonics)
    principal, sideways, constants = [], [], []
    for operators, (eigenvalues, shapes, weighted) in zip((te, tm), families, strict=True):
        size = np.hypot(np.abs(eigenvalues), ky) if ky else eigenvalues
        ones = np.ones(len(size))
        principal.append(weighted.columns * (eigenvalues / size if ky else ones))
        bent = product(operators.normal, product(harmonics.kx, shapes.columns))
        sideways.append(bent * (ky / size if ky else 0.0))
        constants.append(((eigenvalues - ky**2) / size if ky else ones, size))
    zero = np.zeros_like(sideways[0])
    te_shapes, tm_shapes = (family.shapes.columns for family in families)
    electric = harmonics.from_cartesian(np.hstack([zero, principal[1]]), np.hstack([te_shapes, -sideways[1]]))
    magnetic = harmonics.from_cartesian(np.hstack([sideways[0], tm_shapes]), np.hstack([principal[0], zero]))
    return Modes(
        np.concatenate([constants[0][0], constants[1][1]]),
        np.concatenate([constants[0][1], constants[1][0]]),
        Shapes(electric, np.linalg.inv(electric)),
        Shapes(magnetic, np.linalg.inv(magnetic)),
    )


def _coupled_modes(te: Operators, tm: Operators, harmonics: Harmonics) -> Modes:
    """Conical incidence on anisotropic media, from de/dz = -j P h and dh/dz = -j Q e in full."""
    kx, ky = harmonics.kx, harmonics.ky

    def blocks(operators: Operators, sign: int) -> tuple[Array, Array, Array, Array]:
        normal = dense(operators.normal)
        across = dense(inverted(operators.weight))
        return _stiffness(operators, harmonics), sign * ky * product(kx, normal), sign * ky * normal * kx, across

    p_xx, p_xy, p_yx, inverse_rule_permittivity = blocks(tm, -1)
    q_yy, q_yx, q_xy, inverse_rule_permeability = blocks(te, 1)
    series = np.block([[p_xx, p_xy], [p_yx, inverse_rule_permeability - ky**2 * dense(tm.normal)]])
    shunt = np.block([[inverse_rule_permittivity - ky**2 * dense(te.normal), q_xy], [q_yx, q_yy]])
    eigenvalues, electric = np.linalg.eig(series @ shunt)
    magnetic = shunt @ electric
    shunts = np.linalg.norm(magnetic, axis=0)
    # At cutoff Q e can vanish. Then P h = e gives the mode's magnetic field instead.
    cut_off = shunts < 1e-5
    if cut_off.any():
        magnetic[:, cut_off] = np.linalg.lstsq(series, electric[:, cut_off])[0]
    sizes = np.linalg.norm(magnetic, axis=0)
    electric, magnetic = (harmonics.from_cartesian(*np.split(part, 2)) for part in (electric, magnetic / sizes))
    return Modes(
        np.where(cut_off, 1, eigenvalues) / sizes,
        np.where(cut_off, eigenvalues, 1) * sizes,
        Shapes(electric, np.linalg.inv(electric)),
        Shapes(magnetic, np.linalg.inv(magnetic)),
    )
