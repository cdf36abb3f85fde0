"""Small builders of FDTD jobs, and closed forms to compare them with."""

import numpy as np
from scipy import special
from scipy.constants import c

from denpa.solvers.core import RunContext
from denpa.solvers.core.running import estimate, execute, load_job

MM = 1e-3
WR90 = 22.86 * MM, 10.16 * MM


def job(base_dir=".", **params):
    return load_job({"kind": "fdtd", "params": params}, base_dir)


def run(context=None, base_dir=".", **params):
    """Validate, estimate and solve on one thread, without drawing, and on one mesh unless more are asked for."""
    mesh = params.get("mesh", {})
    params["mesh"] = {"estimate_error": "tolerance" in mesh} | mesh
    valid = job(base_dir, **params)
    estimate(valid)
    return execute(valid, context or RunContext())


def mm(*values):
    return [value * MM for value in values]


def centered(*half_sizes):
    return {axis: mm(-half, half) for axis, half in zip("xyz", half_sizes, strict=False)}


def box(center, size, material):
    return {"shape": "box", "center": mm(*center), "size": mm(*size), "material": material}


def dipole(position, axis="z", **more):
    return {"type": "dipole", "position": mm(*position), "axis": axis, **more}


def wire(*points, radius=0.3, **more):
    return {"shape": "wire", "points": [mm(*point) for point in points], "radius": radius * MM, **more}


def gap(start, end, **more):
    return {"start": mm(*start), "end": mm(*end), **more}


def port(start, end, **more):
    return gap(start, end, type="lumped", **more)


def band(start, stop, points):
    return {"start": start * 1e9, "stop": stop * 1e9, "points": points}


def guide(**more):
    """40 mm of WR-90 between two ports."""
    return {
        "frequency": band(8.2, 12.4, 15),
        "domain": {"x": [0, WR90[0]], "y": [0, WR90[1]], "z": mm(-24, 24)},
        "boundaries": {"x": "pec", "y": "pec"},
        "ports": [
            {"type": "waveguide", "position": -20 * MM, "direction": "+z"},
            {"type": "waveguide", "position": 20 * MM, "direction": "-z"},
        ],
    } | more


def slab(frequency, permittivity, thickness, cutoff_wavenumber=0.0, permeability=1.0):
    """Reflection and transmission at the faces of a slab in vacuum, and β outside: TE waves, by Airy's formula."""
    k = 2 * np.pi * np.asarray(frequency) / c
    outside = np.sqrt(k**2 - cutoff_wavenumber**2)
    inside = -1j * np.sqrt(cutoff_wavenumber**2 - k**2 * permittivity * permeability + 0j)
    face, delay = (
        (permeability * outside - inside) / (permeability * outside + inside),
        np.exp(-1j * inside * thickness),
    )
    echoes = 1 - (face * delay) ** 2
    return face * (1 - delay**2) / echoes, (1 - face**2) * delay / echoes, outside


def mie_coefficients(size, permittivity):
    """The orders n, and a and b for exp(-iωt); `None` is a perfect conductor."""
    n = np.arange(1, 20)

    def riccati(function, z):
        return z * function(n, z), function(n, z) + z * function(n, z, True)

    psi, dpsi = riccati(special.spherical_jn, size)
    chi, dchi = riccati(special.spherical_yn, size)
    xi, dxi = psi + 1j * chi, dpsi + 1j * dchi
    if permittivity is None:
        a, b = dpsi / dxi, psi / xi
    else:
        m = np.sqrt(np.conj(permittivity) + 0j)
        inner, dinner = riccati(special.spherical_jn, m * size)
        a = (m * inner * dpsi - psi * dinner) / (m * inner * dxi - xi * dinner)
        b = (inner * dpsi - m * psi * dinner) / (inner * dxi - m * xi * dinner)
    return n, a, b


def sphere_series(size, permittivity):
    """Mie's extinction, scattering and backscattering efficiencies."""
    n, a, b = mie_coefficients(size, permittivity)
    weights = (2 * n + 1) / size**2
    back = abs(np.sum((2 * n + 1) * (-1) ** n * (a - b))) ** 2 / size**2
    return 2 * weights @ (a + b).real, 2 * weights @ (abs(a) ** 2 + abs(b) ** 2), back


def cylinder_series(wavenumber, radii, permittivities, electric_along_axis):
    """Extinction and scattering widths of a cylinder made of layers, listed from the inside."""
    n, ratio = np.arange(-12, 13), None
    indices = np.sqrt(np.conj([*permittivities, 1]) + 0j)
    share = np.zeros(len(n))
    for radius, inner, outer in zip(radii, indices, indices[1:], strict=False):
        power = 1 if electric_along_axis else -1
        x, y = wavenumber * radius * inner, wavenumber * radius * outer
        ratio = (inner / outer) ** power * (special.jvp(n, x) - share * special.h1vp(n, x))
        ratio /= special.jv(n, x) - share * special.hankel1(n, x)
        share = (special.jvp(n, y) - ratio * special.jv(n, y)) / (special.h1vp(n, y) - ratio * special.hankel1(n, y))
    return 4 / wavenumber * share.real.sum(), 4 / wavenumber * (abs(share) ** 2).sum()
