"""Runs in the peers' environment: reads a task as JSON, and prints a peer's time per point and its efficiencies."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

CELLS = 256
Spectrum = Callable[[np.ndarray], list[float]]


def indices(task: dict[str, Any]) -> np.ndarray:
    """The refractive index over the cell, as (u, v), sampled without averaging."""
    u, v = np.meshgrid(*[(np.arange(CELLS) + 0.5) / CELLS - 0.5] * 2, indexing="ij")
    if task["radius"] is None:
        return np.where(u * v > 0, task["index"], 1.0)
    distances = np.linalg.norm(np.stack([u, v], axis=-1) @ np.array(task["lattice"]), axis=-1)
    return np.where(distances < task["radius"], task["index"], 1.0)


def with_meent(task: dict[str, Any]) -> Spectrum:
    import meent

    reach = (round(task["terms"] ** 0.5) - 1) // 2
    solver = meent.call_mee(
        backend=0,
        pol=1,
        n_top=task["above"],
        n_bot=task["below"],
        theta=0.0,
        phi=0.0,
        fto=[reach, reach],
        period=np.diag(task["lattice"]).tolist(),
        thickness=[task["thickness"]],
        ucell=indices(task).T[np.newaxis],
        fourier_type=1,
    )

    def spectrum(wavelengths: np.ndarray) -> list[float]:
        for wavelength in wavelengths[::-1]:
            solver.wavelength = wavelength
            transmitted = solver.conv_solve().res.de_ti
        return [float(transmitted[reach + n, reach + m]) for m, n in task["orders"]]

    return spectrum


def with_fmmax(task: dict[str, Any]) -> Spectrum:
    import fmmax
    import jax

    jax.config.update("jax_enable_x64", True)
    numpy = jax.numpy
    lattice = fmmax.LatticeVectors(*numpy.array(task["lattice"], dtype=float))
    expansion = fmmax.generate_expansion(lattice, task["terms"], fmmax.Truncation.CIRCULAR)
    theta, phi = np.radians([task["theta_deg"], task["phi_deg"]])
    count, listed = expansion.num_terms, expansion.basis_coefficients.tolist()

    @jax.jit
    def solve(wavelengths: Any, pattern: Any) -> Any:
        bloch = 2 * np.pi * task["above"] * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)]) / wavelengths[:, None]
        layers = [
            fmmax.eigensolve_isotropic_media(
                wavelengths, bloch, lattice, eps, expansion, fmmax.Formulation.JONES_DIRECT_FOURIER
            )
            for eps in (
                numpy.full((1, 1), task["above"] ** 2 + 0j),
                pattern,
                numpy.full((1, 1), task["below"] ** 2 + 0j),
            )
        ]
        matrix = fmmax.stack_s_matrix(layers, [numpy.asarray(size) for size in (0.0, task["thickness"], 0.0)])
        # Amplitudes are those of Hx and Hy.
        incident = (
            numpy.zeros((len(wavelengths), 2 * count, 1), complex)
            .at[:, 0]
            .set(-np.sin(phi))
            .at[:, count]
            .set(np.cos(phi))
        )
        brought = fmmax.amplitude_poynting_flux(incident, 0 * incident, layers[0])[0].sum(axis=1)
        passed = fmmax.amplitude_poynting_flux(matrix.s11 @ incident, 0 * incident, layers[-1])[0][..., 0]
        return (passed[:, :count] + passed[:, count:]) / brought

    def spectrum(wavelengths: np.ndarray) -> list[float]:
        transmitted = np.asarray(solve(wavelengths, indices(task) ** 2 + 0j))
        return [float(transmitted[0, listed.index(order)]) for order in task["orders"]]

    spectrum(np.array(task["wavelengths"]))
    return spectrum


def main() -> None:
    task = json.load(sys.stdin)
    spectrum = {"meent": with_meent, "fmmax": with_fmmax}[task["peer"]](task)
    start = time.process_time()
    transmitted = spectrum(np.array(task["wavelengths"]))
    json.dump(
        {"seconds": (time.process_time() - start) / len(task["wavelengths"]), "transmitted": transmitted}, sys.stdout
    )


if __name__ == "__main__":
    main()
