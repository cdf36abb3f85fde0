"""What the kinds that light a stack of layers share: its media, the angles, and the summary of where power goes."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from denpa.errors import FieldError, FormatError
from denpa.model.materials import Material
from denpa.model.result import Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.materials.response import is_nearly_lossless
from denpa.solvers.core import Output
from denpa.units import engineering

TOTALS = ("reflected", "transmitted", "absorbed")
SIDES = ("reflected", "transmitted")
_MEAN = "the mean over all frequencies, angles and polarizations of the job"
_MOST_MATERIAL_VALUES = 5_000_000

POWER_OUTPUTS = {
    **{name: Output(f"Fraction of the incident power that is {name}; {_MEAN}") for name in TOTALS},
    **{
        f"{extreme}_{name}": Output(f"{word} {name} fraction at any point, if there are several")
        for name in TOTALS
        for extreme, word in (("min", "Smallest"), ("max", "Largest"))
    },
    "power_balance_error": Output("Largest departure of reflected, transmitted and absorbed power from a sum of 1"),
}


class Media:
    """The materials of a stack, each once, with the path of the input that first named it. The first lies above."""

    def __init__(self, above: Material) -> None:
        # A small loss is left out above the stack, but not in a layer of the same material.
        self._places = {} if above.name or above.table or not above.electric().is_lossless else {above: 0}
        self.materials, self.paths = [above], ["above"]

    def place_of(self, material: Material, path: str) -> int:
        if material not in self._places:
            self._places[material] = len(self.materials)
            self.materials.append(material)
            self.paths.append(path)
        return self._places[material]

    def tables(self, frequencies: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Permittivity and permeability, each (frequencies, media, 3). Refuses those in which no field is defined.

        A full tensor is given by its eigenvalues.
        """
        if len(self.materials) * len(frequencies) > _MOST_MATERIAL_VALUES:
            most = _MOST_MATERIAL_VALUES // len(self.materials)
            raise FieldError(
                "layers", f"with {len(self.materials)} materials a job can have {most} frequencies; split it"
            )
        columns = []
        for material, path in zip(self.materials, self.paths, strict=True):
            try:
                with np.errstate(all="ignore"):
                    columns.append(_principal_values(material, frequencies, path))
            except FormatError as error:
                raise FieldError(path, str(error)) from None
        tables = np.array(columns).transpose(1, 2, 0, 3)
        for _, point, medium, _ in np.argwhere(~((np.abs(tables) > 1e-9) & (np.abs(tables) < 1e15)))[:1]:
            raise FieldError(
                self.paths[medium],
                f"at {engineering(frequencies[point], 'Hz')} its eps or mu is outside the sizes 1e-9 to 1e15, "
                "where the field is defined; add a little loss",
            )
        if is_nearly_lossless(tables[0, :, 0]):
            tables[0, :, 0] = tables[0, :, 0].real
        if tables[:, :, 0].imag.any() or (tables[:, :, 0].real < 0).any():
            raise FieldError(
                "above",
                "must be lossless with positive eps and mu (a loss tangent up to 0.001 is left out), or the incident "
                "power is undefined; give {eps: ...} alone, or make the lossy medium a layer",
            )
        return tables[0], tables[1]


def _principal_values(material: Material, frequencies: FloatArray, path: str) -> ComplexArray:
    """Of ε and μ: (2, frequencies, 3)."""
    diagonal = np.array([material.permittivity_diagonal(frequencies), material.permeability_diagonal(frequencies)])
    if not material.has_full_tensors or not np.isfinite(diagonal).all():
        return diagonal
    tensors = material.tensors(frequencies).swapaxes(0, 1)
    losses = np.linalg.eigvalsh(0.5j * (tensors - tensors.conj().swapaxes(-1, -2)))
    for _, point in np.argwhere(losses[..., 0] < -1e-12 * losses[..., -1])[:1]:
        raise FieldError(
            f"{path}.gyration",
            f"at {engineering(frequencies[point], 'Hz')} its loss outweighs the material's own, so that one hand "
            "would gain power; make it smaller, or add loss",
        )
    if np.abs(tensors.diagonal(axis1=-2, axis2=-1)).min() < 1e-9:
        raise FieldError(path, "its eps or mu is zero along x, y or z, where no field is defined; add a little loss")
    values = np.linalg.eigvals(tensors)
    return np.where(losses.any(axis=-1, keepdims=True), values, values.real + 0j)


def cosine(degrees: float) -> float:
    """Exactly zero at odd multiples of 90°, and with all its digits near them."""
    return math.sin(math.radians(90 - abs(math.remainder(degrees, 360))))


def nearest(values: FloatArray | Sequence[float], wanted: float | None) -> int:
    """The place of the value nearest to one that is wanted, or else the first."""
    return 0 if wanted is None else int(np.abs(np.asarray(values) - wanted).argmin())


def power_summary(totals: FloatArray, losses: FloatArray, tolerance: float) -> tuple[dict[str, Scalar], list[str]]:
    """The keys of `POWER_OUTPUTS`, and a warning, from the `TOTALS` (points, 3). Points without power are left out."""
    summary: dict[str, Scalar] = dict(zip(TOTALS, totals.mean(axis=0).tolist(), strict=True))
    if len(totals) > 1:
        for name, values in zip(TOTALS, totals.T, strict=True):
            summary |= {f"min_{name}": float(values.min()), f"max_{name}": float(values.max())}
    # A passive layer that gives power is as wrong as a sum that is not 1.
    sums = totals[totals.any(axis=1)].sum(axis=1)
    summary["power_balance_error"] = balance = max(float(np.abs(sums - 1).max(initial=0.0)), -float(losses.min()), 0.0)
    warning = f"Power is not conserved, by up to {balance:.2g}. Do not trust the result to better than that."
    return summary, [warning] if balance > max(tolerance, 1e-9) else []


@contextmanager
def one_thread(needed: bool = True) -> Iterator[None]:
    """Matrices of this size are solved no faster by several threads, and far slower when the cores are shared."""
    if not needed:
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> Any:
    # scipy brings a BLAS of its own, which must be loaded to be found.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
